/* /v1/missions validates the simulated flight as well as the legs. */
#include <math.h>

#include "service/base/random.h"
#include "tests/api/mission_checks.h"
#include "tests/support/timeout.h"

TestSuite(mission_simulation, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

/* The ratio of true to equivalent airspeed, 100 m above the tests' home. */
constexpr double AIRSPEED_RATIO = 1.0244;

static void post_expecting_ok(json_t *mission, const char *fields) {
    ASSERT_STATUS(post_mission(mission, fields), 200);
}

static void post_wpl(test_mission mission, const char *fields) {
    post_expecting_ok(mission_to_wpl(&mission), fields);
}

static const char *join_fields(const char *first_fields, const char *second_fields) {
    static char buffer[768];
    snprintf(buffer, sizeof buffer, "%s, %s", first_fields, second_fields);
    return buffer;
}

static double get_item_time(size_t number) {
    return api_get_number("/predicted/items/%zu/time", number - 1);
}

static double east_from_longitude(double longitude) {
    return (longitude - TEST_LON(0)) / (TEST_LON(1) - TEST_LON(0));
}

static double north_from_latitude(double latitude) {
    return (latitude - TEST_LAT(0)) / (TEST_LAT(1) - TEST_LAT(0));
}

/* The predicted track's minimum distance to a point, in the tests' independent geometry. */
static double get_track_distance(double east, double north) {
    const json_t *points = api_get_value("/predicted/track/coordinates");
    test_mission line = {.items = {{.has_position = true}, {.has_position = true}}, .count = 2};
    double min_distance = INFINITY;
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        line.items[0] = line.items[1];
        line.items[1].east = east_from_longitude(json_number_value(json_array_get(point, 0)));
        line.items[1].north = north_from_latitude(json_number_value(json_array_get(point, 1)));
        min_distance = i > 0
                           ? fmin(min_distance, mission_compute_point_distance(&line, east, north))
                           : min_distance;
    }
    return min_distance;
}

/* Both legs keep 50 m from a tower at (230, 1800), but the turn between them overshoots into it. */
#define WIDE_TURN_MISSION                                                                          \
    MISSION(WAYPOINT(0, 1000), WAYPOINT(0, 2000), WAYPOINT(30, 800), LAND(30, -800))

Test(mission_simulation, turn_into_zone_is_conflict_with_position) {
    post_wpl(WIDE_TURN_MISSION, format_check_only_fields(format_tower_map(230, 1800, 150)));
    expect_conflict("turn", 2, 3);
    cr_expect_eq(get_reply_array_size("/conflicts"), 1);
    cr_expect_eq(get_reply_array_size("/changes"), 0);
    cr_expect_str_eq(api_get_string("/conflicts/0/zone"), "Tower");
    cr_expect_eq(api_get_number("/conflicts/0/distance"), 0);
    cr_expect_eq(api_get_number("/predicted/least_clearance"), 0);
    cr_expect_float_eq(hypot(east_from_longitude(api_get_number("/conflicts/0/place/lon")) - 230,
                             north_from_latitude(api_get_number("/conflicts/0/place/lat")) - 1800),
                       150, 1);
    cr_expect_lt(get_track_distance(230, 1800), 150);
}

Test(mission_simulation, turn_into_zone_is_repaired_with_waypoints) {
    const test_mission result = reroute_mission(
        WIDE_TURN_MISSION, join_fields(format_tower_map(230, 1800, 150), "'clearance': 20"));
    expect_clear();
    cr_expect_gt(result.count, WIDE_TURN_MISSION.count);
    cr_expect_gt(get_track_distance(230, 1800), 170);
    cr_expect_gt(mission_compute_point_distance(&result, 230, 1800), 170);
    cr_expect_str_eq(api_get_string("/changes/0/zone"), "Tower");
    cr_expect_not_null(strstr(api_get_string("/changes/0/detail"), "is collision-free, but"));
}

Test(mission_simulation, check_only_neither_modifies_nor_rejects) {
    const test_mission mission = MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500), WAYPOINT(0, 1500));
    cr_expect_eq(
        reroute_mission(mission, format_check_only_fields(format_tower_map(0, 1500, 150))).count,
        mission.count);
    expect_conflict("leg", 1, 2);
    expect_conflict("end_blocked", 2, 3);
}

