#include <criterion/criterion.h>

#include "service/base/array.h"
#include "service/base/plane.h"
#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "tests/support/integrate.h"
#include "tests/support/timeout.h"
#include "tests/support/transitions.h"

TestSuite(solver, .timeout = TEST_TIMEOUT);

static maneuver find_optimum(const transition_case *problem) {
    maneuver optimum;
    cr_assert(solver_find_fastest(&problem->model, problem->from, problem->to, INFINITY, &optimum));
    return optimum;
}

static size_t list_candidates(const transition_case *problem, tstar_transition_model kind,
                              maneuver *candidates) {
    const size_t count =
        solver_list_candidates(&problem->model, kind, problem->from, problem->to, candidates);
    cr_assert_gt(count, 0);
    return count;
}

static bool is_normalized(const maneuver *controls) {
    double sum = 0;
    bool is_valid = true;
    for (size_t i = 0; i < controls->primitive_count; i++) {
        is_valid = is_valid && controls->durations[i] > 0 &&
                   (i == 0 || controls->primitives[i].turn != controls->primitives[i - 1].turn ||
                    controls->primitives[i].speed != controls->primitives[i - 1].speed);
        sum += controls->durations[i];
    }
    return is_valid && fabs(sum - controls->duration) <= 1e-14 * sum;
}

static bool matches_heading(double heading, double expected) {
    return isnan(expected) || fabs(remainder(heading - expected, FULL_TURN_RAD)) < 1e-12;
}

/* Integrates `controls` numerically, independently of the closed forms. */
static bool reaches_goal(const transition_case *problem, const maneuver *controls,
                         double tolerance) {
    tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const tstar_pose start = {problem->from.x, problem->from.y, controls->start_heading};
    maneuver_propagate(controls, &problem->model, pose_get_position(start), segments);
    const tstar_pose end = integrate_segments(segments, controls->primitive_count, start,
                                              problem->model.wind, nullptr);
    return is_normalized(controls) &&
           vec2_get_length(pose_get_offset(end, problem->to)) <= tolerance &&
           matches_heading(start.heading, problem->from.heading) &&
           matches_heading(end.heading, problem->to.heading);
}

static void release_headings_for_trial(transition_case *problem, int trial) {
    problem->from.heading =
        trial % 5 == 1 || trial % 25 == 0 ? TSTAR_ANY_HEADING : problem->from.heading;
    problem->to.heading = trial % 5 == 0 ? TSTAR_ANY_HEADING : problem->to.heading;
}

Test(solver, every_candidate_of_every_model_reaches_the_goal) {
    random_generator random = {1};
    for (int i = 0; i < 600; i++) {
        transition_case problem = transition_sample_general_case(&random);
        release_headings_for_trial(&problem, i);
        const double min_duration = find_optimum(&problem).duration;
        for (int kind = TSTAR_TRANSITIONS_OPTIMAL; kind <= TSTAR_TRANSITIONS_DUBINS; kind++) {
            maneuver candidates[SOLVER_MAX_CANDIDATES];
            const size_t count =
                list_candidates(&problem, (tstar_transition_model)kind, candidates);
            bool is_valid = true;
            for (size_t j = 0; j < count; j++) {
                is_valid = is_valid && reaches_goal(&problem, &candidates[j], 1e-9) &&
                           candidates[j].duration >=
                               (j == 0 ? min_duration * (1 - 1e-6) : candidates[j - 1].duration);
            }
            cr_assert(is_valid, "case %d, model %d", i, kind);
            cr_assert(kind != TSTAR_TRANSITIONS_OPTIMAL ||
                      candidates[0].duration <= min_duration * (1 + 1e-6));
        }
    }
}

