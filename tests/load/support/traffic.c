#include "tests/load/support/traffic.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "api/endpoints/endpoint.h"
#include "service/base/cancellation.h"
#include "tests/support/client.h"
#include "tests/support/require.h"

constexpr int CHECK_INTERVAL = 50;
constexpr int MAX_PRINTED_FAILURES = 3;
constexpr int STACK_BYTES = 512 * 1024;

struct traffic {
    traffic_options options;
    pthread_barrier_t
        barrier; /* passed once when all are connected, and again once `start_time` is set */
    double start_time;
    atomic_size_t next_index;
    atomic_bool is_stopping;
    pthread_mutex_t lock; /* guards `report` */
    traffic_report report;
    pthread_t threads[];
};

static traffic_outcome classify_reply(const load_request *request, client_reply *reply,
                                      bool should_check) {
    if (reply->status == 0) {
        return TRAFFIC_LOST;
    }
    if (reply->status == 503 && *client_get_header(reply, "Retry-After")) {
        return TRAFFIC_SHED;
    }
    if (reply->status == 504) {
        return TRAFFIC_TIMED_OUT;
    }
    if (request->is_invalid) {
        return reply->status == 400 || reply->status == 422 ? TRAFFIC_INVALID : TRAFFIC_WRONG;
    }
    if (reply->status != 200) {
        return strstr(reply->body, "\"no_path\"") ? TRAFFIC_NO_PATH : TRAFFIC_WRONG;
    }
    if (!should_check) {
        return TRAFFIC_PLANNED;
    }
    client_parse_json(reply);
    return scenario_is_plan_valid(&request->problem, reply->json) ? TRAFFIC_PLANNED : TRAFFIC_WRONG;
}

static void record_reply(traffic *run, const load_request *request, client_reply *reply,
                         size_t index, double latency) {
    const bool should_check =
        index % CHECK_INTERVAL == 0 && request->problem.grid && reply->status == 200;
    const traffic_outcome outcome = classify_reply(request, reply, should_check);
    traffic_report *report = &run->report;
    pthread_mutex_lock(&run->lock);
    report->total++;
    report->paths_checked += should_check;
    if (report->counts[outcome]++ < MAX_PRINTED_FAILURES && outcome > TRAFFIC_SHED) {
        fprintf(stderr, "%.700s\n  got %d %.700s\n", request->body, reply->status, reply->body);
    }
    if (outcome <= TRAFFIC_SHED) {
        series_add(outcome == TRAFFIC_SHED ? &report->shed_latencies : &report->completed_latencies,
                   latency);
    }
    pthread_mutex_unlock(&run->lock);
}

/* Sleeps until the scheduled time of request `index` and returns it, or 0 if the run has ended. */
static double wait_until_due(traffic *run, size_t index) {
    const traffic_options *options = &run->options;
    const double now = get_monotonic_seconds(), end = run->start_time + options->seconds;
    const double due_time =
        options->rate > 0 ? run->start_time + (double)index / options->rate : now;
    if (run->is_stopping || fmax(due_time, now) > end ||
        (options->requests && index >= options->requests)) {
        return 0;
    }
    if (due_time > now) {
        usleep((useconds_t)(1e6 * (due_time - now)));
    }
    return due_time;
}

static void *run_client(void *context) {
    traffic *run = context;
    int socket = client_connect(run->options.port);
    pthread_barrier_wait(&run->barrier);
    pthread_barrier_wait(&run->barrier);
    for (;;) {
        const size_t index = run->next_index++;
        const double due_time = wait_until_due(run, index);
        if (due_time == 0) {
            break;
        }
        random_generator random = {(run->options.seed << 40) + index};
        random.state = random_draw_bits(&random);
        const load_request request = workload_sample_request(run->options.load, &random);
        client_send(socket, &(client_request){.path = request.path, .body = request.body});
        client_reply reply = client_receive(socket);
        record_reply(run, &request, &reply, index, get_monotonic_seconds() - due_time);
        if (reply.status == 0 ||
            strcasecmp(client_get_header(&reply, "Connection"), "close") == 0) {
            close(socket);
            socket = client_connect(run->options.port);
        }
        client_reply_free(&reply);
        free(request.body);
    }
    close(socket);
    pthread_mutex_lock(&run->lock);
    run->report.client_cpu_seconds += timing_read_clocks().cpu;
    pthread_mutex_unlock(&run->lock);
    return nullptr;
}

