/* The tables that all planners share, evicted in LRU order. */
#include "service/planners/lattice/cache/table.h"

#include <stdlib.h>

/* `lock` guards this struct and the `cache_*` members of its tables. */
struct tstar_cache {
    pthread_mutex_t lock;
    tstar_cache_stats stats; /* except `tables` and `bytes`, which `tables` counts */
    lru_cache tables;
};

tstar_status tstar_cache_create(size_t budget_bytes, tstar_cache **cache) {
    *cache = calloc(1, sizeof **cache);
    if (!*cache) {
        return TSTAR_OUT_OF_MEMORY;
    }
    pthread_mutex_init(&(*cache)->lock, nullptr);
    (*cache)->stats.budget_bytes = budget_bytes;
    return TSTAR_OK;
}

/* Destroys a list that is linked by `older_entry`. */
static void destroy_tables(lru_entry *entry) {
    while (entry) {
        lru_entry *older_entry = entry->older;
        table_destroy((transition_table *)entry);
        entry = older_entry;
    }
}

void tstar_cache_destroy(tstar_cache *cache) {
    if (cache) {
        destroy_tables(cache->tables.newest);
        lru_cache_free(&cache->tables);
        pthread_mutex_destroy(&cache->lock);
        free(cache);
    }
}

static bool has_key(const lru_entry *entry, const void *key) {
    return table_keys_are_equal(&((const transition_table *)entry)->key, key);
}

/* Tables grow without the cache's lock, so its totals are updated on release and on listing. */
static void update_totals(tstar_cache *cache, transition_table *table) {
    const size_t solved_count = atomic_load(&table->solved_count);
    cache->stats.transitions_solved += solved_count - table->cache_solved_count;
    table->cache_solved_count = solved_count;
    lru_cache_set_bytes(&cache->tables, &table->cache_entry, atomic_load(&table->bytes));
}

transition_table *cache_acquire(tstar_cache *cache, const table_key *key) {
    const uint64_t hash = table_key_get_hash(key);
    pthread_mutex_lock(&cache->lock);
    transition_table *table = (transition_table *)lru_cache_get(&cache->tables, hash, has_key, key);
    if (table) {
        table->cache_hits++;
        cache->stats.hits++;
    } else {
        cache->stats.misses++;
        table = table_create(key, TSTAR_TRANSITIONS_OPTIMAL);
        if (table && !lru_cache_insert(&cache->tables, &table->cache_entry, hash, 0)) {
            table_destroy(table);
            table = nullptr;
        }
    }
    if (table) {
        table->cache_entry.pin_count++;
    }
    pthread_mutex_unlock(&cache->lock);
    return table;
}

void cache_release(tstar_cache *cache, transition_table *table) {
    pthread_mutex_lock(&cache->lock);
    table->cache_entry.pin_count--;
    update_totals(cache, table);
    const size_t previous_count = cache->tables.count;
    lru_entry *entries = lru_cache_evict(&cache->tables, SIZE_MAX, cache->stats.budget_bytes);
    cache->stats.evictions += previous_count - cache->tables.count;
    pthread_mutex_unlock(&cache->lock);
    destroy_tables(entries);
}

tstar_cache_stats tstar_cache_get_stats(tstar_cache *cache) {
    pthread_mutex_lock(&cache->lock);
    tstar_cache_stats stats = cache->stats;
    stats.tables = cache->tables.count;
    stats.bytes = cache->tables.bytes;
    pthread_mutex_unlock(&cache->lock);
    return stats;
}

size_t tstar_cache_list(tstar_cache *cache, tstar_table_info *tables, size_t capacity) {
    size_t count = 0;
    pthread_mutex_lock(&cache->lock);
    for (lru_entry *entry = cache->tables.newest; entry && count < capacity; entry = entry->older) {
        transition_table *table = (transition_table *)entry;
        update_totals(cache, table);
        tables[count++] = (tstar_table_info){.vehicle = table->key.vehicle,
                                             .wind = table->key.wind,
                                             .transitions_solved = table->cache_solved_count,
                                             .transitions_total = table->slot_count,
                                             .bytes = entry->bytes,
                                             .hits = table->cache_hits};
    }
    pthread_mutex_unlock(&cache->lock);
    return count;
}
