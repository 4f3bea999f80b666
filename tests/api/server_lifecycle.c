/* Startup and shutdown. */
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>

#include "tests/api/server_checks.h"
#include "tests/support/require.h"
#include "tests/support/timeout.h"

TestSuite(server_lifecycle, .timeout = TEST_TIMEOUT);

static void wait_until_not_ready(const test_server *server) {
    cr_assert(server_wait_for_metric(server, "tstar_ready", 0));
    expect_reply(client_get(server->port, "/readyz"), 503, "shutting_down");
    expect_reply(client_get(server->port, "/healthz"), 200, "");
}

/* Starts an accepted request, and omits the last byte of its body. */
static int begin_upload(const test_server *server) {
    const int socket = client_connect(server->port);
    char *partial_request =
        text_printf("POST /v1/plan HTTP/1.1\r\nHost: a\r\nContent-Length: %zu\r\n\r\n%s",
                    strlen(SMALL_PLAN) + 1, SMALL_PLAN);
    write_text(socket, partial_request);
    free(partial_request);
    cr_assert(server_wait_for_metric(server, "tstar_queue_bytes", strlen(SMALL_PLAN)));
    return socket;
}

Test(server_lifecycle, completes_accepted_requests_and_rejects_new_ones) {
    test_server server = start_server(FLAGS("--workers", "1"));
    char *slow_body = create_slow_plan_json(server.port, 1, 60000);
    const int idle_socket = client_connect(server.port), upload_socket = begin_upload(&server);
    const int running_sockets[] = {send_plan_request(server.port, slow_body),
                                   send_plan_request(server.port, slow_body)};
    expect_reply(client_get(server.port, "/readyz"), 200, "");
    kill(server.pid, SIGTERM);
    wait_until_not_ready(&server);
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 503, "shutting_down");

    write_text(upload_socket, " ");
    expect_socket_reply(upload_socket, 200, "");
    expect_closed(upload_socket);
    for (size_t i = 0; i < 2; i++) {
        expect_socket_reply(running_sockets[i], 200, "");
        close(running_sockets[i]);
    }
    expect_closed(idle_socket);
    cr_assert_eq(server_wait(&server), 0);
    cr_expect_eq(client_connect(server.port), -1);
    free(slow_body);
}

Test(server_lifecycle, accepts_jobs_during_the_drain_delay_until_a_second_signal) {
    test_server server = start_server(FLAGS("--drain-delay-ms", "600000"));
    char *slow_body = create_slow_plan_json(server.port, 250, 60000);
    kill(server.pid, SIGTERM);
    wait_until_not_ready(&server);
    client_reply reply = client_post(server.port, "/v1/plan", SMALL_PLAN);
    cr_expect_str_eq(client_get_header(&reply, "Connection"), "close");
    expect_reply(reply, 200, "");

    const int socket = send_plan_request(server.port, slow_body);
    cr_assert(server_wait_for_metric(&server, LONG_RUNNING_METRIC, 1));
    kill(server.pid, SIGINT);
    expect_socket_reply(socket, 503, "shutting_down");
    close(socket);
    cr_assert_eq(server_wait(&server), 0);
    free(slow_body);
}

static void expect_startup_failure(const char *const *flags, const char *message, int status) {
    test_server server;
    cr_assert_not(server_start(&server, flags), "%s was accepted", message);
    cr_expect_eq(server.exit_status, status, "%s", message);
    expect_in_log(&server, message, true);
    expect_in_log(&server, "s3cret", false);
}

/* The systemd unit does not restart after status 2. */
static void expect_rejected(const char *const *flags, const char *message) {
    expect_startup_failure(flags, message, 2);
}

