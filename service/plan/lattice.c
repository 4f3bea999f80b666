/* The stage that runs T*ε on successively finer or wider rasters, until one has a path. */
#include <assert.h>
#include <limits.h>

#include "service/base/error.h"
#include "service/plan/stages.h"
#include "service/planners/lattice/search.h"
#include "service/trajectory/builder.h"

constexpr double MIN_ANYTIME_EPSILON = 0.004; /* below this, the next search uses 0 */
constexpr double ANYTIME_FRACTION = 0.8; /* of the remaining time; the rest is for optimizing */
constexpr double WIND_TOLERANCE_FRACTION = 1e-13; /* of v_max; less does not change a table's key */
constexpr double MAX_TURN_RADIUS_CELLS = 4;       /* above this, a lattice rarely has a path */
constexpr unsigned REFINED_ATTEMPT_COUNT =
    2; /* near and wide; then the dense contact search runs */

static bool has_suboptimality_bound(const tstar_plan_options *options) {
    const tstar_tuning *tuning = &options->tuning;
    const bool is_calm = options->wind.x == 0 && options->wind.y == 0;
    const bool is_admissible = tuning->algorithm == TSTAR_ALGORITHM_TSTAR ||
                               tuning->edge_bound == TSTAR_EDGE_BOUND_AIR_FRAME ||
                               (is_calm && tuning->edge_bound != TSTAR_EDGE_BOUND_DUBINS_OBSTACLES);
    return is_admissible && (is_calm || tuning->heuristic == TSTAR_HEURISTIC_SWEEP) &&
           tuning->transitions == TSTAR_TRANSITIONS_OPTIMAL;
}

/* Searches until it improves on the incumbent or proves it within 1 + `epsilon`. */
static tstar_status search_lattice_path(const plan_query *query, lattice_search *search,
                                        double epsilon, incumbent *best) {
    search_set_upper_bound(search, incumbent_get_duration(best));
    if (search_find_path(search, epsilon)) {
        trajectory path = {};
        budget_fail(query->budget, search_get_trajectory(search, &path));
        if (query->budget->status == TSTAR_OK) {
            incumbent_submit(best, &path, "lattice");
        }
        trajectory_free(&path);
    }
    RETURN_IF_ERROR(query->budget->status);
    if (!best->path.count) {
        return TSTAR_NO_PATH;
    }
    best->lattice_bound = fmax(best->lattice_bound, search_get_lower_bound(search));
    best->has_suboptimality_bound = has_suboptimality_bound(&query->options);
    return TSTAR_OK;
}

/* The incumbent has a path, so exceeding the time or memory limit only ends the improvement. */
static tstar_status reduce_epsilon(const plan_query *query, lattice_search *search,
                                   incumbent *best) {
    const cancellation_token *parent_token = query->budget->token;
    const cancellation_token stage_token = token_split(parent_token, ANYTIME_FRACTION);
    query->budget->token = &stage_token;
    tstar_status status = TSTAR_OK;
    for (double epsilon = query->options.epsilon; status == TSTAR_OK && epsilon > 0;) {
        epsilon = fmin(epsilon, incumbent_get_duration(best) / best->lattice_bound - 1) / 2;
        epsilon = epsilon >= MIN_ANYTIME_EPSILON && best->lattice_bound > 0 ? epsilon : 0;
        status = search_lattice_path(query, search, epsilon, best);
    }
    query->budget->token = parent_token;
    query->budget->status = TSTAR_OK;
    return status == TSTAR_CANCELLED ? status : TSTAR_OK;
}

static tstar_status search_lattice_in_wind(const plan_query *query, tstar_vec2 wind,
                                           const raster *cells, incumbent *best) {
    tstar_plan_options options = query->options;
    options.wind = wind;
    search_space space;
    slow_lattice *slow = nullptr;
    lattice_search *search = nullptr;
    if (space_open(&space, &options, cells, query->cache, query->budget, query->stats)) {
        slow = slow_lattice_apply(&space, query->poses, query->pose_count);
        space_freeze_costs(&space);
        search = search_create(&space, query->poses, query->pose_count);
    }
    tstar_status status =
        search ? search_lattice_path(query, search, options.epsilon, best) : query->budget->status;
    if (status == TSTAR_OK && options.anytime) {
        status = reduce_epsilon(query, search, best);
    }
    search_destroy(search);
    slow_lattice_destroy(slow);
    space_close(&space);
    return status;
}

