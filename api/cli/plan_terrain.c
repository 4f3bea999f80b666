/* The terrain of `tstar plan`. */
#include "api/cli/plan.h"

/* Higher than the server's default, since the command runs a single request. */
constexpr size_t MAX_TERRAIN_BYTES = 1024 * MEBIBYTE;

/* Stores the file at `file.name`, and appends its id to `ids`. */
static bool store_terrain_file(terrain_file file, terrain_store *store, json_t *ids,
                               api_problem *problem) {
    api_buffer bytes = {};
    stored_item *item = nullptr;
    const bool is_read =
        plan_file_read(file.name, TERRAIN_FILE_SIZE_FACTOR * file.max_bytes, &bytes, problem);
    file.data = bytes.data;
    file.size = bytes.size;
    const bool is_stored =
        is_read &&
        (terrain_store_put(store, &file, &item, &(bool){}, problem) ||
         plan_file_prefix_problem(file.name, problem)) &&
        (json_array_append_new(ids, json_string(stored_item_get_id(item))) == 0 ||
         PROBLEM_FAIL_MEMORY(problem));
    stored_item_release(item);
    buffer_free(&bytes);
    return is_stored;
}

bool plan_terrain_open(const plan_arguments *arguments, const api_limits *limits,
                       terrain_store **store, api_problem *problem) {
    const json_t *paths = json_object_get(arguments->files, "terrain");
    const terrain_option_strings *terrain_options = &arguments->terrain;
    *store = nullptr;
    if (paths && arguments->terrain_directory) {
        return PROBLEM_INVALID(problem, "--terrain and --terrain-dir are both set; expected one.");
    }
    if (!paths &&
        (terrain_options->unit || terrain_options->reference || terrain_options->fill_voids)) {
        return PROBLEM_INVALID(
            problem, "--terrain-unit, --terrain-reference and --fill-voids require --terrain.");
    }
    const store_options options = {MAX_TERRAIN_BYTES, paths ? nullptr : arguments->data_directory,
                                   0};
    if (!terrain_store_create(&options, arguments->terrain_directory, store, problem)) {
        return false;
    }
    if (!paths && !arguments->terrain_directory) {
        return true;
    }
    json_t *selection = paths ? json_array() : json_string("auto");
    if (json_object_set_new(arguments->fields, "map", json_pack("{s:o}", "terrain", selection))) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    terrain_file file = {.max_bytes = limits->terrain_bytes};
    bool is_stored = !paths || terrain_parse_options(terrain_options, &file, problem);
    for (size_t i = 0; is_stored && i < json_array_size(paths); i++) {
        file.name = json_string_value(json_array_get(paths, i));
        is_stored = store_terrain_file(file, *store, selection, problem);
    }
    return is_stored;
}
