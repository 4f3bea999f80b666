/* Missions for criterion tests, in metres from a point near the equator, where a planar
 * approximation is accurate to a few centimetres. They share no geometry or parser with tstar. */
#pragma once

#include <jansson.h>

#include "service/base/mavlink.h"

#define TEST_LAT(north) (0.1 + (north) / 110574.3)
#define TEST_LON(east) (30 + (east) / 111319.3)

constexpr int TEST_HOME_ALTITUDE_M = 400;

typedef struct test_item {
    int command, frame;
    double p1, p2, p3;
    bool has_position;
    double east, north, altitude;
    bool is_added; /* set by assert_items_preserved */
} test_item;

#define NAV_ITEM(command, east, north, altitude)                                                   \
    {(command), MAV_FRAME_HOME, 0, 0, 0, true, (east), (north), (altitude), false}
#define WAYPOINT(east, north) NAV_ITEM(MAV_WAYPOINT, (east), (north), 100)
#define COMMAND(number, param1, param2)                                                            \
    {.command = (number), .frame = MAV_FRAME_NO_POSITION, .p1 = (param1), .p2 = (param2)}

#define RETURN COMMAND(MAV_RETURN_TO_LAUNCH, 0, 0)
#define AIRSPEED(speed) COMMAND(MAV_CHANGE_SPEED, MAV_SPEED_AIR, (speed))

/* Excludes home, so item i has the number i + 1. A jump's `p1` is such a number. */
typedef struct test_mission {
    test_item items[200];
    size_t count;
} test_mission;

#define MISSION(...)                                                                               \
    ((test_mission){{__VA_ARGS__}, sizeof((test_item[]){__VA_ARGS__}) / sizeof(test_item)})

/* A .plan object or a WPL string, with home at the origin. The caller owns it. */
json_t *mission_to_plan(const test_mission *mission);
json_t *mission_to_wpl(const test_mission *mission);

/* Both loaders fail the test if the file violates a rule of the ground stations' parsers. */
test_mission mission_load_plan(const json_t *plan);
test_mission mission_load_wpl(const char *text);

/* Fails the test unless `result` has the items and jump targets of `original`, in order. */
void assert_items_preserved(const test_mission *original, test_mission *result);

/* The minimum distance to the legs between consecutive items that have a position. */
double mission_compute_point_distance(const test_mission *mission, double east, double north);

/* A request's `map` member with one no-fly circle, "Tower". Valid until the next call. */
const char *format_tower_map(double east, double north, double radius);
