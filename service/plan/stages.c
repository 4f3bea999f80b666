#include "service/plan/stages.h"

#include "service/base/error.h"
#include "service/optimize/optimize.h"

constexpr double NEGLIGIBLE_GAP_FRACTION =
    1e-4; /* of the lower bound; a smaller gap is not optimized */

/* Fractions of the remaining time. */
constexpr double OPTIONAL_STAGE_FRACTION = 0.6; /* reserves time for the lattice */
constexpr double MIN_SECTION_FRACTION = 0.2;

/* On any status, `best` remains valid and its duration does not increase. */
static tstar_status optimize_incumbent(const plan_query *query, incumbent *best) {
    const double min_gap = NEGLIGIBLE_GAP_FRACTION / max_double(query_get_work_scale(query), 1);
    if (!query->options.refine || !best->path.count || best->is_optimized ||
        incumbent_is_within(best, min_gap)) {
        return TSTAR_OK;
    }
    best->is_optimized = true;
    const optimize_request request = {
        &query->space, best->cell_size > 0 ? best->cell_size : query->space.model.radius_fast,
        query->budget->token};
    trajectory path = {};
    tstar_status status;
    CLEANUP_IF_ERROR(status, trajectory_append_segments(&path, best->path.items, best->path.count));
    status = optimize_trajectory(&request, &path);
    /* With legs of very different lengths, rounding can move a short leg's end off its pose. */
    const trajectory_rules rules = query_get_rules(query, best->cell_size);
    const tstar_status validity = require_valid_trajectory(&rules, &path, nullptr);
    if (validity == TSTAR_OK) {
        const trajectory previous_path = best->path;
        best->path = path;
        path = previous_path;
    } else if (validity == TSTAR_CANCELLED) {
        status = validity;
    }
cleanup:
    trajectory_free(&path);
    return status;
}

typedef struct stage_entry {
    plan_stage *run;
    bool is_optional; /* a later stage may find a trajectory if this exceeds a limit */
} stage_entry;

static const stage_entry STAGES[] = {
    {try_direct_connection, false},    {compute_lower_bound, true}, {run_contact_search, true},
    {optimize_incumbent, false},       {run_lattice_search, false}, {check_connectivity, false},
    {run_dense_contact_search, false}, {optimize_incumbent, false},
};

constexpr size_t INITIAL_STAGE_COUNT = 3;

/* Runs `run` with `fraction` of the remaining time, or all of it for a reproducible plan. */
static tstar_status run_stage_with_timeout(plan_stage *run, double fraction,
                                           const plan_query *query, incumbent *best) {
    if (fraction == 1 || query->options.reproducible) {
        return run(query, best);
    }
    resource_budget *budget = query->budget;
    const cancellation_token *outer_token = budget->token;
    const cancellation_token stage_token = token_split(outer_token, fraction);
    budget->token = &stage_token;
    const tstar_status status = run(query, best);
    budget->token = outer_token;
    return status;
}

static tstar_status run_stage(const plan_query *query, const stage_entry *stage, incumbent *best) {
    const tstar_status status = run_stage_with_timeout(
        stage->run, stage->is_optional ? OPTIONAL_STAGE_FRACTION : 1, query, best);
    const bool is_recoverable =
        status == TSTAR_LIMIT_EXCEEDED ||
        (status == TSTAR_TIME_LIMIT_EXCEEDED && !query->options.reproducible);
    if (!is_recoverable || !(best->path.count || stage->is_optional)) {
        return status;
    }
    best->is_truncated = true;
    query->budget->status = TSTAR_OK;
    route_tangents_free(&best->tangents); /* an interrupted search may have dropped entries */
    if (query->error) {
        query->error->detail[0] = '\0';
    }
    return TSTAR_OK;
}

static tstar_status run_stages(const plan_query *query, size_t stage_count, incumbent *best) {
    tstar_status status = TSTAR_OK;
    for (size_t i = 0; status == TSTAR_OK && i < stage_count; i++) {
        status = run_stage(query, &STAGES[i], best);
        /* A lower bound on all trajectories also bounds the lattice's paths. */
        if (query->options.refine && !best->has_suboptimality_bound && best->method &&
            strcmp(best->method, "lattice") != 0 &&
            incumbent_is_within(best, query->options.epsilon)) {
            best->lattice_bound = best->lower_bound;
            best->has_suboptimality_bound = true;
        }
    }
    route_tangents_free(&best->tangents);
    return status;
}

tstar_status run_initial_stages(const plan_query *query, incumbent *best) {
    return run_stages(query, INITIAL_STAGE_COUNT, best);
}

static tstar_status plan_section(const plan_query *query, incumbent *best) {
    RETURN_IF_ERROR(run_stages(query, ARRAY_LENGTH(STAGES), best));
    if (best->path.count) {
        return TSTAR_OK;
    }
    return ERROR_SET(
        query->error, TSTAR_NO_PATH, TSTAR_SUBJECT_NONE,
        "No path was found, although the free space is connected: no sequence of turns with the "
        "minimum turn radius of %g appears to fit. Free or change a heading, or reduce "
        "clearance%s.",
        query->space.model.radius_slow,
        query->options.refine ? "" : ", change cell_size or enable refine");
}

/* A via point with a fixed heading makes the problems on its two sides independent. The route is
 * therefore planned in sections, and one difficult leg does not enlarge the other searches. */
tstar_status run_all_stages(const plan_query *query, incumbent *best) {
    if (!query_prefers_contacts(query) || query->options.anytime || query->pose_count == 2) {
        return plan_section(query, best);
    }
    for (size_t start = 0, end = 1; end < query->pose_count; end++) {
        if (isnan(query->poses[end].heading) && end + 1 < query->pose_count) {
            continue;
        }
        plan_query section = *query;
        section.poses += start;
        section.first_pose += start;
        section.pose_count = end - start + 1;
        /* Reserves time for later sections; on a timeout, retries with all remaining time. */
        const double fraction = max_double(
            (double)(end - start) / (double)(query->pose_count - 1 - start), MIN_SECTION_FRACTION);
        incumbent solution = {};
        tstar_status status = run_stage_with_timeout(plan_section, fraction, &section, &solution);
        if (status == TSTAR_TIME_LIMIT_EXCEEDED && fraction < 1 && !query->options.reproducible) {
            incumbent_free(&solution);
            query->budget->status = TSTAR_OK;
            status = plan_section(&section, &solution);
        }
        const tstar_status append_status = incumbent_append(best, &solution);
        incumbent_free(&solution);
        RETURN_IF_ERROR(status);
        RETURN_IF_ERROR(append_status);
        start = end;
    }
    return TSTAR_OK;
}
