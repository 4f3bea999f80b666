#include <criterion/criterion.h>
#include <proj.h>

#include "service/base/array.h"
#include "service/base/random.h"
#include "service/world/terrain.h"
#include "tests/support/synthetic_terrain.h"

constexpr int COLUMN_COUNT = 150;
constexpr int ROW_COUNT = 110;
constexpr int CELL_COUNT = COLUMN_COUNT * ROW_COUNT;

static const tstar_tile_layout LOCAL_LAYOUT = {
    COLUMN_COUNT, ROW_COUNT, nullptr, {5000, 9000}, {10, 7}};

/* Heights are independent, so a missing or extra cell is likely to change a range. */
static const float *generate_heights(uint64_t seed, bool uses_integers, int void_count) {
    static float heights[CELL_COUNT];
    random_generator random = {seed};
    for (size_t i = 0; i < CELL_COUNT; i++) {
        const double height = random_draw_uniform(&random, -400, 8000);
        heights[i] = (float)(uses_integers ? round(height) : height);
    }
    for (int i = 0; i < void_count; i++) {
        heights[random_draw_index(&random, CELL_COUNT)] = INFINITY;
    }
    return heights;
}

static tstar_terrain *create_terrain(tstar_tile **tiles, size_t count,
                                     const tstar_projection *projection) {
    tstar_terrain *terrain;
    tstar_error error;
    cr_assert_eq(tstar_terrain_create(tiles, count, projection, &terrain, &error), TSTAR_OK, "%s",
                 error.detail);
    for (size_t i = 0; i < count; i++) {
        tstar_tile_release(tiles[i]);
    }
    return terrain;
}

static void extend_range(tstar_height_range *range, double height) {
    range->lowest = fmin(range->lowest, height);
    range->highest = fmax(range->highest, height);
}

/* Brute force over LOCAL_LAYOUT, for `line` inflated by a disc or a box. */
static tstar_height_range compute_reference_range(const float *heights, line_segment line,
                                                  double radius, tstar_vec2 half_size) {
    const aabb extent = {{5000, 9000 - 7 * ROW_COUNT}, {5000 + 10 * COLUMN_COUNT, 9000}};
    const aabb line_bounds = aabb_inflate(line_segment_get_bounds(line), radius);
    const aabb padded_bounds = {vec2_sub(line_bounds.min, half_size),
                                vec2_add(line_bounds.max, half_size)};
    tstar_height_range range = {INFINITY,
                                aabb_get_inset(extent, padded_bounds) > 0 ? -INFINITY : INFINITY};
    for (int row = 0; row < ROW_COUNT; row++) {
        for (int column = 0; column < COLUMN_COUNT; column++) {
            const aabb cell = {{5000 + 10 * column - half_size.x, 8993 - 7 * row - half_size.y},
                               {5010 + 10 * column + half_size.x, 9000 - 7 * row + half_size.y}};
            if (aabb_intersects(cell, line_bounds) &&
                line_segment_get_aabb_distance(line, cell) <= radius) {
                extend_range(&range, heights[row * COLUMN_COUNT + column]);
            }
        }
    }
    return range;
}

/* Often horizontal, vertical or a point, and often starting at an interior cell corner. */
static line_segment sample_line(random_generator *random, double length) {
    tstar_vec2 from = {random_draw_uniform(random, 4950, 6550),
                       random_draw_uniform(random, 8200, 9030)};
    tstar_vec2 offset = {
        random_draw_index(random, 4) ? random_draw_uniform(random, -length, length) : 0,
        random_draw_index(random, 4) ? random_draw_uniform(random, -length, length) : 0};
    if (random_draw_index(random, 4) == 0) {
        from = (tstar_vec2){5010 + 10 * random_draw_index(random, COLUMN_COUNT - 1),
                            8993 - 7 * random_draw_index(random, ROW_COUNT - 1)};
    }
    return (line_segment){from, vec2_add(from, offset)};
}

