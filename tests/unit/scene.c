#include <criterion/criterion.h>
#include <limits.h>

#include "service/base/random.h"
#include "service/world/obstacles.h"
#include "tests/support/maps.h"

#define BOX(w, s, e, n) "[[" #w "," #s "],[" #e "," #s "],[" #e "," #n "],[" #w "," #n "]]"
#define POLYGON(name, rings) "{'type': 'Polygon', 'id': '" name "', 'coordinates': [" rings "]}"
#define CIRCLE(name, x, y, r)                                                                      \
    "{'type': 'Point', 'id': '" name "', 'coordinates': [" #x "," #y "], 'radius': " #r "}"

#define JOIN(a, b) a "," b
#define NO_FLY(zones) "{'no_fly': " zones "}"
#define PAIR(a, b) "[" a "," b "]"

static map_source source;
static tstar_scene *scene;
static tstar_warnings warnings;
static api_problem problem;

static tstar_scene_cache *cache;
static int remaining_poll_count = INT_MAX;

static bool should_stop(void *) {
    return remaining_poll_count-- <= 0;
}

static void reset_fixture(void) {
    tstar_scene_destroy(scene);
    scene = nullptr;
    map_source_free(&source);
    tstar_warnings_free(&warnings);
}

TestSuite(scene, .fini = reset_fixture);

/* Builds `scene` for the route `from`-`to`. The turn radius is 50 m if `geographic`, else 1. */
static bool build_scene(const char *json, bool geographic, tstar_vec2 from, tstar_vec2 to) {
    const tstar_vec2 coordinates[] = {from, to};
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){1, 1, TSTAR_LIMIT_TURN_RATE, geographic ? 0.02 : 1};
    options.should_stop = should_stop;
    tstar_scene_request request = {
        .geographic = geographic, .places = coordinates, .place_count = 2, .options = &options};
    tstar_error error;
    reset_fixture();
    source = maps_read(json, nullptr);
    return map_source_fill_scene_request(&source, &request, &problem) &&
           problem_check_status(tstar_scene_create(&request, &scene, &warnings, &error), &error,
                                &problem);
}

#define BUILD_LOCAL(json) build_scene((json), false, (tstar_vec2){-10, -10}, (tstar_vec2){10, 10})
#define BUILD_GEOGRAPHIC(json, lon0, lat0, lon1, lat1)                                             \
    build_scene((json), true, (tstar_vec2){lon0, lat0}, (tstar_vec2){lon1, lat1})

/* The reason from map_check_position, or "" if the coordinate is collision-free. */
static const char *get_blocked_reason(double x, double y) {
    static char reason[300];
    return map_check_position(scene->map, tstar_frame_to_plane(&scene->frame, (tstar_vec2){x, y}),
                              tstar_scene_plane_clearance(scene, 0), reason,
                              sizeof reason) == MAP_POSITION_FREE
               ? ""
               : reason;
}

static bool has_single_warning(const char *expected_text) {
    return warnings.count == 1 && strstr(warnings.items[0], expected_text);
}

Test(scene, names_the_zone_and_respects_holes) {
#define RING POLYGON("ring", JOIN(BOX(0, 0, 6, 6), BOX(2, 2, 4, 4)))
#define KEEP_INS PAIR(CIRCLE("big", 0, 0, 20), POLYGON("strip", BOX(-30, -11, 30, 11)))
    cr_assert(BUILD_LOCAL("{'no_fly': " RING ", 'keep_in': " KEEP_INS "}"));
    cr_expect_str_eq(get_blocked_reason(1, 1), "inside the no-fly zone \"ring\"");
    cr_expect_str_eq(get_blocked_reason(3, 3), "");
    cr_expect_str_eq(get_blocked_reason(0, 15), "4 outside the keep-in zone \"strip\"");
    cr_expect_str_eq(get_blocked_reason(25, 0), "5 outside the keep-in zone \"big\"");
    cr_expect_eq(warnings.count, 0);
}

Test(scene, polls_for_cancellation_between_shapes) {
    const char *json =
        "{'no_fly': [" CIRCLE("a", 0, 5, 1) "," CIRCLE("b", 3, 5, 1) "," CIRCLE("c", 6, 5, 1) "]}";
    remaining_poll_count = 3;
    cr_assert(BUILD_LOCAL(json) && scene->map_options->zone_count == 3);
    remaining_poll_count = 2;
    cr_assert_not(BUILD_LOCAL(json));
    cr_expect(problem.kind == PROBLEM_CANCELLED && !scene);
}

