/* To first order, the end points of the cell around a node fill a parallelogram. The node is
 * selected if the target is within a margin of it. The formulas are those of sequence_linearize,
 * vectorized over eight nodes in single precision. */
#include "service/motion/initial_guesses.h"

#include <string.h>

#include "service/motion/simd.h"

constexpr int VECTOR_COUNT = PHASE_COUNT / SIMD_LANE_COUNT;

/* A fraction of the node spacing. It exceeds 0.5 so that adjacent cells overlap. */
constexpr double CELL_RADIUS_FRACTION = 0.55;
constexpr float PHASE_RADIUS_RAD = (float)(CELL_RADIUS_FRACTION * PHASE_SPACING_RAD);

/* Margins for each reversal term's curvature over a cell, and for a speed switch inside it. */
constexpr float CURVATURE_MARGIN_RADII = 0.03F;
constexpr float SWITCH_MARGIN_RADII = 0.15F;

typedef struct simd_vec2 {
    simd_float x, y;
} simd_vec2;

/* The terms from the two ends of a path. */
typedef struct end_sums {
    simd_vec2 air;
    simd_float time, time_d_phase, switch_terms, switch_side;
    simd_float max_phase; /* the maximum end phase that the reversal angle must cover */
    simd_mask has_fast_end;
} end_sums;

typedef struct simd_linearization {
    simd_vec2 residual, d_phase, d_parameter;
} simd_linearization;

void guess_grid_init(guess_grid *grid, const phase_samples *samples, const turn_sequence *sequence,
                     double min_parameter, double max_parameter) {
    for (size_t i = 0; i < PHASE_COUNT; i++) {
        const phase_frame *frame = &samples->frames[i];
        for (size_t end = 0; end < 2; end++) {
            const angle *phase = end == 0 ? &frame->start : &frame->end;
            grid->phase[end][i] = (float)phase->radians;
            grid->cosine[end][i] = (float)phase->unit.x;
            grid->sine[end][i] = (float)phase->unit.y;
        }
        grid->target_x[i] = (float)frame->target.x;
        grid->target_y[i] = (float)frame->target.y;
        grid->wind_x[i] = (float)frame->wind.x;
        grid->wind_y[i] = (float)frame->wind.y;
    }
    /* A complete list needs the roots that cluster near folds, which are rarely optimal. */
    const bool is_dense = sequence->has_overruns && sequence->kind == SEQUENCE_FAST_REVERSAL;
    const angle spacing =
        angle_from_radians((is_dense ? max_parameter - min_parameter : M_PI) / GUESS_GRID_MAX_ROWS);
    grid->row_radius = (float)(CELL_RADIUS_FRACTION * spacing.radians);
    /* Rows are at cell centres, away from the folds and poles at the domain's boundary. */
    angle value = angle_from_radians(min_parameter + spacing.radians / 2);
    for (grid->row_count = 0; value.radians < max_parameter; value = angle_add(value, spacing)) {
        grid->rows[grid->row_count++] = sequence_compute_parameter(sequence, value);
    }
}

SIMD_INLINE simd_vec2 load_vectors(const float *xs, const float *ys) {
    simd_vec2 vectors;
    memcpy(&vectors.x, xs, sizeof vectors.x);
    memcpy(&vectors.y, ys, sizeof vectors.y);
    return vectors;
}

SIMD_INLINE void add_end_terms(const guess_scan *scan, size_t end, size_t column,
                               float switch_angle, end_sums *sums) {
    const guess_grid *grid = scan->grid;
    const turn_sequence *sequence = scan->sequence;
    const turn_circle *fast = &sequence->schedule->fast, *slow = &sequence->schedule->slow;
    const float sign = (float)(end == 0 ? sequence->start_sign : sequence->end_sign);
    const simd_vec2 unit = load_vectors(&grid->cosine[end][column], &grid->sine[end][column]);
    simd_float phase;
    memcpy(&phase, &grid->phase[end][column], sizeof phase);

    const simd_mask is_fast = SIMD_IS_NEGATIVE(switch_angle - SIMD_ABS(phase));
    const simd_float fast_sign = SIMD_AND(is_fast, SIMD_BROADCAST(sign));
    const simd_float radius =
        sign * (float)slow->radius + fast_sign * (float)(fast->radius - slow->radius);
    const simd_float inverse_rate = sign * (float)slow->inverse_rate +
                                    fast_sign * (float)(fast->inverse_rate - slow->inverse_rate);
    sums->air.x += radius * unit.y;
    sums->air.y -= radius * unit.x;
    sums->time += inverse_rate * phase;
    sums->time_d_phase += inverse_rate;
    sums->switch_terms += SIMD_SELECT(SIMD_IS_NEGATIVE(phase), -fast_sign, fast_sign);
    sums->switch_side += fast_sign;
    const simd_float covered_phase = sequence->has_overruns ? -sign * phase : SIMD_ABS(phase);
    sums->max_phase = SIMD_MAX(sums->max_phase, covered_phase);
    sums->has_fast_end |= is_fast;
}

