/* Deadlines and cancellation of long computations. Times are on get_monotonic_seconds(). */
#pragma once

#include "tstar/plan.h"

typedef struct cancellation_token {
    double deadline;                    /* may be INFINITY */
    bool (*should_stop)(void *context); /* the caller's cancellation callback; may be nullptr */
    void *context;
} cancellation_token;

double get_monotonic_seconds(void);

/* A token that expires `options->time_limit` seconds from now. */
cancellation_token token_from_options(const tstar_plan_options *options);

/* Divides time between stages. Returns a copy of `token` that expires after `fraction`, in (0, 1],
 * of its remaining time. */
cancellation_token token_split(const cancellation_token *token, double fraction);

/* Returns a negative value after `token->deadline`. */
double token_get_remaining_seconds(const cancellation_token *token);

/* Copies the remaining time and the callback of `token` to `options`, for a nested call. */
void token_apply_to_options(const cancellation_token *token, tstar_plan_options *options);

/* Polls the callback only, for work that must complete even after the deadline. */
bool token_is_cancelled(const cancellation_token *token);

/* TSTAR_OK, TSTAR_TIME_LIMIT_EXCEEDED or TSTAR_CANCELLED. A null `token` never expires. */
[[nodiscard]] tstar_status token_get_status(const cancellation_token *token);
