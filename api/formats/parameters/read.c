/* Mission Planner and MAVProxy write a name and a value on each line. QGroundControl writes a
 * vehicle id, a component id, a name, a value and a type. */
#include "api/formats/parameters/parameters.h"

#include <ctype.h>
#include <stdlib.h>

#include "api/base/file_kind.h"

constexpr size_t MAX_FILE_BYTES = 1 << 20; /* a complete parameter file has about 50 kB */
constexpr size_t MAX_NAME_LENGTH = 32;     /* twice MAVLink's limit */
constexpr int AUTOPILOT_COMPONENT_ID = 1;

typedef struct upper_case_token {
    char text[MAX_NAME_LENGTH + 1];
} upper_case_token;

/* The result is empty if `text` is too long to be a parameter name. */
static upper_case_token token_from_text(text_span text) {
    upper_case_token token = {};
    for (size_t i = 0; text.size <= MAX_NAME_LENGTH && i < text.size; i++) {
        token.text[i] = (char)toupper((unsigned char)text.data[i]);
    }
    return token;
}

/* Removes an identifier or an integer, and the separators after it, from the start of `line`. */
static text_span consume_token(text_span *line) {
    text_span token = {line->data, 0};
    while (token.size < line->size &&
           (isalnum((unsigned char)token.data[token.size]) || token.data[token.size] == '_')) {
        token.size++;
    }
    *line = text_trim_start(text_skip_bytes(*line, token.size), " \t,;=\"\xC2\xA0");
    return token;
}

/* ArduPilot's own files may have an annotation such as @READONLY, or a hexadecimal mask. */
static bool parse_value(text_span text, size_t line_number, bool has_type, double *value,
                        api_problem *problem) {
    const char *annotation = memchr(text.data, '@', text.size);
    text.size = annotation ? (size_t)(annotation - text.data) : text.size;
    char digits[20] = "";
    if (text_starts_with(text, "0x") && text.size < sizeof digits) {
        char *end;
        *value = strtod(memcpy(digits, text.data, text.size), &end);
        return !isalnum((unsigned char)*end) ||
               PROBLEM_INVALID(
                   problem, "Line %zu: the value is \"%s\"; expected hexadecimal digits after 0x.",
                   line_number, digits);
    }
    /* A single comma between the value and its type is not a decimal mark. */
    const char *comma = has_type ? memrchr(text.data, ',', text.size) : nullptr;
    if (comma && comma == memchr(text.data, ',', text.size) && !text_contains(text, '\t') &&
        !text_contains(text, ' ') && !text_contains(text, ';')) {
        text.size = (size_t)(comma - text.data);
        has_type = false;
    }
    row_number numbers[2] = {};
    const bool ok = number_row_parse(text, line_number,
                                     has_type ? "a value and a type after the name"
                                              : "one value after the name",
                                     numbers, has_type ? 2 : 1, problem);
    *value = numbers[0].value;
    return ok;
}

static bool read_line(text_span line, size_t line_number, tstar_parameters *parameters,
                      api_problem *problem) {
    text_span remaining_text = line;
    const bool has_ids = isdigit((unsigned char)line.data[0]);
    long component_id = AUTOPILOT_COMPONENT_ID;
    if (has_ids) {
        consume_token(&remaining_text);
        component_id = strtol(token_from_text(consume_token(&remaining_text)).text, nullptr, 10);
    }
    const text_span name = consume_token(&remaining_text);
    if (name.size == 0 || !isalpha((unsigned char)name.data[0]) || remaining_text.size == 0) {
        return PROBLEM_INVALID(
            problem,
            "Line %zu is not a parameter: \"%.*s\". Expected a line such as "
            "NAVL1_PERIOD,17, as Mission Planner, MAVProxy or QGroundControl saves.",
            line_number, text_get_quoted_length(line), line.data);
    }
    double value = 0;
    tstar_error error;
    /* Other components, such as a gimbal or a camera, have their own parameters. */
    return parse_value(remaining_text, line_number, has_ids, &value, problem) &&
           (component_id != AUTOPILOT_COMPONENT_ID ||
            tstar_parameters_set(parameters, token_from_text(name).text, value, &error) ==
                TSTAR_OK ||
            PROBLEM_INVALID(problem, "Line %zu: %s", line_number, error.detail));
}

static bool read_text(const api_field *field, tstar_parameters *parameters, api_problem *problem) {
    const text_span text = text_from_json(field->value);
    if (text.size > MAX_FILE_BYTES) {
        return FIELD_FAIL(field, problem, PROBLEM_LIMIT_EXCEEDED,
                          "`parameters` has %zu bytes; expected at most %zu.", text.size,
                          MAX_FILE_BYTES);
    }
    line_iterator lines = line_iterator_create(text.data, text.size);
    for (text_span line; text_read_data_line(&lines, &line);) {
        if (!read_line(line, lines.line_number, parameters, problem)) {
            const file_kind kind = file_kind_detect(text.data, text.size);
            if (kind != FILE_PARAMETERS) {
                file_kind_describe_mismatch(kind, "parameters", problem);
            }
            return field_propagate_error(field, problem);
        }
    }
    return true;
}

static bool read_object(const api_field *field, tstar_parameters *parameters,
                        api_problem *problem) {
    JSON_FOREACH_MEMBER(field->value, key) {
        const api_field member = field_get_member(field, key);
        const upper_case_token name = token_from_text(text_from_string(key));
        double value = 0;
        tstar_error error;
        if (!field_read_number(&member, RANGE_ANY, &value, problem)) {
            return false;
        }
        if (member.value &&
            tstar_parameters_set(parameters, name.text, value, &error) != TSTAR_OK) {
            return FIELD_INVALID(&member, problem, "%s", error.detail);
        }
    }
    return true;
}

bool parameters_read(const api_field *field, tstar_parameters **parameters, api_problem *problem) {
    *parameters = nullptr;
    if (!json_is_string(field->value) && !json_is_object(field->value)) {
        return !field->value ||
               FIELD_UNEXPECTED(field, problem,
                                "the text of a parameter file, or an object of numbers.");
    }
    if (tstar_parameters_create(parameters) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    return (json_is_string(field->value) ? read_text : read_object)(field, *parameters, problem) &&
           (tstar_parameters_autopilot(*parameters) != TSTAR_AUTOPILOT_GENERIC ||
            FIELD_INVALID(field, problem,
                          "None of the parameters is a fixed-wing flight parameter; expected "
                          "ArduPlane's, such as AIRSPEED_MAX, or PX4's, such as FW_AIRSPD_MAX."));
}
