/* The side of the pool that runs on libuv's worker threads. */
#include "api/http/pool_worker.h"

#include <sys/resource.h>
#include <time.h>

#include "api/http/gzip.h"
#include "service/base/cancellation.h"

constexpr int WORKER_NICE_INCREMENT = 5;

/* One call of run_parallel_for. It is on the stack of the runner that owns `job`, which waits
 * for `helper_count` to reach 0 before it returns. */
struct task_group {
    pool_job *job;
    parallel_task *task;
    void *context;
    size_t count;
    atomic_size_t next_index;
    size_t helper_count; /* guarded by the pool's lock */
    LIST_ENTRY(task_group) link;
};

static double get_thread_cpu_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Returns the CPU time since the previous call. One reading ends a job and starts the next, which
 * halves the number of system calls. */
static double restart_cpu_timer(pool_runner *runner) {
    const double start_seconds = runner->start_cpu_seconds;
    runner->start_cpu_seconds = get_thread_cpu_seconds();
    return runner->start_cpu_seconds - start_seconds;
}

static void enforce_quantum(pool_runner *runner) {
    queue_entry *entry = &runner->job->entry;
    const double now = get_monotonic_seconds(), quantum = level_get_quantum(entry->level);
    if (now - runner->job->request.arrival_time < quantum) {
        return; /* CPU time cannot exceed wall time, which needs no system call. */
    }
    const double cpu_seconds = get_thread_cpu_seconds() - runner->start_cpu_seconds;
    if (cpu_seconds < quantum) {
        return;
    }
    work_pool *pool = runner->pool;
    uv_mutex_lock(&pool->lock);
    runner->is_preempted =
        !scheduler_demote(&pool->scheduler, entry, now - runner->level_start_time, cpu_seconds);
    uv_mutex_unlock(&pool->lock);
    if (!runner->is_preempted) {
        runner->level_start_time = now;
        uv_async_send(&pool->wakeup); /* to fill the vacated slot */
    }
}

static bool runner_should_stop(void *context) {
    pool_runner *runner = context;
    if (runner->is_preempted || atomic_load(&runner->job->is_cancelled)) {
        return true;
    }
    if (!runner->is_helper) {
        enforce_quantum(runner);
    }
    return runner->is_preempted;
}

static bool run_next_task(pool_runner *runner, task_group *group) {
    if (runner_should_stop(runner)) {
        return false;
    }
    const size_t index = atomic_fetch_add(&group->next_index, 1);
    if (index < group->count) {
        group->task(&runner->worker, index, group->context);
    }
    return index < group->count;
}

/* Only a job at LEVEL_LONG gets helpers: it is never restarted, and it can wait for them without
 * delaying short jobs. It never waits for a task that has not started. */
static void run_tasks(const endpoint_worker *worker, size_t count, parallel_task *task,
                      void *context) {
    pool_runner *runner = worker->context;
    work_pool *pool = runner->pool;
    task_group group = {.job = runner->job, .task = task, .context = context, .count = count};
    const bool is_shared = count > 1 && pool->settings->worker_count > 1 && !runner->is_helper;
    if (is_shared) {
        const double now = get_monotonic_seconds();
        queue_entry *entry = &runner->job->entry;
        uv_mutex_lock(&pool->lock);
        if (entry->level != LEVEL_LONG && !runner->is_preempted &&
            scheduler_try_move(&pool->scheduler, entry, LEVEL_LONG,
                               now - runner->level_start_time)) {
            runner->level_start_time = now;
        }
        LIST_INSERT_HEAD(&pool->task_groups, &group, link);
        uv_mutex_unlock(&pool->lock);
        uv_async_send(&pool->wakeup);
    }
    while (run_next_task(runner, &group)) {
    }
    if (is_shared) {
        uv_mutex_lock(&pool->lock);
        LIST_REMOVE(&group, link);
        while (group.helper_count > 0) {
            uv_cond_wait(&pool->helper_finished, &pool->lock);
        }
        uv_mutex_unlock(&pool->lock);
    }
}

/* Requires `pool->lock`. */
static task_group *find_group_to_help(const work_pool *pool) {
    if (pool->scheduler.levels[LEVEL_LONG].waiting_count > 0 ||
        scheduler_count_idle_slots(&pool->scheduler, LEVEL_LONG) == 0) {
        return nullptr;
    }
    task_group *group;
    LIST_FOREACH(group, &pool->task_groups, link) {
        if (group->job->entry.level == LEVEL_LONG && !atomic_load(&group->job->is_cancelled) &&
            atomic_load(&group->next_index) < group->count) {
            break;
        }
    }
    return group;
}

size_t pool_count_runner_demand(const work_pool *pool) {
    return scheduler_count_startable_jobs(&pool->scheduler) +
           (find_group_to_help(pool) ? scheduler_count_idle_slots(&pool->scheduler, LEVEL_LONG)
                                     : 0);
}

void pool_finish_job(work_pool *pool, pool_job *job) {
    job->next_finished = pool->finished_jobs;
    pool->finished_jobs = job;
}

