/* A grid's obstacles as input to the contact planner and to the infeasibility test. */
#include "service/base/array.h"
#include "service/base/error.h"
#include "service/world/grid_builder.h"
#include "service/world/obstacles.h"

typedef struct rectangle {
    tstar_vec2 corners[4];
    tstar_ring ring;
} rectangle;

typedef ARRAY(rectangle) rectangle_array;

static bool add_rectangle(rectangle_array *list, const tstar_map *map, grid_cell start,
                          grid_cell end) {
    const tstar_vec2 low = map_get_cell_corner(map, start), high = map_get_cell_corner(map, end);
    return ARRAY_PUSH(list, (rectangle){.corners = {low, {high.x, low.y}, high, {low.x, high.y}}});
}

static bool has_blocked_span(const tstar_grid *grid, int32_t y, grid_span span) {
    return y >= 0 && y < grid->height &&
           (span.first == 0 || !grid_is_blocked(grid, (grid_cell){span.first - 1, y})) &&
           grid_find_column(grid, span.first, grid->width, y, false) == span.end;
}

/* The grid's boundary, then each blocked span merged with the equal spans directly north of it. */
static bool list_rectangles(const tstar_map *map, rectangle_array *list) {
    const tstar_grid *grid = map->grid;
    bool is_ok =
        add_rectangle(list, map, (grid_cell){0, 0}, (grid_cell){grid->width, grid->height});
    for (int32_t y = 0; y < grid->height; y++) {
        for (grid_span span = {}; is_ok && grid_find_next_span(grid, y, true, &span);) {
            if (has_blocked_span(grid, y - 1, span)) {
                continue;
            }
            int32_t end_y = y + 1;
            while (has_blocked_span(grid, end_y, span)) {
                end_y++;
            }
            is_ok =
                add_rectangle(list, map, (grid_cell){span.first, y}, (grid_cell){span.end, end_y});
        }
    }
    return is_ok;
}

bool map_index_grid_edges(const tstar_map *map, zone_index *index) {
    rectangle_array list = {};
    tstar_shape *shapes =
        list_rectangles(map, &list) ? calloc(list.count, sizeof *shapes) : nullptr;
    for (size_t i = 0; shapes && i < list.count; i++) {
        list.items[i].ring = (tstar_ring){list.items[i].corners, 4};
        shapes[i] = (tstar_shape){.rings = &list.items[i].ring, .ring_count = 1};
    }
    const tstar_zone zone = {.shapes = shapes, .shape_count = list.count};
    const bool is_built = shapes && zone_index_build(index, &zone, 1);
    free(shapes);
    ARRAY_FREE(&list);
    return is_built;
}

/* `grid` has the layout of `map->grid`. */
static tstar_status compare_regions(const tstar_map *map, const tstar_grid *grid,
                                    const tstar_pose *poses, size_t count, size_t *pose_index) {
    for (size_t i = 1; i < count; i++) {
        if (grid_get_region(grid, map_get_cell(map, pose_get_position(poses[i - 1]))) !=
            grid_get_region(grid, map_get_cell(map, pose_get_position(poses[i])))) {
            *pose_index = i;
            return TSTAR_NO_PATH;
        }
    }
    return TSTAR_OK;
}

tstar_status map_check_grid_separation(const tstar_map *map, double clearance,
                                       const tstar_pose *poses, size_t count,
                                       const cancellation_token *token, size_t *pose_index) {
    RETURN_IF_ERROR(compare_regions(map, map->grid, poses, count, pose_index));
    /* Every point of a cell is within half a diagonal of its centre. Erosion by `radius` therefore
     * blocks only cells without a collision-free point, so a disconnection is a proof. */
    const double radius = clearance * map->cells_per_unit - M_SQRT1_2;
    if (radius < GRID_MIN_EROSION_CELLS) {
        return TSTAR_OK;
    }
    tstar_grid *eroded_grid;
    RETURN_IF_ERROR(grid_erode(map->grid, radius, token, &eroded_grid));
    const tstar_status status = compare_regions(map, eroded_grid, poses, count, pose_index);
    tstar_grid_release(eroded_grid);
    return status;
}
