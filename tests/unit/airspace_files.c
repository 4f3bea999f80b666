/* KML, OpenAir, and limits in GeoJSON properties. */
#include <criterion/criterion.h>
#include <iconv.h>

#include "api/store/maps.h"
#include "service/base/random.h"
#include "tests/support/archives.h"
#include "tests/support/maps.h"

static map_source source;
static api_problem problem;
static api_limits limits;

static void initialize_fixture(void) {
    limits = limits_get_defaults();
}

static void free_fixture(void) {
    map_source_free(&source);
}

TestSuite(airspace_files, .init = initialize_fixture, .fini = free_fixture);

static bool read_bytes(const char *data, size_t size, tstar_zone_kind kind) {
    free_fixture();
    return map_source_read_file((text_span){data, size}, kind, false, &limits, &source, &problem) &&
           map_source_validate_zones(&source, nullptr, nullptr, &problem);
}

static bool read_file(const char *text) {
    return read_bytes(text, strlen(text), TSTAR_ZONE_NO_FLY);
}

static void read_map(const char *json) {
    free_fixture();
    source = maps_read(json, nullptr);
}

static void expect_rejection(const char *text, const char *substring) {
    cr_expect(!read_file(text) && problem_matches(&problem, PROBLEM_INVALID_REQUEST, "", substring),
              "%s", text);
}

static bool has_only_warning(const char *substring) {
    return source.diagnostics.warnings.count == 1 &&
           strstr(source.diagnostics.warnings.items[0], substring);
}

static tstar_zone_limits get_zone_limits(size_t zone_index) {
    cr_assert_lt(zone_index, source.zones->count);
    return tstar_zone_list_limits(source.zones, source.zones->zones[zone_index].shapes);
}

static bool height_equals(tstar_height height, tstar_datum datum, double metres) {
    return height.datum == datum && fabs(height.metres - metres) < 1e-9;
}

static api_buffer get_canonical_form(void) {
    api_buffer form = {};
    source.keep_limits = true;
    canonical_map_write(&source, &form);
    cr_assert(buffer_get_string(&form));
    return form;
}

static void expect_equivalent(const char *reference, const char *data, size_t size) {
    cr_assert(read_file(reference), "%s", problem.detail);
    api_buffer expected = get_canonical_form();
    cr_assert(read_bytes(data, size, TSTAR_ZONE_NO_FLY), "%s: %s", problem.detail, data);
    api_buffer actual = get_canonical_form();
    cr_expect_str_eq(actual.data, expected.data);
    buffer_free(&expected);
    buffer_free(&actual);
}

#define RING(coordinates) "<LinearRing><coordinates>" coordinates "</coordinates></LinearRing>"
#define OUTLINE(coordinates) "<outerBoundaryIs>" RING(coordinates) "</outerBoundaryIs>"
#define OUTER OUTLINE("8,47,90 9,47,120 9,48,120 8,47,90")
#define INNER "<innerBoundaryIs>" RING("8.5,47.1 8.9,47.1 8.9,47.5") "</innerBoundaryIs>"
#define POLYGON(content) "<Polygon>" content "</Polygon>"
#define KML(content) "<kml><Placemark><name>Zürich €</name>" content "</Placemark></kml>"
#define TRIANGLE "DP 47:00:00N 008:00:00E\nDP 47:30:00N 008:00:00E\nDP 47:00:30S 008:15:00W\n"
#define OPENAIR "* Title\nAC R\nAN Zürich €\nAL GND\nAH 2500ft AMSL\n" TRIANGLE

