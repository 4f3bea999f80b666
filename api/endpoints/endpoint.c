#include "api/endpoints/endpoint.h"

#include <stdarg.h>
#include <stdio.h>

const char *request_get_parameter(const endpoint_request *request, const char *name) {
    for (size_t i = 0; i < request->query_count; i++) {
        if (strcmp(request->query[i].name, name) == 0) {
            return request->query[i].value;
        }
    }
    return nullptr;
}

void reply_add_header(endpoint_reply *reply, const char *name, const char *format, ...) {
    if (reply->header_count == REPLY_MAX_HEADER_COUNT) {
        return;
    }
    reply_header *header = &reply->headers[reply->header_count++];
    header->name = name;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(header->value, sizeof header->value, format, arguments);
    va_end(arguments);
}

void reply_free(endpoint_reply *reply) {
    buffer_free(&reply->body);
    buffer_free(&reply->warnings);
    *reply = (endpoint_reply){};
}

bool worker_should_stop(const endpoint_worker *worker) {
    return worker->should_stop && worker->should_stop(worker->context);
}

void run_parallel_for(const endpoint_worker *worker, size_t count, parallel_task *task,
                      void *context) {
    if (worker->run_tasks) {
        worker->run_tasks(worker, count, task, context);
        return;
    }
    for (size_t i = 0; i < count && !worker_should_stop(worker); i++) {
        task(worker, i, context);
    }
}
