#include "api/base/file_kind.h"

#include <ctype.h>

#include "api/base/text.h"
#include "service/base/array.h"

#define ZONES_HINT "Pass it as map.no_fly or map.keep_in (--no-fly or --fence)."
#define OGR2OGR_HINT "Convert it with GDAL: ogr2ogr -f GeoJSON -t_srs EPSG:4326 zones.geojson "
#define ARCHIVE_HINT "Extract it, and pass the extracted file."

static const struct {
    const char *name, *hint;
} KIND_DESCRIPTIONS[] = {
    [FILE_EMPTY] = {"empty", "Check the file's path, and that it was saved."},
    [FILE_MARKDOWN] = {"a Markdown code block", "Remove the enclosing lines of backticks."},
    [FILE_KML] = {"KML", ZONES_HINT},
    [FILE_KMZ] = {"a KMZ file", ZONES_HINT " In JSON, write it as {\"base64\": \"...\"}."},
    [FILE_OPENAIR] = {"an OpenAir file", ZONES_HINT},
    [FILE_WPL] = {"a QGC WPL file",
                  "Pass it as `mission` to /v1/missions or, if it is a fence, as map.keep_in."},
    [FILE_MOVING_AI] = {"a Moving AI grid", "Pass its text as map.text."},
    [FILE_RALLY] = {"a file of rally points",
                    "Rally points are checked when they are saved in the mission's .plan."},
    [FILE_PARAMETERS] = {"an autopilot's parameter file", "Pass its text as `parameters`."},
    [FILE_TERRAIN] = {"a raster, such as terrain", "Send terrain to POST /v1/terrain (--terrain)."},
    [FILE_SHAPEFILE] = {"a shapefile",
                        OGR2OGR_HINT "zones.shp (extracted, with its .shx, .dbf and .prj files)"},
    [FILE_GEOPACKAGE] = {"a GeoPackage or another SQLite database", OGR2OGR_HINT "zones.gpkg"},
    [FILE_GPX] = {"GPX, which contains points and tracks",
                  "Pass a route's points as `via`, or convert them to a mission in a ground "
                  "station. Zones are polygons in KML or GeoJSON."},
    [FILE_AIXM] = {"AIXM", "Download the same airspace as OpenAir, KML or GeoJSON, which most "
                           "publishers and OpenAIP provide."},
    [FILE_WKT] = {"well-known text (WKT)",
                  "Put it in a CSV file, quoted, in a column named WKT. Then convert that with "
                  "GDAL: ogr2ogr -f GeoJSON zones.geojson zones.csv"},
    [FILE_GRIB] = {"a GRIB weather file",
                   "A plan has one uniform wind. Sample it at the route's position and altitude, "
                   "as with gdallocationinfo -wgs84 FILE LON LAT, and pass it as `wind`."},
    [FILE_HTML] = {"a web page", "Download the file itself, and not the page that displays it."},
    [FILE_XML] = {"XML with an unsupported root element",
                  "If it contains zones, as GML does: " OGR2OGR_HINT "zones.gml"},
    [FILE_PDF] = {"a PDF document", "Download its zones as OpenAir, KML or GeoJSON."},
    [FILE_ZIP] = {"a zip archive that contains no KML file", ARCHIVE_HINT},
    [FILE_GZIP] = {"a gzip file", ARCHIVE_HINT},
};

typedef struct signature {
    const char *text;
    size_t size;
    file_kind kind;
} signature;

#define SIGNATURE(text, kind) {text, sizeof(text) - 1, kind}

static const signature BINARY_PREFIXES[] = {
    SIGNATURE("PK\3\4", FILE_ZIP),
    SIGNATURE("\x1F\x8B", FILE_GZIP),
    SIGNATURE("\0\0\x27\x0A\0\0\0\0", FILE_SHAPEFILE),
    SIGNATURE("SQLite format 3", FILE_GEOPACKAGE),
    SIGNATURE("GRIB", FILE_GRIB),
    SIGNATURE("%PDF-", FILE_PDF),
    SIGNATURE("II*\0", FILE_TERRAIN),
    SIGNATURE("II+\0", FILE_TERRAIN),
    SIGNATURE("MM\0*", FILE_TERRAIN),
    SIGNATURE("MM\0+", FILE_TERRAIN),
};

/* A zip archive stores entry names uncompressed. */
static const signature ZIP_ENTRY_EXTENSIONS[] = {
    SIGNATURE(".shp", FILE_SHAPEFILE), SIGNATURE(".gpkg", FILE_GEOPACKAGE),
    SIGNATURE(".kml", FILE_KMZ),       SIGNATURE(".KML", FILE_KMZ),
    SIGNATURE(".hgt", FILE_TERRAIN),   SIGNATURE(".tif", FILE_TERRAIN),
};

/* TEXT_PREFIXES and XML_ROOTS are case-insensitive. */
static const signature TEXT_PREFIXES[] = {
    SIGNATURE("{", FILE_JSON),        SIGNATURE("[", FILE_JSON),
    SIGNATURE("```", FILE_MARKDOWN),  SIGNATURE("~~~", FILE_MARKDOWN),
    SIGNATURE("QGC WPL", FILE_WPL),   SIGNATURE("type octile", FILE_MOVING_AI),
    SIGNATURE("RALLY\t", FILE_RALLY), SIGNATURE("RALLY ", FILE_RALLY),
    SIGNATURE("POLYGON(", FILE_WKT),  SIGNATURE("POLYGON (", FILE_WKT),
    SIGNATURE("POLYGON Z", FILE_WKT), SIGNATURE("MULTIPOLYGON", FILE_WKT),
    SIGNATURE("SRID=", FILE_WKT),     SIGNATURE("<", FILE_XML),
};

