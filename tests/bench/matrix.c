/* A 20 × 20 matrix against its 400 single plans, on a warm table. Takes a Moving AI map. */
#include "tests/bench/support/maps.h"
#include "tests/bench/support/measure.h"
#include "tests/bench/support/planning.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/scenario.h"

constexpr int MATRIX_SIZE = 20;
constexpr int MAP_SIDE = 256;
constexpr int REPETITION_COUNT = 3;

static void compare_with_single_plans(tstar_planner *planner, const tstar_plan_options *options,
                                      const tstar_matrix_request *request) {
    double durations[MATRIX_SIZE][MATRIX_SIZE];
    series seconds = {}, ratios = {};
    for (int i = 0; i < REPETITION_COUNT; i++) {
        const timing start = timing_read_clocks();
        REQUIRE(tstar_plan_matrix(planner, options, request, durations[0], nullptr, nullptr) ==
                TSTAR_OK);
        series_add(&seconds, timing_get_elapsed(start).cpu);
    }
    double single_plan_seconds = 0;
    for (size_t source = 0; source < MATRIX_SIZE; source++) {
        for (size_t target = 0; target < MATRIX_SIZE; target++) {
            const tstar_route route = {request->sources[source], request->targets[target], nullptr,
                                       0};
            const timed_plan plan = time_plan(planner, options, &route, 1);
            REQUIRE((plan.status == TSTAR_OK) == (bool)isfinite(durations[source][target]));
            single_plan_seconds += plan.seconds;
            if (plan.duration > 0) {
                series_add(&ratios, durations[source][target] / plan.duration);
            }
        }
    }
    const double matrix_seconds = series_get_median(&seconds);
    printf("%-8s %10.1f %11.1f %7.3f %12.3f %8.3f\n", options->refine ? "true" : "false",
           1e3 * matrix_seconds, 1e3 * single_plan_seconds, matrix_seconds / single_plan_seconds,
           series_get_mean(&ratios), series_get_quantile(&ratios, 1));
    series_free(&seconds);
    series_free(&ratios);
}

/* Samples `count` strongly connected poses: each has a path from and to poses[0]. */
static void sample_connected_poses(random_generator *random, scenario problem,
                                   tstar_planner *planner, tstar_pose *poses, size_t count) {
    for (size_t sampled_count = 0; sampled_count < count;) {
        if (sampled_count == 0) {
            poses[0] = scenario_sample_pose(random, problem.grid);
        }
        tstar_pose *candidate = &poses[sampled_count ? sampled_count : 1];
        *candidate = scenario_sample_pose(random, problem.grid);
        problem.route = (tstar_route){poses[0], poses[0], candidate, 1};
        if (scenario_has_path(&problem, planner)) {
            sampled_count = (size_t)(candidate - poses) + 1;
        }
    }
}

int main(int argc, char **argv) {
    planner_fixture fixture = planner_fixture_create();
    random_generator random = {1};
    tstar_grid *grid = bench_map_load(argc > 1 ? argv[1] : nullptr, MAP_SIDE);
    scenario problem = scenario_generate_on_grid(&random, grid);
    scenario_sample_wind(&random, &problem);
    tstar_pose poses[2 * MATRIX_SIZE];
    sample_connected_poses(&random, problem, fixture.planner, poses, sizeof poses / sizeof *poses);
    const tstar_matrix_request request = {poses, poses + MATRIX_SIZE, MATRIX_SIZE, MATRIX_SIZE};
    printf("A %d x %d matrix in wind at epsilon 0.1, and its entries over the single plans':\n",
           MATRIX_SIZE, MATRIX_SIZE);
    printf("%-8s %10s %11s %7s %12s %8s\n", "refine", "matrix ms", "singles ms", "ratio",
           "mean entry", "max");
    tstar_plan_options options = scenario_get_options(&problem);
    compare_with_single_plans(fixture.planner, &options, &request);
    options.refine = false;
    compare_with_single_plans(fixture.planner, &options, &request);
    scenario_free(&problem);
    tstar_grid_release(grid);
    planner_fixture_destroy(&fixture);
    return 0;
}
