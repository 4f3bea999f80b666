/* An open-addressing hash map from non-zero integers to pointers. */
#pragma once

#include <stdint.h>

#include "service/base/arena.h"

typedef struct hash_map_entry {
    uint64_t key; /* 0 in an empty slot */
    void *value;
} hash_map_entry;

/* A zeroed map is empty. */
typedef struct hash_map {
    hash_map_entry *entries;
    size_t count, capacity;
} hash_map;

/* Returns nullptr if `key` is absent. */
void *hash_map_get(const hash_map *map, uint64_t key);

/* Returns the address of the value of `key`, which is valid until the map next changes, or nullptr
 * if allocation fails. A new key's value is nullptr. With a null `memory` the map is allocated on
 * the heap, and the caller frees `entries`. */
[[nodiscard]] void **hash_map_get_or_insert(hash_map *map, arena *memory, uint64_t key);

/* Sets the value of `key`, which must be present. A null `value` removes the key. */
void hash_map_replace(hash_map *map, uint64_t key, void *value);
