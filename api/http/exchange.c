/* The request side of an exchange: routing, access control and admission. */
#include "api/http/exchange.h"

#include "api/endpoints/reply.h"
#include "service/base/cancellation.h"

/* A rejected body up to this size is drained, which keeps the connection usable. Such small bodies
 * may also exceed --queue-mb by an eighth, so that large bodies cannot starve them. */
constexpr size_t SMALL_BODY_BYTES = (size_t)256 * 1024;

const char *exchange_get_header(const http_exchange *exchange, const char *name) {
    return MHD_lookup_connection_value(exchange->head.handle, MHD_HEADER_KIND, name);
}

void exchange_reject(http_exchange *exchange, problem_kind kind, const char *format, ...) {
    api_problem problem;
    va_list arguments;
    va_start(arguments, format);
    problem_describe_v(&problem, kind, format, arguments);
    va_end(arguments);
    reply_free(&exchange->job.reply);
    exchange->job.is_reply_gzipped = false;
    reply_set_problem(&exchange->job.reply, &problem);
}

void exchange_set_buffered_bytes(http_exchange *exchange, size_t bytes) {
    exchange->server->buffered_bytes =
        exchange->server->buffered_bytes - exchange->buffered_bytes + bytes;
    exchange->buffered_bytes = bytes;
}

static bool has_reply(const http_exchange *exchange) {
    return exchange->job.reply.status != 0;
}

static void discard_body(http_exchange *exchange) {
    buffer_free(&exchange->body);
    exchange_set_buffered_bytes(exchange, 0);
}

/* Uses the client's id if it is safe in a header and in the log, and otherwise generates one. */
static void assign_request_id(http_exchange *exchange) {
    const char *client_id = exchange_get_header(exchange, "X-Request-Id");
    size_t length = 0;
    while (client_id && client_id[length] > ' ' && client_id[length] <= '~') {
        length++;
    }
    if (length > 0 && length <= MAX_REQUEST_ID_LENGTH && client_id[length] == '\0') {
        memcpy(exchange->id, client_id, length + 1);
        return;
    }
    const uint64_t id_parts[2] = {exchange->server->id_prefix, ++exchange->server->id_counter};
    for (size_t i = 0; i < 32; i++) {
        exchange->id[i] = "0123456789abcdef"[id_parts[i / 16] >> (60 - 4 * (i % 16)) & 15];
    }
}

/* Replies to a request whose `head.path` is known but has no endpoint for `head.method`. */
static void reply_with_allowed_methods(http_exchange *exchange) {
    char methods[64];
    router_list_methods(exchange->head.path, methods, sizeof methods);
    endpoint_reply *reply = &exchange->job.reply;
    if (strcmp(exchange->head.method, "OPTIONS") == 0) {
        reply->status = MHD_HTTP_NO_CONTENT;
    } else {
        exchange_reject(exchange, PROBLEM_METHOD_NOT_ALLOWED,
                        "The method is %.20s; expected one of %s for %s.", exchange->head.method,
                        methods, exchange->match.pattern);
    }
    reply_add_header(reply, "Allow", "%s", methods);
}

static enum MHD_Result add_header(void *parser, enum MHD_ValueKind, const char *name,
                                  const char *value) {
    header_parser_add(parser, name, value ? value : "");
    return MHD_YES;
}

static enum MHD_Result add_parameter(void *context, enum MHD_ValueKind, const char *name,
                                     const char *value) {
    http_exchange *exchange = context;
    size_t *query_count = &exchange->job.request.query_count;
    if (*query_count == MAX_QUERY_PARAMETER_COUNT) {
        exchange_reject(exchange, PROBLEM_LIMIT_EXCEEDED, "The query has more than %zu parameters.",
                        MAX_QUERY_PARAMETER_COUNT);
        return MHD_NO;
    }
    exchange->query[(*query_count)++] = (query_parameter){name, value ? value : ""};
    return MHD_YES;
}

/* Most nonblocking endpoints need no token, so their bodies must not consume --queue-mb. */
static bool needs_body(const http_exchange *exchange) {
    return !(exchange->match.endpoint->flags & ENDPOINT_NONBLOCKING);
}

