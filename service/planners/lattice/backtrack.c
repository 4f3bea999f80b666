/* Reconstructs the path from the goal's parent pointers. */
#include "service/base/error.h"
#include "service/planners/lattice/frontier.h"
#include "service/trajectory/builder.h"

typedef struct path_step {
    tstar_pose end;
    const lattice_terminal *terminal; /* at `end`, or nullptr */
    lattice_edge edge;                /* LATTICE_EDGE_COUNT for a connector */
    maneuver controls;
} path_step;

/* In the search's arena, from the goal to the start. */
typedef ARRAY(path_step) step_list;

static maneuver get_edge_maneuver(search_space *space, lattice_edge edge, grid_cell start) {
    const cell_window blocked_cells = window_from_grid(space->cells->grid, start);
    const motion_primitive *primitive =
        edges_find_free_primitive(&space->edges, edge, start, blocked_cells, INFINITY);
    if (!primitive) {
        budget_fail(space->memory.budget, TSTAR_INTERNAL_ERROR);
        return (maneuver){};
    }
    maneuver controls = edges_get_maneuver(&space->edges, edge, primitive);
    controls.duration *= space->time_unit;
    for (size_t i = 0; i < controls.primitive_count; i++) {
        controls.durations[i] *= space->time_unit;
    }
    return controls;
}

/* Appends the steps from the start of `exit` back to the leg's start. Returns its heading index. */
static unsigned backtrack_leg(lattice_search *search, connector_id exit, step_list *steps) {
    const search_leg *leg = &search->legs[exit.leg];
    grid_cell position = terminal_get_cell(leg->to, exit.from);
    unsigned heading = exit.from % DIRECTION_COUNT;
    for (;;) {
        const unsigned parent = states_find_cell(search, exit.leg, position)->parent[heading];
        path_step step = {space_get_pose(search->space, position, heading),
                          .edge = LATTICE_EDGE_COUNT};
        if (parent >= PARENT_TERMINAL) {
            const connector_id entry = {exit.leg, CONNECTOR_ENTRY,
                                        (uint8_t)(parent - PARENT_TERMINAL),
                                        (uint8_t)terminal_get_state(leg->from, position, heading)};
            step.controls = *connector_from_id(search, entry)->controls;
            (void)ARENA_PUSH(&search->memory, steps, step);
            return entry.from;
        }
        step.edge = parent * DIRECTION_COUNT + heading;
        position = cell_get_neighbour(position, direction_get_opposite(edge_get_step(step.edge)));
        heading = edge_get_start(step.edge);
        step.controls = get_edge_maneuver(search->space, step.edge, position);
        (void)ARENA_PUSH(&search->memory, steps, step);
    }
}

/* The list is incomplete if the budget has failed. */
static step_list backtrack_route(lattice_search *search) {
    step_list steps = {};
    unsigned heading_index = 0;
    for (size_t leg = search->leg_count; leg-- > 0;) {
        const lattice_terminal *to = search->legs[leg].to;
        const connector_id arrival = search->legs[leg].arrivals[heading_index].parent;
        const path_step step = {terminal_get_pose(to, heading_index), to, LATTICE_EDGE_COUNT,
                                *connector_from_id(search, arrival)->controls};
        (void)ARENA_PUSH(&search->memory, &steps, step);
        heading_index =
            arrival.kind == CONNECTOR_EXIT ? backtrack_leg(search, arrival, &steps) : arrival.from;
    }
    return steps;
}

tstar_status search_get_trajectory(lattice_search *search, trajectory *path) {
    const step_list steps = backtrack_route(search);
    RETURN_IF_ERROR(search->memory.budget->status);
    RETURN_IF_ERROR(trajectory_begin(path, search->legs[0].from->pose));
    for (size_t i = steps.count; i-- > 0;) {
        const path_step *step = &steps.items[i];
        RETURN_IF_ERROR(trajectory_append_maneuver(
            path, &search->space->planning.model, &step->controls, step->end,
            step->terminal ? vertex_kind_from_pose(step->terminal->pose) : VERTEX_FREE));
    }
    return TSTAR_OK;
}

void search_solve_path_edges(lattice_search *search, edge_set *edges) {
    const step_list steps = backtrack_route(search);
    for (size_t i = 0; i < steps.count; i++) {
        if (steps.items[i].edge != LATTICE_EDGE_COUNT) {
            edges_solve_slot(edges, steps.items[i].edge, (lattice_edge[MAX_EDGES_PER_SLOT]){});
        }
    }
}
