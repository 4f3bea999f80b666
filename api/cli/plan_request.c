#include "api/cli/plan.h"

#include <nettle/base64.h>
#include <stdio.h>

#include "api/base/document.h"
#include "api/base/file_kind.h"
#include "api/base/text.h"

typedef enum file_content {
    CONTENT_JSON,
    CONTENT_INPUT,      /* JSON, or a WPL file */
    CONTENT_PARAMETERS, /* JSON, or a parameter file */
    CONTENT_ZONES,      /* embedded as a string if it is UTF-8, and otherwise as base64 */
} file_content;

static const char *const CONTENT_DESCRIPTIONS[] = {"JSON", "a request or a mission", "parameters",
                                                   "zones"};

static bool has_json_prefix(const api_text *text) {
    line_iterator lines = line_iterator_create(text->data, text->size);
    text_span first_line;
    return !text_read_data_line(&lines, &first_line) || strchr("{[/", first_line.data[0]);
}

static bool convert_text(const api_text *text, file_content content, const api_limits *limits,
                         json_t **value, api_problem *problem) {
    if (content == CONTENT_JSON || (content != CONTENT_ZONES && has_json_prefix(text))) {
        api_document document;
        if (!document_parse(text->data, text->size, limits, &document, problem)) {
            return false;
        }
        *value = json_deep_copy(document.root);
        document_free(&document);
    } else if (memchr(text->data, '\0', text->size)) {
        return PROBLEM_INVALID(problem, "The file contains a NUL byte; expected text.");
    } else {
        *value = json_stringn_nocheck(text->data, text->size);
    }
    return *value || PROBLEM_FAIL_MEMORY(problem);
}

static bool convert_bytes(const api_buffer *bytes, file_content content, const api_limits *limits,
                          json_t **value, api_problem *problem) {
    if (content == CONTENT_ZONES && !text_is_nul_free_utf8(bytes->data, bytes->size)) {
        const size_t length = BASE64_ENCODE_RAW_LENGTH(bytes->size);
        char *base64_text = malloc(length);
        if (base64_text) {
            base64_encode_raw(base64_text, bytes->size, (const uint8_t *)bytes->data);
            *value = json_pack("{s:s%}", "base64", base64_text, length);
        }
        free(base64_text);
        return *value || PROBLEM_FAIL_MEMORY(problem);
    }
    const file_kind kind = file_kind_detect(bytes->data, bytes->size);
    const bool is_expected_kind = content == CONTENT_ZONES || kind == FILE_EMPTY ||
                                  (content == CONTENT_INPUT && kind == FILE_WPL) ||
                                  (content == CONTENT_PARAMETERS && kind == FILE_PARAMETERS);
    if (!is_expected_kind &&
        file_kind_describe_mismatch(kind, CONTENT_DESCRIPTIONS[content], problem)) {
        problem->kind = content == CONTENT_JSON ? PROBLEM_INVALID_JSON : problem->kind;
        return false;
    }
    api_text text;
    const bool is_converted = text_decode(bytes->data, bytes->size, &text, problem) &&
                              convert_text(&text, content, limits, value, problem);
    text_free(&text);
    return is_converted;
}

typedef struct request_builder {
    const plan_arguments *arguments;
    const api_limits *limits;
    json_t *target; /* the object that receives the flags: the body, or a batch's defaults */
    json_t *source_paths;
    api_problem *problem;
} request_builder;

/* Returns a new reference to the file's JSON, or to its text as a string; nullptr on failure. */
static json_t *load_file(const request_builder *builder, const char *path, file_content content) {
    api_buffer bytes = {};
    json_t *value = nullptr;
    if (plan_file_read(path, builder->limits->body_bytes, &bytes, builder->problem) &&
        !convert_bytes(&bytes, content, builder->limits, &value, builder->problem)) {
        plan_file_prefix_problem(path, builder->problem);
    }
    buffer_free(&bytes);
    return value;
}

/* Takes ownership of `value`. */
static bool set_member(json_t *object, const char *key, json_t *value, api_problem *problem) {
    return json_object_set_new(object, key, value) == 0 || PROBLEM_FAIL_MEMORY(problem);
}

