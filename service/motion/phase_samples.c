#include "service/motion/phase_samples.h"

static void sample_branch(const solver_problem *problem, double delta, phase_frame *frames,
                          int count) {
    const angle step = angle_from_radians((FULL_TURN_RAD - fabs(delta)) / (count - 1));
    angle start = {-M_PI, {-1, 0}};
    if (delta < 0) {
        start = angle_add(start, (angle){-delta, {problem->turn.unit.x, -problem->turn.unit.y}});
    }
    const double min_phase = start.radians;
    for (int i = 0; i < count; i++) {
        start.radians = min_phase + i * step.radians;
        frames[i] = phase_frame_create(problem, start, delta);
        start.unit = vec2_rotate(start.unit, step.unit);
    }
}

void phase_samples_init(phase_samples *samples, const solver_problem *problem) {
    const double turn = problem->turn.radians;
    samples->interval_mask = ALL_PHASES_MASK >> 1;
    if (problem->has_free_end) {
        sample_branch(problem, 0, samples->frames, PHASE_COUNT);
        return;
    }
    const int long_turn_count = 2 + (int)(fabs(turn) / PHASE_SPACING_RAD);
    const int short_turn_count = PHASE_COUNT - long_turn_count;
    samples->interval_mask &= ~(1U << (short_turn_count - 1));
    sample_branch(problem, turn, samples->frames, short_turn_count);
    sample_branch(problem, turn - copysign(FULL_TURN_RAD, turn), samples->frames + short_turn_count,
                  long_turn_count);
}
