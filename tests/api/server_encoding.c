/* Request framing, request targets, and gzip in both directions. */
#include "api/base/archive.h"
#include "tests/api/server_checks.h"
#include "tests/support/archives.h"
#include "tests/support/timeout.h"

TestSuite(server_encoding, .timeout = TEST_TIMEOUT);

#define GZIP_HEADER "Content-Encoding: gzip\r\n"

static client_reply post_plan(int port, const char *headers, const char *body, size_t size) {
    return client_call(port, &(client_request){nullptr, "/v1/plan", headers, body, size});
}

Test(server_encoding, accepts_only_gzip_as_a_content_coding) {
    test_server server = start_server(nullptr);
    api_buffer body = create_gzip((archive_entry){nullptr, SMALL_PLAN, strlen(SMALL_PLAN)});
    expect_reply(post_plan(server.port, GZIP_HEADER, body.data, body.size), 200, "");
    expect_reply(
        post_plan(server.port, "content-encoding: identity, X-GZIP\r\n", body.data, body.size), 200,
        "");
    expect_reply(post_plan(server.port, "Content-Encoding: identity\r\n", SMALL_PLAN, 0), 200, "");
    expect_reply(post_plan(server.port, GZIP_HEADER, body.data, body.size - 1), 400, "bad_request");
    expect_reply(post_plan(server.port, GZIP_HEADER, SMALL_PLAN, 0), 400, "bad_request");
    static const char *const UNSUPPORTED_HEADERS[] = {
        "Content-Encoding: br\r\n", "Content-Encoding: deflate\r\n",
        "Content-Encoding: gzip, gzip\r\n", GZIP_HEADER GZIP_HEADER};
    for (size_t i = 0; i < ARRAY_LENGTH(UNSUPPORTED_HEADERS); i++) {
        client_reply reply = post_plan(server.port, UNSUPPORTED_HEADERS[i], body.data, body.size);
        cr_expect_str_eq(client_get_header(&reply, "Accept-Encoding"), "gzip");
        expect_reply(reply, 415, "unsupported_encoding");
    }
    buffer_free(&body);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_encoding, the_size_limit_applies_to_the_decompressed_body) {
    constexpr int LIMIT_BYTES = 1 << 20;
    test_server server = start_server(FLAGS("--max-body-mb", "1"));
    char *padded_body = text_printf("%-*s", LIMIT_BYTES, SMALL_PLAN);
    api_buffer body = create_gzip((archive_entry){nullptr, padded_body, LIMIT_BYTES});
    expect_reply(post_plan(server.port, GZIP_HEADER, body.data, body.size), 200, "");
    api_buffer extra_byte = create_gzip((archive_entry){nullptr, " ", 1});
    buffer_append(&body, extra_byte.data, extra_byte.size);
    buffer_free(&extra_byte);
    expect_reply(post_plan(server.port, GZIP_HEADER, body.data, body.size), 413, "body_too_large");
    buffer_free(&body);
    free(padded_body);
    cr_assert_eq(server_stop(&server), 0);
}

static void expect_compression(int port, client_request request, const char *accept_encoding,
                               bool is_expected) {
    client_reply identity_reply = client_call(port, &request);
    char *header = text_printf("Accept-Encoding: %s\r\n", accept_encoding);
    request.headers = header;
    client_reply reply = client_call(port, &request);
    cr_expect_str_eq(client_get_header(&identity_reply, "Content-Encoding"), "");
    cr_expect_str_eq(client_get_header(&reply, "Content-Encoding"), is_expected ? "gzip" : "", "%s",
                     accept_encoding);
    if (is_expected) {
        archive_file file = {};
        api_problem problem;
        cr_assert(
            archive_gunzip(reply.body, reply.body_size, identity_reply.body_size, &file, &problem));
        cr_expect_str_eq(buffer_get_string(&file.content), identity_reply.body);
        cr_expect_lt(2 * reply.body_size, identity_reply.body_size);
        cr_expect_str_eq(client_get_header(&reply, "Vary"), "Accept-Encoding");
        cr_expect_str_eq(client_get_header(&identity_reply, "Vary"), "Accept-Encoding");
        buffer_free(&file.content);
    }
    free(header);
    client_reply_free(&identity_reply);
    client_reply_free(&reply);
}

