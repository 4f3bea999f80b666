#include "api/http/settings.h"

#include <errno.h>
#include <stdio.h>

constexpr size_t MAX_FILE_BYTES = MEBIBYTE;

bool settings_reject(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("tstar: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return false;
}

/* Returns an error message, or nullptr. */
static const char *read_text(FILE *file, char *text) {
    const size_t size = fread(text, 1, MAX_FILE_BYTES + 1, file);
    if (ferror(file)) {
        return strerror(errno);
    }
    if (size > MAX_FILE_BYTES) {
        return "it exceeds 1 MB";
    }
    return memchr(text, '\0', size) ? "it is binary or UTF-16; save it as plain text" : nullptr;
}

char *settings_read_file(const char *flag, const char *path) {
    FILE *file = fopen(path, "re");
    char *text = file ? calloc(MAX_FILE_BYTES + 1, 1) : nullptr;
    const char *error = text ? read_text(file, text) : strerror(errno);
    if (file) {
        fclose(file);
    }
    if (error) {
        settings_reject("%s: cannot read %s: %s", flag, path, error);
        free(text);
        return nullptr;
    }
    return text;
}
