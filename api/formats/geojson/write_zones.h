/* Zones as GeoJSON that the reader parses back unchanged. A stored map's id is a hash of this
 * output, so its bytes must never change. */
#pragma once

#include "api/base/json_writer.h"
#include "tstar/zones.h"

typedef struct zones_output {
    const tstar_zone_list *list;     /* its base lists are written too */
    const tstar_zone_filter *filter; /* may be nullptr */
    bool with_limits; /* Features with limits, times and closed rings; otherwise bare geometries */
    size_t skipped[TSTAR_SKIP_COUNT]; /* the list's counts, plus the zones that `filter` excluded */
} zones_output;

zones_output zones_output_from_list(const tstar_zone_list *list, const tstar_zone_filter *filter,
                                    bool with_limits);

/* Writes an array of the zones of one kind, and updates `zones->skipped`. */
void geojson_write_zones(json_writer *json, const char *key, zones_output *zones,
                         tstar_zone_kind kind);
