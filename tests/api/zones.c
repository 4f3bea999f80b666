/* Zone files at the endpoints: raw, embedded in JSON, stored, filtered and in the wrong field. */
#include <math.h>
#include <nettle/base64.h>
#include <string.h>

#include "service/base/array.h"
#include "tests/api/support/api.h"
#include "tests/support/archives.h"

TestSuite(zones, .init = api_start, .fini = api_stop);

/* SQUARE blocks the direct path of CROSSING_ROUTE, and contains the start of INSIDE_ROUTE. */
#define CROSSING_ROUTE                                                                             \
    AIRCRAFT ", 'start': {'lat': 47.005, 'lon': 8}, 'goal': {'lat': 47.005, 'lon': 8.02}"
#define INSIDE_ROUTE                                                                               \
    AIRCRAFT ", 'start': {'lat': 47.005, 'lon': 8.01}, 'goal': {'lat': 47.005, 'lon': 8.03}"
#define SQUARE                                                                                     \
    "{'type': 'Polygon', 'coordinates': [[[8.008, 47.003], [8.012, 47.003], [8.012, 47.007], "     \
    "[8.008, 47.007]]]}"
#define FEATURE(geometry, properties)                                                              \
    "{'type': 'Feature', 'geometry': " geometry ", 'properties': {" properties "}}"

static const char KML[] =
    "<kml><Placemark><name>&lt;b&gt;Range</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
    "8.008,47.003 8.012,47.003 8.012,47.007 8.008,47.007"
    "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>";
static const char OPENAIR[] =
    "AC R\nAN Range\nAL 1000ft AGL\nAH FL65\nAA 2030-06-01T00:00Z/2030-06-01T24:00Z\n"
    "V X=47:00:18 N 008:00:36 E\nDC 0.1\n";

static const client_reply *post_bytes(const char *path, const void *bytes, size_t size) {
    return api_call(&(client_request){.path = path, .body = bytes, .body_size = size});
}

static bool has_warning(const char *substring) {
    for (size_t i = 0; i < json_array_size(api_get_value("/warnings")); i++) {
        if (strstr(api_get_string("/warnings/%zu", i), substring)) {
            return true;
        }
    }
    return false;
}

typedef struct map_id {
    char id[65];
} map_id;

static map_id get_stored_id(const client_reply *reply) {
    map_id result;
    cr_assert_lt(reply->status, 300, "%s", reply->body);
    snprintf(result.id, sizeof result.id, "%s", api_get_string("/id"));
    return result;
}

static bool has_id(const client_reply *reply, map_id expected) {
    return strcmp(get_stored_id(reply).id, expected.id) == 0;
}

Test(zones, a_file_has_one_id_whether_raw_compressed_or_in_json) {
    api_buffer kmz =
        create_zip((archive_entry[]){{"icon.png", "x", 1}, {"files/Doc.KML", KML, strlen(KML)}}, 2);
    api_buffer gzip = create_gzip((archive_entry){"doc.kml", KML, strlen(KML)});
    char kmz_base64[2048] = "";
    base64_encode_raw(kmz_base64, kmz.size, (const uint8_t *)kmz.data);
    const map_id kml_id = get_stored_id(api_post("/v1/maps", "{'no_fly': '%s'}", KML));
    cr_expect(has_id(post_bytes("/v1/maps", KML, 0), kml_id));
    cr_expect(has_id(post_bytes("/v1/maps", kmz.data, kmz.size), kml_id));
    cr_expect(has_id(post_bytes("/v1/maps", gzip.data, gzip.size), kml_id));
    cr_expect(has_id(api_post("/v1/maps", "{'no_fly': [{'base64': '%s'}]}", kmz_base64), kml_id));
    cr_expect_not(has_id(post_bytes("/v1/maps?as=keep_in", KML, 0), kml_id));
    const map_id square_id = get_stored_id(api_post("/v1/maps", FEATURE(SQUARE, "'name': 'A'")));
    cr_expect(
        has_id(api_post("/v1/maps", "{'no_fly': " FEATURE(SQUARE, "'name': 'A'") "}"), square_id));

    const client_reply *svg =
        api_post("/v1/plan?format=svg", "{" CROSSING_ROUTE ", 'map': {'no_fly': {'base64': '%s'}}}",
                 kmz_base64);
    cr_expect(strstr(svg->body, "&#60;b&#62;Range") && !strstr(svg->body, "<b>"));
    api_expect_problem(api_post("/v1/maps", "{'no_fly': {'base64': 'data:,a'}}"), 422,
                       "invalid_request", "/no_fly/base64", "expected complete base64");
    api_expect_problem(api_post("/v1/maps?as=keep_in", "{'rows': ['.']}"), 422, "invalid_request",
                       "", "bare file");
    buffer_free(&kmz);
    buffer_free(&gzip);
}

