/* The checks of validate_trajectory. Each sets its own finding in `result` if it fails. */
#pragma once

#include "service/validate/trajectory.h"

typedef void trajectory_checker(const trajectory_rules *rules, const trajectory *path,
                                trajectory_validation *result);

/* In motion_checks.c. */
trajectory_checker check_continuity, check_vehicle_limits, check_required_poses, check_climb_rate;

/* In collision_checks.c. */
trajectory_checker check_map_obstacles, check_zone_volumes, check_altitude_band,
    check_other_obstacles;
