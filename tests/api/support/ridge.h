/* Terrain for the tests of plans with altitudes. */
#pragma once

#include "api/base/buffer.h"

#define CLIMBING_VEHICLE                                                                           \
    "'vehicle': {'v_min': 16, 'v_max': 25, 'max_bank_deg': 35, 'max_climb_rate': 3, "              \
    "'max_sink_rate': 4}"
#define RIDGE_ROUTE                                                                                \
    "'start': {'lat': 47.02, 'lon': 8.01, 'agl': 100}, 'goal': {'lat': 47.02, 'lon': 8.05, "       \
    "'amsl': 600}"

/* A plain at 500 m from 47 to 47.04 north and 8 to 8.06 east, with a ridge of 900 m at 8.03. */
api_buffer create_ridge_file(void);

/* Uploads the result of create_ridge_file and returns its id. Requires api_start. */
const char *store_ridge(void);
