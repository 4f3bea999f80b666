/* The wind of a METAR, from a complete report or from its wind group alone. */
#pragma once

#include "api/base/problem.h"

/* Speeds are in m/s, and the direction is from true north. */
typedef struct metar_wind {
    double speed, from_deg;
    double uncertainty; /* the maximum deviation due to gusts or to a variable direction */
} metar_wind;

/* Reads the mean wind. Adds a warning for each feature that a uniform wind cannot represent: gusts,
 * a variable direction, or a forecast change. A problem has no pointer. */
[[nodiscard]] bool metar_read(const char *report, metar_wind *wind, tstar_warnings *warnings,
                              api_problem *problem);
