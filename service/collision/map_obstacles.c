#include "service/collision/checkers.h"
#include "service/world/obstacles.h"

/* The bisection limit per segment, for a track that nearly touches an obstacle in many turns. */
static constexpr int MAX_BISECTION_COUNT = 1 << 18;

/* The number of analytic segments whose distance bounds are computed before any is bisected. The
 * minimum upper bound prunes most of them. */
static constexpr size_t BATCH_SEGMENT_COUNT = 64;

/* A query for a sampled segment searches this much farther than necessary, so that the next few
 * segments need no query. */
static constexpr double SAMPLE_LOOKAHEAD_M = 100;

typedef struct map_query {
    const tstar_map *map;
    int remaining_bisections;
} map_query;

static bool is_finite_segment(const trajectory_segment *segment) {
    const tstar_vec2 start = segment->start.position, end = segment->end.position;
    return isfinite(vec2_dot(start, start) + vec2_dot(end, end) +
                    fabs(segment->airspeed * segment->turn_rate) * segment->duration *
                        segment->duration);
}

static bool is_in_blocked_cell(const tstar_map *map, tstar_vec2 position) {
    return map->grid && grid_is_blocked(map->grid, map_get_cell(map, position));
}

static bool is_in_forbidden_zone(const tstar_map *map, tstar_vec2 position) {
    return map_has_zones(map) && zone_index_is_forbidden(&map->zones, position, nullptr);
}

static bool is_in_bounds(const tstar_map *map, tstar_vec2 position) {
    return aabb_intersects(map->bounds, (aabb){position, position});
}

/* Returns false if `part` is straight to within the map's tolerance, or no bisections remain. */
static inline bool bisect_if_curved(map_query *query, const subsegment *part, double max_deviation,
                                    subsegment halves[2]) {
    if (max_deviation <= 0.4 * query->map->tolerance || query->remaining_bisections == 0) {
        return false;
    }
    query->remaining_bisections--;
    subsegment_bisect(part, halves);
    return true;
}

static bool is_subsegment_free(map_query *query, const subsegment *part, double clearance) {
    const tstar_map *map = query->map;
    const swept_line track = subsegment_get_swept_line(part);
    const double radius = clearance + track.max_deviation;
    const double distance = map_compute_distance(
        map, &(distance_query){track.line, radius * (1 + 1e-9) + map->tolerance, radius});
    if (distance > radius &&
        (!map->is_bounded ||
         aabb_get_inset(map->bounds, line_segment_get_bounds(track.line)) > track.max_deviation)) {
        return true;
    }
    subsegment halves[2];
    return distance + track.max_deviation > clearance &&
           bisect_if_curved(query, part, track.max_deviation, halves) &&
           !is_in_blocked_cell(map, halves[0].end.position) &&
           is_subsegment_free(query, &halves[0], clearance) &&
           is_subsegment_free(query, &halves[1], clearance);
}

/* Does not detect a segment that lies entirely inside a forbidden zone. */
static bool is_free_of_edges(const collision_space *space, const trajectory_segment *segment) {
    const tstar_map *map = space->map;
    const tstar_vec2 start = segment->start.position, end = segment->end.position;
    if (!is_finite_segment(segment) || is_in_blocked_cell(map, end)) {
        return false;
    }
    /* Keeps rounding from accepting a track that touches the clearance exactly. */
    const double magnitude = fabs(start.x) + fabs(start.y) + fabs(end.x) + fabs(end.y);
    const double rounding = 1e-5 * map->tolerance + 1e-15 * magnitude;
    const subsegment root = subsegment_from_segment(segment);
    return is_subsegment_free(&(map_query){map, MAX_BISECTION_COUNT}, &root,
                              max_double(0, space->clearance) + rounding);
}

/* A track that crosses no edge stays on the side where it starts. So containment is tested only
 * where a segment does not start exactly at the end of its predecessor. */
static bool starts_in_forbidden_zone(const tstar_map *map, const trajectory *path, size_t index) {
    const tstar_vec2 start = path->items[index].start.position;
    return (index == 0 || !vec2_are_equal(start, path->items[index - 1].end.position)) &&
           is_in_forbidden_zone(map, start);
}

bool map_obstacles_is_free(const collision_space *space, const trajectory *path) {
    for (size_t i = 0; space->map && i < path->count; i++) {
        if (!is_free_of_edges(space, &path->items[i]) ||
            starts_in_forbidden_zone(space->map, path, i)) {
            return false;
        }
    }
    return true;
}

