#include "service/world/zones.h"

#include <sys/param.h>

#include "service/base/aabb.h"
#include "service/base/array.h"
#include "service/base/error.h"

constexpr size_t MAX_CHAIN_EDGE_COUNT = 8;

/* Within these limits, squared distances are finite and point indexes fit in 32 bits. */
constexpr double MAX_COORDINATE = 1e15;
constexpr size_t MAX_POINT_COUNT = 1 << 30;

/* Evaluates to TSTAR_INVALID_ARGUMENT, with a message that starts with the name of `zone`. */
#define ZONE_ERROR(error, zone, format, ...)                                                       \
    ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_ZONE, "The zone \"%.*s\" " format,      \
              error_get_name_length(get_zone_name(zone)), get_zone_name(zone), __VA_ARGS__)

static const char *get_zone_name(const tstar_zone *zone) {
    return zone->name ? zone->name : "";
}

static tstar_status check_point(const tstar_zone *zone, tstar_vec2 point, tstar_error *error) {
    if (!(fabs(point.x) <= MAX_COORDINATE && fabs(point.y) <= MAX_COORDINATE)) {
        return ZONE_ERROR(error, zone,
                          "has the point (%g, %g); expected coordinates within %g of 0.", point.x,
                          point.y, MAX_COORDINATE);
    }
    return TSTAR_OK;
}

static tstar_status check_zone(const tstar_zone *zone, size_t *point_count, tstar_error *error) {
    if (zone->kind != TSTAR_ZONE_NO_FLY && zone->kind != TSTAR_ZONE_KEEP_IN) {
        return ZONE_ERROR(error, zone, "is neither no-fly nor keep-in: kind is %d.",
                          (int)zone->kind);
    }
    if (zone->shape_count == 0) {
        return ZONE_ERROR(error, zone, "has %zu shapes; expected at least 1.", zone->shape_count);
    }
    for (auto shape = zone->shapes; shape < zone->shapes + zone->shape_count; shape++) {
        if (!shape->ring_count) {
            ++*point_count;
            if (!(shape->radius > 0 && shape->radius <= MAX_COORDINATE)) {
                return ZONE_ERROR(error, zone, "has the radius %g; expected a value in (0, %g].",
                                  shape->radius, MAX_COORDINATE);
            }
            RETURN_IF_ERROR(check_point(zone, shape->center, error));
            continue;
        }
        for (auto ring = shape->rings; ring < shape->rings + shape->ring_count; ring++) {
            *point_count += ring->point_count + 1;
            if (ring->point_count < 3) {
                return ZONE_ERROR(error, zone, "has a ring of %zu points; expected at least 3.",
                                  ring->point_count);
            }
            for (size_t i = 0; i < ring->point_count; i++) {
                RETURN_IF_ERROR(check_point(zone, ring->points[i], error));
            }
        }
    }
    return TSTAR_OK;
}

tstar_status zones_check(const tstar_zone *zones, size_t count, tstar_error *error) {
    size_t point_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (check_zone(&zones[i], &point_count, error) != TSTAR_OK) {
            if (error) {
                error->index = i;
            }
            return TSTAR_INVALID_ARGUMENT;
        }
    }
    if (point_count > MAX_POINT_COUNT) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_MAP,
                         "The zones have %zu points; expected at most %zu.", point_count,
                         MAX_POINT_COUNT);
    }
    return TSTAR_OK;
}

typedef struct sorted_shape {
    const tstar_shape *shape;
    tstar_vec2 center;
    uint32_t zone;
    uint64_t key;
} sorted_shape;

typedef ARRAY(sorted_shape) shape_array;

/* Interleaves the bits of the coordinates within `bounds`, so that nearby points sort together. */
static uint64_t compute_morton_code(aabb bounds, tstar_vec2 point) {
    const double side = max_double(aabb_get_max_extent(bounds), 1e-300);
    const uint64_t x = (uint64_t)((point.x - bounds.min.x) / side * 0xFFFF);
    const uint64_t y = (uint64_t)((point.y - bounds.min.y) / side * 0xFFFF);
    uint64_t code = 0;
    for (int bit = 15; bit >= 0; bit--) {
        code = code << 2 | (y >> bit & 1) << 1 | (x >> bit & 1);
    }
    return code;
}

static int compare_shapes(const void *a, const void *b) {
    const sorted_shape *shape_a = a, *shape_b = b;
    return (shape_a->key > shape_b->key) - (shape_a->key < shape_b->key);
}

static void sort_shapes(sorted_shape *shapes, size_t count) {
    aabb bounds = AABB_EMPTY;
    for (size_t i = 0; i < count; i++) {
        bounds = aabb_add_point(bounds, shapes[i].center);
    }
    for (size_t i = 0; i < count; i++) {
        shapes[i].key = compute_morton_code(bounds, shapes[i].center) << 32 | i;
    }
    if (count > 1) {
        qsort(shapes, count, sizeof *shapes, compare_shapes);
    }
}

