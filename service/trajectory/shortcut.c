#include "service/trajectory/shortcut.h"

#include <assert.h>
#include <math.h>

/* Tries the origins in ascending order of their bounds, until none can improve `target`. */
static void relax_node(const shortcut_search *search, size_t target) {
    shortcut_node *nodes = search->nodes, *node = &nodes[target];
    node->cost = node[-1].cost + (node->path_cost - node[-1].path_cost);
    node->predecessor = target - 1;
    node->is_shortcut = false;

    const size_t origin_count = target < search->lookback_count ? target : search->lookback_count;
    const size_t base = target - origin_count;
    double bounds[SHORTCUT_MAX_LOOKBACK_COUNT];
    for (size_t i = 0; i < origin_count; i++) {
        bounds[i] = nodes[base + i].cost + search->bound_cost(search->context, base + i, target);
    }
    for (size_t attempt = 0; attempt < origin_count; attempt++) {
        size_t best_index = 0;
        for (size_t i = 1; i < origin_count; i++) {
            best_index = bounds[i] < bounds[best_index] ? i : best_index;
        }
        if (!(bounds[best_index] < node->cost)) {
            return;
        }
        bounds[best_index] = INFINITY;
        const size_t origin = base + best_index;
        const double cost =
            search->connect_nodes(search->context, origin, target, node->cost - nodes[origin].cost);
        if (cost < INFINITY) {
            node->cost = nodes[origin].cost + cost;
            node->predecessor = origin;
            node->is_shortcut = true;
        }
    }
}

size_t shortcut_find_chain(const shortcut_search *search) {
    assert(search->lookback_count <= SHORTCUT_MAX_LOOKBACK_COUNT);
    shortcut_node *nodes = search->nodes;
    nodes[0].cost = 0;
    size_t last_index = 0;
    for (bool should_continue = true; should_continue && last_index + 1 < search->node_count;) {
        relax_node(search, ++last_index);
        should_continue = search->finish_node(search->context, last_index);
    }
    for (size_t i = last_index; i > 0; i = nodes[i].predecessor) {
        nodes[nodes[i].predecessor].successor = i;
    }
    return last_index;
}
