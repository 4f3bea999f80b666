/* Tests under a 512 MB memory limit: a request that exceeds each default limit, extreme numbers,
 * and concurrent searches that exhaust memory. */
#include <sys/resource.h>
#include <unistd.h>

#include "api/base/buffer.h"
#include "api/base/limits.h"
#include "api/endpoints/endpoint.h"
#include "service/base/cancellation.h"
#include "tests/load/support/traffic.h"
#include "tests/support/archives.h"
#include "tests/support/client.h"
#include "tests/support/require.h"
#include "tests/support/server.h"

#define VEHICLE "\"vehicle\":{\"v_min\":0.5,\"v_max\":1,\"max_lateral_accel\":1}"
#define POSE "{\"x\":1,\"y\":1}"
#define ROUTE "\"start\":{\"x\":0,\"y\":1,\"heading_deg\":90},\"goal\":{\"x\":5,\"y\":3}"
#define PLAN "{" VEHICLE "," ROUTE
#define ROWS "\"map\":{\"rows\":[\"......\",\"..##..\",\"..##..\",\"......\"]"

constexpr int MEMORY_LIMIT_MB = 512;
constexpr int LARGE_SEARCH_COUNT = 8;
constexpr int BOMB_COUNT = 8;

constexpr double MAX_LATENCY_S = 3.0;

/* Concatenates `prefix`, `count` comma-separated copies of `item`, and `suffix`. */
static char *repeat_item(const char *prefix, const char *item, size_t count, const char *suffix) {
    api_buffer text = {};
    buffer_append_string(&text, prefix);
    for (size_t i = 0; i < count; i++) {
        buffer_append_string(&text, i > 0 ? "," : "");
        buffer_append_string(&text, item);
    }
    buffer_append_string(&text, suffix);
    REQUIRE(buffer_get_string(&text) != nullptr);
    return text.data;
}

/* Frees `body`. If `code` is nullptr, expects status 200 or 422 within MAX_LATENCY_S. */
static void expect_response(int port, const char *name, const char *path, char *body,
                            const char *code) {
    const double start_time = get_monotonic_seconds();
    client_reply reply = client_post(port, path, body);
    const double seconds = get_monotonic_seconds() - start_time;
    const bool is_expected = code ? strcmp(client_get_problem_code(&reply), code) == 0
                                  : reply.status == 200 || reply.status == 422;
    const char *detail = json_string_value(json_object_get(reply.json, "detail"));
    load_expect(is_expected && seconds < MAX_LATENCY_S, "%-18s %d in %4.0f ms  %.90s", name,
                reply.status, 1000 * seconds, detail ? detail : "");
    client_reply_free(&reply);
    free(body);
}

static char *create_empty_grid(size_t side, const char *prefix, const char *suffix) {
    char *row = text_printf("\"%0*d\"", (int)side, 0);
    char *body = repeat_item(prefix, row, side, suffix);
    free(row);
    return body;
}

static void exceed_each_limit(int port) {
    const api_limits limits = limits_get_defaults();
    const char *limit_code = "limit_exceeded";
    expect_response(port, "body", "/v1/plan", text_printf("%*d", (int)limits.body_bytes + 1, 0),
                    "body_too_large");
    expect_response(port, "parsed size", "/v1/plan", repeat_item("[", "{}", 10000000, "]"),
                    limit_code);
    expect_response(port, "nesting", "/v1/plan", repeat_item("", "[0", 100000, ""), limit_code);
    expect_response(port, "cells", "/v1/plan",
                    create_empty_grid(4097, PLAN ",\"map\":{\"rows\":[", "]}}"), limit_code);
    expect_response(port, "vertices", "/v1/plan",
                    repeat_item(PLAN
                                ",\"map\":{\"no_fly\":{\"type\":\"Polygon\",\"coordinates\":[[",
                                "[7,8],[9,9]", limits.vertex_count / 2 + 1, "]]}}}"),
                    limit_code);
    expect_response(port, "via points", "/v1/plan",
                    repeat_item(PLAN ",\"via\":[", POSE, limits.via_point_count + 1, "]}"),
                    limit_code);
    expect_response(port, "pairs", "/v1/transitions",
                    repeat_item("{" VEHICLE ",\"pairs\":[", "{\"from\":" POSE ",\"to\":" POSE "}",
                                limits.pair_count + 1, "]}"),
                    limit_code);
    expect_response(port, "batch", "/v1/batch",
                    repeat_item("{\"plans\":[", "{}", limits.batch_plan_count + 1, "]}"),
                    limit_code);
    expect_response(port, "matrix", "/v1/matrix",
                    repeat_item("{" VEHICLE ",\"sources\":[" POSE "],\"targets\":[", POSE,
                                limits.matrix_entry_count + 1, "]}"),
                    limit_code);
}

