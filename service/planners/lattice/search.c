
#include "service/planners/lattice/frontier.h"

/* After this many expansions per leg, has_enclosed_goal tests whether a goal is unreachable. */
constexpr uint64_t PROBE_DELAY_EXPANSIONS = 10'000;
constexpr uint64_t PROBE_EXPANSIONS = 1000;

constexpr size_t LEG_WORK_NS = 20'000;       /* to allocate a leg's tiles, or to bound its time */
constexpr double MAX_HEURISTIC_WEIGHT = 1.2; /* a higher weight saves little time */

/* Solving short transitions near the goal first needs fewer solves than the paper's order, because
 * they are rarely blocked and often reused. */
constexpr double SHORT_EDGE_DEFERRAL = 1;

/* On a small lattice, solving transitions dominates the cost, so ε is used to defer them. With a
 * heuristic weight of 1 and infinite deferral this is the paper's focal order: solved edges are
 * expanded by f until it exceeds 1 + ε times the minimum f of the unsolved ones. On a large
 * lattice, expansions dominate, so ε is used for weighted A*, whose bound holds without reopening
 * because the heuristic is consistent. */
static search_policy select_policy(const search_space *space, double epsilon) {
    const tstar_tuning *tuning = &space->options->tuning;
    const double edge_weight = 1 + epsilon,
                 heuristic_weight = fmin(edge_weight, MAX_HEURISTIC_WEIGHT);
    if (tuning->algorithm == TSTAR_ALGORITHM_TSTAR || epsilon == 0) {
        return (search_policy){.heuristic_weight = 1, .edge_weight = 1, .reopens_states = true};
    }
    if (tuning->focal_order == TSTAR_FOCAL_ORDER_PAPER) {
        return (search_policy){1, edge_weight, .deferral = INFINITY, .reopens_states = true};
    }
    if (space_is_small(space)) {
        return (search_policy){heuristic_weight, edge_weight, .deferral = SHORT_EDGE_DEFERRAL,
                               .reopens_states = true, .defers_until_first_path = true};
    }
    return (search_policy){.heuristic_weight = heuristic_weight, .edge_weight = heuristic_weight};
}

/* An unrefined path has no direct connector, except between poses too close for the lattice. */
static bool has_direct_connectors(const lattice_terminal *from, const lattice_terminal *to) {
    const bool is_near = abs(from->corner.x - to->corner.x) < CONNECTED_SIDE_CELLS &&
                         abs(from->corner.y - to->corner.y) < CONNECTED_SIDE_CELLS;
    return from->space->options->refine || (is_near && !(from->is_on_lattice && to->is_on_lattice));
}

static bool set_leg_end(lattice_search *search, search_leg *leg, lattice_terminal *to) {
    leg->to = to;
    for (unsigned heading_index = 0; heading_index < DIRECTION_COUNT; heading_index++) {
        leg->arrivals[heading_index].g = INFINITY;
    }
    leg->direct_connectors = nullptr;
    if (has_direct_connectors(leg->from, to)) {
        const size_t count = (size_t)leg->from->heading_count * DIRECTION_COUNT;
        leg->direct_connectors =
            arena_allocate_zeroed(&search->memory, count * sizeof *leg->direct_connectors);
    }
    return terminal_prepare_exits(to);
}

/* Returns infinity if a leg is disconnected or the budget has failed. */
static double compute_leg_bounds(lattice_search *search) {
    double remaining_cost = 0;
    for (size_t i = search->leg_count; i-- > 0 && isfinite(remaining_cost);) {
        if (!budget_charge_work(search->memory.budget, LEG_WORK_NS)) {
            return INFINITY;
        }
        search_leg *leg = &search->legs[i];
        leg->remaining_cost = remaining_cost;
        const double min_time = terminal_get_min_time(leg->from, leg->to);
        remaining_cost +=
            isinf(min_time) && leg_has_free_direct_connector(search, i) ? 0 : min_time;
    }
    return remaining_cost;
}

