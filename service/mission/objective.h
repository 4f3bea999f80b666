/* The waypoint optimizer's problem and objective: the predicted flight time, plus penalties that
 * are expressed in seconds. It guides the search only; validate_mission accepts or rejects. */
#pragma once

#include "service/autopilot/dynamics.h"
#include "service/base/cancellation.h"
#include "service/collision/collision.h"
#include "service/mission/waypoint_list.h"

/* The simulated trajectory keeps this margin beyond the clearance, for model error. */
constexpr double CLEARANCE_MARGIN_M = 5;

/* The margin to the altitude limits, where their range is at least 4 times this value. An
 * autopilot loses this much altitude in a steep turn or a change of airspeed. */
constexpr double ALTITUDE_MARGIN_M = 8;

/* The altitude error that is accepted at a waypoint with a fixed altitude. */
constexpr double MAX_ALTITUDE_MISS_M = 12;

/* The flight time that an additional mission item must save. */
constexpr double ITEM_COST_S = 0.25;

typedef struct waypoint_problem {
    const tstar_scene *scene;
    collision_space space; /* without `heights`, altitudes are neither changed nor evaluated */
    const model_ensemble *models;
    /* The state of each model while it approaches the first waypoint. nullptr means steady flight
     * with that waypoint's heading, or else along the first leg. */
    const aircraft_state *entry_states;
    bool is_first_waypoint_reached;    /* in `entry_states`, as after a takeoff */
    double min_airspeed, max_airspeed; /* that may be commanded; both 0 to change no airspeed */
    double min_spacing, min_speed_hold;
    size_t max_items;
    bool is_repair_only;  /* legs without a penalty are left unchanged */
    bool is_reproducible; /* a timeout is an error instead of truncating the search */
    cancellation_token token;
    tstar_error *error;
} waypoint_problem;

/* The classes are ordered from best to worst. */
typedef enum feasibility_class : uint8_t {
    FEASIBLE,
    MISSES_POSE,        /* or exceeds the climb or sink rate */
    VIOLATES_CLEARANCE, /* or an altitude limit */
    EXCEEDS_MAX_ITEMS,
    COLLIDES,    /* a trajectory enters an obstacle, or a leg violates the clearance */
    UNREACHABLE, /* a model never reaches a waypoint against the wind */
} feasibility_class;

/* The maximum errors over all models, for one leg or for a whole waypoint list. */
typedef struct waypoint_errors {
    double min_distance;  /* from a trajectory to `space.map`, capped at the margin */
    double miss_distance; /* beyond `max_miss_distance` */
    double heading_error, altitude_miss;
    bool has_blocked_leg;
} waypoint_errors;

typedef struct leg_cost {
    double duration; /* the mean over the models */
    double penalty;  /* infinite if the waypoint is unreachable */
    waypoint_errors errors;
    altitude_error altitude_error;
    double speed_hold_s;   /* since the last change of airspeed, capped at `min_speed_hold` */
    size_t item_count;     /* the waypoint, and any speed command before it */
    bool has_speed_change; /* on this leg or an earlier one */
    bool has_low_margin;   /* a trajectory uses a significant part of its margin */
    bool has_violation;
} leg_cost;

typedef struct waypoint_evaluation {
    feasibility_class feasibility;
    double cost;
    waypoint_errors errors;
    double altitude_violation; /* of a leg or a trajectory */
    size_t item_count;
    bool has_low_margin, has_violation;
    bool is_truncated; /* the deadline ended the optimization */
} waypoint_evaluation;

/* The leg to `to`. The other members are nullptr at the ends of the list. */
typedef struct waypoint_leg {
    const waypoint *from, *to, *next;
    const leg_cost *previous_cost;
} waypoint_leg;

/* Advances `states`, which has one entry for each model, along `leg`. For the first leg it
 * initializes them. `buffer` is working memory. Fails only if memory is exhausted. */
[[nodiscard]] tstar_status compute_leg_cost(const waypoint_problem *problem, waypoint_leg leg,
                                            aircraft_state *states, trajectory *buffer,
                                            leg_cost *cost);

[[nodiscard]] tstar_status evaluate_waypoints(const waypoint_problem *problem,
                                              const waypoint_list *waypoints,
                                              waypoint_evaluation *evaluation);

/* Sets `states` to each model's state on accepting the first waypoint. */
[[nodiscard]] tstar_status compute_start_states(const waypoint_problem *problem,
                                                const waypoint_list *waypoints,
                                                aircraft_state *states);

/* Orders by feasibility, and then by cost. */
static inline bool is_evaluation_better(const waypoint_evaluation *a,
                                        const waypoint_evaluation *b) {
    return a->feasibility != b->feasibility ? a->feasibility < b->feasibility : a->cost < b->cost;
}

/* The signed distance from `line` to `problem->space.map`, but at most `max_distance`. */
double compute_leg_distance(const waypoint_problem *problem, line_segment line,
                            double max_distance);

/* The altitude nearest to `altitude` that is legal along all of `line`, with as much of `margin` as
 * the limits permit. NAN if there is none. */
double find_legal_altitude(const collision_space *space, line_segment line, double altitude,
                           double margin);
