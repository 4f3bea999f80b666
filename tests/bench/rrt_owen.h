/* OMPL's RRT* in its Owen space: an aircraft with one speed and a maximum slope, in calm air. */
#pragma once

#include "tests/bench/rrt_star.h"

typedef struct owen_query {
    double side, lowest, highest; /* the sampling bounds */
    bool (*is_state_valid)(const void *context, double x, double y, double amsl);
    const void *context;
    double check_spacing; /* between the points of a motion that are checked */
    tstar_pose start, goal;
    double start_amsl, goal_amsl;
    double radius, slope;
    double seconds; /* the time limit */
    double (*clock)(void);
    unsigned seed;
} owen_query;

/* `final_length` is the ground length. Call at most once per process, like rrt_star_run. */
rrt_result rrt_owen_run(const owen_query *query);
