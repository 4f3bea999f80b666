/* An export is optimized for its predicted flight, validated, and returned with that prediction. */
#include <stdio.h>
#include <string.h>

#include "tests/api/support/api.h"
#include "tests/api/support/missions.h"
#include "tests/support/export_scenario.h"
#include "tests/support/timeout.h"

TestSuite(export_prediction, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define COORDINATE_JSON "{'lat': %.9f, 'lon': %.9f}"
#define LAT_LON_FROM_METRES(east, north) TEST_LAT(north), TEST_LON(east)

static tstar_vec2 get_track_point(size_t index) {
    return equator_project(
        (tstar_vec2){api_get_number("/predicted/track/coordinates/%zu/0", index),
                     api_get_number("/predicted/track/coordinates/%zu/1", index)});
}

static size_t get_track_point_count(void) {
    return json_array_size(api_get_value("/predicted/track/coordinates"));
}

static double get_track_distance(tstar_vec2 position) {
    double min_distance = INFINITY;
    for (size_t i = 1; i < get_track_point_count(); i++) {
        min_distance = fmin(min_distance,
                            distance_to_line(position, get_track_point(i - 1), get_track_point(i)));
    }
    return min_distance;
}

static const client_reply *post_json(const char *path, const json_t *request) {
    char *body = json_dumps(request, 0);
    const client_reply *reply = api_call(&(client_request){.path = path, .body = body});
    free(body);
    return reply;
}

static bool contains_substring(const json_t *strings, const char *substring) {
    for (size_t i = 0; i < json_array_size(strings); i++) {
        if (strstr(json_string_value(json_array_get(strings, i)), substring)) {
            return true;
        }
    }
    return false;
}

static void expect_clearance_kept(const export_scenario *scenario, int seed) {
    const test_mission mission = mission_load_plan(api_get_value("/mission"));
    tstar_vec2 from = scenario->points[0];
    for (const test_item *item = mission.items; item < mission.items + mission.count; item++) {
        const tstar_vec2 to = item->has_position ? (tstar_vec2){item->east, item->north} : from;
        cr_expect_gt(export_scenario_distance_to_line(scenario, from, to),
                     scenario->clearance - 0.1, "seed %d", seed);
        from = to;
    }
    double track_distance = INFINITY;
    for (size_t i = 1; i < get_track_point_count(); i++) {
        track_distance =
            fmin(track_distance, export_scenario_distance_to_line(scenario, get_track_point(i - 1),
                                                                  get_track_point(i)));
    }
    const double min_distance = api_get_number("/predicted/least_clearance");
    cr_expect(min_distance > scenario->clearance && min_distance < track_distance + 0.1,
              "seed %d: %g, %g", seed, min_distance, track_distance);
    for (int i = 0; i < scenario->point_count; i++) {
        cr_expect_lt(get_track_distance(scenario->points[i]), 30, "seed %d", seed);
    }
}

Test(export_prediction, seeded_exports_keep_clearance_for_each_autopilot) {
    static const char *const AUTOPILOTS[] = {"ardupilot", "generic", "px4"};
    for (int seed = 0; seed < 12; seed++) {
        const export_scenario scenario = export_scenario_generate(
            &(random_generator){seed}, (export_layout)(seed % LAYOUT_COUNT));
        json_t *request = export_scenario_create_request(&scenario);
        ASSERT_STATUS(post_json("/v1/plan", request), 200);
        const double planned_duration = api_get_number("/duration");
        if (seed % 3 == 2) {
            json_object_set_new(request, "vehicle", json_deep_copy(api_get_value("/vehicle")));
            json_object_del(request, "parameters");
        }
        json_object_set_new(json_object_get(request, "export"), "autopilot",
                            json_string(AUTOPILOTS[seed % 3]));
        ASSERT_STATUS(post_json("/v1/plan?format=mission", request), 200);
        expect_clearance_kept(&scenario, seed);
        /* The path around a chicane's barriers takes twice as long as the path through them. */
        const double duration = api_get_number("/predicted/duration");
        cr_expect(duration < 1.35 * planned_duration && duration < 260, "seed %d: %g, %g", seed,
                  duration, planned_duration);
        json_decref(request);
    }
}

/* Posts a course reversal that starts northward at the east side of a corridor of `width`. */
static const client_reply *post_course_reversal(double width, double clearance,
                                                const char *export) {
    const double west = TEST_LON(0), east = TEST_LON(width);
    const double south = TEST_LAT(-2000), north = TEST_LAT(2000);
    return api_post(
        "/v1/plan?format=mission",
        "{" AIRCRAFT
        ", 'clearance': %g, 'map': {'keep_in': {'type': 'Feature', 'properties': {'name': "
        "'Valley'}, 'geometry': {'type': 'Polygon', 'coordinates': [[[%.9f, %.9f], [%.9f, %.9f], "
        "[%.9f, %.9f], [%.9f, %.9f], [%.9f, %.9f]]]}}}, 'start': {'lat': %.9f, 'lon': %.9f, "
        "'heading_deg': 0}, 'goal': " COORDINATE_JSON ", 'export': {'altitude': 90%s}}",
        clearance, west, south, east, south, east, north, west, north, west, south,
        LAT_LON_FROM_METRES(width - clearance - 2, 0), LAT_LON_FROM_METRES(width / 2, -1000),
        export);
}

/* The turn diameter is 75 m in the plan, and over 100 m with sideslip. */
Test(export_prediction, turn_outside_fence_is_rejected_with_position) {
    api_expect_problem(post_course_reversal(88, 2, ""), 422, "not_flyable", "",
                       "leaves the keep-in zone \"Valley\"");
    cr_expect_str_eq(api_get_string("/obstacle"), "Valley");
    const tstar_vec2 position =
        equator_project((tstar_vec2){api_get_number("/place/lon"), api_get_number("/place/lat")});
    cr_expect(fmin(fabs(position.x), fabs(position.x - 88)) < 1 && fabs(position.y) < 2000,
              "%g, %g", position.x, position.y);
}

Test(export_prediction, clearance_shortfall_is_warning_unless_strict) {
    ASSERT_STATUS(post_course_reversal(180, 45, ""), 200);
    const double min_distance = api_get_number("/predicted/least_clearance");
    cr_expect(min_distance > 0 && min_distance < 45, "%g", min_distance);
    char expected[64];
    snprintf(expected, sizeof expected, "comes within %.0f.", floor(min_distance));
    cr_expect_not_null(strstr(api_get_string("/warnings/0"), expected), "%s",
                       api_get_string("/warnings/0"));
    api_expect_problem(post_course_reversal(180, 45, ", 'strict': true"), 422, "not_flyable", "",
                       expected);
    ASSERT_STATUS(post_course_reversal(400, 45, ", 'strict': true"), 200);
}

Test(export_prediction, disconnected_goal_has_proof) {
    api_expect_problem(
        api_post("/v1/plan?format=wpl",
                 "{" AIRCRAFT ", 'map': {'no_fly': {'type': 'Feature', 'properties': {'name': "
                 "'Ring'}, 'geometry': {'type': 'Polygon', 'coordinates': "
                 "[[[1, 1], [1.04, 1], [1.04, 1.04], [1, 1.04], [1, 1]], [[1.01, 1.01], [1.03, "
                 "1.01], [1.03, 1.03], [1.01, 1.03], [1.01, 1.01]]]}}}, "
                 "'start': {'lat': 1.02, 'lon': 1.02}, 'goal': {'lat': 1.02, 'lon': 1.05}, "
                 "'export': {'altitude': 90}}"),
        422, "no_path", "/goal", "Ring");
    cr_expect(json_is_true(api_get_value("/proved")));
}

/* Posts a 3 km eastward route with a no-fly zone at its midpoint, in `format`. */
static const client_reply *post_route_past_tower(const char *format, const char *fields,
                                                 const char *export) {
    char path[64];
    snprintf(path, sizeof path, "/v1/plan?format=%s", format);
    return api_post(
        path,
        "{" AIRCRAFT
        ", %s, 'reproducible': true, 'clearance': 40, 'start': {'lat': %.9f, 'lon': %.9f, "
        "'heading_deg': 90}, 'goal': " COORDINATE_JSON "%s, 'export': {%s}}",
        format_tower_map(1500, 0, 300), LAT_LON_FROM_METRES(0, 0), LAT_LON_FROM_METRES(3000, 0),
        fields, export);
}

Test(export_prediction, file_formats_report_prediction_in_headers) {
    ASSERT_STATUS(post_route_past_tower("mission", "", "'altitude': 80"), 200);
    const double duration = api_get_number("/predicted/duration");
    const double min_distance = api_get_number("/predicted/least_clearance");
    const size_t item_count = json_array_size(api_get_value("/mission/mission/items"));
    cr_expect_eq(json_array_size(api_get_value("/predicted/items")), item_count);
    cr_expect_float_eq(api_get_number("/predicted/items/%zu/time", item_count - 1), duration, 0.2);
    cr_expect_float_eq(api_get_number("/predicted/length") / duration, 24, 0.2);
    cr_expect_eq(api_get_number("/predicted/assumed/NPFG_PERIOD"), 10);
    const client_reply *reply = post_route_past_tower("qgc", "", "'altitude': 80");
    cr_expect_float_eq(strtod(client_get_header(reply, "Tstar-Predicted-Duration"), nullptr),
                       duration, 0.1);
    cr_expect_float_eq(strtod(client_get_header(reply, "Tstar-Predicted-Clearance"), nullptr),
                       min_distance, 0.11);
    cr_expect_not_null(strstr(client_get_header(reply, "Tstar-Assumed"), "FW_R_LIM=35"));
}

Test(export_prediction, true_airspeed_increases_with_altitude) {
    ASSERT_STATUS(
        post_route_past_tower("mission", "",
                              "'altitude': 100, 'home': {'lat': 0.1, 'lon': 30, 'altitude': 2900}"),
        200);
    cr_expect_float_eq(api_get_number("/predicted/length") / api_get_number("/predicted/duration"),
                       24 * 1.161, 0.2);
    cr_expect_eq(api_get_number("/predicted/track/coordinates/0/2"), 3000);
    cr_expect_not_null(strstr(api_get_string("/warnings/0"), "true ones are 16 % higher"));
}

Test(export_prediction, gusts_are_simulated) {
    ASSERT_STATUS(
        post_route_past_tower("mission", ", 'wind': {'metar': '18010G24KT'}", "'altitude': 80"),
        200);
    json_t *gust_items = json_deep_copy(api_get_value("/mission/mission/items"));
    const double min_distance = api_get_number("/predicted/least_clearance");
    cr_expect_gt(min_distance, 40);
    ASSERT_STATUS(
        post_route_past_tower("mission", ", 'wind': {'metar': '18010KT'}", "'altitude': 80"), 200);
    cr_expect(!json_equal(gust_items, api_get_value("/mission/mission/items")) ||
                  min_distance < api_get_number("/predicted/least_clearance"),
              "Gusts move the waypoints, or else reduce the clearance");
    json_decref(gust_items);
    api_expect_problem(post_route_past_tower(
                           "mission", ", 'wind': {'speed': 10, 'from_deg': 90, 'uncertainty': 15}",
                           "'altitude': 80"),
                       422, "wind_too_strong", "/wind", "uncertainty");
}

Test(export_prediction, takeoff_item_lies_on_checked_course) {
    for (int altitude = 80; altitude < 1000; altitude *= 10) {
        char export[96];
        snprintf(export, sizeof export, "'altitude': %d, 'takeoff': true, 'autopilot': 'generic'",
                 altitude);
        ASSERT_STATUS(post_route_past_tower("mission", "", export), 200);
        const test_item takeoff = mission_load_plan(api_get_value("/mission")).items[0];
        cr_expect(takeoff.command == MAV_TAKEOFF && takeoff.p1 >= 10 && takeoff.altitude <= 120);
        cr_expect(takeoff.east > 200 && takeoff.east < 1160 && fabs(takeoff.north) < 1, "%g",
                  takeoff.east);
        cr_expect_lt(hypot(get_track_point(0).x, get_track_point(0).y), 0.1);
        cr_expect(contains_substring(api_get_value("/warnings"), "Launch toward 90 degrees"));
    }
}

Test(export_prediction, blocked_takeoff_is_rotated_or_rejected) {
    static const char REQUEST[] =
        "{" AIRCRAFT ", %s, 'start': {'lat': 0.1, 'lon': 30%s}, 'goal': " COORDINATE_JSON
        ", 'export': {'altitude': 80, 'takeoff': true}}";
    ASSERT_STATUS(api_post("/v1/plan?format=mission", REQUEST, format_tower_map(300, 0, 100), "",
                           LAT_LON_FROM_METRES(3000, 0)),
                  200);
    cr_expect_gt(get_track_distance((tstar_vec2){300, 0}), 100);
    api_expect_problem(api_post("/v1/plan?format=mission", REQUEST, format_tower_map(300, 0, 100),
                                ", 'heading_deg': 90", LAT_LON_FROM_METRES(3000, 0)),
                       422, "not_flyable", "", "takeoff enters the no-fly zone \"Tower\"");
}

/* After a straight leg to the goal, the turn onto the final approach would enter the tower. */
Test(export_prediction, turn_onto_final_approach_is_optimized) {
    ASSERT_STATUS(api_post("/v1/plan?format=mission",
                           "{" AIRCRAFT ", %s, 'clearance': 20, 'start': " COORDINATE_JSON
                           ", 'goal': " COORDINATE_JSON
                           ", 'export': {'altitude': 80, 'landing': " COORDINATE_JSON "}}",
                           format_tower_map(3040, 170, 100), LAT_LON_FROM_METRES(0, 0),
                           LAT_LON_FROM_METRES(3000, 0), LAT_LON_FROM_METRES(1800, 600)),
                  200);
    cr_expect_gt(get_track_distance((tstar_vec2){3040, 170}), 120);
    cr_expect_lt(get_track_distance((tstar_vec2){1800, 600}), 2);
}

Test(export_prediction, undetermined_altitudes_are_rejected) {
    api_expect_problem(post_route_past_tower("qgc", "", "'altitude': 80, 'frame': 'terrain'"), 422,
                       "invalid_request", "/export/frame", "which PX4 rejects");
    api_expect_problem(
        post_route_past_tower(
            "qgc", "", "'altitude': 480, 'frame': 'amsl', 'landing': {'lat': 0.1, 'lon': 30.04}"),
        422, "invalid_request", "/export/landing", "export.landing.altitude is missing");
    ASSERT_STATUS(
        post_route_past_tower("qgc", "",
                              "'altitude': 480, 'frame': 'amsl', 'landing': {'lat': 0.1, 'lon': "
                              "30.04, 'altitude': 410}"),
        200);
    const test_mission mission = mission_load_plan(api_get_value("%s", ""));
    const test_item *landing = &mission.items[mission.count - 1];
    cr_expect(landing->frame == MAV_FRAME_SEA_LEVEL && landing->altitude == 410);
    cr_expect_eq(json_array_size(api_get_value("/tstarWarnings")), 0, "a slope of 2.8 degrees");
}

Test(export_prediction, aligned_poses_are_joined_by_one_leg) {
    ASSERT_STATUS(api_post("/v1/plan?format=mission",
                           "{" AIRCRAFT ", 'start': " COORDINATE_JSON
                           ", 'via': [{'lat': %.9f, 'lon': %.9f, 'heading_deg': 0}, "
                           "{'lat': %.9f, 'lon': %.9f, 'heading_deg': 0}], 'goal': " COORDINATE_JSON
                           ", 'export': {'altitude': 80}}",
                           LAT_LON_FROM_METRES(-900, 600), LAT_LON_FROM_METRES(0, 0),
                           LAT_LON_FROM_METRES(0, 900), LAT_LON_FROM_METRES(300, 0)),
                  200);
    for (int north = 150; north <= 800; north += 50) {
        cr_expect_lt(get_track_distance((tstar_vec2){0, north}), 12, "%d m along", north);
    }
}

/* Checks the exported mission of the last reply, and returns the number of its conflicts. An export
 * appends its own hint to a conflict, and has additional notes. */
static size_t expect_same_findings(const export_scenario *scenario, int seed) {
    json_t *export_warnings = json_deep_copy(api_get_value("/warnings"));
    const double export_clearance = api_get_number("/predicted/least_clearance");
    json_t *request = export_scenario_create_conditions(scenario);
    json_object_set_new(request, "mission", json_deep_copy(api_get_value("/mission")));
    json_object_set_new(request, "reroute", json_false());
    ASSERT_STATUS(post_json("/v1/missions", request), 200);
    cr_expect_float_eq(api_get_number("/predicted/least_clearance"), export_clearance, 0.11,
                       "seed %d", seed);
    const size_t conflict_count = json_array_size(api_get_value("/conflicts"));
    for (size_t i = 0; i < conflict_count; i++) {
        const char *detail = api_get_string("/conflicts/%zu/detail", i);
        cr_expect(contains_substring(export_warnings, detail), "seed %d: %s", seed, detail);
    }
    size_t export_conflict_count = 0;
    for (size_t i = 0; i < json_array_size(export_warnings); i++) {
        const char *warning = json_string_value(json_array_get(export_warnings, i));
        export_conflict_count += strstr(warning, "This applies") || strstr(warning, "fall short");
    }
    cr_expect_eq(export_conflict_count, conflict_count, "seed %d", seed);
    json_decref(request);
    json_decref(export_warnings);
    return conflict_count;
}

/* With a takeoff, the file determines the whole flight. */
Test(export_prediction, export_and_its_mission_check_have_the_same_findings) {
    size_t export_count = 0, conflict_count = 0;
    for (int seed = 0; seed < 16; seed++) {
        const export_scenario scenario = export_scenario_generate(
            &(random_generator){seed}, (export_layout)(seed % LAYOUT_COUNT));
        json_t *request = export_scenario_create_request(&scenario);
        json_object_set_new(json_object_get(request, "export"), "takeoff", json_true());
        const client_reply *reply = post_json("/v1/plan?format=mission", request);
        if (reply->status == 200) {
            export_count++;
            conflict_count += expect_same_findings(&scenario, seed);
        }
        json_decref(request);
    }
    cr_expect(export_count >= 12 && conflict_count >= 4, "%zu exports, %zu conflicts", export_count,
              conflict_count);
}

/* A return cancels the speed command, and the cruise airspeed is below the headwind. */
Test(export_prediction, return_that_wind_prevents_is_a_warning) {
    ASSERT_STATUS(post_route_past_tower("mission",
                                        ", 'wind': {'speed': 13, 'from_deg': 270}, 'parameters': "
                                        "{'AIRSPEED_MIN': 10, 'AIRSPEED_CRUISE': 12}",
                                        "'altitude': 80"),
                  200);
    cr_expect(contains_substring(api_get_value("/warnings"),
                                 "cannot complete the flight after the last item"));
}
