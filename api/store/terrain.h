/* Stored terrain, and the tiles of --terrain-dir. All functions are thread-safe. */
#pragma once

#include <pthread.h>

#include "api/formats/request/map.h"
#include "api/formats/terrain/file.h"
#include "api/store/store.h"
#include "api/store/tile_directory.h"

typedef struct terrain_store {
    item_store *items; /* stored tiles, and the loaded tiles of `directory` */
    tile_directory directory;
    size_t memory_bytes;
    pthread_mutex_t put_lock; /* storing a file takes three times its size in memory */
} terrain_store;

/* This budget holds four one-arcsecond SRTM tiles, for a route near their common corner. */
constexpr size_t DEFAULT_TERRAIN_MEMORY_BYTES = 128 * MEBIBYTE;

/* `tile_directory_path` may be nullptr. */
[[nodiscard]] bool terrain_store_create(const store_options *options,
                                        const char *tile_directory_path, terrain_store **store,
                                        api_problem *problem);
void terrain_store_destroy(terrain_store *store);

/* Calls store_put for the tile in `file`. */
[[nodiscard]] bool terrain_store_put(terrain_store *store, const terrain_file *file,
                                     stored_item **item, bool *is_created, api_problem *problem);

const tstar_tile *stored_terrain_get_tile(const stored_item *item);

/* Writes {"id": "…", "width": 1201, "height": 1201, "crs": "EPSG:4326", "extent": […], …} */
void stored_terrain_write_summary(const stored_item *item, api_buffer *out);

/* A zeroed set is empty. */
typedef struct tile_set {
    tstar_tile *tiles[TSTAR_TERRAIN_MAX_TILES];
    size_t count, bytes;
    size_t filled_cell_count; /* voids that were filled, in all tiles */
} tile_set;

/* Retains the tiles that `selection` specifies. `store` may be nullptr. Always free `set`. */
[[nodiscard]] bool terrain_store_collect_tiles(terrain_store *store,
                                               const terrain_selection *selection,
                                               route_coordinates route, const api_limits *limits,
                                               tile_set *set, tstar_warnings *warnings,
                                               api_problem *problem);
void tile_set_free(tile_set *set);

/* The canonical serialization of a tile, so that equal elevations have the same hash in any input
 * format. It is a line of JSON, and then little-endian elevations by rows from the north:
 *
 *     {"columns":559,"rows":495,"crs":"EPSG:21781","x":778800,"y":190200,"cell_width":10,
 *      "cell_height":10,"whole":false,"filled":0}
 *
 * `x` and `y` are the north-west corner. If `whole`, elevations are int16 and a void is -32768.
 * Otherwise they are float32 and a void is infinity. */
void terrain_content_write(const tstar_tile *tile, api_buffer *out);

/* `filled_cell_count` counts the cells that were voids in the original file. */
[[nodiscard]] bool terrain_content_read(const api_buffer *content, tstar_tile **tile,
                                        size_t *filled_cell_count, api_problem *problem);
