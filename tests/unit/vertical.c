/* Plans with altitudes, verified by the reference checker. */
#include <criterion/criterion.h>
#include <string.h>

#include "service/planners/vertical/planner.h"
#include "tests/support/synthetic_terrain.h"
#include "tests/support/terrain_scenario.h"
#include "tests/support/timeout.h"
#include "tstar/fleet.h"

#define AMSL(metres) ((tstar_height){TSTAR_DATUM_AMSL, (metres)})
#define AGL(metres) ((tstar_height){TSTAR_DATUM_AGL, (metres)})
#define NO_LIMIT ((tstar_height){})

constexpr size_t SIDE_CELL_COUNT = 200;

static tstar_cache *cache;
static tstar_planner *planner;
static tstar_result *result;
static tstar_error error;

static void create_planner(void) {
    cr_assert_eq(tstar_cache_create((size_t)64 << 20, &cache), TSTAR_OK);
    cr_assert_eq(tstar_planner_create(cache, &planner), TSTAR_OK);
}

static void destroy_planner(void) {
    tstar_result_destroy(result);
    tstar_planner_destroy(planner);
    tstar_cache_destroy(cache);
}

TestSuite(vertical, .init = create_planner, .fini = destroy_planner, .timeout = TEST_TIMEOUT);

/* Stores the output in `result` and `error`. */
static tstar_status solve_and_check(const terrain_scenario *input,
                                    void (*adjust_options)(tstar_plan_options *)) {
    tstar_heights *heights = terrain_scenario_create_heights(input);
    tstar_request *request = terrain_scenario_create_request(input, heights);
    if (adjust_options) {
        adjust_options(&request->options);
    }
    tstar_result_destroy(result);
    const tstar_status status = tstar_solve(planner, request, &result, &error);
    tstar_request_destroy(request);
    tstar_heights_destroy(heights);
    const char *message =
        status == TSTAR_OK ? terrain_scenario_check_result(input, result) : nullptr;
    cr_assert_null(message, "%s", message);
    return status;
}

static double solve_for_duration(const terrain_scenario *input) {
    cr_assert_eq(solve_and_check(input, nullptr), TSTAR_OK, "%s", error.detail);
    return result->plan.duration;
}

static void expect_failure(const terrain_scenario *input, tstar_status status,
                           const char *expected_detail) {
    cr_assert_eq(solve_and_check(input, nullptr), status, "%s", error.detail);
    cr_expect_not_null(strstr(error.detail, expected_detail), "%s", error.detail);
}

static double get_max_altitude(void) {
    double max_altitude = -INFINITY;
    for (size_t i = 0; i < result->profile.count; i++) {
        max_altitude = fmax(max_altitude, result->profile.points[i].amsl);
    }
    return max_altitude;
}

/* 4 km east at 100 m, which takes 160 s. */
static terrain_scenario create_level_scenario(const terrain_fixture *terrain) {
    terrain_scenario input = terrain_scenario_create(terrain);
    terrain_scenario_add_pose(&input, (tstar_pose){1000, 3000, 0}, 100);
    terrain_scenario_add_pose(&input, (tstar_pose){5000, 3000, 0}, 100);
    return input;
}

/* A square of 30 m cells at sea level. */
static float *create_elevations(size_t side) {
    float *elevations = calloc(side * side, sizeof *elevations);
    cr_assert_not_null(elevations);
    return elevations;
}

/* Sets the cells in [`row`, `row_end`) and [`column`, `column_end`). */
static void fill_cells(float *elevations, size_t side, size_t row, size_t row_end, size_t column,
                       size_t column_end, float elevation) {
    for (; row < row_end; row++) {
        for (size_t i = column; i < column_end; i++) {
            elevations[row * side + i] = elevation;
        }
    }
}

