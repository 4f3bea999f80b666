/* libmicrohttpd, driven by a libuv loop. Loop thread only. */
#pragma once

#include <microhttpd.h>
#include <uv.h>

#include "api/http/settings.h"

typedef struct daemon_callbacks {
    MHD_NotifyConnectionCallback on_connection;
    MHD_AccessHandlerCallback on_request;
    MHD_RequestCompletedCallback on_completed;
    void *context;
} daemon_callbacks;

/* The caller zero-initializes this struct. */
typedef struct http_daemon {
    struct MHD_Daemon *handle;
    uv_poll_t socket_poll;
    uv_check_t after_poll;
    uv_idle_t run_pending; /* while active, it keeps the poll from blocking */
    char *certificate, *key;
} http_daemon;

/* Takes ownership of `listener`. Prints an error and returns false on failure. */
[[nodiscard]] bool daemon_start(http_daemon *daemon, uv_loop_t *loop, int listener,
                                unsigned max_connections, const server_settings *settings,
                                const daemon_callbacks *callbacks);

/* Schedules MHD_run for this loop iteration. libmicrohttpd does not otherwise detect that a
 * connection has resumed, or that a connection slot is free. */
void daemon_schedule_run(http_daemon *daemon);

bool daemon_is_run_pending(const http_daemon *daemon);

void daemon_stop_listening(http_daemon *daemon);

/* Closes every connection. None may be suspended. */
void daemon_stop(http_daemon *daemon);
