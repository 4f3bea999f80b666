#include "service/planners/lattice/edges.h"

#include "service/motion/bounds.h"

constexpr size_t SOLVE_WORK_NS = 30'000;
constexpr size_t FOOTPRINT_WORK_NS = 2000;
constexpr size_t FOOTPRINT_BYTE_WORK_NS = 100;
constexpr size_t FAR_PART_WORK_NS = 5;

/* The duration at v_max above which a footprint costs much more than testing a few points. */
constexpr double LONG_PRIMITIVE_CELLS = 256;

void edges_init(edge_set *edges, table_view *view, const tstar_grid *grid, resource_budget *budget,
                tstar_stats *stats) {
    *edges = (edge_set){view, grid, budget, stats, .unsolved_count = LATTICE_EDGE_COUNT};
    memset(edges->unsolved, UINT8_MAX, sizeof edges->unsolved);
}

static void mark_edge_solved(edge_set *edges, lattice_edge edge, const transition *solved) {
    edges->min_time[edge] = solved->count ? solved->durations[0] : INFINITY;
    edges->unsolved[edge / DIRECTION_COUNT] &= (uint8_t)~(1U << edge_get_end(edge));
    edges->unsolved_count--;
}

void edges_import_solved(edge_set *edges) {
    const transition_table *table = edges->view->table;
    /* A snapshot, so that the edges of a slot agree while other threads fill the table. */
    const transition *slots[TABLE_MAX_SLOTS];
    for (size_t slot = 0; slot < table->slot_count; slot++) {
        slots[slot] = table_get_solved(table, slot);
    }
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        const transition *solved = slots[edges->view->sources[edge].slot];
        if (solved) {
            mark_edge_solved(edges, edge, solved);
        }
    }
}

void edges_estimate_times(edge_set *edges, tstar_edge_bound kind) {
    const table_view *view = edges->view;
    if (!edges->unsolved_count) {
        return;
    }
    const double *bounds =
        kind == TSTAR_EDGE_BOUND_AIR_FRAME ? table_get_lower_bounds(view->table) : nullptr;
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT; edge++) {
        if (edges_is_unsolved(edges, edge)) {
            edges->min_time[edge] =
                bounds ? bounds[view->sources[edge].slot]
                       : bound_compute_by_kind(&view->model, kind, edge_get_start_pose(edge),
                                               edge_get_end_pose(edge));
        }
    }
}

static const transition *solve_slot(edge_set *edges, size_t slot) {
    const double start_time = get_monotonic_seconds();
    bool was_solved_here;
    const transition *solved = table_solve_slot(edges->view->table, slot, &was_solved_here);
    edges->stats->solve_seconds += get_monotonic_seconds() - start_time;
    if (!solved) {
        budget_fail(edges->budget, TSTAR_OUT_OF_MEMORY);
        return nullptr;
    }
    edges->is_counted[slot] = true;
    edges->stats->transitions_solved += was_solved_here;
    edges->stats->transitions_reused += !was_solved_here;
    budget_charge_work(edges->budget, SOLVE_WORK_NS);
    return solved;
}

size_t edges_solve_slot(edge_set *edges, lattice_edge edge,
                        lattice_edge solved_edges[MAX_EDGES_PER_SLOT]) {
    const edge_source *sources = edges->view->sources;
    const size_t slot = sources[edge].slot;
    const transition *solved = edges_is_unsolved(edges, edge) ? solve_slot(edges, slot) : nullptr;
    size_t count = 0;
    for (lattice_edge slot_edge = 0; solved && slot_edge < LATTICE_EDGE_COUNT; slot_edge++) {
        if (sources[slot_edge].slot == slot) {
            mark_edge_solved(edges, slot_edge, solved);
            solved_edges[count++] = slot_edge;
        }
    }
    return count;
}

void edges_solve_all(edge_set *edges) {
    lattice_edge solved_edges[MAX_EDGES_PER_SLOT];
    for (lattice_edge edge = 0; edge < LATTICE_EDGE_COUNT && edges->budget->status == TSTAR_OK;
         edge++) {
        edges_solve_slot(edges, edge, solved_edges);
    }
}

static lattice_edge find_fastest_edge(const edge_set *edges, unsigned step) {
    lattice_edge best_edge = edge_from_directions(0, step, 0);
    for (unsigned from = 0; from < DIRECTION_COUNT; from++) {
        for (unsigned to = 0; to < DIRECTION_COUNT; to++) {
            if (edges->min_time[edge_from_directions(from, step, to)] <
                edges->min_time[best_edge]) {
                best_edge = edge_from_directions(from, step, to);
            }
        }
    }
    return best_edge;
}

