#include "tstar/geo.h"

#include "service/base/error.h"
#include "service/base/vec2.h"
#include "service/base/wgs84.h"

constexpr double ECCENTRICITY_SQUARED = WGS84_FLATTENING * (2 - WGS84_FLATTENING);

/* A point of the conformal sphere, with its longitude relative to the centre's. */
typedef struct sphere_point {
    double sin_lat, cos_lat, sin_lon, cos_lon;
} sphere_point;

/* The sphere's isometric latitude minus the ellipsoid's. */
static double compute_flattening_term(double sin_latitude) {
    const double eccentricity = sqrt(ECCENTRICITY_SQUARED);
    return eccentricity * atanh(eccentricity * sin_latitude);
}

static double isometric_from_latitude(double latitude) {
    return asinh(tan(latitude)) - compute_flattening_term(sin(latitude));
}

/* Each iteration gains more than two digits. */
static double latitude_from_isometric(double isometric) {
    double spherical = isometric;
    for (int iteration = 0; iteration < 6; iteration++) {
        spherical = isometric + compute_flattening_term(tanh(spherical));
    }
    return atan(sinh(spherical));
}

static sphere_point project_to_sphere(const tstar_projection *projection, tstar_lonlat point) {
    const double isometric =
        projection->exponent * isometric_from_latitude(point.lat * RADIANS_PER_DEGREE) +
        projection->offset;
    const double longitude = projection->exponent * RADIANS_PER_DEGREE *
                             remainder(point.lon - projection->center.lon, 360);
    return (sphere_point){tanh(isometric), 1 / cosh(isometric), sin(longitude), cos(longitude)};
}

tstar_status tstar_projection_init(tstar_projection *projection, tstar_lonlat center,
                                   tstar_error *error) {
    if (!isfinite(center.lon) || !isfinite(center.lat)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "center is (%g, %g); expected a finite coordinate.", center.lon,
                         center.lat);
    }
    if (fabs(center.lat) > TSTAR_GEO_MAX_LATITUDE) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "The route is centred on latitude %.4g; expected at most %g north or "
                         "south. Nearer a pole, plan in local x and y.",
                         center.lat, TSTAR_GEO_MAX_LATITUDE);
    }
    const double latitude = center.lat * RADIANS_PER_DEGREE;
    const double sine = sin(latitude);
    const double cosine_squared = 1 - sine * sine;
    const double exponent = sqrt(1 + ECCENTRICITY_SQUARED * cosine_squared * cosine_squared /
                                         (1 - ECCENTRICITY_SQUARED));
    const double sin_center = sine / exponent;
    *projection = (tstar_projection){
        .center = center,
        .radius = WGS84_EQUATORIAL_RADIUS_M * sqrt(1 - ECCENTRICITY_SQUARED) /
                  (1 - ECCENTRICITY_SQUARED * sine * sine),
        .exponent = exponent,
        .offset = atanh(sin_center) - exponent * isometric_from_latitude(latitude),
        .sin_center = sin_center,
        .cos_center = sqrt(1 - sin_center * sin_center),
    };
    return TSTAR_OK;
}

tstar_vec2 tstar_projection_forward(const tstar_projection *projection, tstar_lonlat coordinate) {
    const sphere_point point = project_to_sphere(projection, coordinate);
    const double toward_center = point.cos_lat * point.cos_lon;
    const double up =
        projection->sin_center * point.sin_lat + projection->cos_center * toward_center;
    const double north =
        projection->cos_center * point.sin_lat - projection->sin_center * toward_center;
    if (1 + up < 1e-12) {
        return (tstar_vec2){0, 1e6 * projection->radius}; /* the antipode, which has no image */
    }
    const double scale = 2 * projection->radius / (1 + up);
    return (tstar_vec2){scale * point.cos_lat * point.sin_lon, scale * north};
}

tstar_lonlat tstar_projection_inverse(const tstar_projection *projection, tstar_vec2 position) {
    /* East, north and up at the centre, up to a common scale factor. */
    const double east = position.x / projection->radius;
    const double north = position.y / projection->radius;
    const double up = 1 - (east * east + north * north) / 4;

    const double toward_pole = up * projection->sin_center + north * projection->cos_center;
    const double toward_center = up * projection->cos_center - north * projection->sin_center;
    const double isometric =
        (asinh(toward_pole / hypot(east, toward_center)) - projection->offset) /
        projection->exponent;
    const double longitude = atan2(east, toward_center) / projection->exponent;
    return (tstar_lonlat){
        .lon = remainder(projection->center.lon + longitude / RADIANS_PER_DEGREE, 360),
        .lat = latitude_from_isometric(isometric) / RADIANS_PER_DEGREE,
    };
}

double tstar_projection_north(const tstar_projection *projection, tstar_lonlat coordinate) {
    const sphere_point point = project_to_sphere(projection, coordinate);
    return atan2(point.sin_lon * (point.sin_lat + projection->sin_center),
                 point.cos_lat * projection->cos_center +
                     point.cos_lon * (1 + point.sin_lat * projection->sin_center));
}

/* Gauss's sphere matches the ellipsoid's scale to the third order in the angle from the centre. */
static double compute_scale_error(double angle) {
    return ECCENTRICITY_SQUARED / 2 * angle * angle * angle;
}

double tstar_projection_max_scale(const tstar_projection *projection, double range) {
    const double angle = range / projection->radius;
    return (1 + angle * angle / 4) * (1 + compute_scale_error(angle));
}

/* The projection maps the sphere's circles to circles, whose diameter lies along the ray from the
 * origin. Only the step from the ellipsoid to the sphere distorts them. */
tstar_projected_circle tstar_projection_circle(const tstar_projection *projection,
                                               tstar_lonlat center, double radius) {
    const double diameter = 2 * projection->radius;
    const tstar_vec2 position = tstar_projection_forward(projection, center);
    const double bearing = atan2(position.y, position.x);
    const double half_angle = atan(hypot(position.x, position.y) / diameter);
    const double min_range = diameter * tan(half_angle - radius / diameter);
    const double max_range = diameter * tan(half_angle + radius / diameter);
    const double center_range = (min_range + max_range) / 2;
    const double plane_radius = (max_range - min_range) / 2;
    return (tstar_projected_circle){
        .center = {center_range * cos(bearing), center_range * sin(bearing)},
        .radius = plane_radius,
        .error = plane_radius * compute_scale_error(2 * (half_angle + radius / diameter)),
    };
}