static lattice_search *allocate_search(search_space *space, size_t leg_count) {
    arena memory = {.budget = space->memory.budget};
    lattice_search *search =
        arena_allocate_zeroed(&memory, sizeof *search + leg_count * sizeof *search->legs);
    if (search) {
        search->space = space;
        search->memory = memory;
        search->leg_count = leg_count;
        search->upper_bound = INFINITY;
    }
    return search;
}

static bool init_leg(lattice_search *search, size_t leg, lattice_terminal *from,
                     lattice_terminal *to) {
    search->legs[leg].from = from;
    return budget_charge_work(search->memory.budget, LEG_WORK_NS) &&
           tiles_init(&search->legs[leg].cells, search->space->cells->grid, &search->memory) &&
           terminal_prepare_entries(from) && set_leg_end(search, &search->legs[leg], to);
}

static lattice_search *finish_creation(lattice_search *search, bool is_ready) {
    if (!is_ready) {
        search_destroy(search);
        return nullptr;
    }
    search->min_total_cost = compute_leg_bounds(search);
    return search;
}

lattice_search *search_create(search_space *space, const tstar_pose *poses, size_t count) {
    lattice_search *search = allocate_search(space, count - 1);
    lattice_terminal *route =
        search ? arena_allocate(&search->memory, count * sizeof *route) : nullptr;
    bool is_ready = route != nullptr;
    for (size_t i = 0; is_ready && i < count; i++) {
        terminal_init(&route[i], space, poses[i], i > 0 && i < count - 1);
        is_ready = i == 0 || init_leg(search, i - 1, &route[i - 1], &route[i]);
    }
    return finish_creation(search, is_ready);
}

lattice_search *search_create_between(lattice_terminal *start, lattice_terminal *goal) {
    lattice_search *search = allocate_search(start->space, 1);
    return finish_creation(search, search && init_leg(search, 0, start, goal));
}

void search_destroy(lattice_search *search) {
    if (search) {
        arena memory = search->memory; /* contains `search` itself */
        arena_release(&memory);
    }
}

void search_set_goal(lattice_search *search, lattice_terminal *goal) {
    search->min_total_cost =
        set_leg_end(search, &search->legs[0], goal) ? compute_leg_bounds(search) : INFINITY;
    search->has_new_goal = true;
}

static double get_goal_g(const lattice_search *search) {
    return search->legs[search->leg_count - 1].arrivals[0].g;
}

void search_set_upper_bound(lattice_search *search, double duration) {
    search->upper_bound = duration / search->space->time_unit;
}

static double get_best_cost(const lattice_search *search) {
    return min_double(get_goal_g(search), search->upper_bound);
}

static void begin_run(lattice_search *search, double epsilon) {
    search->policy = select_policy(search->space, epsilon);
    if (isfinite(search->min_total_cost)) {
        states_requeue_all(search);
        search->has_new_goal = false;
        unsolved_requeue_all(search);
        connectors_requeue_all(search);
    }
}

typedef enum search_outcome {
    SEARCH_FOUND,
    SEARCH_EXHAUSTED,
    SEARCH_UNFINISHED,
} search_outcome;

static void expand_next_state(lattice_search *search) {
    expansion expanded;
    if (!states_expand_next_entry(search, &expanded)) {
        return;
    }
    const lattice_edge first_edge = edge_from_directions(expanded.heading, 0, 0);
    for (uint64_t bits = expanded.unsolved; bits; bits &= bits - 1) {
        const unsigned bit = (unsigned)__builtin_ctzll(bits);
        unsolved_queue_edge(search, expanded.cell, first_edge + bit,
                            expanded.next[bit / DIRECTION_COUNT]);
    }
    if (terminal_connects_cell(search->legs[expanded.cell->leg].to,
                               cell_get_position(expanded.cell))) {
        connectors_queue_exits(search, expanded.cell, expanded.heading);
    }
}

