/* Vectors of eight floats, in the vector extension of GCC and Clang.
 *
 * A kernel is a SIMD_INLINE function that takes no vectors by value. SIMD_KERNEL compiles it for
 * the baseline instruction set and for AVX2, and dispatches on each call, because a sanitized
 * program cannot start if it has ifuncs. */
#pragma once

#include <math.h>
#include <stdint.h>

/* Vectors are passed only to functions that are always inlined, so the ABI is irrelevant. */
#pragma GCC diagnostic ignored "-Wpsabi"

constexpr int SIMD_LANE_COUNT = 8;

typedef float simd_float __attribute__((vector_size(SIMD_LANE_COUNT * sizeof(float))));
typedef int32_t simd_mask __attribute__((vector_size(SIMD_LANE_COUNT * sizeof(int32_t))));

#define SIMD_INLINE static inline __attribute__((always_inline))

/* Defines `static void name(job_type *job)`, which runs `body(job)`. */
#ifdef __x86_64__
#define SIMD_KERNEL(name, body, job_type)                                                          \
    __attribute__((target("avx2"))) static void name##_avx2(typeof(job_type) *job) {               \
        body(job);                                                                                 \
    }                                                                                              \
    static void name(typeof(job_type) *job) {                                                      \
        if (__builtin_cpu_supports("avx2")) {                                                      \
            name##_avx2(job);                                                                      \
        } else {                                                                                   \
            body(job);                                                                             \
        }                                                                                          \
    }
#else
#define SIMD_KERNEL(name, body, job_type)                                                          \
    static void name(typeof(job_type) *job) {                                                      \
        body(job);                                                                                 \
    }
#endif

/* These are macros because GCC prints a note, which no pragma disables, for each file that passes a
 * vector to a function. Masks use the sign bit because, without AVX, GCC compares lane by lane. */
#define SIMD_BROADCAST(value) ((simd_float){} + (value))
#define SIMD_IS_NEGATIVE(values) ((simd_mask)(values) >> 31)
#define SIMD_AND(mask, values) ((simd_float)((mask) & (simd_mask)(values)))
#define SIMD_SELECT(mask, if_set, if_clear)                                                        \
    ((simd_float)(((mask) & (simd_mask)(if_set)) | (~(mask) & (simd_mask)(if_clear))))
#define SIMD_ABS(values) ((simd_float)((simd_mask)(values) & INT32_MAX))
#define SIMD_MAX(a, b) SIMD_SELECT(SIMD_IS_NEGATIVE((a) - (b)), b, a)

SIMD_INLINE void simd_compute_sqrt(simd_float *values) {
    simd_float roots;
    for (int i = 0; i < SIMD_LANE_COUNT; i++) {
        roots[i] = sqrtf((*values)[i]);
    }
    *values = roots;
}

SIMD_INLINE float simd_reduce_max(const simd_float *values) {
    float max = (*values)[0];
    for (int i = 1; i < SIMD_LANE_COUNT; i++) {
        max = (*values)[i] > max ? (*values)[i] : max;
    }
    return max;
}
