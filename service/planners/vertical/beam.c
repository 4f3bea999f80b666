/* All moves have the same duration, so the nodes of the beam have the same cost so far, and the
 * heuristic alone ranks them. A node carries an interval of reachable altitudes, which a zone above
 * the ground splits into two nodes. A node is pruned if an earlier one in its cell dominates its
 * altitudes. Spirals and zigzags therefore arise as nodes that return to a cell higher. The best
 * nodes attempt to connect to the goal with one maneuver. */
#include "service/base/error.h"
#include "service/base/heap.h"
#include "service/motion/bounds.h"
#include "service/planners/vertical/leg.h"
#include "service/trajectory/builder.h"

/* The turn angles of the moves. Small and medium turns are at the fast airspeed. */
static constexpr double SMALL_TURN_RAD = 0.25;
static constexpr double MEDIUM_TURN_RAD = 0.7;
static constexpr double MAX_TURN_RAD = 2;
static constexpr size_t MAX_MOVE_COUNT = 8;

/* The heuristic ignores heading. So a weighted part of a node's rank is read at the position that
 * it reaches in the time of a turn through LOOKAHEAD_RAD, with a cap in multiples of that time. */
static constexpr double LOOKAHEAD_WEIGHT_FRACTION = 0.8;
static constexpr double LOOKAHEAD_RAD = 1.2;
static constexpr double MAX_LOOKAHEAD_PENALTY_RATIO = 4;

/* The heuristic may overestimate, so only this fraction of it is used for pruning. */
static constexpr double ADMISSIBLE_FRACTION = 0.97;

/* A node is dominated unless it gains the altitude of this many moves over an earlier one. */
static constexpr double MIN_GAIN_MOVE_COUNT = 1.2;

/* A move is propagated with one step for its straight, and one per this angle of its turn. */
static constexpr step_limits COARSE_STEP_LIMITS = {INFINITY, INFINITY, .max_angle = 1};

/* This fraction of the beam attempts to connect within the time of a turn through NEAR_GOAL_RAD. */
static constexpr double CONNECTING_FRACTION = 0.15;
static constexpr double NEAR_GOAL_RAD = 4;

/* Far from the goal, only the best node connects: at this period and excess over its rank. */
static constexpr size_t FAR_CONNECTION_PERIOD_MOVE_COUNT = 16;
static constexpr double FAR_CONNECTION_EXCESS_RAD = 1.5;

/* The stall limit: the time of this many circles, plus this fraction of the first estimate. */
static constexpr double STALL_CIRCLE_COUNT = 5;
static constexpr double STALL_FRACTION = 0.3;

/* The turn angle of a move and the beam width in beam_is_collision_inevitable. */
static constexpr double ESCAPE_TURN_RAD = 0.25;
static constexpr size_t ESCAPE_NODE_COUNT = 128;

/* The heading resolution of a cell, and of a free start. */
static constexpr unsigned HEADING_COUNT = 16;
static constexpr size_t NODE_NS = 1'500;

/* A turn followed by a straight. */
typedef struct beam_move {
    maneuver controls;
    tstar_vec2 offset; /* in the air frame, from a heading of 0 */
    tstar_vec2 rotation;
    double angle;
} beam_move;

typedef struct beam_node {
    tstar_pose pose;
    tstar_vec2 heading_vector;
    altitude_interval altitudes;
    altitude_interval unconstrained_altitudes; /* before the last move's constraints */
    const beam_move *move;
    const struct beam_node *parent, *previous_in_cell;
    double rank;
    bool is_propagated;
} beam_node;

typedef struct beam_search {
    const vertical_context *context;
    const beam_request *request;
    arena memory;
    beam_move moves[MAX_MOVE_COUNT];
    size_t move_count;
    double time;
    double inverse_cell_size;
    hash_map cells;
    beam_node *candidates; /* for the next beam */
    size_t candidate_count, candidate_capacity;
    heap ranking;
    const beam_node **nodes;
    size_t node_count;

    double best_duration;
    const beam_node *best_node;
    step_corridor best_connection, buffer;
} beam_search;

