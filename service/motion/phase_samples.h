/* Samples of the start phase, shared by all families that search over it.
 *
 * Both end phases are in [-pi, pi], so their difference jumps by 2 pi where either wraps. This
 * divides the circle into two branches, on each of which the paths vary continuously. */
#pragma once

#include "service/motion/problem.h"

constexpr int PHASE_COUNT = 24;
constexpr uint32_t ALL_PHASES_MASK = (1U << PHASE_COUNT) - 1;

/* The maximum distance between adjacent samples of a branch. */
constexpr double PHASE_SPACING_RAD = FULL_TURN_RAD / (PHASE_COUNT - 3);

/* A problem in the frame of one start phase. */
typedef struct phase_frame {
    angle start, end;
    double delta; /* `end` minus `start`, which identifies the branch */
    tstar_vec2 target, wind;
} phase_frame;

/* Each branch is sampled uniformly, in increasing phase. */
typedef struct phase_samples {
    phase_frame frames[PHASE_COUNT];
    uint32_t interval_mask; /* bit i is set if samples i and i + 1 are on the same branch */
} phase_samples;

static inline phase_frame phase_frame_create(const solver_problem *problem, angle start,
                                             double delta) {
    return (phase_frame){
        .start = start,
        .end = angle_add(start, (angle){delta, problem->turn.unit}),
        .delta = delta,
        .target = vec2_rotate(problem->target, start.unit),
        .wind = vec2_rotate(problem->model.wind, start.unit),
    };
}

void phase_samples_init(phase_samples *samples, const solver_problem *problem);
