/* T*ε over a whole route. Each leg has its own copy of the lattice, connected to the next at a via
 * point, so one search selects the headings there and one bound covers every leg. Failures are
 * recorded in the space's budget. */
#pragma once

#include "service/planners/lattice/terminal.h"
#include "service/trajectory/trajectory.h"

typedef struct lattice_search lattice_search;

/* `poses` are the start, the via points and the goal. Returns nullptr if the budget fails. */
[[nodiscard]] lattice_search *search_create(search_space *space, const tstar_pose *poses,
                                            size_t count);

/* For one leg. The terminals must outlive the search, and keep their solved connectors. */
[[nodiscard]] lattice_search *search_create_between(lattice_terminal *start,
                                                    lattice_terminal *goal);
void search_destroy(lattice_search *search);

/* Returns whether there is a path, which is then within 1 + `epsilon` of the optimum. Another call,
 * with a lower `epsilon` or after search_set_goal, reuses all previous work. */
bool search_find_path(lattice_search *search, double epsilon);

/* Lets search_find_path end once it has proved `duration` within 1 + epsilon of the optimum. */
void search_set_upper_bound(lattice_search *search, double duration);

/* Requires a search of one leg. */
void search_set_goal(lattice_search *search, lattice_terminal *goal);

/* In seconds, after search_find_path has found a path or proved the upper bound. */
double search_get_duration(const lattice_search *search);
double search_get_lower_bound(const lattice_search *search);

/* `search` must have a path. Fills the empty `path`, which the caller frees on any status. */
[[nodiscard]] tstar_status search_get_trajectory(lattice_search *search, trajectory *path);

/* Solves, in `edges`, each lattice edge of the path of `search`, which must have one. */
void search_solve_path_edges(lattice_search *search, edge_set *edges);

/* A copy of the lattice with Dubins paths at v_min in zero wind. The paper uses it twice: to select
 * the transitions that S1 solves first, and as an obstacle-aware edge estimate. */
typedef struct slow_lattice slow_lattice;

/* Applies S1 and the edge estimate as `options->tuning` selects. Returns nullptr for neither, or on
 * failure. Destroy the result after the last search and before closing `space`. */
[[nodiscard]] slow_lattice *slow_lattice_apply(search_space *space, const tstar_pose *poses,
                                               size_t count);
void slow_lattice_destroy(slow_lattice *slow);
