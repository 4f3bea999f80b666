/* For each planning stage and contact pass, a seeded scenario whose result depends on it. */
#include "tests/support/timeout.h"
#include "tests/support/zone_scenario.h"
#include "tests/unit/planning.h"

TestSuite(stages, .timeout = TEST_TIMEOUT);

/* A 14 × 14 grid with a random vehicle and wind, and the turn radius multiplied by `radius_scale`.
 * A scale of 4 makes the grid unsuitable for the lattice. */
static scenario generate_grid_scenario(uint64_t seed, double radius_scale) {
    random_generator random = {seed};
    scenario problem = scenario_generate(&random);
    randomize_vehicle_and_wind(&random, &problem);
    problem.vehicle.limit /= radius_scale;
    return problem;
}

static plan_summary plan_seeded_grid(uint64_t seed, double radius_scale) {
    planner_fixture fixture = planner_fixture_create();
    scenario problem = generate_grid_scenario(seed, radius_scale);
    tstar_plan_options options = scenario_get_options(&problem);
    options.time_limit = INFINITY;
    options.reproducible = true;
    const plan_summary result = run_checked_plan(&fixture, &problem, &options);
    scenario_free(&problem);
    planner_fixture_destroy(&fixture);
    return result;
}

/* The small time margin of the first pass halves the constructed part of the tangent graph. */
Test(stages, the_first_feasibility_pass_limits_the_search_among_many_zones) {
    planner_fixture fixture = planner_fixture_create();
    zone_scenario zones;
    zone_scenario_generate(&zones, &(random_generator){18}, ZONES_URBAN, 1);
    const tstar_plan_options options = zone_scenario_get_options(&zones);
    cr_assert_lt(run_checked_plan(&fixture, &zones.problem, &options).stats.search_bytes,
                 1'700'000);
    zone_scenario_free(&zones);
    planner_fixture_destroy(&fixture);
}

Test(stages, the_second_feasibility_pass_shortens_a_plan) {
    cr_assert_lt(plan_seeded_grid(1119, 1).duration, 14.68);
}

Test(stages, the_third_feasibility_pass_avoids_a_lattice_detour) {
    cr_assert_lt(plan_seeded_grid(353, 1).duration, 18);
}

Test(stages, the_fourth_feasibility_pass_avoids_a_lattice_detour) {
    cr_assert_lt(plan_seeded_grid(545, 1).duration, 21);
}

Test(stages, the_fifth_feasibility_pass_finds_the_only_plan) {
    cr_assert(isfinite(plan_seeded_grid(73, 4).duration));
}

Test(stages, the_dense_pass_finds_the_only_plan) {
    cr_assert(isfinite(plan_seeded_grid(62, 4).duration));
}

Test(stages, the_first_improvement_pass_shortens_a_plan) {
    cr_assert_lt(plan_seeded_grid(650, 1).duration, 8.7);
}

Test(stages, the_second_improvement_pass_shortens_a_plan) {
    cr_assert_lt(plan_seeded_grid(355, 1).duration, 6.3);
}

Test(stages, optimizing_before_the_lattice_makes_the_lattice_unnecessary) {
    const plan_summary result = plan_seeded_grid(139, 1);
    cr_assert(result.bound.guaranteed && result.stats.transitions_solved == 0);
}

Test(stages, the_lattice_improves_on_the_contact_search) {
    cr_assert_lt(plan_seeded_grid(182, 1).duration, 3.4);
}

Test(stages, the_contact_search_after_the_lattice_finds_the_only_plan) {
    cr_assert(isfinite(plan_seeded_grid(175, 1).duration));
}

Test(stages, a_matrix_runs_all_stages_for_a_pair_without_a_lattice_path) {
    planner_fixture fixture = planner_fixture_create();
    scenario problem = generate_grid_scenario(175, 1);
    const tstar_plan_options options = scenario_get_options(&problem);
    const tstar_matrix_request request = {&problem.route.start, &problem.route.goal, 1, 1};
    double duration;
    cr_assert_eq(
        tstar_plan_matrix(fixture.planner, &options, &request, &duration, nullptr, nullptr),
        TSTAR_OK);
    cr_assert(isfinite(duration));
    scenario_free(&problem);
    planner_fixture_destroy(&fixture);
}

Test(stages, a_lattice_path_is_optimized) {
    cr_assert_lt(plan_seeded_grid(979, 1).duration, 10);
}
