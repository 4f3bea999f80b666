/* The speed as a function of heading in the turns of an extremal. docs/transitions.md derives it.
 *
 * A phase is a heading measured from the direction opposite to the position costate. The vehicle is
 * slow while |phase| is below the switch angle, reverses its turn where |phase| equals the reversal
 * angle, and may move straight at phase pi. */
#pragma once

#include "service/motion/angle.h"
#include "service/motion/maneuver.h"

/* An angle may exceed its limit by this much through rounding. Propagation then verifies it. */
constexpr double ANGLE_TOLERANCE_RAD = 1e-7;

/* The minimum-radius turn at one speed. */
typedef struct turn_circle {
    double radius;
    double inverse_rate; /* time per radian */
    speed_level speed;
} turn_circle;

/* At constant speed, `fast` equals `slow`. */
typedef struct speed_schedule {
    turn_circle fast, slow;
    double coupling; /* cos(switch angle) / cos(reversal angle) */
} speed_schedule;

speed_schedule schedule_create_variable(const motion_model *model);
speed_schedule schedule_create_constant(const motion_model *model, speed_level speed);
angle schedule_compute_switch_angle(const speed_schedule *schedule, double reversal_cosine);

/* `turn` is 1 for left and -1 for right. Returns false if `sweep` is negative by more than
 * ANGLE_TOLERANCE_RAD, or if `controls` is full. */
static inline bool circle_append_arc(turn_circle circle, int turn, double sweep,
                                     maneuver *controls) {
    const control_primitive primitive = {(int8_t)turn, circle.speed};
    return sweep >= -ANGLE_TOLERANCE_RAD &&
           maneuver_append(controls, primitive, sweep * circle.inverse_rate);
}

/* Appends the sweep, of any size, from phase `from` to `to`. Fails as circle_append_arc does. */
bool schedule_append_turn(const speed_schedule *schedule, double switch_angle, int turn,
                          double from, double to, maneuver *controls);
