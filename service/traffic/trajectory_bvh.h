/* A space-time bounding volume hierarchy over a flight, approximated by constant-velocity line
 * segments. It accelerates the search for a departure time, and has no false negatives. */
#pragma once

#include "service/collision/traffic.h"

/* `time` is relative to the departure, and `altitude` is NAN in a planar flight. */
typedef struct trajectory_sample {
    double time;
    vec3 position;
    double altitude;
} trajectory_sample;

/* Bounds a range of line segments by one constant-velocity motion. */
typedef struct trajectory_bvh_node {
    double start_time, end_time;
    vec3 start, velocity;
    double max_deviation;
    double min_altitude, max_altitude; /* infinite in a planar flight */
    size_t first_sample, segment_count;
} trajectory_bvh_node;

/* A zeroed hierarchy is empty. */
typedef struct trajectory_bvh {
    ARRAY(trajectory_sample) samples;
    ARRAY(trajectory_bvh_node) nodes; /* a binary tree in preorder */
    double max_deviation;             /* of the flight from the line segments */
} trajectory_bvh;

/* Reuses the memory of `tree`. */
[[nodiscard]] tstar_status trajectory_bvh_build(trajectory_bvh *tree, const traffic_flight *flight,
                                                separation_minima minima);
void trajectory_bvh_free(trajectory_bvh *tree);

/* `lag` is the departure of `tree` minus that of `other`. Returns the increase of `lag` that passes
 * each conflict found, stopping once it exceeds `max_lag`. The result may cause a conflict that was
 * already passed, so repeat the call until it returns 0. */
double trajectory_bvh_compute_delay(const trajectory_bvh *tree, const trajectory_bvh *other,
                                    separation_minima minima, double lag, double max_lag);

/* The times are relative to the departure of the first flight. */
typedef struct conflict_interval {
    double start_time, end_time;
} conflict_interval;

constexpr conflict_interval NO_CONFLICT = {INFINITY, -INFINITY};

/* The interval that covers all conflicts at `lag`. */
conflict_interval trajectory_bvh_find_conflict(const trajectory_bvh *tree,
                                               const trajectory_bvh *other,
                                               separation_minima minima, double lag);
