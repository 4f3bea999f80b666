#include "service/geo/tile.h"

#include <stdlib.h>
#include <string.h>

#include "service/base/error.h"
#include "service/base/wgs84.h"
#include "service/geo/crs.h"

/* The target and the limit for the error of a tile's transform relative to PROJ. Datum shifts that
 * differ between regions have discontinuities of several metres. */
constexpr double TRANSFORM_TOLERANCE_M = 0.01;
constexpr double MAX_TRANSFORM_ERROR_M = 50;
constexpr double GEOID_TOLERANCE_M = 0.02;

/* Values outside these limits indicate a wrong unit. */
constexpr double MIN_CELL_SIZE_M = 0.01;
constexpr double MAX_CELL_SIZE_M = 200e3;
constexpr double MAX_COORDINATE_M = 2e8;

#define INVALID_TILE(error, ...)                                                                   \
    ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE, __VA_ARGS__)

tstar_status tstar_tile_source_create(tstar_tile_source **source) {
    *source = malloc(sizeof **source);
    if (!*source) {
        return TSTAR_OUT_OF_MEMORY;
    }
    **source = (tstar_tile_source){.unit = 1, .max_bytes = SIZE_MAX};
    return TSTAR_OK;
}

void tstar_tile_source_destroy(tstar_tile_source *source) {
    free(source);
}

static tstar_status report_size_limit(const tstar_tile_source *source, tstar_error *error) {
    return ERROR_SET(
        error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_NONE,
        "The terrain has %zu by %zu cells; expected at most %d per side and %zu bytes, "
        "at 2 per cell for whole metres and otherwise 4. Crop it, or downsample it "
        "with gdalwarp -r max.",
        source->layout.columns, source->layout.rows, TSTAR_TILE_MAX_SIDE, source->max_bytes);
}

static tstar_status check_layout(const tstar_tile_layout *layout, tstar_error *error) {
    if (layout->columns == 0 || layout->rows == 0) {
        return INVALID_TILE(error,
                            "The terrain is %zu by %zu, so has no cells; expected at least 1 by 1.",
                            layout->columns, layout->rows);
    }
    const tstar_vec2 corner = layout->corner, cell = layout->cell;
    if (!(cell.x > 0 && cell.y > 0) || !isfinite(corner.x + corner.y) ||
        !aabb_contains(aabb_inflate((aabb){}, MAX_COORDINATE_M), layout_get_bounds(layout))) {
        return INVALID_TILE(error,
                            "The terrain has the corner (%g, %g) and cells of %g by %g; expected a "
                            "positive cell size, and coordinates within %g of 0.",
                            corner.x, corner.y, cell.x, cell.y, MAX_COORDINATE_M);
    }
    return TSTAR_OK;
}

static tstar_status check_source(const tstar_tile_source *source, tstar_error *error) {
    const tstar_tile_layout *layout = &source->layout;
    if (layout->columns > TSTAR_TILE_MAX_SIDE || layout->rows > TSTAR_TILE_MAX_SIDE ||
        (uint64_t)layout->columns * layout->rows > source->max_bytes / sizeof(int16_t)) {
        return report_size_limit(source, error);
    }
    if (!source->read_row) {
        return INVALID_TILE(error, "read_row is NULL; expected a function.");
    }
    if (!(source->unit > 0 && isfinite(source->unit))) {
        return INVALID_TILE(error, "unit is %g; expected a finite number above 0.", source->unit);
    }
    return check_layout(layout, error);
}

typedef struct tile_grid {
    const tstar_tile_layout *layout;
    crs system;
} tile_grid;

static tstar_vec2 cells_from_coordinate(const void *context, tstar_vec2 coordinate) {
    const tile_grid *grid = context;
    return layout_convert_to_cells(grid->layout, crs_project_coordinate(&grid->system, coordinate));
}

