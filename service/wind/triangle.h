/* The wind triangle: ground velocity = air velocity + wind. Airspeeds are true airspeeds, and a
 * course is the unit vector of the ground velocity. */
#pragma once

#include "service/base/plane.h"

/* The ground speed along `course`. It is negative if the aircraft cannot advance. */
static inline double wind_compute_ground_speed(tstar_vec2 wind, tstar_vec2 course,
                                               double airspeed) {
    const double crosswind = vec2_cross(course, wind);
    const double along_squared = airspeed * airspeed - crosswind * crosswind;
    return along_squared > 0 ? vec2_dot(course, wind) + sqrt(along_squared) : -1;
}

/* The unit heading vector that holds `course`. If the crosswind exceeds `airspeed`, it points
 * directly into the crosswind. */
static inline tstar_vec2 wind_compute_heading(tstar_vec2 wind, tstar_vec2 course, double airspeed) {
    const double sine = clamp_double(-vec2_cross(course, wind) / airspeed, -1, 1);
    return vec2_rotate(course, (tstar_vec2){sqrt(1 - sine * sine), sine});
}

/* The duration of a straight flight over `offset`. `airspeed` must exceed the wind speed. */
static inline double wind_compute_travel_time(tstar_vec2 wind, tstar_vec2 offset, double airspeed) {
    /* The positive root of |offset - wind t| = airspeed t, in the form without cancellation. */
    const double distance_squared = vec2_dot(offset, offset);
    const double downwind = vec2_dot(offset, wind);
    const double speed_squared_excess = airspeed * airspeed - vec2_dot(wind, wind);
    const double root = sqrt(downwind * downwind + speed_squared_excess * distance_squared);
    return downwind > 0 ? distance_squared / (root + downwind)
                        : (root - downwind) / speed_squared_excess;
}
