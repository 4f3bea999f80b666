/* The times and the track of the branch that a mission takes without an operator. */
#include "service/autopilot/firmware.h"
#include "service/autopilot/state_graph.h"

/* A branch with this many nodes is treated as an infinite loop. */
constexpr size_t MAX_TIMED_NODE_COUNT = 2'000'000;
constexpr size_t POLL_INTERVAL_NODES = 64;

/* An item's predicted time is NAN until it is reached, and INFINITY until it is complete. */
typedef struct timing_context {
    state_graph *graph;
    const tstar_mission *mission;
    tstar_prediction *prediction;
    ARRAY(size_t) pending_commands; /* executed when the pending item is complete */
    size_t last_waypoint;           /* the next motion may pass closer to it; or MISSION_NO_ITEM */
    tstar_vec2 leg_start;           /* NAN while unknown */
    ARRAY(size_t) track_nodes;      /* the nodes whose motions form the track */
    size_t final_node_count; /* the prefix of `track_nodes` that no loop removal can change */
} timing_context;

static trajectory get_node_path(const state_graph *graph, const state_node *node) {
    return trajectory_get_view(graph->stored_segments.items + node->first_segment,
                               node->segment_count);
}

static void record_infinite_item(const timing_context *context, size_t index) {
    mission_simulation *result = context->graph->result;
    if (result->infinite_index == MISSION_NO_ITEM) {
        result->infinite_index = index;
    }
}

/* Counts one execution of the jump, and returns whether it is taken. An infinite loop runs once. */
static bool evaluate_jump(const timing_context *context, size_t index) {
    const tstar_item *jump = mission_get_item(context->mission, index);
    const double repeat_count = jump_get_repeat_count(jump);
    double *jump_count = &context->graph->items[index].jump_count;
    if (isinf(repeat_count) &&
        (*jump_count > 0 || !isnan(context->prediction->items[jump->jump_target].time))) {
        record_infinite_item(context, index);
        return false;
    }
    const bool is_taken = (*jump_count)++ < repeat_count;
    if (!is_taken && ANY_FIRMWARE_HAS(context->mission->autopilot, resets_jump_count)) {
        *jump_count = 0;
    }
    return is_taken;
}

static void update_closest_pass(const timing_context *context, size_t index,
                                const state_node *node) {
    const trajectory path = get_node_path(context->graph, node);
    const nearest_point nearest = trajectory_find_nearest(
        &path, context->graph->projected->targets[index].position, -INFINITY);
    tstar_item_prediction *item = &context->prediction->items[index];
    if (!(nearest.distance >= item->miss)) {
        *item = (tstar_item_prediction){
            context->prediction->duration + max_double(nearest.point.time, 0), nearest.distance};
    }
}

/* A waypoint's time is that of its first closest pass. Any other item's is its completion. */
static void add_motion(timing_context *context, const state_node *node) {
    const size_t index = node->state.pending_index;
    const tstar_item *item = mission_get_item(context->mission, index);
    tstar_prediction *prediction = context->prediction;
    const bool is_return = item->command == MAV_RETURN_TO_LAUNCH;
    if (node->segment_count > 0 && context->last_waypoint != MISSION_NO_ITEM) {
        update_closest_pass(context, context->last_waypoint, node);
        context->last_waypoint = MISSION_NO_ITEM;
    }
    if (!isfinite(prediction->items[index].time) || is_return) {
        prediction->items[index].time = prediction->duration + node->duration;
        if (node->segment_count > 0 && item_has_coordinate(item) &&
            !item_has_trait(item, COMMAND_IS_LOITER | COMMAND_IS_TAKEOFF | COMMAND_IS_LANDING)) {
            update_closest_pass(context, index, node);
            context->last_waypoint = index;
        }
    }
    if (item->command == MAV_LOITER_UNLIMITED) {
        record_infinite_item(context, index);
    }
    if (mission_is_destination(context->mission, item) || is_return ||
        item->origin == TSTAR_ITEM_OPAQUE) {
        const double length =
            vec2_get_length(vec2_sub(node->state.target.position, context->leg_start));
        context->graph->result->leg_length += isnan(length) ? 0 : length;
        context->leg_start = node->state.target.position;
    }
    prediction->duration += node->duration;
    prediction->length += node->length;
}

/* Removes a lap that only repeats earlier ones, which leaves the track connected. */
static bool add_track_node(timing_context *context, size_t index) {
    state_node *node = &context->graph->nodes.items[index];
    const size_t position = node->track_position;
    if (position > context->final_node_count && position <= context->track_nodes.count &&
        context->track_nodes.items[position - 1] == index) {
        context->track_nodes.count = position;
        return true;
    }
    if (!ARRAY_PUSH(&context->track_nodes, index)) {
        return false;
    }
    if (position == 0) {
        context->final_node_count = context->track_nodes.count;
    }
    node->track_position = context->track_nodes.count;
    return true;
}

