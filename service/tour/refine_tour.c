/* Pattern search. Each iteration proposes a few poses near each anchor and takes the shortest path
 * through them all, so that the anchors on one turn can move together. An anchor's step shrinks
 * when it does not move. Between iterations, anchored discs that do not constrain the path become
 * crossings, and crossings near a disc's boundary become anchors. */
#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "service/tour/phases.h"

/* The maximum is half the spacing of the sampled headings. */
constexpr double MAX_STEP_RAD = M_PI / TSTAR_TOUR_HEADINGS;
constexpr double MIN_STEP_RAD = 0.004;
constexpr double STEP_GROWTH_FACTOR = 1.2;
constexpr double STEP_DECAY_FACTOR = 0.6;

/* A crossing beyond this fraction of the disc's radius may be an active constraint. */
constexpr double ACTIVE_RADIUS_FRACTION = 0.97;

/* A smaller relative difference is rounding error. */
constexpr double TOLERANCE_FRACTION = 1e-9;

constexpr int MAX_ITERATION_COUNT = 40;

/* The current pose, at index 0, and a positive and a negative step along two directions. */
constexpr size_t MAX_CANDIDATE_COUNT = 5;

typedef struct candidate_pose {
    tstar_pose entry, exit;
    maneuver transition; /* the best so far into the next layer */
} candidate_pose;

typedef struct candidate_layer {
    size_t anchor_index;
    candidate_pose candidates[MAX_CANDIDATE_COUNT];
    double bounds[MAX_CANDIDATE_COUNT * MAX_CANDIDATE_COUNT]; /* into the next layer */
} candidate_layer;

typedef struct refinement_context {
    tour_problem *problem;
    continuous_tour *tour;
    /* Parallel arrays, with an element for each anchor and one that closes the cycle. */
    candidate_layer *layers;
    graph_layer *graph_layers;
    int iteration;
} refinement_context;

/* The element at `index`, which wraps to 0 at `state->tour->count`. */
static tour_element *get_element(const refinement_context *state, size_t index) {
    return &state->tour->elements[index < state->tour->count ? index : 0];
}

static size_t find_next_anchor(const refinement_context *state, size_t index) {
    return continuous_tour_find_next_anchor(state->tour, index);
}

static const tstar_stop *get_stop(const refinement_context *state, size_t index) {
    const size_t node = get_element(state, index)->node;
    return node == DETOUR_NODE ? nullptr : state->problem->nodes[node].stop;
}

static bool is_disc(const refinement_context *state, size_t index) {
    return get_stop(state, index) && get_stop(state, index)->radius > 0;
}

static bool is_crossable(const refinement_context *state, size_t index) {
    return is_disc(state, index) &&
           tour_is_crossable(state->problem, get_element(state, index)->node);
}

static bool is_movable(const refinement_context *state, size_t index) {
    const tstar_stop *stop = get_stop(state, index);
    if (stop) {
        return !stop->is_line && isnan(stop->pose.heading);
    }
    return get_element(state, index)->node != DETOUR_NODE && state->problem->tour->closed &&
           isnan(state->problem->request->route.start.heading);
}

static tstar_height get_height(const refinement_context *state, size_t index, bool is_exit) {
    const tour_element *anchor = get_element(state, index);
    if (anchor->node == DETOUR_NODE) {
        return (tstar_height){};
    }
    const tour_node *node = &state->problem->nodes[anchor->node];
    const bool is_reversed =
        node_is_line(node) &&
        !vec2_are_equal(pose_get_position(anchor->entry), pose_get_position(node->stop->pose));
    return is_exit ? node->samples[is_reversed].exit_height
                   : node->samples[is_reversed].entry_height;
}

/* The indexes of two anchors, between which all elements are crossings, and poses for them. */
typedef struct tour_leg {
    size_t first, end;
    tstar_pose from, to;
} tour_leg;

static tour_leg get_leg(const refinement_context *state, size_t first, size_t end) {
    return (tour_leg){first, end, get_element(state, first)->exit, get_element(state, end)->entry};
}

/* Whether `transition` crosses all discs of `leg`. Sets `times` at their indexes. */
static bool find_crossing_times(const refinement_context *state, tour_leg leg,
                                const maneuver *transition, double *times) {
    if (leg.end == leg.first + 1) {
        return true;
    }
    transition_buffer buffer;
    const trajectory path =
        trajectory_from_transition(state->problem, leg.from, transition, buffer);
    const tstar_pose end_pose = pose_is_absent(leg.from) ? leg.to : leg.from;
    double min_time = 0;
    for (size_t i = leg.first + 1; i < leg.end; i++) {
        const tstar_stop *disc = get_stop(state, i);
        const nearest_point nearest =
            path.count ? trajectory_find_nearest(&path, pose_get_position(disc->pose), min_time)
                       : (nearest_point){
                             .distance = vec2_get_length(pose_get_offset(end_pose, disc->pose))};
        if (!(nearest.distance <= disc->radius)) {
            return false;
        }
        times[i] = nearest.point.time;
        min_time = state->problem->tour->keep_order ? times[i] : 0;
    }
    return true;
}

