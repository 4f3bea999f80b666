/* The calls to the path planner that produce initial guesses. */
#include <assert.h>

#include "service/collision/altitude_constraints.h"
#include "service/mission/waypoint_search.h"
#include "service/trajectory/convert.h"

/* Fractions of the remaining time. An anytime search always runs until its deadline. */
constexpr double ANYTIME_TIME_FRACTION = 1.0 / 3;
constexpr double OPTIONAL_TIME_FRACTION = 0.25;

/* The work limit of an optional plan is the base plus a multiple of the nominal plan's work. */
constexpr size_t OPTIONAL_BASE_WORK_MS = 500;
constexpr size_t OPTIONAL_WORK_FACTOR = 2;

/* The usable fraction of the margin at a pose. A path cannot start exactly at the clearance. */
constexpr double POSE_MARGIN_FRACTION = 0.95;

/* A margin that multiplies the duration by more than this has closed a passage. */
constexpr double MAX_SLOWDOWN_FACTOR = 1.1;
constexpr double MARGIN_REDUCTION_FACTOR = 3;

/* An autopilot cuts corners and lags its altitude setpoint, so it has less time to climb than a
 * plan has. A path with a margin uses this fraction of the climb and sink rates. */
constexpr double CLIMB_RATE_FRACTION = 0.75;

/* The planner polls `should_stop` once per millisecond of counted work. */
typedef struct work_counter {
    const cancellation_token *token;
    size_t work_ms, max_work_ms;
} work_counter;

static bool poll_work_counter(void *context) {
    work_counter *counter = context;
    return ++counter->work_ms > counter->max_work_ms || token_is_cancelled(counter->token);
}

/* Shrinks `limits` by `margin` at each end, but by at most 1/8 of their range. */
static altitude_limits apply_altitude_margin(altitude_limits limits, double margin) {
    const double band =
        min_double(limits.agl.max - limits.agl.min, limits.amsl.max - limits.amsl.min);
    margin = min_double(margin, band / 8);
    return altitude_limits_shrink(limits, margin, margin);
}

/* With a margin, a fixed altitude may be illegal in `space`. The path then passes the nearest legal
 * one, and the optimizer corrects the difference. */
static void fill_pose_heights(const route_request *request, const collision_space *space,
                              bool has_margin, tstar_height *heights) {
    const waypoint *poses = request->fixed_waypoints->items + request->start_index;
    for (size_t i = 0; i < request->route.via_count + 2; i++) {
        if (poses[i].is_altitude_fixed) {
            const line_segment point = {poses[i].position, poses[i].position};
            const double legal_altitude =
                has_margin ? find_legal_altitude(space, point, poses[i].altitude, 1) : NAN;
            heights[i] = (tstar_height){TSTAR_DATUM_AMSL,
                                        isnan(legal_altitude) ? poses[i].altitude : legal_altitude};
        }
    }
}

/* The caller sets the time limit in `options`. */
static tstar_status plan_path(const mission_context *context, const waypoint_problem *problem,
                              const route_request *request, tstar_plan_options options,
                              work_counter *counter, planned_path *planned) {
    collision_space space = problem->space;
    space.clearance += planned->margin;
    options.vehicle = request->vehicle;
    options.map = space.map;
    options.clearance = space.clearance;
    options.should_stop = poll_work_counter;
    options.stop_context = counter;
    tstar_request nested = {options, request->route, .rates = context->environment.climb_limits};
    altitude_constraints derived_constraints;
    tstar_height *pose_heights = nullptr;
    if (space.heights) {
        assert(request->route.via_count < SIZE_MAX - 1);
        pose_heights = calloc(request->route.via_count + 2, sizeof *pose_heights);
        if (!pose_heights) {
            return TSTAR_OUT_OF_MEMORY;
        }
        if (planned->margin > 0) {
            const altitude_limits limits =
                apply_altitude_margin(heights_get_limits(space.heights), request->altitude_margin);
            space.heights = heights_derive(space.heights, limits, &derived_constraints);
            nested.rates.max_climb_rate *= CLIMB_RATE_FRACTION;
            nested.rates.max_sink_rate *= CLIMB_RATE_FRACTION;
        }
        fill_pose_heights(request, &space, planned->margin > 0, pose_heights);
        nested.heights = space.heights;
        nested.pose_heights = pose_heights;
    }
    tstar_result *result = nullptr;
    tstar_status status;
    CLEANUP_IF_ERROR(status, token_get_status(&problem->token));
    CLEANUP_IF_ERROR(status, mission_context_solve(context, &nested, problem->error, &result));
    status = trajectory_from_plan(&result->plan, request->route.via_count, options.wind,
                                  &result->profile, &planned->path);
cleanup:
    planned->work_ms = counter->work_ms;
    tstar_result_destroy(result);
    free(pose_heights);
    return status;
}

