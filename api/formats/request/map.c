#include "api/formats/request/map.h"

#include "api/base/file_kind.h"
#include "api/formats/grid/read.h"
#include "api/formats/zones/files.h"

static bool read_grid_text(const api_field *field, const api_limits *limits, map_source *source,
                           api_problem *problem) {
    const text_span text = text_from_json(field->value);
    if (!text.data) {
        return FIELD_UNEXPECTED(field, problem, "a string.");
    }
    if (grid_read_text(text.data, text.size, limits->cell_count, &source->grid, problem)) {
        return true;
    }
    const file_kind kind = file_kind_detect(text.data, text.size);
    if (kind != FILE_MOVING_AI && kind != FILE_EMPTY) {
        file_kind_describe_mismatch(kind, "a grid", problem);
    }
    return field_propagate_error(field, problem);
}

bool map_read_id(const api_field *map, const char **id, api_problem *problem) {
    const char *const *names =
        FIELD_NAMES("rows", "text", "id", "cell_size", "origin", "no_fly", "keep_in", "zone_filter",
                    "zone_properties", "terrain", map->parent ? nullptr : "keep_limits");
    const int base_count =
        field_has_member(map, "rows") + field_has_member(map, "text") + field_has_member(map, "id");
    *id = nullptr;
    return field_check_object(map, names, problem) &&
           (base_count <= 1 ||
            FIELD_INVALID(map, problem,
                          "The map has %d of `rows`, `text` and `id`; expected only one.",
                          base_count)) &&
           field_read_string(FIELD_MEMBER(map, "id"), id, problem);
}

static bool create_zones(tstar_zone_list *base, const api_limits *limits, map_source *source,
                         api_problem *problem) {
    if (tstar_zone_list_create(base, &source->zones) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    source->zones->vertex_limit = limits->vertex_count;
    return true;
}

static bool read_base_map(const api_field *map, const api_limits *limits, const map_source *stored,
                          map_source *source, api_problem *problem) {
    const api_field rows = field_get_member(map, "rows");
    const api_field text = field_get_member(map, "text");
    const api_field id = field_get_member(map, "id");
    if (stored) {
        source->grid = tstar_grid_retain(stored->grid);
        source->cell_size = stored->cell_size;
        source->origin = stored->origin;
        source->origin_kind = stored->origin_kind;
        source->base_lacks_limits = stored->zones->count && !stored->keep_limits;
        memcpy(source->diagnostics.limit_keys, stored->diagnostics.limit_keys, LIMIT_KEYS_BYTES);
    }
    if (!create_zones(stored ? stored->zones : nullptr, limits, source, problem)) {
        return false;
    }
    if (rows.value) {
        return grid_read_rows(&rows, limits->cell_count, &source->grid, problem);
    }
    if (text.value) {
        return read_grid_text(&text, limits, source, problem);
    }
    return !id.value || stored ||
           FIELD_FAIL(&id, problem, PROBLEM_MAP_NOT_FOUND,
                      "map.id is \"%.64s\", but there is no map store. Pass the map inline.",
                      json_string_value(id.value));
}

static bool read_origin(const api_field *origin, map_source *source, api_problem *problem) {
    if (!origin->value) {
        return true;
    }
    const bool is_geographic = field_has_member(origin, "lat") || field_has_member(origin, "lon");
    const api_field x = field_get_member(origin, is_geographic ? "lon" : "x");
    const api_field y = field_get_member(origin, is_geographic ? "lat" : "y");
    const tstar_vec2 limit = is_geographic ? (tstar_vec2){180, 90} : (tstar_vec2){1e12, 1e12};
    source->origin_kind = is_geographic ? MAP_ORIGIN_GEOGRAPHIC : MAP_ORIGIN_LOCAL;
    if (is_geographic && (field_has_member(origin, "x") || field_has_member(origin, "y"))) {
        return FIELD_INVALID(
            origin, problem,
            "map.origin mixes two kinds of position; expected x and y, or lat and lon.");
    }
    return field_check_object(origin, FIELD_NAMES("x", "y", "lat", "lon"), problem) &&
           field_read_required_number(&x, RANGE_BETWEEN(-limit.x, limit.x), &source->origin.x,
                                      problem) &&
           field_read_required_number(&y, RANGE_BETWEEN(-limit.y, limit.y), &source->origin.y,
                                      problem);
}

static bool read_zones(const api_field *map, const api_limits *limits, const map_source *stored,
                       map_source *source, api_problem *problem) {
    const api_field no_fly = field_get_member(map, "no_fly");
    const api_field keep_in = field_get_member(map, "keep_in");
    const api_field filter = field_get_member(map, "zone_filter");
    const api_field keys = field_get_member(map, "zone_properties");
    if (filter.value && !no_fly.value && !(stored && stored->keep_limits)) {
        return FIELD_INVALID(&filter, problem,
                             "`zone_filter` requires `no_fly` in the same map. To filter a stored "
                             "map, store it with `keep_limits`, or with the filter.");
    }
    if (keys.value && !no_fly.value && !keep_in.value) {
        return FIELD_INVALID(&keys, problem,
                             "`zone_properties` requires `no_fly` or `keep_in` in the same map. "
                             "For a stored map, specify it when storing the map.");
    }
    zone_options options;
    zone_reader reader = {source->zones, TSTAR_ZONE_NO_FLY,    &options,
                          limits,        &source->diagnostics, .problem = problem};
    bool ok = zone_options_read(map, &options, problem) &&
              (!no_fly.value || zone_files_read(&reader, &no_fly));
    source->filter = options.filter;
    zone_reader_finish(&reader);

    options = (zone_options){.keys = options.keys};
    reader.kind = TSTAR_ZONE_KEEP_IN;
    ok = ok && (!keep_in.value || zone_files_read(&reader, &keep_in));
    zone_reader_finish(&reader);
    return ok;
}

static bool add_terrain_id(const api_field *field, terrain_selection *selection,
                           api_problem *problem) {
    if (!json_is_string(field->value)) {
        return FIELD_UNEXPECTED(field, problem, "a string.");
    }
    char *id = strdup(json_string_value(field->value));
    if (!id || !ARRAY_PUSH(&selection->ids, id)) {
        free(id);
        return PROBLEM_FAIL_MEMORY(problem);
    }
    return true;
}

static bool read_terrain(const api_field *terrain, terrain_selection *selection,
                         api_problem *problem) {
    if (json_is_string(terrain->value)) {
        selection->is_automatic = strcmp(json_string_value(terrain->value), "auto") == 0;
        return selection->is_automatic || add_terrain_id(terrain, selection, problem);
    }
    if (terrain->value && !json_array_size(terrain->value)) {
        return FIELD_UNEXPECTED(terrain, problem,
                                "an id, an array of one or more ids, or \"auto\".");
    }
    size_t count = 0;
    bool ok = field_read_array(terrain, TSTAR_TERRAIN_MAX_TILES, &count, problem);
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_terrain_id(FIELD_ITEM(terrain, i), selection, problem);
    }
    return ok;
}

