/* The parts of a request that the server parses itself. An input is a target, then headers, each on
 * a line, then an empty line and a body. */
#include "api/http/access.h"
#include "api/http/gzip.h"
#include "api/http/headers.h"
#include "tests/fuzz/fuzz.h"

constexpr int MAX_BODY_BYTES = 1 << 16;

static void echo_body(const endpoint_request *request, endpoint_reply *reply) {
    FUZZ_CHECK(request->body_size <= MAX_BODY_BYTES, "the body exceeds its limit");
    reply->status = 200;
    buffer_append(&reply->body, request->body, request->body_size);
}

/* A compressed reply decompresses to its original size. */
static void check_body(const char *body, size_t size) {
    endpoint_reply reply = {}, reloaded = {};
    gzip_call_handler(echo_body, &(endpoint_request){.body = body, .body_size = size},
                      MAX_BODY_BYTES, &reply);
    FUZZ_CHECK(reply.status == 200 || reply.status == 400 || reply.status == 413,
               "status is not 200, 400 or 413");
    const size_t decompressed_size = reply.body.size;
    if (gzip_compress_reply(&reply)) {
        const endpoint_request request = {.body = reply.body.data, .body_size = reply.body.size};
        gzip_call_handler(echo_body, &request, MAX_BODY_BYTES, &reloaded);
        FUZZ_CHECK(reloaded.status == 200 && reloaded.body.size == decompressed_size &&
                       gzip_get_declared_size(request.body, request.body_size) == decompressed_size,
                   "the gzip round trip changed the body size");
    }
    reply_free(&reply);
    reply_free(&reloaded);
}

static void check_access(const request_headers *headers, const origin_headers *origin) {
    const access_policy policy = {.origins = "https://a.example", .hosts = "a.example,[::1]:80"};
    if (access_is_host_allowed(&policy, headers->host, headers->host_length)) {
        FUZZ_CHECK(!strncasecmp(headers->host, "a.example", 9) || *headers->host == '[',
                   headers->host);
    }
    const bool is_cross_origin =
        access_is_cross_origin(&policy, origin, headers->host, headers->host_length);
    FUZZ_CHECK(!is_cross_origin || origin->origin || origin->fetch_site,
               "cross-origin without Origin or Sec-Fetch-Site");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_buffer input = {};
    buffer_append(&input, data, size);
    char *cursor = (char *)buffer_get_string(&input);
    const char *target = strsep(&cursor, "\n");
    header_parser parser = {};
    origin_headers origin = {};
    for (char *value = nullptr; (value = strsep(&cursor, "\n")) && *value;) {
        const char *name = strsep(&value, ":");
        header_parser_add(&parser, name, value ? value : "");
        origin.origin = strcmp(name, "Origin") == 0 ? value : origin.origin;
        origin.fetch_site = strcmp(name, "Sec-Fetch-Site") == 0 ? value : origin.fetch_site;
        origin.forwarded_host =
            strcmp(name, "X-Forwarded-Host") == 0 ? value : origin.forwarded_host;
    }
    api_problem problem;
    if (!header_parser_finish(&parser, &target, &problem)) {
        fuzz_check_problem(&problem);
    } else if (parser.headers.is_gzipped && cursor) {
        check_body(cursor, size - (size_t)(cursor - input.data));
    }
    check_access(&parser.headers, &origin);
    buffer_free(&input);
    return 0;
}
