#include "api/http/address.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>
#include <uv.h>

#include "api/http/settings.h"

static bool is_port(const char *text) {
    return *text && text[strspn(text, "0123456789")] == '\0' && strtol(text, nullptr, 10) <= 65535;
}

bool address_parse(const char *text, socket_address *address) {
    const char *colon = strrchr(text, ':');
    const bool is_bracketed = colon && text[0] == '[' && colon[-1] == ']';
    if (!colon || colon == text || !is_port(colon + 1) ||
        (!is_bracketed && strchr(text, ':') != colon)) {
        return settings_reject("--listen: '%s' is not HOST:PORT, such as 127.0.0.1:8080, "
                               "0.0.0.0:8080 or [::1]:8080",
                               text);
    }
    char host[NI_MAXHOST];
    snprintf(host, sizeof host, "%.*s", (int)(colon - text) - 2 * is_bracketed,
             text + is_bracketed);
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *results = nullptr;
    const int error_code = getaddrinfo(host, colon + 1, &hints, &results);
    if (error_code) {
        return settings_reject("--listen: cannot resolve '%s': %s", host, gai_strerror(error_code));
    }
    /* Prefer IPv4, which more clients use for "localhost". */
    const struct addrinfo *selected_info = results;
    while (selected_info->ai_family != AF_INET && selected_info->ai_next) {
        selected_info = selected_info->ai_next;
    }
    *address = (socket_address){.size = selected_info->ai_addrlen};
    memcpy(&address->storage, selected_info->ai_addr, selected_info->ai_addrlen);
    freeaddrinfo(results);
    return true;
}

int address_listen(socket_address *address) {
    struct sockaddr *generic_address = (struct sockaddr *)&address->storage;
    const int enable = 1;
    const int listener =
        socket(generic_address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener >= 0 &&
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &enable, sizeof enable) == 0 &&
        bind(listener, generic_address, address->size) == 0 && listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, generic_address, &address->size) == 0) {
        return listener;
    }
    const int error_code = errno;
    settings_reject("cannot listen on %s: %s; choose another address with --listen",
                    address_format(generic_address).text, strerror(error_code));
    if (listener >= 0) {
        close(listener);
    }
    return -error_code;
}

address_text address_format(const struct sockaddr *address) {
    address_text result;
    char host[INET6_ADDRSTRLEN] = "";
    uv_ip_name(address, host, sizeof host);
    /* The port has the same offset in sockaddr_in and sockaddr_in6. */
    snprintf(result.text, sizeof result.text, address->sa_family == AF_INET6 ? "[%s]:%u" : "%s:%u",
             host, ntohs(((const struct sockaddr_in *)address)->sin_port));
    return result;
}

bool address_is_loopback(const socket_address *address) {
    if (address->storage.ss_family == AF_INET6) {
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)&address->storage)->sin6_addr);
    }
    const struct sockaddr_in *ipv4_address = (const struct sockaddr_in *)&address->storage;
    return ntohl(ipv4_address->sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}
