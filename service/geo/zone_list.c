#include "service/geo/zone_list.h"

#include "service/base/error.h"

/* `shapes`, `rings` and `points` each hold the parts of the preceding array's items, in order. */
typedef struct zone_storage {
    tstar_zone_list list; /* first, so that the two have the same address */
    atomic_size_t reference_count;
    size_t skipped[TSTAR_SKIP_COUNT];
    ARRAY(tstar_zone) zones;
    ARRAY(tstar_shape) shapes;
    ARRAY(tstar_ring) rings;
    point_array points;
    ARRAY(char) names;
    ARRAY(tstar_zone_rules) rules;  /* one per zone; each owns its periods */
    ARRAY(shape_metadata) metadata; /* one per shape */
    size_t period_count;
    tstar_zone_limits next_limits;
} zone_storage;

tstar_status tstar_zone_list_create(tstar_zone_list *base, tstar_zone_list **list) {
    zone_storage *storage = calloc(1, sizeof *storage);
    *list = (tstar_zone_list *)storage;
    if (!storage) {
        return TSTAR_OUT_OF_MEMORY;
    }
    storage->list =
        (tstar_zone_list){.base = base, .skipped = storage->skipped, .vertex_limit = SIZE_MAX};
    atomic_init(&storage->reference_count, 1);
    if (base) {
        atomic_fetch_add_explicit(&((zone_storage *)base)->reference_count, 1,
                                  memory_order_relaxed);
        memcpy(storage->skipped, base->skipped, sizeof storage->skipped);
        storage->list.vertex_count = base->vertex_count;
        storage->list.geographic = base->geographic;
        storage->list.has_limits = base->has_limits;
    }
    return TSTAR_OK;
}

void tstar_zone_list_release(tstar_zone_list *list) {
    zone_storage *storage = (zone_storage *)list;
    if (storage &&
        atomic_fetch_sub_explicit(&storage->reference_count, 1, memory_order_acq_rel) == 1) {
        tstar_zone_list_release(list->base);
        for (size_t i = 0; i < list->count; i++) {
            free((void *)list->rules[i].periods);
        }
        free(storage->rules.items);
        free(storage->metadata.items);
        free(storage->zones.items);
        free(storage->shapes.items);
        free(storage->rings.items);
        free(storage->points.items);
        free(storage->names.items);
        free(storage);
    }
}

bool tstar_zone_list_is_empty(const tstar_zone_list *list) {
    size_t count = list ? list->count + list->vertex_count : 0;
    for (tstar_skip reason = 0; list && reason < TSTAR_SKIP_COUNT; reason++) {
        count += list->skipped[reason];
    }
    return count == 0;
}

size_t tstar_zone_list_bytes(const tstar_zone_list *list) {
    const zone_storage *storage = (const zone_storage *)list;
    return sizeof *storage + storage->zones.capacity * sizeof(tstar_zone) +
           storage->shapes.capacity * sizeof(tstar_shape) +
           storage->rings.capacity * sizeof(tstar_ring) +
           storage->points.capacity * sizeof(tstar_vec2) + storage->names.capacity +
           storage->rules.capacity * sizeof(tstar_zone_rules) +
           storage->metadata.capacity * sizeof(shape_metadata) +
           storage->period_count * sizeof(tstar_period);
}

/* Restores the pointers from each item to its parts, after an array is reallocated. */
static void update_pointers(zone_storage *storage) {
    const char *name = storage->names.items;
    for (size_t i = 0, offset = 0; i < storage->zones.count; name += strlen(name) + 1, i++) {
        storage->zones.items[i].name = name;
        storage->zones.items[i].shapes = storage->shapes.items + offset;
        offset += storage->zones.items[i].shape_count;
    }
    for (size_t i = 0, offset = 0; i < storage->shapes.count; i++) {
        storage->shapes.items[i].rings = storage->rings.items + offset;
        offset += storage->shapes.items[i].ring_count;
    }
    for (size_t i = 0, offset = 0; i < storage->rings.count; i++) {
        storage->rings.items[i].points = storage->points.items + offset;
        offset += storage->rings.items[i].point_count;
    }
    storage->list.zones = storage->zones.items;
    storage->list.rules = storage->rules.items;
}

