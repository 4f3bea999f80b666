/* For each turn sequence, Newton's method runs from the guesses that a grid scan selects. */
#include "service/motion/families.h"
#include "service/motion/initial_guesses.h"

constexpr int MAX_NEWTON_STEPS = 48; /* a double root gains only one bit per step */
constexpr size_t MAX_KNOWN_ROOTS = 16;

/* A step stalls unless it reduces the residual below this fraction of its minimum so far. */
constexpr double STALL_FRACTION = 0.7;
constexpr int MAX_STALL_COUNT = 3;

/* The maximum displacement through the air. The first also covers one turn of up to 4 pi. */
constexpr double MAX_CC_DISTANCE_RADII = 4.5;
constexpr double MAX_CCC_DISTANCE_RADII = 6.1;

constexpr double MAX_STEP_RAD = 0.4;
constexpr double TRUST_RADIUS_RAD = 0.1;
constexpr double RESTART_OFFSET_RAD = 0.25;

/* An accepted or rejected root, which later runs need not converge to again. */
typedef struct known_root {
    turn_unknowns point;
    int subdomain;
} known_root;

/* The search over the sequences of one kind, which share a grid. */
typedef struct ccc_search {
    solver_problem *problem;
    const phase_samples *samples;
    turn_sequence sequence;
    double min_parameter, max_parameter;
    bool has_grid; /* `grid` is built lazily */
    guess_grid grid;
    size_t root_count;
    known_root roots[MAX_KNOWN_ROOTS]; /* of the current sequence */
} ccc_search;

typedef struct newton_state {
    phase_frame frame;
    switch_parameter parameter;
    linearization linear;
} newton_state;

static turn_unknowns get_unknowns(const newton_state *state) {
    const phase_frame *frame = &state->frame;
    return (turn_unknowns){frame->start.radians, state->parameter.value.radians, frame->delta};
}

static void set_unknowns(const ccc_search *search, turn_unknowns point, newton_state *state) {
    const angle phase = angle_from_nearby(state->frame.start, point.phase);
    const angle value = angle_from_nearby(state->parameter.value, point.parameter);
    state->frame = phase_frame_create(search->problem, phase, point.delta);
    state->parameter = sequence_compute_parameter(&search->sequence, value);
}

/* In calm air the Jacobian is singular at `min_parameter`, so a step only approaches it. */
static double clamp_parameter(const ccc_search *search, double from, double to) {
    const double lower_bound = search->min_parameter;
    return clamp_double(to, lower_bound + (from - lower_bound) / 16, search->max_parameter);
}

/* A Newton step in which the parameter may be clamped; the phase then minimizes the residual. */
static turn_unknowns compute_step(const ccc_search *search, turn_unknowns point,
                                  const linearization *linear) {
    const tstar_vec2 d_phase = linear->d_phase;
    const double determinant = vec2_cross(d_phase, linear->d_parameter);
    const double squared_norm = vec2_dot(d_phase, d_phase);
    const double projection = vec2_dot(linear->residual, d_phase);

    /* If the two speeds are close, the Jacobian's columns are almost parallel. Curvature then
     * dominates the parameter's effect, so it is held constant until the phase has converged. */
    const bool is_parallel = 3 * fabs(determinant) <= fabs(vec2_dot(d_phase, linear->d_parameter));
    const bool is_held =
        is_parallel && projection * projection >= fabs(determinant) * squared_norm / 2;
    const double step =
        is_held || determinant == 0 ? 0 : vec2_cross(linear->residual, d_phase) / determinant;
    const double parameter = clamp_parameter(
        search, point.parameter, point.parameter + clamp_double(step, -MAX_STEP_RAD, MAX_STEP_RAD));

    const tstar_vec2 residual =
        vec2_add_scaled(linear->residual, linear->d_parameter, parameter - point.parameter);
    const double phase_step = squared_norm == 0 ? 0 : -vec2_dot(residual, d_phase) / squared_norm;
    const double phase = point.phase + clamp_double(phase_step, -MAX_STEP_RAD, MAX_STEP_RAD);
    return (turn_unknowns){phase, parameter, point.delta};
}

static double compute_l1_distance(turn_unknowns a, turn_unknowns b) {
    return fabs(a.phase - b.phase) + fabs(a.parameter - b.parameter);
}

/* The two sides of a fold are different subdomains. */
static int get_subdomain(const linearization *linear) {
    return 2 * linear->subdomain + (vec2_cross(linear->d_phase, linear->d_parameter) > 0);
}

