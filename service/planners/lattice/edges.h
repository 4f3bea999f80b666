/* One plan's snapshot of the lattice's edges. Other plans fill the shared table concurrently, but
 * the snapshot changes only through the calls below. Times are in units of cell / v_max. */
#pragma once

#include "service/base/budget.h"
#include "service/planners/lattice/cache/view.h"
#include "tstar/plan.h"

typedef struct edge_set {
    table_view *view;
    const tstar_grid *grid;
    resource_budget *budget;
    tstar_stats *stats;
    double min_time[LATTICE_EDGE_COUNT]; /* of the fastest candidate, or an estimate */
    uint8_t unsolved[LATTICE_EDGE_COUNT / DIRECTION_COUNT]; /* a bit for each edge: the paper's κ */
    size_t unsolved_count;
    const primitive_list *primitives[LATTICE_EDGE_COUNT]; /* fetched on first use */
    bool is_counted[TABLE_MAX_SLOTS];                     /* in `stats` */
} edge_set;

/* Starts with every edge unsolved and no estimates. */
void edges_init(edge_set *edges, table_view *view, const tstar_grid *grid, resource_budget *budget,
                tstar_stats *stats);

/* Marks the edges that the shared table has already solved. */
void edges_import_solved(edge_set *edges);

/* Sets `min_time` of each unsolved edge to the lower bound that `kind` selects. */
void edges_estimate_times(edge_set *edges, tstar_edge_bound kind);

static inline bool edges_is_unsolved(const edge_set *edges, lattice_edge edge) {
    return edges->unsolved[edge / DIRECTION_COUNT] >> edge_get_end(edge) & 1;
}

/* Eight symmetries, each with its reverse. */
constexpr size_t MAX_EDGES_PER_SLOT = 2 * (size_t)SYMMETRY_COUNT;

/* Solves `edge`, writes all the edges of its slot to `solved_edges`, and returns their count. */
size_t edges_solve_slot(edge_set *edges, lattice_edge edge,
                        lattice_edge solved_edges[MAX_EDGES_PER_SLOT]);
void edges_solve_all(edge_set *edges);

/* Solves only the edges that determine the minimum time of each of the eight steps. */
void edges_solve_fastest_steps(edge_set *edges);

/* The slow paths of edges_find_free_primitive. */
const primitive_list *edges_fetch_primitives(edge_set *edges, lattice_edge edge);
bool edges_is_primitive_free(edge_set *edges, lattice_edge edge, const motion_primitive *candidate,
                             grid_cell cell, cell_window blocked);

/* The fastest primitive of the solved `edge` that is collision-free from `cell`, whose window is
 * `blocked`, or nullptr if none takes less than `max_duration`. */
static inline const motion_primitive *edges_find_free_primitive(edge_set *edges, lattice_edge edge,
                                                                grid_cell cell, cell_window blocked,
                                                                double max_duration) {
    const primitive_list *list = edges->primitives[edge];
    list = list ? list : edges_fetch_primitives(edges, edge);
    for (size_t i = 0; i < list->count && list->primitives[i].duration < max_duration; i++) {
        const motion_primitive *candidate = &list->primitives[i];
        const cell_window mask = primitive_get_near_cells(candidate);
        if (!(mask & blocked) && (((mask & WINDOW_ORIGIN_BIT) && !candidate->far_count) ||
                                  edges_is_primitive_free(edges, edge, candidate, cell, blocked))) {
            return candidate;
        }
    }
    return nullptr;
}

/* `candidate` is a result of edges_find_free_primitive. */
maneuver edges_get_maneuver(const edge_set *edges, lattice_edge edge,
                            const motion_primitive *candidate);