Test(airspace_files, reads_the_same_zones_from_every_encoding) {
    const char *const files[] = {"<?xml version='1.0' encoding='UTF-8'?>" KML(POLYGON(OUTER)),
                                 OPENAIR};
    const char *const encodings[] = {"UTF-16", "UTF-16BE", "UTF-32", "WINDOWS-1252"};
    for (size_t i = 0; i < ARRAY_LENGTH(files) * ARRAY_LENGTH(encodings); i++) {
        const char *reference = files[i / ARRAY_LENGTH(encodings)];
        char encoded[2048];
        char *input = (char *)reference, *output = encoded;
        size_t unread_size = strlen(reference), capacity = sizeof encoded;
        iconv_t converter = iconv_open(encodings[i % ARRAY_LENGTH(encodings)], "UTF-8");
        cr_assert_eq(iconv(converter, &input, &unread_size, &output, &capacity), 0);
        iconv_close(converter);
        expect_equivalent(reference, encoded, sizeof encoded - capacity);
        cr_expect_str_eq(source.zones->zones[0].name, "Zürich €");
    }
}

#define LABEL_POINT "<Point><coordinates>1,1</coordinates></Point>"
#define TOP_FACE POLYGON(OUTLINE("\n\t8.0 , 47.0\r\n9, 47, 0\t9,48 ") INNER)
#define SIDE_FACE POLYGON(OUTLINE("8,47,0 9,47,0 9,47,50 8,47,50"))

Test(airspace_files, ignores_kml_layout_and_namespaces) {
    const char *const variants[] = {
        "\xEF\xBB\xBF\r\n<?xml version='1.0' encoding='ISO-8859-1'?>" KML(
            POLYGON(INNER OUTER)) "\r\n",
        "<k:kml><k:Folder><name>Other</name><k:PLACEMARK><MultiGeometry>" LABEL_POINT
            TOP_FACE SIDE_FACE "</MultiGeometry><atom:author><atom:name>A</atom:name></atom:author>"
        "<name> <![CDATA[Zürich €]]> </name></k:PLACEMARK></k:Folder></k:kml>",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(variants); i++) {
        expect_equivalent(KML(POLYGON(OUTER INNER)), variants[i], strlen(variants[i]));
        cr_expect(source.zones->geographic && source.zones->zones[0].shapes[0].ring_count == 2);
    }
}

Test(airspace_files, reads_a_ceiling_only_from_an_extruded_kml_polygon) {
#define EXTRUDED                                                                                   \
    KML(POLYGON(OUTER "<extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode>"))
    cr_assert(read_file(EXTRUDED));
    cr_expect(height_equals(get_zone_limits(0).ceiling, TSTAR_DATUM_AGL, 120));
    cr_assert(read_bytes(EXTRUDED, strlen(EXTRUDED), TSTAR_ZONE_KEEP_IN));
    cr_expect(height_equals(get_zone_limits(0).ceiling, TSTAR_DATUM_AGL, 90));
    cr_assert(read_file(KML(POLYGON(OUTER "<altitudeMode>absolute</altitudeMode>"))));
    cr_expect_eq(get_zone_limits(0).ceiling.datum, TSTAR_DATUM_UNKNOWN);
    cr_assert(read_file(KML(POLYGON(OUTER "<extrude>1</extrude>"))));
    cr_expect_not(source.zones->has_limits);
}

Test(airspace_files, reads_a_closed_kml_line_as_a_polygon) {
    cr_assert(
        read_file(KML("<LineString><coordinates>8,47 9,47 9,48 8,47</coordinates></LineString>")));
    cr_expect(source.zones->vertex_count == 3 && has_only_warning("closed line"));
    expect_rejection(KML("<LineString><coordinates>8,47 9,47 9,48 8,48</coordinates></LineString>"),
                     "LineString has no area");
}

