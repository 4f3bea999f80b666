#include "api/formats/openair/read.h"

#include <ctype.h>
#include <stdio.h>

constexpr size_t MAX_RECORD_LENGTH = 511;
constexpr size_t MAX_PERIOD_COUNT = 100'000;
constexpr double CABLE_WIDTH_DEG = 1e-5; /* about 1 m */

#define CENTER_EXAMPLE "V X=45:40:30N 014:18:20E"

typedef struct openair_circle {
    tstar_vec2 center;
    double radius_m;
} openair_circle;

/* An airspace's records may be in any order, so it is buffered until the next AC record. */
typedef struct openair_airspace {
    size_t line_number; /* of its AC record; 0 outside an airspace */
    char name[ZONE_NAME_BYTES + 4], type[TSTAR_ZONE_TYPE_SIZE + 1];
    altitude_spec floor, ceiling;
    unsigned attribute_mask; /* one bit for the second letter of each A record */
    bool is_anticlockwise;
} openair_airspace;

typedef struct openair_parser {
    zone_reader *reader;
    const api_field *file;
    size_t line_number;
    char record[MAX_RECORD_LENGTH + 1]; /* the current line */
    openair_airspace airspace;
    bool is_in_terrain; /* after TO or TC, which draw land and water in version 1 */
    bool has_center;
    tstar_vec2 center;
    ARRAY(tstar_outline_step) steps;
    ARRAY(openair_circle) circles;
} openair_parser;

#define OPENAIR_FAIL(parser, kind, format, ...)                                                    \
    PROBLEM_FAIL((parser)->reader->problem, (kind), "Line %zu of the OpenAir file " format,        \
                 (parser)->line_number __VA_OPT__(, ) __VA_ARGS__)
#define OPENAIR_INVALID(parser, ...) OPENAIR_FAIL(parser, PROBLEM_INVALID_REQUEST, __VA_ARGS__)

/* `end` is the text after the record's values, or nullptr if they are invalid. */
static bool check_record_end(const openair_parser *parser, const char *end, const char *example) {
    return (end && !*skip_characters(end, " \t,")) ||
           OPENAIR_INVALID(parser, "is \"%.80s\"; expected a record such as \"%s\".",
                           parser->record, example);
}

static bool require_center(const openair_parser *parser) {
    return parser->has_center ||
           OPENAIR_INVALID(parser, "has a circle or an arc with no centre; expected a record such "
                                   "as \"" CENTER_EXAMPLE "\" before it.");
}

static bool add_step(openair_parser *parser, tstar_outline_step step) {
    step.center = parser->center;
    step.clockwise = !parser->airspace.is_anticlockwise;
    return (step.kind == TSTAR_OUTLINE_POINT || require_center(parser)) &&
           ZONES_STAGE_ITEM(parser->reader->list, &parser->steps, step, parser->reader->problem);
}

static bool read_circle(openair_parser *parser, const char *text) {
    double radius_nm = 0;
    const char *end = openair_parse_number(text, ".,", &radius_nm);
    end = end && strcasecmp(skip_characters(end, " \t"), "NM") == 0 ? "" : end;
    const openair_circle circle = {parser->center, radius_nm * METRES_PER_NAUTICAL_MILE};
    return check_record_end(parser, radius_nm > 0 && radius_nm < 1e6 ? end : nullptr, "DC 2.5") &&
           require_center(parser) &&
           ZONES_STAGE_ITEM(parser->reader->list, &parser->circles, circle,
                            parser->reader->problem);
}

static bool read_geometry(openair_parser *parser, int record_letter, const char *text) {
    tstar_outline_step step = {};
    switch (record_letter) {
    case 'P':
        text = openair_parse_coordinate(text, &step.from);
        return check_record_end(parser, text, "DP 45:40:30N 014:18:20E") && add_step(parser, step);
    case 'B':
        step.kind = TSTAR_OUTLINE_ARC_BETWEEN_PLACES;
        text = openair_parse_coordinate(openair_parse_coordinate(text, &step.from), &step.to);
        return check_record_end(parser, text, "DB 45:40:30N 014:18:20E, 45:42:10N 014:20:00E") &&
               add_step(parser, step);
    case 'A':
        step.kind = TSTAR_OUTLINE_ARC_BETWEEN_BEARINGS;
        text = openair_parse_number(text, ".", &step.radius);
        text = openair_parse_bearing(openair_parse_bearing(text, &step.from_deg), &step.to_deg);
        step.radius *= METRES_PER_NAUTICAL_MILE;
        return check_record_end(parser, text, "DA 2.5, 270, 45") && add_step(parser, step);
    case 'C':
        return read_circle(parser, text);
    default:
        return OPENAIR_INVALID(
            parser, "is a D%c record; expected DP, DA, DB or DC.%s", record_letter,
            record_letter == 'Y' ? " Convert the airway to DP records, or remove it." : "");
    }
}