/* Treats JSON null as absent. */
static json_t *get_member(const json_t *object, const char *key) {
    json_t *value = json_object_get(object, key);
    return json_is_null(value) ? nullptr : value;
}

/* Creates the member if it is absent. Returns nullptr on failure. */
static json_t *require_object(json_t *parent, const char *key, api_problem *problem) {
    if (!get_member(parent, key) && !set_member(parent, key, json_object(), problem)) {
        return nullptr;
    }
    const api_field root = field_from_root(parent);
    return field_check_object(FIELD_MEMBER(&root, key), nullptr, problem) ? get_member(parent, key)
                                                                          : nullptr;
}

static bool merge_map(const request_builder *builder) {
    if (get_member(builder->target, "map")) {
        return PROBLEM_INVALID(builder->problem,
                               "The request has a map, and --map sets another. Keep "
                               "one, or add zones with --no-fly and --fence.");
    }
    json_t *map = load_file(builder, builder->arguments->map, CONTENT_JSON);
    return map && set_member(builder->target, "map", map, builder->problem);
}

static bool merge_parameters(const request_builder *builder) {
    const char *path = builder->arguments->parameters;
    json_t *parameters = load_file(builder, path, CONTENT_PARAMETERS);
    return parameters && set_member(builder->target, "parameters", parameters, builder->problem) &&
           set_member(builder->source_paths, "/parameters", json_string_nocheck(path),
                      builder->problem);
}

/* Appends the files to any zones that the request already has in `map.KEY`. */
static bool merge_zone_files(const request_builder *builder, const char *key) {
    const json_t *paths = json_object_get(builder->arguments->files, key);
    if (!paths) {
        return true;
    }
    json_t *map = require_object(builder->target, "map", builder->problem);
    if (!map) {
        return false;
    }
    json_t *existing_zones = get_member(map, key);
    json_t *sources = json_is_array(existing_zones) ? json_incref(existing_zones)
                                                    : json_pack("[O*]", existing_zones);
    if (!set_member(map, key, sources, builder->problem)) {
        return false;
    }
    for (size_t i = 0; i < json_array_size(paths); i++) {
        json_t *path = json_array_get(paths, i);
        json_t *source = load_file(builder, json_string_value(path), CONTENT_ZONES);
        if (!source) {
            return false;
        }
        char pointer[48];
        snprintf(pointer, sizeof pointer, "/map/%s/%zu", key, json_array_size(sources));
        if (json_array_append_new(sources, source) != 0 ||
            json_object_set(builder->source_paths, pointer, path) != 0) {
            return PROBLEM_FAIL_MEMORY(builder->problem);
        }
    }
    return true;
}

/* A turn limit or a wind in `fields` replaces the request's, whose form may differ. */
static bool merge_fields(json_t *fields, json_t *target, api_problem *problem) {
    static const char *const TURN_LIMITS[] = {"max_bank_deg", "max_lateral_accel",
                                              "max_turn_rate_deg"};
    bool has_turn_limit = false;
    for (size_t i = 0; i < ARRAY_LENGTH(TURN_LIMITS); i++) {
        has_turn_limit |= get_member(get_member(fields, "vehicle"), TURN_LIMITS[i]) != nullptr;
    }
    for (size_t i = 0; has_turn_limit && i < ARRAY_LENGTH(TURN_LIMITS); i++) {
        json_object_del(get_member(target, "vehicle"), TURN_LIMITS[i]);
    }
    const json_t *wind = get_member(fields, "wind");
    if (json_object_size(wind) > (get_member(wind, "uncertainty") != nullptr)) {
        json_object_del(target, "wind");
    }
    return json_object_update_recursive(target, fields) == 0 || PROBLEM_FAIL_MEMORY(problem);
}

static bool merge_strict_export(const request_builder *builder) {
    json_t *options = require_object(builder->target, "export", builder->problem);
    return options && set_member(options, "strict", json_true(), builder->problem);
}

