/* Plans a flight round a circular no-fly zone with libtstar, and prints it.
 *
 *     cc client.c $(pkg-config --cflags --libs tstar) -o client
 */
#include <stdio.h>
#include <stdlib.h>

#include <tstar/tstar.h>

static void print_plan(const tstar_plan *plan) {
    printf("%.1f s, %.0f m over the ground\n", plan->duration, plan->length);
    for (size_t i = 0; i < plan->segment_count; i++) {
        const tstar_segment *segment = &plan->segments[i];
        const double rate = segment->turn_rate;
        const char *turn = rate > 0 ? "left" : (rate < 0 ? "right" : "straight");
        printf("%-8s at %4.1f m/s for %5.2f s\n", turn, segment->airspeed, segment->duration);
    }
}

static tstar_status create_map(tstar_map **map, tstar_error *error) {
    const tstar_shape circle = {.center = {500, 0}, .radius = 150};
    const tstar_zone zone = {.kind = TSTAR_ZONE_NO_FLY, .shapes = &circle, .shape_count = 1};
    tstar_map_options options = tstar_map_options_default();
    options.zones = &zone;
    options.zone_count = 1;
    return tstar_map_create(&options, map, error);
}

static tstar_status fly(tstar_planner *planner, const tstar_map *map, tstar_error *error) {
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){
        .v_min = 12, .v_max = 24, .limit_kind = TSTAR_LIMIT_LATERAL_ACCEL, .limit = 9.8};
    options.wind = (tstar_vec2){0, -5}; /* from the north */
    options.map = map;
    options.clearance = 10;

    /* Headings are radians anticlockwise from east. */
    const tstar_route route = {.start = {0, 0, 3.0}, .goal = {1000, 0, TSTAR_ANY_HEADING}};
    tstar_plan plan;
    const tstar_status status = tstar_plan_route(planner, &options, &route, &plan, error);
    if (status == TSTAR_OK) {
        print_plan(&plan);
        tstar_plan_free(&plan);
    }
    return status;
}

int main(void) {
    tstar_error error = {0};
    tstar_cache *cache = NULL;
    tstar_planner *planner = NULL;
    tstar_map *map = NULL;

    tstar_status status = tstar_cache_create((size_t)16 << 20, &cache);
    if (status == TSTAR_OK) {
        status = tstar_planner_create(cache, &planner);
    }
    if (status == TSTAR_OK) {
        status = create_map(&map, &error);
    }
    if (status == TSTAR_OK) {
        status = fly(planner, map, &error);
    }
    if (status != TSTAR_OK) {
        fprintf(stderr, "%s. %s\n", tstar_status_text(status), error.detail);
    }

    tstar_map_destroy(map);
    tstar_planner_destroy(planner);
    tstar_cache_destroy(cache);
    return status == TSTAR_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
