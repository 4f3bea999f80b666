/* The state that the stages of one plan share: the best trajectory and the best bounds so far. */
#pragma once

#include "service/planners/contact/tangent_search.h"
#include "service/trajectory/trajectory.h"

/* A tangent search for each leg, their graph, and the outcome of the contact passes over them. */
typedef struct route_tangents {
    arena memory;
    tangent_graph graph;
    tangent_search *legs; /* nullptr until the graph is opened */
    bool includes_grid;
    bool has_run_passes, have_passes_failed, has_inevitable_collision;
} route_tangents;

/* A zeroed incumbent has no solution. */
typedef struct incumbent {
    trajectory path;    /* collision-free */
    const char *method; /* the planner that found it */
    bool is_optimized;  /* also true if `path` is known to be optimal */
    bool is_truncated;  /* a time or memory limit ended a stage that might have improved it */

    double lower_bound;   /* on all trajectories */
    double lattice_bound; /* on lattice paths, if `has_suboptimality_bound` */
    bool has_suboptimality_bound;
    double cell_size; /* of the searched lattice; 0 if there was no search */
    route_tangents tangents;

    /* These members are set with the status TSTAR_NO_PATH. */
    bool is_proved_infeasible;
    separating_obstacles obstacles;
} incumbent;

/* Both functions free and then zero their argument. */
void incumbent_free(incumbent *best);
void route_tangents_free(route_tangents *tangents);

static inline double incumbent_get_duration(const incumbent *best) {
    return best->path.count ? trajectory_get_duration(&best->path) : INFINITY;
}

/* Whether the duration is proved to be within the fraction `gap` of the optimum. */
static inline bool incumbent_is_within(const incumbent *best, double gap) {
    return incumbent_get_duration(best) <= (1 + gap) * best->lower_bound;
}

/* Keeps the collision-free `path` if it is the fastest so far. Leaves `path` empty. */
void incumbent_submit(incumbent *best, trajectory *path, const char *method);

/* Appends the solution of the route's next section. */
[[nodiscard]] tstar_status incumbent_append(incumbent *best, const incumbent *section);
