/* The contents of a tstar_tile. */
#pragma once

#include <stdatomic.h>

#include "service/world/heightfield.h"
#include "service/world/transform_approximation.h"
#include "tstar/terrain.h"

struct tstar_tile {
    atomic_size_t reference_count;
    tstar_tile_info info;
    heightfield field;
    transform_approximation to_cells; /* from longitude and latitude, if `info.extent.on_globe` */
    char crs[];
};

/* Returns the bounds of `layout` in the tile's coordinate reference system. */
static inline aabb layout_get_bounds(const tstar_tile_layout *layout) {
    const tstar_vec2 corner = layout->corner;
    return (aabb){{corner.x, corner.y - (double)layout->rows * layout->cell.y},
                  {corner.x + (double)layout->columns * layout->cell.x, corner.y}};
}

static inline tstar_vec2 layout_convert_to_cells(const tstar_tile_layout *layout,
                                                 tstar_vec2 point) {
    return (tstar_vec2){(point.x - layout->corner.x) / layout->cell.x,
                        (layout->corner.y - point.y) / layout->cell.y};
}
