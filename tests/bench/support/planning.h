/* Timed plans. */
#pragma once

#include "tstar/plan.h"

typedef struct timed_plan {
    tstar_status status;
    double seconds; /* of processor time, for the whole call */
    double duration, lower_bound;
    tstar_stats stats;
} timed_plan;

/* Returns the median time of `repetition_count` plans, and the result of the last plan. */
timed_plan time_plan(tstar_planner *planner, const tstar_plan_options *options,
                     const tstar_route *route, int repetition_count);
