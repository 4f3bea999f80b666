/* The lazily evaluated cost of the leg from each sample of one node to each sample of another. An
 * entry starts as a lower bound, and is tightened only while a search still considers that leg.
 *
 * The duration of a straight path in wind is a symmetric length minus a term that depends only on
 * its ends. A cost is a duration without that term, whose sum around any tour is constant. A line
 * stop therefore costs the same in both directions and is omitted, and reversing a sequence of legs
 * changes its cost little. */
#pragma once

#include "service/base/layered_graph.h"
#include "service/tour/tour_problem.h"

typedef struct leg_block leg_block;

typedef struct leg_table {
    tour_problem *problem;
    size_t node_count;
    layered_graph graph;    /* a layer for each node, and a vertex for each sample */
    leg_block **blocks;     /* for each pair of nodes, created on demand */
    double *min_costs;      /* for each pair of nodes, a lower bound on all of its legs */
    double infeasible_cost; /* of one leg; exceeds the cost of any feasible tour */
    double tolerance;       /* a smaller difference between costs is rounding error */
    bool has_estimates;     /* if so, a cost may exceed the true one */
} leg_table;

/* Allocates in `problem->memory`, and `table` must not move afterwards. In all these functions an
 * allocation failure fails the problem's budget, and makes costs INFINITY. */
[[nodiscard]] bool leg_table_init(leg_table *table, tour_problem *problem);

static inline double leg_get_min_cost(const leg_table *table, size_t from_node, size_t to_node) {
    return table->min_costs[from_node * table->node_count + to_node];
}

static inline layer_header leg_table_get_layer(const leg_table *table, size_t node) {
    return (layer_header){(uint32_t)node, (uint32_t)table->problem->nodes[node].sample_count};
}

/* A lower bound on leg_compute_cost, without solving a transition. */
double leg_get_bound(leg_table *table, tour_visit from, tour_visit to);

/* The cost of the transition or, if it is known to collide, of the detour or its estimate. */
double leg_compute_cost(leg_table *table, tour_visit from, tour_visit to);

/* A lower bound on the duration of any path that visits every node. */
double leg_table_compute_duration_bound(const leg_table *table);

/* A leg is validated once its final cost, with obstacles, is set. */
bool leg_is_validated(leg_table *table, tour_visit from, tour_visit to);
void leg_set_validated_cost(leg_table *table, tour_visit from, tour_visit to, double cost);

/* Copies `plan`, and estimates the blocked legs between the two nodes from it unless they have a
 * detour already. If `is_exact`, it joins exactly these two samples and becomes their leg. */
void leg_add_detour(leg_table *table, tour_visit from, tour_visit to, const tstar_plan *plan,
                    bool is_exact);

/* The planar detour that joins exactly these samples, owned by the table, or an empty one. */
trajectory leg_get_detour(const leg_table *table, tour_visit from, tour_visit to);

/* Call after setting `is_entry_blocked` or `is_exit_blocked` in a sample of `node`. */
void leg_table_update_blocked_samples(leg_table *table, size_t node);

/* Reselects the sample at each index of `tour` for which `is_free` is true; at least one is false.
 * Returns whether the new `tour->cost` is below `max_cost`. If not, the samples may have changed
 * and the cost is undefined. `layers` is a workspace of `tour->count + 1` elements. */
bool select_samples(leg_table *table, graph_layer *layers, discrete_tour *tour, const bool *is_free,
                    double max_cost);
