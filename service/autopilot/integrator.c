#include "service/autopilot/integrator.h"

/* First-order lags, measured in ArduPlane's simulator. */
constexpr double AIRSPEED_TIME_CONSTANT_S = 0.5;
constexpr double ALTITUDE_TIME_CONSTANT_S = 3;

/* Stall prevention always allows 25° of roll. */
constexpr double STALL_MIN_ROLL_TANGENT = 0.4663;

/* Level flight is infeasible at a larger roll angle. */
constexpr double MAX_ROLL_RAD = 80 * RADIANS_PER_DEGREE;

/* The airspeed ratio is recomputed after this change of altitude. */
constexpr double RATIO_UPDATE_INTERVAL_M = 10;

static double clamp_magnitude(double value, double limit) {
    return clamp_double(value, -limit, limit);
}

void integrator_update_motion(flight_integrator *integrator) {
    const aircraft_state *aircraft = integrator->aircraft;
    if (!(fabs(aircraft->altitude - integrator->ratio_altitude) < RATIO_UPDATE_INTERVAL_M)) {
        integrator->airspeed_ratio = compute_true_airspeed_ratio(aircraft->altitude);
        integrator->ratio_altitude = aircraft->altitude;
    }
    const double true_airspeed = aircraft->airspeed * integrator->airspeed_ratio;
    const tstar_vec2 velocity =
        vec2_add_scaled(integrator->model->wind, aircraft->heading_vector, true_airspeed);
    const double speed = vec2_get_length(velocity);
    integrator->motion =
        speed > MIN_GROUND_SPEED_M_S
            ? (guidance_motion){vec2_scale(velocity, 1 / speed), speed, true_airspeed}
            : (guidance_motion){aircraft->heading_vector, MIN_GROUND_SPEED_M_S, true_airspeed};
}

static void add_sample(flight_integrator *integrator, trajectory_point point) {
    trajectory *path = integrator->path;
    if (path && (path->count == 0 || point.time > trajectory_get_end_time(path))) {
        integrator->is_out_of_memory |=
            trajectory_append_sample(path, point, integrator->model->wind) != TSTAR_OK;
    }
    integrator->arc_length = integrator->arc_angle = 0;
}

void integrator_add_sample(flight_integrator *integrator) {
    add_sample(integrator, aircraft_get_point(integrator->aircraft));
}

flight_integrator integrator_begin(const flight_model *model, aircraft_state *aircraft,
                                   trajectory *path) {
    flight_integrator integrator = {
        .model = model,
        .aircraft = aircraft,
        .ratio_altitude = INFINITY,
        .max_roll_tangent = tan(min_double(model->parameters.roll_limit, MAX_ROLL_RAD)),
        .path = path,
    };
    integrator_update_motion(&integrator);
    if (path && path->count == 0) {
        integrator_add_sample(&integrator);
    }
    return integrator;
}

tstar_status integrator_finish(flight_integrator *integrator, bool has_arrived) {
    integrator_add_sample(integrator);
    if (integrator->is_out_of_memory) {
        return TSTAR_OUT_OF_MEMORY;
    }
    return has_arrived ? TSTAR_OK : TSTAR_WIND_TOO_STRONG;
}

static double compute_roll_setpoint(flight_integrator *integrator, double acceleration) {
    const autopilot_parameters *parameters = &integrator->model->parameters;
    double max_tangent = integrator->max_roll_tangent;
    if (parameters->stall_prevention > 0 &&
        fabs(acceleration) > STALL_MIN_ROLL_TANGENT * STANDARD_GRAVITY_M_S2) {
        const double stall_airspeed =
            parameters->stall_airspeed > 0 ? parameters->stall_airspeed : parameters->min_airspeed;
        const double speed_ratio = integrator->aircraft->airspeed / stall_airspeed;
        const double load_factor = max_double(speed_ratio * speed_ratio, 1);
        max_tangent = min_double(
            max_tangent, max_double(sqrt(load_factor * load_factor - 1), STALL_MIN_ROLL_TANGENT));
    }
    const double tangent = clamp_magnitude(acceleration / STANDARD_GRAVITY_M_S2, max_tangent);
    if (tangent != integrator->setpoint_tangent) {
        integrator->setpoint_tangent = tangent;
        integrator->roll_setpoint = atan(tangent);
    }
    return integrator->roll_setpoint;
}

