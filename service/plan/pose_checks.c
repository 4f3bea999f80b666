#include "service/plan/pose_checks.h"

#include <stdio.h>

#include "service/base/error.h"
#include "service/planners/vertical/planner.h"
#include "service/world/obstacles.h"

static tstar_status check_height(const tstar_request *request, tstar_vec2 position,
                                 tstar_height height, char *reason, size_t reason_size) {
    if (!request->heights) {
        return TSTAR_OK;
    }
    if (!check_pose_height(request->heights, height, reason, reason_size)) {
        return TSTAR_INVALID_ARGUMENT;
    }
    const collision_space space =
        collision_space_from_heights(request->heights, request->options.clearance);
    return get_pose_altitudes(&space, -INFINITY, position, height, reason, reason_size).count
               ? TSTAR_OK
               : TSTAR_VIA_BLOCKED;
}

tstar_status request_check_position(const tstar_request *request, tstar_vec2 position,
                                    tstar_height height, char *reason, size_t reason_size) {
    const map_position_status status =
        map_check_position(request_get_full_height_map(request), position,
                           request->options.clearance, reason, reason_size);
    if (status != MAP_POSITION_FREE) {
        return status == MAP_POSITION_OUTSIDE ? TSTAR_OUTSIDE_MAP : TSTAR_VIA_BLOCKED;
    }
    return check_height(request, position, height, reason, reason_size);
}

tstar_status query_add_pose_with_height(plan_query *query, tstar_pose pose, tstar_height height,
                                        tstar_subject subject, size_t index) {
    RETURN_IF_ERROR(query_add_pose(query, pose, subject, index));
    char reason[TSTAR_ERROR_DETAIL_SIZE];
    const tstar_status status =
        check_height(query->request, pose_get_position(pose), height, reason, sizeof reason);
    if (status == TSTAR_OK) {
        return TSTAR_OK;
    }
    query->pose_count--;
    return query_reject_pose(query, status, subject, index, reason);
}

tstar_status request_check_pose(tstar_planner *planner, const tstar_request *request,
                                const tstar_pose *pose, tstar_height height, tstar_subject subject,
                                size_t index, tstar_error *error) {
    plan_query query;
    tstar_stats stats;
    const tstar_status status = query_begin(&query, planner, request, 1, &stats, error);
    return query_end(&query, status == TSTAR_OK && pose
                                 ? query_add_pose_with_height(&query, *pose, height, subject, index)
                                 : status);
}

double request_get_amsl(const tstar_request *request, tstar_vec2 position, tstar_height height) {
    if (!request->heights || height.datum == TSTAR_DATUM_NONE) {
        return NAN;
    }
    const bool is_agl = height.datum == TSTAR_DATUM_AGL;
    return height.metres + (is_agl ? tstar_terrain_ground(request->heights->terrain, position) : 0);
}
