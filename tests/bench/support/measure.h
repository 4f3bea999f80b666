/* Clocks and summaries for benchmarks. */
#pragma once

#include <stddef.h>

/* This thread's CPU time and the wall-clock time, in seconds. */
typedef struct timing {
    double cpu, wall;
} timing;

timing timing_read_clocks(void);
timing timing_get_elapsed(timing start);

/* A zero-initialized series is empty, and its statistics are NAN. */
typedef struct series {
    double *values;
    size_t count, capacity;
} series;

void series_add(series *samples, double value);
double series_get_mean(const series *samples);

/* Both functions sort `samples`. `fraction` is in [0, 1], where 1 selects the maximum. */
double series_get_quantile(series *samples, double fraction);
double series_get_median(series *samples);

void series_free(series *samples);
