/* Tours, compared with a reference checker that propagates them, and with brute force. */
#include "tests/support/tours.h"
#include "tests/support/obstacles.h"
#include "tests/support/synthetic_terrain.h"
#include "tests/support/terrain_scenario.h"
#include "tests/support/timeout.h"
#include "tests/support/traffic_scenario.h"
#include "tests/unit/planning.h"

static planner_fixture fixture;

static void create_fixture(void) {
    fixture = planner_fixture_create();
}

static void destroy_fixture(void) {
    planner_fixture_destroy(&fixture);
}

TestSuite(tours, .init = create_fixture, .fini = destroy_fixture, .timeout = TEST_TIMEOUT);

static const tstar_vehicle DUBINS_VEHICLE = {1, 1, TSTAR_LIMIT_TURN_RATE, 1};

static tstar_tour_result *solve_and_check(const tour_case *problem,
                                          const tstar_map_options *obstacles) {
    tstar_tour_result *result;
    tstar_error error;
    cr_assert_eq(
        tstar_tour_solve(fixture.planner, problem->request, problem->tour, &result, &error),
        TSTAR_OK, "%s", error.detail);
    const char *failure = check_tour(problem, obstacles, result);
    cr_assert_null(failure, "%s", failure);
    const tstar_plan *plan = &result->flight->plan;
    cr_assert_leq(result->flight->lower_bound, plan->duration + 1e-9);
    return result;
}

static double solve_for_duration(const tour_case *problem, const tstar_map_options *obstacles) {
    tstar_tour_result *result = solve_and_check(problem, obstacles);
    const double duration = result->flight->plan.duration;
    tstar_tour_result_destroy(result);
    return duration;
}

static void expect_rejection(const tour_case *problem, tstar_status status, tstar_subject subject,
                             size_t index, const char *substring) {
    tstar_tour_result *result;
    tstar_error error;
    cr_assert_eq(
        tstar_tour_solve(fixture.planner, problem->request, problem->tour, &result, &error),
        status);
    cr_assert(error.subject == subject && error.index == index && strstr(error.detail, substring),
              "%s", error.detail);
    tstar_tour_result_destroy(result);
}

/* `kind` selects an open or closed tour, and whether it has a start and a goal. */
static void sample_endpoints(const tour_case *problem, random_generator *generator, int kind,
                             tstar_vec2 start, tstar_vec2 goal) {
    problem->tour->closed = kind % 6 >= 4;
    problem->tour->has_start = kind % 2;
    problem->tour->has_goal = kind % 6 / 2 == 1;
    problem->request->route = (tstar_route){
        .start = {start.x, start.y,
                  random_draw_index(generator, 2) ? random_draw_uniform(generator, -3, 3) : NAN},
        .goal = {goal.x, goal.y,
                 random_draw_index(generator, 2) ? random_draw_uniform(generator, -3, 3) : NAN}};
}

static tstar_vec2 sample_position(random_generator *generator, double side_length) {
    return (tstar_vec2){random_draw_uniform(generator, 0, side_length),
                        random_draw_uniform(generator, 0, side_length)};
}

static tour_case sample_case(random_generator *generator) {
    scenario parameters;
    randomize_vehicle_and_wind(generator, &parameters);
    return tour_case_create(parameters.vehicle, parameters.wind);
}

constexpr int MAX_SAMPLE_COUNT = 3 * TSTAR_TOUR_HEADINGS;

/* Every sample of every stop, with the duration between each pair. */
typedef struct brute_force_graph {
    size_t count;
    struct {
        size_t stop;
        tstar_pose entry, exit;
        double line_duration;
    } samples[MAX_SAMPLE_COUNT];
    double durations[MAX_SAMPLE_COUNT][MAX_SAMPLE_COUNT], from_start[MAX_SAMPLE_COUNT],
        to_goal[MAX_SAMPLE_COUNT];
    size_t stop_count;
    bool closed;
} brute_force_graph;