static bool approaches_known_root(const ccc_search *search, const newton_state *state,
                                  turn_unknowns next) {
    const double step = compute_l1_distance(get_unknowns(state), next);
    for (size_t i = 0; i < search->root_count; i++) {
        const known_root *root = &search->roots[i];
        if (root->subdomain == get_subdomain(&state->linear) && root->point.delta == next.delta &&
            compute_l1_distance(root->point, next) <= step / 3) {
            return true;
        }
    }
    return false;
}

static void record_root(ccc_search *search, const newton_state *state, turn_unknowns point) {
    if (search->root_count < MAX_KNOWN_ROOTS) {
        search->roots[search->root_count++] = (known_root){point, get_subdomain(&state->linear)};
    }
}

/* Whether a short step shows that the root is outside the domain or exceeds `max_duration`. */
static bool can_prune_root(const ccc_search *search, const newton_state *state,
                           turn_unknowns next) {
    const turn_unknowns point = get_unknowns(state);
    const double step = compute_l1_distance(point, next);
    const double time = state->linear.time +
                        state->linear.time_d_phase * (next.phase - point.phase) +
                        state->linear.time_d_parameter * (next.parameter - point.parameter);
    return step < TRUST_RADIUS_RAD && next.parameter != point.parameter &&
           (sequence_compute_violation(&search->sequence, next) > 2 * step + ANGLE_TOLERANCE_RAD ||
            time - 2 * search->sequence.reversal_terms * step > search->problem->max_duration);
}

/* Iterates until convergence or failure. Returns false if the iteration approaches a known root. */
static bool run_newton(ccc_search *search, newton_state *state) {
    const turn_sequence *sequence = &search->sequence;
    const double rounding_error = 1e-15 * sequence->reversal_terms;
    double min_residual = INFINITY;
    for (int step_count = 1, stall_count = 0;; step_count++) {
        state->linear = sequence_linearize(sequence, &state->frame, &state->parameter);
        const turn_unknowns point = get_unknowns(state);
        const double residual = fabs(state->linear.residual.x) + fabs(state->linear.residual.y);
        const bool is_stalled = !(residual < STALL_FRACTION * min_residual);
        if (residual <= rounding_error || (is_stalled && residual <= search->problem->tolerance)) {
            maneuver candidate;
            if (sequence_compute_violation(sequence, point) <= ANGLE_TOLERANCE_RAD &&
                sequence_build_maneuver(sequence, &state->frame, &state->parameter, &candidate)) {
                problem_submit_candidate(search->problem, &candidate);
            }
            record_root(search, state, point);
            return true;
        }
        min_residual = min_double(min_residual, residual);
        stall_count += is_stalled;

        const turn_unknowns next = compute_step(search, point, &state->linear);
        if (approaches_known_root(search, state, next)) {
            return false;
        }
        if (stall_count >= MAX_STALL_COUNT || step_count == MAX_NEWTON_STEPS) {
            return true;
        }
        if (can_prune_root(search, state, next)) {
            record_root(search, state, next);
            return true;
        }
        set_unknowns(search, next, state);
    }
}

/* The change of phase (x) and parameter (y) to which the end point is least sensitive. */
static tstar_vec2 compute_null_direction(const linearization *linear) {
    const double phase_norm = vec2_dot(linear->d_phase, linear->d_phase);
    const double parameter_norm = vec2_dot(linear->d_parameter, linear->d_parameter);
    const double product = vec2_dot(linear->d_phase, linear->d_parameter);
    if (phase_norm >= parameter_norm) {
        return (tstar_vec2){phase_norm > 0 ? -product / phase_norm : 0, 1};
    }
    return (tstar_vec2){1, -product / parameter_norm};
}

static void refine_guess(ccc_search *search, const phase_frame *frame,
                         const switch_parameter *row) {
    newton_state result = {.frame = *frame, .parameter = *row};
    if (!run_newton(search, &result)) {
        return;
    }
    /* At a fold, smooth or at a speed switch, roots occur in pairs that one guess cannot resolve.
     * The second root lies along the null direction, on either side. */
    const turn_unknowns root = get_unknowns(&result);
    const tstar_vec2 direction = compute_null_direction(&result.linear);
    for (int side = -1; side <= 1; side += 2) {
        const double offset = side * RESTART_OFFSET_RAD;
        const double parameter =
            clamp_parameter(search, root.parameter, root.parameter + offset * direction.y);
        const double distance = direction.y == 1 ? parameter - root.parameter : offset;
        const turn_unknowns guess = {root.phase + distance * direction.x, parameter, root.delta};
        newton_state restart = result;
        set_unknowns(search, guess, &restart);
        run_newton(search, &restart);
    }
}

