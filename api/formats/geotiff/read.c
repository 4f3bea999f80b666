#include "api/formats/geotiff/read.h"

#include <float.h>
#include <stdlib.h>
#include <zlib.h>

#include "api/formats/geotiff/internal.h"

/* A block is what TIFF calls a tile or a strip. Real tiles have 128 to 1024 cells per side. */
constexpr uint32_t MAX_BLOCK_SIDE_COUNT = 2048;

/* Overviews and masks follow the first image. Real files have fewer than 30. */
constexpr int MAX_IMAGE_COUNT = 64;

typedef enum sample_type {
    SAMPLE_INT16,
    SAMPLE_UINT16,
    SAMPLE_INT32,
    SAMPLE_UINT32,
    SAMPLE_FLOAT,
    SAMPLE_DOUBLE,
} sample_type;

typedef struct tiff_reader {
    tiff_stream stream;
    TIFF *tiff;
    geotiff_tags tags;
    uint32_t column_count, row_count;
    sample_type type;
    size_t sample_bytes;
    uint32_t block_width, block_height;
    size_t blocks_per_row, block_bytes;
    char *block_row; /* `blocks_per_row` consecutive blocks */
    bool *is_absent; /* per block; a sparse file omits blocks that have no data */
} tiff_reader;

bool geotiff_has_signature(const terrain_file *file) {
    const char *data = file->data;
    return file->size >= 4 && (memcmp(data, "II*\0", 4) == 0 || memcmp(data, "MM\0*", 4) == 0 ||
                               memcmp(data, "II+\0", 4) == 0 || memcmp(data, "MM\0+", 4) == 0);
}

static uint16_t get_short_tag(TIFF *tiff, uint32_t tag) {
    uint16_t value = 0;
    TIFFGetFieldDefaulted(tiff, tag, &value);
    return value;
}

static uint32_t get_long_tag(TIFF *tiff, uint32_t tag) {
    uint32_t value = 0;
    TIFFGetFieldDefaulted(tiff, tag, &value);
    return value;
}

/* Masked cells contain zeros, which would be read as low terrain. */
static bool check_no_mask(const tiff_reader *reader, api_problem *problem) {
    for (int image = 1; !TIFFLastDirectory(reader->tiff); image++) {
        if (image == MAX_IMAGE_COUNT || !TIFFReadDirectory(reader->tiff)) {
            return tiff_stream_report_corruption(&reader->stream, problem);
        }
        if (get_long_tag(reader->tiff, TIFFTAG_SUBFILETYPE) & FILETYPE_MASK) {
            return PROBLEM_INVALID(problem,
                                   "The GeoTIFF marks voids with a mask; expected a no-data value. "
                                   "Convert it, as with gdalwarp -dstnodata -32768.");
        }
    }
    return TIFFSetDirectory(reader->tiff, 0) ||
           tiff_stream_report_corruption(&reader->stream, problem);
}

static bool read_sample_type(tiff_reader *reader, api_problem *problem) {
    const int band_count = get_short_tag(reader->tiff, TIFFTAG_SAMPLESPERPIXEL);
    const int bit_count = get_short_tag(reader->tiff, TIFFTAG_BITSPERSAMPLE);
    const int format = get_short_tag(reader->tiff, TIFFTAG_SAMPLEFORMAT);
    reader->sample_bytes = (size_t)bit_count / 8;
    const bool is_integer_size = band_count == 1 && (bit_count == 16 || bit_count == 32);
    if (band_count == 1 && format == SAMPLEFORMAT_IEEEFP && (bit_count == 32 || bit_count == 64)) {
        reader->type = bit_count == 32 ? SAMPLE_FLOAT : SAMPLE_DOUBLE;
    } else if (format == SAMPLEFORMAT_INT && is_integer_size) {
        reader->type = bit_count == 16 ? SAMPLE_INT16 : SAMPLE_INT32;
    } else if (format == SAMPLEFORMAT_UINT && is_integer_size) {
        reader->type = bit_count == 16 ? SAMPLE_UINT16 : SAMPLE_UINT32;
    } else {
        return PROBLEM_INVALID(
            problem,
            "The TIFF has %d band(s) of %d bits, and may be an image; expected one band "
            "of 16-bit or 32-bit integers, or of 32-bit or 64-bit floats.",
            band_count, bit_count);
    }
    return true;
}

