/* OMPL's RRT* for a Dubins vehicle among obstacles. */
#pragma once

#include "tstar/motion.h"

typedef struct rrt_query {
    tstar_vec2 low, high; /* the corners of the area to sample */
    bool (*is_state_valid)(const void *context, double x, double y);
    const void *context;
    double check_spacing; /* between the points of a motion that are checked */
    tstar_pose start, goal;
    double radius;
    double seconds; /* the time limit */
    bool stops_at_first_path;
    double (*clock)(void);
    unsigned seed;
} rrt_query;

/* Both fields are INFINITY if RRT* found no path. */
typedef struct rrt_result {
    double first_path_seconds, final_length;
} rrt_result;

/* Call at most once per process: OMPL accepts only one seed, and may abort. */
rrt_result rrt_star_run(const rrt_query *query);
