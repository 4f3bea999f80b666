/* The grid that a search runs on: the map's own, or a rasterization of its zones. */
#pragma once

#include "service/base/cancellation.h"
#include "service/motion/model.h"
#include "service/world/grid.h"

typedef struct raster {
    tstar_grid *grid; /* one reference, released by raster_free */
    tstar_vec2 origin;
    double cell_size;
    /* In cells. A track with this clearance from the blocked cells has the requested clearance from
     * the map's obstacles. */
    double clearance;
    bool is_exact; /* the blocked cells are the obstacles, not a conservative cover */
} raster;

typedef struct raster_request {
    const tstar_map *map;
    const motion_model *model;
    double clearance;
    const tstar_pose *poses; /* all poses that the path must visit */
    size_t pose_count;
    const cancellation_token *token;
} raster_request;

/* If a search finds no path, the next `attempt` is finer or wider, where that can help. Returns
 * TSTAR_NO_PATH, without setting `error`, after the last attempt. */
[[nodiscard]] tstar_status raster_build(const raster_request *request, unsigned attempt,
                                        raster *result, tstar_error *error);
void raster_free(raster *cells);

static inline tstar_vec2 raster_get_center(const raster *cells, grid_cell cell) {
    return (tstar_vec2){cells->origin.x + cell.x * cells->cell_size,
                        cells->origin.y + cell.y * cells->cell_size};
}

/* Clamps the index to ±MAX_INDEX, so an index outside every grid remains outside. */
static inline int32_t raster_get_first_index(double offset, int32_t side) {
    constexpr double MAX_INDEX = 2 * TSTAR_GRID_MAX_SIDE;
    return (int32_t)clamp_double(floor(offset + 1 - side / 2.0), -MAX_INDEX, MAX_INDEX);
}

/* The south-west cell of the `side` × `side` cells whose centres are nearest to `position`. */
static inline grid_cell raster_get_corner(const raster *cells, tstar_vec2 position, int32_t side) {
    return (grid_cell){
        raster_get_first_index((position.x - cells->origin.x) / cells->cell_size, side),
        raster_get_first_index((position.y - cells->origin.y) / cells->cell_size, side)};
}
