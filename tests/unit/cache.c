#include <criterion/criterion.h>

#include "service/collision/planning_space.h"
#include "service/planners/lattice/cache/table.h"
#include "service/planners/lattice/cache/view.h"
#include "service/planners/lattice/edges.h"
#include "tests/support/ascii_grid.h"
#include "tests/unit/planning.h"

static const tstar_vehicle VEHICLE = {0.5, 1, TSTAR_LIMIT_LATERAL_ACCEL, 1};

static table_key create_key(tstar_vehicle vehicle, tstar_vec2 wind) {
    return table_key_create(&vehicle, wind, 1, &(lattice_symmetry){});
}

static bool are_keys_equivalent(table_key a, table_key b) {
    return table_keys_are_equal(&a, &b) && table_key_get_hash(&a) == table_key_get_hash(&b);
}

Test(cache, equivalent_parameters_have_one_key) {
    const tstar_vec2 wind = {0.3, 0.1};
    for (lattice_symmetry symmetry = 0; symmetry < SYMMETRY_COUNT; symmetry++) {
        cr_assert(are_keys_equivalent(create_key(VEHICLE, wind),
                                      create_key(VEHICLE, symmetry_map_vector(symmetry, wind))));
    }
    const tstar_vec2 wind_from_bearing = {0.2 * sin(M_PI), 0.2 * cos(M_PI)};
    cr_assert(are_keys_equivalent(create_key(VEHICLE, wind_from_bearing),
                                  create_key(VEHICLE, (tstar_vec2){0.2, -0.0})));
    cr_assert(
        are_keys_equivalent(create_key((tstar_vehicle){1, 1, TSTAR_LIMIT_TURN_RATE, 2}, wind),
                            create_key((tstar_vehicle){1, 1, TSTAR_LIMIT_LATERAL_ACCEL, 2}, wind)));
    cr_assert_not(are_keys_equivalent(create_key(VEHICLE, wind),
                                      create_key(VEHICLE, (tstar_vec2){0.3, 0.1001})));
    cr_assert_not(
        are_keys_equivalent(create_key(VEHICLE, wind),
                            create_key((tstar_vehicle){0.5, 1, TSTAR_LIMIT_TURN_RATE, 1}, wind)));
}

static void assert_edges_reach_end_poses(transition_table *table, lattice_symmetry symmetry,
                                         tstar_vec2 wind) {
    table_view *view = view_acquire(table, symmetry, 0);
    motion_model model;
    motion_model_init(&model, &VEHICLE, wind);
    double max_error = 0;
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        const transition *slot_transition =
            table_solve_slot(table, view->sources[edge].slot, &(bool){false});
        max_error = slot_transition->count ? max_error : INFINITY;
        for (size_t i = 0; i < slot_transition->count; i++) {
            const maneuver controls = view_get_maneuver(view, edge, i);
            tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
            const tstar_pose end =
                maneuver_propagate(&controls, &model, (tstar_vec2){0, 0}, segments);
            const tstar_pose expected = edge_get_end_pose(edge);
            max_error =
                fmax(max_error, hypot(end.x - expected.x, end.y - expected.y) +
                                    fabs(remainder(end.heading - expected.heading, 2 * M_PI)));
        }
    }
    cr_assert_lt(max_error, 1e-8);
    view_release(view);
}

Test(cache, one_table_is_valid_in_all_eight_symmetric_winds) {
    const tstar_vec2 winds[] = {{0.3, 0.1}, {0.2, 0}, {0.2, 0.2}, {0, 0}};
    const size_t slot_counts[] = {288, 150, 150, 42};
    for (size_t i = 0; i < ARRAY_LENGTH(winds); i++) {
        const table_key key = create_key(VEHICLE, winds[i]);
        transition_table *table = table_create(&key, TSTAR_TRANSITIONS_OPTIMAL);
        cr_assert_eq(table->slot_count, slot_counts[i], "%zu slots", table->slot_count);
        for (lattice_symmetry transform = 0; transform < SYMMETRY_COUNT; transform++) {
            const tstar_vec2 wind = symmetry_map_vector(transform, winds[i]);
            lattice_symmetry symmetry;
            table_key_create(&VEHICLE, wind, 1, &symmetry);
            assert_edges_reach_end_poses(table, symmetry, wind);
        }
        table_destroy(table);
    }
}

