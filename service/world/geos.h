/* Wrappers for the reentrant GEOS API. Functions that create a geometry return nullptr on failure,
 * which for valid input means that allocation failed. */
#pragma once

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include "tstar/map.h"

/* The calling thread's context, valid until the thread exits, or nullptr if allocation fails. */
GEOSContextHandle_t geos_get_context(void);

/* A circle becomes an inscribed regular polygon. */
[[nodiscard]] GEOSGeometry *geos_create_polygon(GEOSContextHandle_t geos, const tstar_shape *shape);

/* Takes ownership of `parts` and of its items, any of which may be nullptr. */
[[nodiscard]] GEOSGeometry *geos_create_collection(GEOSContextHandle_t geos, GEOSGeometry **parts,
                                                   size_t count);

/* Destroys `geometry`, which may be nullptr. */
void geos_destroy_geometry(GEOSContextHandle_t geos, GEOSGeometry *geometry);
