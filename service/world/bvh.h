/* A packed bounding-volume hierarchy. It keeps the leaves in the caller's order, so it is efficient
 * when consecutive leaves are close together. Queries are thread-safe and do not allocate. */
#pragma once

#include "service/world/line_segment.h"

constexpr size_t BVH_FANOUT = 4;
constexpr size_t BVH_MAX_LEVELS = 17; /* sufficient for 2^32 leaves */

/* Level 0 holds the leaves, and the last level the root. */
typedef struct bvh {
    aabb *levels[BVH_MAX_LEVELS];
    size_t node_counts[BVH_MAX_LEVELS];
    size_t level_count;
} bvh;

/* `leaf_count` must be positive. The caller fills in `levels[0]`, then calls bvh_build. */
[[nodiscard]] bool bvh_allocate(bvh *tree, size_t leaf_count);
void bvh_build(bvh *tree);
void bvh_free(bvh *tree);

static inline aabb bvh_get_bounds(const bvh *tree) {
    return tree->levels[tree->level_count - 1][0];
}

typedef struct bvh_iterator {
    const bvh *tree;
    aabb query_bounds;
    tstar_vec2 origin, normal; /* the query's line; `normal` is zero for a box or a point */
    size_t level, index;
} bvh_iterator;

bvh_iterator bvh_query_aabb(const bvh *tree, aabb box);
bvh_iterator bvh_query_segment(const bvh *tree, line_segment line);

/* Advances to the next leaf that may be within `search_radius` of the query. The radius may
 * decrease between calls. */
bool bvh_find_next_leaf(bvh_iterator *iterator, double search_radius, size_t *leaf);

typedef struct bvh_neighbor {
    size_t leaf;
    double distance;
} bvh_neighbor;

/* Writes the `max_count` leaves nearest to `point`, nearest first, and returns their number.
 * `max_count` must be positive. A zeroed tree has no leaves. */
size_t bvh_find_nearest(const bvh *tree, tstar_vec2 point, size_t max_count,
                        bvh_neighbor neighbors[]);
