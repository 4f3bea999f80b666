/* Socket addresses, written HOST:PORT. */
#pragma once

#include <sys/socket.h>

typedef struct socket_address {
    struct sockaddr_storage storage;
    socklen_t size;
} socket_address;

typedef struct address_text {
    char text[80];
} address_text;

/* On failure, both print an error and return false or -errno. An IPv6 host is in brackets. */
[[nodiscard]] bool address_parse(const char *text, socket_address *address);
[[nodiscard]] int address_listen(socket_address *address); /* replaces a port of 0 */

address_text address_format(const struct sockaddr *address);
bool address_is_loopback(const socket_address *address);