/* Independent of the solver's theory: any control sequence is feasible for its own end pose. */
Test(solver, no_random_control_sequence_is_faster) {
    random_generator random = {2};
    int suboptimal_count = 0;
    for (int i = 0; i < 20000; i++) {
        transition_case problem = transition_sample_general_case(&random);
        maneuver controls = {.start_heading = problem.from.heading};
        for (int primitive_count = 1 + random_draw_index(&random, 5); primitive_count > 0;
             primitive_count--) {
            const int turn = random_draw_index(&random, 3) - 1;
            const control_primitive primitive = {(int8_t)turn, random_draw_index(&random, 2)};
            maneuver_append(&controls, primitive,
                            random_draw_uniform(&random, 0, 2) / problem.model.rate_slow);
        }
        tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
        problem.to = maneuver_propagate(&controls, &problem.model, (tstar_vec2){0, 0}, segments);
        release_headings_for_trial(&problem, i);
        suboptimal_count += find_optimum(&problem).duration > controls.duration * (1 + 1e-5);
    }
    cr_expect_eq(suboptimal_count, 0);
}

Test(solver, free_heading_is_optimal_among_sampled_headings) {
    random_generator random = {3};
    constexpr int HEADING_COUNT = 360;
    for (int i = 0; i < 100; i++) {
        transition_case problem = transition_sample_general_case(&random);
        double *heading = i % 2 ? &problem.from.heading : &problem.to.heading;
        *heading = TSTAR_ANY_HEADING;
        const maneuver optimum = find_optimum(&problem);
        double min_duration = INFINITY;
        for (int step = 0; step < HEADING_COUNT; step++) {
            maneuver fixed_heading;
            *heading = FULL_TURN_RAD * step / HEADING_COUNT;
            if (solver_find_fastest(&problem.model, problem.from, problem.to, min_duration,
                                    &fixed_heading)) {
                min_duration = fixed_heading.duration;
            }
        }
        cr_assert_leq(optimum.duration, min_duration * (1 + 1e-9), "case %d", i);

        tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
        const tstar_pose end =
            maneuver_propagate(&optimum, &problem.model, (tstar_vec2){0, 0}, segments);
        *heading = i % 2 ? optimum.start_heading : end.heading;
        cr_assert_float_eq(find_optimum(&problem).duration, optimum.duration, 1e-5, "case %d", i);
    }
}

Test(solver, two_free_headings_yield_the_straight_line) {
    random_generator random = {4};
    transition_case problem = transition_sample_paper_case(&random);
    problem.from.heading = problem.to.heading = TSTAR_ANY_HEADING;
    const maneuver line = find_optimum(&problem);
    cr_expect(line.primitive_count == 1 && line.primitives[0].turn == 0 &&
              line.primitives[0].speed == SPEED_FAST);
    cr_expect(reaches_goal(&problem, &line, 1e-14));
}

/* Mirrors, rotates, translates and scales a problem, and exchanges its two headings. */
static transition_case transform_problem(transition_case problem, double angle, double length_scale,
                                         double time_scale) {
    const tstar_vec2 rotation = vec2_from_angle(angle);
    const tstar_vec2 wind = {problem.model.wind.x, -problem.model.wind.y};
    const tstar_vec2 goal = vec2_rotate((tstar_vec2){problem.to.x, -problem.to.y}, rotation);
    const bool is_rate_limited = problem.vehicle.limit_kind == TSTAR_LIMIT_TURN_RATE;
    transition_case transformed = {
        .vehicle = {problem.vehicle.v_min * length_scale / time_scale, length_scale / time_scale,
                    problem.vehicle.limit_kind,
                    problem.vehicle.limit * (is_rate_limited ? 1 : length_scale / time_scale) /
                        time_scale},
        .from = {3 * length_scale, -length_scale, angle - problem.to.heading},
        .to = {(3 + goal.x) * length_scale, (goal.y - 1) * length_scale,
               angle - problem.from.heading + 2 * FULL_TURN_RAD},
    };
    motion_model_init(&transformed.model, &transformed.vehicle,
                      vec2_scale(vec2_rotate(wind, rotation), length_scale / time_scale));
    return transformed;
}

