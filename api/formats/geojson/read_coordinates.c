#include "api/formats/geojson/read.h"

constexpr number_range RANGE_COORDINATE = {.min = -1e12, .max = 1e12};

/* Decimal commas turn [24,95, 60,17] into four integers. */
static bool has_decimal_commas(const json_t *position) {
    const size_t count = json_array_size(position);
    bool is_all_integers = count >= 4;
    for (size_t i = 0; is_all_integers && i < count; i++) {
        is_all_integers = json_is_integer(json_array_get(position, i));
    }
    return is_all_integers && json_integer_value(json_array_get(position, 1)) > 0 &&
           json_integer_value(json_array_get(position, 3)) > 0;
}

/* Ignores the altitude and any further elements. */
static bool read_position(const api_field *field, tstar_vec2 *position, api_problem *problem) {
    const api_field x = field_get_item(field, 0);
    if (json_array_size(field->value) < 2 || json_is_array(x.value)) {
        return FIELD_UNEXPECTED(
            field, problem,
            "[longitude, latitude] or [x, y]. Check how deeply the arrays are "
            "nested: a Polygon is an array of rings, which are arrays of positions.");
    }
    if (has_decimal_commas(field->value)) {
        return FIELD_UNEXPECTED(field, problem,
                                "at most three numbers. Its integers may be two numbers with "
                                "decimal commas; use decimal points.");
    }
    return field_read_required_number(&x, RANGE_COORDINATE, &position->x, problem) &&
           field_read_required_number(FIELD_ITEM(field, 1), RANGE_COORDINATE, &position->y,
                                      problem);
}

static bool add_ring(zone_reader *reader, const api_field *ring, size_t ring_count) {
    api_problem *problem = reader->problem;
    size_t point_count = reader->ring.count = 0;
    if (!field_require(ring, problem) || !field_read_array(ring, SIZE_MAX, &point_count, problem)) {
        return false;
    }
    if (!zones_check_capacity(reader->list, point_count, problem)) {
        return field_propagate_error(ring, problem);
    }
    if (!ARRAY_RESERVE(&reader->ring, point_count)) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    for (size_t i = 0; i < point_count; i++) {
        if (!read_position(FIELD_ITEM(ring, i), &reader->ring.items[i], problem)) {
            return false;
        }
    }
    return zone_reader_add_ring(reader, (tstar_ring){reader->ring.items, point_count}, ring->index,
                                ring_count, ring);
}

bool geojson_add_polygon(zone_reader *reader, const api_field *rings) {
    size_t ring_count = 0;
    bool ok = field_require(rings, reader->problem) &&
              field_read_array(rings, SIZE_MAX, &ring_count, reader->problem);
    for (size_t i = 0; ok && i < ring_count; i++) {
        ok = add_ring(reader, FIELD_ITEM(rings, i), ring_count);
    }
    return ok;
}

bool geojson_add_circle(zone_reader *reader, const api_field *center, double radius) {
    tstar_vec2 position = {};
    return read_position(center, &position, reader->problem) &&
           (zones_add_circle(reader->list, position, radius, reader->problem) ||
            field_propagate_error(center, reader->problem));
}
