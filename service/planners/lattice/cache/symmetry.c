#include "service/planners/lattice/cache/symmetry.h"

tstar_vec2 symmetry_map_vector(lattice_symmetry symmetry, tstar_vec2 vector) {
    const double x = symmetry & SYMMETRY_NEGATE_X ? -vector.x : vector.x;
    const double y = symmetry & SYMMETRY_NEGATE_Y ? -vector.y : vector.y;
    return symmetry & SYMMETRY_SWAP_AXES ? (tstar_vec2){y, x} : (tstar_vec2){x, y};
}

/* Reflection in a line at angle a maps an angle b to 2a - b. */
static unsigned symmetry_map_direction(lattice_symmetry symmetry, unsigned direction) {
    if (symmetry & SYMMETRY_NEGATE_X) {
        direction = DIRECTION_COUNT / 2 - direction;
    }
    if (symmetry & SYMMETRY_NEGATE_Y) {
        direction = -direction;
    }
    if (symmetry & SYMMETRY_SWAP_AXES) {
        direction = DIRECTION_COUNT / 4 - direction;
    }
    return direction % DIRECTION_COUNT;
}

lattice_edge symmetry_map_edge(lattice_symmetry symmetry, lattice_edge edge) {
    return edge_from_directions(symmetry_map_direction(symmetry, edge_get_start(edge)),
                                symmetry_map_direction(symmetry, edge_get_step(edge)),
                                symmetry_map_direction(symmetry, edge_get_end(edge)));
}
