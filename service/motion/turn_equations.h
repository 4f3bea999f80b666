/* Paths without a straight, as functions of the start phase and the switch parameter. */
#pragma once

#include "service/motion/phase_samples.h"

typedef enum sequence_kind {
    SEQUENCE_FAST_REVERSAL, /* the parameter is a reversal angle that reaches the fast speed */
    SEQUENCE_SLOW_REVERSAL, /* the parameter is a reversal angle below pi / 2 */
    SEQUENCE_SINGLE_TURN,   /* the parameter is the switch angle; the reversal angle is pi */
} sequence_kind;

/* The displacement and duration are sums of integrals from phase 0: one to each end, with its
 * sign, and `reversal_terms` to the positive or negative reversal angle. */
typedef struct turn_sequence {
    sequence_kind kind;
    const speed_schedule *schedule;
    int start_sign; /* -1 if the first turn is to the left, otherwise 1 */
    int end_sign;   /* 1 if the last turn is to the left, otherwise -1; 0 for a free end */
    int reversal_terms;
    bool has_overruns; /* see problem_includes_overruns */
} turn_sequence;

/* The second unknown, the angles that it determines, and their derivatives by `value`. */
typedef struct switch_parameter {
    angle value, reversal, speed_switch;
    double reversal_rate, switch_rate;
} switch_parameter;

/* A point of a sequence's domain. `delta` identifies the branch, as in phase_frame. */
typedef struct turn_unknowns {
    double phase, parameter, delta;
} turn_unknowns;

/* The end point minus the target in the phase frame, the duration, and their derivatives. */
typedef struct linearization {
    tstar_vec2 residual, d_phase, d_parameter;
    double time, time_d_phase, time_d_parameter;
    int subdomain; /* identifies a region on which the equations are smooth */
} linearization;

switch_parameter sequence_compute_parameter(const turn_sequence *sequence, angle value);

linearization sequence_linearize(const turn_sequence *sequence, const phase_frame *frame,
                                 const switch_parameter *parameter);

/* The distance of `point` outside the domain, in radians; negative inside. */
double sequence_compute_violation(const turn_sequence *sequence, turn_unknowns point);

/* Returns false if a turn would have a negative sweep. */
bool sequence_build_maneuver(const turn_sequence *sequence, const phase_frame *frame,
                             const switch_parameter *parameter, maneuver *candidate);
