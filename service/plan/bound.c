/* The stages that compute a lower bound on all trajectories, and prove infeasibility when obstacles
 * disconnect two poses. */
#include <stdio.h>

#include "service/base/error.h"
#include "service/motion/bounds.h"
#include "service/plan/stages.h"
#include "service/planners/contact/contact_search.h"

/* Up to this size, a grid's tangent graph costs less than its lattice. */
constexpr size_t SMALL_GRID_CELLS = (size_t)48 * 48;

/* Work limits for all tangent searches of a route. A truncated search gives a valid bound. */
constexpr size_t PATH_WORK_NS = 2'000'000'000; /* if the contact search needs their paths */
constexpr size_t BOUND_WORK_NS = 10'000'000;   /* if only their bound is needed */

constexpr size_t FIRST_SLICE_WORK_NS = 4'000'000; /* most searches finish within this */
constexpr size_t DIAGNOSIS_WORK_NS = 50'000'000;  /* for select_enclosed_search */

static const char *format_pose(const plan_query *query, size_t route_index, char *text,
                               size_t size) {
    if (route_index == 0 || route_index == query->route_pose_count - 1) {
        return route_index == 0 ? "the start" : "the goal";
    }
    snprintf(text, size, "via point %zu", route_index - 1);
    return text;
}

/* Reports that the pose at `pose_index` is disconnected from the previous one. */
static tstar_status report_disconnection(const plan_query *query, const incumbent *best,
                                         size_t pose_index) {
    const tstar_obstacle *obstacle = best->obstacles.items;
    char from[40], to[40], cause[160] = "";
    if (obstacle->kind == TSTAR_OBSTACLE_GRID) {
        snprintf(cause, sizeof cause, " by blocked cells");
    } else if (obstacle->name) {
        snprintf(cause, sizeof cause, " by zone \"%.*s\"", error_get_name_length(obstacle->name),
                 obstacle->name);
    } else if (best->obstacles.count) {
        snprintf(cause, sizeof cause, " by zone %zu", obstacle->zone);
    }
    const size_t index = query->first_pose + pose_index;
    const bool is_goal = index == query->route_pose_count - 1;
    error_describe(
        query->error, is_goal ? TSTAR_SUBJECT_GOAL : TSTAR_SUBJECT_VIA, is_goal ? 0 : index - 1,
        "No path exists from %s to %s with clearance = %g: they are disconnected%s%s%s. Move one "
        "of them, or reduce clearance.",
        format_pose(query, index - 1, from, sizeof from), format_pose(query, index, to, sizeof to),
        query->space.obstacles.clearance, cause, best->obstacles.count > 1 ? " and others" : "",
        best->is_proved_infeasible ? "" : " within the searched area");
    return TSTAR_NO_PATH;
}

static bool is_search_exhausted(const tangent_search *search) {
    return !search->is_found && !search->queue.count &&
           search->graph->memory->budget->status == TSTAR_OK;
}

static void run_reverse_search(const tangent_search *search, tangent_search *reverse,
                               size_t work_ns) {
    if (!reverse->graph) {
        tangent_search_init(reverse, search->graph, pose_release_heading(search->end),
                            pose_release_heading(search->start));
    }
    tangent_search_find_path(reverse, search->graph->work_ns + work_ns);
}

/* A search from outside an enclosure would visit the whole map, so it alternates with one from the
 * other end. Returns the search that is exhausted, or nullptr. */
static const tangent_search *run_bidirectional_search(tangent_search *search,
                                                      tangent_search *reverse, size_t max_work_ns) {
    tangent_graph *graph = search->graph;
    for (size_t slice_ns = FIRST_SLICE_WORK_NS;
         graph->work_ns < max_work_ns && graph_charge_work(graph, 0); slice_ns *= 2) {
        tangent_search_find_path(search, graph->work_ns + slice_ns);
        if (search->is_found || is_search_exhausted(search)) {
            break;
        }
        run_reverse_search(search, reverse, slice_ns / 4);
        if (is_search_exhausted(reverse)) {
            return reverse;
        }
    }
    return is_search_exhausted(search) ? search : nullptr;
}

/* The search inside an enclosure identifies its obstacles best. */
static const tangent_search *select_enclosed_search(const tangent_search *exhausted,
                                                    tangent_search *reverse) {
    if (exhausted == reverse || tangent_search_is_enclosed(exhausted)) {
        return exhausted;
    }
    run_reverse_search(exhausted, reverse, DIAGNOSIS_WORK_NS);
    return is_search_exhausted(reverse) && tangent_search_is_enclosed(reverse) ? reverse
                                                                               : exhausted;
}