/* Rejects a body whose received or declared `size` cannot be buffered. */
static void check_body_size(http_exchange *exchange, size_t size) {
    const server_settings *settings = exchange->server->settings;
    const size_t budget = settings->queue_bytes;
    const size_t max_body_bytes = settings_get_max_body_bytes(settings);
    const size_t max_buffered_bytes = size <= SMALL_BODY_BYTES ? budget + budget / 8 : budget;
    if (size > max_body_bytes) {
        const char *flag =
            max_body_bytes < settings->limits.body_bytes ? "--queue-mb" : "--max-body-mb";
        exchange_reject(exchange, PROBLEM_BODY_TOO_LARGE,
                        "The body exceeds the limit of %zu bytes, which %s sets.", max_body_bytes,
                        flag);
    } else if (needs_body(exchange) && size > 0 &&
               exchange->server->buffered_bytes - exchange->buffered_bytes + size >
                   max_buffered_bytes) {
        exchange_reject(exchange, PROBLEM_OVERLOADED,
                        "The queue has no capacity for a body of %zu bytes. Try again shortly.",
                        size);
    }
}

/* A browser sends a cross-origin POST without a preflight, and only hides the reply. */
static bool is_cross_origin(const http_exchange *exchange) {
    const origin_headers headers = {
        .fetch_site = exchange_get_header(exchange, "Sec-Fetch-Site"),
        .origin = exchange_get_header(exchange, "Origin"),
        .forwarded_host = exchange_get_header(exchange, "X-Forwarded-Host"),
        .requested_with = exchange_get_header(exchange, "X-Requested-With"),
    };
    return access_is_cross_origin(&exchange->server->access, &headers, exchange->headers.host,
                                  exchange->headers.host_length);
}

static void check_head(http_exchange *exchange, bool is_excess) {
    http_server *server = exchange->server;
    const api_endpoint *endpoint = exchange->match.endpoint;
    const unsigned flags = endpoint ? endpoint->flags : 0;
    const bool is_probe = (flags & ENDPOINT_NONBLOCKING) && (flags & ENDPOINT_PUBLIC);
    const request_headers *headers = &exchange->headers;
    if (!(flags & ENDPOINT_ANY_HOST) &&
        !access_is_host_allowed(&server->access, headers->host, headers->host_length)) {
        exchange_reject(exchange, PROBLEM_FORBIDDEN,
                        "Host is \"%.60s\"; expected a name in --allowed-hosts. Use another name, "
                        "or have the operator add this one.",
                        headers->host ? headers->host : "");
    } else if (!exchange->match.pattern) {
        exchange_reject(exchange, PROBLEM_NOT_FOUND,
                        "No endpoint has the path \"%.60s\". /openapi.yaml lists the endpoints.",
                        exchange->head.path);
    } else if (!endpoint) {
        reply_with_allowed_methods(exchange);
    } else if (strcmp(endpoint->method, "GET") != 0 && is_cross_origin(exchange)) {
        exchange_reject(exchange, PROBLEM_FORBIDDEN,
                        "A page of another origin may not call this service, unless the operator "
                        "lists that origin in --cors-origins.");
    } else if (!(flags & ENDPOINT_PUBLIC) &&
               !access_is_authorized(&server->access,
                                     exchange_get_header(exchange, "Authorization"))) {
        exchange_reject(exchange, PROBLEM_UNAUTHORIZED,
                        "Send a valid token in the header \"Authorization: Bearer TOKEN\".");
        reply_add_header(&exchange->job.reply, "WWW-Authenticate", "Bearer");
    } else if (is_excess && !is_probe) {
        exchange_reject(exchange, PROBLEM_OVERLOADED,
                        "The service has reached its limit of %zu connections. Try again shortly.",
                        server->max_connections);
    } else if (server->phase >= PHASE_DRAINING && !(flags & ENDPOINT_NONBLOCKING)) {
        exchange_reject(exchange, PROBLEM_SHUTTING_DOWN, SHUTTING_DOWN_DETAIL);
    } else {
        MHD_get_connection_values(exchange->head.handle, MHD_GET_ARGUMENT_KIND, add_parameter,
                                  exchange);
    }
}