Test(airspace_files, rejects_kml_that_could_omit_a_zone) {
    expect_rejection("<!DOCTYPE kml [<!ENTITY a SYSTEM 'zones.kml'>]>" KML("&a;"), "DOCTYPE");
    expect_rejection("<kml><NetworkLink><Link><href>more.kml</href></Link></NetworkLink></kml>",
                     "NetworkLink");
    expect_rejection("<kml>" POLYGON(OUTER) "</kml>", "outside any Placemark");
    expect_rejection("<kml><GroundOverlay/></kml>", "no Placemark");
    expect_rejection(KML(POLYGON(INNER)), "0 outer boundaries");
    expect_rejection(KML(POLYGON(OUTER OUTER)), "2 outer boundaries");
    expect_rejection(KML(RING("8,5,47,5 9,5,47,5 9,5,48,5")), "decimal points");
    expect_rejection(KML(RING("8 47 9 47 9 48")), "longitude,latitude");
    expect_rejection(KML("<Point><coordinates>8,47</coordinates></Point>"),
                     "ignore_points_and_lines");
    expect_rejection(KML("<gx:Track/>"), "Track has no area");
    expect_rejection("<kml>\n<Placemark>" POLYGON(OUTER), "Line 2 of the KML is not well-formed");
}

static bool exceeds_limit(api_buffer *file, const char *substring) {
    const bool is_rejected = !read_bytes(file->data, file->size, TSTAR_ZONE_NO_FLY) &&
                             problem_matches(&problem, PROBLEM_LIMIT_EXCEEDED, "", substring);
    buffer_free(file);
    return is_rejected;
}

Test(airspace_files, enforces_every_size_limit) {
    api_buffer file = {};
    for (int i = 0; i < 200; i++) {
        buffer_append_string(&file, "<Folder>");
    }
    cr_expect(exceeds_limit(&file, "nested"));
    limits.parsed_bytes = MEBIBYTE;
    for (int i = 0; i < 20000; i++) {
        buffer_printf(&file, i ? "<a%d/>" : "<kml>%d", i);
    }
    api_buffer kmz = create_zip(&(archive_entry){"doc.kml", file.data, file.size}, 1);
    cr_expect(exceeds_limit(&file, "Parsing the KML"));
    limits.body_bytes = 100000;
    cr_expect(exceeds_limit(&kmz, "100000"));
    buffer_printf(&file, "AC R\nAN %600d", 1);
    cr_expect(exceeds_limit(&file, "Line 2"));
    for (int i = 0; i <= 100000; i++) {
        buffer_append_string(&file, "AC R\n");
    }
    cr_expect(exceeds_limit(&file, "100000 zones"));
    limits.vertex_count = 100;
    buffer_append_string(&file, "AC R\nV X=47N 8E\nDA 1,0,270");
    cr_expect(exceeds_limit(&file, "vertices"));
}

Test(airspace_files, accepts_every_openair_notation) {
    const char *const variants[] = {
        "\xEF\xBB\xBF"
        "ac  r\r\n\r\nan\tZürich €\r\nah 2500 FT msl * raised\r\nal sfc\r\nSP 0,1,0\r\n"
        "dp 47:00:00 n 8:0:0 e\r\nDP47:30.0N,008:00.000E\r\nDP 47°00'30\"S 8,25W * last\r\n",
        "AC G\rAY R\rAF 118.480\r" TRIANGLE "AL 0\rAH 2500AMSL F\rAN Zürich €\rTO Lake\rDP 1N 1E",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(variants); i++) {
        expect_equivalent(OPENAIR, variants[i], strlen(variants[i]));
    }
    const tstar_vec2 corner = source.zones->zones[0].shapes[0].rings[0].points[2];
    cr_expect(corner.x == -8.25 && fabs(corner.y + 47 + 1 / 120.0) < 1e-12);
    cr_expect(height_equals(get_zone_limits(0).ceiling, TSTAR_DATUM_AMSL, 762));
}

Test(airspace_files, reads_a_two_point_openair_outline_as_a_cable) {
    cr_assert(read_file("AC Q\nDP 47N 8E\nDP 47N 8.01E\nDP 47N 8E"));
    cr_expect(source.zones->vertex_count == 3 && has_only_warning("cable"));
    cr_expect_eq(tstar_shape_check(source.zones->zones[0].shapes, nullptr), TSTAR_OK);
}

