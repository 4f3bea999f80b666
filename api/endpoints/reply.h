/* The request parsing and reply completion that handlers share. */
#pragma once

#include "api/endpoints/endpoint.h"
#include "api/formats/request/map.h"

#define JSON_CONTENT_TYPE "application/json"

/* Replaces the contents of `reply`. */
void reply_set_problem(endpoint_reply *reply, const api_problem *problem);

/* Completes a reply whose body is written. If an allocation failed, it becomes `out_of_memory`. */
void reply_finish(endpoint_reply *reply, unsigned status, const char *content_type);

/* Starts `reply->body` as a JSON object. reply_finish_json ends it, with the status 200. */
json_writer reply_begin_json(endpoint_reply *reply);
void reply_finish_json(endpoint_reply *reply, json_writer *json);

/* Appends `warnings` to `reply->warnings`, for a format that has no field for them. */
void reply_add_warnings(endpoint_reply *reply, const tstar_warnings *warnings);

/* Fails with `cancelled` if worker_should_stop. */
[[nodiscard]] bool worker_check_cancellation(const endpoint_worker *worker, api_problem *problem);

/* Rejects a query parameter that has two values or is not in `names`: FIELD_NAMES, or nullptr. */
[[nodiscard]] bool request_check_query(const endpoint_request *request, const char *const *names,
                                       api_problem *problem);

/* Sets `*index` to the position in `choices` of a query parameter's value; 0 if it is absent. */
[[nodiscard]] bool request_read_choice(const endpoint_request *request, const char *name,
                                       const char *const *choices, int *index,
                                       api_problem *problem);

/* Both kinds of handler finish `reply` on success. */
typedef bool json_handler(const endpoint_request *request, const api_field *body,
                          endpoint_reply *reply, api_problem *problem);
typedef bool map_handler(const endpoint_request *request, const map_source *source,
                         const tstar_warnings *warnings, endpoint_reply *reply,
                         api_problem *problem);

/* Checks the query against `parameter_names`, parses the body and calls `handler`. Any failure
 * becomes the reply. */
void call_json_handler(json_handler *handler, const char *const *parameter_names,
                       const endpoint_request *request, endpoint_reply *reply);

/* Reads and validates a body that is a map object or a bare file, and calls `handler`. */
void call_map_handler(map_handler *handler, const endpoint_request *request, endpoint_reply *reply);
