#include "api/formats/terrain/file.h"

#include <strings.h>

#include "api/base/archive.h"
#include "api/base/file_kind.h"
#include "api/formats/geotiff/read.h"
#include "api/formats/srtm/read.h"
#include "service/base/array.h"

/* In a larger void, the highest neighbour is a poor estimate of the centre. */
constexpr size_t MAX_FILL_CELL_COUNT = 10'000;

/* To add a format, put its reader in api/formats/NAME and add a row here. */
static const struct {
    const char *extensions[2]; /* these select the entry of a zip archive */
    bool (*matches)(const terrain_file *file);
    typeof(terrain_read) *read;
} TERRAIN_FORMATS[] = {
    {{".tif", ".tiff"}, geotiff_has_signature, geotiff_read},
    {{".hgt"}, srtm_has_tile_size, srtm_read},
};

static bool has_terrain_extension(const char *name) {
    for (size_t i = 0; i < ARRAY_LENGTH(TERRAIN_FORMATS); i++) {
        const char *const *extensions = TERRAIN_FORMATS[i].extensions;
        if (path_has_extension(name, extensions[0]) ||
            (extensions[1] && path_has_extension(name, extensions[1]))) {
            return true;
        }
    }
    return false;
}

static bool read_uncompressed_file(const terrain_file *file, tstar_tile **tile,
                                   api_problem *problem) {
    for (size_t i = 0; i < ARRAY_LENGTH(TERRAIN_FORMATS); i++) {
        if (TERRAIN_FORMATS[i].matches(file)) {
            return TERRAIN_FORMATS[i].read(file, tile, problem);
        }
    }
    return !file_kind_describe_mismatch(file_kind_detect(file->data, file->size), "terrain",
                                        problem) &&
           PROBLEM_INVALID(problem,
                           "The terrain has %zu bytes and no TIFF signature; expected a GeoTIFF, "
                           "or an SRTM tile of 2884802 or 25934402 bytes. It may be truncated. "
                           "With curl, use --data-binary.",
                           file->size);
}

static bool extract_tile(const terrain_file *file, archive_file *entry, api_problem *problem) {
    size_t file_count;
    return archive_extract(file->data, file->size, file->max_bytes, has_terrain_extension, entry,
                           &file_count, problem) &&
           (file_count == 1 ||
            PROBLEM_INVALID(problem,
                            "The zip file has %zu .hgt or .tif files; expected 1. "
                            "Extract it, and send each tile separately.",
                            file_count));
}

/* Keeps `file->name` if it is an SRTM name, and otherwise replaces it with `entry_name`. */
static bool select_tile_name(const char *entry_name, terrain_file *file, api_problem *problem) {
    srtm_corner file_corner, entry_corner;
    if (!srtm_parse_name(file->name, &file_corner)) {
        file->name = entry_name;
    } else if (srtm_parse_name(entry_name, &entry_corner) &&
               (entry_corner.lon != file_corner.lon || entry_corner.lat != file_corner.lat)) {
        return PROBLEM_INVALID(problem,
                               "The tile's name puts it at latitude %d, longitude %d, but the name "
                               "inside the archive at %d, %d; expected them to match.",
                               file_corner.lat, file_corner.lon, entry_corner.lat,
                               entry_corner.lon);
    }
    return true;
}

bool terrain_read(const terrain_file *file, tstar_tile **tile, api_problem *problem) {
    *tile = nullptr;
    if (!archive_has_signature(file->data, file->size)) {
        return read_uncompressed_file(file, tile, problem);
    }
    archive_file entry = {};
    terrain_file extracted = *file;
    bool ok =
        extract_tile(file, &entry, problem) && select_tile_name(entry.name, &extracted, problem);
    extracted.data = entry.content.data;
    extracted.size = entry.content.size;
    ok = ok && read_uncompressed_file(&extracted, tile, problem);
    buffer_free(&entry.content);
    return ok;
}

/* `choice` is 0 if `text` is nullptr, 1 for `keyword_1`, and 2 for `keyword_2`. */
static bool parse_choice(const char *text, const char *name, const char *keyword_1,
                         const char *keyword_2, int *choice, api_problem *problem) {
    *choice = !text ? 0 : strcasecmp(text, keyword_1) == 0 ? 1 : 2;
    return *choice != 2 || strcasecmp(text, keyword_2) == 0 ||
           PROBLEM_INVALID(problem, "The terrain's `%s` is \"%.60s\"; expected %s or %s.", name,
                           text, keyword_1, keyword_2);
}

bool terrain_parse_options(const terrain_option_strings *options, terrain_file *file,
                           api_problem *problem) {
    int unit, reference;
    if (!parse_choice(options->unit, "unit", "m", "ft", &unit, problem) ||
        !parse_choice(options->reference, "reference", "amsl", "ellipsoid", &reference, problem)) {
        return false;
    }
    file->unit = (const double[]){0, 1, METRES_PER_FOOT}[unit];
    file->reference = (vertical_reference)reference;

    const char *digits = options->fill_voids ? options->fill_voids : "0";
    file->fill_voids = strtoul(digits, nullptr, 10);
    return (*digits && !digits[strspn(digits, "0123456789")] &&
            file->fill_voids <= MAX_FILL_CELL_COUNT) ||
           PROBLEM_INVALID(
               problem,
               "The terrain's `fill_voids` is \"%.60s\"; expected a cell count in [0, %zu].",
               digits, MAX_FILL_CELL_COUNT);
}