static bool are_ranges_equal(tstar_height_range a, tstar_height_range b) {
    return a.lowest == b.lowest && a.highest == b.highest;
}

static void expect_reference_ranges(const tstar_terrain *terrain, const float *heights,
                                    uint64_t seed) {
    random_generator random = {seed};
    for (int trial = 0; trial < 1500; trial++) {
        const double size = trial % 3 ? 40 : 400;
        const line_segment line = sample_line(&random, size);
        const double radius = trial % 5 ? random_draw_uniform(&random, 0, size / 2) : 0;
        cr_assert(are_ranges_equal(
                      tstar_terrain_range(terrain, line.from, line.to, radius),
                      compute_reference_range(heights, line, radius + 1e-10, (tstar_vec2){0, 0})),
                  "line %d", trial);

        const aabb box = line_segment_get_bounds(line);
        const tstar_vec2 center = aabb_get_center(box);
        const tstar_height_range box_range = terrain_compute_box_range(terrain, box);
        const tstar_height_range bounds = terrain_get_box_bounds(terrain, box);
        cr_assert(are_ranges_equal(box_range, compute_reference_range(
                                                  heights, (line_segment){center, center}, 1e-10,
                                                  vec2_scale(aabb_get_size(box), 0.5))),
                  "box %d", trial);
        cr_assert(bounds.lowest <= box_range.lowest && bounds.highest >= box_range.highest);
    }
}

Test(terrain, range_covers_exactly_the_cells_within_the_radius) {
    for (int uses_integers = 0; uses_integers < 2; uses_integers++) {
        const float *heights = generate_heights(1, uses_integers, 6);
        tstar_tile *tile = create_tile(LOCAL_LAYOUT, heights);
        cr_expect_eq(tstar_tile_describe(tile)->whole_metres, uses_integers);
        tstar_terrain *terrain = create_terrain(&tile, 1, nullptr);
        expect_reference_ranges(terrain, heights, 2 + uses_integers);
        tstar_terrain_destroy(terrain);
    }
}

Test(terrain, degenerate_queries_return_unknown_elevation) {
    tstar_tile *tile = create_tile(LOCAL_LAYOUT, generate_heights(1, true, 0));
    const double min_elevation = tstar_tile_describe(tile)->lowest;
    tstar_terrain *terrain = create_terrain(&tile, 1, nullptr);
    const tstar_vec2 interior_point = {5500, 8500};
    const tstar_height_range expected = {min_elevation, INFINITY};
    cr_expect(are_ranges_equal(terrain_compute_box_range(terrain, AABB_PLANE), expected));
    cr_expect(are_ranges_equal(terrain_get_box_bounds(terrain, AABB_PLANE), expected));
    cr_expect(are_ranges_equal(
        tstar_terrain_range(terrain, interior_point, interior_point, INFINITY), expected));
    cr_expect_eq(terrain_compute_box_range(terrain, AABB_EMPTY).lowest, INFINITY);
    cr_expect_eq(tstar_terrain_range(terrain, interior_point, interior_point, NAN).highest,
                 INFINITY);
    cr_expect_eq(tstar_terrain_ground(terrain, (tstar_vec2){NAN, 8500}), INFINITY);
    cr_expect_eq(tstar_terrain_ground(terrain, (tstar_vec2){1e300, 8500}), INFINITY);
    tstar_terrain_destroy(terrain);
}

static tstar_tile *create_subtile(const float *heights, size_t column, size_t row,
                                  size_t column_count, size_t row_count) {
    static float cells[CELL_COUNT];
    for (size_t i = 0; i < row_count; i++) {
        memcpy(cells + i * column_count, heights + (row + i) * COLUMN_COUNT + column,
               column_count * sizeof *cells);
    }
    const tstar_vec2 corner = {5000 + 10 * (double)column, 9000 - 7 * (double)row};
    return create_tile(
        (tstar_tile_layout){column_count, row_count, nullptr, corner, LOCAL_LAYOUT.cell}, cells);
}

