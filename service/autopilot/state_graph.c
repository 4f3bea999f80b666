#include "service/autopilot/state_graph.h"

/* The limit on nodes. A linear mission needs one per item; loops, returns and loiters need more. */
constexpr size_t BASE_NODE_COUNT = 20000;
constexpr size_t NODES_PER_ITEM_COUNT = 32;

/* The number of the latest nodes at an item that are searched for an equivalent state. */
constexpr int MAX_COMPARISON_COUNT = 32;

/* Returns NO_NODE at the node limit. The caller reserves capacity for one node. */
static size_t find_or_add_node(state_graph *graph, const navigator_state *state) {
    size_t *last_node = &graph->items[state->next_index].last_node;
    size_t previous_lap = NO_NODE;
    size_t index = *last_node;
    for (int i = 0; index != NO_NODE && i < MAX_COMPARISON_COUNT; i++) {
        const state_node *node = &graph->nodes.items[index];
        if (navigator_is_equivalent(&node->state, state)) {
            return index;
        }
        if (previous_lap == NO_NODE && navigator_has_same_control_state(&node->state, state)) {
            previous_lap = index;
        }
        index = node->previous_at_item;
    }
    mission_simulation *result = graph->result;
    const size_t lap_count =
        previous_lap == NO_NODE ? 0 : graph->nodes.items[previous_lap].lap_count + 1;
    const tstar_item *item = mission_find_item(graph->projected->mission, state->next_index);
    if (lap_count >= MAX_SIMULATED_LAP_COUNT && item && item_is_jump(item)) {
        result->unconverged_index = state->next_index;
        return previous_lap;
    }
    if (graph->nodes.count >=
        BASE_NODE_COUNT + NODES_PER_ITEM_COUNT * graph->projected->item_count) {
        if (state->next_index < result->unexplored_index) {
            result->unexplored_index = state->next_index;
        }
        return NO_NODE;
    }
    graph->nodes.items[graph->nodes.count] =
        (state_node){*state, *last_node, lap_count, .successors = {NO_NODE, NO_NODE}};
    return *last_node = graph->nodes.count++;
}

tstar_status graph_add_start(state_graph *graph, const navigator_state *state) {
    if (!ARRAY_RESERVE(&graph->nodes, 1)) {
        return ERROR_OUT_OF_MEMORY(graph->projected->environment->error);
    }
    find_or_add_node(graph, state);
    return TSTAR_OK;
}

tstar_status graph_reset(state_graph *graph, const flight_model *model, size_t model_index) {
    graph->model = model;
    graph->model_index = model_index;
    graph->phase = PHASE_MISSION;
    graph->nodes.count = 0;
    for (size_t i = 0; i <= graph->projected->item_count; i++) {
        graph->items[i] = (graph_item){.last_node = NO_NODE};
    }
    navigator_state state = navigator_create(graph->projected, model, 0, true);
    if (graph->options->start_states) {
        state.aircraft = graph->options->start_states[model_index];
        state.aircraft.has_ambiguous_turn = false;
        state.mode = MODE_WING;
        state.previous_index = 0;
        state.next_index = 1;
        graph->items[0].is_simulated = true;
    }
    return graph_add_start(graph, &state);
}

static void record_speeds(const state_graph *graph, const navigator_state *state) {
    item_departure *departure = &graph->result->departures[state->next_index];
    if (departure->airspeed == 0) {
        departure->airspeed = state->next_speeds.airspeed;
        departure->commanded_airspeed = state->next_speeds.commanded;
    }
    departure->has_varying_speed |= departure->commanded_airspeed != state->next_speeds.commanded;
}

/* Records only each model's first departure for an item. */
static void record_departure(const state_graph *graph, const navigator_state *state) {
    item_departure *departure = &graph->result->departures[state->pending_index];
    if (departure->model_count != graph->model_index || state->entry == ENTRY_JUMP) {
        return;
    }
    const size_t slot =
        state->pending_index * graph->projected->environment->ensemble.count + graph->model_index;
    departure->is_wing_borne = navigator_get_departure(graph->projected, graph->model, state,
                                                       &graph->result->departure_states[slot]) &&
                               (departure->model_count == 0 || departure->is_wing_borne);
    departure->model_count++;
}

static flight_phase get_phase(const state_graph *graph, const navigator_state *state) {
    const size_t end = graph->projected->item_count;
    const bool is_after_mission =
        state->pending_index >= end || (state->entry == ENTRY_RETURN && state->return_index >= end);
    return is_after_mission ? PHASE_AFTER_MISSION : graph->phase;
}

/* With an airborne start, the turn at item 0 may begin before time 0. If the straight approach to
 * that item is itself blocked, it cannot have been flown, so segments before time 0 are omitted. */
static trajectory get_observed_path(const state_graph *graph) {
    const flight_environment *environment = graph->projected->environment;
    const trajectory_segment *segments = graph->path.items;
    size_t first_index = 0;
    if (segments->start.time < 0 &&
        !environment_is_line_free(environment, segments->start.position,
                                  graph->projected->targets[0].position, environment->clearance)) {
        while (segments[first_index].start.time < 0 && first_index + 1 < graph->path.count) {
            first_index++;
        }
    }
    return trajectory_get_view(segments + first_index, graph->path.count - first_index);
}

static double compute_path_length(const trajectory *path, const navigator_state *end_state) {
    double length = 0;
    for (size_t i = 0; i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        const double distance =
            vec2_get_length(vec2_sub(segment->end.position, segment->start.position));
        const bool is_skipped_laps = distance == 0 && end_state->mode == MODE_WING;
        length += is_skipped_laps ? end_state->aircraft.airspeed * segment->duration : distance;
    }
    return length;
}

