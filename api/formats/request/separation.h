/* The fields of a batch that separate its flights. */
#pragma once

#include "api/base/fields.h"
#include "tstar/fleet.h"

/* The scheduling members of a plan in a batch, for use in FIELD_NAMES. */
#define DEPARTURE_FIELDS "departure", "max_delay"

typedef struct batch_separation {
    bool is_enabled;
    double horizontal, vertical; /* `vertical` is INFINITY if it is missing */
    tstar_timetable *timetable;  /* nullptr until it is known whether positions are geographic */
} batch_separation;

/* Reads `separation` and `traffic`. The caller destroys the timetable, even after a failure. */
[[nodiscard]] bool separation_read(const api_field *batch, batch_separation *separation,
                                   api_problem *problem);

/* Creates `separation->timetable` if it is nullptr. */
[[nodiscard]] bool separation_ensure_timetable(batch_separation *separation, bool is_geographic,
                                               api_problem *problem);

/* Reads a plan's `departure` and `max_delay`. */
[[nodiscard]] bool separation_read_departure(const batch_separation *separation,
                                             const api_field *plan, double *earliest_time,
                                             double *max_delay, api_problem *problem);
