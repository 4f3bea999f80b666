/* Exports over terrain, and below or above zones. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "service/base/mavlink.h"
#include "tests/api/support/api.h"
#include "tests/api/support/ridge.h"
#include "tests/support/timeout.h"

TestSuite(mission_export_heights, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define FLAT_GROUND_ROUTE                                                                          \
    "'start': {'lat': 47.02, 'lon': 8.005}, 'goal': {'lat': 47.02, 'lon': 8.045}"

static const client_reply *post_ridge_export(const char *format, const char *fields,
                                             const char *export_fields) {
    static char terrain_id[128];
    if (!terrain_id[0]) {
        snprintf(terrain_id, sizeof terrain_id, "%s", store_ridge());
    }
    char path[64];
    snprintf(path, sizeof path, "/v1/plan?format=%s", format);
    return api_post(path,
                    "{" CLIMBING_VEHICLE
                    ", 'clearance': 20, 'map': {'terrain': '%s'}, %s, 'export': {%s}}",
                    terrain_id, fields, export_fields);
}

static size_t get_item_count(void) {
    return json_array_size(api_get_value("/mission/mission/items"));
}

static double get_item_number(size_t index, const char *member) {
    return api_get_number("/mission/mission/items/%zu/%s", index, member);
}

/* The predicted altitude where the track first crosses the longitude `lon`. */
static double get_crossing_altitude(double lon) {
    for (size_t i = 1; i < json_array_size(api_get_value("/predicted/track/coordinates")); i++) {
        const double from_lon = api_get_number("/predicted/track/coordinates/%zu/0", i - 1);
        const double to_lon = api_get_number("/predicted/track/coordinates/%zu/0", i);
        if (from_lon < lon && lon <= to_lon) {
            const double from_altitude =
                api_get_number("/predicted/track/coordinates/%zu/2", i - 1);
            const double to_altitude = api_get_number("/predicted/track/coordinates/%zu/2", i);
            return from_altitude +
                   (to_altitude - from_altitude) * (lon - from_lon) / (to_lon - from_lon);
        }
    }
    return NAN;
}

Test(mission_export_heights, both_autopilots_cross_the_ridge_with_few_amsl_waypoints) {
    static const char *const EXPORT_FIELDS[] = {"'autopilot': 'px4'", "'autopilot': 'ardupilot'"};
    for (size_t i = 0; i < 2; i++) {
        ASSERT_STATUS(post_ridge_export("mission", RIDGE_ROUTE ", 'altitude': {'min_agl': 60}",
                                        EXPORT_FIELDS[i]),
                      200);
        cr_expect_geq(get_crossing_altitude(8.03), 960);
        cr_expect_geq(api_get_number("/predicted/least_agl"), 60);
        cr_expect_lt(get_item_count(), 25);
        for (size_t item = 0; item < get_item_count(); item++) {
            cr_expect(get_item_number(item, "command") == MAV_CHANGE_SPEED ||
                      get_item_number(item, "frame") == MAV_FRAME_SEA_LEVEL);
        }
        cr_expect_eq(get_item_number(0, "params/6"), 600);
        cr_expect_eq(get_item_number(get_item_count() - 1, "params/6"), 600);
        const size_t last_index =
            json_array_size(api_get_value("/predicted/track/coordinates")) - 1;
        cr_expect_float_eq(api_get_number("/predicted/track/coordinates/%zu/2", last_index), 600,
                           17);
        /* A climb of 360 m at 3 m/s, and the descent at 4 m/s. */
        cr_expect(api_get_number("/predicted/duration") > 200 &&
                      api_get_number("/predicted/duration") < 330,
                  "%g s", api_get_number("/predicted/duration"));
    }
}

Test(mission_export_heights, a_terrain_frame_altitude_becomes_min_agl) {
    const client_reply *reply =
        post_ridge_export("qgc", FLAT_GROUND_ROUTE, "'altitude': 90, 'frame': 'terrain'");
    ASSERT_STATUS(reply, 200);
    cr_expect_geq(strtod(client_get_header(reply, "Tstar-Predicted-Agl"), nullptr), 90);
    cr_expect_eq(api_get_number("/mission/items/0/frame"), MAV_FRAME_SEA_LEVEL);
    cr_expect_null(strstr(reply->head, "skim"));
}

Test(mission_export_heights, takeoff_and_landing_elevations_come_from_the_terrain) {
    ASSERT_STATUS(
        post_ridge_export(
            "mission",
            "'start': {'lat': 47.005, 'lon': 8.005}, 'goal': {'lat': 47.022, 'lon': 8.005}, "
            "'altitude': {'min_agl': 50}",
            "'altitude': 70, 'takeoff': true, 'landing': {'lat': 47.035, 'lon': 8.005}"),
        200);
    cr_expect_eq(api_get_number("/mission/mission/plannedHomePosition/2"), 500);
    cr_expect(get_item_number(0, "command") == MAV_TAKEOFF &&
              get_item_number(0, "params/6") == 570);
    cr_expect_eq(get_item_number(get_item_count() - 1, "params/6"), 500);
    cr_expect_eq(json_array_size(api_get_value("/warnings")), 0, "%s",
                 api_get_string("/warnings/0"));
}

Test(mission_export_heights, rejects_a_takeoff_or_landing_that_intersects_terrain) {
    api_expect_problem(post_ridge_export("mission",
                                         FLAT_GROUND_ROUTE ", 'altitude': {'min_agl': 50}",
                                         "'landing': {'lat': 47.02, 'lon': 8.005}"),
                       422, "not_flyable", "", "the ground");
    cr_expect_float_eq(api_get_number("/place/lon"), 8.033, 0.008);
    api_expect_problem(
        post_ridge_export(
            "mission",
            "'start': {'lat': 47.02, 'lon': 8.024, 'heading_deg': 90}, 'goal': {'lat': "
            "47.02, 'lon': 8.005}, 'altitude': {'min_agl': 50}",
            "'takeoff': true"),
        422, "not_flyable", "", "The climb from the takeoff");
}

Test(mission_export_heights, passes_below_a_zone_floor) {
    ASSERT_STATUS(
        api_post(
            "/v1/plan?format=mission",
            "{" CLIMBING_VEHICLE
            ", 'map': {'no_fly': {'type': 'Feature', 'properties': {'radius': 900, 'lowerLimit': "
            "{'value': 400, 'unit': 0, 'referenceDatum': 1}}, 'geometry': {'type': 'Point', "
            "'coordinates': [8.04, 47]}}}, "
            "'altitude': {'min_amsl': 300}, 'start': {'lat': 47, 'lon': 8, 'amsl': 500}, 'goal': "
            "{'lat': 47, 'lon': 8.09, 'amsl': 500}}"),
        200);
    cr_expect(get_crossing_altitude(8.04) > 300 && get_crossing_altitude(8.04) < 385, "%g m",
              get_crossing_altitude(8.04));
    cr_expect_float_eq(api_get_number("/predicted/length"), 6845, 20);
}

Test(mission_export_heights, rejects_a_tolerance_and_an_unknown_home_altitude) {
    api_expect_problem(post_ridge_export("wpl", FLAT_GROUND_ROUTE, "'tolerance': 5"), 422,
                       "invalid_request", "", "export.tolerance");
    api_expect_problem(api_post("/v1/plan?format=wpl",
                                "{" CLIMBING_VEHICLE ", " FLAT_GROUND_ROUTE
                                ", 'altitude': {'min_amsl': 300}, 'export': {'altitude': 80}}"),
                       422, "invalid_request", "/export/frame", "home altitude is unknown");
}
