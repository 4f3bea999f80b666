#pragma once

#include "tstar/plan.h"

/* Accumulates the statistics of a nested planner call into `sum`. */
static inline void stats_add(tstar_stats *sum, const tstar_stats *nested) {
    sum->transitions_solved += nested->transitions_solved;
    sum->transitions_reused += nested->transitions_reused;
    sum->expanded += nested->expanded;
    sum->solve_seconds += nested->solve_seconds;
    sum->total_seconds += nested->total_seconds;
    if (nested->search_bytes > sum->search_bytes) {
        sum->search_bytes = nested->search_bytes;
    }
}
