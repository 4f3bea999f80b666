/* Plans among seeded zones, verified by a checker that shares no geometry with the planner. */
#include "service/planners/contact/tangent_search.h"
#include "tests/support/obstacles.h"
#include "tests/support/timeout.h"
#include "tests/support/zone_scenario.h"
#include "tests/unit/planning.h"

TestSuite(zone_plans, .timeout = TEST_TIMEOUT);

static tstar_pose sample_valid_pose(const test_obstacles *obstacles, random_generator *random,
                                    double clearance) {
    for (;;) {
        const tstar_vec2 position = obstacles_sample_position(obstacles, random);
        const double heading = random_draw_index(random, 3)
                                   ? random_draw_uniform(random, -M_PI, M_PI)
                                   : TSTAR_ANY_HEADING;
        if (obstacles_compute_distance(&obstacles->options, position, clearance + 1) >
            clearance + 0.01) {
            return (tstar_pose){position.x, position.y, heading};
        }
    }
}

Test(zone_plans, every_plan_passes_the_reference_checker) {
    static test_obstacles obstacles;
    random_generator random = {21};
    planner_fixture fixture = planner_fixture_create();
    int solved_count = 0;
    for (int trial = 0; trial < 40; trial++) {
        obstacles_generate(&obstacles, &random, trial % 4 == 3, true);
        const double clearance = trial % 3 ? random_draw_uniform(&random, 0, 0.4) : 0;
        const tstar_pose via = sample_valid_pose(&obstacles, &random, clearance);
        scenario problem = {.map = obstacles.map, .obstacles = &obstacles.options};
        problem.route.start = sample_valid_pose(&obstacles, &random, clearance);
        problem.route.goal = sample_valid_pose(&obstacles, &random, clearance);
        problem.route.via = &via;
        problem.route.via_count = trial % 5 == 0;
        randomize_vehicle_and_wind(&random, &problem);
        tstar_plan_options options = scenario_get_options(&problem);
        options.clearance = clearance;
        options.time_limit = INFINITY;
        solved_count += isfinite(run_checked_plan(&fixture, &problem, &options).duration) != 0;
        obstacles_free(&obstacles);
    }
    cr_assert_gt(solved_count, 25);
    planner_fixture_destroy(&fixture);
}

/* A result's bound is clamped to its own duration, so only another trajectory can disprove it. */
Test(zone_plans, matches_and_bounds_a_known_trajectory_among_tight_zones) {
    random_generator random = {22};
    planner_fixture fixture = planner_fixture_create();
    for (int trial = 0; trial < 40; trial++) {
        zone_scenario zones;
        zone_scenario_generate(&zones, &random, ZONES_TIGHT, 1);
        tstar_plan_options options = zone_scenario_get_options(&zones);
        options.time_limit = INFINITY;
        const plan_summary result = run_checked_plan(&fixture, &zones.problem, &options);
        cr_assert_leq(result.duration, 1.01 * zones.known_duration, "trial %d", trial);
        cr_assert(result.lower_bound > 0 && result.lower_bound <= zones.known_duration);
        zone_scenario_free(&zones);
    }
    planner_fixture_destroy(&fixture);
}

/* Grids have many collinear vertices and touching cells. */
Test(zone_plans, on_grids_the_bound_holds_and_a_solvable_route_is_solved) {
    random_generator random = {25};
    planner_fixture fixture = planner_fixture_create();
    int compared_count = 0;
    for (int trial = 0; trial < 60; trial++) {
        scenario problem = scenario_generate(&random);
        randomize_vehicle_and_wind(&random, &problem);
        tstar_plan_options options = get_lattice_options(&problem, 0.1);
        options.clearance = trial % 3 * 0.1;
        const double lattice_duration = run_checked_plan(&fixture, &problem, &options).duration;
        options.refine = true;
        const plan_summary result = isfinite(lattice_duration)
                                        ? run_checked_plan(&fixture, &problem, &options)
                                        : (plan_summary){};
        cr_assert(isfinite(result.duration) &&
                  result.lower_bound <= lattice_duration * (1 + ROUNDING_FRACTION));
        compared_count += result.lower_bound < result.duration;
        scenario_free(&problem);
    }
    cr_assert_gt(compared_count, 25);
    planner_fixture_destroy(&fixture);
}

/* Returns the tangent graph's lower bound, not clamped to a plan's duration. */
static double compute_tangent_bound(const zone_scenario *zones) {
    const tstar_plan_options options = zone_scenario_get_options(zones);
    const planning_space space = planning_space_from_options(&options);
    resource_budget budget = {.max_bytes = SIZE_MAX};
    arena memory = {.budget = &budget};
    tangent_graph graph;
    cr_assert(tangent_graph_open(&graph, &space, false, &memory));
    tangent_search search;
    tangent_search_init(&search, &graph, zones->problem.route.start, zones->problem.route.goal);
    tangent_search_find_path(&search, SIZE_MAX);
    const double bound = tangent_search_get_lower_bound(&search);
    tangent_graph_close(&graph);
    arena_release(&memory);
    budget_free(&budget);
    return bound;
}

Test(zone_plans, the_tangent_bound_is_valid_and_tight_among_sparse_zones) {
    random_generator random = {23};
    planner_fixture fixture = planner_fixture_create();
    const zone_layout kinds[] = {ZONES_SPARSE, ZONES_CORRIDOR, ZONES_TIGHT, ZONES_SPARSE,
                                 ZONES_URBAN};
    for (size_t trial = 0; trial < 150; trial++) {
        const zone_layout kind = kinds[trial % ARRAY_LENGTH(kinds)];
        zone_scenario zones;
        zone_scenario_generate(&zones, &random, kind, 0.3);
        zones.clearance = trial % 7 ? zones.clearance : 0;
        tstar_plan_options options = zone_scenario_get_options(&zones);
        options.time_limit = INFINITY;
        tstar_plan plan;
        cr_assert_eq(
            tstar_plan_route(fixture.planner, &options, &zones.problem.route, &plan, nullptr),
            TSTAR_OK);
        const double gap = plan.duration / compute_tangent_bound(&zones) - 1;
        cr_assert(gap >= 0 && (kind != ZONES_SPARSE || gap < 0.02), "trial %zu: %g", trial, gap);
        tstar_plan_free(&plan);
        zone_scenario_free(&zones);
    }
    planner_fixture_destroy(&fixture);
}

Test(zone_plans, a_collision_free_leg_between_fixed_poses_stays_straight) {
    random_generator random = {24};
    planner_fixture fixture = planner_fixture_create();
    zone_scenario zones;
    zone_scenario_generate(&zones, &random, ZONES_SPARSE, 1);
    const tstar_pose start = zones.problem.route.start;
    zones.problem.wind = (tstar_vec2){0, 0};
    zones.problem.route.via =
        &(tstar_pose){100 * cos(start.heading), 100 * sin(start.heading), start.heading};
    zones.problem.route.via_count = 1;
    const tstar_plan_options options = zone_scenario_get_options(&zones);
    tstar_plan plan;
    cr_assert_eq(tstar_plan_route(fixture.planner, &options, &zones.problem.route, &plan, nullptr),
                 TSTAR_OK);
    cr_assert(plan.via_segments[0] == 1 && plan.segments[0].turn_rate == 0 &&
              plan.bound.guaranteed);
    tstar_plan_free(&plan);
    zone_scenario_free(&zones);
    planner_fixture_destroy(&fixture);
}
