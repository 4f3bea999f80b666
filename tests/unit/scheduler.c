#include <criterion/criterion.h>

#include "api/http/scheduler.h"

static queue_entry create_entry(size_t job_class) {
    return (queue_entry){.job_class = job_class, .body_size = 500, .queue_timeout_s = 100};
}

/* One slot per level, with a mean service time of `service_time_s` at LEVEL_SHORT. */
static void init_with_service_time(job_scheduler *scheduler, double service_time_s) {
    scheduler_init(scheduler, 1, 1000);
    scheduler->levels[LEVEL_SHORT].mean_service_time_s = service_time_s;
}

static void start_job(job_scheduler *scheduler, queue_entry *entry) {
    cr_assert(scheduler_admit(scheduler, entry, 0));
    cr_assert_eq(scheduler_start_next(scheduler), entry);
}

/* Fills the only slot of LEVEL_LONG with a job of class 1. */
static void occupy_long_level(job_scheduler *scheduler, queue_entry *entry) {
    scheduler_init(scheduler, 1, 1000);
    *entry = create_entry(1);
    start_job(scheduler, entry);
    cr_assert(scheduler_demote(scheduler, entry, 0.03, 0.03));
    cr_assert_eq(entry->level, LEVEL_MEDIUM);
    cr_assert(scheduler_demote(scheduler, entry, 0.3, 0.3));
    cr_assert_eq(entry->level, LEVEL_LONG);
}

Test(scheduler, starts_jobs_in_order_up_to_the_queue_limit) {
    job_scheduler scheduler;
    scheduler_init(&scheduler, 2, 1);
    queue_entry entries[4] = {create_entry(0), create_entry(0), create_entry(0), create_entry(0)};
    for (size_t i = 0; i < 4; i++) {
        cr_assert_eq(scheduler_admit(&scheduler, &entries[i], 0), i < 3);
    }
    cr_assert_eq(scheduler_count_startable_jobs(&scheduler), 2);
    cr_assert_eq(scheduler_start_next(&scheduler), &entries[0]);
    cr_assert_eq(scheduler_start_next(&scheduler), &entries[1]);
    cr_assert_null(scheduler_start_next(&scheduler));
    cr_assert(queue_entry_has_timed_out(&entries[2], 101));
    cr_assert_not(queue_entry_has_timed_out(&entries[2], 99));
    scheduler_finish(&scheduler, &entries[0], 0.001, 0);
    cr_assert_eq(scheduler_start_next(&scheduler), &entries[2]);
}

Test(scheduler, rejects_when_the_estimated_wait_exceeds_half_the_timeout) {
    job_scheduler scheduler;
    init_with_service_time(&scheduler, 0.01);
    queue_entry admitted_jobs[6], short_timeout_job = {.queue_timeout_s = 0.11},
                                  long_timeout_job = create_entry(0);
    for (size_t i = 0; i < 6; i++) {
        admitted_jobs[i] = (queue_entry){.queue_timeout_s = 0.11};
        cr_assert(scheduler_admit(&scheduler, &admitted_jobs[i], 0));
    }
    cr_assert_not(scheduler_admit(&scheduler, &short_timeout_job, 0));
    cr_assert(scheduler_admit(&scheduler, &long_timeout_job, 0));
}

/* Returns the number of jobs admitted. */
static size_t submit_jobs(job_scheduler *scheduler, queue_entry *entries, size_t count) {
    size_t admitted_count = 0;
    for (size_t i = 0; i < count; i++) {
        entries[admitted_count] = (queue_entry){.queue_timeout_s = 2.01};
        admitted_count += scheduler_admit(scheduler, &entries[admitted_count], 0);
    }
    return admitted_count;
}

static void complete_jobs(job_scheduler *scheduler, size_t count) {
    for (size_t i = 0; i < count; i++) {
        scheduler_finish(scheduler, scheduler_start_next(scheduler), 0.01, 0.01);
    }
}

Test(scheduler, shortens_the_queue_during_overload) {
    job_scheduler scheduler;
    init_with_service_time(&scheduler, 0.01);
    static queue_entry burst[200], overload[200];
    cr_assert_eq(submit_jobs(&scheduler, burst, 200), 101);
    complete_jobs(&scheduler, 96);
    cr_assert_eq(submit_jobs(&scheduler, overload, 200), 6);
    complete_jobs(&scheduler, 11);
    cr_assert_eq(submit_jobs(&scheduler, burst, 200), 101);
}

Test(scheduler, admits_the_end_of_each_burst_during_overload) {
    constexpr size_t BURST_COUNT = 1000;
    constexpr size_t BURST_SIZE = 11;
    job_scheduler scheduler;
    init_with_service_time(&scheduler, 0.002);
    scheduler.levels[LEVEL_SHORT].rejected_fraction = 0.9;
    static queue_entry entries[BURST_COUNT * BURST_SIZE];
    size_t admitted_count = 0, second_half_total = 0;
    for (size_t i = 0; i < BURST_COUNT; i++) {
        admitted_count += submit_jobs(&scheduler, entries + admitted_count, BURST_SIZE / 2);
        const size_t second_half_count =
            submit_jobs(&scheduler, entries + admitted_count, BURST_SIZE - BURST_SIZE / 2);
        admitted_count += second_half_count;
        second_half_total += second_half_count;
        scheduler_finish(&scheduler, scheduler_start_next(&scheduler), 0.002, 0.002);
    }
    cr_assert_gt(second_half_total, admitted_count / 3);
}

