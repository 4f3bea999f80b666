/* The validator of every trajectory: a planner's result, a mission's leg, or a simulation. It
 * reuses no result of the producer, and it never allocates. */
#pragma once

#include "service/base/cancellation.h"
#include "service/collision/collision.h"
#include "service/validate/finding.h"

/* A zeroed member disables its check. */
typedef struct trajectory_rules {
    collision_space obstacles;
    const tstar_vehicle *vehicle; /* limits the controls of analytic segments */
    const tstar_climb_limits *climb_limits;
    const tstar_pose *poses; /* must equal the fixed vertices, in order; a heading may be free */
    const altitude_set *pose_altitudes; /* the permitted altitudes at each of `poses` */
    size_t pose_count;
    double length_scale; /* widens the continuity tolerance, as a lattice's cell size must */

    /* The trajectory is a takeoff or a landing. On a runway it is exempt from the minimum
     * altitudes and must only avoid terrain. A VTOL's vertical segments are exempt from both. */
    bool touches_ground;

    /* If positive, the approaches and `min_agl` are computed even without a violation, and the
     * approaches are searched up to this distance. */
    double search_distance;
    const tstar_scene *scene;        /* converts distances in findings to metres on the ground */
    const cancellation_token *token; /* only its callback is polled, not its deadline */
} trajectory_rules;

typedef enum trajectory_check : uint8_t {
    CHECK_CONTINUITY,
    CHECK_VEHICLE_LIMITS,
    CHECK_POSES,
    CHECK_MAP,           /* obstacles at all altitudes */
    CHECK_ZONE_VOLUMES,  /* zones with a floor or a ceiling */
    CHECK_ALTITUDE_BAND, /* terrain and altitude limits */
    CHECK_CLIMB_RATE,
    CHECK_OTHER_OBSTACLES, /* the rest of the collision_space, such as traffic */
    TRAJECTORY_CHECK_COUNT,
} trajectory_check;

typedef struct trajectory_validation {
    finding findings[TRAJECTORY_CHECK_COUNT]; /* if a check passed, only its null `code` is set */
    tstar_approach map_approach, volume_approach; /* in the plane; INFINITY if not computed */
    double min_agl; /* INFINITY if not computed, without terrain, or on a runway */
} trajectory_validation;

/* Runs every check on the non-empty `path`. Returns the first finding in `result`, or nullptr if
 * `path` is valid. After a cancellation, CHECK_MAP fails. */
const finding *validate_trajectory(const trajectory_rules *rules, const trajectory *path,
                                   trajectory_validation *result);

/* Validates a planner's `path`. Returns TSTAR_OK, TSTAR_CANCELLED, or TSTAR_INTERNAL_ERROR with the
 * finding in `error`, which may be nullptr. */
[[nodiscard]] tstar_status require_valid_trajectory(const trajectory_rules *rules,
                                                    const trajectory *path, tstar_error *error);
