/* A priority queue in an arena. It has no decrease-key: push again, and skip the stale copy. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "service/base/arena.h"

typedef struct heap_item {
    double key;
    union {
        void *pointer;
        uint64_t number;
    };
} heap_item;

/* A zeroed heap is empty. */
typedef struct heap {
    heap_item *items;
    size_t count, capacity;
} heap;

static inline double heap_get_min_key(const heap *queue) {
    return queue->count ? queue->items[0].key : INFINITY;
}

static inline void heap_sift_up(heap *queue, size_t hole, heap_item item) {
    while (hole > 0 && item.key < queue->items[(hole - 1) / 2].key) {
        queue->items[hole] = queue->items[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    queue->items[hole] = item;
}

/* Appends `item` without restoring the heap invariant. Call heap_heapify afterwards. */
static inline bool heap_append(heap *queue, arena *memory, heap_item item) {
    return ARENA_PUSH(memory, queue, item);
}

static inline void heap_heapify(heap *queue) {
    heap_item *items = queue->items;
    for (size_t parent = queue->count / 2; parent-- > 0;) {
        const heap_item item = items[parent];
        size_t hole = parent;
        for (size_t child = 2 * hole + 1; child < queue->count; child = 2 * hole + 1) {
            child += child + 1 < queue->count && items[child + 1].key < items[child].key;
            if (item.key <= items[child].key) {
                break;
            }
            items[hole] = items[child];
            hole = child;
        }
        items[hole] = item;
    }
}

static inline void heap_push(heap *queue, arena *memory, heap_item item) {
    if (heap_append(queue, memory, item)) {
        heap_sift_up(queue, queue->count - 1, item);
    }
}

/* Bottom-up deletion: the hole descends to a leaf before the last item is sifted up. That item
 * nearly always belongs near the bottom, and the descent has no unpredictable branch. */
static inline heap_item heap_pop(heap *queue) {
    heap_item *items = queue->items;
    const heap_item root = items[0];
    const size_t count = --queue->count;
    size_t hole = 0;
    for (size_t child = 1; child < count; child = 2 * hole + 1) {
        child += items[child + 1].key < items[child].key;
        items[hole] = items[child];
        hole = child;
    }
    heap_sift_up(queue, hole, items[count]);
    return root;
}
