/* Grid construction: allocate, block cells, then label the regions before the grid is shared. */
#pragma once

#include "service/world/grid.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "rows are read as little-endian words");

/* Allocates a grid of `width` by `height` free cells. Returns nullptr if allocation fails. */
[[nodiscard]] tstar_grid *grid_allocate(int32_t width, int32_t height);

/* Blocks the blocked cells of `coarse`, whose cells are `factor` times as wide. */
void grid_block_scaled(tstar_grid *grid, const tstar_grid *coarse, int32_t factor);

/* Labels the free regions, replacing any previous labels. Returns false if allocation fails. */
[[nodiscard]] bool grid_label_regions(tstar_grid *grid);

/* Calls `is_blocked` for one cell of each region, and blocks the region if it returns true. This
 * requires the labels, and invalidates them. */
void grid_block_regions(tstar_grid *grid, bool (*is_blocked)(grid_cell cell, void *context),
                        void *context);

/* The first column in [x, end) in state `is_blocked`, or `end`. Requires end <= width + 1. */
static inline int32_t grid_find_column(const tstar_grid *grid, int32_t x, int32_t end, int32_t y,
                                       bool is_blocked) {
    for (; x < end; x += GRID_ROW_BIT_COUNT) {
        const uint64_t bits = grid_get_row_bits(grid, x, y);
        const uint64_t matches =
            (is_blocked ? bits : ~bits) & ((UINT64_C(1) << GRID_ROW_BIT_COUNT) - 1);
        if (matches) {
            x += __builtin_ctzll(matches);
            break;
        }
    }
    return x < end ? x : end;
}

/* The columns [first, end) of one row. */
typedef struct grid_span {
    int32_t first, end;
} grid_span;

/* Advances `span`, initially zero, to the next maximal span of row `y` in state `is_blocked`. */
static inline bool grid_find_next_span(const tstar_grid *grid, int32_t y, bool is_blocked,
                                       grid_span *span) {
    span->first = grid_find_column(grid, span->end, grid->width, y, is_blocked);
    span->end = grid_find_column(grid, span->first, grid->width, y, !is_blocked);
    return span->first < grid->width;
}

/* Row `y`, which may be in the margin, starting at its western margin. */
static inline uint64_t *grid_get_row_words(const tstar_grid *grid, int32_t y) {
    return (uint64_t *)(grid->bits + ((size_t)y + GRID_MARGIN_CELLS) * grid->stride);
}

static inline size_t grid_get_words_per_row(const tstar_grid *grid) {
    return grid->stride / sizeof(uint64_t);
}

/* Blocks cells `first` to `last` of row `y`, all of which must be in the grid. */
static inline void grid_block_span(tstar_grid *grid, int32_t y, int32_t first, int32_t last) {
    uint64_t *words = grid_get_row_words(grid, y);
    const size_t from = (size_t)first + GRID_MARGIN_CELLS, to = (size_t)last + GRID_MARGIN_CELLS;
    uint64_t mask = UINT64_MAX << (from % 64);
    for (size_t word = from / 64; word < to / 64; word++) {
        words[word] |= mask;
        mask = UINT64_MAX;
    }
    words[to / 64] |= mask & (UINT64_MAX >> (63 - to % 64));
}
