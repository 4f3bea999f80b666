/* Validation of single positions and poses against a request, without planning. */
#pragma once

#include "service/plan/query.h"

/* The obstacles that block every altitude. */
static inline const tstar_map *request_get_full_height_map(const tstar_request *request) {
    return request->heights ? request->heights->walls : request->options.map;
}

static inline tstar_height request_get_height(const tstar_request *request, size_t pose_index) {
    return request->pose_heights ? request->pose_heights[pose_index] : (tstar_height){};
}

/* The altitude above sea level of `height` at `position`, or NAN if it is free. */
double request_get_amsl(const tstar_request *request, tstar_vec2 position, tstar_height height);

/* Returns TSTAR_OK, TSTAR_OUTSIDE_MAP, TSTAR_VIA_BLOCKED, or TSTAR_INVALID_ARGUMENT for an invalid
 * `height`. `reason` continues "The start is ". The options of `request` must be valid. */
[[nodiscard]] tstar_status request_check_position(const tstar_request *request, tstar_vec2 position,
                                                  tstar_height height, char *reason,
                                                  size_t reason_size);

/* Validates the options of `request`, and `pose` unless it is nullptr, as tstar_solve does. */
[[nodiscard]] tstar_status request_check_pose(tstar_planner *planner, const tstar_request *request,
                                              const tstar_pose *pose, tstar_height height,
                                              tstar_subject subject, size_t index,
                                              tstar_error *error);

/* Calls query_add_pose, and validates `height` if the request has heights. */
[[nodiscard]] tstar_status query_add_pose_with_height(plan_query *query, tstar_pose pose,
                                                      tstar_height height, tstar_subject subject,
                                                      size_t index);
