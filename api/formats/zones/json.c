#include "api/formats/zones/files.h"

#include "api/base/document.h"
#include "api/base/file_kind.h"
#include "api/formats/ed269/read.h"
#include "api/formats/geojson/read.h"
#include "api/formats/qgc/read.h"

/* To add a JSON format for one zone, put its reader in api/formats/NAME and add a row here. */
static const struct {
    bool (*matches)(const json_t *value);
    typeof(zone_json_read) *read;
} JSON_FORMATS[] = {
    {ed269_is_zone, ed269_read_zone},
    {geojson_is_zone, geojson_read_zone},
};

static typeof(zone_json_read) *find_zone_reader(const json_t *value) {
    for (size_t i = 0; i < ARRAY_LENGTH(JSON_FORMATS); i++) {
        if (JSON_FORMATS[i].matches(value)) {
            return JSON_FORMATS[i].read;
        }
    }
    return nullptr;
}

static int count_matching_formats(const json_t *value) {
    const api_field object = field_from_root(value);
    const int list_count =
        field_has_member(&object, "features") + field_has_member(&object, "UASZoneList");
    const bool is_zone =
        find_zone_reader(value) || (list_count && field_has_member(&object, "geometry"));
    return list_count + is_zone + qgc_is_fence_file(value);
}

static bool has_openaip_items(const json_t *value) {
    return geojson_is_zone(json_array_get(json_object_get(value, "items"), 0));
}

bool zone_file_is_json(const json_t *value) {
    return json_is_array(value) ? zone_file_is_json(json_array_get(value, 0))
                                : count_matching_formats(value) || has_openaip_items(value);
}

static bool reject_unknown_format(const api_field *field, int format_count, api_problem *problem) {
    const api_field type = field_get_member(field, "type");
    if (json_matches_keyword(type.value, "Topology") ||
        json_object_get(json_object_get(field->value, "geometry"), "rings")) {
        return FIELD_INVALID(field, problem,
                             "The input is %s; expected GeoJSON. Convert it with GDAL: ogr2ogr -f "
                             "GeoJSON -t_srs EPSG:4326 zones.geojson zones.json",
                             type.value ? "TopoJSON" : "Esri JSON");
    }
    if (format_count == 0 && json_is_string(type.value)) {
        return FIELD_UNEXPECTED(
            &type, problem,
            "Feature, Polygon, MultiPolygon, Point with `radius`, "
            "FeatureCollection with `features`, or an ED-269 zone with `geometry`.");
    }
    return FIELD_UNEXPECTED(field, problem,
                            "GeoJSON (a FeatureCollection, a Feature or a geometry, each with its "
                            "`type`), ED-269, ED-318, a .plan, the text of a KML, OpenAir or fence "
                            "file, or any file as {\"base64\": \"...\"}. %s",
                            format_count ? "It matches several of these formats."
                                         : "It is not a zone or a list of zones.");
}

/* `initial_count` is the number of zones before `file` was read. */
static bool check_keep_in_count(const zone_reader *reader, const api_field *file,
                                size_t initial_count) {
    return reader->kind == TSTAR_ZONE_NO_FLY || reader->list->count > initial_count ||
           FIELD_INVALID(file, reader->problem,
                         "The keep-in file has no zones; expected at least one. Pass the file "
                         "that contains the fence, or omit it.");
}

static bool read_array(zone_reader *reader, const api_field *array) {
    size_t item_count = 0;
    bool ok = field_read_array(array, SIZE_MAX, &item_count, reader->problem);
    for (size_t i = 0; ok && i < item_count; i++) {
        ok = zone_json_read(reader, FIELD_ITEM(array, i));
    }
    return ok;
}

bool zone_json_read(zone_reader *reader, const api_field *field) {
    const json_t *value = field->value;
    if (json_is_array(value)) {
        return read_array(reader, field);
    }
    const int format_count = count_matching_formats(value);
    if (format_count > 1 || (format_count == 0 && !has_openaip_items(value))) {
        return reject_unknown_format(field, format_count, reader->problem);
    }
    auto read_zone = find_zone_reader(value);
    if (read_zone) {
        return read_zone(reader, field);
    }
    if (json_matches_keyword(json_object_get(value, "fileType"), "RallyPoints")) {
        file_kind_describe_mismatch(FILE_RALLY, "zones", reader->problem);
        return field_propagate_error(field, reader->problem);
    }
    const char *list_name = field_has_member(field, "features") ? "features" : "UASZoneList";
    const api_field list = field_get_member(field, format_count == 0 ? "items" : list_name);
    const size_t initial_count = reader->list->count;
    const bool ok = list.value ? geojson_check_crs(reader, field) && read_array(reader, &list)
                               : qgc_read_fence(field, reader->list, reader->problem);
    const bool is_empty_fence = ok && !list.value && reader->list->count == initial_count;
    reader->list->skipped[TSTAR_SKIP_NO_GEOMETRY] += is_empty_fence;
    return ok && check_keep_in_count(reader, field, initial_count);
}

bool zone_json_read_text(zone_reader *reader, text_span text, const api_field *file) {
    api_document document;
    if (!document_parse(text.data, text.size, reader->limits, &document, reader->problem)) {
        if (reader->problem->kind == PROBLEM_INVALID_JSON) {
            reader->problem->kind = PROBLEM_INVALID_REQUEST; /* the request body is valid JSON */
        }
        return field_propagate_error(file, reader->problem);
    }
    api_field root = *file;
    root.value = document.root;
    const size_t initial_count = reader->list->count;
    const bool ok =
        zone_json_read(reader, &root) && check_keep_in_count(reader, file, initial_count);
    document_free(&document);
    return ok;
}