static bool check_encoding(TIFF *tiff, api_problem *problem) {
    const int method = get_short_tag(tiff, TIFFTAG_COMPRESSION);
    if (method != COMPRESSION_NONE && method != COMPRESSION_LZW &&
        method != COMPRESSION_ADOBE_DEFLATE && method != COMPRESSION_DEFLATE &&
        method != COMPRESSION_PACKBITS && method != COMPRESSION_ZSTD) {
        return PROBLEM_INVALID(
            problem,
            "The TIFF's compression is %d; expected none, LZW, Deflate, PackBits or Zstandard. "
            "Convert it, as with gdal_translate -co COMPRESS=DEFLATE.",
            method);
    }
    const int orientation = get_short_tag(tiff, TIFFTAG_ORIENTATION);
    return orientation == ORIENTATION_TOPLEFT ||
           PROBLEM_INVALID(problem, "The TIFF's orientation is %d; expected 1 (top left).",
                           orientation);
}

static bool read_block_layout(tiff_reader *reader, api_problem *problem) {
    TIFF *tiff = reader->tiff;
    reader->column_count = get_long_tag(tiff, TIFFTAG_IMAGEWIDTH);
    reader->row_count = get_long_tag(tiff, TIFFTAG_IMAGELENGTH);
    const bool is_tiled = TIFFIsTiled(tiff);
    reader->block_width = is_tiled ? get_long_tag(tiff, TIFFTAG_TILEWIDTH) : reader->column_count;
    reader->block_height = is_tiled ? get_long_tag(tiff, TIFFTAG_TILELENGTH)
                                    : get_long_tag(tiff, TIFFTAG_ROWSPERSTRIP);
    if (!is_tiled && reader->block_height > reader->row_count) {
        reader->block_height = reader->row_count;
    }
    if (!reader->column_count || !reader->block_width || !reader->block_height) {
        return tiff_stream_report_corruption(&reader->stream, problem);
    }
    if (is_tiled && (reader->block_width > MAX_BLOCK_SIDE_COUNT ||
                     reader->block_height > MAX_BLOCK_SIDE_COUNT)) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "The TIFF's blocks are %u by %u cells; expected at most %u per side.",
                            reader->block_width, reader->block_height, MAX_BLOCK_SIDE_COUNT);
    }
    reader->blocks_per_row = (reader->column_count - 1) / reader->block_width + 1;
    reader->block_bytes = (size_t)reader->block_width * reader->block_height * reader->sample_bytes;
    return true;
}

/* Called after the library has checked the number of cells, so the size cannot overflow. */
static bool allocate_block_row(tiff_reader *reader, api_problem *problem) {
    const size_t size = reader->blocks_per_row * reader->block_bytes;
    if (size > reader->stream.file->max_bytes) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "One strip of the TIFF, or one row of its blocks, has %zu bytes; "
                            "expected at most %zu.",
                            size, reader->stream.file->max_bytes);
    }
    reader->block_row = malloc(size);
    reader->is_absent = calloc(reader->blocks_per_row, sizeof *reader->is_absent);
    return (reader->block_row && reader->is_absent) || PROBLEM_FAIL_MEMORY(problem);
}

/* libtiff stops decoding before Deflate's checksum, so it accepts corrupt elevations. The other
 * methods have no checksum. `buffer` has `block_bytes`, and is overwritten. */
static bool verify_checksum(tiff_reader *reader, uint32_t index, char *buffer) {
    const int method = get_short_tag(reader->tiff, TIFFTAG_COMPRESSION);
    if (method != COMPRESSION_ADOBE_DEFLATE && method != COMPRESSION_DEFLATE) {
        return true;
    }
    const uint64_t start = TIFFGetStrileOffset(reader->tiff, index);
    const uint64_t size = TIFFGetStrileByteCount(reader->tiff, index);
    uLongf buffer_size = reader->block_bytes;
    return start <= reader->stream.file->size && size <= reader->stream.file->size - start &&
           uncompress((Bytef *)buffer, &buffer_size,
                      (const Bytef *)reader->stream.file->data + start, (uLong)size) == Z_OK;
}

static bool read_block(tiff_reader *reader, uint32_t index, char *block, tmsize_t size) {
    TIFF *tiff = reader->tiff;
    return verify_checksum(reader, index, block) &&
           (TIFFIsTiled(tiff) ? TIFFReadEncodedTile(tiff, index, block, size)
                              : TIFFReadEncodedStrip(tiff, index, block, size)) == size;
}