Test(scene, touching_shapes_of_a_keep_in_zone_are_merged) {
#define HALVES JOIN(POLYGON("", BOX(-12, -12, 0, 12)), POLYGON("", BOX(0, -12, 12, 12)))
#define PARTS PAIR(HALVES, CIRCLE("", 12, 0, 5))
    cr_assert(BUILD_LOCAL("{'keep_in': {'type': 'GeometryCollection', 'geometries': " PARTS "}}"));
    const tstar_segment segment = {{-5, 0, 0}, 1, 0, 20};
    cr_expect_float_eq(tstar_map_least_clearance(scene->map, &segment, 1, (tstar_vec2){0, 0}), 2,
                       1e-3);
}

Test(scene, invalid_no_fly_polygon_is_filled_and_invalid_keep_in_is_rejected) {
#define SELF_INTERSECTING POLYGON("bowtie", "[[0,0],[4,4],[4,0],[0,4]]")
    cr_assert(BUILD_LOCAL(NO_FLY(SELF_INTERSECTING)));
    cr_expect(*get_blocked_reason(0.5, 2) && *get_blocked_reason(3.5, 2) &&
              !*get_blocked_reason(2, 0.5));
    cr_expect(has_single_warning("Self-intersection at [2, 2]"));

    cr_assert(BUILD_LOCAL(NO_FLY(POLYGON("two", BOX(0, 0, 1, 1) "," BOX(3, 3, 5, 5)))));
    cr_expect(*get_blocked_reason(0.5, 0.5) && *get_blocked_reason(4, 4) &&
              has_single_warning("Hole lies outside"));

    cr_assert_not(BUILD_LOCAL("{'keep_in': " SELF_INTERSECTING "}"));
    cr_expect(problem_matches(&problem, PROBLEM_INVALID_REQUEST, "/map", "\"bowtie\""));
}

Test(scene, connected_zones_are_included_and_skipped_zones_are_out_of_bounds) {
#define CONNECTED_ZONES                                                                            \
    JOIN(POLYGON("next", BOX(0, 300, 1, 900)), POLYGON("near", BOX(0, 0, 1, 301)))
    cr_assert(BUILD_LOCAL(NO_FLY(PAIR(CIRCLE("far", 5000, 0, 10), CONNECTED_ZONES))));
    cr_expect(scene->map_options->zone_count == 2 && scene->skipped[TSTAR_SKIP_FAR] == 1);
    cr_expect_str_eq(get_blocked_reason(0, 905), "");
    cr_expect_str_eq(get_blocked_reason(5000, 0), "outside the area that the map covers");
}

Test(scene, disconnected_zones_are_skipped) {
    api_buffer json = {};
    for (int i = 0; i < 100; i++) { /* consecutive zones overlap in x, but not in y */
        buffer_printf(&json, "%s{'type': 'Point', 'radius': 10, 'coordinates': [%d, %d]}",
                      i ? "," : "{'no_fly': [", 15 * i, i % 2 ? 30 : -30);
    }
    buffer_append_string(&json, "]}");
    cr_assert(
        build_scene(buffer_get_string(&json), false, (tstar_vec2){-10, -10}, (tstar_vec2){10, 10}));
    cr_expect_lt(scene->map_options->zone_count, 10);
    buffer_free(&json);
}

