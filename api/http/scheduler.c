#include "api/http/scheduler.h"

#include <math.h>

/* Parsing cannot be interrupted, and a larger body would use much of LEVEL_SHORT's quantum. */
constexpr size_t MAX_SHORT_BODY_BYTES = (size_t)128 * 1024;

/* A failed speculative run is wasted work, so these runs get a limited fraction of slot time. */
constexpr double SPECULATION_FRACTION = 0.03;
constexpr double MAX_SPECULATION_CREDIT_S = 2;

constexpr float CLASS_DECAY_FRACTION = 0.8F;
constexpr double SMOOTHING_FRACTION = 0.04; /* of the exponential moving averages */

constexpr double OVERLOAD_REJECTED_FRACTION = 0.25;
constexpr double OVERLOAD_MAX_WAIT_S = 0.1;

static size_t hash_string(size_t hash, const char *text) {
    for (; *text; text++) {
        hash = 31 * hash + (unsigned char)*text;
    }
    return hash;
}

size_t compute_job_class(const char *path, const char *stored_id, size_t body_size) {
    const size_t hash = hash_string(hash_string(0, path), stored_id);
    return (hash + (size_t)__builtin_clzll(body_size | 1)) % JOB_CLASS_COUNT;
}

double level_get_quantum(level_index level) {
    static constexpr double QUANTA_S[LEVEL_COUNT] = {0.025, 0.25, INFINITY};
    return QUANTA_S[level];
}

void scheduler_init(job_scheduler *scheduler, size_t slot_count, size_t max_waiting_count) {
    *scheduler = (job_scheduler){.slot_count = slot_count, .max_waiting_count = max_waiting_count};
    scheduler->speculation_credit_s = MAX_SPECULATION_CREDIT_S;
    for (level_index i = LEVEL_SHORT; i < LEVEL_COUNT; i++) {
        TAILQ_INIT(&scheduler->levels[i].queue);
        scheduler->levels[i].mean_service_time_s = i == LEVEL_SHORT ? 0 : level_get_quantum(i - 1);
    }
}

size_t scheduler_count_idle_slots(const job_scheduler *scheduler, level_index level) {
    return scheduler->slot_count - scheduler->levels[level].running_count -
           scheduler->levels[level].helper_count;
}

size_t scheduler_count_startable_jobs(const job_scheduler *scheduler) {
    size_t job_count = 0;
    for (level_index i = LEVEL_SHORT; i < LEVEL_COUNT; i++) {
        const size_t idle_count = scheduler_count_idle_slots(scheduler, i);
        const size_t waiting_count = scheduler->levels[i].waiting_count;
        job_count += idle_count < waiting_count ? idle_count : waiting_count;
    }
    return job_count;
}

static bool has_free_slot(const job_scheduler *scheduler, level_index level) {
    return scheduler_count_idle_slots(scheduler, level) > scheduler->levels[level].waiting_count;
}

/* The first level >= `level` whose quantum exceeds the CPU time of `entry->job_class`. */
static level_index predict_level(const job_scheduler *scheduler, const queue_entry *entry,
                                 level_index level) {
    const double cpu_seconds = scheduler->class_cpu_seconds[entry->job_class];
    while (level < LEVEL_LONG && cpu_seconds >= level_get_quantum(level)) {
        level++;
    }
    return level;
}

static bool is_overloaded(const queue_level *level) {
    return level->waiting_count > 0 && level->rejected_fraction > OVERLOAD_REJECTED_FRACTION;
}

static double estimate_wait(const job_scheduler *scheduler, const queue_level *level,
                            size_t position) {
    return (double)position * level->mean_service_time_s / (double)scheduler->slot_count;
}

double scheduler_get_overload_backlog(const job_scheduler *scheduler) {
    const queue_level *level = &scheduler->levels[LEVEL_SHORT];
    return is_overloaded(level) ? estimate_wait(scheduler, level, level->waiting_count) : 0;
}

/* Returns true for `fraction` of the calls, evenly spaced. */
static bool try_spend_credit(double *credit, double fraction) {
    *credit += fmax(fraction, 0);
    const bool has_credit = *credit >= 1;
    *credit -= has_credit;
    return has_credit;
}

/* A long queue absorbs a burst, but under sustained overload it only adds latency, so then it is
 * kept short. The admission rate falls gradually with `position`. At a hard limit, every vacancy
 * would go to the request that is read first, and never to one whose body needs two reads. */
static bool should_admit_to_queue(job_scheduler *scheduler, queue_level *level,
                                  const queue_entry *entry, size_t position, double now) {
    /* Half of the remaining timeout, so that few jobs time out and get a late rejection. */
    const double max_wait_s = (entry->arrival_time + entry->queue_timeout_s - now) / 2;
    if (position > scheduler->max_waiting_count ||
        estimate_wait(scheduler, level, position) > max_wait_s) {
        return false;
    }
    const double occupancy = estimate_wait(scheduler, level, position - 1) /
                             fmax(OVERLOAD_MAX_WAIT_S, 2 * level->mean_service_time_s);
    return !is_overloaded(level) || try_spend_credit(&level->admission_credit, 1 - occupancy);
}

static bool try_enqueue(job_scheduler *scheduler, queue_entry *entry, level_index index,
                        double now) {
    queue_level *level = &scheduler->levels[index];
    const size_t job_count = level->running_count + level->waiting_count + 1;
    if (job_count > scheduler->slot_count) {
        const size_t position = job_count - scheduler->slot_count;
        const bool is_rejected = !should_admit_to_queue(scheduler, level, entry, position, now);
        level->rejected_fraction += SMOOTHING_FRACTION * (is_rejected - level->rejected_fraction);
        if (is_rejected) {
            return false;
        }
    } else if (level->running_count == 0) {
        level->rejected_fraction = 0;
    }
    entry->was_blocked = !has_free_slot(scheduler, index);
    entry->level = index;
    TAILQ_INSERT_TAIL(&level->queue, entry, link);
    level->waiting_count++;
    return true;
}