traffic *traffic_start(const traffic_options *options) {
    traffic *run = calloc(1, sizeof *run + options->clients * sizeof(pthread_t));
    REQUIRE(run != nullptr);
    run->options = *options;
    run->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pthread_barrier_init(&run->barrier, nullptr, (unsigned)options->clients + 1);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    for (size_t i = 0; i < options->clients; i++) {
        REQUIRE(pthread_create(&run->threads[i], &attributes, run_client, run) == 0);
    }
    pthread_attr_destroy(&attributes);
    pthread_barrier_wait(&run->barrier);
    run->start_time = get_monotonic_seconds();
    pthread_barrier_wait(&run->barrier);
    return run;
}

traffic_report traffic_finish(traffic *run, bool stop_early) {
    run->is_stopping = stop_early;
    for (size_t i = 0; i < run->options.clients; i++) {
        pthread_join(run->threads[i], nullptr);
    }
    traffic_report report = run->report;
    report.seconds = get_monotonic_seconds() - run->start_time;
    pthread_barrier_destroy(&run->barrier);
    free(run);
    return report;
}

traffic_report traffic_run(const traffic_options *options) {
    return traffic_finish(traffic_start(options), false);
}

size_t traffic_count_completed(const traffic_report *report) {
    const size_t *counts = report->counts;
    return counts[TRAFFIC_PLANNED] + counts[TRAFFIC_NO_PATH] + counts[TRAFFIC_INVALID];
}

size_t traffic_count_failed(const traffic_report *report) {
    return report->total - traffic_count_completed(report) - report->counts[TRAFFIC_SHED];
}

static void append_series(series *sum, const series *addend) {
    for (size_t i = 0; i < addend->count; i++) {
        series_add(sum, addend->values[i]);
    }
}

void traffic_report_add(traffic_report *sum, const traffic_report *addend) {
    sum->seconds += addend->seconds;
    sum->client_cpu_seconds += addend->client_cpu_seconds;
    for (size_t i = 0; i < TRAFFIC_OUTCOME_COUNT; i++) {
        sum->counts[i] += addend->counts[i];
    }
    sum->total += addend->total;
    sum->paths_checked += addend->paths_checked;
    append_series(&sum->completed_latencies, &addend->completed_latencies);
    append_series(&sum->shed_latencies, &addend->shed_latencies);
}

static void print_latencies(const char *name, series *latencies) {
    if (latencies->count > 0) {
        printf("  %-9s p50 %.2f ms, p99 %.1f ms, max %.0f ms\n", name,
               1000 * series_get_median(latencies), 1000 * series_get_quantile(latencies, 0.99),
               1000 * series_get_quantile(latencies, 1));
    }
}

void traffic_print(const char *title, traffic_report *report) {
    const size_t *counts = report->counts;
    printf("%s: %zu requests in %.1f s, %.0f completed/s\n", title, report->total, report->seconds,
           (double)traffic_count_completed(report) / report->seconds);
    printf("  %zu planned (%zu checked), %zu with no path, %zu invalid\n", counts[TRAFFIC_PLANNED],
           report->paths_checked, counts[TRAFFIC_NO_PATH], counts[TRAFFIC_INVALID]);
    printf("  %zu shed with 503, %zu timed out, %zu without a reply, %zu incorrect\n",
           counts[TRAFFIC_SHED], counts[TRAFFIC_TIMED_OUT], counts[TRAFFIC_LOST],
           counts[TRAFFIC_WRONG]);
    print_latencies("completed", &report->completed_latencies);
    print_latencies("rejected", &report->shed_latencies);
    printf("  client CPU utilization: %.2f cores\n", report->client_cpu_seconds / report->seconds);
    fflush(stdout);
}

void traffic_report_free(traffic_report *report) {
    series_free(&report->completed_latencies);
    series_free(&report->shed_latencies);
}

static bool has_failure;

void load_expect(bool condition, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs(condition ? "ok      " : "FAILED  ", stdout);
    vprintf(format, arguments);
    va_end(arguments);
    puts("");
    fflush(stdout);
    has_failure |= !condition;
}

int load_get_exit_status(void) {
    return has_failure ? EXIT_FAILURE : EXIT_SUCCESS;
}

double load_parse_argument(int argc, char **argv, int index) {
    const double value = index < argc ? strtod(argv[index], nullptr) : 0;
    if (!(value > 0)) {
        fprintf(stderr, "%s: argument %d must be a positive number\n", argv[0], index);
        exit(2);
    }
    return value;
}
