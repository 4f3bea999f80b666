/* cluster HAPROXY_CFG: three replicas behind a real HAProxy, restarted and killed under load. */
#include <arpa/inet.h>
#include <ftw.h>
#include <signal.h>
#include <unistd.h>

#include "tests/load/support/traffic.h"
#include "tests/support/client.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

constexpr int REPLICA_COUNT = 3;
constexpr int CLIENT_COUNT = 8;
constexpr int WIND_COUNT = 600;
constexpr int COMPARED_REQUEST_COUNT = 6000;
constexpr int HEALTH_CHECK_DELAY_S = 3; /* for HAProxy to detect a state change */

typedef struct cluster {
    test_server replicas[REPLICA_COUNT], proxy;
    char data_dir[32];
} cluster;

static void start_replica(cluster *servers, size_t index) {
    char *address = text_printf("127.0.0.1:%d", servers->replicas[index].port);
    REQUIRE(server_start(
        &servers->replicas[index],
        FLAGS("--listen", address, "--data-dir", servers->data_dir, "--drain-delay-ms", "2500")));
    free(address);
}

static void set_address(const char *variable, int port) {
    char *address = text_printf("127.0.0.1:%d", port);
    setenv(variable, address, 1);
    free(address);
}

static int find_free_port(void) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    const int probe_socket = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(probe_socket >= 0 && bind(probe_socket, (struct sockaddr *)&address, size) == 0);
    REQUIRE(getsockname(probe_socket, (struct sockaddr *)&address, &size) == 0);
    close(probe_socket);
    return ntohs(address.sin_port);
}

static cluster start_cluster(const char *configuration) {
    static const char *const variables[REPLICA_COUNT] = {"REPLICA_1", "REPLICA_2", "REPLICA_3"};
    cluster servers = {.data_dir = "/tmp/tstar-cluster-XXXXXX"};
    REQUIRE(mkdtemp(servers.data_dir) != nullptr);
    for (size_t i = 0; i < REPLICA_COUNT; i++) {
        start_replica(&servers, i);
        set_address(variables[i], servers.replicas[i].port);
    }
    const int port = find_free_port();
    set_address("PROXY_LISTEN", port);
    server_spawn(&servers.proxy, FLAGS("haproxy", "-db", "-f", configuration));
    servers.proxy.port = port;
    REQUIRE(server_wait_for_metric(&servers.proxy, "tstar_ready", 1));
    return servers;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static void stop_cluster(cluster *servers) {
    kill(servers->proxy.pid, SIGTERM);
    server_wait(&servers->proxy);
    for (size_t i = 0; i < REPLICA_COUNT; i++) {
        REQUIRE(server_stop(&servers->replicas[i]) == 0);
    }
    nftw(servers->data_dir, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void restart_replicas(cluster *servers) {
    for (size_t i = 0; i < REPLICA_COUNT; i++) {
        sleep(HEALTH_CHECK_DELAY_S);
        REQUIRE(server_get_metric(&servers->replicas[i], "tstar_cache_hits_total") > 0);
        REQUIRE(server_stop(&servers->replicas[i]) == 0);
        start_replica(servers, i);
    }
}

static void kill_replicas(cluster *servers) {
    for (size_t i = 0; i < REPLICA_COUNT; i++) {
        sleep(HEALTH_CHECK_DELAY_S);
        REQUIRE(server_get_metric(&servers->replicas[i], "tstar_cache_hits_total") > 0);
        kill(servers->replicas[i].pid, SIGKILL);
        server_wait(&servers->replicas[i]);
        sleep(1);
        start_replica(servers, i);
    }
}

/* The clients never retry, so every recovery is HAProxy's. */
static void run_with_fault(cluster *servers, const workload *load, const char *title,
                           void (*inject_fault)(cluster *)) {
    traffic *run = traffic_start(&(traffic_options){
        .load = load, .port = servers->proxy.port, .clients = CLIENT_COUNT, .seconds = 300});
    inject_fault(servers);
    traffic_report report = traffic_finish(run, true);
    traffic_print(title, &report);
    load_expect(traffic_count_completed(&report) == report.total, "every request completed");
    traffic_report_free(&report);
}

static double measure_hit_rate(const char *configuration) {
    cluster servers = start_cluster(configuration);
    workload load = workload_create_small(WIND_COUNT);
    traffic_report report = traffic_run(&(traffic_options){.load = &load,
                                                           .port = servers.proxy.port,
                                                           .clients = CLIENT_COUNT,
                                                           .seconds = 120,
                                                           .requests = COMPARED_REQUEST_COUNT});
    REQUIRE(traffic_count_completed(&report) == COMPARED_REQUEST_COUNT);
    double hit_count = 0, miss_count = 0;
    for (size_t i = 0; i < REPLICA_COUNT; i++) {
        hit_count += server_get_metric(&servers.replicas[i], "tstar_cache_hits_total");
        miss_count += server_get_metric(&servers.replicas[i], "tstar_cache_misses_total");
    }
    traffic_report_free(&report);
    workload_free(&load);
    stop_cluster(&servers);
    return hit_count / (hit_count + miss_count);
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2);
    cluster servers = start_cluster(argv[1]);
    workload load = workload_create_mixed(servers.proxy.port, WIND_COUNT);
    run_with_fault(&servers, &load, "A rolling restart", restart_replicas);
    run_with_fault(&servers, &load, "Each replica killed in turn", kill_replicas);
    workload_free(&load);
    stop_cluster(&servers);

    const double hashed_rate = measure_hit_rate(argv[1]);
    setenv("PROXY_ROUND_ROBIN", "1", 1);
    const double round_robin_rate = measure_hit_rate(argv[1]);
    load_expect(hashed_rate > round_robin_rate,
                "over %d requests in %d winds, the cache hits %.1f %% with hashing and %.1f %% "
                "with round robin",
                COMPARED_REQUEST_COUNT, WIND_COUNT, 100 * hashed_rate, 100 * round_robin_rate);
    return load_get_exit_status();
}
