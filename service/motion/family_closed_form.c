/* The families that reduce to the chord equation: an arc's chord must equal a drifting offset. */
#include <float.h>

#include "service/motion/families.h"

constexpr int MAX_NEWTON_STEPS = 64; /* a double root gains only one bit per step */

/* On a circle of diameter 1, an arc that sweeps 2 h about the heading m has the chord
 * sin(h) (cos m, sin m). That must equal `target` - h × `drift`. */
typedef struct chord_equation {
    tstar_vec2 target, drift;
    double tolerance;
} chord_equation;

typedef struct chord_root {
    double half_sweep, mean_heading;
} chord_root;

static tstar_vec2 compute_required_chord(const chord_equation *equation, double half_sweep) {
    return vec2_add_scaled(equation->target, equation->drift, -half_sweep);
}

/* The residual sin(h) - |target - h × drift| is concave, so Newton's method converges monotonically
 * to each of its two roots from outside, and passes the maximum only if there is no root.
 * `direction` is 1 from below and -1 from above. */
static bool run_newton(const chord_equation *equation, double half_sweep, int direction,
                       double limit, chord_root *root) {
    double best_residual = -INFINITY, best_half_sweep = half_sweep;
    tstar_vec2 best_chord = {};
    for (int step = 0; step < MAX_NEWTON_STEPS && direction * (limit - half_sweep) >= 0; step++) {
        const tstar_vec2 chord = compute_required_chord(equation, half_sweep);
        const double distance = vec2_get_length(chord);
        const tstar_vec2 unit = vec2_from_angle(half_sweep);
        const double residual = unit.y - distance;
        if (residual <= best_residual) {
            break;
        }
        best_residual = residual;
        best_chord = chord;
        best_half_sweep = half_sweep;
        const double slope = unit.x + vec2_dot(chord, equation->drift) / distance;
        if (residual >= -2 * DBL_EPSILON || !(direction * slope > 0)) {
            break;
        }
        half_sweep -= residual / slope;
    }
    if (best_residual < -equation->tolerance) {
        return false;
    }
    *root = (chord_root){best_half_sweep, vec2_get_angle(best_chord)};
    return true;
}

static size_t find_roots(const chord_equation *equation, double min_half_sweep,
                         double max_half_sweep, chord_root roots[2]) {
    min_half_sweep = max_double(min_half_sweep - ANGLE_TOLERANCE_RAD, 0);
    max_half_sweep = min_double(max_half_sweep + ANGLE_TOLERANCE_RAD, M_PI);
    const tstar_vec2 drift = equation->drift;
    const double projection = vec2_dot(equation->target, drift);
    const double nearest_half_sweep = clamp_double(
        projection > 0 ? projection / vec2_dot(drift, drift) : 0, min_half_sweep, max_half_sweep);
    const double min_distance =
        vec2_get_length(compute_required_chord(equation, nearest_half_sweep));
    if (min_half_sweep > max_half_sweep || !(min_distance <= 1 + equation->tolerance)) {
        return 0;
    }
    /* No shorter arc spans `min_distance`. In calm air this is the root. */
    const double lower_bound = min_distance < 1 - DBL_EPSILON ? asin(min_distance) : M_PI / 2;
    const double low = max_double(min_half_sweep, lower_bound),
                 high = min_double(max_half_sweep, M_PI - lower_bound);
    size_t root_count = 0;
    for (int direction = 1; direction >= -1; direction -= 2) {
        const double guess = direction > 0 ? low : high;
        if (sin(guess) - vec2_get_length(compute_required_chord(equation, guess)) <=
            equation->tolerance) {
            root_count +=
                run_newton(equation, guess, direction,
                           direction > 0 ? max_half_sweep : min_half_sweep, &roots[root_count]);
        }
    }
    return root_count;
}

