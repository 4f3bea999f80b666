/* Scalar and planar vector arithmetic. */
#pragma once

#include "tstar/motion.h"

constexpr double STANDARD_GRAVITY_M_S2 = 9.80665;
constexpr double RADIANS_PER_DEGREE = M_PI / 180;
constexpr double METRES_PER_FOOT = 0.3048;
constexpr double METRES_PER_NAUTICAL_MILE = 1852;

/* The limit on input lengths, which keeps their squares finite. */
constexpr double MAX_MAGNITUDE = 1e100;

/* Unlike fmin and fmax, these compile to one instruction. If either argument is NaN they return
 * `b`. */
static inline double min_double(double a, double b) {
    return a < b ? a : b;
}

static inline double max_double(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp_double(double value, double min, double max) {
    return min_double(max_double(value, min), max);
}

/* The equivalent angle in [0, 360). */
static inline double wrap_degrees(double degrees) {
    return degrees >= 0 && degrees < 360 ? degrees : fmod(fmod(degrees, 360) + 360, 360);
}

static inline bool vec2_are_equal(tstar_vec2 a, tstar_vec2 b) {
    return a.x == b.x && a.y == b.y;
}

static inline tstar_vec2 vec2_add(tstar_vec2 a, tstar_vec2 b) {
    return (tstar_vec2){a.x + b.x, a.y + b.y};
}

static inline tstar_vec2 vec2_sub(tstar_vec2 a, tstar_vec2 b) {
    return (tstar_vec2){a.x - b.x, a.y - b.y};
}

static inline tstar_vec2 vec2_scale(tstar_vec2 a, double factor) {
    return (tstar_vec2){a.x * factor, a.y * factor};
}

/* a + b × factor */
static inline tstar_vec2 vec2_add_scaled(tstar_vec2 a, tstar_vec2 b, double factor) {
    return (tstar_vec2){a.x + b.x * factor, a.y + b.y * factor};
}

static inline double vec2_dot(tstar_vec2 a, tstar_vec2 b) {
    return a.x * b.x + a.y * b.y;
}

/* Positive when b points to the left of a. */
static inline double vec2_cross(tstar_vec2 a, tstar_vec2 b) {
    return a.x * b.y - a.y * b.x;
}

/* Rotates by 90 degrees anticlockwise. */
static inline tstar_vec2 vec2_rotate_left(tstar_vec2 a) {
    return (tstar_vec2){-a.y, a.x};
}

/* Faster than hypot, but overflows if the length of `a` exceeds 1e154. */
static inline double vec2_get_length(tstar_vec2 a) {
    return sqrt(vec2_dot(a, a));
}

static inline tstar_vec2 vec2_normalize(tstar_vec2 a) {
    return vec2_scale(a, 1 / vec2_get_length(a));
}

static inline tstar_vec2 pose_get_position(tstar_pose pose) {
    return (tstar_vec2){pose.x, pose.y};
}

static inline tstar_pose pose_release_heading(tstar_pose pose) {
    return (tstar_pose){pose.x, pose.y, TSTAR_ANY_HEADING};
}

static inline tstar_pose pose_reverse_heading(tstar_pose pose) {
    return (tstar_pose){pose.x, pose.y, pose.heading + M_PI};
}
