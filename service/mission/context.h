/* The state of one export or re-routing call. Functions in service/mission may return
 * TSTAR_OUT_OF_MEMORY, TSTAR_CANCELLED and TSTAR_TIME_LIMIT_EXCEEDED without describing them. */
#pragma once

#include "service/autopilot/environment.h"
#include "service/validate/trajectory.h"

typedef struct mission_context {
    flight_environment environment;
    tstar_planner *planner;
    tstar_plan_options options; /* `environment` overrides its vehicle, obstacles and deadline */
    const tstar_mission_options *mission_options;
    tstar_mission_result *result;
} mission_context;

#define MISSION_ERROR(context, status, ...)                                                        \
    ERROR_SET((context)->environment.error, (status), TSTAR_SUBJECT_NONE, __VA_ARGS__)

#define ADD_WARNING(context, ...) tstar_warnings_add(&(context)->result->warnings, __VA_ARGS__)

/* Validates the arguments of a public function, and creates a result with an empty mission. Call
 * mission_context_finish even on failure. */
[[nodiscard]] tstar_status mission_context_init(mission_context *context, tstar_planner *planner,
                                                const tstar_scene *scene,
                                                const tstar_request *request,
                                                const tstar_mission_options *options,
                                                tstar_error *error);

/* Transfers the result to the caller. Returns `status`, or TSTAR_OUT_OF_MEMORY if a warning was
 * lost. */
[[nodiscard]] tstar_status mission_context_finish(const mission_context *context,
                                                  tstar_status status,
                                                  tstar_mission_result **result);

/* tstar_solve, with its statistics and any proof of infeasibility recorded in the result. */
[[nodiscard]] tstar_status mission_context_solve(const mission_context *context,
                                                 const tstar_request *request, tstar_error *error,
                                                 tstar_result **solution);

/* Whether the call may continue after an optional step has returned `status`. */
bool is_status_recoverable(const mission_context *context, tstar_status status);

/* Returns whether `path` violates `rules`, and only then sets `*violation`. */
bool find_path_violation(trajectory_rules rules, trajectory path, finding *violation);

/* Returns whether `line` violates a full-height obstacle, and only then sets `*violation`. */
bool find_line_violation(const flight_environment *environment, line_segment line,
                         finding *violation);

/* Returns TSTAR_NO_PATH, for a path that cannot be converted to collision-free legs. */
[[nodiscard]] tstar_status report_blocked_legs(const mission_context *context);
