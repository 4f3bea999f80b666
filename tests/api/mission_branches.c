/* The paths that an autopilot flies in addition to a mission's legs. */
#include "tests/api/mission_checks.h"
#include "tests/support/timeout.h"

TestSuite(mission_branches, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

/* Posts `mission` with a no-fly zone at (0, 1500), and takes ownership of it. */
static void post_near_tower(json_t *mission) {
    ASSERT_STATUS(post_mission(mission, format_tower_map(0, 1500, 150)), 200);
}

static void post_wpl(test_mission mission) {
    post_near_tower(mission_to_wpl(&mission));
}

static json_t *create_coordinate(double east, double north) {
    return json_pack("[f,f,i]", TEST_LAT(north), TEST_LON(east), 50);
}

static json_t *add_rally_point(json_t *plan, json_t *point) {
    json_array_append_new(json_object_get(json_object_get(plan, "rallyPoints"), "points"), point);
    return plan;
}

Test(mission_branches, unknown_home_is_clear_only_without_obstacles) {
    json_t *plan = mission_to_firmware_plan(MISSION(WAYPOINT(0, 2500), RETURN), PX4);
    json_object_set_new(plan_get_mission(plan), "plannedHomePosition",
                        json_pack("[i,i,i]", 0, 0, 0));
    post_near_tower(json_incref(plan));
    expect_conflict("unchecked", 0, 0);
    ASSERT_STATUS(post_mission(plan, ""), 200);
    expect_clear();
}

Test(mission_branches, rally_points_are_checked) {
    const test_mission mission = MISSION(WAYPOINT(0, 500));
    post_near_tower(
        add_rally_point(mission_to_firmware_plan(mission, PX4), create_coordinate(0, 1400)));
    expect_conflict("rally", 0, 0);
    post_wpl(MISSION(NAV_ITEM(MAV_LAND, 0, 500, 0), NAV_ITEM(MAV_RALLY_POINT, 0, 1400, 50)));
    expect_conflict("rally", 0, 0);
    post_near_tower(
        add_rally_point(mission_to_firmware_plan(mission, PX4), create_coordinate(30000, 0)));
    expect_clear();
    post_near_tower(
        add_rally_point(mission_to_firmware_plan(mission, PX4), create_coordinate(900000, 0)));
    expect_conflict("unchecked", 0, 0);
    post_near_tower(add_rally_point(mission_to_firmware_plan(mission, PX4), json_string("here")));
    expect_conflict("unchecked", 0, 0);
}

Test(mission_branches, return_is_checked_to_every_destination) {
    const test_mission mission = MISSION(WAYPOINT(900, 1500), RETURN);
    json_t *plan =
        add_rally_point(mission_to_firmware_plan(mission, PX4), create_coordinate(-400, 1500));
    post_near_tower(json_incref(plan));
    expect_conflict("return", 1, 2);
    post_near_tower(add_rally_point(plan, create_coordinate(900, 1000)));
    expect_clear();
    post_wpl(MISSION(WAYPOINT(900, 1500), RETURN, COMMAND(MAV_LAND_START, 0, 0),
                     WAYPOINT(-900, 1500), NAV_ITEM(MAV_LAND, 0, 0, 0)));
    expect_conflict("return", 1, 2);
    post_wpl(MISSION(WAYPOINT(900, 1500), NAV_ITEM(MAV_SET_HOME, -900, 1500, 0), RETURN));
    expect_conflict("unchecked", 1, 3);
}

Test(mission_branches, arduplane_returns_at_mission_end) {
    const test_mission mission = MISSION(WAYPOINT(900, 1500), WAYPOINT(0, 2500));
    post_wpl(mission);
    expect_conflict("return", 2, 0);
    post_near_tower(mission_to_firmware_plan(mission, PX4));
    expect_clear();
    const test_item endings[] = {COMMAND(MAV_LOITER_UNLIMITED, 0, 0), COMMAND(MAV_JUMP, 1, -1),
                                 COMMAND(MAV_LAND, 0, 0), RETURN};
    for (size_t i = 0; i < ARRAY_LENGTH(endings); i++) {
        post_wpl(MISSION(WAYPOINT(900, 1500), WAYPOINT(0, 2500), endings[i]));
        expect_clear();
    }
    post_wpl(MISSION(WAYPOINT(900, 1500), WAYPOINT(0, 2500), COMMAND(MAV_JUMP, 5, 1),
                     WAYPOINT(900, 1500), COMMAND(MAV_DELAY, 1, 0)));
    expect_conflict("return", 2, 0);
}

Test(mission_branches, export_warns_of_return_at_mission_end) {
    for (int has_landing = 0; has_landing < 2; has_landing++) {
        ASSERT_STATUS(api_post("/v1/plan?format=qgc",
                               "{" AIRCRAFT ", %s, 'start': {'lat': 0.1, 'lon': 30}, "
                               "'goal': {'lat': 0.125, 'lon': 30}, "
                               "'export': {'altitude': 50, 'autopilot': 'ardupilot'%s}}",
                               format_tower_map(0, 1500, 150),
                               has_landing ? ", 'landing': {'lat': 0.135, 'lon': 30}" : ""),
                      200);
        char *warnings = json_dumps(api_get_value("/tstarWarnings"), 0);
        cr_expect_eq(strstr(warnings, "returns when a mission ends") == nullptr, has_landing, "%s",
                     warnings);
        free(warnings);
    }
}

Test(mission_branches, loiter_without_coordinate_is_checked_after_each_jump) {
    post_wpl(MISSION(WAYPOINT(0, 500), COMMAND(MAV_DELAY, 1, 0), COMMAND(MAV_LOITER_TIME, 30, 0),
                     WAYPOINT(0, 1300), COMMAND(MAV_JUMP, 2, 1), COMMAND(MAV_JUMP, 2, 1)));
    expect_conflict("loiter", 3, 3);
    cr_expect(reply_has_warning("do not converge"));
    cr_expect_not(reply_has_warning("too many branches"));
}

/* Heading north, a clockwise loiter exits on its west side, and an anticlockwise one on its east.
 */
Test(mission_branches, landing_pattern_exits_along_tangent) {
    for (int is_clockwise = 0; is_clockwise < 2; is_clockwise++) {
        json_t *plan = mission_to_firmware_plan(MISSION(WAYPOINT(0, 200)), ARDUPILOT);
        json_array_append_new(json_object_get(plan_get_mission(plan), "items"),
                              json_pack("{s:s,s:o,s:o,s:i,s:b}", "type", "ComplexItem",
                                        "landingApproachCoordinate", create_coordinate(-400, 500),
                                        "landCoordinate", create_coordinate(-400, 6000),
                                        "loiterRadius", 600, "loiterClockwise", is_clockwise));
        post_near_tower(plan);
        if (is_clockwise) {
            expect_clear();
        } else {
            expect_conflict("loiter", 3, 3);
        }
    }
}

Test(mission_branches, only_arduplane_uses_pass_by_distance) {
    test_mission mission = MISSION(WAYPOINT(0, 1150), RETURN);
    mission.items[0].p3 = 250;
    ASSERT_STATUS(post_mission(mission_to_firmware_plan(mission, ARDUPILOT),
                               format_check_only_fields(format_tower_map(0, 1500, 150))),
                  200);
    expect_conflict("overshoot", 1, 1);
    post_near_tower(mission_to_firmware_plan(mission, PX4));
    expect_clear();
    mission.items[0].p3 = 1;
    post_wpl(mission);
    expect_clear();
    cr_expect_eq(get_reply_array_size("/changes"), 0);
}

Test(mission_branches, arduplane_uses_item_acceptance_radius) {
    test_mission mission = MISSION(WAYPOINT(-200, 500), WAYPOINT(-200, 1700), WAYPOINT(900, 1700));
    for (int radius = 0; radius <= 250; radius += 250) {
        mission.items[1].p2 = radius;
        ASSERT_STATUS(post_mission(mission_to_wpl(&mission), ""), 200);
        cr_expect_eq(api_get_number("/predicted/items/1/miss") > 60, radius > 0);
    }
}
