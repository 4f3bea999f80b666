#include "api/formats/geojson/read.h"

#include "api/formats/zones/properties.h"

typedef enum geometry_type {
    POLYGON,
    MULTI_POLYGON,
    POINT,
    MULTI_POINT,
    LINE_STRING,
    MULTI_LINE_STRING,
    GEOMETRY_COLLECTION,
    NOT_A_GEOMETRY,
} geometry_type;

static const char *const GEOMETRY_NAMES[] = {
    "Polygon",         "MultiPolygon",       "Point", "MultiPoint", "LineString",
    "MultiLineString", "GeometryCollection",
};

static geometry_type get_geometry_type(const json_t *geometry) {
    const json_t *name = json_object_get(geometry, "type");
    geometry_type type = POLYGON;
    while (type < NOT_A_GEOMETRY && !json_matches_keyword(name, GEOMETRY_NAMES[type])) {
        type++;
    }
    return type;
}

/* In OpenAIP's API, the properties are siblings of `geometry`. */
static bool is_openaip_item(const json_t *value) {
    return json_is_number(json_object_get(value, "type")) &&
           json_is_object(json_object_get(value, "geometry")) &&
           json_is_object(json_object_get(value, "lowerLimit"));
}

bool geojson_is_zone(const json_t *value) {
    return is_openaip_item(value) ||
           json_matches_keyword(json_object_get(value, "type"), "Feature") ||
           get_geometry_type(value) != NOT_A_GEOMETRY;
}

static bool has_suffix(const char *text, const char *suffix) {
    return strlen(text) >= strlen(suffix) &&
           strcmp(text + strlen(text) - strlen(suffix), suffix) == 0;
}

bool geojson_check_crs(zone_reader *reader, const api_field *object) {
    const api_field crs = field_get_member(object, "crs");
    if (!crs.value) {
        return true;
    }
    const json_t *name_value = json_object_get(json_object_get(crs.value, "properties"), "name");
    const char *name = json_string_value(name_value ? name_value : crs.value);
    if (name &&
        (has_suffix(name, "CRS84") || has_suffix(name, ":4326") || has_suffix(name, "/4326"))) {
        reader->list->geographic = true;
        return true;
    }
    return FIELD_INVALID(
        &crs, reader->problem,
        "`crs` is \"%.80s\"; expected WGS 84 longitude and latitude. Convert the "
        "coordinates, or remove `crs` and specify poses as x and y in that system.",
        name ? name : "unnamed");
}

/* `positions` may be nested to any depth. The bounds of any other value are the whole plane. */
static aabb compute_bounds(const json_t *positions) {
    const json_t *x = json_array_get(positions, 0), *y = json_array_get(positions, 1);
    if (json_is_number(x) && json_is_number(y)) {
        const tstar_vec2 point = {json_number_value(x), json_number_value(y)};
        return (aabb){point, point};
    }
    aabb bounds = json_is_array(x) ? AABB_EMPTY : AABB_PLANE;
    for (size_t i = 0; i < json_array_size(positions); i++) {
        bounds = aabb_union(bounds, compute_bounds(json_array_get(positions, i)));
    }
    return bounds;
}

static bool add_point_or_line(zone_reader *reader, const api_field *geometry,
                              const api_field *positions, const api_field *properties) {
    const geometry_type type = get_geometry_type(geometry->value);
    const bool is_point = type == POINT || type == MULTI_POINT;
    if (!unread_keys_check_size(reader, geometry, is_point) ||
        !unread_keys_check_size(reader, properties, is_point)) {
        return false;
    }
    problem_describe(reader->problem, PROBLEM_INVALID_REQUEST,
                     "The geometry is a %s, which has no area; expected %s.", GEOMETRY_NAMES[type],
                     is_point ? "a `radius` property" : "a Polygon");
    return zone_reader_add_point_or_line(reader, compute_bounds(positions->value), geometry);
}

static bool is_metre_unit(const json_t *unit) {
    return json_matches_keyword(unit, "m") || json_matches_keyword(unit, "metre") ||
           json_matches_keyword(unit, "metres") || json_matches_keyword(unit, "meter") ||
           json_matches_keyword(unit, "meters");
}

static bool is_other_length_unit(const json_t *unit) {
    static const char *const PREFIXES[] = {"km",      "kilomet", "ft",       "feet",
                                           "foot",    "yd",      "yard",     "mile",
                                           "statute", "nm",      "nautical", "degree"};
    for (size_t i = 0; i < ARRAY_LENGTH(PREFIXES); i++) {
        if (text_starts_with(text_from_json(unit), PREFIXES[i])) {
            return true;
        }
    }
    return json_matches_keyword(unit, "mi");
}

/* GeoJSON defines no unit for a radius, but ignoring "km" would shrink a zone a thousandfold. A
 * generic key such as `unit` may be unrelated, so it counts only if its value is a length unit. */
