#include <criterion/criterion.h>
#include <string.h>

#include "service/collision/collision.h"
#include "service/world/obstacles.h"
#include "tests/support/integrate.h"
#include "tests/support/obstacles.h"

constexpr double MAX_DISTANCE_M = 4;
constexpr tstar_vec2 NO_WIND = {};

typedef struct distance_samples {
    const test_obstacles *obstacles;
    double min_distance;
} distance_samples;

static void add_sample(tstar_vec2 position, void *context) {
    distance_samples *samples = context;
    samples->min_distance =
        obstacles_compute_distance(&samples->obstacles->options, position, samples->min_distance);
}

static tstar_segment generate_segment(const test_obstacles *obstacles, random_generator *random) {
    const tstar_vec2 start = obstacles_sample_position(obstacles, random);
    tstar_segment segment = {{start.x, start.y, 0}, 1, 0, 0};
    /* Tracks along the axes and diagonals are the edge cases of a scan by rows. */
    segment.start.heading = random_draw_index(random, 4) ? random_draw_uniform(random, -4, 4)
                                                         : random_draw_index(random, 8) * M_PI_4;
    segment.turn_rate = random_draw_index(random, 3) ? random_draw_uniform(random, -2, 2) : 0;
    segment.duration = random_draw_uniform(random, 0, 12);
    return segment;
}

static void check_against_samples(uint64_t seed, bool has_grid, bool has_zones) {
    static test_obstacles obstacles;
    random_generator random = {seed};
    const double interval = 0.02;
    int free_track_count = 0;
    for (int map_index = 0; map_index < 4; map_index++) {
        obstacles_generate(&obstacles, &random, has_grid, has_zones);
        for (int trial = 0; trial < 70; trial++) {
            const tstar_segment segment = generate_segment(&obstacles, &random);
            const tstar_vec2 wind = trial % 2 ? (tstar_vec2){0.3, -0.4} : NO_WIND;
            distance_samples samples = {&obstacles, MAX_DISTANCE_M};
            integrate_segments(&segment, 1, segment.start, wind,
                               &(integrate_observer){interval, add_sample, &samples});
            const double min_distance = tstar_map_least_clearance(obstacles.map, &segment, 1, wind);
            const double tolerance = 1e-4 * fmax(obstacles.options.cell_size, 1);
            cr_assert_leq(fmin(min_distance, MAX_DISTANCE_M), samples.min_distance + tolerance);
            cr_assert_geq(min_distance, samples.min_distance - 0.75 * interval);

            cr_assert_not(tstar_map_segment_clear(obstacles.map, &segment, wind, min_distance));
            cr_assert_not(samples.min_distance < MAX_DISTANCE_M &&
                          tstar_map_segment_clear(obstacles.map, &segment, wind,
                                                  samples.min_distance + 1e-7));
            if (min_distance > 2 * tolerance) {
                cr_assert(tstar_map_segment_clear(obstacles.map, &segment, wind,
                                                  min_distance - 2 * tolerance));
                cr_assert(tstar_map_segment_clear(obstacles.map, &segment, wind, 0));
                free_track_count++;
            }
        }
        obstacles_free(&obstacles);
    }
    cr_assert_gt(free_track_count, 50);
}

Test(collision, agrees_with_samples_over_a_grid) {
    check_against_samples(1, true, false);
}

Test(collision, agrees_with_samples_among_zones) {
    check_against_samples(2, false, true);
}

Test(collision, agrees_with_samples_over_a_grid_and_zones) {
    check_against_samples(3, true, true);
}

Test(collision, path_distance_is_the_minimum_over_its_segments) {
    static test_obstacles obstacles;
    random_generator random = {5};
    obstacles_generate(&obstacles, &random, true, true);
    tstar_segment path[150];
    double min_distance = INFINITY;
    for (size_t count = 0; count < 150;) {
        path[count] = generate_segment(&obstacles, &random);
        const double distance = tstar_map_least_clearance(obstacles.map, &path[count], 1, NO_WIND);
        if (distance > 0.4 - 0.002 * (double)count) {
            min_distance = fmin(min_distance, distance);
            count++;
            cr_assert_float_eq(tstar_map_least_clearance(obstacles.map, path, count, NO_WIND),
                               min_distance, 2e-4);
        }
    }
    obstacles_free(&obstacles);
}

