#include "service/world/bvh.h"

#include <stdlib.h>

bool bvh_allocate(bvh *tree, size_t leaf_count) {
    *tree = (bvh){.node_counts = {leaf_count}, .level_count = 1};
    size_t node_count = leaf_count;
    for (size_t level_size = leaf_count; level_size > 1; tree->level_count++) {
        level_size = (level_size + BVH_FANOUT - 1) / BVH_FANOUT;
        tree->node_counts[tree->level_count] = level_size;
        node_count += level_size;
    }
    tree->levels[0] = reallocarray(nullptr, node_count, sizeof(aabb));
    return tree->levels[0] != nullptr;
}

void bvh_build(bvh *tree) {
    for (size_t level = 1; level < tree->level_count; level++) {
        const aabb *children = tree->levels[level - 1];
        aabb *parents = tree->levels[level] =
            tree->levels[level - 1] + tree->node_counts[level - 1];
        for (size_t child = 0; child < tree->node_counts[level - 1]; child++) {
            aabb *parent = &parents[child / BVH_FANOUT];
            *parent = aabb_union(child % BVH_FANOUT ? *parent : AABB_EMPTY, children[child]);
        }
    }
}

void bvh_free(bvh *tree) {
    free(tree->levels[0]);
    *tree = (bvh){};
}

bvh_iterator bvh_query_aabb(const bvh *tree, aabb box) {
    return (bvh_iterator){.tree = tree, .query_bounds = box, .level = tree->level_count - 1};
}

bvh_iterator bvh_query_segment(const bvh *tree, line_segment line) {
    bvh_iterator iterator = bvh_query_aabb(tree, line_segment_get_bounds(line));
    const tstar_vec2 direction = vec2_sub(line.to, line.from);
    const double length = vec2_get_length(direction);
    if (length > 0) {
        iterator.origin = line.from;
        iterator.normal = (tstar_vec2){-direction.y / length, direction.x / length};
    }
    return iterator;
}

/* A separating-axis test on x, y and the query's normal. */
static bool may_intersect_query(const bvh_iterator *iterator, aabb box, double search_radius) {
    if (!aabb_intersects(aabb_inflate(iterator->query_bounds, search_radius), box)) {
        return false;
    }
    const tstar_vec2 size = aabb_get_size(box), normal = iterator->normal;
    const double offset = vec2_dot(normal, vec2_sub(aabb_get_center(box), iterator->origin));
    const double projected_size = fabs(normal.x) * size.x + fabs(normal.y) * size.y;
    return fabs(offset) <= projected_size / 2 + search_radius;
}

static void skip_subtree(bvh_iterator *iterator) {
    iterator->index++;
    while (iterator->index % BVH_FANOUT == 0) {
        iterator->index /= BVH_FANOUT;
        iterator->level++;
    }
}

bool bvh_find_next_leaf(bvh_iterator *iterator, double search_radius, size_t *leaf) {
    const bvh *tree = iterator->tree;
    while (iterator->index < tree->node_counts[iterator->level]) {
        const aabb box = tree->levels[iterator->level][iterator->index];
        if (!may_intersect_query(iterator, box, search_radius)) {
            skip_subtree(iterator);
        } else if (iterator->level > 0) {
            iterator->level--;
            iterator->index *= BVH_FANOUT;
        } else {
            *leaf = iterator->index;
            skip_subtree(iterator);
            return true;
        }
    }
    return false;
}

/* A bounded list, sorted by increasing distance. */
typedef struct neighbor_list {
    bvh_neighbor *items;
    size_t count, capacity;
} neighbor_list;

static bool is_within_cutoff(const neighbor_list *list, double distance) {
    return list->count < list->capacity || distance < list->items[list->count - 1].distance;
}

/* Overwrites the last item of a full list. */
static void insert_neighbor(neighbor_list *list, bvh_neighbor neighbor) {
    list->count += list->count < list->capacity;
    size_t index = list->count - 1;
    for (; index > 0 && list->items[index - 1].distance > neighbor.distance; index--) {
        list->items[index] = list->items[index - 1];
    }
    list->items[index] = neighbor;
}

/* Visits the sibling nodes that start at index `start` of `level`, nearest first. */
static void search_siblings(const bvh *tree, size_t level, size_t start, tstar_vec2 point,
                            neighbor_list *neighbors) {
    neighbor_list siblings = {(bvh_neighbor[BVH_FANOUT]){}, 0, BVH_FANOUT};
    for (size_t i = start; i < start + BVH_FANOUT && i < tree->node_counts[level]; i++) {
        insert_neighbor(&siblings,
                        (bvh_neighbor){i, aabb_get_point_distance(tree->levels[level][i], point)});
    }
    for (size_t i = 0;
         i < siblings.count && is_within_cutoff(neighbors, siblings.items[i].distance); i++) {
        if (level == 0) {
            insert_neighbor(neighbors, siblings.items[i]);
        } else {
            search_siblings(tree, level - 1, siblings.items[i].leaf * BVH_FANOUT, point, neighbors);
        }
    }
}

size_t bvh_find_nearest(const bvh *tree, tstar_vec2 point, size_t max_count,
                        bvh_neighbor neighbors[]) {
    neighbor_list list = {neighbors, 0, max_count};
    if (tree->level_count > 0) {
        search_siblings(tree, tree->level_count - 1, 0, point, &list);
    }
    return list.count;
}
