/* A lateral detour at the mission's own altitudes is preferred to a change of altitude. */
#include "service/mission/detour.h"
#include "service/mission/optimizer.h"

/* The planner's resolution is the turn radius, so it misses passages that straight legs fit easily.
 * A vehicle whose turn limit is scaled by this factor finds them. */
constexpr double TURN_LIMIT_FACTOR = 8;

/* Defaults for a zero `tolerance` option. The margin covers most corner cutting. */
constexpr double DEFAULT_TOLERANCE_M = 10;
constexpr double DEFAULT_MARGIN_M = 15;

/* A local map extends this far, plus half the leg's length, beyond the leg. */
constexpr double LOCAL_MAP_MARGIN_M = 300;

/* If an end of a leg violates the clearance, the leg keeps this fraction of that end's distance. */
constexpr double REDUCED_CLEARANCE_FRACTION = 0.9;

/* If a lateral detour lengthens a leg by more than this factor, the altitude changes instead. */
constexpr double MAX_LATERAL_LENGTH_FACTOR = 1.5;

/* A path's margin to the altitude limits, since the aircraft lags a climb and cuts corners. */
constexpr double PATH_ALTITUDE_MARGIN_M = 15;

typedef struct detour_search {
    const detour_set *set;
    const flight_environment *environment;
    zone_bounds_array zone_bounds;
} detour_search;

waypoint_problem detour_create_problem(const detour_set *set, const tstar_map *map,
                                       double clearance) {
    waypoint_problem problem = waypoint_problem_from_context(set->context);
    problem.space =
        (collision_space){map, .clearance = tstar_scene_plane_clearance(problem.scene, clearance)};
    problem.min_airspeed = problem.max_airspeed = 0;
    problem.max_items = TSTAR_MISSION_MAX_ITEMS;
    return problem;
}

route_request detour_create_request(const detour_set *set, const waypoint_list *fixed_waypoints,
                                    size_t start_index, double airspeed) {
    const line_segment line = waypoint_get_leg(&fixed_waypoints->items[start_index + 1]);
    tstar_vehicle vehicle = set->context->environment.vehicle;
    vehicle.v_min = vehicle.v_max = clamp_double(airspeed, vehicle.v_min, vehicle.v_max);
    return (route_request){{.start = {line.from.x, line.from.y, TSTAR_ANY_HEADING},
                            .goal = {line.to.x, line.to.y, TSTAR_ANY_HEADING}},
                           vehicle,
                           fixed_waypoints,
                           start_index,
                           PATH_ALTITUDE_MARGIN_M};
}

static collision_space get_detour_space(const flight_environment *environment,
                                        const leg_detour *detour) {
    collision_space space = environment_get_collision_space(environment);
    space.clearance = tstar_scene_plane_clearance(environment->scene, detour->clearance);
    return space;
}

bool detour_can_change_altitude(const detour_set *set, const leg_detour *detour) {
    const flight_environment *environment = &set->context->environment;
    const leg_profile *profile = &detour->profile;
    if (!environment->heights || !detour->is_repairable || profile->follows_terrain ||
        isnan(profile->start.altitude + profile->end.altitude)) {
        return false;
    }
    const collision_space space = get_detour_space(environment, detour);
    const trajectory_segment start =
        segment_from_samples(profile->start, profile->start, (tstar_vec2){});
    const trajectory_segment end = segment_from_samples(profile->end, profile->end, (tstar_vec2){});
    return collision_is_segment_free(&space, &start) && collision_is_segment_free(&space, &end);
}

