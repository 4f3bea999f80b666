#include "service/world/transform_approximation.h"

#include <stdlib.h>

/* A patch 30 km wide approximates a map projection to 1 or 2 cm. */
constexpr size_t MAX_PATCH_COUNT = 64;

/* Multiplies the maximum error and curvature, which are only sampled. */
constexpr double SAFETY_FACTOR = 2;

/* A fraction of the image's size, which covers its curvature between boundary samples. */
constexpr double IMAGE_MARGIN_FRACTION = 0.02;

static size_t get_side_count(const transform_approximation *transform) {
    return 2 * transform->patch_count + 1;
}

/* One axis of a patch: its first node, and its three nodes' weights for a value and a slope. */
typedef struct stencil {
    size_t first;
    double value[3], slope[3];
} stencil;

static inline stencil compute_stencil(double node, size_t patch_count) {
    const long start = 2 * (long)clamp_double(node / 2, 0, (double)(long)patch_count - 1);
    const double t = node - (double)(start + 1);
    return (stencil){
        (size_t)start, {t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2}, {t - 0.5, -2 * t, t + 0.5}};
}

static inline tstar_vec2 combine_points(const tstar_vec2 points[3], const double weights[3]) {
    const tstar_vec2 sum =
        vec2_add_scaled(vec2_scale(points[0], weights[0]), points[1], weights[1]);
    return vec2_add_scaled(sum, points[2], weights[2]);
}

transform_tangent transform_evaluate(const transform_approximation *transform, tstar_vec2 point) {
    const tstar_vec2 offset = vec2_sub(point, transform->domain.min), scale = transform->scale;
    const stencil x = compute_stencil(offset.x * scale.x, transform->patch_count);
    const stencil y = compute_stencil(offset.y * scale.y, transform->patch_count);
    tstar_vec2 values[3], slopes[3];
    for (size_t row = 0; row < 3; row++) {
        const tstar_vec2 *nodes =
            &transform->nodes[(y.first + row) * get_side_count(transform) + x.first];
        values[row] = combine_points(nodes, x.value);
        slopes[row] = combine_points(nodes, x.slope);
    }
    return (transform_tangent){combine_points(values, y.value),
                               vec2_scale(combine_points(slopes, y.value), scale.x),
                               vec2_scale(combine_points(values, y.slope), scale.y)};
}

static tstar_vec2 get_node_point(const transform_approximation *transform, double column,
                                 double row) {
    const tstar_vec2 offset = {column / transform->scale.x, row / transform->scale.y};
    return vec2_add(transform->domain.min, offset);
}

static bool is_point_finite(tstar_vec2 point) {
    return isfinite(point.x) && isfinite(point.y);
}

static void update_max_magnitude(tstar_vec2 *bound, tstar_vec2 value) {
    *bound = (tstar_vec2){max_double(bound->x, fabs(value.x)), max_double(bound->y, fabs(value.y))};
}

static bool sample_nodes(transform_approximation *transform, transform_function *function,
                         const void *context) {
    tstar_vec2 *node = transform->nodes;
    for (size_t row = 0; row < get_side_count(transform); row++) {
        for (size_t column = 0; column < get_side_count(transform); column++, node++) {
            *node = function(context, get_node_point(transform, (double)column, (double)row));
            if (!is_point_finite(*node)) {
                return false;
            }
        }
    }
    return true;
}

/* The error of interpolating a cubic is maximal 1/√3 node spacings from a patch's middle node. */
static double get_max_error_position(size_t interval) {
    return (double)(interval | 1) + (interval % 2 ? 1 : -1) / sqrt(3);
}

static bool measure_error(transform_approximation *transform, transform_function *function,
                          const void *context) {
    transform->error = (tstar_vec2){};
    for (size_t row = 0; row < 2 * transform->patch_count; row++) {
        for (size_t column = 0; column < 2 * transform->patch_count; column++) {
            const tstar_vec2 point = get_node_point(transform, get_max_error_position(column),
                                                    get_max_error_position(row));
            const tstar_vec2 error =
                vec2_sub(function(context, point), transform_evaluate(transform, point).image);
            if (!is_point_finite(error)) {
                return false;
            }
            update_max_magnitude(&transform->error, vec2_scale(error, SAFETY_FACTOR));
        }
    }
    return true;
}

