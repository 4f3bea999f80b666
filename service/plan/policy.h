/* The selection of planners for a query, and their work limits. Work is counted in estimated
 * nanoseconds and not measured, so that results are reproducible. */
#pragma once

#include "service/plan/query.h"
#include "service/world/obstacles.h"

/* Added to each work limit, for routes with many via points. */
constexpr size_t WORK_PER_LEG_NS = 200'000;

/* A suitable lattice is fast and nearly optimal, so contact passes then have lower work limits. */
constexpr double GRID_WORK_SCALE = 0.3;

/* With a minimum turn radius above this many cells, a lattice path must loop to change course, so
 * the search is slow and its paths are long. */
static inline bool query_has_wide_turns(const plan_query *query) {
    constexpr double WIDE_TURN_CELLS = 1.5;
    const tstar_map *map = query->space.obstacles.map;
    return map && map->cell_size > 0 &&
           query->space.model.radius_slow > WIDE_TURN_CELLS * map->cell_size;
}

static inline bool query_has_suitable_lattice(const plan_query *query) {
    const tstar_map *map = query->space.obstacles.map;
    return map && map->grid && !map_has_zones(map) && !query_has_wide_turns(query);
}

/* Whether the trajectory may leave the lattice. */
static inline bool query_allows_contacts(const plan_query *query) {
    return query->options.refine && query->space.transitions == TSTAR_TRANSITIONS_OPTIMAL;
}

/* Whether the contact search precedes the lattice. Every tuning switch configures the lattice, so
 * setting one selects it. */
static inline bool query_prefers_contacts(const plan_query *query) {
    const tstar_tuning *tuning = &query->options.tuning;
    const bool is_tuned = tuning->algorithm || tuning->cold_cache || tuning->s1 ||
                          tuning->edge_bound || tuning->heuristic || tuning->focal_order;
    return query_allows_contacts(query) && (!is_tuned || query_has_wide_turns(query));
}

/* The multiplier of work limits: 1 among zones at the default epsilon, and inverse to epsilon. */
static inline double query_get_work_scale(const plan_query *query) {
    constexpr double DEFAULT_EPSILON = 0.1;
    constexpr double MAX_WORK_SCALE = 30;
    const double epsilon = query->options.anytime ? 0 : query->options.epsilon;
    const double numerator =
        (query_has_suitable_lattice(query) ? GRID_WORK_SCALE : 1) * DEFAULT_EPSILON;
    return numerator / max_double(epsilon, numerator / MAX_WORK_SCALE);
}
