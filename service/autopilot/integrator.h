/* Integrates the equations of motion for one item under guidance, and samples them adaptively. */
#pragma once

#include "service/autopilot/firmware.h"
#include "service/wind/atmosphere.h"
#include "service/wind/triangle.h"

/* The autopilots update the mission at 10 Hz. A time step of twice that period changes the track
 * by centimetres, because the last step of a leg is shortened to end at acceptance. */
constexpr double MISSION_UPDATE_PERIOD_S = 0.1;
constexpr double TIME_STEP_S = 0.2;

/* The step limit for one item, which allows over an hour of turning flight. */
constexpr int MAX_TIME_STEP_COUNT = 20000;

/* Below this ground speed, the course is undefined. */
constexpr double MIN_GROUND_SPEED_M_S = 0.1;

typedef struct flight_integrator {
    const flight_model *model;
    aircraft_state *aircraft;
    guidance_motion motion;
    double airspeed_ratio, ratio_altitude; /* true over equivalent airspeed, cached by altitude */
    double max_roll_tangent;
    double setpoint_tangent, roll_setpoint; /* cached, because they are constant at a roll limit */
    double min_airspeed;                    /* maintains the minimum ground speed */

    trajectory *path;
    double arc_length, arc_angle; /* since the last sample */
    double slope;                 /* of the last step */
    bool is_out_of_memory;
} flight_integrator;

flight_integrator integrator_begin(const flight_model *model, aircraft_state *aircraft,
                                   trajectory *path);

/* Adds the last sample, and returns the status that dynamics.h describes. */
[[nodiscard]] tstar_status integrator_finish(flight_integrator *integrator, bool has_arrived);

/* `acceleration` is the lateral demand, positive to the left. */
void integrator_advance(flight_integrator *integrator, double acceleration,
                        double altitude_setpoint, double duration);

/* Changes only the altitude, as its setpoint ramps from `start_setpoint` to `end_setpoint`. */
void integrator_update_altitude(const flight_integrator *integrator, double start_setpoint,
                                double end_setpoint, double duration);

/* Recomputes `motion` after a direct change to the aircraft's state. */
void integrator_update_motion(flight_integrator *integrator);

/* Ends the current segment at the aircraft's state. */
void integrator_add_sample(flight_integrator *integrator);

/* The commanded airspeed, raised to maintain the minimum ground speed and the stall margin. */
double integrator_get_airspeed_setpoint(const flight_integrator *integrator, double roll_tangent);

/* The straight leg to a waypoint, or of the approach to a loiter. */
typedef struct active_leg {
    guidance_line line;
    double start_altitude, end_altitude; /* setpoints */
    double level_length; /* the setpoint reaches `end_altitude` this far before the end */
    bool steers_direct;  /* `line` rotates about its end to pass through the aircraft */
} active_leg;

/* The leg from the aircraft's `leg_start` to `end`. A NAN `altitude` holds the current setpoint. */
active_leg leg_begin(flight_integrator *integrator, tstar_vec2 end, double altitude);

/* Returns false if `rule` is never met. */
bool leg_follow(flight_integrator *integrator, active_leg *leg, const acceptance_rule *rule);
