/* The mapping from findings to the statuses, conflicts and warnings of a mission result. */
#pragma once

#include "service/autopilot/environment.h"
#include "service/validate/finding.h"

typedef enum report_policy : uint8_t {
    /* For a checked or repaired mission. It never fails, and it omits notes. */
    REPORT_CONFLICTS,
    /* For an export. A collision in PHASE_MISSION fails it, and all other findings are warnings. */
    REPORT_EXPORT,
    /* For a strict export, which any collision or marginal finding in PHASE_MISSION fails. */
    REPORT_STRICT_EXPORT,
} report_policy;

/* Adds `findings` to `result` according to `policy`. Returns TSTAR_OK or TSTAR_NOT_FLYABLE. */
[[nodiscard]] tstar_status report_findings(const flight_environment *environment,
                                           const finding_array *findings, report_policy policy,
                                           tstar_mission_result *result);

/* Returns TSTAR_VIA_BLOCKED if a waypoint is inside an obstacle, which no detour can repair. */
[[nodiscard]] tstar_status report_blocked_waypoint(const flight_environment *environment,
                                                   const finding_array *findings);

/* Returns TSTAR_NOT_FLYABLE for a trajectory's finding, as "`subject` `cause`, at ... `hint`". */
[[nodiscard]] tstar_status report_not_flyable(const flight_environment *environment,
                                              const char *subject, const finding *cause,
                                              const char *hint, tstar_mission_result *result);

/* Borrows the message of `source` as its `detail`. */
tstar_finding finding_to_public(const flight_environment *environment, const finding *source);

/* Appends a copy of `entry` and its `detail` to `list`, a member of `result`. If allocation fails,
 * it sets `result->warnings.incomplete`. Each entry is one allocation. */
void report_append_entry(tstar_mission_result *result, tstar_findings *list, tstar_finding entry);
