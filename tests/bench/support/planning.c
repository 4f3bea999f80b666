#include "tests/bench/support/planning.h"

#include "tests/bench/support/measure.h"

timed_plan time_plan(tstar_planner *planner, const tstar_plan_options *options,
                     const tstar_route *route, int repetition_count) {
    timed_plan result = {};
    series seconds = {};
    for (int i = 0; i < repetition_count; i++) {
        tstar_plan plan;
        const timing start = timing_read_clocks();
        const tstar_status status = tstar_plan_route(planner, options, route, &plan, nullptr);
        series_add(&seconds, timing_get_elapsed(start).cpu);
        result = (timed_plan){status, 0, plan.duration, plan.bound.lattice_lower_bound, plan.stats};
        tstar_plan_free(&plan);
    }
    result.seconds = series_get_median(&seconds);
    series_free(&seconds);
    return result;
}