/* A flat 6 km square with a north-south ridge at x = 3000, which has a notch at y = 4500. */
static terrain_fixture create_ridge(float elevation, float notch_elevation) {
    float *elevations = create_elevations(SIDE_CELL_COUNT);
    fill_cells(elevations, SIDE_CELL_COUNT, 0, SIDE_CELL_COUNT, 98, 102, elevation);
    fill_cells(elevations, SIDE_CELL_COUNT, 45, 55, 98, 102, notch_elevation);
    return terrain_fixture_create(elevations, SIDE_CELL_COUNT, 30);
}

Test(vertical, planar_path_is_kept_if_it_has_a_profile) {
    terrain_fixture terrain = create_ridge(200, 200);
    terrain_scenario input = create_level_scenario(&terrain);
    input.min_agl = 50;
    cr_expect_float_eq(solve_for_duration(&input), 160, 1e-9);
    cr_expect_eq(result->plan.segment_count, 1);
    cr_expect_leq(result->profile.count, 4);
    cr_expect_leq(get_max_altitude(), 250 + 25.001, "the climb is near the minimum");
    cr_expect_eq(result->profile.points[0].ground, 0);
    terrain_fixture_free(&terrain);
}

Test(vertical, direct_connection_takes_exactly_the_climb_time) {
    random_generator random = {1};
    for (int i = 0; i < 60; i++) {
        terrain_scenario input = terrain_scenario_create(nullptr);
        input.vehicle.v_min = i % 2 ? 25 : 16;
        input.wind =
            (tstar_vec2){random_draw_uniform(&random, -6, 6), random_draw_uniform(&random, -6, 6)};
        input.rates.max_sink_rate = 4;
        const double altitude_change = random_draw_uniform(&random, 500, 1500) * (i % 3 ? 1 : -1);
        terrain_scenario_add_pose(
            &input, (tstar_pose){0, 0, i % 5 ? random_draw_uniform(&random, -3, 3) : NAN}, 2000);
        terrain_scenario_add_pose(
            &input, (tstar_pose){random_draw_uniform(&random, 0, 1500), 0, i % 7 ? 1 : NAN},
            2000 + altitude_change);
        cr_expect_float_eq(solve_for_duration(&input),
                           altitude_change > 0 ? altitude_change / 3 : -altitude_change / 4, 1e-4,
                           "scenario %d", i);
        cr_expect_leq(result->plan.segment_count, 7);
        cr_expect_eq(result->plan.stats.expanded, 0);
        cr_expect(result->plan.bound.guaranteed);
        cr_expect_float_eq(result->lower_bound, result->plan.duration, 1e-4);
    }
}

Test(vertical, selects_the_faster_of_detour_and_overflight) {
    terrain_fixture terrain = create_ridge(400, 0);
    terrain_scenario input = create_level_scenario(&terrain);
    input.min_agl = 50;
    /* The overflight climbs and descends 350 m. The detour passes the notch's corners. */
    const double overflight_duration = 2 * 350.0 / 3 + 120.0 / 25,
                 detour_duration = (2 * hypot(1940, 1350) + 120) / 25;
    const double notch_duration = solve_for_duration(&input);
    cr_expect(notch_duration >= detour_duration && notch_duration < 1.01 * detour_duration,
              "%g; expected about %g", notch_duration, detour_duration);
    cr_expect_lt(get_max_altitude(), 150);
    terrain_fixture_free(&terrain);

    terrain = create_ridge(400, 400);
    const double summit_duration = solve_for_duration(&input);
    cr_expect(summit_duration >= overflight_duration &&
                  summit_duration < 1.01 * overflight_duration,
              "%g; expected about %g", summit_duration, overflight_duration);
    cr_expect_leq(result->lower_bound, summit_duration);
    terrain_fixture_free(&terrain);
}

