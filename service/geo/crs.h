/* A tile's coordinate reference system, with PROJ. Not thread-safe; it exists only while the tile
 * is created. A coordinate is a WGS 84 longitude (x) and latitude (y); a point is in the system
 * itself. */
#pragma once

#include <proj.h>

#include "service/base/aabb.h"

typedef struct crs {
    bool in_degrees, in_metres; /* the unit of its points */
    bool is_georeferenced;      /* it has a transformation to WGS 84 */
    PJ_CONTEXT *context;
    PJ *to_wgs84; /* nullptr for WGS 84 itself */
    PJ *geoid;
} crs;

/* `name` is tstar_tile_layout.crs. The caller closes `system` even on failure. */
[[nodiscard]] tstar_status crs_open(crs *system, const char *name, tstar_error *error);
[[nodiscard]] tstar_status crs_open_geoid(crs *system, tstar_error *error);
void crs_close(crs *system);

/* These functions require `is_georeferenced`. Results are not finite outside the CRS's domain. */
tstar_vec2 crs_project_coordinate(const crs *system, tstar_vec2 coordinate);

/* The coordinate bounds of a box of `points`. Longitudes increase, beyond 180 if necessary. */
aabb crs_compute_coordinate_bounds(const crs *system, aabb points);

/* The height of sea level above the ellipsoid at `point`. Requires crs_open_geoid. */
double crs_compute_geoid_height(const crs *system, tstar_vec2 point);