static tstar_transition solve_transition(const tour_case *problem, tstar_pose from, tstar_pose to) {
    const tstar_plan_options *options = &problem->request->options;
    tstar_transition transition;
    cr_assert_eq(
        tstar_transition_solve(&options->vehicle, options->wind, from, to, &transition, nullptr),
        TSTAR_OK);
    return transition;
}

static void add_samples(brute_force_graph *graph, const tour_case *problem,
                        const tstar_stop *stop) {
    const size_t count = stop->is_line ? 2 : isnan(stop->pose.heading) ? TSTAR_TOUR_HEADINGS : 1;
    for (size_t i = 0; i < count; i++) {
        tstar_pose entry = stop->pose, exit = {stop->end.x, stop->end.y, NAN};
        double line_duration = 0;
        if (stop->is_line) {
            entry = i ? exit : entry;
            exit = i ? stop->pose : exit;
            const tstar_transition line = solve_transition(problem, entry, exit);
            entry.heading = exit.heading = line.segments[0].start.heading;
            line_duration = line.duration;
        } else {
            entry.heading = count > 1 ? 2 * M_PI * (double)i / TSTAR_TOUR_HEADINGS : entry.heading;
            exit = entry;
        }
        graph->samples[graph->count].stop = graph->stop_count;
        graph->samples[graph->count].entry = entry;
        graph->samples[graph->count].exit = exit;
        graph->samples[graph->count++].line_duration = line_duration;
    }
    graph->stop_count++;
}

static double compute_min_completion(const brute_force_graph *graph, size_t first_index,
                                     size_t last_index, unsigned visited_set) {
    if (visited_set == (1U << graph->stop_count) - 1) {
        return graph->closed ? graph->durations[last_index][first_index]
                             : graph->to_goal[last_index];
    }
    double min_duration = INFINITY;
    for (size_t next_index = 0; next_index < graph->count; next_index++) {
        const unsigned stop_bit = 1U << graph->samples[next_index].stop;
        if (!(visited_set & stop_bit)) {
            min_duration =
                fmin(min_duration, graph->durations[last_index][next_index] +
                                       graph->samples[next_index].line_duration +
                                       compute_min_completion(graph, first_index, next_index,
                                                              visited_set | stop_bit));
        }
    }
    return min_duration;
}

static double solve_by_brute_force(const tour_case *problem) {
    const tstar_tour *tour = problem->tour;
    const tstar_route *route = &problem->request->route;
    static brute_force_graph graph;
    graph = (brute_force_graph){.closed = tour->closed};
    for (size_t i = 0; i < tour->stop_count; i++) {
        add_samples(&graph, problem, tour->stops[i]);
    }
    if (tour->closed && tour->has_start) {
        add_samples(&graph, problem, &(tstar_stop){.pose = route->start});
    }
    for (size_t a = 0; a < graph.count; a++) {
        for (size_t b = 0; b < graph.count; b++) {
            graph.durations[a][b] =
                solve_transition(problem, graph.samples[a].exit, graph.samples[b].entry).duration;
        }
        graph.from_start[a] =
            tour->has_start && !tour->closed
                ? solve_transition(problem, route->start, graph.samples[a].entry).duration
                : 0;
        graph.to_goal[a] =
            tour->has_goal ? solve_transition(problem, graph.samples[a].exit, route->goal).duration
                           : 0;
    }
    double min_duration = INFINITY;
    for (size_t first_index = 0;
         first_index < graph.count && !(tour->closed && graph.samples[first_index].stop > 0);
         first_index++) {
        min_duration = fmin(
            min_duration, graph.from_start[first_index] + graph.samples[first_index].line_duration +
                              compute_min_completion(&graph, first_index, first_index,
                                                     1U << graph.samples[first_index].stop));
    }
    return min_duration;
}

