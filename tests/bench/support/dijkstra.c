#include "tests/bench/support/dijkstra.h"

#include "service/base/heap.h"
#include "tests/bench/support/measure.h"
#include "tests/support/require.h"

constexpr int REPETITION_COUNT = 3;

/* A border of blocked cells avoids a bounds check. */
typedef struct flat_map {
    ptrdiff_t stride;
    size_t size;
    uint8_t *blocked;
    float *distances;
} flat_map;

static void run_dijkstra(const flat_map *map, size_t source, heap *queue, arena *memory) {
    const ptrdiff_t stride = map->stride;
    const ptrdiff_t steps[] = {1,          -1,         stride,     -stride,
                               stride + 1, stride - 1, 1 - stride, -1 - stride};
    const float lengths[] = {1, 1, 1, 1, M_SQRT2, M_SQRT2, M_SQRT2, M_SQRT2};
    for (size_t i = 0; i < map->size; i++) {
        map->distances[i] = INFINITY;
    }

    map->distances[source] = 0;
    heap_push(queue, memory, (heap_item){.key = 0, .number = source});
    while (queue->count) {
        const heap_item item = heap_pop(queue);
        const float distance = map->distances[item.number];
        for (size_t i = 0; item.key == distance && i < sizeof steps / sizeof *steps; i++) {
            const size_t cell = item.number + (size_t)steps[i];
            /* NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): the border is blocked */
            if (!map->blocked[cell] && distance + lengths[i] < map->distances[cell]) {
                map->distances[cell] = distance + lengths[i];
                heap_push(queue, memory, (heap_item){.key = map->distances[cell], .number = cell});
            }
        }
    }
}

double measure_dijkstra_seconds(const tstar_grid *grid, grid_cell source) {
    flat_map map = {.stride = grid->width + 2};
    map.size = (size_t)map.stride * ((size_t)grid->height + 2);
    map.blocked = malloc(map.size);
    map.distances = malloc(map.size * sizeof *map.distances);
    REQUIRE(map.blocked && map.distances);
    for (ptrdiff_t i = 0; i < (ptrdiff_t)map.size; i++) {
        const grid_cell cell = {(int32_t)(i % map.stride) - 1, (int32_t)(i / map.stride) - 1};
        map.blocked[i] = grid_is_blocked(grid, cell);
    }

    resource_budget budget = {.max_bytes = SIZE_MAX};
    arena memory = {.budget = &budget};
    heap queue = {};
    double min_seconds = INFINITY;
    for (int i = 0; i < REPETITION_COUNT; i++) {
        const timing start = timing_read_clocks();
        run_dijkstra(&map, (size_t)((source.y + 1) * map.stride + source.x + 1), &queue, &memory);
        min_seconds = fmin(min_seconds, timing_get_elapsed(start).cpu);
    }
    REQUIRE(budget.status == TSTAR_OK);
    arena_release(&memory);
    budget_free(&budget);
    free(map.blocked);
    free(map.distances);
    return min_seconds;
}
