/* The baseline for large maps: a plain 8-connected Dijkstra sweep with a binary heap and flat
 * arrays. */
#pragma once

#include "service/world/grid.h"

/* The processor time to reach every cell that can be reached from `source`. Unpacking the grid and
 * allocating are not counted. */
double measure_dijkstra_seconds(const tstar_grid *grid, grid_cell source);
