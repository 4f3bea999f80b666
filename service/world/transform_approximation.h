/* A piecewise-quadratic approximation of a smooth planar transform, such as a map projection. It is
 * much faster than the exact transform, and also provides derivatives. */
#pragma once

#include "service/base/aabb.h"

typedef struct transform_approximation {
    aabb domain;
    size_t patch_count; /* along each axis */
    tstar_vec2 scale;   /* nodes per unit of the domain */
    tstar_vec2 *nodes;  /* 2 × patch_count + 1 along each axis, in row-major order */
    /* For each output coordinate: a bound on the approximation error, and a bound on the deviation
     * from the tangent plane at a distance d, divided by d². */
    tstar_vec2 error, curvature;
} transform_approximation;

/* The result is not finite where the transform is undefined. */
typedef tstar_vec2 transform_function(const void *context, tstar_vec2 point);

/* Subdivides until `error` is within `tolerance` or the patch limit is reached, so the caller must
 * read `error`. Returns TSTAR_INVALID_ARGUMENT if `function` is undefined in part of `domain`. The
 * caller frees `transform` even on failure. */
[[nodiscard]] tstar_status transform_fit(transform_approximation *transform, aabb domain,
                                         transform_function *function, const void *context,
                                         tstar_vec2 tolerance);
void transform_free(transform_approximation *transform);
size_t transform_get_bytes(const transform_approximation *transform);

typedef struct transform_tangent {
    tstar_vec2 image, d_x, d_y; /* the value and its partial derivatives */
} transform_tangent;

/* Outside the domain, the outer patches are extrapolated. */
transform_tangent transform_evaluate(const transform_approximation *transform, tstar_vec2 point);

/* Bounds the image of `box` under a map projection, from `step_count` intervals per side. */
aabb transform_compute_image_bounds(transform_function *function, const void *context, aabb box,
                                    int step_count);
