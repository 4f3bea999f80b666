/* Lateral guidance laws. Each returns an acceleration demand, positive to the left. Directions are
 * unit vectors, so that a time step needs almost no trigonometry. */
#pragma once

#include "service/autopilot/dynamics.h"

/* The direction of a line shorter than this length is undefined. */
constexpr double MIN_LINE_LENGTH_M = 1e-6;

typedef struct guidance_motion {
    tstar_vec2 course;
    double ground_speed, true_airspeed;
} guidance_motion;

typedef struct guidance_line {
    tstar_vec2 start, end, direction;
    double length;
} guidance_line;

typedef struct guidance_circle {
    tstar_vec2 center;
    double radius;
    double direction; /* 1 for anticlockwise, -1 for clockwise */
} guidance_circle;

/* `interval` is the time since the previous call. */
typedef double line_guidance(const flight_model *model, const guidance_line *line,
                             const guidance_motion *motion, double interval,
                             aircraft_state *aircraft);

/* Sets `is_captured` to whether the autopilot considers the circle reached. */
typedef double circle_guidance(const flight_model *model, const guidance_circle *circle,
                               const guidance_motion *motion, aircraft_state *aircraft,
                               bool *is_captured);

line_guidance l1_follow_line, npfg_follow_line;
circle_guidance l1_follow_circle, npfg_follow_circle;

/* The distance within which NPFG considers a position reached. */
double npfg_get_switch_distance(const autopilot_parameters *parameters, double ground_speed);

static inline guidance_line line_from_points(tstar_vec2 start, tstar_vec2 end,
                                             tstar_vec2 default_direction) {
    const tstar_vec2 offset = vec2_sub(end, start);
    const double length = vec2_get_length(offset);
    return (guidance_line){
        start, end, length > MIN_LINE_LENGTH_M ? vec2_scale(offset, 1 / length) : default_direction,
        length};
}

/* L1's look-ahead distance, or NPFG's track error bound. */
static inline double guidance_get_lookahead(const autopilot_parameters *parameters,
                                            const guidance_motion *motion) {
    return motion->ground_speed * parameters->lookahead_time;
}

/* In both laws, the demand is this gain × a speed × the sine of an angular error. */
static inline double guidance_get_gain(const autopilot_parameters *parameters) {
    return 4 * M_PI * parameters->damping / parameters->period;
}
