#include "tests/support/city_grid.h"

#include "tests/support/require.h"

/* The distance between streets, on a map of any size. */
constexpr double BLOCK_PITCH_CELLS = 28.0;

typedef struct city_layout {
    uint64_t seed;
    double cos_skew, sin_skew;
} city_layout;

/* (u, v) is measured along the streets. Each block has its own generator, so each cell can be
 * computed independently. */
static bool is_cell_blocked(const city_layout *layout, double u, double v) {
    const double row = floor(v / BLOCK_PITCH_CELLS);
    random_generator row_generator = {layout->seed + (uint64_t)(int64_t)row};
    /* Staggered rows keep most streets from running straight across the map. */
    u += random_draw_uniform(&row_generator, 0, BLOCK_PITCH_CELLS);
    const double column = floor(u / BLOCK_PITCH_CELLS);
    random_generator block_generator = {random_draw_bits(&row_generator) +
                                        (uint64_t)(int64_t)column};

    const int land_use = random_draw_index(&block_generator, 10);
    const bool is_park = land_use < 3;
    const bool is_barrier = land_use == 9;
    const double margin_u = is_barrier ? 0 : random_draw_uniform(&block_generator, 2, 6);
    const double margin_v = random_draw_uniform(&block_generator, 2, 6);
    const double center_offset_u = fabs(u - (column + 0.5) * BLOCK_PITCH_CELLS);
    const double center_offset_v = fabs(v - (row + 0.5) * BLOCK_PITCH_CELLS);
    return !is_park && center_offset_u <= BLOCK_PITCH_CELLS / 2 - margin_u &&
           center_offset_v <= BLOCK_PITCH_CELLS / 2 - margin_v;
}

tstar_grid *generate_city_grid(random_generator *random, int side) {
    const double skew = random_draw_uniform(random, 0.15, M_PI_2 - 0.15);
    const city_layout layout = {random_draw_bits(random), cos(skew), sin(skew)};
    uint8_t *cells = malloc((size_t)side * side);
    REQUIRE(cells);
    for (int y = 0; y < side; y++) {
        for (int x = 0; x < side; x++) {
            cells[(size_t)y * side + x] =
                is_cell_blocked(&layout, x * layout.cos_skew + y * layout.sin_skew,
                                y * layout.cos_skew - x * layout.sin_skew);
        }
    }
    tstar_grid *grid = nullptr;
    REQUIRE(tstar_grid_create(side, side, cells, &grid, nullptr) == TSTAR_OK);
    free(cells);
    return grid;
}