/* The height is the x component of the result. */
static tstar_vec2 compute_geoid_height(const void *context, tstar_vec2 cells) {
    const tile_grid *grid = context;
    const tstar_vec2 corner = grid->layout->corner, cell = grid->layout->cell;
    const tstar_vec2 point = {corner.x + cells.x * cell.x, corner.y - cells.y * cell.y};
    return (tstar_vec2){crs_compute_geoid_height(&grid->system, point), 0};
}

/* The cell size in metres on a sphere, which is accurate enough for tolerances and for display. */
static tstar_vec2 estimate_resolution(const tile_grid *grid, tstar_vec2 coordinate) {
    constexpr double STEP_DEG = 1e-4;
    const tstar_vec2 origin = cells_from_coordinate(grid, coordinate);
    tstar_vec2 east = cells_from_coordinate(grid, vec2_add(coordinate, (tstar_vec2){STEP_DEG, 0}));
    tstar_vec2 north = cells_from_coordinate(grid, vec2_add(coordinate, (tstar_vec2){0, STEP_DEG}));
    east = vec2_scale(vec2_sub(east, origin), 1 / cos(coordinate.y * M_PI / 180));
    north = vec2_sub(north, origin);
    return (tstar_vec2){STEP_DEG * MEAN_METRES_PER_DEGREE / hypot(east.x, north.x),
                        STEP_DEG * MEAN_METRES_PER_DEGREE / hypot(east.y, north.y)};
}

static bool is_valid_resolution(tstar_vec2 cell_size_m) {
    return cell_size_m.x >= MIN_CELL_SIZE_M && cell_size_m.x <= MAX_CELL_SIZE_M &&
           cell_size_m.y >= MIN_CELL_SIZE_M && cell_size_m.y <= MAX_CELL_SIZE_M;
}

/* Sets `extent->on_globe` if `to_cells` can be fitted. Returns false only if allocation fails. */
static bool georeference_grid(const tile_grid *grid, tstar_tile_extent *extent,
                              transform_approximation *to_cells) {
    const aabb bounds =
        crs_compute_coordinate_bounds(&grid->system, layout_get_bounds(grid->layout));
    /* The cells of a point-registered grid extend beyond the poles and the antimeridian. */
    if (!(bounds.min.x < bounds.max.x && bounds.min.y < bounds.max.y) ||
        !aabb_contains((aabb){{-362, -91}, {362, 91}}, bounds)) {
        return true;
    }
    const tstar_vec2 cell_size_m = estimate_resolution(grid, aabb_get_center(bounds));
    if (!is_valid_resolution(cell_size_m)) {
        return true;
    }
    const tstar_vec2 tolerance = {TRANSFORM_TOLERANCE_M / cell_size_m.x,
                                  TRANSFORM_TOLERANCE_M / cell_size_m.y};
    const tstar_status status =
        transform_fit(to_cells, bounds, cells_from_coordinate, grid, tolerance);
    const double error_m =
        max_double(to_cells->error.x * cell_size_m.x, to_cells->error.y * cell_size_m.y);
    if (status == TSTAR_OK && error_m <= MAX_TRANSFORM_ERROR_M) {
        extent->on_globe = true;
        extent->south_west = lonlat_from_vec2(bounds.min);
        extent->north_east = lonlat_from_vec2(bounds.max);
        extent->resolution = cell_size_m;
    }
    return status != TSTAR_OUT_OF_MEMORY;
}

/* The caller closes `grid->system` and frees `to_cells`, even on failure. */
static tstar_status locate_grid(tile_grid *grid, tstar_tile_extent *extent,
                                transform_approximation *to_cells, tstar_error *error) {
    const tstar_tile_layout *layout = grid->layout;
    RETURN_IF_ERROR(crs_open(&grid->system, layout->crs, error));
    const aabb bounds = layout_get_bounds(layout);
    *extent = (tstar_tile_extent){grid->system.in_metres, .low = bounds.min, .high = bounds.max};
    if (grid->system.is_georeferenced && !georeference_grid(grid, extent, to_cells)) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    extent->resolution = extent->in_metres ? layout->cell : extent->resolution;
    if (!is_valid_resolution(extent->resolution)) {
        return INVALID_TILE(error,
                            "The terrain has the corner (%g, %g) and cells of %g by %g; expected a "
                            "position that is valid in its crs, and cells of %g m to %g km.",
                            layout->corner.x, layout->corner.y, layout->cell.x, layout->cell.y,
                            MIN_CELL_SIZE_M, MAX_CELL_SIZE_M / 1000);
    }
    return TSTAR_OK;
}

