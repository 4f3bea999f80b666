/* Shortest paths in a layered graph whose edge costs are expensive to compute, such as the choice
 * of one heading at each of a sequence of positions.
 *
 * A forward pass propagates cheap lower bounds. A backward pass of dynamic programming then
 * evaluates edges best-first, and skips every edge that its bound excludes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

constexpr size_t LAYER_MAX_VERTEX_COUNT = 48;

typedef struct layer_vertex {
    uint32_t layer_id, index;
} layer_vertex;

typedef struct edge_cost {
    double value;
    bool is_final; /* otherwise `value` is a lower bound, and the edge may be evaluated again */
} edge_cost;

typedef struct layered_graph {
    /* Returns lower bounds on the costs of the edges between two layers, with a row for each vertex
     * of `from_id`, or nullptr if there are no edges. Without this callback, every bound is 0. */
    const double *(*get_bounds)(void *context, uint32_t from_id, uint32_t to_id);
    /* A final cost of `max_cost` or more discards the edge, so it need not be exact. A lower final
     * cost makes the edge the best so far out of `from`: the callback may store related data. */
    edge_cost (*evaluate_edge)(void *context, layer_vertex from, layer_vertex to, double max_cost);
    void *context;
} layered_graph;

/* The best continuation from one vertex. */
typedef struct layer_choice {
    double cost_to_go; /* INFINITY if every continuation exceeds the cost limit */
    layer_vertex next;
} layer_choice;

typedef struct layer_header {
    uint32_t id; /* chosen by the caller; passed to the callbacks */
    uint32_t vertex_count;
} layer_header;

/* The caller sets `header` and `min_edge_cost` in every layer, and `selected_index` in the first
 * and the last. */
typedef struct graph_layer {
    layer_header header;
    double min_edge_cost; /* a lower bound on all edges into the next layer */
    uint32_t selected_index;
    double arrival_bounds[LAYER_MAX_VERTEX_COUNT];
    layer_choice choices[LAYER_MAX_VERTEX_COUNT];
} graph_layer;

/* The forward pass over at least two layers. Returns a lower bound on the shortest path's cost, or
 * any value of at least `max_cost` if no path costs less than that. */
double layered_graph_compute_bound(const layered_graph *graph, graph_layer *layers,
                                   size_t layer_count, double max_cost);

/* The backward pass, after a forward pass with at least this `max_cost`. Returns the shortest
 * path's cost and sets each `selected_index`, or returns INFINITY if no path costs less than
 * `max_cost`. */
double layered_graph_select_path(const layered_graph *graph, graph_layer *layers,
                                 size_t layer_count, double max_cost);

/* Runs layered_graph_compute_bound, then layered_graph_select_path. */
double layered_graph_solve(const layered_graph *graph, graph_layer *layers, size_t layer_count,
                           double max_cost);

/* The steps of the two passes, for layers that form an acyclic graph other than a chain. Each array
 * has an element for each vertex of its layer. */

/* Lowers `to_bounds` through each vertex whose element of `from_bounds` is below `max_bound`. */
void layer_relax_bounds(const layered_graph *graph, layer_header from, layer_header to,
                        const double *from_bounds, double max_bound, double *to_bounds);

/* Improves `from_choices` through `to_choices`, for paths that cost less than `max_cost`. */
void layer_improve_choices(const layered_graph *graph, layer_header from, layer_header to,
                           const double *from_bounds, const layer_choice *to_choices,
                           double max_cost, layer_choice *from_choices);
