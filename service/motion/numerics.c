#include "service/motion/numerics.h"

#include <float.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>
#include <pthread.h>

constexpr size_t BRENT_STATE_DOUBLE_COUNT = 32;
constexpr int MAX_BRENT_ITERATIONS = 128;

static void disable_error_handler(void) {
    gsl_set_error_handler_off();
}

void numerics_init(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, disable_error_handler);
}

bool numerics_find_root(numerics_function *function, void *context, double low, double high,
                        double *root) {
    /* The equivalent of gsl_root_fsolver_alloc on the stack, which cannot fail. */
    double state[BRENT_STATE_DOUBLE_COUNT];
    gsl_root_fsolver solver = {.type = gsl_root_fsolver_brent, .state = state};
    gsl_function problem = {.function = function, .params = context};
    if (solver.type->size > sizeof state ||
        gsl_root_fsolver_set(&solver, &problem, low, high) != GSL_SUCCESS) {
        return false;
    }
    for (int step = 0; step < MAX_BRENT_ITERATIONS; step++) {
        if (gsl_root_fsolver_iterate(&solver) != GSL_SUCCESS) {
            return false;
        }
        if (gsl_root_test_interval(solver.x_lower, solver.x_upper, DBL_EPSILON, 2 * DBL_EPSILON) ==
            GSL_SUCCESS) {
            break;
        }
    }
    *root = solver.root;
    return true;
}