static tstar_status find_tangent_paths(const plan_query *query, incumbent *best, size_t work_ns) {
    tangent_graph *graph = &best->tangents.graph;
    const size_t max_work_ns = graph->work_ns + work_ns + WORK_PER_LEG_NS * query->pose_count;
    double bound = 0;
    for (size_t leg = 0; leg + 1 < query->pose_count; leg++) {
        tangent_search *search = &best->tangents.legs[leg], reverse = {};
        if (!search->graph) {
            tangent_search_init(search, graph, query->poses[leg], query->poses[leg + 1]);
        }
        const tangent_search *exhausted = run_bidirectional_search(search, &reverse, max_work_ns);
        if (exhausted) {
            best->is_proved_infeasible = isinf(exhausted->min_outside_cost);
            best->obstacles =
                find_separating_obstacles(select_enclosed_search(exhausted, &reverse));
            return report_disconnection(query, best, leg + 1);
        }
        RETURN_IF_ERROR(query->budget->status);
        bound +=
            max_double(tangent_search_get_lower_bound(search),
                       bound_compute_air_frame(&query->space.model, search->start, search->end));
    }
    best->lower_bound = max_double(best->lower_bound, bound);
    return TSTAR_OK;
}

/* Returns false if the budget fails, or if a pose is within the graph's tolerance of an edge. */
static bool open_tangents(const plan_query *query, route_tangents *tangents, bool includes_grid) {
    route_tangents_free(tangents);
    tangents->memory.budget = query->budget;
    tangents->includes_grid = includes_grid;
    bool is_open =
        tangent_graph_open(&tangents->graph, &query->space, includes_grid, &tangents->memory);
    for (size_t i = 0; is_open && i < query->pose_count; i++) {
        const tstar_vec2 position = pose_get_position(query->poses[i]);
        is_open = graph_is_line_free(&tangents->graph, (line_segment){position, position});
    }
    const size_t size = query->pose_count * sizeof *tangents->legs;
    tangents->legs = is_open ? arena_allocate_zeroed(&tangents->memory, size) : nullptr;
    return tangents->legs != nullptr;
}

static bool should_search_grid_tangents(const plan_query *query) {
    const tstar_grid *grid = query->space.obstacles.map->grid;
    return (size_t)grid->width * (size_t)grid->height <= SMALL_GRID_CELLS ||
           query_has_wide_turns(query);
}

tstar_status compute_lower_bound(const plan_query *query, incumbent *best) {
    if (best->is_optimized) {
        return TSTAR_OK;
    }
    double bound = 0;
    for (size_t i = 1; i < query->pose_count; i++) {
        bound += bound_compute_air_frame(&query->space.model, query->poses[i - 1], query->poses[i]);
    }
    best->lower_bound = max_double(best->lower_bound, bound);
    const tstar_map *map = query->space.obstacles.map;
    const bool needs_paths = query_prefers_contacts(query);
    const bool includes_grid =
        map && map->grid && needs_paths && should_search_grid_tangents(query);
    if (!best->path.count && map && (includes_grid || map_has_zones(map)) &&
        open_tangents(query, &best->tangents, includes_grid)) {
        return find_tangent_paths(query, best, needs_paths ? PATH_WORK_NS : BOUND_WORK_NS);
    }
    return query->budget->status;
}

tstar_status check_connectivity(const plan_query *query, incumbent *best) {
    const tstar_map *map = query->space.obstacles.map;
    if (best->path.count || !map) {
        return TSTAR_OK;
    }
    if (map->grid) {
        size_t pose_index = 0;
        const tstar_status status =
            map_check_grid_separation(map, query->space.obstacles.clearance, query->poses,
                                      query->pose_count, query->budget->token, &pose_index);
        if (status == TSTAR_NO_PATH) {
            best->is_proved_infeasible = true;
            best->obstacles = (separating_obstacles){{{.kind = TSTAR_OBSTACLE_GRID}}, 1};
            return report_disconnection(query, best, pose_index);
        }
        RETURN_IF_ERROR(status);
        /* A large grid's tangent search can take seconds, so an inevitable collision skips it. */
        if (!should_search_grid_tangents(query) && !map_has_zones(map) &&
            route_has_inevitable_collision(&query->space, query->poses, query->pose_count, 0,
                                           query->budget)) {
            return query->budget->status;
        }
    }
    /* Without a contact search, a grid's vertices could only prove a sub-cell disconnection. */
    const bool includes_grid =
        map->grid && (query_allows_contacts(query) || should_search_grid_tangents(query));
    const bool is_open = best->tangents.legs && (!includes_grid || best->tangents.includes_grid);
    if (!is_open && !open_tangents(query, &best->tangents, includes_grid)) {
        return query->budget->status;
    }
    return find_tangent_paths(query, best, PATH_WORK_NS);
}
