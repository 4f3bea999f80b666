/* The zone boundaries are rasterized first, blocking every cell that they touch. Each remaining
 * region is then entirely free or entirely forbidden, so one containment test classifies it. */
#include "service/world/rasterize.h"

#include "service/base/error.h"
#include "service/world/grid_builder.h"

/* Blocks the cells on both sides of an edge that lies on a grid line. */
constexpr double ROUNDING_MARGIN_CELLS = 1e-6;
constexpr unsigned POLL_INTERVAL_STEPS = 64;

typedef struct rasterizer {
    tstar_grid *grid;
    const zone_index *zones;
    tstar_vec2 corner; /* the grid's south-west corner */
    double cell_size, inflation_cells;
    const cancellation_token *token;
    tstar_status status;
    unsigned step_count;
} rasterizer;

/* A closed interval, in units of cells. */
typedef struct cell_interval {
    double min, max;
} cell_interval;

/* Returns whether the computation may continue. */
static bool poll_token(rasterizer *raster) {
    if (raster->status == TSTAR_OK && ++raster->step_count % POLL_INTERVAL_STEPS == 0) {
        raster->status = token_get_status(raster->token);
    }
    return raster->status == TSTAR_OK;
}

static tstar_vec2 convert_to_cells(const rasterizer *raster, tstar_vec2 position) {
    return (tstar_vec2){(position.x - raster->corner.x) / raster->cell_size,
                        (position.y - raster->corner.y) / raster->cell_size};
}

/* The indexes in [0, count) of the cells that touch [min, max]. */
static grid_span get_covered_span(double min, double max, int32_t count) {
    if (!(min <= max && max >= 0 && min < count)) {
        return (grid_span){};
    }
    return (grid_span){(int32_t)max_double(min, 0), (int32_t)min_double(max, count - 1) + 1};
}

static void block_interval(tstar_grid *grid, int32_t y, double min_x, double max_x) {
    const grid_span span = get_covered_span(min_x, max_x, grid->width);
    if (span.first < span.end) {
        grid_block_span(grid, y, span.first, span.end - 1);
    }
}

static void extend_interval(cell_interval *interval, double min_x, double max_x) {
    *interval = (cell_interval){min_double(interval->min, min_x), max_double(interval->max, max_x)};
}

static double compute_half_width(double radius, double y_offset) {
    return sqrt((radius - y_offset) * (radius + y_offset));
}

/* Extends `interval` to the intersection of a disc with row `y`. */
static void add_disc(cell_interval *interval, tstar_vec2 center, double radius, int32_t y) {
    const double y_offset = fabs(center.y - clamp_double(center.y, y, y + 1));
    if (y_offset <= radius) {
        const double half_width = compute_half_width(radius, y_offset);
        extend_interval(interval, center.x - half_width, center.x + half_width);
    }
}

/* Extends `interval` to where `edge`, moved by `offset`, crosses the borders of row `y`. */
static void add_crossings(cell_interval *interval, line_segment edge, tstar_vec2 offset,
                          int32_t y) {
    const tstar_vec2 from = vec2_add(edge.from, offset), to = vec2_add(edge.to, offset);
    for (int32_t border = y; border <= y + 1; border++) {
        if ((from.y < border) != (to.y < border)) {
            const double x = from.x + (to.x - from.x) * ((border - from.y) / (to.y - from.y));
            extend_interval(interval, x, x);
        }
    }
}

/* An inflated edge is convex, and bounded by two discs and their two common tangents. */
static void draw_edge(const rasterizer *raster, line_segment edge) {
    const double radius = raster->inflation_cells;
    const aabb bounds = aabb_inflate(line_segment_get_bounds(edge), radius);
    const tstar_vec2 normal = vec2_rotate_left(vec2_sub(edge.to, edge.from));
    const tstar_vec2 offset =
        vec2_scale(normal, radius / max_double(vec2_get_length(normal), 1e-100));
    const grid_span rows = get_covered_span(bounds.min.y, bounds.max.y, raster->grid->height);
    for (int32_t y = rows.first; y < rows.end; y++) {
        cell_interval interval = {INFINITY, -INFINITY};
        add_disc(&interval, edge.from, radius, y);
        add_disc(&interval, edge.to, radius, y);
        add_crossings(&interval, edge, offset, y);
        add_crossings(&interval, edge, vec2_scale(offset, -1), y);
        block_interval(raster->grid, y, interval.min, interval.max);
    }
}