Test(vertical, passes_below_above_or_around_a_zone) {
    terrain_scenario input = create_level_scenario(nullptr);
    input.zone_count = 1;
    input.zones[0] = (scenario_zone){{3000, 3000}, 800, {AMSL(115), AMSL(3000)}};
    cr_expect_float_eq(solve_for_duration(&input), 160, 1e-9);
    cr_expect_eq(get_max_altitude(), 100, "below the zone");

    input.zones[0].limits = (tstar_zone_limits){NO_LIMIT, AMSL(200)};
    cr_expect_float_eq(solve_for_duration(&input), 160, 1e-9);
    cr_expect_geq(get_max_altitude(), 215, "above the zone");

    input.zones[0].limits = (tstar_zone_limits){};
    const double detour_duration = solve_for_duration(&input);
    cr_expect_gt(detour_duration, 170);
    input.zones[0].limits = (tstar_zone_limits){NO_LIMIT, AMSL(3000)};
    cr_expect_leq(solve_for_duration(&input), detour_duration * 1.0001,
                  "as fast as around a full-height obstacle");
    cr_expect_leq(result->lower_bound, 160 + 1e-9, "the zone is not a full-height obstacle");

    input.zones[0].limits = (tstar_zone_limits){AMSL(114), AMSL(3000)};
    cr_expect_gt(solve_for_duration(&input), 170, "without terrain the lowest pose is the floor");
    input.min_amsl = 50;
    cr_expect_float_eq(solve_for_duration(&input), 160, 1e-9);
}

Test(vertical, climbs_from_below_a_zone_to_above_it) {
    terrain_scenario input = terrain_scenario_create(nullptr);
    input.zone_count = 1;
    input.zones[0] = (scenario_zone){{0, 0}, 1000, {AMSL(300), AMSL(500)}};
    terrain_scenario_add_pose(&input, (tstar_pose){0, 0, 0}, 100);
    terrain_scenario_add_pose(&input, (tstar_pose){0, 0, M_PI}, 600);
    /* The climb of 500 m, or 185 m below the zone, 230 m beside it and 40 s back above it. */
    const double min_duration = fmax(500.0 / 3, 185.0 / 3 + 230.0 / 3 + 40),
                 duration = solve_for_duration(&input);
    cr_expect(duration >= min_duration && duration < 1.04 * min_duration, "%g; expected about %g",
              duration, min_duration);
}

Test(vertical, long_climb_avoids_full_height_obstacles) {
    terrain_scenario input = terrain_scenario_create(nullptr);
    input.wind = (tstar_vec2){5, 1};
    random_generator random = {4};
    for (input.zone_count = 0; input.zone_count < SCENARIO_MAX_ZONES; input.zone_count++) {
        const tstar_vec2 center = {8000 + 4000.0 * (double)input.zone_count,
                                   random_draw_uniform(&random, -4000, 4000)};
        input.zones[input.zone_count] = (scenario_zone){center, 3000, {NO_LIMIT, NO_LIMIT}};
    }
    terrain_scenario_add_pose(&input, (tstar_pose){0, 0, 0}, 0);
    terrain_scenario_add_pose(&input, (tstar_pose){60000, 0, 0}, 9000);
    cr_expect_float_eq(solve_for_duration(&input), 3000, 3);
}

Test(vertical, no_path_error_describes_the_terrain) {
    terrain_fixture terrain = create_ridge(400, 300);
    terrain_scenario input = create_level_scenario(&terrain);
    input.min_agl = 50;
    input.max_amsl = 340;
    expect_failure(&input, TSTAR_NO_PATH, "ground of 300 m or more");
    cr_expect_not_null(strstr(error.detail, "needs at least 350 m"), "%s", error.detail);
    cr_expect(result->is_proved);
    input.max_amsl = 360;
    solve_for_duration(&input);

    input.max_amsl = INFINITY;
    input.max_agl = 120;
    expect_failure(&input, TSTAR_NO_PATH, "no legal altitude");
    cr_expect_not(result->is_proved);
    input.max_agl = INFINITY;
    input.rates = (tstar_climb_limits){0, 0};
    expect_failure(&input, TSTAR_NO_PATH, "max_climb_rate");
    terrain_fixture_free(&terrain);

    terrain = create_ridge(INFINITY, INFINITY);
    input = create_level_scenario(&terrain);
    expect_failure(&input, TSTAR_NO_PATH, "unknown");
    terrain_fixture_free(&terrain);
}

