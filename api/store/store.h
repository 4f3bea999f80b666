/* A content-addressed store for items of one kind. All functions are thread-safe. */
#pragma once

#include "api/store/files.h"

/* A deserialized item, which is immutable. */
typedef struct store_value {
    void *data;
    size_t bytes; /* of memory that it holds */
} store_value;

typedef struct store_kind {
    store_format format;
    /* Applies no request limits, because a stored item must always load. */
    bool (*deserialize)(const store_content *content, store_value *value, api_problem *problem);
    void (*destroy_data)(void *data);
} store_kind;

typedef struct item_store item_store;

typedef struct store_options {
    /* LRU items are evicted above `memory_bytes`. Without a `directory`, eviction deletes them. */
    size_t memory_bytes;
    const char *directory; /* may be nullptr; created if missing; replicas and kinds may share it */
    size_t directory_bytes; /* new items are rejected above this total file size */
} store_options;

typedef struct store_stats {
    size_t item_count, bytes; /* in memory */
    uint64_t eviction_count;
} store_stats;

/* Reference-counted: a reference remains valid after the item is deleted. */
typedef struct stored_item stored_item;

[[nodiscard]] bool store_create(const store_kind *kind, const store_options *options,
                                item_store **store, api_problem *problem);
void store_destroy(item_store *store);

/* `is_created` is false if the store already contained the item. */
[[nodiscard]] bool store_put(item_store *store, const store_content *content, stored_item **item,
                             bool *is_created, api_problem *problem);

/* `id` may be any string. An unknown one fails with the kind's `not_found`. */
[[nodiscard]] bool store_get(item_store *store, const char *id, stored_item **item,
                             api_problem *problem);
[[nodiscard]] bool store_delete(item_store *store, const char *id, api_problem *problem);

/* Uses the store only as a memory cache: on a miss, `load` creates the value. */
typedef bool store_loader(const void *context, store_value *value, api_problem *problem);
[[nodiscard]] bool store_get_or_load(item_store *store, const store_id *id, store_loader *load,
                                     const void *context, stored_item **item, api_problem *problem);

store_stats store_get_stats(item_store *store);

/* `item` may be nullptr. */
void stored_item_release(stored_item *item);
const char *stored_item_get_id(const stored_item *item);
store_value stored_item_get_value(const stored_item *item);
