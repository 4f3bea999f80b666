/* Runs handlers on libuv's thread pool, in the order that the scheduler selects. Every function
 * here, and the callback, runs on the loop thread. */
#pragma once

#include <stdatomic.h>
#include <uv.h>

#include "api/endpoints/endpoint.h"
#include "api/http/scheduler.h"
#include "api/http/settings.h"

/* The caller zeroes it, and sets `endpoint`, `request`, `is_body_gzipped` and `accepts_gzip`. The
 * pool owns it from pool_submit until the callback; meanwhile the caller may only set
 * `is_cancelled`, and the callback still runs. */
typedef struct pool_job {
    queue_entry entry; /* must be first: the pool casts an entry to its job */
    const api_endpoint *endpoint;
    endpoint_request request;
    bool is_body_gzipped, accepts_gzip;
    endpoint_reply reply;
    bool is_reply_gzipped;
    problem_kind failure; /* if `reply` has no status: cancelled, overloaded or out of memory */
    double queue_time_s;  /* from arrival to its last start */
    atomic_bool is_cancelled;
    struct pool_job *next_finished;
} pool_job;

typedef struct pool_stats {
    size_t waiting_counts[LEVEL_COUNT], running_counts[LEVEL_COUNT];
    uint64_t restart_count;
    double useful_cpu_seconds, wasted_cpu_seconds;
} pool_stats;

typedef struct work_pool work_pool;
typedef void pool_callback(pool_job *job);

/* Call it once per process, because libuv's thread pool is global. Returns nullptr on failure. */
[[nodiscard]] work_pool *pool_create(uv_loop_t *loop, const server_settings *settings,
                                     tstar_cache *cache, pool_callback *on_finished);

/* Returns false if the job is rejected immediately; then the callback does not run. */
[[nodiscard]] bool pool_submit(work_pool *pool, pool_job *job);

/* Finishes the waiting jobs that are cancelled or have timed out. Call it periodically. */
void pool_expire_jobs(work_pool *pool);

/* Returns the result of scheduler_get_overload_backlog, in seconds. */
double pool_get_overload_backlog(work_pool *pool);

pool_stats pool_get_stats(work_pool *pool);

/* Frees `pool` asynchronously, on a later loop iteration. `pool` must have no jobs. */
void pool_close(work_pool *pool);

/* Estimates a job's class and queue timeout without parsing its body, which would block the loop.
 * A wrong estimate affects only the job's queue level and its wait time. */
queue_entry classify_job(const pool_job *job, const server_settings *settings);