Test(vertical, separating_obstacles_have_their_original_indexes) {
    terrain_scenario input = create_level_scenario(nullptr);
    input.zones[input.zone_count++] = (scenario_zone){{0, 0}, 100, {AMSL(900), NO_LIMIT}};
    for (int i = 0; i < 4; i++) {
        const tstar_vec2 center = {1000 + 400 * cos(i * M_PI / 2), 3000 + 400 * sin(i * M_PI / 2)};
        input.zones[input.zone_count++] = (scenario_zone){center, 300, {NO_LIMIT, NO_LIMIT}};
    }
    cr_assert_eq(solve_and_check(&input, nullptr), TSTAR_NO_PATH);
    cr_assert(result->is_proved && result->wall_count > 0);
    for (size_t i = 0; i < result->wall_count; i++) {
        cr_expect_gt(result->wall[i].zone, 0);
    }
    input.zones[1].limits.ceiling = AMSL(400);
    solve_for_duration(&input);
}

Test(vertical, rejected_pose_error_gives_the_reason) {
    terrain_fixture terrain = create_ridge(400, INFINITY);
    terrain_scenario input = create_level_scenario(&terrain);
    input.min_agl = 120;
    expect_failure(&input, TSTAR_START_BLOCKED, "min_agl needs 120.0 m");
    input.heights[0] = AGL(130);
    expect_failure(&input, TSTAR_GOAL_BLOCKED, "too low at 100.0 m");
    input.heights[1] = NO_LIMIT;
    solve_for_duration(&input);
    input.poses[1] = (tstar_pose){3000, 4500, 0};
    expect_failure(&input, TSTAR_GOAL_BLOCKED, "unknown ground");
    input.poses[1] = (tstar_pose){2925, 3000, M_PI};
    input.heights[1] = AMSL(130);
    expect_failure(&input, TSTAR_NO_PATH, "with that heading and altitude");
    terrain_fixture_free(&terrain);

    input = create_level_scenario(nullptr);
    input.heights[1] = AGL(100);
    expect_failure(&input, TSTAR_INVALID_ARGUMENT, "needs terrain");
    input.heights[1] = AMSL(200);
    input.rates.max_climb_rate = 1e-6;
    expect_failure(&input, TSTAR_LIMIT_EXCEEDED, "circles");
    input.heights[0] = input.heights[1] = NO_LIMIT;
    expect_failure(&input, TSTAR_INVALID_ARGUMENT, "minimum altitude is undefined");
}

Test(vertical, accepts_a_band_of_zero_height) {
    terrain_fixture terrain = create_ridge(0, 0);
    terrain_scenario input = create_level_scenario(&terrain);
    input.min_agl = input.max_agl = 100;
    cr_expect_float_eq(solve_for_duration(&input), 160, 1e-9);
    cr_expect_eq(result->profile.count, 2);
    input.poses[1] = input.poses[0];
    cr_expect_eq(solve_for_duration(&input), 0);
    cr_expect_eq(result->profile.count, 1);
    terrain_fixture_free(&terrain);
}

