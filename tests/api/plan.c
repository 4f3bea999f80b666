#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_plan, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define EXACT_SEARCH_FIELDS "'epsilon': 0, 'refine': false"

Test(api_plan, avoids_an_obstacle_in_wind) {
    ASSERT_STATUS(api_post("/v1/plan", "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", " BLOCK_ROUTE
                                       ", 'wind': {'east': 0.2, 'north': -0.1}, 'clearance': 0.2}"),
                  200);
    api_expect_consistent_segments("", "/wind");
    cr_expect(json_is_true(api_get_value("/bound/guaranteed")));
    cr_expect_leq(api_get_number("/duration"), 1.1 * api_get_number("/bound/lattice_lower_bound"));
    cr_expect_gt(api_get_number("/length"), hypot(9, 1));
    cr_expect(api_get_number("/least_clearance") >= 0.2 &&
              api_get_number("/least_clearance") < 0.6);
    cr_expect_eq(api_get_number("/cell_size"), 1);
    cr_expect_gt(api_get_number("/stats/search_bytes"), 0);
    cr_expect_null(api_get_value("/zones"));
    cr_expect_null(api_get_value("/warnings/0"));
}

Test(api_plan, an_empty_map_has_no_clearance_or_cell_size) {
    ASSERT_STATUS(api_post("/v1/plan", "{" TWO_SPEED_VEHICLE ", 'map': null, 'wind': null, "
                                       "'start': {'x': 0, 'y': 0}, 'goal': {'x': -3, 'y': 0}}"),
                  200);
    cr_expect_float_eq(api_get_number("/duration"), 3, 1e-9);
    cr_expect_float_eq(api_get_number("/start/heading_deg"), 270, 1e-6);
    cr_expect(json_is_null(api_get_value("/least_clearance")));
    cr_expect(json_is_null(api_get_value("/cell_size")));
}

Test(api_plan, echoes_poses_exactly) {
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", "
                           "'start': {'x': 1.2345678901234567, 'y': 3.1, 'heading_deg': 450.25}, "
                           "'via': [{'x': 4.30000000000001, 'y': 6.1}, "
                           "        {'x': 8, 'y': 6.2, 'heading_deg': 100.1}], "
                           "'goal': {'x': 9.7, 'y': 2.3333333333333335, 'heading_deg': -180}}"),
                  200);
    api_expect_consistent_segments("", "/wind");
    cr_expect_eq(api_get_number("/start/x"), 1.2345678901234567);
    cr_expect_eq(api_get_number("/start/heading_deg"), 90.25);
    cr_expect(json_equal(api_get_value("/start"), api_get_value("/segments/0/start")));
    cr_expect_eq(api_get_number("/via/1/heading_deg"), 100.1);
    cr_expect_eq(api_get_number("/end/y"), 2.3333333333333335);
    cr_expect_eq(api_get_number("/end/heading_deg"), 180);

    const int segment_count = (int)api_get_number("/via/0/segment");
    double time = 0;
    for (int i = 0; i < segment_count; i++) {
        time += api_get_number("/segments/%d/duration", i);
    }
    cr_expect_float_eq(api_get_number("/via/0/time"), time, 1e-12);
    cr_expect_eq(api_get_number("/segments/%d/start/x", segment_count), 4.30000000000001);
}

Test(api_plan, rows_count_from_the_top) {
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" TWO_SPEED_VEHICLE ", 'map': {" BLOCK_ROWS ", "
                           "'cell_size': 2, 'origin': {'x': 100, 'y': -10}}, "
                           "'start': {'row': 1, 'col': 2}, 'goal': {'x': 102, 'y': -8}}"),
                  200);
    cr_expect_eq(api_get_number("/start/x"), 104);
    cr_expect_eq(api_get_number("/start/y"), 2);
}

Test(api_plan, is_invariant_to_the_length_unit) {
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", " BLOCK_ROUTE
                           ", 'wind': {'east': 0.2, 'north': 0}, " EXACT_SEARCH_FIELDS "}"),
                  200);
    const double unit_duration = api_get_number("/duration");
    /* At 20 m/s over 40 m cells, one unit of time is 2 s. */
    ASSERT_STATUS(api_post("/v1/plan",
                           "{'vehicle': {'v_min': 10, 'v_max': 20, 'max_bank_deg': %.17g}, "
                           "'map': {" BLOCK_ROWS ", 'cell_size': 40}, " EXACT_SEARCH_FIELDS ", "
                           "'wind': {'speed': 4, 'from_deg': 270}, "
                           "'start': {'x': 40, 'y': 120, 'heading_deg': 90}, "
                           "'goal': {'x': 400, 'y': 160, 'heading_deg': 90}}",
                           atan(10 / 9.80665) * 180 / M_PI),
                  200);
    api_expect_consistent_segments("", "/wind");
    cr_expect_float_eq(api_get_number("/duration"), 2 * unit_duration, 1e-6);
    cr_expect_eq(api_get_number("/stats/transitions_solved"), 0,
                 "Equal normalized parameters share a table.");
}