Test(scene, every_point_on_a_zone_boundary_is_blocked) {
    random_generator random = {1};
    for (int trial = 0; trial < 30; trial++) {
        const double lon = random_draw_uniform(&random, -180, 180);
        const double lat = random_draw_uniform(&random, -83, 83);
        const double half_extent_deg = trial % 2 ? 0.3 : 5;
        const int count = trial < 20 ? 40 : 2000; /* 2000 cause quantization and large clusters */
        tstar_vec2 corners[2000];
        api_buffer json = {};
        for (int i = 0; i < count; i++) {
            corners[i].x = lon + random_draw_uniform(&random, -half_extent_deg, half_extent_deg);
            corners[i].y = lat + random_draw_uniform(&random, -half_extent_deg, half_extent_deg);
            buffer_printf(&json, "%s" POLYGON("", "[[%.17g,%.17g],[%.17g,%.17g],[%.17g,%.17g]]"),
                          i ? "," : "{'no_fly': [", remainder(corners[i].x, 360), corners[i].y,
                          remainder(corners[i].x + half_extent_deg / 8, 360),
                          corners[i].y + half_extent_deg / 8, remainder(corners[i].x, 360),
                          corners[i].y + half_extent_deg / 8);
        }
        buffer_append_string(&json, "]}");
        cr_assert(
            BUILD_GEOGRAPHIC(buffer_get_string(&json), lon, lat, lon + half_extent_deg / 4, lat));
        int free_count = 0;
        for (int i = 0; i < 4000; i++) { /* on the slanted edge, or the one along a parallel */
            const double offset = random_draw_uniform(&random, 0, half_extent_deg / 8);
            const tstar_vec2 corner = corners[i % count];
            free_count += !*get_blocked_reason(
                corner.x + offset, corner.y + (i < 2000 ? offset : half_extent_deg / 8));
        }
        cr_assert_eq(free_count, 0, "trial %d", trial);
        buffer_free(&json);
    }
}

/* `side` × `side` triangles of 20 m, 100 m apart, from 8 E, 47 N or from the origin. */
static void read_triangle_grid(bool geographic, int side) {
    const tstar_vec2 corner = geographic ? (tstar_vec2){8, 47} : (tstar_vec2){0, 0};
    const double unit = geographic ? 1e-5 : 1;
    api_buffer json = {};
    for (int i = 0; i < side * side; i++) {
        const div_t cell = div(i, side);
        const double x = corner.x + 100 * unit * cell.rem, y = corner.y + 100 * unit * cell.quot;
        buffer_printf(
            &json,
            "%s{'type': 'Feature', 'properties': {'restriction': '%s'}, 'geometry': " POLYGON(
                "", "[[%.9f,%.9f],[%.9f,%.9f],[%.9f,%.9f]]") "}",
            i ? "," : "{'no_fly': [", i ? "PROHIBITED" : "CONDITIONAL", x, y, x + 20 * unit, y, x,
            y + 20 * unit);
    }
    buffer_append_string(&json, "]}");
    reset_fixture();
    source = maps_read(buffer_get_string(&json), nullptr);
    buffer_free(&json);
}

static tstar_scene *create_grid_scene(bool geographic, double fraction, double clearance,
                                      const tstar_zone_filter *filter) {
    const tstar_vec2 from = geographic ? (tstar_vec2){8.0005 + fraction / 100, 47.0105}
                                       : (tstar_vec2){50 + 1000 * fraction, 1050};
    const tstar_vec2 coordinates[] = {from, {from.x + (geographic ? 0.003 : 300), from.y}};
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){20, 20, TSTAR_LIMIT_TURN_RATE, 1};
    options.clearance = clearance;
    const tstar_scene_request request = {geographic,    coordinates,           2,
                                         &options,      .zones = source.zones, .filter = filter,
                                         .cache = cache};
    tstar_scene *grid_scene;
    cr_assert_eq(tstar_scene_create(&request, &grid_scene, nullptr, nullptr), TSTAR_OK);
    return grid_scene;
}

static void expect_same_scene(const tstar_scene *a, const tstar_scene *b) {
    const tstar_segment turn = {{30, 40, 1}, 20, 0.5, 1};
    const tstar_vec2 wind = {3, 4};
    cr_expect(a->zones_used == b->zones_used &&
              a->skipped[TSTAR_SKIP_FAR] == b->skipped[TSTAR_SKIP_FAR]);
    cr_expect(vec2_are_equal(tstar_frame_wind_to_plane(&a->frame, wind),
                             tstar_frame_wind_to_plane(&b->frame, wind)));
    cr_expect_eq(tstar_scene_plane_clearance(a, 5), tstar_scene_plane_clearance(b, 5));
    cr_expect_eq(tstar_map_least_clearance(a->map, &turn, 1, wind),
                 tstar_map_least_clearance(b->map, &turn, 1, wind));
}