Test(tours, small_tours_match_brute_force) {
    random_generator generator = {15};
    for (int trial = 0; trial < 36; trial++) {
        tour_case problem = sample_case(&generator);
        const double side_length = trial % 2 ? 3 : 8;
        sample_endpoints(&problem, &generator, trial, sample_position(&generator, side_length),
                         sample_position(&generator, side_length));
        for (int i = 0; i < 1 + trial / 6 && i < 5; i++) {
            const tstar_vec2 position = sample_position(&generator, side_length);
            if (i == 1 || i == 4) {
                tour_add_line(&problem, position, sample_position(&generator, side_length));
            } else if (i == 2 || (i == 3 && problem.tour->closed)) {
                tour_add_disc(&problem, position, 0)->pose.heading =
                    random_draw_uniform(&generator, -9, 9);
            } else {
                tour_add_disc(&problem, position, 0);
            }
        }
        const double expected = solve_by_brute_force(&problem);
        cr_assert_leq(solve_for_duration(&problem, nullptr), expected + 1e-6, "trial %d", trial);
        problem.request->options.refine = false;
        tstar_tour_result *result = solve_and_check(&problem, nullptr);
        cr_assert_float_eq(result->flight->plan.duration, expected, 1e-6, "trial %d", trial);
        cr_assert(result->exact);
        tstar_tour_result_destroy(result);
        tour_case_free(&problem);
    }
}

Test(tours, surveys_match_their_known_durations) {
    static const struct {
        double spacing, duration;
        tstar_vec2 wind;
    } SURVEYS[] = {{25, 593, {0, 0}}, {25, 594, {6, 0}}, {25, 687, {0, 6}}, {120, 654, {6, 0}}};
    for (size_t i = 0; i < ARRAY_LENGTH(SURVEYS); i++) {
        tour_case problem = tour_case_create_survey(14, SURVEYS[i].spacing, SURVEYS[i].wind);
        cr_assert_float_eq(solve_for_duration(&problem, nullptr), SURVEYS[i].duration, 0.5);
        tour_case_free(&problem);
    }
}

/* The optimal length is the perimeter of the turn centers' triangle plus one full turn. */
Test(tours, path_is_tangent_to_outer_discs) {
    tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
    problem.tour->closed = true;
    for (int i = 0; i < 3; i++) {
        const double angle = 0.1 + 2 * M_PI * i / 3;
        tour_add_disc(&problem, (tstar_vec2){10 * cos(angle), 10 * sin(angle)}, 2);
        /* The optimal path crosses the two inner discs without deviating. */
        tour_add_disc(&problem, (tstar_vec2){-5 * cos(angle), -5 * sin(angle)}, 1);
        tour_add_disc(&problem, (tstar_vec2){-4.9 * cos(angle + 0.1), -4.9 * sin(angle + 0.1)}, 1);
    }
    cr_assert_float_eq(solve_for_duration(&problem, nullptr), 3 * sqrt(3) * 7 + 2 * M_PI, 1e-3);
    tour_case_free(&problem);
}

Test(tours, mixed_stops_give_valid_tours) {
    random_generator generator = {16};
    for (int trial = 0; trial < 48; trial++) {
        tour_case problem = sample_case(&generator);
        const double side_length = trial % 5 ? 12 : 0.5;
        sample_endpoints(&problem, &generator, trial, sample_position(&generator, side_length),
                         sample_position(&generator, side_length));
        problem.tour->keep_order = trial % 7 == 0;
        for (int i = trial == 47 ? 20 : random_draw_index(&generator, 5); i >= 0; i--) {
            const tstar_vec2 position = sample_position(&generator, side_length);
            const int kind = random_draw_index(&generator, 4);
            if (kind == 0) {
                tour_add_line(&problem, position, sample_position(&generator, side_length));
            } else {
                tour_add_disc(&problem, position,
                              kind > 1 ? random_draw_uniform(&generator, 0, 4) : 0);
            }
        }
        const double duration = solve_for_duration(&problem, nullptr);
        cr_assert(trial % 8 || duration == solve_for_duration(&problem, nullptr),
                  "expected a deterministic result");
        tour_case_free(&problem);
    }
}

