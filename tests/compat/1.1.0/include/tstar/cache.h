/* Tables of lattice transitions, shared by any number of planners on any threads. */
#ifndef TSTAR_CACHE_H
#define TSTAR_CACHE_H

#include <stddef.h>
#include <stdint.h>

#include "tstar/motion.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tstar_cache tstar_cache;

typedef struct tstar_cache_stats {
    size_t tables, bytes, budget_bytes;
    uint64_t hits, misses; /* searches that found their table, and that had to make it */
    uint64_t evictions;
    uint64_t transitions_solved;
} tstar_cache_stats;

/* The key is in units where v_max and the cell are 1, with the wind folded to x ≥ y ≥ 0. */
typedef struct tstar_table_info {
    tstar_vehicle vehicle;
    tstar_vec2 wind;
    size_t transitions_solved, transitions_total;
    size_t bytes;
    uint64_t hits;
} tstar_table_info;

/* Past `budget_bytes`, the least recently used tables that no search holds are evicted. */
tstar_status tstar_cache_create(size_t budget_bytes, tstar_cache **cache);

/* Every planner made with the cache must be destroyed first. */
void tstar_cache_destroy(tstar_cache *cache);

tstar_cache_stats tstar_cache_get_stats(tstar_cache *cache);

/* Describes up to `capacity` tables, the most recently used first, and returns how many. */
size_t tstar_cache_list(tstar_cache *cache, tstar_table_info *tables, size_t capacity);

#ifdef __cplusplus
}
#endif

#endif
