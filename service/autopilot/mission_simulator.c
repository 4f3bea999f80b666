#include "service/autopilot/mission_simulator.h"
#include "service/autopilot/state_graph.h"

/* Expands the nodes from `index` on, including those that the expansion adds. */
static tstar_status expand_nodes(state_graph *graph, size_t index) {
    for (; index < graph->nodes.count; index++) {
        RETURN_IF_ERROR(graph_expand_node(graph, index, false));
    }
    return TSTAR_OK;
}

static tstar_status explore_from_item(state_graph *graph, size_t item_index, bool is_at_home) {
    const navigator_state start =
        navigator_create(graph->projected, graph->model, item_index, is_at_home);
    const size_t first_node = graph->nodes.count;
    RETURN_IF_ERROR(graph_add_start(graph, &start));
    return expand_nodes(graph, first_node);
}

/* The first of the non-blocking commands that immediately precede the item, or the item itself. */
static size_t find_first_command(const tstar_mission *mission, size_t index) {
    while (index > 0 && !item_is_blocking(mission_get_item(mission, index - 1)) &&
           !item_is_jump(mission_get_item(mission, index - 1))) {
        index--;
    }
    return index;
}

static tstar_status explore_branches(state_graph *graph) {
    const projected_mission *projected = graph->projected;
    RETURN_IF_ERROR(expand_nodes(graph, 0));
    if (graph->options->start_states) {
        graph->phase = PHASE_FROM_HOME;
        RETURN_IF_ERROR(explore_from_item(graph, 0, true));
    }
    /* The operator may start at an item that is otherwise unreachable. */
    for (size_t i = 0; i < projected->item_count; i++) {
        if (!graph->items[i].is_simulated && target_has_position(projected->targets[i])) {
            RETURN_IF_ERROR(
                explore_from_item(graph, find_first_command(projected->mission, i), false));
        }
    }
    return TSTAR_OK;
}

static tstar_status simulate_ensemble(state_graph *graph) {
    const model_ensemble *ensemble = &graph->projected->environment->ensemble;
    const flight_model *model = graph->options->reported_model;
    RETURN_IF_ERROR(
        graph_reset(graph, model ? model : ensemble->items, model ? ensemble->count : 0));
    RETURN_IF_ERROR(graph_predict_mission(graph));
    if (!environment_has_obstacles(graph->projected->environment)) {
        return TSTAR_OK;
    }
    RETURN_IF_ERROR(explore_branches(graph));
    for (size_t i = model ? 0 : 1; i < ensemble->count; i++) {
        RETURN_IF_ERROR(graph_reset(graph, &ensemble->items[i], i));
        RETURN_IF_ERROR(explore_branches(graph));
    }
    for (size_t i = 0; i < graph->projected->item_count; i++) {
        item_departure *departure = &graph->result->departures[i];
        departure->is_wing_borne &= departure->model_count == ensemble->count;
    }
    return TSTAR_OK;
}

tstar_status simulate_mission(const projected_mission *projected, const simulation_options *options,
                              const simulation_observer *observer, mission_simulation *result) {
    const flight_environment *environment = projected->environment;
    const size_t slot_count = projected->item_count + 1;
    *result = (mission_simulation){
        .prediction = prediction_create(projected->item_count),
        .departures = calloc(slot_count, sizeof(item_departure)),
        .departure_states =
            options->records_departures
                ? calloc(slot_count, environment->ensemble.count * sizeof(aircraft_state))
                : nullptr,
        .infinite_index = MISSION_NO_ITEM,
        .unexplored_index = MISSION_NO_ITEM,
        .unconverged_index = MISSION_NO_ITEM,
    };
    state_graph graph = {projected, options, observer, result,
                         .items = calloc(slot_count, sizeof(graph_item))};
    const bool is_allocated = result->prediction && result->departures && graph.items &&
                              (result->departure_states || !options->records_departures);
    const tstar_status status =
        is_allocated ? simulate_ensemble(&graph) : ERROR_OUT_OF_MEMORY(environment->error);
    free(graph.items);
    ARRAY_FREE(&graph.nodes);
    ARRAY_FREE(&graph.stored_segments);
    trajectory_free(&graph.path);
    return status;
}

void mission_simulation_free(mission_simulation *result) {
    prediction_destroy(result->prediction);
    free(result->departures);
    free(result->departure_states);
    *result = (mission_simulation){};
}
