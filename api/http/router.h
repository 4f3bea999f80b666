/* Finds the endpoint for a method and path, in ENDPOINTS and among the server's own: /healthz,
 * /readyz and /metrics. A request to those must have the `services` of an http_server. */
#pragma once

#include "api/endpoints/endpoint.h"

#define SHUTTING_DOWN_DETAIL "This server is shutting down. Retry to reach another replica."

typedef struct endpoint_match {
    const api_endpoint *endpoint; /* nullptr unless both path and method match */
    const char *pattern;          /* the table's path; nullptr if no path matches */
    const char *id;               /* points into the path */
} endpoint_match;

endpoint_match router_find_endpoint(const char *method, const char *path);

/* Writes the value of the Allow header for `path`. */
void router_list_methods(const char *path, char *list, size_t size);
