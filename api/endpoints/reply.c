#include "api/endpoints/reply.h"

#include "api/base/document.h"
#include "api/base/suggest.h"

/* The reply body if allocation of the problem document fails. */
static const char OUT_OF_MEMORY_BODY[] =
    "{\"title\":\"Out of memory\",\"status\":503,\"code\":\"out_of_memory\","
    "\"detail\":\"" OUT_OF_MEMORY_DETAIL "\"}";

void reply_set_problem(endpoint_reply *reply, const api_problem *problem) {
    buffer_free(&reply->warnings);
    buffer_free(&reply->body);
    problem_write(problem, &reply->body);
    const problem_kind kind = reply->body.failed ? PROBLEM_OUT_OF_MEMORY : problem->kind;
    reply->static_body = reply->body.failed ? OUT_OF_MEMORY_BODY : nullptr;
    reply->static_size = reply->body.failed ? sizeof OUT_OF_MEMORY_BODY - 1 : 0;
    reply->header_count = 0;
    reply->status = problem_get_http_status(kind);
    reply->code = problem_get_code(kind);
    reply->content_type = PROBLEM_CONTENT_TYPE;
}

void reply_finish(endpoint_reply *reply, unsigned status, const char *content_type) {
    reply->status = status;
    reply->content_type = content_type;
    if (reply->body.failed || reply->warnings.failed) {
        reply_set_problem(reply,
                          &(api_problem){PROBLEM_OUT_OF_MEMORY, .detail = OUT_OF_MEMORY_DETAIL});
    }
}

json_writer reply_begin_json(endpoint_reply *reply) {
    json_writer json = {.out = &reply->body};
    json_begin_object(&json, nullptr);
    return json;
}

void reply_finish_json(endpoint_reply *reply, json_writer *json) {
    json_end_object(json);
    reply_finish(reply, 200, JSON_CONTENT_TYPE);
}

void reply_add_warnings(endpoint_reply *reply, const tstar_warnings *warnings) {
    for (size_t i = 0; i < warnings->count; i++) {
        for (const char *cursor = warnings->items[i]; *cursor; cursor++) {
            buffer_append(&reply->warnings, *cursor == '\n' ? " " : cursor, 1);
        }
        buffer_append_char(&reply->warnings, '\n');
    }
    reply->warnings.failed |= warnings->incomplete;
}

bool worker_check_cancellation(const endpoint_worker *worker, api_problem *problem) {
    return !worker_should_stop(worker) ||
           PROBLEM_FAIL(problem, PROBLEM_CANCELLED, "The request was cancelled.");
}

bool request_check_query(const endpoint_request *request, const char *const *names,
                         api_problem *problem) {
    for (size_t i = 0; i < request->query_count; i++) {
        const query_parameter *parameter = &request->query[i];
        if (!names || names_find_index(names, parameter->name) < 0) {
            return PROBLEM_INVALID(
                problem, "This endpoint has no query parameter \"%.60s\". %s", parameter->name,
                names ? names_suggest(names, parameter->name).text : "Remove it.");
        }
        const char *first_value = request_get_parameter(request, parameter->name);
        if (strcmp(first_value, parameter->value) != 0) {
            return PROBLEM_INVALID(
                problem, "%s has two values in the query, \"%.60s\" and \"%.60s\"; expected one.",
                parameter->name, first_value, parameter->value);
        }
    }
    return true;
}

bool request_read_choice(const endpoint_request *request, const char *name,
                         const char *const *choices, int *index, api_problem *problem) {
    const char *value = request_get_parameter(request, name);
    *index = value ? names_find_index(choices, value) : 0;
    return *index >= 0 ||
           PROBLEM_INVALID(problem,
                           "The query parameter %s is invalid: there is no %s \"%.60s\". %s", name,
                           strcmp(name, "format") == 0 ? name : "value", value,
                           names_suggest(choices, value).text);
}

void call_json_handler(json_handler *handler, const char *const *parameter_names,
                       const endpoint_request *request, endpoint_reply *reply) {
    api_problem problem;
    api_document document;
    if (!request_check_query(request, parameter_names, &problem) ||
        !document_parse(request->body, request->body_size, request->services->limits, &document,
                        &problem)) {
        reply_set_problem(reply, &problem);
        return;
    }
    const api_field body = field_from_root(document.root);
    if (!handler(request, &body, reply, &problem)) {
        reply_set_problem(reply, &problem);
    }
    document_free(&document);
}
