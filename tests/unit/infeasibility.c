/* `no_path` is proved only if no trajectory exists, and then reports the separating obstacles. */
#include <criterion/criterion.h>

#include "service/base/array.h"
#include "service/planners/contact/contact_search.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/timeout.h"
#include "tstar/request.h"

TestSuite(infeasibility, .timeout = TEST_TIMEOUT);

typedef struct evaluation {
    tstar_status status;
    bool is_proved;
    size_t obstacle_count;
    tstar_obstacle obstacles[TSTAR_MAX_WALL_OBSTACLES]; /* without their names */
    tstar_error error;
} evaluation;

static evaluation plan_route(const tstar_map_options *obstacles, tstar_route route,
                             double clearance, bool refine) {
    planner_fixture fixture = planner_fixture_create();
    tstar_map *map;
    cr_assert_eq(tstar_map_create(obstacles, &map, nullptr), TSTAR_OK);
    tstar_request request = {.options = tstar_plan_options_default(), .route = route};
    request.options.vehicle = (tstar_vehicle){0.5, 1, TSTAR_LIMIT_LATERAL_ACCEL, 1};
    request.options.map = map;
    request.options.clearance = clearance;
    request.options.refine = refine;
    request.options.time_limit = INFINITY;
    tstar_result *result;
    evaluation actual;
    actual.status = tstar_solve(fixture.planner, &request, &result, &actual.error);
    actual.is_proved = result->is_proved;
    actual.obstacle_count = result->wall_count;
    memcpy(actual.obstacles, result->wall, sizeof actual.obstacles);
    tstar_result_destroy(result);
    tstar_map_destroy(map);
    planner_fixture_destroy(&fixture);
    return actual;
}

typedef struct rectangle {
    tstar_vec2 corners[4];
    tstar_ring ring;
    tstar_shape shape;
} rectangle;

static const tstar_shape *create_rectangle(rectangle *storage, tstar_vec2 min_corner,
                                           tstar_vec2 max_corner) {
    *storage = (rectangle){
        {min_corner, {max_corner.x, min_corner.y}, max_corner, {min_corner.x, max_corner.y}},
        {storage->corners, 4},
        {.rings = &storage->ring, .ring_count = 1}};
    return &storage->shape;
}

static tstar_map_options create_map_options(const tstar_zone *zones, size_t count) {
    tstar_map_options options = tstar_map_options_default();
    options.zones = zones;
    options.zone_count = count;
    return options;
}

static const tstar_route CROSSING_ROUTE = {.start = {-30, 0, 0}, .goal = {30, 0, 0}};

static evaluation plan_through_gap(double gap, double clearance, tstar_route route, bool refine) {
    rectangle rectangles[3];
    const tstar_zone zones[] = {
        {TSTAR_ZONE_KEEP_IN, "Area",
         create_rectangle(&rectangles[0], (tstar_vec2){-50, -30}, (tstar_vec2){50, 30}), 1},
        {TSTAR_ZONE_NO_FLY, "South",
         create_rectangle(&rectangles[1], (tstar_vec2){0, -31}, (tstar_vec2){0.001, 3}), 1},
        {TSTAR_ZONE_NO_FLY, "North",
         create_rectangle(&rectangles[2], (tstar_vec2){0, 3 + gap}, (tstar_vec2){0.001, 31}), 1},
    };
    const tstar_map_options options = create_map_options(zones, ARRAY_LENGTH(zones));
    return plan_route(&options, route, clearance, refine);
}

Test(infeasibility, a_gap_is_passable_unless_the_clearance_closes_it) {
    cr_expect_eq(plan_through_gap(3, 1.49, CROSSING_ROUTE, true).status, TSTAR_OK);
    cr_expect_eq(plan_through_gap(0.01, 0, CROSSING_ROUTE, true).status, TSTAR_OK);
    const evaluation results[] = {plan_through_gap(3, 1.501, CROSSING_ROUTE, true),
                                  plan_through_gap(0, 0, CROSSING_ROUTE, true)};
    for (size_t i = 0; i < ARRAY_LENGTH(results); i++) {
        cr_expect(results[i].status == TSTAR_NO_PATH && results[i].is_proved);
        cr_expect_eq(results[i].obstacles[0].kind, TSTAR_OBSTACLE_NO_FLY);
    }
}

Test(infeasibility, a_finer_raster_passes_a_gap_narrower_than_the_first_cells) {
    cr_expect_eq(plan_through_gap(0.8, 0, CROSSING_ROUTE, false).status, TSTAR_OK);
}

Test(infeasibility, the_error_names_the_disconnected_pose) {
    const tstar_pose via[] = {{-20, 0, 0}, {-10, 0, NAN}, {10, 0, NAN}, {20, 0, 0}};
    const evaluation actual = plan_through_gap(
        0, 0, (tstar_route){CROSSING_ROUTE.start, CROSSING_ROUTE.goal, via, ARRAY_LENGTH(via)},
        true);
    cr_expect(actual.error.subject == TSTAR_SUBJECT_VIA && actual.error.index == 2);
    cr_expect_not_null(
        strstr(actual.error.detail, "No path exists from via point 1 to via point 2"));
}

