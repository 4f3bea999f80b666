/* Seeded scenarios over mountains, for the benchmarks of the vertical planner. */
#pragma once

#include "tests/support/terrain_scenario.h"

typedef enum altitude_case {
    ALTITUDE_FLOOR,
    ALTITUDE_CEILING, /* max_amsl blocks the straight line */
    ALTITUDE_BAND,    /* from 40 to 150 m above the ground */
    ALTITUDE_CASE_COUNT,
} altitude_case;

extern const char *const ALTITUDE_CASE_NAMES[ALTITUDE_CASE_COUNT];

/* Loads the north-west square of the metric file `path`, or 6 km of seeded terrain if nullptr. */
terrain_fixture mountains_load(const char *path);

/* Generates a scenario with no wind and fixed start and goal headings. It may be infeasible. */
terrain_scenario mountains_generate_scenario(const terrain_fixture *fixture,
                                             random_generator *random, altitude_case limits);

/* Plans with a new planner, and checks the result. Returns its duration, or INFINITY if infeasible.
 * `seconds` is processor time, from creating the constraints to the end of validation. */
double mountains_plan(const terrain_scenario *scenario, bool anytime, double *seconds);