tstar_status detour_find_violation(const detour_set *set, const leg_detour *detour,
                                   collision_space space, finding *violation) {
    const flight_environment *environment = &set->context->environment;
    const leg_profile *profile = &detour->profile;
    const waypoint_list *waypoints = &detour->waypoints;
    violation->code = nullptr;
    if (space.heights && isnan(profile->start.altitude + profile->end.altitude)) {
        return TSTAR_OK;
    }
    trajectory_point *corners = calloc(waypoints->count, sizeof *corners);
    if (!corners) {
        return TSTAR_OUT_OF_MEMORY;
    }
    const double length = max_double(waypoint_list_get_length(waypoints), 1e-9);
    double distance = 0;
    for (size_t i = 0; i < waypoints->count; i++) {
        const waypoint *point = &waypoints->items[i];
        distance += i > 0 ? waypoint_get_leg_length(point) : 0;
        const trajectory_point interpolated =
            point_interpolate(profile->start, profile->end, distance / length);
        corners[i] = (trajectory_point){point->position, .altitude = detour->has_altitudes
                                                                         ? point->altitude
                                                                         : interpolated.altitude};
    }
    trajectory path = {};
    const tstar_status status =
        leg_build_trajectory(environment, set->original, corners, waypoints->count,
                             detour->airspeed, space.heights && profile->follows_terrain, &path);
    if (status == TSTAR_OK) {
        find_path_violation((trajectory_rules){space, .scene = environment->scene}, path,
                            violation);
    }
    trajectory_free(&path);
    free(corners);
    return status;
}

/* Replaces `waypoints` by approximately the shortest straight legs around `map`'s obstacles. */
static tstar_status plan_detour_on_map(const detour_set *set, const leg_detour *detour,
                                       const tstar_map *map, waypoint_list *waypoints) {
    const double tolerance = set->context->mission_options->tolerance;
    const waypoint_problem problem = detour_create_problem(set, map, detour->clearance);
    waypoint ends[] = {detour->waypoints.items[0],
                       detour->waypoints.items[detour->waypoints.count - 1]};
    const waypoint_list fixed_waypoints = {ends, .count = ARRAY_LENGTH(ends)};
    route_request request = detour_create_request(set, &fixed_waypoints, 0, detour->airspeed);
    request.vehicle.limit *= TURN_LIMIT_FACTOR;
    planned_path planned;
    tstar_status status;
    waypoints->count = 0;
    CLEANUP_IF_ERROR(status,
                     plan_inflated_path(set->context, &problem, &request,
                                        tolerance > 0 ? tolerance : DEFAULT_MARGIN_M, &planned));
    const initial_guess_config config = {
        &planned.path, &fixed_waypoints,
        .tolerance = tolerance > 0 ? tolerance : DEFAULT_TOLERANCE_M, .margin = planned.margin};
    CLEANUP_IF_ERROR(status, create_initial_guess(&problem, &config, waypoints, nullptr));
    const double clearance = problem.space.clearance;
    for (size_t i = 1; status == TSTAR_OK && i < waypoints->count; i++) {
        const line_segment leg = waypoint_get_leg(&waypoints->items[i]);
        if (compute_leg_distance(&problem, leg, clearance + 1) <= clearance) {
            status = report_blocked_legs(set->context);
        }
    }
cleanup:
    trajectory_free(&planned.path);
    return status;
}

/* Fills in `waypoints` from a local map, if that provably contains the shortest detour, or else
 * from all of `map`. */
static tstar_status plan_lateral_detour(const detour_search *search, const leg_detour *detour,
                                        const tstar_map *map, waypoint_list *waypoints) {
    const line_segment line = detour_get_line(detour);
    const double length = vec2_get_length(vec2_sub(line.to, line.from));
    const double margin = length / 2 + LOCAL_MAP_MARGIN_M;
    tstar_map *local_map = nullptr;
    if (map == search->environment->scene->map) {
        RETURN_IF_ERROR(create_local_map(search->set->context, &search->zone_bounds,
                                         aabb_inflate(line_segment_get_bounds(line), margin),
                                         &local_map));
    }
    if (local_map) {
        const tstar_status status = plan_detour_on_map(search->set, detour, local_map, waypoints);
        tstar_map_destroy(local_map);
        /* Every path that leaves the local map is at least this long. */
        const double max_length = hypot(length, 2 * margin);
        if (status == TSTAR_OK ? waypoint_list_get_length(waypoints) <= max_length
                               : status != TSTAR_NO_PATH) {
            return status;
        }
    }
    return plan_detour_on_map(search->set, detour, map, waypoints);
}

