#include <criterion/criterion.h>

#include "service/motion/solver.h"
#include "service/optimize/optimize.h"
#include "service/trajectory/builder.h"
#include "service/trajectory/convert.h"
#include "tests/support/integrate.h"
#include "tests/support/timeout.h"
#include "tests/unit/planning.h"

static planner_fixture fixture;

static void create_planner(void) {
    fixture = planner_fixture_create();
}

static void destroy_planner(void) {
    planner_fixture_destroy(&fixture);
}

TestSuite(optimize, .init = create_planner, .fini = destroy_planner, .timeout = TEST_TIMEOUT);

/* `request` points to `space`, so a test_case must not be copied. */
typedef struct test_case {
    planning_space space;
    optimize_request request;
    trajectory path;
} test_case;

/* Plans without optimization, and makes each segment a maneuver. Returns false without a path. */
static bool plan_test_case(test_case *test, tstar_plan_options options, const tstar_route *route) {
    options.refine = false;
    options.reproducible = true;
    tstar_plan plan;
    if (tstar_plan_route(fixture.planner, &options, route, &plan, nullptr) != TSTAR_OK) {
        return false;
    }
    *test = (test_case){planning_space_from_options(&options),
                        .request = {&test->space, plan.cell_size, nullptr}};
    cr_assert_eq(trajectory_from_plan(&plan, route->via_count, options.wind, nullptr, &test->path),
                 TSTAR_OK);
    vertex_kind kind = vertex_kind_from_pose(route->start);
    for (size_t i = 0, via = 0; i < test->path.count; i++) {
        trajectory_segment *segment = &test->path.items[i];
        segment->start_vertex = kind;
        kind =
            !vertex_is_fixed(segment->end_vertex)
                ? VERTEX_FREE
                : vertex_kind_from_pose(via < route->via_count ? route->via[via++] : route->goal);
        segment->end_vertex = kind;
    }
    tstar_plan_free(&plan);
    return true;
}

/* Vertex `path->count` is the goal. */
static tstar_pose get_vertex_pose(const trajectory *path, size_t index) {
    return index < path->count ? segment_get_start_pose(&path->items[index])
                               : segment_get_end_pose(&path->items[index - 1]);
}

static vertex_kind get_vertex_kind(const trajectory *path, size_t index) {
    return index ? path->items[index - 1].end_vertex : path->items[0].start_vertex;
}

/* Each segment is collision-free, and the equations of motion lead to the next vertex. */
static void assert_feasible(const test_case *test, const trajectory *path) {
    for (size_t i = 0; i < path->count; i++) {
        const tstar_segment controls = segment_get_controls(&path->items[i]);
        const tstar_pose expected = get_vertex_pose(path, i + 1);
        const tstar_pose end =
            integrate_segments(&controls, 1, controls.start, test->space.model.wind, nullptr);
        cr_assert_lt(fabs(wrap_angle(end.heading - expected.heading)), 1e-6);
        cr_assert_lt(vec2_get_length(pose_get_offset(end, expected)),
                     1e-6 * test->space.model.radius_fast);
        cr_assert(controls_are_collision_free(&test->space, &controls));
        cr_assert_eq(path->items[i].start_vertex, get_vertex_kind(path, i));
    }
}

/* The goal's heading is not stored but follows from the last segment, so it has rounding error. */
static void assert_same_fixed_vertices(const trajectory *before, const trajectory *after) {
    for (size_t i = 0, j = 0;;
         i = trajectory_find_leg_end(before, i), j = trajectory_find_leg_end(after, j)) {
        const tstar_pose expected = get_vertex_pose(before, i), actual = get_vertex_pose(after, j);
        cr_assert_eq(get_vertex_kind(after, j), get_vertex_kind(before, i));
        cr_assert(actual.x == expected.x && actual.y == expected.y);
        cr_assert(get_vertex_kind(before, i) == VERTEX_FIXED_POSITION ||
                  fabs(wrap_angle(actual.heading - expected.heading)) <=
                      (i == before->count ? 1e-10 : 0));
        cr_assert_eq(i == before->count, j == after->count);
        if (i == before->count) {
            return;
        }
    }
}

