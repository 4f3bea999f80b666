/* Synthetic terrain, from fractal value noise. */
#pragma once

#include <stdint.h>

#include "tstar/terrain.h"

/* Generates row-major elevations in [0, `max_elevation`] metres. The lowest octave has a period of
 * `wavelength` cells. The caller frees the array. */
float *generate_elevations(size_t column_count, size_t row_count, double wavelength,
                           double max_elevation, uint64_t seed);

/* Row-major input of a tile source. It and `heights` must outlive tstar_tile_create. */
typedef struct elevation_rows {
    const float *heights;
    size_t columns;
} elevation_rows;

tstar_tile_source *create_tile_source(tstar_tile_layout layout, elevation_rows *rows);
tstar_tile *create_tile(tstar_tile_layout layout, const float *heights);