Test(zones, filters_a_stored_map_with_limits_per_request) {
    const map_id flat_map = get_stored_id(post_bytes("/v1/maps", OPENAIR, 0));
    const map_id layered_map = get_stored_id(post_bytes("/v1/maps?keep_limits=true", OPENAIR, 0));
    cr_expect_str_neq(layered_map.id, flat_map.id);
    cr_expect(has_id(api_post("/v1/maps", "{'id': '%s', 'keep_limits': true}", layered_map.id),
                     layered_map));
    cr_expect(has_id(api_post("/v1/maps", "{'id': '%s'}", layered_map.id), flat_map));
    const char *const cases[][2] = {
        {"'max_agl': 304", "other_altitude"},
        {"'max_agl': 305", nullptr},
        {"'min_amsl': 2500", nullptr},
        {"'min_amsl': 1990, 'qnh': 1013.25", "other_altitude"},
        {"'min_amsl': 1990, 'qnh': 1020", nullptr},
        {"'min_amsl': 2200, 'flight_level_margin': 300", nullptr},
        {"'min_amsl': 2300, 'flight_level_margin': 300", "other_altitude"},
        {"'from': '2030-06-02T00:00:00Z'", nullptr},
        {"'from': '2030-06-02T00:01Z'", "other_time"},
        {"'ignore_types': ['FIR', 'r']", "type_ignored"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        const client_reply *reply =
            api_post("/v1/plan", "{" INSIDE_ROUTE ", 'map': {'id': '%s', 'zone_filter': {%s}}}",
                     layered_map.id, cases[i][0]);
        cr_assert_eq(reply->status, cases[i][1] ? 200 : 422, "%s: %s", cases[i][0], reply->body);
        cr_expect(!cases[i][1] || api_get_number("/zones/reasons/%s", cases[i][1]) == 1);
    }
    api_expect_problem(api_post("/v1/plan",
                                "{" CROSSING_ROUTE ", 'map': {'id': '%s', 'zone_filter': {}}}",
                                flat_map.id),
                       422, "invalid_request", "/map/zone_filter", "keep_limits");
    api_expect_problem(api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'keep_limits': true}}"),
                       422, "invalid_request", "/map/keep_limits", "");
}

Test(zones, filter_reports_unusable_limits) {
#define FEATURE_WITH_LIMITS FEATURE(SQUARE, "'floor_m': 900, 'ceil_m': 2000, 'salt': 1")
    ASSERT_STATUS(api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'no_fly': " FEATURE_WITH_LIMITS
                                       ", 'zone_filter': {'max_amsl': 600}}}"),
                  200);
    cr_expect(api_get_number("/zones/unreadable_limits") == 1 &&
              has_warning("limits: `floor_m`, `ceil_m`."));
    api_expect_problem(api_post("/v1/plan",
                                "{" INSIDE_ROUTE ", 'map': {'no_fly': " FEATURE_WITH_LIMITS
                                ", 'zone_filter': {'max_amsl': 600}}}"),
                       422, "start_blocked", "/start", "`floor_m`");
