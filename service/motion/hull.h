/* A lower bound on duration from the convex hull of the reachable set. docs/transitions.md has the
 * proof. */
#pragma once

#include "tstar/motion.h"

/* The paths with one net turn, in units where the maximum speed and turn rate are 1. The x axis is
 * the heading halfway through that turn, or the start heading if the end heading is free. */
typedef struct hull_problem {
    tstar_vec2 target, wind;
    tstar_vec2 crab_heading; /* the heading vector that tracks straight to `target` */
    double v_slow;
    double half_turn; /* half the magnitude of the net turn, in [0, pi]; 0 if `has_free_end` */
    tstar_vec2 half_turn_direction;
    bool has_free_end;
} hull_problem;

/* Raises `initial_bound`, which must be valid, and stops once it exceeds `early_exit_threshold`. */
double hull_compute_bound(const hull_problem *problem, double initial_bound,
                          double early_exit_threshold);
