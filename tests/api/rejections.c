#include <string.h>

#include "api/base/buffer.h"
#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_rejections, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

/* Posts a valid request, with the members in `members` added or replaced. */
static const client_reply *post_plan_with(const char *members) {
    static const char *const MEMBERS[] = {TWO_SPEED_VEHICLE, BLOCK_MAP, "'start': {'x': 1, 'y': 3}",
                                          "'goal': {'x': 10, 'y': 4}"};
    api_buffer body = {};
    for (size_t i = 0; i < ARRAY_LENGTH(MEMBERS); i++) {
        if (strncmp(members, MEMBERS[i], strcspn(MEMBERS[i], ":")) != 0) {
            buffer_printf(&body, "%s, ", MEMBERS[i]);
        }
    }
    const client_reply *reply = api_post("/v1/plan", "{%s%s}", buffer_get_string(&body), members);
    buffer_free(&body);
    return reply;
}

Test(api_rejections, names_an_invalid_field) {
    const char *const cases[][3] = {
        {"'clearence': 1", "/clearence", "Did you mean \"clearance\"?"},
        {"'no_fly': []", "/no_fly", "It belongs in `map`."},
        {"'map': {'clearance': 1}", "/map/clearance", "same level as `vehicle`"},
        {"'map': {'type': 'FeatureCollection', 'features': []}", "/map/features", "`no_fly`"},
        {"'export': {'altitud': 80}", "/export/altitud", "\"altitude\""},
        {"'mission': {}", "/mission", "/v1/missions"},
        {"'start': {'x': 1, 'y': 3, 'alt': 80}", "/start/alt", "`amsl` or `agl`"},
        {"'clearance': -1", "/clearance", "is -1; expected a value >= 0"},
        {"'epsilon': '0.5'", "/epsilon", "without quotes"},
        {"'refine': 0", "/refine", "true or false"},
        {"'time_limit_ms': 0", "/time_limit_ms", "> 0"},
        {"'anytime': true, 'reproducible': true", "/anytime", "reproducible"},
        {"'tuning': {'algorithm': 'tstar_eps'}", "/tuning/algorithm", "\"tstar-eps\""},
        {"'tuning': {'coldCache': true}", "/tuning/coldCache", "\"cold_cache\""},
        {"'vehicle': null", "/vehicle", "required"},
        {"'vehicle': {'v_max': 1, 'max_bank_deg': 30}", "/vehicle/v_min", "required"},
        {"'vehicle': {'v_min': 2, 'v_max': 1, 'max_bank_deg': 30}", "/vehicle/v_min",
         "at most v_max"},
        {"'vehicle': {'v_min': 1, 'v_max': 1}", "/vehicle", "no turn limit"},
        {"'vehicle': {'v_min': 1, 'v_max': 1, 'max_bank_deg': 30, 'max_lateral_accel': 1}",
         "/vehicle", "more than one"},
        {"'vehicle': {'v_min': 1, 'v_max': 1, 'max_bank_deg': 90}", "/vehicle/max_bank_deg",
         "(0, 90)"},
        {"'parameters': 'AIRSPEED_MAX,22\\nNAVL1_PERIOD,0x1Z'", "/parameters", "is \"0x1Z\""},
        {"'wind': [0.1, 0]", "/wind", "an object"},
        {"'wind': {'east': 0.1}", "/wind/north", "required"},
        {"'wind': {'speed': 0.1}", "/wind/from_deg", "required"},
        {"'wind': {'east': 0.1, 'north': 0, 'speed': 0.1, 'from_deg': 90}", "/wind", "differ"},
        {"'wind': {'metar': '00000KT', 'speed': 0}", "/wind", "twice"},
        {"'wind': {'metar': 'CAVOK'}", "/wind/metar", "27010KT"},
        {"'start': {'heading_deg': 0}", "/start", "no position"},
        {"'start': {'x': 1, 'row': 1}", "/start", "more than one"},
        {"'start': {'x': 1, 'y': 3, 'heading': 0}", "/start/heading", "\"heading_deg\""},
        {"'start': {'lat': 122.4, 'lon': 37.8}", "/start/lat", "swapped"},
        {"'goal': {'lat': 1, 'lon': 2}", "/goal", "local"},
        {"'goal': {'x': 1}", "/goal/y", "required"},
        {"'via': [{'x': 2, 'y': 2}, null]", "/via/1", "required"},
        {"'via': {'x': 2, 'y': 2}", "/via", "an array"},
        {"'map': {'rows': ['..', '..'], 'nofly': []}", "/map/nofly", "\"no_fly\""},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(post_plan_with(cases[i][0]), 422, "invalid_request", cases[i][1],
                           cases[i][2]);
    }
    ASSERT_STATUS(post_plan_with("'clearance': null"), 200);
}