Test(mission_simulation, predicts_time_of_each_item) {
    post_wpl(MISSION(WAYPOINT(0, 1000), AIRSPEED(24), WAYPOINT(0, 3000), WAYPOINT(0, 3100),
                     WAYPOINT(0, 900), LAND(0, 0), WAYPOINT(900, 0)),
             "");
    cr_expect_float_eq(get_item_time(1), 1000 / (24 * AIRSPEED_RATIO), 0.2);
    cr_expect_float_eq(get_item_time(2), get_item_time(1), 0.3);
    cr_expect_float_eq(get_item_time(3), 3000 / (24 * AIRSPEED_RATIO), 0.2);
    cr_expect_lt(api_get_number("/predicted/items/0/miss"), 0.5);
    cr_expect_gt(get_item_time(5) - get_item_time(3), 2300 / (24 * AIRSPEED_RATIO),
                 "The course reversal takes time");
    cr_expect_float_eq(get_item_time(6), api_get_number("/duration"), 0.1);
    cr_expect_eq(api_get_number("/predicted/duration"), api_get_number("/duration"));
    cr_expect(json_is_null(api_get_value("/predicted/items/6/time")), "ArduPlane stays landed");
}

Test(mission_simulation, arduplane_ignores_takeoff_position) {
    test_mission mission = MISSION(NAV_ITEM(MAV_VTOL_TAKEOFF, 0, 1000, 50), WAYPOINT(1500, 1000),
                                   NAV_ITEM(MAV_VTOL_LAND, 3000, 1000, 0));
    post_wpl(mission, format_check_only_fields(format_tower_map(750, 500, 150)));
    expect_conflict("leg", 0, 2);
    post_expecting_ok(mission_to_firmware_plan(mission, PX4),
                      format_check_only_fields(format_tower_map(750, 500, 150)));
    expect_clear();
    post_expecting_ok(mission_to_firmware_plan(mission, 0), format_tower_map(750, 500, 150));
    expect_clear();
    cr_expect_gt(get_track_distance(750, 500), 150);

    mission.items[0].north = 5e6;
    post_wpl(mission, format_tower_map(750, 500, 150));
    expect_clear();
    api_expect_problem(post_mission(mission_to_firmware_plan(mission, PX4), ""), 422,
                       "limit_exceeded", "", "");
}

Test(mission_simulation, warns_of_launch_course_near_obstacle) {
    const test_mission mission =
        MISSION(NAV_ITEM(MAV_TAKEOFF, 500, 0, 50), WAYPOINT(2000, 0), LAND(4000, 0));
    post_wpl(mission, format_tower_map(0, 300, 100));
    expect_clear();
    cr_expect(reply_has_warning("Launch toward 90 degrees"));
    post_wpl(mission, format_tower_map(0, 3000, 100));
    cr_expect_eq(get_reply_array_size("/warnings"), 0);
}

Test(mission_simulation, waypoint_behind_climb_out_is_accepted) {
    for (int north = 100; north <= 700; north += 50) {
        post_wpl(MISSION(NAV_ITEM(MAV_TAKEOFF, 0, 900, 100), WAYPOINT(30, north), LAND(0, -2000)),
                 "");
        cr_expect_lt(api_get_number("/duration"), 200);
    }
}

Test(mission_simulation, steep_landing_overshoots) {
    const test_mission steep_mission = MISSION(WAYPOINT(0, 1000), LAND(0, 1100));
    post_wpl(steep_mission, format_tower_map(0, 1300, 50));
    expect_conflict("landing", 2, 2);
    post_wpl(steep_mission, format_tower_map(0, 3000, 50));
    expect_clear();
    cr_expect(reply_has_warning("overshoot by 175 m"));
    post_wpl(MISSION(WAYPOINT(0, 100), LAND(0, 1100)), format_tower_map(0, 1300, 50));
    expect_clear();
    cr_expect_not(reply_has_warning("overshoot"));
}

