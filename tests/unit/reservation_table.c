/* Deconfliction, compared with a reference checker that integrates the controls. */
#include <criterion/criterion.h>

#include "service/collision/traffic.h"
#include "service/trajectory/convert.h"
#include "service/validate/trajectory.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/reference_checker.h"
#include "tests/support/timeout.h"
#include "tests/support/traffic_scenario.h"

constexpr int MAX_FLIGHT_COUNT = 200;
constexpr double SEPARATION_M = 100;

static planner_fixture fixture;
static tstar_request *request;
static tstar_timetable *table;
static timed_flight flights[MAX_FLIGHT_COUNT];
static size_t flight_count;
static const tstar_map_options *obstacles;
static tstar_slot slot;
static tstar_error error;

static void reset_table(double vertical_separation) {
    tstar_timetable_destroy(table);
    while (flight_count > 0) {
        tstar_result_destroy((tstar_result *)flights[--flight_count].result);
    }
    REQUIRE(tstar_timetable_create(SEPARATION_M, vertical_separation, false, &table, nullptr) ==
            TSTAR_OK);
}

/* Creates a request with v_max = 20 m/s, no wind and no obstacles. */
static void create_fixture(void) {
    fixture = planner_fixture_create();
    REQUIRE(tstar_request_create(&request) == TSTAR_OK);
    request->options = traffic_scenario_get_options(nullptr);
    request->options.vehicle.v_max = 20;
    request->options.wind = (tstar_vec2){0, 0};
    reset_table(INFINITY);
}

static void destroy_fixture(void) {
    reset_table(INFINITY);
    tstar_timetable_destroy(table);
    tstar_request_destroy(request);
    planner_fixture_destroy(&fixture);
}

TestSuite(reservation_table, .init = create_fixture, .fini = destroy_fixture,
          .timeout = TEST_TIMEOUT);

static tstar_route create_route(double x0, double y0, double x1, double y1) {
    return (tstar_route){.start = {x0, y0, NAN}, .goal = {x1, y1, NAN}};
}

/* Returns the arrival time, or INFINITY if there is no slot. */
static double reserve_route(tstar_route route, double min_departure, double max_delay) {
    request->route = route;
    tstar_result *result;
    cr_assert_eq(tstar_solve(fixture.planner, request, &result, &error), TSTAR_OK, "%s",
                 error.detail);
    const tstar_status status =
        tstar_timetable_book(table, fixture.planner, request, &(tstar_frame){}, flight_count,
                             min_departure, max_delay, result, &slot, &error);
    if (status == TSTAR_NO_SLOT) {
        tstar_result_destroy(result);
        return INFINITY;
    }
    cr_assert_eq(status, TSTAR_OK, "%s", error.detail);
    cr_assert(slot.departure >= min_departure && slot.departure <= min_departure + max_delay);
    if (slot.rerouted && flight_count % 8 < 2) {
        const tstar_map_options no_obstacles = tstar_map_options_default();
        const scenario problem = {.route = route,
                                  .vehicle = request->options.vehicle,
                                  .wind = request->options.wind,
                                  .obstacles = obstacles ? obstacles : &no_obstacles};
        const char *failure = check_plan(&problem, request->options.clearance, &result->plan);
        cr_assert_null(failure, "%s", failure);
    }
    flights[flight_count++] = (timed_flight){result, request->options.wind, slot.departure};
    return slot.departure + result->plan.duration;
}

/* Unlike cr_assert_float_eq, this evaluates `value` once. */
#define EXPECT_NEAR(value, expected, tolerance) cr_assert_leq(fabs((value) - (expected)), tolerance)

static void expect_separated(double vertical_separation) {
    const double min_distance = compute_min_separation(flights, flight_count, vertical_separation);
    cr_assert_geq(min_distance, SEPARATION_M);
}

Test(reservation_table, reference_checker_measures_a_violation) {
    reserve_route(create_route(0, 0, 2000, 0), 0, 0);
    reserve_route(create_route(2000, 30, 0, 30), 500, 0);
    flights[1].departure = 3;
    cr_assert_float_eq(compute_min_separation(flights, 2, INFINITY), 30, 0.01);
}

