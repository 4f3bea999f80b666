/* Exercises every ownership transfer between the server's threads: queueing, demotion, restarts,
 * batches, cancellation, eviction, stored maps and shutdown. Under ThreadSanitizer, a data race
 * makes the server's exit status nonzero. */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "tests/support/client.h"
#include "tests/support/require.h"
#include "tests/support/scenario_json.h"
#include "tests/support/server.h"

constexpr size_t CLIENT_COUNT = 8;
constexpr int ITERATION_COUNT = 12;

static test_server server;
static char *slow_body;
static atomic_int plan_count;

static void call_endpoint(const char *path, const char *body) {
    client_reply reply = client_call(server.port, &(client_request){.path = path, .body = body});
    REQUIRE(reply.status / 100 == 2 || reply.status == 422 || reply.status == 503);
    plan_count += json_object_get(reply.json, "segments") != nullptr;
    client_reply_free(&reply);
}

static int send_request(const char *path, const char *body) {
    const int socket = client_connect(server.port);
    REQUIRE(client_send(socket, &(client_request){.path = path, .body = body}));
    return socket;
}

static void *run_client(void *context) {
    random_generator *random = context;
    char *slow_batch = text_printf("{\"defaults\":%s,\"plans\":[{},{},{}]}", slow_body);
    for (int iteration = 0; iteration < ITERATION_COUNT; iteration++) {
        scenario input = scenario_generate(random);
        input.wind.x = 0.05 * random_draw_index(random, 5);
        char *map = iteration % 2 ? grid_store(input.grid, server.port) : nullptr;
        char *body = scenario_to_json(&input, map, ",\"refine\":false,\"time_limit_ms\":60000");
        char *batch = text_printf("{\"defaults\":%s,\"plans\":[{},{},{},{}]}", body);
        const int choice = random_draw_index(random, 6);
        const int abandoned_socket = choice == 0   ? send_request("/v1/plan", slow_body)
                                     : choice == 1 ? send_request("/v1/batch", slow_batch)
                                                   : client_connect(server.port);
        call_endpoint("/v1/plan", body);
        call_endpoint("/v1/batch", batch);
        call_endpoint(iteration % 2 ? "/metrics" : "/v1/cache", nullptr);
        close(abandoned_socket);
        free(batch);
        free(body);
        free(map);
        scenario_free(&input);
    }
    free(slow_batch);
    return nullptr;
}

int main(void) {
    REQUIRE(server_start(&server, FLAGS("--workers", "2", "--cache-mb", "0.05")));
    slow_body = create_slow_plan_json(server.port, 250, 60000);
    pthread_t threads[CLIENT_COUNT];
    random_generator generators[CLIENT_COUNT];
    for (size_t i = 0; i < CLIENT_COUNT; i++) {
        generators[i].state = i;
        REQUIRE(pthread_create(&threads[i], nullptr, run_client, &generators[i]) == 0);
    }
    for (size_t i = 0; i < CLIENT_COUNT; i++) {
        pthread_join(threads[i], nullptr);
    }
    REQUIRE(plan_count > 0);
    REQUIRE(server_get_metric(&server, "tstar_cache_evictions_total") > 0);

    /* Stop with jobs both running and waiting. */
    REQUIRE(server_wait_for_metric(&server, "tstar_queue_bytes", 0));
    int sockets[3];
    for (size_t i = 0; i < 3; i++) {
        sockets[i] = send_request("/v1/plan", slow_body);
    }
    REQUIRE(server_wait_for_metric(&server, "tstar_queue_requests{lane=\"long\"}", 1));
    kill(server.pid, SIGINT);
    REQUIRE(server_wait_for_metric(&server, "tstar_ready", 0));
    REQUIRE(server_stop(&server) == 0);
    for (size_t i = 0; i < 3; i++) {
        client_reply reply = client_receive(sockets[i]);
        REQUIRE(reply.status == 503);
        client_reply_free(&reply);
        close(sockets[i]);
    }
    free(slow_body);
    printf("pool: %d plans, no race\n", plan_count);
    return 0;
}
