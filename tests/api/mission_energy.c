/* A mission's energy and its point of no return. */
#include <string.h>

#include "tests/api/support/api.h"
#include "tests/api/support/missions.h"
#include "tests/support/timeout.h"

TestSuite(api_mission_energy, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

/* 360 W at any airspeed, which is 0.1 Wh per second. */
#define VEHICLE                                                                                    \
    "'vehicle': {'v_min': 16, 'v_max': 24, 'max_bank_deg': 35, 'mass_kg': 4, 'power': "            \
    "[{'airspeed': 16, 'watts': 360}, {'airspeed': 24, 'watts': 360}], %s}"

static const client_reply *post_energy_request(const test_mission *mission, const char *battery,
                                               const char *extra_fields) {
    json_t *file = mission_to_plan(mission);
    char *text = json_dumps(file, 0);
    const client_reply *reply =
        api_post("/v1/missions", "{" VEHICLE ", 'cruise_speed': 20, 'mission': %s %s}", battery,
                 text, extra_fields);
    free(text);
    json_decref(file);
    return reply;
}

static double get_level_flight_wh(void) {
    return api_get_number("/energy/used_wh") - api_get_number("/energy/turns_wh") -
           api_get_number("/energy/climbs_wh");
}

Test(api_mission_energy, includes_every_lap_and_climb) {
    const test_mission mission =
        MISSION(NAV_ITEM(MAV_TAKEOFF, 300, 0, 100), WAYPOINT(1500, 0), WAYPOINT(1500, 1000),
                WAYPOINT(500, 500), COMMAND(MAV_JUMP, 2, 5), RETURN);
    ASSERT_STATUS(post_energy_request(&mission, "'reserve_wh': null", ""), 200);
    cr_expect_gt(api_get_number("/duration"), 900);
    cr_expect_float_eq(get_level_flight_wh(), api_get_number("/duration") / 10, 1e-3);
    cr_expect_float_eq(api_get_number("/energy/climbs_wh"), 100 * 4 * 9.80665 / 0.5 / 3600, 0.05);
    cr_expect_null(api_get_value("/energy/no_return"));
}

/* 20.4 m/s on a circle of 100 m is a load factor of 1.086, which increases the power by 13.2 %. */
Test(api_mission_energy, a_loiter_includes_the_load_factor) {
    const test_mission mission = MISSION(
        WAYPOINT(0, 0), {MAV_LOITER_TIME, MAV_FRAME_HOME, 3000, 0, 100, true, 300, 0, 100, false});
    ASSERT_STATUS(post_energy_request(&mission, "'reserve_wh': null", ""), 200);
    cr_expect_float_eq(api_get_number("/energy/turns_wh") / get_level_flight_wh(), 0.132, 0.02);
}

/* A kilometre takes about 5 Wh in calm air, 3.3 Wh downwind and 9.6 Wh upwind. */
Test(api_mission_energy, the_return_avoids_zones_and_includes_wind) {
    const test_mission mission =
        MISSION(WAYPOINT(0, 0), WAYPOINT(1000, 0), WAYPOINT(2000, 0), WAYPOINT(3000, 0),
                WAYPOINT(4000, 0), WAYPOINT(4000, 3000));
    ASSERT_STATUS(post_energy_request(&mission, "'battery_wh': 62", ""), 200);
    cr_expect(json_is_null(api_get_value("/energy/no_return")));
    char map[1024];
    snprintf(map, sizeof map, ", %s", format_tower_map(2000, 2400, 1900));
    const client_reply *reply = post_energy_request(&mission, "'battery_wh': 62", map);
    ASSERT_STATUS(reply, 200);
    cr_expect_eq(api_get_number("/energy/no_return/item"), 6);
    cr_expect(json_is_false(api_get_value("/energy/under_reserve")) &&
              strstr(reply->body, "cannot return home"));
    ASSERT_STATUS(post_energy_request(&mission, "'battery_wh': 64, 'reserve_wh': 28", ""), 200);
    cr_expect_eq(api_get_number("/energy/no_return/item"), 5);
    ASSERT_STATUS(post_energy_request(&mission, "'battery_wh': 64, 'reserve_wh': 28",
                                      ", 'wind': {'east': 10, 'north': 0}"),
                  200);
    cr_expect_eq(api_get_number("/energy/no_return/item"), 4);
    cr_expect_float_eq(api_get_number("/energy/no_return/time"), 100, 5);
}

Test(api_mission_energy, hovering_requires_hover_watts) {
    const test_mission mission = MISSION(NAV_ITEM(MAV_VTOL_TAKEOFF, 0, 0, 100), WAYPOINT(2000, 0),
                                         NAV_ITEM(MAV_VTOL_LAND, 4000, 0, 0));
    api_expect_problem(post_energy_request(&mission, "'battery_wh': 500", ""), 422,
                       "invalid_request", "/vehicle", "hover_watts");
    ASSERT_STATUS(post_energy_request(&mission, "'hover_watts': 360", ""), 200);
    const double baseline_wh = get_level_flight_wh();
    ASSERT_STATUS(post_energy_request(&mission, "'hover_watts': 3960", ""), 200);
    /* Hovering uses an additional 1 Wh per second, and lasts the duration minus about 200 s. */
    cr_expect_float_eq(get_level_flight_wh() - baseline_wh, api_get_number("/duration") - 200, 10);
    api_expect_problem(post_energy_request(&mission, "'battery_wh': 500", ", 'cruise': 'range'"),
                       422, "invalid_request", "/cruise", "24 m/s");
}

Test(api_mission_energy, an_export_reports_its_energy) {
    ASSERT_STATUS(
        api_post(
            "/v1/plan?format=mission",
            "{" VEHICLE ", 'start': {'lat': 47, 'lon': 8}, 'via': [{'lat': 47.01, 'lon': 8}], "
            "'goal': {'lat': 47.01, 'lon': 8.03}, 'export': {'altitude': 80, 'takeoff': true}}",
            "'battery_wh': 20"),
        200);
    cr_expect_float_eq(get_level_flight_wh(), api_get_number("/predicted/duration") / 10, 0.03);
    cr_expect_float_eq(api_get_number("/energy/climbs_wh"), 80 * 4 * 9.80665 / 0.5 / 3600, 0.05);
    cr_expect_eq(api_get_number("/energy/no_return/item"),
                 json_array_size(api_get_value("/mission/mission/items")));
}

/* The zone encloses the last waypoint if `is_enclosed`, and is otherwise 100 m from it. */
Test(api_mission_energy, a_blocked_return_ignores_first_the_clearance_and_then_the_zones) {
    const test_mission mission = MISSION(WAYPOINT(0, 0), WAYPOINT(2000, 0));
    for (int is_enclosed = 0; is_enclosed < 2; is_enclosed++) {
        char fields[512];
        snprintf(fields, sizeof fields, ", 'reroute': false, 'clearance': 250, %s",
                 format_tower_map(2000, is_enclosed ? 0 : 500, 400));
        const client_reply *reply = post_energy_request(&mission, "'battery_wh': 100", fields);
        ASSERT_STATUS(reply, 200);
        cr_expect(json_is_null(api_get_value("/energy/no_return")));
        cr_expect_eq(strstr(reply->body, "that of a direct flight") != nullptr, is_enclosed);
    }
}
