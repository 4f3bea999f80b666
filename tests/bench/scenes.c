/* Projecting urban zones around seeded routes: without and with the cache that stored maps use. */
#include <stdio.h>

#include "service/base/random.h"
#include "tests/bench/support/measure.h"
#include "tests/support/require.h"
#include "tstar/tstar.h"

constexpr int CORNER_COUNT = 8;
constexpr int ROUTE_COUNT = 21;

/* The zones are about 60 m across, and 200 m apart. */
constexpr double ZONE_PITCH_DEG = 0.002;
constexpr double ZONE_RADIUS_DEG = 0.0003;

static tstar_zone_list *generate_zones(random_generator *random, int zone_count, double side_deg) {
    tstar_zone_list *zones;
    REQUIRE(tstar_zone_list_create(nullptr, &zones) == TSTAR_OK);
    for (int i = 0; i < zone_count; i++) {
        const tstar_vec2 center = {8 + random_draw_uniform(random, 0, side_deg),
                                   47 + random_draw_uniform(random, 0, side_deg)};
        tstar_vec2 points[CORNER_COUNT];
        for (int corner = 0; corner < CORNER_COUNT; corner++) {
            const double angle = 2 * M_PI * corner / CORNER_COUNT;
            points[corner] = (tstar_vec2){center.x + ZONE_RADIUS_DEG * cos(angle),
                                          center.y + ZONE_RADIUS_DEG * sin(angle)};
        }
        REQUIRE(tstar_zone_list_begin(zones, TSTAR_ZONE_NO_FLY, "block", nullptr) == TSTAR_OK &&
                tstar_zone_list_add_ring(zones, (tstar_ring){points, CORNER_COUNT}, false,
                                         nullptr) == TSTAR_OK);
    }
    return zones;
}

static double time_scene(tstar_scene_request *request, tstar_scene_cache *cache) {
    tstar_scene *scene;
    request->cache = cache;
    const timing start = timing_read_clocks();
    REQUIRE(tstar_scene_create(request, &scene, nullptr, nullptr) == TSTAR_OK);
    tstar_scene_destroy(scene);
    return timing_get_elapsed(start).cpu;
}

static void compare_with_cache(tstar_scene_request *request, int zone_count) {
    random_generator random = {1};
    const double side_deg = ZONE_PITCH_DEG * sqrt(zone_count);
    tstar_scene_cache *cache;
    series uncached_times = {}, cached_times = {};
    tstar_vec2 coordinates[2];
    REQUIRE(tstar_scene_cache_create((size_t)64 << 20, &cache) == TSTAR_OK);
    request->zones = generate_zones(&random, zone_count, side_deg);
    request->places = coordinates;
    for (int route = 0; route < ROUTE_COUNT; route++) {
        coordinates[0] = (tstar_vec2){8 + random_draw_uniform(&random, 0, side_deg),
                                      47 + random_draw_uniform(&random, 0, side_deg)};
        coordinates[1] = (tstar_vec2){coordinates[0].x + random_draw_uniform(&random, -0.02, 0.02),
                                      coordinates[0].y + random_draw_uniform(&random, -0.02, 0.02)};
        series_add(&uncached_times, time_scene(request, nullptr));
        series_add(&cached_times, time_scene(request, cache));
    }
    printf("%7d %10.2f %10.2f %7.3f\n", zone_count, 1e3 * series_get_median(&uncached_times),
           1e3 * series_get_median(&cached_times),
           series_get_median(&cached_times) / series_get_median(&uncached_times));
    request->places = nullptr;
    tstar_zone_list_release(request->zones);
    tstar_scene_cache_destroy(cache);
    series_free(&uncached_times);
    series_free(&cached_times);
}

int main(void) {
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){16, 24, TSTAR_LIMIT_LATERAL_ACCEL, 7};
    tstar_scene_request *request;
    REQUIRE(tstar_scene_request_create(&request) == TSTAR_OK);
    request->geographic = true;
    request->place_count = 2;
    request->options = &options;
    printf("Medians of %d different routes, in ms of processor time.\n", ROUTE_COUNT);
    printf("%7s %10s %10s %7s\n", "zones", "uncached", "cached", "ratio");
    for (int zone_count = 200; zone_count <= 20000; zone_count *= 10) {
        compare_with_cache(request, zone_count);
    }
    tstar_scene_request_destroy(request);
    return 0;
}
