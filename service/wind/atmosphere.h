/* Air density in the International Standard Atmosphere. */
#pragma once

#include "service/base/vec2.h"

/* True airspeed divided by equivalent airspeed at `altitude_m` above sea level. The tropospheric
 * law is used up to 15 km, where its error is under 5 %. */
static inline double compute_true_airspeed_ratio(double altitude_m) {
    return pow(1 - 2.25577e-5 * clamp_double(altitude_m, -1000, 15000), -2.12794);
}
