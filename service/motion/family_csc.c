/* The one unknown is the start phase, which sets the heading of the straight. The offset that
 * remains after both turns must be parallel to the straight's ground velocity.
 *
 * Wherever that offset points forward, the cross-track residual increases with the phase. Such an
 * interval has at most one root, which a sign change brackets and where the duration peaks. */
#include <float.h>

#include "service/motion/families.h"
#include "service/motion/numerics.h"

constexpr int MAX_BRACKET_COUNT = 4 * 2 * PHASE_COUNT; /* two per sample, for each of four words */
constexpr int MAX_NEWTON_STEPS = 8;

/* A displacement through the air, in the phase frame, and its duration. */
typedef struct displacement {
    tstar_vec2 air;
    double time;
} displacement;

/* The turn at one end of the straight. */
typedef struct outer_turn {
    const speed_schedule *schedule;
    angle speed_switch;
    displacement half_turn; /* from phase 0 to pi */
} outer_turn;

typedef struct csc_family {
    solver_problem *problem;
    outer_turn first, last;
    displacement half_turns; /* the sum over the turns that exist */
    speed_level cruise;
    double speed;
} csc_family;

/* The directions of the two turns. With a free end there is no last turn, and `last` is 0. */
typedef struct csc_word {
    int first, last;
} csc_word;

/* Additive terms of the word_state fields of the same names. */
typedef struct word_terms {
    double residual, forward, turn_time;
} word_terms;

/* All words at one phase: their common terms, and the terms that each turn adds or subtracts. */
typedef struct phase_terms {
    double phase, forward_speed, crosswind;
    word_terms common, first, last;
} phase_terms;

/* One word at one phase. "Forward" is along the heading of the straight. */
typedef struct word_state {
    double phase;
    double residual;                 /* the straight's ground velocity × the remaining offset */
    double forward;                  /* that offset's forward component */
    double forward_speed, crosswind; /* the components of that velocity */
    double turn_time;
} word_state;

/* Two adjacent samples that may enclose a root, or one sample that is a root. */
typedef struct bracket {
    csc_word word;
    double delta, min_duration;
    word_state low, high;
} bracket;

typedef struct bracket_list {
    bracket items[MAX_BRACKET_COUNT];
    size_t count;
} bracket_list;

/* The antiderivative of a turn's velocity and time at a `phase` in [-pi, pi]. */
static inline displacement integrate_turn(const outer_turn *turn, angle phase) {
    const turn_circle *fast = &turn->schedule->fast, *slow = &turn->schedule->slow;
    const angle limit = turn->speed_switch;
    angle clamped_phase = phase;
    if (fabs(phase.radians) > limit.radians) {
        clamped_phase = (angle){copysign(limit.radians, phase.radians),
                                {limit.unit.x, copysign(limit.unit.y, phase.radians)}};
    }
    const double radius_difference = fast->radius - slow->radius;
    return (displacement){
        .air = {fast->radius * phase.unit.y - radius_difference * clamped_phase.unit.y,
                radius_difference * clamped_phase.unit.x - fast->radius * phase.unit.x},
        .time = fast->inverse_rate * phase.radians -
                (fast->inverse_rate - slow->inverse_rate) * clamped_phase.radians,
    };
}

static outer_turn create_outer_turn(const speed_schedule *schedule) {
    outer_turn turn = {schedule, .speed_switch = schedule_compute_switch_angle(schedule, -1)};
    turn.half_turn = integrate_turn(&turn, (angle){M_PI, {-1, 0}});
    return turn;
}

static inline word_terms compute_terms(const csc_family *family, const phase_frame *frame,
                                       displacement term) {
    const tstar_vec2 ground_offset = vec2_add_scaled(term.air, frame->wind, term.time);
    const tstar_vec2 velocity = {frame->wind.x - family->speed, frame->wind.y};
    return (word_terms){vec2_cross(ground_offset, velocity), ground_offset.x, term.time};
}