/* Measured winds never repeat, so a route may be selected on the table of a rounded wind. Returns
 * false if rounding has no effect, or gives a wind that is too strong for the vehicle. */
static bool round_wind(const tstar_plan_options *options, tstar_vec2 *rounded_wind) {
    const double step = options->wind_resolution;
    if (step == 0) {
        return false;
    }
    *rounded_wind =
        (tstar_vec2){round(options->wind.x / step) * step, round(options->wind.y / step) * step};
    return vec2_get_length(vec2_sub(*rounded_wind, options->wind)) >
               WIND_TOLERANCE_FRACTION * options->vehicle.v_max &&
           tstar_vehicle_check(&options->vehicle, *rounded_wind, nullptr) == TSTAR_OK;
}

/* Connects the poses of `source` again in the true wind. Returns TSTAR_NO_PATH on a collision. */
static tstar_status reconnect_poses(const plan_query *query, const trajectory *source,
                                    trajectory *path) {
    assert(source->items);
    tstar_pose from = segment_get_start_pose(source->items);
    RETURN_IF_ERROR(trajectory_begin(path, query->poses[0]));
    for (const trajectory_segment *segment = source->items; segment < source->items + source->count;
         segment++) {
        if (segment->end_vertex < VERTEX_FREE) {
            continue;
        }
        if (!budget_charge_work(query->budget, CONNECT_POSES_NS)) {
            return query->budget->status;
        }
        const tstar_pose to = segment_get_end_pose(segment);
        maneuver controls = {};
        const bool is_stationary = segment->duration == 0 && vertex_is_fixed(segment->start_vertex);
        if (!is_stationary && !connect_poses(&query->space, from, to, INFINITY, &controls)) {
            return TSTAR_NO_PATH;
        }
        RETURN_IF_ERROR(trajectory_append_maneuver(path, &query->space.model, &controls, to,
                                                   segment->end_vertex));
        from = to;
    }
    return TSTAR_OK;
}

static tstar_status search_lattice_in_rounded_wind(const plan_query *query, tstar_vec2 wind,
                                                   const raster *cells, incumbent *best) {
    incumbent candidate = {};
    trajectory path = {};
    tstar_status status;
    CLEANUP_IF_ERROR(status, search_lattice_in_wind(query, wind, cells, &candidate));
    const double start_time = get_monotonic_seconds();
    status = reconnect_poses(query, &candidate.path, &path);
    query->stats->solve_seconds += get_monotonic_seconds() - start_time;
    if (status == TSTAR_OK) {
        incumbent_submit(best, &path, "lattice");
        best->lattice_bound = candidate.lattice_bound;
    }
cleanup:
    trajectory_free(&path);
    incumbent_free(&candidate);
    return status;
}

static tstar_status search_raster(const plan_query *query, const raster *cells, incumbent *best) {
    tstar_vec2 wind;
    const tstar_status status = !best->path.count && round_wind(&query->options, &wind)
                                    ? search_lattice_in_rounded_wind(query, wind, cells, best)
                                    : TSTAR_NO_PATH;
    return status == TSTAR_NO_PATH ? search_lattice_in_wind(query, query->options.wind, cells, best)
                                   : status;
}

tstar_status run_lattice_search(const plan_query *query, incumbent *best) {
    const bool may_improve =
        query->options.anytime && best->lattice_bound < incumbent_get_duration(best) * (1 - 1e-9);
    const unsigned attempt_count = query_allows_contacts(query) ? REFINED_ATTEMPT_COUNT : UINT_MAX;
    const raster_request request = query_get_raster_request(query);
    tstar_status status = best->has_suboptimality_bound && !may_improve ? TSTAR_OK : TSTAR_NO_PATH;
    for (unsigned attempt = 0; status == TSTAR_NO_PATH && attempt < attempt_count; attempt++) {
        raster cells;
        status = raster_build(&request, attempt, &cells, query->error);
        if (status != TSTAR_OK) {
            break;
        }
        best->cell_size = cells.cell_size;
        const bool can_turn =
            query->space.model.radius_slow <= MAX_TURN_RADIUS_CELLS * cells.cell_size;
        status = attempt == 0 || can_turn ? search_raster(query, &cells, best) : TSTAR_NO_PATH;
        raster_free(&cells);
    }
    return status == TSTAR_NO_PATH ? TSTAR_OK : status;
}
