#include "service/trajectory/shortcut.h"
#include "service/base/error.h"
#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "service/optimize/pass.h"
#include "service/trajectory/builder.h"

/* The relative tolerance that lets a shortcut replace a part of equal duration. */
static constexpr double ROUNDING_FRACTION = 1e-9;

/* Beyond this distance, a transition without a line of sight is unlikely to be collision-free. */
static constexpr double MAX_OCCLUDED_DISTANCE_RADII = 6;

/* Times, as angles at the turn rate of the fast airspeed. Each maneuver has a cost, so that the
 * simpler of two nearly equal chains is chosen. Slower candidates are expensive to list, and are
 * tried only for a large saving. */
static constexpr double MANEUVER_COST_RAD = 0.05;
static constexpr double MIN_DETOUR_SAVING_RAD = 1;

static constexpr size_t MIN_LOOKBACK_COUNT = 3;
static constexpr double MAX_TOTAL_LOOKBACK_COUNT = 400'000; /* over all vertices */

/* Every vertex of a visible range up to this size becomes a node. */
static constexpr size_t DENSE_RANGE_VERTEX_COUNT = 8;

static constexpr size_t VISIBILITY_SEARCH_NS = 5'000;
static constexpr size_t NODE_SEARCH_NS = 30'000;

/* A vertex between maneuvers. */
typedef struct leg_vertex {
    size_t segment_index; /* of the segment that starts there */
    tstar_pose pose;
    double time;
} leg_vertex;

/* The search of one leg, from a fixed vertex to the next. */
typedef struct shortcut_context {
    optimizer_pass *pass;
    const planning_space *space;
    bool uses_all_vertices;
    double maneuver_cost;
    leg_vertex *vertices;
    size_t vertex_count;
    shortcut_search search;
    maneuver *arrivals; /* the shortcut into each node */
} shortcut_context;

/* Only the ends of the whole trajectory can change their heading here. */
static void collect_leg_vertices(shortcut_context *context) {
    const trajectory *path = context->pass->input;
    const size_t first = context->pass->read_count, end = trajectory_find_leg_end(path, first);
    context->vertex_count = 0;
    for (size_t i = first; i <= end; i++) {
        if (i > first && i < end && !is_maneuver_end(&path->items[i - 1])) {
            continue;
        }
        const bool is_goal = i == path->count;
        const trajectory_segment *segment = &path->items[i - is_goal];
        tstar_pose pose = is_goal ? segment_get_end_pose(segment) : segment_get_start_pose(segment);
        if ((i == 0 && segment->start_vertex == VERTEX_FIXED_POSITION) ||
            (is_goal && segment->end_vertex == VERTEX_FIXED_POSITION)) {
            pose = pose_release_heading(pose);
        }
        context->vertices[context->vertex_count++] =
            (leg_vertex){i, pose, is_goal ? segment->end.time : segment->start.time};
    }
}

static bool is_visible(const planning_space *space, tstar_pose from, tstar_pose to) {
    return has_line_of_sight(space, pose_get_position(from), pose_get_offset(from, to));
}

/* Approximately the last vertex that is visible from vertex `from`, by exponential search. */
static size_t find_last_visible(const shortcut_context *context, size_t from) {
    const leg_vertex *vertices = context->vertices;
    const size_t last_index = context->vertex_count - 1;
    size_t visible = from + 1, occluded = last_index + 1;
    while (occluded - visible > 1 + (visible - from) / 16) {
        const size_t next_index = visible + (visible - from);
        const size_t probe = occluded <= last_index    ? (visible + occluded) / 2
                             : next_index < last_index ? next_index
                                                       : last_index;
        *(is_visible(context->space, vertices[from].pose, vertices[probe].pose) ? &visible
                                                                                : &occluded) =
            probe;
    }
    return visible;
}

static void add_node(shortcut_context *context, size_t vertex) {
    const double time = context->vertices[vertex].time - context->vertices[0].time;
    context->search.nodes[context->search.node_count++] = (shortcut_node){
        .index = vertex, .path_cost = time + context->maneuver_cost * (double)vertex};
}

/* The optimal trajectory bends where visibility ends, so nodes are dense there and sparse in
 * between. Returns false if the budget fails. */
static bool select_nodes(shortcut_context *context) {
    context->search.node_count = 0;
    add_node(context, 0);
    for (size_t from = 0; from + 1 < context->vertex_count;) {
        if (!budget_charge_work(context->pass->budget, VISIBILITY_SEARCH_NS)) {
            return false;
        }
        const size_t to = context->uses_all_vertices ? from + 1 : find_last_visible(context, from);
        for (size_t vertex = from; vertex < to;) {
            const size_t step_from_start = 2 * (vertex - from), step_to_end = 3 * (to - vertex) / 5;
            const size_t step = step_from_start < step_to_end ? step_from_start : step_to_end;
            vertex += step > 1 && to - from > DENSE_RANGE_VERTEX_COUNT ? step : 1;
            add_node(context, vertex);
        }
        from = to;
    }
    return true;
}

