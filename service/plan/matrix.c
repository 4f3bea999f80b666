/* The matrix entry point: validates the poses, then solves the pairs. Planar durations share their
 * searches. With heights or a powertrain, each entry needs a complete plan. */
#include "service/plan/matrix.h"

#include <stdckdint.h>

#include "service/base/error.h"
#include "service/base/stats.h"
#include "service/energy/energy.h"
#include "service/plan/pose_checks.h"

constexpr size_t MAX_POSE_WARNING_COUNT = 10;

tstar_status tstar_matrix_create(tstar_matrix **matrix) {
    *matrix = calloc(1, sizeof **matrix);
    return *matrix ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

void tstar_matrix_destroy(tstar_matrix *matrix) {
    free(matrix);
}

void tstar_matrix_result_destroy(tstar_matrix_result *result) {
    if (result) {
        free(result->durations);
        free(result->energies);
        tstar_warnings_free(&result->warnings);
        free(result);
    }
}

static tstar_status add_poses(matrix_context *context, const tstar_matrix *matrix,
                              tstar_warnings *warnings) {
    plan_query *query = &context->query;
    const tstar_matrix_request *poses = &matrix->poses;
    size_t blocked_count = 0;
    for (size_t i = 0; i < poses->source_count + poses->target_count; i++) {
        const bool is_source = i < poses->source_count;
        const size_t index = is_source ? i : i - poses->source_count;
        const tstar_status status = query_add_pose_with_height(
            query, (is_source ? poses->sources : poses->targets)[index],
            request_get_height(query->request, i),
            is_source ? TSTAR_SUBJECT_SOURCE : TSTAR_SUBJECT_TARGET, index);
        const bool is_blocked = status == TSTAR_START_BLOCKED || status == TSTAR_GOAL_BLOCKED ||
                                status == TSTAR_OUTSIDE_MAP;
        if (status == TSTAR_OK) {
            context->request_indexes[query->pose_count - 1] = index;
            ++*(is_source ? &context->source_count : &context->target_count);
        } else if (!is_blocked || !matrix->skip_blocked) {
            return status;
        } else if (blocked_count++ < MAX_POSE_WARNING_COUNT) {
            tstar_warnings_add(warnings, "%s Its %s is empty.", query->error->detail,
                               is_source ? "row" : "column");
        }
        query->error->detail[0] = '\0';
    }
    if (blocked_count > MAX_POSE_WARNING_COUNT) {
        tstar_warnings_add(warnings, "%zu more poses are blocked.",
                           blocked_count - MAX_POSE_WARNING_COUNT);
    }
    return TSTAR_OK;
}

static tstar_status solve_entry(tstar_planner *planner, const matrix_context *context,
                                const tstar_matrix *matrix, size_t source, size_t target,
                                tstar_matrix_result *result) {
    const plan_query *query = &context->query;
    const size_t *indexes = context->request_indexes, column = context->source_count + target;
    const tstar_pose ends[] = {query->poses[source], query->poses[column]};
    tstar_request request = *query->request;
    const tstar_height heights[] = {
        request_get_height(&request, indexes[source]),
        request_get_height(&request, matrix->poses.source_count + indexes[column])};
    tstar_plan_options *options = &request.options;
    request.route = (tstar_route){.start = ends[0], .goal = ends[1]};
    request.pose_heights = heights;
    token_apply_to_options(&query->token, options);
    options->reproducible = true; /* an entry cannot report that it was truncated */
    if (matrix->cruises_for_range) {
        options->vehicle.v_max = tstar_powertrain_range_speed(matrix->powertrain, &options->vehicle,
                                                              options->wind, ends, 2);
    }
    tstar_result *solution;
    const tstar_status status = tstar_solve(planner, &request, &solution, query->error);
    if (!solution) {
        return status;
    }
    stats_add(&result->stats, &solution->plan.stats);
    if (status == TSTAR_OK) {
        const size_t index = matrix_get_index(context, source, target);
        result->durations[index] = solution->plan.duration;
        if (matrix->powertrain) {
            result->energies[index] =
                tstar_flight_energy(matrix->powertrain, solution, nullptr).used_wh;
        }
    }
    tstar_result_destroy(solution);
    return status == TSTAR_NO_PATH ? TSTAR_OK : status;
}

static void add_energy_warnings(const tstar_request *request, const tstar_powertrain *powertrain,
                                size_t entry_count, tstar_matrix_result *result) {
    if (request->heights) {
        energy_warn_if_mass_estimated(powertrain, &result->warnings);
    }
    const double usable_wh = powertrain->battery_wh - powertrain->reserve_wh;
    size_t excess_count = 0;
    for (size_t i = 0; i < entry_count; i++) {
        excess_count += isfinite(result->energies[i]) && result->energies[i] > usable_wh;
    }
    if (excess_count > 0) {
        tstar_warnings_add(&result->warnings,
                           "%zu matrix entries need more than battery_wh - reserve_wh = %g Wh.",
                           excess_count, usable_wh);
    }
}

static double *allocate_entries(size_t count) {
    double *entries = calloc(count ? count : 1, sizeof *entries);
    for (size_t i = 0; entries && i < count; i++) {
        entries[i] = INFINITY;
    }
    return entries;
}

static tstar_status solve_matrix(tstar_planner *planner, matrix_context *context,
                                 const tstar_matrix *matrix, tstar_matrix_result *result) {
    const tstar_request *request = context->query.request;
    if (request->options.anytime) {
        return ERROR_SET(context->query.error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_ANYTIME,
                         "anytime is true; expected false for a matrix. Set epsilon instead.");
    }
    if (matrix->cruises_for_range && !matrix->powertrain) {
        return ERROR_SET(context->query.error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE,
                         "cruises_for_range is true without a powertrain; expected a power curve.");
    }
    size_t entry_count;
    if (!context->request_indexes ||
        ckd_mul(&entry_count, matrix->poses.source_count, matrix->poses.target_count) ||
        !(context->durations = result->durations = allocate_entries(entry_count)) ||
        (matrix->powertrain && !(result->energies = allocate_entries(entry_count)))) {
        return TSTAR_OUT_OF_MEMORY;
    }
    RETURN_IF_ERROR(add_poses(context, matrix, &result->warnings));
    if (!matrix->powertrain && !request->heights) {
        return matrix_search_pairs(context);
    }
    for (size_t source = 0; source < context->source_count; source++) {
        for (size_t target = 0; target < context->target_count; target++) {
            RETURN_IF_ERROR(solve_entry(planner, context, matrix, source, target, result));
        }
    }
    if (matrix->powertrain) {
        add_energy_warnings(request, matrix->powertrain, entry_count, result);
    }
    return TSTAR_OK;
}

tstar_status tstar_matrix_solve(tstar_planner *planner, const tstar_request *request,
                                const tstar_matrix *matrix, tstar_matrix_result **result,
                                tstar_error *error) {
    *result = calloc(1, sizeof **result);
    if (!*result) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    const size_t pose_count = matrix->poses.source_count + matrix->poses.target_count;
    matrix_context context = {.request_indexes = calloc(pose_count + 1, sizeof(size_t)),
                              .row_length = matrix->poses.target_count};
    tstar_error local_error; /* warnings quote it, so `query.error` must not be nullptr */
    tstar_status status;
    CLEANUP_IF_ERROR(status, query_begin(&context.query, planner, request, pose_count,
                                         &(*result)->stats, error ? error : &local_error));
    status = solve_matrix(planner, &context, matrix, *result);
cleanup:
    free(context.request_indexes);
    return query_end(&context.query, status);
}
