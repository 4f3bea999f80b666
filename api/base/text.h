/* Spans, lines and rows of numbers. encoding.h converts the input to UTF-8 first. */
#pragma once

#include "api/base/encoding.h"

/* A view of text. It is not NUL-terminated. */
typedef struct text_span {
    const char *data;
    size_t size;
} text_span;

static inline text_span text_from_string(const char *string) {
    return (text_span){string, strlen(string)};
}

/* `count` must not exceed `text.size`. */
static inline text_span text_skip_bytes(text_span text, size_t count) {
    return (text_span){text.data + count, text.size - count};
}

static inline bool text_contains(text_span text, char character) {
    return memchr(text.data, character, text.size) != nullptr;
}

/* The precision for quoting `text` in a message with "%.*s". */
static inline int text_get_quoted_length(text_span text) {
    constexpr int MAX_QUOTED_LENGTH = 40;
    return text.size < MAX_QUOTED_LENGTH ? (int)text.size : MAX_QUOTED_LENGTH;
}

/* Unlike strchr, it is false for NUL, and it is inlined. */
static inline bool is_char_in_set(char character, const char *characters) {
    while (*characters && *characters != character) {
        characters++;
    }
    return *characters != '\0';
}

static inline const char *skip_characters(const char *string, const char *characters) {
    return string + strspn(string, characters);
}

/* Remove any of `characters` from the start, or from both ends, of `text`. */
text_span text_trim_start(text_span text, const char *characters);
text_span text_trim(text_span text, const char *characters);

/* Case-insensitive. `prefix` is ASCII. */
bool text_starts_with(text_span text, const char *prefix);

typedef struct line_iterator {
    text_span remaining;
    size_t line_number; /* of the last line read, from 1 */
} line_iterator;

/* Skips a byte order mark, which survives when a file is pasted into a JSON string. */
line_iterator line_iterator_create(const char *data, size_t size);

/* Reads the next non-blank line, without leading and trailing spaces and tabs. A line ends with LF,
 * CRLF or CR. Returns false at the end of the text. */
bool text_read_line(line_iterator *lines, text_span *line);

/* One field of a row. Fields may be quoted, and separated by tabs, spaces, semicolons or commas.
 * The decimal mark is a point or a comma. `#` starts a comment. */
typedef struct row_number {
    double value;   /* finite or NaN */
    text_span text; /* as in the file, so its decimal mark may be a comma */
} row_number;

/* Like text_read_line, but removes comments and skips lines that contain only separators. */
bool text_read_data_line(line_iterator *lines, text_span *row);

/* Parses exactly `count` numbers. `line_number` and `description`, such as "a latitude and a
 * longitude", are for `problem`, which has no pointer. */
[[nodiscard]] bool number_row_parse(text_span row, size_t line_number, const char *description,
                                    row_number *numbers, size_t count, api_problem *problem);

/* Converts a latitude and a longitude, in that order, and checks their ranges. */
[[nodiscard]] bool number_row_get_coordinate(const row_number pair[static 2], size_t line_number,
                                             tstar_vec2 *coordinate, api_problem *problem);
