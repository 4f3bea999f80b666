/* Parses the request headers that determine framing, the host and content codings. */
#pragma once

#include "api/base/problem.h"

/* `host` points into the request's text. */
typedef struct request_headers {
    const char *host; /* may be nullptr */
    size_t host_length;
    size_t declared_size; /* 0 for a chunked body */
    bool is_gzipped, accepts_gzip;
} request_headers;

typedef struct framing_error {
    const char *subject, *value, *expected;
} framing_error;

/* The caller zero-initializes this struct. */
typedef struct header_parser {
    request_headers headers;
    framing_error error;
    bool has_length, is_chunked;
    const char *unsupported_coding;      /* a value of Content-Encoding */
    bool lists_gzip, accepts_any_coding; /* in Accept-Encoding */
} header_parser;

void header_parser_add(header_parser *parser, const char *name, const char *value);

/* Fails with `bad_request` if a proxy could disagree about where the request ends; the connection
 * must then be closed. An absolute `*target` sets the host, and is reduced to its path. */
[[nodiscard]] bool header_parser_finish(header_parser *parser, const char **target,
                                        api_problem *problem);
