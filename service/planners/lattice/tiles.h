/* Per-cell data in square tiles that are allocated on first use, so that memory is proportional to
 * the cells visited. The tiles also cover a border of one cell around the grid. */
#pragma once

#include "service/base/arena.h"
#include "service/world/grid.h"

constexpr int32_t TILE_SIDE = 32;
constexpr size_t TILE_CELLS = (size_t)TILE_SIDE * TILE_SIDE;

typedef struct tile_map {
    void **tiles;
    size_t columns;
} tile_map;

static inline bool tiles_init(tile_map *map, const tstar_grid *grid, arena *memory) {
    map->columns = ((size_t)grid->width + 1) / TILE_SIDE + 1;
    const size_t rows = ((size_t)grid->height + 1) / TILE_SIDE + 1;
    map->tiles = arena_allocate_zeroed(memory, map->columns * rows * sizeof *map->tiles);
    return map->tiles != nullptr;
}

static inline void **tiles_get_slot(const tile_map *map, grid_cell cell) {
    const size_t column = (uint32_t)(cell.x + 1) / TILE_SIDE;
    const size_t row = (uint32_t)(cell.y + 1) / TILE_SIDE;
    return &map->tiles[row * map->columns + column];
}

/* The position of `cell` within its tile. */
static inline grid_cell tile_get_offset(grid_cell cell) {
    return (grid_cell){(cell.x + 1) & (TILE_SIDE - 1), (cell.y + 1) & (TILE_SIDE - 1)};
}

static inline size_t tile_get_index(grid_cell cell) {
    const grid_cell offset = tile_get_offset(cell);
    return (size_t)offset.y * TILE_SIDE + (size_t)offset.x;
}
