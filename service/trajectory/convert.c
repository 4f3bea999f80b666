#include "service/trajectory/convert.h"

#include "service/base/error.h"

/* A vertex within this distance of the line through its neighbours is collinear with them. */
static constexpr double COLLINEAR_TOLERANCE_M = 1e-9;

/* The index of the first point more than `elapsed` after `start_time`, or `profile->count`. */
static size_t find_next_point(const tstar_profile *profile, double start_time, double elapsed) {
    size_t first = 0, end = profile->count;
    while (first < end) {
        const size_t middle = first + (end - first) / 2;
        if (profile->points[middle].time - start_time > elapsed) {
            end = middle;
        } else {
            first = middle + 1;
        }
    }
    return first;
}

/* The part of `segment` from `*elapsed` to the next point of `profile`. Advances `*elapsed`. */
static trajectory_segment slice_by_profile(const trajectory_segment *segment,
                                           const tstar_profile *profile, double *elapsed) {
    const double slice_start = *elapsed;
    *elapsed = segment->duration;
    if (!profile || !profile->count) {
        return *segment;
    }
    const size_t next_index = find_next_point(profile, segment->start.time, slice_start);
    if (next_index < profile->count) {
        *elapsed = min_double(profile->points[next_index].time - segment->start.time, *elapsed);
    }
    trajectory_segment part = segment_slice(segment, slice_start, *elapsed);
    part.start.altitude = tstar_profile_at(profile, part.start.time);
    part.end.altitude = tstar_profile_at(profile, part.end.time);
    return part;
}

bool track_iterator_next(track_iterator *iterator, trajectory_segment *segment) {
    const tstar_track *track = iterator->track;
    trajectory_segment *current = &iterator->current;
    if (!(iterator->elapsed < current->duration)) {
        if (iterator->next_segment == track->segment_count) {
            return false;
        }
        *current = segment_from_controls(&track->segments[iterator->next_segment++], track->wind,
                                         current->end.time);
        iterator->elapsed = 0;
    }
    *segment = slice_by_profile(current, iterator->profile, &iterator->elapsed);
    return true;
}

tstar_status trajectory_from_track(const tstar_track *track, const tstar_profile *profile,
                                   trajectory *path) {
    track_iterator iterator = {.track = track, .profile = profile};
    for (trajectory_segment segment; track_iterator_next(&iterator, &segment);) {
        if (!ARRAY_PUSH(path, segment)) {
            return TSTAR_OUT_OF_MEMORY;
        }
    }
    return TSTAR_OK;
}

static tstar_status append_plan_leg(const tstar_plan *plan, size_t first, size_t end,
                                    tstar_vec2 wind, trajectory *path) {
    const tstar_segment empty_segment = {
        .start = end < plan->segment_count ? plan->segments[end].start : plan->end};
    const size_t leg_start = path->count;
    for (size_t i = first; i == first || i < end; i++) {
        const trajectory_segment segment =
            segment_from_controls(i < end ? &plan->segments[i] : &empty_segment, wind, 0);
        RETURN_IF_ERROR(trajectory_append(path, &segment));
    }
    path->items[leg_start].start_vertex = VERTEX_FIXED_POSE;
    path->items[path->count - 1].end_vertex = VERTEX_FIXED_POSE;
    return TSTAR_OK;
}

tstar_status trajectory_from_plan(const tstar_plan *plan, size_t via_count, tstar_vec2 wind,
                                  const tstar_profile *profile, trajectory *path) {
    for (size_t leg = 0; leg <= via_count; leg++) {
        const size_t first = leg ? plan->via_segments[leg - 1] : 0;
        const size_t end = leg < via_count ? plan->via_segments[leg] : plan->segment_count;
        RETURN_IF_ERROR(append_plan_leg(plan, first, end, wind, path));
    }
    path->items[path->count - 1].end.position = pose_get_position(plan->end);
    return profile && profile->count ? trajectory_set_profile(path, profile) : TSTAR_OK;
}

