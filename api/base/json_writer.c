#include "api/base/json_writer.h"

#include "service/base/mavlink.h"

constexpr int INDENT_COLUMNS = 4;

static bool is_unescaped_ascii(unsigned char byte) {
    return byte >= ' ' && byte < 0x80 && byte != '"' && byte != '\\';
}

/* Appends one character that needs escaping or is not ASCII, and returns its length in `bytes`. */
static size_t append_special_character(api_buffer *out, const unsigned char *bytes) {
    const size_t length = utf8_get_sequence_length(bytes);
    if (length > 0) {
        buffer_append(out, bytes, length);
        return length;
    }
    if (*bytes == '"' || *bytes == '\\') {
        buffer_append(out, (char[]){'\\', (char)*bytes}, 2);
    } else if (*bytes == '\n' || *bytes == '\t') {
        buffer_append_string(out, *bytes == '\n' ? "\\n" : "\\t");
    } else {
        buffer_printf(out, "\\u%04x", *bytes < 0x80 ? *bytes : 0xFFFDU);
    }
    return 1;
}

void buffer_append_json_string(api_buffer *out, const char *text) {
    const unsigned char *cursor = (const unsigned char *)text;
    buffer_append_char(out, '"');
    for (;; cursor += append_special_character(out, cursor)) {
        const unsigned char *start = cursor;
        while (is_unescaped_ascii(*cursor)) {
            cursor++;
        }
        buffer_append(out, start, (size_t)(cursor - start));
        if (*cursor == '\0') {
            break;
        }
    }
    buffer_append_char(out, '"');
}

static void begin_line(const json_writer *json) {
    if (json->is_indented) {
        buffer_printf(json->out, "\n%*s", INDENT_COLUMNS * json->depth, "");
    }
}

api_buffer *json_write_prefix(json_writer *json, const char *key) {
    api_buffer *out = json->out;
    buffer_append(out, ",", json->needs_comma);
    json->needs_comma = true;
    if (json->depth > 0) {
        begin_line(json);
    }
    if (key) {
        buffer_append_json_string(out, key);
        buffer_append(out, ": ", 1 + json->is_indented);
    }
    return out;
}

static void end_container(json_writer *json, char bracket) {
    json->depth--;
    json->needs_comma = true;
    begin_line(json);
    buffer_append_char(json->out, bracket);
}

void json_end_object(json_writer *json) {
    end_container(json, '}');
}

void json_end_array(json_writer *json) {
    end_container(json, ']');
}

void json_write_raw(json_writer *json, const char *key, const api_buffer *value) {
    buffer_append(json_begin_value(json, key), value->data, value->size);
    json->out->failed |= value->failed;
}

void json_write_significant(json_writer *json, const char *key, double value, int digit_count) {
    if (isfinite(value)) {
        buffer_printf(json_begin_value(json, key), "%.*g", digit_count, value);
    } else {
        json_write_null(json, key);
    }
}

void json_write_tree_members(json_writer *json, const json_t *object) {
    const char *key;
    json_t *member;
    json_object_foreach((json_t *)object, key, member) { /* jansson's iterators lack const */
        json_write_tree(json, key, member);
    }
}

void json_write_tree(json_writer *json, const char *key, const json_t *tree) {
    if (json_is_object(tree)) {
        json_begin_object(json, key);
        json_write_tree_members(json, tree);
        json_end_object(json);
    } else if (json_is_array(tree)) {
        json_begin_array(json, key);
        for (size_t i = 0; i < json_array_size(tree); i++) {
            json_write_tree(json, nullptr, json_array_get(tree, i));
        }
        json_end_array(json);
    } else if (json_is_string(tree)) {
        json_write_string(json, key, json_string_value(tree));
    } else if (json_is_integer(tree)) {
        buffer_printf(json_begin_value(json, key), "%lld", (long long)json_integer_value(tree));
    } else if (json_is_real(tree)) {
        json_write_exact(json, key, json_real_value(tree));
    } else if (json_is_boolean(tree)) {
        json_write_bool(json, key, json_is_true(tree));
    } else {
        json_write_null(json, key);
    }
}

void json_write_coordinate(json_writer *json, const char *key, tstar_vec2 coordinate) {
    json_begin_object(json, key);
    json_write_fixed(json, "lat", coordinate.y, MAV_DEGREE_DECIMALS);
    json_write_fixed(json, "lon", coordinate.x, MAV_DEGREE_DECIMALS);
    json_end_object(json);
}

void json_write_warnings(json_writer *json, const tstar_warnings *warnings) {
    json_write_warning_array(json, "warnings", warnings);
}

void json_write_warning_array(json_writer *json, const char *key, const tstar_warnings *warnings) {
    json_begin_array(json, key);
    for (size_t i = 0; i < warnings->count; i++) {
        json_write_string(json, nullptr, warnings->items[i]);
    }
    json_end_array(json);
    json->out->failed |= warnings->incomplete;
}
