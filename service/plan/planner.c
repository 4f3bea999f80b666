/* Creation and destruction of planners, requests and results. */

#include "service/plan/query.h"

tstar_status tstar_planner_create(tstar_cache *cache, tstar_planner **planner) {
    *planner = calloc(1, sizeof **planner);
    if (!*planner) {
        return TSTAR_OUT_OF_MEMORY;
    }
    (*planner)->cache = cache;
    return TSTAR_OK;
}

void tstar_planner_destroy(tstar_planner *planner) {
    if (planner) {
        budget_free(&planner->budget);
        free(planner);
    }
}

tstar_plan_options tstar_plan_options_default(void) {
    return (tstar_plan_options){
        .epsilon = 0.1, .refine = true, .time_limit = 10, .memory_limit = (size_t)512 << 20};
}

tstar_status tstar_request_create(tstar_request **request) {
    *request = calloc(1, sizeof **request);
    if (!*request) {
        return TSTAR_OUT_OF_MEMORY;
    }
    (*request)->options = tstar_plan_options_default();
    return TSTAR_OK;
}

void tstar_request_destroy(tstar_request *request) {
    free(request);
}

void tstar_plan_free(tstar_plan *plan) {
    free(plan->segments);
    free(plan->via_segments);
    *plan = (tstar_plan){};
}

void tstar_result_destroy(tstar_result *result) {
    if (result) {
        tstar_plan_free(&result->plan);
        tstar_profile_free(&result->profile);
        free(result);
    }
}
