#include "tests/load/support/workload.h"

#include <string.h>

#include "tests/support/city_grid.h"
#include "tests/support/client.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/require.h"
#include "tests/support/synthetic_terrain.h"
#include "tests/support/terrain_files.h"

#define TIME_LIMIT_MEMBER ",\"time_limit_ms\":5000"
static_assert(WORKLOAD_TIME_LIMIT_MS == 5000,
              "TIME_LIMIT_MEMBER must equal WORKLOAD_TIME_LIMIT_MS");

#define AIRCRAFT "\"vehicle\":{\"v_min\":16,\"v_max\":25,\"max_bank_deg\":35"

/* The urban zones and the terrain lie in the degree square that has this south-west corner. */
#define TILE_NAME "N47E008.hgt"
constexpr double TILE_LAT = 47;
constexpr double TILE_LON = 8;

constexpr int TILE_SAMPLES_PER_SIDE = 1201;
constexpr int BLOCKS_PER_SIDE = 6;

constexpr double BLOCK_DEGREES = 0.008;

/* Generates a hexagon with a circumradius of 150 to 300 m in each block. */
static char *generate_urban_map(random_generator *random) {
    api_buffer text = {};
    buffer_append_string(&text, "{\"no_fly\":{\"type\":\"FeatureCollection\",\"features\":[");
    for (int block = 0; block < BLOCKS_PER_SIDE * BLOCKS_PER_SIDE; block++) {
        const div_t cell = div(block, BLOCKS_PER_SIDE);
        const double lat =
            TILE_LAT + BLOCK_DEGREES * (cell.quot + random_draw_uniform(random, 0.3, 0.7));
        const double lon =
            TILE_LON + BLOCK_DEGREES * (cell.rem + random_draw_uniform(random, 0.3, 0.7));
        const double radius = random_draw_uniform(random, 0.00135, 0.0027);
        buffer_printf(&text,
                      "%s{\"type\":\"Feature\",\"properties\":{},\"geometry\":{\"type\":"
                      "\"Polygon\",\"coordinates\":[[",
                      block ? "," : "");
        for (int vertex = 0; vertex <= 6; vertex++) {
            const double angle = (vertex % 6) * M_PI / 3;
            buffer_printf(&text, "%s[%.6f,%.6f]", vertex ? "," : "", lon + radius * cos(angle),
                          lat + radius * sin(angle));
        }
        buffer_append_string(&text, "]]}}");
    }
    buffer_append_string(&text, "]}}");
    REQUIRE(buffer_get_string(&text) != nullptr);
    return text.data;
}

static char *store_terrain(int port) {
    float *heights = generate_elevations(TILE_SAMPLES_PER_SIDE, TILE_SAMPLES_PER_SIDE, 60, 1500, 3);
    api_buffer file = create_srtm(heights, TILE_SAMPLES_PER_SIDE);
    client_reply reply = client_call(port, &(client_request){.path = "/v1/terrain?name=" TILE_NAME,
                                                             .body = file.data,
                                                             .body_size = file.size});
    const char *id = json_string_value(json_object_get(reply.json, "id"));
    REQUIRE(id != nullptr);
    char *map = text_printf("{\"terrain\":\"%s\"}", id);
    client_reply_free(&reply);
    buffer_free(&file);
    free(heights);
    return map;
}

workload workload_create_small(size_t wind_count) {
    workload load = {.wind_count = wind_count, .small_only = true};
    planner_fixture fixture = planner_fixture_create();
    random_generator random = {1};
    for (size_t i = 0; i < WORKLOAD_SMALL_MAP_COUNT; i++) {
        load.small[i] = scenario_generate_solvable(&random, fixture.planner);
        load.small_maps[i] = grid_to_json(load.small[i].grid);
    }
    planner_fixture_destroy(&fixture);
    return load;
}

workload workload_create_mixed(int port, size_t wind_count) {
    static const int cells_per_side[WORKLOAD_CITY_COUNT] = {128, 256, 1024};
    workload load = workload_create_small(wind_count);
    load.small_only = false;
    random_generator random = {2};
    for (size_t i = 0; i < WORKLOAD_CITY_COUNT; i++) {
        tstar_grid *grid = generate_city_grid(&random, cells_per_side[i]);
        load.cities[i] = scenario_generate_on_grid(&random, grid);
        load.city_maps[i] = i == 0 ? grid_to_json(grid) : grid_store(grid, port);
        tstar_grid_release(grid);
    }
    load.urban_map = generate_urban_map(&random);
    load.terrain_map = store_terrain(port);
    return load;
}

void workload_free(workload *load) {
    for (size_t i = 0; i < WORKLOAD_SMALL_MAP_COUNT; i++) {
        scenario_free(&load->small[i]);
        free(load->small_maps[i]);
    }
    for (size_t i = 0; i < WORKLOAD_CITY_COUNT && !load->small_only; i++) {
        scenario_free(&load->cities[i]);
        free(load->city_maps[i]);
    }
    free(load->urban_map);
    free(load->terrain_map);
}

/* The wind index determines the vehicle and the wind. */
static void sample_wind(const workload *load, random_generator *random, scenario *problem) {
    random_generator wind_generator = {
        (load->first_wind + random_draw_bits(random) % load->wind_count) * 1000003};
    scenario_sample_wind(&wind_generator, problem);
}

