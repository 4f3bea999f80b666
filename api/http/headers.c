#include "api/http/headers.h"

#include <stdlib.h>

#define WHITESPACE " \t"

/* Advances `*cursor` to the next list item and returns the length of its name, or 0 at the end. */
static size_t find_next_item(const char **cursor) {
    *cursor += strspn(*cursor, ",;" WHITESPACE);
    return strcspn(*cursor, ",;" WHITESPACE);
}

static bool is_token(const char *item, size_t length, const char *name) {
    return length == strlen(name) && strncasecmp(item, name, length) == 0;
}

static bool is_gzip(const char *item, size_t length) {
    return is_token(item, length, "gzip") || is_token(item, length, "x-gzip");
}

static void read_length(header_parser *parser, const char *value) {
    const size_t digit_count = strspn(value, "0123456789");
    const size_t size = strtoul(value, nullptr, 10);
    if (digit_count == 0 || value[digit_count + strspn(value + digit_count, WHITESPACE)] != '\0') {
        parser->error = (framing_error){"Content-Length", value, "a non-negative integer"};
    } else if (parser->has_length && size != parser->headers.declared_size) {
        parser->error = (framing_error){"Content-Length", value, "the same value as the first"};
    }
    parser->has_length = true;
    parser->headers.declared_size = size;
}

static void read_transfer_coding(header_parser *parser, const char *value) {
    if (parser->is_chunked || strcasecmp(value, "chunked") != 0) {
        parser->error = (framing_error){"Transfer-Encoding", value,
                                        "\"chunked\", once. For gzip, use Content-Encoding"};
    }
    parser->is_chunked = true;
}

static void read_host(header_parser *parser, const char *value) {
    if (parser->headers.host) {
        parser->error = (framing_error){"A second Host", value, "only one"};
    }
    parser->headers.host = value;
    parser->headers.host_length = strcspn(value, WHITESPACE);
}

static void read_content_coding(header_parser *parser, const char *value) {
    const char *item = value;
    for (size_t length = 0; (length = find_next_item(&item)) > 0; item += length) {
        if (!is_token(item, length, "identity")) {
            if (parser->headers.is_gzipped || !is_gzip(item, length)) {
                parser->unsupported_coding = value;
            }
            parser->headers.is_gzipped = true;
        }
    }
}

static void read_accepted_codings(header_parser *parser, const char *item) {
    for (size_t length = 0; (length = find_next_item(&item)) > 0; item += strcspn(item, ",")) {
        const char *parameter = item + length + strspn(item + length, ";" WHITESPACE);
        const double weight =
            strncasecmp(parameter, "q=", 2) == 0 ? strtod(parameter + 2, nullptr) : 1;
        if (is_gzip(item, length)) {
            parser->lists_gzip = true;
            parser->headers.accepts_gzip = weight > 0;
        } else if (is_token(item, length, "*")) {
            parser->accepts_any_coding = weight > 0;
        }
    }
}

void header_parser_add(header_parser *parser, const char *name, const char *value) {
    if (strpbrk(name, WHITESPACE)) {
        parser->error = (framing_error){"A header name", name, "no whitespace before the colon"};
    }
    if (strcasecmp(name, "Content-Length") == 0) {
        read_length(parser, value);
    } else if (strcasecmp(name, "Transfer-Encoding") == 0) {
        read_transfer_coding(parser, value);
    } else if (strcasecmp(name, "Host") == 0) {
        read_host(parser, value);
    } else if (strcasecmp(name, "Content-Encoding") == 0) {
        read_content_coding(parser, value);
    } else if (strcasecmp(name, "Accept-Encoding") == 0) {
        read_accepted_codings(parser, value);
    }
}

static void read_absolute_target(const char **target, request_headers *headers) {
    const size_t scheme_length = strcspn(*target, ":/");
    if ((is_token(*target, scheme_length, "http") || is_token(*target, scheme_length, "https")) &&
        strncmp(*target + scheme_length, "://", 3) == 0) {
        headers->host = *target + scheme_length + 3;
        headers->host_length = strcspn(headers->host, "/");
        *target = headers->host[headers->host_length] ? headers->host + headers->host_length : "/";
    }
}

bool header_parser_finish(header_parser *parser, const char **target, api_problem *problem) {
    request_headers *headers = &parser->headers;
    read_absolute_target(target, headers);
    if (parser->has_length && parser->is_chunked) {
        parser->error =
            (framing_error){"Transfer-Encoding", "chunked", "no Content-Length with it"};
    }
    if (parser->error.subject) {
        return PROBLEM_FAIL(problem, PROBLEM_BAD_REQUEST, "%s is \"%.60s\"; expected %s.",
                            parser->error.subject, parser->error.value, parser->error.expected);
    }
    if (parser->unsupported_coding) {
        return PROBLEM_FAIL(problem, PROBLEM_UNSUPPORTED_ENCODING,
                            "Content-Encoding is \"%.60s\"; expected gzip, at most once.",
                            parser->unsupported_coding);
    }
    headers->accepts_gzip |= parser->accepts_any_coding && !parser->lists_gzip;
    return true;
}