/* Copies the labels of `zones` to `index`, and lists their shapes in `shapes`. */
static bool read_zones(zone_index *index, const tstar_zone *zones, shape_array *shapes) {
    for (uint32_t i = 0; i < index->zone_count; i++) {
        const tstar_zone *zone = &zones[i];
        for (size_t j = 0; j < zone->shape_count; j++) {
            const tstar_vec2 center = aabb_get_center(shape_get_bounds(&zone->shapes[j]));
            if (!ARRAY_PUSH(shapes, (sorted_shape){&zone->shapes[j], center, .zone = i})) {
                return false;
            }
        }
        if (zone->kind == TSTAR_ZONE_KEEP_IN) {
            index->keep_in_count++;
            index->keep_in_bounds = aabb_intersect(index->keep_in_bounds, zone_get_bounds(zone));
        }
        index->zones[i] = (zone_label){zone->kind, zone->name ? strdup(zone->name) : nullptr};
        if (zone->name && !index->zones[i].name) {
            return false;
        }
    }
    return true;
}

typedef struct part_counts {
    size_t ring_count, chain_count, point_count;
} part_counts;

/* The number of edges of `ring`, which may be open or closed. */
static size_t count_edges(const tstar_ring *ring) {
    return ring->point_count - vec2_are_equal(ring->points[0], ring->points[ring->point_count - 1]);
}

static void count_parts(const tstar_shape *shape, part_counts *counts) {
    const size_t circle_count = shape->ring_count == 0;
    counts->ring_count += shape->ring_count + circle_count;
    counts->chain_count += circle_count;
    counts->point_count += circle_count;
    for (size_t i = 0; i < shape->ring_count; i++) {
        counts->chain_count += (count_edges(&shape->rings[i]) - 1) / MAX_CHAIN_EDGE_COUNT + 1;
        counts->point_count += shape->rings[i].point_count + 1;
    }
}

static void add_chain(zone_index *index, size_t first_point, size_t edge_count, aabb bounds) {
    index->tree.levels[0][index->chain_count] = bounds;
    index->chains[index->chain_count++] =
        (edge_chain){(uint32_t)first_point, (uint32_t)edge_count, (uint32_t)index->ring_count};
}

static void add_ring(zone_index *index, const tstar_ring *ring, uint32_t zone, uint32_t outline) {
    const uint32_t start = (uint32_t)index->point_count, count = (uint32_t)count_edges(ring);
    tstar_vec2 *points = memcpy(index->points + start, ring->points, count * sizeof *points);
    points[count] = points[0];
    for (size_t edge = 0; edge < count; edge += MAX_CHAIN_EDGE_COUNT) {
        const size_t edge_count = MIN(count - edge, MAX_CHAIN_EDGE_COUNT);
        add_chain(index, start + edge, edge_count, aabb_from_points(points + edge, edge_count + 1));
    }
    const aabb bounds = aabb_from_points(points, count);
    index->rings[index->ring_count++] = (zone_ring){bounds, 0, zone, outline, start, count};
    index->point_count += count + 1;
}

static void add_shape(zone_index *index, const tstar_shape *shape, uint32_t zone) {
    const uint32_t outline = (uint32_t)index->ring_count;
    for (size_t i = 0; i < shape->ring_count; i++) {
        add_ring(index, &shape->rings[i], zone, outline);
    }
    if (!shape->ring_count) {
        const aabb bounds = shape_get_bounds(shape);
        add_chain(index, index->point_count, 0, bounds);
        index->points[index->point_count++] = shape->center;
        index->rings[index->ring_count++] = (zone_ring){bounds, shape->radius, zone, outline, 0, 0};
    }
}

bool zone_index_build(zone_index *index, const tstar_zone *zones, size_t count) {
    part_counts counts = {};
    for (size_t i = 0; i < count; i++) {
        for (size_t shape = 0; shape < zones[i].shape_count; shape++) {
            count_parts(&zones[i].shapes[shape], &counts);
        }
    }
    *index = (zone_index){
        .zones = calloc(count + 1, sizeof *index->zones),
        .rings = calloc(counts.ring_count + 1, sizeof *index->rings),
        .chains = calloc(counts.chain_count + 1, sizeof *index->chains),
        .points = calloc(counts.point_count + 1, sizeof *index->points),
        .zone_count = count,
        .keep_in_bounds = AABB_PLANE,
    };
    shape_array shapes = {};
    const bool is_ok = index->zones && index->rings && index->chains && index->points &&
                       bvh_allocate(&index->tree, counts.chain_count) &&
                       read_zones(index, zones, &shapes);
    if (is_ok) {
        sort_shapes(shapes.items, shapes.count);
        for (size_t i = 0; i < shapes.count; i++) {
            add_shape(index, shapes.items[i].shape, shapes.items[i].zone);
        }
        bvh_build(&index->tree);
    }
    ARRAY_FREE(&shapes);
    return is_ok;
}

void zone_index_free(zone_index *index) {
    for (size_t i = 0; index->zones && i < index->zone_count; i++) {
        free(index->zones[i].name);
    }
    free(index->zones);
    free(index->rings);
    free(index->chains);
    free(index->points);
    bvh_free(&index->tree);
}
