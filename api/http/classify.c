#include "api/http/pool.h"

#include "api/http/gzip.h"

/* Keys are searched in this many bytes at each end of the body, which skips only a large map. */
constexpr size_t SEARCH_WINDOW_BYTES = 4096;
constexpr size_t VALUE_BYTES = STORE_ID_LENGTH + 1;
constexpr double DEFAULT_TIME_LIMIT_MS = 10000;

/* Copies the start of the JSON value that follows `quoted_key`, or "" if the key is not found. */
static void peek_member(const endpoint_request *request, const char *quoted_key,
                        char value[VALUE_BYTES]) {
    const size_t size =
        request->body_size < SEARCH_WINDOW_BYTES ? request->body_size : SEARCH_WINDOW_BYTES;
    const size_t key_length = strlen(quoted_key);
    const char *end = request->body + request->body_size;
    const char *match = memmem(request->body, size, quoted_key, key_length);
    if (!match && size < request->body_size) {
        match = memmem(end - size, size, quoted_key, key_length);
    }
    const char *start = match ? match + key_length : end;
    while (start < end && *start && strchr(" \t\r\n:[\"", *start)) {
        start++;
    }
    const size_t tail_bytes = (size_t)(end - start);
    *(char *)mempcpy(value, start, tail_bytes < VALUE_BYTES ? tail_bytes : VALUE_BYTES - 1) = '\0';
}

static bool peek_stored_id(const endpoint_request *request, const char *quoted_key,
                           char id[VALUE_BYTES]) {
    peek_member(request, quoted_key, id);
    const size_t length = strspn(id, "0123456789abcdefghijklmnopqrstuvwxyz");
    id[length] = '\0';
    return length == STORE_ID_LENGTH || strcmp(id, "auto") == 0;
}

queue_entry classify_job(const pool_job *job, const server_settings *settings) {
    const endpoint_request *request = &job->request;
    char id[VALUE_BYTES], time_limit[VALUE_BYTES];
    const bool has_id =
        peek_stored_id(request, "\"terrain\"", id) || peek_stored_id(request, "\"id\"", id);
    const size_t declared_size =
        job->is_body_gzipped ? gzip_get_declared_size(request->body, request->body_size) : 0;
    const size_t size = declared_size > request->body_size ? declared_size : request->body_size;
    peek_member(request, "\"time_limit_ms\"", time_limit);
    const double requested_ms = strtod(time_limit, nullptr);
    const double time_limit_ms = fmin(requested_ms > 0 ? requested_ms : DEFAULT_TIME_LIMIT_MS,
                                      (double)settings->limits.time_limit_ms);
    return (queue_entry){
        .job_class = compute_job_class(job->endpoint->path, has_id ? id : "", size),
        .body_size = size,
        .arrival_time = request->arrival_time,
        .queue_timeout_s = fmin(time_limit_ms / 2, (double)settings->queue_timeout_ms) / 1000,
    };
}
