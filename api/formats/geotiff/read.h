/* A GeoTIFF with one band of elevations, read with libtiff and libgeotiff. */
#pragma once

#include "api/formats/terrain/file.h"

bool geotiff_has_signature(const terrain_file *file);
[[nodiscard]] bool geotiff_read(const terrain_file *file, tstar_tile **tile, api_problem *problem);

/* Reads only the header. */
[[nodiscard]] bool geotiff_read_extent(const terrain_file *file, tstar_tile_extent *extent,
                                       api_problem *problem);
