/* Seeded scenarios among zones, in metres, for a small fixed-wing aircraft in wind. Failures abort.
 */
#pragma once

#include "service/base/array.h"
#include "tests/support/scenario.h"

typedef enum zone_layout {
    ZONES_SPARSE,     /* about 15 km past a few large zones */
    ZONES_URBAN,      /* about 3 km between hundreds of buildings */
    ZONES_CORRIDOR,   /* along a keep-in zone with several bends */
    ZONES_TIGHT,      /* zones packed around a random path, the only one known to be feasible */
    ZONES_LONG_RANGE, /* about 150 km past hundreds of zones */
    ZONES_WITH_VIA,   /* through several via points, most with a free heading */
    ZONE_LAYOUT_COUNT,
} zone_layout;

extern const char *const ZONE_LAYOUT_NAMES[ZONE_LAYOUT_COUNT];

constexpr int SCENARIO_MAX_VIA = 8;

/* Contains pointers to its own members, so it must not be copied. */
typedef struct zone_scenario {
    scenario problem;
    double clearance;
    double known_duration; /* of the reference path of ZONES_TIGHT; otherwise infinite */
    tstar_map_options obstacles;
    ARRAY(tstar_zone) zones;
    tstar_pose via[SCENARIO_MAX_VIA];
} zone_scenario;

/* A `scale` of 10 gives ZONES_URBAN or ZONES_LONG_RANGE ten times the zones, over ten times the
 * area. Every pose is collision-free, but only ZONES_TIGHT is guaranteed to have a path. */
void zone_scenario_generate(zone_scenario *self, random_generator *random, zone_layout kind,
                            double scale);
void zone_scenario_free(zone_scenario *self);

tstar_plan_options zone_scenario_get_options(const zone_scenario *self);
