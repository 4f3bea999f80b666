/* The planner's options, limits and errors. */
#include <string.h>
#include <unistd.h>

#include "tests/support/ascii_grid.h"
#include "tests/unit/planning.h"
#include "tstar/fleet.h"

static planner_fixture fixture;
static scenario problem;
static tstar_plan_options options;

static void create_fixture(void) {
    fixture = planner_fixture_create();
    problem = scenario_from_ascii("..........\n"
                                  "..........\n"
                                  "....##....\n"
                                  "....##....\n"
                                  "....##....\n"
                                  "....##....\n",
                                  (tstar_pose){1, 1, 0}, (tstar_pose){8, 1, 0});
    problem.wind = (tstar_vec2){0.123, -0.077};
    options = get_lattice_options(&problem, 0.5);
}

static void destroy_fixture(void) {
    scenario_free(&problem);
    planner_fixture_destroy(&fixture);
}

TestSuite(plan, .init = create_fixture, .fini = destroy_fixture);

static void replace_problem(scenario replacement) {
    scenario_free(&problem);
    problem = replacement;
    options = get_lattice_options(&problem, 0.1);
}

static tstar_stats assert_plan_rejected(tstar_status expected, const char *message) {
    tstar_plan plan;
    tstar_error error;
    cr_assert_eq(tstar_plan_route(fixture.planner, &options, &problem.route, &plan, &error),
                 expected);
    cr_assert_not_null(strstr(error.detail, message), "%s", error.detail);
    cr_assert_null(plan.segments);
    return plan.stats;
}

Test(plan, errors_name_the_invalid_pose) {
    const tstar_pose vias[] = {{2, 4, NAN}, {4, 2, NAN}};
    problem.route.via = vias;
    problem.route.via_count = 2;
    assert_plan_rejected(TSTAR_VIA_BLOCKED, "Via point 1 is ");
    problem.route.via_count = 0;
    problem.route.goal.x = 5;
    assert_plan_rejected(TSTAR_GOAL_BLOCKED, "The goal is ");
    problem.route.goal.x = 50;
    assert_plan_rejected(TSTAR_OUTSIDE_MAP, "The goal is ");
    problem.route.start.x = NAN;
    assert_plan_rejected(TSTAR_INVALID_ARGUMENT, "The start is (nan, 1)");
}

Test(plan, diagonally_adjacent_cells_disconnect_the_goal) {
    replace_problem(scenario_from_padded_ascii("#...\n.#..\n..#.\n...#\n", 200,
                                               (tstar_pose){150, 150, 0}, (tstar_pose){0, 0, NAN}));
    cr_assert_eq(assert_plan_rejected(
                     TSTAR_NO_PATH,
                     "to the goal with clearance = 0.05: they are disconnected by blocked cells")
                     .expanded,
                 0);
}

Test(plan, an_unreachable_goal_heading_is_rejected_without_a_full_search) {
    const size_t side = 400;
    replace_problem(scenario_from_padded_ascii("####.\n.....\n", side, (tstar_pose){300, 300, 0},
                                               (tstar_pose){0, 0, 0}));
    problem.vehicle.v_min = options.vehicle.v_min = 0.9;
    cr_assert_lt(assert_plan_rejected(TSTAR_NO_PATH, "the free space is connected").expanded,
                 side * side / 8);
}

Test(plan, a_collision_free_direct_transition_needs_no_search) {
    problem.route = (tstar_route){{1.2, 4.4, 0.3}, {7.7, 4.6, NAN}, nullptr, 0};
    options.refine = true;
    const plan_summary result = run_checked_plan(&fixture, &problem, &options);
    cr_assert_eq(result.stats.expanded, 0);
    cr_assert_float_eq(result.bound.lattice_lower_bound, result.duration, ROUNDING_FRACTION);
}

