/* The suboptimality bound: within 1 + epsilon of the best lattice path, for any cache state. */
#include "service/collision/planning_space.h"
#include "service/motion/solver.h"
#include "service/planners/lattice/cache/table.h"
#include "tests/unit/planning.h"

constexpr size_t STATE_COUNT = (size_t)SCENARIO_SIDE * SCENARIO_SIDE * DIRECTION_COUNT;

/* Every edge solved in the true wind, with no table, symmetry or footprint. */
typedef struct reference_lattice {
    const scenario *problem;
    motion_model model;
    size_t counts[LATTICE_EDGE_COUNT];
    maneuver candidates[LATTICE_EDGE_COUNT][SOLVER_MAX_CANDIDATES];
} reference_lattice;

static void solve_reference_edges(reference_lattice *lattice, const scenario *problem) {
    lattice->problem = problem;
    motion_model_init(&lattice->model, &problem->vehicle, problem->wind);
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        lattice->counts[edge] = solver_list_candidates(
            &lattice->model, TSTAR_TRANSITIONS_OPTIMAL, edge_get_start_pose(edge),
            edge_get_end_pose(edge), lattice->candidates[edge]);
    }
}

static size_t get_state(grid_cell cell, unsigned heading) {
    return (size_t)(cell.y * SCENARIO_SIDE + cell.x) * DIRECTION_COUNT + heading;
}

static size_t state_from_pose(tstar_pose pose) {
    return get_state((grid_cell){(int32_t)pose.x, (int32_t)pose.y},
                     (unsigned)lround(pose.heading / M_PI_4));
}

static void relax_reference_edges(const reference_lattice *lattice, double clearance, size_t state,
                                  double *times) {
    const int32_t index = (int32_t)(state / DIRECTION_COUNT);
    const grid_cell cell = {index % SCENARIO_SIDE, index / SCENARIO_SIDE};
    for (unsigned offset = 0; offset < DIRECTION_COUNT * DIRECTION_COUNT; offset++) {
        const lattice_edge edge = edge_from_directions(state % DIRECTION_COUNT, 0, 0) + offset;
        const grid_cell neighbor = cell_get_neighbour(cell, edge_get_step(edge));
        for (size_t i = 0;
             !grid_is_blocked(lattice->problem->grid, neighbor) && i < lattice->counts[edge]; i++) {
            const maneuver *controls = &lattice->candidates[edge][i];
            double *time = &times[get_state(neighbor, edge_get_end(edge))];
            if (times[state] + controls->duration < *time &&
                maneuver_is_collision_free(
                    &(planning_space){.model = lattice->model,
                                      .obstacles = {lattice->problem->map, .clearance = clearance}},
                    (tstar_pose){cell.x, cell.y, 0}, controls)) {
                *time = times[state] + controls->duration;
            }
        }
    }
}

static double run_dijkstra(const reference_lattice *lattice, double clearance) {
    double times[STATE_COUNT];
    bool is_expanded[STATE_COUNT] = {false};
    for (size_t state = 0; state < STATE_COUNT; state++) {
        times[state] = INFINITY;
    }
    const size_t goal = state_from_pose(lattice->problem->route.goal);
    times[state_from_pose(lattice->problem->route.start)] = 0;
    for (;;) {
        size_t next_state = goal;
        for (size_t state = 0; state < STATE_COUNT; state++) {
            next_state =
                !is_expanded[state] && times[state] < times[next_state] ? state : next_state;
        }
        if (next_state == goal) {
            return times[goal];
        }
        is_expanded[next_state] = true;
        relax_reference_edges(lattice, clearance, next_state, times);
    }
}

/* Footprints may add 0.01 cell to the clearance, so the duration lies between two reference
 * searches, which usually agree. */
