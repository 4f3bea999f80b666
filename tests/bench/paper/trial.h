/* The paper's scenarios, and one setting of the planner measured over them. */
#pragma once

#include "tests/support/scenario.h"

/* Problems that have a path, each with the time of its best lattice path. */
typedef struct problem_set {
    scenario *problems;
    double *optima;
    size_t count;
    tstar_planner *planner;
} problem_set;

typedef struct trial_result {
    double solved, milliseconds;        /* means over every problem */
    double cost, worst_cost;            /* relative to the optimum, over solved problems */
    size_t path_count, violation_count; /* solved problems, and costs above 1 + epsilon */
} trial_result;

problem_set problem_set_create_calm(random_generator *random, tstar_planner *planner, size_t count);

/* Repeats each problem of `calm_set` in `wind_count` winds. The maps are borrowed, so `calm_set`
 * must outlive the result. */
problem_set problem_set_create_windy(random_generator *random, const problem_set *calm_set,
                                     size_t wind_count);

void problem_set_free(problem_set *set, bool with_maps);

/* Plans every problem without refinement, on an empty table. */
trial_result run_cold_trial(const problem_set *set, tstar_tuning tuning, double epsilon);

/* Plans every problem without refinement, on a table warmed by an untimed plan. */
trial_result run_warm_trial(const problem_set *set, tstar_tuning tuning, double epsilon);
