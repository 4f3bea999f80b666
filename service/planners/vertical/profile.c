/* The shortest path between the floor and the ceiling minimizes both the total climb and the
 * maximum slope, so it satisfies the rates whenever any profile does. But it bends at every local
 * extremum of the terrain, and each bend becomes a waypoint. So the profile consists of the longest
 * lines that stay near that path. */
#include <assert.h>

#include "service/planners/vertical/corridor.h"

/* The maximum deviation of the profile from the shortest path. */
static constexpr double MAX_DEVIATION_M = 25;

/* The altitude tolerance for rounding error in a corridor that propagation found feasible. */
static constexpr double ROUNDING_M = 1e-8;

/* The altitudes that are allowed at an instant. A line between consecutive portals is legal. */
typedef struct portal {
    double time;
    altitude_interval allowed;
    double shortest_path_altitude;
} portal;

typedef ARRAY(portal) portal_array;

/* A finite altitude in `interval`: its minimum, or else the nearest to 0. */
static double get_finite_altitude(altitude_interval interval) {
    return isfinite(interval.min) ? interval.min : min_double(interval.max, 0);
}

/* Chooses the side on which to pass each zone, by holding the altitude constant for as long as
 * `viable` allows. Returns false if the corridor is infeasible. */
static bool build_portals(const step_corridor *corridor, tstar_climb_limits rates,
                          const altitude_set *viable, portal_array *portals) {
    if (!viable[0].count) {
        return false;
    }
    double altitude = get_finite_altitude(viable[0].intervals[0]), time = 0;
    portals->items[portals->count++] = (portal){0, ALL_ALTITUDES, 0};
    for (size_t i = 0; i < corridor->count; i++) {
        const corridor_step *step = &corridor->items[i];
        const altitude_interval layer = altitude_set_find_nearest(&step->legal, altitude);
        const altitude_interval expanded = interval_expand((altitude_interval){altitude, altitude},
                                                           rates, step->controls.duration);
        const altitude_set exact = altitude_set_from_interval(interval_intersect(expanded, layer));
        const altitude_set reachable =
            altitude_set_expand(&exact, (tstar_climb_limits){1, 1}, ROUNDING_M);
        const altitude_set candidates = altitude_set_intersect(&viable[i + 1], &reachable);
        if (!candidates.count) {
            return false;
        }
        altitude = interval_clamp(altitude_set_find_nearest(&candidates, altitude), altitude);

        portal *last_portal = &portals->items[portals->count - 1];
        last_portal->allowed = interval_intersect(last_portal->allowed, layer);
        time += step->controls.duration;
        if (time > last_portal->time) {
            portals->items[portals->count++] = (portal){time, layer, 0};
        }
    }
    return true;
}

/* The altitude at a free end that stays legal longest in level flight, and is then nearest to the
 * next portal. `stride` is 1 from the first portal, or -1 from the last. */
static double select_end_altitude(const portal *end, size_t count, ptrdiff_t stride) {
    altitude_interval overlap = end->allowed;
    for (size_t i = 1; i < count; i++) {
        const altitude_interval interval = end[(ptrdiff_t)i * stride].allowed;
        if (!interval_overlaps(overlap, interval)) {
            return interval.min > overlap.max ? overlap.max : overlap.min;
        }
        overlap = interval_intersect(overlap, interval);
    }
    return get_finite_altitude(overlap);
}

/* The lines from one point that pass through consecutive portals. */
typedef struct line_funnel {
    altitude_interval slopes;
    size_t last_index;                 /* of the last portal that any line passes */
    size_t floor_index, ceiling_index; /* of the portals that determine the ends of `slopes` */
    bool is_next_above;
} line_funnel;

static line_funnel compute_funnel(const portal_array *portals, size_t origin, double altitude,
                                  altitude_interval slopes) {
    line_funnel funnel = {slopes, origin, origin, origin, false};
    for (size_t i = origin + 1; i < portals->count; funnel.last_index = i++) {
        const portal *next = &portals->items[i];
        const double duration = next->time - portals->items[origin].time;
        const altitude_interval required = {(next->allowed.min - ROUNDING_M - altitude) / duration,
                                            (next->allowed.max + ROUNDING_M - altitude) / duration};
        if (i > origin + 1 && !interval_overlaps(funnel.slopes, required)) {
            funnel.is_next_above = required.min > funnel.slopes.max;
            break;
        }
        if (required.min >= funnel.slopes.min) {
            funnel.slopes.min = min_double(required.min, funnel.slopes.max);
            funnel.floor_index = i;
        }
        if (required.max <= funnel.slopes.max) {
            funnel.slopes.max = max_double(required.max, funnel.slopes.min);
            funnel.ceiling_index = i;
        }
    }
    return funnel;
}