tstar_status tstar_tile_locate(const tstar_tile_layout *layout, tstar_tile_extent *extent,
                               tstar_error *error) {
    RETURN_IF_ERROR(check_layout(layout, error));
    tile_grid grid = {.layout = layout};
    transform_approximation to_cells = {};
    const tstar_status status = locate_grid(&grid, extent, &to_cells, error);
    crs_close(&grid.system);
    transform_free(&to_cells);
    return status;
}

static tstar_status fit_geoid(const tstar_tile *tile, tile_grid *grid,
                              transform_approximation *geoid, tstar_error *error) {
    tstar_status status = TSTAR_INVALID_ARGUMENT;
    if (tile->info.extent.on_globe) {
        RETURN_IF_ERROR(crs_open_geoid(&grid->system, error));
        const aabb cells = {{0, 0}, {(double)grid->layout->columns, (double)grid->layout->rows}};
        status = transform_fit(geoid, cells, compute_geoid_height, grid,
                               (tstar_vec2){GEOID_TOLERANCE_M, 0});
    }
    if (status == TSTAR_INVALID_ARGUMENT) {
        return INVALID_TILE(
            error, "Heights above the ellipsoid require a crs with a transformation to WGS 84.");
    }
    return status == TSTAR_OK ? status : ERROR_OUT_OF_MEMORY(error);
}

/* Reads a row into the buffer `samples`, converts it to metres above sea level, and stores it. */
static tstar_status load_row(heightfield *field, const tstar_tile_source *source,
                             const transform_approximation *geoid, size_t row, float *samples,
                             tstar_error *error) {
    RETURN_IF_ERROR(source->read_row(source->context, row, samples, error));
    for (size_t column = 0; column < source->layout.columns; column++) {
        double height = samples[column] * source->unit;
        if (geoid->nodes) {
            const tstar_vec2 center = {(double)column + 0.5, (double)row + 0.5};
            height -= transform_evaluate(geoid, center).image.x;
        }
        if (height > TSTAR_TILE_GREATEST_HEIGHT && height < INFINITY) {
            return INVALID_TILE(
                error,
                "The terrain is %g m high at row %zu, column %zu; expected at most "
                "%g m. It may be in feet, or that may be an undeclared no-data value.",
                height, row, column, TSTAR_TILE_GREATEST_HEIGHT);
        }
        samples[column] = height >= TSTAR_TILE_LEAST_HEIGHT ? (float)height : INFINITY;
    }
    const tstar_status status = heightfield_set_row(field, (int)row, samples, source->max_bytes);
    if (status == TSTAR_LIMIT_EXCEEDED) {
        return report_size_limit(source, error);
    }
    return status == TSTAR_OK ? status : ERROR_OUT_OF_MEMORY(error);
}

static tstar_status finish_tile(tstar_tile *tile, size_t max_filled_cell_count,
                                tstar_error *error) {
    tstar_tile_info *info = &tile->info;
    heightfield *field = &tile->field;
    const size_t input_void_count = field->void_count;
    if (input_void_count == info->layout.columns * info->layout.rows) {
        return INVALID_TILE(error, "Every cell of the terrain is a void; expected a known height.");
    }
    if (!heightfield_fill_voids(field, max_filled_cell_count) ||
        !heightfield_build_pyramid(field)) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    const elevation_range *root = field->levels[field->level_count - 1];
    info->lowest = root->min;
    info->highest = root->max;
    info->voids = field->void_count;
    info->filled = input_void_count - field->void_count;
    info->whole_metres = field->integers != nullptr;
    info->bytes = sizeof *tile + field->bytes + transform_get_bytes(&tile->to_cells);
    return TSTAR_OK;
}

