#include "api/base/text.h"

#include "service/base/array.h"
#include "tstar/geo.h"

constexpr size_t MAX_NUMBER_LENGTH = 63;

/* The last two bytes are a no-break space. */
#define SEPARATORS " \t;\"\xC2\xA0"

/* A spreadsheet error such as #N/A replaces a number, so it must not start a comment. */
static bool is_spreadsheet_error(text_span text) {
    static const char *const ERRORS[] = {"#N/A",   "#REF!", "#VALUE!", "#DIV/0!",
                                         "#NAME?", "#NUM!", "#NULL!"};
    for (size_t i = 0; i < ARRAY_LENGTH(ERRORS); i++) {
        if (text_starts_with(text, ERRORS[i])) {
            return true;
        }
    }
    return false;
}

bool text_read_data_line(line_iterator *lines, text_span *row) {
    while (text_read_line(lines, row)) {
        const char *comment = memchr(row->data, '#', row->size);
        const size_t data_size = comment ? (size_t)(comment - row->data) : row->size;
        if (!is_spreadsheet_error(text_skip_bytes(*row, data_size))) {
            row->size = data_size;
        }
        *row = text_trim(*row, SEPARATORS ",");
        if (row->size) {
            return true;
        }
    }
    return false;
}

/* Stores the first `capacity` fields, and returns the total number. */
static size_t split_fields(text_span row, const char *separators, row_number *numbers,
                           size_t capacity) {
    size_t count = 0;
    for (size_t start = 0, end = 0; start < row.size; start = ++end) {
        while (end < row.size && !is_char_in_set(row.data[end], separators)) {
            end++;
        }
        const text_span field = text_trim((text_span){row.data + start, end - start}, ",");
        if (field.size && count < capacity) {
            numbers[count].text = field;
        }
        count += field.size > 0;
    }
    return count;
}

static bool parse_number(text_span text, double *value) {
    const text_span magnitude = text_trim(text, "+-");
    if (magnitude.size == 3 && text_starts_with(magnitude, "nan")) {
        *value = NAN;
        return true;
    }
    char digits[MAX_NUMBER_LENGTH + 1] = {};
    for (size_t i = 0; i < text.size; i++) {
        if (i == MAX_NUMBER_LENGTH || !is_char_in_set(text.data[i], "0123456789+-.,eE")) {
            return false;
        }
        digits[i] = (char)(text.data[i] == ',' ? '.' : text.data[i]);
    }
    char *end = nullptr;
    *value = strtod(digits, &end);
    return *end == '\0' && isfinite(*value);
}

bool number_row_parse(text_span row, size_t line_number, const char *description,
                      row_number *numbers, size_t count, api_problem *problem) {
    const char *comma = memchr(row.data, ',', row.size);
    const bool is_one_number =
        comma == memrchr(row.data, ',', row.size) && !text_contains(row, '.');
    size_t field_count = split_fields(row, SEPARATORS, numbers, count);
    /* A comma is a separator only if `row` has no other. Otherwise a short row with decimal commas
     * could be mistaken for a complete one. */
    const bool is_comma_separated = field_count == 1 && comma && !is_one_number;
    if (is_comma_separated) {
        field_count = split_fields(row, ",", numbers, count);
    }
    if (field_count != count) {
        return PROBLEM_INVALID(problem, "Line %zu has %zu field%s; expected %zu: %s.%s",
                               line_number, field_count, field_count == 1 ? "" : "s", count,
                               description,
                               is_comma_separated && field_count > count
                                   ? " Commas cannot both separate fields and mark decimals."
                                   : "");
    }
    bool has_point = false, has_comma = false;
    for (size_t i = 0; i < count; i++) {
        const text_span text = numbers[i].text;
        if (!parse_number(text, &numbers[i].value)) {
            return PROBLEM_INVALID(
                problem, "Line %zu, field %zu is \"%.*s\"; expected a number such as -27.5.",
                line_number, i + 1, text_get_quoted_length(text), text.data);
        }
        has_point |= text_contains(text, '.');
        has_comma |= text_contains(text, ',');
    }
    return !(has_point && has_comma) ||
           PROBLEM_INVALID(problem,
                           "Line %zu has both points and commas in its numbers; expected one "
                           "decimal mark. Use points, and no thousands separators.",
                           line_number);
}

bool number_row_get_coordinate(const row_number pair[static 2], size_t line_number,
                               tstar_vec2 *coordinate, api_problem *problem) {
    *coordinate = (tstar_vec2){pair[1].value, pair[0].value};
    return tstar_on_globe(*coordinate) ||
           PROBLEM_INVALID(problem,
                           "Line %zu has latitude %.9g and longitude %.9g; expected degrees in "
                           "[-90, 90] and [-180, 180], with the latitude first.",
                           line_number, coordinate->y, coordinate->x);
}
