/* Seeded requests for the load tests. */
#pragma once

#include "tests/support/scenario_json.h"

constexpr int WORKLOAD_SMALL_MAP_COUNT = 64;
constexpr int WORKLOAD_CITY_COUNT = 3;
constexpr int WORKLOAD_TIME_LIMIT_MS = 5000;

typedef struct load_request {
    const char *path;
    char *body;
    scenario
        problem;     /* borrowed; its grid is nullptr when the reply cannot be checked against it */
    bool is_invalid; /* the expected status is 4xx */
} load_request;

/* Immutable after creation, so threads may share it. */
typedef struct workload {
    size_t first_wind, wind_count;
    bool small_only; /* lattice searches on 14 × 14 maps, instead of the mix */
    scenario small[WORKLOAD_SMALL_MAP_COUNT];
    char *small_maps[WORKLOAD_SMALL_MAP_COUNT];
    scenario cities[WORKLOAD_CITY_COUNT];
    char *city_maps[WORKLOAD_CITY_COUNT];
    char *urban_map, *terrain_map;
} workload;

/* The mix stores its larger maps and its terrain on the server at `port`. */
workload workload_create_mixed(int port, size_t wind_count);
workload workload_create_small(size_t wind_count);
void workload_free(workload *load);

/* The caller frees the body. */
load_request workload_sample_request(const workload *load, random_generator *random);
