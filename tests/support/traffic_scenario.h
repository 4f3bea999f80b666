/* Seeded urban zones in metres, routes across them, and a checker of their separation that shares
 * no code with the library. Failures abort. */
#pragma once

#include "service/base/random.h"
#include "tstar/fleet.h"

constexpr int TRAFFIC_SCENARIO_SIDE_M = 3000;
constexpr int TRAFFIC_SCENARIO_ZONE_COUNT = 60;
constexpr int TRAFFIC_SCENARIO_CLEARANCE_M = 15;

/* Circular no-fly zones of 20 to 90 m. It refers to itself, so it cannot be copied. */
typedef struct traffic_scenario {
    tstar_map_options options;
    tstar_map *map;
    tstar_zone zones[TRAFFIC_SCENARIO_ZONE_COUNT];
    tstar_shape shapes[TRAFFIC_SCENARIO_ZONE_COUNT];
} traffic_scenario;

void traffic_scenario_generate(traffic_scenario *scenario, random_generator *random);
void traffic_scenario_free(traffic_scenario *scenario);

/* A drone of 15 to 22 m/s at 35° of bank, in a wind of 5 m/s, with no time limit. */
tstar_plan_options traffic_scenario_get_options(const traffic_scenario *scenario);

/* Samples a position at least `margin` beyond the clearance of every zone. */
tstar_vec2 traffic_scenario_sample_position(const traffic_scenario *scenario,
                                            random_generator *random, double margin);

/* Samples a route between opposite sides of the area, outside it, with free headings. */
tstar_route traffic_scenario_sample_route(random_generator *random);

typedef struct timed_flight {
    const tstar_result *result;
    tstar_vec2 wind;
    double departure;
} timed_flight;

/* The minimum horizontal distance between two of the flights, over the times at which their heights
 * differ by less than `vertical_m`. It integrates their controls, to within a centimetre.
 */
double compute_min_separation(const timed_flight *flights, size_t count, double vertical_m);