static bool check_radius_unit(const api_field *object, api_problem *problem) {
    JSON_FOREACH_MEMBER(object->value, key) {
        const api_field unit = field_get_member(object, key);
        const bool is_radius_key =
            strcasestr(key, "radius") && (strcasestr(key, "unit") || strcasestr(key, "uom"));
        const bool is_generic_key = strcasecmp(key, "unit") == 0 || strcasecmp(key, "units") == 0 ||
                                    strncasecmp(key, "uom", strlen("uom")) == 0;
        if (is_radius_key ? unit.value && !is_metre_unit(unit.value)
                          : is_generic_key && is_other_length_unit(unit.value)) {
            return FIELD_UNEXPECTED(&unit, problem,
                                    "metres. Convert the radius to metres, or to the unit of a "
                                    "local request, and remove this field.");
        }
    }
    return true;
}

/* The radius is the first of: the property that the request names, ED-318's `extent.radius`, the
 * geometry's `radius`, and the feature's. */
static bool add_point(zone_reader *reader, const api_field *geometry, const api_field *center,
                      const api_field *properties) {
    double radius = 0;
    if (!zone_properties_read_radius(reader, properties->value, &radius)) {
        return field_propagate_error(properties, reader->problem);
    }
    if (radius > 0) {
        return geojson_add_circle(reader, center, radius);
    }
    const api_field extent = field_get_member(geometry, "extent");
    const api_field *owner = extent.value ? &extent : geometry;
    const api_field radius_field = field_get_member(
        extent.value || field_has_member(geometry, "radius") ? owner : properties, "radius");
    reader->list->geographic |= extent.value != nullptr;
    if (!extent.value && !radius_field.value) {
        return add_point_or_line(reader, geometry, center, properties);
    }
    return check_radius_unit(owner, reader->problem) &&
           (extent.value || check_radius_unit(properties, reader->problem)) &&
           field_read_required_number(&radius_field, RANGE_RADIUS, &radius, reader->problem) &&
           geojson_add_circle(reader, center, radius);
}

static bool add_geometry(zone_reader *reader, const api_field *geometry,
                         const api_field *properties);

static bool add_parts(zone_reader *reader, const api_field *geometry, geometry_type type,
                      const api_field *properties) {
    const api_field parts =
        field_get_member(geometry, type == GEOMETRY_COLLECTION ? "geometries" : "coordinates");
    const tstar_zone_limits inherited_limits = reader->altitude_limits;
    size_t count = 0;
    bool ok = field_require(&parts, reader->problem) &&
              field_read_array(&parts, SIZE_MAX, &count, reader->problem);
    for (size_t i = 0; ok && i < count; i++) {
        const api_field part = field_get_item(&parts, i);
        reader->altitude_limits = inherited_limits;
        ok = type == MULTI_POLYGON ? geojson_add_polygon(reader, &part)
             : type == MULTI_POINT ? add_point(reader, geometry, &part, properties)
                                   : add_geometry(reader, &part, properties);
    }
    return ok;
}

static bool add_geometry(zone_reader *reader, const api_field *geometry,
                         const api_field *properties) {
    if (!geojson_check_crs(reader, geometry)) {
        return false;
    }
    const json_t *layer = json_object_get(geometry->value, "layer");
    if (json_is_object(layer)) {
        reader->list->geographic |=
            json_object_get(layer, "lowerReference") || json_object_get(layer, "upperReference");
        reader->altitude_limits = zone_limits_from_layer(layer);
    }
    const api_field coordinates = field_get_member(geometry, "coordinates");
    const geometry_type type = get_geometry_type(geometry->value);
    if (type != GEOMETRY_COLLECTION && !zone_reader_apply_limits(reader)) {
        return true;
    }
    switch (type) {
    case POLYGON:
        return geojson_add_polygon(reader, &coordinates);
    case POINT:
        return add_point(reader, geometry, &coordinates, properties);
    case LINE_STRING:
    case MULTI_LINE_STRING:
        return add_point_or_line(reader, geometry, &coordinates, properties);
    case NOT_A_GEOMETRY:
        field_describe_unexpected(
            FIELD_MEMBER(geometry, "type"), reader->problem,
            "Polygon, MultiPolygon, GeometryCollection, or Point with `radius`.");
        return field_propagate_error(geometry, reader->problem);
    default:
        return add_parts(reader, geometry, type, properties);
    }
}

static bool add_feature(zone_reader *reader, const api_field *feature,
                        const api_field *properties) {
    const api_field geometry = field_get_member(feature, "geometry");
    if (!geometry.value) {
        /* An explicit null is a valid, unlocated feature. */
        return json_object_get(feature->value, "geometry") ||
               field_require(&geometry, reader->problem);
    }
    return geojson_check_crs(reader, feature) && add_geometry(reader, &geometry, properties);
}

bool geojson_read_zone(zone_reader *reader, const api_field *zone) {
    const bool is_openaip = is_openaip_item(zone->value);
    const api_field properties = is_openaip ? *zone : field_get_member(zone, "properties");
    const bool is_geometry = get_geometry_type(zone->value) != NOT_A_GEOMETRY;
    reader->list->geographic |= is_openaip;
    return zone_reader_begin_json(reader, zone, properties.value ? properties.value : zone->value,
                                  json_object_get(zone->value, "id")) &&
           zone_properties_read(reader, properties.value) &&
           (!reader->passes_filter ||
            (is_geometry ? add_geometry : add_feature)(reader, zone, &properties)) &&
           zone_reader_end(reader, zone);
}