Test(server_encoding, compresses_a_large_reply_if_gzip_is_accepted) {
    test_server server = start_server(nullptr);
    const client_request large_request = {
        .path = "/v1/plan?format=csv&interval=0.01",
        .body = "{\"vehicle\":{\"v_min\":1,\"v_max\":2,\"max_lateral_accel\":1},"
                "\"start\":{\"x\":0,\"y\":0},\"goal\":{\"x\":20,\"y\":0}}"};
    expect_compression(server.port, large_request, "gzip", true);
    expect_compression(server.port, large_request, "br;q=1.0, GZIP ; q=0.5, *;q=0", true);
    expect_compression(server.port, large_request, "*", true);
    expect_compression(server.port, large_request, "gzip;q=0, *", false);
    expect_compression(server.port, large_request, "deflate, gzipped", false);
    expect_compression(server.port, (client_request){.path = "/healthz"}, "gzip", false);
    for (int i = 0; i < 2; i++) {
        expect_compression(server.port, (client_request){.path = "/openapi.yaml"}, "gzip", true);
    }
    cr_assert_eq(server_stop(&server), 0);
}

static void expect_detail(int port, client_request request, const char *substring) {
    client_reply reply = client_call(port, &request);
    const char *detail = json_string_value(json_object_get(reply.json, "detail"));
    cr_expect(detail && strstr(detail, substring), "expected %s in %s", substring, reply.body);
    client_reply_free(&reply);
}

Test(server_encoding, a_rejection_quotes_the_invalid_value) {
    test_server server = start_server(nullptr);
    expect_detail(server.port, (client_request){.path = "/", .headers = "Content-Encoding: br\r\n"},
                  "Content-Encoding is \"br\"");
    expect_detail(server.port, (client_request){.path = "/", .headers = "Host: b\r\n"},
                  "A second Host is");
    expect_detail(server.port, (client_request){.path = "/v2/%FF"}, "\"/v2/\uFFFD\"");
    expect_detail(server.port, (client_request){.path = "/console/a.js"}, "\"a.js\"");
    expect_detail(server.port, (client_request){"PUT", .path = "/v1/plan"}, "The method is PUT");
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_encoding, accepts_an_absolute_target) {
    test_server server = start_server(nullptr);
    expect_reply(client_post(server.port, "http://localhost/v1/plan?format=csv", SMALL_PLAN), 200,
                 "");
    expect_reply(client_get(server.port, "HTTPS://localhost:8080"), 200, "");
    expect_reply(client_get(server.port, "http://localhost/nothing"), 404, "not_found");
    expect_reply(client_get(server.port, "ftp://localhost/healthz"), 404, "not_found");
    cr_assert_eq(server_stop(&server), 0);
    expect_in_log(&server, "\"path\":\"/v1/plan\"", true);
}

/* The bytes after the headers must never be parsed as a second request. */
Test(server_encoding, rejects_ambiguous_framing_and_closes_the_connection) {
    static const char *const INVALID_HEADERS[] = {
        "Content-Length: 0\r\nContent-Length: 35",
        "Content-Length: 35\r\nContent-Length: 0",
        "Content-Length: 0\r\nTransfer-Encoding: chunked",
        "Transfer-Encoding: gzip, chunked",
        "Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked",
        "Content-Length : 35",
        "Host: b",
    };
    test_server server = start_server(nullptr);
    for (size_t i = 0; i < ARRAY_LENGTH(INVALID_HEADERS); i++) {
        const int socket = client_connect(server.port);
        char *text = text_printf("POST /v1/plan HTTP/1.1\r\nHost: a\r\n%s\r\n\r\n"
                                 "GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n",
                                 INVALID_HEADERS[i]);
        write_text(socket, text);
        client_reply reply = client_receive(socket);
        cr_expect_eq(reply.status, 400, "%s: %s", INVALID_HEADERS[i], reply.head);
        client_reply_free(&reply);
        expect_closed(socket);
        free(text);
    }
    char *duplicate_length = text_printf("Content-Length: %zu\r\n", strlen(SMALL_PLAN));
    expect_reply(post_plan(server.port, duplicate_length, SMALL_PLAN, 0), 200, "");
    free(duplicate_length);
    cr_assert_eq(server_stop(&server), 0);
    expect_in_log(&server, "/healthz", false);
}
