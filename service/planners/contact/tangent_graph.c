#include "service/planners/contact/tangent_graph.h"

#include "service/world/obstacles.h"

constexpr size_t VISIT_WORK_NS = 30; /* per bounding box or vertex */
constexpr size_t LINE_WORK_NS = 300;

bool tangent_graph_open(tangent_graph *graph, const planning_space *space, bool includes_grid,
                        arena *memory) {
    const tstar_map *map = space->obstacles.map;
    *graph = (tangent_graph){.space = space, .memory = memory};
    travel_metric_init(&graph->metric, &space->model);
    if (map && map_has_zones(map)) {
        graph->layers[graph->layer_count++] = &map->zones;
    }
    if (map && map->grid && includes_grid) {
        if (!map_index_grid_edges(map, &graph->grid_index)) {
            budget_fail(memory->budget, TSTAR_OUT_OF_MEMORY);
            return false;
        }
        graph->layers[graph->layer_count++] = &graph->grid_index;
    }
    for (size_t i = 0; map && i < graph->layer_count; i++) {
        const aabb bounds = bvh_get_bounds(&graph->layers[i]->tree);
        const double size = max_double(vec2_get_length(bounds.min), vec2_get_length(bounds.max)) +
                            space->obstacles.clearance;
        graph->tolerance =
            max_double(graph->tolerance, max_double(1e-3 * map->tolerance, 1e-13 * size));
    }
    graph->clearance = max_double(space->obstacles.clearance, 2 * graph->tolerance);
    return true;
}

void tangent_graph_close(tangent_graph *graph) {
    zone_index_free(&graph->grid_index);
}

/* Records the direction `outward` as blocked if the disc's boundary there is within the clearance
 * of `edge` inflated by `radius`. A keep-in circle has a negative `radius`. */
static void test_bearing(tangent_graph *graph, graph_disc *disc, tstar_vec2 outward,
                         line_segment edge, double radius) {
    const double length = vec2_get_length(outward);
    if (length == 0) {
        return;
    }
    const tstar_vec2 point = vec2_add_scaled(disc->shape.center, outward, disc->radius / length);
    const double distance = copysign(line_segment_get_point_distance(edge, point), radius) - radius;
    if (distance < graph->clearance - graph->tolerance) {
        (void)ARENA_PUSH(graph->memory, &disc->blocked_bearings, graph_get_bearing(graph, outward));
    }
}

/* A circle is nearest to an edge toward an endpoint, along the normal, or at an intersection. */
static void test_edge_bearings(tangent_graph *graph, graph_disc *disc, line_segment edge) {
    const tstar_vec2 center = disc->shape.center, direction = vec2_sub(edge.to, edge.from);
    if (line_segment_get_point_distance(edge, center) > disc->radius + graph->clearance) {
        return;
    }
    test_bearing(graph, disc, vec2_sub(edge.from, center), edge, 0);
    test_bearing(graph, disc, vec2_sub(edge.to, center), edge, 0);
    if (direction.x == 0 && direction.y == 0) {
        return;
    }
    const tstar_vec2 axis = vec2_normalize(direction);
    const double offset = vec2_cross(axis, vec2_sub(edge.from, center));
    const double half_width = sqrt(max_double(disc->radius * disc->radius - offset * offset, 0));
    test_bearing(graph, disc, vec2_rotate(axis, (tstar_vec2){0, offset}), edge, 0);
    for (int sign = -1; half_width > 0 && sign <= 1; sign += 2) {
        test_bearing(graph, disc, vec2_rotate(axis, (tstar_vec2){sign * half_width, offset}), edge,
                     0);
    }
}

/* A circle is nearest to another on the line through their centres, or at an intersection. */
static void test_circle_bearings(tangent_graph *graph, graph_disc *disc, tstar_vec2 center,
                                 double radius) {
    const tstar_vec2 offset = vec2_sub(center, disc->shape.center);
    const double distance_squared = vec2_dot(offset, offset);
    const double axial =
        (disc->radius * disc->radius + distance_squared - radius * radius) / (2 * disc->radius);
    const double lateral = sqrt(max_double(distance_squared - axial * axial, 0));
    test_bearing(graph, disc, vec2_scale(offset, copysign(1, radius)),
                 (line_segment){center, center}, radius);
    for (int sign = -1; lateral > 0 && sign <= 1; sign += 2) {
        test_bearing(graph, disc, vec2_rotate(offset, (tstar_vec2){axial, sign * lateral}),
                     (line_segment){center, center}, radius);
    }
}

static void find_blocked_bearings(tangent_graph *graph, graph_disc *disc, const zone_index *index) {
    const tstar_vec2 center = disc->shape.center;
    bvh_iterator iterator = bvh_query_aabb(&index->tree, (aabb){center, center});
    for (size_t leaf; bvh_find_next_leaf(&iterator, disc->radius + graph->clearance, &leaf) &&
                      graph_charge_work(graph, LINE_WORK_NS);) {
        const edge_chain *chain = &index->chains[leaf];
        const zone_ring *ring = &index->rings[chain->ring];
        if (!chain->edge_count) {
            const bool is_keep_in = index->zones[ring->zone].kind == TSTAR_ZONE_KEEP_IN;
            test_circle_bearings(graph, disc, index->points[chain->first_point],
                                 is_keep_in ? -ring->radius : ring->radius);
        }
        for (size_t i = 0; i < chain->edge_count; i++) {
            test_edge_bearings(graph, disc, edge_chain_get_edge(index, chain, i));
        }
    }
}