Test(tours, via_points_with_a_radius_keep_their_order) {
    tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
    *problem.tour = (tstar_tour){true, true, .keep_order = true, .stops = problem.tour->stops};
    problem.request->route = (tstar_route){.start = {0, 0, 0}, .goal = {30, 0, 0}};
    tstar_stop *first_stop = tour_add_disc(&problem, (tstar_vec2){10, 1}, 2);
    tour_add_disc(&problem, (tstar_vec2){20, -1}, 2);
    cr_assert_float_eq(solve_for_duration(&problem, nullptr), 30, 1e-6);
    first_stop->pose.x = 28;
    cr_assert_gt(solve_for_duration(&problem, nullptr), 38);
    tour_case_free(&problem);
}

Test(tours, avoids_zones) {
    static traffic_scenario zones;
    random_generator generator = {17};
    for (int trial = 0; trial < 6; trial++) {
        traffic_scenario_generate(&zones, &generator);
        tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
        problem.request->options = traffic_scenario_get_options(&zones);
        sample_endpoints(&problem, &generator, trial,
                         traffic_scenario_sample_position(&zones, &generator, 100),
                         traffic_scenario_sample_position(&zones, &generator, 100));
        for (int i = 0; i < 5; i++) {
            const tstar_vec2 position =
                traffic_scenario_sample_position(&zones, &generator, i == 0 ? 150 : 1);
            if (i == 0) {
                tour_add_line(&problem, position, (tstar_vec2){position.x + 100, position.y});
            } else {
                tour_add_disc(&problem, position, i % 2 ? 60 : 0);
            }
        }
        /* A disc whose center is inside a zone. */
        tour_add_disc(&problem, zones.shapes[0].center, zones.shapes[0].radius + 40);
        const double duration = solve_for_duration(&problem, &zones.options);
        problem.request->options.map = nullptr;
        cr_assert_leq(duration, 1.15 * solve_for_duration(&problem, nullptr));
        tour_case_free(&problem);
        traffic_scenario_free(&zones);
    }
}

/* terrain_scenario_check_result accepts few poses, so it receives only the endpoints. */
Test(tours, respects_altitude_limits_over_terrain) {
    constexpr int SIDE_CELL_COUNT = 200;
    random_generator generator = {19};
    terrain_fixture terrain = terrain_fixture_create(
        generate_elevations(SIDE_CELL_COUNT, SIDE_CELL_COUNT, 80, 300, 3), SIDE_CELL_COUNT, 30);
    for (int trial = 0; trial < 12; trial++) {
        terrain_scenario route_scenario = terrain_scenario_create(&terrain);
        route_scenario.min_agl = 50;
        route_scenario.max_agl = trial % 2 ? 150 : INFINITY;
        route_scenario.rates.max_climb_rate = 2;
        route_scenario.clearance = 20;
        route_scenario.wind = (tstar_vec2){3, 2};
        for (int i = 0; i < SCENARIO_MAX_POSES; i++) {
            terrain_scenario_add_random_pose(&route_scenario, &generator, 500);
        }
        tstar_heights *heights = terrain_scenario_create_heights(&route_scenario);
        tour_case problem = {terrain_scenario_create_request(&route_scenario, heights), nullptr};
        cr_assert_eq(tstar_tour_create(&problem.tour), TSTAR_OK);
        problem.tour->closed = trial % 3 == 0;
        problem.tour->has_start = trial % 4 < 2;
        const tstar_pose *position = route_scenario.poses;
        tour_add_disc(&problem, (tstar_vec2){position[1].x, position[1].y}, 0)->height =
            route_scenario.heights[1];
        tour_add_disc(&problem, (tstar_vec2){position[2].x, position[2].y}, 100);
        tour_add_line(&problem, (tstar_vec2){position[3].x, position[3].y},
                      (tstar_vec2){0.9 * position[3].x + 300, 0.9 * position[3].y + 300});
        tstar_tour_result *result = solve_and_check(&problem, nullptr);
        const tstar_profile *profile = &result->flight->profile;
        const double start_amsl = profile->points[0].amsl,
                     end_amsl = profile->points[profile->count - 1].amsl;
        cr_assert(!problem.tour->closed || fabs(start_amsl - end_amsl) < 1e-3);
        for (const tstar_visit *visit = result->visits; visit < result->visits + 3; visit++) {
            cr_assert(visit->stop > 0 || fabs(tstar_profile_at(profile, visit->time) -
                                              route_scenario.heights[1].metres) < 1e-3);
        }
        const double expected =
            problem.tour->has_start ? route_scenario.heights[0].metres : start_amsl;
        route_scenario.pose_count = 0;
        terrain_scenario_add_pose(&route_scenario, result->route.start, expected);
        terrain_scenario_add_pose(&route_scenario, result->route.goal, end_amsl);
        const char *failure = terrain_scenario_check_result(&route_scenario, result->flight);
        cr_assert_null(failure, "%s", failure);
        tstar_tour_result_destroy(result);
        tour_case_free(&problem);
        tstar_heights_destroy(heights);
    }
    terrain_fixture_free(&terrain);
}

