/* The entry points for zone files: they decompress and decode a file, and select its reader. */
#pragma once

#include "api/formats/zones/reader.h"

/* Reads a map's `no_fly` or `keep_in`: a file as JSON, as a string or as {"base64": …}, or an array
 * of those. */
[[nodiscard]] bool zone_files_read(zone_reader *reader, const api_field *field);

/* Reads the bytes of one file. A problem points at or below `file`. */
[[nodiscard]] bool zone_file_read(zone_reader *reader, text_span bytes, const api_field *file);

/* Whether `bytes` are an archive, or a zone file in a format other than JSON. */
bool zone_file_is_recognized(text_span bytes);

/* Whether `value` is a zone, a collection of zones, or an array that starts with one of those. */
bool zone_file_is_json(const json_t *value);

/* Reads GeoJSON, ED-269, ED-318, OpenAIP or a .plan. */
[[nodiscard]] bool zone_json_read(zone_reader *reader, const api_field *field);

/* Parses `text` and calls zone_json_read. A problem has a pointer below `file`. */
[[nodiscard]] zone_text_reader zone_json_read_text;
