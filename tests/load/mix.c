/* mix SECONDS [PORT]: a closed-loop load test with the mixed workload. */
#include "api/base/limits.h"
#include "tests/load/support/traffic.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

constexpr int WIND_COUNT = 200;
constexpr int CLIENT_COUNT = 16;

int main(int argc, char **argv) {
    const double seconds = load_parse_argument(argc, argv, 1);
    test_server server = {};
    if (argc > 2) {
        server.port = (int)load_parse_argument(argc, argv, 2);
    } else {
        REQUIRE(server_start(&server, nullptr));
    }
    workload load = workload_create_mixed(server.port, WIND_COUNT);
    traffic_report report = traffic_run(&(traffic_options){
        .load = &load, .port = server.port, .clients = CLIENT_COUNT, .seconds = seconds});
    traffic_print("Mixed load", &report);

    const double hit_count = server_get_metric(&server, "tstar_cache_hits_total");
    const double miss_count = server_get_metric(&server, "tstar_cache_misses_total");
    printf("  cache: %.1f %% hits, %.0f tables in %.0f MB\n",
           100 * hit_count / (hit_count + miss_count),
           server_get_metric(&server, "tstar_cache_tables"),
           server_get_metric(&server, "tstar_cache_bytes") / MEBIBYTE);
    printf("  memory: %.0f MB resident\n",
           server_get_metric(&server, "process_resident_memory_bytes") / MEBIBYTE);
    load_expect(traffic_count_failed(&report) == 0 && report.paths_checked > 0,
                "no request failed, and every checked path is valid");
    if (server.pid) {
        load_expect(server_stop(&server) == 0, "the server stopped with status 0");
    }
    traffic_report_free(&report);
    workload_free(&load);
    return load_get_exit_status();
}