double integrator_get_airspeed_setpoint(const flight_integrator *integrator, double roll_tangent) {
    const autopilot_parameters *parameters = &integrator->model->parameters;
    double min_airspeed = integrator->min_airspeed;
    if (integrator->model->firmware->accelerates_in_turns) {
        min_airspeed = max_double(min_airspeed, parameters->min_airspeed *
                                                    sqrt(sqrt(1 + roll_tangent * roll_tangent)));
    }
    return max_double(integrator->aircraft->airspeed_setpoint,
                      min_double(min_airspeed, parameters->max_airspeed));
}

/* The exact response of a first-order lag to a ramp, then limited in rate. */
void integrator_update_altitude(const flight_integrator *integrator, double start_setpoint,
                                double end_setpoint, double duration) {
    aircraft_state *aircraft = integrator->aircraft;
    if (start_setpoint == end_setpoint && fabs(end_setpoint - aircraft->altitude) < 0.01) {
        aircraft->altitude = end_setpoint;
        return;
    }
    const autopilot_parameters *parameters = &integrator->model->parameters;
    const double ramp_error = (end_setpoint - start_setpoint) / duration * ALTITUDE_TIME_CONSTANT_S;
    const double response = end_setpoint - ramp_error +
                            (aircraft->altitude - start_setpoint + ramp_error) *
                                exp(-duration / ALTITUDE_TIME_CONSTANT_S);
    aircraft->altitude +=
        clamp_double(response - aircraft->altitude, -parameters->sink_rate * duration,
                     parameters->climb_rate * duration);
}

/* An arc deviates from the line between its ends by at most length × turn angle / 4. */
static void update_sampling(flight_integrator *integrator, trajectory_point start,
                            tstar_vec2 start_course) {
    const aircraft_state *aircraft = integrator->aircraft;
    const double length = integrator->motion.ground_speed * (aircraft->time - start.time);
    const double slope = (aircraft->altitude - start.altitude) / length;
    const double angle =
        fabs(vec2_cross(start_course, integrator->motion.course)) + fabs(slope - integrator->slope);
    if ((integrator->arc_length + length) * (integrator->arc_angle + angle) >
        4 * MAX_SAMPLING_ERROR_M) {
        add_sample(integrator, start);
    }
    integrator->arc_length += length;
    integrator->arc_angle += angle;
    integrator->slope = slope;
}

/* The innermost loop of the waypoint optimizer, so its callees are inlined. */
[[gnu::flatten]] void integrator_advance(flight_integrator *integrator, double acceleration,
                                         double altitude_setpoint, double duration) {
    const flight_model *model = integrator->model;
    aircraft_state *aircraft = integrator->aircraft;
    const trajectory_point start = aircraft_get_point(aircraft);
    const tstar_vec2 start_course = integrator->motion.course, heading = aircraft->heading_vector;

    /* Holding the demand for a whole step already contributes part of the lag. */
    const double roll_lag = max_double(
        model->parameters.roll_lag - (TIME_STEP_S - MISSION_UPDATE_PERIOD_S) / 2, TIME_STEP_S);
    const double roll_error = compute_roll_setpoint(integrator, acceleration) - aircraft->roll;
    const double roll_change =
        duration * clamp_magnitude(roll_error / roll_lag, model->parameters.roll_rate);
    const double roll_tangent = tan(aircraft->roll + roll_change / 2);
    const double airspeed_error =
        integrator_get_airspeed_setpoint(integrator, roll_tangent) - aircraft->airspeed;
    const double airspeed_change =
        duration * clamp_double(airspeed_error / AIRSPEED_TIME_CONSTANT_S, -model->max_deceleration,
                                model->max_acceleration);
    const double true_airspeed =
        (aircraft->airspeed + airspeed_change / 2) * integrator->airspeed_ratio;

    /* The new heading is the reflection of `heading` about `midpoint_heading`. */
    const double half_angle =
        model->turn_gain * STANDARD_GRAVITY_M_S2 * roll_tangent / true_airspeed * duration / 2;
    const tstar_vec2 midpoint_heading =
        vec2_normalize(vec2_add_scaled(heading, vec2_rotate_left(heading), half_angle));
    const tstar_vec2 velocity = vec2_add_scaled(model->wind, midpoint_heading, true_airspeed);
    aircraft->heading_vector =
        vec2_sub(vec2_scale(midpoint_heading, 2 * vec2_dot(midpoint_heading, heading)), heading);
    aircraft->position = vec2_add_scaled(aircraft->position, velocity, duration);
    aircraft->roll += roll_change;
    aircraft->airspeed += airspeed_change;
    aircraft->time += duration;
    integrator_update_altitude(integrator, altitude_setpoint, altitude_setpoint, duration);
    integrator_update_motion(integrator);
    update_sampling(integrator, start, start_course);
}
