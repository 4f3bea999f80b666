#include <criterion/criterion.h>
#include <string.h>

#include "service/base/array.h"
#include "service/base/random.h"
#include "service/base/vec2.h"
#include "tstar/geo.h"
#include "tstar/zones.h"

/* Each coordinate is `distance` from its centre according to GeographicLib's GeodSolve. Its
 * position and the angle to north are PROJ 9.1's, for +proj=sterea +ellps=WGS84. */
static const struct {
    tstar_lonlat center, coordinate;
    tstar_vec2 position;
    double north_deg, distance;
} REFERENCES[] = {
    {{8, 47}, {9.14824503186, 47.44401813079}, {86604.31360, 50001.02382}, 0.8428208, 100e3},
    {{25, 65}, {18.83061444722, 65.79649117260}, {-281959.54662, 102624.88359}, -5.6104259, 300e3},
    {{179.5, -17},
     {-178.18319152187, -17.37901422410},
     {246233.64042, -43417.63450},
     -0.6847832,
     250e3},
    {{-70, 0}, {-71.23040187553, -3.39901450573}, {-136853.21636, -376001.12290}, 0.0365087, 400e3},
    {{15, 84}, {38.71748915483, 87.03144976709}, {133429.15236, 366593.59640}, 23.6549795, 390e3},
    {{-58, -62}, {-57.31818562009, -62.31556756050}, {35355.51944, -35355.51944}, -0.6028894, 50e3},
};

static tstar_projection create_projection(tstar_lonlat center) {
    tstar_projection projection;
    cr_assert_eq(tstar_projection_init(&projection, center, nullptr), TSTAR_OK);
    return projection;
}

static double compute_distance(tstar_vec2 a, tstar_vec2 b) {
    return hypot(a.x - b.x, a.y - b.y);
}

Test(geo, agrees_with_proj_and_geographiclib) {
    for (size_t i = 0; i < ARRAY_LENGTH(REFERENCES); i++) {
        const tstar_projection projection = create_projection(REFERENCES[i].center);
        const tstar_vec2 position = tstar_projection_forward(&projection, REFERENCES[i].coordinate);
        const double range = hypot(position.x, position.y);
        cr_expect_lt(compute_distance(position, REFERENCES[i].position), 1e-4, "row %zu", i);
        cr_expect_float_eq(tstar_projection_north(&projection, REFERENCES[i].coordinate),
                           REFERENCES[i].north_deg * RADIANS_PER_DEGREE, 1e-8, "row %zu", i);
        cr_expect_geq(range, REFERENCES[i].distance);
        cr_expect_leq(range,
                      REFERENCES[i].distance * tstar_projection_max_scale(&projection, range));
    }
}

/* The length of a degree along a meridian, from the ellipsoid's own formula. */
static double compute_metres_per_degree(double latitude) {
    const double eccentricity_squared = 0.00669437999014;
    const double sine = sin(latitude * RADIANS_PER_DEGREE);
    return 6378137 * (1 - eccentricity_squared) / pow(1 - eccentricity_squared * sine * sine, 1.5) *
           RADIANS_PER_DEGREE;
}

Test(geo, round_trip_and_scale_bounds_hold_within_range) {
    random_generator random = {1};
    for (int trial = 0; trial < 2000; trial++) {
        const double lon = random_draw_uniform(&random, -180, 180);
        const tstar_projection projection =
            create_projection((tstar_lonlat){lon, random_draw_uniform(&random, -84, 84)});
        const double x = random_draw_uniform(&random, -TSTAR_GEO_MAX_RANGE, TSTAR_GEO_MAX_RANGE);
        const tstar_vec2 position = {x, random_draw_uniform(&random, -1, 1) * TSTAR_GEO_MAX_RANGE};
        const tstar_lonlat coordinate = tstar_projection_inverse(&projection, position);
        const tstar_vec2 south = tstar_projection_forward(
            &projection, (tstar_lonlat){coordinate.lon, coordinate.lat - 1e-3});
        const tstar_vec2 north = tstar_projection_forward(
            &projection, (tstar_lonlat){coordinate.lon, coordinate.lat + 1e-3});
        const double scale =
            compute_distance(south, north) / 2e-3 / compute_metres_per_degree(coordinate.lat);
        const double max_scale =
            tstar_projection_max_scale(&projection, hypot(position.x, position.y));
        cr_assert(compute_distance(tstar_projection_forward(&projection, coordinate), position) <
                          1e-6 &&
                      fabs(coordinate.lon) <= 180 && scale > 1 - 1e-9 && scale < max_scale + 1e-9,
                  "trial %d", trial);
    }
}