Test(terrain, adjacent_and_overlapping_tiles_match_a_single_tile) {
    const float *heights = generate_heights(4, true, 0);
    tstar_tile *tiles[] = {
        create_subtile(heights, 0, 0, 70, 50), create_subtile(heights, 70, 0, 80, 50),
        create_subtile(heights, 0, 50, 71, 60), create_subtile(heights, 70, 49, 80, 61)};
    tstar_terrain *terrain = create_terrain(tiles, 4, nullptr);
    expect_reference_ranges(terrain, heights, 5);
    tstar_terrain_destroy(terrain);
}

Test(terrain, gap_between_tiles_has_unknown_elevation) {
    const float *heights = generate_heights(4, true, 0);
    tstar_tile *tiles[] = {create_subtile(heights, 0, 0, 70, ROW_COUNT),
                           create_subtile(heights, 71, 0, 79, ROW_COUNT)};
    tstar_terrain *terrain = create_terrain(tiles, 2, nullptr);
    const tstar_vec2 west = {5600, 8500}, east = {5800, 8530};
    cr_expect(isfinite(tstar_terrain_ground(terrain, west) + tstar_terrain_ground(terrain, east)));
    cr_expect_eq(tstar_terrain_range(terrain, west, east, 0).highest, INFINITY);
    tstar_terrain_destroy(terrain);
}

Test(terrain, one_tile_covers_the_void_of_another) {
    const float heights_with_void[] = {1, 2, 3, 4, INFINITY, 6, 7, 8, 9};
    const float patch[] = {5.5F};
    tstar_tile *tiles[] = {
        create_tile((tstar_tile_layout){3, 3, nullptr, {0, 30}, {10, 10}}, heights_with_void),
        create_tile((tstar_tile_layout){1, 1, nullptr, {8, 22}, {14, 14}}, patch)};
    tstar_terrain *terrain = create_terrain(tiles, 2, nullptr);
    cr_expect_eq(tstar_terrain_ground(terrain, (tstar_vec2){15, 15}), 5.5);
    cr_expect(
        are_ranges_equal(tstar_terrain_range(terrain, (tstar_vec2){2, 15}, (tstar_vec2){28, 15}, 1),
                         (tstar_height_range){4, 6}));
    tstar_terrain_destroy(terrain);
}

typedef struct projection_case {
    const char *crs;
    tstar_vec2 corner, cell;
    tstar_lonlat center; /* of the plane */
} projection_case;

/* The corners of every cell in the plane, computed by PROJ. */
static void project_corners(const projection_case *grid, const tstar_projection *projection,
                            tstar_vec2 corners[ROW_COUNT + 1][COLUMN_COUNT + 1]) {
    PJ *transformation = proj_create_crs_to_crs(nullptr, grid->crs, "EPSG:4326", nullptr);
    PJ *to_wgs84 = proj_normalize_for_visualization(nullptr, transformation);
    for (int row = 0; row <= ROW_COUNT; row++) {
        for (int column = 0; column <= COLUMN_COUNT; column++) {
            const PJ_COORD coordinate =
                proj_trans(to_wgs84, PJ_FWD,
                           proj_coord(grid->corner.x + column * grid->cell.x,
                                      grid->corner.y - row * grid->cell.y, 0, HUGE_VAL));
            corners[row][column] = tstar_projection_forward(
                projection, (tstar_lonlat){coordinate.xy.x, coordinate.xy.y});
        }
    }
    proj_destroy(to_wgs84);
    proj_destroy(transformation);
}

