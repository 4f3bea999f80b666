/* Local optimization of a planar trajectory, independent of any lattice. */
#pragma once

#include "service/base/cancellation.h"
#include "service/collision/planning_space.h"

typedef struct optimize_request {
    const planning_space *space;
    double cell_size; /* of the lattice that produced the trajectory */
    const cancellation_token *token;
} optimize_request;

/* `path` must be collision-free, consist of the primitives of the space's model, and start and end
 * at fixed vertices. Fixed vertices are kept in order, and a VERTEX_FIXED_POSITION may get a new
 * heading. Work is counted and not timed, so the result is deterministic. Even on failure,
 * `path` remains valid, collision-free and no slower. */
[[nodiscard]] tstar_status optimize_trajectory(const optimize_request *request, trajectory *path);
