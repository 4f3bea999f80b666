/* One transition in normalized coordinates, and its verified solutions.
 *
 * The start is at the origin with heading 0, and `v_fast` and `radius_fast` are 1. The families
 * submit candidates, and each is propagated to the target before it is stored. */
#pragma once

#include "service/motion/speed_schedule.h"

typedef struct solver_problem {
    motion_model model;
    tstar_vec2 target;
    angle turn;             /* the end heading, in [-pi, pi]; 0 if `has_free_end` */
    bool has_free_end;      /* a free start is solved in reverse, as a free end */
    bool has_free_headings; /* both the start and the end heading are free */
    double tolerance;       /* a position error that is always accepted */
    double max_duration;    /* exclusive; it decreases once `solutions` is full */

    maneuver *solutions; /* sorted by increasing duration */
    size_t solution_count, solution_capacity;

    /* The transformation back to the caller's coordinates. */
    bool is_reversed;
    double heading, time_unit;
} solver_problem;

/* An overrun satisfies an extremal's equations, but its first or last turn passes the reversal
 * angle. It is never optimal, but may be collision-free where the extremals are not. */
static inline bool problem_includes_overruns(const solver_problem *problem) {
    return problem->solution_capacity > 1;
}

/* The offset to the target that remains after an arc of `radius` and direction `turn` to the end
 * heading, and the wind drift of `duration`. */
static inline tstar_vec2 problem_compute_remaining_offset(const solver_problem *problem,
                                                          double radius, int turn,
                                                          double duration) {
    const tstar_vec2 unit_arc = {problem->turn.unit.y, 1 - problem->turn.unit.x};
    return vec2_add_scaled(vec2_add_scaled(problem->target, unit_arc, -turn * radius),
                           problem->model.wind, -duration);
}

/* Returns false if the poses are not finite, or too many radii apart for double precision. If both
 * headings are free, the start heading is the one that tracks straight to the goal. */
bool problem_init(solver_problem *problem, const motion_model *model, tstar_pose from,
                  tstar_pose to, maneuver *solutions, size_t capacity);

/* Stores `candidate` if it is below `max_duration`, is not a duplicate, and reaches the target. */
void problem_submit_candidate(solver_problem *problem, const maneuver *candidate);

/* Whether the target comes within `air_distance` of the start, in the air frame, at some time up to
 * both `max_time` and `max_duration`. */
bool problem_may_reach_target(const solver_problem *problem, double air_distance, double max_time);

/* Converts the solutions to the caller's units and direction, and returns their number. */
size_t problem_export_solutions(solver_problem *problem);
