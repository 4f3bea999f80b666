/* The state of tour refinement: anchor poses, no longer restricted to samples, that are joined by
 * transitions. */
#pragma once

#include "service/tour/leg_table.h"

/* The `node` of an anchor that is the retained part of a detour. */
constexpr size_t DETOUR_NODE = SIZE_MAX;

/* Each node may be followed by a detour, or be a line with two poses. */
constexpr size_t TOUR_MAX_ELEMENT_COUNT = 2 * TOUR_MAX_NODE_COUNT;

/* An anchor has a transition to the next anchor. Any other element is a crossing: a disc that the
 * transition of the preceding anchor passes through. */
typedef struct tour_element {
    size_t node;
    bool is_anchor;
    tstar_pose entry, exit; /* of an anchor */
    maneuver transition;    /* of an anchor; empty if either end is absent */
    double crossing_time;   /* of a crossing, since the start of the transition */
    trajectory detour;      /* owned by the leg table */
    double detour_from, detour_until;
    double step_rad; /* the next refinement step */
} tour_element;

/* A cycle. Its first element is an anchor, and is the depot if there is one. */
typedef struct continuous_tour {
    tour_element elements[TOUR_MAX_ELEMENT_COUNT];
    size_t count;
} continuous_tour;

/* Every leg of `source` must be validated and feasible. */
[[nodiscard]] tstar_status
continuous_tour_from_discrete(leg_table *table, const discrete_tour *source, continuous_tour *tour);

double continuous_tour_get_duration(const tour_problem *problem, const continuous_tour *tour);

/* The index of the first anchor after `index`. It is `count` if that is the first element again. */
static inline size_t continuous_tour_find_next_anchor(const continuous_tour *tour, size_t index) {
    do {
        index++;
    } while (index < tour->count && !tour->elements[index].is_anchor);
    return index;
}

typedef trajectory_segment transition_buffer[TSTAR_TRANSITION_MAX_SEGMENTS];

/* A view of `buffer`, which is empty if `transition` is. */
trajectory trajectory_from_transition(const tour_problem *problem, tstar_pose from,
                                      const maneuver *transition, transition_buffer buffer);

/* The pose at `time` on the transition of `anchor`, which leads to the pose `to`. */
tstar_pose anchor_get_pose(const tour_problem *problem, const tour_element *anchor, tstar_pose to,
                           double time);

typedef struct tour_approach {
    size_t anchor_index; /* SIZE_MAX if there is none */
    double time, distance;
} tour_approach;

/* The closest approach to the center of the disc `node`, if it is within `max_distance`. It ignores
 * the transitions of the elements in [skip_first, skip_end). */
tour_approach continuous_tour_find_approach(const tour_problem *problem,
                                            const continuous_tour *tour, size_t node,
                                            double max_distance, size_t skip_first,
                                            size_t skip_end);

void continuous_tour_add_crossing(continuous_tour *tour, size_t node, tour_approach approach);
