#include "service/base/budget.h"

#include <stdlib.h>

#include "service/base/arena.h"

void budget_begin(resource_budget *budget, size_t max_bytes, const cancellation_token *token) {
    *budget = (resource_budget){.token = token,
                                .max_bytes = max_bytes,
                                .free_blocks = budget->free_blocks,
                                .free_block_count = budget->free_block_count};
}

void budget_free(resource_budget *budget) {
    while (budget->free_blocks) {
        arena_block *block = budget->free_blocks;
        budget->free_blocks = block->next;
        free(block);
    }
    budget->free_block_count = 0;
}

bool budget_charge_memory(resource_budget *budget, size_t bytes) {
    if (bytes > budget->max_bytes - budget->used_bytes) {
        budget_fail(budget, TSTAR_LIMIT_EXCEEDED);
        return false;
    }
    budget->used_bytes += bytes;
    if (budget->used_bytes > budget->peak_bytes) {
        budget->peak_bytes = budget->used_bytes;
    }
    return true;
}
