#include <criterion/criterion.h>
#include <geotiffio.h>
#include <tiffio.h>

#include "api/base/limits.h"
#include "api/formats/terrain/file.h"
#include "service/base/array.h"
#include "tests/support/archives.h"
#include "tests/support/terrain_files.h"

constexpr int COLUMN_COUNT = 37;
constexpr int ROW_COUNT = 23;
constexpr size_t SRTM_SIDE_COUNT = 1201;

#define UTM_12N {GTModelTypeGeoKey, ModelTypeProjected, 0}, {ProjectedCSTypeGeoKey, 32612, 0}

static float elevations[COLUMN_COUNT * ROW_COUNT];
static api_problem problem;

/* Each elevation identifies its cell. */
static geotiff_config create_default_config(void) {
    for (int i = 0; i < COLUMN_COUNT * ROW_COUNT; i++) {
        elevations[i] = (float)(100 + i);
    }
    return (geotiff_config){COLUMN_COUNT,      ROW_COUNT, elevations,
                            {500000, 4900000}, {30, 20},  .keys = {UTM_12N}};
}

/* Frees `bytes`. On failure, returns nullptr and sets `problem`. */
static tstar_tile *read_tile(api_buffer bytes, terrain_file file) {
    file.data = bytes.data;
    file.size = bytes.size;
    file.max_bytes = file.max_bytes ? file.max_bytes : 8 * MEBIBYTE;
    tstar_tile *tile;
    problem = (api_problem){};
    cr_assert_eq(terrain_read(&file, &tile, &problem), tile != nullptr);
    buffer_free(&bytes);
    return tile;
}

static tstar_tile *read_geotiff(const geotiff_config *config) {
    return read_tile(create_geotiff(config), (terrain_file){});
}

/* Releases `tile`. */
static double get_elevation(tstar_tile *tile, size_t row, size_t column) {
    cr_assert(tile, "%s", problem.detail);
    float samples[SRTM_SIDE_COUNT];
    tstar_tile_read_row(tile, row, samples);
    tstar_tile_release(tile);
    return samples[column];
}

static void expect_rejection(tstar_tile *tile, problem_kind kind, const char *substring) {
    cr_expect(!tile && problem.kind == kind && strstr(problem.detail, substring),
              "expected \"%s\" in: %s", substring, problem.detail);
    tstar_tile_release(tile);
}

Test(terrain_reader, reads_the_same_tile_from_every_geotiff_encoding) {
    static const geotiff_config encodings[] = {
        {.mode = "wl"},
        {.mode = "wb", .compression = COMPRESSION_LZW},
        {.mode = "w8", .compression = COMPRESSION_ADOBE_DEFLATE, .predictor = 3},
        {.mode = "wb", .bits = 16, .format = SAMPLEFORMAT_INT, .compression = 8, .predictor = 2},
        {.bits = 16, .format = SAMPLEFORMAT_UINT, .block_side = 16},
        {.bits = 32, .format = SAMPLEFORMAT_INT, .compression = COMPRESSION_PACKBITS},
        {.bits = 32, .format = SAMPLEFORMAT_UINT, .matrix = true},
        {.bits = 64, .block_side = 256, .compression = COMPRESSION_ZSTD},
    };
    const geotiff_config defaults = create_default_config();
    for (size_t i = 0; i < ARRAY_LENGTH(encodings); i++) {
        geotiff_config config = encodings[i];
        memcpy(&config, &defaults, offsetof(geotiff_config, matrix));
        tstar_tile *tile = read_geotiff(&config);
        cr_assert(tile, "encoding %zu: %s", i, problem.detail);
        const tstar_tile_layout *layout = &tstar_tile_describe(tile)->layout;
        cr_expect_str_eq(layout->crs, "EPSG:32612");
        cr_expect(layout->corner.x == 500000 && layout->corner.y == 4900000);
        cr_expect(layout->cell.x == 30 && layout->cell.y == 20);
        for (size_t row = 0; row < ROW_COUNT; row++) {
            float samples[COLUMN_COUNT];
            tstar_tile_read_row(tile, row, samples);
            cr_assert_arr_eq(samples, elevations + row * COLUMN_COUNT, sizeof samples,
                             "encoding %zu", i);
        }
        tstar_tile_release(tile);
    }
}

