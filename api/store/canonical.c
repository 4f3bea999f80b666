#include "api/store/maps.h"

#include <stdio.h>

#include "api/base/document.h"
#include "api/formats/geojson/write_zones.h"
#include "api/formats/reply/values.h"

constexpr long long MAX_SKIP_COUNT = 1LL << 48;

static void write_rows(const tstar_grid *grid, json_writer *json) {
    const size_t column_count = tstar_grid_width(grid);
    json_begin_array(json, "rows");
    for (size_t row = 0; row < tstar_grid_height(grid); row++) {
        api_buffer *out = json_begin_value(json, nullptr);
        buffer_append_char(out, '"');
        for (size_t column = 0; column < column_count; column++) {
            buffer_append_char(out, tstar_grid_blocked(grid, row, column) ? '#' : '.');
        }
        buffer_append_char(out, '"');
    }
    json_end_array(json);
}

void canonical_map_write_georeference(const map_source *source, json_writer *json) {
    if (map_source_get_cell_size(source) != 0) {
        json_write_exact(json, "cell_size", map_source_get_cell_size(source));
    }
    if (source->origin_kind != MAP_ORIGIN_UNSET) {
        const bool is_local = source->origin_kind == MAP_ORIGIN_LOCAL;
        json_begin_object(json, "origin");
        json_write_exact(json, is_local ? "x" : "lon", source->origin.x);
        json_write_exact(json, is_local ? "y" : "lat", source->origin.y);
        json_end_object(json);
    }
}

void canonical_map_write(const map_source *source, api_buffer *out) {
    zones_output zones = zones_output_from_list(source->zones, source->filter, source->keep_limits);
    json_writer json = {.out = out};
    json_begin_object(&json, nullptr);
    json_begin_object(&json, "map");
    geojson_write_zones(&json, "no_fly", &zones, TSTAR_ZONE_NO_FLY);
    geojson_write_zones(&json, "keep_in", &zones, TSTAR_ZONE_KEEP_IN);
    canonical_map_write_georeference(source, &json);
    if (source->grid) {
        write_rows(source->grid, &json);
    }
    json_end_object(&json);
    json_write_bool(&json, "degrees", source->zones->geographic);
    json_write_zone_skips(&json, "skipped", zones.skipped);
    if (source->keep_limits) {
        json_write_bool(&json, "keep_limits", true);
        json_write_string(&json, "limit_keys", source->diagnostics.limit_keys);
    }
    json_end_object(&json);
    buffer_append_char(out, '\n');
}

static bool read_skip_counts(const api_field *root, tstar_zone_list *zones, api_problem *problem) {
    const api_field skipped = field_get_member(root, "skipped");
    for (tstar_skip reason = 0; reason < TSTAR_SKIP_COUNT; reason++) {
        long long count = 0;
        if (!field_read_integer(FIELD_MEMBER(&skipped, zone_skip_get_code(reason)), 0,
                                MAX_SKIP_COUNT, &count, problem)) {
            return false;
        }
        zones->skipped[reason] = (size_t)count;
    }
    return true;
}

bool canonical_map_read(const char *data, size_t size, map_source *source, api_problem *problem) {
    api_limits limits = limits_get_defaults();
    limits.parsed_bytes = limits.vertex_count = SIZE_MAX / 2;
    api_document document;
    *source = (map_source){};
    if (!document_parse(data, size, &limits, &document, problem)) {
        return false;
    }
    const api_field root = field_from_root(document.root);
    const api_field map = field_get_member(&root, "map");
    const char *keys = "";
    const bool is_read =
        field_require(&map, problem) && map_source_read(&map, &limits, nullptr, source, problem) &&
        field_read_bool(FIELD_MEMBER(&root, "degrees"), &source->zones->geographic, problem) &&
        read_skip_counts(&root, source->zones, problem) &&
        field_read_bool(FIELD_MEMBER(&root, "keep_limits"), &source->keep_limits, problem) &&
        field_read_string(FIELD_MEMBER(&root, "limit_keys"), &keys, problem);
    snprintf(source->diagnostics.limit_keys, LIMIT_KEYS_BYTES, "%s",
             strlen(keys) < LIMIT_KEYS_BYTES ? keys : "");
    document_free(&document);
    return is_read && map_source_validate_zones(source, nullptr, nullptr, problem);
}
