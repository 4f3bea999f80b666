/* The checks of a mission's items and parameters that need no simulation. */
#include <stdio.h>

#include "service/autopilot/legs.h"
#include "service/validate/mission_checks.h"

/* A larger difference between the home altitude and the terrain is reported. */
constexpr double HOME_ALTITUDE_TOLERANCE_M = 10;

void check_guidance_version(validation_context *context) {
    if (context->environment->ensemble.items[0].parameters.l1_period > 0) {
        add_finding(context, finding_from_code("guidance", SEVERITY_WARNING),
                    "FW_L1_PERIOD is set, so this PX4 release may steer by L1, but NPFG was "
                    "simulated. Increase the clearance.");
    }
}

static void check_speed_command(validation_context *context, size_t index, bool is_conditional) {
    const tstar_item *item = mission_get_item(context->mission, index);
    const tstar_autopilot autopilot = context->mission->autopilot;
    const autopilot_parameters *parameters = &context->environment->ensemble.items[0].parameters;
    const finding warning = finding_from_item(context, index, "speed", SEVERITY_WARNING);
    const double type = item->params[MAV_P1], speed = item->params[MAV_P2];
    if (speed > 0 && type != MAV_SPEED_AIR && ANY_FIRMWARE_HAS(autopilot, ignores_speed_type)) {
        add_finding(context, warning,
                    "Item %zu sets a speed of type %g, which PX4 reads as the airspeed on a plane.",
                    item->number, type);
    }
    const bool reads_type = ANY_FIRMWARE_LACKS(autopilot, ignores_speed_type);
    if (speed > 0 && type == MAV_SPEED_GROUND && reads_type) {
        add_finding(context, warning,
                    "Item %zu sets a ground speed, which ArduPlane reads only as a minimum.",
                    item->number);
    }
    if (speed > 0 && type == MAV_SPEED_AIR &&
        (speed < parameters->min_airspeed || speed > parameters->max_airspeed)) {
        add_finding(context, warning,
                    "Item %zu commands %g m/s; expected an airspeed in [%.4g, %.4g]. ArduPlane "
                    "ignores such a command, and PX4 clamps it.",
                    item->number, speed, parameters->min_airspeed, parameters->max_airspeed);
    }
    if (is_conditional && ANY_FIRMWARE_HAS(autopilot, has_condition_commands)) {
        add_finding(context, finding_from_unchecked_item(context, index),
                    "Item %zu changes the speed after a condition, but was simulated without it.",
                    item->number);
    }
}

static void check_command_is_modelled(validation_context *context, size_t index) {
    const tstar_item *item = mission_get_item(context->mission, index);
    if (item->origin == TSTAR_ITEM_OPAQUE) {
        add_finding(context, finding_from_item(context, index, "unchecked", SEVERITY_CONFLICT),
                    "Item %zu is a complex item whose path is not in the file. It was kept, but "
                    "neither it nor its adjacent legs were checked or timed.",
                    item->number);
    } else if (item_has_trait(item, COMMAND_HAS_UNKNOWN_PATH)) {
        add_finding(context, finding_from_item(context, index, "unchecked", SEVERITY_CONFLICT),
                    "Item %zu has command %d, whose path is unknown. It was kept, but the legs "
                    "were checked and timed without it.",
                    item->number, item->command);
    } else if (item_has_trait(item, COMMAND_IS_APPROXIMATED)) {
        add_finding(context, finding_from_unchecked_item(context, index),
                    "Item %zu has command %d, which is not modelled. It was simulated as a "
                    "waypoint.",
                    item->number, item->command);
    }
}

void check_commands(validation_context *context) {
    bool is_conditional = false;
    size_t terrain_index = MISSION_NO_ITEM;
    for (size_t i = 0; i < context->projected->item_count; i++) {
        const tstar_item *item = mission_get_item(context->mission, i);
        if (is_inserted_item(context, i)) {
            continue;
        }
        check_command_is_modelled(context, i);
        if (item->command == MAV_CHANGE_SPEED) {
            check_speed_command(context, i, is_conditional);
        }
        is_conditional = item->command == MAV_CONDITION_DELAY ||
                         item->command == MAV_CONDITION_DISTANCE ||
                         (is_conditional && !item_is_blocking(item));
        if (terrain_index == MISSION_NO_ITEM && item_has_coordinate(item) &&
            item_get_altitude_frame(item) == MAV_FRAME_TERRAIN) {
            terrain_index = i;
        }
    }
    if (terrain_index != MISSION_NO_ITEM &&
        !ANY_FIRMWARE_HAS(context->mission->autopilot, follows_terrain)) {
        const finding warning =
            finding_from_item(context, terrain_index, "frame", SEVERITY_WARNING);
        add_finding(context, warning,
                    "Item %zu has its altitude above the terrain, which PX4 rejects at upload.",
                    warning.to);
    }
}