Test(collision, positions_agree_with_brute_force) {
    static test_obstacles obstacles;
    random_generator random = {4};
    for (int map_index = 0; map_index < 9; map_index++) {
        obstacles_generate(&obstacles, &random, map_index % 3 != 0, map_index % 3 != 1);
        int mismatch_count = 0;
        for (int trial = 0; trial < 1000; trial++) {
            const tstar_vec2 position = obstacles_sample_position(&obstacles, &random);
            const double clearance = trial % 2 ? random_draw_uniform(&random, 0, 3) : 0;
            char reason[200];
            mismatch_count +=
                (map_check_position(obstacles.map, position, clearance, reason, sizeof reason) ==
                 MAP_POSITION_FREE) != (obstacles_compute_distance(&obstacles.options, position,
                                                                   MAX_DISTANCE_M) > clearance);
        }
        cr_assert_eq(mismatch_count, 0, "map %d", map_index);
        obstacles_free(&obstacles);
    }
}

static tstar_map *create_grid_map(size_t side, const uint8_t *cells) {
    tstar_map_options options = tstar_map_options_default();
    tstar_map *map;
    cr_assert_eq(tstar_grid_create(side, side, cells, &options.grid, nullptr), TSTAR_OK);
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);
    tstar_grid_release(options.grid);
    return map;
}

Test(collision, rejects_a_track_that_touches_a_cell_corner) {
    const tstar_segment diagonal = {{0, 0, M_PI_4}, 1, 0, M_SQRT2};
    for (int corners = 0; corners < 4; corners++) {
        tstar_map *map = create_grid_map(2, (const uint8_t[]){corners & 1, 0, 0, corners & 2});
        cr_expect_eq(tstar_map_segment_clear(map, &diagonal, NO_WIND, 0), corners == 0);
        tstar_map_destroy(map);
    }
}

Test(collision, terminates_on_extreme_values) {
    tstar_map *map = create_grid_map(3, (const uint8_t[9]){});
    const tstar_segment small_radius_turn = {{1, 1, 0}, 1, 1e9, 1e6};
    const tstar_segment long_near_miss = {{1, -0.499, 0}, 1, 1 / 1.499, 1e12};
    const tstar_segment distant_segment = {{1e300, 0, 0}, 1, 0, 1};
    const tstar_segment nan_segment = {{1, 1, 0}, 1, NAN, 1};
    cr_expect(tstar_map_segment_clear(map, &small_radius_turn, NO_WIND, 1));
    cr_expect_not(tstar_map_segment_clear(map, &small_radius_turn, NO_WIND, 1e300));
    cr_expect_not(tstar_map_segment_clear(map, &long_near_miss, NO_WIND, 0.002));
    cr_expect_not(tstar_map_segment_clear(map, &distant_segment, NO_WIND, 0));
    cr_expect_not(tstar_map_segment_clear(map, &nan_segment, NO_WIND, 0));
    tstar_map_destroy(map);
}

Test(collision, bounds_constrain_the_track_without_clearance) {
    tstar_map_options options = tstar_map_options_default();
    options.high.y = 2.01;
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);
    const tstar_segment circle = {{0, 0, 0}, 1, 1, 2 * M_PI};
    cr_expect(tstar_map_segment_clear(map, &circle, NO_WIND, 5));
    cr_expect_not(tstar_map_segment_clear(map, &circle, (tstar_vec2){0, 0.01}, 0));
    cr_expect(isinf(tstar_map_least_clearance(map, &circle, 1, NO_WIND)));
    tstar_map_destroy(map);
}

Test(collision, zone_kind_error_truncates_the_name_at_a_character_boundary) {
    char name[400] = "x";
    for (size_t i = 1; i + 2 < sizeof name; i += 2) {
        memcpy(name + i, "é", sizeof "é");
    }
    tstar_map_options options = tstar_map_options_default();
    options.zones = &(tstar_zone){(tstar_zone_kind)2, name, &(tstar_shape){.radius = 1}, 1};
    options.zone_count = 1;
    tstar_map *map;
    tstar_error error;
    cr_assert_eq(tstar_map_create(&options, &map, &error), TSTAR_INVALID_ARGUMENT);
    cr_assert_not_null(strstr(error.detail, "é\" is neither no-fly nor keep-in"), "%s",
                       error.detail);
}

/* Returns the distance from `position` to `obstacle` alone. */
static double compute_obstacle_distance(const test_obstacles *obstacles, tstar_obstacle obstacle,
                                        tstar_vec2 position) {
    tstar_map_options single_obstacle = obstacles->options;
    const bool is_grid = obstacle.kind == TSTAR_OBSTACLE_GRID;
    single_obstacle.grid = is_grid ? single_obstacle.grid : nullptr;
    single_obstacle.zones += obstacle.zone;
    single_obstacle.zone_count = !is_grid;
    return obstacles_compute_distance(&single_obstacle, position, 2 * MAX_DISTANCE_M);
}

