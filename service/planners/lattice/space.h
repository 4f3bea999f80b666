/* The graph that searches run on: a raster, with one vehicle's edges in one wind. */
#pragma once

#include "service/collision/planning_space.h"
#include "service/planners/lattice/cost_field.h"
#include "service/planners/lattice/edges.h"
#include "service/planners/lattice/raster.h"

typedef struct search_space {
    const tstar_plan_options *options;
    const raster *cells;
    planning_space planning;
    double time_unit; /* seconds per unit of edge time */
    arena memory;
    tstar_cache *cache; /* nullptr when the table is private */
    transition_table *table;
    tstar_grid *eroded; /* nullptr when the clearance blocks no more cells */
    edge_set edges;
    step_costs costs;
    /* For TSTAR_EDGE_BOUND_DUBINS_OBSTACLES, else nullptr. Its times are lengths in cells. */
    edge_set *slow_edges;
} search_space;

/* Failures are recorded in `budget`. Call space_close even on failure. */
bool space_open(search_space *space, const tstar_plan_options *options, const raster *cells,
                tstar_cache *cache, resource_budget *budget, tstar_stats *stats);

/* Sets the heuristic's step times. Call it after solving any edges early, and before searching. */
void space_freeze_costs(search_space *space);
void space_close(search_space *space);

/* Whether searching the whole lattice again costs less than solving a few transitions. */
bool space_is_small(const search_space *space);

static inline tstar_pose space_get_pose(const search_space *space, grid_cell cell,
                                        unsigned heading) {
    const tstar_vec2 center = raster_get_center(space->cells, cell);
    return (tstar_pose){center.x, center.y, direction_get_angle(heading)};
}
