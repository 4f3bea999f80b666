/* The side of the pool that runs on the loop thread. */
#include "api/http/pool.h"

#include <stdio.h>

#include "api/http/pool_worker.h"
#include "service/base/cancellation.h"

static void release_runner(uv_work_t *work, int status);

/* Requires `pool->lock`. Returns the number of runners that the caller must then start. */
static size_t reserve_runners(work_pool *pool) {
    const size_t demand = pool_count_runner_demand(pool);
    const size_t idle_count = pool->runner_count - pool->busy_count;
    const size_t deficit = demand > pool->starting_count ? demand - pool->starting_count : 0;
    const size_t reserved_count = deficit < idle_count ? deficit : idle_count;
    pool->starting_count += reserved_count;
    return reserved_count;
}

static void start_runners(work_pool *pool, size_t runner_count) {
    for (; runner_count > 0; runner_count--) {
        pool_runner *runner = pool->idle_runners;
        pool->idle_runners = runner->next_idle;
        pool->busy_count++;
        uv_queue_work(pool->wakeup.loop, &runner->work, runner_run_jobs, release_runner);
    }
}

/* Starts runners for the waiting jobs, and passes the finished jobs to the callback. */
static void dispatch_jobs(work_pool *pool) {
    uv_mutex_lock(&pool->lock);
    pool_job *job = pool->finished_jobs;
    pool->finished_jobs = nullptr;
    const size_t runner_count = reserve_runners(pool);
    uv_mutex_unlock(&pool->lock);
    start_runners(pool, runner_count);
    while (job) {
        pool_job *next_job = job->next_finished;
        pool->on_finished(job);
        job = next_job;
    }
}

static void handle_wakeup(uv_async_t *wakeup) {
    dispatch_jobs(wakeup->data);
}

static void free_pool(uv_handle_t *wakeup) {
    work_pool *pool = wakeup->data;
    for (size_t i = 0; i < pool->runner_count; i++) {
        tstar_planner_destroy(pool->runners[i].worker.planner);
    }
    uv_cond_destroy(&pool->helper_finished);
    uv_mutex_destroy(&pool->lock);
    free(pool);
}

void pool_close(work_pool *pool) {
    pool->is_closing = true;
    if (pool->busy_count == 0) {
        uv_close((uv_handle_t *)&pool->wakeup, free_pool);
    }
}

static void release_runner(uv_work_t *work, int) {
    pool_runner *runner = work->data;
    work_pool *pool = runner->pool;
    runner->next_idle = pool->idle_runners;
    pool->idle_runners = runner;
    pool->busy_count--;
    if (pool->is_closing) {
        pool_close(pool);
    } else {
        dispatch_jobs(pool);
    }
}

work_pool *pool_create(uv_loop_t *loop, const server_settings *settings, tstar_cache *cache,
                       pool_callback *on_finished) {
    const size_t runner_count = LEVEL_COUNT * settings->worker_count; /* --workers is at most 256 */
    work_pool *pool = calloc(1, sizeof *pool + runner_count * sizeof(pool_runner));
    if (!pool || uv_mutex_init(&pool->lock) != 0 || uv_cond_init(&pool->helper_finished) != 0 ||
        uv_async_init(loop, &pool->wakeup, handle_wakeup) != 0) {
        free(pool);
        return nullptr;
    }
    pool->wakeup.data = pool;
    pool->cache = cache;
    pool->on_finished = on_finished;
    pool->settings = settings;
    pool->runner_count = runner_count;
    scheduler_init(&pool->scheduler, settings->worker_count, settings->max_waiting_count);
    for (size_t i = 0; i < runner_count; i++) {
        runner_init(&pool->runners[i], pool);
        pool->runners[i].next_idle = pool->idle_runners;
        pool->idle_runners = &pool->runners[i];
    }
    /* libuv creates its threads at the first uv_queue_work, and aborts on failure. Trigger that at
     * startup instead of at the first request. */
    char thread_count[24];
    snprintf(thread_count, sizeof thread_count, "%zu", runner_count);
    setenv("UV_THREADPOOL_SIZE", thread_count, 1);
    pool->starting_count = 1;
    start_runners(pool, 1);
    return pool;
}

bool pool_submit(work_pool *pool, pool_job *job) {
    job->entry = classify_job(job, pool->settings);
    uv_mutex_lock(&pool->lock);
    const bool is_admitted =
        scheduler_admit(&pool->scheduler, &job->entry, job->request.arrival_time);
    const size_t runner_count = reserve_runners(pool);
    uv_mutex_unlock(&pool->lock);
    start_runners(pool, runner_count);
    return is_admitted;
}

void pool_expire_jobs(work_pool *pool) {
    const double now = get_monotonic_seconds();
    uv_mutex_lock(&pool->lock);
    for (level_index i = LEVEL_SHORT; i < LEVEL_COUNT; i++) {
        for (queue_entry *next_entry = TAILQ_FIRST(&pool->scheduler.levels[i].queue); next_entry;) {
            pool_job *job = (pool_job *)next_entry;
            next_entry = TAILQ_NEXT(next_entry, link);
            const bool is_cancelled = atomic_load(&job->is_cancelled);
            if (is_cancelled || queue_entry_has_timed_out(&job->entry, now)) {
                scheduler_remove(&pool->scheduler, &job->entry);
                job->queue_time_s = now - job->request.arrival_time;
                job->failure = is_cancelled ? PROBLEM_CANCELLED : PROBLEM_OVERLOADED;
                pool_finish_job(pool, job);
            }
        }
    }
    uv_mutex_unlock(&pool->lock);
    dispatch_jobs(pool);
}

double pool_get_overload_backlog(work_pool *pool) {
    uv_mutex_lock(&pool->lock);
    const double backlog_s = scheduler_get_overload_backlog(&pool->scheduler);
    uv_mutex_unlock(&pool->lock);
    return backlog_s;
}

pool_stats pool_get_stats(work_pool *pool) {
    uv_mutex_lock(&pool->lock);
    pool_stats stats = pool->totals;
    for (level_index i = LEVEL_SHORT; i < LEVEL_COUNT; i++) {
        const queue_level *level = &pool->scheduler.levels[i];
        stats.waiting_counts[i] = level->waiting_count;
        stats.running_counts[i] = level->running_count + level->helper_count;
    }
    uv_mutex_unlock(&pool->lock);
    return stats;
}
