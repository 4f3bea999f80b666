/* A vehicle in uniform wind, with its derived turn rates and radii. */
#pragma once

#include "tstar/motion.h"

/* Immutable plain data, in any consistent units. */
typedef struct motion_model {
    double v_fast, v_slow;
    double rate_fast, rate_slow; /* the maximum turn rate at each speed */
    double radius_fast, radius_slow;
    tstar_vec2 wind;
} motion_model;

/* `vehicle` and `wind` must have passed tstar_vehicle_check. */
void motion_model_init(motion_model *model, const tstar_vehicle *vehicle, tstar_vec2 wind);
