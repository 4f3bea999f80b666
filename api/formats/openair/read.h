/* OpenAir airspace, versions 1 and 2. Each line is a record, and AC begins an airspace. */
#pragma once

#include "api/formats/zones/reader.h"

[[nodiscard]] zone_text_reader openair_read_zones;

/* The numbers in OpenAir records. Each function returns the text after its value, or nullptr on
 * failure. A null `text` fails, so calls can be nested. */

/* Parses an unsigned number. Unlike strtod, it stops at the E of "20E". */
const char *openair_parse_number(const char *text, const char *decimal_marks, double *number);

/* Parses a latitude and a longitude, such as "45:40:30N 014:18:20E". */
const char *openair_parse_coordinate(const char *text, tstar_vec2 *coordinate);

/* Parses a comma, followed by `bearing_deg` in [0, 360]. */
const char *openair_parse_bearing(const char *text, double *bearing_deg);
