/* Elevation tiles projected into the plane. Queries do not allocate or lock. */
#pragma once

#include "service/world/heightfield.h"
#include "service/world/transform_approximation.h"
#include "tstar/terrain.h"

typedef struct projected_tile {
    tstar_tile *tile;
    const heightfield *field;         /* owned by `tile` */
    transform_approximation to_cells; /* from the plane; its domain contains the used cells */
} projected_tile;

/* A terrain is constructed in service/geo. */
struct tstar_terrain {
    aabb extent; /* the elevation is unknown outside it */
    double cell_size, resolution;
    double max_line_length; /* a shorter line is almost straight in every tile's grid */
    size_t tile_count;
    projected_tile tiles[];
};

/* The shortest side of any tile's cells, in metres. */
static inline double terrain_get_cell_size(const tstar_terrain *terrain) {
    return terrain->cell_size;
}

/* The elevation range within `box`. In a tile whose grid is rotated relative to the plane, it uses
 * the bounds of `box` in that grid. The time is at most linear in the side of `box`. */
tstar_height_range terrain_compute_box_range(const tstar_terrain *terrain, aabb box);

/* A superset of terrain_compute_box_range, in constant time. It includes cells up to about the size
 * of `box` away, and `highest` may be INFINITY at tile boundaries. */
tstar_height_range terrain_get_box_bounds(const tstar_terrain *terrain, aabb box);
