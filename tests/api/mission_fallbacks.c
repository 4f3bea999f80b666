/* One case for each fallback of export and repair, which fails if that fallback is removed. */
#include <math.h>

#include "service/base/array.h"
#include "tests/api/mission_checks.h"
#include "tests/api/support/mission_scenarios.h"
#include "tests/support/timeout.h"

TestSuite(mission_fallbacks, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

static void post_scenario(unsigned features, uint64_t seed) {
    char terrain_id[128] = "";
    if (features & WITH_TERRAIN) {
        api_buffer file = create_hills_file();
        ASSERT_STATUS(api_call(&(client_request){
                          .path = "/v1/terrain", .body = file.data, .body_size = file.size}),
                      201);
        buffer_free(&file);
        snprintf(terrain_id, sizeof terrain_id, "%s", api_get_string("/id"));
    }
    json_t *request = create_mission_request(features, seed, terrain_id);
    json_object_set_new(request, "time_limit_ms", json_integer(60000));
    char *body = json_dumps(request, 0);
    const char *path = features & WITH_MISSION ? "/v1/missions" : "/v1/plan?format=mission";
    ASSERT_STATUS(api_call(&(client_request){.path = path, .body = body}), 200);
    free(body);
    json_decref(request);
}

/* Exports within a keep-in corridor of `width` that runs north to south through the origin. */
static void export_in_corridor(double width, const char *fields) {
    const double west = TEST_LON(-width / 2), east = TEST_LON(width / 2);
    const double south = TEST_LAT(-2000), north = TEST_LAT(2000);
    ASSERT_STATUS(api_post("/v1/plan?format=mission",
                           "{" AIRCRAFT ", 'time_limit_ms': 60000, 'map': {'keep_in': {'type': "
                           "'Polygon', 'coordinates': [[[%.9f, %.9f], [%.9f, %.9f], [%.9f, %.9f], "
                           "[%.9f, %.9f], [%.9f, %.9f]]]}}, %s}",
                           west, south, east, south, east, north, west, north, west, south, fields),
                  200);
}

/* Exports a course reversal that starts northward at the east side of a corridor of `width`. */
static void export_course_reversal(double width, const char *export_fields) {
    char fields[300];
    snprintf(fields, sizeof fields,
             "'start': {'lat': 0.1, 'lon': %.9f, 'heading_deg': 0}, 'goal': {'lat': %.9f, 'lon': "
             "30}, 'export': {'altitude': 90, 'autopilot': 'ardupilot', 'strict': true%s}",
             TEST_LON(width / 2 - 10), TEST_LAT(-1000), export_fields);
    export_in_corridor(width, fields);
}

Test(mission_fallbacks, the_shortest_path_gives_a_faster_export) {
    post_scenario(0, 1);
    cr_expect_lt(api_get_number("/predicted/duration"), 95.5);
}

Test(mission_fallbacks, the_nominal_path_gives_a_faster_export) {
    post_scenario(WITH_TIGHT_POSES, 2);
    cr_expect_lt(api_get_number("/predicted/duration"), 93);
}

Test(mission_fallbacks, a_slow_path_satisfies_a_heading) {
    post_scenario(WITH_TIGHT_POSES, 37);
    cr_expect_not(reply_has_warning("off its heading"));
}

Test(mission_fallbacks, an_export_succeeds_where_the_nominal_plan_fails) {
    post_scenario(WITH_TIGHT_POSES, 43);
    cr_expect_not(reply_has_warning("fall short"));
}

Test(mission_fallbacks, over_terrain_a_path_with_a_margin_gives_a_faster_export) {
    post_scenario(WITH_TERRAIN, 11);
    cr_expect_lt(api_get_number("/predicted/duration"), 114);
}

Test(mission_fallbacks, over_terrain_the_nominal_path_replaces_one_with_a_margin) {
    post_scenario(WITH_TIGHT_POSES | WITH_TERRAIN | WITH_MAX_AGL, 10);
    cr_expect_geq(api_get_number("/predicted/least_agl"), 50);
}

Test(mission_fallbacks, over_terrain_a_slow_path_satisfies_a_pose) {
    post_scenario(WITH_TIGHT_POSES | WITH_TERRAIN | WITH_MAX_AGL, 39);
    cr_expect_not(reply_has_warning(" m away"));
}

Test(mission_fallbacks, the_clearance_overrides_the_tolerance) {
    export_course_reversal(145, ", 'tolerance': 5");
    cr_expect(reply_has_warning("To be flyable"));
}

Test(mission_fallbacks, an_increased_item_cost_satisfies_max_items) {
    export_course_reversal(400, "");
    const size_t item_count = get_reply_array_size("/predicted/items");
    char export_fields[40];
    /* ArduPlane counts home as an item. */
    snprintf(export_fields, sizeof export_fields, ", 'max_items': %zu", item_count);
    export_course_reversal(400, export_fields);
    cr_expect_lt(get_reply_array_size("/predicted/items"), item_count);
}

/* The direct course ends 30 m from the zone, and the turn radius is 84 m. */
Test(mission_fallbacks, a_takeoff_is_rotated_to_end_a_turn_radius_from_obstacles) {
    ASSERT_STATUS(api_post("/v1/plan?format=mission",
                           "{" AIRCRAFT ", %s, 'start': {'lat': 0.1, 'lon': 30}, 'goal': {'lat': "
                           "%.9f, 'lon': 30}, 'export': {'altitude': 90, 'takeoff': true}}",
                           format_tower_map(0, 430, 200), TEST_LAT(2000)),
                  200);
    const test_item takeoff = mission_load_plan(api_get_value("/mission")).items[0];
    cr_expect_gt(hypot(takeoff.east, takeoff.north - 430) - 200, 83);
}

/* No position in the corridor is a turn radius from its sides, and the start is east of home. */
Test(mission_fallbacks, a_takeoff_is_rotated_into_a_narrow_corridor) {
    char fields[300];
    snprintf(fields, sizeof fields,
             "'start': {'lat': %.9f, 'lon': %.9f}, 'goal': {'lat': %.9f, 'lon': 30}, 'export': "
             "{'altitude': 90, 'takeoff': true, 'home': {'lat': 0.1, 'lon': %.9f}}",
             TEST_LAT(180), TEST_LON(70), TEST_LAT(1500), TEST_LON(-20));
    export_in_corridor(160, fields);
    cr_expect_gt(api_get_number("/predicted/least_clearance"), 0);
}

/* This scenario also needs a second pass, with more clearance for an unoptimized branch. */
Test(mission_fallbacks, a_turn_is_repaired_with_the_previous_leg) {
    post_scenario(WITH_MISSION, 10);
    expect_clear();
}

/* The shortest detour turns 90° in a 40 m gap between the zones, which needs a lower airspeed. */
Test(mission_fallbacks, a_leg_is_replanned_before_its_airspeed_is_reduced) {
    static const double BOXES[][4] = {
        {20, 300, 3000, 980}, {-800, 300, -20, 1100}, {-800, 1020, 500, 1100}};
    api_buffer fields = {};
    buffer_append_string(&fields, "'map': {'no_fly': [");
    for (size_t i = 0; i < ARRAY_LENGTH(BOXES); i++) {
        const double west = TEST_LON(BOXES[i][0]), south = TEST_LAT(BOXES[i][1]);
        const double east = TEST_LON(BOXES[i][2]), north = TEST_LAT(BOXES[i][3]);
        buffer_printf(&fields,
                      "%s{'type': 'Polygon', 'coordinates': [[[%.9f, %.9f], [%.9f, %.9f], [%.9f, "
                      "%.9f], [%.9f, %.9f], [%.9f, %.9f]]]}",
                      i ? ", " : "", west, south, east, south, east, north, west, north, west,
                      south);
    }
    buffer_append_string(&fields, "]}");
    const test_mission mission =
        MISSION(WAYPOINT(0, 100), AIRSPEED(24), WAYPOINT(900, 1200), COMMAND(MAV_LAND, 0, 0));
    ASSERT_STATUS(
        post_mission(mission_to_firmware_plan(mission, ARDUPILOT), buffer_get_string(&fields)),
        200);
    buffer_free(&fields);
    expect_clear();
    cr_expect_not(reply_has_warning("too tight for the airspeed"));
}

/* The first descent ends with a violation, which only a lower airspeed would otherwise remove. */
Test(mission_fallbacks, an_optimizer_restart_preserves_the_airspeed) {
    post_scenario(WITH_MISSION, 50);
    expect_clear();
    cr_expect_not(reply_has_warning("too tight for the airspeed"));
}

Test(mission_fallbacks, a_detour_is_optimized_for_time) {
    post_scenario(WITH_MISSION, 3);
    cr_expect_lt(api_get_number("/duration"), 264.5);
}

Test(mission_fallbacks, a_reduced_margin_gives_a_faster_detour) {
    post_scenario(WITH_MISSION, 90);
    cr_expect_lt(api_get_number("/duration"), 278);
}

Test(mission_fallbacks, a_third_pass_repairs_the_effect_of_the_second) {
    post_scenario(WITH_MISSION, 63);
    expect_clear();
}
