#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_formats, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define BLOCK_REQUEST                                                                              \
    "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP ", " BLOCK_ROUTE ", 'via': [{'x': 3, 'y': 1}], "          \
    "'wind': {'east': 0.2, 'north': 0.1}, 'clearance': 0.1, 'reproducible': true}"

static double compute_distance_to_block(double x, double y) {
    return hypot(fmax(fabs(x - 5.5) - 1, 0), fmax(fabs(y - 3.5) - 2, 0));
}

Test(api_formats, geojson_matches_the_trajectory) {
    const client_reply *reply = api_post("/v1/plan?format=geojson", BLOCK_REQUEST);
    ASSERT_STATUS(reply, 200);
    cr_expect_str_eq(client_get_header(reply, "Content-Type"), "application/geo+json");
    cr_expect_str_eq(api_get_string("/features/0/geometry/type"), "LineString");
    double length = 0, x = 1, y = 3;
    for (int i = 0; api_get_value("/features/0/geometry/coordinates/%d", i); i++) {
        const double next_x = api_get_number("/features/0/geometry/coordinates/%d/0", i);
        const double next_y = api_get_number("/features/0/geometry/coordinates/%d/1", i);
        cr_assert_geq(compute_distance_to_block(next_x, next_y), 0.1);
        length += hypot(next_x - x, next_y - y);
        x = next_x;
        y = next_y;
    }
    cr_expect(x == 10 && y == 4);
    cr_expect_float_eq(length, api_get_number("/features/0/properties/length"), 1e-3);
    cr_expect_str_eq(api_get_string("/features/2/properties/role"), "via");
    cr_expect_eq(api_get_number("/features/2/geometry/coordinates/0"), 3);
    cr_expect_eq(api_get_number("/features/3/properties/time"),
                 api_get_number("/features/0/properties/duration"));
}

Test(api_formats, geojson_is_split_at_the_antimeridian) {
    for (int side = -1; side <= 1; side += 2) {
        ASSERT_STATUS(api_post("/v1/plan?format=geojson",
                               "{" AIRCRAFT ", 'start': {'lat': -16.8, 'lon': %g}, "
                               "'goal': {'lat': -16.7, 'lon': %g}}",
                               side * 179.99, side * -179.97),
                      200);
        cr_assert_str_eq(api_get_string("/features/0/geometry/type"), "MultiLineString");
        cr_assert_eq(json_array_size(api_get_value("/features/0/geometry/coordinates")), 2);
        const size_t end = json_array_size(api_get_value("/features/0/geometry/coordinates/0")) - 1;
        const double lat = api_get_number("/features/0/geometry/coordinates/0/%zu/1", end);
        cr_expect_eq(api_get_number("/features/0/geometry/coordinates/0/%zu/0", end), side * 180);
        cr_expect_eq(api_get_number("/features/0/geometry/coordinates/1/0/0"), side * -180);
        cr_expect_eq(api_get_number("/features/0/geometry/coordinates/1/0/1"), lat);
        cr_expect_float_eq(lat, -16.775, 1e-4);
    }
}

enum csv_column {
    TIME,
    X,
    Y,
    HEADING,
    AIRSPEED,
    TRACK,
    GROUND_SPEED,
    COLUMN_COUNT
};

/* Reads the row that follows the next line ending from `*text`. */
static bool read_next_row(char **text, double row[COLUMN_COUNT]) {
    *text = strstr(*text, "\r\n") + 2;
    if (!**text) {
        return false;
    }
    for (int column = 0; column < COLUMN_COUNT; column++) {
        row[column] = strtod(*text, text);
        cr_assert_eq(*(*text)++, ',');
    }
    return true;
}

Test(api_formats, csv_positions_match_the_reported_velocities) {
    ASSERT_STATUS(api_post("/v1/plan", BLOCK_REQUEST), 200);
    const double duration = api_get_number("/duration");
    const client_reply *reply = api_post("/v1/plan?format=csv&interval=0.05", BLOCK_REQUEST);
    ASSERT_STATUS(reply, 200);
    cr_assert_eq(strstr(reply->body, "time,x,y,heading_deg,airspeed,track_deg,ground_speed,turn,"
                                     "turn_rate_deg\r\n0,1,3,90,"),
                 reply->body);
    double row[COLUMN_COUNT];
    double previous_row[COLUMN_COUNT] = {0, 1, 3};
    int row_count = 0;
    for (char *text = reply->body; read_next_row(&text, row); row_count++) {
        const double step = (row[TIME] - previous_row[TIME]) * previous_row[GROUND_SPEED];
        const double track = previous_row[TRACK] * M_PI / 180;
        cr_assert_float_eq(row[TIME], fmin(row_count * 0.05, duration), 1e-12);
        /* The speed may change by half between two samples. */
        cr_assert_leq(hypot(previous_row[X] + step * sin(track) - row[X],
                            previous_row[Y] + step * cos(track) - row[Y]),
                      row[AIRSPEED] == 1 && previous_row[AIRSPEED] == 1 ? 0.012 : 0.028);
        memcpy(previous_row, row, sizeof row);
    }
    cr_expect_eq(row_count, (int)ceil(duration / 0.05) + 1);
    cr_expect_float_eq(previous_row[X], 10, 1e-6);
}

Test(api_formats, csv_has_a_default_interval_and_warning_headers) {
    const client_reply *reply =
        api_post("/v1/plan?format=csv", "{" AIRCRAFT ", 'wind': {'metar': 'VRB02KT'}, 'start': "
                                        "{'lat': 1, 'lon': 10}, 'goal': {'lat': 1.1, 'lon': 10}}");
    ASSERT_STATUS(reply, 200);
    cr_expect_not_null(strstr(reply->body, "time,lat,lon,"));
    cr_expect_not_null(strstr(reply->body, "\r\n0,1,10,0,24,0,24,straight,0\r\n1,1.000217"));
    cr_expect_not_null(strstr(client_get_header(reply, "Tstar-Warning"), "VRB02KT"));
}

Test(api_formats, writes_a_zero_length_plan_in_every_format) {
#define ZERO_LENGTH_REQUEST                                                                        \
    "{" TWO_SPEED_VEHICLE ", 'start': {'x': 1, 'y': 2}, 'goal': {'x': 1, 'y': 2}}"
    ASSERT_STATUS(api_post("/v1/plan", ZERO_LENGTH_REQUEST), 200);
    cr_expect_eq(api_get_number("/duration"), 0);
    cr_expect_eq(api_get_number("/start/heading_deg"), api_get_number("/end/heading_deg"));
    ASSERT_STATUS(api_post("/v1/plan?format=geojson", ZERO_LENGTH_REQUEST), 200);
    cr_expect_eq(json_array_size(api_get_value("/features/0/geometry/coordinates")), 2);
    const client_reply *reply = api_post("/v1/plan?format=csv", ZERO_LENGTH_REQUEST);
    cr_expect_not_null(strstr(reply->body, "\r\n0,1,2,"));
    cr_expect_null(strstr(reply->body, "null"));
}