/* Each body decompresses to 4 GB. An allocation may fail before the size limit is reached. */
static void send_gzip_bombs(int port) {
    char *spaces = text_printf("%*s", (int)(16 * MEBIBYTE), "");
    api_buffer member = create_gzip((archive_entry){nullptr, spaces, strlen(spaces)}), bomb = {};
    for (int i = 0; i < 256; i++) {
        buffer_append(&bomb, member.data, member.size);
    }
    REQUIRE(!bomb.failed);
    const client_request request = {nullptr, "/v1/plan", "Content-Encoding: gzip\r\n", bomb.data,
                                    bomb.size};
    const double start_time = get_monotonic_seconds();
    int sockets[BOMB_COUNT], too_large_count = 0, overloaded_count = 0;
    for (size_t i = 0; i < BOMB_COUNT; i++) {
        sockets[i] = client_connect(port);
        client_send(sockets[i], &request);
    }
    for (size_t i = 0; i < BOMB_COUNT; i++) {
        client_reply reply = client_receive(sockets[i]);
        too_large_count += reply.status == 413;
        overloaded_count += reply.status == 503;
        client_reply_free(&reply);
        close(sockets[i]);
    }
    const double seconds = get_monotonic_seconds() - start_time;
    load_expect(too_large_count > 0 && too_large_count + overloaded_count == BOMB_COUNT &&
                    seconds < MAX_LATENCY_S,
                "%d concurrent gzip bombs: %d got 413 and %d got 503, in %.0f ms", BOMB_COUNT,
                too_large_count, overloaded_count, 1000 * seconds);
    buffer_free(&bomb);
    buffer_free(&member);
    free(spaces);
}

static void send_extreme_numbers(int port) {
    static const struct {
        const char *name, *accel, *east, *map;
    } cases[] = {
        {"radius 1e-9", "1e9", "0.1", ROWS "}"},
        {"radius 1e9", "1e-9", "0.1", ROWS "}"},
        {"radius 1e9, no map", "1e-9", "0.1", "\"map\":null"},
        {"wind near v_min", "1", "0.4999999999999", ROWS "}"},
        {"headwind, no map", "1", "-0.4999999999999", "\"map\":null"},
        {"cell 1e9", "1", "0.1", ROWS ",\"cell_size\":1e9}"},
        {"cell 1e-9, zone", "1", "0.1",
         "\"map\":{\"cell_size\":1e-9,\"no_fly\":{\"type\":\"Polygon\","
         "\"coordinates\":[[[2,0],[3,0],[3,4],[2,4]]]}}"},
        {"clearance 1e300", "1", "0.1", ROWS "},\"clearance\":1e300"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *body =
            text_printf("{\"vehicle\":{\"v_min\":0.5,\"v_max\":1,\"max_lateral_accel\":%s},"
                        "\"wind\":{\"east\":%s,\"north\":0}," ROUTE ",%s}",
                        cases[i].accel, cases[i].east, cases[i].map);
        expect_response(port, cases[i].name, "/v1/plan", body, nullptr);
    }
}

/* Each request is within the limits, but its search needs over 1/8 of MEMORY_LIMIT_MB. */
static void exhaust_memory(int port) {
    char *grid = create_empty_grid(4096, "{\"rows\":[", "]}");
    char *middle_row = strchr(grid + strlen(grid) / 2, ',') + strlen(",\"");
    memset(middle_row, '1', 4000);
    client_reply store_reply = client_post(port, "/v1/maps", grid);
    REQUIRE(store_reply.status / 100 == 2);
    char *body = text_printf("{" VEHICLE ",\"epsilon\":0,\"time_limit_ms\":60000,\"start\":" POSE
                             ",\"goal\":{\"x\":1,\"y\":4090},\"map\":{\"id\":\"%s\"}}",
                             json_string_value(json_object_get(store_reply.json, "id")));
    int sockets[LARGE_SEARCH_COUNT], out_of_memory_count = 0, failed_count = 0;
    for (size_t i = 0; i < LARGE_SEARCH_COUNT; i++) {
        sockets[i] = client_connect(port);
        client_send(sockets[i], &(client_request){.path = "/v1/plan", .body = body});
    }
    for (size_t i = 0; i < LARGE_SEARCH_COUNT; i++) {
        client_reply reply = client_receive(sockets[i]);
        out_of_memory_count += strstr(reply.body, "\"out_of_memory\"") != nullptr;
        failed_count += reply.status == 0 || reply.status == 500;
        client_reply_free(&reply);
        close(sockets[i]);
    }
    load_expect(out_of_memory_count > 0 && failed_count == 0,
                "%d of %d concurrent searches got out_of_memory, and %d got 500 or no reply",
                out_of_memory_count, LARGE_SEARCH_COUNT, failed_count);
    client_reply_free(&store_reply);
    free(body);
    free(grid);
}

static void run_with_memory_limit(int resource, const char *name) {
    printf("Under %s %d MB\n", name, MEMORY_LIMIT_MB);
    struct rlimit original_limit;
    REQUIRE(getrlimit(resource, &original_limit) == 0);
    REQUIRE(setrlimit(resource,
                      &(struct rlimit){MEMORY_LIMIT_MB * MEBIBYTE, original_limit.rlim_max}) == 0);
    test_server server;
    REQUIRE(server_start(&server, FLAGS("--workers", "8")));
    REQUIRE(setrlimit(resource, &original_limit) == 0);

    exceed_each_limit(server.port);
    send_gzip_bombs(server.port);
    send_extreme_numbers(server.port);
    exhaust_memory(server.port);
    expect_response(server.port, "plan after OOM", "/v1/plan", text_printf(SMALL_PLAN), "");
    load_expect(server_stop(&server) == 0, "the server stopped with status 0");
}

int main(void) {
    run_with_memory_limit(RLIMIT_AS, "ulimit -v");
    run_with_memory_limit(RLIMIT_DATA, "ulimit -d");
    return load_get_exit_status();
}
