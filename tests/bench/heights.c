/* Plans over terrain, for two speeds in wind: their run time, and their duration relative to an
 * anytime plan.
 *
 * Usage: heights [TERRAIN]. Times are processor time, with a new planner for each plan. */
#include <stdio.h>

#include "tests/bench/support/measure.h"
#include "tests/bench/support/mountains.h"

constexpr int SCENARIOS_PER_GROUP = 40;
constexpr int ANYTIME_SCENARIO_COUNT = 8; /* scenarios repeated with `anytime` */

static void run_group(const terrain_fixture *terrain, altitude_case limits) {
    random_generator random = {limits + 1};
    series times = {}, ratios = {};
    int no_path_count = 0;
    while (times.count < SCENARIOS_PER_GROUP) {
        terrain_scenario input = mountains_generate_scenario(terrain, &random, limits);
        input.wind =
            (tstar_vec2){random_draw_uniform(&random, -5, 5), random_draw_uniform(&random, -5, 5)};
        double seconds;
        const double duration = mountains_plan(&input, false, &seconds);
        if (!isfinite(duration)) {
            no_path_count++;
            continue;
        }
        series_add(&times, 1e3 * seconds);
        if (times.count <= ANYTIME_SCENARIO_COUNT) {
            series_add(&ratios, duration / mountains_plan(&input, true, &seconds));
        }
    }
    printf("%-8s %8d %10.1f %9.1f %16.4f %7.4f\n", ALTITUDE_CASE_NAMES[limits], no_path_count,
           series_get_median(&times), series_get_quantile(&times, 1), series_get_mean(&ratios),
           series_get_quantile(&ratios, 1));
    fflush(stdout);
    series_free(&times);
    series_free(&ratios);
}

int main(int argc, char **argv) {
    terrain_fixture terrain = mountains_load(argc > 1 ? argv[1] : nullptr);
    printf("The default plan on %d scenarios of each kind, and on %d its duration over an anytime "
           "plan's.\n\n"
           "limits    no path  median ms    max ms    mean / anytime     max\n",
           SCENARIOS_PER_GROUP, ANYTIME_SCENARIO_COUNT);
    for (altitude_case limits = 0; limits < ALTITUDE_CASE_COUNT; limits++) {
        run_group(&terrain, limits);
    }
    terrain_fixture_free(&terrain);
    return 0;
}
