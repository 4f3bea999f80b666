#include "api/formats/svg/svg.h"

#include <stdlib.h>

constexpr size_t MAX_BLOCKS_PER_SIDE = 512;

typedef enum block_coverage : uint8_t {
    COVERAGE_NONE,
    COVERAGE_MINORITY,
    COVERAGE_MAJORITY,
} block_coverage;

/* The cells in the viewport, merged into square blocks. Row 0 is the northernmost. */
typedef struct block_grid {
    size_t first_row, end_row, first_column, end_column;
    size_t cells_per_side;
    size_t width, height;
    block_coverage *coverages;
} block_grid;

static double get_cell_size(const tstar_map_options *map) {
    return map->cell_size > 0 ? map->cell_size : 1;
}

aabb svg_get_grid_bounds(const tstar_map_options *map) {
    const double cell_size = get_cell_size(map);
    const tstar_vec2 corner = {map->origin.x - cell_size / 2, map->origin.y - cell_size / 2};
    return (aabb){corner,
                  {corner.x + cell_size * (double)tstar_grid_width(map->grid),
                   corner.y + cell_size * (double)tstar_grid_height(map->grid)}};
}

static size_t clamp_index(double index, size_t count) {
    return (size_t)fmin(fmax(index, 0), (double)count);
}

static size_t min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

static size_t divide_round_up(size_t count, size_t size) {
    return (count + size - 1) / size;
}

static block_grid compute_block_layout(aabb viewport, const tstar_map_options *map) {
    const aabb area = svg_get_grid_bounds(map);
    const double cell_size = get_cell_size(map);
    const size_t row_count = tstar_grid_height(map->grid);
    const size_t column_count = tstar_grid_width(map->grid);
    block_grid blocks = {
        .first_row = clamp_index(floor((area.max.y - viewport.max.y) / cell_size), row_count),
        .end_row = clamp_index(ceil((area.max.y - viewport.min.y) / cell_size), row_count),
        .first_column = clamp_index(floor((viewport.min.x - area.min.x) / cell_size), column_count),
        .end_column = clamp_index(ceil((viewport.max.x - area.min.x) / cell_size), column_count),
    };
    const size_t view_height = blocks.end_row - blocks.first_row;
    const size_t view_width = blocks.end_column - blocks.first_column;
    if (view_height && view_width) {
        blocks.cells_per_side = divide_round_up(view_height > view_width ? view_height : view_width,
                                                MAX_BLOCKS_PER_SIDE);
        blocks.width = divide_round_up(view_width, blocks.cells_per_side);
        blocks.height = divide_round_up(view_height, blocks.cells_per_side);
    }
    return blocks;
}

static block_coverage compute_coverage(const tstar_grid *grid, const block_grid *blocks, size_t x,
                                       size_t y) {
    const size_t top = blocks->first_row + y * blocks->cells_per_side;
    const size_t left = blocks->first_column + x * blocks->cells_per_side;
    const size_t bottom = min_size(top + blocks->cells_per_side, blocks->end_row);
    const size_t right = min_size(left + blocks->cells_per_side, blocks->end_column);
    size_t blocked_count = 0;
    for (size_t row = top; row < bottom; row++) {
        for (size_t column = left; column < right; column++) {
            blocked_count += tstar_grid_blocked(grid, row, column);
        }
    }
    if (blocked_count == 0) {
        return COVERAGE_NONE;
    }
    return 2 * blocked_count < (bottom - top) * (right - left) ? COVERAGE_MINORITY
                                                               : COVERAGE_MAJORITY;
}

/* Horizontal runs are rectangles of a single path, so no seams appear at any scale. */
static void write_runs(api_buffer *out, const block_grid *blocks, block_coverage coverage) {
    buffer_printf(out, "<path%s d=\"", coverage == COVERAGE_MINORITY ? " opacity=\".45\"" : "");
    for (size_t y = 0; y < blocks->height; y++) {
        const block_coverage *row = &blocks->coverages[y * blocks->width];
        for (size_t x = 0; x < blocks->width; x++) {
            const size_t start_x = x;
            while (x < blocks->width && row[x] == coverage) {
                x++;
            }
            if (x > start_x) {
                buffer_printf(out, "M%zu %zuh%zuv1h-%zuz", start_x, y, x - start_x, x - start_x);
            }
        }
    }
    buffer_append_string(out, "\"/>\n");
}

/* The exterior of a grid is blocked, so it must not look like free space. */
static void draw_exterior(const svg_canvas *canvas, aabb grid) {
    api_buffer *out = canvas->out;
    const aabb visible_area = aabb_intersect(grid, canvas->viewport);
    const tstar_vec2 min_px = svg_project(canvas, visible_area.min);
    const tstar_vec2 max_px = svg_project(canvas, visible_area.max);
    svg_begin_element(out, "path", SVG_FAINT, SVG_NONE);
    buffer_printf(out, " fill-rule=\"evenodd\" d=\"M0 0H%gV%gH0Z", canvas->width, canvas->height);
    buffer_printf(out, "M%.1f %.1fH%.1fV%.1fH%.1fZ\"/>\n", min_px.x, min_px.y, max_px.x, max_px.y,
                  min_px.x);
}

static void draw_cells(const svg_canvas *canvas, const tstar_map_options *map) {
    api_buffer *out = canvas->out;
    block_grid blocks = compute_block_layout(canvas->viewport, map);
    if (blocks.width == 0 || blocks.height == 0) {
        return;
    }
    blocks.coverages = calloc(blocks.height, blocks.width);
    if (!blocks.coverages) {
        out->failed = true;
        return;
    }
    for (size_t y = 0; y < blocks.height; y++) {
        for (size_t x = 0; x < blocks.width; x++) {
            blocks.coverages[y * blocks.width + x] = compute_coverage(map->grid, &blocks, x, y);
        }
    }

    const aabb area = svg_get_grid_bounds(map);
    const double cell_size = get_cell_size(map);
    const tstar_vec2 corner = {area.min.x + cell_size * (double)blocks.first_column,
                               area.max.y - cell_size * (double)blocks.first_row};
    svg_begin_element(out, "g", SVG_OBSTACLE, SVG_NONE);
    svg_write_point(out, " transform=\"translate(", svg_project(canvas, corner));
    buffer_append_string(out, ") scale(");
    buffer_append_fixed(out, cell_size * (double)blocks.cells_per_side * canvas->scale, 5);
    buffer_append_string(out, ")\">\n");
    write_runs(out, &blocks, COVERAGE_MAJORITY);
    if (blocks.cells_per_side > 1) {
        write_runs(out, &blocks, COVERAGE_MINORITY);
    }
    buffer_append_string(out, "</g>\n");
    free(blocks.coverages);
}

void svg_draw_grid(const svg_canvas *canvas, const tstar_map_options *map) {
    draw_exterior(canvas, svg_get_grid_bounds(map));
    draw_cells(canvas, map);
}
