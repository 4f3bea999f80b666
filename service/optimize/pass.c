#include "service/optimize/pass.h"

#include "service/base/error.h"

tstar_status pass_write_segments(optimizer_pass *pass, const trajectory_segment *segments,
                                 size_t count) {
    trajectory *output = &pass->output;
    const size_t first_index = output->count;
    RETURN_IF_ERROR(trajectory_append_segments(output, segments, count));
    if (first_index > 0 && count > 0) {
        output->items[first_index].start_vertex = output->items[first_index - 1].end_vertex;
    }
    return TSTAR_OK;
}

tstar_status pass_copy_input(optimizer_pass *pass, size_t read_count) {
    const size_t first_index = pass->read_count;
    pass->read_count = read_count;
    return pass_write_segments(pass, pass->input->items + first_index, read_count - first_index);
}

tstar_status pass_run(const optimize_request *request, resource_budget *budget,
                      pass_function *function, trajectory *path) {
    optimizer_pass pass = {.request = request, .budget = budget, .input = path};
    tstar_status status;
    CLEANUP_IF_ERROR(status, function(&pass));
    CLEANUP_IF_ERROR(status, pass_copy_input(&pass, path->count));
    if (trajectory_get_duration(&pass.output) <= trajectory_get_duration(path)) {
        trajectory_swap(path, &pass.output);
    }
    status = budget->status;
cleanup:
    trajectory_free(&pass.output);
    return status;
}

size_t count_maneuver_vertices(const trajectory *path) {
    size_t count = 1;
    for (size_t i = 0; i < path->count; i++) {
        count += is_maneuver_end(&path->items[i]);
    }
    return count;
}
