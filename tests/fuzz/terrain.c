/* Terrain files, and the stored form of terrain. A tile that is read must round-trip through its
 * stored form, and must be safe to project and query. */
#include "api/store/terrain.h"
#include "api/formats/srtm/read.h"
#include "api/formats/terrain/file.h"
#include "tests/fuzz/fuzz.h"

static void check_projected_tile(tstar_tile *tile, const tstar_projection *projection,
                                 tstar_vec2 center) {
    const tstar_tile_info *info = tstar_tile_describe(tile);
    tstar_terrain *terrain;
    if (tstar_terrain_create(&tile, 1, projection, &terrain, nullptr) == TSTAR_OK) {
        const tstar_vec2 cell = info->extent.resolution;
        const tstar_vec2 to = {center.x + 3 * cell.x, center.y + cell.y};
        const tstar_height_range range = tstar_terrain_range(terrain, center, to, cell.x);
        FUZZ_CHECK(range.lowest >= info->lowest && range.lowest <= range.highest,
                   "range.lowest is out of bounds");
        FUZZ_CHECK(range.highest <= info->highest || range.highest == INFINITY,
                   "range.highest exceeds info->highest");
    }
    tstar_terrain_destroy(terrain);
}

static void check_tile(tstar_tile *tile) {
    const tstar_tile_extent *extent = &tstar_tile_describe(tile)->extent;
    const tstar_lonlat center = {(extent->south_west.lon + extent->north_east.lon) / 2,
                                 (extent->south_west.lat + extent->north_east.lat) / 2};
    tstar_projection projection;
    if (tstar_projection_init(&projection, center, nullptr) == TSTAR_OK) {
        check_projected_tile(tile, &projection, (tstar_vec2){0, 0});
    }
    check_projected_tile(tile, nullptr, extent->low);

    api_buffer expected = {}, actual = {};
    api_problem problem;
    tstar_tile *reloaded;
    size_t filled_count;
    terrain_content_write(tile, &expected);
    FUZZ_CHECK(terrain_content_read(&expected, &reloaded, &filled_count, &problem), problem.detail);
    terrain_content_write(reloaded, &actual);
    FUZZ_CHECK(filled_count || (expected.size == actual.size &&
                                !memcmp(expected.data, actual.data, expected.size)),
               "the tile changed in the round trip");
    tstar_tile_release(reloaded);
    buffer_free(&expected);
    buffer_free(&actual);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_buffer input = {};
    buffer_append(&input, data, size);
    srtm_corner corner;
    srtm_parse_name(buffer_get_string(&input), &corner);

    const terrain_file file = {input.data, size, .fill_voids = size % 4, .max_bytes = 1 << 18};
    api_problem problem;
    tstar_tile *tile;
    size_t filled_count;
    if (*input.data == '{' ? terrain_content_read(&input, &tile, &filled_count, &problem)
                           : terrain_read(&file, &tile, &problem)) {
        check_tile(tile);
    } else if (problem.kind != PROBLEM_STORAGE_ERROR) {
        fuzz_check_problem(&problem);
    }
    tstar_tile_release(tile);
    buffer_free(&input);
    return 0;
}