/* Releases `pool->lock`, and wakes the loop if it has jobs to collect or runners to start. A runner
 * that exits instead wakes the loop through its after-work callback. */
static void begin_work(pool_runner *runner, pool_job *job, bool is_helper) {
    work_pool *pool = runner->pool;
    const bool needs_loop =
        pool->finished_jobs || pool_count_runner_demand(pool) > pool->starting_count;
    uv_mutex_unlock(&pool->lock);
    if (needs_loop) {
        uv_async_send(&pool->wakeup);
    }
    runner->job = job;
    runner->is_helper = is_helper;
    runner->is_preempted = false;
}

/* Acquires `pool->lock`. Returns the CPU seconds of the work. */
static double end_work(pool_runner *runner, bool is_useful) {
    pool_stats *totals = &runner->pool->totals;
    const double cpu_seconds = restart_cpu_timer(runner);
    uv_mutex_lock(&runner->pool->lock);
    *(is_useful ? &totals->useful_cpu_seconds : &totals->wasted_cpu_seconds) += cpu_seconds;
    return cpu_seconds;
}

/* Runs only one task, so that a job that arrives meanwhile has priority. Requires `pool->lock`. */
static void help_group(pool_runner *runner, task_group *group) {
    work_pool *pool = runner->pool;
    pool->scheduler.levels[LEVEL_LONG].helper_count++;
    group->helper_count++;
    begin_work(runner, group->job, true);
    run_next_task(runner, group);
    end_work(runner, !atomic_load(&group->job->is_cancelled));
    pool->scheduler.levels[LEVEL_LONG].helper_count--;
    if (--group->helper_count == 0) {
        uv_cond_broadcast(&pool->helper_finished);
    }
}

static bool ensure_planner(pool_runner *runner) {
    return runner->worker.planner ||
           tstar_planner_create(runner->pool->cache, &runner->worker.planner) == TSTAR_OK;
}

/* Sets either `job->reply` or `job->failure`. */
static void call_handler(pool_runner *runner, pool_job *job) {
    runner->level_start_time = get_monotonic_seconds();
    job->queue_time_s = runner->level_start_time - job->request.arrival_time;
    job->failure = ensure_planner(runner) ? PROBLEM_CANCELLED : PROBLEM_OUT_OF_MEMORY;
    if (!runner->worker.planner || atomic_load(&job->is_cancelled)) {
        return;
    }
    job->request.worker = &runner->worker;
    if (job->is_body_gzipped) {
        gzip_call_handler(job->endpoint->handler, &job->request,
                          settings_get_max_body_bytes(runner->pool->settings), &job->reply);
    } else {
        job->endpoint->handler(&job->request, &job->reply);
    }
    if (runner->is_preempted || atomic_load(&job->is_cancelled)) {
        reply_free(&job->reply);
        return;
    }
    job->is_reply_gzipped = job->accepts_gzip && gzip_compress_reply(&job->reply);
}

/* Requires `pool->lock`. */
static void run_job(pool_runner *runner, pool_job *job) {
    work_pool *pool = runner->pool;
    begin_work(runner, job, false);
    call_handler(runner, job);
    const double now = get_monotonic_seconds(), service_time_s = now - runner->level_start_time;
    const double cpu_seconds = end_work(runner, job->reply.status != 0);
    if (!runner->is_preempted) {
        scheduler_finish(&pool->scheduler, &job->entry, service_time_s, cpu_seconds);
        pool_finish_job(pool, job);
    } else if (scheduler_requeue(&pool->scheduler, &job->entry, service_time_s, now)) {
        pool->totals.restart_count++;
    } else {
        job->failure = PROBLEM_OVERLOADED;
        pool_finish_job(pool, job);
    }
}

/* There are several threads per CPU, so at equal priority the loop could not reject excess load
 * promptly. On Linux, setpriority affects only the calling thread. */
static void lower_thread_priority(void) {
    static thread_local bool is_lowered;
    if (!is_lowered) {
        setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + WORKER_NICE_INCREMENT);
        is_lowered = true;
    }
}

void runner_init(pool_runner *runner, work_pool *pool) {
    *runner = (pool_runner){.work.data = runner, .pool = pool};
    runner->worker = (endpoint_worker){
        .should_stop = runner_should_stop, .context = runner, .run_tasks = run_tasks};
}

void runner_run_jobs(uv_work_t *work) {
    pool_runner *runner = work->data;
    work_pool *pool = runner->pool;
    lower_thread_priority();
    ensure_planner(runner);    /* Without a planner it fails its jobs, and is never a helper. */
    restart_cpu_timer(runner); /* libuv may have assigned a different thread. */
    uv_mutex_lock(&pool->lock);
    pool->starting_count--;
    for (;;) {
        queue_entry *entry = scheduler_start_next(&pool->scheduler);
        task_group *group = entry ? nullptr : find_group_to_help(pool);
        if (entry) {
            run_job(runner, (pool_job *)entry);
        } else if (group && runner->worker.planner) {
            help_group(runner, group);
        } else {
            break;
        }
    }
    uv_mutex_unlock(&pool->lock);
}
