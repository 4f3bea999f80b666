/* EUROCAE ED-269 geozones. They resemble GeoJSON, but are not valid GeoJSON. */
#pragma once

#include "api/formats/zones/reader.h"

/* A zone is an item of a file's `features` or `UASZoneList`. */
bool ed269_is_zone(const json_t *value);
[[nodiscard]] bool ed269_read_zone(zone_reader *reader, const api_field *zone);
