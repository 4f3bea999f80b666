#include "service/base/array.h"

#include <stdckdint.h>
#include <stdint.h>

constexpr size_t INITIAL_CAPACITY = 16;

void *array_grow(void *items, size_t item_size, size_t count, size_t extra, size_t *capacity) {
    size_t min_capacity, size;
    if (ckd_add(&min_capacity, count, extra) || min_capacity > SIZE_MAX / 2) {
        return items;
    }
    size_t new_capacity = *capacity ? *capacity : INITIAL_CAPACITY;
    while (new_capacity < min_capacity) {
        new_capacity *= 2;
    }
    void *new_items = ckd_mul(&size, new_capacity, item_size) ? nullptr : realloc(items, size);
    if (!new_items) {
        return items;
    }
    *capacity = new_capacity;
    return new_items;
}
