/* Per-request limits, set by the operator. Each is checked before the memory or time is spent. */
#pragma once

#include <stddef.h>

constexpr size_t MEBIBYTE = 1 << 20;

typedef struct api_limits {
    size_t body_bytes;
    size_t parsed_bytes;  /* of the tree parsed from one JSON document */
    size_t nesting_depth; /* of arrays and objects */
    size_t cell_count;    /* of a grid */
    size_t vertex_count;  /* of all the zones of a map */
    size_t terrain_bytes; /* of one tile's elevations, and of its decompressed file */
    size_t via_point_count;
    size_t pair_count;         /* of /v1/transitions */
    size_t batch_plan_count;   /* of /v1/batch */
    size_t matrix_entry_count; /* sources times targets */
    size_t csv_sample_count;
    size_t time_limit_ms; /* a request's `time_limit_ms` is clamped to this value */
    size_t search_bytes;  /* for one search */
} api_limits;

static inline api_limits limits_get_defaults(void) {
    return (api_limits){
        .body_bytes = 40 * MEBIBYTE, /* the largest grid, with a separator after each cell */
        .parsed_bytes = 128 * MEBIBYTE,
        .nesting_depth = 64,
        .cell_count = (size_t)4096 * 4096,
        .vertex_count = 500'000,
        .terrain_bytes = 80 * MEBIBYTE, /* 6001² 16-bit integers, or 3601² floats */
        .via_point_count = 256,
        .pair_count = 20'000,
        .batch_plan_count = 1000,
        .matrix_entry_count = 10'000,
        .csv_sample_count = 100'000,
        .time_limit_ms = 60'000,
        .search_bytes = 256 * MEBIBYTE,
    };
}