static void add_move(beam_search *search, int8_t turn, speed_level speed, double angle) {
    const motion_model *model = &search->context->space.model;
    const double duration = search->request->move_duration;
    const double turn_duration = min_double(angle / speed_get_turn_rate(model, speed), duration);
    beam_move *move = &search->moves[search->move_count++];
    maneuver_append(&move->controls, (control_primitive){turn, speed}, turn_duration);
    maneuver_append(&move->controls, (control_primitive){0, speed}, duration - turn_duration);
    tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const tstar_pose end = maneuver_propagate(&move->controls, model, (tstar_vec2){}, segments);
    move->offset = vec2_add_scaled(pose_get_position(end), model->wind, -duration);
    move->rotation = vec2_from_angle(end.heading);
    move->angle = end.heading;
}

static void add_moves(beam_search *search) {
    const motion_model *model = &search->context->space.model;
    const bool has_two_speeds = model->v_slow < model->v_fast;
    const double max_angle =
        min_double(search->request->move_duration * model->rate_fast, MAX_TURN_RAD);
    add_move(search, 0, SPEED_FAST, 0);
    if (has_two_speeds) {
        add_move(search, 0, SPEED_SLOW, 0);
    }
    for (int8_t turn = -1; turn <= 1; turn += 2) {
        add_move(search, turn, SPEED_FAST, min_double(SMALL_TURN_RAD, max_angle / 3));
        add_move(search, turn, SPEED_FAST,
                 has_two_speeds ? min_double(max_angle, MEDIUM_TURN_RAD) : max_angle);
        if (has_two_speeds) {
            add_move(search, turn, SPEED_SLOW, MAX_TURN_RAD);
        } else if (max_angle > 1) {
            add_move(search, turn, SPEED_FAST, max_angle / 2);
        }
    }
}

/* The estimated time to the goal. Without a heuristic, a wider altitude interval ranks first. */
static double compute_rank(const beam_search *search, const beam_node *node) {
    const motion_model *model = &search->context->space.model;
    heuristic_field *heuristic = search->request->heuristic;
    if (!heuristic) {
        return -min_double(node->altitudes.max - node->altitudes.min, 1e6);
    }
    const tstar_vec2 position = pose_get_position(node->pose);
    const double estimate = heuristic_get_time(heuristic, position, node->altitudes);
    if (estimate == INFINITY) {
        return INFINITY;
    }
    const double lookahead_s = min_double(
        LOOKAHEAD_RAD / model->rate_slow,
        bound_compute_straight_line(model, pose_get_offset(node->pose, search->request->to->pose)));
    const tstar_vec2 velocity = vec2_add_scaled(model->wind, node->heading_vector, model->v_fast);
    const double lookahead_estimate =
        lookahead_s +
        heuristic_get_time(
            heuristic, vec2_add_scaled(position, velocity, lookahead_s),
            interval_expand(node->altitudes, search->context->model.rates, lookahead_s));
    const double max_estimate = estimate + MAX_LOOKAHEAD_PENALTY_RATIO * lookahead_s;
    return estimate +
           LOOKAHEAD_WEIGHT_FRACTION * (min_double(lookahead_estimate, max_estimate) - estimate);
}

static uint64_t get_node_key(const beam_search *search, const beam_node *node) {
    constexpr double OFFSET_CELL_COUNT = 1 << 27; /* makes the casts round down */
    const tstar_vec2 cell = vec2_scale(pose_get_offset(search->request->from->pose, node->pose),
                                       search->inverse_cell_size);
    const double heading_index = node->pose.heading * (HEADING_COUNT / FULL_TURN_RAD);
    return get_cell_key(
        (int64_t)(cell.x + OFFSET_CELL_COUNT), (int64_t)(cell.y + OFFSET_CELL_COUNT),
        (unsigned)(int64_t)(heading_index + OFFSET_CELL_COUNT + 0.5) % HEADING_COUNT);
}

