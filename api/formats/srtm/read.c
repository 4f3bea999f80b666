#include "api/formats/srtm/read.h"

#include <ctype.h>
#include <stdlib.h>

/* Samples per side, at 3 and at 1 arcsecond. Adjacent tiles share an edge. */
constexpr size_t COARSE_SAMPLE_COUNT = 1201;
constexpr size_t FINE_SAMPLE_COUNT = 3601;

static size_t get_samples_per_side(const terrain_file *file) {
    return file->size == 2 * FINE_SAMPLE_COUNT * FINE_SAMPLE_COUNT ? FINE_SAMPLE_COUNT
                                                                   : COARSE_SAMPLE_COUNT;
}

bool srtm_has_tile_size(const terrain_file *file) {
    return file->size == 2 * get_samples_per_side(file) * get_samples_per_side(file);
}

/* Parses a letter of `hemispheres` and `digit_count` digits; `hemispheres[1]` is negative. */
static bool parse_degrees(const char *text, const char hemispheres[static 2], size_t digit_count,
                          int *degrees) {
    const int letter = toupper((unsigned char)text[0]);
    if ((letter != hemispheres[0] && letter != hemispheres[1]) ||
        strspn(text + 1, "0123456789") != digit_count) {
        return false;
    }
    *degrees = (letter == hemispheres[0] ? 1 : -1) * (int)strtol(text + 1, nullptr, 10);
    return true;
}

bool srtm_parse_name(const char *path, srtm_corner *corner) {
    for (const char *cursor = path ? basename(path) : ""; *cursor; cursor++) {
        if (parse_degrees(cursor, "NS", 2, &corner->lat) &&
            parse_degrees(cursor + 3, "EW", 3, &corner->lon)) {
            return corner->lat >= -90 && corner->lat < 90 && corner->lon >= -180 &&
                   corner->lon < 180;
        }
    }
    return false;
}

static bool read_row(void *reader, size_t row, float *samples, api_problem *) {
    const terrain_file *file = reader;
    const size_t column_count = get_samples_per_side(file);
    const uint8_t *bytes = (const uint8_t *)file->data + 2 * row * column_count;
    for (size_t column = 0; column < column_count; column++) {
        const int16_t elevation = (int16_t)(bytes[2 * column] << 8 | bytes[2 * column + 1]);
        samples[column] = elevation == INT16_MIN ? NAN : (float)elevation;
    }
    return true;
}

bool srtm_read(const terrain_file *file, tstar_tile **tile, api_problem *problem) {
    srtm_corner corner;
    if (!srtm_parse_name(file->name, &corner)) {
        return PROBLEM_INVALID(
            problem,
            "The SRTM tile's name is \"%.60s\"; expected its position, as in "
            "N42E001.hgt. Keep the original name, and send it as ?name=N42E001.hgt.",
            file->name ? file->name : "");
    }
    const size_t side = get_samples_per_side(file);
    const double step = 1 / (double)(side - 1);
    const tstar_vec2 north_west = {corner.lon - step / 2, corner.lat + 1 + step / 2};
    const terrain_raster raster = {.layout = {side, side, "EPSG:4326", north_west, {step, step}},
                                   .read_row = read_row,
                                   .reader = (void *)file};
    return terrain_file_create_tile(file, &raster, tile, problem);
}
