#include "api/base/suggest.h"

#include <ctype.h>
#include <stdint.h>
#include <stdio.h>

#include "service/base/array.h"

constexpr size_t MAX_NAME_LENGTH = 40;
constexpr size_t MIN_SUBSTRING_LENGTH = 3;

int names_find_index(const char *const *names, const char *name) {
    for (int i = 0; names[i]; i++) {
        if (names[i][0] == name[0] && strcmp(names[i], name) == 0) {
            return i;
        }
    }
    return -1;
}

/* Removes case and separators, so that timeLimitMs equals time_limit_ms. Returns the length. */
static size_t normalize_name(const char *name, char normalized_name[static MAX_NAME_LENGTH + 1]) {
    size_t length = 0;
    for (; *name && length < MAX_NAME_LENGTH; name++) {
        if (!strchr("_- ", *name)) {
            normalized_name[length++] = (char)tolower((unsigned char)*name);
        }
    }
    normalized_name[length] = '\0';
    return length;
}

static size_t get_min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Counts insertions, deletions, substitutions and adjacent transpositions. */
static size_t compute_edit_distance(const char *a, size_t a_length, const char *b,
                                    size_t b_length) {
    uint8_t distances[MAX_NAME_LENGTH + 1][MAX_NAME_LENGTH + 1] = {};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t distance = i + j;
            if (i > 0 && j > 0) {
                distance = get_min_size(get_min_size(distances[i - 1][j], distances[i][j - 1]) + 1,
                                        distances[i - 1][j - 1] + (size_t)(a[i - 1] != b[j - 1]));
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                distance = get_min_size(distance, distances[i - 2][j - 2] + 1U);
            }
            distances[i][j] = (uint8_t)distance;
        }
    }
    return distances[a_length][b_length];
}

/* Names are close if their edit distance is small, or if one contains the other, as heading_deg
 * contains heading. */
const char *names_find_closest(const char *const *names, const char *input) {
    char query[MAX_NAME_LENGTH + 1];
    /* Web maps call the longitude lng, which is as close to lat as to lon. */
    const size_t query_length = normalize_name(strcmp(input, "lng") == 0 ? "lon" : input, query);
    const char *closest_name = nullptr;
    size_t min_distance = SIZE_MAX;
    for (; *names; names++) {
        char name[MAX_NAME_LENGTH + 1];
        const size_t name_length = normalize_name(*names, name);
        const size_t distance = compute_edit_distance(query, query_length, name, name_length);
        const size_t min_length = get_min_size(query_length, name_length);
        const bool is_substring =
            min_length >= MIN_SUBSTRING_LENGTH && (strstr(query, name) || strstr(name, query));
        if ((is_substring || distance <= (min_length + 1) / 3) && distance < min_distance) {
            closest_name = *names;
            min_distance = distance;
        }
    }
    return closest_name;
}

suggestion names_format_list(const char *const *names) {
    suggestion list = {};
    for (size_t i = 0; names[i]; i++) {
        const size_t length = strlen(list.text);
        const char *separator = i == 0 ? "" : names[i + 1] ? ", " : " or ";
        snprintf(list.text + length, sizeof list.text - length, "%s%s", separator, names[i]);
    }
    return list;
}

suggestion names_suggest(const char *const *names, const char *input) {
    suggestion result;
    const char *closest_name = names_find_closest(names, input);
    if (closest_name) {
        snprintf(result.text, sizeof result.text, "Did you mean \"%s\"?", closest_name);
    } else {
        snprintf(result.text, sizeof result.text, "Expected %.380s.",
                 names_format_list(names).text);
    }
    return result;
}

const char *names_get_misplacement_hint(const char *const *names, const char *input) {
    /* The first field of a row identifies the object to which the row's fields belong. */
    static const struct {
        const char *fields[6], *hint;
    } HINTS[] = {
        {{"no_fly", "keep_in", "zone_filter", "cell_size", "rows"}, "It belongs in `map`."},
        {{"clearance", "wind", "epsilon"}, "It belongs at the same level as `vehicle`."},
        {{"features", "geometry", "coordinates", "UASZoneList"},
         "Zones belong in a map's `no_fly` or `keep_in` (--no-fly, --fence)."},
        {{"fileType", "groundStation", "geoFence"},
         "A .plan belongs in the `mission` field of a request to /v1/missions."},
        {{"mission"}, "Send a mission to /v1/missions."},
        {{"defaults", "plans"}, "Send a batch to /v1/batch."},
        {{"stops"}, "Send a tour to /v1/tours."},
        {{"sources", "targets"}, "Send a matrix to /v1/matrix."},
        {{"altitude", "alt"},
         "A pose's altitude is `amsl` or `agl`, and a new mission's is `export.altitude`."},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(HINTS); i++) {
        if (names_find_index(HINTS[i].fields, input) >= 0 &&
            names_find_index(names, HINTS[i].fields[0]) < 0) {
            return HINTS[i].hint;
        }
    }
    return nullptr;
}
