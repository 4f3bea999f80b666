/* The Cartesian space in which flights from different frames are compared: the surface of the WGS
 * 84 ellipsoid, or z = 0 for local frames. A distance in it never exceeds the ground distance. */
#pragma once

#include "service/base/vec2.h"
#include "service/base/wgs84.h"

/* A lower bound on the ellipsoid's radius of curvature. */
constexpr double MIN_EARTH_RADIUS_M = 6.3e6;

/* A line segment of this length is at most 2 cm below the surface. */
constexpr double MAX_SURFACE_SEGMENT_M = 1000;

/* (polar radius / equatorial radius)² */
constexpr double WGS84_AXIS_RATIO_SQUARED = (1 - WGS84_FLATTENING) * (1 - WGS84_FLATTENING);

typedef struct vec3 {
    double x, y, z;
} vec3;

static inline vec3 vec3_sub(vec3 a, vec3 b) {
    return (vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

/* a + b × factor */
static inline vec3 vec3_add_scaled(vec3 a, vec3 b, double factor) {
    return (vec3){a.x + b.x * factor, a.y + b.y * factor, a.z + b.z * factor};
}

static inline double vec3_dot(vec3 a, vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline double vec3_get_distance(vec3 a, vec3 b) {
    const vec3 offset = vec3_sub(a, b);
    return sqrt(vec3_dot(offset, offset));
}

/* `coordinate` is a longitude and a latitude if `is_geographic`, and otherwise x and y. */
static inline vec3 vec3_from_coordinate(bool is_geographic, tstar_vec2 coordinate) {
    if (!is_geographic) {
        return (vec3){coordinate.x, coordinate.y, 0};
    }
    const double longitude = coordinate.x * RADIANS_PER_DEGREE;
    const double latitude = coordinate.y * RADIANS_PER_DEGREE;
    const double cosine = cos(latitude), sine = sin(latitude);
    const double normal_radius =
        WGS84_EQUATORIAL_RADIUS_M / sqrt(cosine * cosine + WGS84_AXIS_RATIO_SQUARED * sine * sine);
    return (vec3){normal_radius * cosine * cos(longitude), normal_radius * cosine * sin(longitude),
                  normal_radius * WGS84_AXIS_RATIO_SQUARED * sine};
}

/* The longitude and latitude at which the ray from the center through `point` meets the surface. */
static inline tstar_vec2 coordinate_from_vec3(vec3 point) {
    const double latitude = atan2(point.z, WGS84_AXIS_RATIO_SQUARED * hypot(point.x, point.y));
    return (tstar_vec2){atan2(point.y, point.x) / RADIANS_PER_DEGREE,
                        latitude / RADIANS_PER_DEGREE};
}