/* A turn between an end at `phase` and the straight is `half_turn` plus or minus this. */
static inline displacement compute_turn_offset(const outer_turn *turn, angle phase) {
    displacement offset = integrate_turn(turn, phase);
    offset.air.y -= turn->half_turn.air.y;
    return offset;
}

[[gnu::always_inline]] static inline phase_terms evaluate_phase(const csc_family *family,
                                                                const phase_frame *frame) {
    const displacement common = {{family->half_turns.air.x - frame->target.x, -frame->target.y},
                                 family->half_turns.time};
    return (phase_terms){
        .phase = frame->start.radians,
        .forward_speed = family->speed - frame->wind.x,
        .crosswind = frame->wind.y,
        .common = compute_terms(family, frame, common),
        .first = compute_terms(family, frame, compute_turn_offset(&family->first, frame->start)),
        .last = compute_terms(family, frame, compute_turn_offset(&family->last, frame->end)),
    };
}

static inline word_state evaluate_word(const phase_terms *terms, csc_word word) {
    const word_terms common = terms->common, first = terms->first, last = terms->last;
    return (word_state){
        .phase = terms->phase,
        .residual = common.residual - word.first * first.residual + word.last * last.residual,
        .forward = common.forward - word.first * first.forward + word.last * last.forward,
        .forward_speed = terms->forward_speed,
        .crosswind = terms->crosswind,
        .turn_time = common.turn_time - word.first * first.turn_time + word.last * last.turn_time,
    };
}

static word_state evaluate_bracket(const csc_family *family, const bracket *interval, angle phase) {
    const phase_frame frame = phase_frame_create(family->problem, phase, interval->delta);
    const phase_terms terms = evaluate_phase(family, &frame);
    return evaluate_word(&terms, interval->word);
}

/* The derivative of a turn's lateral displacement by the phase. Only speed switches contribute. */
static double compute_lateral_rate(const outer_turn *turn, double phase, int side) {
    const angle limit = turn->speed_switch;
    const int switch_count = (side * phase > -limit.radians) + (side * phase > limit.radians);
    return switch_count * (turn->schedule->fast.radius - turn->schedule->slow.radius) *
           limit.unit.y;
}

static double compute_slope(const csc_family *family, const bracket *interval,
                            const word_state *state) {
    const csc_word word = interval->word;
    const double lateral_rate =
        compute_lateral_rate(&family->first, state->phase, -word.first) +
        (word.last ? compute_lateral_rate(&family->last, state->phase + interval->delta, word.last)
                   : 0);
    return family->speed * state->forward + state->forward_speed * lateral_rate;
}

static inline double compute_duration(const word_state *state) {
    return state->turn_time + state->forward / state->forward_speed;
}

/* The second term is the phase's rounding error, which dominates in a long upwind straight. */
static inline double get_max_residual(const csc_family *family, const word_state *state) {
    return family->problem->tolerance / 2 * state->forward_speed +
           16 * DBL_EPSILON * family->speed * fabs(state->forward);
}

static inline bool is_forward(const csc_family *family, const word_state *state) {
    return state->forward >= -family->problem->tolerance / 2;
}

/* The time to the point nearest the target. The residual matters if the wind speed is close to the
 * airspeed, where the track is almost perpendicular to the heading. */
static double compute_straight_time(const word_state *root) {
    const double speed = root->forward_speed, crosswind = root->crosswind;
    const double squared_speed = speed * speed + crosswind * crosswind;
    return (root->forward - root->residual * crosswind / squared_speed) / speed;
}

static void submit_root(const csc_family *family, const bracket *interval, const word_state *root) {
    const csc_word word = interval->word;
    const outer_turn *first = &family->first, *last = &family->last;
    const control_primitive straight = {0, family->cruise};
    maneuver candidate = {};
    if (schedule_append_turn(first->schedule, first->speed_switch.radians, word.first, root->phase,
                             word.first * M_PI, &candidate) &&
        maneuver_append(&candidate, straight, compute_straight_time(root)) &&
        schedule_append_turn(last->schedule, last->speed_switch.radians, word.last,
                             -word.last * M_PI, root->phase + interval->delta, &candidate)) {
        problem_submit_candidate(family->problem, &candidate);
    }
}

