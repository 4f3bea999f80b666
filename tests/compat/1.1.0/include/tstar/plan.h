/* Minimum-time, obstacle-free flights. */
#ifndef TSTAR_PLAN_H
#define TSTAR_PLAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tstar/cache.h"
#include "tstar/map.h"
#include "tstar/motion.h"
#include "tstar/tuning.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Scratch memory for one thread at a time. Keep it between plans. */
typedef struct tstar_planner tstar_planner;

/* Start from tstar_plan_options_default(), since later versions may add fields. */
typedef struct tstar_plan_options {
    tstar_vehicle vehicle;
    tstar_vec2 wind;
    double wind_resolution; /* winds that round to the same multiple share a table; 0 is exact */
    const tstar_map *map;   /* NULL is open air */
    double clearance;       /* the track stays more than this from every obstacle */
    double epsilon;         /* the result is within 1 + epsilon of the best lattice path */
    bool refine;            /* let the flight leave the lattice */
    bool anytime;           /* lower epsilon toward 0 while time remains */
    bool reproducible;      /* the same path whatever the cache holds, or a time-out */
    double time_limit;      /* seconds from the call; may be INFINITY */
    size_t memory_limit;    /* bytes for one search; past it, TSTAR_LIMIT_EXCEEDED */
    /* May be NULL. Polled on the planning thread, about once a millisecond. True gives
     * TSTAR_CANCELLED. */
    bool (*should_stop)(void *context);
    void *stop_context;
    tstar_tuning tuning;
} tstar_plan_options;

#define TSTAR_MAX_VIA_POINTS 10000

/* The poses to fly through, exactly. Any of them may have TSTAR_ANY_HEADING. */
typedef struct tstar_route {
    tstar_pose start, goal;
    const tstar_pose *via;
    size_t via_count;
} tstar_route;

/* When `guaranteed`, no lattice path is faster than `lattice_lower_bound`, and the plan takes at
 * most 1 + `epsilon` times that. Otherwise the two numbers promise nothing. `epsilon` is the one
 * asked for, or a lower one that an anytime plan proved. */
typedef struct tstar_bound {
    double epsilon, lattice_lower_bound;
    bool guaranteed;
} tstar_bound;

typedef struct tstar_stats {
    uint64_t transitions_solved; /* lattice transitions that this call solved itself */
    uint64_t transitions_reused; /* and that it found in the table */
    uint64_t expanded;
    double solve_seconds, total_seconds;
    size_t search_bytes; /* the most that a search held */
} tstar_stats;

typedef struct tstar_plan {
    tstar_segment *segments;
    size_t segment_count;
    size_t *via_segments; /* for each via point, how many segments come before it */
    tstar_pose end;       /* the goal, with the heading chosen if that was free */
    double duration;
    double length;    /* over the ground */
    double cell_size; /* of the lattice; 0 when no search was needed */
    bool cut_short;   /* a limit on time or memory ended the search for a faster flight */
    tstar_bound bound;
    tstar_stats stats;
} tstar_plan;

typedef struct tstar_matrix_request {
    const tstar_pose *sources, *targets;
    size_t source_count, target_count;
} tstar_matrix_request;

/* The cache must outlive the planner. */
tstar_status tstar_planner_create(tstar_cache *cache, tstar_planner **planner);
void tstar_planner_destroy(tstar_planner *planner);

/* Epsilon 0.1, refined, 10 s and 512 MiB, in calm, open air. The caller must set the vehicle. */
tstar_plan_options tstar_plan_options_default(void);

/* On TSTAR_OK the caller frees the plan with tstar_plan_free. Otherwise there is nothing to free,
 * and only `plan->stats` is filled in. */
tstar_status tstar_plan_route(tstar_planner *planner, const tstar_plan_options *options,
                              const tstar_route *route, tstar_plan *plan, tstar_error *error);

/* Leaves all zeros, stats included. */
void tstar_plan_free(tstar_plan *plan);

/* Fills `durations`, a row for each source, with INFINITY where a target cannot be reached. Each
 * entry is the time of a real flight within 1 + epsilon of the best lattice path. Flights are not
 * refined, but with `refine` they may leave the lattice as a plan's do. `anytime` is refused, and
 * `wind_resolution` is not used. `stats` may be NULL. Unless the status is TSTAR_OK, no entry means
 * anything. */
tstar_status tstar_plan_matrix(tstar_planner *planner, const tstar_plan_options *options,
                               const tstar_matrix_request *request, double *durations,
                               tstar_stats *stats, tstar_error *error);

#ifdef __cplusplus
}
#endif

#endif
