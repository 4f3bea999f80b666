/* Angles and rotations in the plane. */
#pragma once

#include "service/base/vec2.h"

constexpr double FULL_TURN_RAD = 2 * M_PI;

static inline tstar_vec2 vec2_from_angle(double angle) {
    return (tstar_vec2){cos(angle), sin(angle)};
}

static inline double vec2_get_angle(tstar_vec2 a) {
    return atan2(a.y, a.x);
}

/* Rotates `a` anticlockwise by the angle of the unit vector `rotation`. */
static inline tstar_vec2 vec2_rotate(tstar_vec2 a, tstar_vec2 rotation) {
    return (tstar_vec2){a.x * rotation.x - a.y * rotation.y, a.x * rotation.y + a.y * rotation.x};
}

/* The coordinates of `a` in the frame whose x axis is the unit vector `axis`. */
static inline tstar_vec2 vec2_to_frame(tstar_vec2 a, tstar_vec2 axis) {
    return (tstar_vec2){vec2_dot(axis, a), vec2_cross(axis, a)};
}

static inline tstar_vec2 pose_get_offset(tstar_pose from, tstar_pose to) {
    return (tstar_vec2){to.x - from.x, to.y - from.y};
}

/* Returns the equivalent of `angle` in [-pi, pi]. */
static inline double wrap_angle(double angle) {
    if (fabs(angle) <= M_PI) {
        return angle;
    }
    return fabs(angle) <= 3 * M_PI ? angle - copysign(FULL_TURN_RAD, angle)
                                   : remainder(angle, FULL_TURN_RAD);
}

/* Returns the equivalent of `angle` in [0, 2 pi). A rounding error below 0 gives 0, not 2 pi. */
static inline double wrap_angle_positive(double angle) {
    const double wrapped = wrap_angle(angle);
    if (wrapped >= 0) {
        return wrapped;
    }
    return wrapped > -1e-12 ? 0 : wrapped + FULL_TURN_RAD;
}
