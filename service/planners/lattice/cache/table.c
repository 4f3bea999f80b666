#include "service/planners/lattice/cache/table.h"

#include <stdlib.h>

#include "service/motion/bounds.h"
#include "service/motion/solver.h"

struct table_allocation {
    table_allocation *next;
    alignas(double) char bytes[];
};

constexpr size_t MALLOC_OVERHEAD_BYTES = 16;
constexpr uint16_t NO_SLOT = UINT16_MAX;

static void assign_source(transition_table *table, lattice_edge edge, edge_source source) {
    if (table->sources[edge].slot == NO_SLOT) {
        table->sources[edge] = source;
    }
}

/* Edges share a slot when reversal, or a symmetry that preserves the wind, maps one to the
 * other. */
static void assign_slots(transition_table *table) {
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        table->sources[edge].slot = NO_SLOT;
    }
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        if (table->sources[edge].slot != NO_SLOT) {
            continue;
        }
        const uint16_t slot = (uint16_t)table->slot_count++;
        table->slot_edges[slot] = (uint16_t)edge;
        for (lattice_symmetry symmetry = 0; symmetry < SYMMETRY_COUNT; symmetry++) {
            if (vec2_are_equal(symmetry_map_vector(symmetry, table->key.wind), table->key.wind)) {
                const lattice_edge image = symmetry_map_edge(symmetry, edge);
                const bool is_mirrored = symmetry_is_reflection(symmetry);
                assign_source(table, image, (edge_source){slot, is_mirrored, false});
                assign_source(table, edge_swap_headings(image),
                              (edge_source){slot, is_mirrored, true});
            }
        }
    }
}

transition_table *table_create(const table_key *key, tstar_transition_model kind) {
    transition_table *table = calloc(1, sizeof *table);
    if (!table) {
        return nullptr;
    }
    table->key = *key;
    table->kind = kind;
    motion_model_init(&table->model, &key->vehicle, key->wind);
    assign_slots(table);
    for (size_t i = 0; i < TABLE_LOCK_COUNT; i++) {
        pthread_mutex_init(&table->locks[i], nullptr);
    }
    atomic_init(&table->bytes, sizeof *table);
    return table;
}

void table_destroy(transition_table *table) {
    if (!table) {
        return;
    }
    table_allocation *allocation = atomic_load(&table->allocations);
    while (allocation) {
        table_allocation *next = allocation->next;
        free(allocation);
        allocation = next;
    }
    for (size_t i = 0; i < TABLE_LOCK_COUNT; i++) {
        pthread_mutex_destroy(&table->locks[i]);
    }
    free(table);
}

void *table_allocate(transition_table *table, size_t size) {
    table_allocation *allocation = calloc(1, sizeof *allocation + size);
    if (!allocation) {
        return nullptr;
    }
    allocation->next = atomic_exchange(&table->allocations, allocation);
    atomic_fetch_add(&table->bytes, sizeof *allocation + size + MALLOC_OVERHEAD_BYTES);
    return allocation->bytes;
}

static const transition *solve_slot(transition_table *table, size_t slot) {
    const lattice_edge edge = table->slot_edges[slot];
    maneuver candidates[SOLVER_MAX_CANDIDATES];
    const size_t count = solver_list_candidates(
        &table->model, table->kind, edge_get_start_pose(edge), edge_get_end_pose(edge), candidates);
    transition *result = table_allocate(table, transition_get_size(candidates, count));
    if (!result) {
        return nullptr;
    }
    transition_pack(result, candidates, count);
    atomic_fetch_add(&table->solved_count, 1);
    atomic_store_explicit(&table->slots[slot], result, memory_order_release);
    return result;
}

const transition *table_solve_slot(transition_table *table, size_t slot, bool *was_solved_here) {
    *was_solved_here = false;
    const transition *result = table_get_solved(table, slot);
    if (result) {
        return result;
    }
    pthread_mutex_lock(table_get_lock(table, slot));
    result = table_get_solved(table, slot);
    if (!result) {
        result = solve_slot(table, slot);
        *was_solved_here = result != nullptr;
    }
    pthread_mutex_unlock(table_get_lock(table, slot));
    return result;
}

static const double *compute_bounds(transition_table *table) {
    double *bounds = table_allocate(table, table->slot_count * sizeof *bounds);
    if (!bounds) {
        return nullptr;
    }
    for (size_t slot = 0; slot < table->slot_count; slot++) {
        const lattice_edge edge = table->slot_edges[slot];
        bounds[slot] = bound_compute_air_frame(&table->model, edge_get_start_pose(edge),
                                               edge_get_end_pose(edge));
    }
    atomic_store_explicit(&table->bounds, bounds, memory_order_release);
    return bounds;
}

const double *table_get_lower_bounds(transition_table *table) {
    const double *bounds = atomic_load_explicit(&table->bounds, memory_order_acquire);
    if (bounds) {
        return bounds;
    }
    pthread_mutex_lock(&table->locks[0]);
    bounds = atomic_load_explicit(&table->bounds, memory_order_acquire);
    if (!bounds) {
        bounds = compute_bounds(table);
    }
    pthread_mutex_unlock(&table->locks[0]);
    return bounds;
}
