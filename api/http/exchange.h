/* One request and its reply, from the headers to the log line. Loop thread only. */
#pragma once

#include "api/http/headers.h"
#include "api/http/router.h"
#include "api/http/server.h"

constexpr size_t MAX_QUERY_PARAMETER_COUNT = 16;
constexpr size_t MAX_REQUEST_ID_LENGTH = 128;

/* libmicrohttpd owns these, and keeps them valid until exchange_end. */
typedef struct request_head {
    struct MHD_Connection *handle;
    const char *method, *path;
} request_head;

/* Zeroed between requests, except for `server`. After `job.reply` has a status, further body data
 * is discarded. */
typedef struct http_exchange {
    pool_job job; /* must be first: connection_resume casts a job to its connection */
    http_server *server;
    request_head head;
    request_headers headers;
    endpoint_match match;
    query_parameter query[MAX_QUERY_PARAMETER_COUNT];
    char id[MAX_REQUEST_ID_LENGTH + 1];
    double start_time;
    api_buffer body;
    size_t received_bytes, buffered_bytes;
    bool is_accepted; /* shutdown waits for it */
    problem_kind cancel_reason;
} http_exchange;

/* Routes the request and checks its headers. Returns false if a rejection must be sent without
 * reading the body. On an excess connection, only probes are served. */
[[nodiscard]] bool exchange_begin(http_exchange *exchange, const request_head *head,
                                  bool is_excess);

/* Returns false if the request is rejected and its body exceeds the drain limit. */
[[nodiscard]] bool exchange_receive(http_exchange *exchange, const char *bytes, size_t size);

/* Dispatches a completely received request. Returns true if the pool now owns `exchange->job`, or
 * false if the reply is ready. */
[[nodiscard]] bool exchange_dispatch(http_exchange *exchange);

/* Cancels `exchange->job` with `reason`. The pool must own the job. */
void exchange_cancel(http_exchange *exchange, problem_kind reason);

/* Completes the reply after the pool has returned `exchange->job`. */
void exchange_finish_job(http_exchange *exchange);

/* Queues the reply. Returns false if allocation fails. */
[[nodiscard]] bool exchange_send_reply(http_exchange *exchange, bool closes_connection);

/* Sends the rejection, or else `request_timeout`, to a client that is still sending and is about to
 * be disconnected. exchange_begin need not have been called. */
void exchange_send_abort(http_exchange *exchange, int socket);

/* Updates the log and the metrics, and resets `exchange`. */
void exchange_end(http_exchange *exchange, bool is_delivered);

/* The value of a request header, or nullptr. */
const char *exchange_get_header(const http_exchange *exchange, const char *name);

/* Replaces the reply with a problem document. */
[[gnu::format(printf, 3, 4)]] void exchange_reject(http_exchange *exchange, problem_kind kind,
                                                   const char *format, ...);

/* Sets the exchange's part of `server->buffered_bytes`, which --queue-mb limits. */
void exchange_set_buffered_bytes(http_exchange *exchange, size_t bytes);
