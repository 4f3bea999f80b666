/* Tokens, origins, hosts and TLS. */
#include <stdio.h>

#include "tests/api/server_checks.h"
#include "tests/support/timeout.h"

TestSuite(server_access, .timeout = TEST_TIMEOUT);

static void expect_access(int port, const char *authorization, bool is_allowed) {
    char *header = text_printf("Authorization: %s\r\n", authorization);
    client_reply reply =
        client_call(port, &(client_request){.path = "/v1/cache", .headers = header});
    cr_expect_str_eq(client_get_header(&reply, "WWW-Authenticate"), is_allowed ? "" : "Bearer");
    expect_reply(reply, is_allowed ? 200 : 401, is_allowed ? "" : "unauthorized");
    free(header);
}

Test(server_access, accepts_only_exact_tokens_and_never_logs_them) {
    char path[] = "/tmp/tstar-tokens-XXXXXX";
    const int file = mkstemp(path);
    dprintf(file,
            "\xEF\xBB\xBFs3cret-one\r\n\r\n# retired, s3cret-old\r\n  s3cret-two # fleet\r\n");
    close(file);
    setenv("TSTAR_TOKENS", "s3cret-three, s3cret-four", 1);
    test_server server = start_server(FLAGS("--token-file", path));
    unlink(path);

    expect_access(server.port, "Bearer s3cret-one", true);
    expect_access(server.port, "bearer  s3cret-two", true);
    expect_access(server.port, "Bearer s3cret-four", true);
    static const char *const REJECTED_VALUES[] = {
        "Bearer s3cret-on", "Bearer s3cret-one1", "Bearer s3cret-old",   "Bearer fleet",
        "Bearer ",          "s3cret-one",         "Bearer s3cret-one x", "Basic s3cret-one"};
    for (size_t i = 0; i < ARRAY_LENGTH(REJECTED_VALUES); i++) {
        expect_access(server.port, REJECTED_VALUES[i], false);
    }
    expect_reply(client_post(server.port, "/v1/plan", SMALL_PLAN), 401, "unauthorized");
    expect_reply(client_get(server.port, "/metrics"), 401, "unauthorized");
    expect_reply(client_get(server.port, "/healthz"), 200, "");
    expect_reply(client_get(server.port, "/readyz"), 200, "");
    cr_assert_eq(server_stop(&server), 0);
    expect_in_log(&server, "s3cret", false);
}

static client_reply call_with_origin(int port, const char *method, const char *origin) {
    char *header = text_printf("Origin: %s\r\n", origin);
    client_reply reply = client_call(
        port, &(client_request){.method = method, .path = "/v1/plan", .headers = header});
    free(header);
    return reply;
}

Test(server_access, allows_the_tile_server_only_as_an_image_source) {
    test_server server =
        start_server(FLAGS("--map-tiles", "https://{s}.a.example:81/t/{z}/{x}/{y}.png"));
    client_reply reply = client_get(server.port, "/");
    const char *policy = client_get_header(&reply, "Content-Security-Policy");
    cr_expect_str_eq(strstr(policy, "img-src"),
                     "img-src 'self' blob: data: https://*.a.example:81");
    cr_expect_gt(strstr(policy, "a.example"), strstr(policy, "img-src"));
    client_reply_free(&reply);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_access, cors_is_off_by_default) {
    test_server server = start_server(nullptr);
    client_reply reply = call_with_origin(server.port, "OPTIONS", "https://ops.example");
    cr_expect_null(strstr(reply.head, "Access-Control"));
    client_reply_free(&reply);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_access, cors_admits_only_the_listed_origins) {
    test_server server = start_server(
        FLAGS("--cors-origins", "http://a.example:81,https://ops.example", "--tokens", "t"));
    client_reply reply = call_with_origin(server.port, "OPTIONS", "https://ops.example");
    cr_expect_str_eq(client_get_header(&reply, "Access-Control-Allow-Origin"),
                     "https://ops.example");
    cr_expect(strstr(client_get_header(&reply, "Access-Control-Allow-Methods"), "POST"));
    cr_expect(strstr(client_get_header(&reply, "Access-Control-Allow-Headers"), "Authorization"));
    expect_reply(reply, 204, "");

    reply = call_with_origin(server.port, "POST", "http://a.example:81");
    cr_expect(strstr(client_get_header(&reply, "Access-Control-Expose-Headers"), "Tstar-Warning"));
    expect_reply(reply, 401, "unauthorized");

    reply = call_with_origin(server.port, "OPTIONS", "https://ops.example.test");
    cr_expect_null(strstr(reply.head, "Access-Control"));
    cr_expect_str_eq(client_get_header(&reply, "Vary"), "Origin");
    client_reply_free(&reply);
    cr_assert_eq(server_stop(&server), 0);
}

static void expect_post_access(int port, const char *headers, bool is_allowed) {
    client_reply reply = client_call(
        port,
        &(client_request){.path = "/v1/maps", .headers = headers, .body = "{\"rows\":[\".\"]}"});
    cr_expect(is_allowed ? reply.status / 100 == 2
                         : strcmp(client_get_problem_code(&reply), "forbidden") == 0,
              "%s returned %d", headers, reply.status);
    client_reply_free(&reply);
}

