#include "tests/support/client.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

constexpr int SOCKET_TIMEOUT_S = 90;

int client_connect(int port) {
    const struct sockaddr_in address = {.sin_family = AF_INET,
                                        .sin_port = htons((uint16_t)port),
                                        .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    const struct timeval timeout = {.tv_sec = SOCKET_TIMEOUT_S};
    const int enabled = 1;
    const int peer = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    setsockopt(peer, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(peer, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    setsockopt(peer, IPPROTO_TCP, TCP_NODELAY, &enabled, sizeof enabled);
    if (connect(peer, (const struct sockaddr *)&address, sizeof address) != 0) {
        close(peer);
        return -1;
    }
    return peer;
}

static bool send_bytes(int socket, const char *bytes, size_t size, int flags) {
    while (size > 0) {
        const ssize_t sent_size = send(socket, bytes, size, flags | MSG_NOSIGNAL);
        if (sent_size <= 0) {
            return false;
        }
        bytes += sent_size;
        size -= (size_t)sent_size;
    }
    return true;
}

bool client_write(int socket, const char *bytes, size_t size) {
    return send_bytes(socket, bytes, size, 0);
}

bool client_send(int socket, const client_request *request) {
    const char *default_method = request->body ? "POST" : "GET";
    const size_t size =
        request->body && !request->body_size ? strlen(request->body) : request->body_size;
    char *head = nullptr;
    if (asprintf(&head, "%s %s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %zu\r\n%s\r\n",
                 request->method ? request->method : default_method, request->path, size,
                 request->headers ? request->headers : "") < 0) {
        abort();
    }
    const bool is_sent = send_bytes(socket, head, strlen(head), size ? MSG_MORE : 0) &&
                         client_write(socket, request->body, size);
    free(head);
    return is_sent;
}

const char *client_get_header(const client_reply *reply, const char *name) {
    static thread_local char value[1024];
    snprintf(value, sizeof value, "\r\n%s: ", name);
    const char *line = strcasestr(reply->head, value);
    const char *start = line ? line + strlen(value) : "";
    snprintf(value, sizeof value, "%.*s", (int)strcspn(start, "\r"), start);
    return value;
}

/* Peeks, so that the body stays in the socket. */
static bool receive_head(int socket, client_reply *reply) {
    const char *end = nullptr;
    for (size_t size = 0; !end;) {
        char *cursor = reply->head + size;
        ssize_t length = recv(socket, cursor, sizeof reply->head - 1 - size, MSG_PEEK);
        if (length <= 0) {
            return false;
        }
        end = strstr(reply->head, "\r\n\r\n");
        length = recv(socket, cursor, (size_t)(end ? end + 4 - cursor : length), MSG_WAITALL);
        if (length <= 0) {
            return false;
        }
        size += (size_t)length;
        reply->head[size] = '\0'; /* NOLINT(clang-analyzer-security.ArrayBound): recv is bounded */
    }
    return true;
}

static client_reply receive_reply(int socket, bool has_body) {
    client_reply reply = {};
    bool is_complete = receive_head(socket, &reply);
    if (is_complete && has_body) {
        reply.body_size = strtoul(client_get_header(&reply, "Content-Length"), nullptr, 10);
    }
    reply.body = calloc(reply.body_size + 1, 1);
    if (!reply.body) {
        abort();
    }
    for (size_t size = 0; is_complete && size < reply.body_size;) {
        const ssize_t length = recv(socket, reply.body + size, reply.body_size - size, 0);
        is_complete = length > 0;
        size += (size_t)length;
    }
    reply.status = is_complete ? (int)strtol(reply.head + strlen("HTTP/1.1"), nullptr, 10) : 0;
    return reply;
}

client_reply client_receive(int socket) {
    return receive_reply(socket, true);
}

void client_parse_json(client_reply *reply) {
    reply->json = json_loadb(reply->body, reply->body_size, 0, nullptr);
}

client_reply client_call(int port, const client_request *request) {
    const int socket = client_connect(port);
    client_send(socket, request); /* The server may reject the request before the body is sent. */
    client_reply reply =
        receive_reply(socket, !request->method || strcmp(request->method, "HEAD") != 0);
    close(socket);
    client_parse_json(&reply);
    return reply;
}

client_reply client_get(int port, const char *path) {
    return client_call(port, &(client_request){.path = path});
}

client_reply client_post(int port, const char *path, const char *body) {
    return client_call(port, &(client_request){.path = path, .body = body});
}

void client_reply_free(client_reply *reply) {
    free(reply->body);
    json_decref(reply->json);
    *reply = (client_reply){};
}

const char *client_get_problem_code(const client_reply *reply) {
    const char *code = json_string_value(json_object_get(reply->json, "code"));
    return code ? code : "";
}
