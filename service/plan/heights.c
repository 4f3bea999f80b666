/* Planning with heights: altitudes for the planar trajectory, or else a detour or a 3-D search. */
#include "service/base/error.h"
#include "service/collision/altitude_constraints.h"
#include "service/plan/pose_checks.h"
#include "service/plan/stages.h"
#include "service/planners/vertical/planner.h"

/* A lateral detour within this fraction of the planar duration makes a search unnecessary. */
constexpr double NEGLIGIBLE_DETOUR_FRACTION = 0.001;

/* Added to the clearance, because the vertical planner keeps PLANNING_MARGIN_M from every zone. */
constexpr double DETOUR_MARGIN_M = 2 * PLANNING_MARGIN_M;

static tstar_status reject_pose(const plan_query *query, size_t index, tstar_status status,
                                const char *reason) {
    if (index > 0 && index + 1 < query->pose_count) {
        return query_reject_pose(query, status, TSTAR_SUBJECT_VIA, index - 1, reason);
    }
    return query_reject_pose(query, status, index == 0 ? TSTAR_SUBJECT_START : TSTAR_SUBJECT_GOAL,
                             0, reason);
}

/* Without terrain or `min_amsl` the ground is unknown, so the lowest pose sets the floor. */
static tstar_status find_min_altitude(const plan_query *query, double *min_altitude) {
    const tstar_heights *heights = query->request->heights;
    *min_altitude =
        heights->terrain || heights_get_limits(heights).amsl.min > -INFINITY ? -INFINITY : INFINITY;
    for (size_t i = 0; i < query->pose_count; i++) {
        const tstar_height height = request_get_height(query->request, i);
        char reason[TSTAR_ERROR_DETAIL_SIZE];
        if (!check_pose_height(heights, height, reason, sizeof reason)) {
            return reject_pose(query, i, TSTAR_INVALID_ARGUMENT, reason);
        }
        if (height.datum == TSTAR_DATUM_AMSL) {
            *min_altitude = min_double(*min_altitude, height.metres);
        }
    }
    return *min_altitude < INFINITY
               ? TSTAR_OK
               : ERROR_SET(query->error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_ALTITUDE,
                           "The minimum altitude is undefined; expected terrain, `min_amsl`, or a "
                           "pose with `amsl`.");
}

static tstar_status find_pose_altitudes(const plan_query *query, double min_altitude,
                                        altitude_set *altitudes) {
    const collision_space space =
        collision_space_from_heights(query->request->heights, query->options.clearance);
    for (size_t i = 0; i < query->pose_count; i++) {
        char reason[TSTAR_ERROR_DETAIL_SIZE];
        altitudes[i] =
            get_pose_altitudes(&space, min_altitude, pose_get_position(query->poses[i]),
                               request_get_height(query->request, i), reason, sizeof reason);
        if (!altitudes[i].count) {
            return reject_pose(query, i, TSTAR_VIA_BLOCKED, reason);
        }
    }
    return TSTAR_OK;
}

/* Plans in the plane around the zones that cannot be passed below, as if they had no ceiling.
 * Returns TSTAR_NO_PATH if that gives no trajectory with permitted altitudes. */
static tstar_status plan_lateral_detour(const plan_query *query, const vertical_request *vertical,
                                        incumbent *detour) {
    plan_query lateral_query = *query;
    collision_space *obstacles = &lateral_query.space.obstacles;
    lateral_query.options.map = obstacles->map = heights_get_surface_map(vertical->heights);
    lateral_query.options.clearance = obstacles->clearance += DETOUR_MARGIN_M;
    lateral_query.error = nullptr;
    for (size_t i = 0; i < query->pose_count; i++) {
        if (!obstacles->map ||
            !has_line_of_sight(&lateral_query.space, pose_get_position(query->poses[i]),
                               (tstar_vec2){})) {
            return TSTAR_NO_PATH;
        }
    }
    const tstar_status status = run_all_stages(&lateral_query, detour);
    if (status == TSTAR_LIMIT_EXCEEDED && query->budget->status == TSTAR_OK) {
        return TSTAR_NO_PATH; /* a raster's size limit, which the vertical search does not have */
    }
    return status == TSTAR_OK ? vertical_fit_altitudes(vertical, &detour->path) : status;
}

