/* The optimal discrete tour of a small problem, by the Held–Karp recurrence over sets of nodes. */
#include "service/tour/local_search.h"

/* Limits on the additions in a forward pass, which then takes about 0.1 s, and on the states. They
 * admit 16 lines, 12 points or 10 discs in an open tour. */
constexpr double MAX_STEP_COUNT = 6e7;
constexpr double MAX_STATE_COUNT = 2.2e6;

/* A state is the set of nodes visited after the root, the last of them, and its sample. The arrays
 * of the other nodes are indexed by each node's bit in a set. */
typedef struct held_karp_search {
    leg_table *table;
    layer_header root;
    layer_header other_layers[TOUR_MAX_NODE_COUNT];
    size_t state_offsets[TOUR_MAX_NODE_COUNT]; /* among the states of one set */
    double min_entry_costs[TOUR_MAX_NODE_COUNT], min_root_entry_cost;
    size_t other_count, states_per_set;
    double *arrival_bounds; /* by state */
    layer_choice *choices;  /* by state */
} held_karp_search;

/* The search runs once for each sample of the root, so that is the node with the fewest. */
static size_t select_root(const tour_problem *problem) {
    const tour_node *nodes = problem->nodes;
    size_t root = problem->node_count - 1;
    for (size_t node = 0; node < problem->node_count; node++) {
        root = nodes[node].sample_count < nodes[root].sample_count ? node : root;
    }
    return root;
}

bool held_karp_is_tractable(const tour_problem *problem) {
    const size_t root = select_root(problem);
    double states_per_set = 0;
    for (size_t node = 0; node < problem->node_count; node++) {
        states_per_set += node == root ? 0 : (double)problem->nodes[node].sample_count;
    }
    const double state_count = ldexp(states_per_set, (int)problem->node_count - 1);
    return state_count <= MAX_STATE_COUNT &&
           (double)problem->nodes[root].sample_count * state_count * states_per_set / 4 <=
               MAX_STEP_COUNT;
}

static size_t get_bit(size_t index) {
    return (size_t)1 << index;
}

/* The state of the first sample of `last`, which is added to `set` if necessary. */
static size_t get_state(const held_karp_search *search, size_t set, size_t last) {
    return (set | get_bit(last)) * search->states_per_set + search->state_offsets[last];
}

static void run_forward_pass(held_karp_search *search, const double *root_bounds, double max_cost) {
    const layered_graph *graph = &search->table->graph;
    const size_t count = search->other_count;
    double *bounds = search->arrival_bounds;
    for (size_t state = 0; state < get_bit(count) * search->states_per_set; state++) {
        bounds[state] = search->choices[state].cost_to_go = INFINITY;
    }
    for (size_t first = 0; first < count; first++) {
        layer_relax_bounds(graph, search->root, search->other_layers[first], root_bounds, INFINITY,
                           &bounds[get_state(search, 0, first)]);
    }
    for (size_t set = 1; set < get_bit(count) && tour_can_continue(search->table->problem); set++) {
        double max_bound = max_cost - search->min_root_entry_cost;
        for (size_t next = 0; next < count; next++) {
            max_bound -= set & get_bit(next) ? 0 : search->min_entry_costs[next];
        }
        for (size_t last = 0; last < count; last++) {
            for (size_t next = 0; (set & get_bit(last)) && next < count; next++) {
                if (!(set & get_bit(next))) {
                    layer_relax_bounds(graph, search->other_layers[last],
                                       search->other_layers[next],
                                       &bounds[get_state(search, set, last)], max_bound,
                                       &bounds[get_state(search, set, next)]);
                }
            }
        }
    }
}

static void run_backward_pass(held_karp_search *search, const layer_choice *root_choices,
                              double max_cost) {
    const layered_graph *graph = &search->table->graph;
    const size_t count = search->other_count, full_set = get_bit(count) - 1;
    for (size_t set = full_set; set > 0 && tour_can_continue(search->table->problem); set--) {
        for (size_t last = 0; last < count; last++) {
            const double *bounds = &search->arrival_bounds[get_state(search, set, last)];
            layer_choice *choices = &search->choices[get_state(search, set, last)];
            if (set == full_set) {
                layer_improve_choices(graph, search->other_layers[last], search->root, bounds,
                                      root_choices, max_cost, choices);
            }
            for (size_t next = 0; (set & get_bit(last)) && next < count; next++) {
                if (!(set & get_bit(next))) {
                    layer_improve_choices(
                        graph, search->other_layers[last], search->other_layers[next], bounds,
                        &search->choices[get_state(search, set, next)], max_cost, choices);
                }
            }
        }
    }
}