Test(plan, equal_poses_have_zero_duration) {
    const tstar_pose poses[] = {{1, 1, 0}, {1.3, 1.1, 0.2}, {1, 1, NAN}, {1.3, 1.1, NAN}};
    for (size_t i = 0; i < 4 * ARRAY_LENGTH(poses); i++) {
        problem.route = (tstar_route){poses[i / 4], poses[i / 4], &poses[i / 4], i / 2 % 2};
        options.refine = i % 2;
        cr_assert_eq(run_checked_plan(&fixture, &problem, &options).duration, 0, "case %zu", i);
    }
}

Test(plan, refinement_preserves_a_repeated_via_point) {
    const tstar_pose vias[] = {{2.2, 4.3, NAN}, {2.2, 4.3, NAN}, {8, 1, 0}};
    problem.route.via = vias;
    problem.route.via_count = 3;
    options.refine = true;
    cr_assert(isfinite(run_checked_plan(&fixture, &problem, &options).duration));
}

Test(plan, scaled_units_give_the_same_plan_from_the_same_table) {
    options.epsilon = 0;
    const double unscaled_duration = run_checked_plan(&fixture, &problem, &options).duration;
    const double cell_size = 70, speed = 23;
    tstar_map_options map_options = tstar_map_options_default();
    map_options.grid = problem.grid;
    map_options.cell_size = cell_size;
    map_options.origin = (tstar_vec2){-1000.5, 300.25};
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&map_options, &map, nullptr), TSTAR_OK);
    options.map = map;
    options.vehicle =
        (tstar_vehicle){speed / 2, speed, TSTAR_LIMIT_LATERAL_ACCEL, speed * speed / cell_size};
    options.wind = (tstar_vec2){problem.wind.x * speed, problem.wind.y * speed};
    options.clearance *= cell_size;
    const tstar_route route = {{-930.5, 370.25, 0}, {-440.5, 370.25, 0}, nullptr, 0};
    tstar_plan plan;
    cr_assert_eq(tstar_plan_route(fixture.planner, &options, &route, &plan, nullptr), TSTAR_OK);
    cr_assert_float_eq(plan.duration, unscaled_duration * cell_size / speed, 1e-7);
    cr_assert_eq(tstar_cache_get_stats(fixture.cache).tables, 1);
    tstar_plan_free(&plan);
    tstar_map_destroy(map);
}

Test(plan, reproducible_plans_are_independent_of_the_cache_state) {
    random_generator random = {1};
    int cache_dependent_count = 0;
    for (int i = 0; i < 6; i++) {
        replace_problem(scenario_generate_solvable(&random, fixture.planner));
        options.epsilon = 2;
        options.reproducible = options.tuning.cold_cache = true;
        const double cold_duration = run_checked_plan(&fixture, &problem, &options).duration;
        plan_on_lattice(&fixture, &problem, 0);
        options.tuning.cold_cache = false;
        cr_assert_eq(run_checked_plan(&fixture, &problem, &options).duration, cold_duration);
        cache_dependent_count += plan_on_lattice(&fixture, &problem, 2).duration != cold_duration;
    }
    cr_assert_gt(cache_dependent_count, 0);
    options.anytime = true;
    assert_plan_rejected(TSTAR_INVALID_ARGUMENT, "cannot be reproducible");
}

Test(plan, rounded_winds_share_a_table_and_plans_use_the_true_wind) {
    options.wind_resolution = 0.05;
    for (int i = 0; i < 4; i++) {
        problem.wind.x = options.wind.x = 0.103 + 0.004 * i;
        const plan_summary result = run_checked_plan(&fixture, &problem, &options);
        cr_assert(isfinite(result.duration) && !result.bound.guaranteed);
    }
    cr_assert_eq(tstar_cache_get_stats(fixture.cache).tables, 1);
    problem.wind = options.wind = (tstar_vec2){0.15, -0.1};
    cr_assert(run_checked_plan(&fixture, &problem, &options).bound.guaranteed);
}