/* Optimizes a copy of `test->path`, and asserts the invariants that hold for every status. */
static trajectory optimize_and_check(const test_case *test, tstar_status expected) {
    trajectory path = {};
    cr_assert_eq(trajectory_append_segments(&path, test->path.items, test->path.count), TSTAR_OK);
    cr_assert_eq(optimize_trajectory(&test->request, &path), expected);
    assert_feasible(test, &path);
    assert_same_fixed_vertices(&test->path, &path);
    cr_assert_leq(trajectory_get_duration(&path), trajectory_get_duration(&test->path));
    return path;
}

/* Frees `test->path`. */
static double compute_optimized_duration(test_case *test) {
    trajectory path = optimize_and_check(test, TSTAR_OK);
    const double duration = trajectory_get_duration(&path);
    trajectory_free(&path);
    trajectory_free(&test->path);
    return duration;
}

Test(optimize, reduces_the_duration_of_the_papers_scenarios) {
    random_generator random = {1};
    double ratio_sum = 0;
    int solved_count = 0;
    while (solved_count < 120) {
        scenario problem = scenario_generate(&random);
        if (solved_count % 2) {
            scenario_sample_wind(&random, &problem);
        }
        test_case test;
        if (plan_test_case(&test, scenario_get_options(&problem), &problem.route)) {
            const double original_duration = trajectory_get_duration(&test.path);
            ratio_sum += compute_optimized_duration(&test) / original_duration;
            solved_count++;
        }
        scenario_free(&problem);
    }
    cr_assert_lt(ratio_sum / solved_count, 0.91); /* shortcuts alone give about 0.93 */
}

Test(optimize, default_plans_pass_the_reference_checker_and_have_few_short_segments) {
    random_generator random = {5};
    size_t segment_count = 0, short_count = 0;
    for (int trial = 0; trial < 150; trial++) {
        scenario problem = scenario_generate(&random);
        randomize_vehicle_and_wind(&random, &problem);
        tstar_plan_options options = scenario_get_options(&problem);
        options.clearance = trial % 2 ? SCENARIO_CLEARANCE : 0;
        if (scenario_has_path(&problem, fixture.planner)) {
            tstar_plan plan;
            cr_assert_eq(
                tstar_plan_route(fixture.planner, &options, &problem.route, &plan, nullptr),
                TSTAR_OK);
            const char *message = check_plan(&problem, options.clearance, &plan);
            cr_assert_null(message, "trial %d: %s", trial, message);
            for (size_t i = 0; i < plan.segment_count; i++, segment_count++) {
                short_count += plan.segments[i].duration * problem.vehicle.limit < 0.02;
            }
            tstar_plan_free(&plan);
        }
        scenario_free(&problem);
    }
    cr_assert_lt(50 * short_count, segment_count, "%zu of %zu", short_count, segment_count);
}

Test(optimize, keeps_fixed_vertices_for_any_vehicle_and_clearance) {
    random_generator random = {2};
    tstar_grid *city = generate_city_grid(&random, 64);
    for (int count = 0; count < 30;) {
        scenario problem = scenario_generate_on_grid(&random, city);
        scenario_sample_wind(&random, &problem);
        problem.vehicle.v_min = count % 3 ? problem.vehicle.v_min : 1;
        problem.vehicle.limit_kind = count % 2 ? TSTAR_LIMIT_TURN_RATE : TSTAR_LIMIT_LATERAL_ACCEL;
        problem.vehicle.limit = exp(random_draw_uniform(&random, -1, 3));
        tstar_pose via[] = {scenario_sample_pose(&random, city),
                            scenario_sample_pose(&random, city)};
        tstar_pose *poses[] = {&problem.route.start, &via[0], &via[1], &problem.route.goal};
        for (size_t i = 0; i < 4; i++) {
            poses[i]->x += random_draw_uniform(&random, -0.3, 0.3);
            poses[i]->heading =
                random_draw_index(&random, 2) ? poses[i]->heading : TSTAR_ANY_HEADING;
        }
        problem.route.via = via;
        problem.route.via_count = 2;
        tstar_plan_options options = scenario_get_options(&problem);
        options.clearance = 0.6 * random_draw_index(&random, 3);
        test_case test;
        if (plan_test_case(&test, options, &problem.route)) {
            const double original_duration = trajectory_get_duration(&test.path);
            cr_assert_lt(compute_optimized_duration(&test), original_duration);
            count++;
        }
        scenario_free(&problem);
    }
    tstar_grid_release(city);
}

