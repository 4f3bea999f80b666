/* The reply side of an exchange: headers, the log line and the metrics. */
#include "api/http/exchange.h"

#include <stdio.h>

#include "api/http/address.h"
#include "service/base/cancellation.h"

constexpr int MAX_WARNING_HEADER_COUNT = 16;
constexpr size_t MAX_WARNING_BYTES = 6000; /* in total; proxies limit headers to 8 or 16 kB */
constexpr size_t MAX_LOGGED_TEXT_BYTES = 256;

#define RETRY_AFTER_S "1"
#define CORS_REQUEST_HEADERS                                                                       \
    "Authorization, Content-Encoding, Content-Type, X-Request-Id, X-Tstar-Key"
#define CORS_REPLY_HEADERS                                                                         \
    "Content-Disposition, Location, Retry-After, Tstar-Assumed, Tstar-Predicted-Agl, "             \
    "Tstar-Predicted-Clearance, Tstar-Predicted-Duration, Tstar-Warning, X-Request-Id"

/* Encodes '%' and every byte that is not printable ASCII. Truncates the output to `capacity`. */
static void percent_encode(char *out, size_t capacity, const char *text, size_t size) {
    size_t length = 0;
    for (size_t i = 0; i < size && length + 4 <= capacity; i++) {
        const unsigned char byte = (unsigned char)text[i];
        if (byte >= ' ' && byte <= '~' && byte != '%') {
            out[length++] = (char)byte;
        } else {
            length += (size_t)snprintf(out + length, 4, "%%%02X", byte);
        }
    }
    out[length] = '\0';
}

/* Does nothing if `value` is nullptr or empty. */
static bool add_header(struct MHD_Response *response, const char *name, const char *value) {
    return !value || !*value || MHD_add_response_header(response, name, value) == MHD_YES;
}

static bool add_warning_headers(struct MHD_Response *response, const api_buffer *warnings) {
    size_t start = 0, total_bytes = 0;
    for (int header_count = 1; start < warnings->size; header_count++) {
        const char *line = warnings->data + start;
        const char *end = memchr(line, '\n', warnings->size - start);
        const size_t size = end ? (size_t)(end - line) : warnings->size - start;
        start += size + 1;
        char value[1024];
        percent_encode(value, sizeof value, line, size);
        total_bytes += strlen(value);
        if (total_bytes > MAX_WARNING_BYTES ||
            (header_count == MAX_WARNING_HEADER_COUNT && start < warnings->size)) {
            return add_header(response, "Tstar-Warning", "More warnings were omitted.");
        }
        if (!add_header(response, "Tstar-Warning", value)) {
            return false;
        }
    }
    return !warnings->failed;
}

static bool add_cors_headers(const http_exchange *exchange, struct MHD_Response *response) {
    const access_policy *policy = &exchange->server->access;
    const char *origin = access_get_allowed_origin(policy, exchange_get_header(exchange, "Origin"));
    if (!add_header(response, "Vary", policy->origins ? "Origin" : nullptr) ||
        !add_header(response, "Access-Control-Allow-Origin", origin)) {
        return false;
    }
    if (!origin || strcmp(exchange->head.method, "OPTIONS") != 0) {
        return !origin || add_header(response, "Access-Control-Expose-Headers", CORS_REPLY_HEADERS);
    }
    const char *methods = MHD_get_response_header(response, "Allow");
    return add_header(response, "Access-Control-Allow-Methods", methods) &&
           add_header(response, "Access-Control-Allow-Headers", CORS_REQUEST_HEADERS) &&
           add_header(response, "Access-Control-Max-Age", "600");
}

static size_t get_body_size(const endpoint_reply *reply) {
    return reply->static_body ? reply->static_size : reply->body.size;
}

static bool add_headers(const http_exchange *exchange, struct MHD_Response *response) {
    const endpoint_reply *reply = &exchange->job.reply;
    const bool is_gzipped = exchange->job.is_reply_gzipped;
    const bool is_compressible = is_gzipped || get_body_size(reply) >= GZIP_MIN_REPLY_BYTES;
    const bool is_retryable = reply->status == MHD_HTTP_SERVICE_UNAVAILABLE;
    bool succeeded =
        add_header(response, "X-Request-Id", exchange->id) &&
        add_header(response, "Content-Type", reply->content_type) &&
        add_header(response, "X-Content-Type-Options", reply->content_type ? "nosniff" : nullptr) &&
        add_header(response, "Content-Encoding", is_gzipped ? "gzip" : nullptr) &&
        add_header(response, "Vary", is_compressible ? "Accept-Encoding" : nullptr) &&
        add_header(response, "Retry-After", is_retryable ? RETRY_AFTER_S : nullptr);
    for (size_t i = 0; i < reply->header_count; i++) {
        succeeded &= add_header(response, reply->headers[i].name, reply->headers[i].value);
    }
    return succeeded && add_warning_headers(response, &reply->warnings) &&
           add_cors_headers(exchange, response);
}

