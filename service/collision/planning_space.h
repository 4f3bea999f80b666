/* A vehicle among obstacles: collision-free transitions between poses, in the plane. */
#pragma once

#include "service/collision/collision.h"
#include "service/motion/maneuver.h"
#include "tstar/plan.h"

/* Lengths are in the map's units. Maneuvers are planar, so `obstacles` has no `heights`. */
typedef struct planning_space {
    motion_model model;
    tstar_transition_model transitions;
    collision_space obstacles;
} planning_space;

planning_space planning_space_from_options(const tstar_plan_options *options);

/* Whether the ground track from `from` to `from + offset` is collision-free. */
bool has_line_of_sight(const planning_space *space, tstar_vec2 from, tstar_vec2 offset);

/* `controls` are propagated in the model's wind. */
bool controls_are_collision_free(const planning_space *space, const tstar_segment *controls);
bool maneuver_is_collision_free(const planning_space *space, tstar_pose from,
                                const maneuver *controls);

/* Typical costs, for budget_charge_work. */
constexpr size_t CONNECT_OPTIMALLY_NS = 10'000;
constexpr size_t CONNECT_POSES_NS = 20'000;

/* Finds the time-optimal maneuver. Returns false if it collides. */
bool connect_optimally(const planning_space *space, tstar_pose from, tstar_pose to,
                       maneuver *result);

/* Finds the fastest collision-free candidate that takes less than `max_duration`. */
bool connect_poses(const planning_space *space, tstar_pose from, tstar_pose to, double max_duration,
                   maneuver *result);

/* As connect_poses, when the time-optimal maneuver is known to collide. */
bool connect_by_detour(const planning_space *space, tstar_pose from, tstar_pose to,
                       double max_duration, maneuver *result);
