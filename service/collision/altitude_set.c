#include "service/collision/altitude_set.h"

#include <assert.h>

/* Intervals must be appended in ascending order of `min`. */
static void append_interval(altitude_set *set, altitude_interval interval) {
    if (interval_is_empty(interval)) {
        return;
    }
    if (set->count && interval.min <= set->intervals[set->count - 1].max) {
        altitude_interval *tail = &set->intervals[set->count - 1];
        tail->max = max_double(tail->max, interval.max);
    } else if (set->count < ALTITUDE_SET_MAX_COUNT) {
        set->intervals[set->count++] = interval;
    }
}

altitude_set altitude_set_intersect(const altitude_set *a, const altitude_set *b) {
    return altitude_set_propagate(a, b, (tstar_climb_limits){}, 0);
}

altitude_set altitude_set_union(const altitude_set *a, const altitude_set *b) {
    altitude_set result = {};
    for (size_t i = 0, j = 0; i < a->count || j < b->count;) {
        const bool is_a_lower =
            j == b->count || (i < a->count && a->intervals[i].min < b->intervals[j].min);
        append_interval(&result, is_a_lower ? a->intervals[i++] : b->intervals[j++]);
    }
    return result;
}

void altitude_set_remove(altitude_set *set, altitude_interval blocked) {
    if (!(blocked.min < blocked.max)) {
        return;
    }
    const altitude_interval below = {-INFINITY, blocked.min}, above = {blocked.max, INFINITY};
    altitude_set result = {};
    for (size_t i = 0; i < set->count; i++) {
        if (blocked.min > -INFINITY) {
            append_interval(&result, interval_intersect(set->intervals[i], below));
        }
        if (blocked.max < INFINITY) {
            append_interval(&result, interval_intersect(set->intervals[i], above));
        }
    }
    *set = result;
}

altitude_set altitude_set_expand(const altitude_set *set, tstar_climb_limits rates,
                                 double duration) {
    altitude_set result = {};
    for (size_t i = 0; i < set->count; i++) {
        append_interval(&result, interval_expand(set->intervals[i], rates, duration));
    }
    return result;
}

altitude_set altitude_set_propagate(const altitude_set *reachable, const altitude_set *legal,
                                    tstar_climb_limits rates, double duration) {
    altitude_set result = {};
    for (size_t j = 0; j < legal->count; j++) {
        const altitude_interval layer = legal->intervals[j];
        for (size_t i = 0; i < reachable->count; i++) {
            const altitude_interval entry = interval_intersect(reachable->intervals[i], layer);
            if (!interval_is_empty(entry)) {
                append_interval(&result,
                                interval_intersect(interval_expand(entry, rates, duration), layer));
            }
        }
    }
    return result;
}

double altitude_set_get_climb_time(const altitude_set *from, const altitude_set *to,
                                   tstar_climb_limits rates) {
    double min_time = INFINITY;
    for (size_t i = 0; i < from->count; i++) {
        for (size_t j = 0; j < to->count; j++) {
            min_time = min_double(
                min_time, interval_get_climb_time(from->intervals[i], to->intervals[j], rates));
        }
    }
    return min_time;
}

altitude_interval altitude_set_find_nearest(const altitude_set *set, double altitude) {
    assert(set->count > 0);
    size_t i = 0;
    while (i + 1 < set->count &&
           set->intervals[i + 1].min - altitude < altitude - set->intervals[i].max) {
        i++;
    }
    return set->intervals[i];
}
