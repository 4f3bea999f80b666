/* A zone's limits, rules and radius, from the properties of its feature: under the keys of ED-269,
 * ED-318 and OpenAIP, or under those in the request's `zone_properties`. */
#pragma once

#include "api/formats/zones/reader.h"

/* Sets `reader->altitude_limits` and applies the zone's rules. `properties` may be nullptr. */
[[nodiscard]] bool zone_properties_read(zone_reader *reader, const json_t *properties);

/* Reads the property that `zone_properties.radius` names, or else 0. A problem has no pointer. */
[[nodiscard]] bool zone_properties_read_radius(const zone_reader *reader, const json_t *properties,
                                               double *radius_m);

/* `layer` is an ED-318 layer, and `volume` is an object with the keys of an ED-269 volume. */
tstar_zone_limits zone_limits_from_layer(const json_t *layer);
tstar_zone_limits zone_limits_from_volume(const json_t *volume);

/* Detection, by name, of properties that are not read but may affect a zone's extent. */

/* Adds to `key_list` the paths in `properties` that resemble altitude limits. Returns whether there
 * are any. */
bool unread_keys_find_limits(const json_t *properties, char key_list[static LIMIT_KEYS_BYTES]);

/* Rejects a point or a line whose `properties` resemble a radius or a width, because it must not be
 * skipped for having no area. */
[[nodiscard]] bool unread_keys_check_size(const zone_reader *reader, const api_field *properties,
                                          bool is_point);
