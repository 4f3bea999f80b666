/* A multilevel feedback queue with admission control. It has no threads or clocks; the pool calls
 * every function under its lock.
 *
 * A job's level depends on its CPU time, and each level has one slot per worker. A job therefore
 * waits only behind jobs of similar cost, and the kernel divides the CPUs between the levels. A job
 * that exceeds its level's quantum moves to a free slot of a slower level. If there is none, the
 * job is stopped and requeued there. The metrics call a level a `lane`. */
#pragma once

#include <stddef.h>
#include <sys/queue.h>

constexpr size_t JOB_CLASS_COUNT = 1024;

typedef enum level_index {
    LEVEL_SHORT,
    LEVEL_MEDIUM,
    LEVEL_LONG,
    LEVEL_COUNT,
} level_index;

/* The caller sets the members up to `queue_timeout_s`, and zeroes the rest. */
typedef struct queue_entry {
    size_t job_class, body_size;
    double arrival_time;
    double queue_timeout_s; /* measured from `arrival_time` */
    level_index level;
    double speculation_cost_s; /* credit reserved to run at a faster level than its class selects */
    bool was_blocked;          /* no slot was free when it was enqueued */
    TAILQ_ENTRY(queue_entry) link;
} queue_entry;

typedef struct queue_level {
    TAILQ_HEAD(, queue_entry) queue;
    size_t waiting_count, running_count;
    size_t helper_count;        /* slots that run one parallel_task of another job */
    double mean_service_time_s; /* the wall time for which a job occupies a slot */
    double rejected_fraction;   /* of recent jobs that found no free slot */
    double admission_credit;    /* under overload, a job is enqueued when this reaches 1 */
} queue_level;

typedef struct job_scheduler {
    queue_level levels[LEVEL_COUNT];
    size_t slot_count, max_waiting_count;     /* per level */
    float class_cpu_seconds[JOB_CLASS_COUNT]; /* a decaying maximum over recent jobs */
    double speculation_credit_s, credit_update_time;
    double slow_admission_credit; /* the admission credit that the slower levels share */
} job_scheduler;

void scheduler_init(job_scheduler *scheduler, size_t slot_count, size_t max_waiting_count);

/* Returns a class in [0, JOB_CLASS_COUNT). Requests share a class if they have the same
 * `path`, `stored_id` of a map or terrain ("" for none), and highest bit of `body_size`. */
size_t compute_job_class(const char *path, const char *stored_id, size_t body_size);

/* The CPU seconds that a job may use at `level`. */
double level_get_quantum(level_index level);

/* Enqueues the job, or returns false to reject it. */
[[nodiscard]] bool scheduler_admit(job_scheduler *scheduler, queue_entry *entry, double now);

/* The seconds of work waiting at LEVEL_SHORT if that level is overloaded, and otherwise 0. */
double scheduler_get_overload_backlog(const job_scheduler *scheduler);

/* Assigns a slot to the next job whose level has an idle slot. Returns nullptr if there is none. */
queue_entry *scheduler_start_next(job_scheduler *scheduler);

size_t scheduler_count_idle_slots(const job_scheduler *scheduler, level_index level);
size_t scheduler_count_startable_jobs(const job_scheduler *scheduler);

/* Both require that `entry` is waiting in a queue. */
void scheduler_remove(job_scheduler *scheduler, queue_entry *entry);
bool queue_entry_has_timed_out(const queue_entry *entry, double now);

/* In the remaining functions, `entry` is running and has occupied its slot for `service_time_s`.
 * scheduler_try_move moves `entry` to `level` if that level has a free slot. */
bool scheduler_try_move(job_scheduler *scheduler, queue_entry *entry, level_index level,
                        double service_time_s);

/* Demotes `entry`, which has used its quantum. Returns false if it must stop and be requeued. */
[[nodiscard]] bool scheduler_demote(job_scheduler *scheduler, queue_entry *entry,
                                    double service_time_s, double cpu_seconds);

/* Both release the job's slot. scheduler_requeue returns false to reject the job. */
[[nodiscard]] bool scheduler_requeue(job_scheduler *scheduler, queue_entry *entry,
                                     double service_time_s, double now);
void scheduler_finish(job_scheduler *scheduler, queue_entry *entry, double service_time_s,
                      double cpu_seconds);