Test(geo, geodesic_circle_projects_to_a_circle) {
    /* 80 km from 61 N, 27 E, by GeodSolve. */
    const tstar_lonlat circumference[] = {{27, 61.71790694964827},
                                          {28.43632478500036, 61.17820830207862},
                                          {27.49520070706024, 60.32439181526071},
                                          {25.62146566577543, 60.74735051379830}};
    const tstar_projection projection = create_projection((tstar_lonlat){24, 59});
    const tstar_projected_circle circle =
        tstar_projection_circle(&projection, (tstar_lonlat){27, 61}, 80e3);
    cr_expect_lt(circle.error, 0.05);
    for (size_t i = 0; i < 4; i++) {
        cr_expect_float_eq(compute_distance(tstar_projection_forward(&projection, circumference[i]),
                                            circle.center),
                           circle.radius, circle.error);
    }
}

Test(geo, headings_and_wind_refer_to_true_north) {
    const tstar_vec2 center = {25, 65};
    const tstar_frame_pose pose = {{18.83061444722, 65.79649117260}, 0};
    tstar_frame frame;
    cr_assert_eq(tstar_frame_init(&frame, &center, &(tstar_vec2){19, 65.7}, 1, nullptr), TSTAR_OK);
    const tstar_pose plane_pose = tstar_frame_pose_to_plane(&frame, pose);
    const tstar_vec2 forward_coordinate =
        tstar_frame_from_plane(&frame, (tstar_vec2){plane_pose.x + cos(plane_pose.heading),
                                                    plane_pose.y + sin(plane_pose.heading)});
    cr_expect(fabs(forward_coordinate.x - pose.place.x) < 1e-10 &&
              forward_coordinate.y > pose.place.y);
    cr_expect_float_eq(remainder(tstar_frame_pose_from_plane(&frame, plane_pose).heading_deg, 360),
                       0, 1e-9);

    const tstar_vec2 wind = tstar_frame_wind_to_plane(&frame, (tstar_vec2){0, 5});
    const tstar_pose northward_pose =
        tstar_frame_pose_to_plane(&frame, (tstar_frame_pose){{19, 65.7}, 360});
    cr_expect_float_eq(atan2(wind.y, wind.x), northward_pose.heading, 1e-12);
    cr_expect_lt(fabs(hypot(wind.x, wind.y) - 5), 1e-12);
}

Test(geo, arc_error_names_a_non_finite_bearing) {
    tstar_zone_list *list;
    tstar_error error;
    cr_assert_eq(tstar_zone_list_create(nullptr, &list), TSTAR_OK);
    cr_assert_eq(tstar_zone_list_begin(list, TSTAR_ZONE_NO_FLY, "arc", &error), TSTAR_OK);
    const tstar_outline_step arc = {.kind = TSTAR_OUTLINE_ARC_BETWEEN_BEARINGS,
                                    .center = {8, 47},
                                    .radius = 5000,
                                    .from_deg = 10,
                                    .to_deg = INFINITY};
    cr_expect_eq(tstar_zone_list_add_outline(list, &arc, 1, &error), TSTAR_INVALID_ARGUMENT);
    cr_expect(strstr(error.detail, "to_deg inf"), "%s", error.detail);
    tstar_zone_list_release(list);
}
