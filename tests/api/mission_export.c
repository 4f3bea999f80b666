/* Exporting planar routes as missions. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/api/support/api.h"
#include "tests/api/support/missions.h"
#include "tests/support/timeout.h"

TestSuite(mission_export, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define POSE "{'lat': %.9f, 'lon': %.9f, 'heading_deg': %d}"

/* Posts an export in `format` from home, heading south, to a goal 2 km north of home. */
static const client_reply *post_export(const char *format, const char *fields,
                                       const char *export_fields) {
    char path[64];
    snprintf(path, sizeof path, "/v1/plan?format=%s", format);
    return api_post(path,
                    "{" AIRCRAFT ", 'wind': {'speed': 5, 'from_deg': 250}, 'start': " POSE
                    ", 'goal': " POSE ", %s, 'export': {'altitude': 90%s%s}}",
                    TEST_LAT(0), TEST_LON(0), 180, TEST_LAT(2000), TEST_LON(0), 90, fields,
                    *export_fields ? ", " : "", export_fields);
}

static const client_reply *last_reply;

static test_mission export_wpl(const char *fields, const char *export_fields) {
    ASSERT_STATUS(last_reply = post_export("wpl", fields, export_fields), 200);
    return mission_load_wpl(last_reply->body);
}

static const char *format_tower_fields(double clearance) {
    static char fields[400];
    snprintf(fields, sizeof fields, "%s, 'clearance': %g", format_tower_map(20, 1000, 300),
             clearance);
    return fields;
}

static double compute_min_leg_length(const test_mission *mission) {
    double min_length = INFINITY;
    const test_item *from = mission->items;
    for (const test_item *to = from + 1; to < mission->items + mission->count; to++) {
        if (to->has_position) {
            min_length = fmin(min_length, hypot(to->east - from->east, to->north - from->north));
            from = to;
        }
    }
    return min_length;
}

static size_t count_speed_commands(const test_mission *mission) {
    size_t command_count = 0;
    for (size_t i = 0; i < mission->count; i++) {
        command_count += mission->items[i].command == MAV_CHANGE_SPEED;
    }
    return command_count;
}

Test(mission_export, both_formats_parse_and_match_the_options) {
    static const char EXPORT_FIELDS[] =
        "'frame': 'terrain', 'takeoff': true, 'autopilot': 'ardupilot', "
        "'home': {'lat': 0.099, 'lon': 30.001, 'altitude': 412.5}, "
        "'landing': {'lat': 0.118, 'lon': 30.02}";
    test_mission wpl_mission = export_wpl(format_tower_fields(60), EXPORT_FIELDS);
    cr_expect_not_null(strstr(last_reply->body, "\t0.0990000\t30.0010000\t412.5\t1\n1\t"));
    ASSERT_STATUS(post_export("qgc", format_tower_fields(60), EXPORT_FIELDS), 200);
    const test_mission mission = mission_load_plan(api_get_value("%s", ""));
    cr_expect_eq(mission.count, wpl_mission.count);
    cr_expect_eq(api_get_number("/mission/plannedHomePosition/2"), 412.5);
    cr_expect_eq(api_get_number("/mission/firmwareType"), 3);
    cr_expect_eq(mission.items[0].command, MAV_TAKEOFF);
    const test_item *goal = &mission.items[mission.count - 2];
    cr_expect_lt(hypot(goal->east, goal->north - 2000), 0.01);
    cr_expect(goal->frame == MAV_FRAME_TERRAIN && goal->altitude == 90);
    cr_expect(goal[1].command == MAV_LAND && goal[1].altitude == 0);
}

Test(mission_export, legs_keep_the_clearance_and_the_spacing_at_any_tolerance) {
    size_t item_counts[4], run_count = 0;
    for (int tolerance = 1; tolerance <= 125; tolerance *= 5) {
        char export_fields[64];
        snprintf(export_fields, sizeof export_fields, "'tolerance': %d, 'min_spacing': 35",
                 tolerance);
        const test_mission mission = export_wpl(format_tower_fields(25), export_fields);
        cr_expect_gt(mission_compute_point_distance(&mission, 20, 1000), 325);
        cr_expect_gt(compute_min_leg_length(&mission), 34.99);
        item_counts[run_count++] = mission.count;
    }
    cr_expect(item_counts[3] <= 7 && item_counts[3] < item_counts[0], "%zu, %zu", item_counts[0],
              item_counts[3]);
}

