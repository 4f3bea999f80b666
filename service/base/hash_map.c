#include "service/base/hash_map.h"

#include <stdlib.h>

#include "service/base/hash.h"

constexpr size_t INITIAL_CAPACITY = 32;

static size_t get_home_slot(const hash_map *map, uint64_t key) {
    return (size_t)(key * HASH_MULTIPLIER >> 32) & (map->capacity - 1);
}

/* The slot of `key`, or the empty slot at which to insert it. */
static size_t find_slot(const hash_map *map, uint64_t key) {
    size_t slot = get_home_slot(map, key);
    while (map->entries[slot].key && map->entries[slot].key != key) {
        slot = (slot + 1) & (map->capacity - 1);
    }
    return slot;
}

void *hash_map_get(const hash_map *map, uint64_t key) {
    return map->count ? map->entries[find_slot(map, key)].value : nullptr;
}

static bool grow_map(hash_map *map, arena *memory) {
    hash_map copy = {.count = map->count};
    copy.capacity = map->capacity ? 4 * map->capacity : INITIAL_CAPACITY;
    copy.entries = memory ? arena_allocate_zeroed(memory, copy.capacity * sizeof *copy.entries)
                          : calloc(copy.capacity, sizeof *copy.entries);
    if (!copy.entries) {
        return false;
    }
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->entries[i].key) {
            copy.entries[find_slot(&copy, map->entries[i].key)] = map->entries[i];
        }
    }
    if (!memory) {
        free(map->entries);
    }
    *map = copy;
    return true;
}

void **hash_map_get_or_insert(hash_map *map, arena *memory, uint64_t key) {
    if (2 * map->count >= map->capacity && !grow_map(map, memory)) {
        return nullptr;
    }
    hash_map_entry *entry = &map->entries[find_slot(map, key)];
    map->count += !entry->key;
    entry->key = key;
    return &entry->value;
}

void hash_map_replace(hash_map *map, uint64_t key, void *value) {
    size_t hole = find_slot(map, key);
    if (value) {
        map->entries[hole].value = value;
        return;
    }
    /* Backward-shift deletion: an entry moves into the hole if its probe sequence crosses it. */
    const size_t mask = map->capacity - 1;
    for (size_t slot = (hole + 1) & mask; map->entries[slot].key; slot = (slot + 1) & mask) {
        const size_t probe_length = (slot - get_home_slot(map, map->entries[slot].key)) & mask;
        if (probe_length >= ((slot - hole) & mask)) {
            map->entries[hole] = map->entries[slot];
            hole = slot;
        }
    }
    map->entries[hole] = (hash_map_entry){};
    map->count--;
}
