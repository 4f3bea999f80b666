#include <criterion/criterion.h>

#include "service/base/random.h"
#include "service/world/grid.h"

constexpr int MAX_SIDE_CELLS = 140;

/* Indexed [y][x], from the south-west. */
typedef struct reference_grid {
    int width, height;
    uint8_t blocked[MAX_SIDE_CELLS][MAX_SIDE_CELLS];
    tstar_grid *grid;
} reference_grid;

static void generate_grid(reference_grid *map, random_generator *random, int blocked_percent) {
    static uint8_t cells[MAX_SIDE_CELLS * MAX_SIDE_CELLS];
    map->width = 1 + random_draw_index(random, MAX_SIDE_CELLS);
    map->height = 1 + random_draw_index(random, 40);
    for (int y = 0; y < map->height; y++) {
        for (int x = 0; x < map->width; x++) {
            map->blocked[y][x] = random_draw_index(random, 100) < blocked_percent;
            cells[(map->height - 1 - y) * map->width + x] =
                (uint8_t)(map->blocked[y][x] << random_draw_index(random, 8));
        }
    }
    cr_assert_eq(tstar_grid_create(map->width, map->height, cells, &map->grid, nullptr), TSTAR_OK);
}

static bool is_reference_blocked(const reference_grid *map, int x, int y) {
    return x < 0 || y < 0 || x >= map->width || y >= map->height || map->blocked[y][x];
}

Test(grid, packs_cells_inside_a_blocked_margin) {
    random_generator random = {1};
    static reference_grid map;
    for (int trial = 0; trial < 100; trial++) {
        generate_grid(&map, &random, 40);
        int mismatch_count = 0;
        for (int y = -GRID_MARGIN_CELLS; y < map.height + GRID_MARGIN_CELLS; y++) {
            for (int x = -GRID_MARGIN_CELLS; x < map.width + GRID_MARGIN_CELLS; x++) {
                mismatch_count +=
                    (grid_get_row_bits(map.grid, x, y) & 1) != is_reference_blocked(&map, x, y);
                mismatch_count += tstar_grid_blocked(map.grid, map.height - 1 - y, x) !=
                                  is_reference_blocked(&map, x, y);
            }
        }
        cr_assert_eq(mismatch_count, 0, "trial %d", trial);
        tstar_grid_release(map.grid);
    }
}

/* Blocks the region of (x, y) in `map`, and counts its cells whose label differs from `label`. */
static int fill_region(reference_grid *map, int x, int y, uint32_t label) {
    if (x < 0 || y < 0 || is_reference_blocked(map, x, y)) {
        return 0;
    }
    map->blocked[y][x] = 1;
    return (grid_get_region(map->grid, (grid_cell){x, y}) != label) +
           fill_region(map, x + 1, y, label) + fill_region(map, x - 1, y, label) +
           fill_region(map, x, y + 1, label) + fill_region(map, x, y - 1, label);
}

Test(grid, regions_match_a_flood_fill) {
    random_generator random = {2};
    static reference_grid map;
    for (int trial = 0; trial < 100; trial++) {
        generate_grid(&map, &random, 10 + trial / 2);
        bool is_label_used[MAX_SIDE_CELLS * MAX_SIDE_CELLS] = {true};
        int mismatch_count = 0;
        for (int y = 0; y < map.height; y++) {
            for (int x = 0; x < map.width; x++) {
                const uint32_t label = grid_get_region(map.grid, (grid_cell){x, y});
                if (!map.blocked[y][x]) {
                    mismatch_count += is_label_used[label] + fill_region(&map, x, y, label);
                    is_label_used[label] = true;
                }
                mismatch_count += (label == 0) != grid_is_blocked(map.grid, (grid_cell){x, y});
            }
        }
        cr_assert_eq(mismatch_count, 0, "trial %d", trial);
        tstar_grid_release(map.grid);
    }
}

static bool is_near_obstacle(const reference_grid *map, int x, int y, double clearance) {
    const int radius = (int)clearance + 1;
    for (int j = -radius; j <= radius; j++) {
        for (int i = -radius; i <= radius; i++) {
            if (is_reference_blocked(map, x + i, y + j) &&
                hypot(fmax(abs(i) - 0.5, 0), fmax(abs(j) - 0.5, 0)) <= clearance) {
                return true;
            }
        }
    }
    return false;
}

Test(grid, erosion_matches_brute_force) {
    random_generator random = {3};
    static reference_grid map;
    for (int trial = 0; trial < 60; trial++) {
        generate_grid(&map, &random, trial % 3);
        const double clearance = trial < 10 ? trial / 2.0 : random_draw_uniform(&random, 0, 11);
        tstar_grid *eroded;
        cr_assert_eq(grid_erode(map.grid, clearance, nullptr, &eroded), TSTAR_OK);
        int mismatch_count = 0;
        for (int y = 0; y < map.height; y++) {
            for (int x = 0; x < map.width; x++) {
                mismatch_count += grid_is_blocked(eroded, (grid_cell){x, y}) !=
                                  is_near_obstacle(&map, x, y, clearance);
            }
        }
        cr_assert_eq(mismatch_count, 0, "trial %d", trial);
        tstar_grid_release(eroded);
        tstar_grid_release(map.grid);
    }
}

Test(grid, erosion_stops_at_the_deadline) {
    static const uint8_t cells[20 * 20];
    tstar_grid *grid, *eroded;
    cr_assert_eq(tstar_grid_create(20, 20, cells, &grid, nullptr), TSTAR_OK);
    const cancellation_token expired_token = {.deadline = get_monotonic_seconds()};
    cr_expect_eq(grid_erode(grid, 5, &expired_token, &eroded), TSTAR_TIME_LIMIT_EXCEEDED);
    cr_expect_null(eroded);
    tstar_grid_release(grid);
}

Test(grid, rejects_sizes_out_of_range) {
    const uint8_t cell = 0;
    tstar_grid *grid;
    cr_expect_eq(tstar_grid_create(0, 1, &cell, &grid, nullptr), TSTAR_INVALID_ARGUMENT);
    cr_expect_eq(tstar_grid_create(1, TSTAR_GRID_MAX_SIDE + 1, &cell, &grid, nullptr),
                 TSTAR_LIMIT_EXCEEDED);
}