Test(api_plan, echoes_wind_in_cartesian_and_polar_form) {
    const struct {
        const char *wind;
        double east, north, from_deg;
    } cases[] = {
        {"'metar': '27010KT'", 18520.0 / 3600, 0, 270},
        {"'speed': 5, 'from_deg': 0", 0, -5, 0},
        {"'speed': 5, 'from_deg': -270", -5, 0, 90},
        {"'speed': 2, 'from_deg': 210, 'resolution': 0.5", 1, sqrt(3), 210},
        {"'east': 3, 'north': -3", 3, -3, 315},
        {"'east': 0, 'north': 4, 'speed': 4, 'from_deg': 180", 0, 4, 180},
        {"'speed': 0", 0, 0, 0},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        ASSERT_STATUS(
            api_post("/v1/plan", "{" AIRCRAFT ", " BLOCK_ROUTE ", 'wind': {%s}}", cases[i].wind),
            200);
        cr_expect_float_eq(api_get_number("/wind/east"), cases[i].east,
                           1e-14 * fabs(cases[i].east));
        cr_expect_float_eq(api_get_number("/wind/north"), cases[i].north,
                           1e-14 * fabs(cases[i].north));
        cr_expect_eq(api_get_number("/wind/from_deg"), cases[i].from_deg, "%s", cases[i].wind);
        api_expect_consistent_segments("", "/wind");
    }
}

Test(api_plan, warns_of_gusts_and_of_a_clamped_time_limit) {
    ASSERT_STATUS(api_post("/v1/plan", "{" AIRCRAFT ", " BLOCK_ROUTE
                                       ", 'wind': {'metar': '27010G25KT'}, 'time_limit_ms': 1e9}"),
                  200);
    cr_expect_not_null(strstr(api_get_string("/warnings/0"), "gusts"));
    cr_expect_not_null(strstr(api_get_string("/warnings/1"), "60000"));
}

Test(api_plan, checks_stall_speed_at_the_maximum_bank) {
    /* Both limits imply 60 degrees of bank at 14.142 m/s, the accelerated stall speed for 10 m/s.
     */
    const char *const limits[] = {"'max_bank_deg': 60", "'max_turn_rate_deg': 68.816"};
    for (int i = 0; i < 2; i++) {
#define STALL_REQUEST                                                                              \
    "{'vehicle': {'v_min': %g, 'v_max': 20, 'stall_speed': 10, %s}, " BLOCK_ROUTE "}"
        api_expect_problem(api_post("/v1/plan", STALL_REQUEST, 14.14, limits[i]), 422,
                           "invalid_request", "/vehicle/v_min", "14.15 m/s");
        ASSERT_STATUS(api_post("/v1/plan", STALL_REQUEST, 14.15, limits[i]), 200);
    }
}

Test(api_plan, passes_tuning_to_the_planner) {
    const struct {
        const char *tuning;
        bool guaranteed;
    } cases[] = {
        {"'algorithm': 'tstar'", true},
        {"'s1': 'on', 'focal_order': 'paper', 'edge_bound': 'air-frame'", true},
        {"'edge_bound': 'lb2'", false},
        {"'heuristic': 'dubins'", false},
        {"'transitions': 'multi-speed-dubins'", false},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        ASSERT_STATUS(api_post("/v1/plan",
                               "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", " BLOCK_ROUTE
                               ", 'wind': {'east': 0.2, 'north': 0.1}, 'refine': false, "
                               "'tuning': {'cold_cache': true, %s}}",
                               cases[i].tuning),
                      200);
        cr_expect_eq(json_is_true(api_get_value("/bound/guaranteed")), cases[i].guaranteed, "%s",
                     cases[i].tuning);
        cr_expect_gt(api_get_number("/stats/transitions_solved"), 0);
    }
    ASSERT_STATUS(api_call(&(client_request){.path = "/v1/cache"}), 200);
    cr_expect_eq(api_get_number("/table_count"), 0);
}

Test(api_plan, the_cache_lists_tables_in_normalized_units) {
    ASSERT_STATUS(api_post("/v1/plan",
                           "{'vehicle': {'v_min': 1, 'v_max': 2, "
                           "'max_turn_rate_deg': 180}, " BLOCK_MAP ", " BLOCK_ROUTE
                           ", 'wind': {'east': 0.1, 'north': -0.4}, " EXACT_SEARCH_FIELDS
                           ", 'tuning': {'s1': 'off'}}"),
                  200);
    const double solved_count = api_get_number("/stats/transitions_solved");
    ASSERT_STATUS(api_call(&(client_request){.path = "/v1/cache"}), 200);
    cr_expect_eq(api_get_number("/table_count"), 1);
    cr_expect_float_eq(api_get_number("/tables/0/key/v_min"), 0.5, 1e-9);
    cr_expect_float_eq(api_get_number("/tables/0/key/max_turn_rate_deg"), 90, 1e-6);
    cr_expect_float_eq(api_get_number("/tables/0/key/wind/east"), 0.2, 1e-9);
    cr_expect_float_eq(api_get_number("/tables/0/key/wind/north"), 0.05, 1e-9);
    cr_expect_eq(api_get_number("/tables/0/transitions_solved"), solved_count);
}

