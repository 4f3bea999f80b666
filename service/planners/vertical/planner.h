/* Planning a route under altitude constraints, given a planar reference trajectory. */
#pragma once

#include "service/base/budget.h"
#include "service/collision/planning_space.h"

/* The horizontal margin that the planner keeps beyond the clearance. It covers rounding and the
 * resolution of collision_find_violation. */
constexpr double PLANNING_MARGIN_M = 0.05;

typedef struct vertical_request {
    const planning_space *space; /* its map is `heights->walls` */
    const tstar_heights *heights;
    tstar_climb_limits rates;
    double min_altitude; /* a floor for when `heights` has none; otherwise -INFINITY */
    const tstar_pose *poses;
    const altitude_set *altitudes; /* for each pose, from get_pose_altitudes; none is empty */
    size_t pose_count;
    bool refine, anytime;
    bool is_optional; /* the caller has a solution, so the most expensive searches are skipped */
    resource_budget *budget;
} vertical_request;

[[nodiscard]] tstar_status check_climb_limits(tstar_climb_limits rates, tstar_error *error);

/* Whether a pose may request `height`. If not, `reason` continues "The start is ". */
bool check_pose_height(const tstar_heights *heights, tstar_height height, char *reason,
                       size_t reason_size);

/* The altitudes that a pose may have: `height`, or all legal ones if it has no datum. If there are
 * none, `reason` receives a description that follows "The start is ". `space` needs `heights` and
 * `clearance`. */
altitude_set get_pose_altitudes(const collision_space *space, double min_altitude,
                                tstar_vec2 position, tstar_height height, char *reason,
                                size_t reason_size);

/* A lower bound on the duration of the route, from its changes of altitude alone. */
double vertical_compute_min_duration(const vertical_request *request);

/* Assigns legal altitudes to the planar `path`, which has a fixed vertex at each pose. Returns
 * TSTAR_NO_PATH if there are none. On failure `path` is unchanged. */
[[nodiscard]] tstar_status vertical_fit_altitudes(const vertical_request *request,
                                                  trajectory *path);

/* Must be zeroed. The caller frees `path` on any status. */
typedef struct vertical_result {
    trajectory path; /* with altitudes */
    uint64_t expansion_count;
    bool is_truncated;         /* a time or memory limit ended the search after a solution */
    bool is_proved_infeasible; /* with TSTAR_NO_PATH */
} vertical_result;

/* Keeps each leg of the planar `reference` that has legal altitudes, and replans the others. */
[[nodiscard]] tstar_status vertical_search(const vertical_request *request,
                                           const trajectory *reference, vertical_result *result,
                                           tstar_error *error);
