/* The validated input, the limits and the statistics of one planner call. */
#pragma once

#include "service/base/budget.h"
#include "service/collision/planning_space.h"
#include "service/planners/lattice/raster.h"
#include "service/validate/trajectory.h"
#include "tstar/request.h"

struct tstar_planner {
    tstar_cache *cache;
    resource_budget budget;
};

typedef struct plan_query {
    const tstar_request *request;
    tstar_plan_options options; /* the request's; with heights, for the planar problem */
    planning_space space;
    tstar_cache *cache;
    resource_budget *budget;  /* its token is the current stage's */
    cancellation_token token; /* of the whole call */
    double start_time;
    tstar_pose *poses; /* in the order added */
    size_t pose_count;
    size_t first_pose, route_pose_count; /* locate `poses` if they are a section of the route */
    tstar_stats *stats;
    tstar_error *error;
} plan_query;

/* Validates the options and allocates the poses. Call query_end even on failure. */
[[nodiscard]] tstar_status query_begin(plan_query *query, tstar_planner *planner,
                                       const tstar_request *request, size_t pose_capacity,
                                       tstar_stats *stats, tstar_error *error);

/* Adds `pose`, or rejects it unless it is finite and collision-free. Polls the token. */
[[nodiscard]] tstar_status query_add_pose(plan_query *query, tstar_pose pose, tstar_subject subject,
                                          size_t index);

/* Describes a rejected pose: `reason` continues "The start is ". Returns `status`, except that
 * TSTAR_VIA_BLOCKED becomes the status for a blocked `subject`. */
[[nodiscard]] tstar_status query_reject_pose(const plan_query *query, tstar_status status,
                                             tstar_subject subject, size_t index,
                                             const char *reason);

/* Completes the statistics, and describes a failure that has no message yet. Returns `status`. */
tstar_status query_end(plan_query *query, tstar_status status);

/* The rules for a planar trajectory through the poses, from a lattice of `cell_size`. */
static inline trajectory_rules query_get_rules(const plan_query *query, double cell_size) {
    return (trajectory_rules){.obstacles = query->space.obstacles,
                              .vehicle = &query->options.vehicle,
                              .poses = query->poses,
                              .pose_count = query->pose_count,
                              .length_scale = cell_size,
                              .token = &query->token};
}

static inline raster_request query_get_raster_request(const plan_query *query) {
    const planning_space *space = &query->space;
    return (raster_request){space->obstacles.map, &space->model,     space->obstacles.clearance,
                            query->poses,         query->pose_count, query->budget->token};
}
