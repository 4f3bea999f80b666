/* Decompression of gzip and zip files in memory, within a size limit. */
#pragma once

#include "api/base/problem.h"

/* Whether `data` starts with a gzip or zip signature. */
bool archive_has_signature(const char *data, size_t size);

/* The caller zeroes the struct, and frees `content` even after a failure. */
typedef struct archive_file {
    char name[256]; /* the path in the archive, truncated to fit; a gzip file may have none */
    api_buffer content;
} archive_file;

/* Both functions fail with `limit_exceeded` as soon as the content exceeds `max_bytes`, whatever
 * size the archive declares, and with `invalid_request` if the archive is corrupt. */
[[nodiscard]] bool archive_gunzip(const char *data, size_t size, size_t max_bytes,
                                  archive_file *file, api_problem *problem);

typedef bool archive_filter(const char *name);

/* Extracts the first entry of a zip file that passes `filter`, or the content of a gzip file. The
 * `match_count` may be 0, and excludes the AppleDouble files that macOS adds. */
[[nodiscard]] bool archive_extract(const char *data, size_t size, size_t max_bytes,
                                   archive_filter *filter, archive_file *file, size_t *match_count,
                                   api_problem *problem);

/* Case-insensitive. `extension` includes the dot. */
bool path_has_extension(const char *path, const char *extension);