Test(reservation_table, follower_departs_at_the_separation_minimum) {
    EXPECT_NEAR(reserve_route(create_route(0, 0, 2000, 0), 0, INFINITY), 100, 1e-9);
    EXPECT_NEAR(reserve_route(create_route(0, 0, 2000, 0), 0, INFINITY), 105, 0.02);
    cr_assert_not(slot.rerouted);
    cr_assert(isinf(reserve_route(create_route(0, 0, 2000, 0), 0, 9)));
    cr_assert(strstr(error.detail, "plan 0") && strstr(error.detail, "max_delay of 11 s"), "%s",
              error.detail);
    expect_separated(INFINITY);
}

static bool cancel_at_one_poll(void *remaining_poll_count) {
    return (*(int *)remaining_poll_count)-- == 0;
}

/* The start position is occupied, so the status is TSTAR_NO_SLOT unless a poll returns true. */
Test(reservation_table, transient_cancellation_reserves_nothing) {
    reserve_route(create_route(0, 0, 2000, 0), 0, 0);
    tstar_result *result;
    REQUIRE(tstar_solve(fixture.planner, request, &result, nullptr) == TSTAR_OK);
    int remaining_poll_count;
    request->options.should_stop = cancel_at_one_poll;
    request->options.stop_context = &remaining_poll_count;
    for (int poll_index = 0; poll_index < 4; poll_index++) {
        remaining_poll_count = poll_index;
        const tstar_status status = tstar_timetable_book(
            table, fixture.planner, request, &(tstar_frame){}, 1, 0, 0, result, &slot, &error);
        cr_assert_eq(status, remaining_poll_count < 0 ? TSTAR_CANCELLED : TSTAR_NO_SLOT,
                     "poll %d gave status %d", poll_index, status);
    }
    tstar_result_destroy(result);
}

/* A delay until the first flight arrives would be 100 s. */
Test(reservation_table, head_on_conflict_is_resolved_laterally) {
    for (int trial = 0; trial < 2; trial++) {
        reset_table(INFINITY);
        reserve_route(create_route(0, 0, 2000, 0), 0, 0);
        cr_assert_lt(reserve_route(create_route(2000, 0, 0, 0), 0, trial ? INFINITY : 0), 101.5);
        cr_assert(slot.rerouted && slot.departure == 0);
        expect_separated(INFINITY);
    }
}

Test(reservation_table, fast_flight_overtakes_a_slow_one) {
    request->options.vehicle.v_max = 15;
    reserve_route(create_route(0, 0, 6000, 0), 0, 0);
    request->options.vehicle.v_max = 25;
    cr_assert_lt(reserve_route(create_route(0, 0, 6000, 0), 40, INFINITY), 40 + 240 + 2);
    cr_assert(slot.rerouted);
    expect_separated(INFINITY);
}

Test(reservation_table, second_flight_is_delayed_in_a_corridor) {
    static const tstar_vec2 CORRIDOR[] = {{-100, -60}, {2100, -60}, {2100, 60}, {-100, 60}};
    const tstar_shape shape = {.rings = &(tstar_ring){CORRIDOR, 4}, .ring_count = 1};
    tstar_map_options options = tstar_map_options_default();
    options.zones = &(tstar_zone){TSTAR_ZONE_KEEP_IN, nullptr, &shape, 1};
    options.zone_count = 1;
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);
    request->options.map = map;
    reserve_route(create_route(0, 0, 2000, 0), 0, 0);
    cr_assert(isinf(reserve_route(create_route(2000, 0, 0, 0), 0, 60)));
    EXPECT_NEAR(reserve_route(create_route(2000, 0, 0, 0), 0, INFINITY), 200, 0.01);
    /* A faster follower is delayed so that it is 100 m behind when the leader arrives. */
    request->options.vehicle.v_max = 40;
    EXPECT_NEAR(reserve_route(create_route(2000, 0, 0, 0), 110, INFINITY), 202.5, 0.01);
    expect_separated(INFINITY);
    tstar_map_destroy(map);
}