static bool read_block_row(tiff_reader *reader, uint32_t row, api_problem *problem) {
    TIFF *tiff = reader->tiff;
    /* The last strip may be partial, but a tile is always padded. */
    const bool is_partial = !TIFFIsTiled(tiff) && reader->row_count - row < reader->block_height;
    const tmsize_t size = (tmsize_t)(reader->block_bytes / reader->block_height *
                                     (is_partial ? reader->row_count - row : reader->block_height));
    for (uint32_t block_column = 0; block_column < reader->blocks_per_row; block_column++) {
        char *block = reader->block_row + block_column * reader->block_bytes;
        const uint32_t index =
            TIFFIsTiled(tiff) ? TIFFComputeTile(tiff, block_column * reader->block_width, row, 0, 0)
                              : TIFFComputeStrip(tiff, row, 0);
        reader->is_absent[block_column] = TIFFGetStrileByteCount(tiff, index) == 0;
        if (!reader->is_absent[block_column] && !read_block(reader, index, block, size)) {
            return tiff_stream_report_corruption(&reader->stream, problem);
        }
    }
    return true;
}

static inline double get_sample(sample_type type, const void *samples, size_t index) {
    switch (type) {
    case SAMPLE_INT16:
        return ((const int16_t *)samples)[index];
    case SAMPLE_UINT16:
        return ((const uint16_t *)samples)[index];
    case SAMPLE_INT32:
        return ((const int32_t *)samples)[index];
    case SAMPLE_UINT32:
        return ((const uint32_t *)samples)[index];
    case SAMPLE_FLOAT:
        return ((const float *)samples)[index];
    default:
        return ((const double *)samples)[index];
    }
}

static float clamp_to_float(double value) {
    return fabs(value) > FLT_MAX && isfinite(value) ? (float)copysign(FLT_MAX, value)
                                                    : (float)value;
}

static bool read_row(void *context, size_t row, float *elevations, api_problem *problem) {
    tiff_reader *reader = context;
    const size_t row_in_block = row % reader->block_height;
    if ((row == 0 && !allocate_block_row(reader, problem)) ||
        (row_in_block == 0 && !read_block_row(reader, (uint32_t)row, problem))) {
        return false;
    }
    const geotiff_tags *tags = &reader->tags;
    const double no_data =
        reader->type == SAMPLE_FLOAT ? clamp_to_float(tags->no_data) : tags->no_data;
    const size_t row_offset = row_in_block * reader->block_width;
    for (size_t block_column = 0, column = 0; block_column < reader->blocks_per_row;
         block_column++) {
        const char *block = reader->block_row + block_column * reader->block_bytes;
        for (size_t i = 0; i < reader->block_width && column < reader->column_count;
             i++, column++) {
            const double value = reader->is_absent[block_column]
                                     ? NAN
                                     : get_sample(reader->type, block, row_offset + i);
            elevations[column] =
                value == no_data ? NAN : clamp_to_float(value * tags->scale + tags->offset);
        }
    }
    return true;
}

/* The caller closes `reader` even after a failure. */
static bool read_header(tiff_reader *reader, tstar_tile_layout *layout, api_problem *problem) {
    const geotiff_tags *tags = &reader->tags;
    reader->tiff = tiff_stream_open(&reader->stream, problem);
    if (!reader->tiff || !check_no_mask(reader, problem) || !read_sample_type(reader, problem) ||
        !check_encoding(reader->tiff, problem) || !read_block_layout(reader, problem) ||
        !geotiff_read_tags(reader->tiff, &reader->tags, problem)) {
        return false;
    }
    *layout = (tstar_tile_layout){reader->column_count, reader->row_count,
                                  tags->crs[0] ? tags->crs : nullptr, tags->corner, tags->cell};
    return true;
}

static void close_reader(tiff_reader *reader) {
    if (reader->tiff) {
        TIFFClose(reader->tiff);
    }
    free(reader->block_row);
    free(reader->is_absent);
}

bool geotiff_read(const terrain_file *file, tstar_tile **tile, api_problem *problem) {
    tiff_reader reader = {.stream.file = file};
    terrain_raster raster = {.read_row = read_row, .reader = &reader};
    bool ok = read_header(&reader, &raster.layout, problem);
    raster.unit = reader.tags.unit;
    raster.above_ellipsoid = reader.tags.above_ellipsoid;
    ok = ok && terrain_file_create_tile(file, &raster, tile, problem);
    close_reader(&reader);
    return ok;
}

bool geotiff_read_extent(const terrain_file *file, tstar_tile_extent *extent,
                         api_problem *problem) {
    tiff_reader reader = {.stream.file = file};
    tstar_tile_layout layout;
    tstar_error error;
    const bool ok =
        read_header(&reader, &layout, problem) &&
        problem_check_status(tstar_tile_locate(&layout, extent, &error), &error, problem);
    close_reader(&reader);
    return ok;
}