Test(scene, nearby_routes_share_a_cached_map_equal_to_the_uncached_one) {
    tstar_zone_filter *filter;
    cr_assert_eq(tstar_zone_filter_create(&filter), TSTAR_OK);
    filter->ignored_restrictions = 1U << TSTAR_RESTRICTION_CONDITIONAL;
    for (int geographic = 0; geographic < 2; geographic++) {
        read_triangle_grid(geographic, 30);
        cache = nullptr;
        tstar_scene *uncached_scene = create_grid_scene(geographic, 0.7, 5, nullptr);
        cr_assert_eq(tstar_scene_cache_create(MEBIBYTE, &cache), TSTAR_OK);
        tstar_scene *first_scene = create_grid_scene(geographic, 0.2, 4, nullptr);
        tstar_scene *second_scene = create_grid_scene(geographic, 0.7, 5, nullptr);
        tstar_scene *larger_clearance = create_grid_scene(geographic, 0.7, 9, nullptr);
        tstar_scene *filtered_scene = create_grid_scene(geographic, 0.7, 5, filter);
        read_triangle_grid(geographic, 30);
        tstar_scene *other_zones = create_grid_scene(geographic, 0.7, 5, nullptr);
        tstar_scene_cache_destroy(cache);
        cr_expect(first_scene->map == second_scene->map && second_scene->zones_used == 900);
        cr_expect(larger_clearance->map != first_scene->map &&
                  other_zones->map != first_scene->map && filtered_scene->zones_used == 899);
        expect_same_scene(second_scene, uncached_scene);
        tstar_scene *const scenes[] = {uncached_scene, first_scene, second_scene, larger_clearance,
                                       filtered_scene, other_zones, nullptr};
        for (size_t i = 0; scenes[i]; i++) {
            tstar_scene_destroy(scenes[i]);
        }
    }
    tstar_zone_filter_destroy(filter);
}

/* Each clearance has its own key. A scene retains its map, so equal addresses imply a hit. */
Test(scene, cache_evicts_the_least_recently_used_map) {
    read_triangle_grid(false, 30);
    cr_assert_eq(tstar_scene_cache_create(2 * MEBIBYTE, &cache), TSTAR_OK);
    tstar_scene *unused_scene = create_grid_scene(false, 0.7, 1, nullptr);
    tstar_scene *reused_scene = create_grid_scene(false, 0.7, 5, nullptr);
    tstar_scene *hit_scene = create_grid_scene(false, 0.7, 1, nullptr);
    cr_assert_eq(hit_scene->map, unused_scene->map);
    tstar_scene_destroy(hit_scene);
    for (int exponent = 3; exponent < 12; exponent++) {
        tstar_scene_destroy(create_grid_scene(false, 0.7, exp2(exponent), nullptr));
        hit_scene = create_grid_scene(false, 0.7, 5, nullptr);
        cr_expect_eq(hit_scene->map, reused_scene->map, "exponent %d", exponent);
        tstar_scene_destroy(hit_scene);
    }
    tstar_scene *miss_scene = create_grid_scene(false, 0.7, 1, nullptr);
    cr_expect_neq(miss_scene->map, unused_scene->map);
    tstar_scene_cache_destroy(cache);
    tstar_scene_destroy(miss_scene);
    tstar_scene_destroy(reused_scene);
    tstar_scene_destroy(unused_scene);
}

Test(scene, long_edge_follows_its_parallel) {
    const double decimetre_deg = 0.9e-6;
    cr_assert(BUILD_GEOGRAPHIC(NO_FLY(POLYGON("north", BOX(-40, 60, 80, 75))), 24, 59.9, 26, 59.9));
    for (int i = 0; i <= 100; i++) {
        cr_assert(*get_blocked_reason(24 + i / 50.0, 60) &&
                  !*get_blocked_reason(24 + i / 50.0, 60 - decimetre_deg));
    }
}

Test(scene, zones_may_cross_the_antimeridian) {
#define RINGS JOIN(BOX(179.9, -17, -179.9, -16.8), BOX(-179.98, -16.95, -179.92, -16.85))
    cr_assert(BUILD_GEOGRAPHIC(NO_FLY(POLYGON("crossing", RINGS)), 179.8, -16.9, -179.8, -16.9));
    cr_expect(*get_blocked_reason(179.95, -16.9) && *get_blocked_reason(-179.99, -16.9) &&
              has_single_warning("crossing the antimeridian"));
    cr_expect(!*get_blocked_reason(-179.95, -16.9) && !*get_blocked_reason(179.85, -16.9));

    cr_assert(BUILD_GEOGRAPHIC("{'keep_in': {'type': 'MultiPolygon', 'coordinates': [[" BOX(
                                   179, -17, 180, -16) "],[" BOX(-180, -17, -179, -16) "]]}}",
                               179.8, -16.9, -179.8, -16.9));
    cr_expect(!*get_blocked_reason(180, -16.5) && *get_blocked_reason(180, -17.001));

    cr_assert(BUILD_GEOGRAPHIC(
        NO_FLY(POLYGON("world", BOX(-180, -90, 180, 90) "," BOX(179, -17, 179.9, -16))), 179.8,
        -16.9, 179.7, -16.9));
    cr_expect(!*get_blocked_reason(179.5, -16.5) && *get_blocked_reason(179.95, -16.5) &&
              *get_blocked_reason(-179.5, -16.5));
}

