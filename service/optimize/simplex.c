#include "service/optimize/simplex.h"

#include <math.h>

/* Smaller entries of the tableau are treated as rounding error. */
static constexpr double MIN_PIVOT_MAGNITUDE = 1e-7;

/* Only cycling, which rounding can cause, reaches this limit. */
static constexpr size_t MAX_PIVOTS_PER_VARIABLE_COUNT = 4;

static constexpr size_t NO_ROW = SIMPLEX_MAX_ROW_COUNT;

static double *get_row(simplex *program, size_t row) {
    return &program->tableau[row * program->column_count];
}

void simplex_reset(simplex *program) {
    program->row_count = program->column_count = 0;
}

void simplex_add_column(simplex *program, double cost, double min, double max) {
    const size_t column = program->column_count++;
    program->costs[column] = cost;
    program->nonbasic[column] = (simplex_variable){cost < 0 ? max : min, min, max, column};
}

double *simplex_add_row(simplex *program, double min, double max) {
    if (program->row_count == SIMPLEX_MAX_ROW_COUNT) {
        return nullptr;
    }
    program->basic[program->row_count] = (simplex_variable){0, min, max, SIMPLEX_MAX_COLUMN_COUNT};
    return get_row(program, program->row_count++);
}

/* The change that brings `variable` within its bounds. */
static double get_infeasibility(const simplex_variable *variable) {
    if (variable->value < variable->min) {
        return variable->min - variable->value;
    }
    return variable->value > variable->max ? variable->max - variable->value : 0;
}

static size_t find_leaving_row(const simplex *program, double tolerance) {
    size_t leaving_row = NO_ROW;
    double max_excess = tolerance;
    for (size_t row = 0; row < program->row_count; row++) {
        const double excess = fabs(get_infeasibility(&program->basic[row]));
        if (excess > max_excess) {
            max_excess = excess;
            leaving_row = row;
        }
    }
    return leaving_row;
}

static void set_nonbasic_value(simplex *program, size_t column, double value) {
    const double change = value - program->nonbasic[column].value;
    program->nonbasic[column].value = value;
    for (size_t row = 0; row < program->row_count; row++) {
        program->basic[row].value += get_row(program, row)[column] * change;
    }
}

static void add_scaled_row(double *restrict target, const double *restrict source, double factor,
                           size_t count) {
    size_t i = 0;
    for (; i + 2 <= count; i += 2) { /* in pairs, which -O2 vectorises */
        target[i] += factor * source[i];
        target[i + 1] += factor * source[i + 1];
    }
    if (i < count) {
        target[i] += factor * source[i];
    }
}

static void substitute_row(double *target, const double *pivot_row, size_t column, size_t count) {
    const double factor = target[column];
    if (factor != 0) {
        target[column] = 0;
        add_scaled_row(target, pivot_row, factor, count);
    }
}

static void apply_pivot(simplex *program, size_t row, size_t column) {
    double *pivot_row = get_row(program, row);
    const double inverse = 1 / pivot_row[column];
    for (size_t i = 0; i < program->column_count; i++) {
        pivot_row[i] *= -inverse;
    }
    pivot_row[column] = inverse;
    for (size_t other_row = 0; other_row < program->row_count; other_row++) {
        if (other_row != row) {
            substitute_row(get_row(program, other_row), pivot_row, column, program->column_count);
        }
    }
    substitute_row(program->costs, pivot_row, column, program->column_count);

    const simplex_variable leaving = program->basic[row];
    program->basic[row] = program->nonbasic[column];
    program->nonbasic[column] = leaving;
}

typedef struct entering_candidate {
    size_t column;
    double ratio; /* the cost per unit change of the row */
} entering_candidate;

/* Lists the nonbasic variables that can reduce the infeasibility of `row`. */
static size_t list_candidates(simplex *program, size_t row, entering_candidate *candidates) {
    const double *coefficients = get_row(program, row);
    const double direction = copysign(1, get_infeasibility(&program->basic[row]));
    size_t count = 0;
    for (size_t column = 0; column < program->column_count; column++) {
        const simplex_variable *variable = &program->nonbasic[column];
        const double effect = direction * coefficients[column];
        if ((effect > MIN_PIVOT_MAGNITUDE && variable->value < variable->max) ||
            (effect < -MIN_PIVOT_MAGNITUDE && variable->value > variable->min)) {
            candidates[count++] =
                (entering_candidate){column, fabs(program->costs[column] / effect)};
        }
    }
    return count;
}

static size_t pop_min_ratio(entering_candidate *candidates, size_t *count) {
    size_t min_index = 0;
    for (size_t i = 1; i < *count; i++) {
        if (candidates[i].ratio < candidates[min_index].ratio) {
            min_index = i;
        }
    }
    const size_t column = candidates[min_index].column;
    candidates[min_index] = candidates[--*count];
    return column;
}

/* The bound-flipping ratio test: in ascending order of ratio, each candidate whose range is too
 * small moves to its other bound, and the first that brings `row` to its bound becomes basic. */
static bool repair_row(simplex *program, size_t row, double tolerance) {
    entering_candidate candidates[SIMPLEX_MAX_COLUMN_COUNT];
    size_t count = list_candidates(program, row, candidates);
    simplex_variable *leaving = &program->basic[row];
    const double bound = leaving->value < leaving->min ? leaving->min : leaving->max;
    while (count > 0) {
        const size_t column = pop_min_ratio(candidates, &count);
        const simplex_variable *variable = &program->nonbasic[column];
        const double coefficient = get_row(program, row)[column];
        const double change = (bound - leaving->value) / coefficient;
        const double range = variable->max - variable->min;
        if ((fabs(change) - range) * fabs(coefficient) <= tolerance) {
            set_nonbasic_value(program, column, variable->value + change);
            leaving->value = bound;
            apply_pivot(program, row, column);
            return true;
        }
        set_nonbasic_value(program, column, change > 0 ? variable->max : variable->min);
    }
    return false;
}

static void read_solution(const simplex_variable *variables, size_t count, double *solution) {
    for (size_t i = 0; i < count; i++) {
        if (variables[i].column != SIMPLEX_MAX_COLUMN_COUNT) {
            solution[variables[i].column] = variables[i].value;
        }
    }
}

bool simplex_solve(simplex *program, double tolerance, double *solution) {
    for (size_t row = 0; row < program->row_count; row++) {
        const double *coefficients = get_row(program, row);
        double sum = 0;
        for (size_t column = 0; column < program->column_count; column++) {
            sum += coefficients[column] * program->nonbasic[column].value;
        }
        program->basic[row].value = sum;
    }
    const size_t max_pivot_count =
        MAX_PIVOTS_PER_VARIABLE_COUNT * (program->row_count + program->column_count);
    for (size_t pivot_count = 0; pivot_count <= max_pivot_count; pivot_count++) {
        const size_t row = find_leaving_row(program, tolerance);
        if (row == NO_ROW) {
            read_solution(program->basic, program->row_count, solution);
            read_solution(program->nonbasic, program->column_count, solution);
            return true;
        }
        if (!repair_row(program, row, tolerance)) {
            return false;
        }
    }
    return false;
}
