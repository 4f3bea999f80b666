#include "service/motion/bounds.h"
#include "service/motion/families.h"
#include "service/motion/numerics.h"

constexpr int MIDDLE_SWEEP_SAMPLE_COUNT = 8;
constexpr int MAX_DRIFT_ITERATIONS = 64;

/* Three turns, each at its own speed, mirrored so that the first is to the left. The unknown is the
 * sweep angle of the middle turn. */
typedef struct ccc_word {
    solver_problem *problem;
    turn_circle circles[3];
    int turn; /* the unmirrored direction of the outer turns */
    double net_turn;
    tstar_vec2 center_offset; /* from the first turn's centre to the last's, without wind drift */
    tstar_vec2 wind;
} ccc_word;

/* The centre offset that `middle_sweep` produces, in the frame of its mean heading. */
static tstar_vec2 compute_actual_offset(const ccc_word *word, double middle_sweep) {
    const turn_circle *circles = word->circles;
    const tstar_vec2 half = vec2_from_angle(middle_sweep / 2);
    return (tstar_vec2){(circles[0].radius + 2 * circles[1].radius + circles[2].radius) * half.y,
                        (circles[2].radius - circles[0].radius) * half.x};
}

/* The offset between the centres that reaches the target, for `first_sweep` and `middle_sweep`. */
static tstar_vec2 compute_required_offset(const ccc_word *word, double first_sweep,
                                          double middle_sweep) {
    const turn_circle *circles = word->circles;
    const double time = first_sweep * circles[0].inverse_rate +
                        middle_sweep * circles[1].inverse_rate +
                        (word->net_turn + middle_sweep - first_sweep) * circles[2].inverse_rate;
    return vec2_add_scaled(word->center_offset, word->wind, -time);
}

/* The first sweep aligns `offset` with the required offset. It also changes the drift, so this is a
 * fixed-point iteration, which is a contraction. */
static double solve_first_sweep(const ccc_word *word, double middle_sweep, tstar_vec2 offset) {
    double first_sweep = middle_sweep / 2;
    for (int iteration = 0; iteration < MAX_DRIFT_ITERATIONS; iteration++) {
        const double previous_sweep = first_sweep;
        const tstar_vec2 target = compute_required_offset(word, first_sweep, middle_sweep);
        first_sweep =
            wrap_angle_positive(middle_sweep / 2 + vec2_get_angle(vec2_to_frame(target, offset)));
        if (fabs(first_sweep - previous_sweep) < 1e-14) {
            break;
        }
    }
    return first_sweep;
}

/* The actual offset's length minus the required one's. Far from a root, only the sign is exact. */
static double compute_length_residual(double middle_sweep, void *context) {
    const ccc_word *word = context;
    const tstar_vec2 offset = compute_actual_offset(word, middle_sweep);
    const double estimate = vec2_get_length(offset) -
                            vec2_get_length(compute_required_offset(word, M_PI, middle_sweep));
    const double rate_difference = word->circles[0].inverse_rate - word->circles[2].inverse_rate;
    if (fabs(estimate) >= M_PI * fabs(rate_difference) * vec2_get_length(word->wind)) {
        return estimate;
    }
    const double first_sweep = solve_first_sweep(word, middle_sweep, offset);
    return vec2_get_length(offset) -
           vec2_get_length(compute_required_offset(word, first_sweep, middle_sweep));
}

static void submit_word(const ccc_word *word, double middle_sweep) {
    const double first_sweep =
        solve_first_sweep(word, middle_sweep, compute_actual_offset(word, middle_sweep));
    const double last_sweep = word->net_turn + middle_sweep - first_sweep;
    maneuver candidate = {};
    if (last_sweep < FULL_TURN_RAD &&
        circle_append_arc(word->circles[0], word->turn, first_sweep, &candidate) &&
        circle_append_arc(word->circles[1], -word->turn, middle_sweep, &candidate) &&
        circle_append_arc(word->circles[2], word->turn, last_sweep, &candidate)) {
        problem_submit_candidate(word->problem, &candidate);
    }
}