/* Only a search in the true wind sets `guaranteed`. */
Test(plan, a_route_that_collides_in_the_true_wind_is_searched_again) {
    random_generator random = {4};
    int repeated_count = 0;
    for (int i = 0; i < 30; i++) {
        replace_problem(scenario_generate_solvable(&random, fixture.planner));
        problem.wind = options.wind = (tstar_vec2){0.24, -0.24};
        const double exact_duration = run_checked_plan(&fixture, &problem, &options).duration;
        options.wind_resolution = 0.5;
        const plan_summary result = run_checked_plan(&fixture, &problem, &options);
        cr_assert(isfinite(result.duration) || isinf(exact_duration), "case %d", i);
        repeated_count += result.bound.guaranteed;
    }
    cr_assert_gt(repeated_count, 0);
}

Test(plan, anytime_reaches_the_optimum_without_a_time_limit) {
    random_generator random = {2};
    for (int i = 0; i < 8; i++) {
        replace_problem(generate_city_scenario(&random, i % 2 ? 24 : 64));
        options.epsilon = 2;
        options.anytime = true;
        const plan_summary result = run_checked_plan(&fixture, &problem, &options);
        const double optimum = plan_on_lattice(&fixture, &problem, 0).duration;
        cr_assert(result.duration == optimum ||
                  fabs(result.duration / optimum - 1) < ROUNDING_FRACTION);
        cr_assert_eq(result.bound.epsilon, 0);
    }
}

static scenario create_long_scenario(void) {
    scenario long_scenario =
        scenario_from_padded_ascii("..\n", 600, (tstar_pose){5, 5, 0}, (tstar_pose){590, 300, 0});
    long_scenario.wind = (tstar_vec2){0.1, 0.2};
    return long_scenario;
}

Test(plan, the_memory_limit_fails_a_plan_but_only_truncates_anytime) {
    replace_problem(create_long_scenario());
    options.memory_limit = (size_t)6 << 20;
    options.epsilon = 0;
    cr_assert_leq(assert_plan_rejected(TSTAR_LIMIT_EXCEEDED, "6 MB").search_bytes,
                  options.memory_limit);
    options.epsilon = 1;
    options.anytime = true;
    const plan_summary result = run_checked_plan(&fixture, &problem, &options);
    cr_assert(result.bound.guaranteed && result.bound.epsilon > 0 && result.bound.epsilon < 0.1);
}

Test(plan, anytime_reports_only_a_proved_epsilon) {
    static char cells[250 * 202 + 1];
    for (size_t i = 0; i + 1 < sizeof cells; i++) {
        cells[i] = (char)(i % 202 == 201 ? '\n' : i % 202 == 200 ? '#' : '.');
    }
    replace_problem(
        scenario_from_padded_ascii(cells, 300, (tstar_pose){180, 10, 0}, (tstar_pose){250, 10, 0}));
    problem.vehicle.limit = options.vehicle.limit = 0.15; /* contact search first */
    options.tuning.heuristic = TSTAR_HEURISTIC_DUBINS;    /* ignores the obstacle */
    options.memory_limit = (size_t)3 << 20;
    options.epsilon = 1e-6; /* too small for the tangent bound to prove */
    options.refine = options.anytime = true;
    const plan_summary result = run_checked_plan(&fixture, &problem, &options);
    cr_assert(isfinite(result.duration) && !result.bound.guaranteed);
    cr_assert_eq(result.bound.epsilon, options.epsilon);
}

static bool cancel_on_third_poll(void *context) {
    return ++*(int *)context >= 3;
}

Test(plan, cancellation_and_timeout_end_a_plan) {
    replace_problem(create_long_scenario());
    int poll_count = 0;
    options.should_stop = cancel_on_third_poll;
    options.stop_context = &poll_count;
    assert_plan_rejected(TSTAR_CANCELLED, "cancelled");
    options.should_stop = nullptr;
    options.time_limit = 0;
    assert_plan_rejected(TSTAR_TIME_LIMIT_EXCEEDED, "time limit");
}

/* Cancels at one poll only, so that a later poll cannot hide an ignored cancellation. */
typedef struct poll_counter {
    int poll_count, cancel_index;
} poll_counter;

