/* Plans a flight round a no-fly zone in latitude and longitude, and prints its waypoints.
 *
 *     cc waypoints.c $(pkg-config --cflags --libs tstar) -o waypoints
 */
#include <stdio.h>
#include <stdlib.h>

#include <tstar/tstar.h>

/* A place has the longitude first. */
static const tstar_vec2 START_AND_GOAL[] = {{8.530, 47.40}, {8.560, 47.40}};
static const tstar_vec2 TOWER = {8.545, 47.4005};

static tstar_error error;

static void check(tstar_status status) {
    if (status != TSTAR_OK) {
        fprintf(stderr, "%s. %s\n", tstar_status_text(status), error.detail);
        _Exit(EXIT_FAILURE);
    }
}

static tstar_scene *create_scene(const tstar_plan_options *options) {
    tstar_scene_request *wanted;
    tstar_scene *scene;
    check(tstar_scene_request_create(&wanted));
    check(tstar_zone_list_create(NULL, &wanted->zones));
    check(tstar_zone_list_begin(wanted->zones, TSTAR_ZONE_NO_FLY, "Tower", &error));
    check(tstar_zone_list_add_circle(wanted->zones, TOWER, 300, &error));
    wanted->geographic = true;
    wanted->places = START_AND_GOAL;
    wanted->place_count = 2;
    wanted->options = options;
    wanted->margin = TSTAR_MISSION_MARGIN;
    check(tstar_scene_create(wanted, &scene, NULL, &error));
    tstar_zone_list_release(wanted->zones);
    tstar_scene_request_destroy(wanted);
    return scene;
}

static void print_mission(const tstar_mission_result *result) {
    for (size_t i = 0; i < result->mission->list.count; i++) {
        const tstar_item *item = &result->mission->list.items[i];
        if (item->command == 16) { /* MAV_CMD_NAV_WAYPOINT */
            printf("waypoint %.7f %.7f %g m\n", item->params[4], item->params[5], item->params[6]);
        } else if (item->command == 178) { /* MAV_CMD_DO_CHANGE_SPEED */
            printf("airspeed %g m/s\n", item->params[1]);
        }
    }
    printf("predicted %.0f s, %.0f m from the tower\n", result->predicted->duration,
           result->predicted->least_clearance);
    for (size_t i = 0; i < result->warnings.count; i++) {
        printf("warning: %s\n", result->warnings.items[i]);
    }
}

int main(void) {
    tstar_cache *cache;
    tstar_planner *planner;
    tstar_request *request;
    tstar_mission_options *options;
    check(tstar_cache_create((size_t)16 << 20, &cache));
    check(tstar_planner_create(cache, &planner));
    check(tstar_request_create(&request));
    check(tstar_mission_options_create(&options));

    request->options.vehicle = (tstar_vehicle){
        .v_min = 14, .v_max = 22, .limit_kind = TSTAR_LIMIT_LATERAL_ACCEL, .limit = 6.9};
    request->options.clearance = 30;
    options->autopilot = TSTAR_AUTOPILOT_ARDUPILOT;
    options->altitude = 80;

    tstar_scene *scene = create_scene(&request->options);
    tstar_scene_apply(scene, &request->options);
    request->route.start =
        tstar_frame_pose_to_plane(&scene->frame, (tstar_frame_pose){START_AND_GOAL[0], 90});
    request->route.goal = tstar_frame_pose_to_plane(
        &scene->frame, (tstar_frame_pose){START_AND_GOAL[1], TSTAR_ANY_HEADING});

    tstar_mission_result *result;
    check(tstar_mission_export(planner, scene, request, options, &result, &error));
    print_mission(result);

    tstar_mission_result_destroy(result);
    tstar_scene_destroy(scene);
    tstar_mission_options_destroy(options);
    tstar_request_destroy(request);
    tstar_planner_destroy(planner);
    tstar_cache_destroy(cache);
    return EXIT_SUCCESS;
}