static tstar_map *create_map(const tstar_ring *rings, size_t ring_count,
                             tstar_map_options *options) {
    static tstar_shape shape;
    static const tstar_zone ZONE = {TSTAR_ZONE_NO_FLY, "Barrier", &shape, 1};
    shape = (tstar_shape){.rings = rings, .ring_count = ring_count};
    *options = tstar_map_options_default();
    options->zones = &ZONE;
    options->zone_count = 1;
    tstar_map *map;
    cr_assert_eq(tstar_map_create(options, &map, nullptr), TSTAR_OK);
    return map;
}

/* The order that is optimal without obstacles crosses BARRIER repeatedly. */
Test(tours, obstacle_changes_the_order) {
    static const tstar_vec2 BARRIER[] = {{-0.5, -60}, {0.5, -60}, {0.5, 45}, {-0.5, 45}};
    tstar_map_options options;
    tstar_map *map = create_map(&(tstar_ring){BARRIER, 4}, 1, &options);
    tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
    problem.request->options.map = map;
    for (int i = 0; i < 6; i++) {
        tour_add_disc(&problem, (tstar_vec2){i % 2 ? 3 : -3, 20.0 * floor(i / 2.0)}, 0);
    }
    tstar_tour_result *result = solve_and_check(&problem, &options);
    cr_assert_lt(result->flight->plan.duration, 93.5);
    cr_assert_not(result->exact);
    tstar_tour_result_destroy(result);
    tour_case_free(&problem);
    tstar_map_destroy(map);
}

Test(tours, error_names_the_unreachable_stop) {
    static const tstar_vec2 OUTER[] = {{-10, -10}, {10, -10}, {10, 10}, {-10, 10}};
    static const tstar_vec2 INNER[] = {{-8, -8}, {8, -8}, {8, 8}, {-8, 8}};
    tstar_map_options options;
    tstar_map *map = create_map((const tstar_ring[]){{OUTER, 4}, {INNER, 4}}, 2, &options);
    for (size_t trial = 0; trial < 12; trial++) {
        tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
        problem.request->options.map = map;
        sample_endpoints(&problem, &(random_generator){trial}, (int)trial, (tstar_vec2){-20, 0},
                         (tstar_vec2){0, 30});
        for (int i = 0; i < 4; i++) {
            tour_add_disc(&problem, (tstar_vec2){20 + 5 * i, 3 * i}, 0);
        }
        const size_t index = trial % 4;
        tstar_stop *stop = problem.tour->stops[index];
        *stop = (tstar_stop){.pose = {0, 0, NAN}, .radius = trial < 6 ? 0 : 2};
        expect_rejection(&problem, TSTAR_NO_PATH, TSTAR_SUBJECT_STOP, index, "no path");
        /* Part of this disc is outside the enclosure. */
        stop->radius = 12;
        solve_for_duration(&problem, &options);
        *stop = (tstar_stop){.pose = {9, 0, NAN}, .radius = trial < 6 ? 0 : 0.5};
        expect_rejection(&problem, TSTAR_STOP_BLOCKED, TSTAR_SUBJECT_STOP, index, "\"Barrier\"");
        *stop = (tstar_stop){.pose = {-30, 0, NAN}, .is_line = true, .end = {50, 0}};
        expect_rejection(&problem, TSTAR_STOP_BLOCKED, TSTAR_SUBJECT_STOP, index,
                         "\"Barrier\", 25 %");
        tour_case_free(&problem);
    }
    tstar_map_destroy(map);
}