/* Reserves one more zone, shape and ring, and `point_count` points and `name_bytes`. */
static bool reserve_capacity(zone_storage *storage, size_t point_count, size_t name_bytes) {
    const size_t old_bytes = tstar_zone_list_bytes(&storage->list);
    const bool is_reserved =
        ARRAY_RESERVE(&storage->rules, 1) && ARRAY_RESERVE(&storage->metadata, 1) &&
        ARRAY_RESERVE(&storage->zones, 1) && ARRAY_RESERVE(&storage->shapes, 1) &&
        ARRAY_RESERVE(&storage->rings, 1) && ARRAY_RESERVE(&storage->points, point_count) &&
        ARRAY_RESERVE(&storage->names, name_bytes);
    if (tstar_zone_list_bytes(&storage->list) != old_bytes) {
        update_pointers(storage);
    }
    return is_reserved;
}

tstar_status tstar_zone_list_begin(tstar_zone_list *list, tstar_zone_kind kind, const char *name,
                                   tstar_error *error) {
    zone_storage *storage = (zone_storage *)list;
    const size_t length = (size_t)error_get_name_length(name);
    if (!reserve_capacity(storage, 0, length + 1)) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    char *copy = memcpy(storage->names.items + storage->names.count, name, length);
    copy[length] = '\0';
    storage->names.count += length + 1;
    storage->zones.items[storage->zones.count++] =
        (tstar_zone){kind, copy, storage->shapes.items + storage->shapes.count, 0};
    storage->rules.items[storage->rules.count++] = (tstar_zone_rules){};
    storage->next_limits = (tstar_zone_limits){};
    list->count++;
    return TSTAR_OK;
}

tstar_status zone_list_check_current_zone(const tstar_zone_list *list, tstar_error *error) {
    return list->count ? TSTAR_OK
                       : ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                                   "The list has 0 zones. Call tstar_zone_list_begin first.");
}

static void free_periods(zone_storage *storage, tstar_zone_rules *rules) {
    storage->period_count -= rules->period_count;
    free((void *)rules->periods);
}

tstar_status tstar_zone_list_set_rules(tstar_zone_list *list, const tstar_zone_rules *rules,
                                       tstar_error *error) {
    zone_storage *storage = (zone_storage *)list;
    RETURN_IF_ERROR(zone_list_check_current_zone(list, error));
    tstar_zone_rules copy = *rules;
    copy.periods = nullptr;
    copy.type[TSTAR_ZONE_TYPE_SIZE - 1] = '\0';
    if (rules->period_count) {
        tstar_period *periods = calloc(rules->period_count, sizeof *periods);
        if (!periods) {
            return ERROR_OUT_OF_MEMORY(error);
        }
        copy.periods = memcpy(periods, rules->periods, rules->period_count * sizeof *periods);
    }
    free_periods(storage, &storage->rules.items[list->count - 1]);
    storage->rules.items[list->count - 1] = copy;
    storage->period_count += copy.period_count;
    return TSTAR_OK;
}

void tstar_zone_list_set_limits(tstar_zone_list *list, tstar_zone_limits limits) {
    ((zone_storage *)list)->next_limits = limits;
}

shape_metadata *zone_list_get_metadata(const tstar_zone_list *list, const tstar_shape *shape) {
    const zone_storage *storage = (const zone_storage *)list;
    return &storage->metadata.items[shape - storage->shapes.items];
}

tstar_zone_limits tstar_zone_list_limits(const tstar_zone_list *list, const tstar_shape *shape) {
    return zone_list_get_metadata(list, shape)->limits;
}

bool tstar_zone_list_drop_if_empty(tstar_zone_list *list, tstar_skip reason) {
    zone_storage *storage = (zone_storage *)list;
    if (!list->count || list->zones[list->count - 1].shape_count) {
        return false;
    }
    storage->zones.count = storage->rules.count = --list->count;
    free_periods(storage, &storage->rules.items[list->count]);
    storage->names.count = (size_t)(list->zones[list->count].name - storage->names.items);
    list->skipped[reason]++;
    return true;
}

