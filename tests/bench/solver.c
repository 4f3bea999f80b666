/* Times the transition solver and its bound, in calls of OMPL's Dubins distance on the same poses.
 *
 * Usage: solver [CSV]. The rows are as transition_read_row describes, under one header line, and
 * their durations are checked too. Without a file the cases are seeded. */
#include <stdio.h>

#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "tests/bench/ompl_dubins.h"
#include "tests/bench/support/measure.h"
#include "tests/support/require.h"
#include "tests/support/transitions.h"

constexpr int SEEDED_CASE_COUNT = 4000;
constexpr int MAX_CASES = 20000;
constexpr int REPETITION_COUNT = 15;
constexpr int GOAL_SCALE = 50;

/* Near a tangency, the duration error is proportional to the square root of the position error. */
constexpr double TIME_TOLERANCE = 1e-4;

typedef struct bench_cases {
    transition_case items[MAX_CASES];
    size_t count;
    size_t suboptimal_count; /* cases slower than the CSV's duration */
} bench_cases;

static ompl_dubins *baseline;

static double get_ompl_distance(const transition_case *input) {
    return ompl_dubins_compute_distance(baseline, input->from, input->to, input->model.radius_fast);
}

static double compute_min_duration(const transition_case *input, tstar_pose to) {
    maneuver optimum;
    REQUIRE(solver_find_fastest(&input->model, input->from, to, INFINITY, &optimum));
    return optimum.duration;
}

static double solve_transition(const transition_case *input) {
    return compute_min_duration(input, input->to);
}

static double solve_distant_goal(const transition_case *input) {
    return compute_min_duration(
        input, (tstar_pose){GOAL_SCALE * input->to.x, GOAL_SCALE * input->to.y, input->to.heading});
}

static double solve_free_heading(const transition_case *input) {
    return compute_min_duration(input, (tstar_pose){input->to.x, input->to.y, TSTAR_ANY_HEADING});
}

static double count_candidates(const transition_case *input) {
    maneuver candidates[SOLVER_MAX_CANDIDATES];
    return (double)solver_list_candidates(&input->model, TSTAR_TRANSITIONS_OPTIMAL, input->from,
                                          input->to, candidates);
}

static double compute_lower_bound(const transition_case *input) {
    return bound_compute_air_frame(&input->model, input->from, input->to);
}

static const struct {
    const char *name;
    double (*run)(const transition_case *input);
} JOBS[] = {
    {"OMPL's Dubins distance", get_ompl_distance},  {"optimal transition", solve_transition},
    {"  goal 50 times as far", solve_distant_goal}, {"  free end heading", solve_free_heading},
    {"all candidates", count_candidates},           {"lower bound", compute_lower_bound},
};

constexpr int JOB_COUNT = sizeof JOBS / sizeof *JOBS;

static bool read_cases(const char *path, bench_cases *cases) {
    FILE *file = fopen(path, "r");
    if (!file) {
        perror(path);
        return false;
    }
    char row[1024];
    bool is_readable = fgets(row, sizeof row, file) != nullptr;
    while (is_readable && fgets(row, sizeof row, file)) {
        double duration;
        transition_case *entry = &cases->items[cases->count];
        is_readable = cases->count < MAX_CASES && transition_read_row(row, entry, &duration);
        if (is_readable) {
            cases->suboptimal_count +=
                solve_transition(entry) > duration * (1 + TIME_TOLERANCE) + 1e-9;
            cases->count++;
        }
    }
    fclose(file);
    if (!is_readable || cases->count == 0) {
        fprintf(stderr, "%s:%zu: expected a transition, in a file of at most %d\n", path,
                cases->count + 2, MAX_CASES);
        return false;
    }
    return true;
}

static void generate_cases(bench_cases *cases) {
    random_generator random = {1};
    for (size_t i = 0; i < SEEDED_CASE_COUNT; i++) {
        cases->items[i] = i % 4 == 0 ? transition_sample_paper_case(&random)
                                     : transition_sample_general_case(&random);
    }
    cases->count = SEEDED_CASE_COUNT;
}

/* The jobs are interleaved, so that a change in the machine's speed affects all equally. */
static void print_times(const bench_cases *cases) {
    series seconds[JOB_COUNT] = {};
    for (int repetition = 0; repetition < REPETITION_COUNT; repetition++) {
        for (size_t job = 0; job < JOB_COUNT; job++) {
            const timing start = timing_read_clocks();
            for (size_t i = 0; i < cases->count; i++) {
                REQUIRE(JOBS[job].run(&cases->items[i]) >= 0);
            }
            series_add(&seconds[job], timing_get_elapsed(start).cpu / (double)cases->count);
        }
    }
    printf("%-26s %10s %12s\n", "median per call", "CPU us", "OMPL calls");
    const double baseline_seconds = series_get_median(&seconds[0]);
    for (size_t job = 0; job < JOB_COUNT; job++) {
        const double median = series_get_median(&seconds[job]);
        printf("%-26s %10.2f %12.1f\n", JOBS[job].name, 1e6 * median, median / baseline_seconds);
        series_free(&seconds[job]);
    }
}

static void print_quality(const bench_cases *cases) {
    series ratios = {};
    double candidate_count = 0;
    for (size_t i = 0; i < cases->count; i++) {
        const double min_duration = solve_transition(&cases->items[i]);
        if (min_duration > 0) {
            series_add(&ratios, compute_lower_bound(&cases->items[i]) / min_duration);
        }
        candidate_count += count_candidates(&cases->items[i]);
    }
    printf("A transition has %.1f candidates, and its bound is %.3f of its time, on average.\n",
           candidate_count / (double)cases->count, series_get_mean(&ratios));
    series_free(&ratios);
}

int main(int argc, char **argv) {
    static bench_cases cases;
    if (argc < 2) {
        generate_cases(&cases);
        printf("%zu seeded transitions\n", cases.count);
    } else if (read_cases(argv[1], &cases)) {
        printf("%zu transitions from %s; %zu solved slower than listed\n", cases.count, argv[1],
               cases.suboptimal_count);
    } else {
        return EXIT_FAILURE;
    }
    baseline = ompl_dubins_create();
    print_times(&cases);
    print_quality(&cases);
    ompl_dubins_free(baseline);
    return cases.suboptimal_count == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
