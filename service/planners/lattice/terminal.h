/* A pose that a route must visit, and its connectors to the lattice. */
#pragma once

#include "service/planners/lattice/space.h"

/* A transition off the lattice, solved on demand. A zeroed connector is not yet estimated. Its
 * `time` is in units of cell / v_max. */
typedef struct lazy_connector {
    bool is_estimated;
    double time; /* a lower bound until `controls` is set; infinite if blocked */
    const maneuver *controls;
} lazy_connector;

void connector_estimate(lazy_connector *connector, const search_space *space, tstar_pose from,
                        tstar_pose to);

/* Does nothing if `connector` is solved or known to take at least `max_duration`. If no maneuver is
 * faster than `max_duration`, that becomes its lower bound. */
void connector_solve(lazy_connector *connector, search_space *space, tstar_pose from, tstar_pose to,
                     double max_duration);

/* A pose off the lattice connects to every state in a square of cells of this size. */
constexpr int32_t CONNECTED_SIDE_CELLS = 4;

/* A via point with a free heading has the eight lattice headings, because both legs must share one.
 * Any other terminal has one heading, which may be free. */
typedef struct lattice_terminal {
    search_space *space;
    tstar_pose pose;
    unsigned heading_count;
    bool is_on_lattice;
    grid_cell corner; /* of the connected cells */
    int32_t side;
    lazy_connector *entries, *exits; /* by heading index, then connected state */
    uint16_t exit_cells;             /* a bit for each connected cell that may have a free exit */
    cost_field *field;
} lattice_terminal;

void terminal_init(lattice_terminal *terminal, search_space *space, tstar_pose pose, bool is_via);

/* Prepare `terminal` to start a leg, or to end one. Both return false if allocation fails. */
bool terminal_prepare_entries(lattice_terminal *terminal);
bool terminal_prepare_exits(lattice_terminal *terminal);

tstar_pose terminal_get_pose(const lattice_terminal *terminal, unsigned heading_index);

/* Connected states are indexed by cell, then heading. */
static inline unsigned terminal_count_states(const lattice_terminal *terminal) {
    return (unsigned)(terminal->side * terminal->side) * DIRECTION_COUNT;
}

static inline grid_cell terminal_get_cell(const lattice_terminal *terminal, unsigned state) {
    const int32_t index = (int32_t)(state / DIRECTION_COUNT);
    return (grid_cell){terminal->corner.x + index % terminal->side,
                       terminal->corner.y + index / terminal->side};
}

static inline bool terminal_connects_cell(const lattice_terminal *terminal, grid_cell cell) {
    return (uint32_t)(cell.x - terminal->corner.x) < (uint32_t)terminal->side &&
           (uint32_t)(cell.y - terminal->corner.y) < (uint32_t)terminal->side;
}

static inline unsigned terminal_get_state(const lattice_terminal *terminal, grid_cell cell,
                                          unsigned heading) {
    const int32_t index =
        (cell.y - terminal->corner.y) * terminal->side + cell.x - terminal->corner.x;
    return (unsigned)index * DIRECTION_COUNT + heading;
}

/* Returns false if `cell`, which may be outside the grid, is blocked or in another region. */
bool terminal_may_be_reachable(const lattice_terminal *terminal, grid_cell cell);

/* The heuristic toward `terminal`. Both require terminal_prepare_exits. */
float terminal_get_cell_ticks(const lattice_terminal *terminal, grid_cell cell);
void terminal_get_heading_ticks(const lattice_terminal *terminal, grid_cell cell,
                                float ticks[DIRECTION_COUNT]);

/* A lower bound on a leg over the lattice; infinite if the leg is disconnected. */
double terminal_get_min_time(const lattice_terminal *from, const lattice_terminal *to);
