/* Complete reads and writes on a file descriptor. On failure, both set errno. */
#pragma once

#include "api/base/buffer.h"

/* Appends to `contents` until end of file, or until its size exceeds `max_bytes`, which is not a
 * failure. If allocation fails, `contents->failed` is set. */
[[nodiscard]] bool descriptor_read_all(int descriptor, size_t max_bytes, api_buffer *contents);

/* Blocks until `size` bytes are written, even if `descriptor` is non-blocking. */
bool descriptor_write_all(int descriptor, const char *data, size_t size);
