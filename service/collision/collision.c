#include "service/collision/collision.h"

#include "service/collision/altitude_constraints.h"
#include "service/collision/checkers.h"
#include "service/collision/traffic.h"

static bool traffic_is_free(const collision_space *space, const trajectory *path) {
    return !space->traffic || !path->count || traffic_is_separated(space->traffic, path, nullptr);
}

static collision_violation traffic_find_violation(const collision_space *space,
                                                  const trajectory *path) {
    traffic_violation conflict;
    if (!space->traffic || !path->count || traffic_is_separated(space->traffic, path, &conflict)) {
        return NO_VIOLATION;
    }
    return (collision_violation){VIOLATION_TRAFFIC,
                                 {.zone = conflict.flight->number},
                                 trajectory_find_segment(path, conflict.time),
                                 trajectory_get_point(path, conflict.time),
                                 NAN};
}

/* The queries of one kind of obstacle. Both accept any trajectory if the space has none of it. */
typedef struct obstacle_checker {
    bool (*is_free)(const collision_space *space, const trajectory *path);
    collision_violation (*find_violation)(const collision_space *space, const trajectory *path);
} obstacle_checker;

/* In ascending order of cost. Of simultaneous violations, the first row's is reported. */
static const obstacle_checker OBSTACLE_CHECKERS[] = {
    {map_obstacles_is_free, map_obstacles_find_violation},
    {altitude_obstacles_is_free, altitude_obstacles_find_violation},
    {traffic_is_free, traffic_find_violation},
};

bool collision_is_trajectory_free(const collision_space *space, const trajectory *path) {
    /* Unrolling makes the calls direct, in the hottest path of planning. */
#pragma GCC unroll 8
    for (size_t i = 0; i < ARRAY_LENGTH(OBSTACLE_CHECKERS); i++) {
        if (!OBSTACLE_CHECKERS[i].is_free(space, path)) {
            return false;
        }
    }
    return true;
}

bool collision_is_segment_free(const collision_space *space, const trajectory_segment *segment) {
    const trajectory path = trajectory_get_view(segment, 1);
    return collision_is_trajectory_free(space, &path);
}

/* The map of a tstar_heights holds a subset of the caller's zones, with different indexes. */
static tstar_obstacle get_original_obstacle(const collision_space *space, tstar_obstacle obstacle) {
    return space->heights && space->map == space->heights->walls
               ? heights_get_original_obstacle(space->heights, obstacle)
               : obstacle;
}

static bool is_earlier(const collision_violation *a, const collision_violation *b) {
    return a->segment_index != b->segment_index ? a->segment_index < b->segment_index
                                                : a->point.time < b->point.time;
}

collision_violation collision_find_violation(const collision_space *space, const trajectory *path) {
    collision_violation result = OBSTACLE_CHECKERS[0].find_violation(space, path);
    result.obstacle = get_original_obstacle(space, result.obstacle);
    for (size_t i = 1; i < ARRAY_LENGTH(OBSTACLE_CHECKERS); i++) {
        const collision_violation violation = OBSTACLE_CHECKERS[i].find_violation(space, path);
        if (violation.kind != VIOLATION_NONE &&
            (result.kind == VIOLATION_NONE || is_earlier(&violation, &result))) {
            result = violation;
        }
    }
    return result;
}

/* Leaves an approach to the map unlocated: its obstacle's kind is TSTAR_OBSTACLE_NONE. */
static tstar_approach compute_approach(const collision_space *space, const trajectory *path,
                                       double max_distance, size_t *first_index) {
    tstar_approach approach = {
        .distance = map_obstacles_compute_distance(space->map, path, max_distance, first_index)};
    altitude_obstacles_update_approach(space, path, &approach);
    return approach;
}

double collision_compute_distance(const collision_space *space, const trajectory *path,
                                  double max_distance) {
    size_t first_index;
    return compute_approach(space, path, max_distance, &first_index).distance;
}

double collision_compute_signed_distance(const collision_space *space, const trajectory *path,
                                         double max_distance) {
    size_t first_index;
    const double distance = compute_approach(space, path, max_distance, &first_index).distance;
    return distance > 0 || !space->map || !path->count
               ? distance
               : distance - map_obstacles_compute_depth(space->map, path, first_index);
}

tstar_approach collision_find_closest_approach(const collision_space *space, const trajectory *path,
                                               double max_distance) {
    size_t first_index;
    tstar_approach approach = compute_approach(space, path, max_distance, &first_index);
    if (approach.distance < max_distance && approach.obstacle.kind == TSTAR_OBSTACLE_NONE) {
        approach = map_obstacles_locate_approach(space->map, path, approach.distance, first_index);
        approach.obstacle = get_original_obstacle(space, approach.obstacle);
    }
    return approach;
}
