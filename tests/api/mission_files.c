/* Mission files round-trip without loss, in any notation. */
#include <stdio.h>

#include "tests/api/mission_checks.h"
#include "tests/support/timeout.h"

TestSuite(mission_files, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define TWO_WAYPOINTS MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500))
#define HEADER "QGC WPL 110\n"
#define HOME_ROW "0\t1\t0\t16\t0\t0\t0\t0\t-33.500000\t150.250000\t310.100006\t1\n"
#define FIRST_ROW "1\t0\t3\t16\t0.00\t5\t0\t0\t-33.49012345\t150.25\t80.50\t1\n"

static json_t *get_plan_items(const json_t *plan) {
    return json_object_get(json_object_get(plan, "mission"), "items");
}

static json_t *parse_json(const char *text) {
    char *json_text = strdup(text);
    for (char *quote = strchr(json_text, '\''); quote; quote = strchr(quote, '\'')) {
        *quote = '"';
    }
    json_t *value = json_loads(json_text, 0, nullptr);
    free(json_text);
    cr_assert_not_null(value, "%s", text);
    return value;
}

Test(mission_files, an_unchanged_plan_round_trips_exactly) {
    static const char PLAN[] =
        "{\"zeta\":[0.1,1e-22,9007199254740993,null,\"é\\n\"],\"fileType\":\"Plan\",\"version\":1,"
        "\"groundStation\":\"x\",\"mission\":{\"version\":2,\"firmwareType\":3,"
        "\"plannedHomePosition\":[-33.5,150.25,null],\"items\":[{\"type\":\"SimpleItem\","
        "\"doJumpId\":7,\"command\":16,\"frame\":3,\"autoContinue\":false,\"tag\":{\"a\":true},"
        "\"params\":[0,null,0,null,-33.490123456789014,150.25,80.5]},{\"type\":\"missionItem\","
        "\"command\":16,\"frame\":3,\"autoContinue\":true,\"param1\":2,"
        "\"coordinate\":[-33.48,150.25,80]}]},\"geoFence\":{\"version\":2,\"polygons\":[],"
        "\"circles\":[],\"breachReturn\":[-33.5,150.25,60]},\"rallyPoints\":{\"version\":2,"
        "\"points\":[[-33.501,150.25,40]]}}";
    const client_reply *reply = api_post("/v1/missions", "{" AIRCRAFT ", 'mission': %s}", PLAN);
    ASSERT_STATUS(reply, 200);
    cr_expect_not_null(strstr(reply->body, PLAN), "%s", reply->body);
    cr_expect_eq(get_reply_array_size("/changes"), 0);
    cr_expect_float_eq(api_get_number("/length"), 2218.3, 0.5);
}

Test(mission_files, normalizes_every_wpl_notation) {
    static const char *const VARIANTS[] = {
        HEADER HOME_ROW FIRST_ROW,
        "\xEF\xBB\xBF\r\nqgc  wpl 110 \r\n\r\n" HOME_ROW "\r\n \t\r" FIRST_ROW "\r\n\r\n",
        HEADER "0 1  0 16 0 0 0 0 -33.500000 150.250000 310.100006 1\n# a note\n" FIRST_ROW,
        HEADER HOME_ROW "1\t0\t3\t16\t0,00\t5\t0\t0\t-33,49012345\t150,25\t80,50\t1",
        HEADER HOME_ROW "1;0;3;16;0,00;5;0;0;-33,49012345;150,25;80,50;1\n;;;;;;;;;;;\n",
        "QGC WPL 110,,,\n" HOME_ROW "1,0,3,16,0.00,5,0,0,-33.49012345,150.25,80.50,1\n",
        HEADER HOME_ROW "1, 0, 3, 16, 0.00, 5, 0, 0, -33.49012345, 150.25, 80.50, 1\n",
        HEADER "0\t1\t0\t0\t0\t0\t0\t0\t-33.500000\t150.250000\t310.100006\t1\n" FIRST_ROW,
    };
    for (size_t i = 0; i < ARRAY_LENGTH(VARIANTS); i++) {
        ASSERT_STATUS(post_mission(json_string(VARIANTS[i]), ""), 200);
        cr_expect_str_eq(api_get_string("/mission"), VARIANTS[0], "Variant %zu", i);
    }
}

