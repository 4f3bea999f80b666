/* The experiments of the T*ε paper, on seeded scenarios. docs/paper.md discusses the results.
 *
 * Usage: reproduce [MAPS [SEED]]. Prints tables, and writes the data for the plots into the current
 * directory. Times are processor time. */
#include <err.h>

#include "tests/bench/paper/bounds.h"
#include "tests/bench/paper/trial.h"
#include "tests/support/planner_fixture.h"

constexpr int DEFAULT_MAP_COUNT = 100;
constexpr int WINDS_PER_MAP = 10;

static const double EPSILONS[] = {0, 0.1, 0.25, 0.5, 1, 2, 3};

static FILE *create_data_file(const char *name) {
    char path[64];
    snprintf(path, sizeof path, "%s.dat", name);
    FILE *data_file = fopen(path, "w");
    if (!data_file) {
        err(EXIT_FAILURE, "%s", path);
    }
    return data_file;
}

static tstar_tuning get_paper_tuning(tstar_edge_bound bound, tstar_s1 s1) {
    return (tstar_tuning){
        .s1 = s1,
        .edge_bound = bound,
        .heuristic = TSTAR_HEURISTIC_DUBINS,
        .focal_order = TSTAR_FOCAL_ORDER_PAPER,
    };
}

/* Returns the milliseconds of a cold T* plan, the baseline of every speed-up. */
static double measure_tstar(const char *name, const problem_set *set) {
    const tstar_tuning tuning = {.algorithm = TSTAR_ALGORITHM_TSTAR};
    const trial_result cold_result = run_cold_trial(set, tuning, 0);
    const trial_result warm_result = run_warm_trial(set, tuning, 0);
    REQUIRE(cold_result.path_count == set->count && cold_result.violation_count == 0);
    printf("\n%s: %zu problems. T* solves %.0f transitions in %.3f ms, and takes %.3f ms on a full "
           "table.\n",
           name, set->count, cold_result.solved, cold_result.milliseconds,
           warm_result.milliseconds);
    return cold_result.milliseconds;
}

static void sweep_epsilon(const char *name, const problem_set *set, tstar_tuning tuning,
                          double tstar_milliseconds) {
    static const char HEADING[] = "epsilon  solved    cost     max  >1+eps      ms  speed-up\n";
    FILE *data_file = create_data_file(name);
    printf("\n%s\n%s", name, HEADING);
    fprintf(data_file, "# %s", HEADING);
    for (size_t i = 0; i < sizeof EPSILONS / sizeof *EPSILONS; i++) {
        const trial_result result = run_cold_trial(set, tuning, EPSILONS[i]);
        REQUIRE(result.path_count == set->count);
        char row[128];
        snprintf(row, sizeof row, "%7.2f %7.1f %7.3f %7.3f %7zu %7.3f %9.1f\n", EPSILONS[i],
                 result.solved, result.cost, result.worst_cost, result.violation_count,
                 result.milliseconds, tstar_milliseconds / result.milliseconds);
        fputs(row, stdout);
        fputs(row, data_file);
    }
    REQUIRE(fclose(data_file) == 0);
}

static void compare_transition_models(const char *name, const problem_set *set) {
    static const struct {
        const char *name;
        tstar_transition_model model;
    } MODELS[] = {
        {"optimal", TSTAR_TRANSITIONS_OPTIMAL},
        {"multi-speed Dubins", TSTAR_TRANSITIONS_MULTI_SPEED_DUBINS},
        {"Dubins at v_max", TSTAR_TRANSITIONS_DUBINS},
        {"LSL and RSR", TSTAR_TRANSITIONS_LSL_RSR},
    };
    printf("\n%s, at epsilon 0\ntransitions           paths    cost     max      ms\n", name);
    for (size_t i = 0; i < sizeof MODELS / sizeof *MODELS; i++) {
        const trial_result result =
            run_cold_trial(set, (tstar_tuning){.transitions = MODELS[i].model}, 0);
        printf("%-20s %6zu %7.3f %7.3f %7.3f\n", MODELS[i].name, result.path_count, result.cost,
               result.worst_cost, result.milliseconds);
    }
}

static void run_calm_experiments(const problem_set *set) {
    const double base_ms = measure_tstar("Calm air", set);
    sweep_epsilon("calm-paper", set, get_paper_tuning(TSTAR_EDGE_BOUND_DUBINS, TSTAR_S1_ON),
                  base_ms);
    sweep_epsilon("calm-paper-no-s1", set, get_paper_tuning(TSTAR_EDGE_BOUND_DUBINS, TSTAR_S1_OFF),
                  base_ms);
    sweep_epsilon("calm-paper-euclidean", set,
                  get_paper_tuning(TSTAR_EDGE_BOUND_EUCLIDEAN, TSTAR_S1_ON), base_ms);
    sweep_epsilon("calm-paper-obstacles", set,
                  get_paper_tuning(TSTAR_EDGE_BOUND_DUBINS_OBSTACLES, TSTAR_S1_ON), base_ms);
    sweep_epsilon("calm-default", set, (tstar_tuning){}, base_ms);
    compare_transition_models("calm-baselines", set);
}

static void run_wind_experiments(const problem_set *set) {
    const double base_ms = measure_tstar("Wind", set);
    sweep_epsilon("wind-paper", set, get_paper_tuning(TSTAR_EDGE_BOUND_LB2, TSTAR_S1_ON), base_ms);
    sweep_epsilon("wind-default", set, (tstar_tuning){}, base_ms);
    compare_transition_models("wind-baselines", set);

    /* Enables each of the paper's estimates separately, to identify which is inadmissible. */
    const trial_result lb1 =
        run_cold_trial(set, (tstar_tuning){.edge_bound = TSTAR_EDGE_BOUND_LB1}, 0);
    const trial_result lb2 =
        run_cold_trial(set, (tstar_tuning){.edge_bound = TSTAR_EDGE_BOUND_LB2}, 0);
    const trial_result dubins =
        run_cold_trial(set, (tstar_tuning){.heuristic = TSTAR_HEURISTIC_DUBINS}, 0);
    printf(
        "\nOptima missed at epsilon 0 with one option changed, and the maximum cost\n"
        "LB1              %5zu %7.3f\nLB2              %5zu %7.3f\nDubins heuristic %5zu %7.3f\n",
        lb1.violation_count, lb1.worst_cost, lb2.violation_count, lb2.worst_cost,
        dubins.violation_count, dubins.worst_cost);
}

int main(int argc, char **argv) {
    const long map_count = argc > 1 ? strtol(argv[1], nullptr, 10) : DEFAULT_MAP_COUNT;
    if (map_count < 1) {
        errx(EXIT_FAILURE, "MAPS is %ld; expected at least 1", map_count);
    }
    const uint64_t seed = argc > 2 ? strtoull(argv[2], nullptr, 10) : 1;
    setvbuf(stdout, nullptr, _IOLBF, 0);
    planner_fixture fixture = planner_fixture_create();

    problem_set calm_set =
        problem_set_create_calm(&(random_generator){seed}, fixture.planner, map_count);
    problem_set wind_set =
        problem_set_create_windy(&(random_generator){seed + 1}, &calm_set, WINDS_PER_MAP);
    run_calm_experiments(&calm_set);
    run_wind_experiments(&wind_set);
    FILE *data_file = create_data_file("bounds");
    compare_bounds(&(random_generator){seed + 2}, map_count, data_file);
    REQUIRE(fclose(data_file) == 0);

    problem_set_free(&wind_set, false);
    problem_set_free(&calm_set, true);
    planner_fixture_destroy(&fixture);
    return 0;
}
