#include "service/world/outline.h"

#include "service/world/obstacles.h"

/* Visits the feature from (first.x + i, first.y) to that point plus `step`, for each set bit i. */
static void visit_bits(const tstar_map *map, const outline_query *query, outline_kind kind,
                       grid_cell first, grid_cell step, uint64_t bits) {
    for (; bits; bits &= bits - 1) {
        const int32_t x = first.x + __builtin_ctzll(bits);
        const outline_feature feature = {
            .kind = kind,
            .from = map_get_cell_corner(map, (grid_cell){x, first.y}),
            .to = map_get_cell_corner(map, (grid_cell){x + step.x, first.y + step.y}),
        };
        query->visit(query->context, &feature);
    }
}

/* Visits the points of grid line `y` from `west` to `east`, one word at a time. */
static void visit_grid_line(const tstar_map *map, const outline_query *query, int32_t y,
                            int32_t west, int32_t east) {
    const int32_t stride = GRID_ROW_BIT_COUNT - 1;
    for (int32_t x = west; x <= east; x += stride) {
        const uint64_t mask = (UINT64_C(1) << (east - x < stride ? east - x + 1 : stride)) - 1;
        const uint64_t north_west = grid_get_row_bits(map->grid, x - 1, y);
        const uint64_t south_west = grid_get_row_bits(map->grid, x - 1, y - 1);
        const uint64_t north_east = north_west >> 1;
        const uint64_t south_east = south_west >> 1;
        const uint64_t convex_corners = (north_west ^ north_east ^ south_west ^ south_east) &
                                        ~(north_west & north_east) & ~(south_west & south_east);
        const grid_cell first_cell = {x, y};
        visit_bits(map, query, OUTLINE_DISC, first_cell, (grid_cell){0, 0}, convex_corners & mask);
        if (query->includes_edges) {
            visit_bits(map, query, OUTLINE_EDGE, first_cell, (grid_cell){1, 0},
                       (north_east ^ south_east) & mask);
            visit_bits(map, query, OUTLINE_EDGE, first_cell, (grid_cell){0, 1},
                       (north_west ^ north_east) & mask);
        }
    }
}

static void visit_grid(const tstar_map *map, const outline_query *query) {
    const line_segment line = {map_convert_to_cells(map, query->from),
                               map_convert_to_cells(map, query->to)};
    const aabb bounds = line_segment_get_bounds(line);
    const double radius = query->search_radius * map->cells_per_unit;
    /* An edge is visited from its south or west end, which may be one cell farther away. */
    const double south_west_radius = radius + query->includes_edges;
    const double y_offset = line.to.y - line.from.y;
    const bool is_horizontal = fabs(y_offset) < 1e-6;
    const double slope = is_horizontal ? 0 : (line.to.x - line.from.x) / y_offset;
    const double half_width = is_horizontal ? INFINITY : fabs(slope) * south_west_radius;

    const int32_t north = (int32_t)clamp_double(bounds.max.y + radius, 0, map->grid->height);
    for (int32_t y = (int32_t)ceil(clamp_double(bounds.min.y - south_west_radius, 0, north));
         y <= north; y++) {
        const double center = line.from.x + slope * (y - line.from.y);
        const double west =
            clamp_double(center - half_width, bounds.min.x, bounds.max.x) - south_west_radius;
        const double east = clamp_double(center + half_width, bounds.min.x, bounds.max.x) + radius;
        visit_grid_line(map, query, y, (int32_t)clamp_double(west + 1, 0, map->grid->width),
                        (int32_t)clamp_double(east, 0, map->grid->width));
    }
}

static void visit_chain(const zone_index *index, const edge_chain *chain,
                        const outline_query *query) {
    if (chain->edge_count == 0) {
        const zone_ring *ring = &index->rings[chain->ring];
        const bool is_keep_in = index->zones[ring->zone].kind == TSTAR_ZONE_KEEP_IN;
        const outline_feature circle = {is_keep_in ? OUTLINE_RING : OUTLINE_DISC,
                                        index->points[chain->first_point], .radius = ring->radius};
        if (!is_keep_in || query->includes_edges) {
            query->visit(query->context, &circle);
        }
    }
    for (size_t i = 0; i < chain->edge_count; i++) {
        const line_segment edge = edge_chain_get_edge(index, chain, i);
        query->visit(query->context, &(outline_feature){OUTLINE_DISC, edge.from, edge.from, 0});
        if (query->includes_edges) {
            query->visit(query->context, &(outline_feature){OUTLINE_EDGE, edge.from, edge.to, 0});
        }
    }
}

void outline_visit_features(const tstar_map *map, const outline_query *query) {
    if (map->grid) {
        visit_grid(map, query);
    }
    if (map_has_zones(map)) {
        bvh_iterator iterator =
            bvh_query_segment(&map->zones.tree, (line_segment){query->from, query->to});
        for (size_t leaf; bvh_find_next_leaf(&iterator, query->search_radius, &leaf);) {
            visit_chain(&map->zones, &map->zones.chains[leaf], query);
        }
    }
}
