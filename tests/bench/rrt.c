/* The default plan against OMPL's RRT*, on calm problems for a vehicle with one speed.
 *
 * Usage: rrt [MAP]. Times are processor time. Each tstar plan starts with an empty cache and a
 * new planner, and map loading is excluded for both planners. */
#include "service/world/obstacles.h"
#include "tests/bench/rrt_star.h"
#include "tests/bench/support/child.h"
#include "tests/bench/support/maps.h"
#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/scenario.h"
#include "tests/support/zone_scenario.h"

constexpr double RRT_TIME_LIMIT_S = 1.0;
constexpr double SAMPLING_MARGIN_M = 400.0; /* around the zones and the poses */

constexpr int QUERY_COUNT = 41;
constexpr int FULL_QUERY_COUNT = 12; /* later queries stop at RRT*'s first path */
constexpr int CITY_SIDE = 256;
constexpr int MAX_RRT_ATTEMPTS = 3;

typedef struct comparison {
    series tstar_seconds, first_path_seconds, length_ratios;
    int found_count, shorter_count, abort_count;
} comparison;

/* An exact test of the adjacent cells, so that collision checks do not dominate RRT*. */
static bool is_state_valid(const void *grid, double x, double y) {
    const int32_t max_column = (int32_t)floor(x + 0.5 + SCENARIO_CLEARANCE);
    const int32_t max_row = (int32_t)floor(y + 0.5 + SCENARIO_CLEARANCE);
    for (int32_t row = (int32_t)floor(y + 0.5 - SCENARIO_CLEARANCE); row <= max_row; row++) {
        for (int32_t column = (int32_t)floor(x + 0.5 - SCENARIO_CLEARANCE); column <= max_column;
             column++) {
            if (grid_is_blocked(grid, (grid_cell){column, row}) &&
                hypot(fmax(fabs(x - column) - 0.5, 0), fmax(fabs(y - row) - 0.5, 0)) <=
                    SCENARIO_CLEARANCE) {
                return false;
            }
        }
    }
    return true;
}

/* Queries the same zone index as the planner. */
static bool is_outside_zones(const void *context, double x, double y) {
    const zone_scenario *input = context;
    const tstar_map *map = input->problem.map;
    const distance_query query = {{{x, y}, {x, y}}, 2 * input->clearance, input->clearance};
    return map_compute_distance(map, &query) > input->clearance &&
           !zone_index_is_forbidden(&map->zones, query.line.from, nullptr);
}

static double get_cpu_seconds(void) {
    return timing_read_clocks().cpu;
}

static void run_rrt(const void *query, void *result) {
    *(rrt_result *)result = rrt_star_run(query);
}

/* Returns false if `problem` has no path. */
static bool plan_cold(const scenario *problem, double clearance, double *seconds, double *length) {
    tstar_plan_options options = scenario_get_options(problem);
    options.clearance = clearance;
    const timing start = timing_read_clocks();
    planner_fixture fixture = planner_fixture_create();
    tstar_plan plan;
    const tstar_status status =
        tstar_plan_route(fixture.planner, &options, &problem->route, &plan, nullptr);
    *seconds = timing_get_elapsed(start).cpu;
    REQUIRE(status == TSTAR_OK || status == TSTAR_NO_PATH);
    if (status == TSTAR_OK) {
        *length = plan.length;
        tstar_plan_free(&plan);
    }
    planner_fixture_destroy(&fixture);
    return status == TSTAR_OK;
}

/* The caller sets the bounds and the validity checker of `query`. */
static void compare_planners(const scenario *problem, double clearance, rrt_query query,
                             comparison *totals) {
    double seconds = 0;
    double length = 0;
    if (!plan_cold(problem, clearance, &seconds, &length)) {
        return;
    }
    /* RRT* may violate the clearance at a corner, but never enters an obstacle. */
    query.check_spacing = 2 * clearance;
    query.start = problem->route.start;
    query.goal = problem->route.goal;
    query.radius =
        problem->vehicle.v_max / tstar_vehicle_turn_rate(&problem->vehicle, problem->vehicle.v_max);
    query.seconds = RRT_TIME_LIMIT_S;
    query.stops_at_first_path = totals->tstar_seconds.count >= FULL_QUERY_COUNT;
    query.clock = get_cpu_seconds;
    rrt_result rrt_outcome;
    for (query.seed = 1; !run_in_child(run_rrt, &query, &rrt_outcome, sizeof rrt_outcome);
         query.seed++) {
        totals->abort_count++;
        if (query.seed == MAX_RRT_ATTEMPTS) {
            return;
        }
    }
    series_add(&totals->tstar_seconds, seconds);
    series_add(&totals->first_path_seconds, fmin(rrt_outcome.first_path_seconds, RRT_TIME_LIMIT_S));
    totals->found_count += isfinite(rrt_outcome.first_path_seconds);
    if (!query.stops_at_first_path && isfinite(rrt_outcome.final_length)) {
        series_add(&totals->length_ratios, length / rrt_outcome.final_length);
        totals->shorter_count += length <= rrt_outcome.final_length * (1 + 1e-9);
    }
}

