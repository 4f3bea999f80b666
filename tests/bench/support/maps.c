#include "tests/bench/support/maps.h"

#include <err.h>
#include <stdlib.h>

#include "api/cli/plan.h"
#include "api/formats/grid/read.h"
#include "tests/support/city_grid.h"

tstar_grid *bench_map_read(const char *path) {
    const size_t max_cells = (size_t)TSTAR_GRID_MAX_SIDE * TSTAR_GRID_MAX_SIDE;
    api_buffer text = {};
    api_problem problem;
    tstar_grid *grid = nullptr;
    if (!plan_file_read(path, 4 * max_cells, &text, &problem) ||
        !grid_read_text(text.data, text.size, max_cells, &grid, &problem)) {
        errx(EXIT_FAILURE, "%s: %s", path, problem.detail);
    }
    buffer_free(&text);
    return grid;
}

tstar_grid *bench_map_load(const char *path, int side) {
    return path ? bench_map_read(path) : generate_city_grid(&(random_generator){1}, side);
}
