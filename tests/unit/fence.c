#include <criterion/criterion.h>

#include "api/formats/qgc/read.h"
#include "api/formats/request/map.h"

static map_source source;
static api_problem problem;

static void free_fixture(void) {
    map_source_free(&source);
}

TestSuite(fence, .fini = free_fixture);

static bool read_text(const char *text, tstar_zone_kind kind) {
    const api_limits limits = limits_get_defaults();
    free_fixture();
    return map_source_read_file(text_from_string(text), kind, false, &limits, &source, &problem);
}

static bool read_json(const char *text) {
    json_t *root = json_loads(text, 0, nullptr);
    cr_assert(qgc_is_fence_file(root), "%s", text);
    json_decref(root);
    return read_text(text, TSTAR_ZONE_NO_FLY);
}

static const tstar_shape *get_shape(size_t index, tstar_zone_kind kind) {
    cr_assert_lt(index, source.zones->count);
    cr_expect_eq(source.zones->zones[index].kind, kind);
    cr_expect(source.zones->geographic);
    return source.zones->zones[index].shapes;
}

static void expect_triangle(size_t index, tstar_zone_kind kind) {
    const tstar_ring ring = get_shape(index, kind)->rings[0];
    cr_assert_eq(ring.point_count, 3);
    cr_expect(ring.points[0].y == -10.5 && ring.points[0].x == 120.25);
    cr_expect(ring.points[2].y == -11 && ring.points[2].x == 121.5);
}

#define RING "-10.5 120.25\n-10.5 121.5\n-11 121.5\n"
#define CLOSED_RING RING "-10.5 120.25\n"

Test(fence, reads_a_poly_in_any_notation_as_the_requested_kind) {
    static const char *const VARIANTS[] = {
        "#saved by a ground station\n" CLOSED_RING,
        "\xEF\xBB\xBF-10,5 120,25\r\n\r\n-10,5\t121,5\r\n-11;121,5\r\n\"-10,5\",\"120,25\"",
        "-10.5,120.25\r-10.5, 121.5 # a corner\r-11,121.5\r-10.5,120.25\r,\r",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(VARIANTS); i++) {
        const tstar_zone_kind kind = i % 2 ? TSTAR_ZONE_KEEP_IN : TSTAR_ZONE_NO_FLY;
        cr_assert(read_text(VARIANTS[i], kind), "%s", problem.detail);
        expect_triangle(0, kind);
    }
}

Test(fence, skips_the_return_point_of_a_legacy_fence) {
    cr_assert(read_text("-10.7 121.2\n" CLOSED_RING, TSTAR_ZONE_KEEP_IN), "%s", problem.detail);
    expect_triangle(0, TSTAR_ZONE_KEEP_IN);
}

#define VERTEX(command, coordinate) "0 0 0 " command " 3 0 0 0 " coordinate " 0 0\n"
#define TWO_VERTICES(command) VERTEX(command, "-10.5 120.25") VERTEX(command, "-10.5 121.5")
#define TRIANGLE(command) TWO_VERTICES(command) VERTEX(command, "-11 121.5")

Test(fence, selects_wpl_rows_by_command_and_groups_them_by_count) {
    cr_assert(read_text("QGC WPL 110\n" VERTEX("5000", "-10 120") TRIANGLE("5002") TRIANGLE("5002")
                            TRIANGLE("5001") VERTEX("5003", "-10 120"),
                        TSTAR_ZONE_KEEP_IN),
              "%s", problem.detail);
    cr_expect_eq(source.zones->count, 4);
    expect_triangle(1, TSTAR_ZONE_NO_FLY);
    expect_triangle(2, TSTAR_ZONE_KEEP_IN);
    const tstar_shape *circle = get_shape(3, TSTAR_ZONE_KEEP_IN);
    cr_expect(circle->radius == 3 && circle->center.x == 120 && circle->center.y == -10);
}

Test(fence, rejects_text_that_could_omit_a_zone) {
    static const struct {
        const char *text, *substring;
    } CASES[] = {
        {"", "empty"},
        {RING "-11 120\n", "not closed"},
        {"-10.7 121.2\n" CLOSED_RING, "return point"},
        {"-10,5,120,25\n", "Commas cannot both"},
        {"-10,5 120,25\n-10,5\n", "Line 2 has 1 field"},
        {"#N/A #N/A\n" CLOSED_RING, "is \"#N/A\""},
        {"120.25 -10.5\n", "latitude first"},
        {"QGC WPL 110\n" TWO_VERTICES("5002"), "declares 3 vertices, but has 2"},
        {"QGC WPL 110\n" TWO_VERTICES("5002") TRIANGLE("5001"), "declares 3 vertices, but has 2"},
        {"QGC WPL 110\n" VERTEX("5005", "0 0"), "around home"},
        {"QGC WPL 110\n" TRIANGLE("16"), "has no fence"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(CASES); i++) {
        cr_assert_not(read_text(CASES[i].text, TSTAR_ZONE_NO_FLY), "%s", CASES[i].text);
        cr_expect_not_null(strstr(problem.detail, CASES[i].substring), "%s", problem.detail);
    }
}

#define OUTLINE "\"polygon\": [[-10.5, 120.25], [-10.5, 121.5], [-11, 121.5]]"

Test(fence, reads_both_versions_of_a_plan_fence) {
    cr_assert(read_json("{\"geoFence\": {\"version\": 1, " OUTLINE "}}"));
    expect_triangle(0, TSTAR_ZONE_KEEP_IN);
    cr_assert(read_json("{\"version\": 2, \"polygons\": [{\"inclusion\": false, " OUTLINE "}], "
                        "\"circles\": [{\"inclusion\": true, \"circle\": {\"center\": [-10, 120], "
                        "\"radius\": 75}}]}"));
    expect_triangle(0, TSTAR_ZONE_NO_FLY);
    const tstar_shape *circle = get_shape(1, TSTAR_ZONE_KEEP_IN);
    cr_expect(circle->radius == 75 && circle->center.x == 120);
    cr_expect_not(read_json("{\"polygons\": [{" OUTLINE "}]}"));
    cr_expect_str_eq(problem.pointer, "/polygons/0/inclusion");
    cr_expect_not(read_json("{\"fileType\": \"Plan\", \"geo_fence\": {" OUTLINE "}}"));
    cr_expect_str_eq(problem.pointer, "/geo_fence");
    cr_expect(read_json("{\"geoFence\": {}}") &&
              source.zones->skipped[TSTAR_SKIP_NO_GEOMETRY] == 1);
    cr_expect_not(read_json("{\"version\": 3, \"polygons\": []}"));
}

Test(fence, rejects_a_misplaced_fence) {
    const char *const cases[][2] = {
        {"{\"fileType\": \"Plan\", \"mission\": {\"geoFence\": {" OUTLINE "}}}",
         "/mission/geoFence"},
        {"{\"fileType\": \"Plan\", \"zones\": [{\"inclusion\": false, " OUTLINE "}]}", "/zones/0"},
        {"{\"geoFence\": {}, \"polygons\": [{\"inclusion\": false, " OUTLINE "}]}", "/polygons/0"},
        {"{\"geoFence\": {\"circle\": [{\"inclusion\": false, \"circle\": {}}]}}",
         "/geoFence/circle/0"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        cr_expect_not(read_json(cases[i][0]), "%s", cases[i][0]);
        cr_expect_str_eq(problem.pointer, cases[i][1]);
    }
    /* A survey has a polygon too, which is not a fence. */
    cr_expect(read_json("{\"geoFence\": {}, \"mission\": {\"items\": [{" OUTLINE "}]}}"));
}