/* Flags apply to a batch's defaults, so a plan's own field would silently override them. */
static bool check_batch_overrides(const plan_arguments *arguments, const json_t *plans,
                                  api_problem *problem) {
    const bool sets_map = arguments->map || json_object_size(arguments->files) > 0;
    for (size_t i = 0; i < json_array_size(plans); i++) {
        const json_t *plan = json_array_get(plans, i);
        JSON_FOREACH_MEMBER(plan, key) {
            if (get_member(plan, key) &&
                (get_member(arguments->fields, key) || (sets_map && strcmp(key, "map") == 0) ||
                 (arguments->parameters && strcmp(key, "parameters") == 0))) {
                return PROBLEM_INVALID(
                    problem,
                    "Options change a batch's defaults, but plan %zu has its own "
                    "%.40s. Change that in the file.",
                    i, key);
            }
        }
    }
    return true;
}

static bool merge_arguments(request_builder *builder, json_t *body, request_kind kind) {
    const plan_arguments *arguments = builder->arguments;
    api_problem *problem = builder->problem;
    if (!json_is_object(body)) {
        problem_describe(problem, PROBLEM_INVALID_REQUEST,
                         "The root is not an object; expected a request or a mission.");
        return plan_file_prefix_problem(arguments->input, problem);
    }
    builder->target = kind == REQUEST_BATCH ? require_object(body, "defaults", problem) : body;
    return builder->target &&
           check_batch_overrides(arguments, get_member(body, "plans"), problem) &&
           (!arguments->map || merge_map(builder)) &&
           (!arguments->parameters || merge_parameters(builder)) &&
           (!arguments->is_strict || kind == REQUEST_MISSION || merge_strict_export(builder)) &&
           merge_zone_files(builder, "no_fly") && merge_zone_files(builder, "keep_in") &&
           merge_fields(arguments->fields, builder->target, problem);
}

bool cli_request_build(const plan_arguments *arguments, const api_limits *limits,
                       cli_request *request, api_problem *problem) {
    *request = (cli_request){.default_format = "json", .source_paths = json_object()};
    request_builder builder = {arguments, limits, nullptr, request->source_paths, problem};
    json_t *body = load_file(&builder, arguments->input, CONTENT_INPUT);
    if (!body) {
        return false;
    }
    const bool is_mission_file = json_is_string(body) || get_member(body, "fileType") ||
                                 get_member(body, "groundStation") ||
                                 get_member(get_member(body, "mission"), "items");
    if (is_mission_file) {
        request->default_format = json_is_string(body) ? "wpl" : "qgc";
        if (!(body = json_pack("{s:o}", "mission", body))) {
            return PROBLEM_FAIL_MEMORY(problem);
        }
    }
    request->kind = get_member(body, "mission")   ? REQUEST_MISSION
                    : get_member(body, "stops")   ? REQUEST_TOUR
                    : get_member(body, "plans")   ? REQUEST_BATCH
                    : get_member(body, "sources") ? REQUEST_MATRIX
                                                  : REQUEST_PLAN;
    const bool is_built =
        merge_arguments(&builder, body, request->kind) &&
        (!is_mission_file || get_member(body, "vehicle") || get_member(body, "parameters") ||
         PROBLEM_INVALID(problem, "A mission does not describe the aircraft. Add --parameters, or "
                                  "--v-min, --v-max and --max-bank-deg."));
    if (is_built) {
        json_write_tree(&(json_writer){.out = &request->body}, nullptr, body);
    }
    json_decref(body);
    return is_built && (!request->body.failed || PROBLEM_FAIL_MEMORY(problem));
}

const char *cli_request_find_source_path(const cli_request *request, const char *pointer) {
    const size_t defaults_length = strlen("/defaults");
    pointer += strncmp(pointer, "/defaults", defaults_length) == 0 ? defaults_length : 0;
    JSON_FOREACH_MEMBER(request->source_paths, prefix) {
        const size_t length = strlen(prefix);
        if (strncmp(pointer, prefix, length) == 0 && (!pointer[length] || pointer[length] == '/')) {
            return json_string_value(json_object_get(request->source_paths, prefix));
        }
    }
    return nullptr;
}

void cli_request_free(cli_request *request) {
    buffer_free(&request->body);
    json_decref(request->source_paths);
}
