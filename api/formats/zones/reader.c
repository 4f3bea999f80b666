#include "api/formats/zones/reader.h"

#include <ctype.h>
#include <stdio.h>

/* The assumed maximum extent of the airfield or corridor that a point or a line represents. */
constexpr double POINT_OR_LINE_MARGIN_M = 50e3;

constexpr size_t MAX_DEFERRED_ERROR_COUNT = 1000;

/* This limit exceeds the worldwide airspace count. For JSON, `parsed_bytes` is the limit. */
constexpr size_t MAX_TEXT_ZONE_COUNT = 100'000;

/* Each completes a sentence that starts with "Some zones". */
static const char *const AMBIGUITY_MESSAGES[AMBIGUITY_COUNT] = {
    [AMBIGUITY_RADIUS_UNIT] =
        "have a circle in a volume whose unit is feet. ED-269 implementations disagree on whether "
        "the radius is in feet or in metres, so the more restrictive unit was used.",
    [AMBIGUITY_ALTITUDE_REFERENCE] =
        "have a floor or a ceiling with no reference. The more restrictive of AMSL and AGL was "
        "used. To choose, set `reference` in zone_properties.floor and .ceiling.",
    [AMBIGUITY_CLOSED_LINE] = "are a closed line, which was read as the outline of a polygon.",
    [AMBIGUITY_CABLE] = "have only two points, as a cable does. The line between them is avoided.",
    [AMBIGUITY_TIME] = "have a time that could not be read, so that end of the period is "
                       "unbounded. Expected a time such as 2030-06-15T09:00:00Z.",
};

typedef struct zone_name {
    char text[ZONE_NAME_BYTES];
} zone_name;

/* Truncates `string` at a UTF-8 character boundary. */
static zone_name name_from_string(const char *string) {
    zone_name name = {};
    size_t length = strnlen(string, sizeof name.text - 1);
    while (length && (string[length] & 0xC0) == 0x80) {
        length--;
    }
    memcpy(name.text, string, length);
    return name;
}

/* `value` is a string, a number, or ED-318's array of translations. */
static zone_name name_from_json(const json_t *value) {
    if (json_is_array(value)) {
        value = json_object_get(json_array_get(value, 0), "text");
    }
    zone_name name = name_from_string(json_is_string(value) ? json_string_value(value) : "");
    if (json_is_number(value)) {
        snprintf(name.text, sizeof name.text, "%.15g", json_number_value(value));
    }
    return name;
}

static zone_name find_name(const json_t *properties, const char *const *keys) {
    zone_name name = {};
    for (; *keys && !*name.text; keys++) {
        name = name_from_json(json_object_get(properties, *keys));
    }
    return name;
}

static bool begin_zone(zone_reader *reader, const char *name) {
    reader->zone_number++;
    reader->rules = (tstar_zone_rules){};
    reader->altitude_limits = (tstar_zone_limits){};
    reader->skip_reason = TSTAR_SKIP_NO_GEOMETRY;
    return zones_begin_zone(reader->list, reader->kind,
                            *name ? name_from_string(name).text : "unnamed", reader->problem);
}

bool zone_reader_begin(zone_reader *reader, const char *name) {
    if (reader->text_zone_count++ >= MAX_TEXT_ZONE_COUNT) {
        return PROBLEM_FAIL(reader->problem, PROBLEM_LIMIT_EXCEEDED,
                            "The map's KML and OpenAir files exceed the limit of %zu zones. Send "
                            "only those near the route.",
                            MAX_TEXT_ZONE_COUNT);
    }
    return begin_zone(reader, name);
}

bool zone_reader_begin_json(zone_reader *reader, const api_field *zone, const json_t *properties,
                            const json_t *id) {
    const zone_name title = find_name(properties, FIELD_NAMES("name", "Name", "NAME", "title"));
    zone_name code = find_name(properties, FIELD_NAMES("identifier", "id"));
    code = *code.text ? code : name_from_json(id);

    char name[2 * ZONE_NAME_BYTES + 2];
    const bool can_join = strlen(title.text) + strlen(code.text) + sizeof " ()" <= ZONE_NAME_BYTES;
    if (*title.text && *code.text && strcmp(title.text, code.text) != 0 && can_join) {
        snprintf(name, sizeof name, "%s (%s)", title.text, code.text);
    } else if (*title.text || *code.text) {
        snprintf(name, sizeof name, "%s", *title.text ? title.text : code.text);
    } else {
        field_format_pointer(zone, name, ZONE_NAME_BYTES);
    }
    return begin_zone(reader, name);
}

const char *zone_reader_get_name(const zone_reader *reader) {
    return reader->list->zones[reader->list->count - 1].name;
}

bool zone_reader_end(zone_reader *reader, const api_field *zone) {
    const zone_name name = name_from_string(zone_reader_get_name(reader));
    return !tstar_zone_list_drop_if_empty(reader->list, reader->skip_reason) ||
           reader->kind == TSTAR_ZONE_NO_FLY ||
           FIELD_INVALID(zone, reader->problem,
                         "The keep-in zone \"%s\" has no area; expected a polygon or a circle.",
                         name.text);
}

void zone_reader_note_ambiguity(zone_reader *reader, zone_ambiguity ambiguity) {
    auto record = &reader->ambiguities[ambiguity];
    if (record->zone_count == 0) {
        snprintf(record->first_zone_name, ZONE_NAME_BYTES, "%s", zone_reader_get_name(reader));
    }
    record->zone_count += record->last_zone_number != reader->zone_number;
    record->last_zone_number = reader->zone_number;
}