Test(server_lifecycle, invalid_settings_prevent_startup) {
    expect_rejected(FLAGS("--workers", "0"), "--workers is \"0\"; expected an integer in [1, 256]");
    expect_rejected(FLAGS("--queue=1.5"), "--queue is \"1.5\"; expected an integer");
    expect_rejected(FLAGS("--cache-mb", "1G"),
                    "--cache-mb is \"1G\"; expected a number of megabytes");
    expect_rejected(FLAGS("--cache-mb", "--quiet"), "--cache-mb has no value");
    expect_rejected(FLAGS("--tokns=s3cret"), "--tokens");
    expect_rejected(FLAGS("--listen", "8080"), "is not HOST:PORT");
    expect_rejected(FLAGS("--listen", "127.0.0.1:65536"), "is not HOST:PORT");
    expect_rejected(FLAGS("--token-file", "/dev/null"), "contains no token");
    expect_rejected(FLAGS("--token-file", "/dev/null/tokens"), "cannot read");
    expect_rejected(FLAGS("--tokens", "fleet s3cret"), "cannot contain a space");
    expect_rejected(FLAGS("--tls-cert", "cert.pem"), "must be set together");
    expect_rejected(FLAGS("--cors-origins", "https://a.example/"), "is not an origin");
    expect_rejected(FLAGS("--allowed-hosts", "https://a.example"), "is not a host");
    expect_rejected(FLAGS("--allowed-hosts", "::1"), "is not a host");
    expect_rejected(FLAGS("--allowed-hosts", ","), "contains no host");
    expect_rejected(FLAGS("--map-tiles", "a.example/{z}/{x}/{y}"), "must be http or https");
    expect_rejected(FLAGS("--map-tiles", "https://a.example; b/{z}/{x}/{y}"), "a host name");
    expect_rejected(FLAGS("--map-tiles", "https://a.example/{z}/{x}.png"),
                    "needs {z}, {x} and {y}");
    expect_rejected(FLAGS("--map-tiles", "https://a.example/{z}/{x}/{y}?k={key}"), "in braces");
    expect_rejected(FLAGS("--map-credit", "Us"), "no URL");
    expect_rejected(FLAGS("--data-dir", "/dev/null/maps"), "--data-dir");
    setenv("TSTAR_TOKENS", "", 1);
    expect_rejected(nullptr, "TSTAR_TOKENS is empty");
}

Test(server_lifecycle, rejects_workers_whose_stacks_exceed_the_memory_limit) {
    static const char script[] = "ulimit -v 400000; exec \"${TSTAR_PROGRAM:-build/tstar}\" serve "
                                 "--listen 127.0.0.1:0 --workers 64";
#ifdef __SANITIZE_ADDRESS__
    cr_skip_test("ASan cannot start under a limit on address space.");
#endif
    test_server server;
    server_spawn(&server, FLAGS("sh", "-c", script));
    cr_expect_eq(server_wait(&server), 2);
    expect_in_log(&server, "lower --workers", true);
}

Test(server_lifecycle, a_flag_overrides_its_variable) {
    setenv("TSTAR_CACHE_MB", "3", 1);
    setenv("TSTAR_WORKERS", "many", 1);
    expect_rejected(nullptr, "TSTAR_WORKERS is \"many\"");
    test_server server = start_server(FLAGS("--workers=5", "--quiet"));
    cr_expect_eq(server_get_metric(&server, "tstar_cache_budget_bytes"), 3 << 20);
    cr_expect_eq(server_get_metric(&server, "tstar_workers"), 5);
    cr_assert_eq(server_stop(&server), 0);
    expect_in_log(&server, "/metrics", false);
}

/* `output` is a substring of stdout, or "" if stdout must be empty. */
static void expect_command_result(const char *arguments, int status, const char *output) {
    char *command = text_printf("\"${TSTAR_PROGRAM:-build/tstar}\" %s 2>/dev/null", arguments);
    FILE *pipe = popen(command, "r");
    REQUIRE(pipe != nullptr);
    char text[8192] = "";
    text[fread(text, 1, sizeof text - 1, pipe)] = '\0';
    const int wait_status = pclose(pipe);
    cr_expect_eq(WEXITSTATUS(wait_status), status, "%s", arguments);
    cr_expect(*output ? strstr(text, output) != nullptr : *text == '\0', "%s: %s", arguments, text);
    free(command);
}

Test(server_lifecycle, follows_the_conventions_of_a_command_line) {
    expect_command_result("--version", 0, "tstar 1.");
    expect_command_result("--help", 0, "Usage: tstar COMMAND");
    expect_command_result("serve --workers 0 -h", 0, "--cache-mb N");
    expect_command_result("help serve", 0, "[127.0.0.1:8080]");
    expect_command_result("--version >/dev/full", 1, "");
    expect_command_result("", 2, "");
    expect_command_result("sevre", 2, "");
}

Test(server_lifecycle, health_checks_the_server_and_its_port_is_exclusive) {
    test_server server = start_server(nullptr);
    char *address = text_printf("127.0.0.1:%d", server.port);
    setenv("TSTAR_LISTEN", address, 1);
    expect_command_result("health", 0, "");
    expect_startup_failure(FLAGS("--listen", address), "Address already in use", 1);
    cr_assert_eq(server_stop(&server), 0);
    expect_command_result("health", 1, "");
    free(address);
}
