#include "service/planners/lattice/terminal.h"

#include "service/motion/bounds.h"

/* Tolerances for the rounding error of a unit conversion. */
constexpr double POSITION_TOLERANCE_CELLS = 1e-9;
constexpr double HEADING_TOLERANCE_RAD = 1e-12;

void connector_estimate(lazy_connector *connector, const search_space *space, tstar_pose from,
                        tstar_pose to) {
    if (!connector->is_estimated) {
        connector->time =
            bound_compute_air_frame(&space->planning.model, from, to) / space->time_unit;
        connector->is_estimated = true;
    }
}

void connector_solve(lazy_connector *connector, search_space *space, tstar_pose from, tstar_pose to,
                     double max_duration) {
    if (connector->controls || connector->time >= max_duration ||
        !budget_charge_work(space->memory.budget, CONNECT_POSES_NS)) {
        return;
    }
    const double start_time = get_monotonic_seconds();
    maneuver controls;
    const bool is_free =
        connect_poses(&space->planning, from, to, max_duration * space->time_unit, &controls);
    space->edges.stats->solve_seconds += get_monotonic_seconds() - start_time;

    maneuver *copy = is_free ? arena_allocate(&space->memory, sizeof *copy) : nullptr;
    if (copy) {
        *copy = controls;
    }
    *connector =
        (lazy_connector){true, copy ? controls.duration / space->time_unit : max_duration, copy};
}

static bool is_cell_center(const raster *cells, tstar_vec2 position) {
    const tstar_vec2 offset =
        vec2_sub(raster_get_center(cells, raster_get_corner(cells, position, 1)), position);
    return vec2_get_length(offset) <= POSITION_TOLERANCE_CELLS * cells->cell_size;
}

void terminal_init(lattice_terminal *terminal, search_space *space, tstar_pose pose, bool is_via) {
    const raster *cells = space->cells;
    const bool is_free_via = is_via && isnan(pose.heading);
    *terminal = (lattice_terminal){
        .space = space, .pose = pose, .heading_count = is_free_via ? DIRECTION_COUNT : 1};
    /* On a conservative raster, a valid pose may have no collision-free edge. */
    terminal->is_on_lattice =
        cells->is_exact && is_cell_center(cells, pose_get_position(pose)) &&
        (is_free_via || fabs(remainder(pose.heading, M_PI_4)) <= HEADING_TOLERANCE_RAD);
    terminal->side = terminal->is_on_lattice ? 1 : CONNECTED_SIDE_CELLS;
    terminal->corner = raster_get_corner(cells, pose_get_position(pose), terminal->side);
}

tstar_pose terminal_get_pose(const lattice_terminal *terminal, unsigned heading_index) {
    tstar_pose pose = terminal->pose;
    if (terminal->heading_count > 1) {
        pose.heading = direction_get_angle(heading_index);
    }
    return pose;
}

static lazy_connector *create_connectors(const lattice_terminal *terminal) {
    static const maneuver stationary = {};
    const size_t state_count = terminal_count_states(terminal);
    lazy_connector *connectors = arena_allocate_zeroed(
        &terminal->space->memory, terminal->heading_count * state_count * sizeof *connectors);
    for (size_t i = 0;
         connectors && terminal->is_on_lattice && i < terminal->heading_count * state_count; i++) {
        const double turn = terminal_get_pose(terminal, (unsigned)(i / state_count)).heading -
                            direction_get_angle((unsigned)(i % state_count));
        connectors[i] = cos(turn) > cos(M_PI_4 / 2) ? (lazy_connector){true, 0, &stationary}
                                                    : (lazy_connector){true, INFINITY, nullptr};
    }
    return connectors;
}

bool terminal_prepare_entries(lattice_terminal *terminal) {
    if (!terminal->entries) {
        terminal->entries = create_connectors(terminal);
    }
    return terminal->entries != nullptr;
}

/* A lower bound on the connectors of the cell whose states begin at index `index`. A cell
 * behind an obstacle would bias the heuristic to the wrong side, which is very slow on a large map,
 * so there the connectors are solved immediately. */
