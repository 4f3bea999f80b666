#include "service/base/error.h"
#include "service/world/grid_builder.h"

/* Dilates the blocked cells by one column to the east and to the west. */
static void dilate_rows(tstar_grid *grid) {
    const size_t word_count = grid_get_words_per_row(grid);
    for (int32_t y = 0; y < grid->height; y++) {
        uint64_t *row = grid_get_row_words(grid, y);
        uint64_t previous_bits = 0;
        for (size_t word = 0; word < word_count; word++) {
            const uint64_t bits = row[word], next_bits = word + 1 < word_count ? row[word + 1] : 0;
            row[word] = bits | bits << 1 | previous_bits >> 63 | bits >> 1 | next_bits << 63;
            previous_bits = bits;
        }
    }
}

/* Blocks the cells that are blocked, or outside, `row_offset` rows farther north in `source`. */
static void block_shifted_rows(tstar_grid *grid, const tstar_grid *source, int32_t row_offset) {
    for (int32_t y = 0; y < grid->height; y++) {
        const bool is_inside = y + row_offset >= 0 && y + row_offset < grid->height;
        const uint64_t *source_row = grid_get_row_words(source, is_inside ? y + row_offset : -1);
        uint64_t *target_row = grid_get_row_words(grid, y);
        for (size_t word = 0; word < grid_get_words_per_row(grid); word++) {
            target_row[word] |= source_row[word];
        }
    }
}

/* The distance along one axis from a cell's centre to the near side of the cell at `offset`. */
static double get_axis_distance(int32_t offset) {
    return offset ? offset - 0.5 : 0;
}

/* A disc is a union of rows that widen toward its centre, so `scratch` is dilated
 * incrementally and merged into `result` at each row offset. */
static tstar_status block_discs(tstar_grid *result, tstar_grid *scratch, const tstar_grid *source,
                                double radius, const cancellation_token *token) {
    if (!(2 * radius < fmin(source->width, source->height))) {
        block_shifted_rows(result, source, source->height); /* the boundary is near every cell */
        return TSTAR_OK;
    }
    block_shifted_rows(scratch, source, 0);
    for (int32_t row = (int32_t)(radius + 0.5), column = 1; row >= 0; row--) {
        for (; hypot(get_axis_distance(column), get_axis_distance(row)) <= radius; column++) {
            dilate_rows(scratch);
        }
        block_shifted_rows(result, scratch, row);
        block_shifted_rows(result, scratch, -row);
        RETURN_IF_ERROR(token_get_status(token));
    }
    return TSTAR_OK;
}

tstar_status grid_erode(const tstar_grid *grid, double clearance, const cancellation_token *token,
                        tstar_grid **eroded) {
    tstar_grid *result = grid_allocate(grid->width, grid->height);
    tstar_grid *scratch = grid_allocate(grid->width, grid->height);
    tstar_status status = result && scratch
                              ? block_discs(result, scratch, grid, max_double(0, clearance), token)
                              : TSTAR_OUT_OF_MEMORY;
    tstar_grid_release(scratch);
    if (status == TSTAR_OK && !grid_label_regions(result)) {
        status = TSTAR_OUT_OF_MEMORY;
    }
    *eroded = status == TSTAR_OK ? tstar_grid_retain(result) : nullptr;
    tstar_grid_release(result);
    return status;
}