static const finding *validate_position(const flight_environment *environment, tstar_vec2 position,
                                        double clearance, trajectory_validation *validation) {
    const trajectory_segment point = segment_from_line(position, position);
    const trajectory path = trajectory_get_view(&point, 1);
    const trajectory_rules rules = {environment_get_map_space(environment, clearance),
                                    .scene = environment->scene};
    return validate_trajectory(&rules, &path, validation);
}

/* Reports a blocked waypoint in a repair. check_legs reports all other blocked items. */
void check_waypoints(validation_context *context) {
    for (size_t i = 0; context->rules->is_repaired && i < context->projected->item_count; i++) {
        const tstar_item *item = mission_get_item(context->mission, i);
        if (context->reports[i].ends_free_leg || item->origin != TSTAR_ITEM_PLAIN ||
            !item_has_coordinate(item) ||
            item_has_trait(item, COMMAND_IS_TAKEOFF | COMMAND_IS_LANDING)) {
            continue;
        }
        if (!record_status(context, environment_poll_token(context->environment))) {
            return;
        }
        trajectory_validation validation;
        const finding *cause = validate_position(
            context->environment, context->projected->targets[i].position, 0, &validation);
        if (cause) {
            add_finding(context, finding_from_item(context, i, "via_blocked", SEVERITY_CONFLICT),
                        "Item %zu, at latitude %.7f, longitude %.7f, %s, so no detour can repair "
                        "the mission. Move the item, or change the obstacle.",
                        item->number, item->params[MAV_LAT], item->params[MAV_LON], cause->message);
            break;
        }
    }
}

/* Reports the first item, other than a takeoff or a landing, whose altitude is 0. */
void check_zero_altitudes(validation_context *context) {
    if (!ANY_FIRMWARE_LACKS(context->mission->autopilot, holds_altitude_at_zero)) {
        return;
    }
    for (size_t i = 0; i < context->projected->item_count; i++) {
        const tstar_item *item = mission_get_item(context->mission, i);
        if (item_has_coordinate(item) && item->params[MAV_ALT] == 0 &&
            !item_has_trait(item, COMMAND_IS_TAKEOFF | COMMAND_IS_LANDING) &&
            !is_inserted_item(context, i)) {
            const finding_severity severity =
                context->environment->heights ? SEVERITY_CONFLICT : SEVERITY_WARNING;
            add_finding(context, finding_from_item(context, i, "unchecked", severity),
                        "Item %zu has an altitude of 0, and was simulated as holding the current "
                        "altitude, as ArduPlane does. PX4 descends to it. Set the altitude.",
                        item->number);
            break;
        }
    }
}

/* An altitude whose origin is unknown cannot be compared with the altitude constraints. */
void check_altitude_frames(validation_context *context) {
    const flight_environment *environment = context->environment;
    const tstar_mission *mission = context->mission;
    if (!environment->heights) {
        return;
    }
    const double elevation = environment_get_home_elevation(environment, mission);
    const bool has_home_altitude = mission_has_home(mission) && item_has_altitude(&mission->home);
    const char *unknown_home =
        !has_home_altitude && isnan(elevation) ? "home, whose altitude is unknown" : nullptr;
    const char *unknown_ground =
        environment->heights->terrain ? nullptr : "the ground, with no terrain given";
    for (size_t i = 0; i < context->projected->item_count; i++) {
        const tstar_item *item = mission_get_item(mission, i);
        if (item->command == MAV_SET_HOME) {
            unknown_home = "a home that an earlier item moves";
        }
        const int frame =
            item_is_blocking(item) && item_has_altitude(item) && !is_inserted_item(context, i)
                ? item_get_altitude_frame(item)
                : -1;
        const char *unknown_origin = frame == MAV_FRAME_TERRAIN ? unknown_ground
                                     : frame == MAV_FRAME_HOME  ? unknown_home
                                                                : nullptr;
        if (unknown_origin) {
            add_finding(context, finding_from_unchecked_item(context, i),
                        "Item %zu has its altitude above %s, so the altitudes in that frame could "
                        "not be checked.",
                        item->number, unknown_origin);
            break;
        }
    }
    if (has_home_altitude &&
        fabs(mission->home.params[MAV_ALT] - elevation) > HOME_ALTITUDE_TOLERANCE_M) {
        add_finding(context, finding_from_code("home", SEVERITY_WARNING),
                    "Home is at %.0f m above sea level in the mission, and at %.0f m in the "
                    "terrain. Altitudes above home were counted from %.0f m.",
                    mission->home.params[MAV_ALT], elevation, context->projected->home.altitude);
    }
}

