#include "service/world/grid_builder.h"

/* The minimum of `min_distance` and the distance to the blocked cells of row `y` in columns [x,
 * end). */
static double scan_row(const tstar_grid *grid, const distance_query *query, int32_t y, int32_t x,
                       int32_t end, double min_distance) {
    while (x < end && min_distance > query->early_exit_distance) {
        const int32_t span_end = grid_find_column(grid, x, end, y, false);
        const aabb span = {{x, y}, {span_end, y + 1}};
        min_distance = min_double(min_distance, line_segment_get_aabb_distance(query->line, span));
        x = grid_find_column(grid, span_end, end, y, true);
    }
    return min_distance;
}

/* Scans only the cells that may be nearer than `min_distance`. Most rows cost one load and one
 * test. */
double grid_compute_distance(const tstar_grid *grid, const distance_query *query) {
    const line_segment line = query->line;
    const aabb bounds = line_segment_get_bounds(line);
    const double inset = aabb_get_inset((aabb){{0, 0}, {grid->width, grid->height}}, bounds);
    if (!(inset > 0)) {
        return 0;
    }
    /* `min_distance` never exceeds `inset`, which keeps every read within the margin. */
    double min_distance = min_double(query->max_distance, inset);
    const tstar_vec2 direction = vec2_sub(line.to, line.from);
    const bool is_horizontal = fabs(direction.y) < 1e-6;
    const double slope = is_horizontal ? 0 : direction.x / direction.y;
    const double width_per_row = is_horizontal ? INFINITY : fabs(slope);

    for (int32_t y = (int32_t)(bounds.min.y - min_distance); y <= bounds.max.y + min_distance;
         y++) {
        const double center = line.from.x + slope * (y + 0.5 - line.from.y);
        const double half_width = width_per_row * (0.5 + min_distance);
        const double west =
            clamp_double(center - half_width, bounds.min.x, bounds.max.x) - min_distance;
        const double east =
            clamp_double(center + half_width, bounds.min.x, bounds.max.x) + min_distance;
        const int32_t end = (int32_t)east + 1;
        const int32_t x = grid_find_column(grid, (int32_t)west, end, y, true);
        if (x < end) {
            min_distance = scan_row(grid, query, y, x, end, min_distance);
            if (min_distance <= query->early_exit_distance) {
                break;
            }
        }
    }
    return min_distance;
}
