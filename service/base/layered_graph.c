#include "service/base/layered_graph.h"

#include <assert.h>

#include "service/base/vec2.h"

static const double *get_edge_bounds(const layered_graph *graph, layer_header from,
                                     layer_header to) {
    static const double ZERO_BOUNDS[LAYER_MAX_VERTEX_COUNT * LAYER_MAX_VERTEX_COUNT] = {};
    return graph->get_bounds ? graph->get_bounds(graph->context, from.id, to.id) : ZERO_BOUNDS;
}

void layer_relax_bounds(const layered_graph *graph, layer_header from, layer_header to,
                        const double *from_bounds, double max_bound, double *to_bounds) {
    const double *edge_bounds = nullptr; /* fetched lazily, as the callback may compute it */
    for (size_t row = 0; row < from.vertex_count; row++) {
        const double arrival_bound = from_bounds[row];
        if (!(arrival_bound < max_bound)) {
            continue;
        }
        if (!edge_bounds && !(edge_bounds = get_edge_bounds(graph, from, to))) {
            return;
        }
        const double *row_bounds = edge_bounds + row * to.vertex_count;
        for (size_t column = 0; column < to.vertex_count; column++) {
            to_bounds[column] = min_double(arrival_bound + row_bounds[column], to_bounds[column]);
        }
    }
}

/* The vertices of a layer that have a finite cost to go. */
typedef struct successor_list {
    uint32_t layer_id, count;
    uint32_t indexes[LAYER_MAX_VERTEX_COUNT];
    double costs_to_go[LAYER_MAX_VERTEX_COUNT];
} successor_list;

/* Evaluates the edges out of `from` in order of their bounds on the cost to go, until no bound is
 * below the best cost or `max_cost_to_go`. */
static void improve_choice(const layered_graph *graph, layer_vertex from, const double *row_bounds,
                           const successor_list *successors, double max_cost_to_go,
                           layer_choice *choice) {
    double bounds[LAYER_MAX_VERTEX_COUNT];
    double min_bound = max_cost_to_go;
    size_t best_index = SIZE_MAX;
    for (size_t i = 0; i < successors->count; i++) {
        bounds[i] = row_bounds[successors->indexes[i]] + successors->costs_to_go[i];
        if (bounds[i] < min_bound) {
            min_bound = bounds[i];
            best_index = i;
        }
    }
    while (best_index != SIZE_MAX) {
        const layer_vertex to = {successors->layer_id, successors->indexes[best_index]};
        const double max_edge_cost = max_cost_to_go - successors->costs_to_go[best_index];
        const edge_cost edge = graph->evaluate_edge(graph->context, from, to, max_edge_cost);
        const double cost_to_go = edge.value + successors->costs_to_go[best_index];
        if (edge.is_final && edge.value < max_edge_cost) {
            *choice = (layer_choice){cost_to_go, to};
            if (cost_to_go <= min_bound) {
                return;
            }
            max_cost_to_go = cost_to_go;
        }
        bounds[best_index] = edge.is_final ? INFINITY : cost_to_go;
        min_bound = max_cost_to_go;
        best_index = SIZE_MAX;
        for (size_t i = 0; i < successors->count; i++) {
            if (bounds[i] < min_bound) {
                min_bound = bounds[i];
                best_index = i;
            }
        }
    }
}

void layer_improve_choices(const layered_graph *graph, layer_header from, layer_header to,
                           const double *from_bounds, const layer_choice *to_choices,
                           double max_cost, layer_choice *from_choices) {
    successor_list successors;
    successors.layer_id = to.id;
    successors.count = 0;
    for (uint32_t index = 0; index < to.vertex_count; index++) {
        if (to_choices[index].cost_to_go < INFINITY) {
            successors.indexes[successors.count] = index;
            successors.costs_to_go[successors.count++] = to_choices[index].cost_to_go;
        }
    }
    const double *edge_bounds = successors.count ? get_edge_bounds(graph, from, to) : nullptr;
    for (uint32_t row = 0; edge_bounds && row < from.vertex_count; row++) {
        if (from_bounds[row] < INFINITY) {
            improve_choice(graph, (layer_vertex){from.id, row},
                           edge_bounds + (size_t)row * to.vertex_count, &successors,
                           min_double(max_cost - from_bounds[row], from_choices[row].cost_to_go),
                           &from_choices[row]);
        }
    }
}

static void reset_arrival_bounds(graph_layer *layer) {
    assert(layer->header.vertex_count <= LAYER_MAX_VERTEX_COUNT);
    for (size_t i = 0; i < layer->header.vertex_count; i++) {
        layer->arrival_bounds[i] = INFINITY;
    }
}

double layered_graph_compute_bound(const layered_graph *graph, graph_layer *layers,
                                   size_t layer_count, double max_cost) {
    assert(layer_count >= 2);
    const graph_layer *last = &layers[layer_count - 1];
    double min_cost_to_go = 0;
    for (const graph_layer *layer = layers; layer < last; layer++) {
        min_cost_to_go += layer->min_edge_cost;
    }
    reset_arrival_bounds(layers);
    layers->arrival_bounds[layers->selected_index] = 0;
    graph_layer *layer = layers;
    for (; layer + 1 < last; layer++) {
        reset_arrival_bounds(layer + 1);
        layer_relax_bounds(graph, layer->header, layer[1].header, layer->arrival_bounds,
                           max_cost - min_cost_to_go, layer[1].arrival_bounds);
        min_cost_to_go -= layer->min_edge_cost;
    }
    /* Only the selected vertex's column matters in the last layer. */
    const double *edge_bounds = nullptr;
    double bound = INFINITY;
    for (size_t row = 0; row < layer->header.vertex_count; row++) {
        if (layer->arrival_bounds[row] < max_cost - min_cost_to_go) {
            if (!edge_bounds &&
                !(edge_bounds = get_edge_bounds(graph, layer->header, last->header))) {
                return INFINITY;
            }
            const size_t edge_index = row * last->header.vertex_count + last->selected_index;
            bound = min_double(bound, layer->arrival_bounds[row] + edge_bounds[edge_index]);
        }
    }
    return bound;
}

static void reset_choices(graph_layer *layer) {
    for (size_t i = 0; i < layer->header.vertex_count; i++) {
        layer->choices[i].cost_to_go = INFINITY;
    }
}

double layered_graph_select_path(const layered_graph *graph, graph_layer *layers,
                                 size_t layer_count, double max_cost) {
    graph_layer *last = &layers[layer_count - 1];
    reset_choices(last);
    last->choices[last->selected_index].cost_to_go = 0;
    for (graph_layer *to = last; to > layers; to--) {
        graph_layer *from = to - 1;
        reset_choices(from);
        layer_improve_choices(graph, from->header, to->header, from->arrival_bounds, to->choices,
                              max_cost, from->choices);
    }
    const double cost = layers->choices[layers->selected_index].cost_to_go;
    for (graph_layer *layer = layers; cost < INFINITY && layer < last; layer++) {
        layer[1].selected_index = layer->choices[layer->selected_index].next.index;
    }
    return cost;
}

double layered_graph_solve(const layered_graph *graph, graph_layer *layers, size_t layer_count,
                           double max_cost) {
    if (!(layered_graph_compute_bound(graph, layers, layer_count, max_cost) < max_cost)) {
        return INFINITY;
    }
    return layered_graph_select_path(graph, layers, layer_count, max_cost);
}