Test(mission_simulation, px4_continues_after_landing) {
    const test_mission mission =
        MISSION(WAYPOINT(0, 500), LAND(0, 1000), WAYPOINT(0, 2500), LAND(0, 3500));
    post_expecting_ok(mission_to_firmware_plan(mission, PX4), format_tower_map(30, 1700, 150));
    cr_expect(api_get_number("/changes/0/from") == 2 && api_get_number("/changes/0/to") == 3);
    cr_expect_gt(api_get_number("/duration"), 3500.0 / 25);
    post_expecting_ok(mission_to_firmware_plan(mission, ARDUPILOT),
                      format_tower_map(30, 1700, 150));
    cr_expect_eq(get_reply_array_size("/changes"), 0);
    cr_expect_lt(api_get_number("/duration"), 45);
}

static void post_loiter(int command, double radius, int firmware, double zone_offset,
                        const char *fields) {
    test_mission mission = MISSION(WAYPOINT(0, 500), NAV_ITEM(command, 0, 2000, 100), LAND(0, 0));
    mission.items[1].p1 = command == MAV_LOITER_TIME ? 120 : 3;
    mission.items[1].p3 = radius;
    post_expecting_ok(mission_to_firmware_plan(mission, firmware),
                      join_fields(format_tower_map(0, 2100 + zone_offset, 100), fields));
}

Test(mission_simulation, loiter_is_checked_at_simulated_radius) {
    post_loiter(MAV_LOITER_TURNS, 30, ARDUPILOT, 60, "'clearance': 5");
    expect_conflict("loiter", 2, 2);
    post_loiter(MAV_LOITER_TURNS, 200, ARDUPILOT, 240, "'clearance': 5");
    expect_clear();
    cr_expect_gt(get_item_time(2) - get_item_time(1), (1300 + 3 * 2 * M_PI * 200) / 25);

    /* ArduPlane's timed loiter has the radius of its parameter. */
    const char *large_radius = "'parameters': {'WP_LOITER_RAD': 300}";
    post_loiter(MAV_LOITER_TIME, 150, ARDUPILOT, 240, large_radius);
    expect_conflict("loiter", 2, 2);
    post_loiter(MAV_LOITER_TURNS, 150, ARDUPILOT, 240, large_radius);
    expect_clear();
}

Test(mission_simulation, arduplane_loiter_radius_increases_with_altitude) {
    test_mission mission =
        MISSION(WAYPOINT(0, 500), NAV_ITEM(MAV_LOITER_TURNS, 0, 2000, 100), LAND(0, 0));
    mission.items[1].p1 = 3;
    mission.items[1].p3 = 200;
    json_t *plan = mission_to_firmware_plan(mission, ARDUPILOT);
    json_array_set_new(json_object_get(plan_get_mission(plan), "plannedHomePosition"), 2,
                       json_real(2400));
    post_expecting_ok(plan, format_tower_map(0, 2340, 100));
    expect_conflict("loiter", 2, 2);
}

/* The exit angle depends on the time at which the loiter starts. */
Test(mission_simulation, px4_timed_loiter_is_checked_at_every_exit_angle) {
    double min_distance = INFINITY, max_distance = 0, min_track_distance = INFINITY,
           max_track_distance = 0;
    for (int seconds = 30; seconds <= 60; seconds += 6) {
        test_mission mission =
            MISSION(WAYPOINT(0, 500), NAV_ITEM(MAV_LOITER_TIME, 0, 2000, 100), LAND(-3000, 2000));
        mission.items[1].p1 = seconds;
        mission.items[1].p3 = 150;
        post_expecting_ok(mission_to_firmware_plan(mission, PX4),
                          format_check_only_fields(format_tower_map(-250, 2250, 10)));
        min_distance = fmin(min_distance, api_get_number("/predicted/least_clearance"));
        max_distance = fmax(max_distance, api_get_number("/predicted/least_clearance"));
        min_track_distance = fmin(min_track_distance, get_track_distance(-250, 2250) - 10);
        max_track_distance = fmax(max_track_distance, get_track_distance(-250, 2250) - 10);
    }
    cr_expect_gt(max_track_distance, min_track_distance + 10, "%g %g", max_track_distance,
                 min_track_distance);
    cr_expect_lt(max_distance, min_track_distance + 3, "%g to %g, and %g", min_distance,
                 max_distance, min_track_distance);
}

