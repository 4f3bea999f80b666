#include "api/formats/geotiff/internal.h"

#include <pthread.h>
#include <stdio.h>
#include <xtiffio.h>

/* Slightly more than the largest block of doubles. */
constexpr tmsize_t MAX_ALLOCATION_BYTES = 40 << 20;

static tmsize_t read_bytes(thandle_t handle, void *bytes, tmsize_t size) {
    tiff_stream *stream = handle;
    if (stream->position >= stream->file->size || size <= 0) {
        return 0;
    }
    const size_t remaining_bytes = stream->file->size - stream->position;
    const size_t count = (size_t)size < remaining_bytes ? (size_t)size : remaining_bytes;
    memcpy(bytes, stream->file->data + stream->position, count);
    stream->position += count;
    return (tmsize_t)count;
}

static tmsize_t reject_write(thandle_t, void *, tmsize_t) {
    return -1;
}

static toff_t get_stream_size(thandle_t handle) {
    return ((const tiff_stream *)handle)->file->size;
}

static toff_t seek_position(thandle_t handle, toff_t offset, int whence) {
    tiff_stream *stream = handle;
    const size_t base = whence == SEEK_END   ? get_stream_size(handle)
                        : whence == SEEK_CUR ? stream->position
                                             : 0;
    stream->position = base + offset;
    return stream->position;
}

static int ignore_close(thandle_t) {
    return 0;
}

/* libtiff does not write to the mapping, and needs no callback to unmap it. */
static int map_bytes(thandle_t handle, void **bytes, toff_t *size) {
    *bytes = (void *)((const tiff_stream *)handle)->file->data;
    *size = get_stream_size(handle);
    return 1;
}

[[gnu::format(printf, 4, 0)]] static int record_error(TIFF *, void *context, const char *,
                                                      const char *format, va_list arguments) {
    tiff_stream *stream = context;
    if (!stream->first_error[0]) {
        vsnprintf(stream->first_error, sizeof stream->first_error, format, arguments);
    }
    return 1;
}

/* libtiff only warns when it drops an unreadable tag. That is an error here, because the tag may
 * specify the no-data value or the unit. */
[[gnu::format(printf, 4, 0)]] static int record_warning(TIFF *tiff, void *context,
                                                        const char *module, const char *format,
                                                        va_list arguments) {
    const bool is_error = strstr(format, "; tag ignored") || strstr(format, "IO error");
    return is_error ? record_error(tiff, context, module, format, arguments) : 1;
}

bool tiff_stream_report_corruption(const tiff_stream *stream, api_problem *problem) {
    return PROBLEM_INVALID(problem, "The TIFF is corrupt or truncated (%s).",
                           stream->first_error[0] ? stream->first_error : "it cannot be decoded");
}

TIFF *tiff_stream_open(tiff_stream *stream, api_problem *problem) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, XTIFFInitialize); /* registers the GeoTIFF tags */
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options) {
        (void)PROBLEM_FAIL_MEMORY(problem);
        return nullptr;
    }
    TIFFOpenOptionsSetMaxSingleMemAlloc(options, MAX_ALLOCATION_BYTES);
    TIFFOpenOptionsSetErrorHandlerExtR(options, record_error, stream);
    TIFFOpenOptionsSetWarningHandlerExtR(options, record_warning, stream);
    TIFF *tiff = TIFFClientOpenExt("terrain", "r", stream, read_bytes, reject_write, seek_position,
                                   ignore_close, get_stream_size, map_bytes, nullptr, options);
    TIFFOpenOptionsFree(options);
    if (tiff && !stream->first_error[0]) {
        return tiff;
    }
    tiff_stream_report_corruption(stream, problem);
    if (tiff) {
        TIFFClose(tiff);
    }
    return nullptr;
}
