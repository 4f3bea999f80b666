/* A small blocking HTTP/1.1 client for servers on loopback. Any thread may use it. */
#pragma once

#include <jansson.h>
#include <stddef.h>

typedef struct client_request {
    const char *method; /* nullptr is POST with a body, and GET without */
    const char *path;
    const char *headers; /* complete lines, each ending in "\r\n"; may be nullptr */
    const char *body;
    size_t body_size; /* 0 is strlen(body) */
} client_request;

/* Every reply must be freed with client_reply_free, including one with status 0. */
typedef struct client_reply {
    int status;      /* 0 if no complete reply arrived */
    char head[4096]; /* the status line and the headers */
    char *body;      /* never nullptr; NUL-terminated */
    size_t body_size;
    json_t *json; /* the body when it is JSON, and otherwise nullptr; client_receive leaves it
                     nullptr */
} client_reply;

/* Sends `request` on a new connection and returns the reply. */
client_reply client_call(int port, const client_request *request);
client_reply client_get(int port, const char *path);
client_reply client_post(int port, const char *path, const char *body);
void client_reply_free(client_reply *reply);

/* Returns the value of header `name`, or "". Valid until this thread's next call. */
const char *client_get_header(const client_reply *reply, const char *name);

/* The `code` of a problem document, or "". */
const char *client_get_problem_code(const client_reply *reply);

/* The steps of a call, for persistent connections and protocol violations. The socket is -1 on
 * failure, and the caller closes it. Requests must not be pipelined. */
int client_connect(int port);
bool client_write(int socket, const char *bytes, size_t size);
bool client_send(int socket, const client_request *request);
client_reply client_receive(int socket);
void client_parse_json(client_reply *reply);
