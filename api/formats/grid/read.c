#include "api/formats/grid/read.h"

#include <stdlib.h>

typedef struct grid_builder {
    api_buffer cells;
    size_t width, height, max_cell_count;
    /* These identify the current row in messages, as in "Line" 7. */
    const char *row_label;
    size_t row_number;
} grid_builder;

static bool check_size(const grid_builder *builder, size_t width, size_t height,
                       api_problem *problem) {
    if (width > TSTAR_GRID_MAX_SIDE || height > TSTAR_GRID_MAX_SIDE) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "The grid exceeds the limit of %d %s. Use larger cells.",
                            TSTAR_GRID_MAX_SIDE, width > TSTAR_GRID_MAX_SIDE ? "columns" : "rows");
    }
    return width * height <= builder->max_cell_count ||
           PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                        "The grid exceeds the limit of %zu cells. Use larger cells.",
                        builder->max_cell_count);
}

static uint8_t *reserve_row(grid_builder *builder, size_t max_width) {
    return (uint8_t *)buffer_reserve(
        &builder->cells, max_width < TSTAR_GRID_MAX_SIDE ? max_width : TSTAR_GRID_MAX_SIDE);
}

/* Appends the row that was written to the result of reserve_row. */
static bool commit_row(grid_builder *builder, size_t width, api_problem *problem) {
    if (builder->height && width != builder->width) {
        return PROBLEM_INVALID(problem,
                               "%s %zu has %zu cells; expected %zu, as in the previous rows.",
                               builder->row_label, builder->row_number, width, builder->width);
    }
    builder->width = width;
    builder->cells.size += width;
    return check_size(builder, width, ++builder->height, problem);
}

/* A line with only separators is a spreadsheet's blank line, and adds no row. */
static bool add_line(grid_builder *builder, text_span line, api_problem *problem) {
    uint8_t *cells = reserve_row(builder, line.size);
    size_t count;
    text_span token;
    if (!cells) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    if (!grid_parse_row(line, cells, &count, &token)) {
        return PROBLEM_INVALID(
            problem,
            "%s %zu has \"%.*s\" in column %zu; expected . or 0 for a free cell, "
            "and #, @ or 1 for a blocked one. Remove titles, labels and empty cells.",
            builder->row_label, builder->row_number, text_get_quoted_length(token), token.data,
            count);
    }
    return count == 0 || commit_row(builder, count, problem);
}

static bool create_grid(const grid_builder *builder, tstar_grid **grid, api_problem *problem) {
    tstar_error error;
    const tstar_status status = tstar_grid_create(
        builder->width, builder->height, (const uint8_t *)builder->cells.data, grid, &error);
    return problem_check_status(status, &error, problem);
}

static bool add_string_row(grid_builder *builder, const api_field *row, api_problem *problem) {
    line_iterator lines =
        line_iterator_create(json_string_value(row->value), json_string_length(row->value));
    text_span line;
    const size_t initial_height = builder->height;
    if (text_read_line(&lines, &line) && !add_line(builder, line, problem)) {
        return field_propagate_error(row, problem);
    }
    if (builder->height == initial_height || text_read_line(&lines, &line)) {
        return FIELD_INVALID(row, problem, "Row %zu %s; expected one line of cells.", row->index,
                             builder->height == initial_height ? "is empty" : "has several lines");
    }
    return true;
}

static bool add_number_row(grid_builder *builder, const api_field *row, api_problem *problem) {
    const size_t width = json_array_size(row->value);
    if (!check_size(builder, width, 1, problem)) {
        return field_propagate_error(row, problem);
    }
    uint8_t *cells = reserve_row(builder, width);
    if (!cells) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    for (size_t i = 0; i < width; i++) {
        const json_t *value = json_array_get(row->value, i);
        if (!json_is_number(value)) {
            return FIELD_UNEXPECTED(FIELD_ITEM(row, i), problem,
                                    "a number, which is 0 for a free cell.");
        }
        cells[i] = json_number_value(value) != 0;
    }
    return commit_row(builder, width, problem) || field_propagate_error(row, problem);
}

static bool add_rows(grid_builder *builder, const api_field *rows, api_problem *problem) {
    size_t height = 0;
    bool ok = field_read_array(rows, SIZE_MAX, &height, problem);
    for (; ok && builder->row_number < height; builder->row_number++) {
        const api_field row = field_get_item(rows, builder->row_number);
        if (!json_is_string(row.value) && !json_is_array(row.value)) {
            return FIELD_UNEXPECTED(&row, problem, "a string or an array of numbers.");
        }
        ok =
            (json_is_string(row.value) ? add_string_row : add_number_row)(builder, &row, problem) &&
            (check_size(builder, builder->width, height, problem) ||
             field_propagate_error(rows, problem));
    }
    return ok && (builder->width ||
                  FIELD_INVALID(rows, problem, "`rows` has no cells; expected at least one."));
}

bool grid_read_rows(const api_field *rows, size_t max_cell_count, tstar_grid **grid,
                    api_problem *problem) {
    grid_builder builder = {.max_cell_count = max_cell_count, .row_label = "Row"};
    const bool ok = add_rows(&builder, rows, problem) && create_grid(&builder, grid, problem);
    buffer_free(&builder.cells);
    return ok;
}

/* Parses a line such as "height 256". */
static bool parse_dimension(text_span line, const char *name, size_t *dimension) {
    char digits[24] = "";
    const size_t name_length = strlen(name);
    if (!text_starts_with(line, name) || line.size - name_length >= sizeof digits) {
        return false;
    }
    memcpy(digits, line.data + name_length, line.size - name_length);
    char *end;
    *dimension = strtoul(digits, &end, 10);
    return *end == '\0' && *dimension > 0;
}

/* Accepts Moving AI's four header lines, and the line in which Excel names its separator. */
static bool parse_header_line(text_span line, size_t *width, size_t *height) {
    return parse_dimension(line, "height", height) || parse_dimension(line, "width", width) ||
           text_starts_with(line, "type") || (text_starts_with(line, "map") && line.size == 3) ||
           text_starts_with(line, "sep=");
}

static bool add_lines(grid_builder *builder, line_iterator lines, api_problem *problem) {
    size_t width = 0, height = 0; /* from the header; 0 if it omits them */
    for (text_span line; text_read_line(&lines, &line);) {
        builder->row_number = lines.line_number;
        const bool is_header = builder->height == 0 && parse_header_line(line, &width, &height);
        if (is_header ? !check_size(builder, width, height, problem)
                      : !add_line(builder, line, problem)) {
            return false;
        }
    }
    if (builder->height == 0) {
        return PROBLEM_INVALID(problem, "The text has no rows of cells; expected at least one.");
    }
    if ((width && width != builder->width) || (height && height != builder->height)) {
        return PROBLEM_INVALID(problem,
                               "The grid has %zu rows of %zu cells; its header declares %zu rows "
                               "of %zu. The file may be truncated.",
                               builder->height, builder->width, height, width);
    }
    return true;
}

bool grid_read_text(const char *data, size_t size, size_t max_cell_count, tstar_grid **grid,
                    api_problem *problem) {
    grid_builder builder = {.max_cell_count = max_cell_count, .row_label = "Line"};
    const bool ok = add_lines(&builder, line_iterator_create(data, size), problem) &&
                    create_grid(&builder, grid, problem);
    buffer_free(&builder.cells);
    return ok;
}
