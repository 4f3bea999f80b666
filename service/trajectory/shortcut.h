/* Shortcutting: the minimum-cost chain through some vertices of a path, whose edges are parts of
 * the path or direct connections. The caller selects the vertices and defines the connections. */
#pragma once

#include <stddef.h>

constexpr size_t SHORTCUT_MAX_LOOKBACK_COUNT = 16;

/* The caller sets `index` and `path_cost`. */
typedef struct shortcut_node {
    size_t index;     /* of the vertex in the caller's path */
    double path_cost; /* along the path, from the first node */
    double cost;      /* along the best chain */
    size_t predecessor, successor;
    bool is_shortcut; /* otherwise the edge from `predecessor` is part of the path */
} shortcut_node;

/* `origin` and `target` index `nodes`. */
typedef struct shortcut_search {
    shortcut_node *nodes;
    size_t node_count;
    size_t lookback_count; /* the number of preceding nodes tried as origins */
    void *context;
    /* A lower bound on the cost of a connection; INFINITY excludes it. */
    double (*bound_cost)(void *context, size_t origin, size_t target);
    /* If a connection costs less than `max_cost`, stores it as the edge into `target` and returns
     * its cost. Otherwise returns INFINITY. */
    double (*connect_nodes)(void *context, size_t origin, size_t target, double max_cost);
    /* Called once the edge into `target` is final. Returning false ends the search there. */
    bool (*finish_node)(void *context, size_t target);
} shortcut_search;

/* Returns the index of the last finished node. The best chain to that node follows `successor` from
 * node 0. */
size_t shortcut_find_chain(const shortcut_search *search);