Test(solver, duration_is_invariant_under_frames_units_and_reversal) {
    random_generator random = {5};
    for (int i = 0; i < 3000; i++) {
        const transition_case problem = transition_sample_general_case(&random);
        const double angle = random_draw_uniform(&random, -4, 4);
        const double length_scale = exp(random_draw_uniform(&random, -12, 12));
        const double time_scale = exp(random_draw_uniform(&random, -12, 12));
        const transition_case transformed =
            transform_problem(problem, angle, length_scale, time_scale);
        cr_assert_float_eq(find_optimum(&transformed).duration / time_scale,
                           find_optimum(&problem).duration, 1e-6, "case %d", i);
    }
}

Test(solver, reversed_and_mirrored_maneuver_solves_the_transformed_problem) {
    random_generator random = {6};
    for (int i = 0; i < 100; i++) {
        const transition_case problem = transition_sample_general_case(&random);
        const transition_case transformed = transform_problem(problem, 0, 1, 1);
        maneuver controls = find_optimum(&problem);
        maneuver_reverse(&controls);
        maneuver_mirror(&controls);
        controls.start_heading = transformed.from.heading;
        cr_assert(reaches_goal(&transformed, &controls, 1e-9), "case %d", i);
    }
}

Test(solver, max_duration_excludes_only_slower_solutions) {
    random_generator random = {7};
    for (int i = 0; i < 3000; i++) {
        transition_case problem = transition_sample_general_case(&random);
        release_headings_for_trial(&problem, i);
        const double min_duration = find_optimum(&problem).duration;
        maneuver optimum;
        cr_assert(!solver_find_fastest(&problem.model, problem.from, problem.to,
                                       min_duration * (1 - 1e-6), &optimum) &&
                      solver_find_fastest(&problem.model, problem.from, problem.to,
                                          min_duration * (1 + 1e-6), &optimum),
                  "case %d", i);
    }
}

Test(solver, constant_speed_in_calm_air_matches_dubins) {
    random_generator random = {8};
    for (int i = 0; i < 2000; i++) {
        transition_case problem = transition_sample_general_case(&random);
        problem.vehicle.limit = i % 2 ? problem.vehicle.limit : 1 << random_draw_index(&random, 3);
        motion_model_init(&problem.model, &problem.vehicle, (tstar_vec2){0, 0});
        maneuver candidates[SOLVER_MAX_CANDIDATES];
        list_candidates(&problem, TSTAR_TRANSITIONS_DUBINS, candidates);
        cr_assert_float_eq(
            candidates[0].duration,
            dubins_compute_length(problem.from, problem.to, problem.model.radius_fast), 1e-6,
            "case %d", i);
    }
}

static bool contains_duration(const maneuver *candidates, size_t count, double duration) {
    bool has_match = count == SOLVER_MAX_CANDIDATES && duration >= candidates[count - 1].duration;
    for (size_t i = 0; i < count; i++) {
        has_match = has_match || fabs(candidates[i].duration - duration) < 1e-5;
    }
    return has_match;
}

Test(solver, candidates_include_the_constant_speed_paths) {
    random_generator random = {9};
    for (int i = 0; i < 400; i++) {
        transition_case problem = transition_sample_paper_case(&random);
        maneuver variable_speed[SOLVER_MAX_CANDIDATES];
        const size_t count = list_candidates(&problem, TSTAR_TRANSITIONS_OPTIMAL, variable_speed);

        problem.vehicle.v_min = problem.vehicle.v_max = i % 2 ? 1 : problem.vehicle.v_min;
        motion_model_init(&problem.model, &problem.vehicle, problem.model.wind);
        maneuver constant_speed[SOLVER_MAX_CANDIDATES];
        for (size_t j = list_candidates(&problem, TSTAR_TRANSITIONS_OPTIMAL, constant_speed);
             j-- > 0;) {
            cr_assert(contains_duration(variable_speed, count, constant_speed[j].duration),
                      "case %d", i);
        }
    }
}