bool exchange_begin(http_exchange *exchange, const request_head *head, bool is_excess) {
    exchange->head = *head;
    exchange->start_time = get_monotonic_seconds();
    api_problem problem;
    header_parser parser = {};
    MHD_get_connection_values(head->handle, MHD_HEADER_KIND, add_header, &parser);
    const bool is_valid = header_parser_finish(&parser, &exchange->head.path, &problem);
    exchange->headers = parser.headers;
    exchange->match = router_find_endpoint(head->method, exchange->head.path);
    assign_request_id(exchange);
    if (is_valid) {
        check_head(exchange, is_excess);
    } else {
        reply_set_problem(&exchange->job.reply, &problem);
        if (problem.kind == PROBLEM_BAD_REQUEST) {
            return false;
        }
        reply_add_header(&exchange->job.reply, "Accept-Encoding", "gzip");
    }

    const size_t declared_size = exchange->headers.declared_size;
    if (!has_reply(exchange)) {
        check_body_size(exchange, declared_size);
    }
    if (has_reply(exchange)) {
        return declared_size <= SMALL_BODY_BYTES && !exchange_get_header(exchange, "Expect") &&
               declared_size <= exchange->server->settings->limits.body_bytes;
    }
    exchange->is_accepted = needs_body(exchange);
    exchange->server->accepted_count += exchange->is_accepted;
    return true;
}

bool exchange_receive(http_exchange *exchange, const char *bytes, size_t size) {
    exchange->received_bytes += size;
    if (has_reply(exchange)) {
        /* With TLS, no reply can be sent before the body ends. */
        return exchange->received_bytes <= SMALL_BODY_BYTES || exchange->server->settings->tls_cert;
    }
    check_body_size(exchange, exchange->received_bytes);
    if (!has_reply(exchange) && needs_body(exchange)) {
        buffer_append(&exchange->body, bytes, size);
        exchange_set_buffered_bytes(exchange, exchange->received_bytes);
    }
    if (exchange->body.failed) {
        exchange_reject(exchange, PROBLEM_OUT_OF_MEMORY, OUT_OF_MEMORY_DETAIL);
    }
    if (has_reply(exchange)) {
        discard_body(exchange);
    }
    return true;
}

static void reject_job(http_exchange *exchange, problem_kind kind) {
    static const char *const DETAILS[PROBLEM_KIND_COUNT] = {
        [PROBLEM_OVERLOADED] =
            "The queue is too long to serve this request in time. Retry shortly.",
        [PROBLEM_CANCELLED] = "The client closed its side of the connection, so the work stopped.",
        [PROBLEM_SHUTTING_DOWN] = SHUTTING_DOWN_DETAIL,
        [PROBLEM_OUT_OF_MEMORY] = OUT_OF_MEMORY_DETAIL};
    exchange_reject(exchange, kind, "%s", DETAILS[kind]);
}

bool exchange_dispatch(http_exchange *exchange) {
    http_server *server = exchange->server;
    if (has_reply(exchange)) {
        return false;
    }
    pool_job *job = &exchange->job;
    job->endpoint = exchange->match.endpoint;
    job->request = (endpoint_request){.body = exchange->body.data ? exchange->body.data : "",
                                      .body_size = exchange->body.size,
                                      .id = exchange->match.id,
                                      .query = exchange->query,
                                      .query_count = job->request.query_count,
                                      .arrival_time = get_monotonic_seconds(),
                                      .services = &server->services};
    job->is_body_gzipped = exchange->headers.is_gzipped && exchange->body.size > 0;
    job->accepts_gzip = exchange->headers.accepts_gzip;
    if (job->endpoint->flags & ENDPOINT_NONBLOCKING) {
        job->endpoint->handler(&job->request, &job->reply);
        job->is_reply_gzipped =
            job->accepts_gzip && gzip_compress_asset(&server->compressed_assets, &job->reply);
    } else if (pool_submit(server->pool, job)) {
        return true;
    } else {
        reject_job(exchange, PROBLEM_OVERLOADED);
    }
    discard_body(exchange);
    return false;
}

void exchange_cancel(http_exchange *exchange, problem_kind reason) {
    exchange->cancel_reason = reason;
    atomic_store(&exchange->job.is_cancelled, true);
}

void exchange_finish_job(http_exchange *exchange) {
    discard_body(exchange);
    histogram_observe(&exchange->server->metrics.queue_wait, exchange->job.queue_time_s);
    if (!has_reply(exchange)) {
        const problem_kind failure = exchange->job.failure;
        reject_job(exchange, failure == PROBLEM_CANCELLED ? exchange->cancel_reason : failure);
    }
}
