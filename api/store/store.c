#include "api/store/store.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "service/base/lru_cache.h"

struct stored_item {
    lru_entry entry; /* guarded by the store's `cache_lock` */
    store_id id;
    const store_kind *kind;
    store_value value;             /* `bytes` includes this struct */
    atomic_size_t reference_count; /* includes the cache's */
};

struct item_store {
    const store_kind *kind;
    size_t memory_bytes;
    bool has_files;
    store_files files; /* authoritative if present; memory is then only a cache */
    /* Serializes loads, so that concurrent requests for an item do not each hold a copy. */
    pthread_mutex_t load_lock;
    /* Guards the remaining members. Never held while an item is read, parsed or written. */
    pthread_mutex_t cache_lock;
    lru_cache cache;
    uint64_t eviction_count;
};

bool store_create(const store_kind *kind, const store_options *options, item_store **store,
                  api_problem *problem) {
    item_store *result = malloc(sizeof *result);
    *store = nullptr;
    if (!result) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    *result = (item_store){kind, options->memory_bytes, .has_files = options->directory != nullptr};
    if (result->has_files && !store_files_open(&result->files, &kind->format, options->directory,
                                               options->directory_bytes, problem)) {
        free(result);
        return false;
    }
    pthread_mutex_init(&result->load_lock, nullptr);
    pthread_mutex_init(&result->cache_lock, nullptr);
    *store = result;
    return true;
}

void stored_item_release(stored_item *item) {
    if (item && atomic_fetch_sub_explicit(&item->reference_count, 1, memory_order_acq_rel) == 1) {
        item->kind->destroy_data(item->value.data);
        free(item);
    }
}

/* Requires `cache_lock`. */
static void evict_items(item_store *store, size_t max_bytes) {
    for (lru_entry *entry = lru_cache_evict(&store->cache, SIZE_MAX, max_bytes); entry;) {
        stored_item *item = (stored_item *)entry;
        entry = entry->older;
        stored_item_release(item);
        store->eviction_count++;
    }
}

void store_destroy(item_store *store) {
    if (!store) {
        return;
    }
    evict_items(store, 0);
    lru_cache_free(&store->cache);
    if (store->has_files) {
        close(store->files.directory);
    }
    pthread_mutex_destroy(&store->load_lock);
    pthread_mutex_destroy(&store->cache_lock);
    free(store);
}

static uint64_t hash_id(const store_id *id) {
    return strtoull(id->digits + STORE_ID_LENGTH - 16, nullptr, 16);
}

static bool has_id(const lru_entry *entry, const void *id) {
    return memcmp(&((const stored_item *)entry)->id, id, STORE_ID_LENGTH) == 0;
}

/* Requires `cache_lock`. */
static stored_item *find_cached_item(item_store *store, const store_id *id) {
    return (stored_item *)lru_cache_get(&store->cache, hash_id(id), has_id, id);
}

/* Returns a new reference, or nullptr. */
static stored_item *retain_cached_item(item_store *store, const store_id *id) {
    pthread_mutex_lock(&store->cache_lock);
    stored_item *item = find_cached_item(store, id);
    if (item) {
        atomic_fetch_add_explicit(&item->reference_count, 1, memory_order_relaxed);
    }
    pthread_mutex_unlock(&store->cache_lock);
    return item;
}

/* Returns whether the item was cached. */
static bool remove_cached_item(item_store *store, const store_id *id) {
    pthread_mutex_lock(&store->cache_lock);
    stored_item *item = find_cached_item(store, id);
    const bool is_cached = item != nullptr;
    if (is_cached) {
        lru_cache_remove(&store->cache, &item->entry);
    }
    pthread_mutex_unlock(&store->cache_lock);
    stored_item_release(item);
    return is_cached;
}

/* Returns whether an item with this id is now cached; another thread may have inserted it. */
static bool insert_cached_item(item_store *store, stored_item *item) {
    pthread_mutex_lock(&store->cache_lock);
    bool is_cached = find_cached_item(store, &item->id) != nullptr;
    if (!is_cached && item->value.bytes <= store->memory_bytes &&
        lru_cache_insert(&store->cache, &item->entry, hash_id(&item->id), item->value.bytes)) {
        atomic_fetch_add_explicit(&item->reference_count, 1, memory_order_relaxed);
        evict_items(store, store->memory_bytes);
        is_cached = true;
    }
    pthread_mutex_unlock(&store->cache_lock);
    return is_cached;
}