Test(terrain_reader, pixel_is_point_ties_the_centre_of_a_cell) {
    geotiff_config config = create_default_config();
    config.tie = (tstar_vec2){-118, 34};
    config.cell = (tstar_vec2){0.01, 0.01};
    config.keys[0].code = ModelTypeGeographic;
    config.keys[1] = (geo_key){GeographicTypeGeoKey, 4326, 0};
    for (int type = RasterPixelIsArea; type <= RasterPixelIsPoint; type++) {
        config.keys[2] = (geo_key){GTRasterTypeGeoKey, type, 0};
        tstar_tile *tile = read_geotiff(&config);
        cr_expect_eq(tstar_tile_ground(tile, (tstar_lonlat){-117.993, 33.993}),
                     type == RasterPixelIsArea ? 100 : 101 + COLUMN_COUNT);
        tstar_tile_release(tile);
    }
}

Test(terrain_reader, a_user_defined_crs_matches_its_epsg_equivalent) {
    geotiff_config config = create_default_config();
    tstar_tile *reference = read_geotiff(&config);
    const geo_key user_defined_keys[] = {{GTModelTypeGeoKey, ModelTypeProjected, 0},
                                         {GeographicTypeGeoKey, 4326, 0},
                                         {ProjectedCSTypeGeoKey, KvUserDefined, 0},
                                         {ProjCoordTransGeoKey, CT_TransverseMercator, 0},
                                         {ProjLinearUnitsGeoKey, Linear_Meter, 0},
                                         {ProjNatOriginLongGeoKey, 0, -111},
                                         {ProjFalseEastingGeoKey, 0, 500000},
                                         {ProjScaleAtNatOriginGeoKey, 0, 0.9996}};
    const geo_key feet_keys[ARRAY_LENGTH(user_defined_keys)] = {
        UTM_12N, {ProjLinearUnitsGeoKey, Linear_Foot, 0}};
    for (int is_in_feet = 0; is_in_feet < 2; is_in_feet++) {
        const double unit = is_in_feet ? 0.3048 : 1;
        memcpy(config.keys, is_in_feet ? feet_keys : user_defined_keys, sizeof user_defined_keys);
        config.tie = (tstar_vec2){500000 / unit, 4900000 / unit};
        config.cell = (tstar_vec2){30 / unit, 20 / unit};
        tstar_tile *tile = read_geotiff(&config);
        cr_assert(tile, "%s", problem.detail);
        const tstar_tile_info *actual = tstar_tile_describe(tile),
                              *expected = tstar_tile_describe(reference);
        cr_expect_float_eq(actual->extent.north_east.lon, expected->extent.north_east.lon, 1e-7);
        cr_expect_float_eq(actual->extent.north_east.lat, expected->extent.north_east.lat, 1e-7);
        cr_expect_eq(actual->extent.in_metres, !is_in_feet);
        tstar_tile_release(tile);
    }
    tstar_tile_release(reference);
}

Test(terrain_reader, reads_every_no_data_marker_as_a_void) {
    static const struct {
        const char *text;
        float value;
    } markers[] = {{"-1", -1},      {"0.1", 0.1F},     {"nan", NAN},
                   {nullptr, NAN},  {"32767 ", 32767}, {"3.40282346638528860e+38", 3.4028234e38F},
                   {nullptr, -9999}};
    for (size_t i = 0; i < ARRAY_LENGTH(markers); i++) {
        geotiff_config config = create_default_config();
        config.no_data = markers[i].text;
        elevations[5] = markers[i].value;
        cr_expect_eq(get_elevation(read_geotiff(&config), 0, 5), INFINITY, "marker %zu", i);
    }
    geotiff_config sparse_config = create_default_config();
    sparse_config.block_side = 16;
    elevations[16] = NAN;
    tstar_tile *tile = read_geotiff(&sparse_config);
    cr_expect_eq(tstar_tile_describe(tile)->voids, 256);
    cr_expect_eq(get_elevation(tile, 15, 31), INFINITY);
}

