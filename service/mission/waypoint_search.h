/* Connects the poses of a route by waypoints: plan, initial guess, optimization. */
#pragma once

#include "service/mission/context.h"
#include "service/mission/objective.h"

/* A route to connect by waypoints, within the `space` and the deadline of a waypoint_problem. */
typedef struct route_request {
    tstar_route route;
    tstar_vehicle vehicle;
    /* Includes the poses of `route`, from `start_index`. */
    const waypoint_list *fixed_waypoints;
    size_t start_index;
    double altitude_margin; /* of a path that is planned with a horizontal margin */
} route_request;

/* The caller frees `path` even on failure. */
typedef struct planned_path {
    trajectory path;
    double margin;  /* beyond the clearance */
    size_t work_ms; /* as the planner counts it, which is independent of the machine's load */
} planned_path;

/* Plans with the clearance of `problem`, and leaves time for further plans. */
[[nodiscard]] tstar_status plan_nominal_path(const mission_context *context,
                                             const waypoint_problem *problem,
                                             const route_request *request, planned_path *nominal);

/* Plans with as much of `margin` as the route's poses permit. A passage that the margin closes is
 * slow to disprove, so the work is limited in proportion to that of `nominal`. After a recoverable
 * failure the status is TSTAR_OK and `optional->path` is empty. */
[[nodiscard]] tstar_status plan_optional_path(const mission_context *context,
                                              const waypoint_problem *problem,
                                              const route_request *request, double margin,
                                              const planned_path *nominal, planned_path *optional);

/* The fastest path touches the clearance at each obstacle, which leaves no margin for straight legs
 * and real turns. This keeps as much of `margin` as is possible without a much slower path. */
[[nodiscard]] tstar_status plan_inflated_path(const mission_context *context,
                                              const waypoint_problem *problem,
                                              const route_request *request, double margin,
                                              planned_path *inflated);

/* A problem with the obstacles, models and options of `context`. It permits every airspeed that
 * both the vehicle and the autopilot do. */
waypoint_problem waypoint_problem_from_context(const mission_context *context);

/* Minimizes the predicted flight time. Fills in the empty `waypoints`, which the caller frees
 * even on failure. They include all of `request->fixed_waypoints`, and may have violations.
 * Fails if the planner fails for the route. */
[[nodiscard]] tstar_status find_fastest_waypoints(const mission_context *context,
                                                  const waypoint_problem *problem,
                                                  const route_request *request,
                                                  waypoint_list *waypoints,
                                                  waypoint_evaluation *evaluation);

/* Like find_fastest_waypoints, but keeps the legs within the `tolerance` option of the planned
 * path. `min_spacing`, `max_items` and the clearance take precedence, each with a warning. */
[[nodiscard]] tstar_status find_waypoints_within_tolerance(const mission_context *context,
                                                           const waypoint_problem *problem,
                                                           const route_request *request,
                                                           waypoint_list *waypoints,
                                                           waypoint_evaluation *evaluation);
