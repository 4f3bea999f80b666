#include <criterion/criterion.h>
#include <geotiffio.h>
#include <stdio.h>
#include <sys/stat.h>

#include "api/store/terrain.h"
#include "tests/support/archives.h"
#include "tests/support/server.h"
#include "tests/support/terrain_files.h"

constexpr size_t SRTM_SIDE_SAMPLE_COUNT = 1201;

static char terrain_directory[] = "/tmp/tstar-test-XXXXXX";
static terrain_store *store;
static tstar_warnings warnings;
static api_problem problem;

/* Frees `bytes`. */
static void save_file(const char *name, api_buffer bytes) {
    char path[128];
    snprintf(path, sizeof path, "%s/%s", terrain_directory, name);
    FILE *file = fopen(path, "w");
    cr_assert(file && fwrite(bytes.data, 1, bytes.size, file) == bytes.size && fclose(file) == 0);
    buffer_free(&bytes);
}

/* `elevation` is the maximum, which identifies the tile. */
static void save_srtm(const char *name, float elevation) {
    static float elevations[SRTM_SIDE_SAMPLE_COUNT * SRTM_SIDE_SAMPLE_COUNT];
    elevations[0] = elevation;
    api_buffer uncompressed = create_srtm(elevations, SRTM_SIDE_SAMPLE_COUNT);
    const archive_entry file = {"tile.hgt", uncompressed.data, uncompressed.size};
    save_file(name, strstr(name, ".zip") ? create_zip(&file, 1) : create_gzip(file));
    buffer_free(&uncompressed);
}

static void create_tile_files(void) {
    char subdirectory[64];
    cr_assert_not_null(mkdtemp(terrain_directory));
    snprintf(subdirectory, sizeof subdirectory, "%s/S17", terrain_directory);
    cr_assert_eq(mkdir(subdirectory, 0700), 0);
    save_srtm("S17/S17E179.hgt.gz", 1);
    save_srtm("S17W180.hgt.zip", 2);
    save_file("N10E010.hgt", create_gzip((archive_entry){nullptr, "truncated", 9}));
    save_file("._dem.tif", create_gzip((archive_entry){nullptr, "metadata", 8}));
    save_file("dem.TIF",
              create_geotiff(&(geotiff_config){1,
                                               1,
                                               &(float){3},
                                               {500000, 4900000},
                                               {900, 900},
                                               .keys = {{ProjectedCSTypeGeoKey, 32612, 0}}}));
}

static void remove_tile_files(void) {
    test_server rm_process;
    terrain_store_destroy(store);
    tstar_warnings_free(&warnings);
    server_spawn(&rm_process, FLAGS("rm", "-r", terrain_directory));
    server_wait(&rm_process);
}

TestSuite(tile_directory, .init = create_tile_files, .fini = remove_tile_files);

/* Returns the maximum elevations of the route's tiles as decimal digits, or 0 on failure. */
static int collect_tile_digits(bool is_geographic, tstar_vec2 from, tstar_vec2 to) {
    const api_limits limits = limits_get_defaults();
    const route_coordinates route = {(const tstar_vec2[]){from, to}, 2, is_geographic};
    tile_set set = {};
    int digits = 0;
    if (terrain_store_collect_tiles(store, &(terrain_selection){.is_automatic = true}, route,
                                    &limits, &set, &warnings, &problem)) {
        for (size_t i = 0; i < set.count; i++) {
            digits = 10 * digits + (int)tstar_tile_describe(set.tiles[i])->highest;
        }
    }
    tile_set_free(&set);
    return digits;
}

static void open_store(size_t memory_bytes) {
    cr_assert(terrain_store_create(&(store_options){.memory_bytes = memory_bytes},
                                   terrain_directory, &store, &problem),
              "%s", problem.detail);
}

Test(tile_directory, loads_only_the_tiles_near_the_route) {
    open_store(DEFAULT_TERRAIN_MEMORY_BYTES);
    cr_expect_eq(collect_tile_digits(true, (tstar_vec2){179.5, -16.5}, (tstar_vec2){179.6, -16.5}),
                 1);
    cr_expect_eq(store_get_stats(store->items).item_count, 1);
    cr_expect_eq(
        collect_tile_digits(true, (tstar_vec2){-179.99, -16.5}, (tstar_vec2){-179.9, -16.5}), 21);
    cr_expect_eq(collect_tile_digits(true, (tstar_vec2){-111, 44.25}, (tstar_vec2){-111, 44.26}),
                 3);
    cr_expect_eq(
        collect_tile_digits(false, (tstar_vec2){500100, 4899500}, (tstar_vec2){500200, 4899500}),
        3);
    cr_expect_eq(store_get_stats(store->items).item_count, 3);
    cr_expect_eq(warnings.count, 0);

    cr_expect_eq(collect_tile_digits(true, (tstar_vec2){0, 0}, (tstar_vec2){0.1, 0}), 0);
    cr_expect_eq(problem.kind, PROBLEM_TERRAIN_NOT_FOUND);
    cr_expect_eq(collect_tile_digits(true, (tstar_vec2){10.5, 10.5}, (tstar_vec2){10.6, 10.5}), 0);
    cr_expect_eq(problem.kind, PROBLEM_STORAGE_ERROR);
    cr_expect(strstr(problem.detail, "N10E010.hgt: ") == problem.detail, "%s", problem.detail);
}

Test(tile_directory, reports_a_tile_that_exceeds_the_memory_limit) {
    open_store(4 * MEBIBYTE);
    cr_expect_eq(collect_tile_digits(true, (tstar_vec2){179.9, -16.5}, (tstar_vec2){179.98, -16.5}),
                 1);
    cr_assert_eq(warnings.count, 1);
    cr_expect(strstr(warnings.items[0], "2.1 km"), "%s", warnings.items[0]);
    cr_expect_eq(collect_tile_digits(true, (tstar_vec2){179.9, -16.5}, (tstar_vec2){-179.9, -16.4}),
                 0);
    cr_expect_eq(problem.kind, PROBLEM_LIMIT_EXCEEDED);
}
