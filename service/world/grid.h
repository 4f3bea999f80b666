/* A bit-packed occupancy grid. Cell (0, 0) is the south-west one, and y increases northward. */
#pragma once

#include <stdatomic.h>
#include <string.h>

#include "service/base/cancellation.h"
#include "service/world/line_segment.h"
#include "tstar/map.h"

/* Blocked cells surround the grid, so that reads near its boundary need no bounds check. */
constexpr int GRID_MARGIN_CELLS = 8;

/* The number of valid bits that grid_get_row_bits returns. */
constexpr int GRID_ROW_BIT_COUNT = 56;

/* Erosion by less than this blocks no free cell. */
constexpr double GRID_MIN_EROSION_CELLS = 0.5;

typedef struct grid_cell {
    int32_t x, y;
} grid_cell;

/* A run is a maximal sequence of free cells in a row. Runs are indexed in row-major order. */
struct tstar_grid {
    int32_t width, height;
    size_t stride; /* bytes per row of `bits`, a multiple of 8 */
    uint8_t *bits; /* 1 is blocked; includes the margin, and 8 bytes of padding at the end */
    uint32_t *run_offsets; /* the number of runs before each word, excluding the margin's rows */
    uint32_t *run_roots;   /* for each run, the first run of its region */
    size_t run_count;
    atomic_size_t reference_count;
};

/* Cells (x, y), (x + 1, y), ... from the lowest bit up. (x, y) may be in the margin; bits beyond
 * the eastern margin are unspecified. */
static inline uint64_t grid_get_row_bits(const tstar_grid *grid, int32_t x, int32_t y) {
    const size_t column = (size_t)x + GRID_MARGIN_CELLS;
    uint64_t word;
    memcpy(&word, grid->bits + ((size_t)y + GRID_MARGIN_CELLS) * grid->stride + column / 8,
           sizeof word);
    return word >> (column % 8);
}

static inline bool grid_contains(const tstar_grid *grid, grid_cell cell) {
    return cell.x >= 0 && cell.y >= 0 && cell.x < grid->width && cell.y < grid->height;
}

/* Returns true for any `cell` outside the grid. */
static inline bool grid_is_blocked(const tstar_grid *grid, grid_cell cell) {
    return !grid_contains(grid, cell) || (grid_get_row_bits(grid, cell.x, cell.y) & 1);
}

/* The label of the 4-connected free region that contains `cell`, or 0 if it is blocked. Labels are
 * precomputed, so this takes constant time. */
uint32_t grid_get_region(const tstar_grid *grid, grid_cell cell);

/* Creates a copy that blocks every cell whose centre is within `clearance` cells of an obstacle. */
[[nodiscard]] tstar_status grid_erode(const tstar_grid *grid, double clearance,
                                      const cancellation_token *token, tstar_grid **eroded);

/* The distance to the blocked cells and the exterior, in cells. Cell (x, y) spans [x, x + 1]. */
double grid_compute_distance(const tstar_grid *grid, const distance_query *query);
