#include "service/planners/contact/contact_search.h"

#include "service/base/error.h"
#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "service/trajectory/builder.h"

/* In fast turn radii. A turn can pass this far around an obstacle that occludes a site. */
constexpr double OCCLUSION_MARGIN_RADII = 1.5;
constexpr double LONG_EDGE_RADII = 3; /* a longer edge is turn-straight-turn, and well estimated */

/* Key penalties, in radians of turn time. Most blocked edges share a few unreachable or enclosed
 * poses, so each blocked edge lowers the priority of the other edges of its two poses. */
constexpr double BLOCKED_IN_PENALTY_RAD = 0.1;
constexpr double BLOCKED_OUT_PENALTY_RAD = 0.02;

constexpr size_t MAX_SKIPPED_SITE_COUNT = 3; /* by one edge, with CONTACTS_ON_BEST_PATH */
constexpr size_t QUEUE_WORK_NS = 40;
constexpr size_t SCREEN_WORK_NS = 500;
constexpr size_t SOLVE_WORK_NS = 5000;
constexpr size_t CHECK_WORK_NS = 1500;

/* Each evaluation step costs more than the previous one, and requeues the edge. */
typedef enum edge_state : uint8_t {
    EDGE_TO_SITE, /* represents the edges to all poses of the site; `to` is the first */
    EDGE_ESTIMATED,
    EDGE_SCREENED,
    EDGE_SOLVED,
    EDGE_FREE,
} edge_state;

typedef struct contact_edge {
    contact_pose *from;
    contact_pose *to;
    double time;        /* of arrival */
    maneuver *controls; /* once solved */
    edge_state state;
} contact_edge;

typedef struct search_state {
    contact_set *set;
    tangent_graph *graph;
    const contact_options *options;
    arena *memory;
    heap queue;
} search_state;

static double get_arrival_time(const contact_pose *pose) {
    return pose->arrival ? pose->arrival->time : 0;
}

/* An arrival at `to` at or after this time cannot improve the result. */
static double get_arrival_limit(const search_state *search, const contact_pose *to) {
    return min_double(search->options->max_duration - to->cost_to_go, to->best_time);
}

static double get_key(const search_state *search, const contact_edge *edge) {
    const contact_pose *from = edge->from, *to = edge->to;
    const bool is_to_site = edge->state == EDGE_TO_SITE;
    const double penalty =
        (to->site->index && !is_to_site ? BLOCKED_IN_PENALTY_RAD * to->blocked_in_count : 0) +
        (from->site->index ? BLOCKED_OUT_PENALTY_RAD * from->blocked_out_count : 0);
    return edge->time +
           search->options->heuristic_weight *
               (is_to_site ? to->site->min_cost_to_go : to->cost_to_go) +
           (edge->state < EDGE_SOLVED ? penalty / search->graph->space->model.rate_fast : 0);
}

static void queue_edge(search_state *search, contact_edge *edge) {
    heap_push(&search->queue, search->memory,
              (heap_item){.key = get_key(search, edge), .pointer = edge});
}

static void add_edge(search_state *search, contact_edge edge) {
    contact_edge *copy = arena_allocate(search->memory, sizeof *copy);
    if (copy) {
        *copy = edge;
        queue_edge(search, copy);
    }
}

static void queue_site_edges(search_state *search, contact_pose *from, const contact_site *site) {
    const travel_metric *metric = &search->graph->metric;
    const double time = get_arrival_time(from);
    for (contact_pose *to = site->poses.items; to < site->poses.items + site->poses.count; to++) {
        if (to->is_expanded) {
            continue;
        }
        const straight_motion line =
            travel_compute_straight(metric, pose_get_offset(from->pose, to->pose));
        const double arrival = time + line.time +
                               travel_estimate_turn_time(metric, &line, from->heading_vector) +
                               travel_estimate_turn_time(metric, &line, to->heading_vector);
        if (arrival < get_arrival_limit(search, to)) {
            add_edge(search, (contact_edge){from, to, arrival, .state = EDGE_ESTIMATED});
        }
    }
    graph_charge_work(search->graph, QUEUE_WORK_NS * site->poses.count);
}

