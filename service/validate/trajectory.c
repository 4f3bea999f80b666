#include <assert.h>

#include "service/base/error.h"
#include "service/validate/trajectory_checks.h"

static trajectory_checker *const CHECKERS[TRAJECTORY_CHECK_COUNT] = {
    [CHECK_CONTINUITY] = check_continuity,     [CHECK_VEHICLE_LIMITS] = check_vehicle_limits,
    [CHECK_POSES] = check_required_poses,      [CHECK_MAP] = check_map_obstacles,
    [CHECK_ZONE_VOLUMES] = check_zone_volumes, [CHECK_ALTITUDE_BAND] = check_altitude_band,
    [CHECK_CLIMB_RATE] = check_climb_rate,     [CHECK_OTHER_OBSTACLES] = check_other_obstacles,
};

const finding *validate_trajectory(const trajectory_rules *rules, const trajectory *path,
                                   trajectory_validation *result) {
    assert(path->count > 0);
    result->map_approach = result->volume_approach = (tstar_approach){.distance = INFINITY};
    result->min_agl = INFINITY;
    const finding *failure = nullptr;
    for (size_t i = 0; i < TRAJECTORY_CHECK_COUNT; i++) {
        result->findings[i].code = nullptr;
        CHECKERS[i](rules, path, result);
        failure = !failure && result->findings[i].code ? &result->findings[i] : failure;
    }
    return failure;
}

tstar_status require_valid_trajectory(const trajectory_rules *rules, const trajectory *path,
                                      tstar_error *error) {
    trajectory_validation validation;
    const finding *failure = validate_trajectory(rules, path, &validation);
    if (!failure) {
        return TSTAR_OK;
    }
    if (rules->token && token_is_cancelled(rules->token)) {
        return TSTAR_CANCELLED;
    }
    return ERROR_SET(error, TSTAR_INTERNAL_ERROR, TSTAR_SUBJECT_NONE,
                     "The planned trajectory failed validation: it %s. This is a defect in the "
                     "planner; please report the request.",
                     failure->message);
}
