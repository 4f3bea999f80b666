#include "tests/bench/support/measure.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <time.h>

#include "service/base/cancellation.h"
#include "tests/support/require.h"

timing timing_read_clocks(void) {
    struct timespec cpu;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
    return (timing){(double)cpu.tv_sec + 1e-9 * (double)cpu.tv_nsec, get_monotonic_seconds()};
}

timing timing_get_elapsed(timing start) {
    const timing now = timing_read_clocks();
    return (timing){now.cpu - start.cpu, now.wall - start.wall};
}

void series_add(series *samples, double value) {
    if (samples->count == samples->capacity) {
        samples->capacity = 2 * samples->capacity + 16;
        double *values = realloc(samples->values, samples->capacity * sizeof *values);
        REQUIRE(values);
        samples->values = values;
    }
    samples->values[samples->count++] = value;
}

double series_get_mean(const series *samples) {
    return samples->count ? gsl_stats_mean(samples->values, 1, samples->count) : NAN;
}

double series_get_quantile(series *samples, double fraction) {
    if (samples->count == 0) {
        return NAN;
    }
    gsl_sort(samples->values, 1, samples->count);
    return gsl_stats_quantile_from_sorted_data(samples->values, 1, samples->count, fraction);
}

double series_get_median(series *samples) {
    return series_get_quantile(samples, 0.5);
}

void series_free(series *samples) {
    free(samples->values);
    *samples = (series){};
}
