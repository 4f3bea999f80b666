#include "api/formats/ed269/read.h"

#include "api/formats/geojson/read.h"
#include "api/formats/zones/properties.h"

bool ed269_is_zone(const json_t *value) {
    return json_is_array(json_object_get(value, "geometry")) &&
           !json_matches_keyword(json_object_get(value, "type"), "Feature");
}

/* Some implementations read the radius in the `unit` of the volume, and others in metres. */
static bool add_circle(zone_reader *reader, const api_field *circle, const api_field *unit) {
    const bool is_in_feet = json_matches_keyword(unit->value, "FT");
    if (is_in_feet) {
        zone_reader_note_ambiguity(reader, AMBIGUITY_RADIUS_UNIT);
    } else if (!json_matches_keyword(unit->value, "M")) {
        return FIELD_UNEXPECTED(unit, reader->problem, "\"M\" or \"FT\", for the circle's radius.");
    }
    const double scale = is_in_feet && reader->kind == TSTAR_ZONE_KEEP_IN ? METRES_PER_FOOT : 1;
    double radius = 0;
    return field_read_required_number(FIELD_MEMBER(circle, "radius"), RANGE_RADIUS, &radius,
                                      reader->problem) &&
           geojson_add_circle(reader, FIELD_MEMBER(circle, "center"), radius * scale);
}

static bool add_volume(zone_reader *reader, const api_field *volume) {
    reader->altitude_limits = zone_limits_from_volume(volume->value);
    if (!zone_reader_apply_limits(reader)) {
        return true;
    }
    const api_field projection = field_get_member(volume, "horizontalProjection");
    const api_field type = field_get_member(&projection, "type");
    if (json_matches_keyword(type.value, "Circle")) {
        return add_circle(reader, &projection, FIELD_MEMBER(volume, "uomDimensions"));
    }
    if (json_matches_keyword(type.value, "Polygon")) {
        return geojson_add_polygon(reader, FIELD_MEMBER(&projection, "coordinates"));
    }
    field_describe_unexpected(&type, reader->problem, "\"Polygon\" or \"Circle\".");
    return field_propagate_error(&projection, reader->problem);
}

bool ed269_read_zone(zone_reader *reader, const api_field *zone) {
    const api_field volumes = field_get_member(zone, "geometry");
    reader->list->geographic = true;
    if (!zone_reader_begin_json(reader, zone, zone->value, nullptr)) {
        return false;
    }
    reader->rules.restriction = restriction_from_json(json_object_get(zone->value, "restriction"));
    bool ok = zone_reader_add_periods(reader, json_object_get(zone->value, "applicability")) &&
              zone_reader_apply_rules(reader, true);
    for (size_t i = 0; ok && reader->passes_filter && i < json_array_size(volumes.value); i++) {
        ok = add_volume(reader, FIELD_ITEM(&volumes, i));
    }
    return ok && zone_reader_end(reader, zone);
}
