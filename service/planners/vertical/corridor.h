/* A ground track in short steps, with the altitudes that are legal over each.
 *
 * Altitude changes independently of the horizontal motion. So one forward propagation finds the
 * altitudes that are reachable along any track: they expand at the climb and sink rates, and each
 * step intersects them with its legal ones. The track is feasible if any remain. */
#pragma once

#include "service/planners/vertical/planner.h"

typedef struct vertical_model {
    collision_space obstacles; /* only `heights` and `clearance` are used */
    tstar_climb_limits rates;
    tstar_vec2 wind;
    double min_altitude; /* as in vertical_request */
} vertical_model;

static inline swept_line swept_line_from_position(tstar_vec2 position) {
    return (swept_line){{position, position}, PLANNING_MARGIN_M};
}

/* The deviation exceeds segment_get_max_deviation by enough to enclose the swept line of any part
 * of `step`, so that a part never has fewer legal altitudes than the whole. */
static inline swept_line swept_line_from_step(const tstar_segment *step, tstar_vec2 end) {
    const double deviation =
        fabs(step->airspeed * step->turn_rate) * step->duration * step->duration / 6;
    return (swept_line){{pose_get_position(step->start), end}, deviation + PLANNING_MARGIN_M};
}

altitude_set model_get_legal_altitudes(const vertical_model *model, const swept_line *track);

/* A step of zero duration constrains the altitude at one instant. */
typedef struct corridor_step {
    tstar_segment controls;
    altitude_set legal;
} corridor_step;

static inline bool step_has_same_controls(const corridor_step *a, const corridor_step *b) {
    return a->controls.airspeed == b->controls.airspeed &&
           a->controls.turn_rate == b->controls.turn_rate;
}

typedef ARRAY(corridor_step) step_corridor;

static inline void corridor_swap(step_corridor *a, step_corridor *b) {
    const step_corridor copy = *a;
    *a = *b;
    *b = copy;
}

double corridor_get_duration(const step_corridor *corridor);

/* The altitudes that are reachable from `reachable` after `count` steps. */
altitude_set corridor_propagate(const corridor_step *steps, size_t count, altitude_set reachable,
                                tstar_climb_limits rates);

/* Writes to `viable`, for the start of each step and the end of the last, the altitudes from which
 * `goal` is reachable. */
void corridor_propagate_backward(const step_corridor *corridor, const altitude_set *goal,
                                 tstar_climb_limits rates, altitude_set *viable);

/* Sets the times and altitudes of a profile through the non-empty, feasible `corridor`. It has few
 * points, and climbs little more than necessary. On failure `profile` is empty. */
[[nodiscard]] tstar_status fit_profile(const step_corridor *corridor, tstar_climb_limits rates,
                                       tstar_profile *profile);

/* A step has one floor over its whole length, so a shorter one wastes less altitude. */
typedef struct step_limits {
    double max_duration;
    double min_duration; /* a marginally infeasible step is bisected down to this */
    double max_angle;
} step_limits;

/* The finest cost-effective step limits for a track of about `airspeed` and `duration`. */
step_limits get_fine_step_limits(const vertical_model *model, double airspeed, double duration);

/* Appends `step` in parts, each with at least its legal altitudes. */
[[nodiscard]] tstar_status corridor_append_subdivided(step_corridor *corridor,
                                                      const vertical_model *model,
                                                      const corridor_step *step,
                                                      step_limits limits);

/* The state of a propagation of reachable altitudes. The caller sets the members up to
 * `max_wait_s`; the others must be zero. The functions return false if the track is infeasible or
 * `budget` has failed, which it does if allocation fails. */
typedef struct altitude_propagation {
    const vertical_model *model;
    step_limits limits;
    resource_budget *budget;
    altitude_set reachable;
    step_corridor *output; /* receives the steps; may be nullptr */
    /* Where no reachable altitude is legal, the aircraft may climb or descend in place for this
     * long in total. `wait_s` then measures how much longer the track would have to take. */
    double max_wait_s;

    double wait_s;
    tstar_segment last_step; /* the one that was tested last */
} altitude_propagation;

/* If `ends_at_pose`, the altitude at the end of `path` may be close to its limits, so the last
 * steps are very short. */
bool propagate_trajectory(altitude_propagation *propagation, const trajectory *path,
                          bool ends_at_pose);

/* Tests only points `interval_s` apart, and records nothing. It is a fast necessary condition for
 * propagate_trajectory. */
bool propagate_samples(altitude_propagation *propagation, const trajectory *path,
                       double interval_s);

/* Restricts the current altitude to `altitudes`. add_altitude_constraint also records a step of
 * zero duration. */
bool restrict_altitudes(altitude_propagation *propagation, const altitude_set *altitudes);
bool add_altitude_constraint(altitude_propagation *propagation, const altitude_set *altitudes);