Test(search, epsilon_zero_equals_dijkstra) {
    static reference_lattice lattice;
    planner_fixture fixture = planner_fixture_create();
    random_generator random = {1};
    int exact_count = 0, unreachable_count = 0;
    for (int i = 0; i < 16; i++) {
        scenario problem = scenario_generate(&random);
        randomize_vehicle_and_wind(&random, &problem);
        solve_reference_edges(&lattice, &problem);
        const double min_duration = run_dijkstra(&lattice, SCENARIO_CLEARANCE);
        const double max_duration = run_dijkstra(&lattice, SCENARIO_CLEARANCE + 0.01);
        const double duration = plan_on_lattice(&fixture, &problem, 0).duration;
        cr_assert(duration >= min_duration * (1 - 1e-7) && duration <= max_duration * (1 + 1e-7),
                  "case %d: %.9f is not within %.9f to %.9f", i, duration, min_duration,
                  max_duration);
        exact_count += isfinite(min_duration) && min_duration == max_duration;
        unreachable_count += isinf(min_duration) != 0;
        scenario_free(&problem);
    }
    cr_assert(exact_count >= 4 && unreachable_count >= 1, "%d exact, %d unreachable", exact_count,
              unreachable_count);
    planner_fixture_destroy(&fixture);
}

static void fill_table(const planner_fixture *fixture, const scenario *problem,
                       random_generator *random, int percent) {
    lattice_symmetry symmetry;
    const table_key key = table_key_create(&problem->vehicle, problem->wind, 1, &symmetry);
    transition_table *table = cache_acquire(fixture->cache, &key);
    for (size_t slot = 0; slot < table->slot_count; slot++) {
        if (random_draw_index(random, 100) < percent) {
            cr_assert_not_null(table_solve_slot(table, slot, &(bool){false}));
        }
    }
    cache_release(fixture->cache, table);
}

static void assert_bound_holds(plan_summary result, double optimum, double epsilon) {
    cr_assert_eq(isinf(result.duration), isinf(optimum));
    if (isfinite(optimum)) {
        cr_assert(result.bound.guaranteed && result.bound.epsilon == epsilon);
        cr_assert_leq(result.bound.lattice_lower_bound, optimum * (1 + ROUNDING_FRACTION));
        cr_assert_geq(result.duration, optimum * (1 - ROUNDING_FRACTION));
    }
}

/* Returns whether `problem` has a lattice path. */
static bool check_suboptimality_bound(const scenario *problem, random_generator *random) {
    planner_fixture fixture = planner_fixture_create();
    tstar_plan_options options = get_lattice_options(problem, 0);
    options.tuning = (tstar_tuning){.algorithm = TSTAR_ALGORITHM_TSTAR, .cold_cache = true};
    const double optimum = run_checked_plan(&fixture, problem, &options).duration;
    for (int percent = 0; percent <= 100; percent += 50) {
        fill_table(&fixture, problem, random, percent);
        const double epsilons[] = {random_draw_uniform(random, 0.5, 3),
                                   random_draw_uniform(random, 0, 0.3), 0};
        for (size_t i = 0; i < ARRAY_LENGTH(epsilons); i++) {
            options = get_lattice_options(problem, epsilons[i]);
            options.tuning.cold_cache = percent == 0;
            options.tuning.focal_order = (tstar_focal_order)(random_draw_index(random, 4) == 0);
            options.tuning.s1 = (tstar_s1)random_draw_index(random, 3);
            assert_bound_holds(run_checked_plan(&fixture, problem, &options), optimum, epsilons[i]);
        }
    }
    planner_fixture_destroy(&fixture);
    return isfinite(optimum);
}

Test(search, bound_holds_on_cold_half_filled_and_warm_tables) {
    random_generator random = {2};
    int solvable_count = 0;
    for (int i = 0; i < 24; i++) {
        scenario problem = i % 3 ? scenario_generate(&random) : generate_city_scenario(&random, 48);
        randomize_vehicle_and_wind(&random, &problem);
        solvable_count += check_suboptimality_bound(&problem, &random);
        scenario_free(&problem);
    }
    cr_assert_geq(solvable_count, 12);
}

static tstar_pose sample_any_pose(random_generator *random, const tstar_grid *grid) {
    tstar_pose pose = scenario_sample_pose(random, grid);
    if (random_draw_index(random, 4)) {
        pose.x += random_draw_uniform(random, -0.4, 0.4);
        pose.y += random_draw_uniform(random, -0.4, 0.4);
        pose.heading = random_draw_uniform(random, -10, 10);
    }
    pose.heading = random_draw_index(random, 2) ? pose.heading : TSTAR_ANY_HEADING;
    return pose;
}

