/* The server's state, which the files of this directory share. The loop thread owns it; workers
 * only read `services` and `settings`, which are constant while it runs. */
#pragma once

#include "api/endpoints/map_tiles.h"
#include "api/http/access.h"
#include "api/http/daemon.h"
#include "api/http/gzip.h"
#include "api/http/linger.h"
#include "api/http/log.h"
#include "api/http/metrics.h"
#include "api/http/pool.h"

typedef enum server_phase {
    PHASE_SERVING,
    PHASE_DRAIN_DELAY, /* /readyz fails, but requests are accepted for `drain_delay_ms` */
    PHASE_DRAINING,    /* rejects new requests, and finishes the accepted ones */
    PHASE_CLOSING,     /* the listener is closed; sends the last rejections */
} server_phase;

typedef struct http_server {
    endpoint_services services; /* must be first: the router casts it to its server */
    const server_settings *settings;
    map_tiles tiles;
    uv_loop_t loop;
    http_daemon daemon;
    work_pool *pool;
    access_policy access;
    event_log *log;
    request_metrics metrics;
    gzip_cache compressed_assets;

    server_phase phase;
    double phase_start_time;
    uv_signal_t sigterm, sigint;
    uv_timer_t tick_timer;
    uv_prepare_t before_poll;

    LIST_HEAD(, http_connection) connections;
    size_t connection_count, max_connections;
    linger_set lingering;

    size_t accepted_count; /* of requests that are accepted and not yet complete */
    size_t buffered_bytes; /* of their bodies and replies */
    uint64_t id_prefix, id_counter;
} http_server;

typedef enum server_exit_reason {
    SERVER_STOPPED,
    SERVER_BAD_SETTING,
    SERVER_FAILED, /* a possibly transient error, such as a port in use */
} server_exit_reason;

/* Serves until SIGTERM or SIGINT, and then completes every accepted request. Prints an error if it
 * cannot start. */
[[nodiscard]] server_exit_reason server_run(const server_settings *settings);
