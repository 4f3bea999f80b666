/* Nonlinear path-following guidance (NPFG), with PX4's constants. */
#include "service/autopilot/guidance.h"
#include "service/wind/triangle.h"

constexpr double MAX_SWITCH_DISTANCE_M = 500;

double npfg_get_switch_distance(const autopilot_parameters *parameters, double ground_speed) {
    return min_double(parameters->switch_fraction * (ground_speed * parameters->lookahead_time),
                      MAX_SWITCH_DISTANCE_M);
}

/* Returns 0 if `cross_track` is at or beyond the track error bound, and 1 if it is 0. */
static double compute_proximity(const flight_model *model, const guidance_motion *motion,
                                double cross_track) {
    return 1 -
           min_double(1, fabs(cross_track) / guidance_get_lookahead(&model->parameters, motion));
}

/* `cross_track` is positive to the left of the path, whose direction is `tangent`. */
static double compute_demand(const flight_model *model, const guidance_motion *motion,
                             tstar_vec2 tangent, double cross_track, tstar_vec2 heading) {
    const double proximity = compute_proximity(model, motion, cross_track);
    const double angle = -copysign(M_PI_2 * (1 - proximity * proximity), cross_track);
    const tstar_vec2 setpoint = wind_compute_heading(
        model->wind, vec2_rotate(tangent, vec2_from_angle(angle)), motion->true_airspeed);
    const double error = vec2_cross(heading, setpoint);
    return guidance_get_gain(&model->parameters) * motion->true_airspeed *
           (vec2_dot(heading, setpoint) < 0 ? copysign(1, error) : error);
}

double npfg_follow_line(const flight_model *model, const guidance_line *line,
                        const guidance_motion *motion, double, aircraft_state *aircraft) {
    const tstar_vec2 offset = vec2_sub(aircraft->position, line->start);
    const double along_track = vec2_dot(line->direction, offset);
    const bool is_behind =
        along_track < 0 && vec2_get_length(offset) >
                               npfg_get_switch_distance(&model->parameters, motion->ground_speed);
    if (is_behind || along_track > line->length) {
        const guidance_line direct_line = line_from_points(
            aircraft->position, is_behind ? line->start : line->end, motion->course);
        return compute_demand(model, motion, direct_line.direction, 0, aircraft->heading_vector);
    }
    return compute_demand(model, motion, line->direction, vec2_cross(line->direction, offset),
                          aircraft->heading_vector);
}

double npfg_follow_circle(const flight_model *model, const guidance_circle *circle,
                          const guidance_motion *motion, aircraft_state *aircraft,
                          bool *is_captured) {
    const guidance_line radial =
        line_from_points(circle->center, aircraft->position, motion->course);
    const double radial_error = radial.length - circle->radius;
    *is_captured = radial_error <=
                   max_double(npfg_get_switch_distance(&model->parameters, motion->ground_speed),
                              model->parameters.acceptance_radius);
    /* The centripetal acceleration is blended in near the circle. */
    const double proximity = compute_proximity(model, motion, radial_error);
    const double blend = sin(M_PI_2 * proximity * proximity);
    const double centripetal =
        motion->ground_speed * motion->ground_speed / max_double(radial.length, circle->radius);
    const tstar_vec2 tangent = vec2_scale(vec2_rotate_left(radial.direction), circle->direction);
    return circle->direction * blend * blend * centripetal +
           compute_demand(model, motion, tangent, -circle->direction * radial_error,
                          aircraft->heading_vector);
}