void check_home(validation_context *context) {
    if (!mission_has_home(context->mission)) {
        add_finding(context, finding_from_unchecked_item(context, MISSION_NO_ITEM),
                    "There is no home near the mission, so the legs from and to home were "
                    "not checked or timed.");
    }
}

void check_rally_points(validation_context *context) {
    const flight_environment *environment = context->environment;
    for (size_t i = 0; i < context->mission->rally_points.count; i++) {
        if (!record_status(context, environment_poll_token(environment))) {
            return;
        }
        const tstar_vec2 coordinate = item_get_coordinate(&context->mission->rally_points.items[i]);
        if (!mission_is_near(context->mission, coordinate)) {
            add_finding(context, finding_from_unchecked_item(context, MISSION_NO_ITEM),
                        "Rally point %zu has no position near the mission, so it was not checked.",
                        i + 1);
            continue;
        }
        trajectory_validation validation;
        const finding *cause =
            validate_position(environment, environment_project(environment, coordinate),
                              environment->clearance, &validation);
        if (cause) {
            finding conflict = *cause;
            conflict.code = "rally";
            add_finding(context, conflict, "Rally point %zu %s. Move it.", i + 1, cause->message);
        }
    }
}

typedef struct return_reporter {
    validation_context *context;
    char cause[64]; /* the parameter or item that may redirect a return */
} return_reporter;

static void report_redirected_return(void *argument, const mission_cursor *from, size_t index,
                                     const mission_leg *) {
    return_reporter *reporter = argument;
    validation_context *context = reporter->context;
    const tstar_mission *mission = context->mission;
    const tstar_item *item = mission_find_item(mission, index);
    const bool is_return =
        item ? item->command == MAV_RETURN_TO_LAUNCH
             : !from->is_held && ANY_FIRMWARE_HAS(mission->autopilot, returns_at_mission_end);
    if (!is_return || !from->item || from->is_landed || context->reports[index].has_open_return) {
        return;
    }
    context->reports[index].has_open_return = true;
    finding conflict = finding_from_unchecked_item(context, index);
    conflict.phase = item ? PHASE_MISSION : PHASE_AFTER_MISSION;
    conflict.from = from->item->number;
    if (item && is_inserted_item(context, index - 1)) {
        conflict.from = get_original_start(context, index - 1)->number;
    }
    add_finding(context, conflict,
                "%s may change the destination of the return from item %zu, and that path was not "
                "checked.",
                reporter->cause, conflict.from);
}

void check_return_destinations(validation_context *context) {
    return_reporter reporter = {.context = context};
    const model_ensemble *ensemble = &context->environment->ensemble;
    for (const flight_model *model = ensemble->items;
         model < ensemble->items + ensemble->nominal_count; model++) {
        double value = 0;
        const char *name = model->firmware->find_unmodelled_return
                               ? model->firmware->find_unmodelled_return(&model->parameters, &value)
                               : nullptr;
        if (name) {
            snprintf(reporter.cause, sizeof reporter.cause, "%s %g", name, value);
        }
    }
    for (size_t i = 0; i < context->projected->item_count; i++) {
        const tstar_item *item = mission_get_item(context->mission, i);
        if (item->command == MAV_SET_HOME || item->command == MAV_RETURN_PATH_START) {
            snprintf(reporter.cause, sizeof reporter.cause, "Item %zu (command %d)", item->number,
                     item->command);
        }
    }
    if (reporter.cause[0]) {
        record_status(context, mission_traverse(context->environment, context->mission,
                                                report_redirected_return, &reporter));
    }
}

void check_item_count(validation_context *context) {
    const size_t item_count = context->projected->item_count +
                              !ANY_FIRMWARE_LACKS(context->mission->autopilot, stores_home_as_item);
    if (item_count > context->rules->max_item_count) {
        add_finding(context, finding_from_code("item_count", SEVERITY_WARNING),
                    "The mission has %zu items, over export.max_items (%zu), so the autopilot may "
                    "reject it. Split the mission.",
                    item_count, context->rules->max_item_count);
    }
}
