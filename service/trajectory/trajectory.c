#include "service/trajectory/trajectory.h"

#include <assert.h>

#include "service/base/error.h"

void trajectory_free(trajectory *path) {
    ARRAY_FREE(path);
}

tstar_status trajectory_append(trajectory *path, const trajectory_segment *segment) {
    trajectory_segment shifted_segment = *segment;
    shifted_segment.start.time = trajectory_get_end_time(path);
    shifted_segment.end.time = shifted_segment.start.time + shifted_segment.duration;
    return ARRAY_PUSH(path, shifted_segment) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

tstar_status trajectory_append_segments(trajectory *path, const trajectory_segment *segments,
                                        size_t count) {
    for (size_t i = 0; i < count; i++) {
        RETURN_IF_ERROR(trajectory_append(path, &segments[i]));
    }
    return TSTAR_OK;
}

tstar_status trajectory_append_sample(trajectory *path, trajectory_point sample, tstar_vec2 wind) {
    const trajectory_point start = path->count ? path->items[path->count - 1].end : sample;
    if (path->count == 1) {
        const trajectory_point *first_point = &path->items[0].start;
        path->count -= first_point->time == start.time &&
                       vec2_are_equal(first_point->position, start.position) &&
                       !islessgreater(first_point->altitude, start.altitude);
    }
    return ARRAY_PUSH(path, segment_from_samples(start, sample, wind)) ? TSTAR_OK
                                                                       : TSTAR_OUT_OF_MEMORY;
}

tstar_status trajectory_append_range(trajectory *path, const trajectory *source, double from,
                                     double until) {
    for (size_t i = 0; i < source->count; i++) {
        const trajectory_segment *segment = &source->items[i];
        const double start_time = segment->start.time, end_time = segment->end.time;
        const bool is_inside = from <= start_time && end_time <= until;
        if (is_inside || max_double(from, start_time) < min_double(until, end_time)) {
            const trajectory_segment part =
                segment_slice(segment, max_double(from - start_time, 0),
                              until < end_time ? until - start_time : segment->duration);
            RETURN_IF_ERROR(trajectory_append(path, &part));
        }
    }
    return TSTAR_OK;
}

size_t trajectory_find_leg_end(const trajectory *path, size_t first) {
    size_t end = first + 1;
    while (end < path->count && !vertex_is_fixed(path->items[end - 1].end_vertex)) {
        end++;
    }
    return end;
}

size_t trajectory_find_segment(const trajectory *path, double time) {
    assert(path->count > 0);
    size_t first = 0, end = path->count;
    while (end - first > 1) {
        const size_t middle = first + (end - first) / 2;
        *(path->items[middle].start.time <= time ? &first : &end) = middle;
    }
    return first;
}

trajectory_point trajectory_get_point(const trajectory *path, double time) {
    const trajectory_segment *segment = &path->items[trajectory_find_segment(path, time)];
    return segment_get_point(segment, max_double(time - segment->start.time, 0));
}

tstar_pose trajectory_get_pose(const trajectory *path, double time) {
    const trajectory_segment *segment = &path->items[trajectory_find_segment(path, time)];
    const tstar_segment controls = segment_get_controls(segment);
    tstar_pose pose = tstar_segment_pose_at(
        &controls, segment->wind, clamp_double(time - segment->start.time, 0, segment->duration));
    pose.heading = wrap_angle(pose.heading);
    return pose;
}
