/* Passes go from long connections to short ones. A pass stores the altitudes that are reachable at
 * a connection's start and viable at its end, so only the connection itself is propagated. */
#include "service/trajectory/shortcut.h"
#include "service/planners/vertical/leg.h"

/* A connection must save this fraction of the cost that it replaces. */
static constexpr double MIN_SAVING_FRACTION = 0.0002;

/* Spans, as angles of a tightest turn: the shortest, and the shortest that may have a delay. */
static constexpr double MIN_SPAN_RAD = 1.5;
static constexpr double MIN_DELAYED_SPAN_RAD = 6;

/* The span of a pass relative to that of its predecessor. */
static constexpr double SPAN_RATIO = 0.5;

/* A cycle of passes is repeated while it saves this fraction of the duration. */
static constexpr double MIN_CYCLE_SAVING_FRACTION = 0.003;
static constexpr size_t MAX_CYCLE_COUNT = 3;

/* Nodes are half a span apart, so that consecutive connections overlap. */
static constexpr size_t NODES_PER_SPAN_COUNT = 2;

/* The best chain's arrival at a node. */
typedef struct node_arrival {
    altitude_set reachable;
    size_t first_step, step_count; /* of a shortcut, in `connections` */
} node_arrival;

typedef struct shortcut_state {
    const vertical_context *context;
    const boundary_state *from, *to;
    step_corridor *corridor;
    bool allows_delay;
    ARRAY(shortcut_node) nodes;
    ARRAY(node_arrival) arrivals;
    ARRAY(altitude_set) viable;
    step_corridor connections, output;
} shortcut_state;

/* The first interval is scaled by `phase`, so that passes select different nodes. */
static bool select_nodes(shortcut_state *state, double span, double phase) {
    const step_corridor *corridor = state->corridor;
    const double spacing = span / NODES_PER_SPAN_COUNT;
    state->nodes.count = 0;
    bool is_allocated = ARRAY_PUSH(&state->nodes, (shortcut_node){});
    double cost = 0, next_cost = phase * spacing;
    for (size_t end = 1; is_allocated && end <= corridor->count; end++) {
        const corridor_step *step = &corridor->items[end - 1];
        const bool is_last = end == corridor->count;
        const bool is_switch = is_last || !step_has_same_controls(step, step + 1);
        cost += step->controls.duration + is_switch * context_get_switch_cost(state->context);
        if (is_last || cost >= next_cost) {
            is_allocated = ARRAY_PUSH(&state->nodes, (shortcut_node){end, .path_cost = cost});
            next_cost = cost + spacing;
        }
    }
    return is_allocated;
}

/* Connections shorter than the span are left to later passes, except into the goal. */
static double bound_cost(void *argument, size_t origin, size_t target) {
    const shortcut_state *state = argument;
    return target - origin == NODES_PER_SPAN_COUNT || target + 1 == state->nodes.count ? 0
                                                                                       : INFINITY;
}

static double connect_nodes(void *argument, size_t origin, size_t target, double max_cost) {
    shortcut_state *state = argument;
    const corridor_step *steps = state->corridor->items;
    const shortcut_node *start = &state->nodes.items[origin], *end = &state->nodes.items[target];
    const boundary_state from = {origin ? steps[start->index].controls.start : state->from->pose,
                                 state->arrivals.items[origin].reachable, false};
    const boundary_state to = end->index == state->corridor->count
                                  ? *state->to
                                  : (boundary_state){steps[end->index].controls.start,
                                                     state->viable.items[end->index], false};
    const double replaced_cost = end->path_cost - start->path_cost;
    const connection_request request = {
        &from, &to, min_double(max_cost, replaced_cost) - MIN_SAVING_FRACTION * replaced_cost,
        state->allows_delay};
    const size_t first_step = state->connections.count;
    connection_result result;
    if (!connect_states(state->context, &request, &state->connections, &result)) {
        return INFINITY;
    }
    state->arrivals.items[target] =
        (node_arrival){result.reachable, first_step, state->connections.count - first_step};
    return result.cost;
}

static bool finish_node(void *argument, size_t target) {
    const shortcut_state *state = argument;
    const shortcut_node *node = &state->nodes.items[target];
    node_arrival *arrival = &state->arrivals.items[target];
    if (!node->is_shortcut) {
        *arrival = (node_arrival){.first_step = node[-1].index,
                                  .step_count = node->index - node[-1].index};
        arrival->reachable =
            corridor_propagate(state->corridor->items + arrival->first_step, arrival->step_count,
                               arrival[-1].reachable, state->context->model.rates);
    }
    return true;
}

static tstar_status run_pass(shortcut_state *state, double span, double phase) {
    const vertical_context *context = state->context;
    if (!select_nodes(state, span, phase) || !ARRAY_RESERVE(&state->arrivals, state->nodes.count) ||
        !ARRAY_RESERVE(&state->viable, state->corridor->count + 1)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    corridor_propagate_backward(state->corridor, &state->to->altitudes, context->model.rates,
                                state->viable.items);
    state->allows_delay = span * context->space.model.rate_slow > MIN_DELAYED_SPAN_RAD;
    state->arrivals.items[0].reachable = state->from->altitudes;
    state->connections.count = state->output.count = 0;
    const size_t last_node = shortcut_find_chain(
        &(shortcut_search){state->nodes.items, state->nodes.count, NODES_PER_SPAN_COUNT, state,
                           bound_cost, connect_nodes, finish_node});
    for (size_t node = 0; node < last_node;) {
        node = state->nodes.items[node].successor;
        const node_arrival *arrival = &state->arrivals.items[node];
        const step_corridor *source =
            state->nodes.items[node].is_shortcut ? &state->connections : state->corridor;
        if (!ARRAY_APPEND(&state->output, source->items + arrival->first_step,
                          arrival->step_count)) {
            return TSTAR_OUT_OF_MEMORY;
        }
    }
    /* Rounding can make a corridor without any altitude margin infeasible. */
    if (altitude_set_intersect(&state->arrivals.items[last_node].reachable, &state->to->altitudes)
            .count) {
        corridor_swap(state->corridor, &state->output);
    }
    return TSTAR_OK;
}

/* A low-discrepancy sequence in (0.4, 1], from the golden ratio. */
static double get_phase(size_t pass) {
    return 1 - 0.6 * fmod(0.618034 * (double)pass, 1);
}

void shortcut_corridor(const vertical_context *context, const boundary_state *from,
                       const boundary_state *to, double target_duration, step_corridor *corridor) {
    shortcut_state state = {.context = context, .from = from, .to = to, .corridor = corridor};
    const double min_span = MIN_SPAN_RAD / context->space.model.rate_fast;
    double duration = corridor_get_duration(corridor);
    for (size_t cycle = 0, pass = 0; cycle < MAX_CYCLE_COUNT; cycle++) {
        const double previous_duration = duration;
        /* The first span covers the whole corridor, whose cost slightly exceeds its duration. */
        double span = duration * (cycle ? get_phase(pass) : 1.01);
        while (span > min_span && context->budget->status == TSTAR_OK) {
            budget_fail(context->budget, run_pass(&state, span, get_phase(pass++)));
            span *= SPAN_RATIO;
        }
        duration = corridor_get_duration(corridor);
        if (duration <= target_duration ||
            previous_duration - duration < MIN_CYCLE_SAVING_FRACTION * duration) {
            break;
        }
    }
    ARRAY_FREE(&state.nodes);
    ARRAY_FREE(&state.arrivals);
    ARRAY_FREE(&state.viable);
    ARRAY_FREE(&state.connections);
    ARRAY_FREE(&state.output);
}
