/* The aircraft's state, and the straight phases that involve no guidance. */
#include "service/autopilot/integrator.h"

/* A takeoff is at full throttle. The climb rate parameter is rarely measured, so a low-power
 * aircraft may reach only this fraction of it. */
constexpr double WEAK_CLIMB_FRACTION = 0.6;

/* The launch lasts LAUNCH_DURATION_S, and covers the distance of LAUNCH_RUN_S of steady flight. */
constexpr double LAUNCH_DURATION_S = 2;
constexpr double LAUNCH_RUN_S = 0.7;

/* Typical vertical speeds of a VTOL in rotor-borne flight. */
constexpr double HOVER_CLIMB_RATE_M_S = 2.5;
constexpr double HOVER_SINK_RATE_M_S = 1.5;

aircraft_state aircraft_from_course(const flight_model *model, tstar_vec2 position, double altitude,
                                    tstar_vec2 course, double airspeed) {
    const double true_airspeed = airspeed * compute_true_airspeed_ratio(altitude);
    return (aircraft_state){
        .position = position,
        .altitude = altitude,
        .heading_vector = wind_compute_heading(model->wind, course, true_airspeed),
        .airspeed = airspeed,
        .airspeed_setpoint = airspeed,
        .leg_start = position,
        .leg_start_altitude = altitude,
    };
}

bool aircraft_command_airspeed(const flight_model *model, aircraft_state *aircraft,
                               double airspeed) {
    const double setpoint =
        clamp_double(airspeed, model->parameters.min_airspeed, model->parameters.max_airspeed);
    const bool is_accepted =
        model->firmware->clamps_speed_command || fabs(setpoint - airspeed) < 1e-6;
    if (is_accepted) {
        aircraft->airspeed_setpoint = setpoint;
    }
    return is_accepted;
}

tstar_vec2 aircraft_get_ground_velocity(const flight_model *model, const aircraft_state *aircraft) {
    return vec2_add_scaled(model->wind, aircraft->heading_vector,
                           aircraft->airspeed * compute_true_airspeed_ratio(aircraft->altitude));
}

/* The next leg starts at `position`. */
static tstar_status move_to_position(flight_integrator *integrator, tstar_vec2 position,
                                     double altitude, double duration) {
    aircraft_state *aircraft = integrator->aircraft;
    aircraft->position = aircraft->leg_start = position;
    aircraft->altitude = aircraft->leg_start_altitude = altitude;
    aircraft->roll = aircraft->cross_track_integral = aircraft->last_course_error = 0;
    aircraft->time += duration;
    return integrator_finish(integrator, true);
}

tstar_status simulate_takeoff(const flight_model *model, tstar_vec2 course, double altitude,
                              aircraft_state *aircraft, trajectory *path) {
    flight_integrator integrator = integrator_begin(model, aircraft, path);
    const takeoff_performance climb =
        model->has_weak_takeoff
            ? (takeoff_performance){aircraft->airspeed_setpoint,
                                    WEAK_CLIMB_FRACTION * model->parameters.climb_rate}
            : model->firmware->get_takeoff_performance(model);
    const double true_airspeed = climb.airspeed * integrator.airspeed_ratio;
    const double ground_speed = wind_compute_ground_speed(model->wind, course, true_airspeed);
    if (ground_speed <= 0) {
        return integrator_finish(&integrator, false);
    }
    const double climb_duration = max_double(altitude - aircraft->altitude, 0) / climb.climb_rate;
    aircraft->airspeed = climb.airspeed;
    aircraft->heading_vector = wind_compute_heading(model->wind, course, true_airspeed);
    aircraft->steers_direct = true;
    return move_to_position(
        &integrator,
        vec2_add_scaled(aircraft->position, course, ground_speed * (LAUNCH_RUN_S + climb_duration)),
        max_double(altitude, aircraft->altitude), LAUNCH_DURATION_S + climb_duration);
}

tstar_status simulate_hover(const flight_model *model, tstar_vec2 position, double altitude,
                            double ground_speed, aircraft_state *aircraft, trajectory *path) {
    flight_integrator integrator = integrator_begin(model, aircraft, path);
    const guidance_line line =
        line_from_points(aircraft->position, position, aircraft->heading_vector);
    const double climb = isnan(altitude) ? 0 : altitude - aircraft->altitude;
    const double vertical_duration =
        climb > 0 ? climb / HOVER_CLIMB_RATE_M_S : -climb / HOVER_SINK_RATE_M_S;
    aircraft->heading_vector = line.direction;
    aircraft->airspeed = model->parameters.min_airspeed;
    return move_to_position(&integrator, position, aircraft->altitude + climb,
                            max_double(line.length / ground_speed, vertical_duration));
}

tstar_status simulate_wait(const flight_model *model, double duration, aircraft_state *aircraft,
                           trajectory *path) {
    if (!(duration > 0)) {
        return TSTAR_OK;
    }
    flight_integrator integrator = integrator_begin(model, aircraft, path);
    aircraft->time += duration;
    return integrator_finish(&integrator, true);
}