static bool is_dominated(const beam_search *search, const beam_node *node) {
    const double duration = MIN_GAIN_MOVE_COUNT * search->request->move_duration;
    for (const beam_node *entry = hash_map_get(&search->cells, get_node_key(search, node)); entry;
         entry = entry->previous_in_cell) {
        if (interval_contains(interval_expand(entry->unconstrained_altitudes,
                                              search->context->model.rates, duration),
                              node->unconstrained_altitudes)) {
            return true;
        }
    }
    return false;
}

static void submit_candidate(beam_search *search, const beam_node *node) {
    const double rank = compute_rank(search, node);
    if (search->time + ADMISSIBLE_FRACTION * rank < search->best_duration &&
        search->candidate_count < search->candidate_capacity) {
        beam_node *candidate = &search->candidates[search->candidate_count++];
        *candidate = *node;
        candidate->rank = rank;
        heap_push(&search->ranking, &search->memory, (heap_item){rank, .pointer = candidate});
    }
}

static void expand_node(beam_search *search, const beam_node *parent) {
    const vertical_model *model = &search->context->model;
    const double duration = search->request->move_duration;
    const tstar_vec2 origin =
        vec2_add_scaled(pose_get_position(parent->pose), model->wind, duration);
    const altitude_interval altitudes = interval_expand(parent->altitudes, model->rates, duration);
    for (const beam_move *move = search->moves; move < search->moves + search->move_count; move++) {
        const tstar_vec2 end = vec2_add(origin, vec2_rotate(move->offset, parent->heading_vector));
        const beam_node child = {
            .pose = {end.x, end.y, parent->pose.heading + move->angle},
            .heading_vector = vec2_rotate(parent->heading_vector, move->rotation),
            .altitudes = altitudes,
            .unconstrained_altitudes = altitudes,
            .move = move,
            .parent = parent,
        };
        submit_candidate(search, &child);
    }
}

/* The altitudes that are reachable after the last move of `node`. `output` may be nullptr. */
static altitude_set propagate_move(const vertical_context *context, const beam_node *node,
                                   step_corridor *output) {
    const beam_node *parent = node->parent;
    maneuver controls = node->move->controls;
    controls.start_heading = parent->pose.heading;
    trajectory_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const trajectory path = segments_from_maneuver(&controls, &context->space.model,
                                                   pose_get_position(parent->pose), segments);
    altitude_propagation propagation =
        context_begin_propagation(context, altitude_set_from_interval(parent->altitudes), output);
    /* The first two moves keep fine steps, since the start may be close to its limits. */
    if (parent->parent && parent->parent->parent) {
        propagation.limits = COARSE_STEP_LIMITS;
    }
    return propagate_trajectory(&propagation, &path, false) &&
                   context_is_collision_free(context, &path)
               ? propagation.reachable
               : (altitude_set){};
}

static void add_to_beam(beam_search *search, const beam_node *node) {
    void **slot =
        hash_map_get_or_insert(&search->cells, &search->memory, get_node_key(search, node));
    beam_node *copy = slot ? arena_allocate(&search->memory, sizeof *copy) : nullptr;
    if (copy) {
        *copy = *node;
        copy->previous_in_cell = *slot;
        *slot = copy;
        search->nodes[search->node_count++] = copy;
    }
}

/* A move is propagated lazily when its node is popped, and is then ranked again. Returns false if
 * the new beam is empty. */
