/* The waypoint optimizer and its initial guess. The optimizer is a seeded local search that moves,
 * inserts and removes waypoints, and changes their altitudes, airspeeds and acceptance radii. */
#pragma once

#include "service/mission/objective.h"

typedef struct initial_guess_config {
    const trajectory *path; /* with a fixed vertex at each pose of the route */
    /* Fixed waypoints. The poses of the route begin at `start_index`. */
    const waypoint_list *fixed_waypoints;
    size_t start_index;
    /* With a zero `tolerance`, each turn gets the minimum number of waypoints, and every leg gets
     * `airspeed`. Otherwise the legs stay within `tolerance` of `path`, and follow its airspeeds,
     * unless `min_spacing` or `max_items` prevents that. */
    double tolerance, airspeed;
    double margin; /* the distance that `path` keeps beyond the clearance */
} initial_guess_config;

/* Fills in the empty `waypoints`, which the caller frees even on failure. Legs may collide.
 * Sets `*is_item_limited`, unless it is nullptr, if `max_items` overrode the tolerance. */
[[nodiscard]] tstar_status create_initial_guess(const waypoint_problem *problem,
                                                const initial_guess_config *config,
                                                waypoint_list *waypoints, bool *is_item_limited);

/* The maximum distance from `path` to the nearest leg of `waypoints`. */
double compute_path_deviation(const trajectory *path, const waypoint_list *waypoints);

/* Minimizes the cost of `waypoints`, and rounds them to the precision of a mission file. The first
 * and the last must have fixed positions. The simulation ends abeam of the last, so to include the
 * turn there, append the following waypoint with `is_leg_fixed`. Legs may initially collide, but
 * the search is local, so they must pass each obstacle on the intended side.
 *
 * The result is deterministic unless `evaluation->is_truncated`, and may still have violations. */
[[nodiscard]] tstar_status optimize_waypoints(const waypoint_problem *problem,
                                              waypoint_list *waypoints,
                                              waypoint_evaluation *evaluation);
