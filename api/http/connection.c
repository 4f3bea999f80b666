#include "api/http/connection.h"

#include "api/http/exchange.h"
#include "api/http/socket_state.h"
#include "service/base/cancellation.h"

constexpr double EXCESS_TIMEOUT_S = 1;
constexpr double EOF_CHECK_INTERVAL_S = 0.5;
constexpr double DISCONNECT_CHECK_INTERVAL_S = 0.04;
constexpr double TCP_CLOCK_TOLERANCE_S = 0.02;

typedef enum connection_state {
    CONNECTION_IDLE,
    CONNECTION_RECEIVING,
    CONNECTION_SUSPENDED, /* the pool owns the job */
    CONNECTION_RESUMED,
    CONNECTION_SENDING,
    CONNECTION_ABORTED,
} connection_state;

/* Allocated and freed by handle_connection_event. */
typedef struct http_connection {
    http_exchange exchange; /* must be first: see connection_resume */
    int socket;
    connection_state state;
    double state_start_time, last_check_time;
    bool has_served_request;
    bool is_excess;    /* accepted beyond max_connections */
    bool needs_linger; /* the client may still be sending */
    LIST_ENTRY(http_connection) link;
} http_connection;

static void set_state(http_connection *connection, connection_state state) {
    connection->state = state;
    connection->state_start_time = connection->last_check_time = get_monotonic_seconds();
}

