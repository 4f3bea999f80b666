/* Integrates the equations of motion with GSL's ODE solver. It shares no formula with
 * the library, so it is an independent check of the library's paths. */
#pragma once

#include "tstar/motion.h"

typedef struct integrate_observer {
    double interval; /* the maximum time between two positions */
    void (*visit)(tstar_vec2 position, void *context);
    void *context;
} integrate_observer;

/* Returns the pose reached from `start`, using only each segment's airspeed, turn rate and
 * duration, or NaNs if the ODE solver fails. The heading is not wrapped. `observer` may be nullptr;
 * otherwise it receives the start, the end of every segment and positions in between. */
tstar_pose integrate_segments(const tstar_segment *segments, size_t count, tstar_pose start,
                              tstar_vec2 wind, const integrate_observer *observer);
