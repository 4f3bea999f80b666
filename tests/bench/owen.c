/* Compares plans over terrain with OMPL's RRT* in its Owen space, for one speed in calm air. Usage:
 * owen [TERRAIN]. Times are CPU time and exclude loading the terrain. Both planners use the same
 * terrain queries. */
#include <stdio.h>

#include "tests/bench/rrt_owen.h"
#include "tests/bench/support/child.h"
#include "tests/bench/support/measure.h"
#include "tests/bench/support/mountains.h"

constexpr double RRT_TIME_LIMIT_S = 5.0;

/* Below the clearance, so RRT* may violate the clearance but never enters the ground. */
constexpr double CHECK_SPACING_M = 20.0;

constexpr int SCENARIOS_PER_GROUP = 7;
constexpr int MAX_RRT_ATTEMPTS = 3;

typedef struct comparison {
    series tstar_seconds, first_path_seconds; /* on the scenarios that RRT* solves */
    series length_ratios;
    int scenario_count, tstar_solved_count, rrt_solved_count, rrt_only_count, abort_count;
} comparison;

static bool is_state_valid(const void *context, double x, double y, double amsl) {
    const terrain_scenario *input = context;
    const tstar_terrain *terrain = input->ground->terrain;
    const tstar_vec2 position = {x, y};
    return amsl <= input->max_amsl &&
           (input->max_agl == INFINITY ||
            amsl <= tstar_terrain_ground(terrain, position) + input->max_agl) &&
           amsl >= tstar_terrain_range(terrain, position, position, input->clearance).highest +
                       input->min_agl;
}

static double get_cpu_seconds(void) {
    return timing_read_clocks().cpu;
}

static void run_rrt(const void *query, void *result) {
    *(rrt_result *)result = rrt_owen_run(query);
}

/* Restricts the heights that RRT* samples to the relevant altitude range. */
static owen_query create_query(const terrain_scenario *input) {
    const terrain_fixture *ground = input->ground;
    const double side = (double)ground->side * ground->cell, speed = input->vehicle.v_max;
    double min_amsl = INFINITY, max_amsl = -INFINITY;
    for (size_t i = 0; i < ground->side * ground->side; i++) {
        min_amsl = fmin(min_amsl, ground->heights[i]);
        max_amsl = isfinite(ground->heights[i]) ? fmax(max_amsl, ground->heights[i]) : max_amsl;
    }
    return (owen_query){
        .side = side,
        .lowest = min_amsl + input->min_agl,
        .highest = fmin(input->max_amsl, max_amsl + input->min_agl + 100),
        .is_state_valid = is_state_valid,
        .context = input,
        .check_spacing = CHECK_SPACING_M,
        .start = input->poses[0],
        .goal = input->poses[1],
        .start_amsl = input->heights[0].metres,
        .goal_amsl = input->heights[1].metres,
        .radius = speed / tstar_vehicle_turn_rate(&input->vehicle, speed),
        .slope = input->rates.max_climb_rate / speed,
        .seconds = RRT_TIME_LIMIT_S,
        .clock = get_cpu_seconds,
    };
}

static void compare_planners(const terrain_scenario *input, comparison *group,
                             comparison *all_groups) {
    double seconds;
    const double length = mountains_plan(input, false, &seconds) * input->vehicle.v_max;
    owen_query query = create_query(input);
    rrt_result rrt_outcome = {INFINITY, INFINITY};
    int abort_count = 0;
    for (query.seed = 1; query.seed <= MAX_RRT_ATTEMPTS &&
                         !run_in_child(run_rrt, &query, &rrt_outcome, sizeof rrt_outcome);
         query.seed++) {
        abort_count++;
    }
    for (int i = 0; i < 2; i++) {
        comparison *totals = i ? all_groups : group;
        totals->scenario_count++;
        totals->abort_count += abort_count;
        totals->tstar_solved_count += isfinite(length);
        totals->rrt_solved_count += isfinite(rrt_outcome.final_length);
        totals->rrt_only_count += isfinite(rrt_outcome.final_length) && !isfinite(length);
        if (isfinite(rrt_outcome.final_length)) {
            series_add(&totals->tstar_seconds, seconds);
            series_add(&totals->first_path_seconds,
                       fmin(rrt_outcome.first_path_seconds, RRT_TIME_LIMIT_S));
            series_add(&totals->length_ratios, length / rrt_outcome.final_length);
        }
    }
}

static void print_comparison(const char *name, comparison *totals) {
    const double tstar_median = series_get_median(&totals->tstar_seconds);
    const double rrt_median = series_get_median(&totals->first_path_seconds);
    printf("%-8s %5d %5d %5d %10d %9.1f %9.1f %7.1f %11.3f %8.3f %7d\n", name,
           totals->scenario_count, totals->tstar_solved_count, totals->rrt_solved_count,
           totals->rrt_only_count, 1e3 * tstar_median, 1e3 * rrt_median, rrt_median / tstar_median,
           series_get_mean(&totals->length_ratios), series_get_quantile(&totals->length_ratios, 1),
           totals->abort_count);
    fflush(stdout);
    series_free(&totals->tstar_seconds);
    series_free(&totals->first_path_seconds);
    series_free(&totals->length_ratios);
}

int main(int argc, char **argv) {
    terrain_fixture ground = mountains_load(argc > 1 ? argv[1] : nullptr);
    printf("Cases solved by tstar's cold default plan and by RRT* in the Owen space. For those\n"
           "that RRT* solves: the median time of the plan and of RRT*'s first path, and the\n"
           "length ratio after %g s. A run that aborts in OMPL is retried with a new seed.\n\n"
           "limits   cases tstar  RRT*  only RRT*  tstar ms  first ms speedup  mean ratio      max "
           " aborts\n",
           RRT_TIME_LIMIT_S);
    fflush(stdout);
    random_generator random = {1};
    comparison all_groups = {};
    for (altitude_case limits = 0; limits < ALTITUDE_CASE_COUNT; limits++) {
        comparison group = {};
        while (group.scenario_count < SCENARIOS_PER_GROUP) {
            terrain_scenario input = mountains_generate_scenario(&ground, &random, limits);
            input.vehicle.v_min = input.vehicle.v_max;
            compare_planners(&input, &group, &all_groups);
        }
        print_comparison(ALTITUDE_CASE_NAMES[limits], &group);
    }
    print_comparison("all", &all_groups);
    terrain_fixture_free(&ground);
    return 0;
}
