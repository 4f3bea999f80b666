/* Detection of a file's format from its content, including unsupported formats, so that an error
 * can name the format. */
#pragma once

#include "api/base/problem.h"

typedef enum file_kind {
    FILE_UNKNOWN,
    FILE_JSON, /* identified by its first character only */
    FILE_EMPTY,
    FILE_MARKDOWN,
    FILE_KML,
    FILE_KMZ,
    FILE_OPENAIR,
    FILE_WPL,
    FILE_MOVING_AI,
    FILE_RALLY,
    FILE_PARAMETERS,
    FILE_TERRAIN,
    FILE_SHAPEFILE,
    FILE_GEOPACKAGE,
    FILE_GPX,
    FILE_AIXM,
    FILE_WKT,
    FILE_GRIB,
    FILE_HTML,
    FILE_XML,
    FILE_PDF,
    FILE_ZIP,
    FILE_GZIP,
} file_kind;

/* Text may have any encoding that text_decode accepts. */
file_kind file_kind_detect(const char *data, size_t size);

/* Describes an `invalid_request` with the file's `kind`, the `expected` content, such as "a
 * mission", and a hint. Returns false, and leaves `problem` unchanged, for FILE_UNKNOWN and
 * FILE_JSON. */
bool file_kind_describe_mismatch(file_kind kind, const char *expected, api_problem *problem);
