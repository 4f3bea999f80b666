#include "tests/support/ascii_grid.h"

#include <string.h>

#include "tests/support/require.h"

static scenario parse_ascii_grid(const char *text, size_t width, size_t height, tstar_route route) {
    const size_t column_count = strcspn(text, "\n"), row_count = strlen(text) / (column_count + 1);
    REQUIRE(column_count > 0 && column_count <= width && row_count > 0 && row_count <= height);
    uint8_t *cells = calloc(width, height);
    REQUIRE(cells);
    for (size_t row = 0; row < row_count; row++) {
        for (size_t column = 0; column < column_count; column++) {
            cells[(height - row_count + row) * width + column] =
                text[row * (column_count + 1) + column] == '#';
        }
    }
    tstar_grid *grid;
    REQUIRE(tstar_grid_create(width, height, cells, &grid, nullptr) == TSTAR_OK);
    free(cells);
    scenario problem = scenario_generate_on_grid(&(random_generator){}, grid);
    tstar_grid_release(grid);
    problem.route = route;
    return problem;
}

scenario scenario_from_ascii(const char *text, tstar_pose start, tstar_pose goal) {
    const size_t width = strcspn(text, "\n");
    return parse_ascii_grid(text, width, strlen(text) / (width + 1),
                            (tstar_route){start, goal, nullptr, 0});
}

scenario scenario_from_padded_ascii(const char *text, size_t side, tstar_pose start,
                                    tstar_pose goal) {
    return parse_ascii_grid(text, side, side, (tstar_route){start, goal, nullptr, 0});
}