Test(mission_simulation, return_may_continue_from_home_to_landing_sequence) {
    const test_mission mission =
        MISSION(WAYPOINT(0, 1000), WAYPOINT(2000, 1500), RETURN, COMMAND(MAV_LAND_START, 0, 0),
                WAYPOINT(2000, -100), WAYPOINT(2000, -1500), LAND(0, -1500));
    for (int autoland_mode = -1; autoland_mode <= 2; autoland_mode++) {
        char parameters[64] = "'clearance': 0";
        if (autoland_mode >= 0) {
            snprintf(parameters, sizeof parameters, "'parameters': {'RTL_AUTOLAND': %d}",
                     autoland_mode);
        }
        post_wpl(mission, join_fields(format_tower_map(1200, -50, 200), parameters));
        if (autoland_mode == 0 || autoland_mode == 2) {
            expect_clear();
        } else {
            expect_conflict("return", 2, 3);
        }
        cr_expect_eq(json_is_null(api_get_value("/predicted/items/6/time")), autoland_mode <= 0);
    }
}

Test(mission_simulation, checks_loiter_after_return_or_last_waypoint) {
    post_wpl(MISSION(WAYPOINT(0, 1000), RETURN), format_tower_map(0, -160, 100));
    expect_conflict("return", 1, 2);
    post_expecting_ok(mission_to_firmware_plan(MISSION(WAYPOINT(0, 1000)), PX4),
                      format_tower_map(0, 1160, 100));
    expect_conflict("loiter", 1, 1);
}

Test(mission_simulation, only_px4_reads_ground_speed_as_airspeed) {
    const test_mission mission =
        MISSION(AIRSPEED(16), WAYPOINT(0, 1000), COMMAND(MAV_CHANGE_SPEED, MAV_SPEED_GROUND, 22),
                WAYPOINT(0, 2000), WAYPOINT(0, 4000), LAND(0, 6000));
    post_expecting_ok(mission_to_firmware_plan(mission, PX4),
                      "'wind': {'speed': 8, 'from_deg': 180}");
    cr_expect_float_eq(get_item_time(5) - get_item_time(4), 2000 / (22 * AIRSPEED_RATIO + 8), 0.3);
    post_expecting_ok(mission_to_firmware_plan(mission, ARDUPILOT),
                      "'wind': {'speed': 8, 'from_deg': 180}");
    cr_expect_float_eq(get_item_time(5) - get_item_time(4), 2000 / (16 * AIRSPEED_RATIO + 8), 0.3);
    post_expecting_ok(mission_to_firmware_plan(mission, ARDUPILOT), "");
    cr_expect_float_eq(get_item_time(5) - get_item_time(4), 2000.0 / 22, 0.3);
}

Test(mission_simulation, arduplane_multiplies_nested_loop_counts) {
    const test_mission mission =
        MISSION(WAYPOINT(0, 10), WAYPOINT(0, 1000), WAYPOINT(1000, 1000), COMMAND(MAV_JUMP, 2, 4),
                WAYPOINT(1000, 10), COMMAND(MAV_JUMP, 1, 4));
    post_wpl(mission, "");
    cr_expect_float_eq(api_get_number("/length"), 10 + 5 * (990 + 9000 + 990) + 4000, 1);
    cr_expect_float_eq(api_get_number("/duration") / (api_get_number("/length") / 24), 1.15, 0.15);
    cr_expect_lt(get_track_distance(1000, 300), 5, "The track is connected");
    cr_expect_gt(get_track_distance(500, 500), 300, "The track has no shortcut");
    post_expecting_ok(mission_to_firmware_plan(mission, PX4), "");
    cr_expect_float_eq(api_get_number("/length"), 10 + 5 * (990 + 1000 + 990) + 8000 + 4000, 1);
}

