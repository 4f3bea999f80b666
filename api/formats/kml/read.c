/* The expat handlers, which fill in one kml_placemark at a time. Elements are matched by local
 * name, because namespaces and prefixes vary between files. */
#include "api/formats/kml/read.h"

#include <expat.h>
#include <stdio.h>

constexpr size_t MAX_NESTING_DEPTH = 128;
constexpr size_t MAX_ELEMENT_COUNT = 2'000'000;   /* real files have 30 or more bytes per element */
constexpr size_t MAX_PROPERTY_COUNT = 256;        /* of one Placemark's ExtendedData */
constexpr size_t MAX_PROPERTY_BYTES = 1024;       /* limits, times and radii are shorter */
constexpr size_t CHUNK_BYTES = MEBIBYTE;          /* expat rescans an incomplete token per chunk */
constexpr size_t MAX_EXPAT_BYTES = 32 * MEBIBYTE; /* a real file needs a few times CHUNK_BYTES */

#define XML_WHITESPACE " \t\r\n"

typedef struct kml_parser {
    zone_reader *reader;
    const api_field *file;
    XML_Parser xml;
    bool has_failed;
    kml_element stack[MAX_NESTING_DEPTH];
    size_t depth, element_count;
    api_buffer text;
    kml_placemark placemark; /* its `properties` are nullptr outside a Placemark */
    char property_name[ZONE_NAME_BYTES];

    /* The current Polygon. */
    size_t first_ring; /* an index into `placemark.geometries` */
    tstar_datum datum;
    bool is_extruded;
} kml_parser;

/* expat retains every distinct name, so a small file can cause large allocations. Its
 * allocator has no context parameter. */
static thread_local size_t expat_budget_bytes;

static void *reallocate_within_budget(void *memory, size_t size) {
    expat_budget_bytes = size < expat_budget_bytes ? expat_budget_bytes - size : 0;
    return expat_budget_bytes ? realloc(memory, size) : nullptr;
}

static void *allocate_within_budget(size_t size) {
    return reallocate_within_budget(nullptr, size);
}

static size_t get_max_expat_bytes(const api_limits *limits) {
    return limits->parsed_bytes < MAX_EXPAT_BYTES ? limits->parsed_bytes : MAX_EXPAT_BYTES;
}

#define KML_FAIL(parser, kind, format, ...)                                                        \
    PROBLEM_FAIL((parser)->reader->problem, (kind), "Line %zu of the KML " format,                 \
                 (size_t)XML_GetCurrentLineNumber((parser)->xml) __VA_OPT__(, ) __VA_ARGS__)
#define KML_INVALID(parser, ...) KML_FAIL(parser, PROBLEM_INVALID_REQUEST, __VA_ARGS__)

/* Level 0 is the current element. */
static kml_element get_ancestor(const kml_parser *parser, size_t level) {
    return level < parser->depth ? parser->stack[parser->depth - 1 - level] : KML_OTHER;
}

/* Parses "lon,lat" or "lon,lat,alt". Returns the text after it, or nullptr. */
static const char *parse_tuple(const char *text, double numbers[static 3]) {
    for (int count = 1; count <= 3; count++) {
        char *end;
        numbers[count - 1] = strtod(text, &end);
        if (end == text || !(fabs(numbers[count - 1]) <= 1e12)) {
            return nullptr;
        }
        text = skip_characters(end, XML_WHITESPACE);
        if (*text != ',') {
            return count > 1 && (text > end || !*text) ? text : nullptr;
        }
        text++;
    }
    return nullptr;
}

static bool read_geometry(kml_parser *parser, kml_element kind, const char *text) {
    const zone_reader *reader = parser->reader;
    kml_placemark *placemark = &parser->placemark;
    kml_geometry geometry = {kind, placemark->points.count, .ring_count = 1,
                             .min_altitude = INFINITY, .max_altitude = -INFINITY};
    for (const char *tuple_end; *text; text = tuple_end, geometry.point_count++) {
        double numbers[3] = {};
        tuple_end = parse_tuple(text, numbers);
        if (!tuple_end) {
            return KML_INVALID(parser,
                               "ends coordinates that contain \"%.40s\"; expected "
                               "longitude,latitude or longitude,latitude,altitude, with decimal "
                               "points, and spaces between positions.",
                               text);
        }
        const tstar_vec2 point = {numbers[0], numbers[1]};
        if (!ZONES_STAGE_ITEM(reader->list, &placemark->points, point, reader->problem)) {
            return false;
        }
        geometry.min_altitude = fmin(geometry.min_altitude, numbers[2]);
        geometry.max_altitude = fmax(geometry.max_altitude, numbers[2]);
    }
    return ZONES_STAGE_ITEM(reader->list, &placemark->geometries, geometry, reader->problem);
}