/* Stores the motion from time 0 on in `node`. Returns false if allocation fails. */
static bool store_motion(state_graph *graph, state_node *node, const navigator_state *after) {
    node->duration = max_double(after->aircraft.time, 0);
    if (graph->path.count == 0) {
        return true;
    }
    const size_t offset =
        graph->path.items->start.time < 0 ? trajectory_find_segment(&graph->path, 0) : 0;
    trajectory_segment *start = &graph->path.items[offset];
    *start = segment_slice(start, min_double(-start->start.time, start->duration), start->duration);
    const trajectory path = trajectory_get_view(start, graph->path.count - offset);
    node->length = compute_path_length(&path, after);
    node->first_segment = graph->stored_segments.count;
    node->segment_count = path.count;

    const navigator_state *before = &node->state;
    tstar_flight_step *step = &node->step;
    *step = step_from_trajectory(&graph->projected->environment->scene->frame, &path,
                                 before->pending_index);
    step->duration = node->duration;
    step->is_grounded = node->length == 0 && after->hover_duration == 0 &&
                        (after->mode == MODE_LANDED || after->mode == MODE_AT_HOME);
    /* An aircraft that hovers at both ends also waits on its rotors. */
    step->hovering = before->mode == MODE_HOVER && after->mode == MODE_HOVER
                         ? step->duration
                         : after->hover_duration;
    step->airspeed = step->hovering > 0 ? before->speeds.airspeed : step->airspeed;
    step->end.heading_deg = after->mode == MODE_WING ? step->end.heading_deg : TSTAR_ANY_HEADING;
    return ARRAY_APPEND(&graph->stored_segments, path.items, path.count);
}

/* Advances `state`, a copy of `node->state`, by the pending item. Sets no error message. */
static tstar_status simulate_node(state_graph *graph, state_node *node, navigator_state *state,
                                  bool is_predicted) {
    graph->items[state->pending_index].is_simulated = true;
    RETURN_IF_ERROR(navigator_simulate_item(graph->projected, graph->model, state, &graph->path));
    if (graph->path.count > 0) {
        const simulated_item item = {graph->model, &node->state, state,
                                     get_phase(graph, &node->state), get_observed_path(graph)};
        RETURN_IF_ERROR(graph->observer->observe_item(graph->observer->context, &item));
    }
    return !is_predicted || store_motion(graph, node, state) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

/* In an export, the optional phases record the failure instead of returning it. */
static tstar_status handle_strong_wind(const state_graph *graph, const navigator_state *state) {
    const projected_mission *projected = graph->projected;
    const flight_phase phase = get_phase(graph, state);
    if (phase == PHASE_FROM_HOME || (phase == PHASE_AFTER_MISSION && graph->options->ends_abeam)) {
        graph->result->stalled_phase = phase;
        return TSTAR_OK;
    }
    const size_t index = state->pending_index - (state->pending_index == projected->item_count);
    return ERROR_SET(projected->environment->error, TSTAR_WIND_TOO_STRONG, TSTAR_SUBJECT_WIND,
                     "At an airspeed of %.4g m/s in a wind of %.4g m/s, the aircraft never "
                     "completes item %zu. Command a higher airspeed, or wait for less wind.",
                     state->speeds.airspeed, vec2_get_length(graph->model->wind),
                     mission_get_item(projected->mission, index)->number);
}

tstar_status graph_expand_node(state_graph *graph, size_t index, bool is_predicted) {
    const projected_mission *projected = graph->projected;
    const flight_environment *environment = projected->environment;
    if (!ARRAY_RESERVE(&graph->nodes, MAX_SUCCESSOR_COUNT + 1)) {
        return ERROR_OUT_OF_MEMORY(environment->error);
    }
    state_node *node = &graph->nodes.items[index];
    if (node->is_expanded ||
        (graph->model->is_perturbed && node->state.next_entry == ENTRY_RETURN &&
         graph->observer->is_return_decided(graph->observer->context, node->state.return_index))) {
        return TSTAR_OK;
    }
    RETURN_IF_ERROR(environment_poll_token(environment));
    node->is_expanded = true;
    navigator_state state = node->state;
    const bool is_in_ensemble = graph->model_index < environment->ensemble.count;
    if (is_in_ensemble) {
        record_speeds(graph, &state);
    }
    if (navigator_needs_simulation(projected, &state)) {
        if (is_in_ensemble && graph->options->records_departures) {
            record_departure(graph, &state);
        }
        const tstar_status status = simulate_node(graph, node, &state, is_predicted);
        if (status != TSTAR_OK) {
            return status == TSTAR_WIND_TOO_STRONG ? handle_strong_wind(graph, &node->state)
                                                   : ERROR_OUT_OF_MEMORY(environment->error);
        }
    }
    if (state.aircraft.has_ambiguous_turn && !node->state.aircraft.mirrors_turn) {
        navigator_state mirrored = node->state;
        mirrored.aircraft.mirrors_turn = true;
        find_or_add_node(graph, &mirrored);
    }
    state.aircraft.has_ambiguous_turn = state.aircraft.mirrors_turn = false;
    navigator_successors successors;
    navigator_execute_item(projected, graph->model, &state, &successors);
    for (size_t i = 0; i < successors.count; i++) {
        const size_t successor = find_or_add_node(graph, &successors.items[i]);
        if (i < ARRAY_LENGTH(node->successors)) {
            node->successors[i] = successor;
        }
    }
    return TSTAR_OK;
}
