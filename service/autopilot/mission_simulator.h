/* Simulates every branch of a mission with every model of the ensemble.
 *
 * A branch ends when it reaches a state that was already simulated. Guidance converges quickly on
 * each leg, so the work is linear in the number of items, even with loops. */
#pragma once

#include "service/autopilot/navigator.h"

/* A loop whose laps do not converge is simulated this many times, and then assumed periodic. */
constexpr size_t MAX_SIMULATED_LAP_COUNT = 64;

/* One model's motion for one item on one branch. */
typedef struct simulated_item {
    const flight_model *model;
    const navigator_state *before, *after;
    flight_phase phase;
    trajectory path; /* non-empty, and valid only during the callback */
} simulated_item;

typedef struct simulation_options {
    /* The model of the prediction, simulated in addition. nullptr selects the ensemble's first. */
    const flight_model *reported_model;

    /* If not nullptr, the flight starts airborne: this has each model's state on accepting item 0.
     * A negative time is the time until it passes that item, where the prediction starts. The
     * departure from home is then simulated as PHASE_FROM_HOME. Excludes `reported_model`. */
    const aircraft_state *start_states;

    /* The last item is a waypoint, and the prediction ends abeam of it instead of on acceptance. */
    bool ends_abeam;
    bool records_departures;
} simulation_options;

typedef struct simulation_observer {
    /* Fails only with TSTAR_OUT_OF_MEMORY. */
    tstar_status (*observe_item)(void *context, const simulated_item *item);
    /* Whether a perturbed model can skip the return that starts at item `return_index`. */
    bool (*is_return_decided)(void *context, size_t return_index);
    void *context;
} simulation_observer;

/* The state in which the ensemble departs for an item, unless through a jump. */
typedef struct item_departure {
    double airspeed;           /* the setpoint; 0 if the item is never executed */
    double commanded_airspeed; /* the argument of the speed command in effect, or 0 */
    bool has_varying_speed;    /* between branches or models */
    bool is_wing_borne;        /* for every model; requires `records_departures` */
    size_t model_count;        /* the number of models with a recorded state */
} item_departure;

/* Each index is MISSION_NO_ITEM if the condition did not occur. */
typedef struct mission_simulation {
    tstar_prediction *prediction;     /* owned; a caller that takes it sets this to nullptr */
    double leg_length;                /* of the predicted branch */
    item_departure *departures;       /* one for each item */
    aircraft_state *departure_states; /* [item × model count + model], where `is_wing_borne` */
    size_t infinite_index;            /* the first loop or loiter that only the operator can end */
    size_t unexplored_index;          /* the first item with more branches than the limit */
    size_t unconverged_index;         /* a jump that reached MAX_SIMULATED_LAP_COUNT */
    flight_phase stalled_phase; /* not PHASE_MISSION if the wind prevents that optional phase */
    bool is_track_truncated;    /* at TSTAR_PREDICTION_MAX_POINTS */
} mission_simulation;

/* Without obstacles, only the predicted branch is simulated. The caller frees `result` even on
 * failure. */
[[nodiscard]] tstar_status simulate_mission(const projected_mission *projected,
                                            const simulation_options *options,
                                            const simulation_observer *observer,
                                            mission_simulation *result);
void mission_simulation_free(mission_simulation *result);

/* Returns a prediction with an empty track and NAN item times, or nullptr if allocation fails. */
[[nodiscard]] tstar_prediction *prediction_create(size_t item_count);
void prediction_destroy(tstar_prediction *prediction);

/* Summarizes the non-empty, sampled `path` as wing-borne flight, for the energy model. */
tstar_flight_step step_from_trajectory(const tstar_frame *frame, const trajectory *path,
                                       size_t item_index);

/* At TSTAR_PREDICTION_MAX_POINTS steps, merges `step` into the last. False if allocation fails. */
[[nodiscard]] bool prediction_add_step(tstar_prediction *prediction, const tstar_flight_step *step);