static void find_neighbours(search_state *search, contact_site *site) {
    const site_list *leg = &search->set->legs[site->leg];
    const planning_space *space = search->graph->space;
    if (search->set->scope == CONTACTS_ON_BEST_PATH) {
        for (size_t i = site->index + 1;
             i < leg->count && i <= site->index + 1 + MAX_SKIPPED_SITE_COUNT; i++) {
            (void)ARENA_PUSH(search->memory, &site->neighbours, leg->items[i]);
        }
    } else {
        depth_buffer buffer;
        graph_compute_depths(search->graph, site->position, space->obstacles.clearance / 2,
                             &buffer);
        for (size_t i = 1; i < leg->count; i++) {
            const tstar_vec2 offset = vec2_sub(leg->items[i]->position, site->position);
            const double excess_distance =
                vec2_get_length(offset) - OCCLUSION_MARGIN_RADII * space->model.radius_fast;
            if (excess_distance < 0 || site->index == 0 ||
                excess_distance < depth_buffer_get_depth(&buffer, offset)) {
                (void)ARENA_PUSH(search->memory, &site->neighbours, leg->items[i]);
            }
        }
        graph_charge_work(search->graph, QUEUE_WORK_NS / 4 * leg->count);
    }
    (void)ARENA_PUSH(search->memory, &site->neighbours, leg[1].items[0]);
}

static void expand_pose(search_state *search, contact_pose *from) {
    const travel_metric *metric = &search->graph->metric;
    contact_site *site = from->site;
    from->is_expanded = true;
    site->expanded_count++;
    search->options->stats->expanded++;
    if (!site->neighbours.count) {
        find_neighbours(search, site);
    }
    for (size_t i = 0; i < site->neighbours.count; i++) {
        const contact_site *neighbour = site->neighbours.items[i];
        const straight_motion line = travel_compute_straight(
            metric, vec2_sub(neighbour->position, pose_get_position(from->pose)));
        const double arrival =
            get_arrival_time(from) + line.time +
            travel_estimate_turn_time(metric, &line, from->heading_vector) * (neighbour != site) -
            neighbour->radius * line.inverse_speed;
        if (neighbour->expanded_count < neighbour->poses.count &&
            arrival + neighbour->min_cost_to_go < search->options->max_duration) {
            add_edge(search,
                     (contact_edge){from, neighbour->poses.items, arrival, .state = EDGE_TO_SITE});
        }
    }
    graph_charge_work(search->graph, QUEUE_WORK_NS * site->neighbours.count);
}

/* The straight part of `edge`, assuming that its heading is `heading_vector`. */
static line_segment get_straight_part(const travel_metric *metric, const contact_edge *edge,
                                      tstar_vec2 heading_vector) {
    const contact_pose *from = edge->from, *to = edge->to;
    line_segment line = {pose_get_position(from->pose), pose_get_position(to->pose)};
    if (!isnan(from->pose.heading)) {
        line.from = vec2_add(
            line.from, travel_compute_turn_offset(metric, from->heading_vector, heading_vector));
    }
    if (!isnan(to->pose.heading)) {
        line.to = vec2_sub(line.to,
                           travel_compute_turn_offset(metric, to->heading_vector, heading_vector));
    }
    return line;
}

/* Returns false if the straight part is very likely blocked. Also tightens a short edge's
 * estimate. */
static bool screen_edge(const search_state *search, contact_edge *edge) {
    const planning_space *space = search->graph->space;
    const tstar_vec2 offset = pose_get_offset(edge->from->pose, edge->to->pose);
    graph_charge_work(search->graph, SCREEN_WORK_NS);
    if (vec2_get_length(offset) < LONG_EDGE_RADII * space->model.radius_fast) {
        const double bound =
            bound_compute_air_frame(&space->model, edge->from->pose, edge->to->pose);
        edge->time = max_double(edge->time, get_arrival_time(edge->from) + bound);
        if (edge->time >= get_arrival_limit(search, edge->to)) {
            return false;
        }
    }
    const travel_metric *metric = &search->graph->metric;
    const line_segment initial_line =
        get_straight_part(metric, edge, travel_compute_straight(metric, offset).heading_vector);
    const tstar_vec2 direction = vec2_sub(initial_line.to, initial_line.from);
    if (vec2_dot(direction, offset) < vec2_dot(offset, offset) / 4) {
        return true; /* the straight part is too short to test */
    }
    const line_segment line =
        get_straight_part(metric, edge, travel_compute_straight(metric, direction).heading_vector);
    /* Rotating the line shifts its ends along it, and sideways only to second order. */
    const double shift = vec2_get_length(vec2_sub(line.from, initial_line.from)) +
                         vec2_get_length(vec2_sub(line.to, initial_line.to));
    const double clearance = space->obstacles.clearance - shift * shift / space->model.radius_slow;
    return graph_has_clearance(search->graph, line, max_double(clearance, 0));
}

