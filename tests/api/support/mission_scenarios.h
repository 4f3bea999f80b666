/* Seeded export and re-routing requests among the zones of an export_scenario. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "api/base/buffer.h"

/* With no flag set, the request exports the route of the export_scenario. */
typedef enum scenario_feature : uint8_t {
    WITH_TIGHT_POSES = 1 << 0, /* a start and a goal with headings, close to zones */
    WITH_TAKEOFF = 1 << 1,     /* from a position close to zones */
    WITH_TOLERANCE = 1 << 2,
    WITH_TERRAIN = 1 << 3, /* hills, and zones with floors and ceilings */
    WITH_MAX_AGL = 1 << 4,
    WITH_MISSION = 1 << 5, /* re-routes waypoints close to zones, instead of exporting */
} scenario_feature;

/* Creates the GeoTIFF for WITH_TERRAIN. The caller frees the buffer. */
api_buffer create_hills_file(void);

/* `features` is a mask of scenario_feature. `terrain_id` is that of the stored hills, and is read
 * only with WITH_TERRAIN. The caller owns the request. */
json_t *create_mission_request(unsigned features, uint64_t seed, const char *terrain_id);
