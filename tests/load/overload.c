/* overload SECONDS: measures the server's peak throughput, and then offers ten times that load.
 *
 * The two phases alternate. A shared machine's speed drifts by a tenth from one minute to the
 * next, and a single pair of phases would attribute that to the server. */
#include <sched.h>
#include <unistd.h>

#include "api/endpoints/endpoint.h"
#include "service/base/cancellation.h"
#include "tests/load/support/traffic.h"
#include "tests/support/client.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

constexpr int WIND_COUNT = 200;
constexpr int PEAK_CLIENT_COUNT = 16;
constexpr int OVERLOAD_CLIENT_COUNT = 900; /* under the usual limit on open files */
constexpr int OVERLOAD_FACTOR = 10;
constexpr int ROUND_COUNT = 6;
constexpr int MAX_MEMORY_MB = 512;

/* The CPU time spent on completed requests. Their costs differ by a factor of 1000, so a request
 * count would favour a server that completes only the cheapest. */
static double get_useful_seconds(const test_server *server) {
    return server_get_metric(server, "tstar_work_seconds_total{use=\"answered\"}");
}

/* Returns the number of failed health checks. */
static int poll_health(int port, double seconds, series *latencies) {
    int failure_count = 0;
    for (const double end = get_monotonic_seconds() + seconds; get_monotonic_seconds() < end;
         usleep(100000)) {
        const double start_time = get_monotonic_seconds();
        client_reply reply = client_get(port, "/healthz");
        series_add(latencies, get_monotonic_seconds() - start_time);
        failure_count += reply.status != 200;
        client_reply_free(&reply);
    }
    return failure_count;
}

/* Pins the server and the clients to disjoint halves of the CPUs, so that load generation does not
 * reduce the server's throughput. */
static void start_pinned_server(test_server *server) {
    cpu_set_t client_cpus, server_cpus;
    REQUIRE(sched_getaffinity(0, sizeof client_cpus, &client_cpus) == 0 &&
            CPU_COUNT(&client_cpus) > 1);
    CPU_ZERO(&server_cpus);
    for (int cpu = 0; CPU_COUNT(&server_cpus) < CPU_COUNT(&client_cpus); cpu++) {
        if (CPU_ISSET(cpu, &client_cpus)) {
            CPU_CLR(cpu, &client_cpus);
            CPU_SET(cpu, &server_cpus);
        }
    }
    REQUIRE(sched_setaffinity(0, sizeof server_cpus, &server_cpus) == 0);
    REQUIRE(server_start(server, nullptr));
    REQUIRE(sched_setaffinity(0, sizeof client_cpus, &client_cpus) == 0);
}

typedef struct phase {
    traffic_report report;
    double useful_seconds;
} phase;

static double get_completion_rate(const phase *stats) {
    return (double)traffic_count_completed(&stats->report) / stats->report.seconds;
}

static double get_work_rate(const phase *stats) {
    return stats->useful_seconds / stats->report.seconds;
}

/* Returns the number of failed health checks, which run only if `latencies` is set. */
static int run_phase(const test_server *server, traffic_options *options, phase *stats,
                     series *latencies) {
    const double initial_seconds = get_useful_seconds(server);
    options->seed++;
    traffic *run = traffic_start(options);
    const int failure_count =
        latencies ? poll_health(server->port, options->seconds, latencies) : 0;
    traffic_report report = traffic_finish(run, false);
    stats->useful_seconds += get_useful_seconds(server) - initial_seconds;
    traffic_report_add(&stats->report, &report);
    traffic_report_free(&report);
    return failure_count;
}

int main(int argc, char **argv) {
    const double seconds = load_parse_argument(argc, argv, 1);
    test_server server;
    start_pinned_server(&server);
    workload load = workload_create_mixed(server.port, WIND_COUNT);
    traffic_options options = {
        .load = &load, .port = server.port, .clients = PEAK_CLIENT_COUNT, .seconds = seconds / 6};
    traffic_report warm_up = traffic_run(&options);

    phase peak = {}, overload = {};
    series latencies = {};
    int failure_count = 0;
    for (int round_number = 1; round_number <= ROUND_COUNT; round_number++) {
        options.seconds = seconds / ROUND_COUNT / 2;
        options.clients = PEAK_CLIENT_COUNT;
        options.rate = 0;
        run_phase(&server, &options, &peak, nullptr);

        /* This compensates for the error in the earlier rounds' estimates of the peak. */
        options.seconds = seconds / ROUND_COUNT;
        options.clients = OVERLOAD_CLIENT_COUNT;
        options.rate = OVERLOAD_FACTOR * get_completion_rate(&peak) * round_number -
                       (double)overload.report.total / options.seconds;
        REQUIRE(options.rate > 0);
        failure_count += run_phase(&server, &options, &overload, &latencies);
    }
    traffic_print("Peak", &peak.report);
    traffic_print("Overload", &overload.report);
    printf("  server CPU time %.1f s: %.1f s on completed requests, and %.1f s on discarded work\n",
           server_get_metric(&server, "process_cpu_seconds_total"), get_useful_seconds(&server),
           server_get_metric(&server, "tstar_work_seconds_total{use=\"wasted\"}"));

    const double load_ratio = (double)overload.report.total / seconds / get_completion_rate(&peak);
    const double throughput_ratio = get_completion_rate(&overload) / get_completion_rate(&peak);
    const double work_ratio = get_work_rate(&overload) / get_work_rate(&peak);
    const double rejection_latency = series_get_quantile(&overload.report.shed_latencies, 0.99);
    const double peak_mb = server_get_megabytes(&server, "VmHWM");
    load_expect(load_ratio > 0.98 * OVERLOAD_FACTOR, "%.1f times the peak was offered", load_ratio);
    load_expect(traffic_count_failed(&overload.report) == 0,
                "every request completed or got a 503");
    load_expect(rejection_latency < WORKLOAD_TIME_LIMIT_MS / 10000.0,
                "99 %% of rejections came within %.0f ms", 1000 * rejection_latency);
    load_expect(throughput_ratio > 0.8, "throughput was %.0f %% of the peak",
                100 * throughput_ratio);
    load_expect(work_ratio > 0.8, "useful CPU time was %.0f %% of the peak", 100 * work_ratio);
    load_expect(failure_count == 0, "/healthz responded %zu times, within %.0f ms", latencies.count,
                1000 * series_get_quantile(&latencies, 1));
    load_expect(peak_mb < MAX_MEMORY_MB, "memory reached %.0f MB, of %d", peak_mb, MAX_MEMORY_MB);
    load_expect(server_stop(&server) == 0, "the server stopped with status 0");

    series_free(&latencies);
    traffic_report_free(&warm_up);
    traffic_report_free(&peak.report);
    traffic_report_free(&overload.report);
    workload_free(&load);
    return load_get_exit_status();
}
