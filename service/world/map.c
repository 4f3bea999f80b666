#include "service/world/obstacles.h"

#include <stdio.h>
#include <stdlib.h>

#include "service/base/error.h"

/* The limits on lengths, in the map's length unit. */
constexpr double MIN_CELL_SIZE = 1e-12;
constexpr double MAX_LENGTH = 1e15;

/* Beyond this distance from zero, a double cannot resolve positions within a cell. */
constexpr double MAX_ORIGIN_CELLS = 1e10;

/* A fraction of the cell size or of the length unit; see tstar_map_segment_clear. */
constexpr double TOLERANCE_FRACTION = 1e-4;

tstar_map_options tstar_map_options_default(void) {
    return (tstar_map_options){.low = AABB_PLANE.min, .high = AABB_PLANE.max};
}

static tstar_status check_options(const tstar_map_options *options, double cell_size,
                                  tstar_error *error) {
    const tstar_vec2 origin = options->origin, low = options->low, high = options->high;
    if (!(cell_size >= MIN_CELL_SIZE && cell_size <= MAX_LENGTH)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "cell_size is %g; expected a value in [%g, %g].", cell_size, MIN_CELL_SIZE,
                         MAX_LENGTH);
    }
    const double max_coordinate = min_double(MAX_LENGTH, MAX_ORIGIN_CELLS * cell_size);
    if (!(fabs(origin.x) <= max_coordinate && fabs(origin.y) <= max_coordinate)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "origin is (%g, %g); expected coordinates within %g of 0.", origin.x,
                         origin.y, max_coordinate);
    }
    if (!(low.x < high.x && low.y < high.y)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                         "low is (%g, %g); expected a point south-west of high (%g, %g).", low.x,
                         low.y, high.x, high.y);
    }
    return zones_check(options->zones, options->zone_count, error);
}

tstar_status tstar_map_create(const tstar_map_options *options, tstar_map **map,
                              tstar_error *error) {
    *map = nullptr;
    const double cell_size = options->cell_size != 0 ? options->cell_size : 1;
    RETURN_IF_ERROR(check_options(options, cell_size, error));
    tstar_map *result = malloc(sizeof *result);
    if (!result) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    const double unit = options->grid ? cell_size : 1;
    const aabb bounds = {options->low, options->high};
    *result = (tstar_map){
        .grid = tstar_grid_retain(options->grid),
        .cell_size = options->grid ? cell_size : options->cell_size,
        .origin = options->origin,
        .corner = {options->origin.x - cell_size / 2, options->origin.y - cell_size / 2},
        .cells_per_unit = 1 / cell_size,
        .bounds = bounds,
        .is_bounded = isfinite(aabb_get_inset(bounds, (aabb){})),
        .tolerance = TOLERANCE_FRACTION * (options->zone_count ? min_double(unit, 1) : unit),
    };
    const tstar_status status =
        options->zone_count
            ? zone_index_build_merged(&result->zones, options->zones, options->zone_count, error)
            : TSTAR_OK;
    if (status != TSTAR_OK) {
        tstar_map_destroy(result);
        return status;
    }
    *map = result;
    return TSTAR_OK;
}

void tstar_map_destroy(tstar_map *map) {
    if (map) {
        zone_index_free(&map->zones);
        tstar_grid_release(map->grid);
        free(map);
    }
}

static double compute_grid_distance(const tstar_map *map, const distance_query *query) {
    const distance_query cell_query = {
        .line = {map_convert_to_cells(map, query->line.from),
                 map_convert_to_cells(map, query->line.to)},
        .max_distance = query->max_distance * map->cells_per_unit,
        .early_exit_distance = query->early_exit_distance * map->cells_per_unit,
    };
    const double distance = grid_compute_distance(map->grid, &cell_query);
    /* The unit conversion must not round the result across either threshold. */
    if (distance <= cell_query.early_exit_distance) {
        return min_double(distance * map->cell_size, query->early_exit_distance);
    }
    return distance < cell_query.max_distance ? distance * map->cell_size : query->max_distance;
}

double map_compute_distance(const tstar_map *map, const distance_query *query) {
    const double distance = map->grid ? compute_grid_distance(map, query) : query->max_distance;
    if (!map_has_zones(map)) {
        return distance;
    }
    const distance_query zone_query = {query->line, distance, query->early_exit_distance};
    return zone_index_compute_distance(&map->zones, &zone_query, nullptr);
}

