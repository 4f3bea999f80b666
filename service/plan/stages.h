/* A planar plan is a sequence of stages, each of which may improve the incumbent's trajectory or
 * bounds. A new stage is one function, declared here, and one row of the table in stages.c. */
#pragma once

#include "service/plan/incumbent.h"
#include "service/plan/policy.h"

/* A stage returns TSTAR_OK whether or not it applies or finds a trajectory. TSTAR_NO_PATH means
 * that obstacles disconnect two poses, and ends the plan. */
typedef tstar_status plan_stage(const plan_query *query, incumbent *best);

[[nodiscard]] plan_stage try_direct_connection, compute_lower_bound, run_contact_search,
    run_lattice_search, check_connectivity, run_dense_contact_search;

/* On TSTAR_OK, `best` has a trajectory. */
[[nodiscard]] plan_stage run_all_stages;

/* Only the stages before the optimizer and the lattice. `best` may have no trajectory. */
[[nodiscard]] plan_stage run_initial_stages;

/* Plans in the plane, among the full-height obstacles, then in altitude. On TSTAR_OK, `best` has a
 * trajectory with altitudes, and `pose_altitudes`, which has an element for each pose, holds the
 * altitudes permitted there. */
[[nodiscard]] tstar_status plan_route_with_heights(const plan_query *query,
                                                   altitude_set *pose_altitudes, incumbent *best);