bool map_source_read(const api_field *map, const api_limits *limits, const map_source *stored,
                     map_source *source, api_problem *problem) {
    const char *id = nullptr;
    *source = (map_source){};
    return map_read_id(map, &id, problem) && read_base_map(map, limits, stored, source, problem) &&
           field_read_number(FIELD_MEMBER(map, "cell_size"), RANGE_BETWEEN(1e-12, 1e12),
                             &source->cell_size, problem) &&
           read_origin(FIELD_MEMBER(map, "origin"), source, problem) &&
           read_terrain(FIELD_MEMBER(map, "terrain"), &source->terrain, problem) &&
           field_read_bool(FIELD_MEMBER(map, "keep_limits"), &source->keep_limits, problem) &&
           read_zones(map, limits, stored, source, problem);
}

bool map_is_file(text_span bytes) {
    return zone_file_is_recognized(bytes) ||
           file_kind_detect(bytes.data, bytes.size) == FILE_MOVING_AI;
}

bool map_source_read_file(text_span bytes, tstar_zone_kind kind, bool ignore_points_and_lines,
                          const api_limits *limits, map_source *source, api_problem *problem) {
    *source = (map_source){};
    if (!create_zones(nullptr, limits, source, problem)) {
        return false;
    }
    if (file_kind_detect(bytes.data, bytes.size) == FILE_MOVING_AI) {
        api_text text;
        const bool ok =
            text_decode(bytes.data, bytes.size, &text, problem) &&
            grid_read_text(text.data, text.size, limits->cell_count, &source->grid, problem);
        text_free(&text);
        return ok;
    }
    const zone_options options = {.ignore_points_and_lines = ignore_points_and_lines};
    zone_reader reader = {source->zones,     kind, &options, limits, &source->diagnostics,
                          .problem = problem};
    const bool ok = zone_file_read(&reader, bytes, &(api_field){});
    zone_reader_finish(&reader);
    return ok;
}

void map_source_free(map_source *source) {
    tstar_grid_release(source->grid);
    tstar_zone_list_release(source->zones);
    for (size_t i = 0; i < source->terrain.ids.count; i++) {
        free(source->terrain.ids.items[i]);
    }
    ARRAY_FREE(&source->terrain.ids);
    tstar_zone_filter_destroy(source->filter);
    tstar_warnings_free(&source->diagnostics.warnings);
    ARRAY_FREE(&source->diagnostics.deferred_errors);
    *source = (map_source){};
}

bool map_source_get_cell_center(const map_source *source, double row, double column,
                                tstar_vec2 *center, api_problem *problem) {
    if (!source->grid) {
        return PROBLEM_INVALID(
            problem, "The pose has `row` and `col`, but the map has no grid; expected x and y.");
    }
    const double cell_size = map_source_get_cell_size(source);
    const double last_row = (double)tstar_grid_height(source->grid) - 1;
    *center = (tstar_vec2){source->origin.x + column * cell_size,
                           source->origin.y + (last_row - row) * cell_size};
    return true;
}

bool map_source_fill_scene_request(const map_source *source, tstar_scene_request *request,
                                   api_problem *problem) {
    const api_field map = {.parent = &(api_field){}, .name = "map"};
    const api_field origin = {.parent = &map, .name = "origin"};
    request->zones = source->zones;
    request->filter = source->filter;
    request->grid = source->grid;
    request->cell_size = source->cell_size;
    request->origin = source->origin_kind == MAP_ORIGIN_UNSET ? nullptr : &source->origin;
    if (!request->geographic) {
        return source->origin_kind != MAP_ORIGIN_GEOGRAPHIC ||
               FIELD_INVALID(&origin, problem,
                             "map.origin has lat and lon; expected poses in lat and lon too.");
    }
    return source->origin_kind == MAP_ORIGIN_GEOGRAPHIC || (!source->grid && !request->origin) ||
           FIELD_INVALID(&origin, problem,
                         "The poses have lat and lon; expected map.origin in lat and lon too, at "
                         "the centre of the south-west cell.");
}
