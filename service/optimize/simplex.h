/* Small, dense linear programs, by the dual simplex method with bounded variables. GSL has no
 * solver for them, and these must take microseconds. */
#pragma once

#include <stddef.h>

constexpr size_t SIMPLEX_MAX_COLUMN_COUNT = 128;
constexpr size_t SIMPLEX_MAX_ROW_COUNT = 128;

/* A structural variable, or the value of a row. */
typedef struct simplex_variable {
    double value, min, max;
    size_t column; /* of a structural variable; SIMPLEX_MAX_COLUMN_COUNT for a row */
} simplex_variable;

/* The tableau gives each basic variable in terms of the nonbasic ones, which lie on a bound. */
typedef struct simplex {
    size_t row_count, column_count;
    simplex_variable basic[SIMPLEX_MAX_ROW_COUNT], nonbasic[SIMPLEX_MAX_COLUMN_COUNT];
    double costs[SIMPLEX_MAX_COLUMN_COUNT];
    double tableau[SIMPLEX_MAX_ROW_COUNT * SIMPLEX_MAX_COLUMN_COUNT];
} simplex;

void simplex_reset(simplex *program);

/* Adds a variable with finite bounds. All columns must be added before the first row. */
void simplex_add_column(simplex *program, double cost, double min, double max);

/* Adds the constraint min ≤ Σ coefficient × variable ≤ max. Returns the coefficients for the caller
 * to set, or nullptr if the program is full. */
double *simplex_add_row(simplex *program, double min, double max);

/* Writes the `solution` of minimum cost that satisfies every row to within `tolerance`, or returns
 * false if there is none. `program` must be reset afterwards. */
bool simplex_solve(simplex *program, double tolerance, double *solution);
