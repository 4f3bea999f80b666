#include "api/formats/terrain/file.h"

/* The number of rows between calls of `should_stop`; reading them takes a few milliseconds. */
constexpr size_t POLL_INTERVAL_ROW_COUNT = 64;

typedef struct row_adapter {
    const terrain_file *file;
    const terrain_raster *raster;
    api_problem *problem;
    bool has_failed;
} row_adapter;

static tstar_status read_raster_row(void *context, size_t row, float *samples, tstar_error *) {
    row_adapter *adapter = context;
    const terrain_file *file = adapter->file;
    if (row % POLL_INTERVAL_ROW_COUNT == 0 && file->should_stop &&
        file->should_stop(file->context)) {
        return TSTAR_CANCELLED;
    }
    adapter->has_failed =
        !adapter->raster->read_row(adapter->raster->reader, row, samples, adapter->problem);
    return adapter->has_failed ? TSTAR_INVALID_ARGUMENT : TSTAR_OK;
}

bool terrain_file_create_tile(const terrain_file *file, const terrain_raster *raster,
                              tstar_tile **tile, api_problem *problem) {
    tstar_tile_source *source;
    if (tstar_tile_source_create(&source) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    row_adapter adapter = {file, raster, problem, false};
    source->layout = raster->layout;
    source->read_row = read_raster_row;
    source->context = &adapter;
    source->unit = file->unit ? file->unit : raster->unit ? raster->unit : 1;
    source->above_ellipsoid = file->reference == REFERENCE_FROM_FILE
                                  ? raster->above_ellipsoid
                                  : file->reference == REFERENCE_ELLIPSOID;
    source->fill_voids = file->fill_voids;
    source->max_bytes = file->max_bytes;

    tstar_error error = {};
    const tstar_status status = tstar_tile_create(source, tile, &error);
    tstar_tile_source_destroy(source);
    if (status != TSTAR_OK && !adapter.has_failed) {
        problem_from_error(problem, status, status == TSTAR_CANCELLED ? nullptr : &error);
    }
    return status == TSTAR_OK;
}
