/* The control sequence of a transition, independent of its start position. */
#pragma once

#include <stdint.h>

#include "service/motion/model.h"

typedef enum speed_level : uint8_t {
    SPEED_FAST,
    SPEED_SLOW,
    SPEED_MEDIUM, /* the mean of the two; only the multi-speed baseline uses it */
} speed_level;

typedef struct control_primitive {
    int8_t turn; /* 1 left, 0 straight, -1 right; turns are at the maximum rate */
    speed_level speed;
} control_primitive;

static inline double speed_get_airspeed(const motion_model *model, speed_level speed) {
    return speed == SPEED_FAST   ? model->v_fast
           : speed == SPEED_SLOW ? model->v_slow
                                 : (model->v_fast + model->v_slow) / 2;
}

/* Under both kinds of turn limit, the inverse of the maximum turn rate is linear in the speed. */
static inline double speed_get_turn_rate(const motion_model *model, speed_level speed) {
    return speed == SPEED_FAST   ? model->rate_fast
           : speed == SPEED_SLOW ? model->rate_slow
                                 : 2 / (1 / model->rate_fast + 1 / model->rate_slow);
}

typedef struct maneuver {
    double duration;
    double start_heading; /* the solver's choice if the input heading was free */
    double durations[TSTAR_TRANSITION_MAX_SEGMENTS];
    control_primitive primitives[TSTAR_TRANSITION_MAX_SEGMENTS];
    uint8_t primitive_count;
} maneuver;

/* Appends `primitive`, or extends the last primitive if they are equal. Ignores a `duration` that
 * is not positive. Returns false if `controls` is full. */
bool maneuver_append(maneuver *controls, control_primitive primitive, double duration);

/* Swaps left and right. The caller sets `start_heading`. */
void maneuver_mirror(maneuver *controls);

/* Reverses the order and swaps left and right, which keeps the displacement in the same wind and
 * exchanges the two end headings. The caller sets `start_heading`. */
void maneuver_reverse(maneuver *controls);

/* Writes `primitive_count` segments that start at `position`, and returns the end pose. Headings
 * after the first are in [-pi, pi]. */
tstar_pose maneuver_propagate(const maneuver *controls, const motion_model *model,
                              tstar_vec2 position, tstar_segment *segments);
