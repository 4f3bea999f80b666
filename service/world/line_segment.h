/* Line segments, and distances to them. */
#pragma once

#include "service/base/aabb.h"

/* `from` may equal `to`. */
typedef struct line_segment {
    tstar_vec2 from, to;
} line_segment;

static inline aabb line_segment_get_bounds(line_segment line) {
    return aabb_add_point((aabb){line.from, line.from}, line.to);
}

/* Positive if `point` is to the left of `line`. */
static inline double line_segment_get_side(line_segment line, tstar_vec2 point) {
    return vec2_cross(vec2_sub(line.to, line.from), vec2_sub(point, line.from));
}

double line_segment_get_point_distance(line_segment line, tstar_vec2 point);
double line_segment_get_segment_distance(line_segment a, line_segment b);
double line_segment_get_aabb_distance(line_segment line, aabb box);

/* The distance to the circumference, from inside or outside. */
double line_segment_get_circle_distance(line_segment line, tstar_vec2 center, double radius);

/* A query for the distance from `line` to the nearest obstacle, clamped to `max_distance`. If any
 * obstacle is within `early_exit_distance`, the result may be the distance to that one. */
typedef struct distance_query {
    line_segment line;
    double max_distance, early_exit_distance;
} distance_query;