Test(mission_files, rejects_ambiguous_wpl) {
    static const struct {
        const char *text, *substring;
    } CASES[] = {
        {HOME_ROW FIRST_ROW, "first line"},
        {"QGC WPL 130\n" HOME_ROW FIRST_ROW, "expected 110 or 120"},
        {HEADER HOME_ROW, "no items"},
        {HEADER HOME_ROW "1\t0\t3\t16\t0\t0\t0\t0\t-33.49\t150.25\t80\n", "Line 3 has 11 fields"},
        {HEADER HOME_ROW "1\t0\t3\t16\t0\t0\t0\t0\t-33\t150\t80,1\n", "Line 3 has 11 fields"},
        {HEADER HOME_ROW "1,0,3,16,0,0,0,0,-33,49,150,25,80,1\n", "Commas cannot both"},
        {HEADER HOME_ROW "1 0 3 16 0 0 0 0 -33.49 150.25 1,200 1\n", "both points and commas"},
        {HEADER HOME_ROW "1 0 3 16 0 0 0 0 33.49S 150.25 80 1\n", "\"33.49S\""},
        {HEADER HOME_ROW "1 0 3 16 0 0 0 0 150.25 -33.49 80 1\n", "latitude first"},
        {HEADER HOME_ROW "1 0 3 16 0 0 0 0 nan 150.25 80 1\n", "not on the globe"},
        {HEADER HOME_ROW "1 0 1 16 0 0 0 0 20 30 80 1\n", "frame 1"},
        {HEADER HOME_ROW "1 0 3 16.5 0 0 0 0 -33.49 150.25 80 1\n", "command is 16.5"},
        {HEADER HOME_ROW FIRST_ROW "5 0 2 177 1 2 0 0 0 0 0 1\n", "out of sequence"},
        {HEADER "0 0 0 5004 20 0 0 0 -33.49 150.25 0 0\n", "only a fence"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(CASES); i++) {
        api_expect_problem(post_mission(json_string(CASES[i].text), ""), 422, "invalid_request",
                           "/mission", CASES[i].substring);
    }
}

Test(mission_files, never_reads_the_first_waypoint_as_home) {
    ASSERT_STATUS(post_mission(json_string(HEADER FIRST_ROW), ""), 200);
    cr_expect_eq(mission_load_wpl(api_get_string("/mission")).count, 1);
    cr_expect_str_eq(api_get_string("/changes/0/kind"), "repair");

    static const char WPL_WITHOUT_HOME[] = "QGC WPL 120\n" HOME_ROW FIRST_ROW;
    ASSERT_STATUS(post_mission(json_string(WPL_WITHOUT_HOME), ""), 200);
    cr_expect_str_eq(api_get_string("/mission"), WPL_WITHOUT_HOME);
}

Test(mission_files, keeps_a_distant_home_but_does_not_start_from_it) {
    static const char WPL_TEXT[] = HEADER "0\t1\t0\t16\t0\t0\t0\t0\t51.5\t-1.5\t90\t1\n" FIRST_ROW;
    ASSERT_STATUS(post_mission(json_string(WPL_TEXT), ""), 200);
    cr_expect_str_eq(api_get_string("/mission"), WPL_TEXT);
    cr_expect(reply_has_warning("no home near the mission"));
}

Test(mission_files, enforces_and_upgrades_a_version_1_fence) {
    json_t *plan = mission_to_plan(&TWO_WAYPOINTS);
    const double vertices[][2] = {{-900, -500}, {900, -500}, {900, 1400}, {-200, 1500},
                                  {900, 1600},  {900, 3000}, {-900, 3000}};
    json_t *outline = json_array();
    for (size_t i = 0; i < ARRAY_LENGTH(vertices); i++) {
        json_array_append_new(
            outline, json_pack("[f,f]", TEST_LAT(vertices[i][1]), TEST_LON(vertices[i][0])));
    }
    json_object_set_new(plan, "geoFence", json_pack("{s:i,s:O}", "version", 1, "polygon", outline));
    json_object_set_new(plan, "rallyPoints", parse_json("{'version': 1, 'points': []}"));
    json_object_del(plan, "groundStation");
    ASSERT_STATUS(post_mission(plan, ""), 200);
    const test_mission result = mission_load_plan(api_get_value("/mission"));
    cr_expect_lt(result.items[1].east, -190);
    cr_expect(json_equal(outline, api_get_value("/mission/geoFence/polygons/0/polygon")));
    cr_expect(json_is_true(api_get_value("/mission/geoFence/polygons/0/inclusion")));
    cr_expect_eq(get_reply_array_size("/changes"), 4);
    json_decref(outline);
}

/* Creates a plan in which a survey contains the second and third items of `mission`. */
static json_t *create_survey_plan(const test_mission *mission) {
    json_t *plan = mission_to_plan(mission);
    json_t *items = get_plan_items(plan);
    json_t *survey = json_pack("{s:s,s:s,s:i,s:{s:[O,O]}}", "type", "ComplexItem",
                               "complexItemType", "survey", "angle", 90, "TransectStyleComplexItem",
                               "Items", json_array_get(items, 1), json_array_get(items, 2));
    json_array_remove(items, 2);
    json_array_set_new(items, 1, survey);
    return plan;
}

Test(mission_files, adds_a_detour_before_a_survey_but_not_inside_it) {
    const test_mission mission = MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500), WAYPOINT(20, 600),
                                         WAYPOINT(900, 600), COMMAND(MAV_JUMP, 4, 1));
    ASSERT_STATUS(post_mission(create_survey_plan(&mission), format_tower_map(30, 1500, 150)), 200);
    test_mission result = mission_load_plan(api_get_value("/mission"));
    assert_items_preserved(&mission, &result);
    const size_t survey_index = 1 + (size_t)api_get_number("/changes/0/items_added");
    cr_expect_eq(api_get_number("/mission/mission/items/%zu/angle", survey_index), 90);
    cr_expect_eq(result.count, survey_index + 4);
    expect_conflict("survey", 2, 3);
}

