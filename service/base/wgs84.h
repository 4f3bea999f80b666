/* The WGS 84 ellipsoid. A geographic tstar_vec2 has the longitude as x and the latitude as y, in
 * degrees. */
#pragma once

#include "service/base/aabb.h"
#include "tstar/geo.h"

constexpr double WGS84_EQUATORIAL_RADIUS_M = 6378137;
constexpr double WGS84_FLATTENING = 1 / 298.257223563;

/* The length of a degree of latitude, or of longitude at the equator, to within 0.6 %. */
constexpr double MEAN_METRES_PER_DEGREE = 111195;

static inline tstar_lonlat lonlat_from_vec2(tstar_vec2 coordinate) {
    return (tstar_lonlat){.lon = coordinate.x, .lat = coordinate.y};
}

/* `longitude` plus the multiple of 360 that puts it nearest to `reference`. */
static inline double unwrap_longitude(double longitude, double reference) {
    return reference + remainder(longitude - reference, 360);
}

/* The multiple of 360 that moves the centre of `box` nearest to the longitude `reference`. */
static inline double get_longitude_shift(aabb box, double reference) {
    return 360 * round((reference - aabb_get_center(box).x) / 360);
}

static inline aabb shift_longitudes(aabb box, double shift) {
    return (aabb){{box.min.x + shift, box.min.y}, {box.max.x + shift, box.max.y}};
}
