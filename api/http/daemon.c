#include "api/http/daemon.h"

#include <unistd.h>

#define TLS_VERSIONS "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"

static void keep_poll_nonblocking(uv_idle_t *) {
}

/* Uses an idle handle, because libuv 1.44 reruns a 0 ms timer without polling in between. */
void daemon_schedule_run(http_daemon *daemon) {
    if (daemon->handle) {
        uv_idle_start(&daemon->run_pending, keep_poll_nonblocking);
    }
}

bool daemon_is_run_pending(const http_daemon *daemon) {
    return uv_is_active((const uv_handle_t *)&daemon->run_pending);
}

static void handle_socket_event(uv_poll_t *poll, int, int) {
    daemon_schedule_run(poll->data);
}

/* Runs after the poll, so that one MHD_run serves both socket events and finished jobs. */
static void run_daemon_if_pending(uv_check_t *check) {
    http_daemon *daemon = check->data;
    if (!daemon_is_run_pending(daemon)) {
        return;
    }
    uv_idle_stop(&daemon->run_pending);
    MHD_run(daemon->handle);
    /* libmicrohttpd has no connection timeouts set, so a timeout here means pending work. */
    MHD_UNSIGNED_LONG_LONG timeout = 0;
    if (MHD_get_timeout(daemon->handle, &timeout) == MHD_YES) {
        daemon_schedule_run(daemon);
    }
}

/* Replaces %00, which would truncate the string and make "/healthz%00x" match "/healthz". */
static size_t unescape_url(void *, struct MHD_Connection *, char *text) {
    const size_t size = MHD_http_unescape(text);
    for (size_t i = strlen(text); i < size; i++) {
        if (text[i] == '\0') {
            text[i] = '?';
        }
    }
    return size;
}

static bool read_credentials(http_daemon *daemon, const server_settings *settings) {
    if (!settings->tls_cert != !settings->tls_key) {
        return settings_reject("--tls-cert and --tls-key must be set together");
    }
    if (!settings->tls_cert) {
        return true;
    }
    daemon->certificate = settings_read_file("--tls-cert", settings->tls_cert);
    daemon->key =
        daemon->certificate ? settings_read_file("--tls-key", settings->tls_key) : nullptr;
    return daemon->key != nullptr;
}

bool daemon_start(http_daemon *daemon, uv_loop_t *loop, int listener, unsigned max_connections,
                  const server_settings *settings, const daemon_callbacks *callbacks) {
    if (!read_credentials(daemon, settings)) {
        close(listener);
        return false;
    }
    const bool uses_tls = daemon->key != nullptr;
    struct MHD_OptionItem tls_options[] = {
        {uses_tls ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, daemon->certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, daemon->key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_VERSIONS},
        {MHD_OPTION_END, 0, nullptr},
    };
    void *context = callbacks->context;
    /* clang-format off */
    daemon->handle = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME | (uses_tls ? MHD_USE_TLS : 0), 0, nullptr, nullptr,
        callbacks->on_request, context,
        MHD_OPTION_NOTIFY_CONNECTION, callbacks->on_connection, context,
        MHD_OPTION_NOTIFY_COMPLETED, callbacks->on_completed, context,
        MHD_OPTION_UNESCAPE_CALLBACK, unescape_url, nullptr,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_CONNECTION_LIMIT, max_connections,
        MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1,
        MHD_OPTION_ARRAY, tls_options,
        MHD_OPTION_END);
    /* clang-format on */
    if (!daemon->handle) {
        return settings_reject(uses_tls ? "--tls-cert and --tls-key must be PEM files with a "
                                          "certificate and its unencrypted key"
                                        : "libmicrohttpd could not start");
    }
    const int epoll_descriptor =
        MHD_get_daemon_info(daemon->handle, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    uv_poll_init(loop, &daemon->socket_poll, epoll_descriptor);
    uv_check_init(loop, &daemon->after_poll);
    uv_idle_init(loop, &daemon->run_pending);
    daemon->socket_poll.data = daemon->after_poll.data = daemon;
    uv_poll_start(&daemon->socket_poll, UV_READABLE, handle_socket_event);
    uv_check_start(&daemon->after_poll, run_daemon_if_pending);
    daemon_schedule_run(daemon);
    return true;
}

void daemon_stop_listening(http_daemon *daemon) {
    const MHD_socket listener = MHD_quiesce_daemon(daemon->handle);
    if (listener != MHD_INVALID_SOCKET) {
        close(listener); /* otherwise new clients would block in its backlog */
    }
}

void daemon_stop(http_daemon *daemon) {
    struct MHD_Daemon *handle = daemon->handle;
    if (handle) {
        daemon->handle = nullptr;
        uv_close((uv_handle_t *)&daemon->socket_poll, nullptr);
        uv_close((uv_handle_t *)&daemon->after_poll, nullptr);
        uv_close((uv_handle_t *)&daemon->run_pending, nullptr);
        MHD_stop_daemon(handle);
    }
    free(daemon->certificate);
    free(daemon->key);
}
