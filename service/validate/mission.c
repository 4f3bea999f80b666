#include "service/validate/mission_checks.h"

/* The checkers in report order. check_legs precedes the simulation conflicts that it explains. */
static mission_checker *const CHECKERS[] = {
    collect_violations,
    check_guidance_version,
    check_commands,
    check_zero_altitudes,
    check_altitude_frames,
    check_home,
    check_rally_points,
    check_return_destinations,
    check_legs,
    check_waypoints,
    check_simulated_altitudes,
    check_simulated_obstacles,
    check_simulation_limits,
    check_takeoff,
    check_air_density,
    check_landing_exists,
    check_airborne_start,
    check_landings,
    check_item_count,
};

tstar_status validate_mission(const flight_environment *environment, const tstar_mission *mission,
                              const mission_rules *rules, mission_validation *result) {
    *result = (mission_validation){};
    projected_mission projected;
    validation_context context = {
        environment,
        mission,
        &projected,
        rules,
        result,
        .obstacles = environment_get_collision_space(environment),
        .reports = calloc(mission_get_item_count(mission) + 1, sizeof(item_report)),
        .status =
            projected_mission_init(&projected, environment, mission, rules->simulation.ends_abeam)};
    if (!context.reports) {
        context.status = ERROR_OUT_OF_MEMORY(environment->error);
    }
    for (size_t i = 0; context.status == TSTAR_OK && i < ARRAY_LENGTH(CHECKERS); i++) {
        CHECKERS[i](&context);
    }
    free(context.reports);
    projected_mission_free(&projected);
    return context.status;
}

void mission_validation_free(mission_validation *result) {
    ARRAY_FREE(&result->findings);
    ARRAY_FREE(&result->obstacle_violations);
    ARRAY_FREE(&result->altitude_violations);
    mission_simulation_free(&result->simulation);
    *result = (mission_validation){};
}
