/* GeoTIFFs and SRTM tiles, created in memory. The caller frees them. */
#pragma once

#include "api/base/buffer.h"
#include "tstar/motion.h"

typedef struct geo_key {
    int id, code;
    double real; /* used if `code` is 0 */
} geo_key;

/* A zero field takes its default. */
typedef struct geotiff_config {
    uint32_t columns, rows;
    const float *heights; /* row-major; nullptr omits every block */
    tstar_vec2 tie, cell; /* a zero `cell` omits the georeferencing */
    geo_key keys[12];
    bool matrix;      /* instead of a tie point */
    double shear;     /* used if `matrix` is set */
    const char *mode; /* for TIFFOpen */
    int bits, format, compression, predictor;
    uint32_t block_side; /* 0 for strips */
    const char *no_data, *metadata;
    bool masked;
} geotiff_config;

api_buffer create_geotiff(const geotiff_config *config);

/* `side` is 1201 or 3601. NaN is a void. */
api_buffer create_srtm(const float *heights, size_t side);
