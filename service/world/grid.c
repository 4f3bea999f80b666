#include <stdlib.h>

#include "service/base/error.h"
#include "service/world/grid_builder.h"

static size_t get_bitmap_bytes(size_t stride, int32_t height) {
    return stride * ((size_t)height + (size_t)2 * GRID_MARGIN_CELLS) + sizeof(uint64_t);
}

/* The struct, `bits` and `run_offsets` share one allocation. */
static size_t get_allocation_bytes(size_t stride, int32_t height) {
    return sizeof(tstar_grid) + get_bitmap_bytes(stride, height) +
           stride / sizeof(uint64_t) * (size_t)height * sizeof(uint32_t);
}

/* The byte whose lowest bit is the first cell of row `y`. */
static uint8_t *get_row_bytes(tstar_grid *grid, int32_t y) {
    return (uint8_t *)grid_get_row_words(grid, y) + GRID_MARGIN_CELLS / 8;
}

tstar_grid *grid_allocate(int32_t width, int32_t height) {
    const size_t stride =
        ((size_t)width + (size_t)2 * GRID_MARGIN_CELLS + 63) / 64 * sizeof(uint64_t);
    tstar_grid *grid = malloc(get_allocation_bytes(stride, height));
    if (!grid) {
        return nullptr;
    }
    uint8_t *bits = memset(grid + 1, 0xFF, get_bitmap_bytes(stride, height));
    *grid = (tstar_grid){width, height, stride, bits, .reference_count = 1};
    grid->run_offsets = (uint32_t *)(bits + get_bitmap_bytes(stride, height));
    for (int32_t y = 0; y < height; y++) {
        uint8_t *row = memset(get_row_bytes(grid, y), 0, (size_t)width / 8);
        row[width / 8] = (uint8_t)(0xFF << (width % 8));
    }
    return grid;
}

void grid_block_scaled(tstar_grid *grid, const tstar_grid *coarse, int32_t factor) {
    for (int32_t y = 0; y < grid->height; y++) {
        for (grid_span span = {}; grid_find_next_span(coarse, y / factor, true, &span);) {
            grid_block_span(grid, y, span.first * factor, span.end * factor - 1);
        }
    }
}

/* Bit i of the result is set if `cells[i]` is not zero. */
static uint8_t pack_byte(const uint8_t cells[8]) {
    constexpr uint64_t LOW_BITS = 0x7F7F7F7F7F7F7F7F;
    uint64_t bytes;
    memcpy(&bytes, cells, sizeof bytes);
    const uint64_t flags = (((bytes & LOW_BITS) + LOW_BITS) | bytes) & ~LOW_BITS;
    return (uint8_t)(((flags >> 7) * 0x0102040810204080) >> 56);
}

static void pack_row(uint8_t *row, const uint8_t *cells, size_t width) {
    for (size_t byte = 0; byte < width / 8; byte++) {
        row[byte] = pack_byte(cells + byte * 8);
    }
    for (size_t x = width / 8 * 8; x < width; x++) {
        row[width / 8] |= (uint8_t)((cells[x] != 0) << (x % 8));
    }
}

tstar_status tstar_grid_create(size_t width, size_t height, const uint8_t *cells, tstar_grid **grid,
                               tstar_error *error) {
    *grid = nullptr;
    if (!width || !height || !cells) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "The grid is %zu by %zu cells%s; expected at least one cell.", width,
                         height, cells ? "" : ", and cells is NULL");
    }
    if (width > TSTAR_GRID_MAX_SIDE || height > TSTAR_GRID_MAX_SIDE) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_MAP,
                         "The grid is %zu by %zu cells; expected at most %d per side.", width,
                         height, TSTAR_GRID_MAX_SIDE);
    }
    tstar_grid *result = grid_allocate((int32_t)width, (int32_t)height);
    for (size_t row = 0; result && row < height; row++) {
        pack_row(get_row_bytes(result, (int32_t)(height - 1 - row)), cells + row * width, width);
    }
    if (!result || !grid_label_regions(result)) {
        tstar_grid_release(result);
        return ERROR_OUT_OF_MEMORY(error);
    }
    *grid = result;
    return TSTAR_OK;
}

tstar_grid *tstar_grid_retain(tstar_grid *grid) {
    if (grid) {
        atomic_fetch_add_explicit(&grid->reference_count, 1, memory_order_relaxed);
    }
    return grid;
}

void tstar_grid_release(tstar_grid *grid) {
    if (grid && atomic_fetch_sub_explicit(&grid->reference_count, 1, memory_order_acq_rel) == 1) {
        free(grid->run_roots);
        free(grid);
    }
}

size_t tstar_grid_width(const tstar_grid *grid) {
    return (size_t)grid->width;
}

size_t tstar_grid_height(const tstar_grid *grid) {
    return (size_t)grid->height;
}

bool tstar_grid_blocked(const tstar_grid *grid, size_t row, size_t column) {
    return row >= (size_t)grid->height || column >= (size_t)grid->width ||
           (grid_get_row_bits(grid, (int32_t)column, grid->height - 1 - (int32_t)row) & 1);
}

size_t tstar_grid_bytes(const tstar_grid *grid) {
    return get_allocation_bytes(grid->stride, grid->height) + grid->run_count * sizeof(uint32_t);
}
