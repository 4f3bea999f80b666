/* Clients that send a workload to a port on loopback, each on a thread of its own. */
#pragma once

#include <stdint.h>

#include "tests/bench/support/measure.h"
#include "tests/load/support/workload.h"

typedef struct traffic_options {
    const workload *load;
    int port;
    size_t clients;
    double seconds;
    size_t requests; /* the maximum request count; 0 for no limit */
    double rate;     /* open-loop requests per second; 0 for a closed loop */
    uint64_t seed;
} traffic_options;

typedef enum traffic_outcome {
    TRAFFIC_PLANNED,
    TRAFFIC_NO_PATH,
    TRAFFIC_INVALID,   /* an invalid request, with status 4xx */
    TRAFFIC_SHED,      /* 503, with Retry-After */
    TRAFFIC_TIMED_OUT, /* 504 */
    TRAFFIC_LOST,      /* no reply */
    TRAFFIC_WRONG,     /* any other reply, or a path that fails its check */
    TRAFFIC_OUTCOME_COUNT,
} traffic_outcome;

typedef struct traffic_report {
    double seconds;
    double client_cpu_seconds;
    size_t counts[TRAFFIC_OUTCOME_COUNT];
    size_t total, paths_checked;
    series completed_latencies,
        shed_latencies; /* with a `rate`, measured from the scheduled send time */
} traffic_report;

typedef struct traffic traffic;

traffic *traffic_start(const traffic_options *options);

/* Joins the clients of `run`. `stop_early` stops them before `seconds` has elapsed. */
traffic_report traffic_finish(traffic *run, bool stop_early);
traffic_report traffic_run(const traffic_options *options);

/* A completed request has the expected reply. A failed one is neither completed nor shed. */
size_t traffic_count_completed(const traffic_report *report);
size_t traffic_count_failed(const traffic_report *report);

void traffic_report_add(traffic_report *sum, const traffic_report *addend);
void traffic_print(const char *title, traffic_report *report);
void traffic_report_free(traffic_report *report);

/* Prints a check and its result. load_get_exit_status is non-zero after any has failed. */
[[gnu::format(printf, 2, 3)]] void load_expect(bool condition, const char *format, ...);
int load_get_exit_status(void);

/* Parses argv[index]. Exits with status 2 unless it is a positive number. */
double load_parse_argument(int argc, char **argv, int index);
