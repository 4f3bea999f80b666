/* The entry point for one route: validates the input, plans, and validates the trajectory. */
#include "service/base/error.h"
#include "service/plan/stages.h"
#include "service/trajectory/convert.h"

static tstar_status add_route(plan_query *query, const tstar_route *route) {
    if (route->via_count > TSTAR_MAX_VIA_POINTS) {
        return ERROR_SET(query->error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "via_count is %zu; expected at most %d. Split the route.",
                         route->via_count, TSTAR_MAX_VIA_POINTS);
    }
    RETURN_IF_ERROR(query_add_pose(query, route->start, TSTAR_SUBJECT_START, 0));
    for (size_t i = 0; i < route->via_count; i++) {
        RETURN_IF_ERROR(query_add_pose(query, route->via[i], TSTAR_SUBJECT_VIA, i));
    }
    return query_add_pose(query, route->goal, TSTAR_SUBJECT_GOAL, 0);
}

static tstar_bound get_bound(const tstar_plan_options *options, const incumbent *best,
                             double duration) {
    double epsilon = options->epsilon;
    if (options->anytime) {
        constexpr double ROUNDING_FRACTION = 1e-9;
        /* Infinite without a bound, and NaN for a zero duration. */
        const double gap = duration / best->lattice_bound - 1;
        epsilon = gap > ROUNDING_FRACTION ? fmin(gap, epsilon) : 0;
    }
    return (tstar_bound){epsilon, best->lattice_bound, best->has_suboptimality_bound};
}

static tstar_status write_solution(const plan_query *query, const incumbent *best,
                                   const altitude_set *pose_altitudes, tstar_result *result) {
    trajectory_rules rules = query_get_rules(query, best->cell_size);
    if (pose_altitudes) {
        rules.obstacles.heights = query->request->heights;
        rules.climb_limits = &query->request->rates;
        rules.pose_altitudes = pose_altitudes;
    }
    RETURN_IF_ERROR(require_valid_trajectory(&rules, &best->path, query->error));
    tstar_plan *plan = &result->plan;
    RETURN_IF_ERROR(trajectory_to_plan(&best->path, plan));
    const double goal_heading = query->poses[query->pose_count - 1].heading;
    plan->end.heading = isnan(goal_heading) ? plan->end.heading : goal_heading;
    plan->cell_size = best->cell_size;
    plan->cut_short = best->is_truncated;
    plan->bound = get_bound(&query->options, best, plan->duration);
    result->lower_bound = fmin(best->lower_bound, plan->duration);
    if (pose_altitudes) {
        RETURN_IF_ERROR(
            trajectory_to_profile(&best->path, query->request->heights->terrain, &result->profile));
        /* The two sums of durations may differ by a rounding error. */
        tstar_profile *profile = &result->profile;
        while (profile->count > 1 && profile->points[profile->count - 2].time >= plan->duration) {
            profile->count--;
        }
        profile->points[profile->count - 1].time = plan->duration;
    }
    return TSTAR_OK;
}

static tstar_status solve_route(plan_query *query, tstar_result *result) {
    RETURN_IF_ERROR(add_route(query, &query->request->route));
    altitude_set *pose_altitudes = nullptr;
    if (query->request->heights &&
        !(pose_altitudes = calloc(query->pose_count, sizeof *pose_altitudes))) {
        return TSTAR_OUT_OF_MEMORY;
    }
    incumbent best = {};
    tstar_status status;
    CLEANUP_IF_ERROR(status, pose_altitudes ? plan_route_with_heights(query, pose_altitudes, &best)
                                            : run_all_stages(query, &best));
    status = write_solution(query, &best, pose_altitudes, result);
cleanup:
    result->method = best.method;
    result->is_proved = best.is_proved_infeasible;
    result->wall_count = best.obstacles.count;
    memcpy(result->wall, best.obstacles.items, sizeof result->wall);
    incumbent_free(&best);
    free(pose_altitudes);
    return status;
}

tstar_status tstar_solve(tstar_planner *planner, const tstar_request *request,
                         tstar_result **result, tstar_error *error) {
    *result = calloc(1, sizeof **result);
    if (!*result) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    const size_t via_count =
        request->route.via_count <= TSTAR_MAX_VIA_POINTS ? request->route.via_count : 0;
    plan_query query;
    tstar_stats stats;
    tstar_status status;
    CLEANUP_IF_ERROR(status, query_begin(&query, planner, request, via_count + 2, &stats, error));
    status = solve_route(&query, *result);
cleanup:
    if (query_end(&query, status) != TSTAR_OK) {
        tstar_plan_free(&(*result)->plan);
        tstar_profile_free(&(*result)->profile);
    }
    (*result)->plan.stats = stats;
    return status;
}