/* Uses the cells with an edge within `radius`, which is sufficient unless `radius` is small. */
static tstar_height_range
compute_range_from_edges(const float *heights, tstar_vec2 corners[ROW_COUNT + 1][COLUMN_COUNT + 1],
                         line_segment line, double radius) {
    const aabb line_bounds = aabb_inflate(line_segment_get_bounds(line), radius);
    tstar_height_range range = {INFINITY, -INFINITY};
    for (int row = 0; row < ROW_COUNT; row++) {
        for (int column = 0; column < COLUMN_COUNT; column++) {
            const tstar_vec2 ring[] = {corners[row][column], corners[row][column + 1],
                                       corners[row + 1][column + 1], corners[row + 1][column]};
            for (int side = 0; side < 4; side++) {
                const line_segment edge = {ring[side], ring[(side + 1) % 4]};
                if (aabb_intersects(line_segment_get_bounds(edge), line_bounds) &&
                    line_segment_get_segment_distance(line, edge) <= radius) {
                    extend_range(&range, heights[row * COLUMN_COUNT + column]);
                }
            }
        }
    }
    return range;
}

Test(terrain, projected_range_is_conservative_and_tight) {
    static const projection_case grids[] = {
        {"EPSG:4326", {1, 43}, {1 / 1200.0, 1 / 1200.0}, {1.05, 42.95}},
        {"EPSG:4326", {179.9, 70}, {1 / 600.0, 1 / 1200.0}, {-174, 68}},
        {"EPSG:4269", {-114, 47}, {1 / 3600.0, 1 / 3600.0}, {-114, 47}},
        {"EPSG:21781", {779000, 190000}, {10, 10}, {9.8, 46.8}},
        {"EPSG:32612", {265000, 5205000}, {30, 30}, {-112, 45}},
        {"EPSG:32760", {819000, 8140000}, {60, 60}, {180, -17}},
        {"EPSG:3035", {2700000, 2000000}, {25, 25}, {-9, 39}},   /* not conformal */
        {"EPSG:2229", {6500000, 1900000}, {90, 90}, {-118, 34}}, /* in feet */
    };
    static tstar_vec2 corners[ROW_COUNT + 1][COLUMN_COUNT + 1];
    const float *heights = generate_heights(6, false, 0);
    random_generator random = {7};
    for (const projection_case *grid = grids; grid < grids + ARRAY_LENGTH(grids); grid++) {
        tstar_projection projection;
        cr_assert_eq(tstar_projection_init(&projection, grid->center, nullptr), TSTAR_OK);
        project_corners(grid, &projection, corners);
        tstar_tile *tile = create_tile(
            (tstar_tile_layout){COLUMN_COUNT, ROW_COUNT, grid->crs, grid->corner, grid->cell},
            heights);
        tstar_terrain *terrain = create_terrain(&tile, 1, &projection);
        const double shear = strcmp(grid->crs, "EPSG:3035") ? 0 : 0.03;
        for (int trial = 0; trial < 100; trial++) {
            const int row = 10 + random_draw_index(&random, 90),
                      column = 10 + random_draw_index(&random, 130);
            const tstar_vec2 center =
                vec2_scale(vec2_add(corners[row][column], corners[row + 1][column + 1]), 0.5);
            cr_assert_eq(tstar_terrain_ground(terrain, center),
                         heights[row * COLUMN_COUNT + column]);
            cr_assert_eq(tstar_tile_ground(tile, tstar_projection_inverse(&projection, center)),
                         heights[row * COLUMN_COUNT + column]);

            const line_segment line = {center,
                                       trial % 4 ? corners[row + 2][column - 1] : corners[55][75]};
            const double radius =
                random_draw_uniform(&random, 0, 3 * terrain_get_cell_size(terrain));
            const tstar_height_range actual =
                tstar_terrain_range(terrain, line.from, line.to, radius);
            const tstar_height_range inner_range =
                compute_range_from_edges(heights, corners, line, radius);
            const tstar_height_range outer_range =
                compute_range_from_edges(heights, corners, line, radius * (1 + shear) + 0.4);
            cr_assert(actual.highest >= inner_range.highest && actual.lowest <= inner_range.lowest,
                      "%s", grid->crs);
            cr_assert(actual.highest <= outer_range.highest && actual.lowest >= outer_range.lowest,
                      "%s", grid->crs);
        }
        tstar_terrain_destroy(terrain);
    }
}

