/* A* over the tangent graph: the fastest path between two poses for a vehicle that turns instantly
 * except at the two ends. Its time is a lower bound on every trajectory. The search runs from the
 * end to the start, so each expanded node has its cost to go. */
#pragma once

#include "service/base/heap.h"
#include "service/planners/contact/tangent_graph.h"
#include "tstar/request.h"

/* A point where a path from the end meets a disc. Sides and angles are in the search's direction,
 * which is opposite to the aircraft's. */
typedef struct tangent_node {
    const struct tangent_node *parent;  /* nearer to the end; nullptr for the last node */
    const struct tangent_node *sibling; /* on the same disc */
    const tangent *edge;                /* from the parent */
    graph_disc *disc;
    double cost;           /* the norm from here to the end, plus the turn there */
    double free_angle;     /* along the disc */
    tstar_vec2 last_point; /* where its path leaves the last disc */
} tangent_node;

typedef struct tangent_search {
    tangent_graph *graph;
    uint32_t id; /* among the graph's searches, from 1 */
    tstar_pose start, end;
    double drift;
    heap queue;
    hash_map nodes;                  /* by disc id: the head of the `sibling` list */
    ARRAY(const graph_disc *) discs; /* those with a node, in the order reached */
    bool is_found;
    double cost;               /* once found */
    const tangent_node *first; /* once found; nullptr for a straight line */
    double first_bearing;      /* where the line from the start meets that disc */
    double min_outside_cost;   /* over the paths that leave the map's bounds */
} tangent_search;

void tangent_search_init(tangent_search *search, tangent_graph *graph, tstar_pose start,
                         tstar_pose end);

/* Both functions stop when the graph's `work_ns` exceeds `max_work_ns`. tangent_search_extend
 * continues past the shortest path, to all paths that take less than `time`. */
void tangent_search_find_path(tangent_search *search, size_t max_work_ns);
void tangent_search_extend(tangent_search *search, double time, size_t max_work_ns);

/* A duration in seconds, valid at any stage of `search`, even for paths outside the map. */
double tangent_search_get_lower_bound(const tangent_search *search);

static inline const tangent_node *tangent_search_get_nodes(const tangent_search *search,
                                                           uint64_t disc_id) {
    return hash_map_get(&search->nodes, disc_id);
}

/* The cost of continuing from `from` along its disc to `bearing`; infinite if that arc collides. */
double tangent_node_get_cost(const travel_metric *metric, const tangent_node *from, double bearing);

/* The obstacles that disconnect the two ends of a search. */
typedef struct separating_obstacles {
    tstar_obstacle items[TSTAR_MAX_WALL_OBSTACLES];
    size_t count;
} separating_obstacles;

/* `search` must be exhausted. Its end may be enclosed by the obstacles, or outside them. */
bool tangent_search_is_enclosed(const tangent_search *search);
separating_obstacles find_separating_obstacles(const tangent_search *search);