Test(airspace_files, reports_the_line_of_an_invalid_openair_record) {
    expect_rejection("Swiss airspace\n" OPENAIR, "Line 1 of the OpenAir file starts with \"Swiss");
    expect_rejection(OPENAIR "AN Next\n", "Line 9 of the OpenAir file is a second AN");
    expect_rejection(OPENAIR "DP 47:61:00N 8E\n", "Line 9");
    expect_rejection(OPENAIR "DP 47.5 8.5\n", "45:40:30N");
    expect_rejection(OPENAIR "DC 2\n", "no centre");
    expect_rejection(OPENAIR "V X=47N 8E\nDC 2 km\n", "DC 2.5");
    expect_rejection(OPENAIR "V W=2\nDY 47N 8E\n", "airway");
    expect_rejection(TRIANGLE, "outside any airspace");
}

Test(airspace_files, marks_an_ambiguous_altitude_as_unknown) {
    const struct {
        const char *text;
        tstar_height ceiling;
    } cases[] = {
        {"FL 95", {TSTAR_DATUM_PRESSURE, 2895.6}},
        {"300m AGL", {TSTAR_DATUM_AGL, 300}},
        {"1000FTGND", {TSTAR_DATUM_AGL, 304.8}},
        {"1000 MSL", {TSTAR_DATUM_AMSL, 304.8}},
        {"UNL", {TSTAR_DATUM_NONE, 0}},
        {"NOTAM", {TSTAR_DATUM_UNKNOWN, 0}},
        {"2,500 ft MSL", {TSTAR_DATUM_UNKNOWN, 0}},
        {"2.500 ft MSL", {TSTAR_DATUM_UNKNOWN, 0}},
        {"FL95 AGL", {TSTAR_DATUM_UNKNOWN, 0}},
        {"F085", {TSTAR_DATUM_UNKNOWN, 0}},
        {"0 ft AGL", {TSTAR_DATUM_UNKNOWN, 0}},
        {"1000 AGL/3000 MSL", {TSTAR_DATUM_UNKNOWN, 0}},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        char file[200];
        snprintf(file, sizeof file, "AC R\nAH %s\n" TRIANGLE, cases[i].text);
        cr_assert(read_file(file));
        cr_expect(height_equals(get_zone_limits(0).ceiling, cases[i].ceiling.datum,
                                cases[i].ceiling.metres),
                  "%s", cases[i].text);
    }
    cr_assert(read_file("AC R\nAL 1000 ft\nAH 2000 ft\n" TRIANGLE));
    cr_expect(get_zone_limits(0).floor.datum == TSTAR_DATUM_AMSL &&
              get_zone_limits(0).ceiling.datum == TSTAR_DATUM_AGL &&
              has_only_warning("no reference"));
    read_map("{'no_fly': 'AC R\\nAH 2000 ft\\nV X=1N 1E\\nDC 1', 'zone_properties': {'ceiling': "
             "{'reference': 'AMSL'}}}");
    cr_expect(get_zone_limits(0).ceiling.datum == TSTAR_DATUM_AMSL &&
              !source.diagnostics.warnings.count);
}

