#include "api/formats/grid/read.h"

#include <ctype.h>
#include <stdlib.h>

/* Flags of a symbol. BLOCKED is also the value of a blocked cell. */
constexpr uint8_t BLOCKED = 1;
constexpr uint8_t VALID = 2;

/* The letters are Moving AI's: ground and swamp; out of bounds, trees and water. */
static const uint8_t SYMBOL_FLAGS[256] = {
    ['.'] = VALID,           ['0'] = VALID,           ['G'] = VALID,
    ['S'] = VALID,           ['#'] = VALID | BLOCKED, ['@'] = VALID | BLOCKED,
    ['1'] = VALID | BLOCKED, ['O'] = VALID | BLOCKED, ['T'] = VALID | BLOCKED,
    ['W'] = VALID | BLOCKED,
};

static uint8_t get_symbol_flags(char character) {
    return SYMBOL_FLAGS[(unsigned char)character];
}

/* The fast path: one symbol every `stride` bytes, with identical separators. */
static bool parse_strided_row(text_span line, size_t stride, uint8_t *cells, size_t *count) {
    *count = (line.size + stride - 1) / stride;
    if (*count > TSTAR_GRID_MAX_SIDE) {
        return false;
    }
    uint8_t common_flags = VALID;
    for (size_t i = 0, end = *count; i < end; i++) {
        const uint8_t flags = get_symbol_flags(line.data[i * stride]);
        cells[i] = flags & BLOCKED;
        common_flags &= flags;
    }
    for (size_t i = 3; common_flags && stride == 2 && i < line.size; i += 2) {
        common_flags = line.data[i] == line.data[1] ? common_flags : 0;
    }
    return common_flags;
}

/* Returns a space for any sequence of spaces and tabs, and NUL if there is no separator. With
 * semicolons or bars, a comma is a decimal mark. */
static char detect_separator(text_span line) {
    for (const char *separator = ";|, \t"; *separator; separator++) {
        if (text_contains(line, *separator)) {
            return (char)(isblank(*separator) ? ' ' : *separator);
        }
    }
    return '\0';
}

/* Removes the first token from `line`, and returns it without surrounding spaces and quotes. */
static text_span consume_token(text_span *line, char separator) {
    const text_span text = text_trim_start(*line, " \t");
    size_t length = 0;
    while (length < text.size && text.data[length] != separator &&
           !(separator == ' ' && text.data[length] == '\t')) {
        length++;
    }
    *line = text_skip_bytes(text, length + (length < text.size));
    const text_span token = text_trim((text_span){text.data, length}, " \t");
    const bool is_quoted =
        token.size >= 2 && token.data[0] == '"' && token.data[token.size - 1] == '"';
    return is_quoted ? (text_span){token.data + 1, token.size - 2} : token;
}

/* Accepts 0 and 1 in any notation, but no other number: a row of column indexes must not be read
 * as blocked cells, nor "01" as one cell. */
static uint8_t get_token_flags(text_span token) {
    char digits[40];
    if (token.size == 1) {
        return get_symbol_flags(token.data[0]);
    }
    if (token.size < 3 || token.size >= sizeof digits || !strchr(".,eE", token.data[1])) {
        return 0;
    }
    memcpy(digits, token.data, token.size);
    digits[1] = (char)(digits[1] == ',' ? '.' : digits[1]);
    digits[token.size] = '\0';
    char *end;
    const double value = strtod(digits, &end);
    if (end != digits + token.size || (value != 0 && value != 1)) {
        return 0;
    }
    return value == 0 ? VALID : VALID | BLOCKED;
}

static bool parse_separated_row(text_span line, char separator, uint8_t *cells, size_t *count,
                                text_span *invalid_token) {
    /* A spreadsheet pads its rows with empty cells. */
    while (line.size && (line.data[line.size - 1] == separator ||
                         isblank((unsigned char)line.data[line.size - 1]))) {
        line.size--;
    }
    for (*count = 0; line.size; ++*count) {
        *invalid_token = consume_token(&line, separator);
        const uint8_t flags = get_token_flags(*invalid_token);
        if (!flags) {
            return false;
        }
        if (*count < TSTAR_GRID_MAX_SIDE) {
            cells[*count] = flags & BLOCKED;
        }
    }
    return true;
}

/* Counts the cells of a `line` without separators that is too wide or has an invalid character. */
static bool count_symbols(text_span line, size_t *count, text_span *invalid_token) {
    for (*count = 0; *count < line.size; ++*count) {
        if (!get_symbol_flags(line.data[*count])) {
            *invalid_token = (text_span){line.data + *count, 1};
            while (*count + invalid_token->size < line.size &&
                   (invalid_token->data[invalid_token->size] & 0xC0) == 0x80) {
                invalid_token->size++; /* a UTF-8 continuation byte */
            }
            return false;
        }
    }
    return true;
}

bool grid_parse_row(text_span line, uint8_t *cells, size_t *count, text_span *invalid_token) {
    const bool has_separator = line.size > 1 && is_char_in_set(line.data[1], " \t,;|");
    if (has_separator ? parse_strided_row(line, 2, cells, count)
                      : parse_strided_row(line, 1, cells, count)) {
        return true;
    }
    const char separator = detect_separator(line);
    return separator ? parse_separated_row(line, separator, cells, count, invalid_token)
                     : count_symbols(line, count, invalid_token);
}
