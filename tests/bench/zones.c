/* The default plan on seeded scenarios among zones: its suboptimality and its run time.
 *
 * Usage: zones [SEED]. Times are processor time, without creating the map. */
#include <stdio.h>

#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/zone_scenario.h"
#include "tstar/request.h"

constexpr int SCENARIO_COUNT = 300;
constexpr int SCALED_SCENARIO_COUNT = 40;

typedef struct zone_stats {
    series milliseconds, megabytes, zones;
    series bound_ratios, best_known_ratios;
    int failure_count;
} zone_stats;

typedef struct plan_outcome {
    double duration; /* INFINITY if there is no path */
    double lower_bound, seconds, bytes;
} plan_outcome;

static plan_outcome plan_scenario(const planner_fixture *fixture, const zone_scenario *input,
                                  double epsilon) {
    tstar_request request = {.options = zone_scenario_get_options(input),
                             .route = input->problem.route};
    request.options.epsilon = epsilon;
    request.options.time_limit = INFINITY;
    tstar_result *result;
    const timing start = timing_read_clocks();
    const tstar_status status = tstar_solve(fixture->planner, &request, &result, nullptr);
    const double seconds = timing_get_elapsed(start).cpu;
    REQUIRE(status == TSTAR_OK || status == TSTAR_NO_PATH);
    const plan_outcome outcome = {status == TSTAR_OK ? result->plan.duration : INFINITY,
                                  result->lower_bound, seconds,
                                  (double)result->plan.stats.search_bytes};
    tstar_result_destroy(result);
    return outcome;
}

/* With a positive `reference_epsilon`, each scenario is planned again with that epsilon. */
static zone_stats run_scenarios(const planner_fixture *fixture, random_generator *random,
                                zone_layout layout, double scale, int count,
                                double reference_epsilon) {
    zone_stats stats = {};
    for (int i = 0; i < count; i++) {
        zone_scenario input;
        zone_scenario_generate(&input, random, layout, scale);
        const plan_outcome outcome =
            plan_scenario(fixture, &input, tstar_plan_options_default().epsilon);
        series_add(&stats.milliseconds, 1e3 * outcome.seconds);
        series_add(&stats.megabytes, outcome.bytes / 1e6);
        series_add(&stats.zones, (double)input.zones.count);
        stats.failure_count += isinf(outcome.duration) != 0;
        if (isfinite(outcome.duration)) {
            REQUIRE(outcome.lower_bound <= input.known_duration);
            series_add(&stats.bound_ratios, outcome.duration / outcome.lower_bound);
        }
        if (isfinite(outcome.duration) && reference_epsilon > 0) {
            const double best_duration = fmin(
                plan_scenario(fixture, &input, reference_epsilon).duration, input.known_duration);
            series_add(&stats.best_known_ratios,
                       outcome.duration / fmin(best_duration, outcome.duration));
        }
        zone_scenario_free(&input);
    }
    return stats;
}

static void zone_stats_free(zone_stats *stats) {
    series_free(&stats->milliseconds);
    series_free(&stats->megabytes);
    series_free(&stats->zones);
    series_free(&stats->bound_ratios);
    series_free(&stats->best_known_ratios);
}

static void compare_layouts(const planner_fixture *fixture, random_generator *random) {
    const double reference_epsilon = 0.01;
    printf("%d cases of each layout. The flight's time over the proved bound, and over the best "
           "known,\n"
           "which a plan at epsilon %g may lower.\n\n"
           "layout    zones  median ms  p99 ms  over bound  over best     max    no path\n",
           SCENARIO_COUNT, reference_epsilon);
    for (zone_layout layout = 0; layout < ZONE_LAYOUT_COUNT; layout++) {
        zone_stats stats =
            run_scenarios(fixture, random, layout, 1, SCENARIO_COUNT, reference_epsilon);
        printf("%-8s %6.0f %10.2f %7.1f %11.4f %10.4f %7.4f %10d\n", ZONE_LAYOUT_NAMES[layout],
               series_get_mean(&stats.zones), series_get_median(&stats.milliseconds),
               series_get_quantile(&stats.milliseconds, 0.99), series_get_mean(&stats.bound_ratios),
               series_get_mean(&stats.best_known_ratios),
               series_get_quantile(&stats.best_known_ratios, 1), stats.failure_count);
        fflush(stdout);
        zone_stats_free(&stats);
    }
}

static void compare_sizes(const planner_fixture *fixture, random_generator *random,
                          zone_layout layout) {
    for (int scale = 1; scale <= 10; scale *= 10) {
        random_generator generator = *random;
        zone_stats stats =
            run_scenarios(fixture, &generator, layout, scale, SCALED_SCENARIO_COUNT, 0);
        printf("%-8s %6.0f %10.2f %10.2f %11.4f %10d\n", ZONE_LAYOUT_NAMES[layout],
               series_get_mean(&stats.zones), series_get_median(&stats.milliseconds),
               series_get_median(&stats.megabytes), series_get_mean(&stats.bound_ratios),
               stats.failure_count);
        fflush(stdout);
        zone_stats_free(&stats);
    }
}

int main(int argc, char **argv) {
    random_generator random = {argc > 1 ? strtoull(argv[1], nullptr, 10) : 1};
    planner_fixture fixture = planner_fixture_create();
    compare_layouts(&fixture, &random);
    printf("\n%d cases, then as many with ten times the zones over ten times the area.\n\n"
           "layout    zones  median ms  median MB  over bound    no path\n",
           SCALED_SCENARIO_COUNT);
    compare_sizes(&fixture, &random, ZONES_URBAN);
    compare_sizes(&fixture, &random, ZONES_LONG_RANGE);
    planner_fixture_destroy(&fixture);
    return 0;
}
