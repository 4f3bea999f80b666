/* The cause of a failed request, and its RFC 9457 problem document.
 *
 * A fallible function under api/ returns true on success, and otherwise sets `problem`. */
#pragma once

#include <stdarg.h>

#include "api/base/json_writer.h"
#include "tstar/map.h"

#define PROBLEM_CONTENT_TYPE "application/problem+json"
#define OUT_OF_MEMORY_DETAIL "Out of memory. Try again later."

/* Enumerator, HTTP status, code, title. */
#define PROBLEM_MAP(X)                                                                             \
    X(INVALID_JSON, 400, "invalid_json", "The body is not valid JSON")                             \
    X(BAD_REQUEST, 400, "bad_request", "The request is not valid HTTP")                            \
    X(UNAUTHORIZED, 401, "unauthorized", "A valid token is required")                              \
    X(FORBIDDEN, 403, "forbidden", "The origin or the host is not allowed")                        \
    X(NOT_FOUND, 404, "not_found", "There is no such endpoint")                                    \
    X(MAP_NOT_FOUND, 404, "map_not_found", "There is no such stored map")                          \
    X(TERRAIN_NOT_FOUND, 404, "terrain_not_found", "There is no such terrain")                     \
    X(METHOD_NOT_ALLOWED, 405, "method_not_allowed", "The method is not allowed")                  \
    X(REQUEST_TIMEOUT, 408, "request_timeout", "The request timed out")                            \
    X(BODY_TOO_LARGE, 413, "body_too_large", "The body is too large")                              \
    X(UNSUPPORTED_ENCODING, 415, "unsupported_encoding", "The body's encoding is not gzip")        \
    X(INVALID_REQUEST, 422, "invalid_request", "The request is not valid")                         \
    X(LIMIT_EXCEEDED, 422, "limit_exceeded", "The request exceeds a limit")                        \
    X(WIND_TOO_STRONG, 422, "wind_too_strong", "The wind is too strong for this vehicle")          \
    X(START_BLOCKED, 422, "start_blocked", "The start is blocked")                                 \
    X(GOAL_BLOCKED, 422, "goal_blocked", "The goal is blocked")                                    \
    X(VIA_BLOCKED, 422, "via_blocked", "A via point is blocked")                                   \
    X(STOP_BLOCKED, 422, "stop_blocked", "A stop is blocked")                                      \
    X(OUTSIDE_MAP, 422, "outside_map", "A pose is outside the map")                                \
    X(NO_PATH, 422, "no_path", "There is no path")                                                 \
    X(NOT_FLYABLE, 422, "not_flyable", "The predicted trajectory is not collision-free")           \
    X(NO_SLOT, 422, "no_slot", "There is no safe time to depart")                                  \
    X(CANCELLED, 499, "cancelled", "The client disconnected")                                      \
    X(INTERNAL_ERROR, 500, "internal_error", "The service failed one of its own checks")           \
    X(STORAGE_ERROR, 500, "storage_error", "A stored map or terrain could not be read or written") \
    X(OUT_OF_MEMORY, 503, "out_of_memory", "Out of memory")                                        \
    X(OVERLOADED, 503, "overloaded", "The service is overloaded")                                  \
    X(SHUTTING_DOWN, 503, "shutting_down", "The service is shutting down")                         \
    X(TIME_LIMIT_EXCEEDED, 504, "time_limit_exceeded", "The time limit was exceeded")

typedef enum problem_kind {
#define PROBLEM_ENUMERATOR(name, status, code, title) PROBLEM_##name,
    PROBLEM_MAP(PROBLEM_ENUMERATOR)
#undef PROBLEM_ENUMERATOR
    PROBLEM_KIND_COUNT
} problem_kind;

typedef struct api_problem {
    problem_kind kind;
    int line, column;  /* 1-based position of a JSON syntax error; otherwise 0 */
    char pointer[256]; /* RFC 6901 pointer to the invalid field; may be empty */
    char detail[640];  /* the cause and a hint, in complete sentences */

    /* Extension members of `no_path` and `not_flyable`. */
    bool has_proof_result, is_proved, has_coordinate;
    tstar_vec2 coordinate;
    size_t obstacle_name_bytes;
    char obstacle_names[512]; /* consecutive NUL-terminated strings */
} api_problem;

unsigned problem_get_http_status(problem_kind kind);
const char *problem_get_code(problem_kind kind);

/* Initializes a problem with no pointer. FIELD_FAIL also sets the pointer. */
[[gnu::format(printf, 3, 4)]] void problem_describe(api_problem *problem, problem_kind kind,
                                                    const char *format, ...);
[[gnu::format(printf, 3, 0)]] void problem_describe_v(api_problem *problem, problem_kind kind,
                                                      const char *format, va_list arguments);

/* Prefixes the detail with `name`, such as the name of a file. */
void problem_prepend_name(api_problem *problem, const char *name);

/* Describes a problem and evaluates to false, for `return PROBLEM_FAIL(...)`. It is a macro so that
 * static analysis sees the result. */
#define PROBLEM_FAIL(problem, kind, ...) (problem_describe((problem), (kind), __VA_ARGS__), false)
#define PROBLEM_INVALID(problem, ...) PROBLEM_FAIL((problem), PROBLEM_INVALID_REQUEST, __VA_ARGS__)
#define PROBLEM_FAIL_MEMORY(problem)                                                               \
    PROBLEM_FAIL((problem), PROBLEM_OUT_OF_MEMORY, OUT_OF_MEMORY_DETAIL)

/* Converts a library error, which may be nullptr. Its subject becomes a pointer such as /via/2. */
void problem_from_error(api_problem *problem, tstar_status status, const tstar_error *error);

/* Returns true for TSTAR_OK, and otherwise converts `error` to `problem`. */
[[nodiscard]] static inline bool problem_check_status(tstar_status status, const tstar_error *error,
                                                      api_problem *problem) {
    if (status != TSTAR_OK) {
        problem_from_error(problem, status, error);
    }
    return status == TSTAR_OK;
}

/* Sets the members `proved` and `obstacles` of a `no_path`. Names that do not fit are omitted. */
void problem_add_proof(api_problem *problem, bool is_proved, const tstar_obstacle *obstacles,
                       size_t obstacle_count);

/* Sets the members `place` and `obstacle` of a `not_flyable`. `zone_name` may be nullptr. */
void problem_add_collision(api_problem *problem, tstar_vec2 coordinate, const char *zone_name);

/* Appends the problem document. */
void problem_write(const api_problem *problem, api_buffer *out);
