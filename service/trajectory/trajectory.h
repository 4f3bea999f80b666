/* The timed three-dimensional path that modules exchange: analytic from a planner, or sampled from
 * a simulator. Each segment starts where and when the previous one ends. */
#pragma once

#include "service/base/array.h"
#include "service/trajectory/segment.h"

/* A zeroed trajectory is empty, which means "no trajectory": a stationary one has one segment of
 * zero duration. */
typedef struct trajectory {
    trajectory_segment *items;
    size_t count, capacity;
} trajectory;

void trajectory_free(trajectory *path);

static inline void trajectory_swap(trajectory *a, trajectory *b) {
    const trajectory previous_a = *a;
    *a = *b;
    *b = previous_a;
}

/* Borrows `count` segments as a trajectory, which must be neither modified nor freed. It keeps
 * their times. */
static inline trajectory trajectory_get_view(const trajectory_segment *segments, size_t count) {
    return (trajectory){.items = (trajectory_segment *)segments, .count = count};
}

/* Appends `segment`, with its times shifted to begin at the end of `path`. */
[[nodiscard]] tstar_status trajectory_append(trajectory *path, const trajectory_segment *segment);

/* Calls trajectory_append for each of `count` `segments`, which must not belong to `path`. */
[[nodiscard]] tstar_status
trajectory_append_segments(trajectory *path, const trajectory_segment *segments, size_t count);

/* Appends a sampled segment that ends at `sample`, and keeps its time. The first sample gives a
 * stationary trajectory, whose segment the second replaces. */
[[nodiscard]] tstar_status trajectory_append_sample(trajectory *path, trajectory_point sample,
                                                    tstar_vec2 wind);

/* Appends the part of `source` between times `from` and `until`. `source` must not be `path`. */
[[nodiscard]] tstar_status trajectory_append_range(trajectory *path, const trajectory *source,
                                                   double from, double until);

/* The end time and the duration are 0 if `path` is empty, and equal if it starts at time 0. */
static inline double trajectory_get_end_time(const trajectory *path) {
    return path->count ? path->items[path->count - 1].end.time : 0;
}

static inline double trajectory_get_duration(const trajectory *path) {
    return path->count ? trajectory_get_end_time(path) - path->items[0].start.time : 0;
}

/* The index after the last segment of the leg that starts with segment `first`. A leg ends at a
 * fixed vertex or at the end of `path`. */
size_t trajectory_find_leg_end(const trajectory *path, size_t first);

/* The following functions require a non-empty `path`, and clamp `time` to its ends. */

/* The index of the last segment that starts at or before `time`. */
size_t trajectory_find_segment(const trajectory *path, double time);
trajectory_point trajectory_get_point(const trajectory *path, double time);

/* The pose at `time`, with a heading in [-pi, pi]. */
tstar_pose trajectory_get_pose(const trajectory *path, double time);

typedef struct nearest_point {
    trajectory_point point;
    double distance; /* horizontal; INFINITY if no segment ends at or after `min_time` */
    size_t segment_index;
} nearest_point;

/* The first point at or after `min_time` that is horizontally nearest to `position`. Pass -INFINITY
 * to search all of `path`. */
nearest_point trajectory_find_nearest(const trajectory *path, tstar_vec2 position, double min_time);
