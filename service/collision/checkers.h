/* The implementations of collision.h for each kind of obstacle, and the bisection that they share.
 */
#pragma once

#include "service/collision/collision.h"

/* Queries of `space->map`, which may be nullptr. Its obstacles block all altitudes. */
bool map_obstacles_is_free(const collision_space *space, const trajectory *path);
collision_violation map_obstacles_find_violation(const collision_space *space,
                                                 const trajectory *path);

/* The minimum distance, but at most `max_distance`. No segment before `*first_index` attains it.
 * `map` may be nullptr. */
double map_obstacles_compute_distance(const tstar_map *map, const trajectory *path,
                                      double max_distance, size_t *first_index);

/* Where `path` first comes within `distance` of `map`, from segment `first_index` on. The
 * obstacle's kind is TSTAR_OBSTACLE_NONE if it never does. */
tstar_approach map_obstacles_locate_approach(const tstar_map *map, const trajectory *path,
                                             double distance, size_t first_index);

/* The maximum depth of a vertex inside a zone, from segment `first_index` on. */
double map_obstacles_compute_depth(const tstar_map *map, const trajectory *path,
                                   size_t first_index);

/* Queries of `space->heights`, which may be nullptr: terrain, altitude limits and zone volumes. */
bool altitude_obstacles_is_free(const collision_space *space, const trajectory *path);
collision_violation altitude_obstacles_find_violation(const collision_space *space,
                                                      const trajectory *path);

/* Replaces `approach` if `path` comes nearer to a zone at an altitude that the zone blocks. */
void altitude_obstacles_update_approach(const collision_space *space, const trajectory *path,
                                        tstar_approach *approach);

/* Violations are located to this length. */
constexpr double VIOLATION_RESOLUTION_M = 0.005;

/* Ends the bisection of a segment so long that its times cannot distinguish its halves. */
constexpr int MAX_BISECTION_DEPTH = 60;

/* Stays within its maximum deviation of the line segment between its ends, which can be measured
 * exactly. Every query bisects only while that bound leaves its result undecided. */
typedef struct subsegment {
    const trajectory_segment *segment;
    trajectory_point start, end;
    double elapsed, duration; /* `elapsed` is the time into `segment` at `start` */
} subsegment;

static inline subsegment subsegment_from_segment(const trajectory_segment *segment) {
    return (subsegment){segment, segment->start, segment->end, 0, segment->duration};
}

static inline swept_line subsegment_get_swept_line(const subsegment *part) {
    return (swept_line){{part->start.position, part->end.position},
                        segment_get_max_deviation(part->segment, part->duration)};
}

static inline altitude_interval subsegment_get_altitudes(const subsegment *part) {
    return (altitude_interval){min_double(part->start.altitude, part->end.altitude),
                               max_double(part->start.altitude, part->end.altitude)};
}

/* An upper bound on the horizontal length. */
static inline double subsegment_get_max_length(const subsegment *part) {
    const trajectory_segment *segment = part->segment;
    return segment_is_sampled(segment)
               ? vec2_get_length(vec2_sub(part->end.position, part->start.position))
               : part->duration * (fabs(segment->airspeed) + vec2_get_length(segment->wind));
}

/* Whether `part`, the result of `depth` bisections, needs another to be within `resolution`. */
static inline bool subsegment_needs_bisection(const subsegment *part, double resolution,
                                              int depth) {
    return subsegment_get_max_length(part) > resolution && depth < MAX_BISECTION_DEPTH;
}

static inline void subsegment_bisect(const subsegment *part, subsegment halves[2]) {
    const trajectory_segment *segment = part->segment;
    const double half_s = part->duration / 2;
    trajectory_point midpoint = point_interpolate(part->start, part->end, 0.5);
    if (segment->turn_rate != 0) {
        const tstar_segment controls = {segment_get_start_pose(segment), segment->airspeed,
                                        segment->turn_rate, segment->duration};
        midpoint.position = pose_get_position(
            tstar_segment_pose_at(&controls, segment->wind, part->elapsed + half_s));
    }
    halves[0] = (subsegment){segment, part->start, midpoint, part->elapsed, half_s};
    halves[1] = (subsegment){segment, midpoint, part->end, part->elapsed + half_s, half_s};
}
