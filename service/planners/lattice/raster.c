/* Selects the extent and the cell size of the lattice. */
#include "service/planners/lattice/raster.h"

#include "service/base/error.h"
#include "service/world/rasterize.h"

constexpr double FIRST_ATTEMPT_MAX_CELLS = 1024 * 1024;
constexpr double MAX_CELLS = 2048 * 2048;
constexpr double SMALL_WINDOW_CELLS = 256 * 256; /* up to this, attempt 0 covers every zone */
constexpr int MAX_SUBDIVISION_COUNT = 32;        /* of the first attempt's cell size */
constexpr double TURN_MARGIN_RADII = 8;      /* at v_max: a full circle with strong wind drift */
constexpr double CONNECTOR_MARGIN_CELLS = 3; /* lets a terminal connect on every side */

typedef struct layout_list {
    raster_layout layouts[12];
    unsigned count;
} layout_list;

/* Covers `window` with cells, one centred on `anchor`. Returns false above `max_cells`. */
static bool compute_layout(aabb window, tstar_vec2 anchor, double cell_size, double max_cells,
                           raster_layout *layout) {
    const double west = floor((window.min.x - anchor.x) / cell_size) - CONNECTOR_MARGIN_CELLS;
    const double south = floor((window.min.y - anchor.y) / cell_size) - CONNECTOR_MARGIN_CELLS;
    const double width =
        ceil((window.max.x - anchor.x) / cell_size) + CONNECTOR_MARGIN_CELLS - west + 1;
    const double height =
        ceil((window.max.y - anchor.y) / cell_size) + CONNECTOR_MARGIN_CELLS - south + 1;
    if (!(width <= TSTAR_GRID_MAX_SIDE && height <= TSTAR_GRID_MAX_SIDE &&
          width * height <= max_cells && width >= 1 && height >= 1)) {
        return false;
    }
    *layout = (raster_layout){
        .origin = {anchor.x + west * cell_size, anchor.y + south * cell_size},
        .cell_size = cell_size,
        .width = (int32_t)width,
        .height = (int32_t)height,
    };
    return true;
}

static bool add_layout(layout_list *list, aabb window, tstar_vec2 anchor, double cell_size,
                       double max_cells) {
    raster_layout *layout = &list->layouts[list->count];
    if (!compute_layout(window, anchor, cell_size, max_cells, layout)) {
        return false;
    }
    for (const raster_layout *entry = list->layouts; entry < layout; entry++) {
        if (entry->cell_size == cell_size && entry->width >= layout->width &&
            entry->height >= layout->height) {
            return true;
        }
    }
    list->count++;
    return true;
}

/* The cell size is `radius` times a power of two, so that one vehicle needs few cached tables.
 * Returns the smallest size within the limit, or 0. */
static double add_default_layout(layout_list *list, aabb window, tstar_vec2 anchor, double radius) {
    const double min_cell_size = aabb_get_max_extent(window) / TSTAR_GRID_MAX_SIDE;
    double cell_size = radius * exp2(ceil(log2(max_double(min_cell_size / radius, 1))));
    for (int doubling = 0; doubling < 4; doubling++) {
        if (add_layout(list, window, anchor, cell_size, FIRST_ATTEMPT_MAX_CELLS)) {
            return cell_size;
        }
        cell_size *= 2;
    }
    return 0;
}

typedef struct raster_windows {
    aabb near; /* the poses, with a margin for a detour as long as the route */
    aabb wide; /* also every zone */
} raster_windows;

static raster_windows compute_windows(const raster_request *request) {
    const tstar_map *map = request->map;
    aabb poses = AABB_EMPTY;
    for (size_t i = 0; i < request->pose_count; i++) {
        poses = aabb_add_point(poses, pose_get_position(request->poses[i]));
    }
    const double margin = TURN_MARGIN_RADII * request->model->radius_fast;
    aabb allowed_box = map ? map->bounds : AABB_PLANE;
    aabb extent = aabb_inflate(poses, margin);
    if (map && map_has_zones(map)) {
        const aabb zones = bvh_get_bounds(&map->zones.tree);
        extent = aabb_union(extent, aabb_inflate(zones, margin + request->clearance));
        allowed_box = aabb_intersect(allowed_box, map->zones.keep_in_bounds);
    }
    extent = aabb_union(poses, aabb_intersect(extent, allowed_box));
    const double detour = vec2_get_length(aabb_get_size(poses)) / 2 + request->clearance;
    return (raster_windows){aabb_intersect(extent, aabb_inflate(poses, margin + detour)), extent};
}