Test(terrain, global_tile_supports_any_projection_center) {
    const float *heights = generate_heights(8, true, 0);
    const tstar_tile_layout globe = {COLUMN_COUNT, ROW_COUNT, "EPSG:4326", {0, 88}, {1.6, 1.6}};
    for (int row = 5; row < ROW_COUNT - 5; row += 11) {
        const tstar_lonlat center = {remainder(1.6 * (row + 20.5), 360), 88 - 1.6 * (row + 0.5)};
        tstar_projection projection;
        cr_assert_eq(tstar_projection_init(&projection, center, nullptr), TSTAR_OK);
        tstar_tile *tile = create_tile(globe, heights);
        tstar_terrain *terrain = create_terrain(&tile, 1, &projection);
        cr_expect_eq(tstar_terrain_ground(terrain, (tstar_vec2){0, 0}),
                     heights[row * COLUMN_COUNT + row + 20]);
        tstar_terrain_destroy(terrain);
    }
}

/* Returns NAN, and sets `error`, if the tile is rejected. */
static double read_first_height(tstar_tile_source *source, tstar_error *error) {
    tstar_tile *tile;
    float heights[COLUMN_COUNT] = {NAN};
    if (tstar_tile_create(source, &tile, error) == TSTAR_OK) {
        tstar_tile_read_row(tile, 0, heights);
    }
    tstar_tile_release(tile);
    return heights[0];
}

Test(terrain, feet_and_ellipsoid_heights_become_metres_above_sea_level) {
    elevation_rows rows = {(const float[]){1000, -9999, 1000, 1000}, 2};
    tstar_tile_source *source = create_tile_source(
        (tstar_tile_layout){2, 2, "EPSG:4326", {1.4995, 42.5005}, {1e-3, 1e-3}}, &rows);
    source->unit = 0.3048;
    cr_expect_float_eq(read_first_height(source, nullptr), 304.8, 1e-4);
    source->above_ellipsoid = true;
    cr_expect_float_eq(read_first_height(source, nullptr), 304.8 - 52.83, 0.02);
    source->layout.corner = (tstar_vec2){-118.0005, 34.0005};
    cr_expect_float_eq(read_first_height(source, nullptr), 304.8 + 34.16, 0.02);
    tstar_tile_source_destroy(source);
}

Test(terrain, only_small_inner_voids_are_filled_and_only_on_request) {
    const float VOID = NAN;
    const float heights[] = {VOID, 1,    1,    1, 1, 1,    1,    1, /* at the edge */
                             1,    1,    1,    1, 1, VOID, VOID, 1, /* three connected cells */
                             1,    1,    VOID, 1, 1, 1,    VOID, 1, /* two, connected diagonally */
                             1,    VOID, 1,    1, 1, 1,    1,    1, /**/
                             9,    1,    1,    1, 1, 1,    1,    -9999}; /* a no-data value */
    elevation_rows rows = {heights, 8};
    tstar_tile_source *source =
        create_tile_source((tstar_tile_layout){8, 5, nullptr, {0, 0}, {1, 1}}, &rows);
    const size_t filled_counts[] = {0, 0, 2, 5, 5};
    for (source->fill_voids = 0; source->fill_voids < 5; source->fill_voids++) {
        tstar_tile *tile;
        float row[8];
        cr_assert_eq(tstar_tile_create(source, &tile, nullptr), TSTAR_OK);
        tstar_tile_read_row(tile, 2, row);
        cr_expect_eq(tstar_tile_describe(tile)->filled, filled_counts[source->fill_voids]);
        cr_expect_eq(tstar_tile_describe(tile)->voids, 7 - filled_counts[source->fill_voids]);
        cr_expect_eq(row[2], source->fill_voids >= 2 ? 9 : INFINITY);
        cr_expect_eq(row[6], source->fill_voids >= 3 ? 1 : INFINITY);
        tstar_tile_release(tile);
    }
    tstar_tile_source_destroy(source);
}

