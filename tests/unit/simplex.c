#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "service/base/random.h"
#include "service/optimize/simplex.h"

constexpr int COLUMN_COUNT = 12;
constexpr int ROW_COUNT = 9;

static simplex program;

/* `costs` is a positive combination of the constraints that are active at `optimum`. */
typedef struct generated_program {
    double optimum[COLUMN_COUNT], costs[COLUMN_COUNT];
    double rows[ROW_COUNT][COLUMN_COUNT], row_min[ROW_COUNT], row_max[ROW_COUNT];
} generated_program;

static double compute_dot_product(const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < COLUMN_COUNT; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

static generated_program generate_program(random_generator *random) {
    generated_program problem;
    for (int i = 0; i < COLUMN_COUNT; i++) {
        const int bound = random_draw_index(random, 3) - 1;
        problem.optimum[i] = bound ? bound : random_draw_uniform(random, -1, 1);
        problem.costs[i] = -bound * random_draw_uniform(random, 0, 1);
    }
    for (int row = 0; row < ROW_COUNT; row++) {
        const int bound = random_draw_index(random, 3) - 1;
        const double weight = -bound * random_draw_uniform(random, 0, 1);
        for (int i = 0; i < COLUMN_COUNT; i++) {
            problem.rows[row][i] =
                random_draw_index(random, 3) ? random_draw_uniform(random, -2, 2) : 0;
            problem.costs[i] += weight * problem.rows[row][i];
        }
        const double sum = compute_dot_product(problem.rows[row], problem.optimum);
        const bool is_equality = random_draw_index(random, 4) == 0;
        problem.row_min[row] = is_equality || bound < 0 ? sum : sum - 1;
        problem.row_max[row] = is_equality || bound > 0 ? sum : INFINITY;
    }
    return problem;
}

Test(simplex, finds_known_optima) {
    random_generator random = {1};
    for (int trial = 0; trial < 2000; trial++) {
        const generated_program problem = generate_program(&random);
        simplex_reset(&program);
        for (int i = 0; i < COLUMN_COUNT; i++) {
            simplex_add_column(&program, problem.costs[i], -1, 1);
        }
        for (int row = 0; row < ROW_COUNT; row++) {
            memcpy(simplex_add_row(&program, problem.row_min[row], problem.row_max[row]),
                   problem.rows[row], sizeof problem.rows[row]);
        }
        double solution[COLUMN_COUNT];
        cr_assert(simplex_solve(&program, 1e-9, solution), "trial %d", trial);
        cr_assert_float_eq(compute_dot_product(problem.costs, solution),
                           compute_dot_product(problem.costs, problem.optimum), 1e-6);
        for (int i = 0; i < COLUMN_COUNT; i++) {
            cr_assert_leq(fabs(solution[i]), 1 + 1e-8);
        }
        for (int row = 0; row < ROW_COUNT; row++) {
            const double sum = compute_dot_product(problem.rows[row], solution);
            cr_assert(sum > problem.row_min[row] - 1e-8 && sum < problem.row_max[row] + 1e-8);
        }
    }
}

Test(simplex, rejects_inconsistent_rows) {
    simplex_reset(&program);
    simplex_add_column(&program, 1, 0, 1);
    simplex_add_column(&program, 1, 0, 1);
    memcpy(simplex_add_row(&program, 1.5, INFINITY), (double[]){1, 1}, 2 * sizeof(double));
    memcpy(simplex_add_row(&program, 0.75, INFINITY), (double[]){1, -1}, 2 * sizeof(double));
    double solution[2];
    cr_assert_not(simplex_solve(&program, 1e-9, solution));
}