Test(mission_export, the_clearance_overrides_min_spacing) {
    const test_mission mission = export_wpl(format_tower_fields(25), "'min_spacing': 10000");
    cr_expect_gt(mission_compute_point_distance(&mission, 20, 1000), 325);
    cr_expect(strstr(last_reply->head, "under export.min_spacing") &&
                  !strstr(last_reply->head, "fall short"),
              "%s", last_reply->head);
}

Test(mission_export, min_spacing_exceeds_the_tolerance_minimally) {
    export_wpl("'clearance': 0", "'tolerance': 5, 'min_spacing': 35");
    const char *warning = strstr(last_reply->head, "min_spacing, the legs lie up to ");
    cr_assert_not_null(warning, "%s", last_reply->head);
    /* Upwind the slow turn's radius over the ground is 18 m, and a 35 m chord deviates by 16 m. */
    cr_expect_lt(strtod(strstr(warning, "up to ") + strlen("up to "), nullptr), 16);
}

Test(mission_export, the_path_stays_within_the_tolerance_of_the_legs) {
    const test_mission mission = export_wpl("'clearance': 0", "'tolerance': 4, 'min_spacing': 0");
    ASSERT_STATUS(post_export("geojson", "'clearance': 0", ""), 200);
    const json_t *track = api_get_value("/features/0/geometry/coordinates");
    double max_distance = 0;
    for (size_t i = 0; i < json_array_size(track); i++) {
        const json_t *point = json_array_get(track, i);
        const double east = (json_number_value(json_array_get(point, 0)) - TEST_LON(0)) /
                            (TEST_LON(1) - TEST_LON(0));
        const double north = (json_number_value(json_array_get(point, 1)) - TEST_LAT(0)) /
                             (TEST_LAT(1) - TEST_LAT(0));
        max_distance = fmax(max_distance, mission_compute_point_distance(&mission, east, north));
    }
    cr_expect(max_distance <= 4 && max_distance > 2, "%g m", max_distance);
}

Test(mission_export, speed_commands_set_airspeeds_and_follow_their_waypoint) {
    const test_mission mission =
        export_wpl("'clearance': 0", "'tolerance': 2, 'min_speed_hold': 1");
    double speed = 0;
    for (size_t i = 0; i < mission.count; i++) {
        const test_item *item = &mission.items[i];
        if (item->command == MAV_CHANGE_SPEED) {
            cr_expect(i > 0 && item[-1].has_position && i + 1 < mission.count &&
                      item[1].has_position);
            cr_expect(item->p1 == MAV_SPEED_AIR && item->p3 == MAV_SPEED_NO_CHANGE &&
                      !item->has_position);
            cr_expect((item->p2 == 16 || item->p2 == 24) && item->p2 != speed);
            speed = item->p2;
        }
    }
    cr_expect_eq(mission.items[1].command, MAV_CHANGE_SPEED);
    cr_expect_gt(count_speed_commands(&mission), 1, "The course reversal should use v_min");
    const test_mission constant_speed = export_wpl("'clearance': 0", "'min_speed_hold': 30");
    cr_expect(count_speed_commands(&constant_speed) == 1 && constant_speed.items[1].p2 == 24);
}

Test(mission_export, speeds_are_rounded_into_the_range) {
    ASSERT_STATUS(last_reply =
                      api_post("/v1/plan?format=wpl",
                               "{'vehicle': {'v_min': 15.4333, 'v_max': 23.148, 'max_bank_deg': "
                               "35}, 'start': {'lat': 1, 'lon': 2}, 'goal': {'lat': 1.01, 'lon': "
                               "2}, 'export': {'altitude': 50}}"),
                  200);
    const test_mission mission = mission_load_wpl(last_reply->body);
    cr_expect(mission.count == 3 && mission.items[1].p2 == 23.14);
}

Test(mission_export, via_points_are_waypoints) {
    char via_fields[128];
    snprintf(via_fields, sizeof via_fields, "'via': [{'lat': %.9f, 'lon': %.9f}]", TEST_LAT(1000),
             TEST_LON(-40));
    const test_mission mission = export_wpl(via_fields, "'tolerance': 200");
    double min_distance = INFINITY;
    for (size_t i = 0; i < mission.count; i++) {
        min_distance =
            fmin(min_distance, hypot(mission.items[i].east + 40, mission.items[i].north - 1000));
    }
    cr_expect_lt(min_distance, 0.01);
}