typedef struct brent_context {
    const csc_family *family;
    const bracket *interval;
    bool solves_forward; /* finds a zero of `forward` instead of `residual` */
} brent_context;

static double evaluate_objective(double phase, void *context) {
    const brent_context *search = context;
    const word_state state =
        evaluate_bracket(search->family, search->interval, angle_from_radians(phase));
    return search->solves_forward ? state.forward : state.residual;
}

static bool run_brent(brent_context context, word_state *root) {
    const bracket *interval = context.interval;
    double phase;
    if (!numerics_find_root(evaluate_objective, &context, interval->low.phase, interval->high.phase,
                            &phase)) {
        return false;
    }
    *root = evaluate_bracket(context.family, interval, angle_from_radians(phase));
    return true;
}

/* Finds where the residual increases through 0: by Newton's method, or by Brent's if that leaves
 * the bracket or does not converge. */
static bool find_crossing(const csc_family *family, const bracket *interval, word_state *root) {
    const word_state *low = &interval->low, *high = &interval->high;
    if (!(low->residual < 0 && high->residual > 0)) {
        return false;
    }
    const double fraction = low->residual / (low->residual - high->residual);
    angle phase = angle_from_radians(low->phase + (high->phase - low->phase) * fraction);
    for (int step = 0;
         step < MAX_NEWTON_STEPS && phase.radians >= low->phase && phase.radians <= high->phase;
         step++) {
        *root = evaluate_bracket(family, interval, phase);
        const double slope = compute_slope(family, interval, root);
        if (fabs(root->residual) <= 4 * DBL_EPSILON * (family->speed + fabs(slope))) {
            return true;
        }
        phase = angle_from_nearby(phase, phase.radians - root->residual / slope);
    }
    return run_brent((brent_context){family, interval, false}, root);
}

static void solve_bracket(const csc_family *family, bracket interval) {
    word_state root = interval.low;
    if (interval.low.phase == interval.high.phase ||
        (find_crossing(family, &interval, &root) && is_forward(family, &root))) {
        submit_root(family, &interval, &root);
        return;
    }
    /* A valid root may be adjacent to a spurious one with a negative straight. Splitting the
     * bracket where the straight vanishes separates them, and finds the double root at which they
     * merge. */
    const bool is_low_forward = interval.low.forward > 0;
    if (is_low_forward == (interval.high.forward > 0) ||
        !run_brent((brent_context){family, &interval, true}, &root)) {
        return;
    }
    *(is_low_forward ? &interval.high : &interval.low) = root;
    if (fabs(root.residual) <= get_max_residual(family, &root) ||
        find_crossing(family, &interval, &root)) {
        submit_root(family, &interval, &root);
    }
}

/* A lower bound on the duration of a root between two samples, or INFINITY if there is no root. */
static inline double compute_min_duration(const csc_family *family, const word_state *low,
                                          const word_state *high) {
    const bool is_low_forward = low->forward > 0;
    if (is_low_forward == (high->forward > 0)) {
        if (max_double(low->forward, high->forward) < -PHASE_SPACING_RAD) {
            return INFINITY;
        }
        return is_low_forward ? max_double(compute_duration(low), compute_duration(high)) : 0;
    }
    const word_state *endpoint = is_low_forward ? low : high;
    const double required_change = is_low_forward ? -low->residual : high->residual;
    const speed_schedule *schedule = family->first.schedule;
    const double radius_difference = schedule->fast.radius - schedule->slow.radius;
    const double max_slope =
        2 * family->speed * (endpoint->forward + PHASE_SPACING_RAD + 4 * radius_difference);
    return required_change < max_slope * PHASE_SPACING_RAD ? compute_duration(endpoint) : INFINITY;
}