/* `seed` also selects the kinds of constraint. The caller frees `terrain`. */
static terrain_scenario generate_scenario(terrain_fixture *terrain, int seed) {
    *terrain = terrain_fixture_create(
        generate_elevations(SIDE_CELL_COUNT, SIDE_CELL_COUNT, 80, 1500, (uint64_t)seed),
        SIDE_CELL_COUNT, 30);
    random_generator *random = &(random_generator){(uint64_t)seed};
    terrain_scenario input = terrain_scenario_create(terrain);
    input.vehicle.v_min = random_draw_index(random, 4) ? random_draw_uniform(random, 14, 20) : 25;
    input.rates = (tstar_climb_limits){random_draw_uniform(random, 1.5, 4),
                                       random_draw_uniform(random, 2, 5)};
    input.wind =
        (tstar_vec2){random_draw_uniform(random, -5, 5), random_draw_uniform(random, -5, 5)};
    input.clearance = random_draw_uniform(random, 0, 30);
    input.min_agl = random_draw_uniform(random, 20, 60);
    input.max_agl = seed % 3 == 1 ? input.min_agl + 150 : INFINITY;
    input.max_amsl = seed % 3 == 2 ? input.min_agl + 900 : INFINITY;
    input.zone_count = seed % 2 ? SCENARIO_MAX_ZONES : 0;
    for (size_t i = 0; i < input.zone_count; i++) {
        const double floor = random_draw_uniform(random, 500, 1100);
        const tstar_zone_limits limits[] = {
            {AMSL(floor), AMSL(floor + 100)},
            {NO_LIMIT, AMSL(floor)},
            {AGL(150), NO_LIMIT},
            {NO_LIMIT, AGL(90)},
            {NO_LIMIT, NO_LIMIT},
        };
        input.zones[i] = (scenario_zone){
            {random_draw_uniform(random, 0, 6000), random_draw_uniform(random, 0, 6000)},
            random_draw_uniform(random, 100, 600),
            limits[i % 5]};
    }
    for (int remaining_count = seed % 5 ? 2 : 4; remaining_count > 0; remaining_count--) {
        terrain_scenario_add_random_pose(&input, random, 1500);
        input.poses[input.pose_count - 1].heading += random_draw_index(random, 2) ? 0 : NAN;
        input.heights[input.pose_count - 1].datum *= random_draw_index(random, 4) > 0;
    }
    return input;
}

Test(vertical, seeded_scenarios_satisfy_all_constraints) {
    const int scenario_count = 90;
    int solved_count = 0, searched_count = 0;
    for (int i = 0; i < scenario_count; i++) {
        terrain_fixture terrain;
        const terrain_scenario input = generate_scenario(&terrain, i);
        const tstar_status status = solve_and_check(&input, nullptr);
        cr_assert(status == TSTAR_OK || status == TSTAR_NO_PATH, "scenario %d: %s", i,
                  error.detail);
        solved_count += status == TSTAR_OK;
        searched_count += status == TSTAR_OK && result->plan.stats.expanded > 0;
        terrain_fixture_free(&terrain);
    }
    cr_expect_geq(solved_count, scenario_count * 9 / 10);
    cr_expect_geq(searched_count, scenario_count / 3);
}

/* Three poses in a narrow band over steep terrain, with low climb rates. */
static terrain_scenario generate_band_scenario(terrain_fixture *terrain, int seed) {
    *terrain =
        terrain_fixture_create(generate_elevations(100, 100, 80, 1000, (uint64_t)seed), 100, 30);
    random_generator random = {(uint64_t)seed};
    terrain_scenario input = terrain_scenario_create(terrain);
    input.vehicle.v_min = seed % 2 ? 25 : 16;
    input.rates = (tstar_climb_limits){1.5, 1.5};
    input.clearance = 20;
    input.min_agl = 40;
    input.max_agl = 40 + random_draw_uniform(&random, 50, 110);
    for (int i = 0; i < 3; i++) {
        terrain_scenario_add_random_pose(&input, &random, 500);
    }
    return input;
}

/* A ridge above `max_amsl` with a gap of one cell. */
static terrain_scenario generate_gap_scenario(terrain_fixture *terrain, int seed) {
    random_generator random = {(uint64_t)seed};
    const size_t row = 10 + (size_t)random_draw_index(&random, 80);
    float *elevations = create_elevations(100);
    fill_cells(elevations, 100, 0, 100, 48, 52, 1000);
    fill_cells(elevations, 100, row, row + 1, 48, 52, 0);
    *terrain = terrain_fixture_create(elevations, 100, 30);
    terrain_scenario input = terrain_scenario_create(terrain);
    input.max_amsl = 300;
    input.clearance = random_draw_uniform(&random, 0, 14);
    terrain_scenario_add_pose(&input, (tstar_pose){1000, 1500, 0}, 100);
    terrain_scenario_add_pose(&input, (tstar_pose){2000, 1500, 0}, 100);
    return input;
}

