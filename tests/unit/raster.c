#include <criterion/criterion.h>

#include "service/base/array.h"
#include "service/planners/lattice/raster.h"
#include "tests/support/obstacles.h"

static motion_model create_model(double radius) {
    motion_model model;
    motion_model_init(&model, &(tstar_vehicle){0.5, 1, TSTAR_LIMIT_LATERAL_ACCEL, 1 / radius},
                      (tstar_vec2){0, 0});
    return model;
}

static grid_cell get_cell(const raster *cells, tstar_vec2 position) {
    return (grid_cell){(int32_t)lround((position.x - cells->origin.x) / cells->cell_size),
                       (int32_t)lround((position.y - cells->origin.y) / cells->cell_size)};
}

/* Asserts that `cells` blocks every forbidden point, with at most one cell diagonal of excess. */
static void assert_raster_covers_zones(const test_obstacles *obstacles, const raster *cells,
                                       double clearance, random_generator *random) {
    const double inflation = clearance - cells->clearance * cells->cell_size;
    const double free_distance = inflation + M_SQRT2 * cells->cell_size + 1e-3;
    int uncovered_count = 0;
    int excess_count = 0;
    for (int trial = 0; trial < 3000; trial++) {
        const tstar_vec2 position = obstacles_sample_position(obstacles, random);
        const grid_cell cell = get_cell(cells, position);
        const double distance =
            obstacles_compute_distance(&obstacles->options, position, free_distance);
        uncovered_count += distance <= fmax(inflation, 0) && !grid_is_blocked(cells->grid, cell);
        excess_count += distance >= free_distance && grid_contains(cells->grid, cell) &&
                        grid_is_blocked(cells->grid, cell);
    }
    cr_assert_eq(uncovered_count, 0);
    cr_assert_eq(excess_count, 0);
}

Test(raster, covers_zones_tightly_on_every_attempt) {
    static test_obstacles obstacles;
    random_generator random = {1};
    const motion_model model = create_model(1);
    for (int trial = 0; trial < 16; trial++) {
        obstacles_generate(&obstacles, &random, trial % 4 == 0, true);
        const tstar_vec2 position = obstacles_sample_position(&obstacles, &random);
        const tstar_pose pose = {position.x, position.y, 0};
        const double clearance = trial % 3 ? random_draw_uniform(&random, 0, 6) : 0;
        const raster_request request = {obstacles.map, &model, clearance, &pose, 1, nullptr};
        raster cells;
        unsigned attempt = 0;
        for (; raster_build(&request, attempt, &cells, nullptr) == TSTAR_OK; attempt++) {
            assert_raster_covers_zones(&obstacles, &cells, clearance, &random);
            raster_free(&cells);
        }
        cr_assert_geq(attempt, 1);
        obstacles_free(&obstacles);
    }
}

typedef struct rectangle {
    tstar_vec2 corners[4];
    tstar_ring ring;
} rectangle;

static tstar_shape create_rectangle(rectangle *storage, double west, double south, double east,
                                    double north) {
    *storage = (rectangle){{{west, south}, {east, south}, {east, north}, {west, north}},
                           {storage->corners, 4}};
    return (tstar_shape){.rings = &storage->ring, .ring_count = 1};
}

/* A keep-in zone from x = -50 to 50, divided by a thin no-fly zone with a gap of width `gap`. */
static tstar_map *create_divided_map(double gap) {
    rectangle boxes[3];
    const tstar_shape shapes[] = {
        create_rectangle(&boxes[0], -50, -30, 50, 30),
        create_rectangle(&boxes[1], 0, -31, 0.001, 3),
        create_rectangle(&boxes[2], 0, 3 + gap, 0.001, 31),
    };
    const tstar_zone zones[] = {{TSTAR_ZONE_KEEP_IN, "area", shapes, 1},
                                {TSTAR_ZONE_NO_FLY, "divider", shapes + 1, 2}};
    tstar_map_options options = tstar_map_options_default();
    options.zones = zones;
    options.zone_count = 2;
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);
    return map;
}

static const tstar_pose ENDPOINTS[] = {{-30, 0, 0}, {30, 0, 0}};
static const tstar_vec2 WEST = {-30, 0};
static const tstar_vec2 EAST = {30, 0};

/* Returns the first attempt on which WEST and EAST share a region, or -1. */
static int find_first_connected_attempt(const raster_request *request) {
    raster cells;
    for (int attempt = 0; raster_build(request, attempt, &cells, nullptr) == TSTAR_OK; attempt++) {
        const bool is_connected = grid_get_region(cells.grid, get_cell(&cells, WEST)) ==
                                  grid_get_region(cells.grid, get_cell(&cells, EAST));
        raster_free(&cells);
        if (is_connected) {
            return attempt;
        }
    }
    return -1;
}

Test(raster, a_thin_zone_blocks_and_a_finer_attempt_finds_the_gap) {
    const motion_model model = create_model(8);
    const struct {
        double gap, clearance;
        int attempt;
    } cases[] = {{20, 0, 0}, {3, 0, 3}, {0, 0, -1}, {3, 1.6, -1}, {3, 1.49, -1}};
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        tstar_map *map = create_divided_map(cases[i].gap);
        const raster_request request = {map, &model, cases[i].clearance, ENDPOINTS, 2, nullptr};
        cr_expect_eq(find_first_connected_attempt(&request), cases[i].attempt, "case %zu", i);
        tstar_map_destroy(map);
    }
}

Test(raster, an_empty_map_has_a_bounded_cell_count_for_any_turn_radius) {
    for (int exponent = -9; exponent <= 9; exponent += 3) {
        const motion_model model = create_model(pow(10, exponent));
        const raster_request request = {nullptr, &model, 0, ENDPOINTS, 2, nullptr};
        raster cells;
        cr_assert_eq(raster_build(&request, 0, &cells, nullptr), TSTAR_OK);
        cr_expect_leq(cells.grid->width * cells.grid->height, 1024 * 1024);
        cr_expect_geq(cells.cell_size, model.radius_fast);
        cr_expect_neq(grid_get_region(cells.grid, get_cell(&cells, WEST)), 0);
        cr_expect_neq(grid_get_region(cells.grid, get_cell(&cells, EAST)), 0);
        raster_free(&cells);
        cr_expect_eq(raster_build(&request, 1, &cells, nullptr), TSTAR_NO_PATH);
    }
}

Test(raster, an_expired_deadline_stops_rasterization) {
    static tstar_shape circles[300];
    for (int i = 0; i < 300; i++) {
        circles[i] = (tstar_shape){.center = {i / 10.0, 5}, .radius = 1};
    }
    tstar_map_options options = tstar_map_options_default();
    options.zones = &(tstar_zone){TSTAR_ZONE_NO_FLY, nullptr, circles, 300};
    options.zone_count = 1;
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);
    const motion_model model = create_model(1);
    const raster_request request = {map,       &model, 0,
                                    ENDPOINTS, 2,      &(cancellation_token){.deadline = 0}};
    raster cells;
    cr_expect_eq(raster_build(&request, 0, &cells, nullptr), TSTAR_TIME_LIMIT_EXCEEDED);
    tstar_map_destroy(map);
}
