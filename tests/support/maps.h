/* `map` objects for tests, written with ' for ". */
#pragma once

#include "api/store/maps.h"

#define SQUARE_RING "[[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]"
#define SQUARE_POLYGON "{'type': 'Polygon', 'coordinates': [" SQUARE_RING "]}"

/* Parses `json` as a request's /map. The caller frees `source`, also on failure. */
bool maps_try_read(const char *json, const api_limits *limits, item_store *store,
                   map_source *source, api_problem *problem);

/* Calls maps_try_read with the default limits, and aborts on failure. */
map_source maps_read(const char *json, item_store *store);

/* Whether `problem` has `kind`, `pointer` and `substring`. Prints `problem` on a mismatch. */
bool problem_matches(const api_problem *problem, problem_kind kind, const char *pointer,
                     const char *substring);

/* Whether reading the map fails with `invalid_request` at `pointer`, with `substring` in its
 * detail. */
bool maps_is_rejected(const char *json, const char *pointer, const char *substring);

/* Whether `json` and `other_json` have the same canonical form. */
bool maps_are_equivalent(const char *json, const char *other_json);