Test(mission_files, validates_complex_items_that_have_positions) {
    json_t *plan = mission_to_plan(&MISSION(WAYPOINT(0, 500)));
    json_array_append_new(
        get_plan_items(plan),
        json_pack("{s:s,s:s,s:[f,f,i],s:[f,f,i],s:i}", "type", "ComplexItem", "complexItemType",
                  "fwLandingPattern", "landingApproachCoordinate", TEST_LAT(2500), TEST_LON(0), 40,
                  "landCoordinate", TEST_LAT(900), TEST_LON(0), 0, "loiterRadius", 75));
    json_array_append_new(
        get_plan_items(plan),
        parse_json("{'type': 'ComplexItem', 'complexItemType': 'StructureScan'}"));
    ASSERT_STATUS(post_mission(plan, format_tower_map(30, 1500, 150)), 200);
    const test_mission result = mission_load_plan(api_get_value("/mission"));
    cr_expect(result.count > 1 && result.items[1].altitude > 40 && result.items[1].altitude < 100);
    cr_expect_eq(get_reply_array_size("/mission/mission/items"), result.count + 2);
    expect_conflict("landing", 3, 4);
    expect_conflict("unchecked", 5, 5);
}

Test(mission_files, error_pointer_identifies_the_invalid_plan_field) {
    json_t *plan = mission_to_plan(&TWO_WAYPOINTS);
    json_array_remove(json_object_get(json_array_get(get_plan_items(plan), 1), "params"), 6);
    api_expect_problem(post_mission(plan, ""), 422, "invalid_request",
                       "/mission/mission/items/1/params", "expected 7");

    plan = mission_to_plan(&TWO_WAYPOINTS);
    json_object_set_new(plan, "geoFence",
                        parse_json("{'circles': [{'circle': {'center': [1, 2], 'radius': 5}}]}"));
    api_expect_problem(post_mission(plan, ""), 422, "invalid_request",
                       "/mission/geoFence/circles/0/inclusion", "required");
}

static const client_reply *post_with_format(const char *format, json_t *mission) {
    char path[40];
    char *text = json_dumps(mission, JSON_ENCODE_ANY);
    snprintf(path, sizeof path, "/v1/missions?format=%s", format);
    const client_reply *reply =
        api_post(path, "{" AIRCRAFT ", 'mission': %s, %s}", text, format_tower_map(30, 1500, 150));
    free(text);
    json_decref(mission);
    return reply;
}