Test(api_rejections, each_infeasibility_has_its_own_code) {
    const char *const cases[][3] = {
        {"'wind': {'east': 0.5, 'north': 0}", "wind_too_strong", "/wind"},
        {"'start': {'x': 5, 'y': 3}", "start_blocked", "/start"},
        {"'goal': {'row': 2, 'col': 6}", "goal_blocked", "/goal"},
        {"'via': [{'x': 2, 'y': 2}, {'x': 6, 'y': 2}]", "via_blocked", "/via/1"},
        {"'goal': {'x': 40, 'y': 3}", "outside_map", "/goal"},
        {"'vehicle': {'v_min': 1e-300, 'v_max': 1, 'max_lateral_accel': 1}", "limit_exceeded",
         "/vehicle"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(post_plan_with(cases[i][0]), 422, cases[i][1], cases[i][2], "");
    }
    const client_reply *disconnected_reply =
        post_plan_with("'map': {'rows': ['.....#......', '.....#......', '.....#......', "
                       "'.....#......', '.....#......', '.....#......']}");
    cr_expect_str_eq(client_get_problem_code(disconnected_reply), "no_path");
    cr_expect_not_null(strstr(api_get_string("/detail"), "they are disconnected"));
    api_expect_problem(post_plan_with("'time_limit_ms': 1e-6"), 504, "time_limit_exceeded", "",
                       "time_limit_ms");
    api_expect_problem(post_plan_with("'map': {'id': '../../etc/passwd'}"), 404, "map_not_found",
                       "/map/id", "");
}

Test(api_rejections, locates_a_json_syntax_error) {
    const struct {
        const char *body, *substring;
        int line;
    } cases[] = {
        {"", "empty", 1},
        {"{\n'epsilon': 0,5\n}", "a decimal point", 2},
        {"{'epsilon': NaN}", "NaN", 1},
        {"{'epsilon': 1e999}", "smaller", 1},
        {"{'epsilon': 1,\n\n'epsilon': 2}", "each key once", 3},
        {"{'vehicle': {", "truncated", 1},
        {"{'name': 'K\xF6ln'}", "UTF-8", 1},
        {"{}\n{}", "nothing after", 2},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(api_post("/v1/plan", "%s", cases[i].body), 400, "invalid_json", "",
                           cases[i].substring);
        cr_expect_eq(api_get_number("/line"), cases[i].line);
        cr_expect_geq(api_get_number("/column"), 1);
    }
    const client_request truncated_utf16 = {.path = "/v1/plan", .body = "\xFF\xFE{"};
    api_expect_problem(api_call(&truncated_utf16), 400, "invalid_json", "", "UTF-16");
    api_expect_problem(api_post("/v1/plan", "[]"), 422, "invalid_request", "", "an object");
}

Test(api_rejections, names_an_invalid_query_parameter) {
    const char *const cases[][2] = {
        {"/v1/plan?fromat=csv", "\"format\""},
        {"/v1/plan?format=GeoJSON", "\"geojson\""},
        {"/v1/plan?format=%FF", "json, geojson, csv"},
        {"/v1/plan?format=csv&format=svg", "two values"},
        {"/v1/plan?format=csv&interval=0,5", "such as 0.5"},
        {"/v1/plan?format=csv&interval=nan", "such as 0.5"},
        {"/v1/plan?interval=1", "only for format=csv"},
        {"/v1/batch?format=csv", "no query parameter"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(api_post(cases[i][0], "{" TWO_SPEED_VEHICLE ", " BLOCK_ROUTE "}"), 422,
                           "invalid_request", "", cases[i][1]);
    }
}

Test(api_rejections, names_an_invalid_pair) {
#define TWO_PAIR_REQUEST                                                                           \
    "{" TWO_SPEED_VEHICLE ", 'pairs': [{'from': {'x': 0, 'y': 0}, 'to': {'x': 1, 'y': 0}}, {%s}]}"
    const char *const cases[][3] = {
        {"'from': {'x': 0, 'y': 0}", "/pairs/1/to", "required"},
        {"'from': {'row': 0, 'col': 0}", "/pairs/1/from", "no map"},
        {"'from': {'lat': 0, 'lon': 0}", "/pairs/1/from", "local"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(api_post("/v1/transitions", TWO_PAIR_REQUEST, cases[i][0]), 422,
                           "invalid_request", cases[i][1], cases[i][2]);
    }
}

static const char *repeat_text(api_buffer *list, const char *item, int count) {
    buffer_clear(list);
    for (int i = 0; i < count; i++) {
        buffer_append_string(list, item);
    }
    return buffer_get_string(list);
}

Test(api_rejections, states_each_exceeded_limit) {
    api_buffer list = {};
    api_expect_problem(api_post("/v1/plan", "{'via': [%s{}]}", repeat_text(&list, "{},", 256)), 422,
                       "limit_exceeded", "/via", "256");
    api_expect_problem(api_post("/v1/batch", "{'plans': [%s{}]}", repeat_text(&list, "{},", 1000)),
                       422, "limit_exceeded", "/plans", "1000");
    api_expect_problem(api_post("/v1/transitions", "{" TWO_SPEED_VEHICLE ", 'pairs': [%s0]}",
                                repeat_text(&list, "0,", 20000)),
                       422, "limit_exceeded", "/pairs", "20000");
    const char *hundred_items = repeat_text(&list, "0,", 100);
    api_expect_problem(api_post("/v1/matrix", "{'sources': [%s0], 'targets': [%s0]}", hundred_items,
                                hundred_items),
                       422, "limit_exceeded", "/sources", "10000");
    api_expect_problem(api_post("/v1/plan", "%s", repeat_text(&list, "[", 65)), 422,
                       "limit_exceeded", "", "64 deep");
    api_expect_problem(api_post("/v1/plan", "[%s{}]", repeat_text(&list, "{},", 700000)), 422,
                       "limit_exceeded", "", "too many values");
    api_expect_problem(
        api_post("/v1/plan?format=csv&interval=1e-300", "{" TWO_SPEED_VEHICLE ", " BLOCK_ROUTE "}"),
        422, "limit_exceeded", "", "100000");
    buffer_free(&list);
}

Test(api_rejections, warns_about_a_wind_with_no_values) {
    ASSERT_STATUS(post_plan_with("'wind': {'speed': null, 'from_deg': null}"), 200);
    cr_expect_not_null(strstr(api_get_string("/warnings/0"), "calm air"));
    ASSERT_STATUS(post_plan_with("'wind': {'speed': 0}"), 200);
    cr_expect_eq(json_array_size(api_get_value("/warnings")), 0);
}
