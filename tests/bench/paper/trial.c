#include "tests/bench/paper/trial.h"

#include "tests/bench/support/measure.h"
#include "tests/support/require.h"

/* The rounding error allowed in a cost above 1 + epsilon. */
constexpr double COST_TOLERANCE = 1e-6;

constexpr int MAX_WIND_SAMPLES = 1000;

/* Returns the plan's duration, or INFINITY if there is no path. */
static double plan_problem(tstar_planner *planner, const scenario *problem, tstar_tuning tuning,
                           double epsilon, tstar_stats *stats) {
    tstar_plan_options options = scenario_get_options(problem);
    options.refine = false;
    options.epsilon = epsilon;
    options.tuning = tuning;
    tstar_plan plan;
    const tstar_status status =
        tstar_plan_route(planner, &options, &problem->route, &plan, nullptr);
    REQUIRE(status == TSTAR_OK || status == TSTAR_NO_PATH);
    *stats = plan.stats;
    if (status != TSTAR_OK) {
        return INFINITY;
    }
    const double duration = plan.duration;
    tstar_plan_free(&plan);
    return duration;
}

static problem_set set_create(tstar_planner *planner, size_t capacity) {
    const problem_set set = {
        .problems = calloc(capacity, sizeof(scenario)),
        .optima = calloc(capacity, sizeof(double)),
        .planner = planner,
    };
    REQUIRE(set.problems && set.optima);
    return set;
}

static bool add_if_solvable(problem_set *set, const scenario *problem) {
    tstar_stats stats;
    const double optimum =
        plan_problem(set->planner, problem, (tstar_tuning){.cold_cache = true}, 0, &stats);
    if (isfinite(optimum)) {
        set->problems[set->count] = *problem;
        set->optima[set->count++] = optimum;
    }
    return isfinite(optimum);
}

problem_set problem_set_create_calm(random_generator *random, tstar_planner *planner,
                                    size_t count) {
    problem_set set = set_create(planner, count);
    while (set.count < count) {
        scenario problem = scenario_generate(random);
        if (!add_if_solvable(&set, &problem)) {
            scenario_free(&problem);
        }
    }
    return set;
}

problem_set problem_set_create_windy(random_generator *random, const problem_set *calm_set,
                                     size_t wind_count) {
    problem_set set = set_create(calm_set->planner, calm_set->count * wind_count);
    for (size_t i = 0; i < calm_set->count; i++) {
        scenario problem = calm_set->problems[i];
        size_t added_count = 0;
        for (int attempt = 0; added_count < wind_count && attempt < MAX_WIND_SAMPLES; attempt++) {
            scenario_sample_wind(random, &problem);
            added_count += add_if_solvable(&set, &problem);
        }
    }
    return set;
}

void problem_set_free(problem_set *set, bool with_maps) {
    for (size_t i = 0; with_maps && i < set->count; i++) {
        scenario_free(&set->problems[i]);
    }
    free(set->problems);
    free(set->optima);
}

static trial_result run_trial(const problem_set *set, tstar_tuning tuning, double epsilon) {
    trial_result total = {};
    for (size_t i = 0; i < set->count; i++) {
        tstar_stats stats;
        if (!tuning.cold_cache) {
            plan_problem(set->planner, &set->problems[i], tuning, epsilon, &stats);
        }
        const timing start = timing_read_clocks();
        const double cost =
            plan_problem(set->planner, &set->problems[i], tuning, epsilon, &stats) / set->optima[i];
        total.milliseconds += 1e3 * timing_get_elapsed(start).cpu;
        total.solved += (double)stats.transitions_solved;
        if (isfinite(cost)) {
            total.path_count++;
            total.cost += cost;
            total.worst_cost = fmax(total.worst_cost, cost);
            total.violation_count += cost > 1 + epsilon + COST_TOLERANCE;
        }
    }
    total.solved /= (double)set->count;
    total.milliseconds /= (double)set->count;
    total.cost /= (double)total.path_count;
    return total;
}

trial_result run_cold_trial(const problem_set *set, tstar_tuning tuning, double epsilon) {
    tuning.cold_cache = true;
    return run_trial(set, tuning, epsilon);
}

trial_result run_warm_trial(const problem_set *set, tstar_tuning tuning, double epsilon) {
    tuning.cold_cache = false;
    return run_trial(set, tuning, epsilon);
}
