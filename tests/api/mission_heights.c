/* Re-routing over terrain, and among zones that have floors and ceilings. */
#include <math.h>

#include "tests/api/mission_checks.h"
#include "tests/api/support/ridge.h"
#include "tests/support/timeout.h"

TestSuite(mission_heights, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define HOME(altitude) "QGC WPL 110\\n0 1 0 16 0 0 0 0 47.02 8.003 " #altitude " 1\\n"
#define ROW(number, frame, command, latitude, longitude, altitude)                                 \
    #number " 0 " #frame " " #command " 0 0 0 0 " #latitude " " #longitude " " #altitude " 1\\n"

/* A landing item that requires no final approach. */
#define VTOL_LANDING(number, latitude, longitude) ROW(number, 3, 85, latitude, longitude, 0)

#define RIDGE_CROSSING(frame, altitude)                                                            \
    ROW(1, frame, 16, 47.02, 8.003, altitude)                                                      \
    ROW(2, frame, 16, 47.02, 8.057, altitude) VTOL_LANDING(3, 47.02, 8.057)
#define FLAT_GROUND_LEG(altitude)                                                                  \
    ROW(1, 3, 16, 47.005, 8.006, altitude)                                                         \
    ROW(2, 3, 16, 47.035, 8.006, altitude) VTOL_LANDING(3, 47.035, 8.006)

/* A no-fly zone that intersects the leg of FLAT_GROUND_LEG. */
#define ZONE(radius, floor, ceiling)                                                               \
    ", 'no_fly': {'type': 'Feature', 'properties': {'name': 'Z'}, 'geometry': {'type': 'Point', "  \
    "'coordinates': [8.006, 47.027], "                                                             \
    "'extent': {'subType': 'Circle', 'radius': " #radius "}, 'layer': {'lower': " #floor           \
    ", 'lowerReference': 'AGL', 'upper': " #ceiling ", 'upperReference': 'AGL', 'uom': 'm'}}}"

static void post_ridge_mission(const char *mission, const char *map, const char *extra_fields) {
    static const char *terrain_id;
    terrain_id = terrain_id ? terrain_id : store_ridge();
    ASSERT_STATUS(api_post("/v1/missions",
                           "{'vehicle': {'v_min': 16, 'v_max': 20, 'max_bank_deg': 35, "
                           "'max_climb_rate': 4, 'max_sink_rate': 4}, "
                           "'clearance': 30, 'altitude': {'min_agl': 50}, 'map': {'terrain': "
                           "'%s'%s}, 'mission': '%s'%s}",
                           terrain_id, map, mission, extra_fields),
                  200);
}

static double get_max_predicted_altitude(void) {
    double max_altitude = -INFINITY;
    for (size_t i = 0; i < get_reply_array_size("/predicted/track/coordinates"); i++) {
        max_altitude = fmax(max_altitude, api_get_number("/predicted/track/coordinates/%zu/2", i));
    }
    return max_altitude;
}

Test(mission_heights, raises_a_leg_over_a_ridge_in_its_own_frame) {
    const char *missions[] = {HOME(500) RIDGE_CROSSING(0, 700), HOME(500) RIDGE_CROSSING(3, 200)};
    for (int is_relative = 0; is_relative < 2; is_relative++) {
        post_ridge_mission(missions[is_relative], "", "");
        expect_clear();
        const test_mission result = mission_load_wpl(api_get_string("/mission"));
        double max_altitude = 0;
        for (size_t i = 1; i + 2 < result.count; i++) {
            cr_expect_eq(result.items[i].frame, is_relative ? MAV_FRAME_HOME : MAV_FRAME_SEA_LEVEL);
            max_altitude = fmax(max_altitude, result.items[i].altitude + 500 * is_relative);
        }
        cr_expect(max_altitude >= 950 && max_altitude < 1030, "%g", max_altitude);
        cr_expect_leq(result.count, 9);
        cr_expect_geq(api_get_number("/predicted/least_agl"), 50);
        cr_expect_not(reply_has_warning("Without map.terrain"));

        post_ridge_mission(missions[is_relative], "", ", 'reroute': false");
        expect_conflict("too_low", 1, 2);
        cr_expect_float_eq(api_get_number("/predicted/least_agl"), -200, 5);
        cr_expect(api_get_number("/conflicts/0/place/lon") > 8.01 &&
                  api_get_number("/conflicts/0/place/lon") < 8.03);
    }
}

/* Leg repair needs wing-borne states, so only the initial detour can raise this leg. */
Test(mission_heights, raises_a_hovering_leg) {
    post_ridge_mission(HOME(500)
                           ROW(1, 0, 16, 47.02, 8.003, 700) "2 0 2 3000 3 0 0 0 0 0 0 1\\n" ROW(
                               3, 0, 16, 47.02, 8.057, 700) VTOL_LANDING(4, 47.02, 8.057),
                       "", "");
    expect_clear();
    cr_expect_gt(get_max_predicted_altitude(), 950);
}

Test(mission_heights, the_prediction_has_elevations_and_item_coordinates) {
    post_ridge_mission(HOME(500) RIDGE_CROSSING(0, 700), "", "");
    const size_t step_count = get_reply_array_size("/predicted/ground") - 1,
                 item_count = get_reply_array_size("/predicted/items");
    for (size_t i = 0; i <= step_count; i++) {
        /* Of the 54 cells that are crossed, the ridge is the first after the center. */
        const double center_offset_cells = 54.0 * (double)i / (double)step_count - 27;
        if (fabs(center_offset_cells - 0.5) > 0.8 || fabs(center_offset_cells - 0.5) < 0.2) {
            cr_expect_eq(api_get_number("/predicted/ground/%zu", i),
                         fabs(center_offset_cells - 0.5) < 0.2 ? 900 : 500, "step %zu", i);
        }
    }
    cr_expect_eq(api_get_number("/predicted/items/0/number"), 1);
    cr_expect_eq(api_get_number("/predicted/items/0/place/lon"), 8.003);
    cr_expect_null(api_get_value("/predicted/items/1/number"));
    cr_expect_eq(api_get_number("/predicted/items/%zu/number", item_count - 1), 3);
    cr_expect_eq(api_get_number("/predicted/items/%zu/place/lon", item_count - 1), 8.057);
}

Test(mission_heights, arduplane_follows_terrain_within_its_climb_rate) {
    post_ridge_mission(HOME(500) RIDGE_CROSSING(10, 400), "", "");
    expect_clear();
    cr_expect_eq(get_reply_array_size("/changes"), 0);
    cr_expect_gt(get_max_predicted_altitude(), 1100);
    post_ridge_mission(HOME(500) RIDGE_CROSSING(10, 55), "", "");
    expect_conflict("too_low", 1, 2);
}

Test(mission_heights, an_unrepairable_altitude_violation_is_a_conflict) {
    post_ridge_mission(HOME(500) FLAT_GROUND_LEG(40), "", "");
    expect_conflict("too_low", 1, 2);
    post_ridge_mission(HOME(500) ROW(1, 3, 16, 47.02, 8.003, 100) ROW(2, 3, 16, 47.03, 8.003, 500)
                           VTOL_LANDING(3, 47.03, 8.003),
                       "", "");
    expect_conflict("climb", 1, 2);
    post_ridge_mission(HOME(500) ROW(1, 3, 16, 47.02, 8.003, 100) ROW(2, 3, 16, 47.06, 8.003, 100)
                           VTOL_LANDING(3, 47.06, 8.003),
                       "", "");
    expect_conflict("unknown_ground", 1, 2);
    post_ridge_mission(HOME(500) ROW(1, 0, 16, 47.02, 8.003, 800) ROW(2, 3, 21, 47.02, 8.057, 0),
                       "", "");
    expect_conflict("too_low", 1, 2);
    post_ridge_mission(HOME(500) ROW(1, 0, 16, 47.02, 8.003, 1000) ROW(2, 0, 16, 47.02, 8.05, 1000)
                           ROW(3, 2, 20, 0, 0, 0),
                       "", "");
    expect_conflict("too_low", 2, 3);
}

Test(mission_heights, takeoffs_and_landings_are_exempt_from_min_agl) {
    post_ridge_mission(HOME(500) ROW(1, 3, 22, 47.025, 8.003, 60) ROW(2, 3, 16, 47.032, 8.006, 70)
                           ROW(3, 3, 21, 47.01, 8.006, 0),
                       "", "");
    expect_clear();
    cr_expect_float_eq(api_get_number("/predicted/least_agl"), 60, 5);
}

Test(mission_heights, the_home_altitude_is_capped_at_the_elevation) {
    post_ridge_mission(HOME(600) FLAT_GROUND_LEG(40), "", "");
    expect_conflict("too_low", 1, 2);
    cr_expect(reply_has_warning("counted from 500 m"));
    post_ridge_mission(HOME(0) FLAT_GROUND_LEG(100), "", "");
    expect_clear();
}

Test(mission_heights, a_zone_blocks_only_its_altitude_interval) {
    post_ridge_mission(HOME(500) FLAT_GROUND_LEG(100), ZONE(200, 150, 900), "");
    expect_clear();
    cr_expect_eq(get_reply_array_size("/changes"), 0);
    post_ridge_mission(HOME(500) FLAT_GROUND_LEG(200), ZONE(200, 150, 900), ", 'reroute': false");
    expect_conflict("leg", 1, 2);
    cr_expect_eq(api_get_number("/predicted/least_clearance"), 0);

    /* The detour is lateral, unless an end of the leg is below the zone. */
    post_ridge_mission(HOME(500) FLAT_GROUND_LEG(200), ZONE(200, 150, 900), "");
    expect_clear();
    cr_expect_str_eq(api_get_string("/changes/0/zone"), "Z");
    cr_expect_eq(mission_load_wpl(api_get_string("/mission")).items[1].altitude, 200);
    post_ridge_mission(HOME(500) ROW(1, 3, 16, 47.005, 8.006, 400) ROW(2, 3, 16, 47.03, 8.006, 80)
                           VTOL_LANDING(3, 47.03, 8.006),
                       ZONE(600, 150, 900), "");
    expect_clear();
    cr_expect_gt(get_reply_array_size("/changes"), 0);
}

Test(mission_heights, incomparable_altitudes_are_conflicts) {
    const char *missions[] = {HOME(0) FLAT_GROUND_LEG(100), HOME(500) RIDGE_CROSSING(10, 100)};
    for (size_t i = 0; i < 2; i++) {
        ASSERT_STATUS(api_post("/v1/missions",
                               "{" AIRCRAFT ", 'altitude': {'max_amsl': 900}, 'mission': '%s'}",
                               missions[i]),
                      200);
        expect_conflict("unchecked", 1, 1);
    }
    ASSERT_STATUS(api_post("/v1/missions",
                           "{" AIRCRAFT ", 'altitude': {'max_amsl': 650}, 'mission': '%s'}",
                           HOME(500) FLAT_GROUND_LEG(200)),
                  200);
    expect_conflict("too_high", 1, 2);
}

Test(mission_heights, a_zone_filter_keeps_zones_at_mission_altitudes) {
    const char *map = "'map': {'zone_filter': {'max_agl': 120}" ZONE(200, 150, 900) "}";
    for (int is_high = 0; is_high < 2; is_high++) {
        ASSERT_STATUS(
            api_post("/v1/missions", "{" AIRCRAFT ", %s, 'mission': '%s'}", map,
                     is_high ? HOME(500) FLAT_GROUND_LEG(200) : HOME(500) FLAT_GROUND_LEG(100)),
            200);
        cr_expect_eq(api_get_number("/zones/used"), is_high);
        cr_expect_eq(get_reply_array_size("/changes"), (size_t)is_high);
        cr_expect_eq(reply_has_warning("the mission flies at 200 m"), is_high);
        ASSERT_STATUS(api_post("/v1/plan?format=mission",
                               "{" AIRCRAFT
                               ", %s, 'start': {'lat': 47.005, 'lon': 8.006}, 'goal': {'lat': "
                               "47.035, 'lon': 8.006}, 'export': {'altitude': %d}}",
                               map, is_high ? 200 : 100),
                      200);
        cr_expect_eq(json_is_null(api_get_value("/predicted/least_clearance")), !is_high);
    }
}
