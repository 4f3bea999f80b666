#include "api/store/terrain.h"

#include <fcntl.h>

typedef struct stored_terrain {
    tstar_tile *tile;
    size_t filled_cell_count;
} stored_terrain;

static void destroy_terrain(void *data) {
    stored_terrain *terrain = data;
    tstar_tile_release(terrain->tile);
    free(terrain);
}

/* Takes ownership of `terrain.tile`. */
static bool create_value(stored_terrain terrain, store_value *value, api_problem *problem) {
    stored_terrain *copy = malloc(sizeof *copy);
    if (!copy) {
        tstar_tile_release(terrain.tile);
        return PROBLEM_FAIL_MEMORY(problem);
    }
    *copy = terrain;
    *value = (store_value){copy, tstar_tile_describe(terrain.tile)->bytes};
    return true;
}

static bool deserialize_terrain(const store_content *content, store_value *value,
                                api_problem *problem) {
    stored_terrain terrain;
    return terrain_content_read(&content->bytes, &terrain.tile, &terrain.filled_cell_count,
                                problem) &&
           create_value(terrain, value, problem);
}

static const store_kind TERRAIN_KIND = {
    {"terrain", 1, "/v1/terrain", PROBLEM_TERRAIN_NOT_FOUND}, deserialize_terrain, destroy_terrain};

bool terrain_store_create(const store_options *options, const char *tile_directory_path,
                          terrain_store **store, api_problem *problem) {
    terrain_store *result = calloc(1, sizeof *result);
    *store = nullptr;
    if (!result) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    pthread_mutex_init(&result->put_lock, nullptr);
    result->memory_bytes = options->memory_bytes;
    if (!store_create(&TERRAIN_KIND, options, &result->items, problem) ||
        (tile_directory_path &&
         !tile_directory_scan(tile_directory_path, &result->directory, problem))) {
        terrain_store_destroy(result);
        return false;
    }
    *store = result;
    return true;
}

void terrain_store_destroy(terrain_store *store) {
    if (store) {
        store_destroy(store->items);
        tile_directory_free(&store->directory);
        pthread_mutex_destroy(&store->put_lock);
        free(store);
    }
}

bool terrain_store_put(terrain_store *store, const terrain_file *file, stored_item **item,
                       bool *is_created, api_problem *problem) {
    store_content content = {.version = 1};
    tstar_tile *tile;
    bool is_stored = false;
    *item = nullptr;
    pthread_mutex_lock(&store->put_lock);
    if (terrain_read(file, &tile, problem)) {
        terrain_content_write(tile, &content.bytes);
        tstar_tile_release(tile);
        is_stored = store_put(store->items, &content, item, is_created, problem);
        buffer_free(&content.bytes);
    }
    pthread_mutex_unlock(&store->put_lock);
    return is_stored;
}

static const stored_terrain *terrain_from_item(const stored_item *item) {
    return stored_item_get_value(item).data;
}

const tstar_tile *stored_terrain_get_tile(const stored_item *item) {
    return terrain_from_item(item)->tile;
}

/* Writes the coordinates of `points` as one flat array. */
static void write_points(json_writer *json, const char *key, const tstar_vec2 *points,
                         size_t point_count, int decimals) {
    json_begin_array(json, key);
    for (size_t i = 0; i < point_count; i++) {
        json_write_fixed(json, nullptr, points[i].x, decimals);
        json_write_fixed(json, nullptr, points[i].y, decimals);
    }
    json_end_array(json);
}

void stored_terrain_write_summary(const stored_item *item, api_buffer *out) {
    const tstar_tile_info *info = tstar_tile_describe(stored_terrain_get_tile(item));
    const tstar_tile_extent *extent = &info->extent;
    json_writer json = {.out = out};
    json_begin_object(&json, nullptr);
    json_write_string(&json, "id", stored_item_get_id(item));
    json_write_uint(&json, "width", info->layout.columns);
    json_write_uint(&json, "height", info->layout.rows);
    if (info->layout.crs) {
        json_write_string(&json, "crs", info->layout.crs);
    }
    if (extent->on_globe) {
        const tstar_lonlat sw = extent->south_west, ne = extent->north_east;
        write_points(&json, "extent", (tstar_vec2[]){{sw.lon, sw.lat}, {ne.lon, ne.lat}}, 2, 7);
    }
    if (extent->in_metres) {
        write_points(&json, "local_extent", (tstar_vec2[]){extent->low, extent->high}, 2, 3);
    }
    write_points(&json, "resolution", &extent->resolution, 1, 2);
    json_write_fixed(&json, "lowest", info->lowest, 3);
    json_write_fixed(&json, "highest", info->highest, 3);
    json_write_uint(&json, "voids", info->voids);
    json_write_uint(&json, "filled", terrain_from_item(item)->filled_cell_count);
    json_write_uint(&json, "bytes", stored_item_get_value(item).bytes);
    json_end_object(&json);
}

void tile_set_free(tile_set *set) {
    while (set->count) {
        tstar_tile_release(set->tiles[--set->count]);
    }
}

