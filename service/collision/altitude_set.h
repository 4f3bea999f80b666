/* Sets of altitudes: those that are legal somewhere, or that an aircraft can reach. */
#pragma once

#include "service/base/vec2.h"
#include "tstar/heights.h"

/* Closed, and empty when `min` exceeds `max`. */
typedef struct altitude_interval {
    double min, max;
} altitude_interval;

constexpr altitude_interval ALL_ALTITUDES = {-INFINITY, INFINITY};
constexpr altitude_interval NO_ALTITUDES = {INFINITY, -INFINITY};

static inline bool interval_is_empty(altitude_interval interval) {
    return !(interval.min <= interval.max);
}

static inline altitude_interval interval_intersect(altitude_interval a, altitude_interval b) {
    return (altitude_interval){max_double(a.min, b.min), min_double(a.max, b.max)};
}

static inline bool interval_overlaps(altitude_interval a, altitude_interval b) {
    return a.min <= b.max && b.min <= a.max;
}

static inline bool interval_contains(altitude_interval outer, altitude_interval inner) {
    return outer.min <= inner.min && inner.max <= outer.max;
}

static inline double interval_clamp(altitude_interval interval, double altitude) {
    return clamp_double(altitude, interval.min, interval.max);
}

/* Moves each end inward by `margin`, but by at most a quarter of the interval's size. */
static inline altitude_interval interval_shrink(altitude_interval interval, double margin) {
    const double inset = min_double(margin, (interval.max - interval.min) / 4);
    return (altitude_interval){interval.min + inset, interval.max - inset};
}

/* The altitudes that are reachable from `interval` within `duration`. */
static inline altitude_interval interval_expand(altitude_interval interval,
                                                tstar_climb_limits rates, double duration) {
    return (altitude_interval){interval.min - rates.max_sink_rate * duration,
                               interval.max + rates.max_climb_rate * duration};
}

/* The minimum time to climb or descend from `from` into `to`. */
static inline double interval_get_climb_time(altitude_interval from, altitude_interval to,
                                             tstar_climb_limits rates) {
    if (to.min > from.max) {
        return (to.min - from.max) / rates.max_climb_rate;
    }
    return from.min > to.max ? (from.min - to.max) / rates.max_sink_rate : 0;
}

/* The limits under time reversal. */
static inline tstar_climb_limits climb_limits_reverse(tstar_climb_limits rates) {
    return (tstar_climb_limits){rates.max_sink_rate, rates.max_climb_rate};
}

/* Sufficient for three stacked zones. A larger set loses its highest intervals, which is safe. */
constexpr size_t ALTITUDE_SET_MAX_COUNT = 4;

/* Disjoint intervals in ascending order. A zeroed set is empty. */
typedef struct altitude_set {
    size_t count;
    altitude_interval intervals[ALTITUDE_SET_MAX_COUNT];
} altitude_set;

static inline altitude_set altitude_set_from_interval(altitude_interval interval) {
    return (altitude_set){!interval_is_empty(interval), {interval}};
}

/* Returns the set of all altitudes if `altitude` is NAN. */
static inline altitude_set altitude_set_from_altitude(double altitude) {
    return altitude_set_from_interval(isnan(altitude) ? ALL_ALTITUDES
                                                      : (altitude_interval){altitude, altitude});
}

altitude_set altitude_set_intersect(const altitude_set *a, const altitude_set *b);
altitude_set altitude_set_union(const altitude_set *a, const altitude_set *b);

/* Removes the altitudes strictly between the ends of `blocked`. */
void altitude_set_remove(altitude_set *set, altitude_interval blocked);

/* Applies interval_expand to each interval. A negative `duration` shrinks them. */
altitude_set altitude_set_expand(const altitude_set *set, tstar_climb_limits rates,
                                 double duration);

/* The altitudes that are reachable from `reachable` after `duration` without leaving `legal`. */
altitude_set altitude_set_propagate(const altitude_set *reachable, const altitude_set *legal,
                                    tstar_climb_limits rates, double duration);

/* The minimum interval_get_climb_time over both sets; INFINITY if either is empty. */
double altitude_set_get_climb_time(const altitude_set *from, const altitude_set *to,
                                   tstar_climb_limits rates);

/* The interval of the non-empty `set` that contains `altitude`, or else the nearest. */
altitude_interval altitude_set_find_nearest(const altitude_set *set, double altitude);
