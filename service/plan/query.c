#include "service/plan/query.h"

#include <stdio.h>

#include "service/base/error.h"
#include "service/plan/pose_checks.h"
#include "service/planners/vertical/planner.h"
#include "service/world/obstacles.h"

constexpr size_t POSE_CHECK_WORK_NS = 20'000; /* with a large clearance, or many zones */

static tstar_status check_magnitude(const char *name, double value, tstar_subject subject,
                                    tstar_error *error) {
    return value >= 0 && value <= MAX_MAGNITUDE
               ? TSTAR_OK
               : ERROR_SET(error, TSTAR_INVALID_ARGUMENT, subject,
                           "%s is %g; expected a value in [0, %g].", name, value, MAX_MAGNITUDE);
}

static tstar_status check_tuning(const tstar_tuning *tuning, tstar_error *error) {
    const struct {
        const char *name;
        unsigned value, max;
    } fields[] = {
        {"algorithm", tuning->algorithm, TSTAR_ALGORITHM_TSTAR},
        {"s1", tuning->s1, TSTAR_S1_OFF},
        {"edge_bound", tuning->edge_bound, TSTAR_EDGE_BOUND_LB2},
        {"heuristic", tuning->heuristic, TSTAR_HEURISTIC_DUBINS},
        {"focal_order", tuning->focal_order, TSTAR_FOCAL_ORDER_PAPER},
        {"transitions", tuning->transitions, TSTAR_TRANSITIONS_DUBINS},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(fields); i++) {
        if (fields[i].value > fields[i].max) {
            return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_TUNING,
                             "tuning.%s is %u; expected a value in [0, %u].", fields[i].name,
                             fields[i].value, fields[i].max);
        }
    }
    return TSTAR_OK;
}

static tstar_status check_options(const tstar_plan_options *options, tstar_error *error) {
    RETURN_IF_ERROR(
        check_magnitude("clearance", options->clearance, TSTAR_SUBJECT_CLEARANCE, error));
    RETURN_IF_ERROR(check_magnitude("epsilon", options->epsilon, TSTAR_SUBJECT_EPSILON, error));
    RETURN_IF_ERROR(
        check_magnitude("wind_resolution", options->wind_resolution, TSTAR_SUBJECT_WIND, error));
    if (isnan(options->time_limit)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "time_limit is NaN; expected a number of seconds.");
    }
    if (options->anytime && options->reproducible) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_ANYTIME,
                         "anytime and reproducible are both true; expected at most one. An anytime "
                         "plan depends on the clock, so it cannot be reproducible.");
    }
    RETURN_IF_ERROR(check_tuning(&options->tuning, error));
    return tstar_vehicle_check(&options->vehicle, options->wind, error);
}

tstar_status query_begin(plan_query *query, tstar_planner *planner, const tstar_request *request,
                         size_t pose_capacity, tstar_stats *stats, tstar_error *error) {
    *query = (plan_query){.request = request,
                          .options = request->options,
                          .cache = planner->cache,
                          .budget = &planner->budget,
                          .token = token_from_options(&request->options),
                          .start_time = get_monotonic_seconds(),
                          .stats = stats,
                          .error = error};
    query->options.map = request_get_full_height_map(request);
    query->options.anytime &= !request->heights; /* the vertical planner uses the time instead */
    *stats = (tstar_stats){};
    if (error) {
        error->detail[0] = '\0';
    }
    budget_begin(query->budget, query->options.memory_limit, &query->token);
    RETURN_IF_ERROR(check_options(&query->options, error));
    if (request->heights) {
        RETURN_IF_ERROR(check_climb_limits(request->rates, error));
    }
    query->space = planning_space_from_options(&query->options);
    query->poses = calloc(pose_capacity ? pose_capacity : 1, sizeof *query->poses);
    return query->poses ? token_get_status(&query->token) : TSTAR_OUT_OF_MEMORY;
}

tstar_status query_reject_pose(const plan_query *query, tstar_status status, tstar_subject subject,
                               size_t index, const char *reason) {
    if (subject == TSTAR_SUBJECT_START || subject == TSTAR_SUBJECT_GOAL) {
        error_describe(query->error, subject, index, "The %s is %s.",
                       subject == TSTAR_SUBJECT_START ? "start" : "goal", reason);
    } else {
        const char *name = subject == TSTAR_SUBJECT_VIA      ? "Via point"
                           : subject == TSTAR_SUBJECT_SOURCE ? "Source"
                                                             : "Target";
        error_describe(query->error, subject, index, "%s %zu is %s.", name, index, reason);
    }
    if (status != TSTAR_VIA_BLOCKED || subject == TSTAR_SUBJECT_VIA) {
        return status;
    }
    const bool is_start = subject == TSTAR_SUBJECT_START || subject == TSTAR_SUBJECT_SOURCE;
    return is_start ? TSTAR_START_BLOCKED : TSTAR_GOAL_BLOCKED;
}

tstar_status query_add_pose(plan_query *query, tstar_pose pose, tstar_subject subject,
                            size_t index) {
    char reason[TSTAR_ERROR_DETAIL_SIZE];
    if (!(fabs(pose.x) <= MAX_MAGNITUDE && fabs(pose.y) <= MAX_MAGNITUDE) || isinf(pose.heading)) {
        snprintf(reason, sizeof reason,
                 "(%g, %g) with heading %g; expected coordinates within %g of 0 and a finite or "
                 "free heading",
                 pose.x, pose.y, pose.heading, MAX_MAGNITUDE);
        return query_reject_pose(query, TSTAR_INVALID_ARGUMENT, subject, index, reason);
    }
    const map_position_status position_status =
        map_check_position(query->space.obstacles.map, pose_get_position(pose),
                           query->space.obstacles.clearance, reason, sizeof reason);
    if (position_status != MAP_POSITION_FREE) {
        return query_reject_pose(
            query, position_status == MAP_POSITION_OUTSIDE ? TSTAR_OUTSIDE_MAP : TSTAR_VIA_BLOCKED,
            subject, index, reason);
    }
    pose.heading = wrap_angle(pose.heading);
    query->poses[query->pose_count++] = pose;
    query->route_pose_count = query->pose_count;
    budget_charge_work(query->budget, POSE_CHECK_WORK_NS);
    return query->budget->status;
}

static void describe_failure(const plan_query *query, tstar_status status) {
    if (status == TSTAR_LIMIT_EXCEEDED) {
        error_describe(query->error, TSTAR_SUBJECT_NONE, 0,
                       "The search exceeded its memory limit of %g MB. Increase epsilon or "
                       "cell_size, or use fewer poses.",
                       (double)query->options.memory_limit / (1 << 20));
    } else if (status == TSTAR_TIME_LIMIT_EXCEEDED) {
        error_describe(query->error, TSTAR_SUBJECT_NONE, 0,
                       "The time limit expired before a plan was found. Increase the time limit, "
                       "epsilon or cell_size.");
    } else {
        error_describe(query->error, TSTAR_SUBJECT_NONE, 0, "%s.", tstar_status_text(status));
    }
}

tstar_status query_end(plan_query *query, tstar_status status) {
    if (status != TSTAR_OK && query->error && !query->error->detail[0]) {
        describe_failure(query, status);
    }
    free(query->poses);
    if (query->budget->peak_bytes > query->stats->search_bytes) {
        query->stats->search_bytes = query->budget->peak_bytes;
    }
    query->stats->total_seconds = get_monotonic_seconds() - query->start_time;
    return status;
}
