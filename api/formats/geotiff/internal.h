/* The libtiff adapter and the tag reader, on which read.c depends. */
#pragma once

#include <tiffio.h>

#include "api/formats/terrain/file.h"

/* A TIFF in memory. The caller sets `file`; all other fields must be zero. */
typedef struct tiff_stream {
    const terrain_file *file;
    size_t position;
    char first_error[160];
} tiff_stream;

/* Returns nullptr on failure. `stream` must outlive the result, which the caller closes. */
[[nodiscard]] TIFF *tiff_stream_open(tiff_stream *stream, api_problem *problem);

/* Describes a decoding failure, and returns false. */
bool tiff_stream_report_corruption(const tiff_stream *stream, api_problem *problem);

/* The georeferencing, and the conversion of samples to elevations. */
typedef struct geotiff_tags {
    char crs[640];           /* for PROJ; empty if the file has none */
    tstar_vec2 corner, cell; /* as in tstar_tile_layout */
    double no_data;          /* NaN if the file has none */
    double scale, offset;    /* elevation = sample × scale + offset */
    double unit;             /* metres per unit of elevation; 0 if the file does not specify it */
    bool above_ellipsoid;
} geotiff_tags;

[[nodiscard]] bool geotiff_read_tags(TIFF *tiff, geotiff_tags *tags, api_problem *problem);
