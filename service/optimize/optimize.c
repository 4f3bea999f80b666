#include "service/optimize/optimize.h"

#include "service/base/error.h"
#include "service/optimize/pass.h"

tstar_status optimize_trajectory(const optimize_request *request, trajectory *path) {
    if (!path->count) {
        return TSTAR_OK;
    }
    resource_budget budget = {.token = request->token};
    RETURN_IF_ERROR(pass_run(request, &budget, apply_shortcuts, path));
    return pass_run(request, &budget, apply_slp, path);
}
