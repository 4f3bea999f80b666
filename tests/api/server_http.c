/* Routing, headers, logs and metrics. */
#include "tests/api/server_checks.h"
#include "tests/support/timeout.h"

TestSuite(server_http, .timeout = TEST_TIMEOUT);

static void expect_allow(int port, const char *method, const char *path, int status,
                         const char *allow) {
    client_reply reply = client_call(port, &(client_request){.method = method, .path = path});
    cr_expect_str_eq(client_get_header(&reply, "Allow"), allow);
    expect_reply(reply, status, status == 405 ? "method_not_allowed" : "");
}

Test(server_http, routes_by_path_and_method) {
    test_server server = start_server(nullptr);
    expect_reply(client_get(server.port, "/healthz"), 200, "");
    expect_reply(client_get(server.port, "/readyz?from=probe"), 200, "");
    expect_reply(client_get(server.port, "/v2/plan"), 404, "not_found");
    expect_reply(client_get(server.port, "/v1/maps/"), 404, "not_found");
    expect_reply(client_get(server.port, "/v1/maps/..%2F..%2Fsecret"), 404, "not_found");
    expect_reply(client_get(server.port, "/v1/maps/.."), 404, "map_not_found");
    expect_reply(client_get(server.port, "/healthz%00hidden"), 404, "not_found");
    expect_reply(client_get(server.port, "/healthz?a&b&c&d&e&f&g&h&i&j&k&l&m&n&o&p&q"), 422,
                 "limit_exceeded");
    expect_allow(server.port, "GET", "/v1/plan", 405, "POST, OPTIONS");
    expect_allow(server.port, "PUT", "/v1/maps/abc", 405, "GET, HEAD, DELETE, OPTIONS");
    expect_allow(server.port, "OPTIONS", "/healthz", 204, "GET, HEAD, OPTIONS");
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_http, head_returns_the_length_and_no_body) {
    test_server server = start_server(nullptr);
    client_reply get_reply = client_get(server.port, "/v1/cache");
    const int socket = client_connect(server.port);
    write_text(socket, "HEAD /v1/cache HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n");
    client_reply head_reply = client_receive(socket);
    cr_expect(strstr(head_reply.head, " 200 OK\r\n"));
    cr_expect_eq(head_reply.body_size, get_reply.body_size);
    cr_expect_str_empty(head_reply.body);
    close(socket);
    client_reply_free(&head_reply);
    client_reply_free(&get_reply);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_http, keeps_a_connection_across_errors_chunks_and_pipelining) {
    test_server server = start_server(nullptr);
    const int socket = send_plan_request(server.port, "{");
    expect_socket_reply(socket, 400, "invalid_json");
    client_send(socket, &(client_request){.path = "/nowhere", .body = SMALL_PLAN});
    expect_socket_reply(socket, 404, "not_found");
    char *chunked_request =
        text_printf("POST /v1/plan HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n"
                    "\r\n1\r\n \r\n%zx\r\n%s\r\n0\r\n\r\n",
                    strlen(SMALL_PLAN), SMALL_PLAN);
    char *pipelined_requests = text_printf("%s%s", chunked_request, chunked_request);
    write_text(socket, pipelined_requests);
    expect_socket_reply(socket, 200, "");
    expect_socket_reply(socket, 200, "");
    close(socket);
    free(pipelined_requests);
    free(chunked_request);
    cr_assert_eq(server_stop(&server), 0);
}

static char *get_reply_id(int port, const char *headers) {
    client_reply reply = client_call(port, &(client_request){.path = "/x", .headers = headers});
    char *id = strdup(client_get_header(&reply, "X-Request-Id"));
    client_reply_free(&reply);
    return id;
}

Test(server_http, echoes_a_safe_request_id_and_replaces_any_other) {
    test_server server = start_server(nullptr);
    char *oversized_header = text_printf("X-Request-Id: %0129d\r\n", 0);
    char *ids[] = {get_reply_id(server.port, "X-Request-Id: job-7/\"a\\\r\n"),
                   get_reply_id(server.port, nullptr), get_reply_id(server.port, oversized_header),
                   get_reply_id(server.port, "X-Request-Id: \x1b[31m\xff\r\n")};
    cr_expect_str_eq(ids[0], "job-7/\"a\\");
    for (size_t i = 1; i < 4; i++) {
        cr_expect_eq(strspn(ids[i], "0123456789abcdef"), 32);
        cr_expect_str_neq(ids[i], ids[i - 1]);
        free(ids[i - 1]);
    }
    free(ids[3]);
    free(oversized_header);
    cr_assert_eq(server_stop(&server), 0);
    expect_in_log(&server, "\"request_id\":\"job-7/\\\"a\\\\\"", true);
}

Test(server_http, logs_one_json_line_for_each_request) {
    test_server server = start_server(nullptr);
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 200, "");
    expect_reply(client_get(server.port, "/%22%0A%1B%FF?token=hush"), 404, "not_found");
    cr_assert_eq(server_stop(&server), 0);
    expect_in_log(&server, "\"path\":\"/v1/plan\",\"status\":200,\"code\":\"ok\"", true);
    expect_in_log(&server, "\"path\":\"/\\\"%0A%1B%FF\",\"status\":404", true);
    expect_in_log(&server, "hush", false);

    char *log = server_read_log(&server), *cursor = nullptr;
    int request_count = 0;
    for (char *line = strtok_r(log, "\n", &cursor); line; line = strtok_r(nullptr, "\n", &cursor)) {
        json_t *entry = json_loads(line, 0, nullptr);
        cr_assert(json_object_get(entry, "time"), "%s", line);
        request_count += json_object_get(entry, "duration_ms") != nullptr;
        json_decref(entry);
    }
    cr_expect_eq(request_count, 2);
    free(log);
}

Test(server_http, counts_outcomes_latency_and_the_cache) {
    test_server server = start_server(FLAGS("--workers", "3"));
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 200, "");
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 200, "");
    expect_reply(client_post(server.port, "/v1/plan", "{}"), 422, "invalid_request");
    expect_reply(client_get(server.port, "/made-up"), 404, "not_found");
    static const struct {
        const char *series;
        double value;
    } expected[] = {
        {"tstar_requests_total{route=\"/v1/plan\",status=\"200\",code=\"ok\"}", 2},
        {"tstar_requests_total{route=\"/v1/plan\",status=\"422\",code=\"invalid_request\"}", 1},
        {"tstar_requests_total{route=\"other\",status=\"404\",code=\"not_found\"}", 1},
        {"tstar_request_duration_seconds_bucket{route=\"/v1/plan\",le=\"+Inf\"}", 3},
        {"tstar_queue_wait_seconds_count", 3},
        {"tstar_queue_bytes", 0},
        {"tstar_cache_hits_total", 1},
        {"tstar_cache_misses_total", 1},
        {"tstar_workers", 3},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(expected); i++) {
        cr_expect_eq(server_get_metric(&server, expected[i].series), expected[i].value, "%s",
                     expected[i].series);
    }
    cr_expect_gt(server_get_metric(&server, "tstar_transitions_solved_total"), 0);
    cr_assert_eq(server_stop(&server), 0);
}