Test(api_plan, a_geographic_plan_counts_its_zones) {
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" AIRCRAFT ", 'clearance': 30, 'wind': {'metar': '18008KT'}, "
                           "'map': {'no_fly': {'type': 'FeatureCollection', 'features': ["
                           "  {'type': 'Feature', 'properties': {'radius': 300}, "
                           "   'geometry': {'type': 'Point', 'coordinates': [8.56, 47.4]}},"
                           "  {'type': 'Feature', 'properties': {'radius': 300}, "
                           "   'geometry': {'type': 'Point', 'coordinates': [18.56, 47.4]}}]}}, "
                           "'start': {'lat': 47.4, 'lon': 8.545, 'heading_deg': 90}, "
                           "'goal': {'lat': 47.4000001, 'lon': 8.575}}"),
                  200);
    cr_expect_eq(api_get_number("/end/lat"), 47.4000001);
    cr_expect_eq(api_get_number("/segments/0/start/lon"), 8.545);
    cr_expect_eq(api_get_number("/wind/east"), 0);
    cr_expect_eq(api_get_number("/zones/used"), 1);
    cr_expect_eq(api_get_number("/zones/reasons/far_from_route"), 1);
    cr_expect(api_get_number("/least_clearance") >= 30 && api_get_number("/least_clearance") < 40);
    /* The ends are 2,265 m apart, and tangents around a 330 m circle between them add 97 m. */
    cr_expect(api_get_number("/length") > 2360 && api_get_number("/length") < 2400);
}

Test(api_plan, every_text_encoding_yields_the_same_plan) {
    const char text[] =
        "\r\n{\t\"vehicle\": {\"v_min\": 1, \"v_max\": 2, \"max_lateral_accel\": 1},"
        "\r\n\r\n\"start\": {\"x\": 0, \"y\": 0}, \"goal\": {\"x\": 6, \"y\": 8}}\r\n";
    const struct {
        const char *byte_order_mark;
        size_t width, offset;
    } encodings[] = {{"", 1, 0},         {"\xEF\xBB\xBF", 1, 0},
                     {"\xFF\xFE", 2, 0}, {"\xFE\xFF", 2, 1},
                     {"", 2, 0},         {"", 2, 1}};
    for (size_t i = 0; i < ARRAY_LENGTH(encodings); i++) {
        char body[2 * sizeof text + 4] = "";
        size_t size = (size_t)(stpcpy(body, encodings[i].byte_order_mark) - body);
        for (const char *cursor = text; *cursor; cursor++, size += encodings[i].width) {
            body[size + encodings[i].offset] = *cursor;
        }
        ASSERT_STATUS(
            api_call(&(client_request){.path = "/v1/plan", .body = body, .body_size = size}), 200);
        cr_expect_float_eq(api_get_number("/duration"), 5, 1e-9);
    }
}

Test(api_plan, returns_transitions_in_request_order) {
    ASSERT_STATUS(api_post("/v1/transitions",
                           "{" TWO_SPEED_VEHICLE ", 'wind': {'east': 0.25, 'north': 0}, 'pairs': ["
                           "{'from': {'x': 0, 'y': 0, 'heading_deg': 90}, 'to': {'x': 5, 'y': 0}},"
                           "{'from': {'x': 1, 'y': 1, 'heading_deg': 0}, "
                           " 'to': {'x': 1.5, 'y': 1, 'heading_deg': 180}},"
                           "{'from': {'x': 2, 'y': 2, 'heading_deg': 7}, "
                           " 'to': {'x': 2, 'y': 2, 'heading_deg': 367}}]}"),
                  200);
    cr_expect_float_eq(api_get_number("/transitions/0/duration"), 4, 1e-9);
    cr_expect_float_eq(api_get_number("/transitions/0/end/heading_deg"), 90, 1e-6);
    api_expect_consistent_segments("/transitions/1", "/wind");
    cr_expect_eq(api_get_number("/transitions/2/duration"), 0);
    cr_expect_gt(api_get_number("/stats/solve_ms"), 0);
}

Test(api_plan, accepts_distant_geographic_transition_pairs) {
    ASSERT_STATUS(
        api_post("/v1/transitions",
                 "{" AIRCRAFT ", 'pairs': ["
                 "{'from': {'lat': 0, 'lon': 179.995}, 'to': {'lat': 0, 'lon': -179.995}},"
                 "{'from': {'lat': 0, 'lon': 10}, 'to': {'lat': 0, 'lon': 10.01}}]}"),
        200);
    /* A hundredth of a degree of the equator is 1,113.195 m. */
    cr_expect_float_eq(api_get_number("/transitions/0/duration"), 1113.195 / 24, 1e-3);
    cr_expect_float_eq(api_get_number("/transitions/1/duration"), 1113.195 / 24, 1e-3);
}
