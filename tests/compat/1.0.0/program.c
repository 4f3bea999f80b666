/* A program as it was written for 1.0.0. It is compiled against that release's headers, and calls
 * each of its functions in today's libtstar.so.1. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <tstar/tstar.h>

static void check_at(bool holds, const char *text, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, line, text);
        exit(EXIT_FAILURE);
    }
}

#define CHECK(condition) check_at((condition), #condition, __LINE__)
#define NEAR(value, wanted) CHECK(fabs((value) - (wanted)) < 1e-6 * (1 + fabs((double)(wanted))))

/* Ends where an unmapped page begins, so that a library whose struct has grown faults on it. */
static void *take_fenced(size_t size) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && size <= page && mprotect(pages + page, page, PROT_NONE) == 0);
    return pages + page - size;
}

#define FENCED(type, name) __typeof__(type) *const name = take_fenced(sizeof(type))

static const tstar_vehicle VEHICLE = {10, 20, TSTAR_LIMIT_LATERAL_ACCEL, 10};
static const tstar_vec2 WIND = {5, 0};

static void check_motion(tstar_error *error) {
    FENCED(tstar_vehicle, vehicle);
    FENCED(tstar_transition, transition);
    *vehicle = VEHICLE;
    NEAR(tstar_vehicle_turn_rate(vehicle, 20), 0.5);
    CHECK(tstar_vehicle_check(vehicle, (tstar_vec2){11, 0}, error) == TSTAR_WIND_TOO_STRONG);
    CHECK(error->subject == TSTAR_SUBJECT_WIND && strstr(error->detail, "v_min"));
    CHECK(tstar_transition_solve(vehicle, WIND, (tstar_pose){0, 0, 0}, (tstar_pose){500, 0, 0},
                                 transition, error) == TSTAR_OK);
    CHECK(transition->segment_count == 1);
    NEAR(transition->duration, 20);
    NEAR(tstar_segment_length(transition->segments, WIND), 500);
    NEAR(tstar_segment_pose_at(transition->segments, WIND, 4).x, 100);
}