/* The goal is a quarter turn at the medium speed, 0.75, and a straight from the start. */
Test(solver, multi_speed_model_has_three_radii) {
    for (int is_rate_limited = 0; is_rate_limited < 2; is_rate_limited++) {
        const tstar_vehicle vehicle = {
            0.5, 1, is_rate_limited ? TSTAR_LIMIT_TURN_RATE : TSTAR_LIMIT_LATERAL_ACCEL, 1};
        const double radius = is_rate_limited ? 0.75 : 0.75 * 0.75;
        motion_model model;
        motion_model_init(&model, &vehicle, (tstar_vec2){0, 0});
        maneuver candidates[SOLVER_MAX_CANDIDATES];
        const size_t count = solver_list_candidates(
            &model, TSTAR_TRANSITIONS_MULTI_SPEED_DUBINS, (tstar_pose){0, 0, 0},
            (tstar_pose){radius, radius + 2, M_PI_2}, candidates);
        cr_expect(contains_duration(candidates, count, M_PI_2 * radius / 0.75 + 2));
    }
}

Test(solver, baseline_models_use_only_their_path_types) {
    random_generator random = {10};
    double total_durations[3] = {};
    for (int i = 0; i < 300; i++) {
        const transition_case problem = transition_sample_paper_case(&random);
        maneuver candidates[SOLVER_MAX_CANDIDATES];
        list_candidates(&problem, TSTAR_TRANSITIONS_MULTI_SPEED_DUBINS, candidates);
        const maneuver multi_speed = candidates[0];
        list_candidates(&problem, TSTAR_TRANSITIONS_DUBINS, candidates);
        const maneuver dubins = candidates[0];
        list_candidates(&problem, TSTAR_TRANSITIONS_LSL_RSR, candidates);
        const maneuver lsl_rsr = candidates[0];

        cr_assert(multi_speed.primitive_count <= 3 &&
                      multi_speed.duration <= dubins.duration + 1e-9 &&
                      dubins.duration <= lsl_rsr.duration + 1e-9,
                  "case %d", i);
        for (size_t j = 0; j < lsl_rsr.primitive_count; j++) {
            cr_assert(lsl_rsr.primitives[j].speed == SPEED_FAST &&
                      lsl_rsr.primitives[j].turn * lsl_rsr.primitives[0].turn >= 0);
        }
        total_durations[0] += multi_speed.duration;
        total_durations[1] += dubins.duration;
        total_durations[2] += lsl_rsr.duration;
    }
    cr_expect(total_durations[0] < 0.9 * total_durations[1] &&
              total_durations[1] < 0.95 * total_durations[2]);
}

Test(solver, degenerate_goals_yield_minimal_maneuvers) {
    const struct {
        tstar_pose to;
        size_t primitive_count;
        double duration;
    } cases[] = {
        {{0, 0, 0}, 0, 0},
        {{0, 0, -FULL_TURN_RAD}, 0, 0},
        {{0, 0, TSTAR_ANY_HEADING}, 0, 0},
        {{1e-9, 0, 0}, 1, 1e-9},
        {{5000, 0, FULL_TURN_RAD}, 1, 5000},
        {{7, 0, TSTAR_ANY_HEADING}, 1, 7},
        {{sin(0.3), 1 - cos(0.3), 0.3}, 1, 0.3},
        {{1, -1, -M_PI / 2}, 1, M_PI / 2},
        {{0, 0.5, M_PI}, 1, M_PI / 2},
        {{2 * sin(0.4), 2 - 2 * cos(0.4), 0}, 2, 0.8},
    };
    transition_case problem = {.vehicle = {0.5, 1, TSTAR_LIMIT_LATERAL_ACCEL, 1}};
    motion_model_init(&problem.model, &problem.vehicle, (tstar_vec2){0, 0});
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        problem.to = cases[i].to;
        const maneuver controls = find_optimum(&problem);
        cr_expect_eq(controls.primitive_count, cases[i].primitive_count, "case %zu", i);
        cr_expect_float_eq(controls.duration, cases[i].duration, 1e-11, "case %zu", i);
    }
}

