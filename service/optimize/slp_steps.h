/* The steps of one iteration of sequential linear programming, in their order. */
#pragma once

#include "service/optimize/constraint_set.h"
#include "service/optimize/simplex.h"

typedef struct lp_workspace {
    constraint_set constraints;
    simplex program;
} lp_workspace;

/* A linear step can change only the durations of existing controls. So this inserts primitives of
 * zero duration wherever the optimum may have one, and the step lengthens those that save time.
 * `constraints` must have been collected for `controls`, and is kept consistent with it. */
void insert_primitives(control_list *controls, constraint_set *constraints);

/* Takes one step that reduces the duration, and leaves the constraints slightly violated.
 * `step_size`, at most about 0.5, limits the change of each turn in radians, and the displacement
 * of the track as a fraction of the search radius. The contacts must be up to date. */
bool lp_reduce_duration(lp_workspace *workspace, control_list *controls, double step_size);

/* Restores the constraints with the smallest change, by Newton's method. Controls of zero duration
 * are not changed. Returns false if it does not converge. */
bool lp_restore_feasibility(lp_workspace *workspace, control_list *controls);

/* Replaces `path` by the feasible `controls`, whose contacts `constraints` must hold. Each active
 * contact becomes a free vertex, since the optimum between two contacts is a single transition. */
[[nodiscard]] tstar_status trajectory_from_controls(const control_list *controls,
                                                    const constraint_set *constraints,
                                                    trajectory *path);
