/* Pairs that need no lattice are solved first. On the lattice, each target has one cost field that
 * all sources share, and each source has one search that is reused for every target. Any remaining
 * pair is planned separately.
 *
 * Until it is final, an entry is NaN if it has no trajectory, and is the negated duration if it has
 * one without a suboptimality bound. */
#include "service/base/error.h"
#include "service/plan/matrix.h"
#include "service/plan/stages.h"
#include "service/planners/lattice/search.h"

static double *get_entry(const matrix_context *matrix, size_t source, size_t target) {
    return &matrix->durations[matrix_get_index(matrix, source, target)];
}

static tstar_status plan_pair(const matrix_context *matrix, size_t source, size_t target,
                              plan_stage *run) {
    tstar_pose poses[] = {matrix->query.poses[source],
                          matrix->query.poses[matrix->source_count + target]};
    tstar_error error = {};
    plan_query pair = matrix->query;
    pair.options.wind_resolution = 0;
    pair.options.reproducible |= run == run_initial_stages; /* disables the stages' timeouts */
    pair.poses = poses;
    pair.pose_count = pair.route_pose_count = 2;
    pair.error = &error;
    RETURN_IF_ERROR(token_get_status(&pair.token));
    incumbent best = {};
    tstar_status status = run(&pair, &best);
    /* An entry cannot report that it was truncated, so that fails the whole matrix. */
    if (status == TSTAR_OK && run == run_all_stages && best.is_truncated &&
        !best.has_suboptimality_bound) {
        status = token_get_status(&pair.token) == TSTAR_OK ? TSTAR_LIMIT_EXCEEDED
                                                           : TSTAR_TIME_LIMIT_EXCEEDED;
    }
    const bool is_final = best.has_suboptimality_bound || run == run_all_stages;
    const double duration = best.path.count ? incumbent_get_duration(&best) : NAN;
    incumbent_free(&best);
    *get_entry(matrix, source, target) = status == TSTAR_NO_PATH ? INFINITY
                                         : is_final              ? duration
                                                                 : -duration;
    if (status == TSTAR_OK || status == TSTAR_NO_PATH) {
        return TSTAR_OK;
    }
    *matrix->query.error = error;
    return status;
}

static void search_row(const matrix_context *matrix, search_space *space, size_t source,
                       lattice_terminal *goals, size_t first_target, size_t count) {
    lattice_terminal start;
    terminal_init(&start, space, matrix->query.poses[source], false);
    lattice_search *search = nullptr;
    for (size_t i = 0; i < count && matrix->query.budget->status == TSTAR_OK; i++) {
        double *entry = get_entry(matrix, source, first_target + i);
        if (*entry >= 0) {
            continue;
        }
        if (search) {
            search_set_goal(search, &goals[i]);
        } else if (!(search = search_create_between(&start, &goals[i]))) {
            return;
        }
        double duration = isnan(*entry) ? INFINITY : -*entry;
        search_set_upper_bound(search, duration);
        if (search_find_path(search, space->options->epsilon)) {
            duration = min_double(search_get_duration(search), duration);
        }
        *entry = isfinite(duration) ? duration : NAN;
    }
    search_destroy(search);
}

static void search_columns(const matrix_context *matrix, const raster *cells, size_t first_target,
                           size_t count) {
    const plan_query *query = &matrix->query;
    tstar_plan_options options = query->options;
    options.refine = false; /* direct transitions are already tested */
    search_space space;
    lattice_terminal *goals = nullptr;
    if (space_open(&space, &options, cells, query->cache, query->budget, query->stats)) {
        edges_solve_all(&space.edges); /* a matrix uses nearly all of them */
        space_freeze_costs(&space);
        goals = arena_allocate(&space.memory, count * sizeof *goals);
    }
    for (size_t i = 0; goals && i < count; i++) {
        terminal_init(&goals[i], &space, query->poses[matrix->source_count + first_target + i],
                      false);
    }
    for (size_t source = 0; goals && source < matrix->source_count; source++) {
        search_row(matrix, &space, source, goals, first_target, count);
    }
    space_close(&space);
}

/* Sets `is_complete` if a pair without a lattice path has no other solution. */
static tstar_status search_lattice(const matrix_context *matrix, bool *is_complete) {
    const plan_query *query = &matrix->query;
    const raster_request request = query_get_raster_request(query);
    raster cells;
    RETURN_IF_ERROR(raster_build(&request, 0, &cells, query->error));
    /* The cost fields of one batch of targets take at most half of the memory limit. */
    const size_t field_bytes = 2 * sizeof(uint32_t) * (size_t)(cells.grid->width + TILE_SIDE) *
                               (size_t)(cells.grid->height + TILE_SIDE);
    const size_t batch_size = query->options.memory_limit / 2 / field_bytes + 1;
    for (size_t offset = 0; offset < matrix->target_count; offset += batch_size) {
        const size_t tail_count = matrix->target_count - offset;
        search_columns(matrix, &cells, offset, tail_count < batch_size ? tail_count : batch_size);
    }
    *is_complete = cells.is_exact && !query->options.refine;
    raster_free(&cells);
    return query->budget->status;
}

tstar_status matrix_search_pairs(const matrix_context *matrix) {
    /* Where the lattice suits the map, sharing it is much faster than a contact search per pair. */
    const bool prefers_lattice =
        query_has_suitable_lattice(&matrix->query) || !matrix->query.options.refine;
    const size_t width = matrix->target_count, pair_count = matrix->source_count * width;
    bool is_complete = true;
    for (size_t i = 0; i < pair_count; i++) {
        RETURN_IF_ERROR(plan_pair(matrix, i / width, i % width,
                                  prefers_lattice ? try_direct_connection : run_initial_stages));
        is_complete &= *get_entry(matrix, i / width, i % width) >= 0;
    }
    if (!is_complete) {
        RETURN_IF_ERROR(search_lattice(matrix, &is_complete));
    }
    for (size_t i = 0; i < pair_count; i++) {
        double *entry = get_entry(matrix, i / width, i % width);
        if (isnan(*entry) && is_complete) {
            *entry = INFINITY;
        } else if (isnan(*entry)) {
            RETURN_IF_ERROR(plan_pair(matrix, i / width, i % width, run_all_stages));
        }
    }
    return TSTAR_OK;
}
