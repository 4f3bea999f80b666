#include "service/mission/detour.h"

tstar_status detour_set_init(detour_set *set, const mission_context *context,
                             const tstar_mission *original) {
    const flight_environment *environment = &context->environment;
    *set = (detour_set){context, original, .legs = {}};
    leg_array legs = {};
    tstar_status status;
    CLEANUP_IF_ERROR(status, mission_list_legs(environment, original, &legs));
    CLEANUP_IF_ERROR(status,
                     ARRAY_RESERVE(&set->legs, legs.count + 1) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY);
    for (size_t i = 0; i < legs.count; i++) {
        leg_detour *detour = &set->legs.items[set->legs.count++];
        *detour = (leg_detour){
            .leg = legs.items[i],
            .profile = leg_get_profile(environment, original, &legs.items[i]),
            .clearance = environment->clearance,
            .is_repairable = !leg_kind_get_fixed_reason(legs.items[i].kind),
            .airspeed = environment->ensemble.items[0].parameters.cruise_airspeed,
        };
        const waypoint ends[] = {
            waypoint_create_fixed(detour->profile.start.position, detour->profile.start.altitude),
            waypoint_create_fixed(detour->profile.end.position, detour->profile.end.altitude)};
        CLEANUP_IF_ERROR(status, ARRAY_APPEND(&detour->waypoints, ends, ARRAY_LENGTH(ends))
                                     ? TSTAR_OK
                                     : TSTAR_OUT_OF_MEMORY);
    }
cleanup:
    ARRAY_FREE(&legs);
    return status;
}

void detour_set_free(detour_set *set) {
    for (size_t i = 0; i < set->legs.count; i++) {
        ARRAY_FREE(&set->legs.items[i].waypoints);
    }
    ARRAY_FREE(&set->legs);
    ARRAY_FREE(&set->item_legs);
    ARRAY_FREE(&set->is_inserted);
}

