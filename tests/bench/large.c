/* Long routes in wind at epsilon 0.1, against a Dijkstra sweep of the same map. Takes a file of
 * cases (NAME.jsonl) or a Moving AI map, or generates cities of four sizes. */
#include <string.h>

#include "tests/bench/support/case_list.h"
#include "tests/bench/support/dijkstra.h"
#include "tests/bench/support/maps.h"
#include "tests/bench/support/measure.h"
#include "tests/bench/support/planning.h"
#include "tests/support/planner_fixture.h"

constexpr int CASES_PER_MAP = 5;
constexpr int REPETITION_COUNT = 3;
constexpr int BARRIER_DISTANCE_CELLS = 3;

static grid_cell get_cell(tstar_pose pose) {
    return (grid_cell){(int32_t)pose.x, (int32_t)pose.y};
}

static void generate_cases(case_list *list, tstar_grid *grid, tstar_planner *planner) {
    random_generator random = {1};
    char group[32];
    snprintf(group, sizeof group, "%d x %d", grid->width, grid->height);
    for (int case_count = 0; case_count < CASES_PER_MAP;) {
        scenario problem = scenario_generate_on_grid(&random, grid);
        scenario_sample_wind(&random, &problem);
        const tstar_route *route = &problem.route;
        const double distance =
            hypot(route->goal.x - route->start.x, route->goal.y - route->start.y);
        if (2 * distance >= grid->width && scenario_has_path(&problem, planner)) {
            case_list_add(list, problem, group);
            case_count++;
        } else {
            scenario_free(&problem);
        }
    }
    tstar_grid_release(grid);
}

static case_list load_cases(const char *path, tstar_planner *planner) {
    if (path && strstr(path, ".jsonl")) {
        return case_list_read(path, nullptr);
    }
    case_list list = {};
    for (int side = 256; side <= (path ? 256 : 2048); side *= 2) {
        generate_cases(&list, bench_map_load(path, side), planner);
    }
    return list;
}

/* Copies `problem` and adds a square barrier around its goal. */
static scenario enclose_goal(const scenario *problem) {
    const tstar_grid *source_grid = problem->grid;
    const grid_cell goal = get_cell(problem->route.goal);
    const size_t width = (size_t)source_grid->width, height = (size_t)source_grid->height;
    uint8_t *cells = malloc(width * height);
    REQUIRE(cells);
    for (size_t i = 0; i < width * height; i++) {
        const grid_cell cell = {(int32_t)(i % width), (int32_t)(height - 1 - i / width)};
        const int x_distance = abs(cell.x - goal.x), y_distance = abs(cell.y - goal.y);
        cells[i] = grid_is_blocked(source_grid, cell) ||
                   (x_distance > y_distance ? x_distance : y_distance) == BARRIER_DISTANCE_CELLS;
    }
    tstar_grid *grid;
    REQUIRE(tstar_grid_create(width, height, cells, &grid, nullptr) == TSTAR_OK);
    free(cells);
    scenario variant = scenario_generate_on_grid(&(random_generator){}, grid);
    tstar_grid_release(grid);
    variant.route = problem->route;
    variant.vehicle = problem->vehicle;
    variant.wind = problem->wind;
    return variant;
}

enum {
    DIJKSTRA,
    COLD,
    WARM,
    ENCLOSED,
    COLD_RATIO,
    MEGABYTES,
    COLUMN_COUNT
};

static void run_case(tstar_planner *planner, const scenario *problem,
                     series columns[COLUMN_COUNT]) {
    const double baseline = measure_dijkstra_seconds(problem->grid, get_cell(problem->route.goal));
    tstar_plan_options options = scenario_get_options(problem);
    options.refine = false;
    const timed_plan warm_run = time_plan(planner, &options, &problem->route, REPETITION_COUNT);
    options.tuning.cold_cache = true;
    const timed_plan cold_run = time_plan(planner, &options, &problem->route, REPETITION_COUNT);
    scenario variant = enclose_goal(problem);
    options.map = variant.map;
    const timed_plan failure = time_plan(planner, &options, &variant.route, REPETITION_COUNT);
    scenario_free(&variant);
    REQUIRE(warm_run.status == TSTAR_OK && cold_run.status == TSTAR_OK &&
            failure.status == TSTAR_NO_PATH);

    series_add(&columns[DIJKSTRA], 1e3 * baseline);
    series_add(&columns[COLD], 1e3 * cold_run.seconds);
    series_add(&columns[WARM], 1e3 * warm_run.seconds);
    series_add(&columns[ENCLOSED], 1e3 * failure.seconds);
    series_add(&columns[COLD_RATIO], cold_run.seconds / baseline);
    series_add(&columns[MEGABYTES], 1e-6 * (double)cold_run.stats.search_bytes);
}

static void report_group(const char *name, series columns[COLUMN_COUNT]) {
    const double baseline = series_get_mean(&columns[DIJKSTRA]);
    printf("%-14s %5zu %8.2f %8.2f %8.2f %9.2f %10.2f %10.2f %6.1f\n", name,
           columns[DIJKSTRA].count, baseline, series_get_mean(&columns[COLD]),
           series_get_mean(&columns[WARM]), series_get_mean(&columns[ENCLOSED]),
           series_get_mean(&columns[COLD]) / baseline, series_get_quantile(&columns[COLD_RATIO], 1),
           series_get_quantile(&columns[MEGABYTES], 1));
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        series_free(&columns[i]);
    }
}

int main(int argc, char **argv) {
    planner_fixture fixture = planner_fixture_create();
    case_list list = load_cases(argc > 1 ? argv[1] : nullptr, fixture.planner);
    printf("Lattice plans at epsilon 0.1: mean ms, cold time over Dijkstra's, and peak memory.\n");
    printf("%-14s %5s %8s %8s %8s %9s %10s %10s %6s\n", "map", "cases", "Dijkstra", "cold", "warm",
           "enclosed", "mean ratio", "max ratio", "MB");
    series columns[COLUMN_COUNT] = {};
    for (size_t i = 0; i < list.count; i++) {
        run_case(fixture.planner, &list.cases[i].problem, columns);
        if (i + 1 == list.count || strcmp(list.cases[i].group, list.cases[i + 1].group) != 0) {
            report_group(list.cases[i].group, columns);
        }
    }
    case_list_free(&list);
    planner_fixture_destroy(&fixture);
    return 0;
}