static void draw_circle(const rasterizer *raster, tstar_vec2 center, double radius) {
    const double outer_radius = radius + raster->inflation_cells,
                 inner_radius = radius - raster->inflation_cells;
    const grid_span rows =
        get_covered_span(center.y - outer_radius, center.y + outer_radius, raster->grid->height);
    for (int32_t y = rows.first; y < rows.end; y++) {
        cell_interval interval = {INFINITY, -INFINITY};
        add_disc(&interval, center, outer_radius, y);
        const double y_offset = fabs(y + 0.5 - center.y) + 0.5;
        const double inner_half_width =
            inner_radius > y_offset ? compute_half_width(inner_radius, y_offset) : 0;
        block_interval(raster->grid, y, interval.min, center.x - inner_half_width);
        block_interval(raster->grid, y, center.x + inner_half_width, interval.max);
    }
}

static void draw_boundaries(rasterizer *raster) {
    const zone_index *zones = raster->zones;
    const tstar_vec2 size = {raster->grid->width, raster->grid->height};
    const aabb bounds = {raster->corner, vec2_add_scaled(raster->corner, size, raster->cell_size)};
    const double search_radius = raster->inflation_cells * raster->cell_size;
    bvh_iterator iterator = bvh_query_aabb(&zones->tree, bounds);
    for (size_t leaf; poll_token(raster) && bvh_find_next_leaf(&iterator, search_radius, &leaf);) {
        const edge_chain *chain = &zones->chains[leaf];
        if (!chain->edge_count) {
            draw_circle(raster, convert_to_cells(raster, zones->points[chain->first_point]),
                        zones->rings[chain->ring].radius / raster->cell_size);
        }
        for (size_t i = 0; i < chain->edge_count; i++) {
            const line_segment edge = edge_chain_get_edge(zones, chain, i);
            draw_edge(raster, (line_segment){convert_to_cells(raster, edge.from),
                                             convert_to_cells(raster, edge.to)});
        }
    }
}

static bool is_cell_forbidden(grid_cell cell, void *context) {
    rasterizer *raster = context;
    const tstar_vec2 center = vec2_add_scaled(
        raster->corner, (tstar_vec2){cell.x + 0.5, cell.y + 0.5}, raster->cell_size);
    return !poll_token(raster) || zone_index_is_forbidden(raster->zones, center, nullptr);
}

static void block_exterior(const rasterizer *raster, aabb bounds) {
    const aabb cells = {convert_to_cells(raster, bounds.min), convert_to_cells(raster, bounds.max)};
    const aabb interior = aabb_inflate(cells, -ROUNDING_MARGIN_CELLS);
    for (int32_t y = 0; y < raster->grid->height; y++) {
        const bool is_row_inside = y > interior.min.y && y + 1 < interior.max.y;
        block_interval(raster->grid, y, -INFINITY, is_row_inside ? interior.min.x : INFINITY);
        block_interval(raster->grid, y, interior.max.x, INFINITY);
    }
}

static tstar_status draw_map(rasterizer *raster, const tstar_map *map) {
    if (map && map_has_zones(map)) {
        draw_boundaries(raster);
        if (!grid_label_regions(raster->grid)) {
            return TSTAR_OUT_OF_MEMORY;
        }
        grid_block_regions(raster->grid, is_cell_forbidden, raster);
        RETURN_IF_ERROR(raster->status);
    }
    if (map && map->is_bounded) {
        block_exterior(raster, map->bounds);
    }
    if (map && map->grid) {
        grid_block_scaled(raster->grid, map->grid, raster->grid->width / map->grid->width);
    }
    return grid_label_regions(raster->grid) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

tstar_status rasterize_map(const tstar_map *map, const raster_layout *layout, double inflation,
                           const cancellation_token *token, tstar_grid **grid) {
    const double cell_size = layout->cell_size;
    rasterizer raster = {
        .grid = grid_allocate(layout->width, layout->height),
        .zones = map ? &map->zones : nullptr,
        .corner = {layout->origin.x - cell_size / 2, layout->origin.y - cell_size / 2},
        .cell_size = cell_size,
        .inflation_cells = inflation / cell_size + ROUNDING_MARGIN_CELLS,
        .token = token,
    };
    const tstar_status status = raster.grid ? draw_map(&raster, map) : TSTAR_OUT_OF_MEMORY;
    if (status != TSTAR_OK) {
        tstar_grid_release(raster.grid);
        return status;
    }
    *grid = raster.grid;
    return TSTAR_OK;
}
