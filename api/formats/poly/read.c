#include "api/formats/poly/read.h"

#include <ctype.h>

bool poly_starts_with_coordinate(text_span text) {
    line_iterator lines = line_iterator_create(text.data, text.size);
    text_span line;
    row_number pair[2];
    return text_read_data_line(&lines, &line) &&
           number_row_parse(line, 1, "", pair, 2, &(api_problem){});
}

/* Reads the coordinates in `text` into `reader->ring`. */
static bool read_points(zone_reader *reader, text_span text) {
    api_problem *problem = reader->problem;
    line_iterator lines = line_iterator_create(text.data, text.size);
    reader->ring.count = 0;
    for (text_span line; text_read_data_line(&lines, &line);) {
        /* For a title or a file name, an error about numbers would be misleading. */
        if (!reader->ring.count &&
            (isalpha((unsigned char)*line.data) || strchr("</", *line.data))) {
            return PROBLEM_INVALID(
                problem,
                "Line %zu is \"%.*s\"; expected JSON, KML, OpenAir, \"QGC WPL 110\", "
                "or a latitude and a longitude. Pass a file's contents, with no "
                "title or header. Convert other formats to GeoJSON.",
                lines.line_number, text_get_quoted_length(line), line.data);
        }
        row_number pair[2];
        tstar_vec2 point;
        if (!number_row_parse(line, lines.line_number, "a latitude and a longitude", pair, 2,
                              problem) ||
            !number_row_get_coordinate(pair, lines.line_number, &point, problem) ||
            !ZONES_STAGE_ITEM(reader->list, &reader->ring, point, problem)) {
            return false;
        }
    }
    return reader->ring.count || PROBLEM_INVALID(problem, "The text is empty; expected zones.");
}

/* A .poly ends with its first point. A fence file ends with its second, because its first is the
 * return point and not a vertex. */
bool poly_read_zones(zone_reader *reader, text_span text, const api_field *) {
    api_problem *problem = reader->problem;
    if (!read_points(reader, text)) {
        return false;
    }
    const tstar_vec2 *points = reader->ring.items;
    const size_t point_count = reader->ring.count;
    if (point_count < 4) {
        return PROBLEM_INVALID(problem,
                               "The outline has %zu points; expected at least 4: three vertices, "
                               "and the first vertex again.",
                               point_count);
    }
    const bool is_poly = vec2_are_equal(points[point_count - 1], points[0]);
    if (!is_poly && !vec2_are_equal(points[point_count - 1], points[1])) {
        return PROBLEM_INVALID(
            problem, "The outline is not closed; expected its first vertex again at the "
                     "end. Otherwise the first point could be a vertex or a return point, "
                     "or the file could be truncated.");
    }
    if (!is_poly && reader->kind != TSTAR_ZONE_KEEP_IN) {
        return PROBLEM_INVALID(
            problem, "The fence starts with a return point, so it is a keep-in zone. Pass "
                     "it as keep_in, or remove that line to use it as no_fly.");
    }
    const size_t offset = is_poly ? 0 : 1;
    reader->list->geographic = true;
    return zones_begin_zone(reader->list, reader->kind, is_poly ? "polygon file" : "fence file",
                            problem) &&
           zones_add_ring(reader->list, (tstar_ring){points + offset, point_count - offset}, false,
                          problem);
}
