#include "service/base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "service/base/array.h"

constexpr size_t MAX_NAME_BYTES = 120;
constexpr size_t MAX_WARNING_BYTES = 640;

static const struct {
    const char *code, *text;
} STATUSES[] = {
#define STATUS_ROW(name, code, text) {code, text},
    TSTAR_STATUS_MAP(STATUS_ROW)
#undef STATUS_ROW
};

static size_t get_status_index(tstar_status status) {
    const size_t index = (size_t)status;
    return index < ARRAY_LENGTH(STATUSES) ? index : TSTAR_INTERNAL_ERROR;
}

const char *tstar_status_code(tstar_status status) {
    return STATUSES[get_status_index(status)].code;
}

const char *tstar_status_text(tstar_status status) {
    return STATUSES[get_status_index(status)].text;
}

int error_get_name_length(const char *name) {
    size_t length = strnlen(name, MAX_NAME_BYTES);
    while (length > 0 && ((unsigned char)name[length] & 0xC0) == 0x80) {
        length--;
    }
    return (int)length;
}

void error_describe(tstar_error *error, tstar_subject subject, size_t index, const char *format,
                    ...) {
    if (!error) {
        return;
    }
    error->subject = subject;
    error->index = index;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->detail, sizeof error->detail, format, arguments);
    va_end(arguments);
}

void tstar_warnings_add(tstar_warnings *warnings, const char *format, ...) {
    if (!warnings) {
        return;
    }
    char message[MAX_WARNING_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    char *copy = strdup(message);
    if (!copy || !ARRAY_PUSH(warnings, copy)) {
        free(copy);
        warnings->incomplete = true;
    }
}

void tstar_warnings_add_all(tstar_warnings *warnings, const tstar_warnings *source) {
    for (size_t i = 0; i < source->count; i++) {
        tstar_warnings_add(warnings, "%s", source->items[i]);
    }
    if (warnings && source->incomplete) {
        warnings->incomplete = true;
    }
}

void tstar_warnings_free(tstar_warnings *warnings) {
    for (size_t i = 0; i < warnings->count; i++) {
        free(warnings->items[i]);
    }
    free((void *)warnings->items);
    *warnings = (tstar_warnings){};
}
