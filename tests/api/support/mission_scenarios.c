#include "tests/api/support/mission_scenarios.h"

#include <geotiffio.h>
#include <stdlib.h>

#include "service/base/mavlink.h"
#include "tests/support/export_scenario.h"
#include "tests/support/synthetic_terrain.h"
#include "tests/support/terrain_files.h"

/* A square of cells centred on the origin of the export scenarios. */
constexpr size_t HILLS_SIDE_COUNT = 160;
constexpr double HILLS_CELL_DEG = 0.0005;
constexpr tstar_vec2 HILLS_NORTHWEST = {29.96, 0.14};

constexpr int WAYPOINT_COUNT = 5;

static float *generate_hills(void) {
    return generate_elevations(HILLS_SIDE_COUNT, HILLS_SIDE_COUNT, 30, 260, 7);
}

api_buffer create_hills_file(void) {
    float *elevations = generate_hills();
    const api_buffer file = create_geotiff(&(geotiff_config){
        HILLS_SIDE_COUNT,
        HILLS_SIDE_COUNT,
        elevations,
        HILLS_NORTHWEST,
        {HILLS_CELL_DEG, HILLS_CELL_DEG},
        .keys = {{GTModelTypeGeoKey, ModelTypeGeographic, 0}, {GeographicTypeGeoKey, 4326, 0}}});
    free(elevations);
    return file;
}

static double get_elevation(const float *elevations, tstar_vec2 coordinate) {
    const size_t row = (size_t)((HILLS_NORTHWEST.y - coordinate.y) / HILLS_CELL_DEG);
    const size_t column = (size_t)((coordinate.x - HILLS_NORTHWEST.x) / HILLS_CELL_DEG);
    return elevations[row * HILLS_SIDE_COUNT + column];
}

/* Samples a coordinate between 10 m and `max_margin` beyond the clearance. */
static tstar_vec2 sample_coordinate(random_generator *random, const export_scenario *scenario,
                                    double max_margin) {
    for (;;) {
        const double east = random_draw_uniform(random, -1200, 1200);
        const tstar_vec2 position = {east, random_draw_uniform(random, -1200, 1200)};
        const double margin =
            export_scenario_distance_to_point(scenario, position) - scenario->clearance;
        if (margin > 10 && margin < max_margin) {
            return equator_unproject(position);
        }
    }
}

static json_t *sample_pose(random_generator *random, const export_scenario *scenario,
                           bool has_heading) {
    const tstar_vec2 coordinate = sample_coordinate(random, scenario, 150);
    return json_pack("{s:f,s:f,s:o*}", "lat", coordinate.y, "lon", coordinate.x, "heading_deg",
                     has_heading ? json_integer(random_draw_index(random, 360)) : nullptr);
}

/* Home is at the first waypoint, and the mission ends with a landing at the last. */
static json_t *sample_mission(random_generator *random, const export_scenario *scenario,
                              bool has_terrain) {
    float *elevations = has_terrain ? generate_hills() : nullptr;
    api_buffer text = {};
    for (int number = 1; number <= WAYPOINT_COUNT; number++) {
        const tstar_vec2 coordinate = sample_coordinate(random, scenario, has_terrain ? 900 : 250);
        const double elevation = elevations ? get_elevation(elevations, coordinate) : 0;
        if (number == 1) {
            buffer_printf(&text, "QGC WPL 110\n0 1 0 16 0 0 0 0 %.7f %.7f %.0f 1\n", coordinate.y,
                          coordinate.x, elevation);
        }
        buffer_printf(&text, "%d 0 0 16 0 0 0 0 %.7f %.7f %.0f 1\n", number, coordinate.y,
                      coordinate.x,
                      elevation + (has_terrain ? random_draw_uniform(random, 90, 140) : 100));
    }
    buffer_printf(&text, "%d 0 3 %d 0 0 0 0 0 0 0 1\n", WAYPOINT_COUNT + 1, MAV_LAND);
    json_t *mission = json_string(buffer_get_string(&text));
    buffer_free(&text);
    free(elevations);
    return mission;
}

/* Gives each circular zone a floor or a ceiling. */
static void add_terrain(random_generator *random, const char *terrain_id, json_t *request) {
    json_t *map = json_object_get(request, "map");
    json_object_set_new(map, "terrain", json_string(terrain_id));
    json_object_set_new(request, "altitude", json_pack("{s:i}", "min_agl", 50));
    json_t *zones = json_object_get(map, "no_fly");
    for (size_t i = 0; i < json_array_size(zones); i++) {
        json_t *properties = json_object_get(json_array_get(zones, i), "properties");
        if (properties) {
            const char *key = random_draw_index(random, 2) ? "lowerLimit" : "upperLimit";
            json_object_set_new(properties, key,
                                json_pack("{s:i,s:i,s:i}", "value",
                                          150 + random_draw_index(random, 150), "unit", 0,
                                          "referenceDatum", 1));
        }
    }
}

json_t *create_mission_request(unsigned features, uint64_t seed, const char *terrain_id) {
    random_generator random = {seed};
    const export_scenario scenario =
        export_scenario_generate(&random, (export_layout)(seed % LAYOUT_COUNT));
    json_t *request = features & WITH_MISSION ? export_scenario_create_conditions(&scenario)
                                              : export_scenario_create_request(&scenario);
    json_t *export = json_object_get(request, "export");
    if (features & WITH_MISSION) {
        json_object_set_new(request, "mission",
                            sample_mission(&random, &scenario, features & WITH_TERRAIN));
    }
    if (features & (WITH_TIGHT_POSES | WITH_TAKEOFF)) {
        const bool has_headings = features & WITH_TIGHT_POSES;
        json_object_set_new(request, "start", sample_pose(&random, &scenario, has_headings));
        json_object_set_new(request, "goal", sample_pose(&random, &scenario, has_headings));
        json_object_set_new(export, "takeoff", json_boolean(features & WITH_TAKEOFF));
    }
    if (features & WITH_TOLERANCE) {
        json_object_set_new(export, "tolerance", json_integer(2 + random_draw_index(&random, 30)));
    }
    if (features & WITH_TERRAIN) {
        json_object_del(export, "altitude");
        add_terrain(&random, terrain_id, request);
    }
    if (features & WITH_MAX_AGL) {
        json_object_set_new(json_object_get(request, "altitude"), "max_agl", json_integer(120));
    }
    return request;
}
