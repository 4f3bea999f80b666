#include "service/planners/contact/tangent_search.h"

#include "service/world/obstacles.h"

constexpr size_t QUEUE_WORK_NS = 30;

/* A queued tangent or, with a null `edge`, the final line to the start. */
typedef struct queue_entry {
    const tangent_node *from;
    tangent *edge;
    double cost;
} queue_entry;

double tangent_node_get_cost(const travel_metric *metric, const tangent_node *from,
                             double bearing) {
    const tangent *edge = from->edge;
    const double angle = get_swept_angle(edge->to_bearing, bearing, edge->side);
    return angle > from->free_angle
               ? INFINITY
               : from->cost + from->disc->radius *
                                  travel_get_arc_norm(metric, edge->to_bearing, edge->side * angle);
}

static void push_entry(tangent_search *search, queue_entry item) {
    tangent_graph *graph = search->graph;
    queue_entry *copy = isfinite(item.cost) ? arena_allocate(graph->memory, sizeof *copy) : nullptr;
    if (copy) {
        *copy = item;
        const tstar_vec2 start = pose_get_position(search->start);
        const double heuristic =
            item.edge ? travel_get_norm(&graph->metric, vec2_sub(start, item.edge->line.to)) : 0;
        heap_push(&search->queue, graph->memory,
                  (heap_item){.key = item.cost + heuristic, .pointer = copy});
    }
}

/* If both headings are fixed, each turn is bounded over half of the line. */
static double get_straight_cost(const tangent_search *search) {
    const travel_metric *metric = &search->graph->metric;
    const tstar_vec2 offset = pose_get_offset(search->start, search->end);
    const bool turns_twice = !isnan(search->start.heading) && !isnan(search->end.heading);
    const tstar_vec2 turn_offset = vec2_scale(offset, turns_twice ? 0.5 : 1);
    return travel_get_norm(metric, offset) +
           travel_bound_turn_time(metric, turn_offset, search->start.heading) +
           travel_bound_turn_time(metric, turn_offset, search->end.heading);
}

void tangent_search_init(tangent_search *search, tangent_graph *graph, tstar_pose start,
                         tstar_pose end) {
    const travel_metric *metric = &graph->metric;
    *search = (tangent_search){
        .graph = graph,
        .id = ++graph->search_count,
        .start = start,
        .end = end,
        .drift = travel_get_drift(metric, pose_get_offset(start, end)),
        .min_outside_cost = INFINITY,
    };
    push_entry(search, (queue_entry){.cost = get_straight_cost(search)});
    const tangent_list edges = graph_find_tangents(graph, pose_get_position(end));
    for (size_t i = 0; i < edges.count; i++) {
        tangent *edge = &edges.items[i];
        const tstar_vec2 offset = vec2_sub(edge->line.from, edge->line.to);
        const double turn_time = travel_bound_turn_time(metric, offset, end.heading);
        push_entry(search, (queue_entry){nullptr, edge, edge->norm + turn_time});
    }
}

/* Computes the tangent from the disc of `from` to the start. Returns false if there is none. */
static bool find_start_tangent(const tangent_search *search, const tangent_node *from,
                               tstar_vec2 *point, double *bearing) {
    const turn_circle circle = {from->disc->shape.center, from->edge->side * from->disc->radius};
    tstar_vec2 course;
    const double length =
        circle_compute_tangent(circle, (turn_circle){pose_get_position(search->start), 0}, &course);
    *point = circle_get_tangent_point(circle, course);
    *bearing =
        graph_get_bearing(search->graph, vec2_scale(vec2_rotate_left(course), -from->edge->side));
    return length > 0;
}

static void expand_node(tangent_search *search, const tangent_node *from) {
    tangent_graph *graph = search->graph;
    const travel_metric *metric = &graph->metric;
    const tangent_list *exits = graph_get_exits(graph, from->disc, from->edge->side);
    for (size_t i = 0; i < exits->count; i++) {
        tangent *edge = &exits->items[i];
        const double cost =
            edge->state == TANGENT_BLOCKED
                ? INFINITY
                : tangent_node_get_cost(metric, from, edge->from_bearing) + edge->norm;
        if (isfinite(cost) && (edge->queued_by != search->id || cost < edge->queued_cost)) {
            edge->queued_by = search->id;
            edge->queued_cost = cost;
            push_entry(search, (queue_entry){from, edge, cost});
        }
    }
    graph_charge_work(graph, QUEUE_WORK_NS * exits->count);
    tstar_vec2 point;
    double bearing;
    if (!search->is_found && find_start_tangent(search, from, &point, &bearing)) {
        const tstar_vec2 offset = vec2_sub(point, pose_get_position(search->start));
        double cost =
            tangent_node_get_cost(metric, from, bearing) + travel_get_norm(metric, offset);
        cost += isfinite(cost) ? travel_bound_turn_time(metric, offset, search->start.heading) : 0;
        push_entry(search, (queue_entry){from, nullptr, cost});
    }
}

