/* Reading typed values from a JSON tree, with errors that identify the field.
 *
 * A field refers to its parent, so a chain of fields on the stack is a JSON pointer that is only
 * formatted on failure. A parent must outlive its children.
 *
 *     const api_field speed = field_get_member(wind, "speed");
 *     if (!field_read_required_number(&speed, RANGE_NOT_NEGATIVE, &value, problem)) { ... }
 *
 * `null` is equivalent to a missing field. On a missing field, every field_read_ function succeeds
 * and leaves its output unchanged, so set the default first or call field_require. */
#pragma once

#include <float.h>
#include <jansson.h>
#include <strings.h>

#include "api/base/problem.h"
#include "api/base/text.h"

typedef struct api_field {
    const json_t *value; /* nullptr if the field is missing */
    const struct api_field *parent;
    const char *name; /* nullptr for an array item and for the root */
    size_t index;
    const struct api_field *defaults; /* an object that supplies missing members; may be nullptr */
} api_field;

typedef struct number_range {
    double min, max;
    bool excludes_min, excludes_max;
} number_range;

#define RANGE_BETWEEN(min, max) ((number_range){(min), (max), false, false})
constexpr number_range RANGE_ANY = {.min = -DBL_MAX, .max = DBL_MAX};
constexpr number_range RANGE_NOT_NEGATIVE = {.max = DBL_MAX};
constexpr number_range RANGE_POSITIVE = {.max = DBL_MAX, .excludes_min = true};

/* A null-terminated list of names, for field_check_object and field_read_choice. */
#define FIELD_NAMES(...) ((const char *const[]){__VA_ARGS__, nullptr})

api_field field_from_root(const json_t *value);

/* The result is missing if `object` is not an object, or `array` is not an array. */
api_field field_get_member(const api_field *object, const char *name);
api_field field_get_item(const api_field *array, size_t index);

static inline bool field_has_member(const api_field *object, const char *name) {
    return field_get_member(object, name).value != nullptr;
}

/* Writes the JSON pointer of `field`, or of its nearest ancestor whose pointer fits in `size`.
 * Returns the length of the complete pointer, even if that exceeds `size`. */
size_t field_format_pointer(const api_field *field, char *pointer, size_t size);

void field_set_error_pointer(const api_field *field, api_problem *problem);

/* Sets the pointer of `problem` and returns false, for `call() || field_propagate_error()`. */
static inline bool field_propagate_error(const api_field *field, api_problem *problem) {
    field_set_error_pointer(field, problem);
    return false;
}

/* Converts the pointer of `problem` from relative to `object` to relative to the root. */
void field_rebase_error_pointer(const api_field *object, api_problem *problem);

[[gnu::format(printf, 4, 5)]] void field_describe_error(const api_field *field,
                                                        api_problem *problem, problem_kind kind,
                                                        const char *format, ...);

/* The detail is "<path of the field> is <its value>; expected ", followed by `format`. */
[[gnu::format(printf, 3, 4)]] void
field_describe_unexpected(const api_field *field, api_problem *problem, const char *format, ...);

/* These describe a problem at `field` and evaluate to false, for `return FIELD_INVALID(...)`. */
#define FIELD_FAIL(field, problem, kind, ...)                                                      \
    (field_describe_error((field), (problem), (kind), __VA_ARGS__), false)
#define FIELD_INVALID(field, problem, ...)                                                         \
    FIELD_FAIL((field), (problem), PROBLEM_INVALID_REQUEST, __VA_ARGS__)
#define FIELD_UNEXPECTED(field, problem, ...)                                                      \
    (field_describe_unexpected((field), (problem), __VA_ARGS__), false)

[[nodiscard]] bool field_require(const api_field *field, api_problem *problem);

/* Checks that `field` is an object whose keys are all in `known_names`, unless that is nullptr. */
[[nodiscard]] bool field_check_object(const api_field *field, const char *const *known_names,
                                      api_problem *problem);

/* Reads the length of an array. More than `max_count` items is `limit_exceeded`. */
[[nodiscard]] bool field_read_array(const api_field *field, size_t max_count, size_t *count,
                                    api_problem *problem);

[[nodiscard]] bool field_read_number(const api_field *field, number_range range, double *value,
                                     api_problem *problem);
[[nodiscard]] bool field_read_required_number(const api_field *field, number_range range,
                                              double *value, api_problem *problem);

/* Accepts both 3 and 3.0. `min` and `max` must be within ±2^53. */
[[nodiscard]] bool field_read_integer(const api_field *field, long long min, long long max,
                                      long long *value, api_problem *problem);

[[nodiscard]] bool field_read_bool(const api_field *field, bool *value, api_problem *problem);

/* The tree owns the string, which is UTF-8 and contains no NUL. */
[[nodiscard]] bool field_read_string(const api_field *field, const char **value,
                                     api_problem *problem);

/* Reads a string that is in `choices`, as its index. */
[[nodiscard]] bool field_read_choice(const api_field *field, const char *const *choices, int *index,
                                     api_problem *problem);

/* Addresses of temporary fields, for use as arguments. Their lifetime is the enclosing block. */
#define FIELD_MEMBER(object, name) ((const api_field[]){field_get_member((object), (name))})
#define FIELD_ITEM(array, index) ((const api_field[]){field_get_item((array), (index))})

/* Declares `key` and iterates over the keys of `object`, in order; over none if it is not an
 * object. Unlike json_object_foreach, it accepts a const object. */
#define JSON_FOREACH_MEMBER(object, key)                                                           \
    for (const char *(key) = json_object_iter_key(json_object_iter((json_t *)(object))); (key);    \
         (key) = json_object_iter_key(                                                             \
             json_object_iter_next((json_t *)(object), json_object_key_to_iter(key))))

/* Whether `value` is a string that equals `keyword`, ignoring case. */
static inline bool json_matches_keyword(const json_t *value, const char *keyword) {
    return json_is_string(value) && strcasecmp(json_string_value(value), keyword) == 0;
}

/* Empty unless `value` is a string. */
static inline text_span text_from_json(const json_t *value) {
    return (text_span){json_string_value(value), json_string_length(value)};
}