static bool begin_polygon(kml_parser *parser) {
    for (size_t level = 1; level < parser->depth; level++) {
        if (get_ancestor(parser, level) == KML_POLYGON) {
            return KML_INVALID(parser, "has a Polygon inside another; expected a MultiGeometry.");
        }
    }
    parser->first_ring = parser->placemark.geometries.count;
    parser->datum = TSTAR_DATUM_NONE;
    parser->is_extruded = false;
    return true;
}

/* Moves the outline before the holes, and stores the Polygon's attributes in it. */
static bool end_polygon(kml_parser *parser) {
    const size_t ring_count = parser->placemark.geometries.count - parser->first_ring;
    size_t outline_count = 0;
    for (size_t i = 0; i < ring_count; i++) {
        kml_geometry *rings = parser->placemark.geometries.items + parser->first_ring;
        if (rings[i].kind != KML_INNER_BOUNDARY) {
            kml_geometry outline = rings[i];
            outline.kind = KML_POLYGON;
            outline.ring_count = ring_count;
            outline.datum = parser->datum;
            outline.is_extruded = parser->is_extruded;
            rings[i] = rings[0];
            rings[0] = outline;
            outline_count++;
        }
    }
    return outline_count == 1 || ring_count == 0 ||
           KML_INVALID(parser, "ends a Polygon with %zu outer boundaries; expected 1.",
                       outline_count);
}

static bool begin_placemark(kml_parser *parser) {
    kml_placemark *placemark = &parser->placemark;
    if (placemark->properties) {
        return KML_INVALID(parser, "has a Placemark inside another; expected </Placemark> first.");
    }
    placemark->line_number = XML_GetCurrentLineNumber(parser->xml);
    placemark->name[0] = '\0';
    placemark->points.count = placemark->geometries.count = 0;
    placemark->properties = json_object();
    return placemark->properties || PROBLEM_FAIL_MEMORY(parser->reader->problem);
}

static bool end_placemark(kml_parser *parser) {
    kml_placemark *placemark = &parser->placemark;
    if (!*placemark->name) {
        snprintf(placemark->name, sizeof placemark->name, "Placemark at line %zu",
                 placemark->line_number);
    }
    const bool ok = kml_add_placemark(parser->reader, placemark, parser->file);
    json_decref(placemark->properties);
    placemark->properties = nullptr;
    return ok;
}

static bool begin_element(kml_parser *parser, kml_element kind, const char **attributes) {
    if (parser->depth == MAX_NESTING_DEPTH || ++parser->element_count > MAX_ELEMENT_COUNT) {
        return KML_FAIL(parser, PROBLEM_LIMIT_EXCEEDED,
                        "exceeds the limit of %zu elements, nested at most %zu deep.",
                        MAX_ELEMENT_COUNT, MAX_NESTING_DEPTH);
    }
    if (get_ancestor(parser, 0) == KML_COORDINATES) {
        return KML_INVALID(parser, "has an element inside coordinates; expected only text.");
    }
    parser->stack[parser->depth++] = kind;
    parser->text.size = kind >= KML_NAME ? 0 : parser->text.size;
    const bool is_in_placemark = parser->placemark.properties != nullptr;
    if (!is_in_placemark &&
        (kind == KML_POLYGON || kind == KML_LINEAR_RING || kind == KML_LINE_STRING)) {
        return KML_INVALID(parser, "has a %s outside any Placemark; expected it inside one.",
                           KML_ELEMENT_NAMES[kind]);
    }
    switch (kind) {
    case KML_NETWORK_LINK:
        return KML_INVALID(parser, "has a NetworkLink. Links are not followed, so its zones would "
                                   "be missed. Pass the linked file, and remove the link.");
    case KML_PLACEMARK:
        return begin_placemark(parser);
    case KML_POLYGON:
        return begin_polygon(parser);
    case KML_TRACK:
    case KML_MODEL:
        return !is_in_placemark || read_geometry(parser, kind, "");
    case KML_DATA:
    case KML_SIMPLE_DATA:
        while (*attributes && strcmp(*attributes, "name") != 0) {
            attributes += 2;
        }
        snprintf(parser->property_name, ZONE_NAME_BYTES, "%s", *attributes ? attributes[1] : "");
        return true;
    default:
        return true;
    }
}

