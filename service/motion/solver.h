/* Time-optimal transitions between two poses, by enumerating the extremals. Pure and deterministic.
 * Either heading may be TSTAR_ANY_HEADING. Each result is verified by propagation to the goal. */
#pragma once

#include "service/motion/maneuver.h"
#include "tstar/tuning.h"

constexpr int SOLVER_MAX_CANDIDATES = 48;

/* The maximum distance between the poses, in units of `radius_fast`. */
constexpr double SOLVER_MAX_RADII = 1e18;

/* Finds the optimal maneuver if its duration is below `max_duration`, which may be INFINITY. A
 * lower limit prunes more of the search. On failure `fastest` is unspecified. */
bool solver_find_fastest(const motion_model *model, tstar_pose from, tstar_pose to,
                         double max_duration, maneuver *fastest);

/* Writes distinct maneuvers by increasing duration, and returns their number. For the optimal model
 * they are the extremals, the extremals at each constant speed, and their overruns: a slower one
 * may be collision-free where the fastest is not. */
size_t solver_list_candidates(const motion_model *model, tstar_transition_model kind,
                              tstar_pose from, tstar_pose to,
                              maneuver candidates[SOLVER_MAX_CANDIDATES]);