/* Vincenty's direct solution on WGS 84, which is independent of the library's projection. */
static tstar_vec2 compute_destination(tstar_vec2 from, double bearing_deg, double metres) {
    const double semi_major_axis = 6378137, flattening = 1 / 298.257223563,
                 semi_minor_axis = semi_major_axis * (1 - flattening);
    const double reduced_latitude = atan((1 - flattening) * tan(from.y * RADIANS_PER_DEGREE));
    const double bearing = bearing_deg * RADIANS_PER_DEGREE;
    const double sigma_1 = atan2(tan(reduced_latitude), cos(bearing));
    const double sin_alpha = cos(reduced_latitude) * sin(bearing),
                 cos_squared_alpha = 1 - sin_alpha * sin_alpha;
    const double u = cos_squared_alpha *
                     (semi_major_axis * semi_major_axis / (semi_minor_axis * semi_minor_axis) - 1);
    const double a = 1 + u / 16384 * (4096 + u * (-768 + u * (320 - 175 * u)));
    const double b = u / 1024 * (256 + u * (-128 + u * (74 - 47 * u)));
    double arc = metres / (semi_minor_axis * a), cos_2_sigma_m = 0;
    for (int iteration = 0; iteration < 6; iteration++) {
        cos_2_sigma_m = cos(2 * sigma_1 + arc);
        arc = metres / (semi_minor_axis * a) +
              b * sin(arc) *
                  (cos_2_sigma_m + b / 4 * cos(arc) * (2 * cos_2_sigma_m * cos_2_sigma_m - 1));
    }
    const double cross_term =
        sin(reduced_latitude) * sin(arc) - cos(reduced_latitude) * cos(arc) * cos(bearing);
    const double lat =
        atan2(sin(reduced_latitude) * cos(arc) + cos(reduced_latitude) * sin(arc) * cos(bearing),
              (1 - flattening) * hypot(sin_alpha, cross_term));
    const double c =
        flattening / 16 * cos_squared_alpha * (4 + flattening * (4 - 3 * cos_squared_alpha));
    const double lon =
        atan2(sin(arc) * sin(bearing),
              cos(reduced_latitude) * cos(arc) - sin(reduced_latitude) * sin(arc) * cos(bearing)) -
        (1 - c) * flattening * sin_alpha *
            (arc + c * sin(arc) *
                       (cos_2_sigma_m + c * cos(arc) * (2 * cos_2_sigma_m * cos_2_sigma_m - 1)));
    return (tstar_vec2){from.x + lon / RADIANS_PER_DEGREE, lat / RADIANS_PER_DEGREE};
}

static bool ring_contains(tstar_ring ring, tstar_vec2 point) {
    bool is_inside = false;
    for (size_t i = 0; i < ring.point_count; i++) {
        const tstar_vec2 a = ring.points[i], b = ring.points[(i + 1) % ring.point_count];
        is_inside ^= (a.y > point.y) != (b.y > point.y) &&
                     point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x);
    }
    return is_inside;
}

/* An annular sector has one convex arc and one concave arc. */
Test(airspace_files, approximates_arcs_conservatively_within_tolerance) {
    random_generator generator = {7};
    for (int iteration = 0; iteration < 80; iteration++) {
        const tstar_vec2 center = {random_draw_uniform(&generator, 20, 150),
                                   random_draw_uniform(&generator, 5, 78)};
        const double outer_radius = 1852 * exp(random_draw_uniform(&generator, -2, 4.5)),
                     inner_radius = outer_radius / 2;
        const double from_deg = random_draw_uniform(&generator, 0, 360),
                     sweep = random_draw_uniform(&generator, 10, 340);
        const double to_deg = fmod(from_deg + sweep, 360);
        const bool is_clockwise = iteration % 2, is_keep_in = iteration / 2 % 2;
        const tstar_vec2 ends[] = {
            compute_destination(center, is_clockwise ? to_deg : from_deg, inner_radius),
            compute_destination(center, is_clockwise ? from_deg : to_deg, inner_radius)};
        char file[400];
        snprintf(file, sizeof file,
                 "AC R\nV X=%.11fN %.11fE\nV D=%c\nDA %.11f,%.11f,%.11f\nV D=%c\nDB %.11fN %.11fE, "
                 "%.11fN %.11fE",
                 center.y, center.x, "-+"[is_clockwise], outer_radius / 1852,
                 is_clockwise ? from_deg : to_deg, is_clockwise ? to_deg : from_deg,
                 "+-"[is_clockwise], ends[0].y, ends[0].x, ends[1].y, ends[1].x);
        cr_assert(
            read_bytes(file, strlen(file), is_keep_in ? TSTAR_ZONE_KEEP_IN : TSTAR_ZONE_NO_FLY),
            "%s", problem.detail);
        const tstar_shape *shape = source.zones->zones[0].shapes;
        cr_assert_eq(tstar_shape_check(shape, nullptr), TSTAR_OK, "%s", file);
        const double tolerance = (is_keep_in ? -1 : 1) * 3e-4 * outer_radius;
        for (int i = 0; i < 200; i++) {
            const double bearing = from_deg + sweep * random_draw_uniform(&generator, 0.05, 0.95);
            cr_assert(
                ring_contains(shape->rings[0],
                              compute_destination(center, bearing, outer_radius)) != is_keep_in &&
                    ring_contains(shape->rings[0],
                                  compute_destination(center, bearing, inner_radius)) != is_keep_in,
                "unsafe at %g: %s", bearing, file);
            cr_assert(
                ring_contains(shape->rings[0],
                              compute_destination(center, bearing, outer_radius + tolerance)) ==
                        is_keep_in &&
                    ring_contains(shape->rings[0],
                                  compute_destination(center, bearing, inner_radius - tolerance)) ==
                        is_keep_in,
                "too conservative at %g: %s", bearing, file);
        }
    }
}