/* The client's Host is "localhost". */
Test(server_access, a_cross_origin_page_may_only_read) {
    test_server server = start_server(FLAGS("--cors-origins", "https://ops.example"));
    static const char *const CORS_HEADERS[] = {
        "Sec-Fetch-Site: cross-site\r\n",
        "Sec-Fetch-Site: same-site\r\nOrigin: http://localhost\r\n",
        "Sec-Fetch-Site: cross-site\r\nX-Requested-With: app\r\n",
        "Origin: http://localhost:81\r\n",
        "Origin: http://localhost.example\r\nX-Forwarded-Host: a.example\r\n",
        "Origin: null\r\n",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(CORS_HEADERS); i++) {
        expect_post_access(server.port, CORS_HEADERS[i], false);
        expect_reply(client_call(server.port, &(client_request){"DELETE", "/v1/maps/a",
                                                                .headers = CORS_HEADERS[i]}),
                     403, "forbidden");
        expect_reply(
            client_call(server.port, &(client_request){.path = "/", .headers = CORS_HEADERS[i]}),
            200, "");
    }
    cr_expect_eq(server_get_metric(&server, "tstar_maps"), 0);
    static const char *const ALLOWED_VALUES[] = {
        "",
        "Sec-Fetch-Site: same-origin\r\nOrigin: https://proxy.example\r\n",
        "Sec-Fetch-Site: none\r\n",
        "Sec-Fetch-Site: cross-site\r\nOrigin: https://ops.example\r\n",
        "Origin: http://LOCALHOST\r\n",
        "Origin: http://proxy.example\r\nX-Forwarded-Host: proxy.example, inner\r\n",
        "Origin: http://proxy.example\r\nX-Requested-With: tstar\r\n",
    };
    for (size_t i = 0; i < ARRAY_LENGTH(ALLOWED_VALUES); i++) {
        expect_post_access(server.port, ALLOWED_VALUES[i], true);
    }
    cr_assert_eq(server_stop(&server), 0);
}

static void expect_host(int port, const char *target, const char *host, bool is_allowed) {
    const int socket = client_connect(port);
    char *text = text_printf("GET %s HTTP/1.0\r\n%s%s\r\n\r\n", target, host ? "Host: " : "A: b",
                             host ? host : "");
    write_text(socket, text);
    expect_socket_reply(socket, is_allowed ? 200 : 403, is_allowed ? "" : "forbidden");
    close(socket);
    free(text);
}

Test(server_access, rejects_unlisted_hosts_except_for_probes) {
    test_server server = start_server(FLAGS("--allowed-hosts", "plan.example, localhost:81,[::1]"));
    static const char *const ALLOWED_VALUES[] = {"plan.example", "Plan.Example:443", "localhost:81",
                                                 "[::1]", "[::1]:8080"};
    static const char *const REJECTED_VALUES[] = {
        "plan.example.test", "a.plan.example", "localhost", "localhost:82", "", nullptr};
    for (size_t i = 0; i < ARRAY_LENGTH(ALLOWED_VALUES); i++) {
        expect_host(server.port, "/v1/cache", ALLOWED_VALUES[i], true);
    }
    for (size_t i = 0; i < ARRAY_LENGTH(REJECTED_VALUES); i++) {
        expect_host(server.port, "/v1/cache", REJECTED_VALUES[i], false);
        expect_host(server.port, "/readyz", REJECTED_VALUES[i], true);
    }
    expect_host(server.port, "http://other.example/v1/cache", "plan.example", false);
    expect_host(server.port, "http://plan.example/v1/cache", "other.example", true);
    cr_assert_eq(server_stop(&server), 0);
}

static int run_and_free_command(char *command) {
    const int status = system(command);
    free(command);
    return status;
}

Test(server_access, serves_tls) {
    char directory[] = "/tmp/tstar-tls-XXXXXX";
    cr_assert(mkdtemp(directory));
    char *certificate = text_printf("%s/cert.pem", directory);
    char *key = text_printf("%s/key.pem", directory);
    cr_assert_eq(run_and_free_command(text_printf(
                     "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
                     "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -out %s -keyout %s "
                     "2>/dev/null",
                     certificate, key)),
                 0);
    test_server server;
    cr_expect_not(server_start(&server, FLAGS("--tls-cert", key, "--tls-key", certificate)));
    cr_expect_eq(server.exit_status, 2);
    expect_in_log(&server, "must be PEM files", true);

    server = start_server(FLAGS("--tls-cert", certificate, "--tls-key", key));
    cr_expect_eq(run_and_free_command(text_printf("curl -sS --noproxy '*' --cacert %s -d '%s' "
                                                  "https://127.0.0.1:%d/v1/plan | grep -q segments",
                                                  certificate, SMALL_PLAN, server.port)),
                 0);
    client_reply plaintext_reply = client_get(server.port, "/healthz");
    cr_expect_eq(plaintext_reply.status, 0);
    client_reply_free(&plaintext_reply);
    cr_expect_eq(server_stop(&server), 0);
    unlink(certificate);
    unlink(key);
    rmdir(directory);
    free(certificate);
    free(key);
}