static void compare_with_exact_check(edge_set *edges, const scenario *problem, double clearance,
                                     random_generator *random, int result_counts[2]) {
    const lattice_edge edge = (lattice_edge)random_draw_index(random, LATTICE_EDGE_COUNT);
    edges_solve_slot(edges, edge, (lattice_edge[MAX_EDGES_PER_SLOT]){});
    const primitive_list *list = edges_fetch_primitives(edges, edge);
    const motion_primitive *candidate =
        &list->primitives[random_draw_index(random, (int)list->count)];
    const maneuver controls = edges_get_maneuver(edges, edge, candidate);
    for (int i = 0; i < 30; i++) {
        const tstar_pose start = scenario_sample_pose(random, problem->grid);
        const grid_cell cell = {(int32_t)start.x, (int32_t)start.y};
        const bool is_free = edges_is_primitive_free(edges, edge, candidate, cell,
                                                     window_from_grid(problem->grid, cell));
        const planning_space space = {
            .model = edges->view->model,
            .obstacles = {problem->map, .clearance = clearance + (is_free ? 0 : 0.01)}};
        const bool is_exactly_free = maneuver_is_collision_free(&space, start, &controls);
        REQUIRE(is_exactly_free == is_free);
        result_counts[is_free]++;
    }
}

/* 40 clearances also exceed the number of views that one table shares. */
Test(cache, footprints_are_conservative_by_at_most_a_hundredth_of_a_cell) {
    random_generator random = {1};
    scenario problem = scenario_from_padded_ascii("#.......#....\n.............\n.....#.......\n"
                                                  "............#\n.............\n..#....#.....\n",
                                                  24, (tstar_pose){}, (tstar_pose){});
    int result_counts[2] = {};
    for (int vehicle = 0; vehicle < 4; vehicle++) {
        randomize_vehicle_and_wind(&random, &problem);
        problem.vehicle.limit = random_draw_uniform(&random, 0.3, 2);
        lattice_symmetry symmetry;
        const table_key key = table_key_create(&problem.vehicle, problem.wind, 1, &symmetry);
        transition_table *table = table_create(&key, TSTAR_TRANSITIONS_OPTIMAL);
        for (int i = 0; i < 40; i++) {
            const double clearance = i ? random_draw_uniform(&random, 0, i % 2 ? 0.5 : 3) : 0;
            edge_set edges;
            resource_budget budget = {.max_bytes = SIZE_MAX};
            tstar_stats stats = {};
            edges_init(&edges, view_acquire(table, symmetry, clearance), problem.grid, &budget,
                       &stats);
            for (int edge = 0; edge < 10; edge++) {
                compare_with_exact_check(&edges, &problem, clearance, &random, result_counts);
            }
            view_release(edges.view);
        }
        table_destroy(table);
    }
    cr_assert(result_counts[false] > 1000 && result_counts[true] > 1000);
    scenario_free(&problem);
}

Test(cache, evicts_the_least_recently_used_unpinned_table) {
    tstar_cache *cache;
    cr_assert_eq(tstar_cache_create(3 * sizeof(transition_table), &cache), TSTAR_OK);
    const table_key pinned_key = create_key(VEHICLE, (tstar_vec2){0.4, 0});
    transition_table *pinned_table = cache_acquire(cache, &pinned_key);
    const double winds[] = {0.1, 0.2, 0.3, 0.1, 0.35};
    for (size_t i = 0; i < ARRAY_LENGTH(winds); i++) {
        const table_key key = create_key(VEHICLE, (tstar_vec2){winds[i], 0});
        cache_release(cache, cache_acquire(cache, &key));
    }
    const tstar_cache_stats stats = tstar_cache_get_stats(cache);
    cr_assert(stats.hits == 1 && stats.misses == 5 && stats.evictions == 1);
    tstar_table_info tables[5];
    cr_assert_eq(tstar_cache_list(cache, tables, 5), 4);
    cr_assert(tables[0].wind.x == 0.35 && tables[1].wind.x == 0.1 && tables[2].wind.x == 0.3 &&
              tables[3].wind.x == 0.4);

    cache_release(cache, pinned_table);
    cr_assert_leq(tstar_cache_get_stats(cache).bytes, stats.budget_bytes);
    tstar_cache_destroy(cache);
}
