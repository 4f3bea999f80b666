/* Visibility along the tangents of one circle, among inflated obstacle edges.
 *
 * Edges are scanned front to back into an angular depth buffer, and occluded subtrees of the index
 * are skipped, so the cost depends on what is visible and not on the map's size. Only fully
 * occluded sectors are updated, so the result may overestimate visibility but never underestimates
 * it. */
#pragma once

#include "service/world/zones.h"

/* A circle that a track follows. The radius is positive when the centre is on the track's left,
 * negative when it is on the right, and 0 for a point. */
typedef struct turn_circle {
    tstar_vec2 center;
    double radius;
} turn_circle;

static inline tstar_vec2 circle_get_tangent_point(turn_circle circle, tstar_vec2 course) {
    return vec2_add_scaled(circle.center, vec2_rotate_left(course), -circle.radius);
}

/* Returns the length of the tangent from `from` to `to`, or 0 if none, and sets its unit
 * `course`. */
static inline double circle_compute_tangent(turn_circle from, turn_circle to, tstar_vec2 *course) {
    const tstar_vec2 offset = vec2_sub(to.center, from.center);
    const double across = to.radius - from.radius, distance_squared = vec2_dot(offset, offset);
    const double length = sqrt(max_double(distance_squared - across * across, 0));
    *course = length > 0 ? vec2_scale(vec2_add_scaled(vec2_scale(offset, length),
                                                      vec2_rotate_left(offset), -across),
                                      1 / distance_squared)
                         : (tstar_vec2){1, 0};
    return length;
}

/* A vertex of a polygon, or a no-fly circle. */
typedef struct obstacle_vertex {
    tstar_vec2 center;
    double radius;            /* without inflation */
    tstar_vec2 before, after; /* to its neighbours; zero for a circle */
} obstacle_vertex;

/* `point` is an index into the ring's points. */
obstacle_vertex get_obstacle_vertex(const zone_index *index, uint32_t ring, uint32_t point);

constexpr int SECTOR_COUNT = 256;

/* The maximum length of a ray, by course. */
typedef struct depth_buffer {
    alignas(16) float depths[SECTOR_COUNT];
} depth_buffer;

/* Occludes only the rays that leave the disc of `vertex` into its own two edges. `vertex` may be
 * nullptr. */
void depth_buffer_init(depth_buffer *buffer, const obstacle_vertex *vertex, double side);

double depth_buffer_get_depth(const depth_buffer *buffer, tstar_vec2 course);

/* A tangent to a vertex, which edges that are scanned later may still occlude. */
typedef struct visible_vertex {
    uint32_t ring, point;
    turn_circle circle;
    tstar_vec2 course;
    double length;
} visible_vertex;

typedef struct visibility_query {
    turn_circle from;
    double inflation, tolerance;
    void (*visit)(void *context, const visible_vertex *vertex); /* may be nullptr */
    void *context;
} visibility_query;

/* Adds the edges of `index`. Returns the number of bounding boxes and vertices visited. */
size_t depth_buffer_add_edges(depth_buffer *buffer, const zone_index *index,
                              const visibility_query *query);