/* With a large turn radius the time-optimal shortcuts collide, and alone they give 52.7 s. */
Test(optimize, shortcut_uses_a_slower_transition_if_the_fastest_collides) {
    random_generator random = {20};
    scenario problem = scenario_generate(&random);
    randomize_vehicle_and_wind(&random, &problem);
    problem.vehicle.limit /= 4;
    tstar_plan_options options = scenario_get_options(&problem);
    options.reproducible = true;
    cr_expect_lt(run_checked_plan(&fixture, &problem, &options).duration, 35);
    scenario_free(&problem);
}

/* The path around `shape` from x = -1000 to 1000, with free headings and a 40 m turn radius. */
static double compute_detour_length(tstar_shape shape, double clearance) {
    tstar_map_options map_options = tstar_map_options_default();
    map_options.zones = &(tstar_zone){TSTAR_ZONE_NO_FLY, nullptr, &shape, 1};
    map_options.zone_count = 1;
    tstar_map *map = nullptr;
    cr_assert_eq(tstar_map_create(&map_options, &map, nullptr), TSTAR_OK);
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){15, 20, TSTAR_LIMIT_LATERAL_ACCEL, 10};
    options.map = map;
    options.clearance = clearance;
    const tstar_route route = {.start = {-1000, 0, TSTAR_ANY_HEADING},
                               .goal = {1000, 0, TSTAR_ANY_HEADING}};
    test_case test;
    cr_assert(plan_test_case(&test, options, &route));
    const double length = compute_optimized_duration(&test) * options.vehicle.v_max;
    tstar_map_destroy(map);
    return length;
}

Test(optimize, approaches_the_shortest_path_around_a_square) {
    const tstar_vec2 corners[] = {{-310, -310}, {310, -310}, {310, 310}, {-310, 310}};
    const double min_length = 2 * hypot(690, 310) + 620;
    const double length = compute_detour_length(
        (tstar_shape){.rings = &(tstar_ring){corners, 4}, .ring_count = 1}, 0);
    cr_assert(length > min_length && length < 1.001 * min_length, "%g; minimum %g", length,
              min_length);
}

Test(optimize, approaches_the_shortest_path_around_a_circle) {
    const double radius = 450 + 50;
    const double min_length =
        2 * sqrt(1000 * 1000 - radius * radius) + 2 * radius * asin(radius / 1000);
    const double length = compute_detour_length((tstar_shape){.radius = 450}, 50);
    cr_assert(length > min_length && length < 1.003 * min_length, "%g; minimum %g", length,
              min_length);
}

/* The polygon has more vertices near the track than the constraint set holds. */
Test(optimize, approaches_the_shortest_path_around_a_dense_polygon) {
    static tstar_vec2 vertices[4000];
    for (size_t i = 0; i < ARRAY_LENGTH(vertices); i++) {
        vertices[i] = vec2_scale(vec2_from_angle(FULL_TURN_RAD * (double)i / 4000), 300);
    }
    const double min_length = 2 * sqrt(1000 * 1000 - 350 * 350) + 700 * asin(0.35);
    const double length = compute_detour_length(
        (tstar_shape){.rings = &(tstar_ring){vertices, ARRAY_LENGTH(vertices)}, .ring_count = 1},
        50);
    cr_assert_lt(length, 1.003 * min_length, "%g; minimum %g", length, min_length);
}

static void append_transition(trajectory *path, const motion_model *model, tstar_pose from,
                              tstar_pose to, vertex_kind kind) {
    maneuver transition;
    cr_assert(solver_find_fastest(model, from, to, INFINITY, &transition));
    cr_assert_eq(trajectory_append_maneuver(path, model, &transition, to, kind), TSTAR_OK);
}

