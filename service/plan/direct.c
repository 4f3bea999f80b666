/* The stage that tests the optimal obstacle-free trajectory for collisions. Free headings at via
 * points are selected from a superset of the lattice's, so no lattice path is faster. */
#include "service/base/error.h"
#include "service/base/layered_graph.h"
#include "service/motion/solver.h"
#include "service/plan/stages.h"
#include "service/trajectory/builder.h"

constexpr uint32_t VIA_HEADING_COUNT = 16;

static bool is_free_via(const plan_query *query, size_t index) {
    return index > 0 && index < query->pose_count - 1 && isnan(query->poses[index].heading);
}

static tstar_pose get_pose(const plan_query *query, size_t index, uint32_t heading_index) {
    tstar_pose pose = query->poses[index];
    if (is_free_via(query, index)) {
        pose.heading = FULL_TURN_RAD * heading_index / VIA_HEADING_COUNT;
    }
    return pose;
}

/* A leg between two fixed poses does not affect the selection, so it is not solved here. */
static edge_cost evaluate_leg(void *context, layer_vertex from, layer_vertex to, double max_cost) {
    const plan_query *query = context;
    if (!is_free_via(query, from.layer_id) && !is_free_via(query, to.layer_id)) {
        return (edge_cost){0, true};
    }
    maneuver controls;
    const bool is_solved =
        budget_charge_work(query->budget, CONNECT_OPTIMALLY_NS) &&
        solver_find_fastest(&query->space.model, get_pose(query, from.layer_id, from.index),
                            get_pose(query, to.layer_id, to.index), max_cost, &controls);
    return (edge_cost){is_solved ? controls.duration : INFINITY, true};
}

/* `layers` has a zeroed element for each pose. */
static void select_headings(const plan_query *query, graph_layer *layers) {
    for (uint32_t i = 0; i < query->pose_count; i++) {
        layers[i].header = (layer_header){i, is_free_via(query, i) ? VIA_HEADING_COUNT : 1};
    }
    const layered_graph graph = {.evaluate_edge = evaluate_leg, .context = (void *)query};
    layered_graph_solve(&graph, layers, query->pose_count, INFINITY);
}

/* `layers` is nullptr if no via point is free. Returns TSTAR_NO_PATH on a collision. */
static tstar_status connect_legs(const plan_query *query, graph_layer *layers, size_t pose_count,
                                 trajectory *path) {
    if (layers) {
        select_headings(query, layers);
    }
    tstar_pose from = query->poses[0];
    RETURN_IF_ERROR(trajectory_begin(path, from));
    for (size_t i = 1; i < pose_count; i++) {
        if (!budget_charge_work(query->budget, CONNECT_OPTIMALLY_NS)) {
            return query->budget->status;
        }
        const tstar_pose to = get_pose(query, i, layers ? layers[i].selected_index : 0);
        maneuver controls;
        if (!connect_optimally(&query->space, from, to, &controls)) {
            return TSTAR_NO_PATH;
        }
        RETURN_IF_ERROR(trajectory_append_maneuver(path, &query->space.model, &controls, to,
                                                   vertex_kind_from_pose(query->poses[i])));
        from = to;
    }
    return TSTAR_OK;
}

tstar_status try_direct_connection(const plan_query *query, incumbent *best) {
    bool has_free_via = false, is_applicable = query->options.refine;
    for (size_t i = 1; i < query->pose_count; i++) {
        has_free_via |= is_free_via(query, i);
    }
    /* Selection is expensive, and rarely avoids an obstacle that blocks the straight line. */
    for (size_t i = 1; has_free_via && is_applicable && i < query->pose_count; i++) {
        const tstar_pose from = query->poses[i - 1];
        is_applicable = has_line_of_sight(&query->space, pose_get_position(from),
                                          pose_get_offset(from, query->poses[i]));
    }
    if (!is_applicable) {
        return TSTAR_OK;
    }
    const double start_time = get_monotonic_seconds();
    const size_t pose_count = query->pose_count;
    graph_layer *layers = has_free_via ? calloc(pose_count, sizeof *layers) : nullptr;
    const tstar_status status = has_free_via && !layers
                                    ? TSTAR_OUT_OF_MEMORY
                                    : connect_legs(query, layers, pose_count, &best->path);
    query->stats->solve_seconds += get_monotonic_seconds() - start_time;
    free(layers);
    if (status != TSTAR_OK) {
        trajectory_free(&best->path);
        return status == TSTAR_NO_PATH ? TSTAR_OK : status;
    }
    best->method = "direct";
    best->lattice_bound = incumbent_get_duration(best);
    best->has_suboptimality_bound = true;
    best->is_optimized = !has_free_via; /* it is optimal unless a heading was discretized */
    best->lower_bound = has_free_via ? 0 : best->lattice_bound;
    return TSTAR_OK;
}
