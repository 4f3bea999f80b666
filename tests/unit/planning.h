/* Fixtures and checks that the planner's suites share. */
#pragma once

#include <criterion/criterion.h>

#include "service/base/array.h"
#include "tests/support/city_grid.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/reference_checker.h"
#include "tstar/request.h"

constexpr double ROUNDING_FRACTION = 1e-9;

/* A plan without its segments. With no path, the duration is infinite. */
typedef struct plan_summary {
    double duration;
    tstar_bound bound;
    tstar_stats stats;
    double lower_bound;
} plan_summary;

/* Asserts that the plan, if any, passes the reference checker and meets its suboptimality bound. */
static inline plan_summary run_checked_plan(const planner_fixture *fixture, const scenario *problem,
                                            const tstar_plan_options *options) {
    const tstar_request request = {.options = *options, .route = problem->route};
    tstar_result *solve_result;
    tstar_error error;
    const tstar_status status = tstar_solve(fixture->planner, &request, &solve_result, &error);
    cr_assert(status == TSTAR_OK || status == TSTAR_NO_PATH, "%s", error.detail);
    const tstar_plan *plan = &solve_result->plan;
    const char *message =
        status == TSTAR_OK ? check_plan(problem, options->clearance, plan) : nullptr;
    cr_assert_null(message, "%s", message);
    const plan_summary result = {status == TSTAR_OK ? plan->duration : INFINITY, plan->bound,
                                 plan->stats, solve_result->lower_bound};
    tstar_result_destroy(solve_result);
    if (result.bound.guaranteed) {
        cr_assert_leq(result.duration, (1 + result.bound.epsilon) *
                                           result.bound.lattice_lower_bound *
                                           (1 + ROUNDING_FRACTION));
    }
    return result;
}

static inline tstar_plan_options get_lattice_options(const scenario *problem, double epsilon) {
    tstar_plan_options options = scenario_get_options(problem);
    options.refine = false;
    options.epsilon = epsilon;
    options.time_limit = INFINITY;
    return options;
}

static inline plan_summary plan_on_lattice(const planner_fixture *fixture, const scenario *problem,
                                           double epsilon) {
    const tstar_plan_options options = get_lattice_options(problem, epsilon);
    return run_checked_plan(fixture, problem, &options);
}

/* Samples either kind of turn limit, and a non-zero wind with probability 3/4. */
static inline void randomize_vehicle_and_wind(random_generator *random, scenario *problem) {
    const double v_min = random_draw_index(random, 8) ? random_draw_uniform(random, 0.3, 0.95) : 1;
    const double speed =
        random_draw_index(random, 4) ? v_min * random_draw_uniform(random, 0.1, 0.7) : 0;
    const double direction = random_draw_uniform(random, 0, 2 * M_PI);
    problem->vehicle = (tstar_vehicle){v_min, 1, (tstar_turn_limit)random_draw_index(random, 2),
                                       random_draw_uniform(random, 0.9, 3)};
    problem->wind = (tstar_vec2){speed * cos(direction), speed * sin(direction)};
}

/* With a `side` above 32, the search uses its policy for large lattices. */
static inline scenario generate_city_scenario(random_generator *random, int side) {
    tstar_grid *grid = generate_city_grid(random, side);
    scenario problem = scenario_generate_on_grid(random, grid);
    tstar_grid_release(grid);
    randomize_vehicle_and_wind(random, &problem);
    return problem;
}
