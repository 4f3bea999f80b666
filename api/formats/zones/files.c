#include "api/formats/zones/files.h"

#include <nettle/base64.h>

#include "api/base/archive.h"
#include "api/base/file_kind.h"
#include "api/formats/kml/read.h"
#include "api/formats/openair/read.h"
#include "api/formats/poly/read.h"
#include "api/formats/wpl/read.h"

/* To add a text format, put its reader in api/formats/NAME and add a row here. The first row whose
 * `kind` and `matches` both apply is used. */
static const struct {
    file_kind kind;             /* FILE_UNKNOWN if file_kind_detect has no signature for it */
    bool (*matches)(text_span); /* nullptr if `kind` is sufficient */
    zone_text_reader *read;
} TEXT_FORMATS[] = {
    {FILE_KML, nullptr, kml_read_zones},
    {FILE_OPENAIR, nullptr, openair_read_zones},
    {FILE_WPL, nullptr, wpl_read_zones},
    {FILE_UNKNOWN, wpl_has_header, wpl_read_zones},
    {FILE_UNKNOWN, poly_starts_with_coordinate, poly_read_zones},
};

static zone_text_reader *find_text_reader(file_kind kind, text_span text) {
    for (size_t i = 0; i < ARRAY_LENGTH(TEXT_FORMATS); i++) {
        if (TEXT_FORMATS[i].kind == kind &&
            (!TEXT_FORMATS[i].matches || TEXT_FORMATS[i].matches(text))) {
            return TEXT_FORMATS[i].read;
        }
    }
    return nullptr;
}

bool zone_file_is_recognized(text_span bytes) {
    api_text text;
    if (!text_decode(bytes.data, bytes.size, &text, &(api_problem){})) {
        return false;
    }
    const file_kind kind = file_kind_detect(text.data, text.size);
    const bool is_recognized = kind == FILE_KMZ || kind == FILE_ZIP || kind == FILE_GZIP ||
                               find_text_reader(kind, (text_span){text.data, text.size});
    text_free(&text);
    return is_recognized;
}

static bool read_text_file(zone_reader *reader, text_span text, const api_field *file) {
    const file_kind kind = file_kind_detect(text.data, text.size);
    /* GeoJSON after a comment is also parsed as JSON, so that the error identifies the comment. */
    if (kind == FILE_JSON ||
        (kind == FILE_UNKNOWN && memmem(text.data, text.size, "\"type\"", strlen("\"type\"")))) {
        return zone_json_read_text(reader, text, file);
    }
    zone_text_reader *read_zones = find_text_reader(kind, text);
    if (!read_zones && !file_kind_describe_mismatch(kind, "zones", reader->problem)) {
        read_zones = poly_read_zones; /* it has no signature, and reports the invalid line */
    }
    return (read_zones && read_zones(reader, text, file)) ||
           field_propagate_error(file, reader->problem);
}

static bool read_uncompressed_file(zone_reader *reader, text_span bytes, const api_field *file) {
    api_text text;
    if (!text_decode_file(bytes.data, bytes.size, &text, reader->problem)) {
        file_kind_describe_mismatch(file_kind_detect(bytes.data, bytes.size), "zones",
                                    reader->problem);
        return field_propagate_error(file, reader->problem);
    }
    const bool ok = read_text_file(reader, (text_span){text.data, text.size}, file);
    text_free(&text);
    return ok;
}

static bool is_kml_name(const char *name) {
    return path_has_extension(name, ".kml");
}

/* All archives of a map share one size limit, which bounds the total decompression time. */
static bool extract_archive(zone_reader *reader, text_span bytes, archive_file *entry) {
    api_problem *problem = reader->problem;
    const size_t max_bytes = reader->limits->body_bytes - reader->decompressed_bytes;
    size_t file_count;
    if (!archive_extract(bytes.data, bytes.size, max_bytes, is_kml_name, entry, &file_count,
                         problem)) {
        if (problem->kind == PROBLEM_LIMIT_EXCEEDED && reader->decompressed_bytes) {
            problem_describe(problem, PROBLEM_LIMIT_EXCEEDED,
                             "The map's archives decompress to more than the limit of %zu bytes.",
                             reader->limits->body_bytes);
        }
        return false;
    }
    reader->decompressed_bytes += entry->content.size;
    if (file_count == 0) {
        const file_kind kind = file_kind_detect(bytes.data, bytes.size);
        file_kind_describe_mismatch(kind == FILE_KMZ ? FILE_ZIP : kind, "zones", problem);
        return false;
    }
    return file_count == 1 ||
           PROBLEM_INVALID(problem,
                           "The KMZ has %zu KML files; expected 1, because links are "
                           "not followed. Extract it, and pass each file with zones.",
                           file_count);
}

bool zone_file_read(zone_reader *reader, text_span bytes, const api_field *file) {
    if (!archive_has_signature(bytes.data, bytes.size)) {
        return read_uncompressed_file(reader, bytes, file);
    }
    archive_file entry = {};
    bool ok =
        extract_archive(reader, bytes, &entry) || field_propagate_error(file, reader->problem);
    const text_span content = {entry.content.size ? entry.content.data : "", entry.content.size};
    ok = ok && read_uncompressed_file(reader, content, file);
    buffer_free(&entry.content);
    return ok;
}

static bool read_base64_file(zone_reader *reader, const api_field *file) {
    const api_field field = field_get_member(file, "base64");
    const char *base64_text = "";
    if (!field_check_object(file, FIELD_NAMES("base64"), reader->problem) ||
        !field_read_string(&field, &base64_text, reader->problem)) {
        return false;
    }
    const size_t length = json_string_length(field.value);
    size_t size = BASE64_DECODE_LENGTH(length);
    uint8_t *bytes = malloc(size + 1);
    if (!bytes) {
        return PROBLEM_FAIL_MEMORY(reader->problem);
    }
    struct base64_decode_ctx decoder;
    base64_decode_init(&decoder);
    const bool is_decoded = base64_decode_update(&decoder, &size, bytes, length, base64_text) &&
                            base64_decode_final(&decoder);
    const bool ok = is_decoded
                        ? zone_file_read(reader, (text_span){(char *)bytes, size}, file)
                        : FIELD_UNEXPECTED(&field, reader->problem,
                                           "complete base64: letters, digits, + and /, "
                                           "padded with =, and no prefix such as \"data:\".");
    free(bytes);
    return ok;
}

bool zone_files_read(zone_reader *reader, const api_field *field) {
    if (json_is_array(field->value)) {
        for (size_t i = 0; i < json_array_size(field->value); i++) {
            if (!zone_files_read(reader, FIELD_ITEM(field, i))) {
                return false;
            }
        }
        return true;
    }
    if (json_is_string(field->value)) {
        return read_text_file(reader, text_from_json(field->value), field);
    }
    if (json_object_get(field->value, "base64") && !zone_file_is_json(field->value)) {
        return read_base64_file(reader, field);
    }
    return zone_json_read(reader, field);
}