static double compute_leg_bound(const refinement_context *state, tstar_pose from, tstar_pose to) {
    return pose_is_absent(from) || pose_is_absent(to)
               ? 0
               : bound_compute_air_frame(&state->problem->space.model, from, to);
}

/* Finds a feasible transition that crosses the leg's discs in less than `max_duration`. */
static bool solve_leg(const refinement_context *state, tour_leg leg, double max_duration,
                      maneuver *transition) {
    tour_problem *problem = state->problem;
    *transition = (maneuver){};
    if (!pose_is_absent(leg.from) && !pose_is_absent(leg.to)) {
        problem->stats.transitions_solved++;
        budget_charge_work(&problem->budget, CONNECT_OPTIMALLY_NS);
        if (!solver_find_fastest(&problem->space.model, leg.from, leg.to, max_duration,
                                 transition) ||
            !tour_is_transition_feasible(problem, leg.from, transition,
                                         get_height(state, leg.first, true),
                                         get_height(state, leg.end, false))) {
            return false;
        }
    }
    double times[TOUR_MAX_ELEMENT_COUNT];
    return transition->duration < max_duration &&
           find_crossing_times(state, leg, transition, times);
}

/* Calls solve_leg if the lower bound of `leg` is below `max_duration`. */
static bool try_leg(const refinement_context *state, tour_leg leg, double max_duration,
                    maneuver *transition) {
    return compute_leg_bound(state, leg.from, leg.to) < max_duration &&
           solve_leg(state, leg, max_duration, transition);
}

/* Stores a transition from solve_leg, and sorts the leg's crossings by time. */
static void set_transition(refinement_context *state, size_t first, size_t end,
                           const maneuver *transition) {
    tour_element *elements = state->tour->elements;
    double times[TOUR_MAX_ELEMENT_COUNT] = {};
    elements[first].transition = *transition;
    find_crossing_times(state, get_leg(state, first, end), transition, times);
    for (size_t i = first + 1; i < end; i++) {
        tour_element crossing = elements[i];
        crossing.crossing_time = times[i];
        size_t slot = i;
        for (; slot > first + 1 && elements[slot - 1].crossing_time > times[i]; slot--) {
            elements[slot] = elements[slot - 1];
        }
        elements[slot] = crossing;
    }
}

static double add_tolerance(const refinement_context *state, double duration) {
    return duration * (1 + TOLERANCE_FRACTION) +
           TOLERANCE_FRACTION / state->problem->space.model.rate_fast;
}

/* Converts an anchored disc to a crossing if the transition between its neighbors crosses it. */
static void release_discs(refinement_context *state) {
    for (size_t previous = 0, index = find_next_anchor(state, 0); index < state->tour->count;) {
        const size_t end_index = find_next_anchor(state, index);
        tour_element *disc = get_element(state, index);
        const double duration =
            get_element(state, previous)->transition.duration + disc->transition.duration;
        maneuver transition;
        if (is_crossable(state, index) && try_leg(state, get_leg(state, previous, end_index),
                                                  add_tolerance(state, duration), &transition)) {
            disc->is_anchor = false;
            set_transition(state, previous, end_index, &transition);
        } else {
            previous = index;
        }
        index = end_index;
    }
}

/* Moves the anchored disc at `index` to another leg that crosses it, if that shortens the tour. */
static bool reassign_disc(refinement_context *state, size_t previous, size_t index) {
    continuous_tour *tour = state->tour;
    tour_element *slot = &tour->elements[index];
    const tour_element disc = *slot;
    const size_t end_index = find_next_anchor(state, index) - 1; /* once the disc is removed */
    tour_approach approach = continuous_tour_find_approach(
        state->problem, tour, disc.node, get_stop(state, index)->radius, previous, index + 1);
    if (approach.anchor_index == SIZE_MAX) {
        return false;
    }
    const size_t tail_bytes = (--tour->count - index) * sizeof disc;
    memmove(slot, slot + 1, tail_bytes);
    const double duration = tour->elements[previous].transition.duration + disc.transition.duration;
    maneuver transition;
    if (!try_leg(state, get_leg(state, previous, end_index), duration * (1 - TOLERANCE_FRACTION),
                 &transition)) {
        memmove(slot + 1, slot, tail_bytes);
        *slot = disc;
        tour->count++;
        return false;
    }
    set_transition(state, previous, end_index, &transition);
    approach.anchor_index -= approach.anchor_index > index;
    continuous_tour_add_crossing(tour, disc.node, approach);
    return true;
}

