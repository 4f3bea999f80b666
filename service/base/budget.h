/* The memory and time limits of one plan. */
#pragma once

#include <stddef.h>

#include "service/base/cancellation.h"

typedef struct arena_block arena_block;

/* A zeroed budget is valid for budget_begin. `status` keeps the first failure, so an inner loop may
 * continue with a neutral value and leave the check to its outermost caller. */
typedef struct resource_budget {
    tstar_status status;
    const cancellation_token *token;
    size_t unpolled_work_ns;
    size_t used_bytes, peak_bytes, max_bytes;
    arena_block *free_blocks; /* reused between plans, to avoid page faults */
    size_t free_block_count;
} resource_budget;

/* Resets the counters and keeps `free_blocks`. `token` must outlive the plan. */
void budget_begin(resource_budget *budget, size_t max_bytes, const cancellation_token *token);
void budget_free(resource_budget *budget);

/* Records `status` unless an earlier failure is recorded. */
static inline void budget_fail(resource_budget *budget, tstar_status status) {
    if (budget->status == TSTAR_OK) {
        budget->status = status;
    }
}

/* Counts `bytes` against `max_bytes`. Returns false, and fails the budget, if they exceed it. */
bool budget_charge_memory(resource_budget *budget, size_t bytes);

/* Counts an estimate of completed work, and polls the token once per millisecond of it. Returns
 * whether the computation may continue. */
static inline bool budget_charge_work(resource_budget *budget, size_t work_ns) {
    constexpr size_t POLL_INTERVAL_NS = 1'000'000;
    budget->unpolled_work_ns += work_ns;
    if (budget->unpolled_work_ns >= POLL_INTERVAL_NS) {
        budget->unpolled_work_ns = 0;
        budget_fail(budget, token_get_status(budget->token));
    }
    return budget->status == TSTAR_OK;
}
