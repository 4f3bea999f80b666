/* With the duration fixed, the wind only displaces the target, which gives closed forms. */
#include "service/planners/vertical/leg.h"

static constexpr control_primitive FAST_STRAIGHT = {0, SPEED_FAST};
static constexpr control_primitive SLOW_STRAIGHT = {0, SPEED_SLOW};

static constexpr int NEWTON_STEP_COUNT = 6;

/* A turn, a straight and a turn, in the air frame. */
typedef struct csc_path {
    control_primitive first, last;
    double first_duration, last_duration;
    double straight_length;
    double min_duration; /* INFINITY if there is no such path */
} csc_path;

static csc_path compute_csc_path(const motion_model *model, tstar_pose from, tstar_pose to,
                                 control_primitive first, control_primitive last) {
    const double rate = speed_get_turn_rate(model, first.speed);
    const double radius = speed_get_airspeed(model, first.speed) / rate;
    const tstar_vec2 heading_change =
        vec2_sub(vec2_scale(vec2_from_angle(to.heading), last.turn),
                 vec2_scale(vec2_from_angle(from.heading), first.turn));
    const tstar_vec2 center_offset =
        vec2_add_scaled(pose_get_offset(from, to), vec2_rotate_left(heading_change), radius);
    const double lateral_offset = radius * (first.turn - last.turn);
    const double length_squared =
        vec2_dot(center_offset, center_offset) - lateral_offset * lateral_offset;
    csc_path path = {.first = first, .last = last, .min_duration = INFINITY};
    if (length_squared > 0) {
        path.straight_length = sqrt(length_squared);
        const double heading = vec2_get_angle(
            vec2_rotate(center_offset, (tstar_vec2){path.straight_length, lateral_offset}));
        path.first_duration = wrap_angle_positive(first.turn * (heading - from.heading)) / rate;
        path.last_duration = wrap_angle_positive(last.turn * (to.heading - heading)) / rate;
        path.min_duration =
            path.first_duration + path.last_duration + path.straight_length / model->v_fast;
    }
    return path;
}

static csc_path find_fastest_csc_path(const motion_model *model, tstar_pose from, tstar_pose to) {
    csc_path best = {.min_duration = INFINITY};
    const int variant_count = model->v_slow < model->v_fast ? 8 : 4;
    for (int variant = 0; variant < variant_count; variant++) {
        const speed_level speed = variant & 4 ? SPEED_SLOW : SPEED_FAST;
        const control_primitive first_turn = {variant & 1 ? 1 : -1, speed};
        const control_primitive last_turn = {variant & 2 ? 1 : -1, speed};
        const csc_path path = compute_csc_path(model, from, to, first_turn, last_turn);
        best = path.min_duration < best.min_duration ? path : best;
    }
    return best;
}

typedef enum hold_kind : uint8_t {
    HOLD_NONE,
    HOLD_S_TURN,
    HOLD_RACETRACK,
} hold_kind;

/* Extends a straight to a given duration, and ends on the line and heading of its start. */
typedef struct holding_pattern {
    hold_kind kind;
    double turn_duration; /* of an S-turn's first turn, or of all of a racetrack's turns */
    double leg_duration;  /* of each of a racetrack's two straights */
    double fast_duration, slow_duration; /* of the remainder of the straight */
} holding_pattern;

/* An S-turn through an angle a is 4 (a - sin a) radii longer than the line between its ends. */
static double solve_s_turn_angle(double excess_radii) {
    double angle = cbrt(1.5 * excess_radii);
    for (int step = 0; step < NEWTON_STEP_COUNT; step++) {
        const double half_sine = sin(angle / 2);
        angle -= (angle - sin(angle) - excess_radii / 4) / (2 * half_sine * half_sine);
    }
    return angle;
}