Test(mission_files, converts_between_the_formats) {
    const test_mission mission =
        MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500), AIRSPEED(18), WAYPOINT(900, 2500),
                COMMAND(MAV_JUMP, 2, 1), NAV_ITEM(MAV_LAND, 900, 0, 0));
    ASSERT_STATUS(
        post_with_format("wpl", create_survey_plan(&MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500),
                                                            WAYPOINT(900, 2500)))),
        200);
    cr_expect_geq(mission_load_wpl(api_get_string("/mission")).count, 4);
    cr_expect(reply_has_warning("became plain items"));
    ASSERT_STATUS(post_with_format("wpl", mission_to_plan(&mission)), 200);
    test_mission converted = mission_load_wpl(api_get_string("/mission"));
    assert_items_preserved(&mission, &converted);
    cr_expect(converted.count > mission.count && reply_has_warning("autopilot"));
    ASSERT_STATUS(post_with_format("qgc", mission_to_wpl(&mission)), 200);
    converted = mission_load_plan(api_get_value("/mission"));
    assert_items_preserved(&mission, &converted);
    cr_expect_gt(converted.count, mission.count);
    cr_expect_eq(api_get_number("/mission/mission/firmwareType"), ARDUPILOT);
    cr_expect_eq(api_get_number("/mission/mission/plannedHomePosition/2"), TEST_HOME_ALTITUDE_M);
}

Test(mission_files, converts_or_reports_fences_and_rally_points) {
    test_mission mission = MISSION(NAV_ITEM(MAV_FENCE_NO_FLY_CIRCLE, 900, 0, 0), WAYPOINT(0, 500),
                                   NAV_ITEM(MAV_FENCE_KEEP_IN_VERTEX, -4000, -4000, 0),
                                   NAV_ITEM(MAV_FENCE_KEEP_IN_VERTEX, 4000, -4000, 0),
                                   NAV_ITEM(MAV_FENCE_KEEP_IN_VERTEX, 0, 6000, 0),
                                   NAV_ITEM(MAV_RALLY_POINT, -500, 0, 70), WAYPOINT(-500, 500),
                                   COMMAND(MAV_JUMP, 7, 1));
    mission.items[0].p1 = 50;
    mission.items[2].p1 = mission.items[3].p1 = mission.items[4].p1 = 3;
    ASSERT_STATUS(post_with_format("qgc", mission_to_wpl(&mission)), 200);
    const test_mission converted = mission_load_plan(api_get_value("/mission"));
    cr_expect(converted.count == 3 && converted.items[2].p1 == 2);
    cr_expect_eq(api_get_number("/mission/geoFence/circles/0/circle/radius"), 50);
    cr_expect(json_is_false(api_get_value("/mission/geoFence/circles/0/inclusion")));
    cr_expect_eq(get_reply_array_size("/mission/geoFence/polygons/0/polygon"), 3);
    cr_expect_eq(api_get_number("/mission/rallyPoints/points/0/2"), 70);
    ASSERT_STATUS(post_with_format("wpl", json_deep_copy(api_get_value("/mission"))), 200);
    cr_expect(reply_has_warning("no fence") && reply_has_warning("no rally points"));

    json_t *plan = mission_to_plan(&TWO_WAYPOINTS);
    json_array_append_new(
        get_plan_items(plan),
        parse_json("{'type': 'ComplexItem', 'complexItemType': 'StructureScan'}"));
    api_expect_problem(post_with_format("wpl", plan), 422, "invalid_request", "/mission",
                       "Item 3 is a complex item");
    api_expect_problem(post_with_format("csv", mission_to_wpl(&mission)), 422, "invalid_request",
                       "", "no format");
}

Test(mission_files, renders_legs_track_and_conflicts) {
    const client_reply *reply = post_with_format("svg", mission_to_wpl(&TWO_WAYPOINTS));
    ASSERT_STATUS(reply, 200);
    cr_expect_not_null(strstr(reply->body, "id=\"legs\" d=\"M"));
    cr_expect_not_null(strstr(reply->body, "id=\"track\" d=\"M"));
    cr_expect_not_null(strstr(reply->body, "NOT CLEAR"));
    cr_expect_not_null(strstr(reply->body, "<title>ArduPlane returns when a mission ends"));
}

Test(mission_files, identifies_a_legacy_qgroundcontrol_file) {
    api_expect_problem(
        post_mission(
            parse_json("{'version': '1.0', 'groundStation': 'QGroundControl', 'items': []}"), ""),
        422, "invalid_request", "/mission", "save it again");
}
