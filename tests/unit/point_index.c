#include "service/world/point_index.h"

#include <criterion/criterion.h>

#include "service/base/random.h"

static int compare_doubles(const void *a, const void *b) {
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

/* Covers the empty set, collinear points and coincident points. */
Test(point_index, nearest_neighbors_match_brute_force) {
    constexpr size_t MAX_POINT_COUNT = 300;
    constexpr size_t MAX_NEIGHBOR_COUNT = 7;
    random_generator random = {3};
    for (size_t point_count = 0; point_count < MAX_POINT_COUNT; point_count++) {
        const tstar_vec2 query = {random_draw_uniform(&random, -50, 150),
                                  random_draw_uniform(&random, -50, 150)};
        point_index index = {};
        double distances[MAX_POINT_COUNT], sorted_distances[MAX_POINT_COUNT];
        for (size_t i = 0; i < point_count; i++) {
            const tstar_vec2 position = {point_count % 3 ? random_draw_uniform(&random, 0, 100) : 0,
                                         point_count % 2 ? random_draw_uniform(&random, 0, 100)
                                                         : 0};
            cr_assert(ARRAY_PUSH(&index.points, (indexed_point){position, i}));
            sorted_distances[i] = distances[i] = vec2_get_length(vec2_sub(query, position));
        }
        qsort(sorted_distances, point_count, sizeof(double), compare_doubles);
        cr_assert(point_index_build(&index));

        const size_t max_count = 1 + point_count % MAX_NEIGHBOR_COUNT;
        bvh_neighbor neighbors[MAX_NEIGHBOR_COUNT];
        const size_t count = bvh_find_nearest(&index.tree, query, max_count, neighbors);
        cr_assert_eq(count, point_count < max_count ? point_count : max_count);
        bool is_reported[MAX_POINT_COUNT] = {};
        for (size_t i = 0; i < count; i++) {
            const size_t id = index.points.items[neighbors[i].leaf].id;
            cr_assert_not(is_reported[id]);
            is_reported[id] = true;
            cr_assert_eq(neighbors[i].distance, distances[id]);
            cr_assert_eq(neighbors[i].distance, sorted_distances[i]);
        }
        point_index_free(&index);
    }
}
