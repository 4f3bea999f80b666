/* Lingering close. Closing a socket with unread data resets the connection, so a client that is
 * still sending would never receive its rejection. Such a socket is drained for a few seconds
 * first. Loop thread only. */
#pragma once

#include <uv.h>

constexpr size_t LINGER_MAX_SOCKET_COUNT = 64;

typedef struct lingering_socket {
    uv_poll_t poll;
    int socket;
    double deadline; /* 0 if the entry is free */
} lingering_socket;

/* A zeroed set is empty. */
typedef struct linger_set {
    lingering_socket entries[LINGER_MAX_SOCKET_COUNT];
} linger_set;

/* Adds a duplicate of `socket`, unless the set is full. */
void linger_add_socket(linger_set *set, uv_loop_t *loop, int socket, double now);

/* Returns the number of sockets that remain open. */
size_t linger_close_expired(linger_set *set, double now);
