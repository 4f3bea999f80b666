/* Every fallible function returns a status; results go through pointers. */
#ifndef TSTAR_STATUS_H
#define TSTAR_STATUS_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Later versions may add statuses and subjects, at the end. */
#define TSTAR_STATUS_MAP(X)                                                                        \
    X(OK, "ok", "Success")                                                                         \
    X(INVALID_ARGUMENT, "invalid_request", "The request is not valid")                             \
    X(LIMIT_EXCEEDED, "limit_exceeded", "The request is past a limit")                             \
    X(WIND_TOO_STRONG, "wind_too_strong", "The wind is too strong for this vehicle")               \
    X(START_BLOCKED, "start_blocked", "The start is blocked")                                      \
    X(GOAL_BLOCKED, "goal_blocked", "The goal is blocked")                                         \
    X(VIA_BLOCKED, "via_blocked", "A via point is blocked")                                        \
    X(OUTSIDE_MAP, "outside_map", "A pose is outside the map")                                     \
    X(NO_PATH, "no_path", "There is no path")                                                      \
    X(TIME_LIMIT_EXCEEDED, "time_limit_exceeded", "No path was found in time")                     \
    X(CANCELLED, "cancelled", "The caller stopped the work")                                       \
    X(OUT_OF_MEMORY, "out_of_memory", "Memory ran out")                                            \
    X(INTERNAL_ERROR, "internal_error", "The planner failed one of its own checks")                \
    X(NOT_FLYABLE, "not_flyable", "The autopilot would not fly this clear")                        \
    X(STOP_BLOCKED, "stop_blocked", "A stop is blocked")                                           \
    X(NO_SLOT, "no_slot", "There is no safe time to depart")

typedef enum tstar_status {
#define TSTAR_STATUS_ENUMERATOR(name, code, text) TSTAR_##name,
    TSTAR_STATUS_MAP(TSTAR_STATUS_ENUMERATOR)
#undef TSTAR_STATUS_ENUMERATOR
} tstar_status;

/* The part of the input that is at fault. */
typedef enum tstar_subject {
    TSTAR_SUBJECT_NONE,
    TSTAR_SUBJECT_VEHICLE,
    TSTAR_SUBJECT_WIND,
    TSTAR_SUBJECT_MAP,
    TSTAR_SUBJECT_ZONE, /* with an index */
    TSTAR_SUBJECT_START,
    TSTAR_SUBJECT_GOAL,
    TSTAR_SUBJECT_VIA,    /* with an index */
    TSTAR_SUBJECT_SOURCE, /* with an index */
    TSTAR_SUBJECT_TARGET, /* with an index */
    TSTAR_SUBJECT_CLEARANCE,
    TSTAR_SUBJECT_EPSILON,
    TSTAR_SUBJECT_ANYTIME,
    TSTAR_SUBJECT_TUNING,
    TSTAR_SUBJECT_FRAME, /* of a new mission's altitudes */
    TSTAR_SUBJECT_LANDING,
    TSTAR_SUBJECT_ALTITUDE,
    TSTAR_SUBJECT_STOP, /* with an index */
    TSTAR_SUBJECT_SEPARATION,
    TSTAR_SUBJECT_TRAFFIC, /* with an index */
    TSTAR_SUBJECT_DEPARTURE,
} tstar_subject;

#define TSTAR_ERROR_DETAIL_SIZE 384

/* Filled in when a status is not TSTAR_OK. Functions that take one also accept NULL. */
typedef struct tstar_error {
    tstar_subject subject;
    size_t index;                         /* from 0 */
    char detail[TSTAR_ERROR_DETAIL_SIZE]; /* the cause and the mend, in UTF-8 */
} tstar_error;

/* A stable identifier, such as "no_path". */
const char *tstar_status_code(tstar_status status);

/* A short sentence for people. */
const char *tstar_status_text(tstar_status status);

/* What a caller should know about an answer that is otherwise good. All zeros is an empty list.
 * Functions that add to one also accept NULL. */
typedef struct tstar_warnings {
    char **items; /* whole sentences, in UTF-8 */
    size_t count, capacity;
    bool incomplete; /* one was lost for want of memory, so do not rely on the answer */
} tstar_warnings;

#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
void tstar_warnings_add(tstar_warnings *warnings, const char *format, ...);
void tstar_warnings_add_all(tstar_warnings *warnings, const tstar_warnings *more);

/* Leaves an empty list. */
void tstar_warnings_free(tstar_warnings *warnings);

#ifdef __cplusplus
}
#endif

#endif
