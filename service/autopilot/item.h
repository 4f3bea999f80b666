/* The semantics of mission items. A coordinate is a longitude (x) and a latitude (y). */
#pragma once

#include <stdint.h>

#include "service/base/mavlink.h"
#include "tstar/mission.h"

/* ArduPlane stores a waypoint's acceptance radius and pass-by distance in one byte each. */
constexpr double MAX_WAYPOINT_DISTANCE_M = 255;

/* A larger loiter radius would exceed the range of the projection. */
constexpr double MAX_LOITER_RADIUS_M = 50e3;

typedef enum command_trait : uint8_t {
    COMMAND_HAS_COORDINATE = 1 << 0,
    COMMAND_IS_BLOCKING = 1 << 1, /* even without a coordinate */
    COMMAND_IS_TAKEOFF = 1 << 2,
    COMMAND_IS_LANDING = 1 << 3,
    COMMAND_IS_LOITER = 1 << 4,
    COMMAND_IS_VTOL = 1 << 5,
    COMMAND_IS_APPROXIMATED = 1 << 6, /* simulated as a waypoint */
    COMMAND_HAS_UNKNOWN_PATH = 1 << 7,
} command_trait;

/* Whether the item's command has any of `traits`, a mask of command_trait. */
bool item_has_trait(const tstar_item *item, unsigned traits);

/* `airspeed` may be MAV_SPEED_DEFAULT. */
tstar_item item_from_airspeed(double airspeed);

static inline tstar_vec2 item_get_coordinate(const tstar_item *item) {
    return (tstar_vec2){item->params[MAV_LON], item->params[MAV_LAT]};
}

/* False at latitude 0, longitude 0, which denotes the aircraft's current position. */
bool item_has_coordinate(const tstar_item *item);

/* False if `item` is nullptr, or has an altitude of 0, which denotes the current altitude. */
bool item_has_altitude(const tstar_item *item);

/* MAV_FRAME_SEA_LEVEL, MAV_FRAME_HOME or MAV_FRAME_TERRAIN; -1 for a local frame. */
int item_get_altitude_frame(const tstar_item *item);

/* Whether the autopilot completes the item before it executes the next. */
bool item_is_blocking(const tstar_item *item);

static inline bool item_is_navigation(const tstar_item *item) {
    return item->command >= MAV_WAYPOINT && item->command <= MAV_LAST_NAVIGATION;
}

static inline bool item_is_takeoff(const tstar_item *item) {
    return item_has_trait(item, COMMAND_IS_TAKEOFF);
}

static inline bool item_is_landing(const tstar_item *item) {
    return item_has_trait(item, COMMAND_IS_LANDING);
}

static inline bool item_is_loiter(const tstar_item *item) {
    return item_has_trait(item, COMMAND_IS_LOITER);
}

static inline bool item_is_jump(const tstar_item *item) {
    return item->command == MAV_JUMP || item->command == MAV_JUMP_TO_TAG;
}

/* Returns INFINITY if the repeat count of `jump` is negative. */
double jump_get_repeat_count(const tstar_item *jump);