/* The end of the longest collision-free prefix of `segment`, which collides. */
static trajectory_point find_last_free_point(const collision_space *space,
                                             const trajectory_segment *segment) {
    subsegment part = subsegment_from_segment(segment);
    for (int depth = 0; subsegment_needs_bisection(&part, VIOLATION_RESOLUTION_M, depth); depth++) {
        subsegment halves[2];
        subsegment_bisect(&part, halves);
        trajectory_segment prefix = *segment;
        prefix.end = halves[1].start;
        prefix.duration = halves[1].elapsed;
        const trajectory path = trajectory_get_view(&prefix, 1);
        part = halves[map_obstacles_is_free(space, &path)];
    }
    /* Copied by member, or clang-tidy assumes that the result contains `part.segment`. */
    return (trajectory_point){part.start.position, part.start.altitude, part.start.time};
}

/* TSTAR_OBSTACLE_NONE if no obstacle is near, which means that the track leaves the bounds. */
static tstar_obstacle identify_obstacle(const collision_space *space, tstar_vec2 position) {
    const double radius = space->clearance + 1;
    const bool is_near =
        is_in_forbidden_zone(space->map, position) ||
        (isfinite(vec2_dot(position, position)) &&
         map_compute_distance(space->map, &(distance_query){{position, position}, radius, 0}) <
             radius);
    return is_near ? map_find_nearest_obstacle(space->map, position) : (tstar_obstacle){};
}

collision_violation map_obstacles_find_violation(const collision_space *space,
                                                 const trajectory *path) {
    tstar_vec2 previous_end = {NAN, NAN};
    for (size_t i = 0; space->map && i < path->count; i++) {
        trajectory_segment segment = path->items[i];
        if (!segment_is_sampled(&segment)) {
            const tstar_segment controls = segment_get_controls(&segment);
            segment.end.position =
                pose_get_position(tstar_segment_pose_at(&controls, segment.wind, segment.duration));
        }
        if (!is_free_of_edges(space, &segment) ||
            (!vec2_are_equal(segment.start.position, previous_end) &&
             is_in_forbidden_zone(space->map, segment.start.position))) {
            const trajectory_point point = find_last_free_point(space, &segment);
            return (collision_violation){VIOLATION_OBSTACLE,
                                         identify_obstacle(space, point.position), i, point, NAN};
        }
        previous_end = segment.end.position;
    }
    return NO_VIOLATION;
}

/* Returns a lower bound on the distance of `part`, and lowers `*min_distance` to an upper bound. */
static double bound_distance(const tstar_map *map, const subsegment *part, double *min_distance) {
    const swept_line track = subsegment_get_swept_line(part);
    const double distance = map_compute_distance(
        map, &(distance_query){track.line, *min_distance + track.max_deviation, 0});
    *min_distance = min_double(*min_distance, distance + track.max_deviation);
    return max_double(distance - track.max_deviation, 0);
}

/* Branch and bound, nearer half first. */
static void minimize_distance(map_query *query, const subsegment *part, double lower_bound,
                              double *min_distance) {
    subsegment halves[2];
    if (lower_bound >= *min_distance - query->map->tolerance ||
        !bisect_if_curved(query, part, subsegment_get_swept_line(part).max_deviation, halves)) {
        return;
    }
    const double first_bound = bound_distance(query->map, &halves[0], min_distance);
    const double bounds[2] = {first_bound, bound_distance(query->map, &halves[1], min_distance)};
    const int nearer = bounds[1] < bounds[0];
    minimize_distance(query, &halves[nearer], bounds[nearer], min_distance);
    minimize_distance(query, &halves[!nearer], bounds[!nearer], min_distance);
}

/* Lowers `*min_distance` over a batch of analytic segments from `first` on, and returns its end. */
static size_t scan_analytic_segments(const tstar_map *map, const trajectory *path, size_t first,
                                     double *min_distance) {
    double bounds[BATCH_SEGMENT_COUNT];
    size_t count = 0, nearest = 0;
    for (; count < BATCH_SEGMENT_COUNT && first + count < path->count &&
           !segment_is_sampled(&path->items[first + count]);
         count++) {
        const subsegment root = subsegment_from_segment(&path->items[first + count]);
        if (!is_finite_segment(root.segment) ||
            starts_in_forbidden_zone(map, path, first + count)) {
            *min_distance = 0;
            return path->count;
        }
        bounds[count] = bound_distance(map, &root, min_distance);
        nearest = bounds[count] < bounds[nearest] ? count : nearest;
    }
    for (size_t step = 0; step < count; step++) {
        const size_t i = (nearest + step) % count;
        const subsegment root = subsegment_from_segment(&path->items[first + i]);
        minimize_distance(&(map_query){map, MAX_BISECTION_COUNT}, &root, bounds[i], min_distance);
    }
    return first + count;
}

