/* Zones in GeoJSON (RFC 7946), with the extensions of ED-318. */
#pragma once

#include "api/formats/zones/reader.h"

/* A zone is a Feature, a bare geometry or an OpenAIP item. */
bool geojson_is_zone(const json_t *value);
[[nodiscard]] bool geojson_read_zone(zone_reader *reader, const api_field *zone);

/* Rejects an object whose `crs`, a member of older GeoJSON, is not WGS 84 in degrees. */
[[nodiscard]] bool geojson_check_crs(zone_reader *reader, const api_field *object);

/* Add a shape to the current zone. `rings` is an array of arrays of positions, and `center` is a
 * position. ED-269 uses the same notation. */
[[nodiscard]] bool geojson_add_polygon(zone_reader *reader, const api_field *rings);
[[nodiscard]] bool geojson_add_circle(zone_reader *reader, const api_field *center, double radius);
