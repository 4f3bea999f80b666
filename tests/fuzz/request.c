/* The request path, from a body to the bytes of its reply. An input is a line such as
 * "/v1/plan?format=csv", then the body to post there. Run from the repository root. */
#include "api/endpoints/endpoint.h"
#include "api/store/maps.h"
#include "api/store/terrain.h"
#include "service/base/cancellation.h"
#include "tests/fuzz/fuzz.h"

constexpr int MAX_QUERY_PARAMETERS = 4;

static endpoint_services services;
static endpoint_worker worker;

static void init_services(void) {
    store_options options = map_store_get_default_options();
    api_problem problem = {};
    options.memory_bytes = MEBIBYTE;
    services.limits = fuzz_get_limits();
    FUZZ_CHECK(
        tstar_cache_create(8 * MEBIBYTE, &services.cache) == TSTAR_OK &&
            tstar_planner_create(services.cache, &worker.planner) == TSTAR_OK &&
            store_create(&MAP_KIND, &options, &services.maps, &problem) &&
            terrain_store_create(&options, "tests/fuzz/seeds/terrain", &services.terrain, &problem),
        problem.detail);
}

static const api_endpoint *find_endpoint(const char *path) {
    for (const api_endpoint *entry = ENDPOINTS; entry->method; entry++) {
        if (strcmp(entry->method, "POST") == 0 && strcmp(entry->path, path) == 0) {
            return entry;
        }
    }
    return nullptr;
}

static size_t split_query(char *text, query_parameter query[static MAX_QUERY_PARAMETERS]) {
    size_t count = 0;
    while (text && count < MAX_QUERY_PARAMETERS) {
        char *value = strsep(&text, "&");
        const char *name = strsep(&value, "=");
        query[count++] = (query_parameter){name, value ? value : ""};
    }
    return count;
}

static void check_reply(endpoint_reply *reply) {
    const char *body = buffer_get_string(&reply->body);
    FUZZ_CHECK(body && reply->content_type && reply->status >= 200, "no reply");
    FUZZ_CHECK((reply->status >= 400) == (reply->code != nullptr), body);
    FUZZ_CHECK(reply->status != 503 && !strstr(body, "\"code\":\"internal_error\""), body);
    if (strstr(reply->content_type, "json")) {
        fuzz_check_json(&reply->body);
    }
    /* A number that is not finite is written as null. */
    static const char *const FORBIDDEN_TEXTS[] = {"\"duration\":null", "\"length\":null",
                                                  "\"x\":null",        "\"y\":null",
                                                  "\"lat\":null",      "\"lon\":null"};
    for (size_t i = 0;
         i < sizeof FORBIDDEN_TEXTS / sizeof *FORBIDDEN_TEXTS && strstr(body, "\"segments\":[");
         i++) {
        FUZZ_CHECK(!strstr(body, FORBIDDEN_TEXTS[i]) || strstr(body, "\"mission\""), body);
    }
    FUZZ_CHECK(!strstr(reply->content_type, "csv") || !strstr(body, "null"), body);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char line[128] = "";
    const uint8_t *line_end = memchr(data, '\n', size < sizeof line ? size : sizeof line);
    if (!line_end) {
        return 0;
    }
    memcpy(line, data, (size_t)(line_end - data));
    char *cursor = line;
    const api_endpoint *endpoint = find_endpoint(strsep(&cursor, "?"));
    if (!endpoint) {
        return 0;
    }
    if (!services.limits) {
        init_services();
    }
    query_parameter query[MAX_QUERY_PARAMETERS];
    const endpoint_request request = {
        .body = (const char *)line_end + 1,
        .body_size = size - (size_t)(line_end + 1 - data),
        .query = query,
        .query_count = split_query(cursor, query),
        .arrival_time = get_monotonic_seconds(),
        .services = &services,
        .worker = &worker,
    };
    endpoint_reply reply = {};
    endpoint->handler(&request, &reply);
    check_reply(&reply);
    reply_free(&reply);
    return 0;
}
