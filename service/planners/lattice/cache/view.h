/* A table transformed to the true wind, with footprints for one clearance. Views are shared between
 * threads and filled on demand, under the table's locks. */
#pragma once

#include "service/planners/lattice/cache/footprint.h"
#include "service/planners/lattice/cache/table.h"

/* One candidate of one edge. */
typedef struct motion_primitive {
    double duration;
    /* The cells that must be free: initially none, then optionally a partial footprint, and finally
     * the complete one. Only that has WINDOW_ORIGIN_BIT, which publishes the members below. */
    _Atomic(cell_window) near;
    const footprint_part *far;
    size_t far_count;
} motion_primitive;

static inline cell_window primitive_get_near_cells(const motion_primitive *candidate) {
    return atomic_load_explicit(&candidate->near, memory_order_acquire);
}

typedef struct primitive_list {
    size_t count;
    motion_primitive primitives[];
} primitive_list;

struct table_view {
    transition_table *table;
    /* Owns this view's memory: `table`, or a private table once `table` has too many views. */
    transition_table *owner;
    table_view *next;
    lattice_symmetry symmetry;
    double clearance; /* in cells */
    motion_model model;
    edge_source sources[LATTICE_EDGE_COUNT];
    _Atomic(primitive_list *) edges[LATTICE_EDGE_COUNT];
};

/* The functions that allocate return nullptr or false on failure. */
[[nodiscard]] table_view *view_acquire(transition_table *table, lattice_symmetry symmetry,
                                       double clearance);
void view_release(table_view *view);

/* The functions below require that the slot of `edge` is solved. */
primitive_list *view_get_primitives(table_view *view, lattice_edge edge);
maneuver view_get_maneuver(const table_view *view, lattice_edge edge, size_t candidate);

/* Returns the partial footprint, and stores it unless the primitive already has cells. */
cell_window view_compute_partial_footprint(table_view *view, lattice_edge edge, size_t candidate);

/* Computes the footprint unless another thread has. Adds the memory allocated to `bytes`. */
bool view_compute_footprint(table_view *view, lattice_edge edge, size_t candidate, size_t *bytes);
