/* The path families. Each function submits all solutions of one family to `problem`. In a family's
 * name, C is a turn and S a straight. */
#pragma once

#include "service/motion/phase_samples.h"

/* CSC, or CS for a free end heading. `first` and `last` are the schedules of the two turns, and the
 * straight has the speed of `cruise`. */
void csc_solve_family(solver_problem *problem, const phase_samples *samples,
                      const speed_schedule *first, const speed_schedule *last, turn_circle cruise);

/* CC and CCC, or C and CC for a free end heading, with reversals at the fast speed. */
void ccc_solve_variable_speed(solver_problem *problem, const phase_samples *samples,
                              const speed_schedule *schedule);

/* CC at constant speed, for a free end heading. `max_reversal` is pi or pi / 2. */
void ccc_solve_constant_speed(solver_problem *problem, const phase_samples *samples,
                              const speed_schedule *schedule, double max_reversal);

/* The two-speed paths that are never optimal: single turns of more than 2 pi, and overruns with
 * reversals at the slow speed. Requires a fixed end heading. */
void ccc_solve_suboptimal(solver_problem *problem, const phase_samples *samples,
                          const speed_schedule *schedule);

/* C with one interval at the other speed. Requires a fixed end heading. */
void closed_form_solve_one_turn(solver_problem *problem, const speed_schedule *schedule);

/* CCC on `circle`, with a middle sweep up to 2 × `max_reversal`. Requires a fixed end heading. */
void closed_form_solve_three_turns(solver_problem *problem, turn_circle circle,
                                   double max_reversal);

/* The paper's baseline of Dubins words with one of three speeds per turn, and fast straights. */
void baseline_solve_multi_speed(solver_problem *problem, const phase_samples *samples);

/* The paper's baseline of LSL and RSR at the fast speed. Allowing a total turn of up to 4 pi
 * guarantees a solution. */
void baseline_solve_lsl_rsr(solver_problem *problem);