static bool add_property(kml_parser *parser, const char *text) {
    json_t *properties = parser->placemark.properties;
    if (json_object_size(properties) >= MAX_PROPERTY_COUNT) {
        return KML_FAIL(parser, PROBLEM_LIMIT_EXCEEDED,
                        "exceeds the limit of %zu ExtendedData values in one Placemark.",
                        MAX_PROPERTY_COUNT);
    }
    json_t *value = json_stringn_nocheck(text, strnlen(text, MAX_PROPERTY_BYTES));
    return json_object_set_new_nocheck(properties, parser->property_name, value) == 0 ||
           PROBLEM_FAIL_MEMORY(parser->reader->problem);
}

static bool end_text_element(kml_parser *parser, kml_element kind) {
    api_buffer *buffer = &parser->text;
    while (buffer->size && is_char_in_set(buffer->data[buffer->size - 1], XML_WHITESPACE)) {
        buffer->size--;
    }
    const char *text = buffer_get_string(buffer);
    if (!text) {
        return PROBLEM_FAIL_MEMORY(parser->reader->problem);
    }
    text = skip_characters(text, XML_WHITESPACE);
    const kml_element parent = get_ancestor(parser, 1);
    if (kind == KML_NAME && parent == KML_PLACEMARK) {
        snprintf(parser->placemark.name, sizeof parser->placemark.name, "%s", text);
    } else if (kind == KML_EXTRUDE && parent == KML_POLYGON) {
        parser->is_extruded = strcmp(text, "1") == 0 || strcasecmp(text, "true") == 0;
    } else if (kind == KML_ALTITUDE_MODE && parent == KML_POLYGON) {
        parser->datum = strcasecmp(text, "absolute") == 0           ? TSTAR_DATUM_AMSL
                        : strcasecmp(text, "relativeToGround") == 0 ? TSTAR_DATUM_AGL
                                                                    : TSTAR_DATUM_NONE;
    } else if (kind == KML_SIMPLE_DATA || (kind == KML_VALUE && parent == KML_DATA)) {
        return add_property(parser, text);
    } else if (kind == KML_COORDINATES && *text) {
        const kml_element ring_kind =
            get_ancestor(parser, 2) == KML_INNER_BOUNDARY ? KML_INNER_BOUNDARY : KML_POLYGON;
        const bool is_ring = parent != KML_POINT && parent != KML_LINE_STRING;
        return read_geometry(parser, is_ring ? ring_kind : parent, text);
    }
    return true;
}

static bool end_element(kml_parser *parser, kml_element kind) {
    if (kind >= KML_NAME) {
        return !parser->placemark.properties || end_text_element(parser, kind);
    }
    return kind == KML_POLYGON ? end_polygon(parser)
                               : kind != KML_PLACEMARK || end_placemark(parser);
}

/* expat may still call handlers after XML_StopParser. */
static void stop_parser(kml_parser *parser) {
    parser->has_failed = true;
    XML_StopParser(parser->xml, XML_FALSE);
}

static kml_element element_from_name(const char *name) {
    const char *colon = strrchr(name, ':');
    name = colon ? colon + 1 : name;
    for (kml_element kind = KML_OTHER + 1; kind < KML_ELEMENT_COUNT; kind++) {
        const char *candidate = KML_ELEMENT_NAMES[kind];
        if ((*name | ' ') == (*candidate | ' ') && strcasecmp(name, candidate) == 0) {
            return kind;
        }
    }
    return KML_OTHER;
}