Test(solver, equal_duration_paths_do_not_fill_the_candidate_list) {
    transition_case problem = {.vehicle = {0.75, 1, TSTAR_LIMIT_TURN_RATE, M_SQRT1_2},
                               .from = {0, 0, 5 * M_PI / 4},
                               .to = {2, 0, 3 * M_PI / 4}};
    motion_model_init(&problem.model, &problem.vehicle, (tstar_vec2){0, 0});
    maneuver candidates[SOLVER_MAX_CANDIDATES];
    cr_expect_lt(list_candidates(&problem, TSTAR_TRANSITIONS_OPTIMAL, candidates),
                 SOLVER_MAX_CANDIDATES);
}

Test(solver, solves_distant_goals_in_wind_near_the_airspeed) {
    random_generator random = {12};
    for (int i = 0; i < 8000; i++) {
        transition_case problem = transition_sample_paper_case(&random);
        problem.vehicle =
            (tstar_vehicle){1, 1, TSTAR_LIMIT_TURN_RATE, exp(random_draw_uniform(&random, 0, 30))};
        const tstar_vec2 direction = vec2_from_angle(random_draw_index(&random, 8) * M_PI / 4);
        motion_model_init(&problem.model, &problem.vehicle, vec2_scale(direction, 1 - 2e-6));
        const maneuver controls = find_optimum(&problem);
        const double straight_time =
            bound_compute_straight_line(&problem.model, pose_get_position(problem.to));
        const double two_turns_time = 2 * FULL_TURN_RAD / problem.vehicle.limit;
        cr_assert(reaches_goal(&problem, &controls, 1e-9 + 1e-13 * controls.duration) &&
                      controls.duration <= straight_time * (1 + 1e-9) + 1e6 * two_turns_time,
                  "case %d", i);
    }
}

Test(solver, solves_extreme_parameters) {
    const double slow_speeds[] = {1e-6, 1e-3, 0.5, 1 - 1e-9, 1 - 1e-16, 1};
    const double radii[] = {1e-17, 1e-9, 1e-4, 1, 1e4, 1e9, 1e20};
    const double wind_fractions[] = {0, 1e-200, 0.5, 1 - 2e-6, 1 - 1e-15};
    random_generator random = {11};
    for (int i = 0; i < 6000; i++) {
        transition_case problem = transition_sample_general_case(&random);
        release_headings_for_trial(&problem, i);
        problem.vehicle.v_min = slow_speeds[random_draw_index(&random, 6)];
        problem.vehicle.limit = 1 / radii[random_draw_index(&random, 7)];
        const tstar_vec2 direction = vec2_from_angle(random_draw_index(&random, 16) * M_PI / 8);
        const tstar_vec2 wind = vec2_scale(
            direction, problem.vehicle.v_min * wind_fractions[random_draw_index(&random, 5)]);
        if (tstar_vehicle_check(&problem.vehicle, wind, nullptr) == TSTAR_WIND_TOO_STRONG) {
            continue;
        }
        motion_model_init(&problem.model, &problem.vehicle, wind);
        maneuver controls;
        cr_assert(
            solver_find_fastest(&problem.model, problem.from, problem.to, INFINITY, &controls),
            "case %d", i);
        const double rounding_error = 1e-13 * (controls.duration + problem.model.radius_fast);
        cr_assert(reaches_goal(&problem, &controls, 1e-9 + rounding_error), "case %d", i);
        cr_assert_leq(bound_compute_air_frame(&problem.model, problem.from, problem.to),
                      controls.duration * (1 + 1e-6) + rounding_error / (1 - vec2_get_length(wind)),
                      "case %d", i);
    }
}
