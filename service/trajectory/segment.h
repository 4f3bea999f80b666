/* One segment of a trajectory: constant controls in a uniform wind, at a constant climb rate. */
#pragma once

#include <stdint.h>

#include "service/base/plane.h"

typedef struct trajectory_point {
    tstar_vec2 position;
    double altitude; /* above sea level; NAN in a planar trajectory, which occupies all altitudes */
    double time;     /* seconds from the start of the trajectory */
} trajectory_point;

/* The control change or the constraint at an end of a segment. */
typedef enum vertex_kind : uint8_t {
    VERTEX_CONTROL_CHANGE, /* inside a maneuver, or a sample of a simulation */
    VERTEX_CLIMB_CHANGE,   /* the horizontal controls continue across it */
    VERTEX_FREE,           /* between maneuvers; an optimizer may move or remove it */
    VERTEX_FIXED_POSITION, /* a start, via point or goal with a free heading */
    VERTEX_FIXED_POSE,
} vertex_kind;

static inline bool vertex_is_fixed(vertex_kind kind) {
    return kind >= VERTEX_FIXED_POSITION;
}

/* The kind of a start, via point or goal that the caller requested as `pose`. */
static inline vertex_kind vertex_kind_from_pose(tstar_pose pose) {
    return isnan(pose.heading) ? VERTEX_FIXED_POSITION : VERTEX_FIXED_POSE;
}

/* With a zero `turn_rate` the position is linear in time from `start` to `end`. Otherwise it
 * follows the trochoid of the controls. A sampled segment is linear, and its `heading` is NAN. */
typedef struct trajectory_segment {
    trajectory_point start, end;
    double duration; /* free of the rounding error in `end.time - start.time`; may be 0 */
    double heading;  /* at `start` */
    double airspeed, turn_rate;
    tstar_vec2 wind;
    vertex_kind start_vertex, end_vertex;
} trajectory_segment;

/* A planar segment that begins at `start_time`. */
trajectory_segment segment_from_controls(const tstar_segment *controls, tstar_vec2 wind,
                                         double start_time);

static inline trajectory_segment segment_from_samples(trajectory_point start, trajectory_point end,
                                                      tstar_vec2 wind) {
    return (trajectory_segment){.start = start,
                                .end = end,
                                .duration = end.time - start.time,
                                .heading = NAN,
                                .wind = wind};
}

/* A planar line segment of zero duration, for geometric queries. `from` may equal `to`. */
static inline trajectory_segment segment_from_line(tstar_vec2 from, tstar_vec2 to) {
    return segment_from_samples((trajectory_point){from, NAN, 0}, (trajectory_point){to, NAN, 0},
                                (tstar_vec2){});
}

static inline bool segment_is_sampled(const trajectory_segment *segment) {
    return isnan(segment->heading);
}

/* Whether two analytic segments have the same airspeed and turn rate. */
static inline bool segment_has_same_controls(const trajectory_segment *a,
                                             const trajectory_segment *b) {
    return a->airspeed == b->airspeed && a->turn_rate == b->turn_rate;
}

static inline trajectory_point point_interpolate(trajectory_point from, trajectory_point to,
                                                 double fraction) {
    return (trajectory_point){
        vec2_add_scaled(from.position, vec2_sub(to.position, from.position), fraction),
        from.altitude + fraction * (to.altitude - from.altitude),
        from.time + fraction * (to.time - from.time)};
}

/* The end poses of an analytic segment. The end heading is in [-pi, pi]. */
static inline tstar_pose segment_get_start_pose(const trajectory_segment *segment) {
    return (tstar_pose){segment->start.position.x, segment->start.position.y, segment->heading};
}

static inline tstar_pose segment_get_end_pose(const trajectory_segment *segment) {
    return (tstar_pose){segment->end.position.x, segment->end.position.y,
                        wrap_angle(segment->heading + segment->turn_rate * segment->duration)};
}

/* The public form of the horizontal motion, valid in `segment->wind`. */
tstar_segment segment_get_controls(const trajectory_segment *segment);

/* The point of `segment` at time `elapsed`, which is in [0, `segment->duration`]. */
trajectory_point segment_get_point(const trajectory_segment *segment, double elapsed);

/* The part between the elapsed times `from` and `until`. A new end is a VERTEX_CLIMB_CHANGE. */
trajectory_segment segment_slice(const trajectory_segment *segment, double from, double until);

/* An upper bound on the distance between any interval of length `duration` of the segment and the
 * line segment between that interval's ends, at equal times. The acceleration has the constant
 * magnitude airspeed × turn rate in any wind, and the air-relative turn diameter is also a bound.
 */
static inline double segment_get_max_deviation(const trajectory_segment *segment, double duration) {
    if (segment->turn_rate == 0) {
        return 0;
    }
    return min_double(fabs(segment->airspeed * segment->turn_rate) / 8 * duration * duration,
                      2 * fabs(segment->airspeed / segment->turn_rate));
}
