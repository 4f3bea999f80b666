#include "api/base/text.h"

#include <strings.h>

text_span text_trim_start(text_span text, const char *characters) {
    while (text.size && is_char_in_set(text.data[0], characters)) {
        text = text_skip_bytes(text, 1);
    }
    return text;
}

text_span text_trim(text_span text, const char *characters) {
    while (text.size && is_char_in_set(text.data[text.size - 1], characters)) {
        text.size--;
    }
    return text_trim_start(text, characters);
}

bool text_starts_with(text_span text, const char *prefix) {
    const size_t length = strlen(prefix);
    return text.size >= length && strncasecmp(text.data, prefix, length) == 0;
}

line_iterator line_iterator_create(const char *data, size_t size) {
    return (line_iterator){
        .remaining = text_skip_bytes((text_span){data, size}, utf8_get_bom_size(data, size))};
}

/* Searches block by block. Otherwise, text with only CR line ends would be searched to its end for
 * LF once per line. */
static size_t get_line_length(text_span text) {
    constexpr size_t BLOCK_BYTES = 512;
    for (size_t start = 0; start < text.size; start += BLOCK_BYTES) {
        const char *block = text.data + start;
        const size_t size = text.size - start < BLOCK_BYTES ? text.size - start : BLOCK_BYTES;
        const char *lf = memchr(block, '\n', size);
        const char *cr = memchr(block, '\r', lf ? (size_t)(lf - block) : size);
        if (cr || lf) {
            return (size_t)((cr ? cr : lf) - text.data);
        }
    }
    return text.size;
}

bool text_read_line(line_iterator *lines, text_span *line) {
    while (lines->remaining.size) {
        const text_span text = lines->remaining;
        const size_t length = get_line_length(text);
        const bool is_crlf = text.size - length >= 2 && memcmp(text.data + length, "\r\n", 2) == 0;
        /* 0x1A is the end-of-file marker of DOS. */
        *line = text_trim((text_span){text.data, length}, " \t\x1A");
        lines->remaining = text_skip_bytes(text, length + (length < text.size) + is_crlf);
        lines->line_number++;
        if (line->size) {
            return true;
        }
    }
    return false;
}
