/* POST /v1/batch */
#include <stdatomic.h>

#include "api/endpoints/job.h"
#include "api/formats/reply/values.h"
#include "api/formats/request/separation.h"
#include "service/base/stats.h"

/* Limits amplification: every plan of a short request may inherit a long route from `defaults`. */
constexpr size_t MAX_RESULT_BYTES = 32 * MEBIBYTE;

/* With separation, one group of plans is solved in parallel while the previous one is scheduled in
 * order. Each plan keeps its scene until it is scheduled. */
constexpr size_t MAX_GROUP_PLAN_COUNT = 16;

typedef struct batch_result {
    api_buffer json; /* a plan or a problem */
    tstar_stats stats;
    bool is_problem;
} batch_result;

/* One plan in progress. `job` points to `fields`, so the item must not move. */
typedef struct batch_item {
    size_t index;
    api_field fields;
    planning_job job;
    double earliest_departure, max_delay;
    api_problem problem;
    bool is_solved;
} batch_item;

typedef struct item_group {
    batch_item *items;
    size_t first_index, count;
} item_group;

/* Shared by the workers. Each task writes only its own items and their results. */
typedef struct batch_context {
    const endpoint_request *request;
    api_field defaults, plans;
    map_source default_map;
    batch_separation separation;
    batch_result *results;
    size_t plan_count;
    atomic_size_t result_bytes;
    item_group scheduling_group, solving_group;
} batch_context;

static bool read_item(const batch_context *batch, batch_item *item) {
    const api_field *fields = &item->fields;
    api_problem *problem = &item->problem;
    if (!field_require(fields, problem) ||
        !field_check_object(fields, FIELD_NAMES(PLAN_FIELDS, DEPARTURE_FIELDS), problem) ||
        !separation_read_departure(&batch->separation, fields, &item->earliest_departure,
                                   &item->max_delay, problem)) {
        return false;
    }
    if (batch->result_bytes > MAX_RESULT_BYTES) {
        return FIELD_FAIL(fields, problem, PROBLEM_LIMIT_EXCEEDED,
                          "The batch's results already exceed the limit of %zu MiB. Send this "
                          "plan in another batch.",
                          MAX_RESULT_BYTES / MEBIBYTE);
    }
    const json_t *default_map = field_get_member(&batch->defaults, "map").value;
    const bool has_own_map = field_get_member(fields, "map").value != default_map;
    if (!job_read_route(&item->job, batch->request, fields,
                        has_own_map ? nullptr : &batch->default_map, problem)) {
        return false;
    }
    if (has_own_map && default_map) {
        tstar_warnings_add(&item->job.warnings,
                           "This plan has its own map, so nothing in defaults.map applies to it.");
    }
    return true;
}

/* An anytime plan would consume the time of all later plans, so it gets an equal fraction of the
 * remaining time. If it finds no path in that time, it is solved again without `anytime`. */
static bool solve_item(const batch_context *batch, batch_item *item) {
    planning_job *job = &item->job;
    for (;; job->options.anytime = false) {
        if (!job_update_time_limit(job, &item->problem)) {
            return false;
        }
        if (job->options.anytime) {
            job->options.time_limit /=
                (double)(batch->plan_count - item->index + batch->separation.is_enabled);
        }
        const bool is_solved =
            job_solve_route(job, &batch->results[item->index].stats, &item->problem);
        if (is_solved || !job->options.anytime ||
            item->problem.kind != PROBLEM_TIME_LIMIT_EXCEEDED) {
            return is_solved;
        }
    }
}

static void plan_item(const batch_context *batch, const endpoint_worker *worker, size_t index,
                      batch_item *item) {
    *item = (batch_item){.index = index, .fields = field_get_item(&batch->plans, index)};
    item->fields.defaults = &batch->defaults;
    item->is_solved = read_item(batch, item) &&
                      job_build_scene(&item->job, worker, &item->problem) &&
                      solve_item(batch, item);
}

static void write_result(batch_context *batch, batch_item *item, const tstar_slot *slot) {
    batch_result *result = &batch->results[item->index];
    result->is_problem =
        !(item->is_solved &&
          job_write_plan(&item->job, slot, reply_write_plan, 0, &result->json, &item->problem) &&
          (!result->json.failed || PROBLEM_FAIL_MEMORY(&item->problem)));
    if (result->is_problem) {
        buffer_free(&result->json);
        problem_write(&item->problem, &result->json);
    }
    batch->result_bytes += result->json.size;
}

static void run_independent_task(const endpoint_worker *worker, size_t index, void *batch) {
    batch_item item;
    plan_item(batch, worker, index, &item);
    write_result(batch, &item, nullptr);
    job_free(&item.job);
}