/* One turn through `sweep` on the `outer` circle, except for one interval on the `inner` circle. */
static void solve_speed_change(solver_problem *problem, turn_circle outer, turn_circle inner,
                               int turn, double sweep) {
    const double outer_time = sweep * outer.inverse_rate;
    const double diameter = 2 * (inner.radius - outer.radius);
    const double time_slope = 2 * (inner.inverse_rate - outer.inverse_rate); /* by half_sweep */
    double min_half_sweep = 0, max_half_sweep = sweep / 2;
    if (time_slope > 0) {
        max_half_sweep =
            min_double(max_half_sweep, (problem->max_duration - outer_time) / time_slope);
    } else if (time_slope < 0) {
        min_half_sweep =
            max_double(min_half_sweep, (problem->max_duration - outer_time) / time_slope);
    }
    const tstar_vec2 offset =
        problem_compute_remaining_offset(problem, outer.radius, turn, outer_time);
    const chord_equation equation = {vec2_scale(offset, 1 / diameter),
                                     vec2_scale(problem->model.wind, time_slope / diameter),
                                     problem->tolerance / fabs(diameter)};
    chord_root roots[2];
    const size_t root_count = find_roots(&equation, min_half_sweep, max_half_sweep, roots);
    for (size_t i = 0; i < root_count; i++) {
        const double middle_sweep = 2 * roots[i].half_sweep;
        double first_sweep = wrap_angle(turn * roots[i].mean_heading - roots[i].half_sweep);
        first_sweep += first_sweep < -ANGLE_TOLERANCE_RAD ? FULL_TURN_RAD : 0;
        first_sweep = middle_sweep <= equation.tolerance ? 0 : first_sweep;
        const double last_sweep = sweep - middle_sweep - first_sweep;
        /* An extremal that returned to the headings of the middle arc would switch speed again. */
        maneuver candidate = {};
        if (max_double(first_sweep, last_sweep) + middle_sweep <=
                FULL_TURN_RAD + ANGLE_TOLERANCE_RAD &&
            circle_append_arc(outer, turn, first_sweep, &candidate) &&
            circle_append_arc(inner, turn, middle_sweep, &candidate) &&
            circle_append_arc(outer, turn, last_sweep, &candidate)) {
            problem_submit_candidate(problem, &candidate);
        }
    }
}

void closed_form_solve_one_turn(solver_problem *problem, const speed_schedule *schedule) {
    const turn_circle fast = schedule->fast, slow = schedule->slow;
    if (!problem_may_reach_target(problem, 4 * fast.radius,
                                  2 * FULL_TURN_RAD * fast.inverse_rate)) {
        return;
    }
    for (int turn = 1; turn >= -1; turn -= 2) {
        const double min_sweep = wrap_angle_positive(turn * problem->turn.radians);
        /* A sweep of more than 2 pi is never optimal. */
        const int max_revolutions =
            problem_includes_overruns(problem) || min_sweep < ANGLE_TOLERANCE_RAD;
        for (int revolutions = 0; revolutions <= max_revolutions; revolutions++) {
            const double sweep = min_sweep + revolutions * FULL_TURN_RAD;
            if (sweep * slow.inverse_rate < problem->max_duration) {
                solve_speed_change(problem, fast, slow, turn, sweep);
                solve_speed_change(problem, slow, fast, turn, sweep);
            }
        }
    }
}

/* `net_turn` is positive in the direction `turn` of the outer turns. */
static void solve_ccc_word(solver_problem *problem, turn_circle circle, double max_reversal,
                           int turn, double net_turn) {
    const double diameter = 4 * circle.radius, inverse_rate = circle.inverse_rate;
    const tstar_vec2 offset =
        problem_compute_remaining_offset(problem, circle.radius, turn, net_turn * inverse_rate);
    const chord_equation equation = {vec2_scale(offset, 1 / diameter),
                                     vec2_scale(problem->model.wind, 4 * inverse_rate / diameter),
                                     problem->tolerance / diameter};
    const bool has_overruns = problem_includes_overruns(problem);
    const double min_half_sweep = (has_overruns ? -net_turn : fabs(net_turn)) / 2;
    const double max_half_sweep =
        min_double(max_reversal, (problem->max_duration / inverse_rate - net_turn) / 4);
    chord_root roots[2];
    const size_t root_count = find_roots(&equation, min_half_sweep, max_half_sweep, roots);
    for (size_t i = 0; i < root_count; i++) {
        const double reversal = roots[i].half_sweep;
        const double first_sweep = reversal + turn * roots[i].mean_heading;
        const double last_sweep = net_turn + 2 * reversal - first_sweep;
        const double max_sweep = reversal + (has_overruns ? M_PI : reversal) + ANGLE_TOLERANCE_RAD;
        maneuver candidate = {};
        if (max_double(first_sweep, last_sweep) <= max_sweep &&
            circle_append_arc(circle, turn, first_sweep, &candidate) &&
            circle_append_arc(circle, -turn, 2 * reversal, &candidate) &&
            circle_append_arc(circle, turn, last_sweep, &candidate)) {
            problem_submit_candidate(problem, &candidate);
        }
    }
}

void closed_form_solve_three_turns(solver_problem *problem, turn_circle circle,
                                   double max_reversal) {
    const double max_time = 3 * FULL_TURN_RAD * circle.inverse_rate;
    if (!problem_may_reach_target(problem, 6 * circle.radius, max_time)) {
        return;
    }
    for (int turn = 1; turn >= -1; turn -= 2) {
        const double net_turn = turn * problem->turn.radians;
        const double opposite_turn = net_turn - copysign(FULL_TURN_RAD, net_turn);
        solve_ccc_word(problem, circle, max_reversal, turn, net_turn);
        solve_ccc_word(problem, circle, max_reversal, turn, opposite_turn);
    }
}
