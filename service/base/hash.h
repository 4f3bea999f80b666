/* Non-cryptographic hash functions. */
#pragma once

#include <stdint.h>
#include <string.h>

/* 2^64 divided by the golden ratio. */
constexpr uint64_t HASH_MULTIPLIER = 0x9e3779b97f4a7c15U;

static inline uint64_t hash_combine(uint64_t hash, uint64_t bits) {
    hash = (hash ^ bits ^ bits >> 32) * HASH_MULTIPLIER;
    return hash ^ hash >> 32;
}

/* Values that compare equal, including 0 and -0, have equal hashes. */
static inline uint64_t hash_doubles(const double *values, size_t count) {
    uint64_t hash = 0;
    for (size_t i = 0; i < count; i++) {
        const double value = values[i] + 0.0;
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        hash = hash_combine(hash, bits);
    }
    return hash;
}
