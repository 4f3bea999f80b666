#include "api/store/terrain.h"

#include <endian.h>

#include "api/base/document.h"

typedef union float_bits {
    float value;
    uint32_t bits;
} float_bits;

static size_t get_sample_bytes(bool is_integer) {
    return is_integer ? sizeof(int16_t) : sizeof(float);
}

static void write_header(const tstar_tile_info *info, api_buffer *out) {
    const tstar_tile_layout *layout = &info->layout;
    json_writer json = {.out = out};
    json_begin_object(&json, nullptr);
    json_write_uint(&json, "columns", layout->columns);
    json_write_uint(&json, "rows", layout->rows);
    if (layout->crs) {
        json_write_string(&json, "crs", layout->crs);
    }
    json_write_exact(&json, "x", layout->corner.x);
    json_write_exact(&json, "y", layout->corner.y);
    json_write_exact(&json, "cell_width", layout->cell.x);
    json_write_exact(&json, "cell_height", layout->cell.y);
    json_write_bool(&json, "whole", info->whole_metres);
    json_write_uint(&json, "filled", info->filled);
    json_end_object(&json);
    buffer_append_char(out, '\n');
}

static void encode_sample(float elevation, bool is_integer, char *bytes) {
    if (is_integer) {
        const uint16_t bits = htole16((uint16_t)(isfinite(elevation) ? (int)elevation : INT16_MIN));
        memcpy(bytes, &bits, sizeof bits);
    } else {
        const uint32_t bits = htole32((float_bits){elevation}.bits);
        memcpy(bytes, &bits, sizeof bits);
    }
}

static float decode_sample(const char *bytes, bool is_integer) {
    if (is_integer) {
        uint16_t bits;
        memcpy(&bits, bytes, sizeof bits);
        const int16_t elevation = (int16_t)le16toh(bits);
        return elevation == INT16_MIN ? INFINITY : (float)elevation;
    }
    uint32_t bits;
    memcpy(&bits, bytes, sizeof bits);
    return (float_bits){.bits = le32toh(bits)}.value;
}

void terrain_content_write(const tstar_tile *tile, api_buffer *out) {
    const tstar_tile_info *info = tstar_tile_describe(tile);
    const size_t column_count = info->layout.columns;
    const size_t sample_bytes = get_sample_bytes(info->whole_metres);
    write_header(info, out);
    float *elevations = calloc(column_count, sizeof *elevations);
    if (elevations && buffer_reserve(out, info->layout.rows * column_count * sample_bytes)) {
        for (size_t row = 0; row < info->layout.rows; row++) {
            tstar_tile_read_row(tile, row, elevations);
            for (size_t column = 0; column < column_count; column++) {
                encode_sample(elevations[column], info->whole_metres,
                              out->data + out->size + column * sample_bytes);
            }
            out->size += column_count * sample_bytes;
        }
    }
    out->failed |= !elevations;
    free(elevations);
}

typedef struct sample_reader {
    const char *data;
    size_t column_count;
    bool is_integer;
} sample_reader;

static bool read_row(void *context, size_t row, float *samples, api_problem *) {
    const sample_reader reader = *(const sample_reader *)context;
    const size_t sample_bytes = get_sample_bytes(reader.is_integer);
    const char *bytes = reader.data + row * reader.column_count * sample_bytes;
    for (size_t column = 0; column < reader.column_count; column++) {
        samples[column] = decode_sample(bytes + column * sample_bytes, reader.is_integer);
    }
    return true;
}

static bool read_number(const api_field *header, const char *name, double *value,
                        api_problem *problem) {
    return field_read_required_number(FIELD_MEMBER(header, name), RANGE_ANY, value, problem);
}

static bool read_count(const api_field *header, const char *name, long long limit, size_t *count,
                       api_problem *problem) {
    long long value = 0;
    const bool is_read = field_read_integer(FIELD_MEMBER(header, name), 0, limit, &value, problem);
    *count = (size_t)value;
    return is_read;
}

bool terrain_content_read(const api_buffer *content, tstar_tile **tile, size_t *filled_cell_count,
                          api_problem *problem) {
    const char *line_end = content->size ? memchr(content->data, '\n', content->size) : nullptr;
    const size_t header_bytes = line_end ? (size_t)(line_end + 1 - content->data) : 0;
    const api_limits limits = limits_get_defaults();
    api_document document;
    *tile = nullptr;
    if (!document_parse(content->data, header_bytes, &limits, &document, problem)) {
        return false;
    }
    const api_field header = field_from_root(document.root);
    sample_reader reader = {.data = content->data + header_bytes};
    terrain_raster raster = {.read_row = read_row, .reader = &reader};
    tstar_tile_layout *layout = &raster.layout;
    bool is_read = read_count(&header, "columns", TSTAR_TILE_MAX_SIDE, &layout->columns, problem) &&
                   read_count(&header, "rows", TSTAR_TILE_MAX_SIDE, &layout->rows, problem) &&
                   read_count(&header, "filled", UINT32_MAX, filled_cell_count, problem) &&
                   read_number(&header, "x", &layout->corner.x, problem) &&
                   read_number(&header, "y", &layout->corner.y, problem) &&
                   read_number(&header, "cell_width", &layout->cell.x, problem) &&
                   read_number(&header, "cell_height", &layout->cell.y, problem) &&
                   field_read_string(FIELD_MEMBER(&header, "crs"), &layout->crs, problem) &&
                   field_read_bool(FIELD_MEMBER(&header, "whole"), &reader.is_integer, problem);
    reader.column_count = layout->columns;
    const unsigned long long expected_bytes =
        1ULL * layout->columns * layout->rows * get_sample_bytes(reader.is_integer);
    is_read =
        is_read &&
        (content->size - header_bytes == expected_bytes ||
         PROBLEM_FAIL(problem, PROBLEM_STORAGE_ERROR,
                      "The stored terrain has %zu bytes of elevations; expected %llu.",
                      content->size - header_bytes, expected_bytes)) &&
        terrain_file_create_tile(&(terrain_file){.max_bytes = SIZE_MAX}, &raster, tile, problem);
    document_free(&document);
    return is_read;
}
