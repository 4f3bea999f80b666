#include "service/base/cancellation.h"

#include <time.h>

double get_monotonic_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

cancellation_token token_from_options(const tstar_plan_options *options) {
    return (cancellation_token){get_monotonic_seconds() + options->time_limit, options->should_stop,
                                options->stop_context};
}

cancellation_token token_split(const cancellation_token *token, double fraction) {
    cancellation_token child = *token;
    const double remaining_s = token_get_remaining_seconds(token);
    if (remaining_s > 0 && isfinite(remaining_s)) {
        child.deadline -= (1 - fraction) * remaining_s;
    }
    return child;
}

double token_get_remaining_seconds(const cancellation_token *token) {
    return token->deadline - get_monotonic_seconds();
}

void token_apply_to_options(const cancellation_token *token, tstar_plan_options *options) {
    options->time_limit = token_get_remaining_seconds(token);
    options->should_stop = token->should_stop;
    options->stop_context = token->context;
}

bool token_is_cancelled(const cancellation_token *token) {
    return token->should_stop && token->should_stop(token->context);
}

tstar_status token_get_status(const cancellation_token *token) {
    if (!token) {
        return TSTAR_OK;
    }
    if (token_is_cancelled(token)) {
        return TSTAR_CANCELLED;
    }
    return token_get_remaining_seconds(token) > 0 ? TSTAR_OK : TSTAR_TIME_LIMIT_EXCEEDED;
}