static void handle_start_tag(void *context, const char *name, const char **attributes) {
    kml_parser *parser = context;
    if (!parser->has_failed && !begin_element(parser, element_from_name(name), attributes)) {
        stop_parser(parser);
    }
}

static void handle_text(void *context, const char *text, int size) {
    kml_parser *parser = context;
    if (parser->placemark.properties && get_ancestor(parser, 0) >= KML_NAME) {
        buffer_append(&parser->text, text, (size_t)size);
    }
}

static void handle_end_tag(void *context, const char *) {
    kml_parser *parser = context;
    if (!parser->has_failed && end_element(parser, get_ancestor(parser, 0))) {
        parser->depth--;
    } else if (!parser->has_failed) {
        stop_parser(parser);
    }
}

static void handle_doctype(void *context, const char *, const char *, const char *, int) {
    kml_parser *parser = context;
    (void)KML_INVALID(parser, "has a DOCTYPE; expected none, because entities are not expanded.");
    stop_parser(parser);
}

static bool report_expat_error(const kml_parser *parser) {
    const zone_reader *reader = parser->reader;
    const enum XML_Error code = parser->xml ? XML_GetErrorCode(parser->xml) : XML_ERROR_NO_MEMORY;
    if (code != XML_ERROR_NO_MEMORY) {
        return KML_INVALID(parser, "is not well-formed XML: %s. %s", XML_ErrorString(code),
                           code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN
                               ? "The file may be truncated."
                               : "In text, write & as &amp; and < as &lt;.");
    }
    return expat_budget_bytes ? PROBLEM_FAIL_MEMORY(reader->problem)
                              : PROBLEM_FAIL(reader->problem, PROBLEM_LIMIT_EXCEEDED,
                                             "Parsing the KML exceeds the memory limit of %zu "
                                             "bytes. Remove the elements that are not zones.",
                                             get_max_expat_bytes(reader->limits));
}

static bool parse_xml(kml_parser *parser, text_span text) {
    XML_SetUserData(parser->xml, parser);
    XML_SetElementHandler(parser->xml, handle_start_tag, handle_end_tag);
    XML_SetCharacterDataHandler(parser->xml, handle_text);
    XML_SetStartDoctypeDeclHandler(parser->xml, handle_doctype);
    /* XML allows nothing before its declaration, but editors add blank lines and DOS adds 0x1A. */
    text = text_trim(text, XML_WHITESPACE "\v\f\x1A");
    const char *start = memchr(text.data, '<', text.size);
    for (size_t offset = start ? (size_t)(start - text.data) : 0; offset < text.size;
         offset += CHUNK_BYTES) {
        const bool is_last = text.size - offset <= CHUNK_BYTES;
        const int size = (int)(is_last ? text.size - offset : CHUNK_BYTES);
        if (XML_Parse(parser->xml, text.data + offset, size, is_last) != XML_STATUS_OK) {
            return !parser->has_failed && report_expat_error(parser);
        }
    }
    return true;
}

bool kml_read_zones(zone_reader *reader, text_span text, const api_field *file) {
    static const XML_Memory_Handling_Suite ALLOCATOR = {allocate_within_budget,
                                                        reallocate_within_budget, free};
    expat_budget_bytes = get_max_expat_bytes(reader->limits);
    /* `text` is already decoded, so "UTF-8" overrides the encoding in its declaration. */
    kml_parser parser = {
        .reader = reader, .file = file, .xml = XML_ParserCreate_MM("UTF-8", &ALLOCATOR, nullptr)};
    const size_t initial_zone_number = reader->zone_number;
    reader->list->geographic = true;
    const bool ok = parser.xml ? parse_xml(&parser, text) : report_expat_error(&parser);
    XML_ParserFree(parser.xml);
    buffer_free(&parser.text);
    json_decref(parser.placemark.properties);
    ARRAY_FREE(&parser.placemark.points);
    ARRAY_FREE(&parser.placemark.geometries);
    return ok &&
           (reader->zone_number > initial_zone_number ||
            PROBLEM_INVALID(reader->problem,
                            "The KML has no Placemark; expected at least one. A GroundOverlay "
                            "is not read."));
}
