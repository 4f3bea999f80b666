#include "tests/support/synthetic_terrain.h"

#include <string.h>

#include "service/base/random.h"
#include "tests/support/require.h"

constexpr int OCTAVE_COUNT = 5;

static double get_lattice_value(uint64_t seed, uint64_t column, uint64_t row) {
    random_generator source = {seed ^ (column << 40) ^ (row << 20)};
    return random_draw_uniform(&source, 0, 1);
}

static double interpolate_smoothstep(double from, double to, double fraction) {
    return from + (to - from) * fraction * fraction * (3 - 2 * fraction);
}

static double compute_value_noise(uint64_t seed, double x, double y) {
    const uint64_t column = (uint64_t)x, row = (uint64_t)y;
    const double x_fraction = x - (double)column;
    return interpolate_smoothstep(
        interpolate_smoothstep(get_lattice_value(seed, column, row),
                               get_lattice_value(seed, column + 1, row), x_fraction),
        interpolate_smoothstep(get_lattice_value(seed, column, row + 1),
                               get_lattice_value(seed, column + 1, row + 1), x_fraction),
        y - (double)row);
}

float *generate_elevations(size_t column_count, size_t row_count, double wavelength,
                           double max_elevation, uint64_t seed) {
    float *heights = calloc(column_count * row_count, sizeof *heights);
    REQUIRE(heights != nullptr);
    random_generator seeds = {seed};
    for (int octave = 0; octave < OCTAVE_COUNT; octave++) {
        const uint64_t octave_seed = random_draw_bits(&seeds);
        const double frequency = (1 << octave) / wavelength;
        for (size_t row = 0; row < row_count; row++) {
            for (size_t column = 0; column < column_count; column++) {
                const double noise = compute_value_noise(octave_seed, (double)column * frequency,
                                                         (double)row * frequency);
                heights[row * column_count + column] +=
                    (float)(noise * max_elevation / (2 << octave));
            }
        }
    }
    return heights;
}

static tstar_status copy_row(void *context, size_t row, float *samples, tstar_error *error) {
    (void)error;
    const elevation_rows *rows = context;
    memcpy(samples, rows->heights + row * rows->columns, rows->columns * sizeof *samples);
    return TSTAR_OK;
}

tstar_tile_source *create_tile_source(tstar_tile_layout layout, elevation_rows *rows) {
    tstar_tile_source *source;
    REQUIRE(tstar_tile_source_create(&source) == TSTAR_OK);
    source->layout = layout;
    source->read_row = copy_row;
    source->context = rows;
    return source;
}

tstar_tile *create_tile(tstar_tile_layout layout, const float *heights) {
    elevation_rows rows = {heights, layout.columns};
    tstar_tile_source *source = create_tile_source(layout, &rows);
    tstar_tile *tile;
    REQUIRE(tstar_tile_create(source, &tile, nullptr) == TSTAR_OK);
    tstar_tile_source_destroy(source);
    return tile;
}
