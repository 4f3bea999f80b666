/* The optimizer is local, so its initial guess must pass each obstacle on the best side, and that
 * depends on how the real aircraft turns. The search is therefore restarted from the paths of
 * several vehicles, until a result is close to the planned time. */
#include "service/mission/waypoint_search.h"

#include "service/mission/optimizer.h"
#include "service/wind/atmosphere.h"
#include "service/wind/triangle.h"

typedef struct start_config {
    double turn_limit_factor; /* scales the vehicle's turn limit; 0 selects the nominal path */
    double margin;            /* beyond the clearance */
    bool is_slow;             /* at the minimum airspeed instead of the maximum */
    bool is_fallback;         /* only tried while the best result has a violation */
} start_config;

/* The first vehicle takes the shortest path, through any gap. The slow one avoids turns that are
 * too tight for the real aircraft. */
constexpr start_config PLANAR_STARTS[] = {
    {8, .margin = 2 * CLEARANCE_MARGIN_M},
    {0, .margin = 0},
    {0.8, 2 * CLEARANCE_MARGIN_M, .is_slow = true},
};

/* A search over terrain is slower, and the terrain leaves less margin, so the first path is one
 * that the aircraft can follow. */
constexpr start_config TERRAIN_STARTS[] = {
    {0.7, .margin = 3 * CLEARANCE_MARGIN_M},
    {0, .margin = 0},
    {0.7, CLEARANCE_MARGIN_M, .is_slow = true, .is_fallback = true},
};

/* The search ends when the cost is within this factor of the nominal path's duration. */
constexpr double PLANAR_EARLY_EXIT_FACTOR = 1.04;
constexpr double TERRAIN_EARLY_EXIT_FACTOR = 1.15;

/* With a tolerance the caller has chosen the path, so this additional miss distance is accepted. */
constexpr double TOLERATED_MISS_M = 20;

typedef struct multi_start {
    const mission_context *context;
    const waypoint_problem *problem;
    const route_request *request;
    planned_path nominal;
    waypoint_list *best; /* empty before the first result */
    waypoint_evaluation *evaluation;
} multi_start;

waypoint_problem waypoint_problem_from_context(const mission_context *context) {
    const flight_environment *environment = &context->environment;
    double min_airspeed = environment->vehicle.v_min;
    double max_airspeed = environment->vehicle.v_max;
    for (size_t i = 0; i < environment->ensemble.count; i++) {
        const autopilot_parameters *parameters = &environment->ensemble.items[i].parameters;
        min_airspeed =
            clamp_double(min_airspeed, parameters->min_airspeed, parameters->max_airspeed);
        max_airspeed =
            clamp_double(max_airspeed, parameters->min_airspeed, parameters->max_airspeed);
    }
    /* Autopilots store airspeeds as floats and ignore one out of range, so round inward. */
    const double min_setpoint = ceil(min_airspeed * 100 - 1e-9) / 100;
    const double max_setpoint = floor(max_airspeed * 100 + 1e-9) / 100;
    return (waypoint_problem){
        .scene = environment->scene,
        .space = environment_get_collision_space(environment),
        .models = &environment->ensemble,
        .min_airspeed = min_setpoint <= max_setpoint ? min_setpoint : max_airspeed,
        .max_airspeed = min_setpoint <= max_setpoint ? max_setpoint : max_airspeed,
        .min_spacing = context->mission_options->min_spacing,
        .min_speed_hold = context->mission_options->min_speed_hold,
        .max_items = context->mission_options->max_items,
        .is_reproducible = context->options.reproducible,
        .token = environment->token,
        .error = environment->error,
    };
}

