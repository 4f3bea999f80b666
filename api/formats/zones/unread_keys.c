#include "api/formats/zones/properties.h"

#include <ctype.h>
#include <stdio.h>

constexpr int MAX_PATH_BYTES = 80;
constexpr int MAX_PATH_DEPTH = 3;

/* A stem matches at the start of a word. With a trailing space, it matches only a whole word. */
static const char *const LIMIT_STEMS[] = {"floor",    "ceil",     "lower",  "upper",  "alt ",
                                          "altitude", "altlimit", "height", "bottom", "top ",
                                          "agl ",     "amsl ",    "minalt", "maxalt", nullptr};
static const char *const RADIUS_STEMS[] = {"radi",     "rad ", "r ",   "rayon", "raggio",
                                           "buffer",   "buf ", "diam", "range", "dist ",
                                           "distance", "km ",  "nm ",  nullptr};
static const char *const WIDTH_STEMS[] = {"buffer", "radius", nullptr};

/* Words are delimited by non-letters and by camelCase. */
static bool is_word_boundary(const char *key, const char *cursor) {
    return cursor == key || !isalpha((unsigned char)cursor[-1]) ||
           !isalpha((unsigned char)*cursor) ||
           (islower((unsigned char)cursor[-1]) && isupper((unsigned char)*cursor));
}

static bool has_stem(const char *key, const char *const *stems) {
    for (const char *cursor = key; *cursor && cursor - key < MAX_PATH_BYTES; cursor++) {
        for (const char *const *stem = stems; *stem && is_word_boundary(key, cursor); stem++) {
            if (tolower((unsigned char)*cursor) != **stem) {
                continue;
            }
            const size_t length = strcspn(*stem, " ");
            if (strncasecmp(cursor, *stem, length) == 0 &&
                (!(*stem)[length] || is_word_boundary(key, cursor + length))) {
                return true;
            }
        }
    }
    return false;
}

static void append_unique_path(char *key_list, const char *path) {
    char item[MAX_PATH_BYTES + 2];
    snprintf(item, sizeof item, "`%s`", path);
    const size_t length = strlen(key_list);
    if (!strstr(key_list, item) && length + strlen(", ") + strlen(item) < LIMIT_KEYS_BYTES) {
        snprintf(key_list + length, LIMIT_KEYS_BYTES - length, "%s%s", length ? ", " : "", item);
    }
}

static bool collect_limit_paths(const json_t *value, const char *path, int depth, char *key_list) {
    if (json_is_number(value) || json_string_length(value)) {
        const bool is_limit = has_stem(path, LIMIT_STEMS) && strcmp(path, "altitudeMode") != 0;
        if (is_limit) {
            append_unique_path(key_list, path);
        }
        return is_limit;
    }
    if (depth == MAX_PATH_DEPTH) {
        return false;
    }
    bool has_limit = json_is_array(value) &&
                     collect_limit_paths(json_array_get(value, 0), path, depth + 1, key_list);
    JSON_FOREACH_MEMBER(value, key) {
        char child[MAX_PATH_BYTES];
        if (strcmp(key, "coordinates") != 0 &&
            snprintf(child, sizeof child, "%s%s%s", path, *path ? "." : "", key) < MAX_PATH_BYTES) {
            has_limit |=
                collect_limit_paths(json_object_get(value, key), child, depth + 1, key_list);
        }
    }
    return has_limit;
}

bool unread_keys_find_limits(const json_t *properties, char key_list[static LIMIT_KEYS_BYTES]) {
    return collect_limit_paths(properties, "", 0, key_list);
}

static bool is_positive_number(const json_t *value) {
    return json_is_string(value) ? strtod(json_string_value(value), nullptr) > 0
                                 : json_number_value(value) > 0;
}

bool unread_keys_check_size(const zone_reader *reader, const api_field *properties, bool is_point) {
    if (is_point && reader->options->keys.radius) {
        return true;
    }
    JSON_FOREACH_MEMBER(properties->value, key) {
        const api_field member = field_get_member(properties, key);
        const bool names_radius =
            (strcasestr(key, "radius") && member.value) || json_object_get(member.value, "radius");
        if (is_point &&
            (names_radius || (has_stem(key, RADIUS_STEMS) && is_positive_number(member.value)))) {
            return FIELD_INVALID(&member, reader->problem,
                                 "The Point appears to be a circle, but `%.60s` is not read; "
                                 "expected a `radius` property in metres. Or name the key and its "
                                 "unit, as in \"zone_properties\": {\"radius\": {\"key\": "
                                 "\"%.60s\", \"unit\": \"km\"}}.",
                                 key, key);
        }
        if (!is_point && has_stem(key, WIDTH_STEMS) && is_positive_number(member.value)) {
            return FIELD_INVALID(&member, reader->problem,
                                 "The line appears to be a corridor, but `%.60s` is not read; "
                                 "expected a Polygon. Convert it with a GIS's buffer tool.",
                                 key);
        }
    }
    return true;
}