static bool cancel_once(void *context) {
    poll_counter *counter = context;
    return ++counter->poll_count == counter->cancel_index;
}

Test(plan, cancellation_is_reported_at_every_poll) {
    constexpr size_t VIA_COUNT = 300;
    static tstar_pose vias[VIA_COUNT];
    for (size_t i = 0; i < VIA_COUNT; i++) {
        vias[i] = (tstar_pose){10 + 0.1 * (double)i, 30, 0};
    }
    const tstar_route routes[] = {
        {{30, 30, 0}, {2, 2, 0}, nullptr, 0}, /* through a gap that the clearance closes */
        {{5, 30, 0}, {45, 30, 0}, vias, VIA_COUNT},
    };
    replace_problem(
        scenario_from_padded_ascii("###.###\n......#\n......#\n......#\n......#\n......#\n", 50,
                                   routes[0].start, routes[0].goal));
    options.clearance = 1.4;
    options.refine = options.tuning.cold_cache = true;
    options.should_stop = cancel_once;
    for (size_t i = 0; i < 2; i++) {
        for (poll_counter counter = {0, 1};;
             counter = (poll_counter){0, counter.cancel_index + 1}) {
            options.stop_context = &counter;
            tstar_plan plan;
            const tstar_status status =
                tstar_plan_route(fixture.planner, &options, &routes[i], &plan, nullptr);
            tstar_plan_free(&plan);
            if (counter.poll_count < counter.cancel_index) {
                cr_assert_eq(status, i == 0 ? TSTAR_NO_PATH : TSTAR_OK);
                break;
            }
            cr_assert_eq(status, TSTAR_CANCELLED, "route %zu, poll %d", i, counter.cancel_index);
        }
    }
}

Test(plan, pose_validation_polls_for_cancellation) {
    static tstar_pose vias[TSTAR_MAX_VIA_POINTS];
    problem.route = (tstar_route){{1, 1, 0}, {5, 1, 0}, vias, TSTAR_MAX_VIA_POINTS};
    assert_plan_rejected(TSTAR_GOAL_BLOCKED, "The goal is ");
    options.should_stop = cancel_once;
    options.stop_context = &(poll_counter){0, 2};
    assert_plan_rejected(TSTAR_CANCELLED, "cancelled");
}

/* Makes the time limit expire during one poll. */
static bool sleep_past_deadline_once(void *context) {
    if (cancel_once(context)) {
        usleep((useconds_t)(1e6 * options.time_limit));
    }
    return false;
}

static void load_serpentine_grid(void) {
    static char cells[60 * 61 + 1];
    for (size_t i = 0; i + 1 < sizeof cells; i++) {
        const size_t x = i % 61, row = i / 61;
        const bool is_blocked = x % 10 == 9 && (x % 20 == 9 ? row > 8 : row < 51);
        cells[i] = (char)(x == 60 ? '\n' : is_blocked ? '#' : '.');
    }
    replace_problem(scenario_from_ascii(cells, (tstar_pose){4, 4, 1}, (tstar_pose){54, 4, NAN}));
}

static bool sleep_at_second_poll(void *context) {
    if (cancel_once(context)) {
        usleep((useconds_t)(0.21e6 * options.time_limit));
    }
    return false;
}

/* The first of five sections initially gets a fifth of the time. */
Test(plan, a_section_that_times_out_is_retried_with_the_remaining_time) {
    load_serpentine_grid();
    const tstar_pose vias[] = {{54, 4, M_PI_2}, {54, 6, M_PI_2}, {54, 8, M_PI_2}, {54, 10, M_PI_2}};
    problem.route = (tstar_route){problem.route.start, {54, 12, M_PI_2}, vias, ARRAY_LENGTH(vias)};
    options.refine = true;
    options.epsilon = 0; /* so that the search is polled many times before it has a path */
    options.time_limit = 4;
    options.should_stop = sleep_at_second_poll;
    options.stop_context = &(poll_counter){0, 2};
    cr_assert(isfinite(run_checked_plan(&fixture, &problem, &options).duration));
}