static void reassign_discs(refinement_context *state) {
    for (size_t previous = 0, index;
         (index = find_next_anchor(state, previous)) < state->tour->count;) {
        previous = is_crossable(state, index) && reassign_disc(state, previous, index) ? 0 : index;
    }
}

/* Converts the crossing at `index` to an anchor if it is near the disc's boundary. */
static bool anchor_disc(refinement_context *state, size_t previous, size_t index) {
    const tour_element *anchor = get_element(state, previous);
    tour_element *disc = get_element(state, index);
    const tstar_stop *stop = get_stop(state, index);
    const size_t end_index = find_next_anchor(state, index);
    const tstar_pose to = get_element(state, end_index)->entry;
    const tstar_pose pose = anchor_get_pose(state->problem, anchor, to, disc->crossing_time);
    const double max_duration = add_tolerance(state, anchor->transition.duration);
    maneuver incoming, outgoing;
    if (isnan(pose.heading) ||
        vec2_get_length(pose_get_offset(pose, stop->pose)) <
            ACTIVE_RADIUS_FRACTION * stop->radius ||
        !try_leg(state, (tour_leg){previous, index, anchor->exit, pose}, max_duration, &incoming) ||
        !try_leg(state, (tour_leg){index, end_index, pose, to}, max_duration - incoming.duration,
                 &outgoing)) {
        return false;
    }
    disc->is_anchor = true;
    disc->entry = disc->exit = pose;
    set_transition(state, previous, index, &incoming);
    set_transition(state, index, end_index, &outgoing);
    return true;
}

static void anchor_discs(refinement_context *state) {
    for (size_t previous = 0, index = 1; index < state->tour->count; index++) {
        if (get_element(state, index)->is_anchor || anchor_disc(state, previous, index)) {
            previous = index;
        }
    }
}

/* Rotates `pose` about the center of its disc by `rotation_rad`, which preserves tangency to the
 * boundary. Then it moves left by `offset.x` radii and turns by `offset.y` radians. */
static candidate_pose perturb_pose(const tstar_stop *stop, tstar_pose pose, double rotation_rad,
                                   tstar_vec2 offset) {
    const double heading = pose.heading + rotation_rad;
    if (stop && stop->radius > 0) {
        tstar_vec2 radial =
            vec2_rotate(pose_get_offset(stop->pose, pose), vec2_from_angle(rotation_rad));
        radial = vec2_add_scaled(radial, vec2_rotate_left(vec2_from_angle(heading)),
                                 offset.x * stop->radius);
        radial = vec2_scale(radial, min_double(1, (1 - TOLERANCE_FRACTION) * stop->radius /
                                                      vec2_get_length(radial)));
        pose.x = stop->pose.x + radial.x;
        pose.y = stop->pose.y + radial.y;
    }
    pose.heading = wrap_angle(heading + offset.y);
    return (candidate_pose){.entry = pose, .exit = pose};
}

static bool can_step(const refinement_context *state, size_t index) {
    return is_movable(state, index) && get_element(state, index)->step_rad >= MIN_STEP_RAD;
}

static void generate_candidates(refinement_context *state, uint32_t layer_id, size_t index,
                                bool is_fixed) {
    const tour_element *anchor = get_element(state, index);
    const tstar_stop *stop = get_stop(state, index);
    candidate_layer *layer = &state->layers[layer_id];
    uint32_t count = 0;
    layer->anchor_index = index;
    layer->candidates[count++] = (candidate_pose){.entry = anchor->entry, .exit = anchor->exit};
    /* The second direction changes in each iteration, so that the set of directions is dense. */
    const tstar_vec2 direction = vec2_from_angle(GOLDEN_ANGLE_RAD * state->iteration);
    for (int sign = -1; !is_fixed && can_step(state, index) && sign <= 1; sign += 2) {
        const double step = sign * anchor->step_rad;
        layer->candidates[count++] = perturb_pose(stop, anchor->entry, step, (tstar_vec2){});
        if (is_disc(state, index)) {
            layer->candidates[count++] =
                perturb_pose(stop, anchor->entry, 0, vec2_scale(direction, step));
        }
    }
    graph_layer *vertices = &state->graph_layers[layer_id];
    vertices->header = (layer_header){layer_id, count};
    vertices->selected_index = 0;
}

/* The current transition has the bound 0, so that it is evaluated first and limits the others. */
static void compute_edge_bounds(refinement_context *state, size_t from_id) {
    candidate_layer *from = &state->layers[from_id];
    const size_t column_count = state->graph_layers[from_id + 1].header.vertex_count;
    from->bounds[0] = 0;
    for (size_t i = 1; i < state->graph_layers[from_id].header.vertex_count * column_count; i++) {
        from->bounds[i] = compute_leg_bound(state, from->candidates[i / column_count].exit,
                                            from[1].candidates[i % column_count].entry);
    }
}