static tstar_status optimize_from_path(const multi_start *search, const trajectory *path,
                                       bool is_slow) {
    const waypoint_problem *problem = search->problem;
    const initial_guess_config config = {
        path, search->request->fixed_waypoints, search->request->start_index,
        .airspeed = is_slow ? problem->min_airspeed : problem->max_airspeed};
    waypoint_list waypoints = {};
    waypoint_evaluation evaluation;
    tstar_status status;
    CLEANUP_IF_ERROR(status, create_initial_guess(problem, &config, &waypoints, nullptr));
    CLEANUP_IF_ERROR(status, optimize_waypoints(problem, &waypoints, &evaluation));
    if (search->best->count == 0 || is_evaluation_better(&evaluation, search->evaluation)) {
        waypoint_list_swap(search->best, &waypoints);
        *search->evaluation = evaluation;
    }
cleanup:
    ARRAY_FREE(&waypoints);
    return status;
}

static tstar_status run_start(const multi_start *search, const start_config *config) {
    const trajectory *nominal_path = &search->nominal.path;
    if (config->turn_limit_factor == 0) {
        return optimize_from_path(search, nominal_path, config->is_slow);
    }
    route_request request = *search->request;
    /* Commanded airspeeds are equivalent airspeeds, and the planner takes true ones. */
    const double altitude =
        search->problem->space.heights
            ? trajectory_get_point(nominal_path, trajectory_get_duration(nominal_path) / 2).altitude
            : request.fixed_waypoints->items[request.start_index].altitude;
    tstar_vehicle *vehicle = &request.vehicle;
    vehicle->v_min = vehicle->v_max = (config->is_slow ? vehicle->v_min : vehicle->v_max) *
                                      max_double(compute_true_airspeed_ratio(altitude), 1);
    vehicle->limit *= config->turn_limit_factor;
    planned_path planned;
    tstar_status status = plan_optional_path(search->context, search->problem, &request,
                                             config->margin, &search->nominal, &planned);
    if (status == TSTAR_OK && planned.path.count > 0) {
        status = optimize_from_path(search, &planned.path, config->is_slow);
    }
    trajectory_free(&planned.path);
    return status;
}

/* The nominal path's duration, plus an estimate for the fixed legs before and after the route. */
static double estimate_duration(const multi_start *search) {
    const route_request *request = search->request;
    const aircraft_state *entry = search->problem->entry_states;
    const waypoint *points = request->fixed_waypoints->items;
    const tstar_vec2 wind = search->context->environment.wind;
    const double airspeed = request->vehicle.v_max;
    double duration = trajectory_get_duration(&search->nominal.path) + (entry ? entry->time : 0);
    if (entry && !search->problem->is_first_waypoint_reached) {
        duration +=
            wind_compute_travel_time(wind, vec2_sub(points->position, entry->position), airspeed);
    }
    for (size_t i = 1; i < request->fixed_waypoints->count; i++) {
        if (i <= request->start_index || i > request->start_index + request->route.via_count + 1) {
            duration += wind_compute_travel_time(
                wind, vec2_sub(points[i].position, points[i - 1].position), airspeed);
        }
    }
    return duration;
}

static bool should_run_start(const multi_start *search, const start_config *config) {
    const waypoint_problem *problem = search->problem;
    if (search->best->count == 0) {
        return true;
    }
    if (search->evaluation->is_truncated || token_get_remaining_seconds(&problem->token) <= 0) {
        return false;
    }
    if (search->evaluation->feasibility != FEASIBLE) {
        return true;
    }
    const double exit_factor =
        problem->space.heights ? TERRAIN_EARLY_EXIT_FACTOR : PLANAR_EARLY_EXIT_FACTOR;
    return !config->is_fallback && !problem->is_repair_only &&
           search->evaluation->cost >
               estimate_duration(search) +
                   (exit_factor - 1) * trajectory_get_duration(&search->nominal.path);
}