Test(scene, detects_swapped_coordinates) {
    cr_assert(BUILD_GEOGRAPHIC(NO_FLY(CIRCLE("pop-up", 47, 8, 500)), 7.99, 47, 8.01, 47));
    cr_expect(scene->map_options->zone_count == 0 && has_single_warning("\"pop-up\""));
    cr_assert(BUILD_GEOGRAPHIC(NO_FLY(CIRCLE("", 48, 9, 500)), 7.99, 47, 8.01, 47));
    cr_expect(has_single_warning("swapped"));
    cr_assert(BUILD_GEOGRAPHIC(NO_FLY(CIRCLE("", 9, 48, 500)), 7.99, 47, 8.01, 47));
    cr_expect(scene->map_options->zone_count == 0 && !warnings.count);
    cr_assert_not(BUILD_GEOGRAPHIC(NO_FLY(CIRCLE("", -33, 151, 500)), 151, -33, 151.1, -33));
    cr_expect(problem_matches(&problem, PROBLEM_INVALID_REQUEST, "/map", "swapped"));
    cr_assert_not(BUILD_GEOGRAPHIC("{'keep_in': " CIRCLE("", 47, 8, 500) "}", 7.99, 47, 8.01, 47));
    cr_expect(problem_matches(&problem, PROBLEM_START_BLOCKED, "/map", "swapped"));
}

Test(scene, detects_sizes_in_the_wrong_unit) {
    cr_assert(BUILD_GEOGRAPHIC(NO_FLY(CIRCLE("airfield", 8, 47.04, 5)), 7.99, 47, 8.01, 47));
    cr_expect(has_single_warning("\"airfield\" has a radius of only 5 m"));
    cr_assert(BUILD_LOCAL(NO_FLY(POLYGON("park", BOX(8.556, 47.397, 8.564, 47.403)))));
    cr_expect(has_single_warning("\"park\" is only 0.008 across"));
    cr_assert(BUILD_LOCAL(
        "{'no_fly': [" CIRCLE("", 0, 0, 0.5) "," POLYGON("", BOX(1, 1, 2, 1.001)) "]}"));
    cr_expect_eq(warnings.count, 0);
}

Test(scene, geographic_grid_extends_east_and_north_of_its_origin) {
    cr_assert(BUILD_GEOGRAPHIC(
        "{'rows': ['.#', '..'], 'cell_size': 1000, 'origin': {'lat': 0, 'lon': 10}}", 10, 0, 10.009,
        0));
    cr_expect(!*get_blocked_reason(10.009, 0) && !*get_blocked_reason(10, 0.009));
    cr_expect_str_eq(get_blocked_reason(10.009, 0.009), "in the blocked cell at row 0, column 1");
}

Test(scene, map_and_route_must_use_the_same_coordinates) {
    cr_assert_not(BUILD_GEOGRAPHIC("{'rows': ['.']}", 10, 0, 10, 0));
    cr_expect(problem_matches(&problem, PROBLEM_INVALID_REQUEST, "/map/origin", "lat and lon"));
    cr_assert_not(BUILD_LOCAL("{'no_fly': {'features': [], 'crs': 'EPSG:4326'}}"));
    cr_expect(problem_matches(&problem, PROBLEM_INVALID_REQUEST, "/map", "lat and lon"));
    cr_assert_not(BUILD_GEOGRAPHIC(NO_FLY(CIRCLE("", 385000, 6672000, 5)), 25, 60, 25, 60));
    cr_expect(problem_matches(&problem, PROBLEM_INVALID_REQUEST, "/map", "not degrees"));
    cr_assert_not(BUILD_GEOGRAPHIC("{}", 0, 40, 0, 46));
    cr_expect(problem_matches(&problem, PROBLEM_LIMIT_EXCEEDED, "", "300 km"));
}
