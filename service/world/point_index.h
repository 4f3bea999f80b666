/* An unordered set of points in a bvh, for nearest-neighbor queries. */
#pragma once

#include "service/base/array.h"
#include "service/world/bvh.h"

typedef struct indexed_point {
    tstar_vec2 position;
    size_t id; /* assigned by the caller */
} indexed_point;

/* A zeroed index is empty. Push to `points`, call point_index_build once, then query `tree` with
 * bvh_find_nearest: leaf i is `points.items[i]`. */
typedef struct point_index {
    ARRAY(indexed_point) points;
    bvh tree;
} point_index;

/* Reorders `points`. Returns false if allocation fails. */
[[nodiscard]] bool point_index_build(point_index *index);
void point_index_free(point_index *index);