Test(terrain, rejects_invalid_sources) {
    static const struct {
        tstar_tile_layout layout;
        float height;
        const char *expected_text;
    } cases[] = {
        {{0, 1, nullptr, {0, 0}, {1, 1}}, 1, "no cells"},
        {{70000, 1, nullptr, {0, 0}, {1, 1}}, 1, "70000 by 1 cells"},
        {{2, 1, nullptr, {0, 0}, {1, 1}}, 1, "2 by 1 cells"},
        {{1, 1, nullptr, {0, 0}, {1, 1}}, 1.5F, "1 by 1 cells"},
        {{1, 1, nullptr, {0, 0}, {1, -1}}, 1, "expected a positive cell size"},
        {{1, 1, nullptr, {NAN, 0}, {1, 1}}, 1, "expected a positive cell size"},
        {{1, 1, "EPSG:4326", {500000, 4e6}, {30, 30}}, 1, "valid in its crs"},
        {{1, 1, "EPSG:1", {0, 0}, {1, 1}}, 1, "EPSG:1"},
        {{1, 1, "+proj=longlat +ellps=bessel +type=crs", {0, 0}, {1, 1}},
         1,
         "can transform to WGS 84"},
        {{1, 1, nullptr, {0, 0}, {1, 1}}, 14000, "feet"},
        {{1, 1, nullptr, {0, 0}, {1, 1}}, NAN, "Every cell"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        elevation_rows rows = {&cases[i].height, 1};
        tstar_tile_source *source = create_tile_source(cases[i].layout, &rows);
        tstar_error error = {};
        source->max_bytes = 3;
        cr_expect(isnan(read_first_height(source, &error)));
        cr_expect(strstr(error.detail, cases[i].expected_text), "case %zu: %s", i, error.detail);
        tstar_tile_source_destroy(source);
    }
}

Test(terrain, rejects_tiles_incompatible_with_the_frame) {
    const float height = 1;
    const char *const crs_names[] = {"EPSG:4326", "+proj=utm +zone=32 +ellps=intl +type=crs",
                                     nullptr};
    tstar_tile *tiles[3];
    for (size_t i = 0; i < 3; i++) {
        tiles[i] = create_tile((tstar_tile_layout){1, 1, crs_names[i], {0, 1}, {1, 1}}, &height);
    }
    tstar_projection projection;
    tstar_terrain *terrain;
    tstar_error error;
    tstar_projection_init(&projection, (tstar_lonlat){90, 0}, nullptr);
    cr_expect_neq(tstar_terrain_create(tiles, 1, nullptr, &terrain, &error), TSTAR_OK);
    cr_expect(strstr(error.detail, "not in metres"));
    cr_expect_neq(tstar_terrain_create(tiles, 2, &projection, &terrain, &error), TSTAR_OK);
    cr_expect(strstr(error.detail, "no transformation"), "a ballpark datum shift must not be used");
    cr_expect_neq(tstar_terrain_create(tiles + 1, 2, nullptr, &terrain, &error), TSTAR_OK);
    cr_expect(strstr(error.detail, "require one grid"));
    tstar_tile_release(tiles[1]);
    tstar_tile_release(tiles[2]);
    terrain = create_terrain(tiles, 1, &projection);
    cr_expect_eq(tstar_terrain_ground(terrain, (tstar_vec2){0, 0}), INFINITY,
                 "the tile is out of range");
    cr_expect_eq(terrain_compute_box_range(terrain, AABB_PLANE).lowest, INFINITY);
    tstar_terrain_destroy(terrain);
}
