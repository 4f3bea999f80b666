/* gzip and zip files, created in memory. */
#pragma once

#include "api/base/buffer.h"

typedef struct archive_entry {
    const char *name; /* may be nullptr in a gzip file */
    const void *data;
    size_t size;
} archive_entry;

/* The caller frees the results. */
api_buffer create_gzip(archive_entry entry);
api_buffer create_zip(const archive_entry *entries, size_t count);