tstar_status trajectory_set_profile(trajectory *path, const tstar_profile *profile) {
    trajectory split_path = {};
    if (!ARRAY_RESERVE(&split_path, path->count + profile->count)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    for (size_t i = 0; i < path->count; i++) {
        double elapsed = 0;
        do {
            if (!ARRAY_PUSH(&split_path, slice_by_profile(&path->items[i], profile, &elapsed))) {
                trajectory_free(&split_path);
                return TSTAR_OUT_OF_MEMORY;
            }
        } while (elapsed < path->items[i].duration);
    }
    trajectory_free(path);
    *path = split_path;
    return TSTAR_OK;
}

tstar_status trajectory_to_plan(const trajectory *path, tstar_plan *plan) {
    plan->segments = calloc(path->count, sizeof *plan->segments);
    plan->via_segments = calloc(path->count, sizeof *plan->via_segments);
    plan->segment_count = 0;
    if (!plan->segments || !plan->via_segments) {
        return TSTAR_OUT_OF_MEMORY;
    }
    const trajectory_segment *last_segment = &path->items[path->count - 1];
    const trajectory_segment *merge_source = nullptr; /* the source of the plan's last segment */
    size_t via_count = 0;
    for (const trajectory_segment *segment = path->items; segment <= last_segment; segment++) {
        if (merge_source && segment_has_same_controls(merge_source, segment)) {
            plan->segments[plan->segment_count - 1].duration += segment->duration;
        } else if (segment->duration > 0) {
            plan->segments[plan->segment_count++] = segment_get_controls(segment);
            merge_source = segment_is_sampled(segment) ? nullptr : segment;
        }
        if (segment < last_segment && vertex_is_fixed(segment->end_vertex)) {
            plan->via_segments[via_count++] = plan->segment_count;
            merge_source = nullptr;
        }
    }
    plan->duration = plan->length = 0;
    for (size_t i = 0; i < plan->segment_count; i++) {
        plan->duration += plan->segments[i].duration;
        plan->length += tstar_segment_length(&plan->segments[i], last_segment->wind);
    }
    plan->end = segment_get_end_pose(last_segment);
    return TSTAR_OK;
}

static tstar_profile_point create_profile_point(trajectory_point point,
                                                const tstar_terrain *terrain) {
    return (tstar_profile_point){point.time, point.altitude,
                                 terrain ? tstar_terrain_ground(terrain, point.position) : NAN};
}

tstar_status trajectory_to_profile(const trajectory *path, const tstar_terrain *terrain,
                                   tstar_profile *profile) {
    *profile = (tstar_profile){.points = calloc(path->count + 1, sizeof *profile->points)};
    if (!profile->points) {
        return TSTAR_OUT_OF_MEMORY;
    }
    trajectory_point last_written = path->items[0].start, vertex = last_written;
    profile->points[profile->count++] = create_profile_point(last_written, terrain);
    for (size_t i = 0; i < path->count; i++) {
        const trajectory_point end = path->items[i].end;
        if (!(end.time > vertex.time)) {
            continue;
        }
        const double fraction = (vertex.time - last_written.time) / (end.time - last_written.time);
        if (fabs(point_interpolate(last_written, end, fraction).altitude - vertex.altitude) >
            COLLINEAR_TOLERANCE_M) {
            last_written = vertex;
            profile->points[profile->count++] = create_profile_point(last_written, terrain);
        }
        vertex = end;
    }
    if (vertex.time > last_written.time) {
        profile->points[profile->count++] = create_profile_point(vertex, terrain);
    }
    return TSTAR_OK;
}

double tstar_profile_at(const tstar_profile *profile, double time) {
    const tstar_profile_point *start = profile->points, *end = start + profile->count - 1;
    if (!(time > start->time && time < end->time)) {
        return time > start->time ? end->amsl : start->amsl;
    }
    end = &profile->points[find_next_point(profile, 0, time)];
    start = end - 1;
    const double fraction = (time - start->time) / (end->time - start->time);
    return start->amsl + (end->amsl - start->amsl) * fraction;
}

void tstar_profile_free(tstar_profile *profile) {
    free(profile->points);
    *profile = (tstar_profile){};
}