/* The smaller distance from an end of the leg to `map`, on the ground; 0 inside an obstacle. */
static double compute_end_distance(const detour_search *search, const leg_detour *detour,
                                   const tstar_map *map) {
    const line_segment line = detour_get_line(detour);
    const trajectory_segment ends[] = {segment_from_line(line.from, line.from),
                                       segment_from_line(line.to, line.to)};
    const trajectory start = trajectory_get_view(&ends[0], 1);
    const trajectory end = trajectory_get_view(&ends[1], 1);
    const collision_space space = {.map = map};
    const double distance = collision_compute_distance(&space, &start, INFINITY);
    return tstar_scene_ground_clearance(search->environment->scene,
                                        collision_compute_distance(&space, &end, distance));
}

/* Avoids the obstacles that block all altitudes. */
static tstar_status avoid_map_obstacles(const detour_search *search, leg_detour *detour) {
    const flight_environment *environment = search->environment;
    const line_segment line = detour_get_line(detour);
    detour->is_blocked = detour->is_leg_invalid =
        find_line_violation(environment, line, &detour->cause);
    if (!detour->is_blocked || !detour->is_repairable) {
        return TSTAR_OK;
    }
    const double end_distance = compute_end_distance(search, detour, environment->map);
    if (end_distance <= 0) {
        detour->is_repairable = false;
        return TSTAR_OK;
    }
    if (end_distance <= environment->clearance) {
        detour->clearance = REDUCED_CLEARANCE_FRACTION * end_distance;
        if (environment_is_line_free(environment, line.from, line.to, detour->clearance)) {
            detour->is_blocked = detour->is_leg_invalid = false;
            return TSTAR_OK;
        }
    }
    waypoint_list waypoints = {};
    const tstar_status status = plan_lateral_detour(search, detour, environment->map, &waypoints);
    if (status == TSTAR_OK) {
        waypoint_list_swap(&detour->waypoints, &waypoints);
    }
    ARRAY_FREE(&waypoints);
    /* The real home may differ from the planned one, so a leg from or to it is only a conflict. */
    if (status == TSTAR_NO_PATH && detour->leg.kind != LEG_ORDINARY) {
        detour->is_repairable = false;
        return TSTAR_OK;
    }
    if (status != TSTAR_OK && environment->error) {
        const tstar_error cause = *environment->error;
        return MISSION_ERROR(search->set->context, status,
                             "The leg %s %s, and no detour was found. %s",
                             leg_get_name(search->set->original, &detour->leg).text,
                             detour->cause.message, cause.detail);
    }
    return status;
}

/* Treats every zone as blocking all altitudes. */
static tstar_status plan_zone_detour(const detour_search *search, const leg_detour *detour,
                                     leg_detour *candidate) {
    const tstar_map *map = search->environment->scene->map;
    if (compute_end_distance(search, detour, map) <= detour->clearance) {
        return TSTAR_NO_PATH;
    }
    RETURN_IF_ERROR(plan_lateral_detour(search, detour, map, &candidate->waypoints));
    candidate->is_blocked = candidate->avoids_all_zones = true;
    const double max_length =
        MAX_LATERAL_LENGTH_FACTOR * waypoint_list_get_length(&detour->waypoints);
    return detour->profile.follows_terrain ||
                   waypoint_list_get_length(&candidate->waypoints) <= max_length
               ? TSTAR_OK
               : TSTAR_NO_PATH;
}

