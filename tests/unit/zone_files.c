#include <criterion/criterion.h>

#include "api/formats/reply/values.h"
#include "tests/support/maps.h"

#define FEATURE(geometry, properties)                                                              \
    "{'type': 'Feature', 'geometry': " geometry ", 'properties': {" properties "}}"
#define NAMED_SQUARE FEATURE(SQUARE_POLYGON, "'name': 'A'")
#define POINT "{'type': 'Point', 'coordinates': [1, 2]}"

/* Two volumes: a circle of radius 1,000 up to 100 ft, and a square from 300 m AMSL. */
#define ED269_ZONE(restriction)                                                                    \
    "{'identifier': 'Z1', 'name': 'Field', 'type': 'COMMON', 'restriction': '" restriction "',"    \
    " 'applicability': [{'permanent': 'NO', 'startDateTime': '2030-06-01T00:00:00.00Z',"           \
    "                    'endDateTime': '2030-06-02T02:00:00+02:00'}],"                            \
    " 'geometry': [{'uomDimensions': 'FT', 'upperLimit': '100', 'upperVerticalReference': 'AGL',"  \
    "   'horizontalProjection': {'type': 'Circle', 'center': [7, 46], 'radius': 1000}},"           \
    "  {'uomDimensions': 'M', 'lowerLimit': 300, 'lowerVerticalReference': 'AMSL',"                \
    "   'upperLimit': null, 'horizontalProjection': " SQUARE_POLYGON "}]}"

#define ED318_ZONE                                                                                 \
    FEATURE("{'type': 'Point', 'coordinates': [2, 50],"                                            \
            " 'extent': {'subType': 'Circle', 'radius': 3500},"                                    \
            " 'layer': {'lower': 500, 'lowerReference': 'AGL', 'uom': 'ft'}}",                     \
            "'identifier': 'Z2', 'name': [{'text': 'Castle', 'lang': 'en'}], 'variant': 'COMMON'," \
            "'type': 'REQ_AUTHORIZATION'")

Test(zone_files, reads_the_same_zone_from_every_container) {
    const char *const variants[] = {
        "{'no_fly': {'type': 'FeatureCollection', 'features': [" NAMED_SQUARE "], 'extra': 1}}",
        "{'no_fly': [[" NAMED_SQUARE "]], 'keep_in': null}",
        "{'no_fly': {'type': 'polygon', 'name': 'A', 'coordinates': [" SQUARE_RING "]}}",
        "{'no_fly': {'type': 'MultiPolygon', 'id': 'A', 'coordinates': [[" SQUARE_RING "]]}}",
        "{'no_fly': {'type': 'GeometryCollection', 'id': 'A', 'geometries': [" SQUARE_POLYGON "]}}",
        "{'no_fly': {'type': 'Polygon', 'id': 'A',"
        " 'coordinates': [[[0, 0, 9], [4, 0, 9], [4, 0], [4, 4, 9.5, 1], [0, 4]]]}}",
        "{'no_fly': '\\ufeff\\r\\n{\\'type\\': \\'Polygon\\', \\'id\\': \\'A\\', "
        "\\'coordinates\\': [" SQUARE_RING "]}'}",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(variants); i++) {
        cr_expect(maps_are_equivalent("{'no_fly': " NAMED_SQUARE "}", variants[i]), "%s",
                  variants[i]);
    }
    cr_expect_not(
        maps_are_equivalent("{'no_fly': " NAMED_SQUARE "}", "{'keep_in': " NAMED_SQUARE "}"));
}