static void add_bracket(const csc_family *family, const bracket *interval, bracket_list *list) {
    if (interval->min_duration < family->problem->max_duration) {
        list->items[list->count++] = *interval;
    }
}

/* Collects the signs in bit masks first, because a branch on each would often be mispredicted. */
static void scan_word(const csc_family *family, const phase_samples *samples,
                      const phase_terms *terms, csc_word word, bracket_list *list) {
    uint32_t negative = 0, positive = 0, forward = 0;
    for (size_t i = PHASE_COUNT; i-- > 0;) {
        const word_state state = evaluate_word(&terms[i], word);
        negative = 2 * negative + (state.residual < -get_max_residual(family, &state));
        positive = 2 * positive + (state.residual > get_max_residual(family, &state));
        forward = 2 * forward + (state.forward > 0);
    }
    for (uint32_t bits = ~(negative | positive) & ALL_PHASES_MASK; bits != 0; bits &= bits - 1) {
        const int i = __builtin_ctz(bits);
        const word_state root = evaluate_word(&terms[i], word);
        if (is_forward(family, &root)) {
            const double delta = samples->frames[i].delta;
            add_bracket(family, &(bracket){word, delta, compute_duration(&root), root, root}, list);
        }
    }
    const uint32_t crossings = negative & (positive >> 1);
    const uint32_t root_pairs =
        (negative & forward & ~(forward >> 1)) | (((positive & forward) >> 1) & ~forward);
    for (uint32_t bits = (crossings | root_pairs) & samples->interval_mask; bits;
         bits &= bits - 1) {
        const int i = __builtin_ctz(bits);
        const word_state low = evaluate_word(&terms[i], word);
        const word_state high = evaluate_word(&terms[i + 1], word);
        const double duration = compute_min_duration(family, &low, &high);
        add_bracket(family, &(bracket){word, samples->frames[i].delta, duration, low, high}, list);
    }
}

static void find_brackets(const csc_family *family, const phase_samples *samples,
                          bracket_list *list) {
    phase_terms terms[PHASE_COUNT];
    for (size_t i = 0; i < PHASE_COUNT; i++) {
        terms[i] = evaluate_phase(family, &samples->frames[i]);
    }
    list->count = 0;
    for (int first_turn = 1; first_turn >= -1; first_turn -= 2) {
        if (family->problem->has_free_end) {
            scan_word(family, samples, terms, (csc_word){first_turn, 0}, list);
        } else {
            scan_word(family, samples, terms, (csc_word){first_turn, first_turn}, list);
            scan_word(family, samples, terms, (csc_word){first_turn, -first_turn}, list);
        }
    }
}

void csc_solve_family(solver_problem *problem, const phase_samples *samples,
                      const speed_schedule *first, const speed_schedule *last, turn_circle cruise) {
    csc_family family = {problem, create_outer_turn(first), .cruise = cruise.speed,
                         .speed = cruise.radius / cruise.inverse_rate};
    family.last = last == first ? family.first : create_outer_turn(last);
    const displacement first_half = family.first.half_turn;
    const displacement last_half = problem->has_free_end ? (displacement){} : family.last.half_turn;
    family.half_turns =
        (displacement){{first_half.air.x + last_half.air.x, 0}, first_half.time + last_half.time};
    bracket_list list;
    find_brackets(&family, samples, &list);

    /* Best-first order, because each solution may prune the remaining brackets. */
    while (list.count > 0) {
        bracket *best = &list.items[0];
        for (size_t i = 1; i < list.count; i++) {
            best = list.items[i].min_duration < best->min_duration ? &list.items[i] : best;
        }
        if (best->min_duration >= problem->max_duration) {
            break;
        }
        solve_bracket(&family, *best);
        *best = list.items[--list.count];
    }
}
