/* failures FILE...: handles each request repeatedly, and fails one allocation each time, until
 * every call stack that allocates has failed once. The reply must be `out_of_memory`, or else
 * valid. Under `make sanitize`, nothing may leak.
 *
 * A file is a seed of the request fuzzer: a line such as "/v1/plan?format=csv", and then a body. */
#include <execinfo.h>
#include <jansson.h>
#include <stdint.h>

#include "api/endpoints/endpoint.h"
#include "api/store/maps.h"
#include "api/store/terrain.h"
#include "service/base/cancellation.h"
#include "tests/support/require.h"

constexpr int STACK_DEPTH = 10;
constexpr int STACK_TABLE_SIZE = 1 << 16;
constexpr int MAX_QUERY_PARAMETERS = 4;

static bool is_injecting, has_failed;
static uint64_t stack_hashes[STACK_TABLE_SIZE];
static size_t stack_count;

static bool is_new_stack(void) {
    void *frames[STACK_DEPTH];
    uint64_t hash = 1;
    for (int i = backtrace(frames, STACK_DEPTH); i-- > 0;) {
        hash = (hash ^ (uintptr_t)frames[i]) * 0x9e3779b97f4a7c15U;
    }
    size_t slot = (hash >> 32) % STACK_TABLE_SIZE;
    for (; stack_hashes[slot] && stack_hashes[slot] != hash; slot = (slot + 1) % STACK_TABLE_SIZE) {
    }
    const bool is_new = stack_hashes[slot] != hash;
    stack_hashes[slot] = hash;
    stack_count += is_new;
    REQUIRE(stack_count < STACK_TABLE_SIZE);
    return is_new;
}

static bool should_fail(void) {
    const bool is_failure = is_injecting && !has_failed && is_new_stack();
    has_failed |= is_failure;
    return is_failure;
}

/* The linker's --wrap sends the program's own calls here, and not those of its libraries. */
#define WRAP(name, parameters, arguments)                                                          \
    void *real_##name parameters __asm__("__real_" #name);                                         \
    void *wrap_##name parameters __asm__("__wrap_" #name);                                         \
    void *wrap_##name parameters {                                                                 \
        return should_fail() ? nullptr : real_##name arguments;                                    \
    }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *pointer, size_t size), (pointer, size))
WRAP(reallocarray, (void *pointer, size_t count, size_t size), (pointer, count, size))
WRAP(strdup, (const char *text), (text))
WRAP(strndup, (const char *text, size_t size), (text, size))

typedef struct seed {
    char text[65536];
    const api_endpoint *endpoint;
    query_parameter query[MAX_QUERY_PARAMETERS];
    endpoint_request request;
} seed;

static void read_seed(const char *name, seed *parsed) {
    FILE *file = fopen(name, "rb");
    REQUIRE(file != nullptr);
    const size_t size = fread(parsed->text, 1, sizeof parsed->text - 1, file);
    REQUIRE(feof(file) && fclose(file) == 0);
    parsed->text[size] = '\0';
    char *body = parsed->text, *line = strsep(&body, "\n");
    const char *path = strsep(&line, "?");
    REQUIRE(body != nullptr);
    parsed->request = (endpoint_request){
        .body = body, .body_size = size - (size_t)(body - parsed->text), .query = parsed->query};
    while (line && parsed->request.query_count < MAX_QUERY_PARAMETERS) {
        char *value = strsep(&line, "&");
        const char *key = strsep(&value, "=");
        parsed->query[parsed->request.query_count++] = (query_parameter){key, value ? value : ""};
    }
    for (parsed->endpoint = ENDPOINTS;; parsed->endpoint++) {
        REQUIRE(parsed->endpoint->method != nullptr);
        if (strcmp(parsed->endpoint->method, "POST") == 0 &&
            strcmp(parsed->endpoint->path, path) == 0) {
            return;
        }
    }
}

/* Uses a new cache and store, so that every run makes the same allocations. */
static endpoint_reply handle_request(const seed *input, bool with_failure) {
    const api_limits limits = limits_get_defaults();
    const store_options store = map_store_get_default_options();
    endpoint_services services = {.limits = &limits};
    endpoint_worker worker = {};
    api_problem problem;
    REQUIRE(tstar_cache_create(8 * MEBIBYTE, &services.cache) == TSTAR_OK &&
            tstar_planner_create(services.cache, &worker.planner) == TSTAR_OK &&
            store_create(&MAP_KIND, &store, &services.maps, &problem) &&
            terrain_store_create(&store, "tests/fuzz/seeds/terrain", &services.terrain, &problem));
    endpoint_request request = input->request;
    request.arrival_time = get_monotonic_seconds();
    request.services = &services;
    request.worker = &worker;

    endpoint_reply reply = {};
    has_failed = false;
    is_injecting = with_failure;
    input->endpoint->handler(&request, &reply);
    is_injecting = false;

    store_destroy(services.maps);
    terrain_store_destroy(services.terrain);
    tstar_planner_destroy(worker.planner);
    tstar_cache_destroy(services.cache);
    return reply;
}

static const char *get_body_text(endpoint_reply *reply) {
    const char *text = reply->static_body ? reply->static_body : buffer_get_string(&reply->body);
    REQUIRE(text != nullptr);
    return text;
}

static double parse_number_after(const char *text, const char *key) {
    const char *match = strstr(text, key);
    return match ? strtod(match + strlen(key), nullptr) : 0;
}

static bool is_valid_json(const endpoint_reply *reply, const char *text) {
    json_t *value = json_loads(text, 0, nullptr);
    const bool is_parsed = value != nullptr;
    json_decref(value);
    return is_parsed || !strstr(reply->content_type, "json");
}

/* A failed allocation may skip optimization, so `reply` may be slower than `baseline`. A duration
 * below 97 % or a different zone count indicates a dropped obstacle. */
static bool is_acceptable(endpoint_reply *reply, endpoint_reply *baseline) {
    const char *text = get_body_text(reply), *baseline_text = get_body_text(baseline);
    return is_valid_json(reply, text) &&
           (strstr(text, "\"code\":\"out_of_memory\"") ||
            (reply->status == baseline->status &&
             parse_number_after(text, "\"used\":") ==
                 parse_number_after(baseline_text, "\"used\":") &&
             parse_number_after(text, "\"duration\":") >=
                 0.97 * parse_number_after(baseline_text, "\"duration\":")));
}

static bool check_seed(const char *name) {
    static seed input;
    read_seed(name, &input);
    endpoint_reply baseline = handle_request(&input, false);
    bool is_ok = true;
    do {
        endpoint_reply reply = handle_request(&input, true);
        is_ok = is_acceptable(&reply, &baseline);
        if (!is_ok) {
            fprintf(stderr, "%s: with a failed allocation\n%.2000s\nand without\n%.2000s\n", name,
                    get_body_text(&reply), get_body_text(&baseline));
        }
        reply_free(&reply);
    } while (has_failed && is_ok);
    reply_free(&baseline);
    return is_ok;
}

int main(int argc, char **argv) {
    bool is_ok = true;
    for (int i = 1; i < argc; i++) {
        is_ok &= check_seed(argv[i]);
    }
    REQUIRE(stack_count > 0);
    printf("Failed an allocation at each of %zu call stacks, over %d requests.\n", stack_count,
           argc - 1);
    return is_ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