static void list_automatic_layouts(const raster_request *request, layout_list *list) {
    const double radius = request->model->radius_fast;
    const tstar_vec2 anchor = pose_get_position(request->poses[0]);
    raster_windows window = compute_windows(request);
    if (compute_layout(window.wide, anchor, radius, SMALL_WINDOW_CELLS, list->layouts)) {
        window.near = window.wide;
    }
    const double near_cell = add_default_layout(list, window.near, anchor, radius);
    const double wide_cell = add_default_layout(list, window.wide, anchor, radius);
    if (!request->map || !map_has_zones(request->map)) {
        return;
    }
    for (int division = 2; division <= MAX_SUBDIVISION_COUNT; division *= 2) {
        add_layout(list, window.near, anchor, near_cell / division, MAX_CELLS);
        add_layout(list, window.wide, anchor, wide_cell / division, MAX_CELLS);
    }
}

static void list_fixed_size_layouts(const raster_request *request, layout_list *list) {
    const tstar_map *map = request->map;
    const raster_windows window = compute_windows(request);
    if (!add_layout(list, window.wide, map->origin, map->cell_size, SMALL_WINDOW_CELLS)) {
        add_layout(list, window.near, map->origin, map->cell_size, INFINITY);
        add_layout(list, window.wide, map->origin, map->cell_size, INFINITY);
    }
}

/* A zone may narrow a passage of the grid to less than a cell, so its cells are divided too. */
static void list_grid_layouts(const tstar_map *map, layout_list *list) {
    const tstar_grid *grid = map->grid;
    for (int32_t division = 1; division <= 4; division *= 2) {
        const double cell_size = map->cell_size / division;
        const raster_layout layout = {
            .origin = {map->corner.x + cell_size / 2, map->corner.y + cell_size / 2},
            .cell_size = cell_size,
            .width = grid->width * division,
            .height = grid->height * division,
        };
        if (division == 1 ||
            (layout.width <= TSTAR_GRID_MAX_SIDE && layout.height <= TSTAR_GRID_MAX_SIDE &&
             (double)layout.width * layout.height <= MAX_CELLS)) {
            list->layouts[list->count++] = layout;
        }
    }
}

static tstar_status rasterize_attempt(const raster_request *request, unsigned attempt,
                                      raster *result, tstar_error *error) {
    const tstar_map *map = request->map;
    const bool has_grid = map && map->grid;
    layout_list list = {};
    if (has_grid) {
        list_grid_layouts(map, &list);
    } else if (map && map->cell_size != 0) {
        list_fixed_size_layouts(request, &list);
    } else {
        list_automatic_layouts(request, &list);
    }
    if (list.count == 0) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_MAP,
                         "With cell_size = %g, the route needs more than %d cells a side. Increase "
                         "or omit cell_size, or split the route.",
                         map ? map->cell_size : 0, TSTAR_GRID_MAX_SIDE);
    }
    if (attempt >= list.count) {
        return TSTAR_NO_PATH;
    }
    /* Inflating the exact zones by the clearance is less conservative than keeping it from their
     * rasterization. Only a grid's own cells and boundary need a clearance in the search. */
    const raster_layout *layout = &list.layouts[attempt];
    *result = (raster){
        .origin = layout->origin,
        .cell_size = layout->cell_size,
        .clearance = has_grid ? request->clearance / layout->cell_size : 0,
    };
    const double inflation = has_grid || !map ? 0 : request->clearance + map->tolerance;
    const tstar_status status =
        rasterize_map(map, layout, inflation, request->token, &result->grid);
    return status == TSTAR_OK
               ? status
               : ERROR_SET(error, status, TSTAR_SUBJECT_NONE, "%s while rasterizing the zones.",
                           tstar_status_text(status));
}

tstar_status raster_build(const raster_request *request, unsigned attempt, raster *result,
                          tstar_error *error) {
    const tstar_map *map = request->map;
    *result = (raster){};
    if (!map || !map->grid || map_has_zones(map) || map->is_bounded) {
        return rasterize_attempt(request, attempt, result, error);
    }
    if (attempt > 0) {
        return TSTAR_NO_PATH;
    }
    *result = (raster){
        .grid = tstar_grid_retain(map->grid),
        .origin = map->origin,
        .cell_size = map->cell_size,
        .clearance = request->clearance / map->cell_size,
        .is_exact = true,
    };
    return TSTAR_OK;
}

void raster_free(raster *cells) {
    tstar_grid_release(cells->grid);
    cells->grid = nullptr;
}