Test(mission_export, max_items_overrides_the_tolerance_but_not_the_clearance) {
    const test_mission mission =
        export_wpl(format_tower_fields(25), "'tolerance': 3, 'max_items': 11");
    cr_expect_leq(mission.count + 1, 11);
    cr_expect_gt(mission_compute_point_distance(&mission, 20, 1000), 325);
    cr_expect_not_null(strstr(last_reply->head, "To keep to export.max_items"), "%s",
                       last_reply->head);
    api_expect_problem(post_export("wpl", format_tower_fields(25), "'max_items': 4"), 422,
                       "limit_exceeded", "", "items to keep the clearance");
}

Test(mission_export, warns_that_px4_requires_a_landing) {
    ASSERT_STATUS(post_export("qgc", "'clearance': 0", ""), 200);
    cr_expect_not_null(strstr(api_get_string("/tstarWarnings/0"), "no landing"));
}

Test(mission_export, rejects_a_missing_altitude_and_a_blocked_final_approach) {
    api_expect_problem(api_post("/v1/plan?format=qgc", "{" AIRCRAFT ", 'start': {'lat': 1, 'lon': "
                                                       "2}, 'goal': {'lat': 1.01, 'lon': 2}}"),
                       422, "invalid_request", "/export/altitude", "export.altitude is missing");
    api_expect_problem(
        post_export("wpl", format_tower_fields(0), "'landing': {'lat': 0.1, 'lon': 30}"), 422,
        "goal_blocked", "", "enters the no-fly zone \"Tower\"");
}

Test(mission_export, a_steep_landing_is_a_warning_or_with_strict_an_error) {
    char landing_fields[96];
    snprintf(landing_fields, sizeof landing_fields,
             "'landing': {'lat': %.9f, 'lon': %.9f}, 'strict': false", TEST_LAT(2000),
             TEST_LON(90));
    ASSERT_STATUS(last_reply = post_export("qgc", "'clearance': 0", landing_fields), 200);
    cr_expect_not_null(strstr(last_reply->body, "45 degrees, too steeply"));
    snprintf(landing_fields, sizeof landing_fields,
             "'landing': {'lat': %.9f, 'lon': %.9f}, 'strict': true", TEST_LAT(2000), TEST_LON(90));
    api_expect_problem(post_export("qgc", "'clearance': 0", landing_fields), 422, "not_flyable", "",
                       "1029 m from the landing");
}

Test(mission_export, reports_the_assumed_start_heading_once) {
    ASSERT_STATUS(last_reply = post_export("qgc", format_tower_fields(40), ""), 200);
    const char *warning = strstr(last_reply->body, "Arrive at the start");
    cr_assert_not_null(warning);
    cr_expect_eq(strstr(warning, "Arrive at the start heading 180 degrees"), warning);
    cr_expect_null(strstr(warning + 1, "Arrive at the start"), "%s", last_reply->body);
    ASSERT_STATUS(last_reply = post_export("qgc", format_tower_fields(40), "'takeoff': true"), 200);
    cr_expect_null(strstr(last_reply->body, "Arrive at the start"));
}

Test(mission_export, validates_the_leg_from_home) {
    char home_fields[80];
    snprintf(home_fields, sizeof home_fields, "'home': {'lat': %.9f, 'lon': 30}", TEST_LAT(1800));
    ASSERT_STATUS(last_reply = post_export("qgc", format_tower_fields(40), home_fields), 200);
    cr_expect_not_null(strstr(last_reply->body, "from home to item 1 enters the no-fly zone"));
    ASSERT_STATUS(last_reply = post_export("qgc", format_tower_fields(40),
                                           "'home': {'lat': 0.099, 'lon': 30}"),
                  200);
    cr_expect_null(strstr(last_reply->body, "from home"));
    api_expect_problem(
        post_export("wpl", format_tower_fields(40), "'home': {'lat': 30, 'lon': 0.1}"), 422,
        "limit_exceeded", "", "Latitude 30.000000, longitude 0.100000");
}
