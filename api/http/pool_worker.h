/* The state that the pool's loop side (pool.c) shares with its worker side (pool_worker.c). */
#pragma once

#include "api/http/pool.h"

typedef struct task_group task_group;

/* A libuv work request that runs jobs until none can start, so under load it needs no round trip
 * through the loop. The loop thread owns it while it is idle, and a worker thread from
 * uv_queue_work until the after-work callback. */
typedef struct pool_runner {
    uv_work_t work;
    work_pool *pool;
    endpoint_worker worker;
    struct pool_runner *next_idle; /* loop thread only */

    /* Worker thread only. */
    pool_job *job;
    bool is_helper;    /* it runs a parallel_task of another runner's job */
    bool is_preempted; /* the job must stop, and restart at a slower level */
    double level_start_time;
    double start_cpu_seconds; /* the thread's CPU time when the job began */
} pool_runner;

struct work_pool {
    /* Constant after pool_create. */
    uv_async_t wakeup;
    tstar_cache *cache;
    pool_callback *on_finished;
    const server_settings *settings;
    size_t runner_count;

    /* Loop thread only. */
    pool_runner *idle_runners; /* a stack, because the last used planner has warm caches */
    size_t busy_count;
    bool is_closing;

    /* Guarded by `lock`, which is never held while a handler runs. */
    uv_mutex_t lock;
    uv_cond_t helper_finished;
    job_scheduler scheduler;
    size_t starting_count; /* runners queued in libuv that have not yet polled the scheduler */
    pool_job *finished_jobs;
    LIST_HEAD(, task_group) task_groups;
    pool_stats totals;

    pool_runner runners[];
};

void runner_init(pool_runner *runner, work_pool *pool);

/* The libuv work callback. */
void runner_run_jobs(uv_work_t *work);

/* The number of additional runners that would find work. Requires `lock`. */
size_t pool_count_runner_demand(const work_pool *pool);

/* Queues `job` for the callback on the loop thread. Requires `lock`. */
void pool_finish_job(work_pool *pool, pool_job *job);
