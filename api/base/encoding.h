/* Conversion of input text to UTF-8, with uchardet and iconv. */
#pragma once

#include "api/base/problem.h"

typedef struct api_text {
    const char *data; /* not NUL-terminated */
    size_t size;
    char *allocation; /* nullptr if `data` points into the input */
} api_text;

/* Converts UTF-16 and UTF-32 to UTF-8, and removes the byte order mark. 8-bit input is neither
 * copied nor validated, so `bytes` must outlive `text`. On failure there is nothing to free. */
[[nodiscard]] bool text_decode(const char *bytes, size_t size, api_text *text,
                               api_problem *problem);

/* Like text_decode, but `text` is always valid NUL-free UTF-8: other 8-bit input is converted from
 * Windows-1252, and input that contains NUL is rejected. */
[[nodiscard]] bool text_decode_file(const char *bytes, size_t size, api_text *text,
                                    api_problem *problem);
void text_free(api_text *text);

/* Whether `data` is valid as the value of a JSON string. */
bool text_is_nul_free_utf8(const char *data, size_t size);

/* The number of bytes of byte order marks at the start of `data`. */
size_t utf8_get_bom_size(const char *data, size_t size);
