#include "api/formats/geotiff/internal.h"

#include <geo_normalize.h>
#include <geotiffio.h>
#include <proj.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <xtiffio.h>

#include "api/base/text.h"
#include "service/base/array.h"

constexpr double METRES_PER_SURVEY_FOOT = 1200 / 3937.0;

/* GeoTIFF 1.0's own codes for ellipsoidal vertical systems. Later files use the code of a
 * three-dimensional geographic system. */
constexpr int FIRST_ELLIPSOID_CODE = 5001;
constexpr int LAST_ELLIPSOID_CODE = 5033;

/* EPSG's unit for degrees in an unspecified notation. */
constexpr int ANY_DEGREE_CODE = 9122;

/* A smaller rotation is a rounding error. */
constexpr double MAX_ROTATION_RAD = 1e-9;

/* Returns nullptr if the tag is absent or has another type. How libtiff returns the count depends
 * on whether its version defines the tag. */
static const void *get_tag_values(TIFF *tiff, uint32_t tag, TIFFDataType type, size_t *count) {
    const TIFFField *field = TIFFFindField(tiff, tag, TIFF_ANY);
    void *values = nullptr;
    *count = 0;
    if (!field || TIFFFieldDataType(field) != type) {
        return nullptr;
    }
    if (!TIFFFieldPassCount(field)) {
        *count = type == TIFF_ASCII && TIFFGetField(tiff, tag, &values) ? strlen(values) : 0;
    } else if (TIFFFieldReadCount(field) == TIFF_VARIABLE2) {
        uint32_t value_count;
        *count = TIFFGetField(tiff, tag, &value_count, &values) ? value_count : 0;
    } else {
        uint16_t value_count;
        *count = TIFFGetField(tiff, tag, &value_count, &values) ? value_count : 0;
    }
    return *count ? values : nullptr;
}

/* Returns "" if the tag is absent, and nullptr if allocation fails. */
static const char *get_tag_text(TIFF *tiff, uint32_t tag, api_buffer *text) {
    size_t size;
    const void *bytes = get_tag_values(tiff, tag, TIFF_ASCII, &size);
    buffer_clear(text);
    buffer_append(text, bytes, size);
    return buffer_get_string(text);
}

/* Returns 0 if the key is absent. */
static int get_key_code(GTIF *keys, geokey_t key) {
    unsigned short code;
    return GTIFKeyGetSHORT(keys, key, &code, 0, 1) == 1 ? code : 0;
}

static bool is_epsg_code(int code) {
    return code > 0 && code < KvUserDefined;
}

static bool read_transform(TIFF *tiff, GTIF *keys, geotiff_tags *tags, api_problem *problem) {
    size_t scale_count, tie_count, matrix_count;
    const double *scale = get_tag_values(tiff, TIFFTAG_GEOPIXELSCALE, TIFF_DOUBLE, &scale_count);
    const double *tie = get_tag_values(tiff, TIFFTAG_GEOTIEPOINTS, TIFF_DOUBLE, &tie_count);
    const double *matrix = get_tag_values(tiff, TIFFTAG_GEOTRANSMATRIX, TIFF_DOUBLE, &matrix_count);
    bool is_rotated = false;
    if (scale_count >= 2 && tie_count >= 6) {
        tags->cell = (tstar_vec2){scale[0], scale[1]};
        tags->corner = (tstar_vec2){tie[3] - tie[0] * scale[0], tie[4] + tie[1] * scale[1]};
        /* Many files with no vertical system have a meaningless third scale. */
        if (scale_count >= 3 && scale[2] != 0 && get_key_code(keys, VerticalCSTypeGeoKey)) {
            tags->scale = scale[2];
            tags->offset = tie[5] - tie[2] * scale[2];
        }
    } else if (matrix_count == 16) {
        tags->cell = (tstar_vec2){matrix[0], -matrix[5]};
        tags->corner = (tstar_vec2){matrix[3], matrix[7]};
        is_rotated = !(fabs(matrix[1]) + fabs(matrix[4]) <= MAX_ROTATION_RAD * fabs(matrix[0]));
    } else {
        return PROBLEM_INVALID(problem,
                               "The TIFF is not georeferenced; expected a pixel scale and a tie "
                               "point. Save it as a GeoTIFF: a .tfw sidecar file is not read.");
    }
    if (is_rotated || tags->cell.x < 0 || tags->cell.y < 0) {
        return PROBLEM_INVALID(problem,
                               "The GeoTIFF is rotated or flipped; expected north at the top. "
                               "Convert it, as with gdalwarp -r max.");
    }
    if (get_key_code(keys, GTRasterTypeGeoKey) == RasterPixelIsPoint) {
        tags->corner.x -= tags->cell.x / 2;
        tags->corner.y += tags->cell.y / 2;
    }
    return true;
}

