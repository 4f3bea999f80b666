#include "api/base/fields.h"

#include <stdio.h>

#include "api/base/suggest.h"

static const json_t *discard_null(const json_t *value) {
    return json_is_null(value) ? nullptr : value;
}

api_field field_from_root(const json_t *value) {
    return (api_field){.value = discard_null(value)};
}

api_field field_get_member(const api_field *object, const char *name) {
    for (const api_field *owner = object; owner; owner = owner->defaults) {
        const json_t *value = discard_null(json_object_get(owner->value, name));
        if (value) {
            return (api_field){.value = value, .parent = owner, .name = name};
        }
    }
    return (api_field){.parent = object, .name = name};
}

api_field field_get_item(const api_field *array, size_t index) {
    const json_t *value = discard_null(json_array_get(array->value, index));
    return (api_field){.value = value, .parent = array, .index = index};
}

size_t field_format_pointer(const api_field *field, char *pointer, size_t size) {
    if (!field->parent) {
        pointer[0] = '\0';
        return 0;
    }
    const size_t start = field_format_pointer(field->parent, pointer, size);
    char index[24];
    snprintf(index, sizeof index, "%zu", field->index);
    const char *token = field->name ? field->name : index;
    size_t end = start + 1;
    for (const char *cursor = token; *cursor; cursor++) {
        end += *cursor == '~' || *cursor == '/' ? 2 : 1;
    }
    if (end >= size) {
        return end;
    }
    char *out = stpcpy(pointer + start, "/");
    for (; *token; token++) {
        if (*token == '~' || *token == '/') {
            *out++ = '~';
            *out++ = *token == '~' ? '0' : '1';
        } else {
            *out++ = *token;
        }
    }
    *out = '\0';
    return end;
}

void field_set_error_pointer(const api_field *field, api_problem *problem) {
    field_format_pointer(field, problem->pointer, sizeof problem->pointer);
}

void field_rebase_error_pointer(const api_field *object, api_problem *problem) {
    if (!problem->pointer[0]) {
        return;
    }
    /* The first token is looked up, because `object->defaults` may have supplied that member. */
    char name[sizeof problem->pointer], suffix[sizeof problem->pointer];
    const int name_length = (int)strcspn(problem->pointer + 1, "/");
    snprintf(name, sizeof name, "%.*s", name_length, problem->pointer + 1);
    snprintf(suffix, sizeof suffix, "%s", problem->pointer + 1 + name_length);
    const size_t length =
        field_format_pointer(FIELD_MEMBER(object, name), problem->pointer, sizeof problem->pointer);
    if (length + strlen(suffix) < sizeof problem->pointer) {
        memcpy(problem->pointer + length, suffix, strlen(suffix) + 1);
    }
}

void field_describe_error(const api_field *field, api_problem *problem, problem_kind kind,
                          const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    problem_describe_v(problem, kind, format, arguments);
    va_end(arguments);
    field_set_error_pointer(field, problem);
}

typedef struct message_part {
    char text[160];
} message_part;

/* For example, via[2].lat. */
static message_part format_field_path(const api_field *field) {
    if (!field->parent) {
        return (message_part){"The request"};
    }
    message_part path = field->parent->parent ? format_field_path(field->parent) : (message_part){};
    const size_t length = strlen(path.text);
    if (field->name) {
        snprintf(path.text + length, sizeof path.text - length, "%s%s", length ? "." : "",
                 field->name);
    } else {
        snprintf(path.text + length, sizeof path.text - length, "[%zu]", field->index);
    }
    return path;
}

static message_part format_value(const json_t *value) {
    message_part result;
    if (json_is_number(value)) {
        snprintf(result.text, sizeof result.text, "%.15g", json_number_value(value));
    } else if (json_is_string(value)) {
        snprintf(result.text, sizeof result.text, "\"%.60s\"", json_string_value(value));
    } else if (json_is_array(value)) {
        snprintf(result.text, sizeof result.text, "an array of length %zu", json_array_size(value));
    } else if (json_is_boolean(value)) {
        result = json_is_true(value) ? (message_part){"true"} : (message_part){"false"};
    } else {
        result = value ? (message_part){"an object"} : (message_part){"missing"};
    }
    return result;
}

void field_describe_unexpected(const api_field *field, api_problem *problem, const char *format,
                               ...) {
    va_list arguments;
    va_start(arguments, format);
    problem_describe_v(problem, PROBLEM_INVALID_REQUEST, format, arguments);
    va_end(arguments);
    field_describe_error(field, problem, problem->kind, "%s is %s; expected %s",
                         format_field_path(field).text, format_value(field->value).text,
                         problem->detail);
}

