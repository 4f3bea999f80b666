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

/* How far a flight's places may lie from its frame's centre, in metres. The rest of the
 * projection's range is left for detours. */
#define TSTAR_FRAME_MAX_RANGE 300e3

/* Converts between places and the planner's plane. A place is a position in the caller's terms: a
 * longitude (as x) and a latitude (as y) in a geographic frame. All zeros is the local frame, in
 * which places are the plane's own x and y. Plain data, which may be copied and shared. */
typedef struct tstar_frame {
    bool geographic;
    tstar_projection projection;
    double wind_north; /* tstar_projection_north at the middle of the places */
} tstar_frame;

typedef struct tstar_frame_pose {
    tstar_vec2 place;
    double heading_deg; /* clockwise from true north at the place; may be TSTAR_ANY_HEADING */
} tstar_frame_pose;

/* A geographic frame for one or more places, centred on `center` or, if that is NULL, on their
 * middle. A scene makes its own. */
tstar_status tstar_frame_init(tstar_frame *frame, const tstar_vec2 *center,
                              const tstar_vec2 *places, size_t place_count, tstar_error *error);

tstar_vec2 tstar_frame_to_plane(const tstar_frame *frame, tstar_vec2 place);
tstar_vec2 tstar_frame_from_plane(const tstar_frame *frame, tstar_vec2 position);

/* A heading that comes back is in [0, 360). */
tstar_pose tstar_frame_pose_to_plane(const tstar_frame *frame, tstar_frame_pose pose);
tstar_frame_pose tstar_frame_pose_from_plane(const tstar_frame *frame, tstar_pose pose);

/* `wind` is (east, north) at the middle of the places. It is uniform in the plane. */
tstar_vec2 tstar_frame_wind_to_plane(const tstar_frame *frame, tstar_vec2 wind);

/* Whether a place is a longitude and a latitude. */
bool tstar_on_globe(tstar_vec2 place);

#ifdef __cplusplus
}
#endif

#endif
