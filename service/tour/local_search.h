/* Iterated local search over discrete tours, in which every move reselects the adjacent samples.
 * It is deterministic unless the problem's budget fails, whose status then records the cause. */
#pragma once

#include "service/tour/leg_table.h"

typedef struct local_search local_search;

/* Allocates in the problem's arena. Returns nullptr on failure. */
[[nodiscard]] local_search *local_search_create(leg_table *table);

/* Inserts each missing node for which `is_included` is true, and descends to a local optimum.
 * Afterwards `best` is validated, or its cost is INFINITY. */
void local_search_extend_tour(local_search *search, discrete_tour *best, const bool *is_included);

/* Perturbs `best` and descends, until `max_stall_iterations` consecutive iterations fail. */
void local_search_improve_tour(local_search *search, discrete_tour *best,
                               size_t max_stall_iterations);

/* For a tour of all nodes, if held_karp_is_tractable. Returns whether `best` is then optimal. */
bool local_search_solve_exactly(local_search *search, discrete_tour *best);

bool held_karp_is_tractable(const tour_problem *problem);

/* Replaces `best` by the optimum for the table's costs, and returns whether that is an improvement.
 * The lower `best->cost` is, the fewer transitions are solved. */
bool held_karp_improve_tour(leg_table *table, discrete_tour *best);

/* Plans a detour for each blocked leg, and sets the true cost of `tour`. Only the deadline of the
 * whole call applies. A failure, such as an unreachable stop, fails the problem's budget. */
bool validate_legs(leg_table *table, discrete_tour *tour);

/* TSTAR_NO_PATH, naming a stop in the error, if a leg of the validated `tour` is infeasible. */
[[nodiscard]] tstar_status check_legs_feasible(leg_table *table, const discrete_tour *tour);