/* The funnel algorithm. */
static void compute_shortest_path(portal_array *portals) {
    portal *items = portals->items;
    const size_t last_index = portals->count - 1;
    const double start = select_end_altitude(items, portals->count, 1);
    const double end = select_end_altitude(items + last_index, portals->count, -1);
    items[0].allowed = (altitude_interval){start, start};
    items[last_index].allowed = (altitude_interval){end, end};
    items[0].shortest_path_altitude = start;
    for (size_t from = 0; from < last_index;) {
        const double altitude = items[from].shortest_path_altitude;
        const line_funnel funnel = compute_funnel(portals, from, altitude, ALL_ALTITUDES);
        const size_t to = funnel.last_index == last_index ? last_index
                          : funnel.is_next_above          ? funnel.ceiling_index
                                                          : funnel.floor_index;
        assert(to > from);
        const double slope = funnel.is_next_above ? funnel.slopes.max : funnel.slopes.min;
        for (size_t i = from + 1; i <= to; i++) {
            items[i].shortest_path_altitude = interval_clamp(
                items[i].allowed, altitude + slope * (items[i].time - items[from].time));
        }
        from = to;
    }
}

/* Restricts each portal to the viable altitudes near the shortest path. */
static void restrict_portals(portal_array *portals, tstar_climb_limits rates) {
    for (size_t i = portals->count - 1; i-- > 0;) {
        portal *current = &portals->items[i];
        const double altitude = current->shortest_path_altitude;
        const altitude_interval viable = interval_expand(
            current[1].allowed, climb_limits_reverse(rates), current[1].time - current->time);
        const altitude_interval nearby = {altitude - MAX_DEVIATION_M, altitude + MAX_DEVIATION_M};
        const altitude_interval allowed =
            interval_intersect(interval_intersect(current->allowed, nearby), viable);
        current->allowed = (altitude_interval){min_double(allowed.min, altitude),
                                               max_double(allowed.max, altitude)};
    }
}

static void fit_lines(const portal_array *portals, tstar_climb_limits rates,
                      tstar_profile *profile) {
    const altitude_interval slopes = {-rates.max_sink_rate, rates.max_climb_rate};
    tstar_profile_point point = {0, portals->items[0].shortest_path_altitude, NAN};
    profile->points[profile->count++] = point;
    for (size_t from = 0; from + 1 < portals->count;) {
        const line_funnel funnel = compute_funnel(portals, from, point.amsl, slopes);
        const portal *end = &portals->items[funnel.last_index];
        const double duration = end->time - point.time;
        const double slope =
            interval_clamp(funnel.slopes, (end->shortest_path_altitude - point.amsl) / duration);
        point.amsl = interval_clamp(end->allowed, point.amsl + slope * duration);
        point.time = end->time;
        profile->points[profile->count++] = point;
        from = funnel.last_index;
    }
}

tstar_status fit_profile(const step_corridor *corridor, tstar_climb_limits rates,
                         tstar_profile *profile) {
    assert(corridor->count > 0);
    const size_t capacity = corridor->count + 1;
    /* Backward propagation rounds differently from the forward one that accepted the corridor. */
    const tstar_climb_limits relaxed_rates = {rates.max_climb_rate * (1 + 1e-10),
                                              rates.max_sink_rate * (1 + 1e-10)};
    const altitude_set goal = altitude_set_from_interval(ALL_ALTITUDES);
    altitude_set *viable = reallocarray(nullptr, capacity, sizeof *viable);
    portal_array portals = {};
    *profile = (tstar_profile){reallocarray(nullptr, capacity, sizeof *profile->points), 0};
    tstar_status status = TSTAR_OUT_OF_MEMORY;
    if (viable && profile->points && ARRAY_RESERVE(&portals, capacity)) {
        corridor_propagate_backward(corridor, &goal, relaxed_rates, viable);
        status = build_portals(corridor, relaxed_rates, viable, &portals) ? TSTAR_OK
                                                                          : TSTAR_INTERNAL_ERROR;
    }
    if (status == TSTAR_OK) {
        compute_shortest_path(&portals);
        restrict_portals(&portals, rates);
        fit_lines(&portals, rates, profile);
    } else {
        tstar_profile_free(profile);
    }
    ARRAY_FREE(&portals);
    free(viable);
    return status;
}
