/* /v1/tours, via points with a radius, and energy, through a server. */
#include <math.h>
#include <string.h>

#include "api/base/buffer.h"
#include "service/base/array.h"
#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_tours, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define POWERED_VEHICLE                                                                            \
    "'vehicle': {'v_min': 16, 'v_max': 24, 'max_bank_deg': 35, 'battery_wh': 20, 'reserve_wh': "   \
    "5, 'max_climb_rate': 3, 'mass_kg': 4, 'power': [{'airspeed': 16, 'watts': 180}, "             \
    "{'airspeed': 20, 'watts': 200}, {'airspeed': 24, 'watts': 360}]}"

#define EXPECT_NEAR(pointer, expected)                                                             \
    cr_expect_float_eq(api_get_number(pointer), expected, 1e-6, "%s", pointer)

Test(api_tours, collinear_stops_are_visited_in_order) {
    ASSERT_STATUS(api_post("/v1/tours",
                           "{" AIRCRAFT ", 'start': {'x': 0, 'y': 0}, 'stops': ["
                           "{'x': 2400, 'y': 0}, {'from': {'x': 1200, 'y': 0}, "
                           "'to': {'x': 480, 'y': 0}}, {'x': 240, 'y': 30, 'radius': 50}]}"),
                  200);
    api_expect_consistent_segments("", "/wind");
    EXPECT_NEAR("/duration", 100);
    for (int i = 0; i < 3; i++) {
        cr_expect_eq(api_get_number("/order/%d", i), 2 - i);
    }
    cr_expect(json_is_true(api_get_value("/exact")) &&
              json_is_true(api_get_value("/stops/1/reversed")));
    EXPECT_NEAR("/stops/0/time", 100);
    EXPECT_NEAR("/stops/1/time", 20);
    EXPECT_NEAR("/stops/1/end_time", 50);
    EXPECT_NEAR("/stops/2/time", 10);
    EXPECT_NEAR("/via/0/y", 0);
    EXPECT_NEAR("/via/1/x", 480);
    EXPECT_NEAR("/via/2/x", 1200);
    EXPECT_NEAR("/end/x", 2400);
}