/* Follows the choices from the root, and rotates the cycle to keep the first node of `best`. */
static void reconstruct_tour(const held_karp_search *search, size_t root_sample,
                             layer_choice choice, discrete_tour *best) {
    discrete_tour cycle = {{{(uint8_t)search->root.id, (uint8_t)root_sample}},
                           .count = best->count};
    size_t set = 0, origin = 0;
    best->cost = choice.cost_to_go;
    for (size_t i = 1; i < cycle.count; i++) {
        const layer_vertex next = choice.next;
        const size_t last = next.layer_id - (next.layer_id > search->root.id);
        cycle.visits[i] = (tour_visit){(uint8_t)next.layer_id, (uint8_t)next.index};
        choice = search->choices[get_state(search, set, last) + next.index];
        set |= get_bit(last);
        origin = next.layer_id == best->visits[0].node ? i : origin;
    }
    for (size_t i = 0; i < cycle.count; i++) {
        best->visits[i] = discrete_tour_get_visit(&cycle, origin + i);
    }
}

static bool improve_from_sample(held_karp_search *search, size_t root_sample, discrete_tour *best) {
    const double max_cost = best->cost - search->table->tolerance;
    double root_bounds[TOUR_MAX_SAMPLE_COUNT];
    layer_choice final_choices[TOUR_MAX_SAMPLE_COUNT], first_choices[TOUR_MAX_SAMPLE_COUNT];
    for (size_t sample = 0; sample < TOUR_MAX_SAMPLE_COUNT; sample++) {
        root_bounds[sample] = sample == root_sample ? 0 : INFINITY;
        final_choices[sample] = (layer_choice){.cost_to_go = root_bounds[sample]};
        first_choices[sample] = (layer_choice){.cost_to_go = INFINITY};
    }
    run_forward_pass(search, root_bounds, max_cost);
    run_backward_pass(search, final_choices, max_cost);
    for (size_t next = 0; next < search->other_count; next++) {
        layer_improve_choices(&search->table->graph, search->root, search->other_layers[next],
                              root_bounds, &search->choices[get_state(search, 0, next)], max_cost,
                              first_choices);
    }
    if (!tour_can_continue(search->table->problem) ||
        isinf(first_choices[root_sample].cost_to_go)) {
        return false;
    }
    reconstruct_tour(search, root_sample, first_choices[root_sample], best);
    return true;
}

static double compute_min_entry_cost(const leg_table *table, size_t node) {
    double cost = INFINITY;
    for (size_t from = 0; from < table->node_count; from++) {
        cost = from == node ? cost : min_double(cost, leg_get_min_cost(table, from, node));
    }
    return cost;
}

bool held_karp_improve_tour(leg_table *table, discrete_tour *best) {
    tour_problem *problem = table->problem;
    const size_t root = select_root(problem);
    held_karp_search search = {table, leg_table_get_layer(table, root),
                               .min_root_entry_cost = compute_min_entry_cost(table, root)};
    for (size_t node = 0; node < table->node_count; node++) {
        if (node != root) {
            search.other_layers[search.other_count] = leg_table_get_layer(table, node);
            search.min_entry_costs[search.other_count] = compute_min_entry_cost(table, node);
            search.state_offsets[search.other_count++] = search.states_per_set;
            search.states_per_set += problem->nodes[node].sample_count;
        }
    }
    const size_t state_count = get_bit(search.other_count) * search.states_per_set + 1;
    arena memory = {.budget = &problem->budget};
    search.arrival_bounds = arena_allocate(&memory, state_count * sizeof *search.arrival_bounds);
    search.choices = arena_allocate(&memory, state_count * sizeof *search.choices);
    bool is_improved = false;
    for (size_t sample = 0; sample < search.root.vertex_count && search.arrival_bounds &&
                            search.choices && tour_can_continue(problem);
         sample++) {
        is_improved |= improve_from_sample(&search, sample, best);
    }
    arena_release(&memory);
    return is_improved;
}
