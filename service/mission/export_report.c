/* The status, prediction and warnings of an exported mission. */
#include "service/mission/export.h"
#include "service/validate/mission.h"
#include "service/validate/report.h"

/* A larger heading error causes a warning. */
constexpr double MAX_HEADING_ERROR_RAD = 30 * RADIANS_PER_DEGREE;

/* Fails if a waypoint is unreachable, or if the optimizer timed out with a violation. */
static tstar_status check_search_completed(const mission_context *context,
                                           const waypoint_problem *problem,
                                           const waypoint_evaluation *evaluation) {
    const waypoint_errors *errors = &evaluation->errors;
    if (evaluation->feasibility == UNREACHABLE) {
        return ERROR_SET(
            problem->error, TSTAR_WIND_TOO_STRONG, TSTAR_SUBJECT_WIND,
            "With wind.uncertainty = %g, the wind may be too strong for the aircraft to "
            "reach every waypoint.",
            context->mission_options->wind_uncertainty);
    }
    if (evaluation->is_truncated &&
        (errors->min_distance <= problem->space.clearance || errors->has_blocked_leg ||
         evaluation->altitude_violation > 0)) {
        return TSTAR_TIME_LIMIT_EXCEEDED;
    }
    return TSTAR_OK;
}

/* The optimizer treats these two constraints as penalties, but an export must satisfy them. */
static tstar_status check_hard_constraints(const mission_context *context,
                                           const waypoint_problem *problem,
                                           const waypoint_evaluation *evaluation) {
    if (evaluation->errors.has_blocked_leg) {
        return report_blocked_legs(context);
    }
    if (evaluation->item_count > problem->max_items) {
        const size_t max_items = context->mission_options->max_items;
        return MISSION_ERROR(context, TSTAR_LIMIT_EXCEEDED,
                             "export.max_items is %zu, but the mission needs %zu items to keep the "
                             "clearance. Raise it, or split the flight.",
                             max_items, evaluation->item_count + max_items - problem->max_items);
    }
    return TSTAR_OK;
}

static void add_evaluation_warnings(const mission_context *context, const waypoint_list *waypoints,
                                    const waypoint_evaluation *evaluation) {
    static const char WARNING_PREFIX[] =
        "The aircraft is predicted to pass one of the route's points up to";
    const waypoint_errors *errors = &evaluation->errors;
    if (errors->miss_distance > CLEARANCE_MARGIN_M) {
        ADD_WARNING(context, "%s %.0f m away.", WARNING_PREFIX,
                    errors->miss_distance + POSE_MISS_DISTANCE_M);
    }
    if (errors->altitude_miss > MAX_ALTITUDE_MISS_M + CLEARANCE_MARGIN_M) {
        ADD_WARNING(context, "%s %.0f m off its height.", WARNING_PREFIX, errors->altitude_miss);
    }
    if (errors->heading_error > MAX_HEADING_ERROR_RAD) {
        ADD_WARNING(context, "%s %.0f degrees off its heading.", WARNING_PREFIX,
                    errors->heading_error / RADIANS_PER_DEGREE);
    }
    if (evaluation->is_truncated) {
        ADD_WARNING(context, "The time limit truncated the optimization of the waypoints. A larger "
                             "time_limit_ms may give a faster mission.");
    }
    const double min_length = waypoint_list_get_min_leg_length(waypoints);
    if (min_length < context->mission_options->min_spacing) {
        ADD_WARNING(
            context,
            "Some waypoints are only %.1f m apart, under export.min_spacing (%g m), because "
            "the clearance or the route's own points require it.",
            min_length, context->mission_options->min_spacing);
    }
}

tstar_status report_export(const mission_context *context, const waypoint_problem *problem,
                           const waypoint_list *waypoints, const waypoint_evaluation *evaluation) {
    const tstar_mission_options *options = context->mission_options;
    tstar_mission_result *result = context->result;
    RETURN_IF_ERROR(check_search_completed(context, problem, evaluation));
    aircraft_state start_states[MAX_MODEL_COUNT];
    mission_rules rules = {.simulation.ends_abeam = !options->has_landing,
                           .max_item_count = options->max_items};
    if (!options->takeoff) {
        RETURN_IF_ERROR(compute_start_states(problem, waypoints, start_states));
        rules.simulation.start_states = start_states;
    }
    /* The search may have used nearly all the time, so the validation has no deadline. */
    flight_environment environment = context->environment;
    environment.token.deadline = INFINITY;
    mission_validation validation = {};
    tstar_status status;
    CLEANUP_IF_ERROR(status, validate_mission(&environment, result->mission, &rules, &validation));
    result->predicted = validation.simulation.prediction;
    validation.simulation.prediction = nullptr;
    CLEANUP_IF_ERROR(status, report_findings(&environment, &validation.findings,
                                             options->strict ? REPORT_STRICT_EXPORT : REPORT_EXPORT,
                                             result));
    CLEANUP_IF_ERROR(status, check_hard_constraints(context, problem, evaluation));
    add_evaluation_warnings(context, waypoints, evaluation);
cleanup:
    mission_validation_free(&validation);
    return status;
}