void edges_solve_fastest_steps(edge_set *edges) {
    lattice_edge solved_edges[MAX_EDGES_PER_SLOT];
    for (unsigned step = 0; step < DIRECTION_COUNT; step++) {
        while (edges_solve_slot(edges, find_fastest_edge(edges, step), solved_edges) > 0) {
        }
    }
}

const primitive_list *edges_fetch_primitives(edge_set *edges, lattice_edge edge) {
    static const primitive_list empty_list = {};
    edges->primitives[edge] = view_get_primitives(edges->view, edge);
    if (!edges->primitives[edge]) {
        budget_fail(edges->budget, TSTAR_OUT_OF_MEMORY);
        return &empty_list;
    }
    bool *is_counted = &edges->is_counted[edges->view->sources[edge].slot];
    edges->stats->transitions_reused += !*is_counted;
    *is_counted = true;
    return edges->primitives[edge];
}

static size_t get_candidate_index(const edge_set *edges, lattice_edge edge,
                                  const motion_primitive *candidate) {
    return (size_t)(candidate - edges->primitives[edge]->primitives);
}

maneuver edges_get_maneuver(const edge_set *edges, lattice_edge edge,
                            const motion_primitive *candidate) {
    return view_get_maneuver(edges->view, edge, get_candidate_index(edges, edge, candidate));
}

static bool is_position_blocked(const tstar_grid *grid, tstar_pose pose) {
    const double x = round(pose.x), y = round(pose.y);
    return !(x >= 0 && y >= 0 && x < grid->width && y < grid->height) ||
           grid_is_blocked(grid, (grid_cell){(int32_t)x, (int32_t)y});
}

static bool has_blocked_sample(const edge_set *edges, const maneuver *controls, grid_cell cell) {
    const motion_model *model = &edges->view->model;
    tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    maneuver_propagate(controls, model, (tstar_vec2){cell.x, cell.y}, segments);
    for (const tstar_segment *segment = segments; segment < segments + controls->primitive_count;
         segment++) {
        if (is_position_blocked(edges->grid, segment->start) ||
            is_position_blocked(
                edges->grid, tstar_segment_pose_at(segment, model->wind, segment->duration / 2))) {
            return true;
        }
    }
    return false;
}

/* Computes the footprint of `candidate`. Returns false if a cheaper test finds a collision. */
static bool prepare_footprint(edge_set *edges, lattice_edge edge, const motion_primitive *candidate,
                              grid_cell cell, cell_window blocked) {
    const size_t index = get_candidate_index(edges, edge, candidate);
    if (!budget_charge_work(edges->budget, FOOTPRINT_WORK_NS) ||
        (blocked && !primitive_get_near_cells(candidate) &&
         (view_compute_partial_footprint(edges->view, edge, index) & blocked))) {
        return false;
    }
    if (candidate->duration > LONG_PRIMITIVE_CELLS) {
        const maneuver controls = edges_get_maneuver(edges, edge, candidate);
        if (has_blocked_sample(edges, &controls, cell)) {
            return false;
        }
    }
    size_t bytes = 0;
    if (!view_compute_footprint(edges->view, edge, index, &bytes)) {
        budget_fail(edges->budget, TSTAR_OUT_OF_MEMORY);
        return false;
    }
    return budget_charge_memory(edges->budget, bytes) &&
           budget_charge_work(edges->budget, bytes * FOOTPRINT_BYTE_WORK_NS);
}

bool edges_is_primitive_free(edge_set *edges, lattice_edge edge, const motion_primitive *candidate,
                             grid_cell cell, cell_window blocked) {
    if (!(primitive_get_near_cells(candidate) & WINDOW_ORIGIN_BIT) &&
        !prepare_footprint(edges, edge, candidate, cell, blocked)) {
        return false;
    }
    if (primitive_get_near_cells(candidate) & blocked) {
        return false;
    }
    budget_charge_work(edges->budget, candidate->far_count * FAR_PART_WORK_NS);
    for (size_t i = 0; i < candidate->far_count; i++) {
        const footprint_part *part = &candidate->far[i];
        const grid_cell origin = {cell.x + part->offset.x, cell.y + part->offset.y};
        if (part->cells & window_from_grid(edges->grid, origin)) {
            return false;
        }
    }
    return true;
}
