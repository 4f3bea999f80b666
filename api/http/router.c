#include "api/http/router.h"

#include <stdio.h>

#include "api/endpoints/reply.h"
#include "api/http/server.h"

static void reply_with_static_json(endpoint_reply *reply, const char *json) {
    reply->status = MHD_HTTP_OK;
    reply->content_type = JSON_CONTENT_TYPE;
    reply->static_body = json;
    reply->static_size = strlen(json);
}

static void handle_health(const endpoint_request *, endpoint_reply *reply) {
    reply_with_static_json(reply, "{\"status\":\"ok\"}\n");
}

/* A full queue does not fail readiness, which would only move the load to the other replicas. */
static void handle_readiness(const endpoint_request *request, endpoint_reply *reply) {
    if (((const http_server *)request->services)->phase == PHASE_SERVING) {
        reply_with_static_json(reply, "{\"status\":\"ready\"}\n");
        return;
    }
    reply_set_problem(reply, &(api_problem){PROBLEM_SHUTTING_DOWN, .detail = SHUTTING_DOWN_DETAIL});
}

static void handle_metrics(const endpoint_request *request, endpoint_reply *reply) {
    metrics_write((http_server *)request->services, &reply->body);
    reply_finish(reply, MHD_HTTP_OK, METRICS_CONTENT_TYPE);
}

static const api_endpoint SERVER_ENDPOINTS[] = {
    {"GET", "/healthz", handle_health, ENDPOINT_NONBLOCKING | ENDPOINT_PUBLIC | ENDPOINT_ANY_HOST},
    {"GET", "/readyz", handle_readiness,
     ENDPOINT_NONBLOCKING | ENDPOINT_PUBLIC | ENDPOINT_ANY_HOST},
    {"GET", "/metrics", handle_metrics, ENDPOINT_NONBLOCKING},
    {},
};

static bool match_path(const char *pattern, const char *path, const char **id) {
    while (*pattern == *path && *pattern != '\0' && *pattern != '{') {
        pattern++;
        path++;
    }
    *id = *pattern == '{' ? path : nullptr;
    return *id ? *path != '\0' && !strchr(path, '/') : *pattern == *path;
}

endpoint_match router_find_endpoint(const char *method, const char *path) {
    const char *effective_method = strcmp(method, "HEAD") == 0 ? "GET" : method;
    endpoint_match match = {};
    const api_endpoint *const tables[] = {SERVER_ENDPOINTS, ENDPOINTS, nullptr};
    for (size_t i = 0; tables[i]; i++) {
        for (const api_endpoint *entry = tables[i]; entry->path; entry++) {
            const char *id = nullptr;
            if (!match_path(entry->path, path, &id)) {
                continue;
            }
            if (strcmp(entry->method, effective_method) == 0) {
                return (endpoint_match){.endpoint = entry, .pattern = entry->path, .id = id};
            }
            match.pattern = entry->path;
        }
    }
    return match;
}

void router_list_methods(const char *path, char *list, size_t size) {
    static const char *const METHODS[] = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"};
    size_t length = 0;
    for (size_t i = 0; i < ARRAY_LENGTH(METHODS); i++) {
        if (router_find_endpoint(METHODS[i], path).endpoint) {
            snprintf(list + length, size - length, "%s, ", METHODS[i]);
            length = strlen(list);
        }
    }
    snprintf(list + length, size - length, "OPTIONS");
}
