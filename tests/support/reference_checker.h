/* Checks a plan in units where v_max is about 1, with the ODE solver and none of the planner's
 * geometry. */
#pragma once

#include "tests/support/scenario.h"

/* Returns nullptr if `plan` is within the vehicle's limits, passes every pose of the route, is
 * collision-free and has its stated duration. Otherwise returns a description of the error. */
const char *check_plan(const scenario *problem, double clearance, const tstar_plan *plan);