Test(api_tours, closed_tour_ends_at_its_start) {
    static const char *const STOPS[] = {
        "{'x': 1, 'y': 3}",
        "{'from': {'x': 1, 'y': 1}, 'to': {'row': 1, 'col': 1}}",
        "{'x': 1, 'y': 3, 'radius': 1}, {'x': 10, 'y': 4, 'radius': 1}, {'x': 5, 'y': 7}",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(STOPS); i++) {
        ASSERT_STATUS(api_post("/v1/tours",
                               "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", 'wind': {'east': 0.2, "
                               "'north': 0}, 'closed': true, 'stops': [%s]}",
                               STOPS[i]),
                      200);
        if (i > 0) { /* a single point has no segments */
            api_expect_consistent_segments("", "/wind");
        }
        cr_expect(json_equal(api_get_value("/start"), api_get_value("/end")), "%s", STOPS[i]);
    }
}

Test(api_tours, tour_may_be_tangent_to_an_obstacle) {
    ASSERT_STATUS(
        api_post("/v1/tours",
                 "{'vehicle': {'v_min': 1, 'v_max': 1, 'max_lateral_accel': 3}, 'wind': {'east': "
                 "-0.8153532944816684, 'north': -0.48754384949242213}, 'map': {'rows': ["
                 "'...#........', '............', '........#...', '............', "
                 "'....#.......', '............', '.#..........', '#...........', "
                 "'.#..........', '......#..#..', '.......#....', '........#.#.']}, "
                 "'start': {'x': 6.752700169769701, 'y': 6.665670713543067}, 'closed': true, "
                 "'stops': [{'x': 0.8954951129640694, 'y': 4.1699341965523065}, "
                 "{'x': 0.2842328587384162, 'y': 6.949953725031498}]}"),
        200);
    cr_expect_gt(api_get_number("/least_clearance"), 0);
}

Test(api_tours, disconnected_stop_proves_infeasibility) {
    api_expect_problem(api_post("/v1/tours",
                                "{" TWO_SPEED_VEHICLE ", 'map': {'rows': ['....#...', '....#...', "
                                "'....#...', '....#...']}, 'stops': [{'x': 1, 'y': 1}, {'x': 6, "
                                "'y': 2}, {'x': 2, 'y': 2}]}"),
                       422, "no_path", "/stops/1", "Stop 1");
    cr_expect(json_is_true(api_get_value("/proved")));
}

Test(api_tours, via_point_may_have_a_radius) {
#define REQUEST_PREFIX                                                                             \
    "{" AIRCRAFT ", 'start': {'lat': 47, 'lon': 8}, 'goal': {'lat': 47, 'lon': 8.03}, "
    ASSERT_STATUS(api_post("/v1/plan",
                           REQUEST_PREFIX "'via': [{'lat': 47.005, 'lon': 8.015, 'radius': 200}]}"),
                  200);
    cr_expect_float_eq(api_get_number("/via/0/lat"), 47.005 - 200 / 111171.0, 2e-6);
    cr_expect_null(api_get_value("/order"));
    api_expect_problem(api_post("/v1/plan", REQUEST_PREFIX
                                "'via': [{'lat': 47, 'lon': 8, 'radius': 9, 'heading_deg': 0}]}"),
                       422, "invalid_request", "/via/0", "heading");
    api_expect_problem(api_post("/v1/plan", "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", " BLOCK_ROUTE
                                            ", 'via': [{'x': 5.5, 'y': 3.5, 'radius': 0.5}]}"),
                       422, "via_blocked", "/via/0", "Via point 0");
}

Test(api_tours, errors_name_the_field) {
    static const struct {
        const char *fields, *code, *pointer, *substring;
    } CASES[] = {
        {"'stops': []", "invalid_request", "/stops", "empty"},
        {"'via': []", "invalid_request", "/via", "via"},
        {"'stops': [{'x': 1, 'y': 1}, {'x': 5, 'y': 3}]", "stop_blocked", "/stops/1", "Stop 1"},
        {"'stops': [{'x': 1, 'y': 1}, {'x': 50, 'y': 3}]", "outside_map", "/stops/1", "Stop 1"},
        {"'stops': [{'from': {'x': 1, 'y': 3}, 'to': {'x': 9, 'y': 3}}]", "stop_blocked",
         "/stops/0", "44 %"},
        {"'stops': [{'from': {'x': 1, 'y': 3}}]", "invalid_request", "/stops/0/to", "to"},
        {"'stops': [{'x': 1, 'y': 1, 'radius': -1}]", "invalid_request", "/stops/0/radius",
         "radius"},
        {"'stops': [{'x': 1, 'y': 1}, {'lat': 1, 'lon': 1}]", "invalid_request", "/stops/1",
         "local"},
        {"'stops': [{'x': 1, 'y': 1}], 'closed': true, " BLOCK_ROUTE, "invalid_request", "/goal",
         "closed"},
        {"'stops': [{'x': 1, 'y': 1}], 'cruise': 'range'", "invalid_request", "/cruise", "power"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(CASES); i++) {
        api_expect_problem(
            api_post("/v1/tours", "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", %s}", CASES[i].fields),
            422, CASES[i].code, CASES[i].pointer, CASES[i].substring);
    }
    api_buffer stops = {};
    for (int i = 0; i <= 200; i++) {
        buffer_printf(&stops, "%s{'x': %d, 'y': 0, 'radius': 1}", i ? "," : "", i);
    }
    api_expect_problem(
        api_post("/v1/tours", "{" TWO_SPEED_VEHICLE ", 'stops': [%s]}", buffer_get_string(&stops)),
        422, "limit_exceeded", "/stops", "200");
    api_expect_problem(api_post("/v1/plan", "{" TWO_SPEED_VEHICLE ", " BLOCK_ROUTE ", 'via': [%s]}",
                                buffer_get_string(&stops)),
                       422, "limit_exceeded", "/via", "200");
    buffer_free(&stops);
}

/* 4,800 m is 200 s at 360 W, or 240 s at 200 W. 90 m of climb is 4 × 9.80665 × 90 / 0.5 J. */
Test(api_tours, plan_reports_the_remaining_energy) {
#define EASTWARD_CLIMB                                                                             \
    "'start': {'x': 0, 'y': 0, 'amsl': 10}, 'goal': {'x': 4800, 'y': 0, 'amsl': 100}"
    const client_reply *reply = api_post("/v1/plan", "{" POWERED_VEHICLE ", " EASTWARD_CLIMB "}");
    ASSERT_STATUS(reply, 200);
    EXPECT_NEAR("/energy/climbs_wh", 1.96133);
    EXPECT_NEAR("/energy/remaining_wh", -1.96133);
    cr_expect(json_is_true(api_get_value("/energy/under_reserve")) &&
              strstr(reply->body, "is depleted"));
    ASSERT_STATUS(
        api_post("/v1/plan", "{" POWERED_VEHICLE ", " EASTWARD_CLIMB ", 'cruise': 'range'}"), 200);
    EXPECT_NEAR("/duration", 240);
    EXPECT_NEAR("/energy/cruise_speed", 20);
    EXPECT_NEAR("/energy/used_wh", 40 / 3.0 + 1.96133);
    api_expect_problem(api_post("/v1/plan",
                                "{'vehicle': {'v_min': 16, 'v_max': 24, 'max_bank_deg': 35, "
                                "'battery_wh': 9}, " EASTWARD_CLIMB "}"),
                       422, "invalid_request", "/vehicle/battery_wh", "power");
}

Test(api_tours, matrix_skips_blocked_poses_and_reports_energy) {
#define POSITIONS "[{'x': 0, 'y': 0}, {'x': 0, 'y': 900}, {'x': 2400, 'y': 0}]"
#define MATRIX_FIELDS                                                                              \
    ", 'map': {'no_fly': {'type': 'Feature', 'properties': {'radius': 50}, 'geometry': {'type': "  \
    "'Point', 'coordinates': [0, 900]}}}, 'sources': " POSITIONS ", 'targets': " POSITIONS
    api_expect_problem(api_post("/v1/matrix", "{" AIRCRAFT MATRIX_FIELDS "}"), 422, "start_blocked",
                       "/sources/1", "Source 1");
    for (int has_powertrain = 0; has_powertrain < 2; has_powertrain++) {
        ASSERT_STATUS(api_post("/v1/matrix", "{%s" MATRIX_FIELDS ", 'skip_blocked': true}",
                               has_powertrain ? POWERED_VEHICLE : AIRCRAFT),
                      200);
        EXPECT_NEAR("/durations/2/0", 100);
        EXPECT_NEAR("/durations/2/2", 0);
        for (int i = 0; i < 3; i++) {
            cr_expect(json_is_null(api_get_value("/durations/1/%d", i)) &&
                      json_is_null(api_get_value("/durations/%d/1", i)));
        }
        cr_expect(strstr(api_get_string("/warnings/1"), "Target 1"));
    }
    EXPECT_NEAR("/energy/used_wh/0/2", 10);
    cr_expect(json_is_null(api_get_value("/energy/used_wh/0/1")));
}