Test(scheduler, reports_a_backlog_only_during_overload) {
    job_scheduler scheduler;
    init_with_service_time(&scheduler, 0.01);
    static queue_entry burst[50], overload[200];
    cr_assert_eq(submit_jobs(&scheduler, burst, 50), 50);
    cr_assert_eq(scheduler_get_overload_backlog(&scheduler), 0);
    cr_assert_eq(submit_jobs(&scheduler, overload, 200), 51);
    cr_assert_float_eq(scheduler_get_overload_backlog(&scheduler), 1.01, 1e-9);
    complete_jobs(&scheduler, 101);
    cr_assert_eq(scheduler_get_overload_backlog(&scheduler), 0);
}

/* Submits LEVEL_MEDIUM jobs, removing each before the next. Returns the number admitted. */
static int submit_large_jobs(job_scheduler *scheduler, int count) {
    int admitted_count = 0;
    for (int i = 0; i < count; i++) {
        queue_entry large_job = {.body_size = 1 << 20, .queue_timeout_s = 100};
        if (scheduler_admit(scheduler, &large_job, 0)) {
            scheduler_remove(scheduler, &large_job);
            admitted_count++;
        }
    }
    return admitted_count;
}

Test(scheduler, rejects_large_and_small_jobs_equally_during_overload) {
    job_scheduler scheduler;
    scheduler_init(&scheduler, 1, 1000);
    queue_entry small_job = create_entry(0);
    cr_assert(scheduler_admit(&scheduler, &small_job, 0));
    cr_assert_eq(submit_large_jobs(&scheduler, 80), 80);
    scheduler.levels[LEVEL_SHORT].rejected_fraction = 0.875;
    cr_assert_eq(submit_large_jobs(&scheduler, 80), 10);
    complete_jobs(&scheduler, 1);
    cr_assert_eq(submit_large_jobs(&scheduler, 80), 80);
}

Test(scheduler, does_not_retry_a_rejected_speculative_run_during_overload) {
    job_scheduler scheduler;
    queue_entry long_job;
    occupy_long_level(&scheduler, &long_job);
    scheduler.levels[LEVEL_SHORT].mean_service_time_s = 0.01;
    static queue_entry overload[200];
    submit_jobs(&scheduler, overload, 200);
    scheduler.slow_admission_credit = 1;
    queue_entry second_job = create_entry(1);
    cr_assert_not(scheduler_admit(&scheduler, &second_job, 0));
}

Test(scheduler, runs_a_job_speculatively_and_then_requeues_it) {
    job_scheduler scheduler;
    queue_entry long_job, second_job = create_entry(1), small_job = create_entry(2);
    occupy_long_level(&scheduler, &long_job);
    start_job(&scheduler, &second_job);
    cr_assert_eq(second_job.level, LEVEL_SHORT);
    cr_assert(scheduler_demote(&scheduler, &second_job, 0.03, 0.03));
    cr_assert_eq(second_job.level, LEVEL_MEDIUM);
    cr_assert_not(scheduler_demote(&scheduler, &second_job, 0.3, 0.3));
    cr_assert(scheduler_requeue(&scheduler, &second_job, 0.3, 0.3));
    cr_assert_eq(second_job.level, LEVEL_LONG);
    start_job(&scheduler, &small_job);
    scheduler_finish(&scheduler, &long_job, 5, 5);
    cr_assert_eq(scheduler_start_next(&scheduler), &second_job);
}

Test(scheduler, charges_credit_only_for_failed_speculative_runs) {
    job_scheduler scheduler;
    queue_entry long_job, entries[100];
    occupy_long_level(&scheduler, &long_job);
    size_t speculative_count = 0;
    for (size_t i = 0; i < 100; i++) {
        entries[i] = create_entry(1);
        cr_assert(scheduler_admit(&scheduler, &entries[i], 0));
        if (scheduler_start_next(&scheduler)) {
            speculative_count++;
            cr_assert(scheduler_requeue(&scheduler, &entries[i], 0.03, 0));
        }
    }
    cr_assert(speculative_count >= 80 && speculative_count <= 81);

    occupy_long_level(&scheduler, &long_job);
    for (size_t i = 0; i < 100; i++) {
        scheduler.class_cpu_seconds[1] = 1;
        entries[i] = create_entry(1);
        start_job(&scheduler, &entries[i]);
        scheduler_finish(&scheduler, &entries[i], 0.001, 0);
    }
}

Test(scheduler, starts_a_large_body_at_the_medium_level) {
    job_scheduler scheduler;
    scheduler_init(&scheduler, 1, 10);
    queue_entry entry = {.body_size = 1 << 20, .queue_timeout_s = 1};
    start_job(&scheduler, &entry);
    cr_assert_eq(entry.level, LEVEL_MEDIUM);
}

Test(scheduler, classifies_by_endpoint_stored_id_and_body_size) {
    const size_t job_class = compute_job_class("/v1/plan", "", 512);
    cr_expect_eq(compute_job_class("/v1/plan", "", 1023), job_class);
    cr_expect_neq(compute_job_class("/v1/plan", "", 1024), job_class);
    cr_expect_neq(compute_job_class("/v1/matrix", "", 512), job_class);
    cr_expect_neq(compute_job_class("/v1/plan", "0123abcd", 512), job_class);
}