tstar_status plan_nominal_path(const mission_context *context, const waypoint_problem *problem,
                               const route_request *request, planned_path *nominal) {
    tstar_plan_options options = context->options;
    const cancellation_token token =
        token_split(&problem->token, options.anytime ? ANYTIME_TIME_FRACTION : 1);
    token_apply_to_options(&token, &options);
    *nominal = (planned_path){};
    return plan_path(context, problem, request, options,
                     &(work_counter){&token, .max_work_ms = SIZE_MAX}, nominal);
}

/* Clamps `margin` to the obstacle distance, beyond the clearance, of the poses in `request`. */
static double clamp_margin(const waypoint_problem *problem, const route_request *request,
                           double margin) {
    const waypoint *poses = request->fixed_waypoints->items + request->start_index;
    const double clearance = problem->space.clearance;
    for (size_t i = 0; i < request->route.via_count + 2; i++) {
        const line_segment point = {poses[i].position, poses[i].position};
        const double distance = compute_leg_distance(problem, point, clearance + 2 * margin);
        margin = clamp_double(POSE_MARGIN_FRACTION * (distance - clearance), 0, margin);
    }
    return margin;
}

tstar_status plan_optional_path(const mission_context *context, const waypoint_problem *problem,
                                const route_request *request, double margin,
                                const planned_path *nominal, planned_path *optional) {
    tstar_plan_options options = context->options;
    options.anytime = false;
    const cancellation_token token =
        token_split(&problem->token, options.reproducible ? 1 : OPTIONAL_TIME_FRACTION);
    token_apply_to_options(&token, &options);
    /* The work count depends on the transition cache, so a reproducible call has no limit. */
    const size_t max_work_ms = OPTIONAL_BASE_WORK_MS + OPTIONAL_WORK_FACTOR * nominal->work_ms;
    work_counter counter = {&token, .max_work_ms = options.reproducible ? SIZE_MAX : max_work_ms};
    /* A recoverable failure must not replace the description of the nominal plan's. */
    tstar_error error = {};
    waypoint_problem nested = *problem;
    nested.error = &error;
    *optional = (planned_path){.margin = clamp_margin(problem, request, margin)};
    const tstar_status status = plan_path(context, &nested, request, options, &counter, optional);
    if ((status == TSTAR_CANCELLED && counter.work_ms > counter.max_work_ms) ||
        is_status_recoverable(context, status)) {
        return TSTAR_OK;
    }
    return ERROR_SET(problem->error, status, TSTAR_SUBJECT_NONE, "%s", error.detail);
}

tstar_status plan_inflated_path(const mission_context *context, const waypoint_problem *problem,
                                const route_request *request, double margin,
                                planned_path *inflated) {
    RETURN_IF_ERROR(plan_nominal_path(context, problem, request, inflated));
    const double clearance = problem->space.clearance;
    const double distance =
        collision_compute_distance(&problem->space, &inflated->path, clearance + 2 * margin);
    inflated->margin = max_double(distance - clearance, 0);
    margin = clamp_margin(problem, request, margin);
    while (margin > inflated->margin && margin >= ROUNDING_MARGIN_M) {
        planned_path candidate;
        const tstar_status status =
            plan_optional_path(context, problem, request, margin, inflated, &candidate);
        /* A full circle around an obstacle grows by 2 pi × margin. */
        const double max_duration = MAX_SLOWDOWN_FACTOR * trajectory_get_duration(&inflated->path) +
                                    FULL_TURN_RAD * margin / request->vehicle.v_min;
        if (status == TSTAR_OK && candidate.path.count > 0 &&
            trajectory_get_duration(&candidate.path) <= max_duration) {
            trajectory_free(&inflated->path);
            *inflated = candidate;
            break;
        }
        trajectory_free(&candidate.path);
        RETURN_IF_ERROR(status);
        margin /= MARGIN_REDUCTION_FACTOR;
    }
    return TSTAR_OK;
}
