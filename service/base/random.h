/* SplitMix64: a seed gives the same sequence on every machine. */
#pragma once

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

/* Any initial `state` is a valid seed. */
typedef struct random_generator {
    uint64_t state;
} random_generator;

static inline uint64_t random_draw_bits(random_generator *generator) {
    uint64_t bits = generator->state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

/* Uniform in [min, max). */
static inline double random_draw_uniform(random_generator *generator, double min, double max) {
    return min + (max - min) * (double)(random_draw_bits(generator) >> 11) * 0x1p-53;
}

/* Uniform in [0, count). */
static inline int random_draw_index(random_generator *generator, int count) {
    assert(count > 0);
    return (int)(random_draw_bits(generator) % (uint64_t)count);
}