/* libmicrohttpd borrows the body, which the exchange keeps until exchange_end. */
bool exchange_send_reply(http_exchange *exchange, bool closes_connection) {
    const endpoint_reply *reply = &exchange->job.reply;
    exchange_set_buffered_bytes(exchange, reply->body.size);
    void *body = reply->static_body ? (void *)reply->static_body : reply->body.data;
    struct MHD_Response *response =
        MHD_create_response_from_buffer(get_body_size(reply), body, MHD_RESPMEM_PERSISTENT);
    if (!response) {
        return false;
    }
    const bool is_queued =
        add_headers(exchange, response) &&
        (!closes_connection || add_header(response, "Connection", "close")) &&
        MHD_queue_response(exchange->head.handle, reply->status, response) == MHD_YES;
    MHD_destroy_response(response);
    return is_queued;
}

/* libmicrohttpd cannot reply to an incomplete request, so without TLS this writes to the socket. */
void exchange_send_abort(http_exchange *exchange, int socket) {
    http_server *server = exchange->server;
    endpoint_reply *reply = &exchange->job.reply;
    if (!reply->code) {
        exchange_reject(exchange, PROBLEM_REQUEST_TIMEOUT,
                        "The request was incomplete after the timeout of %zu ms.",
                        server->settings->transfer_timeout_ms);
    }
    const char *body = buffer_get_string(&reply->body);
    api_buffer message = {};
    buffer_printf(&message, "HTTP/1.1 %u %s\r\nContent-Type: " PROBLEM_CONTENT_TYPE "\r\n",
                  reply->status, MHD_get_reason_phrase_for(reply->status));
    if (reply->status == MHD_HTTP_SERVICE_UNAVAILABLE) {
        buffer_append_string(&message, "Retry-After: " RETRY_AFTER_S "\r\n");
    }
    if (exchange->head.handle) {
        buffer_printf(&message, "X-Request-Id: %s\r\n", exchange->id);
    }
    buffer_printf(&message, "Connection: close\r\nContent-Length: %zu\r\n\r\n%s", reply->body.size,
                  body ? body : "");
    if (body && !message.failed && !server->settings->tls_cert) {
        send(socket, message.data, message.size, MSG_DONTWAIT | MSG_NOSIGNAL);
    }
    buffer_free(&message);
    if (!exchange->head.handle) {
        reply_free(reply);
        metrics_count_request(&server->metrics, "other", MHD_HTTP_REQUEST_TIMEOUT,
                              problem_get_code(PROBLEM_REQUEST_TIMEOUT),
                              (double)server->settings->transfer_timeout_ms / 1000);
    }
}

static void log_untrusted_text(json_writer *line, const char *name, const char *text) {
    char encoded_text[MAX_LOGGED_TEXT_BYTES];
    percent_encode(encoded_text, sizeof encoded_text, text, strlen(text));
    json_write_string(line, name, encoded_text);
}

/* Omits the query, and every header except the request id, so that no token is logged. */
static void log_request(const http_exchange *exchange, double duration_s, bool is_delivered) {
    http_server *server = exchange->server;
    const endpoint_reply *reply = &exchange->job.reply;
    const bool is_server_error = reply->status == MHD_HTTP_INTERNAL_SERVER_ERROR;
    if (server->settings->is_quiet && !is_server_error) {
        return;
    }
    const struct sockaddr *client =
        MHD_get_connection_info(exchange->head.handle, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;
    json_writer *line = log_begin_line(server->log, is_server_error ? "error" : "info", "request");
    json_write_string(line, "request_id", exchange->id);
    json_write_string(line, "client", address_format(client).text);
    log_untrusted_text(line, "method", exchange->head.method);
    log_untrusted_text(line, "path", exchange->head.path);
    json_write_uint(line, "status", reply->status);
    json_write_string(line, "code", reply->code);
    json_write_fixed(line, "duration_ms", 1000 * duration_s, 3);
    json_write_uint(line, "bytes_in", exchange->received_bytes);
    json_write_uint(line, "bytes_out", is_delivered ? get_body_size(reply) : 0);
    if (exchange->is_accepted) {
        json_write_fixed(line, "queue_ms", 1000 * exchange->job.queue_time_s, 3);
        json_write_uint(line, "transitions_solved", reply->stats.transitions_solved);
        json_write_uint(line, "expanded", reply->stats.expanded);
    }
    log_end_line(server->log);
}

void exchange_end(http_exchange *exchange, bool is_delivered) {
    http_server *server = exchange->server;
    endpoint_reply *reply = &exchange->job.reply;
    if (reply->status == 0 || (!is_delivered && !reply->code)) {
        reply->status = problem_get_http_status(PROBLEM_CANCELLED);
        reply->code = problem_get_code(PROBLEM_CANCELLED);
    } else if (!reply->code) {
        reply->code = "ok";
    }
    const double duration_s = get_monotonic_seconds() - exchange->start_time;
    const char *pattern = exchange->match.pattern ? exchange->match.pattern : "other";
    metrics_count_request(&server->metrics, pattern, reply->status, reply->code, duration_s);
    server->metrics.transitions_reused += reply->stats.transitions_reused;
    server->metrics.expanded += reply->stats.expanded;
    log_request(exchange, duration_s, is_delivered);

    server->accepted_count -= exchange->is_accepted;
    exchange_set_buffered_bytes(exchange, 0);
    buffer_free(&exchange->body);
    reply_free(reply);
    *exchange = (http_exchange){.server = server};
}