/* The difference along offset `b` of the differences along offset `a`. */
static tstar_vec2 compute_second_difference(const tstar_vec2 *node, ptrdiff_t a, ptrdiff_t b) {
    return vec2_sub(vec2_sub(node[a + b], node[b]), vec2_sub(node[a], node[0]));
}

/* At a distance d, the second-order term is at most (|fxx| + |fxy| + |fyy|) d² / 2. */
static void measure_curvature(transform_approximation *transform) {
    const ptrdiff_t side = (ptrdiff_t)get_side_count(transform);
    tstar_vec2 bounds[3] = {}; /* xx, xy, yy */
    for (ptrdiff_t row = 1; row < side - 1; row++) {
        for (ptrdiff_t column = 1; column < side - 1; column++) {
            const tstar_vec2 *node = &transform->nodes[row * side + column];
            update_max_magnitude(&bounds[0], compute_second_difference(node - 1, 1, 1));
            update_max_magnitude(&bounds[1],
                                 compute_second_difference(node - side - 1, 2, 2 * side));
            update_max_magnitude(&bounds[2], compute_second_difference(node - side, side, side));
        }
    }
    const tstar_vec2 scale = transform->scale;
    const double weights[] = {scale.x * scale.x, scale.x * scale.y / 4, scale.y * scale.y};
    transform->curvature = vec2_scale(combine_points(bounds, weights), SAFETY_FACTOR / 2);
}

tstar_status transform_fit(transform_approximation *transform, aabb domain,
                           transform_function *function, const void *context,
                           tstar_vec2 tolerance) {
    const tstar_vec2 size = aabb_get_size(domain);
    *transform = (transform_approximation){.domain = domain};
    if (!is_point_finite(size) || !(size.x > 0 && size.y > 0)) {
        return TSTAR_INVALID_ARGUMENT;
    }
    do {
        transform->patch_count = transform->patch_count ? 2 * transform->patch_count : 1;
        const double interval_count = 2 * (double)transform->patch_count;
        transform->scale = (tstar_vec2){interval_count / size.x, interval_count / size.y};
        free(transform->nodes);
        transform->nodes = malloc(transform_get_bytes(transform));
        if (!transform->nodes) {
            return TSTAR_OUT_OF_MEMORY;
        }
        if (!sample_nodes(transform, function, context) ||
            !measure_error(transform, function, context)) {
            return TSTAR_INVALID_ARGUMENT;
        }
    } while ((transform->error.x > tolerance.x || transform->error.y > tolerance.y) &&
             transform->patch_count < MAX_PATCH_COUNT);
    measure_curvature(transform);
    return TSTAR_OK;
}

void transform_free(transform_approximation *transform) {
    free(transform->nodes);
    *transform = (transform_approximation){};
}

size_t transform_get_bytes(const transform_approximation *transform) {
    return get_side_count(transform) * get_side_count(transform) * sizeof *transform->nodes;
}

aabb transform_compute_image_bounds(transform_function *function, const void *context, aabb box,
                                    int step_count) {
    aabb bounds = AABB_EMPTY;
    for (int step = 0; step < step_count; step++) {
        const tstar_vec2 offset = vec2_scale(aabb_get_size(box), (double)step / step_count);
        const tstar_vec2 points[] = {{box.min.x + offset.x, box.min.y},
                                     {box.max.x, box.min.y + offset.y},
                                     {box.max.x - offset.x, box.max.y},
                                     {box.min.x, box.max.y - offset.y}};
        for (size_t side = 0; side < 4; side++) {
            bounds = aabb_add_point(bounds, function(context, points[side]));
        }
    }
    return aabb_inflate_axes(bounds, vec2_scale(aabb_get_size(bounds), IMAGE_MARGIN_FRACTION));
}
