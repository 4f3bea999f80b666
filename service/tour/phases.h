/* The phases before and after the local search, in the order in which tour.c runs them. */
#pragma once

#include "service/tour/continuous_tour.h"
#include "service/tour/local_search.h"

/* Validates the stops, and sets `problem->nodes` to their samples. */
[[nodiscard]] tstar_status tour_sample_nodes(tour_problem *problem);

/* Optimizes the free headings and the disc entry points. Even on an early return, `tour` is
 * feasible, visits every stop and is no slower. The problem's budget records why it ended early. */
void refine_tour(tour_problem *problem, continuous_tour *tour);

/* Improves `best`, the refinement of `full_tour`. `best` remains valid on an early return. */
void reduce_overlaps(leg_table *table, local_search *search, const discrete_tour *full_tour,
                     continuous_tour *best);
bool is_overlap_reduction_applicable(const tour_problem *problem);

/* Validates the trajectory of `tour`, and sets the planar plan, route and visits of `result`. */
[[nodiscard]] tstar_status tour_build_result(const tour_problem *problem,
                                             const continuous_tour *tour,
                                             tstar_tour_result *result);

/* Replaces the plan and the visit times of `result`. Line stops remain straight. */
[[nodiscard]] tstar_status tour_assign_altitudes(tour_problem *problem, tstar_tour_result *result);