Test(search, bound_holds_for_any_poses_and_via_points) {
    random_generator random = {3};
    planner_fixture fixture = planner_fixture_create();
    int solvable_count = 0;
    for (int i = 0; i < 16; i++) {
        scenario problem = generate_city_scenario(&random, i % 2 ? 24 : 40);
        tstar_pose poses[4];
        for (size_t pose = 0; pose < 4; pose++) {
            poses[pose] = sample_any_pose(&random, problem.grid);
        }
        problem.route = (tstar_route){poses[0], poses[1], poses + 2, (size_t)i % 3};
        const plan_summary suboptimal_plan = plan_on_lattice(&fixture, &problem, 0.3);
        const double optimum = plan_on_lattice(&fixture, &problem, 0).duration;
        assert_bound_holds(suboptimal_plan, optimum, 0.3);

        tstar_plan_options options = get_lattice_options(&problem, 0.1);
        options.refine = true;
        const plan_summary refined_plan = run_checked_plan(&fixture, &problem, &options);
        cr_assert_leq(refined_plan.duration, 1.1 * optimum);
        cr_assert_leq(refined_plan.bound.lattice_lower_bound, optimum * (1 + ROUNDING_FRACTION));
        solvable_count += isfinite(optimum);
        scenario_free(&problem);
    }
    cr_assert_geq(solvable_count, 10);
    planner_fixture_destroy(&fixture);
}

Test(search, a_free_via_heading_is_the_best_for_the_whole_route) {
    random_generator random = {4};
    planner_fixture fixture = planner_fixture_create();
    for (int i = 0; i < 6; i++) {
        scenario problem = scenario_generate_solvable(&random, fixture.planner);
        tstar_pose via = scenario_sample_pose(&random, problem.grid);
        problem.route.via = &via;
        problem.route.via_count = 1;
        double min_duration = INFINITY;
        for (unsigned heading = 0; heading < DIRECTION_COUNT; heading++) {
            via.heading = direction_get_angle(heading);
            min_duration = fmin(min_duration, plan_on_lattice(&fixture, &problem, 0).duration);
        }
        via.heading = TSTAR_ANY_HEADING;
        const double selected_duration = plan_on_lattice(&fixture, &problem, 0).duration;
        cr_assert(selected_duration == min_duration ||
                  fabs(selected_duration - min_duration) < ROUNDING_FRACTION * min_duration);
        scenario_free(&problem);
    }
    planner_fixture_destroy(&fixture);
}

Test(search, bound_holds_with_a_large_clearance_and_turn_radius) {
    random_generator random = {5};
    planner_fixture fixture = planner_fixture_create();
    int solvable_count = 0;
    for (int i = 0; i < 40 && solvable_count < 3; i++) {
        scenario problem = generate_city_scenario(&random, 40);
        problem.vehicle.limit = 0.5;
        tstar_plan_options options = get_lattice_options(&problem, 0.2);
        options.clearance = random_draw_uniform(&random, 0.5, 1.2);
        tstar_plan plan;
        if (tstar_plan_route(fixture.planner, &options, &problem.route, &plan, nullptr) ==
            TSTAR_OK) {
            tstar_plan_free(&plan);
            const plan_summary suboptimal_plan = run_checked_plan(&fixture, &problem, &options);
            options.epsilon = 0;
            assert_bound_holds(suboptimal_plan,
                               run_checked_plan(&fixture, &problem, &options).duration, 0.2);
            solvable_count++;
        }
        scenario_free(&problem);
    }
    cr_assert_eq(solvable_count, 3);
    planner_fixture_destroy(&fixture);
}

Test(search, lazy_search_solves_few_transitions) {
    random_generator random = {6};
    planner_fixture fixture = planner_fixture_create();
    scenario problem = scenario_generate_solvable(&random, fixture.planner);
    problem.wind = (tstar_vec2){0.1, -0.05};
    tstar_plan_options options = get_lattice_options(&problem, 1);
    const plan_summary cold_result = run_checked_plan(&fixture, &problem, &options);
    cr_assert(cold_result.stats.transitions_solved > 0 &&
              cold_result.stats.transitions_solved < 60);
    cr_assert_eq(cold_result.stats.transitions_reused, 0);
    cr_assert_gt(run_checked_plan(&fixture, &problem, &options).stats.transitions_reused, 0);

    options.tuning = (tstar_tuning){.algorithm = TSTAR_ALGORITHM_TSTAR, .cold_cache = true};
    cr_assert_eq(run_checked_plan(&fixture, &problem, &options).stats.transitions_solved, 288);
    scenario_free(&problem);
    planner_fixture_destroy(&fixture);
}
