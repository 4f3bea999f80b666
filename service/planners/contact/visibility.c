#include "service/planners/contact/visibility.h"

#include "service/base/plane.h"

/* Keeps a ray that is tangent to an edge unoccluded despite rounding errors. */
constexpr double OCCLUSION_INSET_SECTORS = 1e-5;

obstacle_vertex get_obstacle_vertex(const zone_index *index, uint32_t ring, uint32_t point) {
    const zone_ring *owner = &index->rings[ring];
    const tstar_vec2 center = index->points[point];
    if (owner->radius > 0) {
        return (obstacle_vertex){.center = center, .radius = owner->radius};
    }
    const uint32_t before = point > owner->first_point ? point - 1 : point + owner->edge_count - 1;
    return (obstacle_vertex){center, 0, vec2_sub(index->points[before], center),
                             vec2_sub(index->points[point + 1], center)};
}

/* In [0, SECTOR_COUNT]: a pseudo-angle, monotonic in the true angle, without trigonometry. */
static inline double get_sector(tstar_vec2 course) {
    const double slope = course.x / (fabs(course.x) + fabs(course.y));
    return (course.y >= 0 ? 1 - slope : 3 + slope) * (SECTOR_COUNT / 4.0);
}

static inline double get_sector_span(double from, double to) {
    return to >= from ? to - from : to - from + SECTOR_COUNT;
}

/* Sectors are processed four at a time, with the vector extension of GCC and Clang. */
typedef int32_t int32x4 __attribute__((vector_size(16)));
typedef float float32x4 __attribute__((vector_size(16), may_alias));

static inline float32x4 *get_block(depth_buffer *buffer, int sector) {
    return (float32x4 *)&buffer->depths[(unsigned)sector % SECTOR_COUNT];
}

/* A mask of the four sectors from `block` that are in [`first`, `end`). */
static inline int32x4 get_block_mask(int block, int first, int end) {
    const int32x4 sectors = block + (int32x4){0, 1, 2, 3};
    return (sectors >= first) & (sectors < end);
}

/* Limits the depth to `depth` in the `width` sectors anticlockwise of `from`. */
static inline void update_occlusion(depth_buffer *buffer, double from, double width, double depth) {
    const float32x4 max_depth = (float)(depth * (1 + 1e-6)) + (float32x4){};
    const int first = (int)(from + OCCLUSION_INSET_SECTORS) + 1,
              end = (int)(from + width - OCCLUSION_INSET_SECTORS);
    for (int block = first & ~3; block < end; block += 4) {
        float32x4 *depths = get_block(buffer, block);
        const int32x4 is_nearer = get_block_mask(block, first, end) & (max_depth < *depths);
        *depths = (float32x4)((is_nearer & (int32x4)max_depth) | (~is_nearer & (int32x4)*depths));
    }
}

static inline bool is_span_occluded(depth_buffer *buffer, double from, double width, double depth) {
    const float min_depth = (float)(depth * (1 - 1e-6));
    const int first = (int)(from + SECTOR_COUNT - OCCLUSION_INSET_SECTORS);
    const int end = (int)(from + SECTOR_COUNT + width + OCCLUSION_INSET_SECTORS) + 1;
    for (int block = first & ~3; block < end; block += 4) {
        const int32x4 is_visible =
            get_block_mask(block, first, end) & (*get_block(buffer, block) >= min_depth);
        if (is_visible[0] | is_visible[1] | is_visible[2] | is_visible[3]) {
            return false;
        }
    }
    return true;
}

void depth_buffer_init(depth_buffer *buffer, const obstacle_vertex *vertex, double side) {
    for (size_t i = 0; i < SECTOR_COUNT; i++) {
        buffer->depths[i] = INFINITY;
    }
    for (int i = 0; vertex && i < 2; i++) {
        const tstar_vec2 edge = i ? vertex->after : vertex->before;
        if (edge.x != 0 || edge.y != 0) {
            update_occlusion(buffer, get_sector(vec2_scale(edge, side)), SECTOR_COUNT / 2.0, 0);
        }
    }
}

double depth_buffer_get_depth(const depth_buffer *buffer, tstar_vec2 course) {
    return buffer->depths[(int)get_sector(course) % SECTOR_COUNT];
}

typedef struct scan_state {
    depth_buffer *buffer;
    const zone_index *index;
    const visibility_query *query;
    size_t visit_count;
} scan_state;

/* A disc as seen from the query's circle. It spans anticlockwise from `sectors[0]`, where a tangent
 * has it on the left, to `sectors[1]`, where one has it on the right. */
typedef struct silhouette {
    tstar_vec2 offset;
    double distance_squared;
    double sectors[2];
    double lengths[2]; /* of the tangents; 0 if an overlap removes one */
} silhouette;

static inline silhouette compute_silhouette(scan_state *scan, turn_circle circle) {
    const turn_circle from = scan->query->from;
    silhouette shape = {.offset = vec2_sub(circle.center, from.center)};
    shape.distance_squared = vec2_dot(shape.offset, shape.offset);
    for (int i = 0; shape.distance_squared > 0 && i < 2; i++) {
        const double lateral = (i ? -circle.radius : circle.radius) - from.radius;
        shape.lengths[i] = sqrt(max_double(shape.distance_squared - lateral * lateral, 0));
        shape.sectors[i] = get_sector(vec2_add_scaled(vec2_scale(shape.offset, shape.lengths[i]),
                                                      vec2_rotate_left(shape.offset), -lateral));
    }
    scan->visit_count++;
    return shape;
}

