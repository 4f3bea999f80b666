#include "api/store/maps.h"

#include <stdlib.h>

#include "api/formats/reply/values.h"

static void destroy_map(void *source) {
    map_source_free(source);
    free(source);
}

static bool deserialize_map(const store_content *content, store_value *value,
                            api_problem *problem) {
    map_source *source = malloc(sizeof *source);
    if (!source) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    if (!canonical_map_read(content->bytes.data, content->bytes.size, source, problem)) {
        destroy_map(source);
        return false;
    }
    const size_t grid_bytes = source->grid ? tstar_grid_bytes(source->grid) : 0;
    *value =
        (store_value){source, sizeof *source + grid_bytes + tstar_zone_list_bytes(source->zones)};
    return true;
}

const store_kind MAP_KIND = {
    {"map", 2, "/v1/maps", PROBLEM_MAP_NOT_FOUND}, deserialize_map, destroy_map};

store_options map_store_get_default_options(void) {
    return (store_options){.memory_bytes = 64 * MEBIBYTE, .directory_bytes = 2048 * MEBIBYTE};
}

bool map_store_put(item_store *store, const map_source *source, stored_item **map, bool *is_created,
                   api_problem *problem) {
    *map = nullptr;
    if (terrain_is_selected(&source->terrain)) {
        const api_field root = field_from_root(nullptr);
        return FIELD_INVALID(FIELD_MEMBER(&root, "terrain"), problem,
                             "terrain is not stored with a map. Set `terrain` together with the "
                             "map's `id` in each request.");
    }
    if (!source->grid && tstar_zone_list_is_empty(source->zones)) {
        return PROBLEM_INVALID(problem,
                               "The map is empty; expected `rows`, `text`, `no_fly` or `keep_in`.");
    }
    store_content content = {.version = source->keep_limits ? 2 : 1};
    canonical_map_write(source, &content.bytes);
    const bool is_stored = store_put(store, &content, map, is_created, problem);
    buffer_free(&content.bytes);
    return is_stored;
}

bool map_store_read_source(item_store *store, const api_field *map, const api_limits *limits,
                           map_source *source, api_problem *problem) {
    const char *id = nullptr;
    stored_item *base = nullptr;
    *source = (map_source){};
    if (!map_read_id(map, &id, problem)) {
        return false;
    }
    if (id && store && !store_get(store, id, &base, problem)) {
        return field_propagate_error(FIELD_MEMBER(map, "id"), problem);
    }
    const bool is_read =
        map_source_read(map, limits, base ? stored_map_get_source(base) : nullptr, source, problem);
    stored_item_release(base);
    return is_read;
}

const map_source *stored_map_get_source(const stored_item *map) {
    return stored_item_get_value(map).data;
}

void stored_map_write_summary(const stored_item *map, const tstar_warnings *warnings,
                              api_buffer *out) {
    const map_source *source = stored_map_get_source(map);
    json_writer json = {.out = out};
    json_begin_object(&json, nullptr);
    json_write_string(&json, "id", stored_item_get_id(map));
    if (source->grid) {
        json_write_uint(&json, "width", tstar_grid_width(source->grid));
        json_write_uint(&json, "height", tstar_grid_height(source->grid));
    }
    canonical_map_write_georeference(source, &json);
    if (!tstar_zone_list_is_empty(source->zones)) {
        json_write_uint(&json, "zones", source->zones->count);
        json_write_uint(&json, "vertices", source->zones->vertex_count);
        json_write_zone_skips(&json, "skipped", source->zones->skipped);
    }
    if (source->keep_limits) {
        json_write_bool(&json, "keep_limits", true);
        json_write_uint(&json, "unreadable_limits", map_source_count_unreadable_limits(source));
    }
    if (warnings && (warnings->count || warnings->incomplete)) {
        json_write_warnings(&json, warnings);
    }
    json_write_uint(&json, "bytes", stored_item_get_value(map).bytes);
    json_end_object(&json);
}
