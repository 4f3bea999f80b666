/* Random obstacles, and the distance to them by brute force that shares no code with the library.
 */
#pragma once

#include "service/base/random.h"
#include "tstar/map.h"

constexpr int OBSTACLES_SIDE = 70; /* in cells; exceeds one 64-bit word */
constexpr int OBSTACLES_ZONES = 12;
constexpr int OBSTACLES_RING_POINTS = 30;

/* Contains pointers to its own fields, so it must not be copied. */
typedef struct test_obstacles {
    tstar_map_options options;
    tstar_map *map;
    uint8_t cells[OBSTACLES_SIDE][OBSTACLES_SIDE];
    tstar_zone zones[OBSTACLES_ZONES];
    tstar_shape shapes[OBSTACLES_ZONES];
    tstar_ring rings[OBSTACLES_ZONES][2];
    tstar_vec2 points[OBSTACLES_ZONES][2][OBSTACLES_RING_POINTS];
} test_obstacles;

/* The zones are circles, slivers and jagged polygons with holes, inside two keep-in zones. */
void obstacles_generate(test_obstacles *fixture, random_generator *random, bool has_grid,
                        bool has_zones);
void obstacles_free(test_obstacles *fixture);

/* A position over the obstacles, or slightly beyond them. */
tstar_vec2 obstacles_sample_position(const test_obstacles *fixture, random_generator *random);

/* Returns the obstacle distance of `position`, at most `max_distance`, or 0 inside an obstacle. */
double obstacles_compute_distance(const tstar_map_options *map, tstar_vec2 position,
                                  double max_distance);