Test(terrain_reader, applies_units_and_references_from_the_file_or_the_options) {
    geotiff_config config = create_default_config();
    config.metadata = "<GDALMetadata><Item name=\"OFFSET\" sample=\"0\" role=\"offset\">5</Item>"
                      "<Item name=\"SCALE\" sample=\"0\" role=\"scale\">0.25</Item></GDALMetadata>";
    cr_expect_eq(get_elevation(read_geotiff(&config), 0, 0), 30);
    config.metadata = "<Item name=\"UNITTYPE\" sample=\"0\" role=\"unittype\">ft</Item>";
    cr_expect_float_eq(get_elevation(read_geotiff(&config), 0, 0), 30.48, 1e-4);
    cr_expect_eq(get_elevation(read_tile(create_geotiff(&config), (terrain_file){.unit = 1}), 0, 0),
                 100);
    config.metadata = nullptr;
    config.keys[2] = (geo_key){VerticalUnitsGeoKey, Linear_Foot, 0};
    cr_expect_float_eq(get_elevation(read_geotiff(&config), 0, 0), 30.48, 1e-4);
    config.keys[2] = (geo_key){VerticalCSTypeGeoKey, 6360, 0}; /* NAVD88, in survey feet */
    cr_expect_float_eq(get_elevation(read_geotiff(&config), 0, 0), 30.48006, 1e-5);

    config.tie = (tstar_vec2){407635, 3762165}; /* 34 N 118 W, where the geoid is offset -34.16 m */
    config.keys[1].code = 32611;
    config.keys[2].code = 4979;
    cr_expect_float_eq(get_elevation(read_geotiff(&config), 0, 0), 134.16, 0.02);
    terrain_file file = {};
    cr_assert(
        terrain_parse_options(&(terrain_option_strings){.reference = "amsl"}, &file, &problem));
    cr_expect_eq(get_elevation(read_tile(create_geotiff(&config), file), 0, 0), 100);
    config.keys[2].id = 0;
    cr_assert(terrain_parse_options(&(terrain_option_strings){"FT", "ellipsoid", nullptr}, &file,
                                    &problem));
    cr_expect_float_eq(get_elevation(read_tile(create_geotiff(&config), file), 0, 0), 64.64, 0.02);

    const terrain_option_strings invalid_options[] = {{.unit = "yd"},
                                                      {.reference = ""},
                                                      {.fill_voids = "-1"},
                                                      {.fill_voids = "10001"},
                                                      {.fill_voids = ""}};
    for (size_t i = 0; i < ARRAY_LENGTH(invalid_options); i++) {
        cr_expect_not(terrain_parse_options(&invalid_options[i], &file, &problem), "options %zu",
                      i);
    }
}

