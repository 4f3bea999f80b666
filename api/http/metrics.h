/* Request counters, and the Prometheus exposition of all of the server's metrics. */
#pragma once

#include "api/base/problem.h"

constexpr size_t METRICS_BUCKET_COUNT = 18;
constexpr size_t METRICS_MAX_ENDPOINT_COUNT = 32;
constexpr size_t METRICS_MAX_OUTCOME_COUNT = PROBLEM_KIND_COUNT + 8;

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

typedef struct latency_histogram {
    uint64_t counts[METRICS_BUCKET_COUNT + 1];
    double sum;
} latency_histogram;

typedef struct outcome_count {
    unsigned status;
    const char *code;
    uint64_t count;
} outcome_count;

typedef struct endpoint_metrics {
    const char *pattern;
    latency_histogram latency;
    outcome_count outcomes[METRICS_MAX_OUTCOME_COUNT];
} endpoint_metrics;

/* The caller zero-initializes this struct. Only the loop thread accesses it. */
typedef struct request_metrics {
    endpoint_metrics endpoints[METRICS_MAX_ENDPOINT_COUNT];
    latency_histogram queue_wait;
    uint64_t transitions_reused, expanded;
} request_metrics;

struct http_server;

void histogram_observe(latency_histogram *histogram, double seconds);

/* `pattern` and `code` must be static strings, so that clients cannot create new series. */
void metrics_count_request(request_metrics *metrics, const char *pattern, unsigned status,
                           const char *code, double seconds);

void metrics_write(struct http_server *server, api_buffer *out);