tstar_status detour_assign_waypoints(leg_detour *detour, const waypoint *points, size_t count) {
    waypoint_list *waypoints = &detour->waypoints;
    waypoint end = waypoints->items[waypoints->count - 1];
    end.airspeed = points[count - 1].airspeed;
    if (!ARRAY_RESERVE(waypoints, count)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    waypoints->count = count + 1;
    for (size_t i = 1; i <= count; i++) {
        waypoint *point = &waypoints->items[i];
        *point = i < count ? points[i - 1] : end;
        point->airspeed = point->airspeed == detour->airspeed ? 0 : point->airspeed;
    }
    return TSTAR_OK;
}

static altitude_ramp create_level_ramp(const tstar_item *item, bool has_incomparable_frames) {
    const double altitude = isfinite(item->params[MAV_ALT]) ? item->params[MAV_ALT] : 0;
    return (altitude_ramp){item_get_altitude_frame(item), altitude, altitude,
                           has_incomparable_frames};
}

/* The home altitude relates the home frame to sea level, but only terrain relates the terrain frame
 * to either. */
altitude_ramp detour_get_altitude_ramp(const detour_set *set, const leg_detour *detour) {
    const flight_environment *environment = &set->context->environment;
    const tstar_mission *mission = set->original;
    const tstar_item *from = detour->leg.from.altitude_item;
    const tstar_item *to = mission_get_item(mission, detour->leg.to);
    if (to->command == MAV_RETURN_TO_LAUNCH ||
        (!item_has_altitude(to) && item_has_altitude(from))) {
        return create_level_ramp(item_has_altitude(from) ? from : detour->leg.from.item, false);
    }
    if (!item_has_altitude(from)) {
        return create_level_ramp(to, false);
    }
    altitude_ramp ramp = {item_get_altitude_frame(to), from->params[MAV_ALT], to->params[MAV_ALT],
                          false};
    const int from_frame = item_get_altitude_frame(from);
    if (from_frame == ramp.frame) {
        return ramp;
    }
    if (environment_get_terrain(environment)) {
        const tstar_vec2 start = detour->profile.start.position;
        ramp.start = environment_get_item_altitude(environment, mission, from, start) -
                     environment_get_frame_origin(environment, mission, ramp.frame, start);
        return ramp;
    }
    if (from_frame == MAV_FRAME_TERRAIN || ramp.frame == MAV_FRAME_TERRAIN ||
        !mission_has_home(mission) || !item_has_altitude(&mission->home)) {
        return create_level_ramp(to, true);
    }
    ramp.start += (from_frame == MAV_FRAME_HOME ? 1 : -1) * mission->home.params[MAV_ALT];
    return ramp;
}

/* The altitude parameter of the item for `point`, which is at `fraction` of the detour's length. */
static double compute_item_altitude(const detour_set *set, const leg_detour *detour,
                                    altitude_ramp ramp, const waypoint *point, double fraction) {
    if (!detour->has_altitudes && ramp.start == ramp.end) {
        return ramp.end;
    }
    const double altitude = detour->has_altitudes
                                ? point->altitude - environment_get_frame_origin(
                                                        &set->context->environment, set->original,
                                                        ramp.frame, point->position)
                                : ramp.start * (1 - fraction) + ramp.end * fraction;
    const double rounded_altitude = round(altitude * 100) / 100;
    /* An altitude of 0 would hold the current altitude. */
    return rounded_altitude == 0 ? 0.01 : isfinite(rounded_altitude) ? rounded_altitude : altitude;
}

static tstar_status append_item(detour_set *set, const tstar_item *item, leg_detour *detour,
                                bool is_inserted) {
    const mission_context *context = set->context;
    RETURN_IF_ERROR(tstar_mission_add(context->result->mission, item, context->environment.error));
    return ARRAY_PUSH(&set->item_legs, detour) && ARRAY_PUSH(&set->is_inserted, is_inserted)
               ? TSTAR_OK
               : TSTAR_OUT_OF_MEMORY;
}

static tstar_status insert_item(detour_set *set, leg_detour *detour, tstar_item item) {
    item.origin = TSTAR_ITEM_NEW;
    item.current = false;
    item.number = mission_get_item(set->original, detour->leg.to)->number;
    return append_item(set, &item, detour, true);
}

/* An airspeed of 0 selects the original mission's airspeed. */
static tstar_status insert_speed_change(detour_set *set, leg_detour *detour, double from,
                                        double to) {
    const double old_airspeed =
        detour->commanded_airspeed > 0 ? detour->commanded_airspeed : MAV_SPEED_DEFAULT;
    return from == to ? TSTAR_OK
                      : insert_item(set, detour, item_from_airspeed(to > 0 ? to : old_airspeed));
}

static tstar_status insert_detour(detour_set *set, leg_detour *detour) {
    /* A speed command that is listed after the insertion index applies to the whole leg. */
    for (size_t i = detour->leg.insertion_index; i < detour->leg.to; i++) {
        const tstar_item *item = mission_get_item(set->original, i);
        if (item->command == MAV_CHANGE_SPEED) {
            RETURN_IF_ERROR(insert_item(set, detour, *item));
        }
    }
    const altitude_ramp ramp = detour_get_altitude_ramp(set, detour);
    const double length = waypoint_list_get_length(&detour->waypoints);
    double distance = 0;
    for (size_t i = 1; i < detour->waypoints.count; i++) {
        const waypoint *point = &detour->waypoints.items[i];
        RETURN_IF_ERROR(insert_speed_change(set, detour, point[-1].airspeed, point->airspeed));
        if (i + 1 == detour->waypoints.count) {
            break;
        }
        distance += waypoint_get_leg_length(point);
        const tstar_vec2 coordinate =
            round_coordinate(environment_unproject(&set->context->environment, point->position));
        tstar_item item =
            tstar_item_at(MAV_WAYPOINT, coordinate, ramp.frame,
                          compute_item_altitude(set, detour, ramp, point, distance / length));
        item.params[MAV_P2] = point->acceptance_radius;
        detour->first_item_index = i == 1 ? set->item_legs.count : detour->first_item_index;
        RETURN_IF_ERROR(insert_item(set, detour, item));
    }
    return TSTAR_OK;
}

/* Sets `new_indices` to the index of each original item in the rebuilt mission. */
static tstar_status append_items(detour_set *set, size_t *new_indices) {
    size_t leg_index = 0;
    for (size_t i = 0; i < mission_get_item_count(set->original); i++) {
        /* The legs without a jump end at increasing indices. */
        while (leg_index < set->legs.count && set->legs.items[leg_index].leg.from.has_jumped) {
            leg_index++;
        }
        leg_detour *detour = leg_index < set->legs.count ? &set->legs.items[leg_index] : nullptr;
        if (detour && detour->leg.insertion_index == i && detour_is_modified(detour)) {
            RETURN_IF_ERROR(insert_detour(set, detour));
        }
        detour = detour && detour->leg.to == i ? detour : nullptr;
        new_indices[i] = set->item_legs.count;
        RETURN_IF_ERROR(append_item(set, mission_get_item(set->original, i), detour, false));
        if (detour) {
            detour->last_item_index = new_indices[i];
            if (detour_count_inserted(detour) == 0) {
                detour->first_item_index = new_indices[i];
            }
            RETURN_IF_ERROR(insert_speed_change(set, detour, detour_get_end_airspeed(detour), 0));
            leg_index++;
        }
    }
    return TSTAR_OK;
}

tstar_status detour_set_build_mission(detour_set *set) {
    tstar_mission *mission = set->context->result->mission;
    size_t *new_indices = calloc(mission_get_item_count(set->original) + 1, sizeof *new_indices);
    if (!new_indices) {
        return TSTAR_OUT_OF_MEMORY;
    }
    mission->list.count = set->item_legs.count = set->is_inserted.count = 0;
    const tstar_status status = append_items(set, new_indices);
    for (size_t i = 0; status == TSTAR_OK && i < mission_get_item_count(mission); i++) {
        tstar_item *item = mission_get_item(mission, i);
        item->jump_target = item_is_jump(item) ? new_indices[item->jump_target] : 0;
    }
    free(new_indices);
    return status;
}