static double get_connection_time(const lattice_terminal *terminal, lazy_connector *connectors,
                                  unsigned index) {
    search_space *space = terminal->space;
    const grid_cell cell = terminal_get_cell(terminal, index);
    const double sign = connectors == terminal->exits ? -1 : 1;
    const tstar_vec2 offset =
        vec2_sub(raster_get_center(space->cells, cell), pose_get_position(terminal->pose));
    if (terminal->is_on_lattice || space_is_small(space) ||
        has_line_of_sight(&space->planning, pose_get_position(terminal->pose), offset)) {
        return bound_compute_straight_line(&space->planning.model, vec2_scale(offset, sign)) /
               space->time_unit;
    }
    double min_time = INFINITY;
    for (unsigned heading_index = 0; heading_index < terminal->heading_count; heading_index++) {
        for (unsigned heading = 0; heading < DIRECTION_COUNT; heading++) {
            lazy_connector *connector =
                &connectors[heading_index * terminal_count_states(terminal) + index + heading];
            const tstar_pose terminal_pose = terminal_get_pose(terminal, heading_index);
            const tstar_pose state = space_get_pose(space, cell, heading);
            connector_solve(connector, space, sign > 0 ? terminal_pose : state,
                            sign > 0 ? state : terminal_pose, min_time);
            min_time = fmin(min_time, connector->time);
        }
    }
    return min_time;
}

static void find_exit_cells(lattice_terminal *terminal) {
    for (unsigned state = 0; state < terminal_count_states(terminal); state += DIRECTION_COUNT) {
        const grid_cell cell = terminal_get_cell(terminal, state);
        const double time = grid_is_blocked(terminal->space->costs.grid, cell)
                                ? INFINITY
                                : get_connection_time(terminal, terminal->exits, state);
        if (isfinite(time)) {
            terminal->exit_cells |= (uint16_t)(1U << state / DIRECTION_COUNT);
        }
        if (isfinite(time) && terminal->field) {
            cost_field_add_source(terminal->field, cell, time);
        }
    }
}

bool terminal_prepare_exits(lattice_terminal *terminal) {
    search_space *space = terminal->space;
    if (terminal->exits) {
        return true;
    }
    if (space->options->tuning.heuristic == TSTAR_HEURISTIC_SWEEP) {
        terminal->field = arena_allocate(&space->memory, sizeof *terminal->field);
        if (!terminal->field || !cost_field_init(terminal->field, &space->costs, &space->memory)) {
            return false;
        }
    }
    terminal->exits = create_connectors(terminal);
    if (terminal->exits) {
        find_exit_cells(terminal);
    }
    return terminal->exits != nullptr;
}

bool terminal_may_be_reachable(const lattice_terminal *terminal, grid_cell cell) {
    const tstar_grid *grid = terminal->space->cells->grid;
    if (grid_is_blocked(terminal->space->costs.grid, cell)) {
        return false;
    }
    const uint32_t region = grid_get_region(grid, cell);
    for (unsigned bits = terminal->exit_cells; bits; bits &= bits - 1) {
        const unsigned first_state = (unsigned)__builtin_ctz(bits) * DIRECTION_COUNT;
        if (grid_get_region(grid, terminal_get_cell(terminal, first_state)) == region) {
            return true;
        }
    }
    return false;
}

/* The paper's heuristic: the shortest path without obstacles or wind, at v_max. */
static float get_dubins_ticks(const lattice_terminal *terminal, grid_cell cell, double heading) {
    const search_space *space = terminal->space;
    const tstar_vec2 center = raster_get_center(space->cells, cell);
    const tstar_pose from = {center.x, center.y, heading}, to = terminal->pose;
    const double length = isnan(heading) || isnan(to.heading)
                              ? hypot(to.x - from.x, to.y - from.y)
                              : dubins_compute_length(from, to, space->planning.model.radius_slow);
    return (float)(length / space->cells->cell_size * TICK_ROUNDING_FACTOR /
                   space->costs.tick_time);
}

float terminal_get_cell_ticks(const lattice_terminal *terminal, grid_cell cell) {
    return terminal->field ? cost_field_get_ticks(terminal->field, cell)
                           : get_dubins_ticks(terminal, cell, TSTAR_ANY_HEADING);
}

void terminal_get_heading_ticks(const lattice_terminal *terminal, grid_cell cell,
                                float ticks[DIRECTION_COUNT]) {
    if (terminal->field && !terminal_connects_cell(terminal, cell)) {
        cost_field_get_heading_ticks(terminal->field, cell, ticks);
        return;
    }
    for (unsigned heading = 0; heading < DIRECTION_COUNT; heading++) {
        ticks[heading] = terminal->field
                             ? cost_field_get_ticks(terminal->field, cell)
                             : get_dubins_ticks(terminal, cell, direction_get_angle(heading));
    }
}

double terminal_get_min_time(const lattice_terminal *from, const lattice_terminal *to) {
    const search_space *space = from->space;
    double min_time = INFINITY;
    for (unsigned state = 0; state < terminal_count_states(from); state += DIRECTION_COUNT) {
        const grid_cell cell = terminal_get_cell(from, state);
        if (terminal_may_be_reachable(to, cell)) {
            min_time =
                fmin(min_time, get_connection_time(from, from->entries, state) +
                                   space->costs.tick_time * terminal_get_cell_ticks(to, cell));
        }
    }
    return min_time;
}