Test(mission_simulation, repeated_laps_are_counted_without_simulation) {
    post_wpl(MISSION(WAYPOINT(0, 1000), WAYPOINT(1000, 1000), WAYPOINT(1000, 0),
                     COMMAND(MAV_JUMP, 1, 30000)),
             format_tower_map(5000, 0, 10));
    cr_expect_float_eq(api_get_number("/length") / 30000, 2000 + 1000 * M_SQRT2, 1);
    cr_expect_lt(get_reply_array_size("/predicted/track/coordinates"), 2000);
    cr_expect_eq(get_reply_array_size("/warnings"), 0);
}

Test(mission_simulation, vtol_uses_hover_speed_from_file) {
    json_t *plan = mission_to_firmware_plan(
        MISSION(NAV_ITEM(MAV_VTOL_TAKEOFF, 0, 100, 100), WAYPOINT(0, 1000),
                COMMAND(MAV_VTOL_TRANSITION, MAV_VTOL_STATE_MULTICOPTER, 0), WAYPOINT(0, 2000),
                WAYPOINT(0, 3000), NAV_ITEM(MAV_VTOL_LAND, 0, 3000, 0)),
        PX4);
    json_object_set_new(plan_get_mission(plan), "hoverSpeed", json_integer(4));
    post_expecting_ok(plan, "");
    cr_expect_float_eq(get_item_time(5) - get_item_time(4), 250, 0.2);
    cr_expect_gt(get_item_time(6) - get_item_time(5), 30, "The descent takes time");
}

Test(mission_simulation, wind_is_limited_only_by_commanded_airspeeds) {
    const char *strong_wind = "'wind': {'speed': 18, 'from_deg': 0}";
    post_wpl(MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500), LAND(0, 3000)),
             join_fields(format_tower_map(30, 1500, 150), strong_wind));
    expect_clear();
    cr_expect_eq(get_reply_array_size("/changes"), 1);
    const test_mission slow_mission = MISSION(WAYPOINT(0, 500), AIRSPEED(16), WAYPOINT(0, 2500));
    api_expect_problem(post_mission(mission_to_wpl(&slow_mission), strong_wind), 422,
                       "wind_too_strong", "/wind", "item 3");
    api_expect_problem(
        post_mission(mission_to_wpl(&slow_mission), "'wind': {'speed': 25, 'from_deg': 0}"), 422,
        "wind_too_strong", "/wind", "");
}

Test(mission_simulation, unmodelled_item_is_conflict) {
    const test_item unmodelled_items[] = {
        NAV_ITEM(MAV_SPLINE_WAYPOINT, 0, 900, 100), NAV_ITEM(MAV_PAYLOAD_PLACE, 0, 900, 100),
        COMMAND(MAV_SET_MODE, 1, 12), COMMAND(MAV_GO_AROUND, 50, 0)};
    for (size_t i = 0; i < ARRAY_LENGTH(unmodelled_items); i++) {
        post_wpl(MISSION(WAYPOINT(0, 500), unmodelled_items[i], LAND(0, 2000)),
                 format_tower_map(3000, 0, 10));
        expect_conflict("unchecked", 2, 2);
    }
    post_wpl(
        MISSION(WAYPOINT(0, 500), COMMAND(MAV_CONDITION_DELAY, 9, 0), AIRSPEED(16), LAND(0, 2000)),
        format_tower_map(3000, 0, 10));
    expect_conflict("unchecked", 3, 3);
    post_expecting_ok(mission_to_firmware_plan(MISSION(WAYPOINT(0, 500), RETURN), PX4),
                      join_fields(format_tower_map(3000, 0, 10), "'parameters': {'RTL_TYPE': 2}"));
    expect_conflict("unchecked", 1, 2);
}

Test(mission_simulation, detour_without_terrain_warns_of_lateral_deviation) {
    post_wpl(MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500), LAND(0, 3500)),
             format_tower_map(0, 1500, 400));
    const test_mission result = mission_load_wpl(api_get_string("/mission"));
    char expected[40];
    snprintf(expected, sizeof expected, "deviate up to %.0f m",
             ceil(fmax(fabs(result.items[1].east), fabs(result.items[2].east))));
    cr_expect(reply_has_warning(expected), "%s", api_get_string("/warnings/0"));
}

