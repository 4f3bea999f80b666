/* Client connections: libmicrohttpd's callbacks, and the timeouts that it does not enforce. Loop
 * thread only. */
#pragma once

#include "api/http/server.h"

/* Connections accepted beyond the limit, only to be rejected or to serve a probe. */
constexpr size_t MAX_EXCESS_CONNECTION_COUNT = 64;

daemon_callbacks connection_get_callbacks(http_server *server);

/* The pool_callback: resumes the suspended connection that owns `job`. */
void connection_resume(pool_job *job);

/* Closes connections that have timed out or reached EOF, and cancels the jobs of disconnected
 * clients. Returns the number of connections with a request in progress. */
size_t connections_enforce_timeouts(http_server *server, double now);

/* Cancels every job, and aborts every request that is still being received. */
void connections_cancel_all(http_server *server);
