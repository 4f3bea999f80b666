/* Occupancy grids, from a map's `rows` or `text`. */
#pragma once

#include "api/base/fields.h"
#include "tstar/map.h"

/* `rows` is an array of strings, or of arrays of numbers. */
[[nodiscard]] bool grid_read_rows(const api_field *rows, size_t max_cell_count, tstar_grid **grid,
                                  api_problem *problem);

/* Reads a Moving AI map, or a matrix of 0 and 1. A problem has no pointer. */
[[nodiscard]] bool grid_read_text(const char *data, size_t size, size_t max_cell_count,
                                  tstar_grid **grid, api_problem *problem);

/* Parses cells that are adjacent, or separated by spaces, tabs, commas, semicolons or bars. Stores
 * the first TSTAR_GRID_MAX_SIDE in `cells`, as 0 for free and 1 for blocked, and counts all. On
 * failure, `count` is the index of the invalid cell and `invalid_token` is its text. */
[[nodiscard]] bool grid_parse_row(text_span line, uint8_t *cells, size_t *count,
                                  text_span *invalid_token);
