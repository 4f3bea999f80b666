/* The arguments, files and request of `tstar plan`. The path "-" is standard input or output. */
#pragma once

#include "api/store/terrain.h"

/* Appends the file to `contents`. Rejects a file larger than `max_bytes`. */
[[nodiscard]] bool plan_file_read(const char *path, size_t max_bytes, api_buffer *contents,
                                  api_problem *problem);

/* Replaces a regular file atomically, so a failure preserves its old contents. */
[[nodiscard]] bool plan_file_write(const char *path, const char *data, size_t size,
                                   api_problem *problem);

/* Prefixes the problem's detail with the file's name, and returns false. */
bool plan_file_prefix_problem(const char *path, api_problem *problem);

/* Most flags set a field of the request, and are validated only when the request is read. The
 * strings point into argv, and are nullptr if their flags are absent. */
typedef struct plan_arguments {
    const char *input, *output, *report, *format, *interval, *map, *parameters;
    const char *data_directory, *terrain_directory;
    terrain_option_strings terrain;
    bool is_help_requested, is_quiet, is_strict;
    json_t *fields; /* merged into the request */
    json_t *files;  /* an array of paths for each of `no_fly`, `keep_in` and `terrain` */
} plan_arguments;

/* The caller frees `arguments` even after a failure. */
[[nodiscard]] bool plan_parse_arguments(int argc, char **argv, plan_arguments *arguments,
                                        api_problem *problem);
void plan_arguments_free(plan_arguments *arguments);

void plan_print_help(void);

typedef enum request_kind {
    REQUEST_PLAN,
    REQUEST_TOUR,
    REQUEST_BATCH,
    REQUEST_MATRIX,
    REQUEST_MISSION,
} request_kind;

/* The input file, merged with the flags. */
typedef struct cli_request {
    api_buffer body;
    request_kind kind;
    const char *default_format;
    json_t *source_paths; /* of the files merged into `body`, keyed by JSON pointer */
} cli_request;

/* Creates `store` from --terrain or --terrain-dir, and sets `map.terrain` in `arguments->fields`.
 * With neither flag, it opens --data-dir read-only. Destroy `store` even after a failure. */
[[nodiscard]] bool plan_terrain_open(const plan_arguments *arguments, const api_limits *limits,
                                     terrain_store **store, api_problem *problem);

/* The caller frees `request` even after a failure. */
[[nodiscard]] bool cli_request_build(const plan_arguments *arguments, const api_limits *limits,
                                     cli_request *request, api_problem *problem);
void cli_request_free(cli_request *request);

/* The path of the zone or parameter file that `pointer` refers into, or nullptr. */
const char *cli_request_find_source_path(const cli_request *request, const char *pointer);