/* Returns the updated credit. */
static double accrue_speculation_credit(job_scheduler *scheduler, double now) {
    const double slot_seconds =
        (now - scheduler->credit_update_time) * (double)scheduler->slot_count;
    const double credit_s = scheduler->speculation_credit_s + SPECULATION_FRACTION * slot_seconds;
    scheduler->credit_update_time = now;
    return scheduler->speculation_credit_s = fmin(credit_s, MAX_SPECULATION_CREDIT_S);
}

static void reserve_speculation_credit(job_scheduler *scheduler, queue_entry *entry) {
    scheduler->speculation_credit_s -= level_get_quantum(entry->level);
    entry->speculation_cost_s += level_get_quantum(entry->level);
}

bool scheduler_admit(job_scheduler *scheduler, queue_entry *entry, double now) {
    const queue_level *short_level = &scheduler->levels[LEVEL_SHORT];
    const bool is_small = entry->body_size <= MAX_SHORT_BODY_BYTES;
    const level_index level =
        predict_level(scheduler, entry, is_small ? LEVEL_SHORT : LEVEL_MEDIUM);
    /* A short route and a long one on the same stored map have the same class, so run the job
     * speculatively at LEVEL_SHORT instead of making it wait. */
    if (is_small && level != LEVEL_SHORT && !has_free_slot(scheduler, level) &&
        accrue_speculation_credit(scheduler, now) > 0) {
        if (try_enqueue(scheduler, entry, LEVEL_SHORT, now)) {
            reserve_speculation_credit(scheduler, entry);
            return true;
        }
        if (is_overloaded(short_level)) {
            return false; /* A second attempt would double its probability of admission. */
        }
    }
    /* Busy levels get equal CPU time, so under overload a few long jobs would displace many short
     * ones. They are therefore admitted only at the same rate as short jobs. */
    if (level != LEVEL_SHORT && is_overloaded(short_level) &&
        !try_spend_credit(&scheduler->slow_admission_credit, 1 - short_level->rejected_fraction)) {
        return false;
    }
    return try_enqueue(scheduler, entry, level, now);
}

void scheduler_remove(job_scheduler *scheduler, queue_entry *entry) {
    queue_level *level = &scheduler->levels[entry->level];
    TAILQ_REMOVE(&level->queue, entry, link);
    level->waiting_count--;
}

bool queue_entry_has_timed_out(const queue_entry *entry, double now) {
    return entry->was_blocked && now > entry->arrival_time + entry->queue_timeout_s;
}

queue_entry *scheduler_start_next(job_scheduler *scheduler) {
    for (level_index i = LEVEL_SHORT; i < LEVEL_COUNT; i++) {
        queue_entry *entry = TAILQ_FIRST(&scheduler->levels[i].queue);
        if (entry && scheduler_count_idle_slots(scheduler, i) > 0) {
            scheduler_remove(scheduler, entry);
            scheduler->levels[i].running_count++;
            return entry;
        }
    }
    return nullptr;
}

static void release_slot(job_scheduler *scheduler, const queue_entry *entry,
                         double service_time_s) {
    queue_level *level = &scheduler->levels[entry->level];
    level->running_count--;
    level->mean_service_time_s +=
        SMOOTHING_FRACTION * (service_time_s - level->mean_service_time_s);
}

bool scheduler_try_move(job_scheduler *scheduler, queue_entry *entry, level_index level,
                        double service_time_s) {
    if (!has_free_slot(scheduler, level)) {
        return false;
    }
    release_slot(scheduler, entry, service_time_s);
    entry->level = level;
    scheduler->levels[level].running_count++;
    return true;
}

bool scheduler_demote(job_scheduler *scheduler, queue_entry *entry, double service_time_s,
                      double cpu_seconds) {
    float *estimate = &scheduler->class_cpu_seconds[entry->job_class];
    *estimate = fmaxf(*estimate, (float)cpu_seconds);
    for (level_index i = predict_level(scheduler, entry, entry->level + 1); i < LEVEL_COUNT; i++) {
        if (scheduler_try_move(scheduler, entry, i, service_time_s)) {
            return true;
        }
    }
    /* Continue speculatively at LEVEL_MEDIUM, but keep half of the credit for LEVEL_SHORT. */
    if (entry->level == LEVEL_SHORT &&
        scheduler->speculation_credit_s > MAX_SPECULATION_CREDIT_S / 2 &&
        scheduler_try_move(scheduler, entry, LEVEL_MEDIUM, service_time_s)) {
        reserve_speculation_credit(scheduler, entry);
        return true;
    }
    return false;
}

bool scheduler_requeue(job_scheduler *scheduler, queue_entry *entry, double service_time_s,
                       double now) {
    release_slot(scheduler, entry, service_time_s);
    entry->speculation_cost_s = 0;
    return try_enqueue(scheduler, entry, predict_level(scheduler, entry, entry->level + 1), now);
}

void scheduler_finish(job_scheduler *scheduler, queue_entry *entry, double service_time_s,
                      double cpu_seconds) {
    release_slot(scheduler, entry, service_time_s);
    float *estimate = &scheduler->class_cpu_seconds[entry->job_class];
    *estimate = fmaxf(CLASS_DECAY_FRACTION * *estimate, (float)cpu_seconds);
    scheduler->speculation_credit_s += entry->speculation_cost_s;
}
