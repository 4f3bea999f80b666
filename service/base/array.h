/* A growable array of any type, on the heap. A zeroed array is empty.
 *
 *     typedef ARRAY(tstar_vec2) point_array;
 *
 * The macros may evaluate the array more than once. Those that allocate evaluate to false if
 * allocation fails, and leave the array unchanged. */
#pragma once

#include <stdlib.h>
#include <string.h>

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* Reallocates `items` for `count + extra` items. Returns `items` unchanged on failure. */
[[nodiscard]] void *array_grow(void *items, size_t item_size, size_t count, size_t extra,
                               size_t *capacity);

#define ARRAY_HAS_CAPACITY(array, extra)                                                           \
    ((array)->items && (array)->capacity - (array)->count >= (extra))

/* Ensures capacity for `extra` more items. */
#define ARRAY_RESERVE(array, extra)                                                                \
    (ARRAY_HAS_CAPACITY(array, extra) ||                                                           \
     ((array)->items = array_grow((array)->items, sizeof *(array)->items, (array)->count, (extra), \
                                  &(array)->capacity),                                             \
      ARRAY_HAS_CAPACITY(array, extra)))

/* The item must not be read from the array itself. */
#define ARRAY_PUSH(array, ...)                                                                     \
    (ARRAY_RESERVE(array, 1) && ((array)->items[(array)->count] = (__VA_ARGS__), ++(array)->count))

#define ARRAY_APPEND(array, source, source_count)                                                  \
    ((source_count) == 0 ||                                                                        \
     (ARRAY_RESERVE(array, source_count) &&                                                        \
      (memcpy((array)->items + (array)->count, (source), (source_count) * sizeof *(array)->items), \
       (array)->count += (source_count), true)))

#define ARRAY_FREE(array)                                                                          \
    (free((array)->items), (array)->items = nullptr, (array)->count = (array)->capacity = 0)

/* The number of items in a C array. */
#define ARRAY_LENGTH(items) (sizeof(items) / sizeof *(items))
