/* The service under wrk, as it runs by default: warm 14 × 14 plans against /healthz. */
#include <string.h>
#include <unistd.h>

#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/require.h"
#include "tests/support/scenario_json.h"
#include "tests/support/server.h"

constexpr int SCENARIO_COUNT = 100;
constexpr int REPETITION_COUNT = 3;

/* Writes a wrk script that sends the scenarios round-robin. */
static void write_script(FILE *script) {
    planner_fixture fixture = planner_fixture_create();
    random_generator random = {1};
    fputs("local requests, index = {}, 0\nfunction init()\n", script);
    for (int i = 0; i < SCENARIO_COUNT; i++) {
        scenario problem = scenario_generate_solvable(&random, fixture.planner);
        char *body = scenario_to_json(&problem, nullptr, ",\"refine\":false");
        fprintf(script, "  requests[%d] = wrk.format('POST', nil, nil, '%s')\n", i, body);
        free(body);
        scenario_free(&problem);
    }
    fprintf(script, "end\nfunction request() index = index + 1 return requests[index %% %d] end\n",
            SCENARIO_COUNT);
    REQUIRE(fclose(script) == 0);
    planner_fixture_destroy(&fixture);
}

typedef struct endpoint_stats {
    series rate, cpu_times;
} endpoint_stats;

static void run_wrk(const test_server *server, const char *path, const char *options,
                    endpoint_stats *stats) {
    char *command =
        text_printf("wrk -t1 -c32 -d3s %s http://127.0.0.1:%d%s", options, server->port, path);
    const double cpu_before = server_get_metric(server, "process_cpu_seconds_total");
    FILE *wrk = popen(command, "r");
    REQUIRE(wrk != nullptr);
    double request_count = 0;
    for (char line[256]; fgets(line, sizeof line, wrk);) {
        REQUIRE(!strstr(line, "Non-2xx") && !strstr(line, "Socket errors"));
        if (strstr(line, " requests in ")) {
            request_count = strtod(line, nullptr);
        } else if (strstr(line, "Requests/sec:")) {
            series_add(&stats->rate, strtod(strchr(line, ':') + 1, nullptr));
        }
    }
    REQUIRE(pclose(wrk) == 0 && request_count > 0);
    const double cpu_seconds = server_get_metric(server, "process_cpu_seconds_total") - cpu_before;
    series_add(&stats->cpu_times, cpu_seconds / request_count);
    REQUIRE(ftruncate(server->log_file, 0) == 0); /* The log file is a memfd. */
    free(command);
}

static double print_stats(const char *name, endpoint_stats *stats) {
    const double rate = series_get_median(&stats->rate);
    printf("%-28s %7.0f requests/s, %5.1f µs of the server's CPU each\n", name, rate,
           1e6 * series_get_median(&stats->cpu_times));
    series_free(&stats->rate);
    series_free(&stats->cpu_times);
    return rate;
}

int main(void) {
    char script[] = "/tmp/tstar-wrk-XXXXXX";
    const int descriptor = mkstemp(script);
    REQUIRE(descriptor >= 0);
    FILE *file = fdopen(descriptor, "w");
    REQUIRE(file != nullptr);
    write_script(file);
    char *script_option = text_printf("-s %s", script);

    test_server server;
    REQUIRE(server_start(&server, nullptr));
    const double idle_mb = server_get_megabytes(&server, "VmRSS");
    endpoint_stats health_stats = {}, plan_stats = {};
    for (int repetition = 0; repetition < REPETITION_COUNT; repetition++) {
        run_wrk(&server, "/healthz", "", &health_stats);
        run_wrk(&server, "/v1/plan", script_option, &plan_stats);
    }
    unlink(script);
    free(script_option);

    printf("wrk, 32 connections, the median of %d runs of 3 s, every request logged\n",
           REPETITION_COUNT);
    const double health_rate = print_stats("/healthz", &health_stats);
    const double plan_rate = print_stats("warm plans, refine false", &plan_stats);
    printf("plans run at 1/%.1f of /healthz (target: at least 1/8)\n", health_rate / plan_rate);
    printf("idle service: %.1f MB resident (target: under 20), and %.1f MB after the runs\n",
           idle_mb, server_get_megabytes(&server, "VmRSS"));
    return server_stop(&server);
}