static tstar_status load_tile(tstar_tile *tile, const tstar_tile_source *source,
                              tstar_error *error) {
    const tstar_tile_layout *layout = &tile->info.layout;
    tile_grid grid = {.layout = layout};
    transform_approximation geoid = {};
    float *samples = calloc(layout->columns, sizeof *samples);
    tstar_status status;
    CLEANUP_IF_ERROR(status, locate_grid(&grid, &tile->info.extent, &tile->to_cells, error));
    if (source->above_ellipsoid) {
        CLEANUP_IF_ERROR(status, fit_geoid(tile, &grid, &geoid, error));
    }
    if (!samples || !heightfield_allocate(&tile->field, (int)layout->columns, (int)layout->rows)) {
        CLEANUP_IF_ERROR(status, ERROR_OUT_OF_MEMORY(error));
    }
    for (size_t row = 0; row < layout->rows; row++) {
        CLEANUP_IF_ERROR(status, load_row(&tile->field, source, &geoid, row, samples, error));
    }
    status = finish_tile(tile, source->fill_voids, error);
cleanup:
    free(samples);
    transform_free(&geoid);
    crs_close(&grid.system);
    return status;
}

tstar_status tstar_tile_create(const tstar_tile_source *source, tstar_tile **tile,
                               tstar_error *error) {
    *tile = nullptr;
    RETURN_IF_ERROR(check_source(source, error));
    const char *name = source->layout.crs;
    const size_t name_bytes = name ? strlen(name) + 1 : 0;
    tstar_tile *result = calloc(1, sizeof *result + name_bytes);
    if (!result) {
        return ERROR_OUT_OF_MEMORY(error);
    }
    atomic_init(&result->reference_count, 1);
    result->info.layout = source->layout;
    result->info.layout.crs = name ? memcpy(result->crs, name, name_bytes) : nullptr;
    const tstar_status status = load_tile(result, source, error);
    if (status != TSTAR_OK) {
        tstar_tile_release(result);
        return status;
    }
    *tile = result;
    return TSTAR_OK;
}

tstar_tile *tstar_tile_retain(tstar_tile *tile) {
    atomic_fetch_add_explicit(&tile->reference_count, 1, memory_order_relaxed);
    return tile;
}

void tstar_tile_release(tstar_tile *tile) {
    if (tile && atomic_fetch_sub_explicit(&tile->reference_count, 1, memory_order_acq_rel) == 1) {
        heightfield_free(&tile->field);
        transform_free(&tile->to_cells);
        free(tile);
    }
}

const tstar_tile_info *tstar_tile_describe(const tstar_tile *tile) {
    return &tile->info;
}

void tstar_tile_read_row(const tstar_tile *tile, size_t row, float *heights) {
    const tstar_tile_layout *layout = &tile->info.layout;
    for (size_t column = 0; column < layout->columns; column++) {
        const size_t index = row * layout->columns + column;
        heights[column] = row < layout->rows ? heightfield_get_cell(&tile->field, index) : INFINITY;
    }
}

double tstar_tile_ground(const tstar_tile *tile, tstar_lonlat coordinate) {
    const aabb domain = tile->to_cells.domain;
    const double center = aabb_get_center(domain).x;
    const tstar_vec2 point = {unwrap_longitude(coordinate.lon, center), coordinate.lat};
    if (!tile->info.extent.on_globe || !aabb_intersects(domain, (aabb){point, point})) {
        return INFINITY;
    }
    const heightfield *field = &tile->field;
    const tstar_vec2 cells = transform_evaluate(&tile->to_cells, point).image;
    if (!(cells.x >= 0 && cells.x < field->column_count && cells.y >= 0 &&
          cells.y < field->row_count)) {
        return INFINITY;
    }
    return heightfield_get_cell(field, heightfield_get_index(field, (int)cells.x, (int)cells.y));
}
