/* The lattice transitions of one vehicle in one wind, solved on demand and shared by threads.
 * Published data is immutable, so readers take no lock. */
#pragma once

#include <pthread.h>

#include "service/base/lru_cache.h"
#include "service/motion/maneuver.h"
#include "service/planners/lattice/cache/symmetry.h"
#include "tstar/cache.h"
#include "tstar/tuning.h"

/* The parameters that determine a table's contents, in units where v_max and the cell are 1, with
 * the wind reflected to x ≥ y ≥ 0. */
typedef struct table_key {
    tstar_vehicle vehicle;
    tstar_vec2 wind;
} table_key;

/* Sets `symmetry` to the transformation that maps `wind` to the key's wind. */
table_key table_key_create(const tstar_vehicle *vehicle, tstar_vec2 wind, double cell_size,
                           lattice_symmetry *symmetry);

bool table_keys_are_equal(const table_key *a, const table_key *b);
uint64_t table_key_get_hash(const table_key *key);

/* The candidate maneuvers of one edge, fastest first, packed to under half their size. */
typedef struct transition {
    size_t count;
    /* Candidate i has the primitives in [offsets[i], offsets[i + 1]). The three arrays are in the
     * same allocation as this struct. */
    const double *times;
    const control_primitive *primitives;
    const uint16_t *offsets;
    double durations[];
} transition;

size_t transition_get_size(const maneuver *candidates, size_t count);

/* `packed` must have transition_get_size() bytes. */
void transition_pack(transition *packed, const maneuver *candidates, size_t count);

/* The caller sets `start_heading`. */
maneuver transition_get_candidate(const transition *packed, size_t index);

constexpr size_t TABLE_MAX_SLOTS = 288; /* the edges, with each reversed pair counted once */
constexpr size_t TABLE_LOCK_COUNT = 8;

/* The slot that stores an edge's transition, and the transformation to apply to it. */
typedef struct edge_source {
    uint16_t slot;
    bool is_mirrored, is_reversed;
} edge_source;

typedef struct table_allocation table_allocation;
typedef struct table_view table_view;

typedef struct transition_table {
    lru_entry cache_entry; /* the cache's lock guards the `cache_*` members */
    uint64_t cache_hits;
    size_t cache_solved_count; /* `solved_count` as last added to the cache's total */
    table_key key;
    tstar_transition_model kind;
    motion_model model;
    size_t slot_count;
    edge_source sources[LATTICE_EDGE_COUNT]; /* for edges in the key's wind */
    uint16_t slot_edges[TABLE_MAX_SLOTS];

    /* A slot and the view data derived from it are written under table_get_lock(). `bounds` and
     * `views` are written under locks[0]. No thread holds two locks at once. */
    pthread_mutex_t locks[TABLE_LOCK_COUNT];
    _Atomic(const transition *) slots[TABLE_MAX_SLOTS];
    _Atomic(const double *) bounds;
    _Atomic(table_view *) views;

    _Atomic(table_allocation *) allocations;
    atomic_size_t bytes, solved_count;
} transition_table;

/* The functions that allocate return nullptr on failure. */
[[nodiscard]] transition_table *table_create(const table_key *key, tstar_transition_model kind);
void table_destroy(transition_table *table);

/* Returns the transition of `slot`, or nullptr if it is unsolved. */
static inline const transition *table_get_solved(const transition_table *table, size_t slot) {
    return atomic_load_explicit(&table->slots[slot], memory_order_acquire);
}

/* Solves `slot` unless it is solved, and blocks while another thread is solving it. */
const transition *table_solve_slot(transition_table *table, size_t slot, bool *was_solved_here);

/* A lower bound on each slot's time. */
const double *table_get_lower_bounds(transition_table *table);

/* Zeroed memory that `table` owns and counts in its `bytes`. */
[[nodiscard]] void *table_allocate(transition_table *table, size_t size);

static inline pthread_mutex_t *table_get_lock(transition_table *table, size_t slot) {
    return &table->locks[slot % TABLE_LOCK_COUNT];
}

/* Returns the shared table for `key`, which is created on a miss and pinned until cache_release, or
 * nullptr if allocation fails. */
[[nodiscard]] transition_table *cache_acquire(tstar_cache *cache, const table_key *key);
void cache_release(tstar_cache *cache, transition_table *table);
