/* Connected-component labelling, by union-find over the runs of free cells. */
#include <stdlib.h>

#include "service/world/grid_builder.h"

static uint64_t get_run_start_bits(const uint64_t *row, size_t word) {
    const uint64_t carry = word ? row[word - 1] >> 63 : 1;
    return ~row[word] & (row[word] << 1 | carry);
}

/* __builtin_popcountll is a library call unless the target is known to have the instruction. */
static uint32_t count_bits(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return (uint32_t)((((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56);
}

/* The run that contains a free cell. `mask` selects the cell's bit in `word` and all lower bits. */
static uint32_t get_run_index(const tstar_grid *grid, int32_t y, size_t word, uint64_t mask) {
    const uint32_t offset = grid->run_offsets[(size_t)y * grid_get_words_per_row(grid) + word];
    return offset + count_bits(get_run_start_bits(grid_get_row_words(grid, y), word) & mask) - 1;
}

static uint32_t find_root(uint32_t *parents, uint32_t run) {
    while (parents[run] != run) {
        parents[run] = parents[parents[run]];
        run = parents[run];
    }
    return run;
}

static void merge_with_previous_row(tstar_grid *grid, int32_t y) {
    const uint64_t *row = grid_get_row_words(grid, y), *previous = grid_get_row_words(grid, y - 1);
    for (size_t word = 0; word < grid_get_words_per_row(grid); word++) {
        /* The overlap of two runs begins at the start of one of them. */
        const uint64_t starts = get_run_start_bits(row, word) | get_run_start_bits(previous, word);
        for (uint64_t bits = ~row[word] & ~previous[word] & starts; bits; bits &= bits - 1) {
            const uint64_t mask = bits ^ (bits - 1);
            const uint32_t a = find_root(grid->run_roots, get_run_index(grid, y, word, mask));
            const uint32_t b = find_root(grid->run_roots, get_run_index(grid, y - 1, word, mask));
            grid->run_roots[a > b ? a : b] = a > b ? b : a;
        }
    }
}

bool grid_label_regions(tstar_grid *grid) {
    uint32_t run_count = 0, *offset = grid->run_offsets;
    for (int32_t y = 0; y < grid->height; y++) {
        for (size_t word = 0; word < grid_get_words_per_row(grid); word++) {
            *offset++ = run_count;
            run_count += count_bits(get_run_start_bits(grid_get_row_words(grid, y), word));
        }
    }
    free(grid->run_roots);
    grid->run_roots = calloc((size_t)run_count + 1, sizeof *grid->run_roots);
    grid->run_count = run_count;
    if (!grid->run_roots) {
        return false;
    }
    for (uint32_t run = 0; run < run_count; run++) {
        grid->run_roots[run] = run;
    }
    for (int32_t y = 1; y < grid->height; y++) {
        merge_with_previous_row(grid, y);
    }
    /* Every parent precedes its child, so one forward pass compresses all paths. */
    for (uint32_t run = 0; run < run_count; run++) {
        grid->run_roots[run] = grid->run_roots[grid->run_roots[run]];
    }
    return true;
}

uint32_t grid_get_region(const tstar_grid *grid, grid_cell cell) {
    if (grid_is_blocked(grid, cell)) {
        return 0;
    }
    const size_t bit = (size_t)cell.x + GRID_MARGIN_CELLS;
    return 1 +
           grid->run_roots[get_run_index(grid, cell.y, bit / 64, UINT64_MAX >> (63 - bit % 64))];
}

void grid_block_regions(tstar_grid *grid, bool (*is_blocked)(grid_cell cell, void *context),
                        void *context) {
    constexpr uint32_t BLOCKED_MARK = UINT32_MAX; /* replaces the entry of a region's root */
    uint32_t run = 0;
    for (int32_t y = 0; y < grid->height; y++) {
        for (grid_span span = {}; grid_find_next_span(grid, y, false, &span); run++) {
            const uint32_t root = grid->run_roots[run];
            if (root == run && is_blocked((grid_cell){span.first, y}, context)) {
                grid->run_roots[root] = BLOCKED_MARK;
            }
            if (grid->run_roots[root] == BLOCKED_MARK) {
                grid_block_span(grid, y, span.first, span.end - 1);
            }
        }
    }
}