static void check_statuses(void) {
#define CHECK_STATUS(name, code, text)                                                             \
    CHECK(strcmp(tstar_status_code(TSTAR_##name), code) == 0 && *tstar_status_text(TSTAR_##name));
    TSTAR_STATUS_MAP(CHECK_STATUS)
}

static void check_projection(tstar_error *error) {
    FENCED(tstar_projection, projection);
    const tstar_lonlat center = {8.5, 47.4}, place = {8.6, 47.5};
    CHECK(tstar_projection_init(projection, center, error) == TSTAR_OK);
    NEAR(projection->center.lat, center.lat);
    const tstar_vec2 position = tstar_projection_forward(projection, place);
    CHECK(fabs(position.x - 7534.4) < 1 && fabs(position.y - 11122.8) < 1);
    NEAR(tstar_projection_inverse(projection, position).lon, place.lon);
    NEAR(tstar_projection_north(projection, center), 0);
    NEAR(tstar_projection_max_scale(projection, 10), 1);
    NEAR(tstar_projection_circle(projection, center, 100).radius, 100);
}

/* Twelve cells of 100 m by eight. One cell is blocked, and a circle lies across the way. */
static tstar_map *create_map(tstar_error *error) {
    const uint8_t cells[8][12] = {[1][2] = 1};
    FENCED(tstar_map_options, options);
    FENCED(tstar_shape, circle);
    tstar_zone *zones = take_fenced(2 * sizeof *zones);
    *options = tstar_map_options_default();
    CHECK(tstar_grid_create(12, 8, &cells[0][0], &options->grid, error) == TSTAR_OK);
    tstar_grid *grid = tstar_grid_retain(options->grid);
    CHECK(tstar_grid_width(grid) == 12 && tstar_grid_height(grid) == 8 && tstar_grid_bytes(grid));
    CHECK(tstar_grid_blocked(grid, 1, 2) && !tstar_grid_blocked(grid, 2, 1));
    tstar_grid_release(grid);

    const tstar_vec2 corners[] = {{-40, -40}, {1140, -40}, {1140, 740}, {-40, 740}};
    const tstar_shape fence = {.rings = &(tstar_ring){corners, 4}, .ring_count = 1};
    CHECK(tstar_shape_check(&fence, error) == TSTAR_OK);
    *circle = (tstar_shape){.center = {550, 300}, .radius = 120};
    zones[0] = (tstar_zone){TSTAR_ZONE_KEEP_IN, "fence", &fence, 1};
    zones[1] = (tstar_zone){TSTAR_ZONE_NO_FLY, "mast", circle, 1};
    options->cell_size = 100;
    options->zones = zones;
    options->zone_count = 2;
    tstar_map *map = NULL;
    CHECK(tstar_map_create(options, &map, error) == TSTAR_OK);
    tstar_grid_release(grid);
    return map;
}

static void check_plan(const tstar_plan *plan, const tstar_plan_options *options) {
    CHECK(plan->duration > 36 && plan->duration < 55 && plan->length > 900 && !plan->cut_short);
    CHECK(plan->bound.guaranteed
              ? plan->duration <= (1 + options->epsilon) * plan->bound.lattice_lower_bound
              : options->refine);
    CHECK(plan->stats.total_seconds > 0 && plan->via_segments[0] < plan->segment_count);
    NEAR(plan->segments[plan->via_segments[0]].start.x, 800);
    NEAR(plan->end.x, 1000);
    for (size_t i = 0; i < plan->segment_count; i++) {
        CHECK(tstar_map_segment_clear(options->map, &plan->segments[i], WIND, options->clearance));
    }
    CHECK(tstar_map_least_clearance(options->map, plan->segments, plan->segment_count, WIND) >= 10);
}

static bool always_stops(void *context) {
    return context != NULL;
}

static void check_planner(tstar_planner *planner, const tstar_map *map, tstar_error *error) {
    FENCED(tstar_plan_options, options);
    FENCED(tstar_route, route);
    FENCED(tstar_plan, plan);
    *options = tstar_plan_options_default();
    CHECK(options->epsilon == 0.1 && options->refine && options->time_limit == 10);
    options->vehicle = VEHICLE;
    options->wind = WIND;
    options->map = map;
    options->clearance = 10;
    const tstar_pose via = {800, 300, TSTAR_ANY_HEADING};
    *route = (tstar_route){{100, 300, 0}, {1000, 300, 0}, &via, 1};
    for (int refine = 0; refine < 2; refine++) {
        options->refine = refine;
        CHECK(tstar_plan_route(planner, options, route, plan, error) == TSTAR_OK);
        check_plan(plan, options);
        tstar_plan_free(plan);
    }

    FENCED(tstar_matrix_request, matrix);
    FENCED(tstar_stats, stats);
    *matrix = (tstar_matrix_request){&route->start, &route->goal, 1, 1};
    double duration = 0;
    CHECK(tstar_plan_matrix(planner, options, matrix, &duration, stats, error) == TSTAR_OK);
    CHECK(duration > 36 && duration < 55);

    options->should_stop = always_stops;
    options->stop_context = planner;
    options->tuning = (tstar_tuning){.algorithm = TSTAR_ALGORITHM_TSTAR, .cold_cache = true};
    CHECK(tstar_plan_route(planner, options, route, plan, error) == TSTAR_CANCELLED);
    options->should_stop = NULL;
    route->goal.x = 550;
    CHECK(tstar_plan_route(planner, options, route, plan, error) == TSTAR_GOAL_BLOCKED);
    CHECK(error->subject == TSTAR_SUBJECT_GOAL);
}

int main(void) {
    FENCED(tstar_error, error);
    FENCED(tstar_table_info, table);
    check_statuses();
    check_motion(error);
    check_projection(error);

    tstar_cache *cache = NULL;
    tstar_planner *planner = NULL;
    CHECK(tstar_cache_create(1 << 24, &cache) == TSTAR_OK);
    CHECK(tstar_planner_create(cache, &planner) == TSTAR_OK);
    tstar_map *map = create_map(error);
    check_planner(planner, map, error);
    const tstar_cache_stats stats = tstar_cache_get_stats(cache);
    CHECK(stats.budget_bytes == 1 << 24 && stats.transitions_solved > 0);
    CHECK(tstar_cache_list(cache, table, 1) == 1 && table->vehicle.v_min == 0.5);
    tstar_map_destroy(map);
    tstar_planner_destroy(planner);
    tstar_cache_destroy(cache);
    return EXIT_SUCCESS;
}
