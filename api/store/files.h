/* Stored items on disk, in a directory that several processes may share without locks.
 *
 * ID.map holds the line "tstar-map 1" and then its content, whose SHA-256 is ID. Other kinds and
 * versions follow the same pattern. */
#pragma once

#include "api/base/problem.h"

constexpr size_t STORE_ID_LENGTH = 64;

/* `digits` contains only hexadecimal digits, which prevents path traversal. */
typedef struct store_id {
    char digits[STORE_ID_LENGTH + 1];
} store_id;

store_id store_id_from_bytes(const char *bytes, size_t size);
bool store_id_parse(const char *text, store_id *id);

/* An item in the canonical serialization of its kind. */
typedef struct store_content {
    api_buffer bytes;
    int version; /* of that serialization, from 1 */
} store_content;

typedef struct store_format {
    const char *name; /* the file extension; also used in messages */
    int latest_version;
    const char *endpoint; /* the path that stores an item */
    problem_kind not_found;
} store_format;

/* Sets `problem` to `format->not_found`, and returns false. */
bool store_report_not_found(const store_format *format, api_problem *problem);

typedef struct store_files {
    const store_format *format;
    int directory;    /* a file descriptor, which the owner closes */
    size_t max_bytes; /* for the files of all kinds together */
} store_files;

/* Creates the directory if it is missing, and deletes the temporary files of killed writers. */
[[nodiscard]] bool store_files_open(store_files *files, const store_format *format,
                                    const char *path, size_t max_bytes, api_problem *problem);

bool store_files_contains(const store_files *files, const store_id *id);

/* Verifies the checksum. The caller frees `content`, even after a failure. */
[[nodiscard]] bool store_files_read(const store_files *files, const store_id *id,
                                    store_content *content, api_problem *problem);

/* The write is atomic, and durable when this returns. */
[[nodiscard]] bool store_files_write(const store_files *files, const store_id *id,
                                     const store_content *content, api_problem *problem);
[[nodiscard]] bool store_files_remove(const store_files *files, const store_id *id,
                                      api_problem *problem);

/* Calls descriptor_read_all for `path`, which is relative to the descriptor `directory`. */
[[nodiscard]] bool file_read_all(int directory, const char *path, size_t max_bytes,
                                 api_buffer *contents);

/* Sets a `storage_error` with the detail "Cannot ACTION: " and the text of errno. Returns false. */
bool store_report_errno(const char *action, api_problem *problem);
