/* The behavior in which PX4 differs from ArduPlane, through /v1/missions. */
#include <math.h>

#include "tests/api/mission_checks.h"
#include "tests/support/timeout.h"

TestSuite(mission_px4, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define LOW_WAYPOINT(east, north) NAV_ITEM(MAV_WAYPOINT, (east), (north), 40)

static void post_check_only(json_t *plan, const char *map, const char *parameters) {
    char fields[768];
    snprintf(fields, sizeof fields, "%s%s%s", map, *parameters ? ", 'parameters': " : "",
             parameters);
    ASSERT_STATUS(post_mission(plan, format_check_only_fields(fields)), 200);
}

static double get_track_height(size_t index) {
    return api_get_number("/predicted/track/coordinates/%zu/2", index) - TEST_HOME_ALTITUDE_M;
}

static double get_last_track_height(void) {
    return get_track_height(get_reply_array_size("/predicted/track/coordinates") - 1);
}

/* At 5 m/s the aircraft reaches 50 m within 200 m, and does not continue to the takeoff item. */
Test(mission_px4, steers_to_next_item_from_end_of_climb) {
    const test_mission mission = MISSION(NAV_ITEM(MAV_TAKEOFF, 0, 1500, 50),
                                         NAV_ITEM(MAV_WAYPOINT, 3000, 150, 50), LAND(5000, 150));
    post_check_only(mission_to_firmware_plan(mission, PX4), format_tower_map(1000, 190, 40), "");
    cr_expect(json_is_false(api_get_value("/clear")));
    cr_expect_eq(api_get_number("/predicted/least_clearance"), 0);
    post_check_only(mission_to_firmware_plan(mission, PX4), format_tower_map(1000, 190, 40),
                    "{'FW_T_CLMB_MAX': 1, 'FW_T_CLMB_R_SP': 1}");
    cr_expect_gt(api_get_number("/predicted/least_clearance"), 200);
}

Test(mission_px4, low_return_starts_with_climbing_loiter) {
    const test_mission low_mission = MISSION(LOW_WAYPOINT(0, 1000), LOW_WAYPOINT(0, 2000), RETURN);
    const char *large_radius = "{'NAV_LOITER_RAD': 500}";
    post_check_only(mission_to_firmware_plan(low_mission, PX4), format_tower_map(0, 2450, 40),
                    large_radius);
    expect_conflict("return", 2, 3);
    cr_expect(reply_has_warning("climbs in a circle"));
    cr_expect_float_eq(api_get_number("/predicted/items/2/time"), api_get_number("/duration"), 0.1);
    post_check_only(
        mission_to_firmware_plan(MISSION(WAYPOINT(0, 1000), WAYPOINT(0, 2000), RETURN), PX4),
        format_tower_map(0, 2450, 40), large_radius);
    expect_clear();
}

Test(mission_px4, return_with_automatic_landing_is_unchecked) {
    post_check_only(mission_to_firmware_plan(MISSION(WAYPOINT(0, 1000), RETURN), PX4),
                    format_tower_map(5000, 0, 40), "{'RTL_LAND_DELAY': 0}");
    expect_conflict("unchecked", 1, 2);
}

Test(mission_px4, return_may_use_unmarked_landing) {
    const test_mission mission = MISSION(WAYPOINT(0, 2000), RETURN, LAND(3000, 2000));
    post_check_only(mission_to_firmware_plan(mission, PX4), format_tower_map(1500, 2000, 200),
                    "{'RTL_TYPE': 1}");
    expect_conflict("return", 1, 2);
    post_check_only(mission_to_firmware_plan(mission, PX4), format_tower_map(1500, 2000, 200),
                    "{'RTL_TYPE': 0}");
    cr_expect_gt(api_get_number("/predicted/least_clearance"), 1000);
}

Test(mission_px4, loiter_to_altitude_is_approached_level) {
    const test_mission mission =
        MISSION(LOW_WAYPOINT(0, 500), NAV_ITEM(MAV_LOITER_TO_ALTITUDE, 0, 3000, 200));
    post_check_only(mission_to_firmware_plan(mission, PX4), "'clearance': 0", "");
    for (size_t i = 0; api_get_number("/predicted/track/coordinates/%zu/1", i) < TEST_LAT(2700);
         i++) {
        cr_expect_float_eq(get_track_height(i), 40, 1);
    }
    cr_expect_gt(get_last_track_height(), 189);
    cr_expect_gt(api_get_number("/duration"), 2700.0 / 25 + 150.0 / 3);
}

Test(mission_px4, warns_of_zero_altitude) {
    const test_mission mission =
        MISSION(LOW_WAYPOINT(0, 500), NAV_ITEM(MAV_WAYPOINT, 0, 1500, 0), LAND(0, 3000));
    post_check_only(mission_to_firmware_plan(mission, PX4), "'clearance': 0", "");
    cr_expect(reply_has_warning("Item 2 has an altitude of 0"));
    post_check_only(mission_to_firmware_plan(mission, ARDUPILOT), "'clearance': 0", "");
    cr_expect_not(reply_has_warning("altitude of 0"));
}

Test(mission_px4, wing_borne_delay_near_obstacle_is_unchecked) {
    const test_mission mission =
        MISSION(WAYPOINT(0, 1000), COMMAND(MAV_DELAY, 60, 0), LAND(0, 3000));
    post_check_only(mission_to_firmware_plan(mission, PX4), format_tower_map(250, 1000, 40), "");
    expect_conflict("unchecked", 2, 2);
    post_check_only(mission_to_firmware_plan(mission, PX4), format_tower_map(1000, 1000, 40), "");
    expect_clear();
    post_check_only(mission_to_firmware_plan(mission, ARDUPILOT), format_tower_map(250, 1000, 40),
                    "");
    expect_clear();
}

Test(mission_px4, takeoff_in_flight_may_be_skipped) {
    post_check_only(
        mission_to_firmware_plan(MISSION(WAYPOINT(0, 1000), NAV_ITEM(MAV_TAKEOFF, 1500, 2000, 100),
                                         WAYPOINT(0, 3000), LAND(0, 5000)),
                                 PX4),
        format_tower_map(0, 2000, 100), "");
    cr_expect(json_is_false(api_get_value("/clear")));
    cr_expect_eq(api_get_number("/predicted/least_clearance"), 0);
}

Test(mission_px4, infinite_forward_jump_may_fall_through) {
    const test_mission mission = MISSION(WAYPOINT(0, 1000), COMMAND(MAV_JUMP, 4, -1),
                                         WAYPOINT(2000, 1000), WAYPOINT(0, 3000), LAND(0, 5000));
    post_check_only(mission_to_firmware_plan(mission, PX4), format_tower_map(1000, 1000, 100), "");
    cr_expect(json_is_false(api_get_value("/clear")));
    cr_expect_eq(api_get_number("/predicted/least_clearance"), 0);
    cr_expect_lt(api_get_number("/length"), 5001);
}

Test(mission_px4, warns_of_l1_parameters) {
    post_check_only(mission_to_firmware_plan(MISSION(WAYPOINT(0, 1000), LAND(0, 3000)), PX4),
                    "'clearance': 0", "{'FW_L1_PERIOD': 20}");
    cr_expect(reply_has_warning("may steer by L1"));
}