#define EXPECT_REJECTED_WITH(change, kind, substring)                                              \
    do {                                                                                           \
        geotiff_config config = create_default_config();                                           \
        (void)(change);                                                                            \
        expect_rejection(read_geotiff(&config), PROBLEM_##kind, substring);                        \
    } while (0)

Test(terrain_reader, rejects_an_ambiguous_geotiff) {
    EXPECT_REJECTED_WITH(config.cell.x = 0, INVALID_REQUEST, "not georeferenced");
    EXPECT_REJECTED_WITH(config.cell.y = -20, INVALID_REQUEST, "flipped");
    EXPECT_REJECTED_WITH((config.matrix = true, config.shear = 1), INVALID_REQUEST, "rotated");
    EXPECT_REJECTED_WITH((config.bits = 8, config.format = 1), INVALID_REQUEST, "an image");
    EXPECT_REJECTED_WITH(config.masked = true, INVALID_REQUEST, "mask");
    EXPECT_REJECTED_WITH(config.no_data = "none", INVALID_REQUEST, "no-data value");
    EXPECT_REJECTED_WITH(config.metadata = "role=\"unittype\">K<", INVALID_REQUEST,
                         "expected metres or feet");
    EXPECT_REJECTED_WITH(config.keys[1].code = KvUserDefined, INVALID_REQUEST, "no EPSG code");
    EXPECT_REJECTED_WITH(config.compression = COMPRESSION_LZMA, INVALID_REQUEST, "compression");
    EXPECT_REJECTED_WITH((config.heights = nullptr, config.columns = config.rows = 60000),
                         LIMIT_EXCEEDED, "60000 by 60000");
    EXPECT_REJECTED_WITH((config.heights = nullptr, config.block_side = 4096), LIMIT_EXCEEDED,
                         "blocks are 4096");
    EXPECT_REJECTED_WITH((config.heights = nullptr, config.block_side = 2048), LIMIT_EXCEEDED,
                         "one row of its blocks");
}

Test(terrain_reader, rejects_a_truncated_or_corrupt_geotiff) {
    geotiff_config config = create_default_config();
    config.keys->id = 0;
    config.no_data = "-32000.0";
    config.compression = COMPRESSION_ADOBE_DEFLATE;
    api_buffer complete_file = create_geotiff(&config);
    for (size_t size = 0; size < complete_file.size; size++) {
        api_buffer truncated_file = {};
        buffer_append(&truncated_file, complete_file.data, size);
        expect_rejection(read_tile(truncated_file, (terrain_file){}), PROBLEM_INVALID_REQUEST,
                         size ? "truncated" : "empty");
    }
    for (size_t offset = 20; offset < 200; offset++) {
        api_buffer corrupt_file = {};
        buffer_append(&corrupt_file, complete_file.data, complete_file.size);
        cr_assert_not_null(corrupt_file.data);
        corrupt_file.data[offset] ^= 0x55;
        expect_rejection(read_tile(corrupt_file, (terrain_file){}), PROBLEM_INVALID_REQUEST,
                         "corrupt");
    }
    buffer_free(&complete_file);
}

static api_buffer create_marked_srtm(void) {
    static float samples[SRTM_SIDE_COUNT * SRTM_SIDE_COUNT];
    samples[0] = NAN;
    samples[300 * SRTM_SIDE_COUNT + 600] = 2917;
    samples[SRTM_SIDE_COUNT * SRTM_SIDE_COUNT - 1] = -12;
    return create_srtm(samples, SRTM_SIDE_COUNT);
}

static void expect_marked_samples(tstar_tile *tile, double south, double west) {
    cr_assert(tile, "%s", problem.detail);
    cr_expect_eq(tstar_tile_ground(tile, (tstar_lonlat){west, south + 1}), INFINITY);
    cr_expect_eq(tstar_tile_ground(tile, (tstar_lonlat){west + 0.5004, south + 0.7496}), 2917);
    cr_expect_eq(tstar_tile_ground(tile, (tstar_lonlat){west + 0.5005, south + 0.75}), 0);
    cr_expect_eq(tstar_tile_ground(tile, (tstar_lonlat){west + 1, south}), -12);
    tstar_tile_release(tile);
}

Test(terrain_reader, locates_an_srtm_tile_by_file_name_or_entry_name) {
    api_buffer uncompressed = create_marked_srtm();
    const archive_entry files[] = {{"srtm/S36E149.HGT", uncompressed.data, uncompressed.size},
                                   {"b.tif", "", 0}};
    const archive_entry unnamed_entry = {nullptr, uncompressed.data, uncompressed.size};
    expect_marked_samples(
        read_tile(create_marked_srtm(), (terrain_file){.name = "N01E001/n42w001.hgt"}), 42, -1);
    expect_marked_samples(read_tile(create_zip(files, 1), (terrain_file){}), -36, 149);
    expect_marked_samples(read_tile(create_gzip(files[0]), (terrain_file){.name = "upload"}), -36,
                          149);
    expect_marked_samples(
        read_tile(create_gzip(unnamed_entry), (terrain_file){.name = "N00E179.hgt.gz"}), 0, 179);

    const char *const names[] = {nullptr, "tile.hgt", "N42E01.hgt", "N42E0011.hgt", "N90E001.hgt"};
    for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
        expect_rejection(read_tile(create_marked_srtm(), (terrain_file){.name = names[i]}),
                         PROBLEM_INVALID_REQUEST, "expected its position");
    }
    expect_rejection(read_tile(create_zip(files, 1), (terrain_file){.name = "N42E001.hgt.zip"}),
                     PROBLEM_INVALID_REQUEST, "inside the archive at -36, 149");
    expect_rejection(read_tile(create_zip(files, 2), (terrain_file){}), PROBLEM_INVALID_REQUEST,
                     "has 2");
    expect_rejection(read_tile(create_gzip(files[0]), (terrain_file){.max_bytes = MEBIBYTE}),
                     PROBLEM_LIMIT_EXCEEDED, "decompresses to more");
    uncompressed.size--;
    expect_rejection(read_tile(uncompressed, (terrain_file){.name = "N42E001.hgt"}),
                     PROBLEM_INVALID_REQUEST, "2884801 bytes");
}

static bool request_stop(void *) {
    return true;
}

Test(terrain_reader, supports_cancellation) {
    expect_rejection(read_tile(create_marked_srtm(),
                               (terrain_file){.name = "N42E001", .should_stop = request_stop}),
                     PROBLEM_CANCELLED, "");
}
