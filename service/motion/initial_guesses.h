/* Selects initial guesses for Newton's method from a grid of start phases and switch parameters. */
#pragma once

#include "service/motion/turn_equations.h"

constexpr int GUESS_GRID_MAX_ROWS = 10;

/* One column per phase sample and one row per parameter, for all sequences of one kind. */
typedef struct guess_grid {
    float phase[2][PHASE_COUNT], cosine[2][PHASE_COUNT], sine[2][PHASE_COUNT]; /* start, then end */
    float target_x[PHASE_COUNT], target_y[PHASE_COUNT];
    float wind_x[PHASE_COUNT], wind_y[PHASE_COUNT];
    switch_parameter rows[GUESS_GRID_MAX_ROWS];
    size_t row_count;
    float row_radius; /* half the range of parameters that a row covers */
} guess_grid;

typedef struct guess_scan {
    const guess_grid *grid;
    const turn_sequence *sequence;
    float max_duration;
    int32_t row_masks[PHASE_COUNT]; /* the result: the selected rows of each column */
} guess_scan;

/* The rows cover [`min_parameter`, `max_parameter`], whose width is at most pi. */
void guess_grid_init(guess_grid *grid, const phase_samples *samples, const turn_sequence *sequence,
                     double min_parameter, double max_parameter);

void guess_scan_select_nodes(guess_scan *scan);