static const leg_vertex *get_node_vertex(const shortcut_context *context, size_t node) {
    return &context->vertices[context->search.nodes[node].index];
}

static double bound_cost(void *argument, size_t origin, size_t target) {
    const shortcut_context *context = argument;
    const tstar_vec2 offset = pose_get_offset(get_node_vertex(context, origin)->pose,
                                              get_node_vertex(context, target)->pose);
    return context->maneuver_cost + bound_compute_straight_line(&context->space->model, offset);
}

static bool find_transition(const planning_space *space, tstar_pose from, tstar_pose to,
                            double max_duration, maneuver *result) {
    const motion_model *model = &space->model;
    if (!(bound_compute_air_frame(model, from, to) < max_duration) ||
        !solver_find_fastest(model, from, to, max_duration, result)) {
        return false;
    }
    return maneuver_is_collision_free(space, from, result) ||
           (max_duration - result->duration >= MIN_DETOUR_SAVING_RAD / model->rate_fast &&
            connect_by_detour(space, from, to, max_duration, result));
}

static double connect_nodes(void *argument, size_t origin, size_t target, double max_cost) {
    const shortcut_context *context = argument;
    const planning_space *space = context->space;
    const leg_vertex *from = get_node_vertex(context, origin);
    const leg_vertex *to = get_node_vertex(context, target);
    const double max_duration = min_double(max_cost - context->maneuver_cost,
                                           (to->time - from->time) * (1 + ROUNDING_FRACTION));
    const bool is_plausible = from + 1 == to ||
                              vec2_get_length(pose_get_offset(from->pose, to->pose)) <=
                                  MAX_OCCLUDED_DISTANCE_RADII * space->model.radius_fast ||
                              is_visible(space, from->pose, to->pose);
    maneuver transition;
    if (!is_plausible || !find_transition(space, from->pose, to->pose, max_duration, &transition)) {
        return INFINITY;
    }
    context->arrivals[target] = transition;
    return transition.duration + context->maneuver_cost;
}

static bool finish_node(void *argument, [[maybe_unused]] size_t target) {
    const shortcut_context *context = argument;
    return budget_charge_work(context->pass->budget, NODE_SEARCH_NS);
}

static tstar_status write_edge(const shortcut_context *context, size_t target) {
    optimizer_pass *pass = context->pass;
    const leg_vertex *end = get_node_vertex(context, target);
    if (!context->search.nodes[target].is_shortcut) {
        return pass_copy_input(pass, end->segment_index);
    }
    if (!pass->output.count) {
        RETURN_IF_ERROR(trajectory_begin(&pass->output, context->vertices[0].pose));
    }
    pass->read_count = end->segment_index;
    return trajectory_append_maneuver(&pass->output, &context->space->model,
                                      &context->arrivals[target], end->pose,
                                      pass->input->items[end->segment_index - 1].end_vertex);
}

static tstar_status shortcut_legs(shortcut_context *context) {
    const optimizer_pass *pass = context->pass;
    while (pass->read_count < pass->input->count) {
        collect_leg_vertices(context);
        if (!select_nodes(context)) {
            break;
        }
        const size_t last = shortcut_find_chain(&context->search);
        for (size_t node = 0; node < last;) {
            node = context->search.nodes[node].successor;
            RETURN_IF_ERROR(write_edge(context, node));
        }
    }
    return TSTAR_OK;
}

static tstar_status run_shortcut_pass(optimizer_pass *pass, size_t lookback_count,
                                      bool uses_all_vertices) {
    const size_t capacity = pass->input->count + 1;
    shortcut_context context = {
        .pass = pass,
        .space = pass->request->space,
        .uses_all_vertices = uses_all_vertices,
        .maneuver_cost = MANEUVER_COST_RAD / pass->request->space->model.rate_fast,
        .vertices = reallocarray(nullptr, capacity, sizeof(leg_vertex)),
        .search = {.nodes = reallocarray(nullptr, capacity, sizeof(shortcut_node)),
                   .lookback_count = lookback_count,
                   .context = &context,
                   .bound_cost = bound_cost,
                   .connect_nodes = connect_nodes,
                   .finish_node = finish_node},
        .arrivals = reallocarray(nullptr, capacity, sizeof(maneuver)),
    };
    const tstar_status status = context.vertices && context.search.nodes && context.arrivals
                                    ? shortcut_legs(&context)
                                    : TSTAR_OUT_OF_MEMORY;
    free(context.vertices);
    free(context.search.nodes);
    free(context.arrivals);
    return status;
}

tstar_status apply_shortcuts(optimizer_pass *pass) {
    const double lookback_count =
        clamp_double(MAX_TOTAL_LOOKBACK_COUNT / (double)count_maneuver_vertices(pass->input),
                     MIN_LOOKBACK_COUNT, SHORTCUT_MAX_LOOKBACK_COUNT);
    return run_shortcut_pass(pass, (size_t)lookback_count, false);
}

tstar_status apply_local_shortcuts(optimizer_pass *pass) {
    return run_shortcut_pass(pass, MIN_LOOKBACK_COUNT, true);
}