/* Once the shortest path is found, nodes only guide the contact search. Then a node is also
 * redundant if it costs more than reversing along the disc from another. */
static bool is_entry_dominated(const tangent_search *search, const queue_entry *item) {
    const travel_metric *metric = &search->graph->metric;
    const tangent *edge = item->edge;
    for (const tangent_node *node = tangent_search_get_nodes(search, tangent_get_disc_id(edge));
         node; node = node->sibling) {
        if (node->edge->side != edge->side) {
            continue;
        }
        const double reverse_angle =
            get_swept_angle(edge->to_bearing, node->edge->to_bearing, edge->side);
        const bool is_redundant =
            search->is_found && reverse_angle < M_PI_2 &&
            node->cost + node->disc->radius * travel_get_arc_norm(metric, edge->to_bearing,
                                                                  edge->side * reverse_angle) <
                item->cost &&
            reverse_angle < disc_get_free_angle(node->disc, edge->to_bearing, edge->side);
        if (is_redundant ||
            tangent_node_get_cost(metric, node, edge->to_bearing) <= item->cost * (1 + 1e-12)) {
            return true;
        }
    }
    return false;
}

static void process_tangent(tangent_search *search, const queue_entry *item, double key) {
    tangent_graph *graph = search->graph;
    tangent *edge = item->edge;
    if (edge->state == TANGENT_BLOCKED || is_entry_dominated(search, item) ||
        !graph_is_tangent_free(graph, edge)) {
        return;
    }
    if (!aabb_intersects(graph->space->obstacles.map->bounds,
                         (aabb){edge->line.to, edge->line.to})) {
        search->min_outside_cost = min_double(search->min_outside_cost, key);
        return;
    }
    graph_disc *disc = graph_get_disc(graph, edge);
    tangent_node *node = disc ? arena_allocate(graph->memory, sizeof *node) : nullptr;
    void **list_head =
        node ? hash_map_get_or_insert(&search->nodes, graph->memory, disc->id) : nullptr;
    if (!list_head || (!*list_head && !ARENA_PUSH(graph->memory, &search->discs, disc))) {
        return;
    }
    *node = (tangent_node){
        .parent = item->from,
        .sibling = *list_head,
        .edge = edge,
        .disc = disc,
        .cost = item->cost,
        .free_angle = disc_get_free_angle(disc, edge->to_bearing, edge->side),
        .last_point = item->from ? item->from->last_point : edge->line.to,
    };
    *list_head = node;
    expand_node(search, node);
}

static void process_final_line(tangent_search *search, const queue_entry *item) {
    tstar_vec2 point = pose_get_position(search->end);
    double bearing = 0;
    if (item->from) {
        find_start_tangent(search, item->from, &point, &bearing);
    }
    if (graph_is_line_free(search->graph,
                           (line_segment){point, pose_get_position(search->start)})) {
        search->is_found = true;
        search->cost = item->cost;
        search->first = item->from;
        search->first_bearing = bearing;
    }
}

static bool process_next_entry(tangent_search *search, size_t max_work_ns) {
    if (!search->queue.count || search->graph->work_ns > max_work_ns ||
        !graph_charge_work(search->graph, 2 * QUEUE_WORK_NS)) {
        return false;
    }
    const heap_item top = heap_pop(&search->queue);
    const queue_entry *item = top.pointer;
    if (item->edge) {
        process_tangent(search, item, top.key);
    } else if (!search->is_found) {
        process_final_line(search, item);
    }
    return true;
}

void tangent_search_find_path(tangent_search *search, size_t max_work_ns) {
    while (!search->is_found && process_next_entry(search, max_work_ns)) {
    }
}

void tangent_search_extend(tangent_search *search, double time, size_t max_work_ns) {
    while (heap_get_min_key(&search->queue) + search->drift < time &&
           process_next_entry(search, max_work_ns)) {
    }
}

double tangent_search_get_lower_bound(const tangent_search *search) {
    const tangent_graph *graph = search->graph;
    const motion_model *model = graph->metric.model;
    const double cost =
        min_double(search->is_found ? search->cost : heap_get_min_key(&search->queue),
                   search->min_outside_cost);
    /* A clearance that was raised to the tolerance adds that much length per radian of arc. */
    const double inflation_error = (graph->clearance - graph->space->obstacles.clearance) *
                                   FULL_TURN_RAD * (double)(search->discs.count + 1);
    return cost * (1 - 1e-9) + search->drift -
           inflation_error / (model->v_fast - vec2_get_length(model->wind));
}
