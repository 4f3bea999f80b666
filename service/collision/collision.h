/* The collision queries of every planner, optimizer and validator. A query takes a segment or a
 * trajectory, so altitude and time are always arguments. None allocates or locks.
 *
 * To add a kind of obstacle, add a member to collision_space and collision_space_is_empty, a file
 * that implements its queries, and a row to OBSTACLE_CHECKERS in collision.c. */
#pragma once

#include "service/collision/altitude_set.h"
#include "service/trajectory/trajectory.h"
#include "service/world/line_segment.h"

/* Borrows its obstacles, each of which may be nullptr. Copy it and clear a member to ignore those.
 * A planar segment occupies all altitudes, and therefore always violates `heights`. */
typedef struct collision_space {
    const tstar_map *map;         /* obstacles at all altitudes, and the bounds */
    double clearance;             /* horizontal, from `map` and from everything in `heights` */
    const tstar_heights *heights; /* terrain, altitude limits, and zones with a floor or ceiling */
    const struct traffic_obstacle *traffic;
} collision_space;

/* `heights` and its full-height obstacles. */
static inline collision_space collision_space_from_heights(const tstar_heights *heights,
                                                           double clearance) {
    return (collision_space){.map = heights->walls, .clearance = clearance, .heights = heights};
}

static inline bool collision_space_is_empty(const collision_space *space) {
    return !space->map && !space->heights && !space->traffic;
}

/* Extends tstar_breach_kind. */
typedef enum violation_kind {
    VIOLATION_NONE = TSTAR_BREACH_NONE,
    VIOLATION_OBSTACLE = TSTAR_BREACH_OBSTACLE, /* of `map`, or a zone of `heights` */
    VIOLATION_UNKNOWN_GROUND = TSTAR_BREACH_UNKNOWN_GROUND,
    VIOLATION_MIN_AGL = TSTAR_BREACH_MIN_AGL,
    VIOLATION_MAX_AGL = TSTAR_BREACH_MAX_AGL,
    VIOLATION_MIN_AMSL = TSTAR_BREACH_MIN_AMSL,
    VIOLATION_MAX_AMSL = TSTAR_BREACH_MAX_AMSL,
    VIOLATION_TRAFFIC,
} violation_kind;

typedef struct collision_violation {
    violation_kind kind;
    /* If the space has `heights`, `zone` indexes the zones that those were created from. For
     * VIOLATION_TRAFFIC only `zone` is set, to the index of the other aircraft. */
    tstar_obstacle obstacle;
    size_t segment_index;
    trajectory_point point;
    double altitude_limit; /* the nearest altitude without this violation; NAN if there is none */
} collision_violation;

constexpr collision_violation NO_VIOLATION = {.kind = VIOLATION_NONE, .altitude_limit = NAN};

/* Neither function accepts a collision. They may reject a margin below the tolerances that
 * tstar_map_segment_clear and tstar_heights_check document. */
bool collision_is_segment_free(const collision_space *space, const trajectory_segment *segment);
bool collision_is_trajectory_free(const collision_space *space, const trajectory *path);

/* The earliest violation, located to 5 mm. Its kind is VIOLATION_NONE if `path` is free. Against
 * `map` it propagates the controls of each analytic segment, and does not rely on its `end`. */
collision_violation collision_find_violation(const collision_space *space, const trajectory *path);

/* The minimum horizontal distance from `path` to `map`, and to the zones of `heights` at the
 * altitudes that they block, but at most `max_distance`. A small `max_distance` is faster. It is 0
 * if `path` touches or enters an obstacle, or if a sample lies outside the map's bounds. */
double collision_compute_distance(const collision_space *space, const trajectory *path,
                                  double max_distance);

/* As collision_compute_distance, but negative inside a zone of `map`, by the depth of the deepest
 * vertex. That gives an optimizer a gradient out of the zone. */
double collision_compute_signed_distance(const collision_space *space, const trajectory *path,
                                         double max_distance);

/* Where collision_compute_distance is first attained; `time` is on the clock of `path`. If it is
 * `max_distance`, the obstacle's kind is TSTAR_OBSTACLE_NONE. */
tstar_approach collision_find_closest_approach(const collision_space *space, const trajectory *path,
                                               double max_distance);

/* The following functions read only `heights`, which must not be nullptr, and `clearance`. */

/* The minimum height above the highest ground within the clearance, to 0.1 m, but at most
 * `max_height`. It is `max_height` without terrain, and -INFINITY over unknown ground. */
double collision_compute_min_agl(const collision_space *space, const trajectory *path,
                                 double max_height);

/* Encloses a ground track that stays within `max_deviation` of `line`. */
typedef struct swept_line {
    line_segment line;
    double max_deviation;
} swept_line;

static inline swept_line segment_get_swept_line(const trajectory_segment *segment) {
    return (swept_line){{segment->start.position, segment->end.position},
                        segment_get_max_deviation(segment, segment->duration)};
}

/* The altitudes that are legal along all of `track`. */
altitude_set collision_get_legal_altitudes(const collision_space *space, const swept_line *track);

/* A possible violation by an aircraft anywhere on `track` at any of `altitudes`. It sets only
 * `kind`, `obstacle` and `altitude_limit`. */
collision_violation collision_check_altitudes(const collision_space *space, const swept_line *track,
                                              altitude_interval altitudes);

/* The terrain under a ground track. Without terrain, `nearby` is -INFINITY at both ends. */
typedef struct local_ground {
    tstar_height_range nearby; /* within the clearance; `highest` is INFINITY if any is unknown */
    double min_below;          /* directly below; INFINITY unless there is a `max_agl` */
} local_ground;

/* The three steps of collision_get_legal_altitudes, for a caller that treats zones separately from
 * the band that the terrain and the limits leave. The band is empty over unknown ground. */
local_ground collision_get_ground(const collision_space *space, const swept_line *track);
altitude_interval collision_get_altitude_band(const collision_space *space,
                                              const local_ground *ground);
void collision_remove_zone_altitudes(const collision_space *space, const swept_line *track,
                                     const local_ground *ground, altitude_set *altitudes);

/* An estimate of the cost of collision_get_legal_altitudes, for budget_charge_work. */
size_t collision_get_altitude_query_ns(const collision_space *space);

/* How far a trajectory is outside the legal altitudes shrunk by a margin, as a continuous penalty.
 * It is all zeros for one that keeps the margin. */
typedef struct altitude_error {
    double correction;         /* the largest climb that restores the margin; negative to descend */
    tstar_vec2 worst_position; /* of `correction` */
    double max_violation;      /* the largest distance outside the legal altitudes themselves */
    double area;               /* the integral of |correction| over distance, in m² */
} altitude_error;

/* Accumulates the error of `path` into `error`, at a resolution of 20 m. */
void collision_add_altitude_error(const collision_space *space, const trajectory *path,
                                  double margin, altitude_error *error);
