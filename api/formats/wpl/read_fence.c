#include "api/formats/wpl/read.h"

#include <stdio.h>

static bool begin_zone(const wpl_row *row, const char *shape_name, tstar_zone_list *zones,
                       api_problem *problem) {
    const bool is_keep_in =
        row->command == MAV_FENCE_KEEP_IN_VERTEX || row->command == MAV_FENCE_KEEP_IN_CIRCLE;
    char name[64];
    snprintf(name, sizeof name, "fence %s at item %zu", shape_name, row->index);
    zones->geographic = true;
    return zones_begin_zone(zones, is_keep_in ? TSTAR_ZONE_KEEP_IN : TSTAR_ZONE_NO_FLY, name,
                            problem);
}

static bool read_circle(const wpl_row *row, size_t line_number, tstar_zone_list *zones,
                        api_problem *problem) {
    const double radius = row->params[MAV_P1].value;
    tstar_vec2 center;
    if (!(radius > 0)) {
        return PROBLEM_INVALID(problem,
                               "Line %zu: the fence circle's radius is %g; expected a value > 0.",
                               line_number, radius);
    }
    return number_row_get_coordinate(row->params + MAV_LAT, line_number, &center, problem) &&
           begin_zone(row, "circle", zones, problem) &&
           zones_add_circle(zones, center, radius, problem);
}

/* Only the vertex count, which every vertex repeats, delimits consecutive polygons. */
static bool read_polygon(const wpl_row *first_row, line_iterator *lines, point_array *points,
                         tstar_zone_list *zones, api_problem *problem) {
    const double vertex_count = first_row->params[MAV_P1].value;
    const size_t first_line_number = lines->line_number;
    wpl_row row = *first_row;
    points->count = 0;
    while (row.command == first_row->command && row.params[MAV_P1].value == vertex_count) {
        tstar_vec2 point;
        if (!number_row_get_coordinate(row.params + MAV_LAT, lines->line_number, &point, problem) ||
            !ZONES_STAGE_ITEM(zones, points, point, problem)) {
            return false;
        }
        if ((double)points->count == vertex_count && vertex_count >= 3) {
            return begin_zone(first_row, "polygon", zones, problem) &&
                   zones_add_ring(zones, (tstar_ring){points->items, points->count}, false,
                                  problem);
        }
        text_span line;
        if (!text_read_data_line(lines, &line)) {
            break;
        }
        if (!wpl_parse_row(line, lines->line_number, &row, problem)) {
            return false;
        }
    }
    return PROBLEM_INVALID(problem,
                           "The fence polygon at line %zu declares %g vertices, but has %zu. Each "
                           "vertex must repeat the count, 3 or more, as its first parameter.",
                           first_line_number, vertex_count, points->count);
}

static bool read_fence_row(const wpl_row *row, line_iterator *lines, point_array *points,
                           tstar_zone_list *zones, api_problem *problem) {
    switch (row->command) {
    case MAV_FENCE_KEEP_IN_VERTEX:
    case MAV_FENCE_NO_FLY_VERTEX:
        return read_polygon(row, lines, points, zones, problem);
    case MAV_FENCE_KEEP_IN_CIRCLE:
    case MAV_FENCE_NO_FLY_CIRCLE:
        return read_circle(row, lines->line_number, zones, problem);
    case MAV_FENCE_HOME_CIRCLE:
        return PROBLEM_INVALID(problem,
                               "Line %zu is a circle around home, which is unknown until the "
                               "aircraft arms; expected command 5003, with a centre.",
                               lines->line_number);
    default:
        return true;
    }
}

bool wpl_read_fence(text_span text, tstar_zone_list *zones, api_problem *problem) {
    line_iterator lines = line_iterator_create(text.data, text.size);
    point_array points = {};
    bool ok = wpl_read_header(&lines, &(int){}, problem);
    for (text_span line; ok && text_read_data_line(&lines, &line);) {
        wpl_row row;
        ok = wpl_parse_row(line, lines.line_number, &row, problem) &&
             read_fence_row(&row, &lines, &points, zones, problem);
    }
    ARRAY_FREE(&points);
    return ok;
}

bool wpl_read_zones(zone_reader *reader, text_span text, const api_field *) {
    const size_t initial_count = reader->list->count;
    return wpl_read_fence(text, reader->list, reader->problem) &&
           (reader->list->count > initial_count ||
            PROBLEM_INVALID(reader->problem,
                            "The QGC WPL file has no fence; expected a command from 5001 to "
                            "5004. It may be a mission, or a file of rally points."));
}