Test(collision, closest_approach_reports_obstacle_position_and_distance) {
    static test_obstacles obstacles;
    random_generator random = {11};
    const tstar_vec2 wind = {0.3, -0.4};
    int kind_counts[TSTAR_OBSTACLE_GRID + 1] = {};
    for (int map_index = 0; map_index < 6; map_index++) {
        obstacles_generate(&obstacles, &random, map_index % 2, true);
        const double tolerance = 1e-3 * fmax(obstacles.options.cell_size, 1);
        for (int trial = 0; trial < 60; trial++) {
            const tstar_segment path[] = {generate_segment(&obstacles, &random),
                                          generate_segment(&obstacles, &random)};
            const size_t count = 1 + (size_t)trial % 2;
            const tstar_approach approach =
                tstar_map_closest_approach(obstacles.map, path, count, wind, 1);
            const double min_distance = tstar_map_least_clearance(obstacles.map, path, count, wind);
            kind_counts[approach.obstacle.kind]++;
            cr_assert_float_eq(approach.distance, fmin(min_distance, 1), tolerance);
            cr_assert_eq(approach.obstacle.kind == TSTAR_OBSTACLE_NONE, approach.distance == 1);
            if (approach.distance < 1) {
                const tstar_pose pose =
                    tstar_segment_pose_at(&path[approach.segment], wind, approach.time);
                cr_assert_lt(hypot(pose.x - approach.position.x, pose.y - approach.position.y),
                             1e-9);
                cr_assert_float_eq(
                    compute_obstacle_distance(&obstacles, approach.obstacle, approach.position),
                    min_distance, tolerance);
            }
        }
        obstacles_free(&obstacles);
    }
    for (size_t kind = 0; kind < ARRAY_LENGTH(kind_counts); kind++) {
        cr_assert_gt(kind_counts[kind], 5, "kind %zu", kind);
    }
}

Test(collision, closest_approach_is_the_first_zone_entry) {
    const tstar_shape circles[] = {{.center = {80, 0}, .radius = 5},
                                   {.center = {30, 0}, .radius = 10}};
    const tstar_zone zones[] = {{TSTAR_ZONE_NO_FLY, "Far", &circles[0], 1},
                                {TSTAR_ZONE_NO_FLY, "Near", &circles[1], 1}};
    tstar_map_options options = tstar_map_options_default();
    options.zones = zones;
    options.zone_count = 2;
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);
    const tstar_segment line = {.airspeed = 2, .duration = 50};
    const tstar_approach approach = tstar_map_closest_approach(map, &line, 1, NO_WIND, INFINITY);
    cr_assert_str_eq(approach.obstacle.name, "Near");
    cr_assert(approach.obstacle.zone == 1 && approach.distance == 0);
    cr_assert_float_eq(approach.time, 10, 1e-3);
    tstar_map_destroy(map);
}

Test(collision, signed_distance_of_samples_is_negative_by_the_depth) {
    tstar_map_options options = tstar_map_options_default();
    options.zones = &(tstar_zone){TSTAR_ZONE_NO_FLY, nullptr, &(tstar_shape){.radius = 50}, 1};
    options.zone_count = 1;
    options.high.y = 80;
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&options, &map, nullptr), TSTAR_OK);
    const collision_space space = {.map = map, .clearance = 10};
    const struct {
        double y, distance;
    } cases[] = {{70, 20}, {55, 5}, {30, -20}, {90, 0} /* outside the bounds */};
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        trajectory path = {};
        for (int step = 0; step <= 40; step++) {
            const trajectory_point sample = {{10 * step - 200, cases[i].y}, NAN, step};
            cr_assert_eq(trajectory_append_sample(&path, sample, NO_WIND), TSTAR_OK);
        }
        cr_expect_float_eq(collision_compute_signed_distance(&space, &path, 100), cases[i].distance,
                           1e-9);
        cr_expect_eq(collision_is_trajectory_free(&space, &path), cases[i].distance > 10);
        if (cases[i].distance > 0) {
            cr_expect_float_eq(collision_find_closest_approach(&space, &path, 100).time, 20, 0.1);
        } else if (cases[i].distance < 0) {
            cr_expect_float_eq(collision_find_violation(&space, &path).point.position.x,
                               -sqrt(60 * 60 - 30 * 30), 0.01);
        }
        trajectory_free(&path);
    }
    tstar_map_destroy(map);
}