tstar_status find_fastest_waypoints(const mission_context *context, const waypoint_problem *problem,
                                    const route_request *request, waypoint_list *waypoints,
                                    waypoint_evaluation *evaluation) {
    multi_start search = {context, problem, request, .best = waypoints, .evaluation = evaluation};
    const bool has_heights = problem->space.heights != nullptr;
    const start_config *configs = has_heights ? TERRAIN_STARTS : PLANAR_STARTS;
    const size_t count = has_heights ? ARRAY_LENGTH(TERRAIN_STARTS) : ARRAY_LENGTH(PLANAR_STARTS);
    tstar_status status = plan_nominal_path(context, problem, request, &search.nominal);
    if (status == TSTAR_NO_PATH && !has_heights) {
        /* The autopilot may pass where the planner's model of the vehicle cannot. */
        RETURN_IF_ERROR(run_start(&search, &configs[0]));
        return waypoints->count > 0 && !evaluation->has_violation ? TSTAR_OK : TSTAR_NO_PATH;
    }
    for (size_t i = 0; status == TSTAR_OK && i < count; i++) {
        if (should_run_start(&search, &configs[i])) {
            status = run_start(&search, &configs[i]);
        }
    }
    trajectory_free(&search.nominal.path);
    return status;
}

static bool needs_repair(const waypoint_evaluation *evaluation) {
    return evaluation->feasibility > MISSES_POSE || evaluation->has_low_margin ||
           evaluation->errors.miss_distance > TOLERATED_MISS_M;
}

/* Optimizes only near the violations. If one remains, the tolerance is abandoned. */
static tstar_status repair_waypoints(const mission_context *context,
                                     const waypoint_problem *problem, const route_request *request,
                                     waypoint_list *waypoints, waypoint_evaluation *evaluation) {
    waypoint_problem repair_problem = *problem;
    repair_problem.is_repair_only = true;
    RETURN_IF_ERROR(optimize_waypoints(&repair_problem, waypoints, evaluation));
    if (evaluation->feasibility == FEASIBLE || !needs_repair(evaluation)) {
        return TSTAR_OK;
    }
    waypoint_list fastest_waypoints = {};
    waypoint_evaluation fastest_evaluation;
    const tstar_status status =
        find_fastest_waypoints(context, problem, request, &fastest_waypoints, &fastest_evaluation);
    if (status == TSTAR_OK && is_evaluation_better(&fastest_evaluation, evaluation)) {
        waypoint_list_swap(waypoints, &fastest_waypoints);
        *evaluation = fastest_evaluation;
    }
    ARRAY_FREE(&fastest_waypoints);
    return status;
}

tstar_status find_waypoints_within_tolerance(const mission_context *context,
                                             const waypoint_problem *problem,
                                             const route_request *request, waypoint_list *waypoints,
                                             waypoint_evaluation *evaluation) {
    const double tolerance = context->mission_options->tolerance;
    planned_path planned;
    bool is_item_limited = false;
    tstar_status status;
    /* The legs lie mostly outside the turns, so they use only a part of the tolerance inward. */
    const double margin = tolerance / 2 + 2 * CLEARANCE_MARGIN_M;
    CLEANUP_IF_ERROR(status, plan_inflated_path(context, problem, request, margin, &planned));
    const initial_guess_config config = {&planned.path, request->fixed_waypoints,
                                         request->start_index, tolerance, .margin = planned.margin};
    CLEANUP_IF_ERROR(status, create_initial_guess(problem, &config, waypoints, &is_item_limited));
    CLEANUP_IF_ERROR(status, evaluate_waypoints(problem, waypoints, evaluation));
    const char *cause = is_item_limited ? "keep to export.max_items" : "keep to export.min_spacing";
    if (needs_repair(evaluation)) {
        cause = is_item_limited ? "keep to export.max_items and be flyable" : "be flyable";
        CLEANUP_IF_ERROR(status,
                         repair_waypoints(context, problem, request, waypoints, evaluation));
    }
    const double deviation = compute_path_deviation(&planned.path, waypoints);
    if (deviation > tolerance || is_item_limited) {
        ADD_WARNING(context,
                    "To %s, the legs lie up to %.1f m from the path; export.tolerance is %g m.",
                    cause, deviation, tolerance);
    }
cleanup:
    trajectory_free(&planned.path);
    return status;
}
