/* An elevation raster with a min-max pyramid over square blocks of cells.
 *
 * Positions are in cells: x counts columns from the west edge, and y rows from the north edge. */
#pragma once

#include <stdint.h>

#include "service/world/line_segment.h"

constexpr int HEIGHTFIELD_MAX_LEVELS = 14; /* sufficient for TSTAR_TILE_MAX_SIDE */

/* The extrema of the known cells in a set; `min` exceeds `max` if there are none. */
typedef struct elevation_range {
    float min, max;
    bool has_voids;
} elevation_range;

typedef struct heightfield {
    int column_count, row_count;
    /* Exactly one of these holds the cells, in row-major order. A void is INT16_MAX or INFINITY. */
    int16_t *integers;
    float *floats;
    elevation_range *levels[HEIGHTFIELD_MAX_LEVELS]; /* the last level has one block */
    int level_count;
    size_t void_count, bytes;
} heightfield;

/* Construction: allocate, set each row in order, optionally fill voids, then build the pyramid.
 * False means that allocation failed; the caller frees `field` in either case. */
[[nodiscard]] bool heightfield_allocate(heightfield *field, int column_count, int row_count);
[[nodiscard]] bool heightfield_build_pyramid(heightfield *field);
void heightfield_free(heightfield *field);

/* A void is INFINITY. The first non-integer height doubles the memory, or returns
 * TSTAR_LIMIT_EXCEEDED if that would exceed `max_bytes`. */
[[nodiscard]] tstar_status heightfield_set_row(heightfield *field, int row, const float *heights,
                                               size_t max_bytes);

/* Sets each void of at most `max_cell_count` cells to the height of its highest neighbour. A void
 * that touches the boundary has unknown size, and is not filled. */
[[nodiscard]] bool heightfield_fill_voids(heightfield *field, size_t max_cell_count);

static inline size_t heightfield_get_index(const heightfield *field, int column, int row) {
    return (size_t)row * (size_t)field->column_count + (size_t)column;
}

static inline float heightfield_get_cell(const heightfield *field, size_t index) {
    if (field->floats) {
        return field->floats[index];
    }
    return field->integers[index] == INT16_MAX ? INFINITY : (float)field->integers[index];
}

/* The Minkowski sum of a line segment, an axis-aligned ellipse and an axis-aligned box. */
typedef struct capsule {
    line_segment line;
    double radius;      /* the ellipse's semi-axis along y */
    double aspect;      /* its x semi-axis divided by `radius` */
    tstar_vec2 padding; /* half the box's size; positive, so that cells count as closed */
} capsule;

static inline aabb capsule_get_bounds(const capsule *shape) {
    const tstar_vec2 semi_axes = {shape->radius * shape->aspect, shape->radius};
    return aabb_inflate_axes(line_segment_get_bounds(shape->line),
                             vec2_add(semi_axes, shape->padding));
}

/* The range of exactly the cells that intersect `shape`. */
elevation_range heightfield_compute_range(const heightfield *field, const capsule *shape);

/* The range of a superset of the cells that intersect `box`, in constant time. */
elevation_range heightfield_get_range_bounds(const heightfield *field, aabb box);