static bool read_variable(openair_parser *parser, const char *text) {
    const int name = toupper((unsigned char)*text);
    const char *equals = skip_characters(text + (name != 0), " \t");
    const char *value = *equals == '=' ? skip_characters(equals + 1, " \t") : nullptr;
    if (name == 'D') {
        parser->airspace.is_anticlockwise = value && *value == '-';
        return check_record_end(parser, value && is_char_in_set(*value, "+-") ? value + 1 : nullptr,
                                "V D=-");
    }
    if (name == 'W' || name == 'Z') {
        return true; /* an airway's width, and a zoom level */
    }
    parser->has_center = true;
    const char *end = name == 'X' ? openair_parse_coordinate(value, &parser->center) : nullptr;
    return check_record_end(parser, end, CENTER_EXAMPLE);
}

/* `text` is "start/end", where either may be NONE. A single NONE means that the activation times
 * are published elsewhere. */
static bool read_period(openair_parser *parser, char *text) {
    const char *from = strsep(&text, "/"), *until = text;
    if (parser->reader->openair_period_count++ >= MAX_PERIOD_COUNT) {
        return OPENAIR_FAIL(parser, PROBLEM_LIMIT_EXCEEDED, "exceeds the limit of %zu AA records.",
                            MAX_PERIOD_COUNT);
    }
    return zone_reader_add_period(parser->reader,
                                  until && strcasecmp(from, "NONE") != 0 ? from : nullptr,
                                  until && strcasecmp(until, "NONE") != 0 ? until : nullptr);
}

static bool read_attribute(openair_parser *parser, int record_letter, char *text) {
    openair_airspace *airspace = &parser->airspace;
    const unsigned bit = 1U << (record_letter - 'A');
    if (strchr("NLH", record_letter) && (airspace->attribute_mask & bit)) {
        return OPENAIR_INVALID(
            parser, "is a second A%c record in the airspace of line %zu; expected AC first.",
            record_letter, airspace->line_number);
    }
    airspace->attribute_mask |= bit;
    if (record_letter == 'N') {
        snprintf(airspace->name, sizeof airspace->name, "%s", text);
    } else if (record_letter == 'Y' && *text) {
        snprintf(airspace->type, sizeof airspace->type, "%s", text);
    } else if (record_letter == 'L' || record_letter == 'H') {
        altitude_spec_add_text(record_letter == 'L' ? &airspace->floor : &airspace->ceiling, text);
    }
    return record_letter != 'A' || read_period(parser, text);
}

/* An altitude with no reference is AMSL in most files, but AGL in some. The more restrictive
 * reference is used. */
static tstar_height resolve_limit(zone_reader *reader, altitude_spec spec, bool is_ceiling) {
    const zone_keys *keys = &reader->options->keys;
    altitude_spec defaults = is_ceiling ? keys->ceiling.defaults : keys->floor.defaults;
    defaults.unit = UNIT_FEET;
    if (!defaults.datum && !spec.datum && spec.number != 0 && !spec.is_invalid) {
        defaults.datum =
            is_ceiling == (reader->kind == TSTAR_ZONE_NO_FLY) ? TSTAR_DATUM_AGL : TSTAR_DATUM_AMSL;
        zone_reader_note_ambiguity(reader, AMBIGUITY_ALTITUDE_REFERENCE);
    }
    return altitude_spec_resolve(spec, defaults, is_ceiling);
}

/* OpenAir has no lines, so files represent a cable as an outline of two points. A third point next
 * to them makes `reader->ring` a polygon. */
static bool widen_cable(zone_reader *reader) {
    const tstar_ring ring = {reader->ring.items, reader->ring.count};
    size_t end_index = 1;
    while (end_index < ring.point_count && vec2_are_equal(ring.points[end_index], ring.points[0])) {
        end_index++;
    }
    if (end_index >= ring.point_count || !ring_is_degenerate(ring) ||
        reader->kind == TSTAR_ZONE_KEEP_IN || reader->options->ignore_points_and_lines) {
        return true;
    }
    const tstar_vec2 normal =
        vec2_normalize(vec2_rotate_left(vec2_sub(ring.points[end_index], ring.points[0])));
    const tstar_vec2 third_point = vec2_add_scaled(ring.points[end_index], normal, CABLE_WIDTH_DEG);
    zone_reader_note_ambiguity(reader, AMBIGUITY_CABLE);
    reader->ring.count = end_index + 1;
    return ARRAY_PUSH(&reader->ring, third_point) || PROBLEM_FAIL_MEMORY(reader->problem);
}

static bool add_outline(openair_parser *parser) {
    zone_reader *reader = parser->reader;
    reader->ring.count = 0;
    for (size_t i = 0; i < parser->steps.count; i++) {
        if (parser->steps.items[i].kind != TSTAR_OUTLINE_POINT) {
            tstar_error error;
            const tstar_status status = tstar_zone_list_add_outline(
                reader->list, parser->steps.items, parser->steps.count, &error);
            return problem_check_status(status, &error, reader->problem);
        }
        if (!ARRAY_PUSH(&reader->ring, parser->steps.items[i].from)) {
            return PROBLEM_FAIL_MEMORY(reader->problem);
        }
    }
    return widen_cable(reader) &&
           zone_reader_add_ring(reader, (tstar_ring){reader->ring.items, reader->ring.count}, 0, 1,
                                parser->file);
}

