/* The lattice's edges and their symmetries. A direction is a multiple of 45° anticlockwise from
 * east, and denotes either a heading or a step to a neighbouring cell. */
#pragma once

#include "service/world/grid.h"

constexpr unsigned DIRECTION_COUNT = 8;
constexpr unsigned LATTICE_EDGE_COUNT = DIRECTION_COUNT * DIRECTION_COUNT * DIRECTION_COUNT;

static inline double direction_get_angle(unsigned direction) {
    return direction * M_PI_4;
}

static inline unsigned direction_get_opposite(unsigned direction) {
    return (direction + DIRECTION_COUNT / 2) % DIRECTION_COUNT;
}

static inline grid_cell cell_get_neighbour(grid_cell cell, unsigned step) {
    static const grid_cell offsets[DIRECTION_COUNT] = {{1, 0},  {1, 1},   {0, 1},  {-1, 1},
                                                       {-1, 0}, {-1, -1}, {0, -1}, {1, -1}};
    return (grid_cell){cell.x + offsets[step].x, cell.y + offsets[step].y};
}

/* A start heading, a step and an end heading, as an index below LATTICE_EDGE_COUNT. */
typedef unsigned lattice_edge;

static inline lattice_edge edge_from_directions(unsigned from, unsigned step, unsigned to) {
    return (from * DIRECTION_COUNT + step) * DIRECTION_COUNT + to;
}

static inline unsigned edge_get_start(lattice_edge edge) {
    return edge / (DIRECTION_COUNT * DIRECTION_COUNT);
}

static inline unsigned edge_get_step(lattice_edge edge) {
    return edge / DIRECTION_COUNT % DIRECTION_COUNT;
}

static inline unsigned edge_get_end(lattice_edge edge) {
    return edge % DIRECTION_COUNT;
}

/* The poses that an edge joins, with the first at the origin and the cell as the unit. */
static inline tstar_pose edge_get_start_pose(lattice_edge edge) {
    return (tstar_pose){0, 0, direction_get_angle(edge_get_start(edge))};
}

static inline tstar_pose edge_get_end_pose(lattice_edge edge) {
    const grid_cell end = cell_get_neighbour((grid_cell){0, 0}, edge_get_step(edge));
    return (tstar_pose){end.x, end.y, direction_get_angle(edge_get_end(edge))};
}

/* A symmetry of the square: any of these reflections, applied in this order. */
typedef unsigned lattice_symmetry;

constexpr lattice_symmetry SYMMETRY_NEGATE_X = 1;
constexpr lattice_symmetry SYMMETRY_NEGATE_Y = 2;
constexpr lattice_symmetry SYMMETRY_SWAP_AXES = 4;
constexpr unsigned SYMMETRY_COUNT = 8;

static inline bool symmetry_is_reflection(lattice_symmetry symmetry) {
    return __builtin_parity(symmetry);
}

tstar_vec2 symmetry_map_vector(lattice_symmetry symmetry, tstar_vec2 vector);
lattice_edge symmetry_map_edge(lattice_symmetry symmetry, lattice_edge edge);

/* The same step with the headings exchanged, which takes the same time in the same wind. */
static inline lattice_edge edge_swap_headings(lattice_edge edge) {
    return edge_from_directions(edge_get_end(edge), edge_get_step(edge), edge_get_start(edge));
}
