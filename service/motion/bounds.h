/* Lower bounds and estimates of a transition's duration. */
#pragma once

#include "service/motion/model.h"
#include "tstar/motion.h"
#include "tstar/tuning.h"

/* The duration of a straight line over `offset` at `v_fast`. It is a lower bound, and satisfies the
 * triangle inequality. */
double bound_compute_straight_line(const motion_model *model, tstar_vec2 offset);

/* A lower bound that is at least bound_compute_straight_line. Either heading may be free. */
double bound_compute_air_frame(const motion_model *model, tstar_pose from, tstar_pose to);

/* Requires fixed headings. It ignores obstacles, so TSTAR_EDGE_BOUND_DUBINS_OBSTACLES equals
 * TSTAR_EDGE_BOUND_DUBINS. */
double bound_compute_by_kind(const motion_model *model, tstar_edge_bound kind, tstar_pose from,
                             tstar_pose to);

/* Shortest paths of bounded curvature in calm air. */
double dubins_compute_length(tstar_pose from, tstar_pose to, double radius);