static void print_comparison(const char *name, comparison *totals) {
    const double tstar_median = series_get_median(&totals->tstar_seconds);
    const double rrt_median = series_get_median(&totals->first_path_seconds);
    printf("%-22s %9.2f %10.2f %7.1f %8d/%zu %10.3f %7d/%zu %7d\n", name, 1e3 * tstar_median,
           1e3 * rrt_median, rrt_median / tstar_median, totals->found_count,
           totals->tstar_seconds.count, series_get_mean(&totals->length_ratios),
           totals->shorter_count, totals->length_ratios.count, totals->abort_count);
    fflush(stdout);
    series_free(&totals->tstar_seconds);
    series_free(&totals->first_path_seconds);
    series_free(&totals->length_ratios);
}

/* If `grid` is nullptr, generates a 14 × 14 grid for each query. */
static void run_on_grid(const char *name, tstar_grid *grid, double radius) {
    random_generator random = {1};
    comparison totals = {};
    for (int attempt = 0; totals.tstar_seconds.count < QUERY_COUNT && attempt < 100 * QUERY_COUNT;
         attempt++) {
        scenario problem =
            grid ? scenario_generate_on_grid(&random, grid) : scenario_generate(&random);
        problem.vehicle = (tstar_vehicle){1, 1, TSTAR_LIMIT_TURN_RATE, 1 / radius};
        const rrt_query query = {.low = {-0.5, -0.5},
                                 .high = {problem.grid->width - 0.5, problem.grid->height - 0.5},
                                 .is_state_valid = is_state_valid,
                                 .context = problem.grid};
        compare_planners(&problem, SCENARIO_CLEARANCE, query, &totals);
        scenario_free(&problem);
    }
    print_comparison(name, &totals);
}

/* Skips the trivial scenarios, whose straight line is collision-free. */
static void run_among_zones(const char *name, zone_layout layout) {
    random_generator random = {1};
    comparison totals = {};
    while (totals.tstar_seconds.count < QUERY_COUNT) {
        zone_scenario input;
        zone_scenario_generate(&input, &random, layout, 1);
        scenario *problem = &input.problem;
        problem->vehicle.v_min = problem->vehicle.v_max;
        problem->wind = (tstar_vec2){0, 0};
        const line_segment line = {pose_get_position(problem->route.start),
                                   pose_get_position(problem->route.goal)};
        const aabb area = aabb_inflate(
            aabb_union(bvh_get_bounds(&problem->map->zones.tree), line_segment_get_bounds(line)),
            SAMPLING_MARGIN_M);
        if (!isnan(problem->route.goal.heading) &&
            map_compute_distance(problem->map, &(distance_query){line, 2 * input.clearance, 0}) <=
                input.clearance) {
            compare_planners(problem, input.clearance,
                             (rrt_query){.low = area.min,
                                         .high = area.max,
                                         .is_state_valid = is_outside_zones,
                                         .context = &input},
                             &totals);
        }
        zone_scenario_free(&input);
    }
    print_comparison(name, &totals);
}

int main(int argc, char **argv) {
    tstar_grid *city = bench_map_load(argc > 1 ? argv[1] : nullptr, CITY_SIDE);
    printf("tstar's cold default plan against RRT*, on problems that tstar solves.\n"
           "Median times to tstar's plan and to RRT*'s first path, then their length ratio\n"
           "after %g s. A run that aborts inside OMPL is repeated with another seed.\n\n"
           "map                     tstar ms   first ms speedup  RRT* found  mean ratio ratio <= 1 "
           " aborts\n",
           RRT_TIME_LIMIT_S);
    run_among_zones("zones, sparse", ZONES_SPARSE);
    run_among_zones("zones, urban", ZONES_URBAN);
    run_among_zones("zones, corridor", ZONES_CORRIDOR);
    run_among_zones("zones, long range", ZONES_LONG_RANGE);
    run_on_grid("14 x 14, radius 0.25", nullptr, 0.25);
    run_on_grid("14 x 14, radius 1", nullptr, 1);
    run_on_grid("city grid, radius 1", city, 1);
    tstar_grid_release(city);
    return 0;
}
