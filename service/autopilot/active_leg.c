/* Simulates a straight leg until the autopilot accepts its end point. */
#include "service/autopilot/integrator.h"

/* Within these errors the flight is steady, and the rest of the leg is computed in closed form. */
constexpr double STEADY_DISTANCE_M = 1;
constexpr double STEADY_ANGLE_RAD = 0.01;
constexpr double STEADY_AIRSPEED_M_S = 0.02;

/* The sampling of a climb in steady flight. */
constexpr double MAX_CLIMB_SEGMENT_COUNT = 32;
constexpr double MIN_CLIMB_SEGMENT_S = 2;

/* A turn of over 170° may go to either side. Below 150° its side is determined. */
constexpr double AMBIGUOUS_TURN_COSINE = -0.985;
constexpr double DETERMINED_TURN_COSINE = -0.866;

static double get_remaining_distance(const guidance_line *line, tstar_vec2 position) {
    return vec2_dot(vec2_sub(line->end, position), line->direction);
}

active_leg leg_begin(flight_integrator *integrator, tstar_vec2 end, double altitude) {
    aircraft_state *aircraft = integrator->aircraft;
    const flight_model *model = integrator->model;
    active_leg leg = {
        .line = line_from_points(aircraft->leg_start, end, aircraft->heading_vector),
        .start_altitude = aircraft->leg_start_altitude,
        .end_altitude = isnan(altitude) ? aircraft->leg_start_altitude : altitude,
        .steers_direct = aircraft->steers_direct,
    };
    aircraft->steers_direct = false;
    if (leg.line.length < MIN_LINE_LENGTH_M ||
        (model->firmware->restarts_passed_leg &&
         get_remaining_distance(&leg.line, aircraft->position) <= 0)) {
        leg.line = line_from_points(aircraft->position, end, aircraft->heading_vector);
        leg.start_altitude = aircraft->altitude;
    }
    leg.level_length = model->firmware->get_level_length(&model->parameters, leg.line.length,
                                                         leg.end_altitude - leg.start_altitude,
                                                         integrator->motion.ground_speed);
    const double min_speed = model->parameters.min_ground_speed;
    if (min_speed > 0 && vec2_dot(leg.line.direction, model->wind) < min_speed) {
        integrator->min_airspeed =
            vec2_get_length(vec2_add_scaled(model->wind, leg.line.direction, -min_speed)) /
            integrator->airspeed_ratio;
    }
    return leg;
}

static double get_altitude_setpoint(const active_leg *leg, tstar_vec2 position) {
    const double ramp_length = leg->line.length - leg->level_length;
    if (leg->start_altitude == leg->end_altitude || ramp_length < 1) {
        return leg->end_altitude;
    }
    const double fraction = clamp_double(
        (get_remaining_distance(&leg->line, position) - leg->level_length) / ramp_length, 0, 1);
    return leg->end_altitude + fraction * (leg->start_altitude - leg->end_altitude);
}

static bool is_steady(const flight_integrator *integrator, const guidance_line *line) {
    const aircraft_state *aircraft = integrator->aircraft;
    return fabs(aircraft->roll) < STEADY_ANGLE_RAD &&
           fabs(vec2_cross(line->direction, integrator->motion.course)) < STEADY_ANGLE_RAD &&
           vec2_dot(line->direction, integrator->motion.course) > 0 &&
           fabs(vec2_cross(line->direction, vec2_sub(aircraft->position, line->end))) <
               STEADY_DISTANCE_M &&
           fabs(integrator_get_airspeed_setpoint(integrator, 0) - aircraft->airspeed) <
               STEADY_AIRSPEED_M_S;
}

/* Ends exactly on the leg, so that later motion is independent of earlier tracking errors. */
static void advance_steady_flight(flight_integrator *integrator, const active_leg *leg,
                                  double distance) {
    aircraft_state *aircraft = integrator->aircraft;
    const tstar_vec2 direction = leg->line.direction, wind = integrator->model->wind;
    const double remaining_m = get_remaining_distance(&leg->line, aircraft->position);
    const bool is_level =
        leg->start_altitude == leg->end_altitude && aircraft->altitude == leg->end_altitude;
    const double max_count = distance / (MIN_CLIMB_SEGMENT_S * integrator->motion.ground_speed);
    const int count = is_level ? 1 : (int)clamp_double(max_count, 1, MAX_CLIMB_SEGMENT_COUNT);
    integrator_add_sample(integrator);
    aircraft->airspeed = integrator_get_airspeed_setpoint(integrator, 0);
    aircraft->roll = aircraft->cross_track_integral = 0;
    for (int i = 1; i <= count; i++) {
        const double ground_speed = wind_compute_ground_speed(
            wind, direction, aircraft->airspeed * integrator->airspeed_ratio);
        const double duration = distance / count / max_double(ground_speed, MIN_GROUND_SPEED_M_S);
        const double start_setpoint = get_altitude_setpoint(leg, aircraft->position);
        aircraft->position =
            vec2_add_scaled(leg->line.end, direction, distance * i / count - remaining_m);
        aircraft->time += duration;
        integrator_update_altitude(integrator, start_setpoint,
                                   get_altitude_setpoint(leg, aircraft->position), duration);
        integrator_update_motion(integrator);
        integrator_add_sample(integrator);
    }
    aircraft->heading_vector =
        wind_compute_heading(wind, direction, aircraft->airspeed * integrator->airspeed_ratio);
    integrator_update_motion(integrator);
}

