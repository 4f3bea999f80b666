#include "api/endpoints/map_tiles.h"

#include <stdio.h>

#include "service/base/array.h"

#define EXAMPLE_URL "https://tiles.example.org/{z}/{x}/{y}.png"

/* None of these characters can end a source or a directive of the Content-Security-Policy. */
static const char HOST_CHARACTERS[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.:";

/* Returns the length of `prefix` if `text` starts with it, and otherwise 0. */
static size_t match_prefix(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 0;
}

/* Leaflet fails on an unknown placeholder. */
static bool check_placeholders(const char *path, api_problem *problem) {
    static const char *const PLACEHOLDERS[] = {"{z}", "{x}", "{y}", "{-y}", "{r}"};
    for (const char *brace = strchr(path, '{'); brace; brace = strchr(brace + 1, '{')) {
        bool is_known = false;
        for (size_t i = 0; i < ARRAY_LENGTH(PLACEHOLDERS); i++) {
            is_known = is_known || match_prefix(brace, PLACEHOLDERS[i]);
        }
        if (!is_known) {
            return PROBLEM_INVALID(
                problem, "the URL has an unknown placeholder; expected {z}, {x}, {y}, {-y} "
                         "or {r} in braces after the host");
        }
    }
    return (strstr(path, "{z}") && strstr(path, "{x}") &&
            (strstr(path, "{y}") || strstr(path, "{-y}"))) ||
           PROBLEM_INVALID(problem, "the URL needs {z}, {x} and {y}, as in " EXAMPLE_URL);
}

bool map_tiles_init(map_tiles *tiles, const char *url, const char *credit, api_problem *problem) {
    *tiles = (map_tiles){.url = url, .credit = credit};
    if (!url) {
        return !credit || PROBLEM_INVALID(problem, "--map-credit is set, but there is no URL");
    }
    const size_t scheme_length = match_prefix(url, "http://") + match_prefix(url, "https://");
    const size_t subdomain_length = match_prefix(url + scheme_length, "{s}.");
    const char *host = url + scheme_length + subdomain_length;
    const size_t host_length = strspn(host, HOST_CHARACTERS);
    if (!scheme_length || !host_length || host_length > MAP_TILES_MAX_HOST_LENGTH ||
        host[host_length] != '/') {
        return PROBLEM_INVALID(
            problem,
            "the URL must be http or https, with a host name or IPv4 address of at "
            "most %zu characters and a path, as in " EXAMPLE_URL,
            MAP_TILES_MAX_HOST_LENGTH);
    }
    snprintf(tiles->csp_source, sizeof tiles->csp_source, "%.*s%s%.*s", (int)scheme_length, url,
             subdomain_length ? "*." : "", (int)host_length, host);
    return check_placeholders(host + host_length, problem);
}
