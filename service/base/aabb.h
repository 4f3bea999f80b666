/* Axis-aligned bounding boxes, in the plane or in longitude and latitude. */
#pragma once

#include "service/base/vec2.h"
#include "tstar/map.h"

/* Closed, and empty when `min` exceeds `max`. */
typedef struct aabb {
    tstar_vec2 min, max;
} aabb;

#define AABB_EMPTY ((aabb){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}})
#define AABB_PLANE ((aabb){{-INFINITY, -INFINITY}, {INFINITY, INFINITY}})

static inline aabb aabb_union(aabb a, aabb b) {
    return (aabb){{min_double(a.min.x, b.min.x), min_double(a.min.y, b.min.y)},
                  {max_double(a.max.x, b.max.x), max_double(a.max.y, b.max.y)}};
}

static inline aabb aabb_intersect(aabb a, aabb b) {
    return (aabb){{max_double(a.min.x, b.min.x), max_double(a.min.y, b.min.y)},
                  {min_double(a.max.x, b.max.x), min_double(a.max.y, b.max.y)}};
}

static inline aabb aabb_add_point(aabb box, tstar_vec2 point) {
    return aabb_union(box, (aabb){point, point});
}

static inline aabb aabb_from_points(const tstar_vec2 *points, size_t count) {
    aabb box = AABB_EMPTY;
    for (size_t i = 0; i < count; i++) {
        box = aabb_add_point(box, points[i]);
    }
    return box;
}

static inline aabb aabb_inflate_axes(aabb box, tstar_vec2 margin) {
    return (aabb){vec2_sub(box.min, margin), vec2_add(box.max, margin)};
}

static inline aabb aabb_inflate(aabb box, double margin) {
    return aabb_inflate_axes(box, (tstar_vec2){margin, margin});
}

static inline bool aabb_intersects(aabb a, aabb b) {
    return a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y;
}

static inline bool aabb_contains(aabb outer, aabb inner) {
    return outer.min.x <= inner.min.x && inner.max.x <= outer.max.x && outer.min.y <= inner.min.y &&
           inner.max.y <= outer.max.y;
}

static inline tstar_vec2 aabb_get_size(aabb box) {
    return vec2_sub(box.max, box.min);
}

static inline double aabb_get_max_extent(aabb box) {
    return max_double(box.max.x - box.min.x, box.max.y - box.min.y);
}

static inline tstar_vec2 aabb_get_center(aabb box) {
    return (tstar_vec2){(box.min.x + box.max.x) / 2, (box.min.y + box.max.y) / 2};
}

/* The distance from `inner` to the boundary of `box`; negative unless `box` contains it. */
static inline double aabb_get_inset(aabb box, aabb inner) {
    return min_double(min_double(inner.min.x - box.min.x, box.max.x - inner.max.x),
                      min_double(inner.min.y - box.min.y, box.max.y - inner.max.y));
}

static inline double aabb_get_point_distance(aabb box, tstar_vec2 point) {
    const tstar_vec2 nearest = {clamp_double(point.x, box.min.x, box.max.x),
                                clamp_double(point.y, box.min.y, box.max.y)};
    return vec2_get_length(vec2_sub(point, nearest));
}

/* Bounding boxes of zones and their shapes. */
static inline aabb shape_get_bounds(const tstar_shape *shape) {
    return shape->ring_count ? aabb_from_points(shape->rings[0].points, shape->rings[0].point_count)
                             : aabb_inflate((aabb){shape->center, shape->center}, shape->radius);
}

static inline aabb zone_get_bounds(const tstar_zone *zone) {
    aabb bounds = AABB_EMPTY;
    for (size_t i = 0; i < zone->shape_count; i++) {
        bounds = aabb_union(bounds, shape_get_bounds(&zone->shapes[i]));
    }
    return bounds;
}