static double get_acceptance_radius(const flight_integrator *integrator,
                                    const acceptance_rule *rule) {
    const double lookahead =
        guidance_get_lookahead(&integrator->model->parameters, &integrator->motion);
    const double radius =
        clamp_double(rule->lookahead_fraction * lookahead, rule->min_radius, rule->max_radius);
    /* A rule without a radius accepts on passing the waypoint, which has no such error. */
    return rule->max_radius > 0 ? max_double(radius + integrator->model->acceptance_error, 0) : 0;
}

/* Assumes constant velocity. Returns 0 if `rule` already accepts the end of `line`. */
static double compute_time_to_acceptance(const flight_integrator *integrator,
                                         const guidance_line *line, const acceptance_rule *rule) {
    const tstar_vec2 offset = vec2_sub(line->end, integrator->aircraft->position);
    const double distance = vec2_get_length(offset);
    if (distance > rule->max_pass_distance) {
        return INFINITY;
    }
    const tstar_vec2 course = integrator->motion.course;
    const double circle_distance = distance - get_acceptance_radius(integrator, rule);
    const double end_distance = vec2_dot(offset, line->direction);
    if (circle_distance <= 0 || end_distance <= 0) {
        return 0;
    }
    return min_double(circle_distance * distance / max_double(vec2_dot(offset, course), 1e-9),
                      end_distance / max_double(vec2_dot(line->direction, course), 1e-9)) /
           integrator->motion.ground_speed;
}

/* Preserves `line->length`, and therefore the slope of the altitude setpoint. */
static void rotate_line_to_point(guidance_line *line, tstar_vec2 position) {
    const guidance_line direct_line = line_from_points(position, line->end, line->direction);
    if (vec2_dot(direct_line.direction, line->direction) > 0) {
        line->direction = direct_line.direction;
        line->start = vec2_add_scaled(line->end, direct_line.direction,
                                      -max_double(line->length, direct_line.length));
    }
}

[[gnu::flatten]] bool leg_follow(flight_integrator *integrator, active_leg *leg,
                                 const acceptance_rule *rule) {
    aircraft_state *aircraft = integrator->aircraft;
    const flight_model *model = integrator->model;
    const guidance_motion *motion = &integrator->motion;
    guidance_line *line = &leg->line;
    const double true_airspeed =
        integrator_get_airspeed_setpoint(integrator, 0) * integrator->airspeed_ratio;
    double remaining_s = compute_time_to_acceptance(integrator, line, rule);
    if (remaining_s > 0 && wind_compute_ground_speed(model->wind, line->direction, true_airspeed) <=
                               MIN_GROUND_SPEED_M_S) {
        return false;
    }
    aircraft->has_ambiguous_turn =
        remaining_s > 0 && vec2_dot(motion->course, line->direction) < AMBIGUOUS_TURN_COSINE;
    bool is_mirrored = aircraft->has_ambiguous_turn && aircraft->mirrors_turn;
    double mirrored_demand = 0;
    const guidance_line initial_line = *line;
    aircraft->mirrors_turn = false;
    for (int i = 0; i < MAX_TIME_STEP_COUNT; i++) {
        if (remaining_s > 4 * TIME_STEP_S && is_steady(integrator, line)) {
            const double radius =
                min_double(get_acceptance_radius(integrator, rule), rule->max_pass_distance);
            const double distance = get_remaining_distance(line, aircraft->position) - radius -
                                    TIME_STEP_S * motion->ground_speed;
            if (distance > 1) {
                advance_steady_flight(integrator, leg, distance);
                remaining_s = compute_time_to_acceptance(integrator, line, rule);
            }
        }
        /* On average the autopilot detects acceptance half an update period late. */
        const double duration = remaining_s <= 0 ? MISSION_UPDATE_PERIOD_S
                                : remaining_s < TIME_STEP_S
                                    ? remaining_s + MISSION_UPDATE_PERIOD_S / 2
                                    : TIME_STEP_S;
        const double demand = model->firmware->follow_line(model, line, motion, duration, aircraft);
        mirrored_demand = mirrored_demand == 0 ? -demand : mirrored_demand;
        is_mirrored &= vec2_dot(motion->course, line->direction) < DETERMINED_TURN_COSINE ||
                       mirrored_demand * demand < 0;
        integrator_advance(integrator, is_mirrored ? mirrored_demand : demand,
                           get_altitude_setpoint(leg, aircraft->position), duration);
        if (leg->steers_direct) {
            rotate_line_to_point(line, aircraft->position);
        }
        remaining_s = compute_time_to_acceptance(integrator, line, rule);
        /* Direct steering does not rotate the end line, whose crossing accepts the waypoint. */
        if (remaining_s <= 0 || (leg->steers_direct && isfinite(remaining_s) &&
                                 get_remaining_distance(&initial_line, aircraft->position) <= 0)) {
            return true;
        }
        if (isinf(remaining_s) && get_remaining_distance(line, aircraft->position) <= 0) {
            *line = line_from_points(aircraft->position, line->end, aircraft->heading_vector);
        }
    }
    return false;
}