static bool solve_edge(search_state *search, contact_edge *edge) {
    const double time = get_arrival_time(edge->from);
    maneuver controls;
    graph_charge_work(search->graph, SOLVE_WORK_NS);
    const double start_time = get_monotonic_seconds();
    const bool is_solved =
        solver_find_fastest(&search->graph->space->model, edge->from->pose, edge->to->pose,
                            get_arrival_limit(search, edge->to) - time, &controls);
    search->options->stats->solve_seconds += get_monotonic_seconds() - start_time;
    if (!is_solved) {
        return false;
    }
    edge->controls = arena_allocate(search->memory, sizeof controls);
    edge->time = time + controls.duration;
    return edge->controls && memcpy(edge->controls, &controls, sizeof controls);
}

static bool check_edge(search_state *search, contact_edge *edge) {
    graph_charge_work(search->graph, CHECK_WORK_NS);
    const bool is_free =
        maneuver_is_collision_free(search->graph->space, edge->from->pose, edge->controls);
    edge->to->blocked_in_count += !is_free;
    edge->from->blocked_out_count += !is_free;
    return is_free;
}

/* Performs the next evaluation step, and requeues `edge` if it can still improve the result. */
static void refine_edge(search_state *search, contact_edge *edge) {
    const bool is_feasible = edge->state == EDGE_ESTIMATED  ? screen_edge(search, edge)
                             : edge->state == EDGE_SCREENED ? solve_edge(search, edge)
                                                            : check_edge(search, edge);
    edge->state++;
    if (is_feasible && edge->time < get_arrival_limit(search, edge->to)) {
        edge->to->best_time = edge->state == EDGE_FREE ? edge->time : edge->to->best_time;
        queue_edge(search, edge);
    }
}

static tstar_status build_trajectory(const search_state *search, const contact_pose *goal,
                                     const tstar_pose *poses, trajectory *path) {
    ARRAY(const contact_edge *) edges = {};
    for (const contact_pose *pose = goal; pose->arrival; pose = pose->arrival->from) {
        if (!ARENA_PUSH(search->memory, &edges, pose->arrival)) {
            return search->memory->budget->status;
        }
    }
    RETURN_IF_ERROR(trajectory_begin(path, poses[0]));
    for (size_t i = edges.count; i-- > 0;) {
        const contact_pose *to = edges.items[i]->to;
        RETURN_IF_ERROR(trajectory_append_maneuver(
            path, &search->graph->space->model, edges.items[i]->controls, to->pose,
            to->site->index == 0 ? vertex_kind_from_pose(poses[to->site->leg]) : VERTEX_FREE));
    }
    return TSTAR_OK;
}

tstar_status contact_search_find_path(contact_set *set, tangent_graph *graph,
                                      const contact_options *options, const tstar_pose *poses,
                                      arena *memory, trajectory *path) {
    search_state search = {set, graph, options, memory, {}};
    expand_pose(&search, set->legs[0].items[0]->poses.items);
    while (search.queue.count && graph->work_ns < options->max_work_ns &&
           graph_charge_work(graph, 2 * QUEUE_WORK_NS)) {
        const heap_item item = heap_pop(&search.queue);
        contact_edge *edge = item.pointer;
        contact_pose *to = edge->to;
        if (edge->state == EDGE_TO_SITE) {
            queue_site_edges(&search, edge->from, to->site);
            continue;
        }
        if (to->is_expanded) {
            continue;
        }
        if (get_key(&search, edge) >
            item.key + BLOCKED_IN_PENALTY_RAD / graph->space->model.rate_fast) {
            queue_edge(&search, edge);
            continue;
        }
        if (edge->state != EDGE_FREE) {
            refine_edge(&search, edge);
            continue;
        }
        to->arrival = edge;
        if (to->site->leg == set->leg_count) {
            return build_trajectory(&search, to, poses, path);
        }
        expand_pose(&search, to);
    }
    return memory->budget->status;
}