/* Returns nullptr on failure. */
static stored_item *create_item(const item_store *store, const store_id *id, store_loader *load,
                                const void *context, api_problem *problem) {
    stored_item *item = calloc(1, sizeof *item);
    if (!(item ? load(context, &item->value, problem) : PROBLEM_FAIL_MEMORY(problem))) {
        free(item);
        return nullptr;
    }
    item->id = *id;
    item->kind = store->kind;
    item->value.bytes += sizeof *item;
    atomic_init(&item->reference_count, 1);
    return item;
}

bool store_get_or_load(item_store *store, const store_id *id, store_loader *load,
                       const void *context, stored_item **item, api_problem *problem) {
    *item = retain_cached_item(store, id);
    if (!*item) {
        pthread_mutex_lock(&store->load_lock);
        *item = retain_cached_item(store, id);
        if (!*item && (*item = create_item(store, id, load, context, problem))) {
            insert_cached_item(store, *item);
        }
        pthread_mutex_unlock(&store->load_lock);
    }
    return *item != nullptr;
}

typedef struct item_source {
    const item_store *store;
    const store_id *id;
    const store_content *content; /* nullptr to read the store's file */
} item_source;

/* Even a new item is deserialized from its content, so that it is identical after a restart. */
static bool load_content(const void *context, store_value *value, api_problem *problem) {
    const item_source *source = context;
    const item_store *store = source->store;
    store_content file = {};
    const bool is_loaded =
        (source->content || store_files_read(&store->files, source->id, &file, problem)) &&
        store->kind->deserialize(source->content ? source->content : &file, value, problem);
    buffer_free(&file.bytes);
    return is_loaded;
}

/* Writes the file if it is missing or corrupt. Without files, the item must fit in the cache. */
static bool save_item(item_store *store, stored_item *item, const store_content *content,
                      bool *is_created, api_problem *problem) {
    if (store->has_files) {
        store_content file_content = {};
        *is_created = !store_files_read(&store->files, &item->id, &file_content, problem);
        buffer_free(&file_content.bytes);
        if (*is_created && !store_files_write(&store->files, &item->id, content, problem)) {
            return false;
        }
    } else if (item->value.bytes > store->memory_bytes) {
        return PROBLEM_FAIL(
            problem, PROBLEM_LIMIT_EXCEEDED,
            "The %s takes %zu bytes; expected at most %zu, the memory limit for its kind.",
            store->kind->format.name, item->value.bytes, store->memory_bytes);
    }
    return insert_cached_item(store, item) || store->has_files || PROBLEM_FAIL_MEMORY(problem);
}

bool store_put(item_store *store, const store_content *content, stored_item **item,
               bool *is_created, api_problem *problem) {
    *item = nullptr;
    if (content->bytes.failed) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    const store_id id = store_id_from_bytes(content->bytes.data, content->bytes.size);
    *item = retain_cached_item(store, &id);
    *is_created = *item == nullptr;
    if (!*item) {
        *item = create_item(store, &id, load_content, &(item_source){store, &id, content}, problem);
    }
    if (*item && !save_item(store, *item, content, is_created, problem)) {
        stored_item_release(*item);
        *item = nullptr;
    }
    return *item != nullptr;
}

bool store_get(item_store *store, const char *id, stored_item **item, api_problem *problem) {
    store_id key;
    *item = nullptr;
    if (!store_id_parse(id, &key)) {
        return store_report_not_found(&store->kind->format, problem);
    }
    if (!store->has_files) {
        *item = retain_cached_item(store, &key);
    } else if (store_files_contains(&store->files, &key)) {
        const item_source source = {store, &key, nullptr};
        return store_get_or_load(store, &key, load_content, &source, item, problem);
    } else {
        remove_cached_item(store, &key); /* another replica may have deleted the file */
    }
    return *item || store_report_not_found(&store->kind->format, problem);
}

bool store_delete(item_store *store, const char *id, api_problem *problem) {
    store_id key;
    if (!store_id_parse(id, &key)) {
        return store_report_not_found(&store->kind->format, problem);
    }
    const bool was_cached = remove_cached_item(store, &key);
    return store->has_files ? store_files_remove(&store->files, &key, problem)
                            : was_cached || store_report_not_found(&store->kind->format, problem);
}

store_stats store_get_stats(item_store *store) {
    pthread_mutex_lock(&store->cache_lock);
    const store_stats stats = {store->cache.count, store->cache.bytes, store->eviction_count};
    pthread_mutex_unlock(&store->cache_lock);
    return stats;
}

const char *stored_item_get_id(const stored_item *item) {
    return item->id.digits;
}

store_value stored_item_get_value(const stored_item *item) {
    return item->value;
}
