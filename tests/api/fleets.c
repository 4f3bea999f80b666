#include <stdio.h>
#include <string.h>

#include "api/base/buffer.h"
#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_fleets, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define COMMON_FIELDS TWO_SPEED_VEHICLE ", " BLOCK_MAP ", 'wind': {'east': 0.2, 'north': 0.1}"

Test(api_fleets, batch_results_equal_the_single_plans_in_order) {
    constexpr int PLAN_COUNT = 24;
#define ROUTE "'start': {'x': 1, 'y': %g}, 'goal': {'x': 10, 'y': 4}, 'reproducible': true"
    double durations[PLAN_COUNT];
    api_buffer plans = {};
    for (int i = 0; i < PLAN_COUNT; i++) {
        ASSERT_STATUS(api_post("/v1/plan", "{" COMMON_FIELDS ", " ROUTE "}", 1 + 0.2 * i), 200);
        durations[i] = api_get_number("/duration");
        buffer_printf(&plans, "%s{" ROUTE "}", i ? "," : "", 1 + 0.2 * i);
    }
    ASSERT_STATUS(api_post("/v1/batch", "{'defaults': {" COMMON_FIELDS "}, 'plans': [%s]}",
                           buffer_get_string(&plans)),
                  200);
    for (int i = 0; i < PLAN_COUNT; i++) {
        cr_expect_eq(api_get_number("/results/%d/duration", i), durations[i]);
    }
    api_expect_consistent_segments("/results/7", "/results/7/wind");
    cr_expect_eq(api_get_number("/failed"), 0);
    buffer_free(&plans);
}

Test(api_fleets, invalid_plan_fails_independently_with_an_error_pointer) {
    ASSERT_STATUS(api_post("/v1/batch",
                           "{'defaults': {" COMMON_FIELDS ", " BLOCK_ROUTE "}, 'plans': ["
                           "{'via': [{'x': 5, 'y': 3}]}, {'clearence': 1}, 7, null, "
                           "{'vehicle': {'v_min': 0.1, 'v_max': 1, 'max_lateral_accel': 1}}, "
                           "{'map': {'rows': ['..', '.?']}}, {'time_limit_ms': 1e-6}, "
                           "{'wind': null}, {'wind': {'speed': 0}}, {'map': {}}]}"),
                  200);
    const char *const expected_problems[][2] = {
        {"via_blocked", "/plans/0/via/0"},     {"invalid_request", "/plans/1/clearence"},
        {"invalid_request", "/plans/2"},       {"invalid_request", "/plans/3"},
        {"wind_too_strong", "/defaults/wind"}, {"invalid_request", "/plans/5/map/rows/1"},
    };
    for (int i = 0; i < 6; i++) {
        cr_expect_str_eq(api_get_string("/results/%d/code", i), expected_problems[i][0]);
        cr_expect_str_eq(api_get_string("/results/%d/pointer", i), expected_problems[i][1]);
    }
    cr_expect_eq(api_get_number("/results/6/status"), 504);
    cr_expect_eq(api_get_number("/failed"), 7);
    cr_expect_eq(api_get_number("/results/7/wind/east"), 0.2);
    cr_expect_eq(api_get_number("/results/8/wind/east"), 0);
    cr_expect_not_null(strstr(api_get_string("/results/9/warnings/0"), "defaults.map"));
}

Test(api_fleets, invalid_defaults_fail_the_batch) {
    api_expect_problem(api_post("/v1/batch", "{'defaults': {'clearence': 1}, 'plans': []}"), 422,
                       "invalid_request", "/defaults/clearence", "clearance");
    api_expect_problem(api_post("/v1/batch", "{'defaults': {'map': {'rows': 3}}, 'plans': []}"),
                       422, "invalid_request", "/defaults/map/rows", "");
    api_expect_problem(api_post("/v1/batch", "{}"), 422, "invalid_request", "/plans", "required");
    ASSERT_STATUS(api_post("/v1/batch", "{'plans': []}"), 200);
    cr_expect(json_is_array(api_get_value("/results")) && !api_get_value("/results/0"));
}

Test(api_fleets, batch_accepts_anytime_plans) {
    ASSERT_STATUS(api_post("/v1/batch", "{'defaults': {" COMMON_FIELDS ", " BLOCK_ROUTE
                                        ", 'anytime': true, 'epsilon': 2}, 'plans': [{}, {}, {}]}"),
                  200);
    for (int i = 0; i < 3; i++) {
        cr_expect_lt(api_get_number("/results/%d/bound/epsilon", i), 2);
    }
}

Test(api_fleets, batch_stops_at_the_result_size_limit) {
    api_buffer via = {};
    api_buffer plans = {};
    for (int i = 0; i < 250; i++) {
        buffer_printf(&via, "%s{'x': %d, 'y': 9, 'heading_deg': %d}", i ? "," : "", 3 * i, 77 * i);
        buffer_append_string(&plans, i ? ",{}" : "{}");
    }
    ASSERT_STATUS(api_post("/v1/batch",
                           "{'defaults': {" TWO_SPEED_VEHICLE ", " BLOCK_ROUTE ", 'via': [%s], "
                           "'time_limit_ms': 60000}, 'plans': [%s]}",
                           buffer_get_string(&via), buffer_get_string(&plans)),
                  200);
    cr_expect_gt(api_get_number("/results/0/duration"), 0);
    cr_expect_str_eq(api_get_string("/results/249/code"), "limit_exceeded");
    buffer_free(&via);
    buffer_free(&plans);
}