/* Clears the lanes of `mask` in which an axis separates the target from the parallelogram. */
SIMD_INLINE void test_separating_axes(const simd_linearization *linear, float row_radius,
                                      float margin, simd_mask *mask) {
    const simd_vec2 residual = linear->residual, u = linear->d_phase, v = linear->d_parameter;
    const simd_vec2 u_size = {SIMD_ABS(u.x), SIMD_ABS(u.y)},
                    v_size = {SIMD_ABS(v.x), SIMD_ABS(v.y)};
    const simd_float area = SIMD_ABS(u.x * v.y - u.y * v.x);
    const simd_float u_offset = SIMD_ABS(residual.x * u.y - residual.y * u.x);
    const simd_float v_offset = SIMD_ABS(residual.x * v.y - residual.y * v.x);
    const simd_vec2 extent = {PHASE_RADIUS_RAD * u_size.x + row_radius * v_size.x + margin,
                              PHASE_RADIUS_RAD * u_size.y + row_radius * v_size.y + margin};
    *mask &= ~SIMD_IS_NEGATIVE(
        (simd_mask)(row_radius * area + margin * (u_size.x + u_size.y) - u_offset) |
        (simd_mask)(PHASE_RADIUS_RAD * area + margin * (v_size.x + v_size.y) - v_offset) |
        (simd_mask)(extent.x - SIMD_ABS(residual.x)) |
        (simd_mask)(extent.y - SIMD_ABS(residual.y)));
}

SIMD_INLINE void test_nodes(const guess_scan *scan, size_t column, const switch_parameter *row,
                            simd_mask *mask) {
    const guess_grid *grid = scan->grid;
    const turn_sequence *sequence = scan->sequence;
    const turn_circle *fast = &sequence->schedule->fast, *slow = &sequence->schedule->slow;
    const bool reverses_fast = sequence->kind != SEQUENCE_SLOW_REVERSAL;
    const turn_circle *reversal_circle = reverses_fast ? fast : slow;
    const float radius = (float)reversal_circle->radius;
    const float radius_difference = (float)(fast->radius - slow->radius);
    const float time_difference = (float)(fast->inverse_rate - slow->inverse_rate);
    const float reversal_terms = (float)sequence->reversal_terms;
    const float reversal_side = (float)-(sequence->start_sign + sequence->end_sign);
    const float reversal_time = reversal_terms * (float)reversal_circle->inverse_rate;
    const float reversal_rate = (float)row->reversal_rate, switch_rate = (float)row->switch_rate;
    const float switch_angle = (float)row->speed_switch.radians;

    end_sums sums = {.switch_terms = SIMD_BROADCAST(reverses_fast ? reversal_terms : 0),
                     .switch_side = SIMD_BROADCAST(reverses_fast ? reversal_side : 0)};
    add_end_terms(scan, 0, column, switch_angle, &sums);
    add_end_terms(scan, 1, column, switch_angle, &sums);

    const simd_float time = sums.time + reversal_time * (float)row->reversal.radians -
                            sums.switch_terms * (time_difference * switch_angle);
    const simd_float time_d_parameter =
        reversal_time * reversal_rate - sums.switch_terms * (time_difference * switch_rate);
    const simd_float min_time = time - PHASE_RADIUS_RAD * SIMD_ABS(sums.time_d_phase) -
                                grid->row_radius * SIMD_ABS(time_d_parameter) -
                                2 * PHASE_RADIUS_RAD * time_difference;
    const float phase_limit = (float)row->reversal.radians + PHASE_RADIUS_RAD + grid->row_radius;
    *mask = SIMD_IS_NEGATIVE(min_time - scan->max_duration) &
            SIMD_IS_NEGATIVE(sums.max_phase - phase_limit);
    if (!reverses_fast) {
        *mask &= sums.has_fast_end; /* the constant-speed family covers the other nodes */
    }

    const float reversal_x = radius * (float)row->reversal.unit.x;
    const float reversal_y = radius * (float)row->reversal.unit.y;
    const float switch_x = radius_difference * (float)row->speed_switch.unit.x;
    const float switch_y = radius_difference * (float)row->speed_switch.unit.y;
    const simd_vec2 middle = {reversal_terms * reversal_y - sums.switch_terms * switch_y,
                              sums.switch_side * switch_x - reversal_side * reversal_x};
    const simd_vec2 middle_d_parameter = {
        reversal_terms * reversal_x * reversal_rate - sums.switch_terms * (switch_x * switch_rate),
        reversal_side * reversal_y * reversal_rate - sums.switch_side * (switch_y * switch_rate)};
    const simd_vec2 target = load_vectors(&grid->target_x[column], &grid->target_y[column]);
    const simd_vec2 wind = load_vectors(&grid->wind_x[column], &grid->wind_y[column]);
    const simd_linearization linear = {
        .residual = {sums.air.x + middle.x + wind.x * time - target.x,
                     sums.air.y + middle.y + wind.y * time - target.y},
        .d_phase = {wind.x * sums.time_d_phase + middle.y, wind.y * sums.time_d_phase - middle.x},
        .d_parameter = {middle_d_parameter.x + wind.x * time_d_parameter,
                        middle_d_parameter.y + wind.y * time_d_parameter},
    };
    const float margin =
        CURVATURE_MARGIN_RADII * reversal_terms * radius + SWITCH_MARGIN_RADII * radius_difference;
    test_separating_axes(&linear, grid->row_radius, margin, mask);
}

SIMD_INLINE void scan_grid(guess_scan *scan) {
    simd_mask row_masks[VECTOR_COUNT] = {};
    for (size_t row = 0; row < scan->grid->row_count; row++) {
        for (size_t i = 0; i < VECTOR_COUNT; i++) {
            simd_mask mask;
            test_nodes(scan, i * SIMD_LANE_COUNT, &scan->grid->rows[row], &mask);
            row_masks[i] |= mask & (1 << row);
        }
    }
    memcpy(scan->row_masks, row_masks, sizeof row_masks);
}

SIMD_KERNEL(run_scan, scan_grid, guess_scan)

void guess_scan_select_nodes(guess_scan *scan) {
    run_scan(scan);
}
