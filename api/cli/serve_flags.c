#include "api/cli/serve_flags.h"

#include <ctype.h>
#include <stdio.h>

#include "api/cli/cli.h"
#include "api/http/resources.h"
#include "api/store/terrain.h"

constexpr size_t MAX_WORKER_COUNT = 256; /* three threads each, within libuv's limit of 1,024 */
constexpr double MS_PER_DAY = 86'400'000;
constexpr double MAX_COUNT = 100'000'000;
constexpr double MAX_SIZE_MB = 1 << 20;

typedef enum setting_kind {
    SETTING_NONE,
    SETTING_STRING,
    SETTING_SECRET, /* an empty variable is an error, so that it cannot disable authentication */
    SETTING_BOOLEAN,
    SETTING_INTEGER,
    SETTING_MEGABYTES,
} setting_kind;

#define SETTING(type, member) .kind = SETTING_##type, .offset = offsetof(server_settings, member)
#define STRING(member) SETTING(STRING, member)
#define SECRET(member) SETTING(SECRET, member)
#define BOOLEAN(member) SETTING(BOOLEAN, member)
#define INTEGER(member, min_value, max_value)                                                      \
    SETTING(INTEGER, member), .min = (min_value), .max = (max_value)
#define MEGABYTES(member, min_value)                                                               \
    SETTING(MEGABYTES, member), .min = (min_value), .max = MAX_SIZE_MB

static const cli_flag FLAGS[] = {
    {"--listen", "HOST:PORT", "the address; port 0 selects a free port", STRING(listen)},
    {"--workers", "N", "concurrent jobs of each size; by CPU quota",
     INTEGER(worker_count, 1, MAX_WORKER_COUNT)},
    {"--queue", "N", "queued requests of each size", INTEGER(max_waiting_count, 0, MAX_COUNT)},
    {"--queue-mb", "N", "memory for bodies and replies", MEGABYTES(queue_bytes, 0.001)},
    {"--queue-ms", "N", "queue timeout", INTEGER(queue_timeout_ms, 1, MS_PER_DAY)},
    {"--cache-mb", "N", "memory for transition tables", MEGABYTES(cache_bytes, 0)},
    {"--maps-mb", "N", "memory for stored maps", MEGABYTES(maps.memory_bytes, 0)},
    {"--terrain-mb", "N", "memory for terrain", MEGABYTES(terrain_bytes, 0)},
    {"--terrain-dir", "DIR", "SRTM tiles and GeoTIFFs, for \"terrain\": \"auto\"",
     STRING(terrain_directory)},
    {"--data-dir", "DIR", "directory for stored maps and terrain", STRING(maps.directory)},
    {"--data-dir-mb", "N", "disk space for that directory", MEGABYTES(maps.directory_bytes, 0)},
    {"--tokens", "LIST", "bearer tokens; safer as a variable", SECRET(tokens)},
    {"--token-file", "FILE", "bearer tokens, one on each line", SECRET(token_file)},
    {"--tls-cert", "FILE", "serve HTTPS with this PEM certificate chain", STRING(tls_cert)},
    {"--tls-key", "FILE", "and this PEM key", STRING(tls_key)},
    {"--cors-origins", "LIST", "origins that browsers may call from, or *", STRING(cors_origins)},
    {"--allowed-hosts", "LIST", "accepted names in the Host header", STRING(allowed_hosts)},
    {"--map-tiles", "URL", "the console's base map, with {z}, {x} and {y}", STRING(map_tiles)},
    {"--map-credit", "TEXT", "attribution for those tiles", STRING(map_credit)},
    {"--drain-delay-ms", "N", "time to accept requests after SIGTERM",
     INTEGER(drain_delay_ms, 0, MS_PER_DAY)},
    {"--keep-alive-ms", "N", "idle connection timeout", INTEGER(idle_timeout_ms, 1, MS_PER_DAY)},
    {"--transfer-ms", "N", "timeout to send a request or read a reply",
     INTEGER(transfer_timeout_ms, 1, MS_PER_DAY)},
    {"--max-connections", "N", "open connections", INTEGER(max_connections, 1, 1000000)},
    {"--max-time-limit-ms", "N", "upper limit on time_limit_ms",
     INTEGER(limits.time_limit_ms, 1, MS_PER_DAY)},
    {"--max-body-mb", "N", "a request's body", MEGABYTES(limits.body_bytes, 0.001)},
    {"--max-parsed-mb", "N", "a parsed body", MEGABYTES(limits.parsed_bytes, 0.1)},
    {"--max-search-mb", "N", "memory for one search", MEGABYTES(limits.search_bytes, 0.1)},
    {"--max-nesting", "N", "depth of JSON arrays and objects",
     INTEGER(limits.nesting_depth, 8, 1024)},
    {"--max-cells", "N", "cells of a grid",
     INTEGER(limits.cell_count, 1, TSTAR_GRID_MAX_SIDE *TSTAR_GRID_MAX_SIDE)},
    {"--max-vertices", "N", "vertices of a map's zones",
     INTEGER(limits.vertex_count, 0, MAX_COUNT)},
    {"--max-tile-mb", "N", "one decompressed terrain tile", MEGABYTES(limits.terrain_bytes, 0.001)},
    {"--max-via", "N", "via points", INTEGER(limits.via_point_count, 0, MAX_COUNT)},
    {"--max-pairs", "N", "pairs of /v1/transitions", INTEGER(limits.pair_count, 1, MAX_COUNT)},
    {"--max-batch", "N", "plans of /v1/batch", INTEGER(limits.batch_plan_count, 1, MAX_COUNT)},
    {"--max-matrix", "N", "entries of /v1/matrix",
     INTEGER(limits.matrix_entry_count, 1, MAX_COUNT)},
    {"--max-csv-samples", "N", "rows of a CSV reply",
     INTEGER(limits.csv_sample_count, 2, MAX_COUNT)},
    {"--quiet", "", "log only requests with status 500", BOOLEAN(is_quiet)},
    HELP_FLAG,
};