/* A square zone with a dead-end channel from its east side to (20, 20), and a start to the east. */
static tour_case create_channel_case(double half_width, double slope, tstar_map_options *options) {
    static tstar_vec2 points[8];
    static const tstar_ring RING = {points, ARRAY_LENGTH(points)};
    const double opening_y = 20 + 130 * slope;
    memcpy(points,
           (tstar_vec2[]){{-150, -150},
                          {150, -150},
                          {150, opening_y - half_width},
                          {20, 20 - half_width},
                          {20, 20 + half_width},
                          {150, opening_y + half_width},
                          {150, 150},
                          {-150, 150}},
           sizeof points);
    tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
    problem.request->options.map = create_map(&RING, 1, options);
    problem.request->route = (tstar_route){.start = {160, 20, NAN}, .goal = {160, 0, NAN}};
    problem.tour->has_start = true;
    return problem;
}

static void free_channel_case(tour_case *problem) {
    tstar_map_destroy((tstar_map *)problem->request->options.map);
    tour_case_free(problem);
}

Test(tours, probes_a_disc_whose_regular_samples_are_blocked) {
    tstar_map_options options;
    tour_case problem = create_channel_case(10, 0, &options);
    tour_add_disc(&problem, (tstar_vec2){0, 0}, 100);
    cr_assert_lt(solve_for_duration(&problem, &options), 70);
    free_channel_case(&problem);
}

/* The channel is 5 degrees from the nearest sampled heading, so every constant turn collides. */
Test(tours, reaches_a_stop_whose_samples_all_appear_blocked) {
    tstar_map_options options;
    tour_case problem = create_channel_case(0.1, 0.0875, &options);
    tour_add_disc(&problem, (tstar_vec2){140, 30.5}, 0);
    cr_assert_lt(solve_for_duration(&problem, &options), 30);
    free_channel_case(&problem);
}

Test(tours, error_names_the_stop_whose_heading_prevents_leaving) {
    tstar_map_options options;
    tour_case problem = create_channel_case(0.3, 0, &options);
    problem.tour->has_goal = true;
    tour_add_disc(&problem, (tstar_vec2){20.5, 20}, 0)->pose.heading = M_PI;
    expect_rejection(&problem, TSTAR_NO_PATH, TSTAR_SUBJECT_STOP, 0, "no path from it");
    free_channel_case(&problem);
}

