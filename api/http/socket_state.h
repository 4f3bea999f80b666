/* TCP state that the kernel reports and libmicrohttpd does not. */
#pragma once

/* The time since the client last sent data; INFINITY if it never has. */
double socket_get_idle_seconds(int socket);

/* Also returns true if `socket` is half-closed, which is indistinguishable from a closed one. */
bool socket_is_disconnected(int socket);

/* Whether the client has closed its side, and all of its data has been read. */
bool socket_is_at_eof(int socket);