graph_disc *graph_get_disc(tangent_graph *graph, const tangent *edge) {
    void **slot = hash_map_get_or_insert(&graph->discs, graph->memory, tangent_get_disc_id(edge));
    if (!slot || *slot) {
        return slot ? *slot : nullptr;
    }
    graph_disc *disc = *slot = arena_allocate(graph->memory, sizeof *disc);
    if (disc) {
        *disc = (graph_disc){
            .id = tangent_get_disc_id(edge),
            .shape = get_obstacle_vertex(graph->layers[edge->layer], edge->ring, edge->point)};
        disc->radius = disc->shape.radius + graph->clearance;
        for (size_t i = 0; i < graph->layer_count; i++) {
            find_blocked_bearings(graph, disc, graph->layers[i]);
        }
    }
    return disc;
}

double disc_get_free_angle(const graph_disc *disc, double bearing, int side) {
    double free_angle = FULL_TURN_RAD;
    for (size_t i = 0; i < disc->blocked_bearings.count; i++) {
        free_angle =
            min_double(free_angle, get_swept_angle(bearing, disc->blocked_bearings.items[i], side));
    }
    return free_angle;
}

typedef struct tangent_collector {
    tangent_graph *graph;
    uint8_t layer;
} tangent_collector;

/* Until list_tangents completes it, `norm` holds the length and `line.from` the course. */
static void collect_tangent(void *context, const visible_vertex *vertex) {
    const tangent_collector *collector = context;
    const tangent edge = {
        .line = {vertex->course, circle_get_tangent_point(vertex->circle, vertex->course)},
        .norm = vertex->length,
        .ring = vertex->ring,
        .point = vertex->point,
        .layer = collector->layer,
        .side = vertex->circle.radius > 0 ? 1 : -1,
    };
    (void)ARENA_PUSH(collector->graph->memory, &collector->graph->candidates, edge);
}

static void scan_layers(tangent_graph *graph, visibility_query query, depth_buffer *buffer) {
    for (size_t i = 0; i < graph->layer_count; i++) {
        query.context = &(tangent_collector){graph, (uint8_t)i};
        graph_charge_work(graph,
                          VISIT_WORK_NS * depth_buffer_add_edges(buffer, graph->layers[i], &query));
    }
}

static tangent_list list_tangents(tangent_graph *graph, turn_circle from, depth_buffer *buffer) {
    tangent_list *candidates = &graph->candidates;
    candidates->count = 0;
    scan_layers(
        graph,
        (visibility_query){from, graph->clearance, graph->tolerance, .visit = collect_tangent},
        buffer);
    size_t count = 0;
    for (size_t i = 0; i < candidates->count; i++) {
        tangent edge = candidates->items[i];
        const tstar_vec2 course = edge.line.from;
        if (edge.norm <= depth_buffer_get_depth(buffer, course)) {
            const double right = graph_get_bearing(graph, vec2_scale(vec2_rotate_left(course), -1));
            const double left = right < M_PI ? right + M_PI : right - M_PI;
            edge.line.from = circle_get_tangent_point(from, course);
            edge.norm *= travel_get_norm(&graph->metric, course);
            edge.from_bearing = from.radius > 0 ? right : left;
            edge.to_bearing = edge.side > 0 ? right : left;
            candidates->items[count++] = edge;
        }
    }
    tangent *copy = count ? arena_allocate(graph->memory, count * sizeof *copy) : nullptr;
    return copy
               ? (tangent_list){memcpy(copy, candidates->items, count * sizeof *copy), count, count}
               : (tangent_list){};
}

tangent_list *graph_get_exits(tangent_graph *graph, graph_disc *from, int side) {
    if (!from->has_exits[side > 0]) {
        depth_buffer buffer;
        depth_buffer_init(&buffer, &from->shape, side);
        from->exits[side > 0] =
            list_tangents(graph, (turn_circle){from->shape.center, side * from->radius}, &buffer);
        from->has_exits[side > 0] = true;
    }
    return &from->exits[side > 0];
}

tangent_list graph_find_tangents(tangent_graph *graph, tstar_vec2 point) {
    depth_buffer buffer;
    depth_buffer_init(&buffer, nullptr, 0);
    return list_tangents(graph, (turn_circle){point, 0}, &buffer);
}

void graph_compute_depths(tangent_graph *graph, tstar_vec2 point, double inflation,
                          depth_buffer *buffer) {
    depth_buffer_init(buffer, nullptr, 0);
    scan_layers(graph, (visibility_query){.from = {point, 0}, .inflation = inflation}, buffer);
}

bool graph_is_line_free(tangent_graph *graph, line_segment line) {
    const double min_distance = graph->clearance - graph->tolerance;
    const distance_query query = {line, graph->clearance, min_distance};
    bool is_free = true;
    for (size_t i = 0; is_free && i < graph->layer_count; i++) {
        is_free = zone_index_compute_distance(graph->layers[i], &query, nullptr) > min_distance;
    }
    graph_charge_work(graph, LINE_WORK_NS);
    return is_free;
}

bool graph_is_tangent_free(tangent_graph *graph, tangent *edge) {
    if (edge->state == TANGENT_UNTESTED) {
        edge->state = graph_is_line_free(graph, edge->line) ? TANGENT_FREE : TANGENT_BLOCKED;
    }
    return edge->state == TANGENT_FREE;
}
