/* The entry points of tstar/plan.h, which fill caller-allocated results, as wrappers of tstar_solve
 * and tstar_matrix_solve. */
#include <string.h>

#include "tstar/fleet.h"

tstar_status tstar_plan_route(tstar_planner *planner, const tstar_plan_options *options,
                              const tstar_route *route, tstar_plan *plan, tstar_error *error) {
    const tstar_request request = {.options = *options, .route = *route};
    tstar_result *result;
    const tstar_status status = tstar_solve(planner, &request, &result, error);
    *plan = (tstar_plan){};
    if (result) {
        *plan = result->plan;
        result->plan = (tstar_plan){};
    }
    tstar_result_destroy(result);
    return status;
}

tstar_status tstar_plan_matrix(tstar_planner *planner, const tstar_plan_options *options,
                               const tstar_matrix_request *request, double *durations,
                               tstar_stats *stats, tstar_error *error) {
    tstar_matrix_result *result;
    const tstar_status status =
        tstar_matrix_solve(planner, &(tstar_request){.options = *options},
                           &(tstar_matrix){.poses = *request}, &result, error);
    const size_t entry_count = request->source_count * request->target_count;
    if (status == TSTAR_OK && entry_count > 0) {
        memcpy(durations, result->durations, entry_count * sizeof *durations);
    }
    if (stats) {
        *stats = result ? result->stats : (tstar_stats){};
    }
    tstar_matrix_result_destroy(result);
    return status;
}
