#include "tests/support/maps.h"

#include "api/base/document.h"
#include "api/store/maps.h"
#include "tests/support/require.h"

bool maps_try_read(const char *json, const api_limits *limits, item_store *store,
                   map_source *source, api_problem *problem) {
    api_buffer body = {};
    buffer_printf(&body, "{'map': %s}", json);
    for (size_t i = 0; i < body.size; i++) {
        body.data[i] = (char)(body.data[i] == '\'' ? '"' : body.data[i]);
    }
    api_document document;
    REQUIRE(document_parse(body.data, body.size, limits, &document, problem));
    const api_field root = field_from_root(document.root);
    const api_field map = field_get_member(&root, "map");
    const bool is_read = map_store_read_source(store, &map, limits, source, problem) &&
                         map_source_validate_zones(source, nullptr, nullptr, problem);
    document_free(&document);
    buffer_free(&body);
    return is_read;
}

map_source maps_read(const char *json, item_store *store) {
    const api_limits limits = limits_get_defaults();
    map_source source;
    api_problem problem;
    const bool is_read = maps_try_read(json, &limits, store, &source, &problem);
    require_condition(is_read, problem.detail, json, 0);
    return source;
}

bool problem_matches(const api_problem *problem, problem_kind kind, const char *pointer,
                     const char *substring) {
    if (problem->kind == kind && strcmp(problem->pointer, pointer) == 0 &&
        strstr(problem->detail, substring)) {
        return true;
    }
    fprintf(stderr, "%s at \"%s\": %s\n", problem_get_code(problem->kind), problem->pointer,
            problem->detail);
    return false;
}

bool maps_is_rejected(const char *json, const char *pointer, const char *substring) {
    const api_limits limits = limits_get_defaults();
    map_source source;
    api_problem problem;
    const bool is_read = maps_try_read(json, &limits, nullptr, &source, &problem);
    map_source_free(&source);
    return !is_read && problem_matches(&problem, PROBLEM_INVALID_REQUEST, pointer, substring);
}

static api_buffer serialize_canonical_map(const char *json) {
    map_source source = maps_read(json, nullptr);
    api_buffer serialized = {};
    canonical_map_write(&source, &serialized);
    map_source_free(&source);
    return serialized;
}

bool maps_are_equivalent(const char *json, const char *other_json) {
    api_buffer serialized = serialize_canonical_map(json);
    api_buffer other_serialized = serialize_canonical_map(other_json);
    const bool is_equal = serialized.size == other_serialized.size &&
                          memcmp(serialized.data, other_serialized.data, serialized.size) == 0;
    buffer_free(&serialized);
    buffer_free(&other_serialized);
    return is_equal;
}
