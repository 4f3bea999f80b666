/* Each test propagates random extremals, and expects to find each among the candidates for its end
 * pose. */
#include <criterion/criterion.h>

#include "service/base/array.h"
#include "service/base/plane.h"
#include "service/motion/solver.h"
#include "tests/support/transitions.h"

constexpr int TRIAL_COUNT = 1500;

/* The search over two unknowns is not exhaustive. It may miss the slower root of a close pair. */
constexpr int MAX_MISSING_COUNT = TRIAL_COUNT / 200;

/* docs/transitions.md defines the angles. */
typedef struct extremal {
    maneuver controls;
    transition_case problem;
    double phase, reversal, switch_angle;
    int turn;
} extremal;

typedef void extremal_generator(random_generator *random, extremal *path);

static void set_reversal_angle(extremal *path, double reversal) {
    const bool is_rate_limited = path->problem.vehicle.limit_kind == TSTAR_LIMIT_TURN_RATE;
    const double coupling = is_rate_limited ? 0 : 1 / (1 + path->problem.vehicle.v_min);
    path->reversal = reversal;
    path->switch_angle = acos(coupling * fmin(cos(reversal), 0));
}

static double sample_phase(random_generator *random, const extremal *path) {
    return random_draw_uniform(random, -path->reversal, path->reversal);
}

static void append_turn(extremal *path, double end_phase) {
    const motion_model *model = &path->problem.model;
    const double switch_phases[] = {-path->switch_angle,
                                    path->switch_angle,
                                    FULL_TURN_RAD - path->switch_angle,
                                    FULL_TURN_RAD + path->switch_angle,
                                    2 * FULL_TURN_RAD - path->switch_angle,
                                    2 * FULL_TURN_RAD + path->switch_angle,
                                    INFINITY};
    double phase = path->turn * path->phase;
    for (size_t interval = 0; interval < ARRAY_LENGTH(switch_phases); interval++) {
        const double interval_end =
            fmax(phase, fmin(switch_phases[interval], path->turn * end_phase));
        const bool is_slow = interval % 2 == 1;
        maneuver_append(&path->controls,
                        (control_primitive){(int8_t)path->turn, is_slow ? SPEED_SLOW : SPEED_FAST},
                        (interval_end - phase) / (is_slow ? model->rate_slow : model->rate_fast));
        phase = interval_end;
    }
    path->phase = end_phase;
}

static void append_reversal(extremal *path) {
    append_turn(path, path->turn * path->reversal);
    path->turn = -path->turn;
}

static void generate_csc_path(random_generator *random, extremal *path) {
    set_reversal_angle(path, M_PI);
    path->phase = sample_phase(random, path);
    append_reversal(path);
    maneuver_append(&path->controls, (control_primitive){0, SPEED_FAST},
                    pow(random_draw_uniform(random, 0, 2), 4));
    path->turn = random_draw_index(random, 2) ? 1 : -1;
    path->phase = -path->turn * M_PI;
    append_turn(path, sample_phase(random, path));
}

static void generate_c_path(random_generator *random, extremal *path) {
    path->switch_angle = random_draw_uniform(random, 0, M_PI);
    path->phase = random_draw_uniform(random, -M_PI, M_PI);
    append_turn(path, path->phase + path->turn * random_draw_uniform(random, 0, 2 * FULL_TURN_RAD));
}

static void generate_cc_path(random_generator *random, extremal *path) {
    set_reversal_angle(path, random_draw_uniform(random, M_PI / 2, M_PI));
    path->phase = sample_phase(random, path);
    append_reversal(path);
    append_turn(path, sample_phase(random, path));
}

static void generate_ccc_path(random_generator *random, extremal *path) {
    set_reversal_angle(path, random_draw_uniform(random, 0, M_PI));
    path->phase = sample_phase(random, path);
    append_reversal(path);
    append_reversal(path);
    append_turn(path, sample_phase(random, path));
}

static void expect_extremals_are_listed(extremal_generator *generate) {
    random_generator random = {1};
    int missing_count = 0;
    int suboptimal_count = 0;
    for (int i = 0; i < TRIAL_COUNT; i++) {
        extremal path = {.problem = transition_sample_general_case(&random),
                         .turn = i % 2 ? 1 : -1};
        generate(&random, &path);
        const motion_model *model = &path.problem.model;
        tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
        const tstar_pose start = {0, 0, 0};
        const tstar_pose end =
            maneuver_propagate(&path.controls, model, (tstar_vec2){0, 0}, segments);

        maneuver candidates[SOLVER_MAX_CANDIDATES];
        double min_difference = INFINITY;
        for (size_t j =
                 solver_list_candidates(model, TSTAR_TRANSITIONS_OPTIMAL, start, end, candidates);
             j-- > 0;) {
            min_difference =
                fmin(min_difference, fabs(candidates[j].duration - path.controls.duration));
        }
        missing_count += min_difference > 1e-5;
        suboptimal_count += !solver_find_fastest(model, start, end,
                                                 path.controls.duration * (1 + 1e-5), candidates);
    }
    cr_expect_leq(missing_count, MAX_MISSING_COUNT, "%d extremals are not listed", missing_count);
    cr_expect_eq(suboptimal_count, 0, "%d extremals are faster than the solver's optimum",
                 suboptimal_count);
}

Test(extremals, csc_paths_are_listed) {
    expect_extremals_are_listed(generate_csc_path);
}

Test(extremals, c_paths_are_listed) {
    expect_extremals_are_listed(generate_c_path);
}

Test(extremals, cc_paths_are_listed) {
    expect_extremals_are_listed(generate_cc_path);
}

Test(extremals, ccc_paths_are_listed) {
    expect_extremals_are_listed(generate_ccc_path);
}