/* Without `method`, each scenario has no solution or one slower than `max_duration`. */
Test(vertical, each_fallback_method_improves_a_scenario) {
    const struct {
        const char *method;
        terrain_scenario (*generate)(terrain_fixture *terrain, int seed);
        int seed;
        double max_duration;
    } cases[] = {
        {"narrow beam", generate_scenario, 477, 141},
        {"wide beam", generate_scenario, 334, 85},
        {"second search", generate_band_scenario, 399, 325},
        {"third search", generate_gap_scenario, 4, 100},
        {"fourth search", generate_gap_scenario, 0, 100},
        {"second delay, and a delay of a blocked track", generate_scenario, 290, 376},
        {"hold on the opposite side", generate_scenario, 301, 192},
        {"bisection of a marginal step", generate_scenario, 241, 195},
        {"other via heading", generate_scenario, 355, 400},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        terrain_fixture terrain;
        const terrain_scenario input = cases[i].generate(&terrain, cases[i].seed);
        cr_expect(solve_and_check(&input, nullptr) == TSTAR_OK &&
                      result->plan.duration < cases[i].max_duration,
                  "%s", cases[i].method);
        terrain_fixture_free(&terrain);
    }
}

Test(vertical, feasible_reference_leg_needs_no_search) {
    terrain_scenario input = create_level_scenario(nullptr);
    input.zones[input.zone_count++] = (scenario_zone){{3000, 3000}, 800, {NO_LIMIT, NO_LIMIT}};
    terrain_scenario_add_pose(&input, (tstar_pose){6000, 3000, 0}, 100);
    solve_for_duration(&input);
    const uint64_t planar_expansion_count = result->plan.stats.expanded;
    input.heights[2] = AMSL(700);
    solve_for_duration(&input);
    cr_expect_str_eq(result->method, "heights");
    cr_expect_eq(result->plan.stats.expanded, planar_expansion_count);
}

/* The via point is at the crossing of two canyons. The eastern arm ends after 210 m. */
Test(vertical, retry_avoids_a_via_heading_into_a_closed_canyon) {
    float *elevations = create_elevations(SIDE_CELL_COUNT);
    fill_cells(elevations, SIDE_CELL_COUNT, 85, 115, 85, 115, 1000);
    fill_cells(elevations, SIDE_CELL_COUNT, 85, 115, 99, 101, 0);
    fill_cells(elevations, SIDE_CELL_COUNT, 99, 101, 85, 107, 0);
    terrain_fixture terrain = terrain_fixture_create(elevations, SIDE_CELL_COUNT, 30);
    terrain_scenario input = create_level_scenario(&terrain);
    input.max_amsl = 300;
    input.poses[1] = (tstar_pose){3000, 3000, TSTAR_ANY_HEADING};
    terrain_scenario_add_pose(&input, (tstar_pose){5000, 3000, 0}, 100);
    cr_expect_lt(solve_for_duration(&input), 240);
    terrain_fixture_free(&terrain);
}

/* The flat region around the start has more cells than a flood fill visits. */
Test(vertical, enclosed_goal_is_proved_unreachable) {
    float *elevations = create_elevations(SIDE_CELL_COUNT);
    fill_cells(elevations, SIDE_CELL_COUNT, 85, 115, 65, 95, 1000);
    fill_cells(elevations, SIDE_CELL_COUNT, 90, 110, 70, 90, 0);
    terrain_fixture terrain = terrain_fixture_create(elevations, SIDE_CELL_COUNT, 30);
    terrain_scenario input = create_level_scenario(&terrain);
    input.max_amsl = 300;
    input.poses[1].x = 2400;
    expect_failure(&input, TSTAR_NO_PATH, "ground of 1000 m or more");
    cr_expect(result->is_proved);
    terrain_fixture_free(&terrain);
}

