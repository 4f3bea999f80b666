/* An index of the terrain files under --terrain-dir. It is built once, and is then immutable. */
#pragma once

#include "api/base/problem.h"
#include "service/base/aabb.h"
#include "service/base/array.h"

typedef struct tile_entry {
    char *path;
    aabb geographic_bounds; /* in longitude and latitude; empty without a georeference */
    aabb local_bounds;      /* in the tile's own grid; empty unless that is in metres */
} tile_entry;

typedef ARRAY(tile_entry) tile_directory;

/* Recursively finds SRTM tiles, plain, zipped or gzipped, by name, and GeoTIFFs by header. Fails on
 * a GeoTIFF with no readable extent, or if there is no tile. Always free `directory`. */
[[nodiscard]] bool tile_directory_scan(const char *path, tile_directory *directory,
                                       api_problem *problem);
void tile_directory_free(tile_directory *directory);

/* The coordinates of a request, in order: longitude and latitude, or x and y. */
typedef struct route_coordinates {
    const tstar_vec2 *items;
    size_t count;
    bool is_geographic;
} route_coordinates;

typedef struct tile_match {
    const tile_entry *tile;
    double distance_m; /* from the route's polyline */
} tile_match;

typedef ARRAY(tile_match) tile_match_array;

/* Adds the tiles near `route` to `matches`, nearest first. Returns false if allocation fails. */
[[nodiscard]] bool tile_directory_find_tiles(const tile_directory *directory,
                                             route_coordinates route, tile_match_array *matches);