/* Lowers `*min_distance` over the sampled segments from `first` on. The distance is 1-Lipschitz, so
 * most need no query. It is 0 outside the map's bounds, where obstacles are unknown. */
static size_t scan_sampled_segments(const tstar_map *map, const trajectory *path, size_t first,
                                    double *min_distance, size_t *nearest_index) {
    const tstar_vec2 start = path->items[first].start.position;
    if (!is_in_bounds(map, start) || is_in_forbidden_zone(map, start)) {
        *min_distance = 0;
        *nearest_index = first;
    }
    double lower_bound = 0, upper_bound = *min_distance;
    size_t i = first;
    for (; upper_bound > 0 && i < path->count && segment_is_sampled(&path->items[i]); i++) {
        const line_segment line = {path->items[i].start.position, path->items[i].end.position};
        lower_bound -= vec2_get_length(vec2_sub(line.to, line.from));
        if (!is_in_bounds(map, line.to)) {
            lower_bound = 0;
        } else if (lower_bound < upper_bound) {
            lower_bound = map_compute_distance(
                map, &(distance_query){line, upper_bound + SAMPLE_LOOKAHEAD_M, 0});
        }
        if (lower_bound < upper_bound) {
            upper_bound = lower_bound;
            *nearest_index = i;
        }
    }
    *min_distance = upper_bound;
    return i;
}

double map_obstacles_compute_distance(const tstar_map *map, const trajectory *path,
                                      double max_distance, size_t *first_index) {
    double min_distance = max_distance;
    *first_index = 0;
    for (size_t i = 0; map && min_distance > 0 && i < path->count;) {
        if (segment_is_sampled(&path->items[i])) {
            i = scan_sampled_segments(map, path, i, &min_distance, first_index);
        } else if (map->grid || map_has_zones(map)) {
            i = scan_analytic_segments(map, path, i, &min_distance);
        } else {
            i++;
        }
    }
    return min_distance;
}

/* Finds the first point of `part` within `distance` of an edge or a blocked cell. */
static bool find_near_point(map_query *query, const subsegment *part, double distance,
                            trajectory_point *point) {
    const tstar_map *map = query->map;
    const swept_line track = subsegment_get_swept_line(part);
    const double radius = distance + track.max_deviation;
    if (map_compute_distance(map, &(distance_query){track.line, radius + map->tolerance, radius}) >
        radius) {
        return false;
    }
    if (subsegment_get_max_length(part) <= map->tolerance || query->remaining_bisections == 0) {
        *point = part->start;
        return true;
    }
    subsegment halves[2];
    query->remaining_bisections--;
    subsegment_bisect(part, halves);
    return find_near_point(query, &halves[0], distance, point) ||
           find_near_point(query, &halves[1], distance, point);
}

tstar_approach map_obstacles_locate_approach(const tstar_map *map, const trajectory *path,
                                             double distance, size_t first_index) {
    const bool has_obstacles = map->grid || map_has_zones(map);
    for (size_t i = first_index; i < path->count; i++) {
        const subsegment root = subsegment_from_segment(&path->items[i]);
        trajectory_point point = root.start;
        if (has_obstacles &&
            (!is_finite_segment(root.segment) || is_in_forbidden_zone(map, point.position) ||
             find_near_point(&(map_query){map, MAX_BISECTION_COUNT}, &root,
                             distance + map->tolerance, &point))) {
            return (tstar_approach){map_find_nearest_obstacle(map, point.position), distance, i,
                                    point.time, point.position};
        }
        if (segment_is_sampled(root.segment) &&
            !(is_in_bounds(map, root.start.position) && is_in_bounds(map, root.end.position))) {
            return (tstar_approach){
                {.kind = TSTAR_OBSTACLE_GRID}, distance, i, root.end.time, root.end.position};
        }
    }
    return (tstar_approach){.distance = distance};
}

double map_obstacles_compute_depth(const tstar_map *map, const trajectory *path,
                                   size_t first_index) {
    double depth = 0;
    for (size_t i = first_index; i <= path->count; i++) {
        const tstar_vec2 position =
            i < path->count ? path->items[i].start.position : path->items[i - 1].end.position;
        if (is_in_forbidden_zone(map, position)) {
            const distance_query query = {{position, position}, INFINITY, depth};
            depth = max_double(depth, zone_index_compute_distance(&map->zones, &query, nullptr));
        }
    }
    return depth;
}
