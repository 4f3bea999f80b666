/* `tstar plan`: calls an endpoint's handler directly, and prints its reply. */
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "api/base/document.h"
#include "api/base/suggest.h"
#include "api/cli/cli.h"
#include "api/cli/plan.h"
#include "api/endpoints/endpoint.h"
#include "api/endpoints/job_export.h"
#include "api/store/maps.h"
#include "service/base/cancellation.h"

constexpr size_t CACHE_BYTES = 64 * MEBIBYTE;
constexpr size_t MAX_TIME_LIMIT_MS = 86'400'000;
constexpr double PROGRESS_DELAY_S = 0.5;
constexpr double PROGRESS_INTERVAL_S = 0.1;

typedef struct plan_context {
    const plan_arguments *arguments;
    api_limits limits;
    cli_request request;
    const char *format;
    endpoint_reply reply;
    api_problem problem; /* its detail is empty if the error has already been printed */
} plan_context;

typedef struct progress_indicator {
    double start_time, next_draw_time;
    bool is_visible;
} progress_indicator;

/* Installed as the cancellation callback, which the planner polls regularly. */
static bool draw_progress(void *context) {
    progress_indicator *progress = context;
    const double now = get_monotonic_seconds();
    if (now >= progress->next_draw_time) {
        fprintf(stderr, "\rPlanning... %.1f s", now - progress->start_time);
        *progress = (progress_indicator){progress->start_time, now + PROGRESS_INTERVAL_S, true};
    }
    return false;
}

/* Messages quote input files, whose control characters must not reach the terminal. */
static void print_sanitized(const char *prefix, const char *text, size_t size, const char *suffix) {
    fputs(prefix, stderr);
    for (size_t i = 0; i < size; i++) {
        fputc((unsigned char)text[i] < ' ' ? ' ' : text[i], stderr);
    }
    fputs(suffix, stderr);
}

/* `source` and `code` may be nullptr. */
static void print_problem(const char *source, const char *detail, const char *code,
                          const char *pointer) {
    print_sanitized("tstar: ", source, source ? strlen(source) : 0, source ? ": " : "");
    print_sanitized("", detail, strlen(detail), code ? " [" : "\n");
    if (code) {
        fputs(code, stderr);
        print_sanitized(*pointer ? " at " : "", pointer, strlen(pointer), "]\n");
    }
}

