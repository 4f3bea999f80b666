#include "service/autopilot/item.h"

/* Returns a mask of command_trait. An unlisted navigation command has an unknown path, and any
 * other unlisted command has no effect on the path. */
static unsigned get_command_traits(const tstar_item *item) {
    switch (item->command) {
    case MAV_WAYPOINT:
        return COMMAND_HAS_COORDINATE;
    case MAV_ARC_WAYPOINT:
    case MAV_SPLINE_WAYPOINT:
    case MAV_PAYLOAD_PLACE:
        return COMMAND_HAS_COORDINATE | COMMAND_IS_APPROXIMATED;
    case MAV_LOITER_UNLIMITED:
    case MAV_LOITER_TURNS:
    case MAV_LOITER_TIME:
    case MAV_LOITER_TO_ALTITUDE:
        return COMMAND_HAS_COORDINATE | COMMAND_IS_BLOCKING | COMMAND_IS_LOITER;
    case MAV_TAKEOFF:
        return COMMAND_HAS_COORDINATE | COMMAND_IS_BLOCKING | COMMAND_IS_TAKEOFF;
    case MAV_VTOL_TAKEOFF:
        return COMMAND_HAS_COORDINATE | COMMAND_IS_BLOCKING | COMMAND_IS_TAKEOFF | COMMAND_IS_VTOL;
    case MAV_LAND:
        return COMMAND_HAS_COORDINATE | COMMAND_IS_BLOCKING | COMMAND_IS_LANDING;
    case MAV_VTOL_LAND:
        return COMMAND_HAS_COORDINATE | COMMAND_IS_BLOCKING | COMMAND_IS_LANDING | COMMAND_IS_VTOL;
    case MAV_VTOL_TRANSITION:
        return COMMAND_IS_BLOCKING | COMMAND_IS_VTOL;
    case MAV_RETURN_TO_LAUNCH:
    case MAV_DELAY:
        return COMMAND_IS_BLOCKING;
    case MAV_REGION_OF_INTEREST:
    case MAV_LAST_NAVIGATION:
        return 0;
    case MAV_SET_MODE:
    case MAV_SET_PARAMETER:
    case MAV_GO_AROUND:
    case MAV_PAUSE:
    case MAV_SET_CURRENT_ITEM:
    case MAV_REPOSITION:
    case MAV_OVERRIDE_GOTO:
    case MAV_PAYLOAD_DEPLOY:
    case MAV_SCRIPT_TIME:
    case MAV_ATTITUDE_TIME:
        return COMMAND_HAS_UNKNOWN_PATH;
    default:
        const bool is_user_waypoint =
            item->command >= MAV_FIRST_USER_WAYPOINT && item->command <= MAV_LAST_USER_WAYPOINT;
        return item_is_navigation(item) || is_user_waypoint ? COMMAND_HAS_UNKNOWN_PATH : 0;
    }
}

bool item_has_trait(const tstar_item *item, unsigned traits) {
    return (get_command_traits(item) & traits) != 0;
}

tstar_item tstar_item_at(int command, tstar_vec2 coordinate, int frame, double altitude) {
    /* The yaw is NAN because 0 would turn a rotorcraft north. */
    return (tstar_item){.command = command,
                        .frame = frame,
                        .params = {0, 0, 0, NAN, coordinate.y, coordinate.x, altitude},
                        .auto_continue = true};
}

tstar_item item_from_airspeed(double airspeed) {
    return (tstar_item){.command = MAV_CHANGE_SPEED,
                        .frame = MAV_FRAME_NO_POSITION,
                        .params = {MAV_SPEED_AIR, airspeed, MAV_SPEED_NO_CHANGE},
                        .auto_continue = true};
}

bool item_has_coordinate(const tstar_item *item) {
    return item_has_trait(item, COMMAND_HAS_COORDINATE) &&
           (fabs(item->params[MAV_LON]) > 0 || fabs(item->params[MAV_LAT]) > 0);
}

bool item_has_altitude(const tstar_item *item) {
    return item && item_get_altitude_frame(item) >= 0 && isfinite(item->params[MAV_ALT]) &&
           item->params[MAV_ALT] != 0;
}

int item_get_altitude_frame(const tstar_item *item) {
    switch (item->frame) {
    case MAV_FRAME_SEA_LEVEL:
    case MAV_FRAME_SEA_LEVEL_INT:
    case MAV_FRAME_NO_POSITION:
        return MAV_FRAME_SEA_LEVEL;
    case MAV_FRAME_HOME:
    case MAV_FRAME_HOME_INT:
        return MAV_FRAME_HOME;
    case MAV_FRAME_TERRAIN:
    case MAV_FRAME_TERRAIN_INT:
        return MAV_FRAME_TERRAIN;
    default:
        return -1;
    }
}

bool item_is_blocking(const tstar_item *item) {
    return item_has_coordinate(item) || item_has_trait(item, COMMAND_IS_BLOCKING) ||
           item->origin == TSTAR_ITEM_OPAQUE;
}

double jump_get_repeat_count(const tstar_item *jump) {
    const double repeat_count = jump->params[MAV_P2];
    return repeat_count < 0 ? INFINITY : repeat_count >= 1 ? floor(repeat_count) : 0;
}
