/* An intrusive least-recently-used cache. The owner embeds an lru_entry as the first member of each
 * item, allocates and frees the items, and serializes all calls. */
#pragma once

#include "service/base/hash_map.h"

typedef struct lru_entry {
    struct lru_entry *newer, *older;
    struct lru_entry *next_collision; /* has the same `hash` */
    uint64_t hash;
    size_t bytes;
    size_t pin_count; /* set by the owner; the entry is not evicted while this is positive */
} lru_entry;

/* A zeroed cache is empty. */
typedef struct lru_cache {
    hash_map by_hash;
    lru_entry *newest, *oldest;
    size_t count, bytes;
} lru_cache;

typedef bool lru_key_matcher(const lru_entry *entry, const void *key);

/* Returns the entry with `hash` that matches `key`, now the newest, or nullptr. */
lru_entry *lru_cache_get(lru_cache *cache, uint64_t hash, lru_key_matcher *matches,
                         const void *key);

/* Adds `entry` as the newest, unpinned. Returns false if allocation fails. */
[[nodiscard]] bool lru_cache_insert(lru_cache *cache, lru_entry *entry, uint64_t hash,
                                    size_t bytes);

void lru_cache_remove(lru_cache *cache, lru_entry *entry);

static inline void lru_cache_set_bytes(lru_cache *cache, lru_entry *entry, size_t bytes) {
    cache->bytes += bytes - entry->bytes;
    entry->bytes = bytes;
}

/* Removes the oldest unpinned entries until the cache is within both limits. Returns them as a list
 * linked by `older`, so that the owner can free them outside its lock. */
[[nodiscard]] lru_entry *lru_cache_evict(lru_cache *cache, size_t max_count, size_t max_bytes);

/* Frees the index, but not the entries. */
void lru_cache_free(lru_cache *cache);