/* A disc that overlaps `from` has one tangent, and occludes up to their intersection. */
static void clip_overlap(turn_circle from, double radius, silhouette *shape) {
    const int missing_side = from.radius > 0;
    if (shape->lengths[missing_side] == 0 && shape->lengths[!missing_side] > 0) {
        const double axial =
            (from.radius * from.radius + shape->distance_squared - radius * radius) /
            (2 * from.radius);
        const double lateral = sqrt(max_double(shape->distance_squared - axial * axial, 0));
        shape->sectors[missing_side] =
            get_sector(vec2_rotate(shape->offset, (tstar_vec2){-lateral, axial}));
    }
}

static inline bool has_any_tangent(const silhouette *shape) {
    return shape->lengths[0] > 0 || shape->lengths[1] > 0;
}

static void report_tangents(const scan_state *scan, const silhouette *shape,
                            visible_vertex vertex) {
    const visibility_query *query = scan->query;
    const double radius = vertex.circle.radius;
    for (int i = 0; i < 2; i++) {
        if (shape->lengths[i] == 0 ||
            shape->lengths[i] > scan->buffer->depths[(unsigned)shape->sectors[i] % SECTOR_COUNT]) {
            continue;
        }
        vertex.circle.radius = i ? -radius : radius;
        vertex.length = circle_compute_tangent(query->from, vertex.circle, &vertex.course);
        const obstacle_vertex target = get_obstacle_vertex(scan->index, vertex.ring, vertex.point);
        const tstar_vec2 outward = vec2_scale(vec2_rotate_left(vertex.course), i ? 1 : -1);
        if (vec2_dot(outward, target.before) <= query->tolerance &&
            vec2_dot(outward, target.after) <= query->tolerance) {
            query->visit(query->context, &vertex);
        }
    }
}

/* Occludes from the disc `right` anticlockwise to `left`, including the edge between them. */
static inline void occlude_span(depth_buffer *buffer, const silhouette *right,
                                const silhouette *left) {
    const double width = get_sector_span(right->sectors[0], left->sectors[1]);
    /* Along tangents their order may be swapped, by less than a quarter turn. */
    if (has_any_tangent(right) && has_any_tangent(left) && width < SECTOR_COUNT * 0.74) {
        update_occlusion(buffer, right->sectors[0], width,
                         sqrt(max_double(right->distance_squared, left->distance_squared)));
    }
}

static void scan_chain(scan_state *scan, const edge_chain *chain) {
    const zone_index *index = scan->index;
    if (!chain->edge_count &&
        index->zones[index->rings[chain->ring].zone].kind == TSTAR_ZONE_KEEP_IN) {
        return; /* a keep-in circle occludes nothing inside it */
    }
    silhouette previous = {};
    for (uint32_t i = 0; i <= chain->edge_count; i++) {
        const uint32_t point = chain->first_point + i;
        const turn_circle circle = {index->points[point],
                                    index->rings[chain->ring].radius + scan->query->inflation};
        silhouette current = compute_silhouette(scan, circle);
        clip_overlap(scan->query->from, circle.radius, &current);
        /* A chain's last point is the next chain's first. */
        if (scan->query->visit && (i == 0 || i < chain->edge_count)) {
            report_tangents(
                scan, &current,
                (visible_vertex){.ring = chain->ring, .point = point, .circle = circle});
        }
        const double area = vec2_cross(previous.offset, current.offset);
        const tstar_vec2 edge = vec2_sub(current.offset, previous.offset);
        const double radius = scan->query->from.radius;
        if (i > 0 && area * area > radius * radius * vec2_dot(edge, edge)) {
            occlude_span(scan->buffer, area > 0 ? &previous : &current,
                         area > 0 ? &current : &previous);
        } else {
            occlude_span(scan->buffer, &current, &current);
        }
        previous = current;
    }
}

static bool is_box_occluded(scan_state *scan, aabb box, double distance) {
    const visibility_query *query = scan->query;
    const double min_depth = distance - fabs(query->from.radius) - query->inflation;
    if (min_depth <= 0) {
        return false;
    }
    const turn_circle bounding_circle = {
        aabb_get_center(box), vec2_get_length(aabb_get_size(box)) / 2 + query->inflation};
    const silhouette shape = compute_silhouette(scan, bounding_circle);
    return shape.lengths[0] > 0 && shape.lengths[1] > 0 &&
           is_span_occluded(scan->buffer, shape.sectors[0],
                            get_sector_span(shape.sectors[0], shape.sectors[1]), min_depth);
}

static void scan_node(scan_state *scan, size_t level, size_t node) {
    const bvh *tree = &scan->index->tree;
    if (level == 0) {
        scan_chain(scan, &scan->index->chains[node]);
        return;
    }
    const size_t offset = node * BVH_FANOUT, max_count = tree->node_counts[level - 1] - offset;
    const aabb *children = &tree->levels[level - 1][offset];
    double distances[BVH_FANOUT];
    size_t order[BVH_FANOUT], count = 0;
    for (; count < BVH_FANOUT && count < max_count; count++) {
        distances[count] = aabb_get_point_distance(children[count], scan->query->from.center);
        size_t slot = count;
        for (; slot > 0 && distances[order[slot - 1]] > distances[count]; slot--) {
            order[slot] = order[slot - 1];
        }
        order[slot] = count;
    }
    for (size_t i = 0; i < count; i++) {
        if (!is_box_occluded(scan, children[order[i]], distances[order[i]])) {
            scan_node(scan, level - 1, offset + order[i]);
        }
    }
}

size_t depth_buffer_add_edges(depth_buffer *buffer, const zone_index *index,
                              const visibility_query *query) {
    scan_state scan = {buffer, index, query, 0};
    scan_node(&scan, index->tree.level_count - 1, 0);
    return scan.visit_count;
}
