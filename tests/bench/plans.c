/* Tables, and cold and warm plans on the paper's kind of map in wind. Takes a file of cases, of
 * which it runs the "wind" group, or generates its own. */
#include "service/planners/lattice/cache/view.h"
#include "tests/bench/support/case_list.h"
#include "tests/bench/support/measure.h"
#include "tests/bench/support/planning.h"
#include "tests/support/planner_fixture.h"

constexpr int SCENARIO_COUNT = 120;
constexpr int REPETITION_COUNT = 3;

static case_list generate_cases(tstar_planner *planner) {
    random_generator random = {1};
    case_list list = {};
    while (list.count < SCENARIO_COUNT) {
        scenario problem = scenario_generate(&random);
        scenario_sample_wind(&random, &problem);
        if (scenario_has_path(&problem, planner)) {
            case_list_add(&list, problem, "wind");
        } else {
            scenario_free(&problem);
        }
    }
    return list;
}

static void compute_all_footprints(table_view *view) {
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        const primitive_list *list = view_get_primitives(view, edge);
        REQUIRE(list);
        for (size_t candidate = 0; candidate < list->count; candidate++) {
            REQUIRE(view_compute_footprint(view, edge, candidate, &(size_t){}));
        }
    }
}

static void report_tables(const case_list *list) {
    series solve_seconds = {}, footprint_seconds = {}, bytes = {};
    for (size_t i = 0; i < list->count; i += 4) {
        const scenario *problem = &list->cases[i].problem;
        lattice_symmetry symmetry;
        const table_key key = table_key_create(&problem->vehicle, problem->wind, 1, &symmetry);
        timing start = timing_read_clocks();
        transition_table *table = table_create(&key, TSTAR_TRANSITIONS_OPTIMAL);
        REQUIRE(table);
        for (size_t slot = 0; slot < table->slot_count; slot++) {
            REQUIRE(table_solve_slot(table, slot, &(bool){false}));
        }
        series_add(&solve_seconds, timing_get_elapsed(start).cpu);
        start = timing_read_clocks();
        table_view *view = view_acquire(table, symmetry, SCENARIO_CLEARANCE);
        REQUIRE(view && table_get_lower_bounds(table));
        compute_all_footprints(view);
        series_add(&footprint_seconds, timing_get_elapsed(start).cpu);
        series_add(&bytes, (double)table->bytes);
        table_destroy(table);
    }
    printf("A full table in wind: %.2f ms to solve, %.2f ms more for every footprint,\n"
           "and then %.0f KB on average and %.0f KB at most.\n\n",
           1e3 * series_get_mean(&solve_seconds), 1e3 * series_get_mean(&footprint_seconds),
           series_get_mean(&bytes) / 1e3, series_get_quantile(&bytes, 1) / 1e3);
    series_free(&solve_seconds);
    series_free(&footprint_seconds);
    series_free(&bytes);
}

typedef struct variant {
    const char *name;
    double epsilon;
    tstar_tuning tuning;
    bool refine;
} variant;

/* VARIANTS[0] is the baseline. */
static const variant VARIANTS[] = {
    {"cold T*", 0, {.algorithm = TSTAR_ALGORITHM_TSTAR, .cold_cache = true}, false},
    {"cold, epsilon 0", 0, {.cold_cache = true}, false},
    {"cold, epsilon 0.1", 0.1, {.cold_cache = true}, false},
    {"cold, epsilon 0.5", 0.5, {.cold_cache = true}, false},
    {"cold, epsilon 1", 1, {.cold_cache = true}, false},
    {"cold, epsilon 3", 3, {.cold_cache = true}, false},
    {"warm, epsilon 0", 0, {0}, false},
    {"warm, epsilon 0.1", 0.1, {0}, false},
    {"warm, epsilon 1", 1, {0}, false},
    {"warm, default (refined)", 0.1, {0}, true},
};

constexpr int VARIANT_COUNT = sizeof VARIANTS / sizeof *VARIANTS;

typedef struct totals {
    double seconds, solved_count, expanded_count, cost;
} totals;

static void run_case(const planner_fixture *fixture, const scenario *problem,
                     totals sums[VARIANT_COUNT]) {
    double optimum = 0;
    for (size_t i = 0; i < VARIANT_COUNT; i++) {
        tstar_plan_options options = scenario_get_options(problem);
        options.epsilon = VARIANTS[i].epsilon;
        options.tuning = VARIANTS[i].tuning;
        options.refine = VARIANTS[i].refine;
        const timed_plan plan =
            time_plan(fixture->planner, &options, &problem->route, REPETITION_COUNT);
        optimum = i == 0 ? plan.duration : optimum;
        const double tolerance_factor = 1 + 1e-9;
        REQUIRE(plan.status == TSTAR_OK && plan.lower_bound <= optimum * tolerance_factor &&
                plan.duration <= (1 + options.epsilon) * plan.lower_bound * tolerance_factor);
        sums[i].seconds += plan.seconds;
        sums[i].solved_count += (double)plan.stats.transitions_solved;
        sums[i].expanded_count += (double)plan.stats.expanded;
        sums[i].cost += plan.duration / optimum;
    }
}

int main(int argc, char **argv) {
    planner_fixture fixture = planner_fixture_create();
    case_list list = argc > 1 ? case_list_read(argv[1], "wind") : generate_cases(fixture.planner);
    report_tables(&list);

    totals sums[VARIANT_COUNT] = {};
    for (size_t i = 0; i < list.count; i++) {
        run_case(&fixture, &list.cases[i].problem, sums);
    }
    const double count = (double)list.count;
    printf("Means over %zu windy 14 x 14 plans, each with the (1 + epsilon) bound checked:\n",
           list.count);
    printf("%-24s %9s %9s %8s %9s %13s\n", "", "us", "speed-up", "solved", "expanded",
           "cost/optimum");
    for (size_t i = 0; i < VARIANT_COUNT; i++) {
        printf("%-24s %9.1f %9.1f %8.1f %9.1f %13.3f\n", VARIANTS[i].name,
               1e6 * sums[i].seconds / count, sums[0].seconds / sums[i].seconds,
               sums[i].solved_count / count, sums[i].expanded_count / count, sums[i].cost / count);
    }
    case_list_free(&list);
    planner_fixture_destroy(&fixture);
    return 0;
}