void zone_reader_finish(zone_reader *reader) {
    for (size_t i = 0; i < AMBIGUITY_COUNT; i++) {
        if (reader->ambiguities[i].zone_count) {
            tstar_warnings_add(&reader->diagnostics->warnings,
                               "Some zones (%zu, starting with \"%s\") %s",
                               reader->ambiguities[i].zone_count,
                               reader->ambiguities[i].first_zone_name, AMBIGUITY_MESSAGES[i]);
        }
    }
    memset(reader->ambiguities, 0, sizeof reader->ambiguities);
    ARRAY_FREE(&reader->periods);
    ARRAY_FREE(&reader->ring);
}

bool zone_reader_add_period(zone_reader *reader, const char *from, const char *until) {
    tstar_period start, end;
    const bool has_start = period_parse(from, &start);
    const bool has_end = period_parse(until, &end);
    reader->has_invalid_time |= (from && *from && !has_start) || (until && *until && !has_end);
    const tstar_period period = {has_start ? start.from : -INFINITY,
                                 has_end ? end.until : INFINITY};
    return ARRAY_PUSH(&reader->periods, period) || PROBLEM_FAIL_MEMORY(reader->problem);
}

bool zone_reader_add_periods(zone_reader *reader, const json_t *periods) {
    for (size_t i = 0; i < json_array_size(periods); i++) {
        const json_t *period = json_array_get(periods, i);
        if (json_matches_keyword(json_object_get(period, "permanent"), "YES")) {
            period = nullptr;
        }
        if (!zone_reader_add_period(reader,
                                    json_string_value(json_object_get(period, "startDateTime")),
                                    json_string_value(json_object_get(period, "endDateTime")))) {
            return false;
        }
    }
    return true;
}

/* A `type` that is too long is dropped, because a truncated one could match another type. */
void zone_reader_set_type(zone_reader *reader, const char *type) {
    const size_t length = strlen(type);
    memset(reader->rules.type, 0, TSTAR_ZONE_TYPE_SIZE);
    for (size_t i = 0; length < TSTAR_ZONE_TYPE_SIZE && i < length; i++) {
        reader->rules.type[i] = (char)toupper((unsigned char)type[i]);
    }
}

bool zone_reader_apply_rules(zone_reader *reader, bool is_geozone) {
    tstar_zone_rules *rules = &reader->rules;
    rules->periods = reader->periods.items;
    rules->period_count = reader->periods.count;
    if (reader->has_invalid_time) {
        zone_reader_note_ambiguity(reader, AMBIGUITY_TIME);
    }
    reader->periods.count = 0;
    reader->has_invalid_time = false;
    const bool is_unrestricted = is_geozone && reader->kind == TSTAR_ZONE_NO_FLY &&
                                 rules->restriction == TSTAR_RESTRICTION_NO_RESTRICTION;
    reader->skip_reason = is_unrestricted ? TSTAR_SKIP_NO_RESTRICTION : reader->skip_reason;
    reader->passes_filter =
        !is_unrestricted &&
        !tstar_zone_filter_skips(reader->options->filter, rules, &reader->skip_reason);
    tstar_error error;
    return problem_check_status(tstar_zone_list_set_rules(reader->list, rules, &error), &error,
                                reader->problem);
}

bool zone_reader_apply_limits(zone_reader *reader) {
    const bool is_skipped =
        tstar_zone_filter_misses(reader->options->filter, reader->altitude_limits);
    reader->skip_reason = is_skipped ? TSTAR_SKIP_ALTITUDE : reader->skip_reason;
    tstar_zone_list_set_limits(reader->list, reader->altitude_limits);
    return !is_skipped;
}

/* Defers the current problem until the route is known. An invalid keep-in zone is an error at any
 * distance from the route. */
static bool defer_error(zone_reader *reader, aabb bounds, double margin_m, const api_field *field) {
    api_problem *problem = reader->problem;
    auto errors = &reader->diagnostics->deferred_errors;
    if (reader->options->ignore_points_and_lines) {
        reader->skip_reason = TSTAR_SKIP_NO_AREA;
        return true;
    }
    if (reader->kind == TSTAR_ZONE_KEEP_IN) {
        return field_propagate_error(field, problem);
    }
    field_describe_error(field, problem, problem->kind,
                         "%s If it is not an obstacle, set `zone_filter.ignore_points_and_lines`.",
                         problem->detail);
    if (!(bounds.min.x <= bounds.max.x) || errors->count == MAX_DEFERRED_ERROR_COUNT) {
        return false;
    }
    reader->skip_reason = TSTAR_SKIP_FAR;
    /* A truncated shape may originally have been larger. */
    const deferred_error error = {aabb_inflate(bounds, aabb_get_max_extent(bounds)), margin_m,
                                  *problem};
    return ARRAY_PUSH(errors, error) || PROBLEM_FAIL_MEMORY(problem);
}

bool zone_reader_add_point_or_line(zone_reader *reader, aabb bounds, const api_field *field) {
    return defer_error(reader, bounds, POINT_OR_LINE_MARGIN_M, field);
}

bool ring_is_degenerate(tstar_ring ring) {
    size_t edge_count = 0;
    for (size_t i = 0; edge_count < 3 && i < ring.point_count; i++) {
        edge_count += !vec2_are_equal(ring.points[i], ring.points[(i + 1) % ring.point_count]);
    }
    return edge_count < 3;
}

bool zone_reader_add_ring(zone_reader *reader, tstar_ring ring, size_t index, size_t ring_count,
                          const api_field *field) {
    if (zones_add_ring(reader->list, ring, index > 0, reader->problem)) {
        return true;
    }
    /* An invalid outline with holes cannot be deferred: the holes would have no polygon. */
    if (reader->problem->kind != PROBLEM_INVALID_REQUEST || (index == 0 && ring_count != 1)) {
        return field_propagate_error(field, reader->problem);
    }
    return defer_error(reader, aabb_from_points(ring.points, ring.point_count), 0, field);
}
