#include "api/http/linger.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

constexpr double LINGER_TIMEOUT_S = 5;

static void release_entry(uv_handle_t *poll) {
    lingering_socket *entry = poll->data;
    close(entry->socket);
    entry->deadline = 0;
}

static void close_entry(lingering_socket *entry) {
    if (!uv_is_closing((uv_handle_t *)&entry->poll)) {
        uv_close((uv_handle_t *)&entry->poll, release_entry);
    }
}

static void drain_socket(uv_poll_t *poll, int status, int) {
    static char buffer[65536];
    lingering_socket *entry = poll->data;
    const ssize_t byte_count = recv(entry->socket, buffer, sizeof buffer, MSG_TRUNC);
    if (status != 0 || byte_count == 0 || (byte_count < 0 && errno != EAGAIN && errno != EINTR)) {
        close_entry(entry);
    }
}

void linger_add_socket(linger_set *set, uv_loop_t *loop, int socket, double now) {
    lingering_socket *entry = set->entries;
    while (entry->deadline != 0) {
        if (++entry == set->entries + LINGER_MAX_SOCKET_COUNT) {
            return;
        }
    }
    entry->socket = fcntl(socket, F_DUPFD_CLOEXEC, 0);
    if (entry->socket < 0) {
        return;
    }
    if (uv_poll_init_socket(loop, &entry->poll, entry->socket) != 0) {
        close(entry->socket);
        return;
    }
    entry->poll.data = entry;
    entry->deadline = now + LINGER_TIMEOUT_S;
    shutdown(entry->socket, SHUT_WR);
    uv_poll_start(&entry->poll, UV_READABLE, drain_socket);
}

size_t linger_close_expired(linger_set *set, double now) {
    size_t open_count = 0;
    for (size_t i = 0; i < LINGER_MAX_SOCKET_COUNT; i++) {
        lingering_socket *entry = &set->entries[i];
        if (entry->deadline > now) {
            open_count++;
        } else if (entry->deadline != 0) {
            close_entry(entry);
        }
    }
    return open_count;
}
