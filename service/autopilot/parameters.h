/* An autopilot's parameters, resolved to common members and units. */
#pragma once

#include "tstar/autopilot.h"
#include "tstar/motion.h"

/* In metres, seconds and radians. Airspeeds are equivalent airspeeds. The tables in arduplane.c and
 * px4.c give each member's parameter names; a member that an autopilot lacks is unused. */
typedef struct autopilot_parameters {
    tstar_autopilot autopilot; /* never TSTAR_AUTOPILOT_GENERIC once resolved */
    double min_airspeed, max_airspeed, cruise_airspeed;
    double stall_airspeed; /* 0 if unset */
    double min_ground_speed;
    double airspeed_sensor, uses_airspeed; /* if either is 0, airspeed is not controlled */
    double roll_limit, roll_rate, roll_lag;
    double roll_slew;         /* a second limit on `roll_rate`, unless 0 */
    double stall_prevention;  /* 0 disables it */
    double yaw_damping;       /* positive if turns are coordinated */
    double period, damping;   /* of the guidance law */
    double lookahead_time;    /* the guidance's look-ahead distance divided by ground speed */
    double l1_period;         /* positive for a PX4 release that may predate NPFG */
    double integrator_gain;   /* on the cross-track error */
    double acceptance_radius; /* of a waypoint */
    double switch_fraction;   /* of the look-ahead distance, within which a waypoint is accepted */
    double max_pass_distance; /* a waypoint missed by more is approached again, unless 0 */
    double altitude_tolerance;
    double min_slope_height; /* a smaller altitude change is a step; with 0, every change is */
    double loiter_radius;    /* negative for anticlockwise */
    double return_radius;    /* of the loiter after a return; 0 selects `loiter_radius` */
    double return_altitude;  /* above the destination; negative holds the current altitude */
    double descend_altitude; /* of the loiter after a return, above the destination */
    double landing_delay;    /* before landing from that loiter; negative for never */
    double return_mode;      /* RTL_AUTOLAND or RTL_TYPE; NAN if unset */
    double climb_rate, sink_rate;
    double takeoff_airspeed; /* `min_airspeed` applies unless positive */
    double takeoff_climb_rate;
    double base_weight, weight; /* if both are positive, airspeeds scale by the root of the ratio */
    double hover_speed;         /* NAN if unset */
} autopilot_parameters;

/* A member comes from `input` if that sets it, else from `vehicle` if it describes the airframe,
 * else from the autopilot's default. `input` and `vehicle` may be nullptr. */
autopilot_parameters parameters_resolve(const tstar_parameters *input, tstar_autopilot autopilot,
                                        const tstar_vehicle *vehicle);
