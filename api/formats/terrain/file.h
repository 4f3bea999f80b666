/* Terrain files: a GeoTIFF or an SRTM tile, optionally in a zip or gzip archive. */
#pragma once

#include "api/base/problem.h"
#include "service/base/vec2.h"
#include "tstar/terrain.h"

typedef enum vertical_reference {
    REFERENCE_FROM_FILE, /* mean sea level, unless the file specifies the ellipsoid */
    REFERENCE_SEA_LEVEL,
    REFERENCE_ELLIPSOID,
} vertical_reference;

/* A file's content, and the request's options for it. */
typedef struct terrain_file {
    const char *data;
    size_t size;
    const char *name; /* may be nullptr; it determines the position of an SRTM tile */
    double unit;      /* metres per stored unit; 0 for the file's unit, which defaults to 1 */
    vertical_reference reference;
    size_t fill_voids;                  /* the maximum number of cells in a void that is filled */
    size_t max_bytes;                   /* of the decompressed file, and of the tile's elevations */
    bool (*should_stop)(void *context); /* may be nullptr */
    void *context;
} terrain_file;

/* A raster's layout and row callback, which a format's reader sets from the file's header. */
typedef struct terrain_raster {
    tstar_tile_layout layout;
    double unit; /* 0 if the file does not specify it */
    bool above_ellipsoid;
    bool (*read_row)(void *reader, size_t row, float *samples, api_problem *problem);
    void *reader;
} terrain_raster;

[[nodiscard]] bool terrain_file_create_tile(const terrain_file *file, const terrain_raster *raster,
                                            tstar_tile **tile, api_problem *problem);

/* A file on disk may be this multiple of `max_bytes`, because a GeoTIFF also contains overviews. */
constexpr size_t TERRAIN_FILE_SIZE_FACTOR = 2;

/* Detects the format from the content. */
[[nodiscard]] bool terrain_read(const terrain_file *file, tstar_tile **tile, api_problem *problem);

/* The unparsed values of query parameters or command-line flags. Each may be nullptr. */
typedef struct terrain_option_strings {
    const char *unit;       /* "m" or "ft" */
    const char *reference;  /* "amsl" or "ellipsoid" */
    const char *fill_voids; /* a number of cells */
} terrain_option_strings;

[[nodiscard]] bool terrain_parse_options(const terrain_option_strings *options, terrain_file *file,
                                         api_problem *problem);
