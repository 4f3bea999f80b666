#include "service/base/arena.h"

#include <stdlib.h>
#include <string.h>

constexpr size_t BLOCK_BYTES = 96 << 10; /* below glibc's mmap threshold */
constexpr size_t MIN_LARGE_BYTES = 16 << 10;
constexpr size_t INITIAL_ARRAY_BYTES = 256;
constexpr size_t MAX_FREE_BLOCKS = 32;
constexpr int MAX_FREE_SEARCH_DEPTH = 4;

static char *push_block(resource_budget *budget, arena_block **list, size_t size) {
    if (!budget_charge_memory(budget, size)) {
        return nullptr;
    }
    arena_block *block = size == BLOCK_BYTES ? budget->free_blocks : nullptr;
    if (block) {
        budget->free_blocks = block->next;
        budget->free_block_count--;
    } else {
        block = malloc(sizeof *block + size);
    }
    if (!block) {
        budget->used_bytes -= size;
        budget_fail(budget, TSTAR_OUT_OF_MEMORY);
        return nullptr;
    }
    block->next = *list;
    block->size = size;
    *list = block;
    return block->bytes;
}

static void pop_block(resource_budget *budget, arena_block **list) {
    arena_block *block = *list;
    *list = block->next;
    budget->used_bytes -= block->size;
    if (block->size == BLOCK_BYTES && budget->free_block_count < MAX_FREE_BLOCKS) {
        block->next = budget->free_blocks;
        budget->free_blocks = block;
        budget->free_block_count++;
    } else {
        free(block);
    }
}

void *arena_allocate(arena *memory, size_t size) {
    size = (size + alignof(double) - 1) & -alignof(double);
    if (size >= MIN_LARGE_BYTES) {
        return push_block(memory->budget, &memory->large_blocks, size);
    }
    if (size > memory->available_bytes || !memory->next) {
        char *bytes = push_block(memory->budget, &memory->blocks, BLOCK_BYTES);
        if (!bytes) {
            return nullptr;
        }
        memory->next = bytes;
        memory->available_bytes = BLOCK_BYTES;
    }
    void *allocation = memory->next;
    memory->next += size;
    memory->available_bytes -= size;
    return allocation;
}

void *arena_allocate_zeroed(arena *memory, size_t size) {
    void *allocation = arena_allocate(memory, size);
    return allocation ? memset(allocation, 0, size) : nullptr;
}

void *arena_grow_array(arena *memory, void *items, size_t item_size, size_t *capacity) {
    const size_t new_capacity = *capacity ? 2 * *capacity : INITIAL_ARRAY_BYTES / item_size + 1;
    void *copy = arena_allocate(memory, new_capacity * item_size);
    if (!copy) {
        return items;
    }
    if (*capacity) {
        memcpy(copy, items, *capacity * item_size);
    }
    *capacity = new_capacity;
    return copy;
}

void arena_free(arena *memory, void *allocation) {
    arena_block **link = &memory->large_blocks;
    for (int depth = 0; depth < MAX_FREE_SEARCH_DEPTH && *link; depth++, link = &(*link)->next) {
        if ((*link)->bytes == allocation) {
            pop_block(memory->budget, link);
            return;
        }
    }
}

void arena_release(arena *memory) {
    while (memory->blocks || memory->large_blocks) {
        pop_block(memory->budget, memory->blocks ? &memory->blocks : &memory->large_blocks);
    }
    *memory = (arena){.budget = memory->budget};
}