/* Returns false if `length` is too short for the S-turn that `duration` requires. */
static bool select_holding_pattern(const motion_model *model, double length, double duration,
                                   holding_pattern *hold) {
    const double min_duration = length / model->v_fast, max_duration = length / model->v_slow;
    const double circle_duration = FULL_TURN_RAD / model->rate_slow;
    *hold = (holding_pattern){.kind = HOLD_NONE, .slow_duration = max_duration};
    if (duration > max_duration && duration - min_duration >= circle_duration) {
        hold->kind = HOLD_RACETRACK;
        hold->turn_duration = circle_duration * floor((duration - min_duration) / circle_duration);
        duration -= hold->turn_duration;
        hold->leg_duration = max_double(duration - max_duration, 0) / 2;
    } else if (duration > max_duration) {
        const double angle = solve_s_turn_angle((duration - max_duration) * model->rate_slow);
        hold->kind = HOLD_S_TURN;
        hold->turn_duration = angle / model->rate_slow;
        hold->slow_duration -= 4 * sin(angle) / model->rate_slow;
    }
    if (duration < max_duration && model->v_slow < model->v_fast) {
        hold->fast_duration = (length - model->v_slow * duration) / (model->v_fast - model->v_slow);
        hold->slow_duration = max_double(duration - hold->fast_duration, 0);
    }
    return hold->slow_duration >= 0;
}

/* A vehicle with one airspeed has only fast primitives. */
static void append_primitive(maneuver *result, const motion_model *model,
                             control_primitive primitive, double duration) {
    primitive.speed = model->v_slow < model->v_fast ? primitive.speed : SPEED_FAST;
    maneuver_append(result, primitive, duration);
}

static void append_hold(maneuver *result, const motion_model *model, const holding_pattern *hold,
                        int8_t side) {
    const control_primitive turn = {side, SPEED_SLOW}, opposite_turn = {(int8_t)-side, SPEED_SLOW};
    if (hold->kind == HOLD_S_TURN) {
        append_primitive(result, model, turn, hold->turn_duration);
        append_primitive(result, model, opposite_turn, 2 * hold->turn_duration);
        append_primitive(result, model, turn, hold->turn_duration);
    } else if (hold->kind == HOLD_RACETRACK) {
        const double half_circle_duration = M_PI / model->rate_slow;
        append_primitive(result, model, turn, hold->turn_duration - half_circle_duration);
        append_primitive(result, model, SLOW_STRAIGHT, hold->leg_duration);
        append_primitive(result, model, turn, half_circle_duration);
    }
}

static maneuver build_maneuver(const motion_model *model, const csc_path *path,
                               const holding_pattern *hold, bool holds_first, int8_t side) {
    maneuver result = {};
    /* A racetrack's inbound leg lies on the straight, and merges with its slow part. */
    const double slow_duration = hold->slow_duration + hold->leg_duration;
    append_primitive(&result, model, path->first, path->first_duration);
    if (holds_first) {
        append_hold(&result, model, hold, side);
        append_primitive(&result, model, SLOW_STRAIGHT, slow_duration);
        append_primitive(&result, model, FAST_STRAIGHT, hold->fast_duration);
    } else {
        append_primitive(&result, model, FAST_STRAIGHT, hold->fast_duration);
        append_primitive(&result, model, SLOW_STRAIGHT, slow_duration);
        append_hold(&result, model, hold, side);
    }
    append_primitive(&result, model, path->last, path->last_duration);
    return result;
}

size_t list_fixed_duration_maneuvers(const motion_model *model, tstar_pose from, tstar_pose to,
                                     double duration,
                                     maneuver maneuvers[MAX_FIXED_DURATION_MANEUVER_COUNT]) {
    const tstar_pose air_target = {to.x - model->wind.x * duration, to.y - model->wind.y * duration,
                                   to.heading};
    const csc_path path = find_fastest_csc_path(model, from, air_target);
    holding_pattern hold;
    if (!(path.min_duration <= duration) ||
        !select_holding_pattern(model, path.straight_length,
                                duration - path.first_duration - path.last_duration, &hold)) {
        return 0;
    }
    /* A hold in the direction of the adjacent turn merges with it, so those come first. */
    const int8_t start_turn = path.first.turn, end_turn = path.last.turn;
    size_t count = 0;
    maneuvers[count++] = build_maneuver(model, &path, &hold, true, start_turn);
    maneuvers[count++] = build_maneuver(model, &path, &hold, false, end_turn);
    if (hold.kind != HOLD_NONE) {
        maneuvers[count++] = build_maneuver(model, &path, &hold, true, (int8_t)-start_turn);
        maneuvers[count++] = build_maneuver(model, &path, &hold, false, (int8_t)-end_turn);
    }
    for (size_t i = 0; i < count; i++) {
        maneuvers[i].start_heading = from.heading;
    }
    return count;
}