Test(vertical, altitudes_are_fitted_just_after_the_deadline) {
    const terrain_scenario input = create_level_scenario(nullptr);
    tstar_heights *heights = terrain_scenario_create_heights(&input);
    const planning_space space =
        planning_space_from_options(&(tstar_plan_options){.vehicle = input.vehicle});
    const tstar_segment controls = {input.poses[0], 25, 0, 2000}; /* long enough for one poll */
    trajectory_segment segment = segment_from_controls(&controls, space.model.wind, 0);
    trajectory path = {};
    cr_assert_eq(trajectory_append(&path, &segment), TSTAR_OK);
    const tstar_pose poses[] = {controls.start, segment_get_end_pose(&segment)};
    const altitude_set altitudes[] = {altitude_set_from_altitude(100),
                                      altitude_set_from_altitude(200)};
    resource_budget budget = {.token = &(cancellation_token){.deadline = get_monotonic_seconds()}};
    const vertical_request request = {&space, heights,   input.rates, 0,
                                      poses,  altitudes, 2,           .budget = &budget};
    cr_expect_eq(vertical_fit_altitudes(&request, &path), TSTAR_OK);
    trajectory_free(&path);
    tstar_heights_destroy(heights);
}

static void disable_refinement(tstar_plan_options *options) {
    options->refine = false;
}

static void limit_memory(tstar_plan_options *options) {
    options->memory_limit = 100000;
}

static bool should_stop_after_3_polls(void *context) {
    return ++*(int *)context > 3;
}

static void enable_cancellation(tstar_plan_options *options) {
    static int poll_count;
    options->should_stop = should_stop_after_3_polls;
    options->stop_context = &poll_count;
}

Test(vertical, applies_the_plan_options) {
    terrain_fixture terrain = create_ridge(400, 0);
    terrain_scenario input = create_level_scenario(&terrain);
    const double refined_duration = solve_for_duration(&input);
    cr_expect_eq(solve_for_duration(&input), refined_duration, "the result is deterministic");
    cr_assert_eq(solve_and_check(&input, disable_refinement), TSTAR_OK, "%s", error.detail);
    cr_expect_gt(result->plan.duration, refined_duration);
    cr_expect_eq(solve_and_check(&input, limit_memory), TSTAR_LIMIT_EXCEEDED);
    cr_expect_eq(solve_and_check(&input, enable_cancellation), TSTAR_CANCELLED);
    terrain_fixture_free(&terrain);
}

Test(vertical, matrix_entries_equal_single_plans) {
    terrain_fixture terrain = create_ridge(400, 0);
    terrain_scenario input = create_level_scenario(&terrain);
    input.max_amsl = 300;
    const double single_duration = solve_for_duration(&input);
    tstar_heights *heights = terrain_scenario_create_heights(&input);
    tstar_request *request = terrain_scenario_create_request(&input, heights);
    const tstar_pose targets[] = {input.poses[1], {1500, 3000, 0}};
    tstar_matrix *matrix;
    cr_assert_eq(tstar_matrix_create(&matrix), TSTAR_OK);
    matrix->poses = (tstar_matrix_request){input.poses, targets, 1, 2};
    tstar_height pose_heights[] = {AMSL(100), AMSL(100), AMSL(280)};
    request->pose_heights = pose_heights;
    tstar_matrix_result *durations;
    cr_assert_eq(tstar_matrix_solve(planner, request, matrix, &durations, &error), TSTAR_OK);
    cr_expect_eq(durations->durations[0], single_duration);
    cr_expect_float_eq(durations->durations[1], 60, 1e-4);
    tstar_matrix_result_destroy(durations);

    pose_heights[2] = AMSL(301);
    cr_expect_eq(tstar_matrix_solve(planner, request, matrix, &durations, &error),
                 TSTAR_GOAL_BLOCKED);
    tstar_matrix_result_destroy(durations);
    tstar_matrix_destroy(matrix);
    cr_expect(error.subject == TSTAR_SUBJECT_TARGET && error.index == 1);
    tstar_request_destroy(request);
    tstar_heights_destroy(heights);
    terrain_fixture_free(&terrain);
}