tstar_status tstar_zone_list_check_room(const tstar_zone_list *list, size_t count,
                                        tstar_error *error) {
    if (list->vertex_count + count > list->vertex_limit) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "The zones have at least %zu vertices; expected at most %zu vertices. "
                         "Simplify them, or send only those near the route.",
                         list->vertex_count + count, list->vertex_limit);
    }
    return TSTAR_OK;
}

size_t ring_remove_duplicates(tstar_vec2 *points, size_t count) {
    size_t unique_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (unique_count == 0 || !vec2_are_equal(points[i], points[unique_count - 1])) {
            points[unique_count++] = points[i];
        }
    }
    return unique_count > 1 && vec2_are_equal(points[0], points[unique_count - 1])
               ? unique_count - 1
               : unique_count;
}

static tstar_status prepare_shape(zone_storage *storage, size_t vertex_count, tstar_error *error) {
    RETURN_IF_ERROR(zone_list_check_current_zone(&storage->list, error));
    RETURN_IF_ERROR(tstar_zone_list_check_room(&storage->list, vertex_count, error));
    return reserve_capacity(storage, vertex_count, 0) ? TSTAR_OK : ERROR_OUT_OF_MEMORY(error);
}

static void add_shape(zone_storage *storage, tstar_vec2 center, double radius) {
    static atomic_uint_fast64_t next_id;
    storage->shapes.items[storage->shapes.count++] =
        (tstar_shape){storage->rings.items + storage->rings.count, 0, center, radius};
    storage->zones.items[storage->zones.count - 1].shape_count++;
    const tstar_zone_limits limits = storage->next_limits;
    storage->metadata.items[storage->metadata.count++] =
        (shape_metadata){.id = atomic_fetch_add_explicit(&next_id, 1, memory_order_relaxed),
                         .limits = limits,
                         .extent = radius > 0 ? (aabb){center, center} : AABB_EMPTY};
    storage->list.has_limits |=
        limits.floor.datum != TSTAR_DATUM_NONE || limits.ceiling.datum != TSTAR_DATUM_NONE;
}

tstar_status tstar_zone_list_add_ring(tstar_zone_list *list, tstar_ring ring, bool is_hole,
                                      tstar_error *error) {
    zone_storage *storage = (zone_storage *)list;
    RETURN_IF_ERROR(prepare_shape(storage, ring.point_count, error));
    const tstar_zone *zone = &list->zones[list->count - 1];
    tstar_vec2 *points = storage->points.items + storage->points.count;
    if (ring.point_count) {
        memcpy(points, ring.points, ring.point_count * sizeof *points);
    }
    const size_t count = ring_remove_duplicates(points, ring.point_count);
    if (count < 3) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "A ring of the zone \"%s\" has %zu different points; expected at least 3.",
                         zone->name, count);
    }
    if (!is_hole) {
        add_shape(storage, (tstar_vec2){0, 0}, 0);
    } else if (!zone->shape_count || !zone->shapes[zone->shape_count - 1].ring_count) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "A hole of the zone \"%s\" has no preceding outline.", zone->name);
    }
    storage->shapes.items[storage->shapes.count - 1].ring_count++;
    storage->rings.items[storage->rings.count++] = (tstar_ring){points, count};
    storage->points.count += count;
    aabb *extent = &storage->metadata.items[storage->metadata.count - 1].extent;
    *extent = aabb_union(*extent, aabb_from_points(points, count));
    list->vertex_count += count;
    return TSTAR_OK;
}

tstar_status tstar_zone_list_add_circle(tstar_zone_list *list, tstar_vec2 center, double radius,
                                        tstar_error *error) {
    RETURN_IF_ERROR(prepare_shape((zone_storage *)list, 1, error));
    if (!(radius > 0)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE,
                         "The radius of the zone \"%s\" is %g; expected a value above 0.",
                         list->zones[list->count - 1].name, radius);
    }
    add_shape((zone_storage *)list, center, radius);
    list->vertex_count++;
    return TSTAR_OK;
}
