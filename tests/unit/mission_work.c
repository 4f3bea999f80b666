/* The resource statistics of an export, and its independence of wall time. */
#include <criterion/criterion.h>
#include <string.h>
#include <time.h>

#include "tests/support/planner_fixture.h"
#include "tests/support/timeout.h"
#include "tstar/tstar.h"

static const tstar_vec2 ROUTE_ENDPOINTS[] = {{8.530, 47.40}, {8.560, 47.40}};

static planner_fixture fixture;
static tstar_scene *scene;
static tstar_request *request;
static tstar_mission_options *options;

static void create_tower_scene(void) {
    tstar_scene_request *scene_request;
    cr_assert_eq(tstar_scene_request_create(&scene_request), TSTAR_OK);
    cr_assert_eq(tstar_zone_list_create(nullptr, &scene_request->zones), TSTAR_OK);
    tstar_zone_list *zones = scene_request->zones;
    cr_assert_eq(tstar_zone_list_begin(zones, TSTAR_ZONE_NO_FLY, "Tower", nullptr), TSTAR_OK);
    cr_assert_eq(tstar_zone_list_add_circle(zones, (tstar_vec2){8.545, 47.4005}, 300, nullptr),
                 TSTAR_OK);
    scene_request->geographic = true;
    scene_request->places = ROUTE_ENDPOINTS;
    scene_request->place_count = 2;
    scene_request->options = &request->options;
    scene_request->margin = TSTAR_MISSION_MARGIN;
    cr_assert_eq(tstar_scene_create(scene_request, &scene, nullptr, nullptr), TSTAR_OK);
    tstar_zone_list_release(zones);
    tstar_scene_request_destroy(scene_request);
}

static void create_export_fixture(void) {
    fixture = planner_fixture_create();
    cr_assert_eq(tstar_request_create(&request), TSTAR_OK);
    cr_assert_eq(tstar_mission_options_create(&options), TSTAR_OK);
    request->options.vehicle = (tstar_vehicle){
        .v_min = 14, .v_max = 22, .limit_kind = TSTAR_LIMIT_LATERAL_ACCEL, .limit = 6.9};
    request->options.time_limit = 60;
    options->autopilot = TSTAR_AUTOPILOT_ARDUPILOT;
    options->altitude = 80;
    create_tower_scene();
    tstar_scene_apply(scene, &request->options);
    request->route.start =
        tstar_frame_pose_to_plane(&scene->frame, (tstar_frame_pose){ROUTE_ENDPOINTS[0], 90});
    request->route.goal =
        tstar_frame_pose_to_plane(&scene->frame, (tstar_frame_pose){ROUTE_ENDPOINTS[1], 90});
}

static void destroy_export_fixture(void) {
    tstar_scene_destroy(scene);
    tstar_mission_options_destroy(options);
    tstar_request_destroy(request);
    planner_fixture_destroy(&fixture);
}

TestSuite(mission_work, .init = create_export_fixture, .fini = destroy_export_fixture,
          .timeout = TEST_TIMEOUT);

static tstar_mission_result *export_mission(void) {
    tstar_mission_result *result;
    cr_assert_eq(tstar_mission_export(fixture.planner, scene, request, options, &result, nullptr),
                 TSTAR_OK);
    return result;
}

Test(mission_work, the_statistics_include_the_memory_of_nested_searches) {
    tstar_mission_result *result = export_mission();
    cr_expect_gt(result->stats.search_bytes, 0);
    tstar_mission_result_destroy(result);
}

typedef struct stall_schedule {
    size_t poll_count, stall_index;
} stall_schedule;

/* Simulates a thread that is descheduled for a second. */
static bool poll_with_stall(void *context) {
    stall_schedule *schedule = context;
    if (schedule->poll_count++ == schedule->stall_index) {
        nanosleep(&(struct timespec){.tv_sec = 1}, nullptr);
    }
    return false;
}

Test(mission_work, a_stall_during_an_optional_plan_does_not_change_the_export) {
    stall_schedule schedule = {.stall_index = SIZE_MAX};
    request->options.should_stop = poll_with_stall;
    request->options.stop_context = &schedule;
    tstar_result *nominal_result;
    cr_assert_eq(tstar_solve(fixture.planner, request, &nominal_result, nullptr), TSTAR_OK);
    tstar_result_destroy(nominal_result);
    /* An export polls once before each of its plans, and the first plan is the nominal one. */
    const size_t stall_index = schedule.poll_count + 2;

    tstar_mission_result *expected = export_mission();
    schedule = (stall_schedule){.stall_index = stall_index};
    tstar_mission_result *actual = export_mission();
    cr_assert_gt(schedule.poll_count, stall_index);
    cr_assert_eq(actual->mission->list.count, expected->mission->list.count);
    for (size_t i = 0; i < expected->mission->list.count; i++) {
        const tstar_item *item = &expected->mission->list.items[i];
        cr_expect_arr_eq(actual->mission->list.items[i].params, item->params, sizeof item->params);
    }
    tstar_mission_result_destroy(actual);
    tstar_mission_result_destroy(expected);
}
