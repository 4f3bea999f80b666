/* Re-routing planar missions. */
#include <math.h>
#include <stdio.h>

#include "api/base/buffer.h"
#include "service/base/array.h"
#include "service/base/random.h"
#include "tests/api/mission_checks.h"
#include "tests/support/timeout.h"

TestSuite(mission_reroute, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

constexpr int CAMERA_TRIGGER_COMMAND = 206;

/* A zone of radius 150 m on the leg from (0, 500) to (0, 2500). */
static const char *format_tower_fields(const char *extra_fields) {
    static char fields[512];
    snprintf(fields, sizeof fields, "%s, 'clearance': 20%s%s", format_tower_map(30, 1500, 150),
             *extra_fields ? ", " : "", extra_fields);
    return fields;
}

static size_t find_first_added_item(const test_mission *mission) {
    size_t index = 0;
    while (index < mission->count && !mission->items[index].is_added) {
        index++;
    }
    return index;
}

Test(mission_reroute, adds_a_detour_only_to_the_blocked_leg) {
    const test_mission result = reroute_mission(
        MISSION(WAYPOINT(0, 500), WAYPOINT(0, 2500), WAYPOINT(900, 2500)), format_tower_fields(""));
    cr_expect_gt(mission_compute_point_distance(&result, 30, 1500), 170);
    cr_expect_lt(mission_compute_point_distance(&result, 30, 1500), 185);
    cr_expect(result.count >= 4 && result.count <= 5, "%zu items", result.count);
    cr_expect(find_first_added_item(&result) == 1 && !result.items[result.count - 2].is_added);
    cr_assert_eq(get_reply_array_size("/changes"), 1);
    cr_expect_str_eq(api_get_string("/changes/0/zone"), "Tower");
    cr_expect(api_get_number("/changes/0/from") == 1 && api_get_number("/changes/0/to") == 2);
    cr_expect_eq(api_get_number("/changes/0/items_added"), result.count - 3);
    cr_expect_float_eq(api_get_number("/length"), 3400 + api_get_number("/changes/0/length_added"),
                       0.2);
    cr_expect_gt(api_get_number("/duration"), api_get_number("/original_duration"));
    cr_expect(json_is_true(api_get_value("/clear")));
}

Test(mission_reroute, new_waypoints_climb_with_the_leg_in_any_frame) {
    test_mission mission =
        MISSION(NAV_ITEM(MAV_WAYPOINT, 0, 500, 50), NAV_ITEM(MAV_WAYPOINT, 0, 2500, 150));
    for (int is_absolute = 0; is_absolute < 2; is_absolute++) {
        const test_mission result = reroute_mission(mission, format_tower_fields(""));
        const test_item *added_item = &result.items[1];
        cr_expect(added_item->is_added && added_item->frame == MAV_FRAME_HOME);
        cr_expect_float_eq(added_item->altitude, 50 + (added_item->north - 500) / 20, 1);
        mission.items[0].frame = MAV_FRAME_SEA_LEVEL;
        mission.items[0].altitude = TEST_HOME_ALTITUDE_M + 50;
    }
    mission.items[1].frame = MAV_FRAME_TERRAIN;
    const test_mission result = reroute_mission(mission, format_tower_fields(""));
    cr_expect(result.items[1].frame == MAV_FRAME_TERRAIN && result.items[1].altitude == 150);
    cr_expect(reply_has_warning("frames that cannot be compared"));
}

Test(mission_reroute, commands_still_run_at_the_start_of_their_leg) {
    const test_mission result =
        reroute_mission(MISSION(WAYPOINT(0, 500), COMMAND(MAV_CHANGE_SPEED, MAV_SPEED_AIR, 18),
                                COMMAND(CAMERA_TRIGGER_COMMAND, 25, 0), WAYPOINT(0, 2500)),
                        format_tower_fields(""));
    cr_expect_eq(find_first_added_item(&result), 3);
    for (size_t i = 3; i < result.count; i++) {
        cr_expect_eq(result.items[i].command, MAV_WAYPOINT);
    }
    cr_expect_float_eq(api_get_number("/duration"),
                       500.0 / 24 + (api_get_number("/length") - 500) / 18, 10);
}

Test(mission_reroute, jumps_keep_their_targets_and_their_legs) {
    const test_mission result =
        reroute_mission(MISSION(WAYPOINT(0, 500), COMMAND(MAV_CHANGE_SPEED, MAV_SPEED_AIR, 18),
                                WAYPOINT(0, 2500), WAYPOINT(900, 2500), COMMAND(MAV_JUMP, 2, 2)),
                        format_tower_fields(""));
    /* The jump targets the speed command, so a copy of that and the detour precede it. */
    cr_expect(result.items[1].is_added && result.items[1].p2 == 18);
    cr_expect(result.items[2].is_added && result.items[2].command == MAV_WAYPOINT);
    cr_expect_eq(result.items[result.count - 1].p1, result.count - 3);
    cr_expect(json_is_true(api_get_value("/clear")));
}

Test(mission_reroute, a_landing_sequence_keeps_its_start) {
    const test_mission result =
        reroute_mission(MISSION(WAYPOINT(0, 500), COMMAND(MAV_LAND_START, 0, 0), WAYPOINT(0, 2500),
                                NAV_ITEM(MAV_LAND, 0, 4000, 0)),
                        format_tower_fields(""));
    cr_expect_eq(find_first_added_item(&result), 1);
    cr_expect_eq(result.items[result.count - 3].command, MAV_LAND_START);
}

Test(mission_reroute, reports_the_legs_that_must_not_change) {
    const struct {
        test_mission mission;
        const char *reason;
        int from, to;
    } cases[] = {
        {MISSION(WAYPOINT(0, 500), NAV_ITEM(MAV_LAND, 0, 2500, 0)), "landing", 1, 2},
        {MISSION(NAV_ITEM(MAV_TAKEOFF, 0, 2500, 800), WAYPOINT(900, 2500)), "takeoff", 0, 1},
        {MISSION(WAYPOINT(0, 500), WAYPOINT(900, 1500), WAYPOINT(0, 2500), COMMAND(MAV_JUMP, 1, 3)),
         "jump", 3, 1},
        {MISSION(COMMAND(MAV_TAG, 7, 0), WAYPOINT(0, 500), WAYPOINT(900, 1500), WAYPOINT(0, 2500),
                 COMMAND(MAV_JUMP_TO_TAG, 7, -1)),
         "jump", 4, 2},
        {MISSION(WAYPOINT(0, 500), NAV_ITEM(MAV_SPLINE_WAYPOINT, 0, 2500, 100)), "curve", 1, 2},
        {MISSION(WAYPOINT(0, 500), NAV_ITEM(MAV_LOITER_UNLIMITED, 0, 1300, 100)), "loiter", 2, 2},
        {MISSION(WAYPOINT(0, 1320), COMMAND(MAV_LOITER_TIME, 30, 0)), "loiter", 2, 2},
        {MISSION(WAYPOINT(0, 500), COMMAND(MAV_LOITER_TIME, 30, 0), WAYPOINT(0, 1320),
                 COMMAND(MAV_JUMP, 2, 1)),
         "loiter", 2, 2},
        {MISSION(WAYPOINT(0, 500), WAYPOINT(30, 1340)), "end_too_close", 1, 2},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        cr_expect_eq(reroute_mission(cases[i].mission, format_tower_fields("")).count,
                     cases[i].mission.count);
        expect_conflict(cases[i].reason, cases[i].from, cases[i].to);
    }
}

Test(mission_reroute, a_return_gets_a_detour_unless_its_destination_is_unknown) {
    const test_mission mission = MISSION(WAYPOINT(900, 1500), NAV_ITEM(MAV_WAYPOINT, 0, 2500, 70),
                                         COMMAND(MAV_RETURN_TO_LAUNCH, 0, 0));
    test_mission result = reroute_mission(mission, format_tower_fields(""));
    cr_expect(result.items[2].is_added && result.items[2].altitude == 70);
    result.items[result.count - 1] = (test_item)WAYPOINT(0, 0);
    cr_expect_gt(mission_compute_point_distance(&result, 30, 1500), 170);

    json_t *plan = mission_to_plan(&mission);
    json_array_append_new(json_object_get(json_object_get(plan, "rallyPoints"), "points"),
                          json_pack("[f,f,i]", TEST_LAT(900), TEST_LON(900), 50));
    ASSERT_STATUS(post_mission(plan, format_tower_fields("")), 200);
    expect_conflict("return", 2, 3);
}

Test(mission_reroute, items_at_zero_zero_have_no_position) {
    const test_mission result =
        reroute_mission(MISSION(COMMAND(MAV_TAKEOFF, 15, 0), WAYPOINT(0, 500),
                                COMMAND(MAV_LOITER_TIME, 30, 0), WAYPOINT(0, 2500)),
                        format_tower_fields(""));
    cr_expect_eq(find_first_added_item(&result), 3);
    cr_expect_float_eq(api_get_number("/length"), 2500 + api_get_number("/changes/0/length_added"),
                       0.2);
}

Test(mission_reroute, the_duration_includes_wind_and_loops) {
    reroute_mission(MISSION(WAYPOINT(0, 1000), WAYPOINT(1000, 1000), COMMAND(MAV_JUMP, 1, 2)),
                    "'wind': {'speed': 12, 'from_deg': 270}, 'cruise_speed': 20");
    /* One crosswind leg, three downwind legs and two upwind legs. */
    const double straight_duration = 1000.0 / 16 + 3000.0 / 32 + 2000.0 / 8;
    cr_expect_float_eq(api_get_number("/duration") / straight_duration, 1.1, 0.1,
                       "Turns add up to 20 %%");
    cr_expect_float_eq(api_get_number("/length"), 6000, 0.1);
    cr_expect_eq(get_reply_array_size("/changes"), 0);
    reroute_mission(MISSION(WAYPOINT(0, 1200), WAYPOINT(0, 2400), COMMAND(MAV_JUMP, 1, -1)), "");
    cr_expect_float_eq(api_get_number("/length"), 2400, 0.1);
    cr_expect(reply_has_warning("an endless loop once"));
}

Test(mission_reroute, a_command_with_an_unknown_path_is_a_conflict) {
    const int orbit_command = 34;
    const int commands[] = {orbit_command, MAV_REPOSITION, MAV_FIRST_USER_WAYPOINT,
                            MAV_SCRIPT_TIME};
    for (size_t i = 0; i < ARRAY_LENGTH(commands); i++) {
        reroute_mission(MISSION(WAYPOINT(0, 500), NAV_ITEM(commands[i], 0, 1500, 100)),
                        format_tower_fields(""));
        expect_conflict("unchecked", 2, 2);
    }
    reroute_mission(MISSION(WAYPOINT(0, 500), NAV_ITEM(MAV_REGION_OF_INTEREST, 0, 1500, 0),
                            COMMAND(MAV_DELAY, 5, 0)),
                    format_tower_fields(""));
    cr_expect(json_is_true(api_get_value("/clear")));
}

Test(mission_reroute, rejects_a_fence_among_the_items_of_a_plan) {
    const test_mission mission =
        MISSION(WAYPOINT(0, 500), NAV_ITEM(MAV_FENCE_NO_FLY_CIRCLE, 0, 250, 0));
    api_expect_problem(post_mission(mission_to_plan(&mission), ""), 422, "invalid_request",
                       "/mission/mission/items/1/command", "geoFence");
}

Test(mission_reroute, the_error_names_a_distant_item_instead_of_home) {
    const test_mission mission = MISSION(WAYPOINT(0, 500), WAYPOINT(0, 1105743), WAYPOINT(0, 900));
    api_expect_problem(post_mission(mission_to_plan(&mission), ""), 422, "limit_exceeded", "",
                       "Latitude 10.100000, longitude 30.000000");
}

Test(mission_reroute, rejects_a_blocked_waypoint_an_invalid_jump_and_an_invalid_speed) {
    const test_mission blocked_mission = MISSION(WAYPOINT(0, 500), WAYPOINT(0, 1500));
    api_expect_problem(post_mission(mission_to_wpl(&blocked_mission), format_tower_fields("")), 422,
                       "via_blocked", "/mission", "inside the no-fly zone \"Tower\"");
    const test_mission invalid_jump = MISSION(WAYPOINT(0, 500), COMMAND(MAV_JUMP, 9, 1));
    api_expect_problem(post_mission(mission_to_plan(&invalid_jump), ""), 422, "invalid_request",
                       "/mission/mission/items", "jumps to item 9");
    api_expect_problem(post_mission(mission_to_plan(&blocked_mission), "'cruise_speed': 30"), 422,
                       "invalid_request", "/cruise_speed", "in [16, 24]");
}

/* A keep-in corridor of `width` that runs north from home, and then east at 1000 m. */
static json_t *create_corridor_plan(const test_mission *mission, double width) {
    const double half_width = width / 2;
    const double corners[][2] = {
        {-half_width, -100},       {half_width, -100},        {half_width, 1000 - half_width},
        {1100, 1000 - half_width}, {1100, 1000 + half_width}, {-half_width, 1000 + half_width}};
    json_t *plan = mission_to_plan(mission);
    json_t *outline = json_array();
    for (size_t i = 0; i < ARRAY_LENGTH(corners); i++) {
        json_array_append_new(outline,
                              json_pack("[f,f]", TEST_LAT(corners[i][1]), TEST_LON(corners[i][0])));
    }
    json_array_append_new(
        json_object_get(json_object_get(plan, "geoFence"), "polygons"),
        json_pack("{s:i,s:b,s:o}", "version", 1, "inclusion", true, "polygon", outline));
    return plan;
}

Test(mission_reroute, reduces_the_airspeed_only_in_a_narrow_corridor) {
    const test_mission mission = MISSION(WAYPOINT(0, 200), AIRSPEED(24), WAYPOINT(600, 1000),
                                         NAV_ITEM(MAV_LAND, 1000, 1000, 100));
    for (int width = 300; width >= 40; width -= 260) {
        json_t *plan = create_corridor_plan(&mission, width);
        json_object_set_new(plan_get_mission(plan), "firmwareType", json_integer(ARDUPILOT));
        ASSERT_STATUS(post_mission(plan, ""), 200);
        const test_mission result = mission_load_plan(api_get_value("/mission"));
        double min_airspeed = 24, last_airspeed = 0;
        for (size_t i = 0; i < result.count; i++) {
            last_airspeed =
                result.items[i].command == MAV_CHANGE_SPEED ? result.items[i].p2 : last_airspeed;
            min_airspeed = last_airspeed > 0 ? fmin(min_airspeed, last_airspeed) : min_airspeed;
        }
        cr_expect_eq(min_airspeed < 24, width == 40);
        cr_expect_eq(reply_has_warning("too tight for the airspeed"), width == 40);
        cr_expect_eq(last_airspeed, 24);
        expect_clear();
    }
}

Test(mission_reroute, finds_a_gap_much_narrower_than_a_turn) {
    const test_mission mission = MISSION(WAYPOINT(0, 50), WAYPOINT(0, 900));
    ASSERT_STATUS(post_mission(create_corridor_plan(&mission, 160), format_tower_map(10, 500, 60)),
                  200);
    const test_mission result = mission_load_plan(api_get_value("/mission"));
    cr_expect_eq(result.count, 3);
    cr_expect(result.items[1].east > -80 && mission_compute_point_distance(&result, 10, 500) > 60);
    api_expect_problem(
        post_mission(create_corridor_plan(&mission, 100), format_tower_map(0, 500, 60)), 422,
        "no_path", "/mission", "they are disconnected");
}

/* The ends of the long barrier lie far outside the local map. */
Test(mission_reroute, finds_detours_inside_and_outside_the_local_map) {
    for (int barrier_zone_count = 1; barrier_zone_count <= 60; barrier_zone_count += 59) {
        api_buffer map = {};
        buffer_append_string(&map, "'clearance': 20, 'map': {'no_fly': [");
        for (int i = 0; i < 300; i++) {
            const double east =
                i < barrier_zone_count ? 100 * (i % 2 ? -(i + 1) : i) / 2.0 : 10.0 * i - 1500;
            buffer_printf(&map,
                          "%s{'type': 'Feature', 'properties': {'radius': 60, 'name': 'Z%d'}, "
                          "'geometry': {'type': 'Point', 'coordinates': [%.7f, %.7f]}}",
                          i ? "," : "", i, TEST_LON(east),
                          TEST_LAT(i < barrier_zone_count ? 1500 : 3200));
        }
        buffer_append_string(&map, "]}");
        const test_mission mission =
            MISSION(WAYPOINT(0, 1000), WAYPOINT(0, 2000), COMMAND(MAV_LAND, 0, 0));
        ASSERT_STATUS(post_mission(mission_to_wpl(&mission), buffer_get_string(&map)), 200);
        expect_clear();
        cr_expect_eq(api_get_number("/zones/used"), 300);
        cr_expect_eq(api_get_number("/changes/0/length_added") > 4000, barrier_zone_count > 1);
        buffer_free(&map);
    }
}

Test(mission_reroute, random_detours_keep_the_clearance) {
    random_generator generator = {5};
    for (int trial = 0; trial < 12; trial++) {
        const double east = random_draw_uniform(&generator, -40, 40);
        const double radius = random_draw_uniform(&generator, 45, 400);
        const double clearance = trial % 3 ? random_draw_uniform(&generator, 0, 60) : 0;
        const double start_north = 1500 - radius - clearance - (trial % 2 ? 2 : 300);
        char fields[512];
        snprintf(fields, sizeof fields,
                 "%s, 'clearance': %f, 'wind': {'speed': %f, 'from_deg': %f}",
                 format_tower_map(east, 1500, radius), clearance,
                 random_draw_uniform(&generator, 0, 9), random_draw_uniform(&generator, 0, 360));
        const test_mission result =
            reroute_mission(MISSION(WAYPOINT(east, start_north), WAYPOINT(0, 2500)), fields);
        cr_expect_gt(mission_compute_point_distance(&result, east, 1500), radius + clearance - 0.01,
                     "%s", fields);
    }
}