static search_outcome process_queues(lattice_search *search, uint64_t max_expansions) {
    const resource_budget *budget = search->memory.budget;
    const tstar_stats *stats = search->space->edges.stats;
    const uint64_t initial_count = stats->expanded;
    if (isinf(search->min_total_cost)) {
        return SEARCH_EXHAUSTED;
    }
    while (budget->status == TSTAR_OK && stats->expanded - initial_count < max_expansions) {
        if (search->policy.defers_until_first_path && isfinite(get_best_cost(search))) {
            unsolved_remove_penalties(search);
        }
        const double state_key = heap_get_min_key(&search->states),
                     connector_key = heap_get_min_key(&search->connectors);
        const double edge_key = unsolved_get_min_key(search), goal_cost = get_best_cost(search);
        if (state_key < goal_cost && state_key <= connector_key && state_key <= edge_key) {
            expand_next_state(search);
        } else if (connector_key < goal_cost && connector_key <= edge_key) {
            connectors_solve_next_entry(search);
        } else if (edge_key < goal_cost) {
            unsolved_solve_next_edge(search);
        } else {
            return isfinite(get_goal_g(search)) ? SEARCH_FOUND : SEARCH_EXHAUSTED;
        }
    }
    return SEARCH_UNFINISHED;
}

static bool is_goal_enclosed(search_space *backward, const search_leg *leg) {
    const tstar_pose poses[] = {pose_reverse_heading(leg->to->pose),
                                pose_reverse_heading(leg->from->pose)};
    lattice_search *probe = search_create(backward, poses, 2);
    bool is_enclosed = false;
    if (probe) {
        begin_run(probe, 1);
        is_enclosed = process_queues(probe, PROBE_EXPANSIONS) == SEARCH_EXHAUSTED;
    }
    search_destroy(probe);
    return is_enclosed;
}

/* A pose that faces away from a nearby obstacle may be unreachable, which a forward search proves
 * only by visiting every state. A path reversed in the opposite wind has the same track, so a short
 * search from the reversed pose detects this. */
static bool has_enclosed_goal(const lattice_search *search) {
    search_space *forward = search->space;
    tstar_plan_options options = *forward->options;
    options.wind = vec2_scale(options.wind, -1);
    options.tuning.edge_bound = TSTAR_EDGE_BOUND_AIR_FRAME;
    options.tuning.heuristic = TSTAR_HEURISTIC_DUBINS; /* needs no cost field */

    search_space backward;
    tstar_stats stats = {};
    bool is_enclosed = false;
    if (space_open(&backward, &options, forward->cells, forward->cache, search->memory.budget,
                   &stats)) {
        space_freeze_costs(&backward);
        for (size_t leg = 0; leg < search->leg_count && !is_enclosed; leg++) {
            is_enclosed = is_goal_enclosed(&backward, &search->legs[leg]);
        }
    }
    space_close(&backward);
    forward->edges.stats->transitions_solved += forward->cache ? stats.transitions_solved : 0;
    return is_enclosed;
}

bool search_find_path(lattice_search *search, double epsilon) {
    begin_run(search, epsilon);
    search_outcome outcome = process_queues(search, PROBE_DELAY_EXPANSIONS * search->leg_count);
    if (outcome == SEARCH_UNFINISHED && search->memory.budget->status == TSTAR_OK &&
        (isfinite(get_goal_g(search)) || !has_enclosed_goal(search))) {
        outcome = process_queues(search, UINT64_MAX);
    }
    return outcome == SEARCH_FOUND;
}

double search_get_duration(const lattice_search *search) {
    return get_goal_g(search) * search->space->time_unit;
}

double search_get_lower_bound(const lattice_search *search) {
    double bound = fmax(search->min_total_cost, get_best_cost(search) / search->policy.edge_weight);
    if (search->policy.reopens_states) {
        const double min_key =
            fmin(unsolved_get_min_key(search), heap_get_min_key(&search->connectors));
        bound = fmax(bound, fmin(states_get_min_f(search), min_key / search->policy.edge_weight));
    }
    return fmin(bound, get_best_cost(search)) * search->space->time_unit;
}
