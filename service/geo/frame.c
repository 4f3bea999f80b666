#include "tstar/geo.h"

#include "service/base/error.h"
#include "service/base/plane.h"
#include "service/base/wgs84.h"

bool tstar_on_globe(tstar_vec2 coordinate) {
    return fabs(coordinate.y) <= 90 && fabs(coordinate.x) <= 180;
}

/* The centre of the bounds, with each longitude taken within 180 degrees of the first. */
static tstar_vec2 compute_center(const tstar_vec2 *coordinates, size_t count) {
    aabb bounds = AABB_EMPTY;
    for (size_t i = 0; i < count; i++) {
        const double east = remainder(coordinates[i].x - coordinates[0].x, 360);
        bounds = aabb_add_point(bounds, (tstar_vec2){east, coordinates[i].y});
    }
    const tstar_vec2 center = aabb_get_center(bounds);
    return (tstar_vec2){remainder(coordinates[0].x + center.x, 360), center.y};
}

/* Measures from the mean, which an outlier moves less than the centre of the bounds. */
static tstar_vec2 find_outlier(const tstar_vec2 *coordinates, size_t count) {
    tstar_vec2 mean = {coordinates[0].x, 0}, outlier = coordinates[0];
    for (size_t i = 0; i < count; i++) {
        mean.x += remainder(coordinates[i].x - coordinates[0].x, 360) / (double)count;
        mean.y += coordinates[i].y / (double)count;
    }
    double max_distance = 0;
    for (size_t i = 0; i < count; i++) {
        const tstar_vec2 offset = vec2_sub(coordinates[i], mean);
        const double distance = hypot(remainder(offset.x, 360), offset.y);
        outlier = distance > max_distance ? coordinates[i] : outlier;
        max_distance = fmax(distance, max_distance);
    }
    return outlier;
}

tstar_status tstar_frame_init(tstar_frame *frame, const tstar_vec2 *center,
                              const tstar_vec2 *coordinates, size_t coordinate_count,
                              tstar_error *error) {
    if (coordinate_count == 0) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "coordinate_count is 0; expected at least 1.");
    }
    const tstar_vec2 route_center = compute_center(coordinates, coordinate_count);
    *frame = (tstar_frame){.geographic = true};
    const tstar_lonlat origin = lonlat_from_vec2(center ? *center : route_center);
    RETURN_IF_ERROR(tstar_projection_init(&frame->projection, origin, error));
    for (size_t i = 0; i < coordinate_count; i++) {
        if (vec2_get_length(tstar_frame_to_plane(frame, coordinates[i])) <= TSTAR_FRAME_MAX_RANGE) {
            continue;
        }
        if (center) {
            return ERROR_SET(
                error, TSTAR_OUTSIDE_MAP, TSTAR_SUBJECT_NONE,
                "Latitude %.6f, longitude %.6f is too far from the map's origin; expected a point "
                "within %g km of it. Check that latitude and longitude are not swapped.",
                coordinates[i].y, coordinates[i].x, TSTAR_FRAME_MAX_RANGE / 1000);
        }
        const tstar_vec2 outlier = find_outlier(coordinates, coordinate_count);
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "Latitude %.6f, longitude %.6f is too far from the route's other points; "
                         "expected every point within %g km of their centre. Check that latitude "
                         "and longitude are not swapped, or split the route.",
                         outlier.y, outlier.x, TSTAR_FRAME_MAX_RANGE / 1000);
    }
    frame->wind_north = tstar_projection_north(&frame->projection, lonlat_from_vec2(route_center));
    return TSTAR_OK;
}

tstar_vec2 tstar_frame_to_plane(const tstar_frame *frame, tstar_vec2 coordinate) {
    return frame->geographic
               ? tstar_projection_forward(&frame->projection, lonlat_from_vec2(coordinate))
               : coordinate;
}

tstar_vec2 tstar_frame_from_plane(const tstar_frame *frame, tstar_vec2 position) {
    if (!frame->geographic) {
        return position;
    }
    const tstar_lonlat coordinate = tstar_projection_inverse(&frame->projection, position);
    return (tstar_vec2){coordinate.lon, coordinate.lat};
}

static double compute_north_angle(const tstar_frame *frame, tstar_vec2 coordinate) {
    const tstar_lonlat lonlat = lonlat_from_vec2(coordinate);
    return frame->geographic ? tstar_projection_north(&frame->projection, lonlat) : 0;
}

tstar_pose tstar_frame_pose_to_plane(const tstar_frame *frame, tstar_frame_pose pose) {
    const tstar_vec2 position = tstar_frame_to_plane(frame, pose.place);
    /* Wrapping in degrees is exact for any magnitude of `heading_deg`. */
    const double angle = remainder(90 - remainder(pose.heading_deg, 360), 360) * RADIANS_PER_DEGREE;
    return (tstar_pose){position.x, position.y, angle + compute_north_angle(frame, pose.place)};
}

tstar_frame_pose tstar_frame_pose_from_plane(const tstar_frame *frame, tstar_pose pose) {
    const tstar_vec2 coordinate = tstar_frame_from_plane(frame, pose_get_position(pose));
    const double angle = pose.heading - compute_north_angle(frame, coordinate);
    return (tstar_frame_pose){coordinate, wrap_degrees(90 - angle / RADIANS_PER_DEGREE)};
}

tstar_vec2 tstar_frame_wind_to_plane(const tstar_frame *frame, tstar_vec2 wind) {
    return vec2_rotate(wind, vec2_from_angle(frame->wind_north));
}
