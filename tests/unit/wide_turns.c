/* Vehicles whose turn radius spans many cells. */
#include "tests/support/ascii_grid.h"
#include "tests/unit/planning.h"

constexpr int COLUMN_COUNT = 90;
constexpr int ROW_COUNT = 60;

/* A corridor four cells wide that runs at 18° to the grid, bends by 40° and later bends back. */
static scenario create_corridor_scenario(void) {
    static char ascii[(COLUMN_COUNT + 1) * ROW_COUNT + 1];
    for (int row = 0; row < ROW_COUNT; row++) {
        for (int x = 0; x < COLUMN_COUNT; x++) {
            const double center_y = 30 + x / 3.0 - 0.75 * fmin(fmax(x - 30, 0), 30);
            ascii[row * (COLUMN_COUNT + 1) + x] =
                fabs(ROW_COUNT - 1 - row - center_y) > 2 ? '#' : '.';
        }
        ascii[row * (COLUMN_COUNT + 1) + COLUMN_COUNT] = '\n';
    }
    scenario problem = scenario_from_ascii(ascii, (tstar_pose){3, 31, TSTAR_ANY_HEADING},
                                           (tstar_pose){87, 36.5, TSTAR_ANY_HEADING});
    problem.vehicle = (tstar_vehicle){0.8, 1, TSTAR_LIMIT_LATERAL_ACCEL, 0.05};
    problem.wind = (tstar_vec2){0.05, 0.1};
    return problem;
}

Test(wide_turns, solves_a_corridor_without_a_lattice_path) {
    planner_fixture fixture = planner_fixture_create();
    scenario problem = create_corridor_scenario();
    cr_assert(isinf(plan_on_lattice(&fixture, &problem, 0.1).duration));

    tstar_plan_options options = get_lattice_options(&problem, 0.1);
    options.refine = true;
    const tstar_pose via = {45, 34, TSTAR_ANY_HEADING};
    problem.route.via = &via;
    for (problem.route.via_count = 0; problem.route.via_count <= 1; problem.route.via_count++) {
        cr_assert_lt(run_checked_plan(&fixture, &problem, &options).duration, 95);
    }
    problem.route.via_count = 0;
    const tstar_pose targets[] = {problem.route.goal, {87, 36.5, M_PI}};
    const tstar_matrix_request request = {&problem.route.start, targets, 1, 2};
    double durations[2];
    cr_assert_eq(
        tstar_plan_matrix(fixture.planner, &options, &request, durations, nullptr, nullptr),
        TSTAR_OK);
    cr_assert(durations[0] > 84 / 1.2 && durations[0] < 95 && isinf(durations[1]));

    problem.route.goal.heading = M_PI;
    cr_assert(isinf(run_checked_plan(&fixture, &problem, &options).duration));
    scenario_free(&problem);
    planner_fixture_destroy(&fixture);
}

Test(wide_turns, suboptimality_bound_holds_if_the_lattice_has_a_path) {
    planner_fixture fixture = planner_fixture_create();
    scenario problem =
        scenario_from_padded_ascii("..............#\n..............#\n..............#\n"
                                   "..............#\n..............#\n..............#\n",
                                   34, (tstar_pose){6, 3, M_PI_2}, (tstar_pose){22, 3, -M_PI_2});
    problem.vehicle = (tstar_vehicle){0.8, 1, TSTAR_LIMIT_LATERAL_ACCEL, 0.35};
    const double optimum = plan_on_lattice(&fixture, &problem, 0).duration;
    tstar_plan_options options = get_lattice_options(&problem, 0.1);
    options.refine = true;
    auto result = run_checked_plan(&fixture, &problem, &options);
    cr_assert(isfinite(optimum) && result.bound.guaranteed && result.stats.search_bytes > 0);
    cr_assert_leq(result.bound.lattice_lower_bound, optimum * (1 + 1e-9));
    scenario_free(&problem);
    planner_fixture_destroy(&fixture);
}
