/* A log of JSON lines. A dedicated thread writes it, so a stalled reader causes dropped lines
 * instead of blocking the loop. Call every function from the loop thread. */
#pragma once

#include "api/base/json_writer.h"

typedef struct event_log event_log;

/* Returns nullptr if allocation or thread creation fails. */
[[nodiscard]] event_log *log_open(int descriptor);

/* Flushes the pending lines, with a timeout of one second. */
void log_close(event_log *log);

/* Starts a line. Write its other members to the result, and then call log_end_line. */
json_writer *log_begin_line(event_log *log, const char *level, const char *event);
void log_end_line(event_log *log);

/* Writes a complete line with `level`, `event` and `message`. */
void log_message(event_log *log, const char *level, const char *event, const char *message);

uint64_t log_get_dropped_count(const event_log *log);