/* Sets `tags->crs` from a user-defined system, which has one key per parameter. */
static bool read_user_defined_crs(GTIF *keys, geotiff_tags *tags, api_problem *problem) {
    /* libgeotiff's PROJ string omits the prime meridian and the angular unit. */
    const int angular_unit = get_key_code(keys, GeogAngularUnitsGeoKey);
    const bool is_in_degrees =
        !angular_unit || angular_unit == Angular_Degree || angular_unit == ANY_DEGREE_CODE;
    GTIFDefn system;
    char *text = is_in_degrees && GTIFGetDefn(keys, &system) ? GTIFGetProj4Defn(&system) : nullptr;
    const bool is_supported = text && strstr(text, "+proj=") && system.PMLongToGreenwich == 0;
    api_buffer name = {};
    if (is_supported) {
        buffer_printf(&name, "%s +type=crs", text);
        for (int i = 0; i < system.TOWGS84Count && i < (int)ARRAY_LENGTH(system.TOWGS84); i++) {
            buffer_printf(&name, "%s%.12g", i ? "," : " +towgs84=", system.TOWGS84[i]);
        }
    }
    GTIFFreeMemory(text);
    const bool has_crs = is_supported && buffer_get_string(&name) && name.size < sizeof tags->crs;
    if (has_crs) {
        memcpy(tags->crs, name.data, name.size + 1);
    }
    buffer_free(&name);
    return has_crs ||
           PROBLEM_INVALID(problem,
                           "The GeoTIFF's coordinate system has no EPSG code, and its keys are "
                           "not supported. Convert it, as with gdalwarp -t_srs EPSG:4326 -r max.");
}

/* Some files have the code of a system in metres, but override its unit with feet. */
static bool has_default_unit(GTIF *keys, PJ_CONTEXT *proj, int code) {
    const int file_unit = get_key_code(keys, ProjLinearUnitsGeoKey);
    short system_unit = 0;
    return !file_unit || !GTIFGetPCSInfoEx(proj, code, nullptr, nullptr, &system_unit, nullptr) ||
           file_unit == system_unit;
}

static bool read_crs(GTIF *keys, PJ_CONTEXT *proj, geotiff_tags *tags, api_problem *problem) {
    const int model = get_key_code(keys, GTModelTypeGeoKey);
    const int projected_code = get_key_code(keys, ProjectedCSTypeGeoKey);
    const bool is_projected =
        model == ModelTypeProjected || (model != ModelTypeGeographic && projected_code);
    const int code = is_projected ? projected_code : get_key_code(keys, GeographicTypeGeoKey);
    if (!is_projected && model != ModelTypeGeographic && (model || !code)) {
        const int unit = get_key_code(keys, ProjLinearUnitsGeoKey);
        return unit == 0 || unit == Linear_Meter ||
               PROBLEM_INVALID(problem,
                               "The GeoTIFF has no coordinate system, and its linear unit is %d; "
                               "expected 9001 (metres).",
                               unit);
    }
    if (!is_epsg_code(code) || (is_projected && !has_default_unit(keys, proj, code))) {
        return read_user_defined_crs(keys, tags, problem);
    }
    snprintf(tags->crs, sizeof tags->crs, "EPSG:%d", code);
    return true;
}

static void read_vertical_system(PJ_CONTEXT *proj, int code, geotiff_tags *tags) {
    char digits[8];
    snprintf(digits, sizeof digits, "%d", code);
    PJ *system = proj_create_from_database(proj, "EPSG", digits, PJ_CATEGORY_CRS, false, nullptr);
    const PJ_TYPE type = system ? proj_get_type(system) : PJ_TYPE_UNKNOWN;
    PJ *axes =
        type == PJ_TYPE_VERTICAL_CRS ? proj_crs_get_coordinate_system(proj, system) : nullptr;
    if (axes) {
        proj_cs_get_axis_info(proj, axes, 0, nullptr, nullptr, nullptr, &tags->unit, nullptr,
                              nullptr, nullptr);
    }
    tags->above_ellipsoid = type == PJ_TYPE_GEOGRAPHIC_3D_CRS ||
                            (code >= FIRST_ELLIPSOID_CODE && code <= LAST_ELLIPSOID_CODE);
    proj_destroy(axes);
    proj_destroy(system);
}

static bool read_vertical_keys(GTIF *keys, PJ_CONTEXT *proj, geotiff_tags *tags,
                               api_problem *problem) {
    const int system = get_key_code(keys, VerticalCSTypeGeoKey);
    if (is_epsg_code(system)) {
        read_vertical_system(proj, system, tags);
    }
    const int unit = get_key_code(keys, VerticalUnitsGeoKey);
    return unit == 0 || GTIFGetUOMLengthInfoEx(proj, unit, nullptr, &tags->unit) ||
           PROBLEM_INVALID(problem,
                           "The GeoTIFF's vertical unit is %d; expected the EPSG code of a length.",
                           unit);
}