bool field_require(const api_field *field, api_problem *problem) {
    return field->value || FIELD_INVALID(field, problem, "%s is missing; it is required.",
                                         format_field_path(field).text);
}

bool field_check_object(const api_field *field, const char *const *known_names,
                        api_problem *problem) {
    if (field->value && !json_is_object(field->value)) {
        return FIELD_UNEXPECTED(field, problem, "an object.");
    }
    const json_t *object = known_names ? field->value : nullptr;
    const char *unknown_name = nullptr, *hint = nullptr;
    /* A misplaced field is reported first: GeoJSON's `features` explains an unknown `type`. */
    JSON_FOREACH_MEMBER(object, name) {
        if (!hint && names_find_index(known_names, name) < 0) {
            hint = names_get_misplacement_hint(known_names, name);
            unknown_name = hint || !unknown_name ? name : unknown_name;
        }
    }
    const api_field member = {.parent = field, .name = unknown_name};
    return !unknown_name ||
           FIELD_INVALID(&member, problem, "%s has an unknown field \"%.60s\". %s",
                         format_field_path(field).text, unknown_name,
                         hint ? hint : names_suggest(known_names, unknown_name).text);
}

bool field_read_array(const api_field *field, size_t max_count, size_t *count,
                      api_problem *problem) {
    if (!json_is_array(field->value)) {
        return !field->value || FIELD_UNEXPECTED(field, problem, "an array.");
    }
    const size_t item_count = json_array_size(field->value);
    if (item_count > max_count) {
        return FIELD_FAIL(field, problem, PROBLEM_LIMIT_EXCEEDED,
                          "%s has %zu items; expected at most %zu. Split the request.",
                          format_field_path(field).text, item_count, max_count);
    }
    *count = item_count;
    return true;
}

bool field_read_number(const api_field *field, number_range range, double *value,
                       api_problem *problem) {
    if (!json_is_number(field->value)) {
        return !field->value ||
               FIELD_UNEXPECTED(field, problem, "a number%s.",
                                json_is_string(field->value) ? " without quotes" : "");
    }
    const double number = json_number_value(field->value);
    if ((range.excludes_min ? number > range.min : number >= range.min) &&
        (range.excludes_max ? number < range.max : number <= range.max)) {
        *value = number;
        return true;
    }
    if (range.max == DBL_MAX) {
        return FIELD_UNEXPECTED(field, problem, "a value %s %.15g.",
                                range.excludes_min ? ">" : ">=", range.min);
    }
    return FIELD_UNEXPECTED(field, problem, "a value in %c%.9g, %.9g%c.",
                            range.excludes_min ? '(' : '[', range.min, range.max,
                            range.excludes_max ? ')' : ']');
}

bool field_read_required_number(const api_field *field, number_range range, double *value,
                                api_problem *problem) {
    return field_require(field, problem) && field_read_number(field, range, value, problem);
}

bool field_read_integer(const api_field *field, long long min, long long max, long long *value,
                        api_problem *problem) {
    const double number = json_is_number(field->value) ? json_number_value(field->value) : NAN;
    if (number >= (double)min && number <= (double)max && number == trunc(number)) {
        *value = (long long)number;
        return true;
    }
    return !field->value ||
           FIELD_UNEXPECTED(field, problem, "an integer in [%lld, %lld].", min, max);
}

bool field_read_bool(const api_field *field, bool *value, api_problem *problem) {
    if (json_is_boolean(field->value)) {
        *value = json_is_true(field->value);
        return true;
    }
    return !field->value || FIELD_UNEXPECTED(field, problem, "true or false.");
}

bool field_read_string(const api_field *field, const char **value, api_problem *problem) {
    if (json_is_string(field->value)) {
        *value = json_string_value(field->value);
        return true;
    }
    return !field->value || FIELD_UNEXPECTED(field, problem, "a string.");
}

bool field_read_choice(const api_field *field, const char *const *choices, int *index,
                       api_problem *problem) {
    const char *text = json_string_value(field->value);
    const int choice = text ? names_find_index(choices, text) : -1;
    if (choice >= 0) {
        *index = choice;
        return true;
    }
    const bool is_misspelled = text && names_find_closest(choices, text);
    return !field->value ||
           FIELD_UNEXPECTED(field, problem, "%s.%s%s", names_format_list(choices).text,
                            is_misspelled ? " " : "",
                            is_misspelled ? names_suggest(choices, text).text : "");
}
