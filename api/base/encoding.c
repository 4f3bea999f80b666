/* The id of a stored map hashes the decoded zone names, so decoding must be deterministic. Only
 * uchardet's identification of UTF-16 and UTF-32 is used. Its guess among 8-bit encodings is
 * statistical, and wrong for most files with few non-ASCII characters, even valid UTF-8. */
#include "api/base/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdckdint.h>
#include <stdlib.h>
#include <uchardet/uchardet.h>

size_t utf8_get_bom_size(const char *data, size_t size) {
    size_t offset = 0;
    while (size - offset >= 3 && memcmp(data + offset, "\xEF\xBB\xBF", 3) == 0) {
        offset += 3;
    }
    return offset;
}

bool text_is_nul_free_utf8(const char *data, size_t size) {
    for (size_t offset = 0, length = 0; offset < size; offset += length) {
        unsigned char sequence[5] = {(unsigned char)data[offset]};
        if (sequence[0] >= 0x80) {
            memcpy(sequence, data + offset, size - offset < 4 ? size - offset : 4);
        }
        length = sequence[0] < 0x80 ? sequence[0] != 0 : utf8_get_sequence_length(sequence);
        if (length == 0) {
            return false;
        }
    }
    return true;
}

/* Replaces `text` with its conversion from `encoding`. */
static bool convert_to_utf8(const char *encoding, api_text *text, api_problem *problem) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return errno == ENOMEM
                   ? PROBLEM_FAIL_MEMORY(problem)
                   : PROBLEM_INVALID(problem,
                                     "The text is %s, which this system cannot convert. "
                                     "Save it as UTF-8.",
                                     encoding);
    }
    size_t capacity = 0; /* an input byte produces at most three output bytes */
    char *output = ckd_mul(&capacity, text->size, 3) ? nullptr : malloc(capacity);
    char *output_end = output, *input = (char *)text->data; /* iconv only reads `input` */
    size_t unread_size = text->size;
    if (output) {
        iconv(converter, &input, &unread_size, &output_end, &capacity);
    }
    iconv_close(converter);
    if (!output) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    if (unread_size) {
        free(output);
        return PROBLEM_INVALID(
            problem,
            "The text starts as %s, but is corrupt or truncated at byte %zu. Save "
            "it as UTF-8.",
            encoding, text->size - unread_size + 1);
    }
    *text = (api_text){output, (size_t)(output_end - output), output};
    return true;
}

/* uchardet requires a byte order mark. Without one, the zero bytes of a first ASCII character
 * identify the encoding (RFC 4627, section 3). Returns nullptr if there are none. */
static const char *get_unmarked_encoding(const char *bytes, size_t size) {
    if (size >= 2 && bytes[0] && !bytes[1]) {
        return size >= 4 && !bytes[2] && !bytes[3] ? "UTF-32LE" : "UTF-16LE";
    }
    if (size >= 2 && !bytes[0]) {
        return bytes[1] ? "UTF-16BE" : size >= 4 && !bytes[2] && bytes[3] ? "UTF-32BE" : nullptr;
    }
    return nullptr;
}

bool text_decode(const char *bytes, size_t size, api_text *text, api_problem *problem) {
    constexpr size_t MAX_BOM_BYTES = 4;
    *text = (api_text){bytes, size, nullptr};
    uchardet_t detector = uchardet_new();
    uchardet_handle_data(detector, bytes, size < MAX_BOM_BYTES ? size : MAX_BOM_BYTES);
    uchardet_data_end(detector);
    const char *encoding = uchardet_get_charset(detector);
    if (strcmp(encoding, "UTF-16") != 0 && strcmp(encoding, "UTF-32") != 0) {
        encoding = get_unmarked_encoding(bytes, size);
    }
    const bool ok = !encoding || convert_to_utf8(encoding, text, problem);
    uchardet_delete(detector);
    const size_t bom_size = utf8_get_bom_size(text->data, text->size);
    text->data += bom_size;
    text->size -= bom_size;
    return ok;
}

bool text_decode_file(const char *bytes, size_t size, api_text *text, api_problem *problem) {
    if (!text_decode(bytes, size, text, problem)) {
        return false;
    }
    if (memchr(text->data, '\0', text->size)) {
        text_free(text);
        return PROBLEM_INVALID(problem,
                               "The file contains a zero byte; expected text. It may be corrupt.");
    }
    /* Windows-1252 has five undefined bytes, and ISO 8859-1 has none. */
    return text_is_nul_free_utf8(text->data, text->size) ||
           convert_to_utf8("WINDOWS-1252", text, problem) ||
           convert_to_utf8("ISO-8859-1", text, problem);
}

void text_free(api_text *text) {
    free(text->allocation);
    *text = (api_text){};
}
