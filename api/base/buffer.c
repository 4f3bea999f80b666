#include "api/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* Holds a typical plan without reallocation. */
constexpr size_t INITIAL_CAPACITY_BYTES = 8192;

void buffer_free(api_buffer *buffer) {
    free(buffer->data);
    *buffer = (api_buffer){};
}

void buffer_clear(api_buffer *buffer) {
    buffer->size = 0;
    buffer->failed = false;
}

char *buffer_grow(api_buffer *buffer, size_t extra_bytes) {
    if (!buffer->failed && extra_bytes < SIZE_MAX / 4 - buffer->size) {
        const size_t min_capacity = buffer->size + extra_bytes + 1;
        size_t capacity = buffer->capacity ? 2 * buffer->capacity : INITIAL_CAPACITY_BYTES;
        capacity = capacity < min_capacity ? min_capacity : capacity;
        char *data = realloc(buffer->data, capacity);
        if (data) {
            buffer->data = data;
            buffer->capacity = capacity;
            return data + buffer->size;
        }
    }
    /* With no free capacity, every later append takes this path too. */
    buffer->capacity = buffer->size;
    buffer->failed = true;
    return nullptr;
}

void buffer_printf(api_buffer *buffer, const char *format, ...) {
    size_t capacity = 128;
    for (char *end; (end = buffer_reserve(buffer, capacity));) {
        va_list arguments;
        va_start(arguments, format);
        const int length = vsnprintf(end, capacity + 1, format, arguments);
        va_end(arguments);
        if (length >= 0 && (size_t)length <= capacity) {
            buffer->size += (size_t)length;
            return;
        }
        capacity = length < 0 ? SIZE_MAX : (size_t)length;
    }
}

const char *buffer_get_string(api_buffer *buffer) {
    char *end = buffer_reserve(buffer, 0);
    if (!end || buffer->failed) {
        return nullptr;
    }
    *end = '\0';
    return buffer->data;
}

size_t utf8_get_sequence_length(const unsigned char *bytes) {
    static constexpr uint32_t MIN_CODE_POINTS[] = {0, 0, 0x80, 0x800, 0x10000}; /* by length */
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4) {
        return 0;
    }
    const size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code_point = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        code_point = code_point << 6 | (bytes[i] & 0x3FU);
    }
    const bool is_surrogate = code_point >= 0xD800 && code_point <= 0xDFFF;
    return code_point < MIN_CODE_POINTS[length] || code_point > 0x10FFFF || is_surrogate ? 0
                                                                                         : length;
}

/* The length of the character at `bytes`, or 0 if XML forbids it. */
static size_t get_xml_character_length(const unsigned char *bytes) {
    const bool is_noncharacter = bytes[0] == 0xEF && bytes[1] == 0xBF && bytes[2] > 0xBD;
    return bytes[0] < 0x80   ? bytes[0] >= ' '
           : is_noncharacter ? 0
                             : utf8_get_sequence_length(bytes);
}

void buffer_append_xml_text(api_buffer *buffer, const char *text, size_t max_length) {
    for (size_t count = 0; *text && count < max_length; count++) {
        const size_t length = get_xml_character_length((const unsigned char *)text);
        if (strchr("<>&\"'\t\n\r", *text)) {
            buffer_printf(buffer, "&#%d;", *text);
        } else if (length) {
            buffer_append(buffer, text, length);
        } else {
            buffer_append_string(buffer, "\uFFFD");
        }
        text += length ? length : 1;
    }
    buffer_append_string(buffer, *text ? "…" : "");
}