/* Assigns the fields individually, to avoid the cost of zeroing `grid` and `roots`. */
static void init_search(ccc_search *search, solver_problem *problem, const phase_samples *samples,
                        const speed_schedule *schedule, sequence_kind kind, double min_parameter,
                        double max_parameter) {
    search->problem = problem;
    search->samples = samples;
    search->sequence =
        (turn_sequence){kind, schedule, .has_overruns = problem_includes_overruns(problem)};
    search->min_parameter = min_parameter;
    search->max_parameter = max_parameter;
    search->has_grid = false;
}

static bool may_have_roots(const solver_problem *problem, const turn_sequence *sequence,
                           double max_time) {
    const bool is_ccc = sequence->reversal_terms == 4 && sequence->kind != SEQUENCE_SINGLE_TURN;
    /* The middle turn of three sweeps at least pi and, without overruns, is the longest. */
    const double min_sweep = FULL_TURN_RAD - fabs(problem->turn.radians);
    if (is_ccc && !sequence->has_overruns &&
        min_sweep * sequence->schedule->slow.inverse_rate >= problem->max_duration) {
        return false;
    }
    const double distance_radii = is_ccc ? MAX_CCC_DISTANCE_RADII : MAX_CC_DISTANCE_RADII;
    return problem_may_reach_target(problem, distance_radii * sequence->schedule->fast.radius,
                                    max_time);
}

static void solve_sequence(ccc_search *search, int start_sign, int end_sign, int reversal_terms) {
    turn_sequence *sequence = &search->sequence;
    sequence->start_sign = start_sign;
    sequence->end_sign = end_sign;
    sequence->reversal_terms = reversal_terms;
    const double max_time = (reversal_terms + 2) * M_PI * sequence->schedule->fast.inverse_rate;
    if (!may_have_roots(search->problem, sequence, max_time)) {
        return;
    }
    if (!search->has_grid) {
        guess_grid_init(&search->grid, search->samples, sequence, search->min_parameter,
                        search->max_parameter);
        search->has_grid = true;
    }
    guess_scan scan = {&search->grid, sequence,
                       .max_duration =
                           (float)min_double(search->problem->max_duration, max_time + 1)};
    guess_scan_select_nodes(&scan);

    search->root_count = 0;
    for (size_t i = 0; i < PHASE_COUNT; i++) {
        const phase_frame *frame = &search->samples->frames[i];
        /* A sweep in [2 pi, 4 pi] passes phase pi once on one branch, and twice on the other. */
        if (sequence->kind == SEQUENCE_SINGLE_TURN &&
            (reversal_terms == 4) != (end_sign * frame->delta < 0)) {
            continue;
        }
        for (unsigned rows = (unsigned)scan.row_masks[i]; rows != 0; rows &= rows - 1) {
            refine_guess(search, frame, &search->grid.rows[__builtin_ctz(rows)]);
        }
    }
}

/* A free end lies at the reversal angle, and counts as a reversal. */
static void solve_reversals(ccc_search *search, int reversal_count) {
    for (int sign = -1; sign <= 1; sign += 2) {
        if (search->problem->has_free_end) {
            solve_sequence(search, sign, 0, 2 * reversal_count - 1);
        } else {
            solve_sequence(search, sign, reversal_count == 1 ? sign : -sign, 2 * reversal_count);
        }
    }
}

void ccc_solve_variable_speed(solver_problem *problem, const phase_samples *samples,
                              const speed_schedule *schedule) {
    ccc_search search;
    init_search(&search, problem, samples, schedule, SEQUENCE_FAST_REVERSAL, M_PI / 2, M_PI);
    solve_reversals(&search, 1);
    solve_reversals(&search, 2);
}

void ccc_solve_constant_speed(solver_problem *problem, const phase_samples *samples,
                              const speed_schedule *schedule, double max_reversal) {
    ccc_search search;
    init_search(&search, problem, samples, schedule, SEQUENCE_FAST_REVERSAL, 0, max_reversal);
    solve_reversals(&search, 2);
}

void ccc_solve_suboptimal(solver_problem *problem, const phase_samples *samples,
                          const speed_schedule *schedule) {
    ccc_search search;
    init_search(&search, problem, samples, schedule, SEQUENCE_SLOW_REVERSAL, 0, M_PI / 2);
    solve_reversals(&search, 1);
    solve_reversals(&search, 2);

    init_search(&search, problem, samples, schedule, SEQUENCE_SINGLE_TURN, 0, M_PI);
    for (int sign = -1; sign <= 1; sign += 2) {
        solve_sequence(&search, sign, -sign, 2);
        solve_sequence(&search, sign, -sign, 4);
    }
}
