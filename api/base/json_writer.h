/* A streaming JSON writer. It appends to a buffer, builds no tree, and inserts the commas.
 *
 *     json_writer json = {.out = &buffer};
 *     json_begin_object(&json, nullptr);
 *     json_write_double(&json, "duration", 12.5);
 *     json_end_object(&json);
 *
 * `key` is the member's name inside an object, and nullptr for an array element or the root. Keys
 * and strings are escaped, and bytes that are not UTF-8 become U+FFFD. An allocation failure sets
 * `out->failed`. */
#pragma once

#include <jansson.h>

#include "api/base/buffer.h"
#include "tstar/motion.h"

/* The caller sets `out` and optionally `is_indented`; the other members start as zero. */
typedef struct json_writer {
    api_buffer *out;
    bool is_indented; /* one value per line, with four spaces per level */
    bool needs_comma;
    int depth;
} json_writer;

/* A key's length is a compile-time constant only after inlining. */
#define ALWAYS_INLINE [[gnu::always_inline]] static inline

/* The slow path of json_begin_value. */
api_buffer *json_write_prefix(json_writer *json, const char *key);

/* Writes the separator and the key. The caller appends exactly one JSON value to the result. A
 * string literal as `key` must not need escaping; it is copied without a scan, for speed. */
ALWAYS_INLINE api_buffer *json_begin_value(json_writer *json, const char *key) {
    const size_t length = key && __builtin_constant_p(strlen(key)) ? strlen(key) : 0;
    char *end = length && !json->is_indented ? buffer_reserve(json->out, length + 4) : nullptr;
    if (!end) {
        return json_write_prefix(json, key);
    }
    *end = ',';
    end += json->needs_comma;
    *end = '"';
    memcpy(__builtin_mempcpy(end + 1, key, length), (char[]){'"', ':'}, 2);
    json->out->size += json->needs_comma + length + 3;
    json->needs_comma = true;
    return json->out;
}

ALWAYS_INLINE void json_begin_container(json_writer *json, const char *key, char bracket) {
    buffer_append_char(json_begin_value(json, key), bracket);
    json->needs_comma = false;
    json->depth++;
}

ALWAYS_INLINE void json_begin_object(json_writer *json, const char *key) {
    json_begin_container(json, key, '{');
}

ALWAYS_INLINE void json_begin_array(json_writer *json, const char *key) {
    json_begin_container(json, key, '[');
}

void json_end_object(json_writer *json);
void json_end_array(json_writer *json);

/* Appends `text` quoted and escaped. */
void buffer_append_json_string(api_buffer *out, const char *text);

ALWAYS_INLINE void json_write_string(json_writer *json, const char *key, const char *value) {
    buffer_append_json_string(json_begin_value(json, key), value);
}

ALWAYS_INLINE void json_write_bool(json_writer *json, const char *key, bool value) {
    buffer_append_string(json_begin_value(json, key), value ? "true" : "false");
}

ALWAYS_INLINE void json_write_null(json_writer *json, const char *key) {
    buffer_append_string(json_begin_value(json, key), "null");
}

/* Numbers are formatted by the buffer_append function with the same suffix. */
ALWAYS_INLINE void json_write_uint(json_writer *json, const char *key, uint64_t value) {
    buffer_append_uint(json_begin_value(json, key), value);
}

ALWAYS_INLINE void json_write_double(json_writer *json, const char *key, double value) {
    buffer_append_double(json_begin_value(json, key), value);
}

ALWAYS_INLINE void json_write_exact(json_writer *json, const char *key, double value) {
    buffer_append_exact(json_begin_value(json, key), value);
}

ALWAYS_INLINE void json_write_fixed(json_writer *json, const char *key, double value,
                                    int decimals) {
    buffer_append_fixed(json_begin_value(json, key), value, decimals);
}

/* Copies JSON that another writer produced, and propagates its failure. */
void json_write_raw(json_writer *json, const char *key, const api_buffer *value);

/* Rounds `value` to `digit_count` significant digits. Much slower than json_write_fixed. */
void json_write_significant(json_writer *json, const char *key, double value, int digit_count);

/* Keeps the order of keys, and prints reals as json_write_exact does; jansson's encoder would print
 * 0.1 as 0.10000000000000001. */
void json_write_tree(json_writer *json, const char *key, const json_t *tree);
void json_write_tree_members(json_writer *json, const json_t *object);

/* An object with `lat` and `lon`, at the resolution of MAVLink coordinates. */
void json_write_coordinate(json_writer *json, const char *key, tstar_vec2 coordinate);

/* An array of strings, under the key "warnings" or `key`. Fails if `warnings` is incomplete. */
void json_write_warnings(json_writer *json, const tstar_warnings *warnings);
void json_write_warning_array(json_writer *json, const char *key, const tstar_warnings *warnings);