static bool select_beam(beam_search *search) {
    search->node_count = 0;
    while (search->ranking.count && search->node_count < search->request->width &&
           budget_charge_work(search->context->budget, NODE_NS)) {
        beam_node node = *(beam_node *)heap_pop(&search->ranking).pointer;
        if (is_dominated(search, &node)) {
            continue;
        }
        if (node.is_propagated) {
            add_to_beam(search, &node);
            continue;
        }
        const altitude_set reachable = propagate_move(search->context, &node, nullptr);
        node.is_propagated = true;
        for (size_t i = 0; i < reachable.count; i++) {
            node.altitudes = reachable.intervals[i];
            if (reachable.count > 1) {
                node.unconstrained_altitudes = node.altitudes;
            }
            submit_candidate(search, &node);
        }
    }
    search->ranking.count = search->candidate_count = 0;
    return search->node_count > 0;
}

static void connect_to_goal(beam_search *search, const beam_node *node, double max_cost,
                            bool allows_delay) {
    const boundary_state from = {node->pose, altitude_set_from_interval(node->altitudes), false};
    const connection_request request = {&from, search->request->to,
                                        min_double(max_cost, search->best_duration - search->time),
                                        allows_delay};
    connection_result result;
    search->buffer.count = 0;
    if (connect_states(search->context, &request, &search->buffer, &result)) {
        corridor_swap(&search->best_connection, &search->buffer);
        search->best_duration = search->time + result.duration;
        search->best_node = node;
    }
}

static void connect_best_nodes(beam_search *search, size_t depth) {
    const motion_model *model = &search->context->space.model;
    const boundary_state *goal = search->request->to;
    size_t attempt_count = (size_t)ceil(CONNECTING_FRACTION * (double)search->request->width);
    for (size_t i = 0; i < search->node_count && attempt_count; i++) {
        const beam_node *node = search->nodes[i];
        const altitude_set altitudes = altitude_set_from_interval(node->altitudes);
        const double min_duration =
            max_double(bound_compute_straight_line(model, pose_get_offset(node->pose, goal->pose)),
                       altitude_set_get_climb_time(&altitudes, &goal->altitudes,
                                                   search->context->model.rates));
        const bool is_near = min_duration * model->rate_fast < NEAR_GOAL_RAD;
        if (is_near || (i == 0 && depth % FAR_CONNECTION_PERIOD_MOVE_COUNT == 0)) {
            const double far_cost = node->rank + FAR_CONNECTION_EXCESS_RAD / model->rate_slow;
            connect_to_goal(search, node, is_near ? INFINITY : far_cost, i == 0);
            attempt_count--;
        }
    }
}

static void submit_start_nodes(beam_search *search) {
    const boundary_state *start = search->request->from;
    const bool has_free_heading = isnan(start->pose.heading);
    for (size_t k = 0; k < start->altitudes.count; k++) {
        for (unsigned i = 0; i < (has_free_heading ? HEADING_COUNT : 1); i++) {
            beam_node node = {start->pose, .altitudes = start->altitudes.intervals[k],
                              .unconstrained_altitudes = start->altitudes.intervals[k],
                              .is_propagated = true};
            node.pose.heading =
                has_free_heading ? FULL_TURN_RAD * i / HEADING_COUNT : start->pose.heading;
            node.heading_vector = vec2_from_angle(node.pose.heading);
            submit_candidate(search, &node);
        }
    }
}

/* Repeats the propagation of the best node's moves, and subdivides their steps. It ignores the
 * deadline, so that the solution is not lost. */
static tstar_status extract_corridor(beam_search *search, step_corridor *corridor) {
    resource_budget unlimited_budget = {};
    vertical_context context = *search->context;
    context.budget = &unlimited_budget;
    ARRAY(beam_node) chain = {};
    step_corridor *coarse_steps = &search->buffer;
    coarse_steps->count = 0;
    tstar_status status = TSTAR_OUT_OF_MEMORY;
    for (const beam_node *node = search->best_node; node->parent; node = node->parent) {
        if (!ARRAY_PUSH(&chain, *node)) {
            goto cleanup;
        }
    }
    for (size_t i = chain.count; i-- > 0;) {
        propagate_move(&context, &chain.items[i], coarse_steps);
    }
    CLEANUP_IF_ERROR(status, unlimited_budget.status);
    for (size_t i = 0; i < coarse_steps->count; i++) {
        CLEANUP_IF_ERROR(status,
                         corridor_append_subdivided(corridor, &context.model,
                                                    &coarse_steps->items[i], context.limits));
    }
    if (!ARRAY_APPEND(corridor, search->best_connection.items, search->best_connection.count)) {
        status = TSTAR_OUT_OF_MEMORY;
    }
cleanup:
    ARRAY_FREE(&chain);
    return status;
}

