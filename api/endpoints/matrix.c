/* POST /v1/matrix */
#include "api/endpoints/job.h"
#include "api/formats/reply/values.h"

static bool count_poses(const api_field *poses, size_t *count, api_problem *problem) {
    return field_require(poses, problem) && field_read_array(poses, SIZE_MAX, count, problem) &&
           (*count > 0 ||
            FIELD_INVALID(poses, problem, "%s is empty; expected at least one pose.", poses->name));
}

static bool read_matrix(const endpoint_request *request, const api_field *body, planning_job *job,
                        tstar_matrix *matrix, api_problem *problem) {
    tstar_matrix_request *poses = &matrix->poses;
    const api_field sources = field_get_member(body, "sources");
    const api_field targets = field_get_member(body, "targets");
    const size_t max_entry_count = request->services->limits->matrix_entry_count;
    if (!field_check_object(body,
                            FIELD_NAMES(OPTION_FIELDS, "map", "sources", "targets", "skip_blocked"),
                            problem) ||
        !field_read_bool(FIELD_MEMBER(body, "skip_blocked"), &matrix->skip_blocked, problem) ||
        !count_poses(&sources, &poses->source_count, problem) ||
        !count_poses(&targets, &poses->target_count, problem)) {
        return false;
    }
    if (poses->source_count > max_entry_count / poses->target_count) {
        return FIELD_FAIL(&sources, problem, PROBLEM_LIMIT_EXCEEDED,
                          "%zu sources and %zu targets exceed the limit of %zu entries. "
                          "Split the sources over several requests.",
                          poses->source_count, poses->target_count, max_entry_count);
    }
    if (!job_init(job, request, body, nullptr, poses->source_count + poses->target_count,
                  problem)) {
        return false;
    }
    matrix->powertrain = job->aircraft.powertrain;
    matrix->cruises_for_range = job->aircraft.cruises_for_range;
    poses->sources = job->poses;
    poses->targets = job->poses + poses->source_count;
    return job_add_poses(job, &sources, problem) && job_add_poses(job, &targets, problem);
}

static void write_rows(json_writer *json, const char *key, const tstar_matrix_request *poses,
                       const double *entries) {
    json_begin_array(json, key);
    for (size_t source = 0; source < poses->source_count; source++) {
        json_begin_array(json, nullptr);
        for (size_t target = 0; target < poses->target_count; target++) {
            json_write_double(json, nullptr, *entries++);
        }
        json_end_array(json);
    }
    json_end_array(json);
}

static void write_reply(const planning_job *job, const tstar_matrix_request *poses,
                        const tstar_matrix_result *result, endpoint_reply *reply) {
    json_writer json = reply_begin_json(reply);
    write_rows(&json, "durations", poses, result->durations);
    if (result->energies) {
        json_begin_object(&json, "energy");
        write_rows(&json, "used_wh", poses, result->energies);
        json_end_object(&json);
    }
    json_write_zone_counts(&json, job->scene);
    json_write_heights(&json, job->heights, NAN);
    json_write_wind(&json, job->wind);
    json_write_stats(&json, &reply->stats, nullptr);
    json_write_warnings(&json, &job->warnings);
    reply_finish_json(reply, &json);
}

static bool solve_matrix(planning_job *job, const tstar_matrix *matrix, endpoint_reply *reply,
                         api_problem *problem) {
    tstar_matrix_result *result;
    tstar_error error;
    const tstar_status status =
        tstar_matrix_solve(job->worker->planner, job_get_request(job), matrix, &result, &error);
    reply->stats = result ? result->stats : reply->stats;
    if (status == TSTAR_OK && result) {
        job_warn_of_missing_limits(job);
        job_warn_of_missing_rates(job);
        tstar_warnings_add_all(&job->warnings, &result->warnings);
        write_reply(job, &matrix->poses, result, reply);
    }
    tstar_matrix_result_destroy(result);
    return job_check_status(job, status, &error, nullptr, problem);
}

static bool plan_matrix(const endpoint_request *request, const api_field *body,
                        endpoint_reply *reply, api_problem *problem) {
    planning_job job = {};
    tstar_matrix *matrix;
    const bool succeeded =
        (tstar_matrix_create(&matrix) == TSTAR_OK || PROBLEM_FAIL_MEMORY(problem)) &&
        read_matrix(request, body, &job, matrix, problem) &&
        job_build_scene(&job, request->worker, problem) &&
        solve_matrix(&job, matrix, reply, problem);
    tstar_matrix_destroy(matrix);
    job_free(&job);
    return succeeded;
}

void handle_matrix(const endpoint_request *request, endpoint_reply *reply) {
    call_json_handler(plan_matrix, nullptr, request, reply);
}
