/* The large maps that benchmarks run on. The caller releases each grid. */
#pragma once

#include "tstar/map.h"

/* Reads a Moving AI map, or exits with a message. */
tstar_grid *bench_map_read(const char *path);

/* Reads the map at `path`, or generates a fixed-seed `side` × `side` city if `path` is nullptr.
 * Callers pass argv[1], which the make rule sets to $(MAP). */
tstar_grid *bench_map_load(const char *path, int side);
