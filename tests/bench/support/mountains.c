#include "tests/bench/support/mountains.h"

#include <string.h>

#include "api/formats/terrain/file.h"
#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/synthetic_terrain.h"

constexpr size_t MAX_FILE_BYTES = 1 << 28;

const char *const ALTITUDE_CASE_NAMES[ALTITUDE_CASE_COUNT] = {"floor", "ceiling", "band"};

static tstar_tile *read_tile(const char *path) {
    FILE *stream = fopen(path, "rb");
    char *data = malloc(MAX_FILE_BYTES);
    REQUIRE(stream != nullptr && data != nullptr);
    const terrain_file file = {.data = data,
                               .size = fread(data, 1, MAX_FILE_BYTES, stream),
                               .name = path,
                               .max_bytes = MAX_FILE_BYTES};
    fclose(stream);
    tstar_tile *tile;
    api_problem problem;
    REQUIRE(terrain_read(&file, &tile, &problem));
    free(data);
    return tile;
}

terrain_fixture mountains_load(const char *path) {
    if (!path) {
        const size_t side = 600;
        return terrain_fixture_create(generate_elevations(side, side, 260, 1600, 1), side, 10);
    }
    tstar_tile *tile = read_tile(path);
    const tstar_tile_info *info = tstar_tile_describe(tile);
    REQUIRE(info->extent.in_metres);
    const tstar_tile_layout layout = info->layout;
    const size_t side = layout.rows < layout.columns ? layout.rows : layout.columns;
    float *heights = malloc((side * side + layout.columns) * sizeof *heights);
    REQUIRE(heights != nullptr);
    for (size_t row = 0; row < side; row++) {
        tstar_tile_read_row(tile, row, heights + row * side); /* row + 1 overwrites the excess */
    }
    tstar_tile_release(tile);
    return terrain_fixture_create(heights, side, layout.cell.x);
}

terrain_scenario mountains_generate_scenario(const terrain_fixture *fixture,
                                             random_generator *random, altitude_case limits) {
    for (;;) {
        terrain_scenario scenario = terrain_scenario_create(fixture);
        scenario.rates.max_climb_rate = scenario.rates.max_sink_rate =
            random_draw_uniform(random, 2, 4);
        scenario.clearance = 25;
        scenario.min_agl = limits == ALTITUDE_BAND ? 40 : 60;
        scenario.max_agl = limits == ALTITUDE_BAND ? 150 : INFINITY;
        terrain_scenario_add_random_pose(&scenario, random, 0);
        terrain_scenario_add_random_pose(&scenario, random,
                                         0.5 * (double)fixture->side * fixture->cell);
        if (limits != ALTITUDE_CEILING) {
            return scenario;
        }
        const tstar_vec2 from = {scenario.poses[0].x, scenario.poses[0].y},
                         to = {scenario.poses[1].x, scenario.poses[1].y};
        const double min_ceiling =
            fmax(scenario.heights[0].metres, scenario.heights[1].metres) + 30;
        const double straight_line_ceiling =
            tstar_terrain_range(fixture->terrain, from, to, scenario.clearance).highest +
            scenario.min_agl;
        if (straight_line_ceiling > min_ceiling + 30) {
            scenario.max_amsl = random_draw_uniform(random, min_ceiling, straight_line_ceiling);
            return scenario;
        }
    }
}

double mountains_plan(const terrain_scenario *scenario, bool anytime, double *seconds) {
    const timing start = timing_read_clocks();
    planner_fixture fixture = planner_fixture_create();
    tstar_heights *heights = terrain_scenario_create_heights(scenario);
    tstar_request *request = terrain_scenario_create_request(scenario, heights);
    request->options.anytime = anytime;
    tstar_result *result;
    const tstar_status status = tstar_solve(fixture.planner, request, &result, nullptr);
    *seconds = timing_get_elapsed(start).cpu;
    REQUIRE(status == TSTAR_NO_PATH ||
            (status == TSTAR_OK && !terrain_scenario_check_result(scenario, result)));
    const double duration = status == TSTAR_OK ? result->plan.duration : INFINITY;
    tstar_result_destroy(result);
    tstar_request_destroy(request);
    tstar_heights_destroy(heights);
    planner_fixture_destroy(&fixture);
    return duration;
}
