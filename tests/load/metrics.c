/* Prints /metrics after a short mixed load, so that every series is present. */
#include "tests/load/support/traffic.h"
#include "tests/support/client.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

int main(void) {
    test_server server;
    REQUIRE(server_start(&server, nullptr));
    workload load = workload_create_mixed(server.port, 10);
    traffic_report report = traffic_run(
        &(traffic_options){.load = &load, .port = server.port, .clients = 2, .seconds = 1});
    client_reply reply = client_get(server.port, "/metrics");
    REQUIRE(reply.status == 200);
    fputs(reply.body, stdout);
    client_reply_free(&reply);
    traffic_report_free(&report);
    workload_free(&load);
    return server_stop(&server);
}
