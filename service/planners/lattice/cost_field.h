/* The cost-to-go heuristic: the minimum time from each cell to a goal if every step took its
 * minimum time over all headings. It is computed backward from the goal, on demand. */
#pragma once

#include "service/base/array.h"
#include "service/planners/lattice/cache/symmetry.h"
#include "service/planners/lattice/tiles.h"

/* Scales ticks down, so that rounding to a float never overestimates. */
constexpr double TICK_ROUNDING_FACTOR = 1 - 1e-6;
constexpr uint32_t BUCKET_COUNT = 32;

/* Times are integer ticks, rounded down, which keeps the heuristic exactly consistent. */
typedef struct step_costs {
    const tstar_grid *grid; /* a path's states are on its free cells */
    double tick_time;       /* in units of cell / v_max */
    uint32_t step_ticks[DIRECTION_COUNT];
    uint32_t corner_detour_ticks[DIRECTION_COUNT]; /* a diagonal between two blocked cells */
    float heading_ticks[DIRECTION_COUNT][DIRECTION_COUNT]; /* by step, then start heading */
    uint32_t max_step_ticks;
} step_costs;

/* `edge_times` and `corner_detour_time` are lower bounds. */
void step_costs_init(step_costs *costs, const tstar_grid *grid,
                     const double edge_times[LATTICE_EDGE_COUNT], double corner_detour_time);

typedef ARRAY(uint32_t) cell_bucket;

typedef struct cost_field {
    const step_costs *costs;
    arena *memory;
    tile_map ticks;
    cell_bucket buckets[BUCKET_COUNT];
    uint32_t level; /* the next bucket to process */
    size_t queued_count;
} cost_field;

bool cost_field_init(cost_field *field, const step_costs *costs, arena *memory);

/* Sets a lower bound on the `time` from `cell` to the goal. Call it before any query. */
void cost_field_add_source(cost_field *field, grid_cell cell, double time);

/* Infinite if the goal is unreachable. `cell` must be in the grid. */
float cost_field_get_ticks(cost_field *field, grid_cell cell);

/* A tighter bound that includes the first step from each heading. `cell` must not be a source. */
void cost_field_get_heading_ticks(cost_field *field, grid_cell cell, float ticks[DIRECTION_COUNT]);
