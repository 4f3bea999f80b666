#include "tests/support/terrain_files.h"

#include <geotiffio.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xtiffio.h>

#include "api/base/descriptor.h"
#include "tests/support/require.h"

constexpr int ROWS_PER_STRIP = 7;

static void set_text_tag(TIFF *tiff, uint32_t tag, const char *text) {
    const TIFFFieldInfo field = {tag, -1, -1, TIFF_ASCII, FIELD_CUSTOM, true, false, "GDAL"};
    if (text) {
        TIFFMergeFieldInfo(tiff, &field, 1);
        REQUIRE(TIFFSetField(tiff, tag, text));
    }
}

static void set_georeferencing(TIFF *tiff, const geotiff_config *config) {
    const tstar_vec2 tie = config->tie, cell = config->cell;
    const double matrix[16] = {cell.x, config->shear, 0, tie.x, 0, -cell.y, 0, tie.y, [15] = 1};
    const double scale[] = {cell.x, cell.y, 0};
    const double ties[] = {2, 1, 0, tie.x + 2 * cell.x, tie.y - cell.y, 0};
    if (config->matrix) {
        TIFFSetField(tiff, TIFFTAG_GEOTRANSMATRIX, 16, matrix);
    } else if (cell.x != 0) {
        TIFFSetField(tiff, TIFFTAG_GEOPIXELSCALE, 3, scale);
        TIFFSetField(tiff, TIFFTAG_GEOTIEPOINTS, 6, ties);
    }
    GTIF *keys = GTIFNew(tiff);
    for (const geo_key *key = config->keys; key->id; key++) {
        REQUIRE(key->code ? GTIFKeySet(keys, (geokey_t)key->id, TYPE_SHORT, 1, key->code)
                          : GTIFKeySet(keys, (geokey_t)key->id, TYPE_DOUBLE, 1, key->real));
    }
    if (config->keys->id) {
        GTIFWriteKeys(keys);
    }
    GTIFFree(keys);
}

static void set_layout(TIFF *tiff, const geotiff_config *config) {
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, config->columns);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, config->rows);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, config->bits);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, config->format);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION,
                 config->compression ? config->compression : COMPRESSION_NONE);
    if (config->predictor) {
        TIFFSetField(tiff, TIFFTAG_PREDICTOR, config->predictor);
    }
    if (config->block_side) {
        TIFFSetField(tiff, TIFFTAG_TILEWIDTH, config->block_side);
        TIFFSetField(tiff, TIFFTAG_TILELENGTH, config->block_side);
    } else {
        TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, config->heights ? ROWS_PER_STRIP : config->rows);
    }
}

static void store_sample(const geotiff_config *config, void *block, size_t index, float height) {
    if (config->bits == 64) {
        ((double *)block)[index] = height;
    } else if (config->format == SAMPLEFORMAT_IEEEFP) {
        ((float *)block)[index] = height;
    } else if (config->bits == 32) {
        ((int32_t *)block)[index] = (int32_t)height;
    } else if (config->bits == 16) {
        ((uint16_t *)block)[index] = (uint16_t)(int32_t)height;
    }
}

/* A block that starts with a NaN is omitted. */
static void write_blocks(TIFF *tiff, const geotiff_config *config) {
    const uint32_t width = config->block_side ? config->block_side : config->columns;
    const uint32_t height = config->block_side ? config->block_side : 1;
    void *block = calloc((size_t)width * height, sizeof(double));
    for (uint32_t top = 0; top < config->rows; top += height) {
        for (uint32_t left = 0; left < config->columns; left += width) {
            const float *origin = config->heights + (size_t)top * config->columns + left;
            for (size_t row = 0; row < height && top + row < config->rows; row++) {
                for (size_t i = 0; i < width && left + i < config->columns; i++) {
                    store_sample(config, block, row * width + i, origin[row * config->columns + i]);
                }
            }
            REQUIRE(config->block_side
                        ? isnan(*origin) || TIFFWriteTile(tiff, block, left, top, 0, 0) > 0
                        : TIFFWriteScanline(tiff, block, top, 0) == 1);
        }
    }
    free(block);
}

static void write_image(TIFF *tiff, const geotiff_config *config) {
    if (config->heights) {
        write_blocks(tiff, config);
    } else {
        REQUIRE(TIFFWriteCheck(tiff, config->block_side != 0, "empty"));
    }
    REQUIRE(TIFFWriteDirectory(tiff));
}

api_buffer create_geotiff(const geotiff_config *config) {
    geotiff_config settings = *config;
    settings.bits = settings.bits ? settings.bits : 32;
    settings.format = settings.format ? settings.format : SAMPLEFORMAT_IEEEFP;
    const int descriptor = memfd_create("tiff", 0);
    TIFF *tiff = XTIFFFdOpen(dup(descriptor), "tiff", settings.mode ? settings.mode : "w");
    REQUIRE(tiff != nullptr);
    set_layout(tiff, &settings);
    set_georeferencing(tiff, &settings);
    set_text_tag(tiff, TIFFTAG_GDAL_NODATA, settings.no_data);
    set_text_tag(tiff, TIFFTAG_GDAL_METADATA, settings.metadata);
    write_image(tiff, &settings);
    if (settings.masked) {
        set_layout(tiff, &settings);
        TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, FILETYPE_MASK);
        write_image(tiff, &settings);
    }
    XTIFFClose(tiff);
    api_buffer file = {};
    REQUIRE(lseek(descriptor, 0, SEEK_SET) == 0 &&
            descriptor_read_all(descriptor, SIZE_MAX, &file));
    close(descriptor);
    return file;
}

api_buffer create_srtm(const float *heights, size_t side) {
    api_buffer file = {};
    uint8_t *bytes = (uint8_t *)buffer_reserve(&file, 2 * side * side);
    REQUIRE(bytes != nullptr);
    for (size_t i = 0; i < side * side; i++) {
        const uint16_t height = (uint16_t)(isnan(heights[i]) ? INT16_MIN : (int)heights[i]);
        bytes[file.size++] = (uint8_t)(height >> 8);
        bytes[file.size++] = (uint8_t)height;
    }
    return file;
}
