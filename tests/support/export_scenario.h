/* Seeded export requests among zones that force sharp turns. They lie near the equator, where a
 * planar approximation is accurate to a few centimetres, and share no code with the library. */
#pragma once

#include <jansson.h>

#include "service/base/random.h"
#include "tstar/motion.h"

typedef enum export_layout {
    LAYOUT_FIELD,    /* across a field of zones */
    LAYOUT_HEADINGS, /* a field of zones, with start and goal headings */
    LAYOUT_U_TURN,   /* to a via point among the zones, and back */
    LAYOUT_CHICANE,  /* between barriers that extend from alternate sides */
    LAYOUT_COUNT,
} export_layout;

extern const char *const LAYOUT_NAMES[LAYOUT_COUNT];

typedef struct export_aircraft {
    double min_airspeed, cruise_airspeed, max_airspeed;
    double roll_limit_deg, period, waypoint_radius;
} export_aircraft;

/* A convex polygon, anticlockwise, or a circle around its first corner. */
typedef struct export_zone {
    tstar_vec2 corners[6];
    int corner_count;
    double radius;
} export_zone;

/* Positions are metres east and north. */
typedef struct export_scenario {
    export_layout kind;
    export_aircraft aircraft;
    double wind_speed, wind_from_deg, clearance;
    export_zone zones[10];
    int zone_count;
    tstar_vec2 points[3]; /* the start, any via point, the goal */
    int point_count;
    double start_heading_deg, goal_heading_deg; /* NaN when free */
} export_scenario;

export_scenario export_scenario_generate(random_generator *random, export_layout kind);

/* A coordinate has the longitude as x. */
tstar_vec2 equator_unproject(tstar_vec2 position);
tstar_vec2 equator_project(tstar_vec2 coordinate);

/* Creates a request with ArduPlane parameters, wind and zones but no route. The caller owns it. */
json_t *export_scenario_create_conditions(const export_scenario *scenario);

/* Creates a request with the conditions, the route and an export altitude of 100 m. */
json_t *export_scenario_create_request(const export_scenario *scenario);

/* The distance to the nearest zone, which is negative inside one. */
double export_scenario_distance_to_point(const export_scenario *scenario, tstar_vec2 position);

/* The minimum zone distance between `from` and `to`, accurate to a few centimetres. */
double export_scenario_distance_to_line(const export_scenario *scenario, tstar_vec2 from,
                                        tstar_vec2 to);

double distance_to_line(tstar_vec2 position, tstar_vec2 from, tstar_vec2 to);
