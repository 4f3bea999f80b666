/* The airframe and the wind are never known exactly. A mission is therefore simulated with an
 * ensemble of models, and is collision-free only if every model's trajectory is. */
#pragma once

#include "service/autopilot/parameters.h"
#include "tstar/mission.h"

typedef struct flight_model {
    const struct firmware *firmware;
    autopilot_parameters parameters;
    double turn_gain; /* turn rate divided by that of a coordinated turn at the same roll */
    double max_acceleration, max_deceleration; /* of airspeed, in m/s² */
    double acceptance_error;                   /* added to the acceptance radius, in metres */
    bool has_weak_takeoff;
    bool is_perturbed; /* derived from a nominal model */
    tstar_vec2 wind;
} flight_model;

/* 15 models for each autopilot, and 4 that a caller may add for TAKEOFF_COURSE_ERROR_RAD. */
constexpr size_t MAX_MODEL_COUNT = 34;

/* The first `nominal_count` models are the measured airframes in the requested wind, and the rest
 * are perturbations of them. The first is the most likely. */
typedef struct model_ensemble {
    flight_model items[MAX_MODEL_COUNT];
    size_t count, nominal_count;
} model_ensemble;

/* Reads the vehicle and the wind from `plan`, and the autopilot, its parameters and the wind's
 * uncertainty from `options`. */
void ensemble_init(model_ensemble *ensemble, const tstar_plan_options *plan,
                   const tstar_mission_options *options);