static load_request create_small_request(const workload *load, random_generator *random,
                                         const char *extra_members) {
    const int index = random_draw_index(random, WORKLOAD_SMALL_MAP_COUNT);
    load_request request = {.path = "/v1/plan", .problem = load->small[index]};
    sample_wind(load, random, &request.problem);
    request.body = scenario_to_json(&request.problem, load->small_maps[index], extra_members);
    return request;
}

static load_request create_city_request(const workload *load, random_generator *random,
                                        size_t city_index) {
    load_request request = {.path = "/v1/plan", .problem = load->cities[city_index]};
    sample_wind(load, random, &request.problem);
    request.problem.route.start = scenario_sample_pose(random, request.problem.grid);
    request.problem.route.goal = scenario_sample_pose(random, request.problem.grid);
    request.body =
        scenario_to_json(&request.problem, load->city_maps[city_index], TIME_LIMIT_MEMBER);
    return request;
}

static load_request create_batch_request(const workload *load, random_generator *random) {
    load_request plan = create_small_request(load, random, TIME_LIMIT_MEMBER);
    char *body = text_printf("{\"defaults\":%s,\"plans\":[{},{\"epsilon\":0},{\"epsilon\":1},"
                             "{\"refine\":false}]}",
                             plan.body);
    free(plan.body);
    return (load_request){.path = "/v1/batch", .body = body};
}

/* `vehicle` and `extra_members` are comma-prefixed members of the vehicle and the request. */
static char *format_geographic_request(random_generator *random, tstar_lonlat start,
                                       tstar_lonlat goal, const char *map, const char *vehicle,
                                       const char *extra_members) {
    const int speed = 2 + 2 * random_draw_index(random, 4),
              direction = 30 * random_draw_index(random, 12);
    return text_printf(
        "{" AIRCRAFT
        "%s},\"wind\":{\"speed\":%d,\"from_deg\":%d},\"clearance\":30" TIME_LIMIT_MEMBER
        "%s,\"start\":{\"lat\":%.6f,\"lon\":%.6f,\"heading_deg\":90},\"goal\":{\"lat\":%.6f,"
        "\"lon\":%.6f},\"map\":%s}",
        vehicle, speed, direction, extra_members, start.lat, start.lon, goal.lat, goal.lon, map);
}

/* Creates a 3 km route around a no-fly circle. `is_export` requests a QGC mission. */
static load_request create_circle_request(random_generator *random, bool is_export) {
    const double lat = random_draw_uniform(random, -60, 60),
                 lon = random_draw_uniform(random, -179, 179);
    char *map = text_printf("{\"no_fly\":{\"type\":\"Feature\",\"properties\":{\"radius\":500},"
                            "\"geometry\":{\"type\":\"Point\",\"coordinates\":[%.6f,%.6f]}}}",
                            lon, lat + 0.013);
    char *body = format_geographic_request(random, (tstar_lonlat){lon, lat},
                                           (tstar_lonlat){lon, lat + 0.027}, map, "",
                                           is_export ? ",\"export\":{\"altitude\":100}" : "");
    free(map);
    return (load_request){.path = is_export ? "/v1/plan?format=qgc" : "/v1/plan", .body = body};
}

static load_request create_urban_request(const workload *load, random_generator *random) {
    const double side = BLOCKS_PER_SIDE * BLOCK_DEGREES;
    const tstar_lonlat start = {TILE_LON - BLOCK_DEGREES,
                                TILE_LAT + random_draw_uniform(random, 0, side)};
    const tstar_lonlat goal = {TILE_LON + side + BLOCK_DEGREES,
                               TILE_LAT + random_draw_uniform(random, 0, side)};
    return (load_request){
        .path = "/v1/plan",
        .body = format_geographic_request(random, start, goal, load->urban_map, "", "")};
}

/* Creates a 6 km route between 60 and 200 m AGL. */
static load_request create_terrain_request(const workload *load, random_generator *random) {
    const double lat = TILE_LAT + random_draw_uniform(random, 0.2, 0.8);
    const double lon = TILE_LON + random_draw_uniform(random, 0.2, 0.8);
    char *body =
        format_geographic_request(random, (tstar_lonlat){lon, lat}, (tstar_lonlat){lon + 0.08, lat},
                                  load->terrain_map, ",\"max_climb_rate\":3,\"max_sink_rate\":3",
                                  ",\"altitude\":{\"min_agl\":60,\"max_agl\":200}");
    return (load_request){.path = "/v1/plan", .body = body};
}

static load_request create_invalid_request(const workload *load, random_generator *random) {
    static const char *const invalid_members[] = {",\"clearence\":1", ",\"epsilon\":-1", ",,",
                                                  ",\"via\":[{\"x\":-50,\"y\":0}]"};
    load_request request =
        create_small_request(load, random, invalid_members[random_draw_index(random, 4)]);
    request.is_invalid = true;
    return request;
}

load_request workload_sample_request(const workload *load, random_generator *random) {
    if (load->small_only) {
        return create_small_request(load, random, ",\"refine\":false,\"epsilon\":1");
    }
    const int percentile = random_draw_index(random, 100);
    if (percentile < 42) {
        return create_small_request(load, random, TIME_LIMIT_MEMBER);
    }
    if (percentile < 74) {
        return create_city_request(load, random, percentile < 52 ? 0 : percentile < 70 ? 1 : 2);
    }
    if (percentile < 82) {
        return create_circle_request(random, percentile < 76);
    }
    if (percentile < 88) {
        return percentile < 86 ? create_urban_request(load, random)
                               : create_terrain_request(load, random);
    }
    return percentile < 92 ? create_batch_request(load, random)
                           : create_invalid_request(load, random);
}