/* Searches in 3-D near the planar `reference`, and submits the result to `candidate`. A search that
 * fails or is truncated is not an error if `candidate` already has a trajectory. */
static tstar_status run_vertical_search(const plan_query *query, vertical_request vertical,
                                        const trajectory *reference, incumbent *candidate) {
    vertical.is_optional = candidate->path.count > 0;
    vertical_result result = {};
    tstar_status status = vertical_search(&vertical, reference, &result, query->error);
    query->stats->expanded += result.expansion_count;
    if (status == TSTAR_OK && result.is_truncated && query->options.reproducible) {
        status = query->budget->status;
    }
    if (status == TSTAR_OK &&
        trajectory_get_duration(&result.path) < incumbent_get_duration(candidate)) {
        incumbent_submit(candidate, &result.path, "heights");
        candidate->is_truncated = result.is_truncated;
        candidate->cell_size = 0;
    }
    trajectory_free(&result.path);
    const bool is_limit = status == TSTAR_LIMIT_EXCEEDED || status == TSTAR_TIME_LIMIT_EXCEEDED;
    candidate->is_truncated |= is_limit;
    candidate->is_proved_infeasible =
        !vertical.is_optional && status == TSTAR_NO_PATH && result.is_proved_infeasible;
    const bool is_recoverable =
        status == TSTAR_NO_PATH || (is_limit && !query->options.reproducible);
    return vertical.is_optional && is_recoverable ? TSTAR_OK : status;
}

/* Replaces a planar incumbent that has no permitted altitudes. Its lower bound remains valid. */
static tstar_status replace_incumbent(const plan_query *query, const vertical_request *vertical,
                                      incumbent *best) {
    incumbent candidate = {};
    tstar_status status = plan_lateral_detour(query, vertical, &candidate);
    if (status != TSTAR_OK) {
        incumbent_free(&candidate);
    }
    const double acceptable_duration =
        incumbent_get_duration(best) * (1 + NEGLIGIBLE_DETOUR_FRACTION);
    if ((status == TSTAR_OK || status == TSTAR_NO_PATH) &&
        incumbent_get_duration(&candidate) > acceptable_duration) {
        status = run_vertical_search(query, *vertical, &best->path, &candidate);
    }
    const double bound = max_double(min_double(best->lower_bound, incumbent_get_duration(best)),
                                    vertical_compute_min_duration(vertical));
    candidate.lattice_bound = candidate.lower_bound =
        min_double(bound, incumbent_get_duration(&candidate));
    candidate.has_suboptimality_bound = incumbent_is_within(&candidate, query->options.epsilon);
    candidate.method = "heights";
    incumbent_free(best);
    *best = candidate;
    return status;
}

tstar_status plan_route_with_heights(const plan_query *query, altitude_set *pose_altitudes,
                                     incumbent *best) {
    const tstar_request *request = query->request;
    vertical_request vertical = {.space = &query->space,
                                 .heights = request->heights,
                                 .rates = request->rates,
                                 .poses = query->poses,
                                 .altitudes = pose_altitudes,
                                 .pose_count = query->pose_count,
                                 .refine = request->options.refine,
                                 .anytime = request->options.anytime,
                                 .budget = query->budget};
    RETURN_IF_ERROR(find_min_altitude(query, &vertical.min_altitude));
    RETURN_IF_ERROR(find_pose_altitudes(query, vertical.min_altitude, pose_altitudes));
    const tstar_status planar_status = run_all_stages(query, best);
    for (size_t i = 0; i < best->obstacles.count; i++) {
        best->obstacles.items[i] =
            heights_get_original_obstacle(request->heights, best->obstacles.items[i]);
    }
    RETURN_IF_ERROR(planar_status);
    const tstar_status status = vertical_fit_altitudes(&vertical, &best->path);
    return status == TSTAR_NO_PATH ? replace_incumbent(query, &vertical, best) : status;
}