#define KEYS "'zone_properties': {'floor': {'key': 'floor_m', 'unit': 'm', 'reference': 'AMSL'}}"
    ASSERT_STATUS(api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'no_fly': " FEATURE_WITH_LIMITS
                                       ", " KEYS ", 'zone_filter': {'max_amsl': 600}}}"),
                  200);
    cr_expect(api_get_number("/zones/reasons/other_altitude") == 1 && !has_warning(""));
    ASSERT_STATUS(api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'no_fly': " FEATURE_WITH_LIMITS
                                       ", " KEYS ", 'zone_filter': {'max_agl': 100}}}"),
                  200);
    cr_expect(api_get_number("/zones/used") == 1 && has_warning("different reference"));
    ASSERT_STATUS(api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'no_fly': " SQUARE
                                       ", 'zone_filter': {'max_agl': 100}}}"),
                  200);
    cr_expect(has_warning("no zone specifies"));
    ASSERT_STATUS(
        api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'no_fly': " FEATURE_WITH_LIMITS "}}"),
        200);
    cr_expect_not(has_warning(""));
    ASSERT_STATUS(api_post("/v1/maps", "{'no_fly': " FEATURE_WITH_LIMITS ", 'keep_limits': true}"),
                  201);
    cr_expect(api_get_number("/unreadable_limits") == 1 && has_warning("`floor_m`"));
}

Test(zones, a_3d_plan_passes_under_a_stored_floor) {
#define LOW_ALTITUDE_PLAN                                                                          \
    "{" INSIDE_ROUTE ", 'altitude': {'min_amsl': 500, 'max_amsl': %d}, 'map': {'id': '%s'}}"
    static const char LAYERS[] =
        "{'no_fly': {'geometry': [{'uomDimensions': 'M', 'upperLimit': 400, "
        "'upperVerticalReference': 'AMSL', 'horizontalProjection': " SQUARE "},"
        " {'uomDimensions': 'M', 'lowerLimit': %d, 'lowerVerticalReference': 'AMSL', "
        "'horizontalProjection': " SQUARE "}]}, 'keep_limits': %s}";
    ASSERT_STATUS(api_post("/v1/plan", LOW_ALTITUDE_PLAN, 600,
                           get_stored_id(api_post("/v1/maps", LAYERS, 900, "true")).id),
                  200);
    cr_expect_eq(api_get_number("/zones/used"), 1);
    ASSERT_STATUS(api_post("/v1/plan", LOW_ALTITUDE_PLAN, 600,
                           get_stored_id(api_post("/v1/maps", LAYERS, 450, "true")).id),
                  422);
    const map_id flat_map = get_stored_id(api_post("/v1/maps", LAYERS, 900, "false"));
    ASSERT_STATUS(api_post("/v1/plan", LOW_ALTITUDE_PLAN, 600, flat_map.id), 422);
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" CROSSING_ROUTE
                           ", 'altitude': {'min_amsl': 500, 'max_amsl': 600}, 'map': {'id': '%s'}}",
                           flat_map.id),
                  200);
    cr_expect(has_warning("keep_limits"));
}

Test(zones, skips_an_invalid_zone_only_far_from_the_route) {
    const char *const invalid_zones[] = {
        "{'type': 'Polygon', 'coordinates': [[[%g, 47], [%g, 47.001]]]}",
        "{'type': 'LineString', 'coordinates': [[%g, 47], [%g, 47.001]]}",
        "{'type': 'MultiPoint', 'coordinates': [[%g, 47], [%g, 47.001]]}",
        "'AC R\\nDP 47N %gE\\nDP 47N %gE'",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(invalid_zones); i++) {
        for (int is_far = 0; is_far < 2; is_far++) {
            char zone[200];
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
            snprintf(zone, sizeof zone, invalid_zones[i], is_far ? 9.5 : 8.01, is_far ? 9.5 : 8.01);
            const client_reply *reply =
                api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'no_fly': [%s]}}", zone);
            cr_assert_eq(reply->status, is_far ? 200 : 422, "%s: %s", zone, reply->body);
            cr_expect(is_far ? has_warning("/map/no_fly/0") &&
                                   api_get_number("/zones/reasons/far_from_route") == 1
                             : strstr(api_get_string("/pointer"), "/map/no_fly/0") != nullptr);
            ASSERT_STATUS(api_post("/v1/maps", "{'no_fly': %s}", zone), 422);
            ASSERT_STATUS(
                api_post("/v1/plan", "{" CROSSING_ROUTE ", 'map': {'keep_in': %s}}", zone), 422);
            ASSERT_STATUS(
                api_post(
                    "/v1/plan",
                    "{" CROSSING_ROUTE
                    ", 'map': {'no_fly': %s, 'zone_filter': {'ignore_points_and_lines': true}}}",
                    zone),
                200);
        }
    }
    /* A point may represent an airfield that extends to the route. */
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" CROSSING_ROUTE
                           ", 'map': {'no_fly': {'type': 'Point', 'coordinates': [8.3, 47]}}}"),
                  422);
}

