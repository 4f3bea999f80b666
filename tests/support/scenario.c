#include "tests/support/scenario.h"

#include "service/world/grid.h"
#include "tests/support/require.h"

tstar_vehicle get_paper_vehicle(void) {
    return (tstar_vehicle){
        .v_min = 0.5, .v_max = 1, .limit_kind = TSTAR_LIMIT_LATERAL_ACCEL, .limit = 1};
}

tstar_pose scenario_sample_pose(random_generator *random, const tstar_grid *grid) {
    grid_cell cell;
    do {
        cell.x = random_draw_index(random, grid->width);
        cell.y = random_draw_index(random, grid->height);
    } while (grid_is_blocked(grid, cell));
    return (tstar_pose){cell.x, cell.y, random_draw_index(random, 8) * M_PI_4};
}

scenario scenario_generate_on_grid(random_generator *random, tstar_grid *grid) {
    scenario problem = {.grid = tstar_grid_retain(grid), .vehicle = get_paper_vehicle()};
    tstar_map_options options = tstar_map_options_default();
    options.grid = grid;
    REQUIRE(tstar_map_create(&options, &problem.map, nullptr) == TSTAR_OK);

    tstar_route *route = &problem.route;
    route->start = scenario_sample_pose(random, grid);
    do {
        route->goal = scenario_sample_pose(random, grid);
    } while (route->goal.x == route->start.x && route->goal.y == route->start.y);
    return problem;
}

scenario scenario_generate(random_generator *random) {
    uint8_t cells[SCENARIO_SIDE * SCENARIO_SIDE];
    for (size_t i = 0; i < sizeof cells; i++) {
        cells[i] = random_draw_index(random, 4) == 0;
    }
    tstar_grid *grid = nullptr;
    REQUIRE(tstar_grid_create(SCENARIO_SIDE, SCENARIO_SIDE, cells, &grid, nullptr) == TSTAR_OK);
    const scenario problem = scenario_generate_on_grid(random, grid);
    tstar_grid_release(grid);
    return problem;
}

void scenario_sample_wind(random_generator *random, scenario *problem) {
    do {
        const double speed = random_draw_uniform(random, 0.14, 0.41);
        const double direction = random_draw_uniform(random, 0, 2 * M_PI);
        problem->wind = (tstar_vec2){speed * cos(direction), speed * sin(direction)};
        problem->vehicle.v_min = random_draw_uniform(random, 0.4, 0.9);
    } while (tstar_vehicle_check(&problem->vehicle, problem->wind, nullptr) != TSTAR_OK);
}

tstar_plan_options scenario_get_options(const scenario *problem) {
    tstar_plan_options options = tstar_plan_options_default();
    options.vehicle = problem->vehicle;
    options.wind = problem->wind;
    options.map = problem->map;
    options.clearance = SCENARIO_CLEARANCE;
    return options;
}

bool scenario_has_path(const scenario *problem, tstar_planner *planner) {
    tstar_plan_options options = scenario_get_options(problem);
    options.refine = false;
    options.epsilon = 1;
    options.tuning.cold_cache = true;
    tstar_plan plan;
    const tstar_status status =
        tstar_plan_route(planner, &options, &problem->route, &plan, nullptr);
    REQUIRE(status == TSTAR_OK || status == TSTAR_NO_PATH);
    if (status == TSTAR_OK) {
        tstar_plan_free(&plan);
    }
    return status == TSTAR_OK;
}

scenario scenario_generate_solvable(random_generator *random, tstar_planner *planner) {
    for (;;) {
        scenario problem = scenario_generate(random);
        if (scenario_has_path(&problem, planner)) {
            return problem;
        }
        scenario_free(&problem);
    }
}

void scenario_free(scenario *problem) {
    tstar_map_destroy(problem->map);
    tstar_grid_release(problem->grid);
    *problem = (scenario){};
}
