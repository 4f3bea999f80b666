#include "service/planners/lattice/search.h"

struct slow_lattice {
    tstar_plan_options options;
    tstar_stats stats; /* separate, because these are not the plan's transitions */
    search_space space;
};

static bool open_slow_lattice(slow_lattice *slow, const search_space *space) {
    slow->options = *space->options;
    slow->options.vehicle.v_max = slow->options.vehicle.v_min;
    slow->options.wind = (tstar_vec2){0, 0};
    slow->options.refine = false;
    slow->options.tuning =
        (tstar_tuning){.algorithm = TSTAR_ALGORITHM_TSTAR, .transitions = TSTAR_TRANSITIONS_DUBINS};
    return space_open(&slow->space, &slow->options, space->cells, nullptr, space->memory.budget,
                      &slow->stats);
}

/* S1 only orders the solves, so it is not an error if there is no path. */
static void solve_shortest_path(slow_lattice *slow, edge_set *edges, const tstar_pose *poses,
                                size_t count) {
    space_freeze_costs(&slow->space);
    lattice_search *search = search_create(&slow->space, poses, count);
    if (search && search_find_path(search, 0)) {
        search_solve_path_edges(search, edges);
    }
    search_destroy(search);
}

slow_lattice *slow_lattice_apply(search_space *space, const tstar_pose *poses, size_t count) {
    const tstar_tuning *tuning = &space->options->tuning;
    const bool uses_s1 = tuning->s1 == TSTAR_S1_ON;
    const bool uses_bound = tuning->edge_bound == TSTAR_EDGE_BOUND_DUBINS_OBSTACLES;
    if (!(uses_s1 || uses_bound) || !space->edges.unsolved_count) {
        return nullptr;
    }
    slow_lattice *slow = arena_allocate_zeroed(&space->memory, sizeof *slow);
    if (slow && open_slow_lattice(slow, space)) {
        space->slow_edges = uses_bound ? &slow->space.edges : nullptr;
        if (uses_s1) {
            solve_shortest_path(slow, &space->edges, poses, count);
        }
    }
    return slow;
}

void slow_lattice_destroy(slow_lattice *slow) {
    if (slow) {
        space_close(&slow->space);
    }
}
