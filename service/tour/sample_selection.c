/* The best samples for a fixed order of nodes, as shortest paths in a layered graph. */
#include "service/tour/leg_table.h"

/* The legs between two consecutive fixed samples. Indexes count from the first fixed one. */
typedef struct leg_window {
    size_t first, last;
    double cost; /* a lower bound until the window is solved */
} leg_window;

static size_t wrap_index(const discrete_tour *tour, size_t index) {
    return index < tour->count ? index : index - tour->count;
}

/* Returns the sum of the legs' minimum costs. */
static double init_layers(const leg_table *table, const discrete_tour *tour, size_t origin,
                          leg_window window, graph_layer *layers) {
    double min_cost = 0;
    for (size_t i = window.first; i <= window.last; i++) {
        const tour_visit visit = tour->visits[wrap_index(tour, origin + i)];
        layers[i].header = leg_table_get_layer(table, visit.node);
        layers[i].selected_index = visit.sample;
        if (i > window.first) {
            layers[i - 1].min_edge_cost =
                leg_get_min_cost(table, layers[i - 1].header.id, visit.node);
            min_cost += layers[i - 1].min_edge_cost;
        }
    }
    return min_cost;
}

bool select_samples(leg_table *table, graph_layer *layers, discrete_tour *tour, const bool *is_free,
                    double max_cost) {
    const size_t origin = (size_t)((const bool *)memchr(is_free, false, tour->count) - is_free);
    tour_visit *visits = tour->visits;
    leg_window windows[TOUR_MAX_NODE_COUNT], *end = windows;
    double cost = 0;
    for (size_t first = 0, last = 1; first < tour->count; first = last++, end++) {
        while (is_free[wrap_index(tour, origin + last)]) {
            last++;
        }
        *end = (leg_window){first, last, 0};
        cost += end->cost = last > first + 1
                                ? init_layers(table, tour, origin, *end, layers)
                                : leg_get_bound(table, visits[wrap_index(tour, origin + first)],
                                                visits[wrap_index(tour, origin + last)]);
    }
    /* Every window is bounded before any transition is solved. */
    for (leg_window *window = windows; cost < max_cost && window < end; window++) {
        const size_t layer_count = window->last - window->first + 1;
        if (layer_count > 2) {
            cost -= window->cost;
            cost += window->cost = layered_graph_compute_bound(
                &table->graph, layers + window->first, layer_count, max_cost - cost);
        }
    }
    for (const leg_window *window = windows; cost < max_cost && window < end; window++) {
        const size_t first = window->first, last = window->last;
        cost -= window->cost;
        cost += last > first + 1 ? layered_graph_select_path(&table->graph, layers + first,
                                                             last - first + 1, max_cost - cost)
                                 : leg_compute_cost(table, visits[wrap_index(tour, origin + first)],
                                                    visits[wrap_index(tour, origin + last)]);
        for (size_t i = first + 1; i < last; i++) {
            visits[wrap_index(tour, origin + i)].sample = (uint8_t)layers[i].selected_index;
        }
    }
    tour->cost = cost;
    return cost < max_cost;
}