/* check_tour requires the line to be straight, although the climb needs a longer path. */
Test(tours, climb_keeps_lines_straight_and_closes_the_profile) {
    tstar_heights_options *options;
    tstar_heights *heights;
    REQUIRE(tstar_heights_options_create(&options) == TSTAR_OK &&
            tstar_heights_create(options, &heights, nullptr) == TSTAR_OK);
    random_generator generator = {20};
    for (int trial = 0; trial < 8; trial++) {
        tour_case problem = tour_case_create((tstar_vehicle){20, 20, TSTAR_LIMIT_TURN_RATE, 0.4},
                                             (tstar_vec2){0, 0});
        problem.request->heights = heights;
        problem.request->rates = (tstar_climb_limits){2, 2};
        problem.tour->closed = problem.tour->keep_order = true;
        tour_add_disc(&problem, sample_position(&generator, 500), 0);
        tour_add_disc(&problem, sample_position(&generator, 500), 0)->height =
            (tstar_height){TSTAR_DATUM_AMSL, 100};
        tstar_stop *line =
            tour_add_line(&problem, sample_position(&generator, 500), (tstar_vec2){600, 600});
        *(trial % 2 ? &line->height : &line->end_height) =
            (tstar_height){TSTAR_DATUM_AMSL, trial % 4 < 2 ? 100 : 400};
        tour_add_disc(&problem, (tstar_vec2){700, 700}, 0)->height =
            (tstar_height){TSTAR_DATUM_AMSL, 400};
        tstar_tour_result *result = solve_and_check(&problem, nullptr);
        const tstar_profile *profile = &result->flight->profile;
        cr_assert_float_eq(profile->points[0].amsl, profile->points[profile->count - 1].amsl, 1e-3);
        tstar_tour_result_destroy(result);
        tour_case_free(&problem);
    }
    tstar_heights_destroy(heights);
    tstar_heights_options_destroy(options);
}

Test(tours, overlap_reduction_removes_loops) {
    random_generator generator = {21};
    tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
    problem.tour->closed = true;
    for (int i = 0; i < 16; i++) {
        tour_add_disc(&problem, sample_position(&generator, 6), 1);
    }
    cr_assert_lt(solve_for_duration(&problem, nullptr), 13.5); /* 15.7 without reduction */
    tour_case_free(&problem);
}

Test(tours, rejects_invalid_input) {
    tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0, 0});
    expect_rejection(&problem, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE, 0, "at least one stop");
    tstar_stop *stop = tour_add_disc(&problem, (tstar_vec2){0, 0}, -1);
    expect_rejection(&problem, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_STOP, 0, "radius");
    *stop = (tstar_stop){.radius = 1};
    expect_rejection(&problem, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_STOP, 0, "heading");
    *stop = (tstar_stop){.pose.heading = NAN, .is_line = true};
    expect_rejection(&problem, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_STOP, 0, "zero length");
    problem.tour->closed = problem.tour->has_goal = true;
    expect_rejection(&problem, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_GOAL, 0, "closed");
    while (problem.tour->stop_count < TSTAR_MAX_STOPS) {
        tour_add_disc(&problem, (tstar_vec2){0, 0}, 0);
    }
    cr_assert_eq(tstar_tour_add_stop(problem.tour, (tstar_vec2){0, 0}, &stop, nullptr),
                 TSTAR_LIMIT_EXCEEDED);
    tour_case_free(&problem);
}

static bool cancel_after_polls(void *poll_count) {
    return --*(int *)poll_count < 0;
}

Test(tours, largest_tour_respects_the_memory_limit_and_cancellation) {
    random_generator generator = {18};
    tour_case problem = tour_case_create(DUBINS_VEHICLE, (tstar_vec2){0.2, 0});
    while (problem.tour->stop_count < TSTAR_MAX_STOPS) {
        tour_add_line(&problem, sample_position(&generator, 10), sample_position(&generator, 10));
    }
    tstar_plan_options *options = &problem.request->options;
    options->memory_limit = 2 << 20;
    tstar_tour_result *result = solve_and_check(&problem, nullptr);
    cr_assert(result->flight->plan.cut_short);
    tstar_tour_result_destroy(result);
    options->reproducible = true;
    expect_rejection(&problem, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE, 0, "memory");
    int poll_count = 30;
    options->should_stop = cancel_after_polls;
    options->stop_context = &poll_count;
    expect_rejection(&problem, TSTAR_CANCELLED, TSTAR_SUBJECT_NONE, 0, "cancelled");
    tour_case_free(&problem);
}
