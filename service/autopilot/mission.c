#include "service/autopilot/mission.h"

#include "service/autopilot/firmware.h"
#include "service/base/error.h"

/* The maximum distance from the mission's first destination that mission_is_near accepts. */
constexpr double MAX_NEAR_DISTANCE_DEG = 1;

tstar_status tstar_mission_create(tstar_mission **mission) {
    *mission = calloc(1, sizeof **mission);
    if (!*mission) {
        return TSTAR_OUT_OF_MEMORY;
    }
    (*mission)->home = tstar_item_at(MAV_WAYPOINT, (tstar_vec2){}, MAV_FRAME_SEA_LEVEL, 0);
    return TSTAR_OK;
}

void tstar_mission_destroy(tstar_mission *mission) {
    if (mission) {
        free(mission->list.items);
        free(mission->rally_points.items);
        free(mission);
    }
}

tstar_status mission_copy(const tstar_mission *mission, tstar_autopilot autopilot,
                          tstar_mission *copy, tstar_error *error) {
    *copy = *mission;
    copy->autopilot = autopilot;
    copy->list = (typeof(copy->list)){};
    copy->rally_points = (typeof(copy->rally_points)){};
    if (!ARRAY_APPEND(&copy->rally_points, mission->rally_points.items,
                      mission->rally_points.count)) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < mission_get_item_count(mission); i++) {
        RETURN_IF_ERROR(tstar_mission_add(copy, mission_get_item(mission, i), error));
    }
    return TSTAR_OK;
}

#define EXPECTED_COORDINATE                                                                        \
    "is at latitude %.10g, longitude %.10g, which is not on the globe; expected degrees in "       \
    "[-90, 90] and [-180, 180], with the latitude first."

tstar_status tstar_mission_set_home(tstar_mission *mission, const tstar_item *home,
                                    tstar_error *error) {
    const tstar_vec2 coordinate = item_get_coordinate(home);
    if (item_has_coordinate(home) && !tstar_on_globe(coordinate)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "Home " EXPECTED_COORDINATE, coordinate.y, coordinate.x);
    }
    mission->home = *home;
    return TSTAR_OK;
}

tstar_status tstar_mission_add(tstar_mission *mission, const tstar_item *item, tstar_error *error) {
    const tstar_vec2 coordinate = item_get_coordinate(item);
    if (mission_get_item_count(mission) >= TSTAR_MISSION_MAX_ITEMS) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "The mission has more than %d items, which is the limit. Split it.",
                         TSTAR_MISSION_MAX_ITEMS);
    }
    if (mission_is_destination(mission, item) && item_get_altitude_frame(item) < 0) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "Item %zu is in frame %d, which has no latitude and longitude; expected "
                         "frame 0, 3 or 10.",
                         item->number, item->frame);
    }
    if (mission_is_destination(mission, item) && !tstar_on_globe(coordinate)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "Item %zu " EXPECTED_COORDINATE, item->number, coordinate.y, coordinate.x);
    }
    mission->is_vtol |= item_has_trait(item, COMMAND_IS_VTOL);
    const tstar_item copy = *item; /* `item` may point into the list */
    return ARRAY_PUSH(&mission->list, copy) ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
}

tstar_status tstar_mission_add_rally_point(tstar_mission *mission, const tstar_item *point,
                                           tstar_error *error) {
    return ARRAY_PUSH(&mission->rally_points, *point) ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
}

static bool is_jump_target(const tstar_item *item, const tstar_item *jump) {
    if (jump->command == MAV_JUMP_TO_TAG) {
        return item->command == MAV_TAG && item->params[MAV_P1] == jump->params[MAV_P1];
    }
    /* QGroundControl does not resolve jumps into complex items. */
    return item->origin == TSTAR_ITEM_PLAIN && (double)item->number == jump->params[MAV_P1];
}

static tstar_status link_jump(const tstar_mission *mission, tstar_item *jump, tstar_error *error) {
    size_t match_count = 0;
    for (size_t i = mission_get_item_count(mission); i-- > 0;) {
        if (is_jump_target(mission_get_item(mission, i), jump)) {
            jump->jump_target = i;
            match_count++;
        }
    }
    /* Of several equal tags, the autopilot selects the first. */
    const bool is_tag = jump->command == MAV_JUMP_TO_TAG;
    if (match_count == 1 || (is_tag && match_count > 1)) {
        return TSTAR_OK;
    }
    return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                     "Item %zu jumps to %s %g, which matches %zu valid jump targets; expected 1.",
                     jump->number, is_tag ? "tag" : "item", jump->params[MAV_P1], match_count);
}

tstar_status tstar_mission_link_jumps(tstar_mission *mission, tstar_error *error) {
    size_t jump_count = 0;
    for (size_t i = 0; i < mission_get_item_count(mission); i++) {
        tstar_item *item = mission_get_item(mission, i);
        if (!item_is_jump(item)) {
            continue;
        }
        if (++jump_count > TSTAR_MISSION_MAX_JUMPS) {
            return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                             "The mission has more than %d jumps, which is the limit. Split it.",
                             TSTAR_MISSION_MAX_JUMPS);
        }
        RETURN_IF_ERROR(link_jump(mission, item, error));
    }
    return TSTAR_OK;
}

bool mission_is_destination(const tstar_mission *mission, const tstar_item *item) {
    return item_has_coordinate(item) &&
           (!item_is_takeoff(item) || ANY_FIRMWARE_HAS(mission->autopilot, uses_takeoff_position));
}

static tstar_vec2 get_first_destination(const tstar_mission *mission) {
    for (size_t i = 0; i < mission_get_item_count(mission); i++) {
        if (mission_is_destination(mission, mission_get_item(mission, i))) {
            return item_get_coordinate(mission_get_item(mission, i));
        }
    }
    return item_get_coordinate(&mission->home);
}

bool mission_is_near(const tstar_mission *mission, tstar_vec2 coordinate) {
    const tstar_vec2 origin = get_first_destination(mission);
    const double east =
        remainder(origin.x - coordinate.x, 360) * cos(coordinate.y * RADIANS_PER_DEGREE);
    return tstar_on_globe(coordinate) &&
           hypot(east, origin.y - coordinate.y) <= MAX_NEAR_DISTANCE_DEG;
}

bool mission_has_home(const tstar_mission *mission) {
    return item_has_coordinate(&mission->home) &&
           mission_is_near(mission, item_get_coordinate(&mission->home));
}

tstar_vec2 tstar_mission_item_place(const tstar_mission *mission, const tstar_item *item) {
    return mission_is_destination(mission, item) ? item_get_coordinate(item)
                                                 : (tstar_vec2){NAN, NAN};
}

size_t tstar_mission_places(const tstar_mission *mission, tstar_vec2 *coordinates) {
    size_t count = 0;
    if (mission_has_home(mission)) {
        coordinates[count++] = item_get_coordinate(&mission->home);
    }
    for (size_t i = 0; i < mission_get_item_count(mission); i++) {
        const tstar_item *item = mission_get_item(mission, i);
        if (mission_is_destination(mission, item)) {
            coordinates[count++] = item_get_coordinate(item);
        }
    }
    for (size_t i = 0; count > 0 && i < mission->rally_points.count; i++) {
        const tstar_vec2 coordinate = item_get_coordinate(&mission->rally_points.items[i]);
        if (mission_is_near(mission, coordinate)) {
            coordinates[count++] = coordinate;
        }
    }
    return count;
}