/* Releases `item`. */
static void tile_set_add(tile_set *set, stored_item *item) {
    const stored_terrain *terrain = terrain_from_item(item);
    set->tiles[set->count++] = tstar_tile_retain(terrain->tile);
    set->bytes += stored_item_get_value(item).bytes;
    set->filled_cell_count += terrain->filled_cell_count;
    stored_item_release(item);
}

static bool report_limit_exceeded(const terrain_store *store, api_problem *problem) {
    return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                        "The route's terrain exceeds the limit of %d tiles or %zu bytes. Shorten "
                        "the route, use coarser terrain, or raise --terrain-mb.",
                        TSTAR_TERRAIN_MAX_TILES, store->memory_bytes);
}

/* `context` is a terrain_file whose `name` is a path. Messages disclose only its base name. */
static bool load_tile_file(const void *context, store_value *value, api_problem *problem) {
    terrain_file file = *(const terrain_file *)context;
    const size_t max_bytes = TERRAIN_FILE_SIZE_FACTOR * file.max_bytes;
    api_buffer bytes = {};
    tstar_tile *tile = nullptr;
    bool is_read = file_read_all(AT_FDCWD, file.name, max_bytes, &bytes) ||
                   (bytes.failed ? PROBLEM_FAIL_MEMORY(problem)
                                 : store_report_errno("read the file", problem));
    file.data = bytes.data;
    file.size = bytes.size;
    is_read = is_read &&
              (file.size <= max_bytes ||
               PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "The file exceeds the limit of %zu bytes.", max_bytes)) &&
              terrain_read(&file, &tile, problem);
    buffer_free(&bytes);
    if (!is_read) {
        problem_prepend_name(problem, basename(file.name));
        problem->kind =
            problem->kind == PROBLEM_INVALID_REQUEST ? PROBLEM_STORAGE_ERROR : problem->kind;
        return false;
    }
    return create_value((stored_terrain){tile, 0}, value, problem);
}

/* A tile's size is unknown until it is loaded, so the largest so far is the estimate. */
static bool load_nearest_tiles(terrain_store *store, const tile_match_array *matches,
                               const api_limits *limits, tile_set *set, tstar_warnings *warnings,
                               api_problem *problem) {
    size_t max_tile_bytes = 0;
    for (size_t i = 0; i < matches->count; i++) {
        const tile_match *match = &matches->items[i];
        if (set->count == TSTAR_TERRAIN_MAX_TILES ||
            set->bytes + max_tile_bytes > store->memory_bytes) {
            tstar_warnings_add(warnings,
                               "Terrain %.1f km or more from the route was omitted to stay within "
                               "the limits. Its elevation is treated as unknown.",
                               match->distance_m / 1000);
            return match->distance_m > 0 || report_limit_exceeded(store, problem);
        }
        const terrain_file file = {.name = match->tile->path, .max_bytes = limits->terrain_bytes};
        const store_id id = store_id_from_bytes(file.name, strlen(file.name));
        stored_item *item;
        if (!store_get_or_load(store->items, &id, load_tile_file, &file, &item, problem)) {
            return false;
        }
        const size_t tile_bytes = stored_item_get_value(item).bytes;
        max_tile_bytes = tile_bytes > max_tile_bytes ? tile_bytes : max_tile_bytes;
        tile_set_add(set, item);
    }
    return true;
}

static bool collect_directory_tiles(terrain_store *store, route_coordinates route,
                                    const api_limits *limits, tile_set *set,
                                    tstar_warnings *warnings, api_problem *problem) {
    if (!store || !store->directory.count) {
        return PROBLEM_FAIL(problem, PROBLEM_TERRAIN_NOT_FOUND,
                            "terrain is \"auto\", but --terrain-dir is not set. Store a tile with "
                            "POST /v1/terrain, and use its id.");
    }
    tile_match_array matches = {};
    const bool is_collected =
        (tile_directory_find_tiles(&store->directory, route, &matches) ||
         PROBLEM_FAIL_MEMORY(problem)) &&
        (matches.count || PROBLEM_FAIL(problem, PROBLEM_TERRAIN_NOT_FOUND,
                                       "The terrain directory has no tile near the route.")) &&
        load_nearest_tiles(store, &matches, limits, set, warnings, problem);
    ARRAY_FREE(&matches);
    return is_collected;
}

bool terrain_store_collect_tiles(terrain_store *store, const terrain_selection *selection,
                                 route_coordinates route, const api_limits *limits, tile_set *set,
                                 tstar_warnings *warnings, api_problem *problem) {
    if (selection->is_automatic) {
        return collect_directory_tiles(store, route, limits, set, warnings, problem);
    }
    for (size_t i = 0; i < selection->ids.count; i++) {
        stored_item *item;
        if (!store) {
            return store_report_not_found(&TERRAIN_KIND.format, problem);
        }
        if (!store_get(store->items, selection->ids.items[i], &item, problem)) {
            return false;
        }
        tile_set_add(set, item);
        if (set->bytes > store->memory_bytes) {
            return report_limit_exceeded(store, problem);
        }
    }
    if (set->filled_cell_count) {
        tstar_warnings_add(warnings,
                           "The terrain has %zu void cells that were filled from their highest "
                           "neighbours. The true elevation there may be higher.",
                           set->filled_cell_count);
    }
    return true;
}
