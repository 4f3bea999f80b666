/* Assertions and request helpers for the server_* suites. */
#pragma once

#include <criterion/criterion.h>
#include <string.h>
#include <unistd.h>

#include "service/base/array.h"
#include "tests/support/client.h"
#include "tests/support/scenario_json.h"
#include "tests/support/server.h"

#define LONG_RUNNING_METRIC "tstar_workers_busy{lane=\"long\"}"
#define LONG_WAITING_METRIC "tstar_queue_requests{lane=\"long\"}"

static inline test_server start_server(const char *const *flags) {
    test_server server;
    cr_assert(server_start(&server, flags), "%s", server_read_log(&server));
    return server;
}

/* Checks and frees `reply`. `code` is "" for a 2xx status. */
static inline void expect_reply(client_reply reply, int status, const char *code) {
    cr_expect_eq(reply.status, status, "expected %d, got %s%s", status, reply.head, reply.body);
    cr_expect_str_eq(client_get_problem_code(&reply), code);
    if (*code) {
        cr_expect_str_eq(client_get_header(&reply, "Content-Type"), "application/problem+json");
    }
    if (status == 503) {
        cr_expect_str_eq(client_get_header(&reply, "Retry-After"), "1");
    }
    client_reply_free(&reply);
}

static inline void expect_socket_reply(int socket, int status, const char *code) {
    client_reply reply = client_receive(socket);
    client_parse_json(&reply);
    expect_reply(reply, status, code);
}

/* Sends a plan request on a new connection, and returns the socket without waiting. */
static inline int send_plan_request(int port, const char *body) {
    const int socket = client_connect(port);
    cr_assert(client_send(socket, &(client_request){.path = "/v1/plan", .body = body}));
    return socket;
}

static inline void write_text(int socket, const char *text) {
    cr_assert(client_write(socket, text, strlen(text)));
}

/* Expects EOF on `socket`, then closes it. */
static inline void expect_closed(int socket) {
    char byte = 0;
    cr_expect_eq(read(socket, &byte, 1), 0);
    close(socket);
}

static inline void expect_in_log(const test_server *server, const char *text, bool is_expected) {
    char *log = server_read_log(server);
    cr_expect_eq(strstr(log, text) != nullptr, is_expected, "searched for %s in:\n%s", text, log);
    free(log);
}