Test(zones, reports_the_distance_of_a_start_outside_a_fence) {
    api_expect_problem(
        api_post("/v1/plan",
                 "{" AIRCRAFT
                 ", 'start': {'lat': 47.005, 'lon': 8.0079}, 'goal': {'lat': 47.005, 'lon': 8.01},"
                 " 'map': {'keep_in': " FEATURE(SQUARE, "'name': 'Field'") "}}"),
        422, "start_blocked", "/start", "7.6 m outside the keep-in zone \"Field\"");
}

Test(zones, names_the_format_of_a_misplaced_file) {
    static const char SHAPEFILE[] = "\0\0\x27\x0A\0\0\0\0\0\0\0\0";
    const char *const cases[][2] = {
        {"SQLite format 3", "zones.gpkg"},
        {"GRIB2", "GRIB weather"},
        {"<?xml version=\\'1.0\\'?><!-- <kml> --><gpx>", "GPX"},
        {"<message:AIXMBasicMessage>", "AIXM"},
        {"<!DOCTYPE html><html>", "web page"},
        {"# mine\\nRALLY\\t47\\t8\\t100", "rally points"},
        {"# saved\\nAIRSPEED_MAX,22", "`parameters`"},
        {"1\\t1\\tFW_R_LIM\\t50\\t9", "`parameters`"},
        {"POLYGON ((0 0, 1 0, 1 1))", "WKT"},
        {"Here it is:\\n```json\\n{}\\n```", "Markdown"},
        {" ", "empty"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(api_post("/v1/maps", "{'no_fly': '%s'}", cases[i][0]), 422,
                           "invalid_request", "/no_fly", cases[i][1]);
        api_expect_problem(api_post("/v1/missions", "{" AIRCRAFT ", 'mission': '%s'}", cases[i][0]),
                           422, "invalid_request", "/mission", cases[i][1]);
    }
    api_buffer zip_file = create_zip(&(archive_entry){"a.shp", SHAPEFILE, sizeof SHAPEFILE}, 1);
    api_expect_problem(post_bytes("/v1/maps", SHAPEFILE, sizeof SHAPEFILE), 400, "invalid_json", "",
                       "ogr2ogr");
    api_expect_problem(post_bytes("/v1/maps", zip_file.data, zip_file.size), 400, "invalid_json",
                       "", "shapefile");
    api_expect_problem(post_bytes("/v1/plan", KML, 0), 400, "invalid_json", "", "map.no_fly");
    api_expect_problem(post_bytes("/v1/plan", "```json\n{}\n```", 0), 400, "invalid_json", "",
                       "Markdown");
    api_expect_problem(post_bytes("/v1/terrain", KML, 0), 422, "invalid_request", "", "map.no_fly");
    api_expect_problem(api_post("/v1/maps", "{'text': '%s'}", KML), 422, "invalid_request", "/text",
                       "map.no_fly");
    api_expect_problem(api_post("/v1/plan", "{" CROSSING_ROUTE ", 'parameters': '%s'}", KML), 422,
                       "invalid_request", "/parameters", "map.no_fly");
    buffer_free(&zip_file);
}

Test(zones, geojson_output_round_trips) {
    ASSERT_STATUS(post_bytes("/v1/zones", OPENAIR, 0), 200);
    cr_expect_float_eq(api_get_number("/no_fly/features/0/geometry/geometries/0/radius"), 185.2,
                       1e-9);
    cr_expect_float_eq(api_get_number("/no_fly/features/0/geometry/geometries/0/layer/upper"),
                       1981.2, 1e-9);
    cr_expect_str_eq(api_get_string("/no_fly/features/0/properties/applicability/0/endDateTime"),
                     "2030-06-02T00:00:00Z");
    char *geojson = json_dumps(api_get_value("/no_fly"), JSON_REAL_PRECISION(17));
    const map_id reloaded_map = get_stored_id(post_bytes("/v1/maps?keep_limits=true", geojson, 0));
    cr_expect(has_id(post_bytes("/v1/maps?keep_limits=true", OPENAIR, 0), reloaded_map));
    free(geojson);
}
