/* A growable byte buffer. A failed allocation sets `failed` and makes later appends no-ops, so a
 * writer checks for failure once, at the end. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* A zeroed buffer is empty. `data` comes from malloc, and is NUL-terminated only by
 * buffer_get_string. */
typedef struct api_buffer {
    char *data;
    size_t size, capacity;
    bool failed;
} api_buffer;

void buffer_free(api_buffer *buffer);

/* Resets `size` and `failed`, and keeps the allocation. */
void buffer_clear(api_buffer *buffer);

/* The slow path of buffer_reserve. */
[[nodiscard]] char *buffer_grow(api_buffer *buffer, size_t extra_bytes);

/* Returns the end of the data, with capacity for `extra_bytes`, or nullptr. The caller adds
 * the number of bytes that it writes to `size`. */
[[nodiscard]] static inline char *buffer_reserve(api_buffer *buffer, size_t extra_bytes) {
    /* NOLINTNEXTLINE(clang-analyzer-core.NullPointerArithm): `capacity` is 0 if `data` is null. */
    return buffer->capacity - buffer->size > extra_bytes ? buffer->data + buffer->size
                                                         : buffer_grow(buffer, extra_bytes);
}

static inline void buffer_append(api_buffer *buffer, const void *bytes, size_t size) {
    char *end = size ? buffer_reserve(buffer, size) : nullptr;
    if (end) {
        memcpy(end, bytes, size);
        buffer->size += size;
    }
}

static inline void buffer_append_string(api_buffer *buffer, const char *text) {
    buffer_append(buffer, text, strlen(text));
}

static inline void buffer_append_char(api_buffer *buffer, char character) {
    buffer_append(buffer, &character, 1);
}

[[gnu::format(printf, 2, 3)]] void buffer_printf(api_buffer *buffer, const char *format, ...);

/* The contents as a C string that the buffer owns, or nullptr if `failed` is set. */
const char *buffer_get_string(api_buffer *buffer);

/* The length of the valid multi-byte UTF-8 sequence that starts the string `bytes`, or 0. */
size_t utf8_get_sequence_length(const unsigned char *bytes);

/* Escapes untrusted `text` as XML character data, and truncates it with an ellipsis after
 * `max_length` characters. Characters that XML forbids become U+FFFD. */
void buffer_append_xml_text(api_buffer *buffer, const char *text, size_t max_length);

/* Numbers are printed in JSON syntax, without trailing zeros or a negative zero. A value that is
 * not finite prints as `null`. */
void buffer_append_uint(api_buffer *buffer, uint64_t value);

/* Prints 15 significant digits, of which the last may be off by one. */
void buffer_append_double(api_buffer *buffer, double value);

/* The output parses back to the same double, so this suits values echoed from a request. */
void buffer_append_exact(api_buffer *buffer, double value);

/* Rounds to `decimals` decimal digits, in [0, 15]. */
void buffer_append_fixed(api_buffer *buffer, double value, int decimals);
