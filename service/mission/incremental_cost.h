/* Incremental evaluation of edits to a waypoint list. An edit is simulated only until the aircraft
 * states converge to those without it, so its cost is independent of the length of the list. */
#pragma once

#include "service/mission/objective.h"

constexpr size_t MAX_EDIT_COUNT = 4;

/* Replaces `removed_count` waypoints from `first_index` by the first `count` of `points`. */
typedef struct waypoint_edit {
    size_t first_index, removed_count, count;
    waypoint points[MAX_EDIT_COUNT];
} waypoint_edit;

typedef struct leg_record {
    leg_cost cost;
    double step_size; /* of the local search at the leg's end, in metres; 0 after convergence */
} leg_record;

/* The results of consecutive legs. `states` has one entry for each model at the end of each leg. */
typedef struct leg_results {
    ARRAY(leg_record) legs;
    ARRAY(aircraft_state) states;
} leg_results;

typedef struct incremental_cost {
    const waypoint_problem *problem;
    waypoint_list *waypoints;
    leg_results current, trial;
    trajectory buffer;
    size_t item_count;
    double item_cost_s;
    tstar_status status; /* the first failure, after which every edit is rejected */
} incremental_cost;

/* Simulates all of `waypoints`. The caller frees the result even on failure. */
incremental_cost incremental_cost_create(const waypoint_problem *problem, waypoint_list *waypoints);
void incremental_cost_free(incremental_cost *cost);

/* Returns an identity edit of the `count` waypoints from `first_index`. */
waypoint_edit edit_from_range(const waypoint_list *waypoints, size_t first_index, size_t count);

/* Applies `edit` if it lowers the total cost. Returns the reduction in seconds, or 0. */
double try_edit(incremental_cost *cost, const waypoint_edit *edit);