static void handle_connection_event(void *context, struct MHD_Connection *handle, void **user_data,
                                    enum MHD_ConnectionNotificationCode event) {
    http_server *server = context;
    http_connection *connection = *user_data;
    if (event == MHD_CONNECTION_NOTIFY_CLOSED) {
        if (connection) {
            if (connection->needs_linger) {
                linger_add_socket(&server->lingering, &server->loop, connection->socket,
                                  get_monotonic_seconds());
            }
            LIST_REMOVE(connection, link);
            server->connection_count--;
            free(connection);
        }
        daemon_schedule_run(&server->daemon);
        return;
    }
    const int socket =
        MHD_get_connection_info(handle, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    *user_data = connection = calloc(1, sizeof *connection);
    if (!connection) {
        shutdown(socket, SHUT_RDWR);
        return;
    }
    connection->exchange.server = server;
    connection->socket = socket;
    connection->is_excess = ++server->connection_count > server->max_connections;
    set_state(connection, CONNECTION_IDLE);
    LIST_INSERT_HEAD(&server->connections, connection, link);
}

static enum MHD_Result send_reply(http_connection *connection) {
    http_server *server = connection->exchange.server;
    set_state(connection, CONNECTION_SENDING);
    const bool closes_connection =
        connection->is_excess || connection->needs_linger || server->phase != PHASE_SERVING;
    return exchange_send_reply(&connection->exchange, closes_connection) ? MHD_YES : MHD_NO;
}

static enum MHD_Result begin_request(http_connection *connection, const request_head *head) {
    http_server *server = connection->exchange.server;
    if (connection->state == CONNECTION_IDLE) {
        set_state(connection, CONNECTION_RECEIVING);
    }
    connection->is_excess &= server->connection_count > server->max_connections;
    if (exchange_begin(&connection->exchange, head, connection->is_excess)) {
        return MHD_YES;
    }
    connection->needs_linger = true;
    return send_reply(connection);
}

/* Called for the headers, for each part of the body, at its end, and again after resuming. */
static enum MHD_Result handle_request_event(void *, struct MHD_Connection *handle, const char *path,
                                            const char *method, const char *, const char *bytes,
                                            size_t *size, void **user_data) {
    http_connection *connection = *user_data;
    if (!connection) {
        connection =
            MHD_get_connection_info(handle, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
        if (!connection || connection->state == CONNECTION_ABORTED) {
            return MHD_NO;
        }
        *user_data = connection;
        return begin_request(connection, &(request_head){handle, method, path});
    }
    if (connection->state == CONNECTION_RESUMED) {
        return send_reply(connection);
    }
    if (connection->state != CONNECTION_RECEIVING) {
        return connection->state == CONNECTION_ABORTED ? MHD_NO : MHD_YES;
    }
    if (*size > 0) {
        if (!exchange_receive(&connection->exchange, bytes, *size)) {
            exchange_send_abort(&connection->exchange, connection->socket);
            connection->needs_linger = true;
            return MHD_NO;
        }
        *size = 0;
        return MHD_YES;
    }
    if (!exchange_dispatch(&connection->exchange)) {
        return send_reply(connection);
    }
    set_state(connection, CONNECTION_SUSPENDED);
    MHD_suspend_connection(handle);
    return MHD_YES;
}

void connection_resume(pool_job *job) {
    http_connection *connection = (http_connection *)job;
    exchange_finish_job(&connection->exchange);
    connection->state = CONNECTION_RESUMED;
    MHD_resume_connection(connection->exchange.head.handle);
    daemon_schedule_run(&connection->exchange.server->daemon);
}

static void handle_request_completion(void *, struct MHD_Connection *, void **user_data,
                                      enum MHD_RequestTerminationCode termination) {
    http_connection *connection = *user_data;
    if (connection) {
        const bool is_delivered = termination == MHD_REQUEST_TERMINATED_COMPLETED_OK;
        exchange_end(&connection->exchange, is_delivered);
        set_state(connection, is_delivered ? CONNECTION_IDLE : CONNECTION_ABORTED);
        connection->has_served_request = true;
        *user_data = nullptr;
    }
}

daemon_callbacks connection_get_callbacks(http_server *server) {
    return (daemon_callbacks){handle_connection_event, handle_request_event,
                              handle_request_completion, server};
}

/* libmicrohttpd then reads EOF, and closes the connection itself. */
static void abort_connection(http_connection *connection) {
    shutdown(connection->socket, SHUT_RDWR);
    set_state(connection, CONNECTION_ABORTED);
}

/* libmicrohttpd reports nothing until the headers are complete, so this queries the kernel. */
static bool has_begun_request(const http_connection *connection, double now) {
    const double idle_start_time = connection->state_start_time + TCP_CLOCK_TOLERANCE_S;
    const double last_data_time = now - socket_get_idle_seconds(connection->socket);
    return last_data_time > (connection->has_served_request ? idle_start_time : -INFINITY);
}

/* libmicrohttpd misses an EOF that arrives together with the last bytes. */
static void check_receive_state(http_connection *connection, double now) {
    connection->last_check_time = now;
    if (socket_is_at_eof(connection->socket)) {
        abort_connection(connection);
    } else if (connection->state == CONNECTION_IDLE && has_begun_request(connection, now)) {
        set_state(connection, CONNECTION_RECEIVING);
    }
}

static void enforce_timeouts(http_connection *connection, double now) {
    const server_settings *settings = connection->exchange.server->settings;
    const connection_state state = connection->state;
    const size_t timeout_ms =
        state == CONNECTION_IDLE ? settings->idle_timeout_ms : settings->transfer_timeout_ms;
    const double timeout_s = connection->is_excess ? EXCESS_TIMEOUT_S : (double)timeout_ms / 1000;
    const double check_age_s = now - connection->last_check_time;
    if (state == CONNECTION_RESUMED || state == CONNECTION_ABORTED) {
        return;
    }
    if (state == CONNECTION_SUSPENDED) {
        /* libmicrohttpd does not poll a suspended connection. */
        if (check_age_s > DISCONNECT_CHECK_INTERVAL_S) {
            connection->last_check_time = now;
            if (socket_is_disconnected(connection->socket)) {
                exchange_cancel(&connection->exchange, PROBLEM_CANCELLED);
            }
        }
    } else if (now - connection->state_start_time > timeout_s) {
        if (state == CONNECTION_RECEIVING) {
            exchange_send_abort(&connection->exchange, connection->socket);
        }
        abort_connection(connection);
    } else if (state != CONNECTION_SENDING && check_age_s > EOF_CHECK_INTERVAL_S) {
        check_receive_state(connection, now);
    }
}

size_t connections_enforce_timeouts(http_server *server, double now) {
    size_t active_count = 0;
    http_connection *connection = nullptr;
    LIST_FOREACH(connection, &server->connections, link) {
        enforce_timeouts(connection, now);
        active_count += connection->state != CONNECTION_IDLE;
    }
    return active_count;
}

void connections_cancel_all(http_server *server) {
    http_connection *connection = nullptr;
    LIST_FOREACH(connection, &server->connections, link) {
        if (connection->state == CONNECTION_SUSPENDED) {
            exchange_cancel(&connection->exchange, PROBLEM_SHUTTING_DOWN);
        } else if (connection->state == CONNECTION_RECEIVING) {
            abort_connection(connection);
        }
    }
}
