/* Scheduling, admission control and connection limits. */
#include <poll.h>
#include <sys/socket.h>

#include "tests/api/server_checks.h"
#include "tests/support/timeout.h"

TestSuite(server_admission, .timeout = TEST_TIMEOUT);

constexpr int SLOW_LEG_COUNT = 250;
constexpr int TIME_LIMIT_MS = 60000;

static bool has_reply(int socket) {
    return poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, 0) > 0;
}

Test(server_admission, long_jobs_do_not_starve_short_ones_and_stop_on_disconnect) {
    test_server server = start_server(FLAGS("--workers", "1"));
    char *slow_body = create_slow_plan_json(server.port, SLOW_LEG_COUNT, TIME_LIMIT_MS);
    int sockets[4];
    sockets[0] = send_plan_request(server.port, slow_body);
    cr_assert(server_wait_for_metric(&server, LONG_RUNNING_METRIC, 1));
    for (int i = 1; i < 4; i++) {
        sockets[i] = send_plan_request(server.port, slow_body);
    }
    cr_assert(server_wait_for_metric(&server, LONG_WAITING_METRIC, 3));
    for (int i = 0; i < 20; i++) {
        expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 200, "");
    }
    for (int i = 0; i < 4; i++) {
        cr_expect_not(has_reply(sockets[i]));
        close(sockets[i]);
    }
    cr_assert(server_wait_for_metric(
        &server, "tstar_requests_total{route=\"/v1/plan\",status=\"499\",code=\"cancelled\"}", 4));
    cr_expect_eq(server_get_metric(&server, LONG_RUNNING_METRIC), 0);
    cr_expect_eq(server_get_metric(&server, "tstar_queue_bytes"), 0);
    free(slow_body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, a_restarted_job_completes) {
    test_server server = start_server(FLAGS("--workers", "1"));
    char *slow_body = create_slow_plan_json(server.port, SLOW_LEG_COUNT, TIME_LIMIT_MS);
    const int first_socket = send_plan_request(server.port, slow_body);
    cr_assert(server_wait_for_metric(&server, LONG_RUNNING_METRIC, 1));
    char *medium_body = create_slow_plan_json(server.port, 5, TIME_LIMIT_MS);
    const int second_socket = send_plan_request(server.port, medium_body);
    cr_assert(server_wait_for_metric(&server, "tstar_queue_restarts_total", 1));
    close(first_socket);
    expect_socket_reply(second_socket, 200, "");
    close(second_socket);
    free(slow_body);
    free(medium_body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, rejects_when_the_queue_is_full) {
    test_server server = start_server(FLAGS("--workers", "1", "--queue", "1"));
    char *slow_body = create_slow_plan_json(server.port, SLOW_LEG_COUNT, TIME_LIMIT_MS);
    const int running_socket = send_plan_request(server.port, slow_body);
    cr_assert(server_wait_for_metric(&server, LONG_RUNNING_METRIC, 1));
    const int waiting_socket = send_plan_request(server.port, slow_body);
    cr_assert(server_wait_for_metric(&server, LONG_WAITING_METRIC, 1));
    expect_reply(client_post(server.port, "/v1/plan", slow_body), 503, "overloaded");
    expect_reply(client_get(server.port, "/healthz"), 200, "");
    close(running_socket);
    close(waiting_socket);
    free(slow_body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, enforces_the_queue_timeout_and_the_time_limit) {
    test_server server = start_server(FLAGS("--workers", "1", "--queue-ms", "200"));
    char *short_limit_body = create_slow_plan_json(server.port, SLOW_LEG_COUNT, 50);
    expect_reply(client_post(server.port, "/v1/plan", short_limit_body), 504,
                 "time_limit_exceeded");
    char *slow_body = create_slow_plan_json(server.port, SLOW_LEG_COUNT, TIME_LIMIT_MS);
    const int running_socket = send_plan_request(server.port, slow_body);
    cr_assert(server_wait_for_metric(&server, LONG_RUNNING_METRIC, 1));
    expect_reply(client_post(server.port, "/v1/plan", slow_body), 503, "overloaded");
    close(running_socket);
    free(slow_body);
    free(short_limit_body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, a_batch_runs_with_any_number_of_workers) {
    char *batch =
        text_printf("{\"defaults\":%s,\"plans\":[{},{},{\"epsilon\":-1},{},{},{}]}", SMALL_PLAN);
    for (const char *const *workers = FLAGS("1", "4"); *workers; workers++) {
        test_server server = start_server(FLAGS("--workers", *workers));
        client_reply reply = client_post(server.port, "/v1/batch", batch);
        const json_t *results = json_object_get(reply.json, "results");
        for (size_t i = 0; i < 6; i++) {
            cr_expect(json_object_get(json_array_get(results, i), i == 2 ? "code" : "segments"));
        }
        client_reply_free(&reply);
        cr_assert_eq(server_stop(&server), 0);
    }
    free(batch);
}

/* The 999 invalid plans reduce the first plan's fraction of the time limit to 60 ms. */
Test(server_admission, a_batch_retries_an_anytime_plan_that_exceeds_its_time_fraction) {
    test_server server = start_server(FLAGS("--workers", "1"));
    char *slow_body = create_slow_plan_json(server.port, 5, TIME_LIMIT_MS);
    char invalid_plans[2 * 999 + 1] = "";
    for (size_t i = 0; i + 1 < sizeof invalid_plans; i++) {
        invalid_plans[i] = ",0"[i % 2];
    }
    char *batch =
        text_printf("{\"defaults\":%s,\"plans\":[{\"anytime\":true}%s]}", slow_body, invalid_plans);
    client_reply reply = client_post(server.port, "/v1/batch", batch);
    const json_t *result = json_array_get(json_object_get(reply.json, "results"), 0);
    cr_expect(json_object_get(result, "segments"), "%.300s", reply.body);
    client_reply_free(&reply);
    free(batch);
    free(slow_body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, a_batch_uses_idle_workers) {
    test_server server = start_server(FLAGS("--workers", "3"));
    char *slow_body = create_slow_plan_json(server.port, SLOW_LEG_COUNT, TIME_LIMIT_MS);
    char *batch = text_printf("{\"defaults\":%s,\"plans\":[{},{},{},{}]}", slow_body);
    const int socket = client_connect(server.port);
    client_send(socket, &(client_request){.path = "/v1/batch", .body = batch});
    cr_expect(server_wait_for_metric(&server, LONG_RUNNING_METRIC, 3));
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 200, "");
    close(socket);
    cr_expect(server_wait_for_metric(&server, LONG_RUNNING_METRIC, 0));
    free(batch);
    free(slow_body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, rejects_an_oversized_body_with_any_framing) {
    test_server server = start_server(FLAGS("--max-body-mb", "0.01"));
    int socket = client_connect(server.port);
    write_text(socket, "POST /v1/plan HTTP/1.1\r\nHost: a\r\nContent-Length: 99999999999\r\n\r\n");
    expect_socket_reply(socket, 413, "body_too_large");
    expect_closed(socket);

    /* The client sends the entire body before it reads the reply. */
    char *huge_body = text_printf("%20000000d", 0);
    socket = send_plan_request(server.port, huge_body);
    expect_socket_reply(socket, 413, "body_too_large");
    close(socket);

    char *chunked_request =
        text_printf("POST /v1/plan HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n"
                    "\r\n10000\r\n%65536d\r\n0\r\n\r\n",
                    0);
    socket = client_connect(server.port);
    write_text(socket, chunked_request);
    expect_socket_reply(socket, 413, "body_too_large");
    close(socket);

    /* A chunked body without a terminating chunk. */
    socket = client_connect(server.port);
    write_text(socket, "POST /v1/plan HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n"
                       "fffffff\r\n");
    write_text(socket, huge_body);
    expect_socket_reply(socket, 413, "body_too_large");
    close(socket);
    free(chunked_request);
    free(huge_body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, limits_buffered_bytes_with_a_reserve_for_small_bodies) {
    test_server server = start_server(FLAGS("--queue-mb", "1"));
    const int upload_socket = client_connect(server.port);
    char *partial_request =
        text_printf("POST /v1/plan HTTP/1.1\r\nHost: a\r\nContent-Length: 1048576\r\n\r\n"
                    "%1048575s",
                    SMALL_PLAN);
    write_text(upload_socket, partial_request);
    cr_assert(server_wait_for_metric(&server, "tstar_queue_bytes", 1048575));
    char *large_body = text_printf("%500000s", SMALL_PLAN);
    expect_reply(client_post(server.port, "/v1/plan", large_body), 503, "overloaded");
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 200, "");
    write_text(upload_socket, " ");
    expect_socket_reply(upload_socket, 200, "");
    expect_reply(client_post(server.port, "/v1/plan", large_body), 200, "");
    close(upload_socket);
    free(large_body);
    free(partial_request);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, does_not_buffer_the_body_of_a_public_endpoint) {
    test_server server = start_server(nullptr);
    const int socket = client_connect(server.port);
    /* The body exceeds the socket buffers, so the write blocks until the server reads it. */
    char *partial_request =
        text_printf("GET /healthz HTTP/1.1\r\nHost: a\r\nContent-Length: 30000001\r\n\r\n"
                    "%30000000d",
                    0);
    write_text(socket, partial_request);
    cr_expect_eq(server_get_metric(&server, "tstar_queue_bytes"), 0);
    write_text(socket, " ");
    expect_socket_reply(socket, 200, "");
    close(socket);
    free(partial_request);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, times_out_slow_senders_but_keeps_idle_connections) {
    test_server server = start_server(FLAGS("--transfer-ms", "700"));
    const int idle_socket = client_connect(server.port);
    client_send(idle_socket, &(client_request){.path = "/healthz"});
    expect_socket_reply(idle_socket, 200, "");

    static const char *const PREFIXES[] = {
        "GET /hea", "GET /healthz HTTP/1.1\r\nHost: ",
        "POST /v1/plan HTTP/1.1\r\nHost: a\r\nContent-Length: 100000\r\n\r\n"};
    int sockets[3];
    for (size_t i = 0; i < 3; i++) {
        sockets[i] = client_connect(server.port);
        write_text(sockets[i], PREFIXES[i]);
    }
    while (!has_reply(sockets[2])) {
        client_write(sockets[2], " ", 1);
        usleep(170000);
    }
    for (size_t i = 0; i < 3; i++) {
        expect_socket_reply(sockets[i], 408, "request_timeout");
        close(sockets[i]);
    }
    client_send(idle_socket, &(client_request){.path = "/healthz"});
    expect_socket_reply(idle_socket, 200, "");
    close(idle_socket);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, closes_a_connection_that_stays_idle) {
    test_server server = start_server(FLAGS("--keep-alive-ms", "100"));
    expect_closed(client_connect(server.port));
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, detects_an_eof_that_arrives_with_the_last_bytes) {
    test_server server =
        start_server(FLAGS("--keep-alive-ms", "600000", "--transfer-ms", "600000"));
    static const char *const REQUESTS[] = {
        "GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n", "GET /hea",
        "POST /v1/plan HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{"};
    int sockets[3];
    for (size_t i = 0; i < 3; i++) {
        sockets[i] = client_connect(server.port);
        /* MSG_MORE delays the bytes, so that one packet carries them and the close. */
        cr_assert_gt(send(sockets[i], REQUESTS[i], strlen(REQUESTS[i]), MSG_MORE), 0);
        shutdown(sockets[i], SHUT_WR);
    }
    expect_socket_reply(sockets[0], 200, "");
    cr_assert(server_wait_for_metric(&server, "tstar_connections", 1));
    cr_expect_eq(server_get_metric(&server, "tstar_queue_bytes"), 0);
    for (size_t i = 0; i < 3; i++) {
        expect_closed(sockets[i]);
    }
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_admission, rejects_excess_connections_but_serves_probes) {
    test_server server = start_server(FLAGS("--max-connections", "2"));
    const int sockets[] = {client_connect(server.port), client_connect(server.port)};
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 503, "overloaded");
    expect_reply(client_get(server.port, "/healthz"), 200, "");
    expect_closed(client_connect(server.port));
    client_send(sockets[0], &(client_request){.path = "/v1/plan", .body = SMALL_PLAN});
    expect_socket_reply(sockets[0], 200, "");
    close(sockets[0]);
    close(sockets[1]);
    cr_assert(server_wait_for_metric(&server, "tstar_connections", 1));
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 200, "");
    cr_assert_eq(server_stop(&server), 0);
}
