/* SRTM's .hgt: one square degree of big-endian elevations, with no header. Its file name determines
 * its position. */
#pragma once

#include "api/formats/terrain/file.h"

/* The coordinate of a tile's south-west sample, in degrees. */
typedef struct srtm_corner {
    int lon, lat;
} srtm_corner;

/* Finds a name such as N42E001, ignoring case, in the basename of `path`, which may be nullptr. */
bool srtm_parse_name(const char *path, srtm_corner *corner);

bool srtm_has_tile_size(const terrain_file *file);

/* `file` must pass srtm_has_tile_size. */
[[nodiscard]] bool srtm_read(const terrain_file *file, tstar_tile **tile, api_problem *problem);