/* Plans in three dimensions, and then optimizes the altitudes. */
static tstar_status plan_altitude_change(const detour_search *search, const leg_detour *detour,
                                         leg_detour *candidate) {
    const detour_set *set = search->set;
    if (!detour_can_change_altitude(set, detour)) {
        return TSTAR_NO_PATH;
    }
    waypoint_problem problem =
        detour_create_problem(set, search->environment->map, detour->clearance);
    problem.space.heights = search->environment->heights;
    problem.is_repair_only = true;
    waypoint ends[] = {detour->waypoints.items[0],
                       detour->waypoints.items[detour->waypoints.count - 1]};
    ends[1].airspeed = detour->airspeed;
    const waypoint_list fixed_waypoints = {ends, .count = ARRAY_LENGTH(ends)};
    const route_request request = detour_create_request(set, &fixed_waypoints, 0, detour->airspeed);
    waypoint_evaluation evaluation;
    RETURN_IF_ERROR(find_fastest_waypoints(set->context, &problem, &request, &candidate->waypoints,
                                           &evaluation));
    for (size_t i = 0; i < candidate->waypoints.count; i++) {
        candidate->waypoints.items[i].airspeed = 0;
    }
    candidate->has_altitudes = true;
    return TSTAR_OK;
}

typedef tstar_status detour_planner(const detour_search *search, const leg_detour *detour,
                                    leg_detour *candidate);

/* Replaces `*detour` by the result of `plan`, and sets `*is_replaced`, if that is valid. A leg that
 * follows the terrain cannot change its altitudes, so it only has to avoid the zones. */
static tstar_status try_detour_planner(const detour_search *search, detour_planner *plan,
                                       leg_detour *detour, bool *is_replaced) {
    leg_detour candidate = *detour;
    candidate.waypoints = (waypoint_list){};
    finding violation;
    tstar_status status;
    CLEANUP_IF_ERROR(status, plan(search, detour, &candidate));
    CLEANUP_IF_ERROR(status, detour_find_violation(search->set, &candidate,
                                                   get_detour_space(search->environment, detour),
                                                   &violation));
    *is_replaced = !violation.code || detour->profile.follows_terrain;
    if (*is_replaced) {
        const waypoint_list old_waypoints = detour->waypoints;
        *detour = candidate;
        candidate.waypoints = old_waypoints;
    }
cleanup:
    ARRAY_FREE(&candidate.waypoints);
    return is_status_recoverable(search->set->context, status) ? TSTAR_OK : status;
}

/* Avoids the terrain, the altitude limits, and the zones that have a floor or a ceiling. */
static tstar_status avoid_altitude_violations(const detour_search *search, leg_detour *detour) {
    finding violation;
    RETURN_IF_ERROR(detour_find_violation(
        search->set, detour, get_detour_space(search->environment, detour), &violation));
    if (!violation.code) {
        return TSTAR_OK;
    }
    if (!detour->is_leg_invalid) {
        detour->cause = violation;
        detour->is_leg_invalid = true;
    }
    bool is_replaced = false;
    if (violation.zone) {
        RETURN_IF_ERROR(try_detour_planner(search, plan_zone_detour, detour, &is_replaced));
    }
    return is_replaced ? TSTAR_OK
                       : try_detour_planner(search, plan_altitude_change, detour, &is_replaced);
}

tstar_status find_initial_detours(detour_set *set) {
    const flight_environment *environment = &set->context->environment;
    detour_search search = {set, environment, {}};
    tstar_status status;
    CLEANUP_IF_ERROR(status, list_zone_bounds(environment->scene, &search.zone_bounds));
    for (size_t i = 0; i < set->legs.count; i++) {
        leg_detour *detour = &set->legs.items[i];
        CLEANUP_IF_ERROR(status, token_get_status(&environment->token));
        CLEANUP_IF_ERROR(status, avoid_map_obstacles(&search, detour));
        if (environment->heights && detour->is_repairable) {
            CLEANUP_IF_ERROR(status, avoid_altitude_violations(&search, detour));
        }
    }
cleanup:
    ARRAY_FREE(&search.zone_bounds);
    return status;
}