static bool add_shapes(openair_parser *parser) {
    bool ok = !parser->steps.count || add_outline(parser);
    for (size_t i = 0; ok && i < parser->circles.count; i++) {
        const openair_circle circle = parser->circles.items[i];
        ok = zones_add_circle(parser->reader->list, circle.center, circle.radius_m,
                              parser->reader->problem);
    }
    return ok;
}

static bool end_airspace(openair_parser *parser) {
    zone_reader *reader = parser->reader;
    openair_airspace *airspace = &parser->airspace;
    if (!airspace->line_number) {
        return true;
    }
    if (!*airspace->name) {
        snprintf(airspace->name, sizeof airspace->name, "airspace at line %zu",
                 airspace->line_number);
    }
    if (!zone_reader_begin(reader, airspace->name)) {
        return false;
    }
    zone_reader_set_type(reader, airspace->type);
    reader->altitude_limits = zone_limits_create(resolve_limit(reader, airspace->floor, false),
                                                 resolve_limit(reader, airspace->ceiling, true));
    const bool ok =
        zone_reader_apply_rules(reader, false) &&
        (!reader->passes_filter || !zone_reader_apply_limits(reader) || add_shapes(parser)) &&
        zone_reader_end(reader, parser->file);
    *airspace = (openair_airspace){};
    parser->steps.count = parser->circles.count = 0;
    return ok;
}

static void strip_comment(char *text) {
    size_t length = strcspn(text, "*");
    while (length && isblank((unsigned char)text[length - 1])) {
        length--;
    }
    text[length] = '\0';
}

static bool read_record(openair_parser *parser, char *record) {
    const int letter_1 = toupper((unsigned char)record[0]);
    const int letter_2 = isalpha((unsigned char)record[1]) ? toupper((unsigned char)record[1]) : 0;
    const bool has_two_letters = letter_2 && !isalpha((unsigned char)record[2]);
    char *text = record + 1 + (letter_1 != 'V' && letter_2);
    text += strspn(text, " \t");

    if (letter_1 != 'A' || letter_2 != 'N') {
        strip_comment(text);
    }
    if (has_two_letters &&
        ((letter_1 == 'A' && letter_2 == 'C') || (letter_1 == 'T' && strchr("OC", letter_2)))) {
        const bool ok = end_airspace(parser);
        parser->is_in_terrain = letter_1 == 'T';
        parser->airspace.line_number = parser->is_in_terrain ? 0 : parser->line_number;
        snprintf(parser->airspace.type, sizeof parser->airspace.type, "%s", text);
        return ok;
    }
    if (has_two_letters && ((letter_1 == 'S' && strchr("PB", letter_2)) ||
                            (letter_1 == 'D' && parser->is_in_terrain))) {
        return true; /* pens, brushes and terrain shapes */
    }
    if (letter_1 == 'V' && (!letter_2 || has_two_letters)) {
        return read_variable(parser, text);
    }
    if (!has_two_letters || (letter_1 != 'A' && letter_1 != 'D')) {
        return OPENAIR_INVALID(
            parser, "starts with \"%.20s\"; expected a record, or * for a comment.", record);
    }
    if (!parser->airspace.line_number) {
        return OPENAIR_INVALID(parser, "has %c%c outside any airspace; expected AC first.",
                               letter_1, letter_2);
    }
    return letter_1 == 'A' ? read_attribute(parser, letter_2, text)
                           : read_geometry(parser, letter_2, text);
}

static bool read_line(openair_parser *parser, text_span line) {
    /* Concatenated files have a byte order mark each. */
    line = text_skip_bytes(line, utf8_get_bom_size(line.data, line.size));
    if (!line.size || is_char_in_set(line.data[0], "*#")) {
        return true;
    }
    if (line.size > MAX_RECORD_LENGTH) {
        return OPENAIR_FAIL(parser, PROBLEM_LIMIT_EXCEEDED,
                            "has %zu bytes; expected one record of at most %zu.", line.size,
                            MAX_RECORD_LENGTH);
    }
    /* Text copied from a web page has no-break spaces. */
    char *record = memset(parser->record, 0, sizeof parser->record);
    for (size_t i = 0, length = 0; i < line.size; i++) {
        const bool is_no_break_space =
            i + 1 < line.size && memcmp(line.data + i, "\xC2\xA0", 2) == 0;
        record[length++] = (char)(is_no_break_space ? ' ' : line.data[i]);
        i += is_no_break_space;
    }
    char *start = record + strspn(record, " \t");
    return !*start || read_record(parser, start);
}

bool openair_read_zones(zone_reader *reader, text_span text, const api_field *file) {
    openair_parser parser = {.reader = reader, .file = file};
    line_iterator lines = line_iterator_create(text.data, text.size);
    bool ok = true;
    reader->list->geographic = true;
    for (text_span line; ok && text_read_line(&lines, &line);) {
        parser.line_number = lines.line_number;
        ok = read_line(&parser, line);
    }
    ok = ok && end_airspace(&parser);
    ARRAY_FREE(&parser.steps);
    ARRAY_FREE(&parser.circles);
    return ok;
}
