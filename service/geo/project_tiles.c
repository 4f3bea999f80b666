/* Each tile gets an approximate transform from the plane to its cells. Heights are not resampled,
 * so maxima are preserved, and the cost is independent of the number of cells. */
#include <stdlib.h>
#include <string.h>

#include "service/base/error.h"
#include "service/base/wgs84.h"
#include "service/geo/tile.h"
#include "service/world/terrain.h"

/* The target error of the transform, and the maximum deviation of a line's image from a straight
 * line before it is subdivided. Queries include this much more terrain. */
constexpr double TRANSFORM_TOLERANCE_M = 0.05;
constexpr double CURVATURE_TOLERANCE_M = 0.1;

constexpr int BOUNDS_STEP_COUNT = 4;

typedef struct tile_projection {
    const tstar_tile *tile;
    const tstar_projection *projection; /* nullptr if the plane is the tile's own grid */
    double center_longitude;            /* the projection's, unwrapped to be nearest the tile */
} tile_projection;

static tstar_vec2 unproject_position(const void *context, tstar_vec2 position) {
    const tile_projection *mapping = context;
    const tstar_lonlat coordinate = tstar_projection_inverse(mapping->projection, position);
    return (tstar_vec2){unwrap_longitude(coordinate.lon, mapping->center_longitude),
                        coordinate.lat};
}

static tstar_vec2 project_coordinate(const void *projection, tstar_vec2 coordinate) {
    return tstar_projection_forward(projection, lonlat_from_vec2(coordinate));
}

static tstar_vec2 cells_from_position(const void *context, tstar_vec2 position) {
    const tile_projection *mapping = context;
    if (!mapping->projection) {
        return layout_convert_to_cells(&mapping->tile->info.layout, position);
    }
    return transform_evaluate(&mapping->tile->to_cells, unproject_position(mapping, position))
        .image;
}

static bool has_area(aabb box) {
    return box.min.x < box.max.x && box.min.y < box.max.y;
}

/* The bounds, in the plane, of the part of the tile that is within the projection's range. */
static aabb compute_domain(const tile_projection *mapping) {
    if (!mapping->projection) {
        return layout_get_bounds(&mapping->tile->info.layout);
    }
    const aabb plane = aabb_inflate((aabb){}, TSTAR_GEO_MAX_RANGE);
    aabb bounds =
        transform_compute_image_bounds(unproject_position, mapping, plane, BOUNDS_STEP_COUNT);
    bounds = aabb_intersect(mapping->tile->to_cells.domain, bounds);
    if (!has_area(bounds)) {
        return AABB_EMPTY;
    }
    bounds = transform_compute_image_bounds(project_coordinate, mapping->projection, bounds,
                                            BOUNDS_STEP_COUNT);
    return aabb_intersect(bounds, plane);
}

/* Omits a tile that is outside the projection's range. */
static tstar_status add_tile(tstar_terrain *terrain, tstar_tile *tile,
                             const tstar_projection *projection, tstar_error *error) {
    const tstar_vec2 cell_size_m = tile->info.extent.resolution;
    terrain->cell_size = min_double(terrain->cell_size, min_double(cell_size_m.x, cell_size_m.y));
    terrain->resolution = min_double(terrain->resolution, max_double(cell_size_m.x, cell_size_m.y));
    const double longitude = aabb_get_center(tile->to_cells.domain).x;
    const tile_projection mapping = {
        tile, projection, projection ? unwrap_longitude(projection->center.lon, longitude) : 0};
    const aabb domain = compute_domain(&mapping);
    if (!has_area(domain)) {
        return TSTAR_OK;
    }
    const tstar_vec2 tile_error = projection ? tile->to_cells.error : (tstar_vec2){};
    const tstar_vec2 tolerance = {TRANSFORM_TOLERANCE_M / cell_size_m.x + tile_error.x,
                                  TRANSFORM_TOLERANCE_M / cell_size_m.y + tile_error.y};
    projected_tile *projected = &terrain->tiles[terrain->tile_count++];
    *projected = (projected_tile){.tile = tstar_tile_retain(tile), .field = &tile->field};
    const tstar_status status =
        transform_fit(&projected->to_cells, domain, cells_from_position, &mapping, tolerance);
    if (status != TSTAR_OK) {
        return status == TSTAR_OUT_OF_MEMORY
                   ? ERROR_OUT_OF_MEMORY(error)
                   : ERROR_SET(error, status, TSTAR_SUBJECT_MAP,
                               "A terrain tile has cells without a finite position in the plane.");
    }
    projected->to_cells.error = vec2_add(projected->to_cells.error, tile_error);
    const tstar_vec2 curvature = projected->to_cells.curvature;
    const double max_curvature =
        max_double(curvature.x * cell_size_m.x, curvature.y * cell_size_m.y);
    terrain->max_line_length =
        min_double(terrain->max_line_length, 2 * sqrt(CURVATURE_TOLERANCE_M / max_curvature));
    terrain->extent = aabb_union(terrain->extent, domain);
    return TSTAR_OK;
}

static const char *get_crs_name(const tstar_tile *tile) {
    return tile->info.layout.crs ? tile->info.layout.crs : "none";
}

static tstar_status check_tile(const tstar_tile *tile, const tstar_tile *first_tile,
                               bool is_geographic, tstar_error *error) {
    const char *name = get_crs_name(tile), *reason = nullptr;
    if (is_geographic && !tile->info.extent.on_globe) {
        reason = "has no transformation to WGS 84. Specify poses as x and y in its own grid";
    } else if (!is_geographic && !tile->info.extent.in_metres) {
        reason = "is not in metres, as x and y require. Specify poses as lat and lon";
    } else if (!is_geographic && strcmp(name, get_crs_name(first_tile)) != 0) {
        reason = "differs from the first tile's, but x and y require one grid. Specify lat and lon";
    } else {
        return TSTAR_OK;
    }
    return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_MAP,
                     "The crs of a terrain tile (%.*s) %s.", error_get_name_length(name), name,
                     reason);
}

tstar_status tstar_terrain_create(tstar_tile *const *tiles, size_t tile_count,
                                  const tstar_projection *projection, tstar_terrain **terrain,
                                  tstar_error *error) {
    *terrain = nullptr;
    if (tile_count == 0 || tile_count > TSTAR_TERRAIN_MAX_TILES) {
        return ERROR_SET(error, tile_count ? TSTAR_LIMIT_EXCEEDED : TSTAR_INVALID_ARGUMENT,
                         TSTAR_SUBJECT_MAP, "The terrain has %zu tiles; expected 1 to %d.",
                         tile_count, TSTAR_TERRAIN_MAX_TILES);
    }
    tstar_terrain *result = calloc(1, sizeof *result + tile_count * sizeof *result->tiles);
    if (!result) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    result->extent = AABB_EMPTY;
    result->cell_size = result->resolution = result->max_line_length = INFINITY;
    tstar_status status;
    for (size_t i = 0; i < tile_count; i++) {
        CLEANUP_IF_ERROR(status, check_tile(tiles[i], tiles[0], projection != nullptr, error));
        CLEANUP_IF_ERROR(status, add_tile(result, tiles[i], projection, error));
    }
    *terrain = result;
    return TSTAR_OK;
cleanup:
    tstar_terrain_destroy(result);
    return status;
}

void tstar_terrain_destroy(tstar_terrain *terrain) {
    for (size_t i = 0; terrain && i < terrain->tile_count; i++) {
        transform_free(&terrain->tiles[i].to_cells);
        tstar_tile_release(terrain->tiles[i].tile);
    }
    free(terrain);
}
