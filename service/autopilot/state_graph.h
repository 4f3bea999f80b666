/* The graph of the navigator states that one model reaches, expanded on demand. */
#pragma once

#include "service/autopilot/mission_simulator.h"

constexpr size_t NO_NODE = SIZE_MAX;

typedef struct state_node {
    navigator_state state;
    size_t previous_at_item; /* the previous node with the same `next_index` */
    size_t lap_count;        /* earlier nodes with the same control state */
    size_t successors[2];    /* the node indexes of the first two successors */
    bool is_expanded;

    /* Set only on the predicted branch. */
    double duration, length;
    size_t first_segment, segment_count; /* in `stored_segments` */
    tstar_flight_step step;              /* valid if `segment_count` > 0 */
    size_t track_position;               /* its 1-based position in the predicted track, or 0 */
} state_node;

typedef struct graph_item {
    size_t last_node; /* the latest node with this `next_index`, or NO_NODE */
    bool is_simulated;
    double jump_count; /* the number of executions on the predicted branch */
} graph_item;

typedef struct state_graph {
    const projected_mission *projected;
    const simulation_options *options;
    const simulation_observer *observer;
    mission_simulation *result;

    const flight_model *model;
    size_t model_index;      /* in the ensemble; its count for the reported model */
    flight_phase phase;      /* of the nodes being expanded */
    ARRAY(state_node) nodes; /* node 0 is the start of the mission */
    graph_item *items;       /* for each item and the mission's end */
    trajectory path;         /* of the node being expanded */
    ARRAY(trajectory_segment) stored_segments;
} state_graph;

/* Clears the graph, and adds node 0 for `model`. */
[[nodiscard]] tstar_status graph_reset(state_graph *graph, const flight_model *model,
                                       size_t model_index);

/* Adds a node for `state`, unless an equivalent one exists. */
[[nodiscard]] tstar_status graph_add_start(state_graph *graph, const navigator_state *state);

/* Simulates a node and adds its successors, unless it is already expanded. */
[[nodiscard]] tstar_status graph_expand_node(state_graph *graph, size_t index, bool is_predicted);

/* Defined in mission_timing.c. Follows the branch that the mission takes without an operator, and
 * fills in the prediction. */
[[nodiscard]] tstar_status graph_predict_mission(state_graph *graph);