/* The fastest trajectory over evenly spaced headings at the via point `poses[1]`. */
static trajectory search_via_headings(const motion_model *model, const tstar_pose poses[3],
                                      int heading_count) {
    trajectory best_path = {};
    for (int i = 0; i < heading_count; i++) {
        const tstar_pose via = {poses[1].x, poses[1].y, FULL_TURN_RAD * i / heading_count};
        trajectory path = {};
        cr_assert_eq(trajectory_begin(&path, poses[0]), TSTAR_OK);
        append_transition(&path, model, poses[0], via, VERTEX_FIXED_POSITION);
        append_transition(&path, model, via, poses[2], VERTEX_FIXED_POSE);
        if (i == 0 || trajectory_get_duration(&path) < trajectory_get_duration(&best_path)) {
            trajectory_swap(&best_path, &path);
        }
        trajectory_free(&path);
    }
    return best_path;
}

Test(optimize, finds_the_optimal_heading_of_a_via_point) {
    random_generator random = {3};
    for (int trial = 0; trial < 20; trial++) {
        scenario problem = {.vehicle = get_paper_vehicle()};
        scenario_sample_wind(&random, &problem);
        test_case test = {.request = {.space = &test.space}};
        motion_model_init(&test.space.model, &problem.vehicle, problem.wind);
        tstar_pose poses[3];
        for (int i = 0; i < 3; i++) {
            poses[i] = (tstar_pose){8 * (i % 2), random_draw_uniform(&random, -8, 8),
                                    random_draw_uniform(&random, -M_PI, M_PI)};
        }
        test.path = search_via_headings(&test.space.model, poses, 8);
        trajectory reference = search_via_headings(&test.space.model, poses, 120);
        cr_assert_lt(compute_optimized_duration(&test),
                     trajectory_get_duration(&reference) * 1.0005, "trial %d", trial);
        trajectory_free(&reference);
    }
}

static bool should_stop_after_polls(void *remaining_polls) {
    return (*(int *)remaining_polls)-- <= 0;
}

Test(optimize, is_deterministic_and_can_be_cancelled_at_any_poll) {
    random_generator random = {4};
    tstar_grid *city = generate_city_grid(&random, 128);
    scenario problem = scenario_generate_on_grid(&random, city);
    tstar_pose via[12];
    for (size_t i = 0; i < ARRAY_LENGTH(via); i++) {
        via[i] = pose_release_heading(scenario_sample_pose(&random, city));
    }
    problem.route.via = via;
    problem.route.via_count = ARRAY_LENGTH(via);
    test_case test;
    cr_assert(plan_test_case(&test, scenario_get_options(&problem), &problem.route));
    trajectory first_path = optimize_and_check(&test, TSTAR_OK);
    int remaining_polls = INT32_MAX;
    test.request.token = &(cancellation_token){INFINITY, should_stop_after_polls, &remaining_polls};
    trajectory second_path = optimize_and_check(&test, TSTAR_OK);
    cr_assert(first_path.count == second_path.count &&
              trajectory_get_duration(&first_path) == trajectory_get_duration(&second_path));

    const int poll_count = INT32_MAX - remaining_polls;
    cr_assert_gt(poll_count, 8);
    for (int allowed_polls = 0; allowed_polls < poll_count; allowed_polls++) {
        remaining_polls = allowed_polls;
        trajectory cancelled_path = optimize_and_check(&test, TSTAR_CANCELLED);
        trajectory_free(&cancelled_path);
    }
    trajectory_free(&first_path);
    trajectory_free(&second_path);
    trajectory_free(&test.path);
    scenario_free(&problem);
    tstar_grid_release(city);
}

Test(optimize, accepts_a_stationary_trajectory) {
    test_case test = {.request = {.space = &test.space}};
    const tstar_vehicle vehicle = get_paper_vehicle();
    motion_model_init(&test.space.model, &vehicle, (tstar_vec2){0.1, 0});
    cr_assert_eq(trajectory_begin(&test.path, (tstar_pose){}), TSTAR_OK);
    for (int i = 1; i < 100; i++) {
        append_transition(&test.path, &test.space.model, (tstar_pose){}, (tstar_pose){},
                          i % 50 ? VERTEX_FIXED_POSITION : VERTEX_FIXED_POSE);
    }
    cr_assert_eq(compute_optimized_duration(&test), 0);
}
