#include "service/world/line_segment.h"

double line_segment_get_point_distance(line_segment line, tstar_vec2 point) {
    const tstar_vec2 direction = vec2_sub(line.to, line.from);
    const tstar_vec2 offset = vec2_sub(point, line.from);
    const double projection = vec2_dot(direction, offset);
    const double length_squared = vec2_dot(direction, direction);
    if (projection <= 0) {
        return vec2_get_length(offset);
    }
    if (projection >= length_squared) {
        return vec2_get_length(vec2_sub(point, line.to));
    }
    return fabs(vec2_cross(direction, offset)) / sqrt(length_squared);
}

static bool separates_endpoints(line_segment line, line_segment other_line) {
    return (line_segment_get_side(line, other_line.from) < 0) !=
           (line_segment_get_side(line, other_line.to) < 0);
}

double line_segment_get_segment_distance(line_segment a, line_segment b) {
    if (separates_endpoints(a, b) && separates_endpoints(b, a) &&
        aabb_intersects(line_segment_get_bounds(a), line_segment_get_bounds(b))) {
        return 0;
    }
    return min_double(min_double(line_segment_get_point_distance(a, b.from),
                                 line_segment_get_point_distance(a, b.to)),
                      min_double(line_segment_get_point_distance(b, a.from),
                                 line_segment_get_point_distance(b, a.to)));
}

/* The distance to `box` is convex along the infinite line. It is minimal where the line crosses
 * `box`, or else at the projection of the nearest corner. If `line` excludes that point, an end is
 * nearest. */
double line_segment_get_aabb_distance(line_segment line, aabb box) {
    const tstar_vec2 direction = vec2_sub(line.to, line.from);
    const tstar_vec2 left_corner = {direction.y > 0 ? box.min.x : box.max.x,
                                    direction.x > 0 ? box.max.y : box.min.y};
    const tstar_vec2 right_corner = {direction.y > 0 ? box.max.x : box.min.x,
                                     direction.x > 0 ? box.min.y : box.max.y};
    const bool passes_left = line_segment_get_side(line, left_corner) < 0;
    const bool passes_right = line_segment_get_side(line, right_corner) > 0;
    if (!passes_left && !passes_right && aabb_intersects(line_segment_get_bounds(line), box)) {
        return 0;
    }
    const double endpoint_distance =
        min_double(aabb_get_point_distance(box, line.from), aabb_get_point_distance(box, line.to));
    return min_double(endpoint_distance, line_segment_get_point_distance(
                                             line, passes_left ? left_corner : right_corner));
}

double line_segment_get_circle_distance(line_segment line, tstar_vec2 center, double radius) {
    const double min_distance = line_segment_get_point_distance(line, center);
    if (min_distance >= radius) {
        return min_distance - radius;
    }
    const double max_distance = max_double(vec2_get_length(vec2_sub(line.from, center)),
                                           vec2_get_length(vec2_sub(line.to, center)));
    return max_double(radius - max_distance, 0);
}
