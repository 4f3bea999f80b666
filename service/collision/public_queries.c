/* The public collision queries, as adapters of collision.h. They cannot fail, so they convert the
 * caller's segments on the stack. */
#include "service/collision/checkers.h"
#include "service/trajectory/convert.h"

static constexpr size_t BATCH_SEGMENT_COUNT = 64;

bool tstar_map_segment_clear(const tstar_map *map, const tstar_segment *segment, tstar_vec2 wind,
                             double clearance) {
    if (!map) {
        return true;
    }
    const trajectory_segment path_segment = segment_from_controls(segment, wind, 0);
    return collision_is_segment_free(&(collision_space){.map = map, .clearance = clearance},
                                     &path_segment);
}

static double compute_map_distance(const tstar_map *map, const tstar_segment *segments,
                                   size_t segment_count, tstar_vec2 wind, double max_distance) {
    trajectory_segment batch[BATCH_SEGMENT_COUNT];
    for (size_t index = 0; map && index < segment_count;) {
        size_t count = 0;
        while (count < BATCH_SEGMENT_COUNT && index < segment_count) {
            batch[count++] = segment_from_controls(&segments[index++], wind, 0);
        }
        const trajectory path = trajectory_get_view(batch, count);
        max_distance =
            collision_compute_distance(&(collision_space){.map = map}, &path, max_distance);
    }
    return max_distance;
}

double tstar_map_least_clearance(const tstar_map *map, const tstar_segment *segments,
                                 size_t segment_count, tstar_vec2 wind) {
    return compute_map_distance(map, segments, segment_count, wind, INFINITY);
}

tstar_approach tstar_map_closest_approach(const tstar_map *map, const tstar_segment *segments,
                                          size_t segment_count, tstar_vec2 wind,
                                          double max_distance) {
    const double distance = compute_map_distance(map, segments, segment_count, wind, max_distance);
    for (size_t i = 0; distance < max_distance && i < segment_count; i++) {
        const trajectory_segment segment = segment_from_controls(&segments[i], wind, 0);
        const trajectory path = trajectory_get_view(&segment, 1);
        tstar_approach approach = map_obstacles_locate_approach(map, &path, distance, 0);
        if (approach.obstacle.kind != TSTAR_OBSTACLE_NONE) {
            approach.segment = i;
            return approach;
        }
    }
    return (tstar_approach){.distance = distance};
}

tstar_breach tstar_heights_check(const tstar_heights *heights, const tstar_track *track,
                                 const tstar_profile *profile) {
    const collision_space space = collision_space_from_heights(heights, track->clearance);
    track_iterator iterator = {.track = track, .profile = profile};
    for (trajectory_segment segment; track_iterator_next(&iterator, &segment);) {
        const trajectory path = trajectory_get_view(&segment, 1);
        const collision_violation violation = collision_find_violation(&space, &path);
        if (violation.kind != VIOLATION_NONE) {
            return (tstar_breach){(tstar_breach_kind)violation.kind,
                                  violation.obstacle,
                                  violation.point.time,
                                  violation.point.position,
                                  violation.point.altitude,
                                  violation.altitude_limit};
        }
    }
    return (tstar_breach){.limit = NAN};
}

tstar_breach tstar_heights_check_leg(const tstar_heights *heights, tstar_vec2 from,
                                     double from_amsl, tstar_vec2 to, double to_amsl,
                                     double clearance) {
    const tstar_vec2 offset = vec2_sub(to, from);
    /* The profile of a vertical leg needs two distinct times. */
    const double length = max_double(vec2_get_length(offset), VIOLATION_RESOLUTION_M);
    const tstar_segment leg = {{from.x, from.y, vec2_get_angle(offset)}, 1, 0, length};
    tstar_profile_point ends[] = {{0, from_amsl, NAN}, {length, to_amsl, NAN}};
    const tstar_track track = {.segments = &leg, .segment_count = 1, .clearance = clearance};
    return tstar_heights_check(heights, &track, &(tstar_profile){ends, ARRAY_LENGTH(ends)});
}

/* Applies `query`, which returns at most its last argument, to each segment of a public track. */
static double minimize_over_track(double query(const collision_space *, const trajectory *, double),
                                  const tstar_heights *heights, const tstar_track *track,
                                  const tstar_profile *profile, double minimum) {
    const collision_space space = {.clearance = track->clearance, .heights = heights};
    track_iterator iterator = {.track = track, .profile = profile};
    for (trajectory_segment segment; track_iterator_next(&iterator, &segment);) {
        const trajectory path = trajectory_get_view(&segment, 1);
        minimum = query(&space, &path, minimum);
    }
    return minimum;
}

double tstar_heights_least_agl(const tstar_heights *heights, const tstar_track *track,
                               const tstar_profile *profile) {
    return minimize_over_track(collision_compute_min_agl, heights, track, profile, INFINITY);
}

double tstar_heights_least_clearance(const tstar_heights *heights, const tstar_track *track,
                                     const tstar_profile *profile) {
    const double map_distance = tstar_map_least_clearance(heights->walls, track->segments,
                                                          track->segment_count, track->wind);
    return minimize_over_track(collision_compute_distance, heights, track, profile, map_distance);
}