static const char *get_string_member(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static double get_number_member(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static const char *select_format(const plan_arguments *arguments, const cli_request *request) {
    /* kmz, gpx, png and pdf are listed so that they fail instead of defaulting to JSON. */
    static const char *const EXTENSION_FORMATS[][2] = {
        {".geojson", "geojson"}, {".csv", "csv"}, {".svg", "svg"}, {".plan", "qgc"},
        {".waypoints", "wpl"},   {".wpl", "wpl"}, {".kml", "kml"}, {".kmz", "kmz"},
        {".gpx", "gpx"},         {".png", "png"}, {".pdf", "pdf"}};
    if (arguments->format) {
        return arguments->format;
    }
    const char *extension = arguments->output ? strrchr(arguments->output, '.') : nullptr;
    for (size_t i = 0; extension && i < ARRAY_LENGTH(EXTENSION_FORMATS); i++) {
        if (strcasecmp(extension, EXTENSION_FORMATS[i][0]) == 0) {
            return EXTENSION_FORMATS[i][1];
        }
    }
    return request->default_format;
}

static bool is_json_only(request_kind kind) {
    return kind == REQUEST_BATCH || kind == REQUEST_MATRIX;
}

static bool check_output_flags(plan_context *context) {
    const plan_arguments *arguments = context->arguments;
    const char *format = context->format;
    api_problem *problem = &context->problem;
    if (is_json_only(context->request.kind) &&
        (strcmp(format, "json") != 0 || arguments->interval)) {
        return PROBLEM_INVALID(problem,
                               "A batch or a matrix is written only as JSON, with no --interval.");
    }
    if (context->request.kind != REQUEST_MISSION) {
        const bool is_export = names_find_index(FIELD_NAMES("qgc", "wpl", "mission"), format) >= 0;
        return !(arguments->report || (arguments->is_strict && !is_export)) ||
               PROBLEM_INVALID(problem,
                               "--report requires a mission as input, and --strict requires a "
                               "mission as input or output.");
    }
    return strcmp(format, "svg") != 0 || !(arguments->report || arguments->is_strict) ||
           PROBLEM_INVALID(problem, "--report and --strict do not apply to the format svg.");
}

static bool call_handler(plan_context *context, terrain_store *terrain) {
    static endpoint_handler *const HANDLERS[] = {[REQUEST_PLAN] = handle_plan,
                                                 [REQUEST_TOUR] = handle_tours,
                                                 [REQUEST_BATCH] = handle_batch,
                                                 [REQUEST_MATRIX] = handle_matrix,
                                                 [REQUEST_MISSION] = handle_missions};
    const plan_arguments *arguments = context->arguments;
    const cli_request *request = &context->request;
    const double start_time = get_monotonic_seconds();
    progress_indicator progress = {start_time, start_time + PROGRESS_DELAY_S, false};
    const bool shows_progress = isatty(STDERR_FILENO) && !arguments->is_quiet;
    endpoint_worker worker = {.should_stop = shows_progress ? draw_progress : nullptr,
                              .context = &progress};
    endpoint_services services = {.terrain = terrain, .limits = &context->limits};
    store_options options = map_store_get_default_options();
    options.directory = arguments->data_directory;
    const bool is_ready = ((tstar_cache_create(CACHE_BYTES, &services.cache) == TSTAR_OK &&
                            tstar_planner_create(services.cache, &worker.planner) == TSTAR_OK) ||
                           PROBLEM_FAIL_MEMORY(&context->problem)) &&
                          (!options.directory ||
                           store_create(&MAP_KIND, &options, &services.maps, &context->problem));
    const query_parameter query[] = {{"format", context->format},
                                     {"interval", arguments->interval}};
    const endpoint_request call = {
        .body = request->body.data,
        .body_size = request->body.size,
        .query = query,
        .query_count = is_json_only(request->kind) ? 0 : 1 + (arguments->interval != nullptr),
        .arrival_time = start_time,
        .services = &services,
        .worker = &worker,
    };
    if (is_ready) {
        HANDLERS[request->kind](&call, &context->reply);
    }
    fputs(progress.is_visible ? "\r\033[K" : "", stderr);
    store_destroy(services.maps);
    tstar_planner_destroy(worker.planner);
    tstar_cache_destroy(services.cache);
    return is_ready;
}

/* Ensures a final newline. A null `path` is the standard output. */
static bool write_reply_body(plan_context *context, const char *path) {
    api_buffer *body = &context->reply.body;
    if (body->size && body->data[body->size - 1] != '\n') {
        buffer_append_char(body, '\n');
    }
    return body->failed
               ? PROBLEM_FAIL_MEMORY(&context->problem)
               : plan_file_write(path ? path : "-", body->data, body->size, &context->problem);
}

static bool write_plan_reply(plan_context *context) {
    static const struct {
        const char *header, *label, *unit;
    } SUMMARY_LINES[] = {{PREDICTED_DURATION_HEADER, "Predicted flight: ", " s"},
                         {PREDICTED_CLEARANCE_HEADER, "Minimum clearance: ", " m"},
                         {PREDICTED_AGL_HEADER, "Minimum height above the ground: ", " m"},
                         {ASSUMED_HEADER, "Assumed: ", ""}};
    const endpoint_reply *reply = &context->reply;
    line_iterator warnings = line_iterator_create(reply->warnings.data, reply->warnings.size);
    for (text_span warning; text_read_line(&warnings, &warning);) {
        print_sanitized("warning: ", warning.data, warning.size, "\n");
    }
    for (size_t i = 0; !context->arguments->is_quiet && i < reply->header_count; i++) {
        for (size_t j = 0; j < ARRAY_LENGTH(SUMMARY_LINES); j++) {
            if (strcmp(reply->headers[i].name, SUMMARY_LINES[j].header) == 0) {
                fprintf(stderr, "%s%s%s\n", SUMMARY_LINES[j].label, reply->headers[i].value,
                        SUMMARY_LINES[j].unit);
            }
        }
    }
    return write_reply_body(context, context->arguments->output);
}

static void print_mission_summary(const json_t *reply, bool is_quiet) {
    const json_t *changes = json_object_get(reply, "changes");
    const json_t *warnings = json_object_get(reply, "warnings");
    for (size_t i = 0; !is_quiet && i < json_array_size(changes); i++) {
        const char *detail = get_string_member(json_array_get(changes, i), "detail");
        print_sanitized("changed: ", detail, strlen(detail), "\n");
    }
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        const json_t *warning = json_array_get(warnings, i);
        print_sanitized("warning: ", json_string_value(warning), json_string_length(warning), "\n");
    }
    if (!is_quiet) {
        fprintf(stderr,
                "Changes: %zu. Conflicts: %zu. Flight: %.2f km of legs in %.0f s, cruising at %g "
                "m/s.\n",
                json_array_size(changes), json_array_size(json_object_get(reply, "conflicts")),
                get_number_member(reply, "length") / 1000, get_number_member(reply, "duration"),
                get_number_member(reply, "cruise_speed"));
    }
}

static bool write_mission_reply(plan_context *context, const json_t *reply) {
    const plan_arguments *arguments = context->arguments;
    print_mission_summary(reply, arguments->is_quiet);
    if (arguments->report && !write_reply_body(context, arguments->report)) {
        return false;
    }
    if (arguments->is_strict && !json_is_true(json_object_get(reply, "clear"))) {
        return PROBLEM_INVALID(
            &context->problem,
            "The mission is not collision-free, so --strict prevents writing it.");
    }
    if (strcmp(context->format, "json") != 0) {
        const json_t *mission = json_object_get(reply, "mission");
        api_buffer *body = &context->reply.body;
        buffer_clear(body);
        if (json_is_string(mission)) {
            buffer_append_string(body, json_string_value(mission));
        } else {
            json_write_tree(&(json_writer){.out = body, .is_indented = true}, nullptr, mission);
        }
    }
    return write_reply_body(context, arguments->output);
}

/* Writes the results even if some plans failed, but then returns false. */
static bool write_batch_reply(plan_context *context, const json_t *reply) {
    const json_t *results = json_object_get(reply, "results");
    for (size_t i = 0; i < json_array_size(results); i++) {
        const json_t *result = json_array_get(results, i);
        if (json_object_get(result, "code")) {
            char name[32];
            snprintf(name, sizeof name, "plan %zu", i);
            print_problem(name, get_string_member(result, "detail"),
                          get_string_member(result, "code"), get_string_member(result, "pointer"));
        }
    }
    const double failure_count = get_number_member(reply, "failed");
    return write_reply_body(context, context->arguments->output) &&
           (failure_count == 0 || PROBLEM_INVALID(&context->problem, "%g of the %zu plans failed.",
                                                  failure_count, json_array_size(results)));
}

static bool write_reply(plan_context *context) {
    const endpoint_reply *reply = &context->reply;
    const request_kind kind = context->request.kind;
    if (!reply->code && kind != REQUEST_BATCH &&
        (kind != REQUEST_MISSION || strcmp(context->format, "svg") == 0)) {
        return write_plan_reply(context);
    }
    if (reply->static_body) {
        return PROBLEM_FAIL_MEMORY(&context->problem);
    }
    api_document document;
    if (!document_parse(reply->body.data, reply->body.size, &context->limits, &document,
                        &context->problem)) {
        return false;
    }
    bool is_written = false;
    if (reply->code) {
        const char *pointer = get_string_member(document.root, "pointer");
        print_problem(cli_request_find_source_path(&context->request, pointer),
                      get_string_member(document.root, "detail"), reply->code, pointer);
        context->problem = (api_problem){};
    } else {
        is_written = kind == REQUEST_BATCH ? write_batch_reply(context, document.root)
                                           : write_mission_reply(context, document.root);
    }
    document_free(&document);
    return is_written;
}

static int run_plan(const plan_arguments *arguments) {
    plan_context context = {.arguments = arguments, .limits = limits_get_defaults()};
    context.limits.time_limit_ms = MAX_TIME_LIMIT_MS;
    api_problem *problem = &context.problem;
    terrain_store *terrain;
    bool has_succeeded = plan_terrain_open(arguments, &context.limits, &terrain, problem) &&
                         cli_request_build(arguments, &context.limits, &context.request, problem);
    if (has_succeeded) {
        context.format = select_format(arguments, &context.request);
        has_succeeded = check_output_flags(&context) && call_handler(&context, terrain) &&
                        write_reply(&context);
    }
    if (!has_succeeded && problem->detail[0]) {
        const bool has_code = problem->kind != PROBLEM_INVALID_REQUEST;
        print_problem(nullptr, problem->detail,
                      has_code ? problem_get_code(problem->kind) : nullptr, problem->pointer);
    }
    reply_free(&context.reply);
    cli_request_free(&context.request);
    terrain_store_destroy(terrain);
    return has_succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}

int run_plan_command(int argc, char **argv) {
    plan_arguments arguments;
    api_problem problem;
    int status = EXIT_SUCCESS;
    if (!plan_parse_arguments(argc, argv, &arguments, &problem)) {
        print_problem(nullptr, problem.detail, nullptr, "");
        status = problem.kind == PROBLEM_OUT_OF_MEMORY ? EXIT_FAILURE : EXIT_USAGE;
        fputs(status == EXIT_USAGE ? "Try 'tstar plan --help'.\n" : "", stderr);
    } else if (arguments.is_help_requested) {
        plan_print_help();
    } else {
        status = run_plan(&arguments);
    }
    plan_arguments_free(&arguments);
    return status;
}
