#include "service/world/zones.h"

/* A chain of an ordinary outline overlaps itself, its two neighbours and a few others. */
constexpr size_t MAX_OVERLAPS_PER_CHAIN = 32;
constexpr size_t BASE_OVERLAP_COUNT = 2000;

/* The minimum of `min_distance` and the distance from `line` to `chain`. */
static inline double compute_chain_distance(const zone_index *index, const edge_chain *chain,
                                            line_segment line, double min_distance) {
    if (!chain->edge_count) {
        const tstar_vec2 center = index->points[chain->first_point];
        return min_double(min_distance, line_segment_get_circle_distance(
                                            line, center, index->rings[chain->ring].radius));
    }
    const aabb search_bounds = aabb_inflate(line_segment_get_bounds(line), min_distance);
    for (size_t i = 0; i < chain->edge_count; i++) {
        const line_segment edge = edge_chain_get_edge(index, chain, i);
        if (aabb_intersects(search_bounds, line_segment_get_bounds(edge))) {
            min_distance = min_double(min_distance, line_segment_get_segment_distance(line, edge));
        }
    }
    return min_distance;
}

double zone_index_compute_distance(const zone_index *index, const distance_query *query,
                                   size_t *zone) {
    double min_distance = query->max_distance;
    bvh_iterator iterator = bvh_query_segment(&index->tree, query->line);
    for (size_t leaf; min_distance > query->early_exit_distance &&
                      bvh_find_next_leaf(&iterator, min_distance, &leaf);) {
        const edge_chain *chain = &index->chains[leaf];
        const double distance = compute_chain_distance(index, chain, query->line, min_distance);
        if (distance < min_distance && zone) {
            *zone = index->rings[chain->ring].zone;
        }
        min_distance = distance;
    }
    return min_distance;
}

double zone_index_compute_zone_distance(const zone_index *index, size_t zone, line_segment line) {
    double min_distance = INFINITY;
    for (size_t i = 0; i < index->chain_count; i++) {
        if (index->rings[index->chains[i].ring].zone == zone) {
            min_distance = compute_chain_distance(index, &index->chains[i], line, min_distance);
        }
    }
    return min_distance;
}

/* The contribution of `chain` to its ring's winding number about `point`, along an eastward ray. */
static int compute_winding(const zone_index *index, const edge_chain *chain, tstar_vec2 point) {
    if (!chain->edge_count) {
        return vec2_get_length(vec2_sub(point, index->points[chain->first_point])) <=
               index->rings[chain->ring].radius;
    }
    int winding = 0;
    for (size_t i = 0; i < chain->edge_count; i++) {
        const line_segment edge = edge_chain_get_edge(index, chain, i);
        if (edge.from.y <= point.y && edge.to.y > point.y) {
            winding += line_segment_get_side(edge, point) > 0;
        } else if (edge.from.y > point.y && edge.to.y <= point.y) {
            winding -= line_segment_get_side(edge, point) < 0;
        }
    }
    return winding;
}

/* Iterates over the shapes that contain `point`. The bvh yields chains grouped by ring and by
 * shape, so one item of lookahead at each level is sufficient. */
typedef struct ray_cast {
    const zone_index *index;
    tstar_vec2 point;
    bvh_iterator iterator;
    const edge_chain *chain; /* the next chain on the ray, or nullptr */
    const zone_ring *ring;   /* the next ring with a non-zero winding number, or nullptr */
} ray_cast;

static void advance_chain(ray_cast *ray) {
    size_t leaf;
    ray->chain = bvh_find_next_leaf(&ray->iterator, 0, &leaf) ? &ray->index->chains[leaf] : nullptr;
}

static void advance_ring(ray_cast *ray) {
    ray->ring = nullptr;
    while (ray->chain && !ray->ring) {
        const uint32_t ring_index = ray->chain->ring;
        const zone_ring *ring = &ray->index->rings[ring_index];
        const bool may_contain = aabb_intersects(ring->bounds, (aabb){ray->point, ray->point});
        int winding = 0;
        for (; ray->chain && ray->chain->ring == ring_index; advance_chain(ray)) {
            winding += may_contain ? compute_winding(ray->index, ray->chain, ray->point) : 0;
        }
        ray->ring = winding ? ring : nullptr;
    }
}

static ray_cast cast_ray(const zone_index *index, tstar_vec2 point) {
    const aabb bounds = {point, {INFINITY, point.y}};
    ray_cast ray = {index, point, .iterator = bvh_query_aabb(&index->tree, bounds)};
    advance_chain(&ray);
    advance_ring(&ray);
    return ray;
}

/* Advances to the next shape that contains the point, and stores its `zone`. */
static bool advance_shape(ray_cast *ray, size_t *zone) {
    while (ray->ring) {
        const zone_ring *first_ring = ray->ring;
        bool is_inside = first_ring == &ray->index->rings[first_ring->outline];
        for (advance_ring(ray); ray->ring && ray->ring->outline == first_ring->outline;
             advance_ring(ray)) {
            is_inside = false; /* the point is in a hole */
        }
        if (is_inside) {
            *zone = first_ring->zone;
            return true;
        }
    }
    return false;
}

/* The number of keep-in zones with an index below `end` that do not contain `point`. */
static size_t count_violated_keep_ins(const zone_index *index, tstar_vec2 point, size_t end) {
    size_t violation_count = 0;
    for (size_t zone = 0; zone < end; zone++) {
        violation_count += index->zones[zone].kind == TSTAR_ZONE_KEEP_IN;
    }
    ray_cast ray = cast_ray(index, point);
    for (size_t zone; advance_shape(&ray, &zone);) {
        violation_count -= zone < end && index->zones[zone].kind == TSTAR_ZONE_KEEP_IN;
    }
    return violation_count;
}

static size_t find_first_violated_keep_in(const zone_index *index, tstar_vec2 point) {
    size_t low = 0, high = index->zone_count - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (count_violated_keep_ins(index, point, middle + 1)) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

bool zone_index_is_forbidden(const zone_index *index, tstar_vec2 point, size_t *zone) {
    size_t keep_in_count = 0; /* a keep-in zone's shapes are disjoint, so it counts at most once */
    ray_cast ray = cast_ray(index, point);
    for (size_t containing_zone; advance_shape(&ray, &containing_zone); keep_in_count++) {
        if (index->zones[containing_zone].kind == TSTAR_ZONE_NO_FLY) {
            if (zone) {
                *zone = containing_zone;
            }
            return true;
        }
    }
    if (keep_in_count != index->keep_in_count && zone) {
        *zone = find_first_violated_keep_in(index, point);
    }
    return keep_in_count != index->keep_in_count;
}

bool zone_index_exceeds_complexity_limit(const zone_index *index) {
    size_t remaining_count = MAX_OVERLAPS_PER_CHAIN * index->chain_count + BASE_OVERLAP_COUNT;
    for (size_t i = 0; i < index->chain_count; i++) {
        bvh_iterator iterator = bvh_query_aabb(&index->tree, index->tree.levels[0][i]);
        for (size_t leaf; bvh_find_next_leaf(&iterator, 0, &leaf);) {
            if (--remaining_count == 0) {
                return true;
            }
        }
    }
    return false;
}
