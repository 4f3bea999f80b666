/* Lateral conflict resolution: other trajectories through the same fixed vertices. */
#pragma once

#include "service/traffic/trajectory_bvh.h"
#include "service/validate/trajectory.h"
#include "tstar/request.h"

typedef struct offset_query {
    const tstar_request *request;
    trajectory path; /* borrowed; a solution of `request` */
    conflict_interval conflict;
    double offset; /* to the left of the ground track; negative to the right */
} offset_query;

/* The next two functions return TSTAR_NO_PATH if they find no trajectory. `result` must be empty,
 * and the caller frees it even on failure. */

/* Translates the part in conflict, and joins it to the rest by two collision-free transitions,
 * which each replace `lead_time` seconds. The duration must be less than `max_duration`. */
[[nodiscard]] tstar_status lateral_offset_splice(const offset_query *query, double lead_time,
                                                 double max_duration, trajectory *result);

/* Replans through a via point beside the conflict, which may pass other sides of the obstacles. */
[[nodiscard]] tstar_status lateral_offset_replan(const offset_query *query, tstar_planner *planner,
                                                 const cancellation_token *token,
                                                 trajectory *result);

/* The rules that a result must satisfy, apart from traffic. */
trajectory_rules lateral_offset_get_rules(const tstar_request *request, const trajectory *path);