#define NO_FLY_WITH(properties)                                                                    \
    "'no_fly': {'type': 'Feature', 'geometry': " SQUARE_POLYGON ", 'properties': {" properties "}" \
    "}"

Test(airspace_files, reads_limits_in_every_known_schema) {
#define VOLUME                                                                                     \
    "'uomDimensions': 'FT', 'lowerLimit': '1000', 'lowerVerticalReference': 'AGL', 'upperLimit': " \
    "'FL65'"
#define CODES                                                                                      \
    "'type': 4, 'lowerLimit': {'value': 1000, 'unit': 1, 'referenceDatum': 0}, 'upperLimit': "     \
    "{'value': 65, 'unit': 6, 'referenceDatum': 2}"
    const char *const maps[] = {
        "{" NO_FLY_WITH(VOLUME) "}",
        "{" NO_FLY_WITH("'geometry': {" VOLUME "}") "}",
        "{" NO_FLY_WITH("'geometry': [{" VOLUME "}]") "}",
        "{" NO_FLY_WITH(CODES) "}",
        "{'no_fly': {'page': 1, 'items': [{" CODES ", 'geometry': " SQUARE_POLYGON "}]}}",
        "{" NO_FLY_WITH("'lowerCeiling': {'value': 304.8, 'unit': 'M', 'referenceDatum': 'GND'}, "
                        "'upperCeiling': {'value': 65, 'unit': 'FL', 'referenceDatum': 'STD'}") "}",
        "{" NO_FLY_WITH(
            "'alt_limits': {'bottom': {'value': 'F 1000', 'ref': 'GND'}, 'top': {'value': 'FL "
            "65', 'ref': 'STD'}}") "}",
        "{" NO_FLY_WITH(
            "'z': {'lo': 1000, 'u': 'ft'}, 'a.b': 65") ", 'zone_properties': {'floor': "
                                                       "{'key': 'z.lo', 'unit_key': 'z.u', "
                                                       "'reference': 'AGL'}, 'ceiling': "
                                                       "{'key': 'a.b', 'unit': 'FL'}}}",
        "{'no_fly': '" KML(POLYGON(OUTER) "<ExtendedData><Data name=\\'lo\\'><value>1000 ft "
                                          "GND</value></Data><SchemaData><SimpleData "
                                          "name=\\'hi\\'>FL65</SimpleData></SchemaData></"
                                          "ExtendedData>") "', 'zone_properties': {'floor': "
                                                           "{'key': 'lo'}, 'ceiling': {'key': "
                                                           "'hi'}}}",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(maps); i++) {
        read_map(maps[i]);
        cr_expect(
            height_equals(get_zone_limits(0).floor, TSTAR_DATUM_AGL, 304.8) &&
                (i < 3 || height_equals(get_zone_limits(0).ceiling, TSTAR_DATUM_PRESSURE, 1981.2)),
            "%s", maps[i]);
    }
    read_map(maps[3]);
    cr_expect_str_eq(source.zones->rules[0].type, "CTR");
    const char *const invalid_maps[] = {
        "{" NO_FLY_WITH("'lowerLimit': 100, 'lowerVerticalReference': 'AGL'") "}",
        "{" NO_FLY_WITH("'geometry': [{" VOLUME "}, {" VOLUME "}]") "}",
        "{" NO_FLY_WITH("'lowerLimit': {'value': 100, 'unit': 3, 'referenceDatum': 0}") "}",
        "{" NO_FLY_WITH("'minAltitude': 100") "}",
        "{" NO_FLY_WITH(
            "'lo': 100") ", 'zone_properties': {'floor': {'key': 'lo', 'reference': 'AGL'}}}",
        "{" NO_FLY_WITH("'lo': 100") ", 'zone_properties': {'floor': {'key': 'low', 'unit': 'm', "
                                     "'reference': 'AGL'}}}",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(invalid_maps); i++) {
        read_map(invalid_maps[i]);
        cr_expect_eq(get_zone_limits(0).floor.datum, TSTAR_DATUM_UNKNOWN, "%s", invalid_maps[i]);
    }
}