/* A fragment copied from a KML file is KML too. */
static const signature XML_ROOTS[] = {
    SIGNATURE("kml", FILE_KML),    SIGNATURE("Document", FILE_KML),
    SIGNATURE("Folder", FILE_KML), SIGNATURE("Placemark", FILE_KML),
    SIGNATURE("gpx", FILE_GPX),    SIGNATURE("AIXM", FILE_AIXM),
    SIGNATURE("OFMX", FILE_AIXM),  SIGNATURE("html", FILE_HTML),
};

static file_kind match_prefix(text_span text, const signature *signatures, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (text_starts_with(text, signatures[i].text)) {
            return signatures[i].kind;
        }
    }
    return FILE_UNKNOWN;
}

/* The result is empty if `delimiter` is absent. */
static text_span skip_past_delimiter(text_span text, const char *delimiter) {
    const char *match = memmem(text.data, text.size, delimiter, strlen(delimiter));
    return text_skip_bytes(text,
                           match ? (size_t)(match - text.data) + strlen(delimiter) : text.size);
}

static file_kind detect_xml_kind(text_span text) {
    text = skip_past_delimiter(text, "<");
    while (text_starts_with(text, "?") || text_starts_with(text, "!")) {
        text = skip_past_delimiter(
            text_starts_with(text, "!--") ? skip_past_delimiter(text, "-->") : text, "<");
    }
    size_t length = 0;
    while (length < text.size && isalnum((unsigned char)text.data[length])) {
        length++;
    }
    if (length < text.size && text.data[length] == ':') {
        text = text_skip_bytes(text, length + 1); /* a namespace prefix */
    }
    const file_kind kind = match_prefix(text, XML_ROOTS, ARRAY_LENGTH(XML_ROOTS));
    return kind == FILE_UNKNOWN ? FILE_XML : kind;
}

/* Matches NAME_LIKE_THIS and a number, optionally after QGroundControl's two ids. */
static bool is_parameter_line(text_span line) {
    char copy[80] = "";
    memcpy(copy, line.data, line.size < sizeof copy ? line.size : sizeof copy - 1);
    const char *name = copy + strspn(copy, "0123456789 \t");
    const size_t length = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
    const char *value = name + length + strspn(name + length, " \t,=-");
    return memchr(name, '_', length) && value > name + length && isdigit((unsigned char)*value);
}

static bool is_openair_record(text_span line, const char *name) {
    return text_starts_with(line, name) && (line.size == 2 || isblank((unsigned char)line.data[2]));
}

static file_kind detect_text_kind(text_span text) {
    line_iterator lines = line_iterator_create(text.data, text.size);
    text_span line;
    if (!text_read_line(&lines, &line)) {
        return FILE_EMPTY;
    }
    while (line.data[0] == '#') {
        if (!text_read_line(&lines, &line)) {
            return FILE_UNKNOWN;
        }
    }
    const file_kind kind = match_prefix(line, TEXT_PREFIXES, ARRAY_LENGTH(TEXT_PREFIXES));
    if (kind != FILE_UNKNOWN) {
        return kind == FILE_XML ? detect_xml_kind(text) : kind;
    }
    if (is_parameter_line(line)) {
        return FILE_PARAMETERS;
    }
    do {
        if (is_openair_record(line, "AC") || is_openair_record(line, "DP")) {
            return FILE_OPENAIR;
        }
        if (text_starts_with(line, "```")) {
            return FILE_MARKDOWN;
        }
    } while (text_read_line(&lines, &line));
    return FILE_UNKNOWN;
}

static file_kind detect_zip_kind(const char *data, size_t size) {
    const size_t tail_size = size < 4096 ? size : 4096; /* the central directory is at the end */
    for (size_t i = 0; i < ARRAY_LENGTH(ZIP_ENTRY_EXTENSIONS); i++) {
        const signature *extension = &ZIP_ENTRY_EXTENSIONS[i];
        if (memmem(data + size - tail_size, tail_size, extension->text, extension->size)) {
            return extension->kind;
        }
    }
    return FILE_ZIP;
}

file_kind file_kind_detect(const char *data, size_t size) {
    for (size_t i = 0; i < ARRAY_LENGTH(BINARY_PREFIXES); i++) {
        const signature *prefix = &BINARY_PREFIXES[i];
        if (size >= prefix->size && memcmp(data, prefix->text, prefix->size) == 0) {
            return prefix->kind == FILE_ZIP ? detect_zip_kind(data, size) : prefix->kind;
        }
    }
    api_text text;
    file_kind kind = FILE_UNKNOWN;
    if (text_decode(data, size, &text, &(api_problem){})) {
        kind = detect_text_kind((text_span){text.data, text.size});
        text_free(&text);
    }
    /* An SRTM tile has no header, but one of two sizes. */
    const bool has_srtm_size = size == (size_t)2 * 1201 * 1201 || size == (size_t)2 * 3601 * 3601;
    return kind == FILE_UNKNOWN && has_srtm_size ? FILE_TERRAIN : kind;
}

bool file_kind_describe_mismatch(file_kind kind, const char *expected, api_problem *problem) {
    if (KIND_DESCRIPTIONS[kind].name) {
        problem_describe(problem, PROBLEM_INVALID_REQUEST, "The input is %s; expected %s. %s",
                         KIND_DESCRIPTIONS[kind].name, expected, KIND_DESCRIPTIONS[kind].hint);
    }
    return KIND_DESCRIPTIONS[kind].name != nullptr;
}
