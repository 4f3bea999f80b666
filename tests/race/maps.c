/* Threads store, use, evict and delete the same few maps, and share one map of zones and a
 * cache of scenes. */
#include <pthread.h>

#include "tests/support/maps.h"
#include "tests/support/obstacles.h"
#include "tests/support/require.h"

constexpr int THREAD_COUNT = 4;
constexpr int ITERATION_COUNT = 400;

static item_store *store;
static test_obstacles obstacles;
static tstar_zone_list *zones;
static tstar_scene_cache *scene_cache;

/* The zone has enough vertices for its scenes to be cached. */
static void create_zone_list(void) {
    static tstar_vec2 points[1200];
    for (size_t i = 0; i < ARRAY_LENGTH(points); i++) {
        const double angle = 0.005 * (double)i;
        points[i] = (tstar_vec2){10 * cos(angle), 10 * sin(angle)};
    }
    REQUIRE(tstar_zone_list_create(nullptr, &zones) == TSTAR_OK &&
            tstar_zone_list_begin(zones, TSTAR_ZONE_NO_FLY, "disc", nullptr) == TSTAR_OK &&
            tstar_zone_list_add_ring(zones, (tstar_ring){points, ARRAY_LENGTH(points)}, false,
                                     nullptr) == TSTAR_OK);
}

/* Each clearance has its own cache entry, and the cache cannot hold them all. */
static void exercise_scene_cache(random_generator *generator) {
    const tstar_vec2 coordinate = {12, 0};
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = (tstar_vehicle){1, 1, TSTAR_LIMIT_TURN_RATE, 1};
    options.clearance = 1 << random_draw_index(generator, 4);
    const tstar_scene_request request = {false,    &coordinate,    1,
                                         &options, .zones = zones, .cache = scene_cache};
    const tstar_segment point = {{coordinate.x, coordinate.y, 0}, 1, 0, 0};
    tstar_scene *scene;
    REQUIRE(tstar_scene_create(&request, &scene, nullptr, nullptr) == TSTAR_OK);
    REQUIRE(fabs(tstar_map_least_clearance(scene->map, &point, 1, (tstar_vec2){0, 0}) - 2) < 0.01);
    tstar_scene_destroy(scene);
}

static void exercise_store(random_generator *generator) {
    char json[64];
    const int width = 1 + random_draw_index(generator, 6);
    snprintf(json, sizeof json, "{'text': '%0*d'}", width, 1);
    map_source source = maps_read(json, nullptr);
    stored_item *map;
    stored_item *fetched_map;
    bool is_created;
    api_problem problem;
    REQUIRE(map_store_put(store, &source, &map, &is_created, &problem));
    if (random_draw_index(generator, 4) == 0) {
        REQUIRE(store_delete(store, stored_item_get_id(map), &problem) ||
                problem.kind == PROBLEM_MAP_NOT_FOUND);
    }
    if (store_get(store, stored_item_get_id(map), &fetched_map, &problem)) {
        REQUIRE(tstar_grid_width(stored_map_get_source(fetched_map)->grid) == (size_t)width);
    } else {
        REQUIRE(problem.kind == PROBLEM_MAP_NOT_FOUND);
    }
    stored_item_release(fetched_map);
    stored_item_release(map);
    map_source_free(&source);
}

static void *run_thread(void *context) {
    random_generator *generator = context;
    for (int iteration = 0; iteration < ITERATION_COUNT; iteration++) {
        exercise_store(generator);
        exercise_scene_cache(generator);
        REQUIRE(tstar_shape_check(&obstacles.shapes[2], nullptr) == TSTAR_OK);
        const tstar_vec2 start = obstacles_sample_position(&obstacles, generator);
        const tstar_segment turn = {{start.x, start.y, 0}, 1, 0.5, 5};
        REQUIRE(!tstar_map_segment_clear(obstacles.map, &turn, (tstar_vec2){0, 0}, 0.5) ||
                obstacles_compute_distance(&obstacles.options, start, 1) > 0.5);
    }
    return nullptr;
}

int main(void) {
    api_problem problem;
    pthread_t threads[THREAD_COUNT];
    random_generator generators[THREAD_COUNT];
    REQUIRE(store_create(&MAP_KIND, &(store_options){.memory_bytes = 2000}, &store, &problem));
    REQUIRE(tstar_scene_cache_create(200000, &scene_cache) == TSTAR_OK);
    create_zone_list();
    obstacles_generate(&obstacles, &(random_generator){1}, true, true);
    for (int i = 0; i < THREAD_COUNT; i++) {
        generators[i] = (random_generator){(uint64_t)i};
        REQUIRE(pthread_create(&threads[i], nullptr, run_thread, &generators[i]) == 0);
    }
    for (int i = 0; i < THREAD_COUNT; i++) {
        REQUIRE(pthread_join(threads[i], nullptr) == 0);
    }
    REQUIRE(store_get_stats(store).eviction_count > 0);
    tstar_scene_cache_destroy(scene_cache);
    tstar_zone_list_release(zones);
    obstacles_free(&obstacles);
    store_destroy(store);
    return 0;
}