Test(airspace_files, widens_a_local_time_to_all_time_zones) {
    const double noon = 1906545600, hour = 3600; /* on 1 June 2030 */
    const struct {
        const char *text;
        tstar_period expected;
    } cases[] = {
        {"2030-06-01T12:00Z", {noon, noon}},
        {"2030-06-01 14:00:00.25+02:00", {noon, noon}},
        {"2030-05-31t24:00z", {noon - 12 * hour, noon - 12 * hour}},
        {"2030-06-01T12:00", {noon - 14 * hour, noon + 14 * hour}},
        {"2030-06-01", {noon - 26 * hour, noon + 26 * hour}},
    };
    tstar_period period;
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        cr_expect(period_parse(cases[i].text, &period) && period.from == cases[i].expected.from &&
                      period.until == cases[i].expected.until,
                  "%s", cases[i].text);
    }
    cr_expect_not(period_parse("01-06-30", &period) || period_parse("01/06/2030", &period) ||
                  period_parse("2030-06-01T12:00 CET", &period));
    read_map(
        "{" NO_FLY_WITH("'end': 'soon'") ", 'zone_properties': {'until': 'end'}, 'zone_filter': "
                                         "{'from': '2030-06-01T12:00Z'}}");
    cr_expect(source.zones->count == 1 && has_only_warning("time that could not be read"));
}

Test(airspace_files, never_skips_a_point_with_a_radius) {
#define FEATURE_WITH(type, coordinates, properties)                                                \
    "'no_fly': {'type': 'Feature', 'geometry': {'type': '" type "', 'coordinates': " coordinates   \
    "}, 'properties': {" properties "}}"
#define IGNORE_POINTS_AND_LINES ", 'zone_filter': {'ignore_points_and_lines': true}"
    cr_expect(maps_is_rejected("{" FEATURE_WITH("Point", "[1, 2]", "'buffer_km': 0.3")
                                   IGNORE_POINTS_AND_LINES "}",
                               "/map/no_fly/properties/buffer_km", "zone_properties"));
    cr_expect(maps_is_rejected("{" FEATURE_WITH("Point", "[1, 2]", "'exclusionNm': '2'")
                                   IGNORE_POINTS_AND_LINES "}",
                               "/map/no_fly/properties/exclusionNm", "circle"));
    cr_expect(maps_is_rejected("{" FEATURE_WITH("LineString", SQUARE_RING, "'buffer': 30")
                                   IGNORE_POINTS_AND_LINES "}",
                               "/map/no_fly/properties/buffer", "corridor"));
    read_map("{" FEATURE_WITH("Point", "[1, 2]", "'district': 4, 'orange': 1, 'radio': 'none'")
                 IGNORE_POINTS_AND_LINES "}");
    cr_expect_eq(source.zones->skipped[TSTAR_SKIP_NO_AREA], 1);
    read_map("{" FEATURE_WITH("Point", "[1, 2]",
                              "'buffer_km': '0.3'") ", 'zone_properties': {'radius': "
                                                    "{'key': 'buffer_km', 'unit': 'km'}}}");
    cr_expect_eq(source.zones->zones[0].shapes[0].radius, 300);
}
