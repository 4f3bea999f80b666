/* Scenarios over synthetic terrain, in metres, and a checker of their results that reads the raw
 * heights and uses none of the planner's geometry. Failures abort. */
#pragma once

#include "service/base/random.h"
#include "tstar/request.h"

/* A square of cells whose south-west corner is the origin. */
typedef struct terrain_fixture {
    float *heights; /* row-major, from the north */
    size_t side;
    double cell;
    tstar_terrain *terrain;
} terrain_fixture;

/* Takes ownership of `heights`, which must come from malloc. */
terrain_fixture terrain_fixture_create(float *heights, size_t side, double cell);
void terrain_fixture_free(terrain_fixture *fixture);

/* The maximum elevation within `search_radius` of `position`; INFINITY outside the terrain. */
double terrain_fixture_get_max_elevation(const terrain_fixture *fixture, tstar_vec2 position,
                                         double search_radius);

constexpr int SCENARIO_MAX_POSES = 5;
constexpr int SCENARIO_MAX_ZONES = 12;

typedef struct scenario_zone {
    tstar_vec2 center;
    double radius;
    tstar_zone_limits limits; /* above sea level or the ground */
} scenario_zone;

typedef struct terrain_scenario {
    const terrain_fixture *ground; /* may be nullptr */
    tstar_vehicle vehicle;
    tstar_climb_limits rates;
    tstar_vec2 wind;
    double clearance;
    double min_agl, max_agl, min_amsl, max_amsl, margin;
    tstar_pose poses[SCENARIO_MAX_POSES];
    tstar_height heights[SCENARIO_MAX_POSES];
    size_t pose_count;
    scenario_zone zones[SCENARIO_MAX_ZONES];
    size_t zone_count;
} terrain_scenario;

/* Creates a scenario for 16 to 25 m/s, 35° of bank and climb and sink rates of 3 m/s. It has no
 * wind, poses, zones or altitude limits other than the terrain. */
terrain_scenario terrain_scenario_create(const terrain_fixture *fixture);

void terrain_scenario_add_pose(terrain_scenario *scenario, tstar_pose pose, double amsl);

/* Adds a pose that has a margin to all limits, is at least `min_distance` from the previous pose,
 * and is near the minimum altitude. */
void terrain_scenario_add_random_pose(terrain_scenario *scenario, random_generator *random,
                                      double min_distance);

/* The caller destroys the results of both functions. */
tstar_heights *terrain_scenario_create_heights(const terrain_scenario *scenario);
tstar_request *terrain_scenario_create_request(const terrain_scenario *scenario,
                                               const tstar_heights *heights);

/* Whether a point satisfies every limit to within `tolerance` metres. */
bool terrain_scenario_allows_point(const terrain_scenario *scenario, tstar_vec2 position,
                                   double amsl, double tolerance);

/* Returns nullptr if `result` satisfies every constraint, and otherwise a description of the error.
 */
const char *terrain_scenario_check_result(const terrain_scenario *scenario,
                                          const tstar_result *result);
