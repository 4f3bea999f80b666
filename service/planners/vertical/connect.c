#include "service/motion/bounds.h"
#include "service/planners/vertical/leg.h"
#include "service/trajectory/builder.h"

/* Added to a delay, so that rounding cannot make it too short. */
static constexpr double DELAY_MARGIN_S = 1e-6;

/* A delay changes the track, which may then require a further delay. */
static constexpr int MAX_DELAY_COUNT = 2;

/* Limits of the sampled test, which rejects most infeasible connections early. */
static constexpr double MIN_SAMPLE_SPACING_STEP_COUNT = 5;
static constexpr double MAX_SAMPLE_COUNT = 20;

/* Returns 0 if `candidate` is feasible, and then appends it to `corridor` and sets `result`.
 * Otherwise returns the delay that it needs, or INFINITY if none within the cost limit helps. */
static double test_maneuver(const vertical_context *context, const connection_request *request,
                            const maneuver *candidate, step_corridor *corridor,
                            connection_result *result) {
    const double cost =
        candidate->duration + context_get_switch_cost(context) * candidate->primitive_count;
    trajectory_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const trajectory path = segments_from_maneuver(
        candidate, &context->space.model, pose_get_position(request->from->pose), segments);
    if (!(cost < request->max_cost) || !context_is_collision_free(context, &path)) {
        return INFINITY;
    }
    const size_t original_count = corridor->count;
    altitude_propagation exact =
        context_begin_propagation(context, request->from->altitudes, corridor);
    exact.max_wait_s = request->allows_delay ? request->max_cost - cost : 0;
    altitude_propagation sampled = exact;
    const double interval_s =
        max_double(MIN_SAMPLE_SPACING_STEP_COUNT * context->limits.max_duration,
                   candidate->duration / MAX_SAMPLE_COUNT);
    const bool is_feasible = propagate_samples(&sampled, &path, interval_s) &&
                             restrict_altitudes(&sampled, &request->to->altitudes) &&
                             propagate_trajectory(&exact, &path, request->to->is_route_pose) &&
                             restrict_altitudes(&exact, &request->to->altitudes);
    if (is_feasible && exact.wait_s == 0) {
        *result = (connection_result){candidate->duration, cost, exact.reachable};
        return 0;
    }
    corridor->count = original_count;
    return is_feasible ? exact.wait_s : INFINITY;
}

static bool connect_with_delay(const vertical_context *context, const connection_request *request,
                               const maneuver *fastest, double delay, step_corridor *corridor,
                               connection_result *result) {
    const motion_model *model = &context->space.model;
    tstar_pose from = request->from->pose, to = request->to->pose;
    from.heading = fastest->start_heading;
    if (isnan(to.heading)) {
        tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
        to.heading = maneuver_propagate(fastest, model, pose_get_position(from), segments).heading;
    }
    double duration = fastest->duration;
    for (int attempt = 0; attempt < MAX_DELAY_COUNT && delay > 0 && delay < INFINITY; attempt++) {
        duration += delay + DELAY_MARGIN_S;
        delay = INFINITY;
        maneuver candidates[MAX_FIXED_DURATION_MANEUVER_COUNT];
        const size_t count = list_fixed_duration_maneuvers(model, from, to, duration, candidates);
        for (size_t i = 0; i < count && delay > 0; i++) {
            delay = min_double(delay,
                               test_maneuver(context, request, &candidates[i], corridor, result));
        }
    }
    return delay == 0;
}

bool connect_states(const vertical_context *context, const connection_request *request,
                    step_corridor *corridor, connection_result *result) {
    const boundary_state *from = request->from, *to = request->to;
    const double climb_time =
        altitude_set_get_climb_time(&from->altitudes, &to->altitudes, context->model.rates);
    const double min_duration = max_double(
        bound_compute_straight_line(&context->space.model, pose_get_offset(from->pose, to->pose)),
        climb_time);
    maneuver fastest;
    if (!(min_duration + context_get_switch_cost(context) < request->max_cost) ||
        !budget_charge_work(context->budget, CONNECT_POSES_NS) ||
        !connect_poses(&context->space, from->pose, to->pose, request->max_cost, &fastest) ||
        (fastest.duration < climb_time && !request->allows_delay)) {
        return false;
    }
    double delay = test_maneuver(context, request, &fastest, corridor, result);
    if (delay == 0) {
        return true;
    }
    if (delay == INFINITY) {
        /* The fastest track is blocked, but one with a holding pattern may not be. */
        delay = climb_time - fastest.duration;
    }
    return delay > 0 && connect_with_delay(context, request, &fastest, delay, corridor, result);
}