/* Replaces `*index` by its successor on the branch. Returns false if allocation fails. */
static bool add_node(timing_context *context, size_t *index) {
    const state_node *node = &context->graph->nodes.items[*index];
    const size_t item_index = node->state.next_index;
    tstar_item_prediction *items = context->prediction->items;
    const bool has_motion = navigator_needs_simulation(context->graph->projected, &node->state);
    if (has_motion) {
        add_motion(context, node);
    }
    if (node->segment_count > 0 && !prediction_add_step(context->prediction, &node->step)) {
        return false;
    }
    while ((has_motion || node->state.pending_index == MISSION_NO_ITEM) &&
           context->pending_commands.count > 0) {
        items[context->pending_commands.items[--context->pending_commands.count]].time =
            context->prediction->duration;
    }
    const tstar_item *item = mission_find_item(context->mission, item_index);
    const bool is_first_visit = item && isnan(items[item_index].time);
    if ((is_first_visit && !item_is_blocking(item) &&
         !ARRAY_PUSH(&context->pending_commands, item_index)) ||
        !add_track_node(context, *index)) {
        return false;
    }
    if (is_first_visit &&
        (node->successors[0] != NO_NODE || item->command == MAV_RETURN_TO_LAUNCH)) {
        items[item_index].time = INFINITY;
    }
    const double repeat_count = item && item_is_jump(item) ? jump_get_repeat_count(item) : 0;
    const bool is_conditional =
        item && repeat_count > 0 && (isfinite(repeat_count) || item->jump_target <= item_index);
    *index =
        item ? node->successors[is_conditional && evaluate_jump(context, item_index)] : NO_NODE;
    return true;
}

/* The closest pass of the last waypoint may occur after the mission's end, which is not timed. */
static tstar_status pass_last_waypoint(const timing_context *context, size_t last_node) {
    state_graph *graph = context->graph;
    const size_t end_node = graph->nodes.items[last_node].successors[0];
    if (context->last_waypoint == MISSION_NO_ITEM || end_node == NO_NODE) {
        return TSTAR_OK;
    }
    RETURN_IF_ERROR(graph_expand_node(graph, end_node, true));
    if (graph->nodes.items[end_node].segment_count > 0) {
        tstar_item_prediction *item = &context->prediction->items[context->last_waypoint];
        update_closest_pass(context, context->last_waypoint, &graph->nodes.items[end_node]);
        item->time = min_double(item->time, context->prediction->duration);
    }
    return TSTAR_OK;
}

static tstar_status follow_branch(timing_context *context) {
    state_graph *graph = context->graph;
    const flight_environment *environment = graph->projected->environment;
    size_t index = 0, last_node = 0;
    for (size_t node_count = 1; index != NO_NODE; node_count++) {
        if (node_count == MAX_TIMED_NODE_COUNT) {
            record_infinite_item(context, graph->nodes.items[index].state.next_index);
            break;
        }
        last_node = index;
        RETURN_IF_ERROR(graph_expand_node(graph, index, true));
        if (!add_node(context, &index)) {
            return ERROR_OUT_OF_MEMORY(environment->error);
        }
        if (node_count % POLL_INTERVAL_NODES == 0) {
            RETURN_IF_ERROR(environment_poll_token(environment));
        }
    }
    for (size_t i = 0; i < graph->projected->item_count; i++) {
        tstar_item_prediction *item = &context->prediction->items[i];
        item->time = isinf(item->time) ? context->prediction->duration : item->time;
    }
    if (!isfinite(context->prediction->duration)) {
        return ERROR_SET(environment->error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
                         "The mission's loiters and delays last %g s in total; expected a finite "
                         "time. Shorten them.",
                         context->prediction->duration);
    }
    return index == NO_NODE ? pass_last_waypoint(context, last_node) : TSTAR_OK;
}

static bool add_track_point(const timing_context *context, trajectory_point point) {
    const state_graph *graph = context->graph;
    graph->result->is_track_truncated =
        context->prediction->track.count == TSTAR_PREDICTION_MAX_POINTS;
    return graph->result->is_track_truncated ||
           ARRAY_PUSH(&context->prediction->track,
                      (tstar_track_point){
                          environment_unproject(graph->projected->environment, point.position),
                          point.altitude});
}

static tstar_status build_track(const timing_context *context) {
    const state_graph *graph = context->graph;
    for (size_t i = 0; i < context->track_nodes.count && !graph->result->is_track_truncated; i++) {
        const state_node *node = &graph->nodes.items[context->track_nodes.items[i]];
        for (size_t j = 0; j < node->segment_count; j++) {
            const trajectory_segment *segment = &get_node_path(graph, node).items[j];
            if ((context->prediction->track.count == 0 &&
                 !add_track_point(context, segment->start)) ||
                (segment->duration > 0 && !add_track_point(context, segment->end))) {
                return ERROR_OUT_OF_MEMORY(graph->projected->environment->error);
            }
        }
    }
    return TSTAR_OK;
}

tstar_status graph_predict_mission(state_graph *graph) {
    const projected_mission *projected = graph->projected;
    const bool starts_airborne = graph->options->start_states != nullptr;
    timing_context context = {
        .graph = graph,
        .mission = projected->mission,
        .prediction = graph->result->prediction,
        .last_waypoint = starts_airborne ? 0 : MISSION_NO_ITEM,
        .leg_start = starts_airborne ? projected->targets[0].position : projected->home.position,
    };
    tstar_status status;
    CLEANUP_IF_ERROR(status, follow_branch(&context));
    status = build_track(&context);
cleanup:
    ARRAY_FREE(&context.pending_commands);
    ARRAY_FREE(&context.track_nodes);
    return status;
}