static bool parse_number(const char *text, const char *name, double *value, api_problem *problem) {
    char *end;
    *value = strtod(text, &end);
    const char terminator = end[strspn(end, " \t\r\n")];
    return (end != text && (terminator == '\0' || terminator == '<')) ||
           PROBLEM_INVALID(problem, "The GeoTIFF's %s is \"%.20s\"; expected a number.", name,
                           text);
}

/* Returns the content of an item such as <Item name="SCALE" role="scale">0.1</Item>, or nullptr. */
static const char *find_metadata_item(const char *metadata, const char *role) {
    const char *item = strstr(metadata, role);
    const char *end = item ? strchr(item, '>') : nullptr;
    return end ? end + 1 : nullptr;
}

static bool read_unit_name(const char *text, geotiff_tags *tags, api_problem *problem) {
    static const struct {
        const char *name;
        double metres;
    } UNITS[] = {{"m", 1},
                 {"metre", 1},
                 {"metres", 1},
                 {"meter", 1},
                 {"meters", 1},
                 {"cm", 0.01},
                 {"ft", METRES_PER_FOOT},
                 {"foot", METRES_PER_FOOT},
                 {"feet", METRES_PER_FOOT},
                 {"us-ft", METRES_PER_SURVEY_FOOT},
                 {"US survey foot", METRES_PER_SURVEY_FOOT}};
    const size_t length = strcspn(text, "<");
    for (size_t i = 0; i < ARRAY_LENGTH(UNITS); i++) {
        if (length == strlen(UNITS[i].name) && strncasecmp(text, UNITS[i].name, length) == 0) {
            tags->unit = UNITS[i].metres;
            return true;
        }
    }
    return length == 0 ||
           PROBLEM_INVALID(problem,
                           "The GeoTIFF's unit is \"%.*s\"; expected metres or feet. If it "
                           "is mislabelled, correct it with gdal_edit.py -units.",
                           text_get_quoted_length((text_span){text, length}), text);
}

static bool read_gdal_tags(TIFF *tiff, api_buffer *text, geotiff_tags *tags, api_problem *problem) {
    const char *no_data = get_tag_text(tiff, TIFFTAG_GDAL_NODATA, text);
    if (no_data && *no_data && !parse_number(no_data, "no-data value", &tags->no_data, problem)) {
        return false;
    }
    const char *metadata = no_data ? get_tag_text(tiff, TIFFTAG_GDAL_METADATA, text) : nullptr;
    if (!metadata) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    const char *scale = find_metadata_item(metadata, "role=\"scale\"");
    const char *offset = find_metadata_item(metadata, "role=\"offset\"");
    const char *unit = find_metadata_item(metadata, "role=\"unittype\"");
    return (!scale || parse_number(scale, "scale", &tags->scale, problem)) &&
           (!offset || parse_number(offset, "offset", &tags->offset, problem)) &&
           (!unit || tags->unit != 0 || read_unit_name(unit, tags, problem));
}

static void ignore_error(GTIF *, int, const char *, ...) {
}

static bool read_geo_keys(TIFF *tiff, PJ_CONTEXT *proj, geotiff_tags *tags, api_problem *problem) {
    GTIF *keys = GTIFNewEx(tiff, ignore_error, nullptr);
    if (!keys) {
        return PROBLEM_INVALID(problem, "The GeoTIFF's key directory is corrupt.");
    }
    GTIFAttachPROJContext(keys, proj);
    const bool ok = read_transform(tiff, keys, tags, problem) &&
                    read_crs(keys, proj, tags, problem) &&
                    read_vertical_keys(keys, proj, tags, problem);
    GTIFFree(keys);
    return ok;
}

bool geotiff_read_tags(TIFF *tiff, geotiff_tags *tags, api_problem *problem) {
    *tags = (geotiff_tags){.no_data = NAN, .scale = 1};
    PJ_CONTEXT *proj = proj_context_create();
    if (!proj) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    proj_context_set_enable_network(proj, false);
    proj_log_level(proj, PJ_LOG_NONE);
    api_buffer text = {};
    const bool ok =
        read_geo_keys(tiff, proj, tags, problem) && read_gdal_tags(tiff, &text, tags, problem);
    buffer_free(&text);
    proj_context_destroy(proj);
    return ok && ((tags->scale != 0 && isfinite(tags->scale + tags->offset)) ||
                  PROBLEM_INVALID(problem,
                                  "The GeoTIFF has scale %g and offset %g; expected "
                                  "finite values, and a non-zero scale.",
                                  tags->scale, tags->offset));
}
