/* Conservative rasterization of a map's obstacles. */
#pragma once

#include "service/world/obstacles.h"

typedef struct raster_layout {
    tstar_vec2 origin; /* the centre of the south-west cell */
    double cell_size;
    int32_t width, height;
} raster_layout;

/* Blocks each cell that has a point that is forbidden by a zone, within `inflation` of a zone's
 * boundary, or outside the map's bounds. If `map` has a grid, `layout` must subdivide its cells
 * evenly, and its obstacles are blocked too. A null `map` blocks nothing. */
[[nodiscard]] tstar_status rasterize_map(const tstar_map *map, const raster_layout *layout,
                                         double inflation, const cancellation_token *token,
                                         tstar_grid **grid);