Test(reservation_table, lateral_offset_preserves_the_via_points) {
    reserve_route(create_route(0, 0, 4000, 0), 0, 0);
    tstar_route route = create_route(4000, 0, 0, 0);
    route.via = (const tstar_pose[]){{3000, 0, M_PI}, {900, 50, NAN}};
    route.via_count = 2;
    cr_assert_lt(reserve_route(route, 0, 0), 203);
    expect_separated(INFINITY);
}

Test(reservation_table, vertical_separation_avoids_a_reroute) {
    tstar_heights_options *options;
    tstar_heights *heights;
    cr_assert_eq(tstar_heights_options_create(&options), TSTAR_OK);
    cr_assert_eq(tstar_heights_create(options, &heights, nullptr), TSTAR_OK);
    request->rates = (tstar_climb_limits){3, 3};
    /* Start and goal altitudes, and whether to expect a reroute: at the vertical minimum, just
     * within it, crossing the first flight's altitude, and planar. */
    static const double SECOND_FLIGHTS[][3] = {
        {130, 130, false}, {129.9, 129.9, true}, {40, 160, true}, {NAN, NAN, true}};
    for (size_t i = 0; i < ARRAY_LENGTH(SECOND_FLIGHTS); i++) {
        reset_table(30);
        tstar_height pose_heights[] = {{TSTAR_DATUM_AMSL, 100}, {TSTAR_DATUM_AMSL, 100}};
        request->heights = heights;
        request->pose_heights = pose_heights;
        reserve_route(create_route(0, 0, 2000, 0), 0, 0);
        pose_heights[0].metres = SECOND_FLIGHTS[i][0];
        pose_heights[1].metres = SECOND_FLIGHTS[i][1];
        request->heights = isnan(SECOND_FLIGHTS[i][0]) ? nullptr : heights;
        cr_assert_lt(reserve_route(create_route(2000, 0, 0, 0), 0, 0), 102);
        cr_assert_eq(slot.rerouted, SECOND_FLIGHTS[i][2], "case %zu", i);
        const tstar_result *second_result = flights[1].result;
        cr_assert(!request->heights ||
                  (second_result->profile.points[0].amsl == SECOND_FLIGHTS[i][0] &&
                   fabs(tstar_profile_at(&second_result->profile, second_result->plan.duration) -
                        SECOND_FLIGHTS[i][1]) < 1e-4));
        expect_separated(30);
    }
    tstar_heights_destroy(heights);
    tstar_heights_options_destroy(options);
}

Test(reservation_table, avoids_external_traffic_at_unix_times) {
    const double start_time = 1.8e9;
    const tstar_timed_place traffic_points[] = {{start_time, {0, 0}, NAN},
                                                {start_time + 60, {0, 0}, NAN},
                                                {start_time + 80, {0, 400}, NAN}};
    cr_assert_eq(tstar_timetable_add_traffic(table, traffic_points, 3, &error), TSTAR_OK);
    cr_assert(isinf(reserve_route(create_route(0, 0, 2000, 0), start_time, 30)));
    cr_assert(strstr(error.detail, "traffic 0"), "%s", error.detail);
    EXPECT_NEAR(reserve_route(create_route(0, 0, 2000, 0), start_time, INFINITY) - start_time, 165,
                0.02);
    const tstar_timed_place decreasing_times[] = {{5, {0, 0}, NAN}, {4, {0, 0}, NAN}};
    cr_assert_eq(tstar_timetable_add_traffic(table, decreasing_times, 2, &error),
                 TSTAR_INVALID_ARGUMENT);
    cr_assert(error.subject == TSTAR_SUBJECT_TRAFFIC && error.index == 1);
}

