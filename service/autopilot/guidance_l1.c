/* L1 guidance, with ArduPlane's constants. */
#include "service/autopilot/guidance.h"

constexpr double MAX_CAPTURE_SINE = M_SQRT1_2;
constexpr double MAX_INTEGRATED_ERROR_RAD = 5 * RADIANS_PER_DEGREE;
constexpr double MAX_INTEGRAL_RAD = 0.1;
constexpr double MAX_OVERRUN_S = 3;

/* Beyond this course error, a turn keeps its direction when the error changes sign. */
constexpr double HYSTERESIS_ERROR_RAD = 0.9 * M_PI;

/* The course error is the angle from the course to `reference`, plus that from `reference` to
 * `setpoint`. The sum is not wrapped, so `reference` selects the side of a course reversal. */
static double compute_demand(const flight_model *model, const guidance_motion *motion,
                             tstar_vec2 reference, tstar_vec2 setpoint, tstar_vec2 target,
                             aircraft_state *aircraft) {
    const double max_demand = guidance_get_gain(&model->parameters) * motion->ground_speed;
    if (vec2_dot(motion->course, setpoint) > 0) {
        aircraft->last_course_error = 0;
        return max_demand * vec2_cross(motion->course, setpoint);
    }
    const double last_error = aircraft->last_course_error;
    const double error = vec2_get_angle(vec2_to_frame(reference, motion->course)) +
                         asin(vec2_cross(reference, setpoint));
    const tstar_vec2 heading = aircraft->heading_vector;
    const bool is_receding =
        vec2_dot(heading, line_from_points(aircraft->position, target, heading).direction) < -0.5;
    const bool keeps_direction = is_receding && error * last_error < 0 &&
                                 min_double(fabs(error), fabs(last_error)) > HYSTERESIS_ERROR_RAD;
    aircraft->last_course_error = keeps_direction ? last_error : error;
    return copysign(max_demand, aircraft->last_course_error);
}

[[gnu::flatten]] double l1_follow_line(const flight_model *model, const guidance_line *line,
                                       const guidance_motion *motion, double interval,
                                       aircraft_state *aircraft) {
    const double lookahead = guidance_get_lookahead(&model->parameters, motion);
    const tstar_vec2 offset = vec2_sub(aircraft->position, line->start);
    const double along_track = vec2_dot(line->direction, offset);
    const double cross_track = vec2_cross(line->direction, offset);
    const bool is_behind =
        -along_track > fabs(cross_track) && vec2_dot(offset, offset) > lookahead * lookahead;
    if (is_behind || along_track > line->length + MAX_OVERRUN_S * motion->ground_speed) {
        const tstar_vec2 bearing =
            line_from_points(aircraft->position, is_behind ? line->start : line->end,
                             motion->course)
                .direction;
        return compute_demand(model, motion, bearing, bearing, line->end, aircraft);
    }
    const double sine = clamp_double(-cross_track / lookahead, -MAX_CAPTURE_SINE, MAX_CAPTURE_SINE);
    if (fabs(sine) < MAX_INTEGRATED_ERROR_RAD) {
        aircraft->cross_track_integral = clamp_double(
            aircraft->cross_track_integral + model->parameters.integrator_gain * sine * interval,
            -MAX_INTEGRAL_RAD, MAX_INTEGRAL_RAD);
    }
    const double bias = aircraft->cross_track_integral;
    const tstar_vec2 unbiased =
        vec2_rotate(line->direction, (tstar_vec2){sqrt(1 - sine * sine), sine});
    const tstar_vec2 setpoint = vec2_rotate(unbiased, (tstar_vec2){1 - bias * bias / 2, bias});
    return compute_demand(model, motion, line->direction, setpoint, line->end, aircraft);
}

/* Steers at the centre until `circle_demand` is smaller. That demand is the centripetal
 * acceleration plus a proportional-derivative controller of the radial error. */
double l1_follow_circle(const flight_model *model, const guidance_circle *circle,
                        const guidance_motion *motion, aircraft_state *aircraft,
                        bool *is_captured) {
    const guidance_line radial =
        line_from_points(circle->center, aircraft->position, motion->course);
    const tstar_vec2 inward = vec2_scale(radial.direction, -1);
    const double capture_demand =
        compute_demand(model, motion, inward, inward, circle->center, aircraft);
    const double radial_speed = motion->ground_speed * vec2_dot(radial.direction, motion->course);
    const double tangential_speed =
        motion->ground_speed * vec2_cross(radial.direction, motion->course);
    const double frequency = FULL_TURN_RAD / model->parameters.period;
    double correction = frequency * (frequency * (radial.length - circle->radius) +
                                     2 * model->parameters.damping * radial_speed);
    if (radial_speed > 0 && tangential_speed * circle->direction < 0) {
        correction = max_double(correction, 0);
    }
    const double circle_demand = correction + tangential_speed * tangential_speed /
                                                  max_double(circle->radius / 2, radial.length);
    *is_captured =
        radial.length <= circle->radius || circle->direction * capture_demand >= circle_demand;
    return *is_captured ? circle->direction * circle_demand : capture_demand;
}
