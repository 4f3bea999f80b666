#include "service/autopilot/projected_mission.h"

/* The coordinate of a takeoff that is not a destination still gives the launch course. */
static item_target project_item(const projected_mission *projected, const tstar_item *item) {
    const tstar_mission *mission = projected->mission;
    const tstar_vec2 coordinate = item_get_coordinate(item);
    const bool has_position = mission_is_destination(mission, item) ||
                              (item_has_coordinate(item) && mission_is_near(mission, coordinate));
    const tstar_vec2 position =
        has_position ? environment_project(projected->environment, coordinate) : NO_TARGET.position;
    return (item_target){
        position, environment_get_item_altitude(projected->environment, mission, item, position)};
}

/* A landing sequence is located at its marker's coordinate, or else at its first position. */
static bool index_landings(projected_mission *projected) {
    tstar_vec2 next_position = NO_TARGET.position;
    indexed_point first_landing = {.id = MISSION_NO_ITEM};
    for (size_t i = projected->item_count; i-- > 0;) {
        const tstar_item *item = mission_get_item(projected->mission, i);
        if (target_has_position(projected->targets[i])) {
            next_position = projected->targets[i].position;
            first_landing =
                item_is_landing(item) ? (indexed_point){next_position, i} : first_landing;
        }
        if (item->command != MAV_LAND_START || isnan(next_position.x)) {
            continue;
        }
        const tstar_vec2 coordinate = item_get_coordinate(item);
        const tstar_vec2 position = mission_is_near(projected->mission, coordinate)
                                        ? environment_project(projected->environment, coordinate)
                                        : next_position;
        if (!ARRAY_PUSH(&projected->landings.points, (indexed_point){position, i})) {
            return false;
        }
    }
    projected->has_landing_marker = projected->landings.points.count > 0;
    return (projected->has_landing_marker || first_landing.id == MISSION_NO_ITEM ||
            ARRAY_PUSH(&projected->landings.points, first_landing)) &&
           point_index_build(&projected->landings);
}

static bool index_rally_points(projected_mission *projected) {
    const tstar_mission *mission = projected->mission;
    for (size_t i = 0; i < mission->rally_points.count; i++) {
        const tstar_vec2 coordinate = item_get_coordinate(&mission->rally_points.items[i]);
        if (mission_is_near(mission, coordinate) &&
            !ARRAY_PUSH(
                &projected->rally_points.points,
                (indexed_point){environment_project(projected->environment, coordinate), i})) {
            return false;
        }
    }
    return point_index_build(&projected->rally_points);
}

tstar_status projected_mission_init(projected_mission *projected,
                                    const flight_environment *environment,
                                    const tstar_mission *mission, bool ends_abeam) {
    const size_t item_count = mission_get_item_count(mission);
    *projected = (projected_mission){
        .environment = environment,
        .mission = mission,
        .item_count = item_count,
        .home = {NO_TARGET.position, environment_get_home_altitude(environment, mission)},
        .targets = calloc(item_count + 1, sizeof(item_target)),
        .terminal_index = ends_abeam ? item_count - 1 : MISSION_NO_ITEM,
    };
    if (!projected->targets) {
        return ERROR_OUT_OF_MEMORY(environment->error);
    }
    if (mission_has_home(mission)) {
        projected->home.position =
            environment_project(environment, item_get_coordinate(&mission->home));
    }
    for (size_t i = 0; i < item_count; i++) {
        projected->targets[i] = project_item(projected, mission_get_item(mission, i));
    }
    projected->targets[item_count] = NO_TARGET;
    return index_landings(projected) && index_rally_points(projected)
               ? TSTAR_OK
               : ERROR_OUT_OF_MEMORY(environment->error);
}

void projected_mission_free(projected_mission *projected) {
    free(projected->targets);
    point_index_free(&projected->rally_points);
    point_index_free(&projected->landings);
}
