#include "service/world/terrain.h"

/* Exceeds the rounding error, so that a cell that is only touched is always included. */
constexpr double ROUNDING_MARGIN_CELLS = 1e-9;

/* A narrower gap between tiles is attributed to rounding in their files. */
constexpr double MAX_TILE_GAP_CELLS = 0.125;

/* Exceeds the extent of any terrain, and has a finite square. */
constexpr double MAX_DISTANCE_M = 1e9;

/* Subsegments that remain longer than `max_line_length` include more of the adjacent cells. */
constexpr int MAX_SUBSEGMENT_COUNT = 4096;

/* The Minkowski sum of a line segment, a disc and an axis-aligned box, in the plane. */
typedef struct query_region {
    line_segment line;
    double radius;
    tstar_vec2 half_size;
} query_region;

static aabb get_region_bounds(const query_region *region) {
    const aabb line_bounds = line_segment_get_bounds(region->line);
    return aabb_inflate_axes(aabb_inflate(line_bounds, region->radius), region->half_size);
}

static query_region region_from_aabb(aabb box) {
    const tstar_vec2 center = aabb_get_center(box);
    return (query_region){{center, center}, 0, vec2_scale(aabb_get_size(box), 0.5)};
}

static tstar_vec2 evaluate_tangent(const transform_tangent *tangent, tstar_vec2 offset) {
    return vec2_add_scaled(vec2_add_scaled(tangent->image, tangent->d_x, offset.x), tangent->d_y,
                           offset.y);
}

/* A capsule that contains the image of `region`, whose bounds are `bounds`, in a tile's grid. */
static capsule transform_region(const transform_approximation *to_cells, const query_region *region,
                                aabb bounds) {
    const tstar_vec2 center = aabb_get_center(bounds);
    const aabb domain = to_cells->domain;
    const tstar_vec2 anchor = {clamp_double(center.x, domain.min.x, domain.max.x),
                               clamp_double(center.y, domain.min.y, domain.max.y)};
    const transform_tangent tangent = transform_evaluate(to_cells, anchor);
    const tstar_vec2 column_gradient = {tangent.d_x.x, tangent.d_y.x};
    const tstar_vec2 row_gradient = {tangent.d_x.y, tangent.d_y.y};

    const tstar_vec2 half = region->half_size, corner = vec2_sub(bounds.max, center);
    const tstar_vec2 padding = {fabs(column_gradient.x) * half.x + fabs(column_gradient.y) * half.y,
                                fabs(row_gradient.x) * half.x + fabs(row_gradient.y) * half.y};
    const tstar_vec2 error =
        vec2_add_scaled(to_cells->error, to_cells->curvature, vec2_dot(corner, corner));
    capsule shape = {
        .line = {evaluate_tangent(&tangent, vec2_sub(region->line.from, anchor)),
                 evaluate_tangent(&tangent, vec2_sub(region->line.to, anchor))},
        .aspect = 1,
        .padding = {padding.x + error.x + ROUNDING_MARGIN_CELLS,
                    padding.y + error.y + ROUNDING_MARGIN_CELLS},
    };
    if (region->radius > 0) {
        /* A non-conformal grid shears the ellipse, so the axis-aligned one must be larger. */
        const double x_scale = vec2_get_length(column_gradient),
                     y_scale = vec2_get_length(row_gradient);
        const double shear = fabs(vec2_dot(column_gradient, row_gradient)) / (x_scale * y_scale);
        shape.radius = region->radius * y_scale * (1 + shear / 2);
        shape.aspect = x_scale / y_scale;
    }
    return shape;
}

/* The result of querying each tile independently. */
typedef struct tile_coverage {
    tstar_height_range range; /* of the known cells */
    size_t tile_count;        /* the tiles that have a known cell in the region */
    bool is_complete;         /* one tile covers the region without voids */
    bool has_voids;
} tile_coverage;

typedef enum query_precision {
    QUERY_EXACT,
    QUERY_BOUNDS,
} query_precision;

static inline tile_coverage query_tiles(const tstar_terrain *terrain, const query_region *region,
                                        query_precision precision) {
    const aabb bounds = get_region_bounds(region);
    tile_coverage coverage = {.range = {INFINITY, -INFINITY}};
    for (auto tile = terrain->tiles; tile < terrain->tiles + terrain->tile_count; tile++) {
        if (!aabb_intersects(tile->to_cells.domain, bounds)) {
            continue;
        }
        const capsule shape = transform_region(&tile->to_cells, region, bounds);
        const aabb cells = capsule_get_bounds(&shape);
        const elevation_range range = precision == QUERY_EXACT
                                          ? heightfield_compute_range(tile->field, &shape)
                                          : heightfield_get_range_bounds(tile->field, cells);
        const aabb all_cells = {{0, 0}, {tile->field->column_count, tile->field->row_count}};
        coverage.range.lowest = min_double(coverage.range.lowest, range.min);
        coverage.range.highest = max_double(coverage.range.highest, range.max);
        coverage.tile_count += range.min <= range.max;
        coverage.has_voids |= range.has_voids;
        coverage.is_complete |= !range.has_voids && aabb_get_inset(all_cells, cells) > 0 &&
                                aabb_get_inset(tile->to_cells.domain, bounds) >= 0;
    }
    return coverage;
}

