#include "service/collision/planning_space.h"

#include "service/motion/solver.h"
#include "service/trajectory/builder.h"

planning_space planning_space_from_options(const tstar_plan_options *options) {
    planning_space space = {.transitions = options->tuning.transitions,
                            .obstacles = {.map = options->map, .clearance = options->clearance}};
    motion_model_init(&space.model, &options->vehicle, options->wind);
    return space;
}

bool has_line_of_sight(const planning_space *space, tstar_vec2 from, tstar_vec2 offset) {
    const trajectory_segment line = segment_from_line(from, vec2_add(from, offset));
    return collision_is_segment_free(&space->obstacles, &line);
}

bool controls_are_collision_free(const planning_space *space, const tstar_segment *controls) {
    const trajectory_segment segment = segment_from_controls(controls, space->model.wind, 0);
    return collision_is_segment_free(&space->obstacles, &segment);
}

bool maneuver_is_collision_free(const planning_space *space, tstar_pose from,
                                const maneuver *controls) {
    if (collision_space_is_empty(&space->obstacles)) {
        return true;
    }
    trajectory_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const trajectory path =
        segments_from_maneuver(controls, &space->model, pose_get_position(from), segments);
    return collision_is_trajectory_free(&space->obstacles, &path);
}

bool connect_optimally(const planning_space *space, tstar_pose from, tstar_pose to,
                       maneuver *result) {
    return solver_find_fastest(&space->model, from, to, INFINITY, result) &&
           maneuver_is_collision_free(space, from, result);
}

bool connect_by_detour(const planning_space *space, tstar_pose from, tstar_pose to,
                       double max_duration, maneuver *result) {
    maneuver candidates[SOLVER_MAX_CANDIDATES];
    const size_t count =
        solver_list_candidates(&space->model, space->transitions, from, to, candidates);
    for (size_t i = 0; i < count && candidates[i].duration < max_duration; i++) {
        if (maneuver_is_collision_free(space, from, &candidates[i])) {
            *result = candidates[i];
            return true;
        }
    }
    return false;
}

bool connect_poses(const planning_space *space, tstar_pose from, tstar_pose to, double max_duration,
                   maneuver *result) {
    if (space->transitions == TSTAR_TRANSITIONS_OPTIMAL) {
        if (!solver_find_fastest(&space->model, from, to, max_duration, result)) {
            return false;
        }
        if (maneuver_is_collision_free(space, from, result)) {
            return true;
        }
    }
    return connect_by_detour(space, from, to, max_duration, result);
}