tstar_obstacle map_find_nearest_obstacle(const tstar_map *map, tstar_vec2 position) {
    distance_query query = {{position, position}, INFINITY, 0};
    query.max_distance = map->grid ? compute_grid_distance(map, &query) : INFINITY;
    size_t zone = 0;
    const bool is_zone =
        map_has_zones(map) &&
        (zone_index_is_forbidden(&map->zones, position, &zone) ||
         zone_index_compute_distance(&map->zones, &query, &zone) < query.max_distance ||
         !map->grid);
    if (!is_zone) {
        return (tstar_obstacle){.kind = TSTAR_OBSTACLE_GRID};
    }
    const zone_label *label = &map->zones.zones[zone];
    const bool is_no_fly = label->kind == TSTAR_ZONE_NO_FLY;
    return (tstar_obstacle){is_no_fly ? TSTAR_OBSTACLE_NO_FLY : TSTAR_OBSTACLE_KEEP_IN, zone,
                            label->name};
}

static map_position_status check_grid(const tstar_map *map, const distance_query *query,
                                      double clearance, char *reason, size_t reason_size) {
    const tstar_grid *grid = map->grid;
    const tstar_vec2 cells = map_convert_to_cells(map, query->line.from);
    const double inset =
        aabb_get_inset((aabb){{0, 0}, {grid->width, grid->height}}, (aabb){cells, cells});
    if (inset < 0) {
        snprintf(reason, reason_size, "outside the map, which is %d by %d cells of size %g",
                 grid->width, grid->height, map->cell_size);
        return MAP_POSITION_OUTSIDE;
    }
    const distance_query threshold_query = {query->line, query->max_distance, clearance};
    if (compute_grid_distance(map, &threshold_query) > clearance) {
        return MAP_POSITION_FREE;
    }
    const grid_cell cell = map_get_cell(map, query->line.from);
    if (grid_contains(grid, cell) && grid_is_blocked(grid, cell)) {
        snprintf(reason, reason_size, "in the blocked cell at row %d, column %d",
                 grid->height - 1 - cell.y, cell.x);
    } else {
        const double distance = compute_grid_distance(map, query);
        snprintf(reason, reason_size, "%.4g from %s; expected more than the clearance of %.4g",
                 distance, distance >= inset * map->cell_size ? "the map's edge" : "a blocked cell",
                 clearance);
    }
    return MAP_POSITION_BLOCKED;
}

static map_position_status check_zones(const tstar_map *map, const distance_query *query,
                                       double clearance, char *reason, size_t reason_size) {
    const zone_index *index = &map->zones;
    size_t zone = 0;
    const bool is_forbidden = zone_index_is_forbidden(index, query->line.from, &zone);
    const double distance = is_forbidden ? 0 : zone_index_compute_distance(index, query, &zone);
    if (distance > clearance) {
        return MAP_POSITION_FREE;
    }
    const zone_label *label = &index->zones[zone];
    const bool is_no_fly = label->kind == TSTAR_ZONE_NO_FLY;
    char name[160];
    if (label->name) {
        snprintf(name, sizeof name, "zone \"%.*s\"", error_get_name_length(label->name),
                 label->name);
    } else {
        snprintf(name, sizeof name, "zone %zu", zone);
    }
    if (is_forbidden && is_no_fly) {
        snprintf(reason, reason_size, "inside the no-fly %s", name);
    } else if (is_forbidden) {
        const double gap = zone_index_compute_zone_distance(index, zone, query->line);
        snprintf(reason, reason_size,
                 gap < 10 ? "%.2g%s outside the keep-in %s" : "%.0f%s outside the keep-in %s", gap,
                 map->in_metres ? " m" : "", name);
    } else {
        snprintf(reason, reason_size,
                 "%.4g from the edge of the %s %s; expected more than the clearance of %.4g",
                 distance, is_no_fly ? "no-fly" : "keep-in", name, clearance);
    }
    return MAP_POSITION_BLOCKED;
}

map_position_status map_check_position(const tstar_map *map, tstar_vec2 position, double clearance,
                                       char *reason, size_t reason_size) {
    if (!map) {
        return MAP_POSITION_FREE;
    }
    if (!aabb_intersects(map->bounds, (aabb){position, position})) {
        snprintf(reason, reason_size, "outside the area that the map covers");
        return MAP_POSITION_OUTSIDE;
    }
    const distance_query query = {{position, position}, 2 * clearance + map->tolerance, 0};
    const map_position_status status =
        map->grid ? check_grid(map, &query, clearance, reason, reason_size) : MAP_POSITION_FREE;
    if (status != MAP_POSITION_FREE || !map_has_zones(map)) {
        return status;
    }
    return check_zones(map, &query, clearance, reason, reason_size);
}
