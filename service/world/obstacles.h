/* The contents of a tstar_map, and distance and containment queries on them. */
#pragma once

#include "service/world/grid.h"
#include "service/world/zones.h"
#include "tstar/map.h"

struct tstar_map {
    tstar_grid *grid; /* may be nullptr */
    double cell_size; /* 0 if the planner selects it */
    tstar_vec2 origin;
    tstar_vec2 corner; /* the grid's south-west corner */
    double cells_per_unit;
    aabb bounds;
    bool is_bounded;
    bool in_metres; /* if false, messages print lengths without a unit */
    zone_index zones;
    double tolerance; /* the margin beyond the clearance that a collision check may require */
};

static inline bool map_has_zones(const tstar_map *map) {
    return map->zones.zone_count > 0;
}

/* Converts `position` to the coordinates of grid_compute_distance. */
static inline tstar_vec2 map_convert_to_cells(const tstar_map *map, tstar_vec2 position) {
    return vec2_scale(vec2_sub(position, map->corner), map->cells_per_unit);
}

/* The south-west corner of `cell`. */
static inline tstar_vec2 map_get_cell_corner(const tstar_map *map, grid_cell cell) {
    return vec2_add_scaled(map->corner, (tstar_vec2){cell.x, cell.y}, map->cell_size);
}

/* The cell that contains `position`, clamped to one cell outside the grid. */
static inline grid_cell map_get_cell(const tstar_map *map, tstar_vec2 position) {
    const tstar_vec2 cells = map_convert_to_cells(map, position);
    return (grid_cell){(int32_t)(clamp_double(cells.x, -1, map->grid->width) + 1) - 1,
                       (int32_t)(clamp_double(cells.y, -1, map->grid->height) + 1) - 1};
}

/* The distance to the grid's obstacles and the zones' boundaries. It is positive for a line segment
 * that is entirely inside a zone. */
double map_compute_distance(const tstar_map *map, const distance_query *query);

/* The obstacle that contains `position`, or else the nearest. `map` must have an obstacle. */
tstar_obstacle map_find_nearest_obstacle(const tstar_map *map, tstar_vec2 position);

/* Indexes the boundaries of the grid and of its obstacles. Returns false if allocation fails; the
 * caller frees `index` in either case. */
[[nodiscard]] bool map_index_grid_edges(const tstar_map *map, zone_index *index);

/* Returns TSTAR_NO_PATH if the blocked cells, inflated by `clearance`, disconnect
 * `poses[*pose_index]` from its predecessor. The poses must be collision-free. */
[[nodiscard]] tstar_status map_check_grid_separation(const tstar_map *map, double clearance,
                                                     const tstar_pose *poses, size_t count,
                                                     const cancellation_token *token,
                                                     size_t *pose_index);

typedef enum map_position_status {
    MAP_POSITION_FREE,
    MAP_POSITION_BLOCKED,
    MAP_POSITION_OUTSIDE,
} map_position_status;

/* Uses the exact obstacles; a null `map` has none. Unless the position is free, writes a `reason`
 * that completes "The start is ", such as "inside the no-fly zone \"EFR12\"". */
map_position_status map_check_position(const tstar_map *map, tstar_vec2 position, double clearance,
                                       char *reason, size_t reason_size);
