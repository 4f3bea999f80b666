/* A bump allocator whose memory counts against a resource_budget. */
#pragma once

#include "service/base/budget.h"

struct arena_block {
    arena_block *next;
    size_t size;
    alignas(max_align_t) char bytes[];
};

/* The caller sets `budget`; all other fields must be zero. */
typedef struct arena {
    resource_budget *budget;
    arena_block *blocks;
    arena_block *large_blocks; /* one allocation each */
    char *next;
    size_t available_bytes; /* at `next` */
} arena;

/* The result is aligned for a double. On failure, both return nullptr and call budget_fail. */
[[nodiscard]] void *arena_allocate(arena *memory, size_t size);
[[nodiscard]] void *arena_allocate_zeroed(arena *memory, size_t size);

/* Returns a copy of `items` with twice the `capacity`, or `items` itself on failure. */
[[nodiscard]] void *arena_grow_array(arena *memory, void *items, size_t item_size,
                                     size_t *capacity);

/* ARRAY_PUSH for an ARRAY that is allocated in an arena. */
#define ARENA_PUSH(memory, array, ...)                                                             \
    ((((array)->count < (array)->capacity) ||                                                      \
      ((array)->items = arena_grow_array(memory, (array)->items, sizeof(typeof(*(array)->items)),  \
                                         &(array)->capacity),                                      \
       (array)->count < (array)->capacity)) &&                                                     \
     ((array)->items[(array)->count] = (__VA_ARGS__), ++(array)->count))

/* Frees `allocation` if it is large and recent, as the old copy of a grown array is. Any other
 * allocation stays until arena_release. */
void arena_free(arena *memory, void *allocation);

/* Frees every allocation. The arena remains usable. */
void arena_release(arena *memory);
