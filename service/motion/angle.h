/* An angle stored with its cosine and sine, so that addition needs no trigonometric call. */
#pragma once

#include "service/base/plane.h"

typedef struct angle {
    double radians;
    tstar_vec2 unit;
} angle;

static inline angle angle_from_radians(double radians) {
    return (angle){radians, vec2_from_angle(radians)};
}

static inline angle angle_add(angle a, angle b) {
    return (angle){a.radians + b.radians, vec2_rotate(a.unit, b.unit)};
}

/* Faster than angle_from_radians if `nearby` is close to `radians`, as in most Newton steps. */
static inline angle angle_from_nearby(angle nearby, double radians) {
    const double step = radians - nearby.radians;
    const double step2 = step * step;
    if (step2 > 1e-3) {
        return angle_from_radians(radians);
    }
    /* Taylor series; the omitted terms are below 1e-16. */
    const tstar_vec2 rotation = {1 - step2 * (1.0 / 2 - step2 * (1.0 / 24 - step2 * (1.0 / 720))),
                                 step - step * step2 *
                                            (1.0 / 6 - step2 * (1.0 / 120 - step2 * (1.0 / 5040)))};
    return (angle){radians, vec2_rotate(nearby.unit, rotation)};
}
