/* Reporting and propagating errors in the library. */
#pragma once

#include "tstar/status.h"

/* Fills in `error`, which may be nullptr. */
[[gnu::format(printf, 4, 5)]] void error_describe(tstar_error *error, tstar_subject subject,
                                                  size_t index, const char *format, ...);

/* The precision for printing a user's `name` with "%.*s": it truncates a long name at a UTF-8
 * character boundary. */
int error_get_name_length(const char *name);

/* Describes an error and evaluates to `status`, for `return ERROR_SET(...)`. It is a macro so that
 * static analysis sees the returned status. */
#define ERROR_SET(error, status, subject, ...)                                                     \
    (error_describe((error), (subject), 0, __VA_ARGS__), (status))

#define ERROR_OUT_OF_MEMORY(error)                                                                 \
    ERROR_SET((error), TSTAR_OUT_OF_MEMORY, TSTAR_SUBJECT_NONE, "Out of memory. Try again later.")

/* Returns the status of `call` from the enclosing function, unless it is TSTAR_OK. */
#define RETURN_IF_ERROR(call)                                                                      \
    do {                                                                                           \
        const tstar_status call_status = (call);                                                   \
        if (call_status != TSTAR_OK) {                                                             \
            return call_status;                                                                    \
        }                                                                                          \
    } while (false)

/* For a function that owns resources: stores the result of `call` in `status`, and jumps to the
 * label `cleanup` unless it is TSTAR_OK. */
#define CLEANUP_IF_ERROR(status, call)                                                             \
    do {                                                                                           \
        (status) = (call);                                                                         \
        if ((status) != TSTAR_OK) {                                                                \
            goto cleanup;                                                                          \
        }                                                                                          \
    } while (false)
