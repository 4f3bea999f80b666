/* An autopilot's parameters, which say how it will fly a mission. */
#ifndef TSTAR_AUTOPILOT_H
#define TSTAR_AUTOPILOT_H

#include "tstar/motion.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The values are those of MAVLink's MAV_AUTOPILOT, and of a .plan's firmwareType. */
typedef enum tstar_autopilot {
    TSTAR_AUTOPILOT_GENERIC = 0, /* either of the others, so a flight must be clear for both */
    TSTAR_AUTOPILOT_ARDUPILOT = 3,
    TSTAR_AUTOPILOT_PX4 = 12,
} tstar_autopilot;

/* Once filled in, a set may be shared between threads. */
typedef struct tstar_parameters tstar_parameters;

tstar_status tstar_parameters_create(tstar_parameters **parameters);
void tstar_parameters_destroy(tstar_parameters *parameters);

/* Takes ArduPlane's and PX4's names, old and new, in capitals, and passes over those that do not
 * bear on the flight. Refuses a value that no aircraft could have, one that contradicts an earlier
 * one, and a mixture of the two autopilots' names. */
tstar_status tstar_parameters_set(tstar_parameters *parameters, const char *name, double value,
                                  tstar_error *error);

/* The one that the names belong to; TSTAR_AUTOPILOT_GENERIC while none has been recognised. */
tstar_autopilot tstar_parameters_autopilot(const tstar_parameters *parameters);

/* Fills in whichever of the vehicle's `v_min`, `v_max` and `limit` is 0. The set must name an
 * autopilot, whose defaults then stand for what it leaves out there, in predictions too. The turn
 * limit leaves the autopilot some bank to correct with, and `v_min` is safe at that limit. */
void tstar_parameters_complete(tstar_parameters *parameters, tstar_vehicle *vehicle);

/* In m/s. Later versions may add traits, at the end. */
typedef enum tstar_trait {
    TSTAR_TRAIT_LEAST_AIRSPEED, /* in level flight */
    TSTAR_TRAIT_GREATEST_AIRSPEED,
    TSTAR_TRAIT_CLIMB_RATE,
    TSTAR_TRAIT_SINK_RATE,
    TSTAR_TRAIT_HOLDS_AIRSPEED, /* 0 if it flies without an airspeed sensor, or else 1 */
} tstar_trait;

/* As a prediction for this vehicle takes it. The set must name an autopilot. */
double tstar_parameters_trait(const tstar_parameters *parameters, const tstar_vehicle *vehicle,
                              tstar_trait trait);

typedef struct tstar_assumption {
    const char *name; /* static */
    double value;
} tstar_assumption;

/* The main parameters that a prediction for this autopilot and vehicle must assume, since
 * `parameters`, which may be NULL, leaves them out. Gives up to `room`, and returns how many. */
size_t tstar_parameters_assumed(const tstar_parameters *parameters, tstar_autopilot autopilot,
                                const tstar_vehicle *vehicle, tstar_assumption *assumed,
                                size_t room);

#ifdef __cplusplus
}
#endif

#endif