/* A clear result is also clear in a second check, and in the tests' independent geometry. */
Test(mission_simulation, repaired_random_missions_pass_second_check) {
    random_generator generator = {12};
    size_t clear_count = 0;
    for (int trial = 0; trial < 12; trial++) {
        test_mission mission = {.count = 5};
        for (size_t i = 0; i < mission.count; i++) {
            const double angle = random_draw_uniform(&generator, 0, 2 * M_PI);
            const double range = random_draw_uniform(&generator, 330, 900);
            mission.items[i] = (test_item)WAYPOINT(range * cos(angle), 1500 + range * sin(angle));
        }
        mission.items[mission.count++] = (test_item)COMMAND(MAV_LAND, 0, 0);
        char fields[512];
        snprintf(fields, sizeof fields,
                 "%s, 'clearance': 30, 'wind': {'speed': %f, 'from_deg': %f}",
                 format_tower_map(0, 1500, 200), random_draw_uniform(&generator, 0, 8),
                 random_draw_uniform(&generator, 0, 360));
        post_expecting_ok(mission_to_firmware_plan(mission, trial % 2 ? PX4 : ARDUPILOT), fields);
        const bool is_clear = json_is_true(api_get_value("/clear"));
        cr_expect_eq(is_clear, api_get_number("/predicted/least_clearance") > 30, "Trial %d",
                     trial);
        cr_expect(!is_clear || get_track_distance(0, 1500) > 230, "Trial %d", trial);
        const double duration = api_get_number("/duration");
        post_expecting_ok(json_deep_copy(api_get_value("/mission")),
                          format_check_only_fields(fields));
        cr_expect_eq(json_is_true(api_get_value("/clear")), is_clear, "Trial %d", trial);
        cr_expect_float_eq(api_get_number("/duration"), duration, 0.5, "Trial %d: %g, not %g",
                           trial, api_get_number("/duration"), duration);
        clear_count += is_clear;
    }
    cr_expect_geq(clear_count, 11);
}

/* These flights, in ArduPlane's simulator, entered a zone although every leg was collision-free. */
Test(mission_simulation, predicts_and_repairs_recorded_zone_entries) {
    FILE *file = fopen("tests/support/recorded_flights.jsonl", "r");
    cr_assert_not_null(file);
    size_t recording_count = 0;
    for (json_t *recording; (recording = json_loadf(file, JSON_DISABLE_EOF_CHECK, nullptr));
         recording_count++) {
        for (int should_reroute = 0; should_reroute < 2; should_reroute++) {
            json_t *request = json_pack("{s:b}", "reroute", should_reroute);
            const char *keys[] = {"parameters", "wind", "map", "clearance", "mission"};
            for (size_t i = 0; i < ARRAY_LENGTH(keys); i++) {
                json_object_set(request, keys[i], json_object_get(recording, keys[i]));
            }
            char *text = json_dumps(request, 0);
            ASSERT_STATUS(api_post("/v1/missions", "%s", text), 200);
            free(text);
            json_decref(request);
            cr_expect_eq(api_get_number("/predicted/least_clearance") > 0, should_reroute,
                         "Recording %zu", recording_count);
            if (!should_reroute) {
                const double duration =
                    get_item_time(
                        (size_t)json_integer_value(json_object_get(recording, "goal_item"))) -
                    get_item_time(
                        (size_t)json_integer_value(json_object_get(recording, "start_item")));
                cr_expect_float_eq(
                    duration / json_number_value(json_object_get(recording, "duration")), 1, 0.05);
            }
        }
        json_decref(recording);
    }
    fclose(file);
    cr_expect_geq(recording_count, 4);
}

/* The zone is 35 m from the nominal climb, which a course error of 6° shifts by up to 44 m. */
Test(mission_simulation, arduplane_takeoff_is_checked_with_a_course_error) {
    const test_mission mission =
        MISSION(NAV_ITEM(MAV_TAKEOFF, 500, 0, 50), WAYPOINT(2000, 0), LAND(4000, 0));
    const char *fields = format_check_only_fields(format_tower_map(380, 50, 15));
    post_expecting_ok(mission_to_firmware_plan(mission, ARDUPILOT), fields);
    expect_conflict("takeoff", 0, 1);
    post_expecting_ok(mission_to_firmware_plan(mission, PX4), fields);
    expect_clear();
}
