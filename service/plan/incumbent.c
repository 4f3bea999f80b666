#include "service/plan/incumbent.h"

void route_tangents_free(route_tangents *tangents) {
    tangent_graph_close(&tangents->graph);
    arena_release(&tangents->memory);
    *tangents = (route_tangents){};
}

void incumbent_free(incumbent *best) {
    trajectory_free(&best->path);
    route_tangents_free(&best->tangents);
    *best = (incumbent){};
}

void incumbent_submit(incumbent *best, trajectory *path, const char *method) {
    if (trajectory_get_duration(path) < incumbent_get_duration(best)) {
        trajectory_free(&best->path);
        best->path = *path;
        best->method = method;
        best->is_optimized = false;
        *path = (trajectory){};
    }
    trajectory_free(path);
}

tstar_status incumbent_append(incumbent *best, const incumbent *section) {
    const bool is_first = !best->path.count;
    best->is_proved_infeasible = section->is_proved_infeasible;
    best->obstacles = section->obstacles;
    if (!section->path.count) {
        return TSTAR_OK;
    }
    best->method =
        is_first || strcmp(section->method, "direct") != 0 ? section->method : best->method;
    best->is_truncated |= section->is_truncated;
    best->lower_bound += section->lower_bound;
    best->lattice_bound += section->lattice_bound;
    best->has_suboptimality_bound =
        (is_first || best->has_suboptimality_bound) && section->has_suboptimality_bound;
    best->cell_size = max_double(best->cell_size, section->cell_size);
    return trajectory_append_segments(&best->path, section->path.items, section->path.count);
}