static bool are_corners_known(const tstar_terrain *terrain, aabb box) {
    for (int i = 0; i < 4; i++) {
        const tstar_vec2 corner = {i & 1 ? box.max.x : box.min.x, i & 2 ? box.max.y : box.min.y};
        if (!query_tiles(terrain, &(query_region){.line = {corner, corner}}, QUERY_EXACT)
                 .tile_count) {
            return false;
        }
    }
    return true;
}

/* Whether the union of the tiles covers the intersection of `region` and `box`, by bisection. */
static bool is_covered_by_union(const tstar_terrain *terrain, const query_region *region,
                                aabb box) {
    const aabb inflated_box = aabb_inflate_axes(box, region->half_size);
    if (line_segment_get_aabb_distance(region->line, inflated_box) > region->radius) {
        return true;
    }
    const query_region box_region = region_from_aabb(box);
    const tile_coverage coverage = query_tiles(terrain, &box_region, QUERY_EXACT);
    if (coverage.is_complete || coverage.tile_count == 0) {
        return coverage.is_complete;
    }
    if (aabb_get_max_extent(box) <= MAX_TILE_GAP_CELLS * terrain->cell_size) {
        return !coverage.has_voids && are_corners_known(terrain, box);
    }
    aabb first_half = box, second_half = box;
    if (aabb_get_size(box).x > aabb_get_size(box).y) {
        first_half.max.x = second_half.min.x = aabb_get_center(box).x;
    } else {
        first_half.max.y = second_half.min.y = aabb_get_center(box).y;
    }
    return is_covered_by_union(terrain, region, first_half) &&
           is_covered_by_union(terrain, region, second_half);
}

static tstar_height_range compute_range(const tstar_terrain *terrain, const query_region *region) {
    const tile_coverage coverage = query_tiles(terrain, region, QUERY_EXACT);
    const bool is_known =
        coverage.is_complete || (coverage.tile_count > 1 &&
                                 is_covered_by_union(terrain, region, get_region_bounds(region)));
    return (tstar_height_range){coverage.range.lowest,
                                is_known ? coverage.range.highest : INFINITY};
}

tstar_height_range tstar_terrain_range(const tstar_terrain *terrain, tstar_vec2 from, tstar_vec2 to,
                                       double radius) {
    const tstar_vec2 offset = vec2_sub(to, from);
    const double length = vec2_get_length(offset);
    if (!(length < MAX_DISTANCE_M && radius >= 0)) {
        return (tstar_height_range){INFINITY, INFINITY};
    }
    query_region region = {{from, to}, min_double(radius, MAX_DISTANCE_M), {0, 0}};
    if (length <= terrain->max_line_length) {
        return compute_range(terrain, &region);
    }
    const int subsegment_count =
        (int)min_double(ceil(length / terrain->max_line_length), MAX_SUBSEGMENT_COUNT);
    tstar_height_range total_range = {INFINITY, -INFINITY};
    for (int i = 1; i <= subsegment_count; i++, region.line.from = region.line.to) {
        region.line.to = vec2_add_scaled(from, offset, (double)i / subsegment_count);
        const tstar_height_range range = compute_range(terrain, &region);
        total_range.lowest = min_double(total_range.lowest, range.lowest);
        total_range.highest = max_double(total_range.highest, range.highest);
    }
    return total_range;
}

double tstar_terrain_resolution(const tstar_terrain *terrain) {
    return terrain->resolution;
}

double tstar_terrain_ground(const tstar_terrain *terrain, tstar_vec2 position) {
    return tstar_terrain_range(terrain, position, position, 0).highest;
}

/* Makes an unbounded `box` finite, while it still extends beyond the terrain. */
static query_region clip_to_terrain(const tstar_terrain *terrain, aabb box) {
    const aabb limits = aabb_inflate(terrain->extent, terrain->cell_size);
    const tstar_vec2 exterior_point = {MAX_DISTANCE_M, MAX_DISTANCE_M};
    return region_from_aabb(aabb_intersects(box, limits) ? aabb_intersect(box, limits)
                                                         : (aabb){exterior_point, exterior_point});
}

tstar_height_range terrain_compute_box_range(const tstar_terrain *terrain, aabb box) {
    const query_region region = clip_to_terrain(terrain, box);
    return compute_range(terrain, &region);
}

tstar_height_range terrain_get_box_bounds(const tstar_terrain *terrain, aabb box) {
    const query_region region = clip_to_terrain(terrain, box);
    const tile_coverage coverage = query_tiles(terrain, &region, QUERY_BOUNDS);
    return (tstar_height_range){coverage.range.lowest,
                                coverage.is_complete ? coverage.range.highest : INFINITY};
}
