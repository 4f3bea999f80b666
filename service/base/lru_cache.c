#include "service/base/lru_cache.h"

#include <stdlib.h>

/* hash_map reserves the key 0. */
static uint64_t get_map_key(uint64_t hash) {
    return hash | 1;
}

static void link_as_newest(lru_cache *cache, lru_entry *entry) {
    entry->newer = nullptr;
    entry->older = cache->newest;
    *(cache->newest ? &cache->newest->newer : &cache->oldest) = entry;
    cache->newest = entry;
}

static void unlink_entry(lru_cache *cache, const lru_entry *entry) {
    *(entry->newer ? &entry->newer->older : &cache->newest) = entry->older;
    *(entry->older ? &entry->older->newer : &cache->oldest) = entry->newer;
}

lru_entry *lru_cache_get(lru_cache *cache, uint64_t hash, lru_key_matcher *matches,
                         const void *key) {
    lru_entry *entry = hash_map_get(&cache->by_hash, get_map_key(hash));
    while (entry && !matches(entry, key)) {
        entry = entry->next_collision;
    }
    if (entry) {
        unlink_entry(cache, entry);
        link_as_newest(cache, entry);
    }
    return entry;
}

bool lru_cache_insert(lru_cache *cache, lru_entry *entry, uint64_t hash, size_t bytes) {
    void **head = hash_map_get_or_insert(&cache->by_hash, nullptr, get_map_key(hash));
    if (!head) {
        return false;
    }
    *entry = (lru_entry){.next_collision = *head, .hash = hash, .bytes = bytes};
    *head = entry;
    link_as_newest(cache, entry);
    cache->count++;
    cache->bytes += bytes;
    return true;
}

void lru_cache_remove(lru_cache *cache, lru_entry *entry) {
    lru_entry *head = hash_map_get(&cache->by_hash, get_map_key(entry->hash));
    lru_entry **link = &head;
    while (*link != entry) {
        link = &(*link)->next_collision;
    }
    *link = entry->next_collision;
    hash_map_replace(&cache->by_hash, get_map_key(entry->hash), head);
    unlink_entry(cache, entry);
    cache->count--;
    cache->bytes -= entry->bytes;
}

lru_entry *lru_cache_evict(lru_cache *cache, size_t max_count, size_t max_bytes) {
    lru_entry *evicted = nullptr;
    lru_entry *entry = cache->oldest;
    while (entry && (cache->count > max_count || cache->bytes > max_bytes)) {
        lru_entry *newer = entry->newer;
        if (entry->pin_count == 0) {
            lru_cache_remove(cache, entry);
            entry->older = evicted;
            evicted = entry;
        }
        entry = newer;
    }
    return evicted;
}

void lru_cache_free(lru_cache *cache) {
    free(cache->by_hash.entries);
    *cache = (lru_cache){};
}
