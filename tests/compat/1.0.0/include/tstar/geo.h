/* A flat, local picture of the WGS 84 ellipsoid to plan in.
 *
 * The projection is the oblique stereographic one, by way of Gauss's conformal sphere (EPSG method
 * 9809). It keeps angles, so turns stay round, and it never shrinks a length. The plane is in
 * metres, with its origin at the centre and its y axis toward true north there. */
#ifndef TSTAR_GEO_H
#define TSTAR_GEO_H

#include "tstar/motion.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How far from its origin the plane may be used along either axis, in metres. Lengths are 0.1 % too
 * long at that distance. */
#define TSTAR_GEO_MAX_RANGE 400e3

/* The centre's greatest latitude, north or south, which keeps the poles out of range. */
#define TSTAR_GEO_MAX_LATITUDE 84.0

/* In degrees. */
typedef struct tstar_lonlat {
    double lon, lat;
} tstar_lonlat;

/* Plain data, which may be copied and shared. Only `center` is for callers to read. */
typedef struct tstar_projection {
    tstar_lonlat center;
    double radius, exponent, offset, sin_center, cos_center; /* of the conformal sphere */
} tstar_projection;

tstar_status tstar_projection_init(tstar_projection *projection, tstar_lonlat center,
                                   tstar_error *error);

/* Longitudes wrap, so the antimeridian is like any other. */
tstar_vec2 tstar_projection_forward(const tstar_projection *projection, tstar_lonlat place);

/* The longitude is within [-180, 180]. */
tstar_lonlat tstar_projection_inverse(const tstar_projection *projection, tstar_vec2 position);

/* The angle from the plane's y axis to true north at a place, in radians anticlockwise. */
double tstar_projection_north(const tstar_projection *projection, tstar_lonlat place);

/* The most by which the plane stretches a length within `range` metres of its origin. */
double tstar_projection_max_scale(const tstar_projection *projection, double range);

/* The picture of a circle on the ground, which is a circle to within `error`. */
typedef struct tstar_projected_circle {
    tstar_vec2 center;
    double radius, error;
} tstar_projected_circle;

/* The circle must stay within a quarter of the globe of the projection's centre. */
tstar_projected_circle tstar_projection_circle(const tstar_projection *projection,
                                               tstar_lonlat center, double radius);

#ifdef __cplusplus
}
#endif

#endif