/* Reserves a departure slot, which may reroute the plan. */
static bool schedule_item(batch_context *batch, const endpoint_worker *worker, batch_item *item,
                          tstar_slot *slot) {
    planning_job *job = &item->job;
    job_set_worker(job, worker);
    if (!separation_ensure_timetable(&batch->separation, job->is_geographic, &item->problem) ||
        !job_update_time_limit(job, &item->problem)) {
        return false;
    }
    tstar_result *result = job_get_result(job);
    tstar_error error;
    const tstar_status status =
        tstar_timetable_book(batch->separation.timetable, worker->planner,
                             job_get_route_request(job), &job->scene->frame, item->index,
                             item->earliest_departure, item->max_delay, result, slot, &error);
    batch->results[item->index].stats = result->plan.stats;
    if (!job->heights && isfinite(batch->separation.vertical)) {
        tstar_warnings_add(&job->warnings,
                           "This plan has no heights, so it keeps the horizontal separation from "
                           "all traffic. Set amsl in its poses.");
    }
    return job_check_status(job, status, &error, nullptr, &item->problem);
}

/* Task 0 schedules one group in order, while each other task solves a plan of the next group. */
static void run_pipeline_task(const endpoint_worker *worker, size_t index, void *context) {
    batch_context *batch = context;
    if (index > 0) {
        const item_group *group = &batch->solving_group;
        plan_item(batch, worker, group->first_index + index - 1, &group->items[index - 1]);
        return;
    }
    for (size_t i = 0; i < batch->scheduling_group.count; i++) {
        batch_item *item = &batch->scheduling_group.items[i];
        tstar_slot slot = {};
        item->is_solved = item->is_solved && schedule_item(batch, worker, item, &slot);
        write_result(batch, item, &slot);
    }
}

static void free_group(item_group *group) {
    for (size_t i = 0; group->items && i < group->count; i++) {
        job_free(&group->items[i].job);
    }
    free(group->items);
}

/* Returns false if allocation fails. */
static bool run_pipeline(batch_context *batch) {
    const endpoint_worker *worker = batch->request->worker;
    item_group *current_group = &batch->scheduling_group, *next_group = &batch->solving_group;
    do {
        const size_t first_index = current_group->first_index + current_group->count;
        const size_t remaining_count = batch->plan_count - first_index;
        *next_group = (item_group){calloc(MAX_GROUP_PLAN_COUNT, sizeof(batch_item)), first_index,
                                   remaining_count < MAX_GROUP_PLAN_COUNT ? remaining_count
                                                                          : MAX_GROUP_PLAN_COUNT};
        if (next_group->items) {
            run_parallel_for(worker, 1 + next_group->count, run_pipeline_task, batch);
        }
        free_group(current_group);
        *current_group = *next_group;
    } while (current_group->items && current_group->count > 0 && !worker_should_stop(worker));
    const bool succeeded = current_group->items != nullptr;
    free_group(current_group);
    return succeeded;
}

/* Frees each result after copying it, so that the output is not in memory twice. */
static void write_reply(const batch_context *batch, endpoint_reply *reply) {
    size_t problem_count = 0;
    json_writer json = reply_begin_json(reply);
    json_begin_array(&json, "results");
    for (size_t i = 0; i < batch->plan_count; i++) {
        batch_result *result = &batch->results[i];
        json_write_raw(&json, nullptr, &result->json);
        buffer_free(&result->json);
        stats_add(&reply->stats, &result->stats);
        problem_count += result->is_problem;
    }
    json_end_array(&json);
    json_write_uint(&json, "failed", problem_count);
    json_write_stats(&json, &reply->stats, nullptr);
    reply_finish_json(reply, &json);
}

static bool run_batch(batch_context *batch, endpoint_reply *reply, api_problem *problem) {
    const endpoint_worker *worker = batch->request->worker;
    batch->results = calloc(batch->plan_count + 1, sizeof *batch->results);
    if (!batch->results) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    bool has_memory = true;
    if (batch->separation.is_enabled) {
        has_memory = run_pipeline(batch);
    } else {
        run_parallel_for(worker, batch->plan_count, run_independent_task, batch);
    }
    write_reply(batch, reply);
    free(batch->results);
    return has_memory ? worker_check_cancellation(worker, problem) : PROBLEM_FAIL_MEMORY(problem);
}

static bool plan_batch(const endpoint_request *request, const api_field *body,
                       endpoint_reply *reply, api_problem *problem) {
    const endpoint_services *services = request->services;
    batch_context batch = {.request = request,
                           .defaults = field_get_member(body, "defaults"),
                           .plans = field_get_member(body, "plans")};
    const api_field map = field_get_member(&batch.defaults, "map");
    const bool succeeded =
        field_check_object(body, FIELD_NAMES("defaults", "plans", "separation", "traffic"),
                           problem) &&
        field_check_object(&batch.defaults, FIELD_NAMES(PLAN_FIELDS, DEPARTURE_FIELDS), problem) &&
        field_require(&batch.plans, problem) &&
        field_read_array(&batch.plans, services->limits->batch_plan_count, &batch.plan_count,
                         problem) &&
        map_store_read_source(services->maps, &map, services->limits, &batch.default_map,
                              problem) &&
        separation_read(body, &batch.separation, problem) && run_batch(&batch, reply, problem);
    tstar_timetable_destroy(batch.separation.timetable);
    map_source_free(&batch.default_map);
    return succeeded;
}

void handle_batch(const endpoint_request *request, endpoint_reply *reply) {
    call_json_handler(plan_batch, nullptr, request, reply);
}
