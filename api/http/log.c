#include "api/http/log.h"

#include <pthread.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "api/base/descriptor.h"

constexpr size_t BUFFER_BYTES = 1 << 20;
constexpr unsigned BATCH_DELAY_US = 5000; /* under load, many lines share one write */

struct event_log {
    int descriptor;
    pthread_t writer;

    /* Loop thread only. */
    api_buffer line;
    json_writer json;
    time_t timestamp_second;
    char timestamp[32];
    uint64_t dropped_count;

    /* Guarded by `lock`. The loop fills one buffer while the writer thread writes the other. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    char *active_buffer;
    size_t active_bytes;
    bool is_closing;

    char buffers[2][BUFFER_BYTES];
};

static void *write_buffers(void *context) {
    event_log *log = context;
    for (;;) {
        pthread_mutex_lock(&log->lock);
        while (log->active_bytes == 0 && !log->is_closing) {
            pthread_cond_wait(&log->changed, &log->lock);
        }
        const char *buffer = log->active_buffer;
        const size_t size = log->active_bytes;
        const bool is_closing = log->is_closing;
        log->active_buffer = log->buffers[buffer == log->buffers[0]];
        log->active_bytes = 0;
        pthread_mutex_unlock(&log->lock);

        descriptor_write_all(log->descriptor, buffer, size);
        if (is_closing) {
            return nullptr;
        }
        usleep(BATCH_DELAY_US);
    }
}

event_log *log_open(int descriptor) {
    event_log *log = calloc(1, sizeof *log);
    if (!log) {
        return nullptr;
    }
    log->descriptor = descriptor;
    log->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    log->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    log->active_buffer = log->buffers[0];
    if (pthread_create(&log->writer, nullptr, write_buffers, log) != 0) {
        free(log);
        return nullptr;
    }
    return log;
}

void log_close(event_log *log) {
    pthread_mutex_lock(&log->lock);
    log->is_closing = true;
    pthread_cond_signal(&log->changed);
    pthread_mutex_unlock(&log->lock);

    buffer_free(&log->line);
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += 1;
    if (pthread_timedjoin_np(log->writer, nullptr, &deadline) == 0) {
        free(log);
    } else {
        pthread_detach(log->writer); /* The writer owns `log` until the process exits. */
    }
}

/* Formats the date and time once per second, and the milliseconds on every call. */
static void update_timestamp(event_log *log) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (now.tv_sec != log->timestamp_second) {
        strftime(log->timestamp, sizeof log->timestamp, "%FT%T.000Z",
                 gmtime_r(&now.tv_sec, &(struct tm){}));
        log->timestamp_second = now.tv_sec;
    }
    char *digit = log->timestamp + strcspn(log->timestamp, ".");
    for (long unit_ns = 100000000; unit_ns >= 1000000; unit_ns /= 10) {
        *++digit = (char)('0' + now.tv_nsec / unit_ns % 10);
    }
}

json_writer *log_begin_line(event_log *log, const char *level, const char *event) {
    update_timestamp(log);
    buffer_clear(&log->line);
    log->json = (json_writer){.out = &log->line};
    json_begin_object(&log->json, nullptr);
    json_write_string(&log->json, "time", log->timestamp);
    json_write_string(&log->json, "level", level);
    json_write_string(&log->json, "event", event);
    return &log->json;
}

void log_end_line(event_log *log) {
    api_buffer *line = &log->line;
    json_end_object(&log->json);
    buffer_append_char(line, '\n');
    pthread_mutex_lock(&log->lock);
    if (line->failed || line->size > BUFFER_BYTES - log->active_bytes) {
        log->dropped_count++;
    } else {
        memcpy(log->active_buffer + log->active_bytes, line->data, line->size);
        log->active_bytes += line->size;
        pthread_cond_signal(&log->changed);
    }
    pthread_mutex_unlock(&log->lock);
}

void log_message(event_log *log, const char *level, const char *event, const char *message) {
    json_write_string(log_begin_line(log, level, event), "message", message);
    log_end_line(log);
}

uint64_t log_get_dropped_count(const event_log *log) {
    return log->dropped_count;
}