static const double *get_edge_bounds(void *context, uint32_t from_id, uint32_t) {
    return ((const refinement_context *)context)->layers[from_id].bounds;
}

/* A new transition is penalized by the tolerance, so that rounding error never moves an anchor. */
static edge_cost evaluate_edge(void *context, layer_vertex from, layer_vertex to, double max_cost) {
    refinement_context *state = context;
    candidate_layer *layer = &state->layers[from.layer_id];
    candidate_pose *source = &layer->candidates[from.index];
    const tour_leg leg = {layer->anchor_index, find_next_anchor(state, layer->anchor_index),
                          source->exit, layer[1].candidates[to.index].entry};
    maneuver transition = get_element(state, leg.first)->transition;
    double cost = transition.duration;
    if (from.index || to.index) {
        cost = tour_can_continue(state->problem) && solve_leg(state, leg, max_cost, &transition)
                   ? add_tolerance(state, transition.duration)
                   : INFINITY;
    }
    if (cost < max_cost) {
        source->transition = transition;
    }
    return (edge_cost){cost, true};
}

static void apply_selected_path(refinement_context *state, size_t anchor_count) {
    for (size_t id = anchor_count; id-- > 0;) {
        const graph_layer *vertices = &state->graph_layers[id];
        const size_t index = state->layers[id].anchor_index;
        const candidate_pose *selected = &state->layers[id].candidates[vertices->selected_index];
        tour_element *anchor = get_element(state, index);
        if (vertices->header.vertex_count > 1) {
            const double factor = vertices->selected_index ? STEP_GROWTH_FACTOR : STEP_DECAY_FACTOR;
            anchor->step_rad = min_double(anchor->step_rad * factor, MAX_STEP_RAD);
        }
        anchor->entry = selected->entry;
        anchor->exit = selected->exit;
        if (vertices->selected_index || vertices[1].selected_index) {
            set_transition(state, index, find_next_anchor(state, index), &selected->transition);
        }
    }
}

/* Returns whether any anchor could still take a step. */
static bool move_anchors(refinement_context *state) {
    size_t anchors[TOUR_MAX_ELEMENT_COUNT], count = 0;
    bool can_any_step = false;
    size_t index = 0;
    do {
        anchors[count++] = index;
        can_any_step |= can_step(state, index);
    } while ((index = find_next_anchor(state, index)) < state->tour->count);
    /* A shortest path around a cycle needs one fixed anchor, which rotates among iterations. */
    const size_t origin = is_movable(state, 0) ? (size_t)state->iteration % count : 0;
    for (uint32_t id = 0; id <= count; id++) {
        generate_candidates(state, id, anchors[(origin + id) % count], id == 0 || id == count);
        if (id > 0) {
            compute_edge_bounds(state, id - 1);
        }
    }
    const layered_graph graph = {get_edge_bounds, evaluate_edge, state};
    layered_graph_solve(&graph, state->graph_layers, count + 1, INFINITY);
    apply_selected_path(state, count);
    return can_any_step;
}

/* A tour without a depot may start at any stop, so that its first disc can be released too. */
static void rotate_to_next_stop(refinement_context *state) {
    continuous_tour *tour = state->tour;
    size_t stop_index = find_next_anchor(state, 0);
    while (stop_index < tour->count && !get_stop(state, stop_index)) {
        stop_index = find_next_anchor(state, stop_index);
    }
    for (size_t i = 0; stop_index < tour->count && i < stop_index; i++) {
        const tour_element element = tour->elements[0];
        memmove(tour->elements, tour->elements + 1, (tour->count - 1) * sizeof element);
        tour->elements[tour->count - 1] = element;
    }
}

void refine_tour(tour_problem *problem, continuous_tour *tour) {
    arena memory = {.budget = &problem->budget};
    refinement_context state = {
        .problem = problem,
        .tour = tour,
        .layers = arena_allocate(&memory, (tour->count + 1) * sizeof(candidate_layer)),
        .graph_layers = arena_allocate_zeroed(&memory, (tour->count + 1) * sizeof(graph_layer)),
    };
    for (size_t i = 0; i < tour->count; i++) {
        tour->elements[i].step_rad = MAX_STEP_RAD;
    }
    const bool can_reorder = !problem->tour->keep_order;
    for (; state.layers && state.graph_layers && state.iteration < MAX_ITERATION_COUNT &&
           tour_can_continue(problem);
         state.iteration++) {
        const bool is_odd = state.iteration % 2;
        if (can_reorder && is_disc(&state, 0)) {
            rotate_to_next_stop(&state);
        }
        release_discs(&state);
        if (is_odd) {
            anchor_discs(&state);
        } else if (can_reorder) {
            reassign_discs(&state);
        }
        if (!move_anchors(&state) && is_odd) {
            break;
        }
    }
    arena_release(&memory);
}