/* Hundreds of overlapping circles in a ring, with isolated circles on both sides of it. */
Test(infeasibility, an_enclosure_is_proved_from_either_side_and_only_its_zones_are_reported) {
    constexpr int RING_COUNT = 400;
    constexpr int ISOLATED_COUNT = 60;
    static tstar_shape circles[RING_COUNT + ISOLATED_COUNT];
    static tstar_zone zones[RING_COUNT + ISOLATED_COUNT];
    for (int i = 0; i < RING_COUNT + ISOLATED_COUNT; i++) {
        const double angle = i < RING_COUNT ? 2 * M_PI * i / RING_COUNT : i,
                     distance = i < RING_COUNT ? 500
                                               : 20 + 32 * (i - RING_COUNT) / 3.0 +
                                                     (i - RING_COUNT > 40 ? 100 : 0);
        circles[i] = (tstar_shape){.center = {distance * cos(angle), distance * sin(angle)},
                                   .radius = i < RING_COUNT ? 5 : 4};
        zones[i] = (tstar_zone){TSTAR_ZONE_NO_FLY, nullptr, &circles[i], 1};
    }
    const tstar_map_options options = create_map_options(zones, ARRAY_LENGTH(zones));
    const tstar_pose inner_pose = {0, 0, 1}, outer_pose = {1200, 30, 2};
    for (int trial = 0; trial < 3; trial++) {
        const tstar_route route = {.start = trial ? inner_pose : outer_pose,
                                   .goal = trial ? outer_pose : inner_pose};
        const evaluation actual = plan_route(&options, route, 0.5, trial < 2);
        cr_assert(actual.status == TSTAR_NO_PATH && actual.is_proved && actual.obstacle_count > 1,
                  "%s", actual.error.detail);
        for (size_t i = 0; i < actual.obstacle_count; i++) {
            cr_expect_lt(actual.obstacles[i].zone, RING_COUNT);
        }
    }
}

Test(infeasibility, a_disconnection_by_the_map_bounds_is_not_a_proof) {
    rectangle box;
    const tstar_zone zone = {TSTAR_ZONE_NO_FLY, nullptr,
                             create_rectangle(&box, (tstar_vec2){0, -100}, (tstar_vec2){1, 100}),
                             1};
    tstar_map_options options = create_map_options(&zone, 1);
    options.low.y = -50;
    for (int max_y = 99; max_y <= 105; max_y += 2) {
        options.high.y = max_y;
        const evaluation actual = plan_route(&options, CROSSING_ROUTE, 2.5, true);
        cr_expect_eq(actual.status, max_y < 102.5 ? TSTAR_NO_PATH : TSTAR_OK, "%d", max_y);
        cr_expect_not(actual.is_proved);
    }
}

Test(infeasibility, an_inevitable_collision_is_not_reported_as_a_disconnection) {
    rectangle box;
    const tstar_zone zone = {TSTAR_ZONE_NO_FLY, nullptr,
                             create_rectangle(&box, (tstar_vec2){30.1, -5}, (tstar_vec2){40, 5}),
                             1};
    const tstar_map_options options = create_map_options(&zone, 1);
    const evaluation actual = plan_route(
        &options, (tstar_route){.start = CROSSING_ROUTE.start, .goal = {30, 0, M_PI}}, 0, true);
    cr_expect(actual.status == TSTAR_NO_PATH && !actual.is_proved && actual.obstacle_count == 0);
}

Test(infeasibility, a_grid_disconnects_only_if_the_clearance_closes_the_gap) {
    static uint8_t cells[9][15];
    cells[0][7] = cells[1][7] = cells[2][7] = cells[6][7] = cells[7][7] = cells[8][7] = 1;
    tstar_map_options options = tstar_map_options_default();
    cr_assert_eq(tstar_grid_create(15, 9, (uint8_t *)cells, &options.grid, nullptr), TSTAR_OK);
    const tstar_route route = {.start = {3, 4, 0}, .goal = {11, 4, 0}};
    cr_expect_eq(plan_route(&options, route, 1.49, true).status, TSTAR_OK);
    for (int refine = 0; refine <= 1; refine++) {
        const evaluation actual = plan_route(&options, route, 1.51, refine);
        cr_expect(actual.is_proved && actual.obstacles[0].kind == TSTAR_OBSTACLE_GRID);
    }
    tstar_grid_release(options.grid);
}

static bool leg_has_inevitable_collision(const planning_space *space, tstar_pose from,
                                         tstar_pose to) {
    resource_budget budget = {.max_bytes = SIZE_MAX};
    const bool is_inevitable =
        route_has_inevitable_collision(space, (tstar_pose[]){from, to}, 2, 0.05, &budget);
    budget_free(&budget);
    return is_inevitable;
}

Test(infeasibility, a_collision_is_inevitable_only_within_the_turn_radius) {
    rectangle box;
    const tstar_zone zone = {TSTAR_ZONE_NO_FLY, nullptr,
                             create_rectangle(&box, (tstar_vec2){0, -50}, (tstar_vec2){9, 50}), 1};
    const tstar_map_options obstacles = create_map_options(&zone, 1);
    tstar_map *map;
    cr_assert_eq(tstar_map_create(&obstacles, &map, nullptr), TSTAR_OK);
    const planning_space space = planning_space_from_options(
        &(tstar_plan_options){.vehicle = {1, 2, TSTAR_LIMIT_TURN_RATE, 1}, .map = map});

    const tstar_pose distant_pose = {-40, 0, 0};
    cr_expect(leg_has_inevitable_collision(&space, (tstar_pose){-0.98, 0, 0}, distant_pose));
    cr_expect(leg_has_inevitable_collision(&space, distant_pose, (tstar_pose){-0.98, 0, M_PI}));
    cr_expect_not(leg_has_inevitable_collision(&space, (tstar_pose){-1.02, 0, 0}, distant_pose));
    cr_expect_not(leg_has_inevitable_collision(&space, distant_pose, (tstar_pose){-0.98, 0, 0}));
    cr_expect_not(
        leg_has_inevitable_collision(&space, (tstar_pose){-0.98, 0, 0}, (tstar_pose){-0.2, 0, 0}));

    tstar_map_destroy(map);
}
