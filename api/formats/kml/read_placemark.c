#include "api/formats/kml/read.h"

#include "api/formats/zones/properties.h"

const char *const KML_ELEMENT_NAMES[KML_ELEMENT_COUNT] = {
    "",           "Placemark",  "Polygon",     "innerBoundaryIs", "LinearRing",
    "LineString", "Point",      "Track",       "Model",           "NetworkLink",
    "Data",       "name",       "coordinates", "extrude",         "altitudeMode",
    "value",      "SimpleData",
};

static tstar_ring get_ring(const kml_placemark *placemark, const kml_geometry *geometry) {
    return geometry->point_count ? (tstar_ring){placemark->points.items + geometry->first_point,
                                                geometry->point_count}
                                 : (tstar_ring){};
}

/* Circles and outlines are often drawn as lines that are closed, or lack only the last edge. */
static bool is_closed_line(tstar_ring line) {
    if (line.point_count < 4 || ring_is_degenerate(line)) {
        return false;
    }
    double max_edge_length = 0, total_length = 0;
    for (size_t i = 1; i < line.point_count; i++) {
        const double edge_length = vec2_get_length(vec2_sub(line.points[i], line.points[i - 1]));
        max_edge_length = fmax(max_edge_length, edge_length);
        total_length += edge_length;
    }
    const double gap = vec2_get_length(vec2_sub(line.points[0], line.points[line.point_count - 1]));
    return gap <= 2 * max_edge_length && gap <= total_length / 10;
}

/* An extruded polygon extends from the ground to its altitudes. The altitudes of any other polygon
 * could be a floor or a ceiling. */
static tstar_zone_limits compute_limits(const kml_geometry *geometry, bool is_no_fly) {
    if (geometry->datum == TSTAR_DATUM_NONE || geometry->min_altitude <= 0 ||
        !(geometry->is_extruded || is_no_fly)) {
        return (tstar_zone_limits){};
    }
    const tstar_height top = {geometry->datum,
                              is_no_fly ? geometry->max_altitude : geometry->min_altitude};
    return (tstar_zone_limits){
        .ceiling = geometry->is_extruded ? top : (tstar_height){TSTAR_DATUM_UNKNOWN, 0}};
}

static bool add_polygon(zone_reader *reader, const kml_placemark *placemark,
                        const kml_geometry *rings, const api_field *file) {
    bool ok = true;
    for (size_t i = 0; ok && i < rings->ring_count; i++) {
        ok = zone_reader_add_ring(reader, get_ring(placemark, &rings[i]), i, rings->ring_count,
                                  file);
    }
    return ok;
}

/* If the Placemark `has_area`, a Point only positions its label, and a vertical Polygon is a side
 * face of its volume. */
static bool add_geometry(zone_reader *reader, const kml_placemark *placemark,
                         const kml_geometry *geometry, bool has_area, const api_field *file) {
    const tstar_ring ring = get_ring(placemark, geometry);
    const bool is_point = geometry->kind == KML_POINT;
    double radius_m = 0;
    if (is_point && !zone_properties_read_radius(reader, placemark->properties, &radius_m)) {
        return false;
    }
    if (radius_m > 0 && ring.points) {
        return zones_add_circle(reader->list, ring.points[0], radius_m, reader->problem);
    }
    if (geometry->kind == KML_LINE_STRING && is_closed_line(ring)) {
        zone_reader_note_ambiguity(reader, AMBIGUITY_CLOSED_LINE);
        return add_polygon(reader, placemark, geometry, file);
    }
    if (geometry->kind == KML_POLYGON || geometry->kind == KML_INNER_BOUNDARY) {
        const bool is_vertical =
            geometry->min_altitude < geometry->max_altitude && ring_is_degenerate(ring);
        return (has_area && is_vertical) || add_polygon(reader, placemark, geometry, file);
    }
    if (has_area && is_point) {
        return true;
    }
    const api_field properties = field_from_root(placemark->properties);
    if (!unread_keys_check_size(reader, &properties, is_point)) {
        return false;
    }
    problem_describe(reader->problem, PROBLEM_INVALID_REQUEST,
                     "Line %zu of the KML has the Placemark \"%s\", whose %s has no area; expected "
                     "a Polygon.",
                     placemark->line_number, zone_reader_get_name(reader),
                     KML_ELEMENT_NAMES[geometry->kind]);
    return zone_reader_add_point_or_line(reader, aabb_from_points(ring.points, ring.point_count),
                                         file);
}

bool kml_add_placemark(zone_reader *reader, const kml_placemark *placemark, const api_field *file) {
    const kml_geometry *geometries = placemark->geometries.items;
    const size_t count = placemark->geometries.count;
    bool has_area = false;
    bool ok = zone_reader_begin(reader, placemark->name) &&
              zone_properties_read(reader, placemark->properties);
    const tstar_zone_limits property_limits = reader->altitude_limits;
    for (size_t i = 0; i < count; i++) {
        has_area |= geometries[i].kind == KML_POLYGON &&
                    !ring_is_degenerate(get_ring(placemark, &geometries[i]));
    }
    for (size_t i = 0; ok && reader->passes_filter && i < count; i += geometries[i].ring_count) {
        if (!property_limits.floor.datum && !property_limits.ceiling.datum) {
            reader->altitude_limits =
                compute_limits(&geometries[i], reader->kind == TSTAR_ZONE_NO_FLY);
        }
        ok = !zone_reader_apply_limits(reader) ||
             add_geometry(reader, placemark, &geometries[i], has_area, file);
    }
    return ok && zone_reader_end(reader, file);
}
