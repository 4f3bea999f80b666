#include "service/world/point_index.h"

static int compare_x(const void *a, const void *b) {
    const indexed_point *left = a, *right = b;
    return (left->position.x > right->position.x) - (left->position.x < right->position.x);
}

static int compare_y(const void *a, const void *b) {
    const indexed_point *left = a, *right = b;
    return (left->position.y > right->position.y) - (left->position.y < right->position.y);
}

/* Sorts in k-d tree order. Splitting at a power of two makes each bvh node one k-d cell. */
static void sort_spatially(indexed_point *points, size_t count, bool splits_x) {
    if (count <= BVH_FANOUT) {
        return;
    }
    size_t split = 1;
    while (2 * split < count) {
        split *= 2;
    }
    qsort(points, count, sizeof *points, splits_x ? compare_x : compare_y);
    sort_spatially(points, split, !splits_x);
    sort_spatially(points + split, count - split, !splits_x);
}

bool point_index_build(point_index *index) {
    if (index->points.count == 0) {
        return true;
    }
    if (!bvh_allocate(&index->tree, index->points.count)) {
        return false;
    }
    sort_spatially(index->points.items, index->points.count, true);
    for (size_t i = 0; i < index->points.count; i++) {
        const tstar_vec2 position = index->points.items[i].position;
        index->tree.levels[0][i] = (aabb){position, position};
    }
    bvh_build(&index->tree);
    return true;
}

void point_index_free(point_index *index) {
    ARRAY_FREE(&index->points);
    bvh_free(&index->tree);
}
