/* soak REQUESTS: sends requests with far more winds than the cache holds, and samples the resident
 * memory after each of STAGE_COUNT stages. */
#include "api/base/limits.h"
#include "tests/load/support/traffic.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

constexpr int WIND_COUNT = 10000;
constexpr int ACTIVE_WIND_COUNT = 50;
constexpr int CLIENT_COUNT = 16;
constexpr int STAGE_COUNT = 10;
constexpr int CACHE_MB = 32;
constexpr int MAX_OVERHEAD_MB = 32;

/* Sends `request_count` requests with the next stage's winds. Returns the failure count. */
static size_t run_stage(workload *load, int port, size_t request_count, size_t *sent_count) {
    const size_t batch_count = WIND_COUNT / ACTIVE_WIND_COUNT / STAGE_COUNT;
    size_t failed_count = 0;
    for (size_t i = 0; i < batch_count; i++, load->first_wind += ACTIVE_WIND_COUNT) {
        traffic_report report =
            traffic_run(&(traffic_options){.load = load,
                                           .port = port,
                                           .clients = CLIENT_COUNT,
                                           .seconds = 600,
                                           .requests = request_count / batch_count + 1,
                                           .seed = load->first_wind});
        *sent_count += report.total;
        failed_count += report.total - traffic_count_completed(&report);
        traffic_report_free(&report);
    }
    return failed_count;
}

int main(int argc, char **argv) {
    const size_t request_count = (size_t)load_parse_argument(argc, argv, 1);
    test_server server;
    /* --quiet prevents the in-memory log from growing with each request. */
    REQUIRE(server_start(&server, FLAGS("--cache-mb", "32", "--quiet")));
    workload load = workload_create_small(ACTIVE_WIND_COUNT);
    double resident_mb[STAGE_COUNT];
    size_t failed_count = 0, sent_count = 0;
    for (size_t stage = 0; stage < STAGE_COUNT; stage++) {
        failed_count += run_stage(&load, server.port, request_count / STAGE_COUNT, &sent_count);
        resident_mb[stage] = server_get_megabytes(&server, "VmRSS");
        printf("%8zu requests: %.1f MB resident, %.1f MB in %.0f tables, %.0f evictions\n",
               sent_count, resident_mb[stage],
               server_get_metric(&server, "tstar_cache_bytes") / MEBIBYTE,
               server_get_metric(&server, "tstar_cache_tables"),
               server_get_metric(&server, "tstar_cache_evictions_total"));
        fflush(stdout);
    }
    const double final_mb = resident_mb[STAGE_COUNT - 1],
                 growth_mb = final_mb - resident_mb[STAGE_COUNT / 2 - 1];
    load_expect(failed_count == 0 && sent_count >= request_count, "%zu requests completed",
                sent_count - failed_count);
    load_expect(server_get_metric(&server, "tstar_cache_evictions_total") > 0,
                "the cache was full");
    load_expect(final_mb < CACHE_MB + MAX_OVERHEAD_MB, "%.1f MB is resident, with a %d MB cache",
                final_mb, CACHE_MB);
    load_expect(growth_mb < 2, "the second half added %.1f MB", growth_mb);
    load_expect(server_stop(&server) == 0, "the server stopped with status 0");
    workload_free(&load);
    return load_get_exit_status();
}
