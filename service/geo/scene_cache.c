/* Projected maps, keyed by all of their inputs, so that caching never changes a scene. */
#include <pthread.h>

#include "service/base/error.h"
#include "service/base/hash.h"
#include "service/base/lru_cache.h"
#include "service/geo/projected_map.h"

constexpr size_t MAX_ENTRY_COUNT = 256;

/* Shape ids are never reused, so an entry may outlive its zone list. */
typedef struct shape_key {
    uint64_t id;
    int64_t shift_deg;
} shape_key;

/* The members from `parameters` on are the key. */
typedef struct cache_entry {
    lru_entry base;
    projected_map *map;
    double parameters[14];
    const tstar_grid *grid; /* `map` retains it, so its address is not reused */
    size_t shape_count;
    shape_key shapes[];
} cache_entry;

struct tstar_scene_cache {
    size_t max_bytes;
    pthread_mutex_t lock; /* guards `entries`; not held while a map is created or destroyed */
    lru_cache entries;
};

tstar_status tstar_scene_cache_create(size_t byte_limit, tstar_scene_cache **cache) {
    *cache = calloc(1, sizeof **cache);
    if (!*cache) {
        return TSTAR_OUT_OF_MEMORY;
    }
    (*cache)->max_bytes = byte_limit;
    pthread_mutex_init(&(*cache)->lock, nullptr);
    return TSTAR_OK;
}

static void free_entries(lru_entry *list) {
    while (list) {
        cache_entry *entry = (cache_entry *)list;
        list = list->older;
        projected_map_release(entry->map);
        free(entry);
    }
}

void tstar_scene_cache_destroy(tstar_scene_cache *cache) {
    if (cache) {
        free_entries(lru_cache_evict(&cache->entries, 0, 0));
        lru_cache_free(&cache->entries);
        pthread_mutex_destroy(&cache->lock);
        free(cache);
    }
}

static cache_entry *create_entry(const planning_area *area, const tstar_map_options *options) {
    cache_entry *entry = malloc(sizeof *entry + area->selected.count * sizeof(shape_key));
    if (!entry) {
        return nullptr;
    }
    const tstar_lonlat center = area->frame->projection.center;
    const aabb window = area->window;
    *entry = (cache_entry){
        .parameters = {area->frame->geographic, center.lon, center.lat, window.min.x, window.min.y,
                       window.max.x, window.max.y, options->cell_size, options->origin.x,
                       options->origin.y, options->low.x, options->low.y, options->high.x,
                       options->high.y},
        .grid = options->grid,
        .shape_count = area->selected.count,
    };
    entry->base.hash = hash_doubles(entry->parameters, ARRAY_LENGTH(entry->parameters));
    for (size_t i = 0; i < entry->shape_count; i++) {
        const located_shape *item = &area->shapes.items[area->selected.items[i]];
        entry->shapes[i] = (shape_key){item->metadata->id, (int64_t)item->shift};
    }
    return entry;
}

static bool matches_key(const lru_entry *entry, const void *key) {
    const cache_entry *a = (const cache_entry *)entry, *b = key;
    bool is_equal = a->grid == b->grid && a->shape_count == b->shape_count;
    for (size_t i = 0; i < ARRAY_LENGTH(a->parameters); i++) {
        is_equal &= a->parameters[i] == b->parameters[i];
    }
    return is_equal && memcmp(a->shapes, b->shapes, a->shape_count * sizeof(shape_key)) == 0;
}

/* Consumes `entry`, and discards it if it is too large or another thread inserted its key. */
static void insert_entry(tstar_scene_cache *cache, cache_entry *entry) {
    const size_t bytes =
        projected_map_get_bytes(entry->map) + entry->shape_count * sizeof(shape_key);
    const uint64_t hash = entry->base.hash;
    lru_entry *evicted_list = &entry->base;
    pthread_mutex_lock(&cache->lock);
    if (bytes <= cache->max_bytes && !lru_cache_get(&cache->entries, hash, matches_key, entry) &&
        lru_cache_insert(&cache->entries, &entry->base, hash, bytes)) {
        evicted_list = lru_cache_evict(&cache->entries, MAX_ENTRY_COUNT, cache->max_bytes);
    }
    pthread_mutex_unlock(&cache->lock);
    free_entries(evicted_list);
}

tstar_status scene_cache_get_map(tstar_scene_cache *cache, const planning_area *area,
                                 const tstar_map_options *options, const cancellation_token *token,
                                 projected_map **projected, tstar_error *error) {
    cache_entry *entry = create_entry(area, options);
    if (!entry) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    pthread_mutex_lock(&cache->lock);
    const lru_entry *hit = lru_cache_get(&cache->entries, entry->base.hash, matches_key, entry);
    *projected = hit ? projected_map_retain(((const cache_entry *)hit)->map) : nullptr;
    pthread_mutex_unlock(&cache->lock);

    const tstar_status status =
        hit ? TSTAR_OK : projected_map_create(area, options, token, projected, error);
    if (hit || status != TSTAR_OK) {
        free(entry);
        return status;
    }
    entry->map = projected_map_retain(*projected);
    insert_entry(cache, entry);
    return TSTAR_OK;
}