Test(api_fleets, matrix_entries_are_the_lattice_plans) {
    const char *const sources[] = {"{'x': 1, 'y': 3, 'heading_deg': 90}", "{'x': 2.5, 'y': 5.2}"};
    const char *const targets[] = {"{'x': 10, 'y': 4, 'heading_deg': 0}", "{'row': 6, 'col': 9}",
                                   "{'x': 8.3, 'y': 3.3, 'heading_deg': 123}"};
    double single_durations[2][3];
#define UNREFINED_FIELDS COMMON_FIELDS ", 'epsilon': 0, 'refine': false"
    for (int i = 0; i < 6; i++) {
        ASSERT_STATUS(api_post("/v1/plan", "{" UNREFINED_FIELDS ", 'start': %s, 'goal': %s}",
                               sources[i / 3], targets[i % 3]),
                      200);
        single_durations[i / 3][i % 3] = api_get_number("/duration");
    }
    ASSERT_STATUS(api_post("/v1/matrix",
                           "{" UNREFINED_FIELDS ", 'sources': [%s, %s], 'targets': [%s, %s, %s]}",
                           sources[0], sources[1], targets[0], targets[1], targets[2]),
                  200);
    for (int i = 0; i < 6; i++) {
        cr_expect_float_eq(api_get_number("/durations/%d/%d", i / 3, i % 3),
                           single_durations[i / 3][i % 3], 1e-4);
    }
}

Test(api_fleets, matrix_entry_is_null_without_a_path) {
#define DISCONNECTED_MATRIX                                                                        \
    "{" TWO_SPEED_VEHICLE ", 'map': {'rows': ['.....#..', '.....#..', '.....#..']}, "              \
    "'sources': [{'x': 0, 'y': 1}], 'targets': [%s]}"
    ASSERT_STATUS(api_post("/v1/matrix", DISCONNECTED_MATRIX, "{'x': 3, 'y': 1}, {'x': 7, 'y': 1}"),
                  200);
    cr_expect_float_eq(api_get_number("/durations/0/0"), 3, 1e-9);
    cr_expect(json_is_null(api_get_value("/durations/0/1")));
    api_expect_problem(api_post("/v1/matrix", DISCONNECTED_MATRIX, ""), 422, "invalid_request",
                       "/targets", "empty");
    api_expect_problem(
        api_post("/v1/matrix", DISCONNECTED_MATRIX, "{'x': 3, 'y': 1}, {'x': 5, 'y': 1}"), 422,
        "goal_blocked", "/targets/1", "");
}

Test(api_fleets, stored_map_is_usable_by_id_until_deleted) {
    const client_reply *reply = api_post("/v1/maps", "{" BLOCK_ROWS "}");
    ASSERT_STATUS(reply, 201);
    char path[96];
    snprintf(path, sizeof path, "/v1/maps/%s", api_get_string("/id"));
    const char *id = path + strlen("/v1/maps/");
    cr_expect_str_eq(client_get_header(reply, "Location"), path);
    ASSERT_STATUS(api_post("/v1/maps", "{" BLOCK_ROWS "}"), 200);
    cr_expect_str_eq(api_get_string("/id"), id);
    ASSERT_STATUS(api_call(&(client_request){.path = path}), 200);
    cr_expect(api_get_number("/width") == 12 && api_get_number("/height") == 8);

#define PLAN_WITH_MAP(map)                                                                         \
    "{" TWO_SPEED_VEHICLE ", " BLOCK_ROUTE ", 'reproducible': true, 'map': " map "}"
    ASSERT_STATUS(api_post("/v1/plan", PLAN_WITH_MAP("{" BLOCK_ROWS "}")), 200);
    const double duration = api_get_number("/duration");
    ASSERT_STATUS(api_post("/v1/plan", PLAN_WITH_MAP("{'id': '%s'}"), id), 200);
    cr_expect_eq(api_get_number("/duration"), duration);
    api_expect_problem(
        api_post("/v1/plan",
                 PLAN_WITH_MAP("{'id': '%s', 'no_fly': {'type': 'Feature', 'properties': "
                               "{'name': 'Fire', 'radius': 1}, "
                               "'geometry': {'type': 'Point', 'coordinates': [10, 4]}}}"),
                 id),
        422, "goal_blocked", "/goal", "Fire");

    const client_request delete_request = {.method = "DELETE", .path = path};
    ASSERT_STATUS(api_call(&delete_request), 204);
    api_expect_problem(api_call(&delete_request), 404, "map_not_found", "", "");
    api_expect_problem(api_call(&(client_request){.path = path}), 404, "map_not_found", "", "");
    api_expect_problem(api_post("/v1/plan", PLAN_WITH_MAP("{'id': '%s'}"), id), 404,
                       "map_not_found", "/map/id", "");
}

Test(api_fleets, invalid_map_is_not_stored) {
    api_expect_problem(api_post("/v1/maps", "{'rows': ['..', '.']}"), 422, "invalid_request",
                       "/rows/1", "");
    api_expect_problem(api_post("/v1/maps", "{" BLOCK_MAP "}"), 422, "invalid_request", "/map",
                       "rows");
}