/* Returns false if the first beam is empty. The caller calls free_search in either case. */
static bool begin_search(beam_search *search, const vertical_context *context,
                         const beam_request *request) {
    *search = (beam_search){
        .context = context,
        .request = request,
        .memory = {.budget = context->budget},
        .inverse_cell_size = 1 / (request->move_duration * context->space.model.v_slow),
        .candidate_capacity = 2 * (request->width + HEADING_COUNT) * MAX_MOVE_COUNT,
        .best_duration = request->max_duration,
    };
    search->candidates =
        arena_allocate(&search->memory, search->candidate_capacity * sizeof *search->candidates);
    search->nodes = arena_allocate(&search->memory, request->width * sizeof(const beam_node *));
    if (!search->candidates || !search->nodes) {
        return false;
    }
    add_moves(search);
    submit_start_nodes(search);
    return select_beam(search);
}

static bool advance_search(beam_search *search) {
    search->time += search->request->move_duration;
    for (size_t i = 0; i < search->node_count; i++) {
        expand_node(search, search->nodes[i]);
    }
    return select_beam(search);
}

static void free_search(beam_search *search) {
    arena_release(&search->memory);
    ARRAY_FREE(&search->best_connection);
    ARRAY_FREE(&search->buffer);
}

static void run_search(beam_search *search) {
    const beam_request *request = search->request;
    double min_rank = search->nodes[0]->rank, progress_time = 0;
    const double max_stall_s = STALL_FRACTION * min_rank +
                               STALL_CIRCLE_COUNT * context_get_circle_duration(search->context);
    size_t depth = 0;
    do {
        *search->context->expansion_count += search->node_count;
        connect_best_nodes(search, depth++);
        if (search->nodes[0]->rank < min_rank - request->move_duration) {
            min_rank = search->nodes[0]->rank;
            progress_time = search->time;
        }
    } while (search->best_duration > request->target_duration &&
             search->time - progress_time < max_stall_s && advance_search(search));
}

bool beam_find_corridor(const vertical_context *context, const beam_request *request,
                        step_corridor *corridor) {
    beam_search search;
    if (begin_search(&search, context, request)) {
        run_search(&search);
    }
    const tstar_status status = search.best_node ? extract_corridor(&search, corridor) : TSTAR_OK;
    budget_fail(context->budget, status);
    const bool is_found = search.best_node && status == TSTAR_OK;
    free_search(&search);
    return is_found;
}

bool beam_is_collision_inevitable(const vertical_context *context, const boundary_state *state,
                                  bool is_arrival, double duration) {
    const vertical_context local_context = is_arrival ? context_reverse(*context) : *context;
    const boundary_state from = {is_arrival ? pose_reverse_heading(state->pose) : state->pose,
                                 state->altitudes, true};
    const beam_request request = {.from = &from,
                                  .width = ESCAPE_NODE_COUNT,
                                  .move_duration = ESCAPE_TURN_RAD / context->space.model.rate_slow,
                                  .max_duration = INFINITY};
    beam_search search;
    bool is_feasible = begin_search(&search, &local_context, &request);
    while (is_feasible && search.time < duration) {
        is_feasible = advance_search(&search);
    }
    free_search(&search);
    return !is_feasible && context->budget->status == TSTAR_OK;
}
