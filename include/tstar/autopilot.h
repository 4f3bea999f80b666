/* An autopilot's parameters, which say how it will fly a mission. */
#ifndef TSTAR_AUTOPILOT_H
#define TSTAR_AUTOPILOT_H

#include <stdbool.h>

#include "tstar/status.h"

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

/* What a set says of the aircraft, with the autopilot's defaults for what it leaves out. Speeds are
 * in m/s. Later versions may add traits, at the end. */
typedef enum tstar_trait {
    TSTAR_TRAIT_LEAST_AIRSPEED, /* in level flight */
    TSTAR_TRAIT_GREATEST_AIRSPEED,
    TSTAR_TRAIT_CRUISE_AIRSPEED,
    TSTAR_TRAIT_BANK, /* in radians, to plan with: less than the autopilot's limit */
    TSTAR_TRAIT_CLIMB_RATE,
    TSTAR_TRAIT_SINK_RATE,
} tstar_trait;

/* The set must name an autopilot. */
double tstar_parameters_trait(const tstar_parameters *parameters, tstar_trait trait);

#ifdef __cplusplus
}
#endif

#endif
