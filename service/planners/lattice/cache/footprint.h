/* The cells that must be free for a maneuver to keep its clearance, as masks of 8 × 8 cells. */
#pragma once

#include "service/world/grid.h"

/* Bit 8y + x is the cell x east and y north of the window's south-west cell. */
typedef uint64_t cell_window;

constexpr int32_t WINDOW_SIDE = 8;
constexpr int32_t WINDOW_ORIGIN = 3; /* the x and y of a cell within its own window */
constexpr cell_window WINDOW_ORIGIN_BIT = 1ULL << (WINDOW_ORIGIN * WINDOW_SIDE + WINDOW_ORIGIN);

/* The blocked cells in the window of `cell`, which may be outside `grid`. */
static inline cell_window window_from_grid(const tstar_grid *grid, grid_cell cell) {
    const int32_t west = cell.x - WINDOW_ORIGIN, south = cell.y - WINDOW_ORIGIN;
    if (west <= -WINDOW_SIDE || south <= -WINDOW_SIDE || west >= grid->width ||
        south >= grid->height) {
        return UINT64_MAX;
    }
    cell_window window = 0;
    for (int32_t row = 0; row < WINDOW_SIDE; row++) {
        window |= (grid_get_row_bits(grid, west, south + row) & UINT8_MAX) << (WINDOW_SIDE * row);
    }
    return window;
}

typedef struct footprint_part {
    grid_cell offset; /* of the window's origin, from the maneuver's start */
    cell_window cells;
} footprint_part;

/* Most lattice edges fit the window of their first cell. */
typedef struct footprint {
    cell_window near;
    size_t far_count;
    footprint_part *far; /* the caller frees it */
} footprint;

/* A subset of the cells that the track enters in its first window, much cheaper to compute than the
 * footprint. It excludes WINDOW_ORIGIN_BIT. */
cell_window compute_partial_footprint(const tstar_segment *segments, size_t count, tstar_vec2 wind);

/* The maximum that a footprint adds to the clearance. */
constexpr double FOOTPRINT_EXCESS_CELLS = 0.007;

/* `segments` start at the origin, in units where the cell and v_max are 1. Returns false if
 * allocation fails. */
bool compute_footprint(const tstar_segment *segments, size_t count, tstar_vec2 wind,
                       double clearance, footprint *result);