Test(zone_files, rejects_input_that_could_omit_a_zone) {
    const char *const cases[][3] = {
        {"{'no_fly': " FEATURE(POINT, "") "}", "/map/no_fly/geometry", "radius"},
        {"{'no_fly': " FEATURE(POINT, "'radius': '5'") "}", "/map/no_fly/properties/radius",
         "quot"},
        {"{'no_fly': " FEATURE(POINT, "'radius': 0") "}", "/map/no_fly/properties/radius",
         "in (0, 1e+12]"},
        {"{'no_fly': {'type': 'LineString', 'coordinates': " SQUARE_RING "}}", "/map/no_fly",
         "Polygon"},
        {"{'no_fly': " FEATURE("{'type': 'Blob'}", "") "}", "/map/no_fly/geometry", "type"},
        {"{'no_fly': {'type': 'Feature', 'geometri': {}}}", "/map/no_fly/geometry", "required"},
        {"{'no_fly': {'features': [{'coordinates': []}]}}", "/map/no_fly/features/0", "not a zone"},
        {"{'no_fly': {'features': [], 'type': 'Polygon'}}", "/map/no_fly", "several"},
        {"{'no_fly': {'type': 'Circle'}}", "/map/no_fly/type", "\"Circle\""},
        {"{'no_fly': '// zones\\n{\\'type\\': 1}'}", "/map/no_fly", "Invalid JSON at line 1"},
        {"{'no_fly': {'type': 'Point', 'radius': 1, 'coordinates': [1, null]}}",
         "/map/no_fly/coordinates/1", "required"},
        {"{'no_fly': " FEATURE(POINT, "'radius': 5, 'units': 'NM'") "}",
         "/map/no_fly/properties/units", "metres"},
        {"{'no_fly': " FEATURE(POINT, "'radius': 5, 'unit': 'Nautical miles'") "}",
         "/map/no_fly/properties/unit", "metres"},
        {"{'no_fly': " FEATURE(POINT, "'radius': 5, 'radius_unit': 'kilometri'") "}",
         "/map/no_fly/properties/radius_unit", "metres"},
        {"{'no_fly': " FEATURE(POINT, "'radius': 5, 'radiusUnits': 'sm'") "}",
         "/map/no_fly/properties/radiusUnits", "metres"},
        {"{'no_fly': " FEATURE("{'type': 'Point', 'coordinates': [1, 2], 'radius': 5}",
                               "'units': 'km'") "}",
         "/map/no_fly/properties/units", "metres"},
        {"{'no_fly': " FEATURE(POINT, "'radius': 5, 'UOM': 'km'") "}", "/map/no_fly/properties/UOM",
         "metres"},
        {"{'no_fly': " FEATURE(POINT, "'radius': 5, 'Radius UoM': 'NM'") "}",
         "/map/no_fly/properties/Radius UoM", "metres"},
        {"{'no_fly': {'type': 'Point', 'coordinates': [1, 2], 'extent': {'radius': 5, 'uom': "
         "'km'}}}",
         "/map/no_fly/extent/uom", "metres"},
        {"{'zone_filter': {'ignore_points_and_lines': true}, 'no_fly': " FEATURE(
             POINT, "'RADIUS_M': 5") "}",
         "/map/no_fly/properties/RADIUS_M", "circle"},
        {"{'zone_filter': {'ignore_points_and_lines': true},"
         " 'no_fly': {'type': 'Point', 'coordinates': [1, 2], 'Extent': {'radius': 5}}}",
         "/map/no_fly/Extent", "circle"},
        {"{'no_fly': {'features': [], 'geometry': " SQUARE_POLYGON "}}", "/map/no_fly", "several"},
        {"{'keep_in': {'type': 'FeatureCollection', 'features': []}}", "/map/keep_in", "no zones"},
        {"{'keep_in': {'geoFence': {'polygons': []}}}", "/map/keep_in", "no zones"},
        {"{'no_fly': '<kml></kml>'}", "/map/no_fly", "no Placemark"},
        {"{'no_fly': 'zones.geojson'}", "/map/no_fly", "contents"},
        {"{'no_fly': ' '}", "/map/no_fly", "empty"},
        {"{'no_fly': [null]}", "/map/no_fly/0", "not a zone"},
        {"{'no_fly': {'type': 'Polygon', 'coordinates': " SQUARE_RING "}}",
         "/map/no_fly/coordinates/0/0", "nested"},
        {"{'no_fly': {'type': 'Polygon', 'coordinates': [[[0, 0], [1, 1], [0, 0]]]}}",
         "/map/no_fly/coordinates/0", "2 different points"},
        {"{'no_fly': {'type': 'Polygon', 'coordinates': [[[24,95, 60,17], [0, 0], [1, 0]]]}}",
         "/map/no_fly/coordinates/0/0", "decimal commas"},
        {"{'no_fly': {'features': [], 'crs': {'properties': {'name': 'EPSG:3067'}}}}",
         "/map/no_fly/crs", "EPSG:3067"},
        {"{'no_fly': '{broken'}", "/map/no_fly", "line 1"},
        {"{'keep_in': " FEATURE("null", "") "}", "/map/keep_in", "no area"},
        {"{'zone_filter': {'max_agl': 1}}", "/map/zone_filter", "no_fly"},
        {"{'no_fly': [], 'zone_filter': {'from': '2030-01-01'}}", "/map/zone_filter/from", "zone"},
        {"{'no_fly': [], 'zone_filter': {'min_agl': 2, 'max_agl': 1}}", "/map/zone_filter/max_agl",
         "less"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        cr_expect(maps_is_rejected(cases[i][0], cases[i][1], cases[i][2]), "%s", cases[i][0]);
    }
}

Test(zone_files, accepts_metres_as_the_unit_of_a_radius) {
    cr_expect(maps_are_equivalent(
        "{'no_fly': " FEATURE(POINT, "'radius': 5") "}",
        "{'no_fly': " FEATURE(POINT,
                              "'radius': 5, 'radius_unit': 'Meters', 'unit': 'Military police', "
                              "'altitude_unit': 'ft'") "}"));
}

Test(zone_files, detects_geozones_by_their_structure) {
    map_source source = maps_read(
        "{'no_fly': [{'UASZoneList': [" ED269_ZONE(
            "PROHIBITED") "]}, {'features': [" ED318_ZONE
                          ", " ED269_ZONE("NO_RESTRICTION") ", " FEATURE("null", "") "]}]}",
        nullptr);
    const tstar_zone_list *list = source.zones;
    cr_assert_eq(list->count, 2);
    const tstar_zone *field = &list->zones[0];
    const tstar_zone *castle = &list->zones[1];
    cr_expect(list->geographic);
    cr_expect_str_eq(field->name, "Field (Z1)");
    cr_expect_str_eq(castle->name, "Castle (Z2)");
    cr_expect_eq(field->shape_count, 2);
    cr_expect_eq(field->shapes->radius, 1000);
    cr_expect(source.diagnostics.warnings.count == 1 &&
              strstr(source.diagnostics.warnings.items[0], "feet or in metres"));
    cr_expect_eq(castle->shapes->radius, 3500);
    cr_expect_eq(list->skipped[TSTAR_SKIP_NO_RESTRICTION], 1);
    cr_expect_eq(list->skipped[TSTAR_SKIP_NO_GEOMETRY], 1);
    map_source_free(&source);
}

Test(zone_files, filter_excludes_only_provably_disjoint_zones) {
    const struct {
        const char *filter;
        size_t shape_count;
        const char *skipped;
    } cases[] = {
        {"", 3, "{}"},
        {"'max_agl': 153, 'min_agl': 30, 'max_amsl': 300", 3, "{}"},
        {"'max_agl': 152", 2, "{\"other_altitude\":1}"},
        {"'min_agl': 31", 2, "{}"},
        {"'min_agl': 31, 'max_amsl': 299", 1, "{\"other_altitude\":1}"},
        {"'from': '2030-06-02T00:00:00Z'", 3, "{}"},
        {"'from': '2030-06-02T00:00:01Z'", 1, "{\"other_time\":1}"},
        {"'until': '2030-06-01T00:59:00+01:00'", 1, "{\"other_time\":1}"},
        {"'ignore_restrictions': ['REQ_AUTHORISATION']", 2, "{\"restriction_ignored\":1}"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_buffer text = {};
        buffer_printf(&text, "{'no_fly': [%s, %s], 'zone_filter': {%s}}", ED269_ZONE("PROHIBITED"),
                      ED318_ZONE, cases[i].filter);
        map_source source = maps_read(buffer_get_string(&text), nullptr);
        buffer_clear(&text);
        json_write_zone_skips(&(json_writer){.out = &text}, nullptr, source.zones->skipped);
        size_t shape_count = 0;
        for (size_t zone = 0; zone < source.zones->count; zone++) {
            shape_count += source.zones->zones[zone].shape_count;
        }
        cr_expect_eq(shape_count, cases[i].shape_count, "case %zu", i);
        cr_expect_str_eq(buffer_get_string(&text), cases[i].skipped);
        buffer_free(&text);
        map_source_free(&source);
    }
}

Test(zone_files, filter_keeps_a_zone_with_contradictory_limits) {
    map_source source =
        maps_read("{'zone_filter': {'min_agl': 50, 'max_agl': 80,"
                  " 'from': '2030-06-10T00:00:00Z', 'until': '2030-06-11T00:00:00Z'}, 'no_fly': ["
                  "{'type': 'Point', 'coordinates': [1, 2], 'radius': 5, 'layer':"
                  " {'lower': 0, 'lowerReference': 'AGL', 'upper': 0, 'upperReference': 'AGL'}},"
                  "{'type': 'Point', 'coordinates': [1, 2], 'radius': 5, 'layer':"
                  " {'lower': 120, 'lowerReference': 'AGL', 'upper': 10, 'upperReference': 'AGL'}},"
                  "{'applicability': [{'startDateTime': '2030-07-01T00:00:00Z',"
                  " 'endDateTime': '2030-06-01T00:00:00Z'}],"
                  " 'geometry': [{'horizontalProjection': " SQUARE_POLYGON "}]}]}",
                  nullptr);
    cr_expect_eq(source.zones->count, 3);
    map_source_free(&source);
}

Test(zone_files, filter_never_excludes_a_keep_in_zone) {
    map_source source = maps_read("{'no_fly': " POINT ", 'keep_in': " ED318_ZONE ", 'zone_filter':"
                                  " {'max_agl': 1, 'ignore_points_and_lines': true}}",
                                  nullptr);
    cr_expect_eq(source.zones->count, 1);
    cr_expect_eq(source.zones->skipped[TSTAR_SKIP_NO_AREA], 1);
    map_source_free(&source);
}

Test(zone_files, enforces_the_vertex_limit) {
    api_limits limits = limits_get_defaults();
    limits.vertex_count = 7;
    map_source source;
    api_problem problem;
    cr_assert_not(maps_try_read("{'no_fly': " SQUARE_POLYGON ", 'keep_in': " SQUARE_POLYGON "}",
                                &limits, nullptr, &source, &problem));
    cr_expect(problem_matches(&problem, PROBLEM_LIMIT_EXCEEDED, "/map/keep_in/coordinates/0", "7"));
    map_source_free(&source);
}
