/* The samples of overlapping discs are too close to be joined without loops, so the best discrete
 * tour is suboptimal. Few of those discs constrain the path, however. The search is therefore
 * repeated on a subset, and another disc is added only if the path does not intersect it. */
#include "service/tour/phases.h"

/* An iteration that saves less than this fraction of the duration counts as a stall. */
constexpr double MIN_GAIN_FRACTION = 1e-3;
constexpr size_t MAX_STALL_ITERATION_COUNT = 4;

/* Two stops overlap if their centers are within this multiple of the sum of their radii. */
constexpr double OVERLAP_DISTANCE_FACTOR = 1.4;

static bool overlaps_node(const tour_problem *problem, size_t disc, size_t node) {
    const tstar_stop *disc_stop = problem->nodes[disc].stop, *node_stop = problem->nodes[node].stop;
    return disc != node && node_stop && tour_is_crossable(problem, disc) &&
           vec2_get_length(pose_get_offset(disc_stop->pose, node_stop->pose)) <
               OVERLAP_DISTANCE_FACTOR * (disc_stop->radius + node_stop->radius);
}

/* A null `is_included` includes all nodes. */
static bool overlaps_any_node(const tour_problem *problem, size_t disc, const bool *is_included) {
    for (size_t node = 0; node < problem->node_count; node++) {
        if ((!is_included || is_included[node]) && overlaps_node(problem, disc, node)) {
            return true;
        }
    }
    return false;
}

bool is_overlap_reduction_applicable(const tour_problem *problem) {
    for (size_t node = 0; problem->request->options.refine && node < problem->node_count; node++) {
        if (overlaps_any_node(problem, node, nullptr)) {
            return !problem->tour->keep_order;
        }
    }
    return false;
}

/* Selects the anchors of `tour`, in order, but a random one from each overlapping group. */
static void select_subset(tour_problem *problem, const continuous_tour *tour,
                          const discrete_tour *full_tour, discrete_tour *subset,
                          bool *is_included) {
    for (size_t i = 0; i < tour->count; i++) {
        const size_t node = tour->elements[i].node;
        if (node != DETOUR_NODE) {
            is_included[node] =
                tour->elements[i].is_anchor || !overlaps_any_node(problem, node, nullptr);
        }
    }
    for (size_t i = 0; i < 2 * problem->node_count; i++) {
        const size_t node = tour_draw_index(problem, problem->node_count);
        is_included[node] = is_included[node] && !overlaps_any_node(problem, node, is_included);
    }
    uint8_t samples[TOUR_MAX_NODE_COUNT] = {};
    for (size_t i = 0; i < full_tour->count; i++) {
        samples[full_tour->visits[i].node] = full_tour->visits[i].sample;
    }
    subset->count = 0;
    for (size_t i = 0; i < tour->count; i++) {
        const size_t node = tour->elements[i].node;
        if (node != DETOUR_NODE && is_included[node]) {
            subset->visits[subset->count++] = (tour_visit){(uint8_t)node, samples[node]};
        }
    }
}

/* Adds the excluded discs that `tour` crosses, and returns whether that is all of them. Of the
 * others, it marks the farthest in each overlapping group as included. */
static bool add_crossed_discs(const tour_problem *problem, continuous_tour *tour,
                              bool *is_included) {
    double miss_distances[TOUR_MAX_NODE_COUNT] = {};
    for (size_t node = 0; node < problem->node_count; node++) {
        if (!is_included[node]) {
            const tour_approach approach =
                continuous_tour_find_approach(problem, tour, node, INFINITY, 0, 0);
            miss_distances[node] = approach.distance - node_get_radius(&problem->nodes[node]);
            if (miss_distances[node] <= 0) {
                continuous_tour_add_crossing(tour, node, approach);
            }
        }
    }
    bool crosses_all = true;
    for (size_t node = 0; node < problem->node_count; node++) {
        bool is_farthest = miss_distances[node] > 0;
        for (size_t other_node = 0; is_farthest && other_node < problem->node_count; other_node++) {
            is_farthest = miss_distances[other_node] <= miss_distances[node] ||
                          !overlaps_node(problem, node, other_node);
        }
        is_included[node] |= is_farthest;
        crosses_all &= !is_farthest;
    }
    return crosses_all;
}

/* Returns whether `trial` visits every stop in less than `max_duration`. */
static bool solve_subset(leg_table *table, local_search *search, discrete_tour *subset,
                         bool *is_included, double max_duration, continuous_tour *trial) {
    tour_problem *problem = table->problem;
    do {
        local_search_extend_tour(search, subset, is_included);
        local_search_improve_tour(search, subset, subset->count / 2);
        if (!tour_can_continue(problem) || subset->cost >= table->infeasible_cost / 2 ||
            continuous_tour_from_discrete(table, subset, trial) != TSTAR_OK) {
            return false;
        }
        refine_tour(problem, trial);
        if (continuous_tour_get_duration(problem, trial) >= max_duration) {
            return false;
        }
    } while (!add_crossed_discs(problem, trial, is_included));
    return true;
}

void reduce_overlaps(leg_table *table, local_search *search, const discrete_tour *full_tour,
                     continuous_tour *best) {
    tour_problem *problem = table->problem;
    continuous_tour *trial = arena_allocate(&problem->memory, sizeof *trial);
    const size_t max_stall_count = tour_is_anytime(problem) ? SIZE_MAX : MAX_STALL_ITERATION_COUNT;
    for (size_t stall_count = 0;
         trial && stall_count < max_stall_count && tour_can_continue(problem);) {
        const double duration = continuous_tour_get_duration(problem, best);
        discrete_tour subset;
        bool is_included[TOUR_MAX_NODE_COUNT] = {};
        select_subset(problem, best, full_tour, &subset, is_included);
        if (solve_subset(table, search, &subset, is_included, duration, trial)) {
            *best = *trial;
        }
        const bool is_improved =
            continuous_tour_get_duration(problem, best) < (1 - MIN_GAIN_FRACTION) * duration;
        stall_count = is_improved ? 0 : stall_count + 1;
        budget_fail(&problem->budget, token_get_status(problem->budget.token));
    }
}
