/* 3-D plans as GeoJSON, CSV, KML and SVG, and errors in map.terrain. */
#include <math.h>
#include <stdio.h>

#include "tests/api/support/api.h"
#include "tests/api/support/ridge.h"
#include "tests/support/timeout.h"

TestSuite(heights_formats, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define RIDGE_REQUEST                                                                              \
    "{" CLIMBING_VEHICLE ", 'altitude': {'min_agl': 50}, " RIDGE_ROUTE                             \
    ", 'map': {'terrain': '%s', "                                                                  \
    "'no_fly': {'type': 'Feature', 'properties': {'name': '<b>&', 'radius': 100}, "                \
    "'geometry': {'type': 'Point', 'coordinates': [8.02, 47.035]}}}}"

static const client_reply *plan_in_format(const char *format) {
    static const char *terrain_id;
    char path[64];
    terrain_id = terrain_id ? terrain_id : store_ridge();
    snprintf(path, sizeof path, "/v1/plan?format=%s", format);
    const client_reply *reply = api_post(path, RIDGE_REQUEST, terrain_id);
    ASSERT_STATUS(reply, 200);
    return reply;
}

/* The altitude at which the edge crosses the meridian `lon`, or NAN if it does not. */
static double interpolate_altitude(const double *from, const double *to, double lon) {
    const double fraction = (lon - from[0]) / (to[0] - from[0]);
    return fraction >= 0 && fraction <= 1 ? from[2] + fraction * (to[2] - from[2]) : NAN;
}

Test(heights_formats, geojson_and_kml_lines_pass_above_the_ridge) {
    char *kml = strdup(plan_in_format("kml")->body);
    char *tuple = strstr(kml, "<altitudeMode>absolute</altitudeMode><coordinates>");
    cr_assert_not_null(tuple);
    tuple = strchr(tuple, '\n');
    plan_in_format("geojson");
    double from[3] = {NAN}, to[3], ridge_altitude = NAN;
    for (int i = 0; api_get_value("/features/0/geometry/coordinates/%d", i); i++) {
        for (int axis = 0; axis < 3; axis++) {
            to[axis] = api_get_number("/features/0/geometry/coordinates/%d/%d", i, axis);
            cr_assert_eq(strtod(tuple + 1, &tuple), to[axis]);
        }
        ridge_altitude = fmin(ridge_altitude, fmin(interpolate_altitude(from, to, 8.030),
                                                   interpolate_altitude(from, to, 8.031)));
        memcpy(from, to, sizeof from);
    }
    cr_expect(ridge_altitude > 949.95 && ridge_altitude < 955, "%g", ridge_altitude);
    cr_expect(from[0] == 8.05 && from[2] == 600);
    cr_expect_eq(api_get_number("/features/1/geometry/coordinates/2"), 600);
    cr_expect_eq(api_get_number("/features/1/properties/ground"), 500);
    cr_expect(strstr(kml, "<name>(b)&#38;</name><styleUrl>#no-fly"));
    free(kml);
}

Test(heights_formats, csv_has_altitude_and_ground_columns) {
    const char *row = strstr(plan_in_format("csv&interval=0.5")->body, ",amsl,ground\r\n");
    cr_assert_not_null(row);
    int ridge_row_count = 0;
    for (row = strchr(row, '\n') + 1; *row; row = strchr(row, '\n') + 1) {
        double cells[11];
        const char *cell = row;
        for (size_t i = 0; i < 11; i++, cell += strcspn(cell, ",\r") + 1) {
            cells[i] = strtod(cell, nullptr);
        }
        const bool is_over_ridge = cells[2] > 8.03 && cells[2] < 8.031;
        cr_assert_eq(cells[10], is_over_ridge ? 900 : 500);
        cr_assert_geq(cells[9], cells[10] + 50);
        ridge_row_count += is_over_ridge;
    }
    cr_expect_geq(ridge_row_count, 5);

    const client_reply *reply = api_post(
        "/v1/plan?format=csv", "{" CLIMBING_VEHICLE ", 'start': {'x': 0, 'y': 0, 'amsl': 100}, "
                               "'goal': {'x': 900, 'y': 0, 'amsl': 130}}");
    cr_expect_str_eq(reply->body + reply->body_size - strlen(",130,\r\n"), ",130,\r\n");
}

Test(heights_formats, svg_has_the_terrain_and_an_altitude_profile) {
    const char *svg = plan_in_format("svg")->body;
    cr_expect(strstr(svg, "href=\"data:image/png;base64,iVBORw0KGgo"));
    const char *profile = strstr(svg, "Height above sea level");
    cr_assert_not_null(profile);
    cr_expect(strstr(profile, ">The ground<") && strstr(profile, ">800 m<") &&
              !strstr(profile, "null"));
}

Test(heights_formats, kml_clamps_a_planar_track_to_the_ground) {
    const client_reply *reply = api_post(
        "/v1/plan?format=kml",
        "{" AIRCRAFT ", 'start': {'lat': 47, 'lon': 8}, 'goal': {'lat': 47.001, 'lon': 8}}");
    cr_expect(strstr(reply->body, "<tessellate>1</tessellate><coordinates>\n8,47\n8,47.001\n<"),
              "%s", reply->body);
    api_expect_problem(api_post("/v1/plan?format=kml", "{" TWO_SPEED_VEHICLE ", " BLOCK_ROUTE "}"),
                       422, "invalid_request", "", "lat and lon");
}

Test(heights_formats, rejects_missing_or_invalid_terrain) {
    static const struct {
        const char *terrain;
        int status;
        const char *code, *pointer, *detail;
    } cases[] = {
        {"'N47E008'", 404, "terrain_not_found", "/map/terrain", "POST /v1/terrain"},
        {"'auto'", 404, "terrain_not_found", "/map/terrain", "--terrain-dir"},
        {"[]", 422, "invalid_request", "/map/terrain", "one or more ids"},
        {"true", 422, "invalid_request", "/map/terrain", "an id"},
        {"[null]", 422, "invalid_request", "/map/terrain/0", ""},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(
            api_post("/v1/plan", "{" CLIMBING_VEHICLE ", " RIDGE_ROUTE ", 'map': {'terrain': %s}}",
                     cases[i].terrain),
            cases[i].status, cases[i].code, cases[i].pointer, cases[i].detail);
    }
    api_expect_problem(api_post("/v1/maps", "{'rows': ['.'], 'terrain': 'auto'}"), 422,
                       "invalid_request", "/terrain", "not stored with a map");
}
