#include "tests/bench/paper/bounds.h"

#include "service/base/vec2.h"
#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "service/planners/lattice/cache/symmetry.h"
#include "tests/support/require.h"
#include "tests/support/scenario.h"

/* The rounding error allowed in the ratio of a bound to the true duration. */
constexpr double RATIO_TOLERANCE = 1e-6;

static const struct {
    const char *name;
    tstar_edge_bound kind;
} BOUNDS[] = {
    {"LB1", TSTAR_EDGE_BOUND_LB1},
    {"LB2", TSTAR_EDGE_BOUND_LB2},
    {"air-frame", TSTAR_EDGE_BOUND_AIR_FRAME},
};

constexpr int BOUND_COUNT = sizeof BOUNDS / sizeof *BOUNDS;

/* Statistics of the ratio of a bound to the optimal duration. */
typedef struct ratio_stats {
    double sum, max_ratio;
    size_t overestimate_count, overestimate_wind_count;
} ratio_stats;

static void accumulate_ratios(const scenario *problem, ratio_stats stats[BOUND_COUNT]) {
    motion_model model;
    motion_model_init(&model, &problem->vehicle, problem->wind);
    for (unsigned edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        const tstar_pose from = edge_get_start_pose(edge);
        const tstar_pose to = edge_get_end_pose(edge);
        maneuver optimum;
        REQUIRE(solver_find_fastest(&model, from, to, INFINITY, &optimum));
        for (size_t i = 0; i < BOUND_COUNT; i++) {
            const double ratio =
                bound_compute_by_kind(&model, BOUNDS[i].kind, from, to) / optimum.duration;
            stats[i].sum += ratio;
            stats[i].max_ratio = fmax(stats[i].max_ratio, ratio);
            stats[i].overestimate_count += ratio > 1 + RATIO_TOLERANCE;
        }
    }
}

void compare_bounds(random_generator *random, size_t wind_count, FILE *data_file) {
    ratio_stats totals[BOUND_COUNT] = {};
    fprintf(data_file, "# wind speed, then the mean and maximum ratio of each bound\n");
    for (size_t wind_index = 0; wind_index < wind_count; wind_index++) {
        scenario problem = {.vehicle = get_paper_vehicle()};
        scenario_sample_wind(random, &problem);
        ratio_stats stats[BOUND_COUNT] = {};
        accumulate_ratios(&problem, stats);
        fprintf(data_file, "%.4f", vec2_get_length(problem.wind));
        for (size_t i = 0; i < BOUND_COUNT; i++) {
            fprintf(data_file, " %.4f %.4f", stats[i].sum / LATTICE_EDGE_COUNT, stats[i].max_ratio);
            totals[i].sum += stats[i].sum;
            totals[i].max_ratio = fmax(totals[i].max_ratio, stats[i].max_ratio);
            totals[i].overestimate_count += stats[i].overestimate_count;
            totals[i].overestimate_wind_count += stats[i].overestimate_count > 0;
        }
        fprintf(data_file, "\n");
    }
    printf("\nEdge bounds over the true time: %zu transitions in %zu winds\n"
           "bound        mean     max ratio > 1  in winds\n",
           wind_count * LATTICE_EDGE_COUNT, wind_count);
    for (size_t i = 0; i < BOUND_COUNT; i++) {
        printf("%-10s %6.3f %7.3f %9zu %9zu\n", BOUNDS[i].name,
               totals[i].sum / (double)(wind_count * LATTICE_EDGE_COUNT), totals[i].max_ratio,
               totals[i].overestimate_count, totals[i].overestimate_wind_count);
    }
}
