/* Stored maps. */
#pragma once

#include "api/formats/request/map.h"
#include "api/store/store.h"

extern const store_kind MAP_KIND;

store_options map_store_get_default_options(void);

/* Calls store_put for a copy of `source`. */
[[nodiscard]] bool map_store_put(item_store *store, const map_source *source, stored_item **map,
                                 bool *is_created, api_problem *problem);

/* Resolves the member `id` in `store`, which may be nullptr, and calls map_source_read. */
[[nodiscard]] bool map_store_read_source(item_store *store, const api_field *map,
                                         const api_limits *limits, map_source *source,
                                         api_problem *problem);

const map_source *stored_map_get_source(const stored_item *map);

/* Writes {"id": "…", "width": 14, "height": 14, "cell_size": 1, "origin": {…}, "zones": 2,
 * "vertices": 9, "skipped": {"other_time": 1}, "bytes": 480}, omitting the members that do not
 * apply. `warnings` may be nullptr. */
void stored_map_write_summary(const stored_item *map, const tstar_warnings *warnings,
                              api_buffer *out);

/* The canonical serialization of a map, so that equal content has the same hash in any input
 * format. It is JSON, with a `map` object that is valid in a request:
 *
 *     {"map": {…}, "degrees": true, "skipped": {"other_time": 2}}
 *
 * That is version 1. In version 2 the zones have their limits, times and restrictions, and
 * `keep_limits` and `limit_keys` follow. It includes the zones of the base map of `source`. */
void canonical_map_write(const map_source *source, api_buffer *out);

/* Applies no request limits, because a stored map must always load. Always free `source`. */
[[nodiscard]] bool canonical_map_read(const char *data, size_t size, map_source *source,
                                      api_problem *problem);

/* Writes the members `cell_size` and `origin`, each only if `source` sets it. */
void canonical_map_write_georeference(const map_source *source, json_writer *json);