Test(plan, a_matrix_times_out_instead_of_returning_an_unproved_entry) {
    load_serpentine_grid();       /* long enough for its optimization to be polled */
    options.vehicle.limit = 0.15; /* selects the contact search first */
    options.refine = true;
    options.epsilon = 2;
    options.should_stop = sleep_past_deadline_once;
    options.time_limit = 0.05;
    const tstar_matrix_request request = {&problem.route.start, &problem.route.goal, 1, 1};
    for (poll_counter counter = {0, 1};; counter = (poll_counter){0, counter.cancel_index + 1}) {
        options.stop_context = &counter;
        double duration;
        const tstar_status status =
            tstar_plan_matrix(fixture.planner, &options, &request, &duration, nullptr, nullptr);
        if (counter.poll_count < counter.cancel_index) {
            break;
        }
        cr_assert_eq(status, TSTAR_TIME_LIMIT_EXCEEDED, "poll %d", counter.cancel_index);
    }
}

Test(plan, extreme_vehicles_cause_no_internal_error) {
    options.vehicle.limit = problem.vehicle.limit = 1e-9;
    assert_plan_rejected(TSTAR_NO_PATH, "the free space is connected");

    const tstar_vehicle small_radius = {0.5, 1, TSTAR_LIMIT_LATERAL_ACCEL, 1e9};
    const tstar_vehicle constant_speed = {1, 1, TSTAR_LIMIT_LATERAL_ACCEL, 4};
    const struct {
        tstar_vehicle vehicle;
        double tailwind;
    } cases[] = {{small_radius, 0}, {small_radius, 0.5 - 1e-13}, {constant_speed, 1 - 1e-5}};
    for (size_t i = 0; i < 2 * ARRAY_LENGTH(cases); i++) {
        options.vehicle = cases[i / 2].vehicle;
        options.wind = (tstar_vec2){cases[i / 2].tailwind, 0};
        options.refine = i % 2;
        tstar_plan plan;
        const tstar_status status =
            tstar_plan_route(fixture.planner, &options, &problem.route, &plan, nullptr);
        cr_assert(status == TSTAR_OK || (status == TSTAR_NO_PATH && i / 2 == 2), "case %zu", i);
        tstar_plan_free(&plan);
    }
}

Test(plan, a_short_leg_next_to_a_very_long_one_reaches_its_pose) {
    options.map = nullptr;
    options.refine = true;
    const tstar_pose via = {3, 5, TSTAR_ANY_HEADING}, near_pose = {0, 2, 0};
    for (int exponent = 6; exponent <= 15; exponent++) {
        const tstar_pose distant_pose = {7, pow(10, exponent), TSTAR_ANY_HEADING};
        const tstar_route route = {exponent % 2 ? near_pose : distant_pose,
                                   exponent % 2 ? distant_pose : near_pose, &via, 1};
        tstar_plan plan;
        cr_assert_eq(tstar_plan_route(fixture.planner, &options, &route, &plan, nullptr), TSTAR_OK);
        cr_assert_float_eq(plan.length / distant_pose.y, 1, 1e-4);
        tstar_plan_free(&plan);
    }
}