Test(reservation_table, separates_200_flights_among_zones) {
    static traffic_scenario environment;
    random_generator generator = {4};
    traffic_scenario_generate(&environment, &generator);
    obstacles = &environment.options;
    request->options = traffic_scenario_get_options(&environment);
    for (int i = 0; i < MAX_FLIGHT_COUNT; i++) {
        const tstar_route route = traffic_scenario_sample_route(&generator);
        cr_assert(
            isfinite(reserve_route(route, random_draw_uniform(&generator, 0, 300), INFINITY)));
    }
    expect_separated(INFINITY);
    traffic_scenario_free(&environment);
}

/* With this seed, omitting any one splice offset, lead time or replan offset, the deeper search, or
 * the splices after a replan leaves one of the flights without a slot. */
Test(reservation_table, dense_traffic_needs_every_lateral_offset) {
    static traffic_scenario environment;
    random_generator generator = {4};
    traffic_scenario_generate(&environment, &generator);
    obstacles = &environment.options;
    request->options = traffic_scenario_get_options(&environment);
    for (int i = 0; i < 33; i++) {
        const tstar_route route = traffic_scenario_sample_route(&generator);
        cr_assert(isfinite(reserve_route(route, random_draw_uniform(&generator, 0, 120), 0)),
                  "flight %d", i);
    }
    expect_separated(INFINITY);
    traffic_scenario_free(&environment);
}

static bool is_valid_at_separation(traffic_table *traffic, const traffic_flight *flight,
                                   double horizontal_separation) {
    traffic->minima = (separation_minima){horizontal_separation, INFINITY};
    const traffic_obstacle obstacle = {traffic, &flight->frame, flight->departure};
    const trajectory_rules rules = {.obstacles.traffic = &obstacle};
    return require_valid_trajectory(&rules, &flight->path, nullptr) == TSTAR_OK;
}

/* Two turning flights, at separations just below and just above their minimum distance. */
Test(reservation_table, traffic_obstacle_matches_the_reference_checker) {
    random_generator generator = {5};
    int accepted_count = 0;
    for (int trial = 0; trial < 200; trial++) {
        tstar_transition paths[2];
        tstar_result results[2];
        timed_flight pair[2];
        traffic_flight traffic_flights[2] = {};
        for (int i = 0; i < 2; i++) {
            tstar_pose endpoint_poses[2];
            for (int k = 0; k < 2; k++) {
                endpoint_poses[k] = (tstar_pose){random_draw_uniform(&generator, 0, 400),
                                                 random_draw_uniform(&generator, 0, 400),
                                                 random_draw_uniform(&generator, -3, 3)};
            }
            const tstar_vec2 wind = {random_draw_uniform(&generator, -6, 6), 3};
            tstar_transition_solve(&request->options.vehicle, wind, endpoint_poses[0],
                                   endpoint_poses[1], &paths[i], nullptr);
            results[i] = (tstar_result){
                .plan = {paths[i].segments, paths[i].segment_count, .duration = paths[i].duration}};
            pair[i] = (timed_flight){&results[i], wind, random_draw_uniform(&generator, 0, 3)};
            traffic_flights[i].departure = pair[i].departure;
            const tstar_track track = {paths[i].segments, paths[i].segment_count, wind, 0};
            REQUIRE(trajectory_from_track(&track, nullptr, &traffic_flights[i].path) == TSTAR_OK);
        }
        traffic_table traffic = {};
        REQUIRE(traffic_table_add(&traffic, &traffic_flights[1]) == TSTAR_OK);
        const double min_distance = compute_min_separation(pair, 2, INFINITY);
        cr_assert_not(is_valid_at_separation(&traffic, traffic_flights, min_distance + 0.02));
        /* The reference checker skips up to one time step at each end, where the minimum may be. */
        cr_assert(is_valid_at_separation(&traffic, traffic_flights, fmax(min_distance - 3, 0)));
        accepted_count += is_valid_at_separation(&traffic, traffic_flights, min_distance - 0.02);
        traffic_table_free(&traffic);
        trajectory_free(&traffic_flights[0].path);
    }
    cr_assert_gt(accepted_count, 100);
}