/* As in a Dubins word, the middle sweep is in [pi, 2 pi]. */
static void solve_word(ccc_word *word) {
    double low = M_PI;
    double low_residual = compute_length_residual(low, word);
    for (int sample = 1; sample <= MIDDLE_SWEEP_SAMPLE_COUNT; sample++) {
        const double high = M_PI + M_PI * sample / MIDDLE_SWEEP_SAMPLE_COUNT;
        const double high_residual = compute_length_residual(high, word);
        double middle_sweep;
        if (low_residual * high_residual <= 0 &&
            numerics_find_root(compute_length_residual, word, low, high, &middle_sweep)) {
            submit_word(word, middle_sweep);
        }
        low = high;
        low_residual = high_residual;
    }
}

static void solve_ccc_words(solver_problem *problem, turn_circle first, turn_circle middle,
                            turn_circle last) {
    if (first.speed == middle.speed && middle.speed == last.speed) {
        closed_form_solve_three_turns(problem, middle, M_PI);
        return;
    }
    const double max_distance = 2 * (first.radius + middle.radius + last.radius);
    if (!problem_may_reach_target(problem, max_distance, 3 * FULL_TURN_RAD)) {
        return;
    }
    const tstar_vec2 target = problem->target, end_heading = problem->turn.unit;
    for (int turn = 1; turn >= -1; turn -= 2) {
        const double min_turn = wrap_angle_positive(turn * problem->turn.radians);
        for (int revolutions = 0; revolutions < 2; revolutions++) {
            solve_word(&(ccc_word){
                .problem = problem,
                .circles = {first, middle, last},
                .turn = turn,
                .net_turn = min_turn - revolutions * FULL_TURN_RAD,
                .center_offset = {target.x - last.radius * turn * end_heading.y,
                                  turn * target.y + last.radius * end_heading.x - first.radius},
                .wind = {problem->model.wind.x, turn * problem->model.wind.y},
            });
        }
    }
}

void baseline_solve_multi_speed(solver_problem *problem, const phase_samples *samples) {
    const motion_model *model = &problem->model;
    const speed_schedule schedules[] = {schedule_create_constant(model, SPEED_FAST),
                                        schedule_create_constant(model, SPEED_SLOW),
                                        schedule_create_constant(model, SPEED_MEDIUM)};
    const speed_schedule *end = schedules + (model->v_slow < 1 ? 3 : 1);
    for (const speed_schedule *first = schedules; first < end; first++) {
        for (const speed_schedule *last = schedules; last < end; last++) {
            csc_solve_family(problem, samples, first, last, schedules[0].fast);
            for (auto middle = schedules; middle < end && !problem->has_free_end; middle++) {
                solve_ccc_words(problem, first->fast, middle->fast, last->fast);
            }
        }
    }
}

/* The total `sweep` of both turns fixes their displacement, and the straight covers the rest. */
static void solve_same_turn_word(solver_problem *problem, int turn, double sweep) {
    const tstar_vec2 offset = problem_compute_remaining_offset(problem, 1, turn, sweep);
    double straight_time = 0, first_sweep = 0;
    if (vec2_get_length(offset) > problem->tolerance / 2) {
        straight_time = bound_compute_straight_line(&problem->model, offset);
        const tstar_vec2 air_offset = vec2_add_scaled(offset, problem->model.wind, -straight_time);
        first_sweep = wrap_angle_positive(turn * vec2_get_angle(air_offset));
    }
    const control_primitive arc = {(int8_t)turn, SPEED_FAST};
    maneuver candidate = {};
    maneuver_append(&candidate, arc, first_sweep);
    maneuver_append(&candidate, (control_primitive){0, SPEED_FAST}, straight_time);
    maneuver_append(&candidate, arc, sweep - first_sweep);
    problem_submit_candidate(problem, &candidate);
}

void baseline_solve_lsl_rsr(solver_problem *problem) {
    for (int turn = 1; turn >= -1; turn -= 2) {
        const double sweep = wrap_angle_positive(turn * problem->turn.radians);
        solve_same_turn_word(problem, turn, sweep);
        solve_same_turn_word(problem, turn, sweep + FULL_TURN_RAD);
    }
}