Test(plan, guaranteed_is_false_with_inadmissible_tuning) {
    const struct {
        tstar_tuning tuning;
        bool is_guaranteed_calm, is_guaranteed_in_wind;
    } cases[] = {
        {{.s1 = TSTAR_S1_ON, .focal_order = TSTAR_FOCAL_ORDER_PAPER}, true, true},
        {{.algorithm = TSTAR_ALGORITHM_TSTAR, .edge_bound = TSTAR_EDGE_BOUND_LB2}, true, true},
        {{.edge_bound = TSTAR_EDGE_BOUND_EUCLIDEAN}, true, false},
        {{.edge_bound = TSTAR_EDGE_BOUND_DUBINS}, true, false},
        {{.edge_bound = TSTAR_EDGE_BOUND_LB1}, true, false},
        {{.edge_bound = TSTAR_EDGE_BOUND_LB2}, true, false},
        {{.heuristic = TSTAR_HEURISTIC_DUBINS}, true, false},
        {{.edge_bound = TSTAR_EDGE_BOUND_DUBINS_OBSTACLES}, false, false},
        {{.transitions = TSTAR_TRANSITIONS_MULTI_SPEED_DUBINS}, false, false},
        {{.transitions = TSTAR_TRANSITIONS_DUBINS}, false, false},
    };
    options.vehicle.limit = problem.vehicle.limit = 3;
    for (int is_calm = 0; is_calm <= 1; is_calm++) {
        problem.wind = options.wind = is_calm ? (tstar_vec2){0, 0} : problem.wind;
        const double optimum = plan_on_lattice(&fixture, &problem, 0).duration;
        for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
            options.tuning = cases[i].tuning;
            options.tuning.cold_cache = true;
            const plan_summary result = run_checked_plan(&fixture, &problem, &options);
            cr_assert(isfinite(result.duration), "case %zu", i);
            cr_assert_eq(result.bound.guaranteed,
                         is_calm ? cases[i].is_guaranteed_calm : cases[i].is_guaranteed_in_wind);
            cr_assert(!result.bound.guaranteed ||
                      result.bound.lattice_lower_bound <= optimum * (1 + ROUNDING_FRACTION));
        }
    }
}

Test(plan, matrix_entries_meet_the_suboptimality_bound) {
    constexpr size_t POSE_COUNT = 5;
    random_generator random = {3};
    replace_problem(generate_city_scenario(&random, 48));
    tstar_pose poses[POSE_COUNT];
    for (size_t i = 0; i < POSE_COUNT; i++) {
        poses[i] = scenario_sample_pose(&random, problem.grid);
    }
    poses[1].x += 0.3;
    poses[2].heading = TSTAR_ANY_HEADING;
    const tstar_matrix_request request = {poses, poses, POSE_COUNT, POSE_COUNT};
    double durations[POSE_COUNT][POSE_COUNT];
    cr_assert_eq(
        tstar_plan_matrix(fixture.planner, &options, &request, durations[0], nullptr, nullptr),
        TSTAR_OK);
    for (size_t i = 0; i < POSE_COUNT * POSE_COUNT; i++) {
        problem.route = (tstar_route){poses[i / POSE_COUNT], poses[i % POSE_COUNT], nullptr, 0};
        const double optimum = plan_on_lattice(&fixture, &problem, 0).duration;
        const double entry = durations[i / POSE_COUNT][i % POSE_COUNT];
        cr_assert(entry >= optimum * (1 - ROUNDING_FRACTION) && entry <= optimum * 1.1, "entry %zu",
                  i);
    }
}

Test(plan, a_matrix_warns_of_entries_that_exceed_the_usable_battery) {
    /* At 3600 W, each second consumes 1 Wh. */
    const tstar_powertrain powertrain = {
        .curve = {{0.5, 3600}, {1, 3600}}, .curve_count = 2, .battery_wh = 30, .reserve_wh = 10};
    const tstar_pose source = {0, 0, 0}, targets[] = {{10, 0, 0}, {25, 0, 0}, {40, 0, 0}};
    const tstar_matrix matrix = {{&source, targets, 1, 3}, .powertrain = &powertrain};
    tstar_request request = {.options = tstar_plan_options_default()};
    request.options.vehicle = options.vehicle;
    tstar_matrix_result *result;
    cr_assert_eq(tstar_matrix_solve(fixture.planner, &request, &matrix, &result, nullptr),
                 TSTAR_OK);
    cr_assert_eq(result->warnings.count, 1);
    cr_expect_str_eq(result->warnings.items[0],
                     "2 matrix entries need more than battery_wh - reserve_wh = 20 Wh.");
    tstar_matrix_result_destroy(result);
}