static server_settings get_default_settings(void) {
    const size_t cpu_count = resources_get_cpu_count();
    return (server_settings){
        .listen = "127.0.0.1:8080",
        .worker_count = cpu_count < MAX_WORKER_COUNT ? cpu_count : MAX_WORKER_COUNT,
        .max_waiting_count = 1024,
        .queue_bytes = 128 * MEBIBYTE,
        .queue_timeout_ms = 30000,
        .cache_bytes = 128 * MEBIBYTE,
        .maps = map_store_get_default_options(),
        .terrain_bytes = DEFAULT_TERRAIN_MEMORY_BYTES,
        .max_connections = 4096,
        .transfer_timeout_ms = 30000,
        .idle_timeout_ms = 75000,
        .limits = limits_get_defaults(),
    };
}

/* `source` names the flag or the variable in messages. */
static bool parse_size(const cli_flag *flag, const char *source, const char *text, size_t *size,
                       api_problem *problem) {
    const bool is_integer = flag->kind == SETTING_INTEGER;
    char *end = nullptr;
    const double value = strtod(text, &end);
    if (end == text || *end ||
        strspn(text, is_integer ? "0123456789" : "0123456789.") != strlen(text) ||
        value < flag->min || value > flag->max) {
        return PROBLEM_INVALID(problem, "%s is \"%.60s\"; expected %s in [%.10g, %.10g].", source,
                               text, is_integer ? "an integer" : "a number of megabytes", flag->min,
                               flag->max);
    }
    *size = (size_t)fmin(is_integer ? value : value * (double)MEBIBYTE, (double)(SIZE_MAX / 4));
    return true;
}

static bool parse_boolean(const char *source, const char *text, bool *value, api_problem *problem) {
    static const char *const SPELLINGS[] = {"0", "1", "false", "true", "no", "yes", "off", "on"};
    for (size_t i = 0; i < ARRAY_LENGTH(SPELLINGS); i++) {
        if (strcasecmp(text, SPELLINGS[i]) == 0) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return PROBLEM_INVALID(problem, "%s is \"%.60s\"; expected true or false.", source, text);
}

/* `text` is the flag's value, or nullptr to read its environment variable. */
static bool apply_setting(const cli_flag *flag, const char *text, server_settings *settings,
                          api_problem *problem) {
    char variable[64];
    snprintf(variable, sizeof variable, "TSTAR_%s", flag->name + strlen("--"));
    for (char *letter = variable; *letter; letter++) {
        *letter = (char)(*letter == '-' ? '_' : toupper((unsigned char)*letter));
    }
    const char *source = text ? flag->name : variable;
    if (!text && (!(text = getenv(variable)) || (!*text && flag->kind != SETTING_SECRET))) {
        return true;
    }
    void *member = (char *)settings + flag->offset;
    switch (flag->kind) {
    case SETTING_STRING:
    case SETTING_SECRET:
        *(const char **)member = text;
        return *text || PROBLEM_INVALID(problem, "%s is empty; set a value or omit it.", source);
    case SETTING_BOOLEAN:
        return parse_boolean(source, text, member, problem);
    default:
        return flag->kind == SETTING_NONE || parse_size(flag, source, text, member, problem);
    }
}

/* `context` has an element for each flag. */
static bool record_value(void *context, const cli_flag *flag, const char *value,
                         api_problem *problem) {
    if (!flag) {
        return PROBLEM_INVALID(problem, "Unexpected argument \"%.*s\"; expected only options.",
                               (int)strcspn(value, "="), value);
    }
    ((const char **)context)[flag - FLAGS] = value ? value : "true";
    return true;
}

bool serve_parse_arguments(int argc, char **argv, server_settings *settings,
                           bool *is_help_requested, api_problem *problem) {
    const char *values[ARRAY_LENGTH(FLAGS)] = {};
    cli_parser parser = {FLAGS, ARRAY_LENGTH(FLAGS), record_value, .context = values};
    bool is_valid = cli_parse_arguments(&parser, argc, argv, problem);
    *is_help_requested = parser.is_help_requested;
    *settings = get_default_settings();
    for (size_t i = 0; is_valid && !parser.is_help_requested && i < ARRAY_LENGTH(FLAGS); i++) {
        is_valid = apply_setting(&FLAGS[i], values[i], settings, problem);
    }
    return is_valid;
}

void serve_print_flags(void) {
    const server_settings defaults = get_default_settings();
    for (const cli_flag *flag = FLAGS; flag < FLAGS + ARRAY_LENGTH(FLAGS); flag++) {
        const void *member = (const char *)&defaults + flag->offset;
        cli_print_flag(flag, 22);
        if (flag->kind == SETTING_INTEGER || flag->kind == SETTING_MEGABYTES) {
            const size_t unit = flag->kind == SETTING_MEGABYTES ? MEBIBYTE : 1;
            printf(" [%zu]", *(const size_t *)member / unit);
        } else if (flag->kind == SETTING_STRING && *(const char *const *)member) {
            printf(" [%s]", *(const char *const *)member);
        }
        putchar('\n');
    }
}
