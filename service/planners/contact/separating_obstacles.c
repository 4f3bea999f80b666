/* Beyond the farthest point that an exhausted search reached in some direction, the first obstacle
 * is not isolated: the search would have passed around it. */
#include "service/planners/contact/tangent_search.h"
#include "service/world/obstacles.h"

constexpr int RAY_COUNT = 16;

static bool reaches_bearing(const tangent_search *search, const graph_disc *disc, double bearing) {
    for (const tangent_node *node = tangent_search_get_nodes(search, disc->id); node;
         node = node->sibling) {
        for (int side = -1; side <= 1; side += 2) {
            const double from = node->edge->to_bearing;
            if (get_swept_angle(from, bearing, side) < disc_get_free_angle(disc, from, side)) {
                return true;
            }
        }
    }
    return false;
}

/* The point nearest to `target` that `search` reached. */
static tstar_vec2 find_nearest_point(const tangent_search *search, tstar_vec2 target) {
    const tangent_graph *graph = search->graph;
    tstar_vec2 nearest = pose_get_position(search->end);
    for (size_t i = 0; i < search->discs.count; i++) {
        const graph_disc *disc = search->discs.items[i];
        const tstar_vec2 outward = vec2_normalize(vec2_sub(target, disc->shape.center));
        const tstar_vec2 point = vec2_add_scaled(
            disc->shape.center, outward, disc->radius + 4 * graph->space->obstacles.map->tolerance);
        if (vec2_get_length(vec2_sub(target, point)) < vec2_get_length(vec2_sub(target, nearest)) &&
            reaches_bearing(search, disc, graph_get_bearing(graph, outward))) {
            nearest = point;
        }
    }
    return nearest;
}

static tstar_obstacle cast_ray(const tangent_search *search, tstar_vec2 target) {
    const planning_space *space = search->graph->space;
    const tstar_vec2 from = find_nearest_point(search, target), offset = vec2_sub(target, from);
    /* Analytic, because a sampled segment would report the map's bounds as a collision. */
    const tstar_segment line = {
        {from.x, from.y, vec2_get_angle(offset)}, 1, 0, vec2_get_length(offset)};
    const trajectory_segment segment = segment_from_controls(&line, (tstar_vec2){}, 0);
    const trajectory ray = trajectory_get_view(&segment, 1);
    return collision_find_closest_approach(&space->obstacles, &ray, search->graph->clearance)
        .obstacle;
}

static tstar_obstacle cast_outward_ray(const tangent_search *search, int direction) {
    const tangent_graph *graph = search->graph;
    aabb bounds = AABB_EMPTY;
    for (size_t i = 0; i < graph->layer_count; i++) {
        bounds = aabb_union(bounds, bvh_get_bounds(&graph->layers[i]->tree));
    }
    const double ray_length = 100 * (vec2_get_length(aabb_get_size(bounds)) + graph->clearance);
    const tstar_vec2 outward = vec2_from_angle(FULL_TURN_RAD * direction / RAY_COUNT);
    return cast_ray(search, vec2_add_scaled(pose_get_position(search->end), outward, ray_length));
}

bool tangent_search_is_enclosed(const tangent_search *search) {
    return cast_outward_ray(search, 0).kind != TSTAR_OBSTACLE_NONE;
}

static void add_obstacle(separating_obstacles *list, tstar_obstacle obstacle) {
    bool is_new = obstacle.kind != TSTAR_OBSTACLE_NONE && list->count < TSTAR_MAX_WALL_OBSTACLES;
    for (size_t i = 0; i < list->count; i++) {
        is_new &= list->items[i].kind != obstacle.kind || list->items[i].zone != obstacle.zone;
    }
    if (is_new) {
        list->items[list->count++] = obstacle;
    }
}

separating_obstacles find_separating_obstacles(const tangent_search *search) {
    const cancellation_token *token = search->graph->memory->budget->token;
    separating_obstacles list = {};
    add_obstacle(&list, cast_ray(search, pose_get_position(search->start)));
    for (int direction = 0; direction < RAY_COUNT && token_get_status(token) == TSTAR_OK;
         direction++) {
        add_obstacle(&list, cast_outward_ray(search, direction));
    }
    return list;
}
