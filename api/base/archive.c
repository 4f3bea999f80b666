#include "api/base/archive.h"

#include <limits.h>
#include <stdio.h>
#include <strings.h>

#define ZLIB_CONST
#include <minizip/unzip.h>
#include <zlib.h>

/* The size limit is checked after each chunk. Chunks grow with the content. */
constexpr size_t MIN_CHUNK_BYTES = 4 << 10;
constexpr size_t MAX_CHUNK_BYTES = 256 << 10;

/* Bounds the time to scan the directory to milliseconds. Real archives have far fewer entries. */
constexpr size_t MAX_ZIP_ENTRY_COUNT = 10'000;

/* For inflateInit2: the largest window, with a gzip header. */
constexpr int GZIP_WINDOW_BITS = MAX_WBITS + 16;

static bool is_gzip(const char *data, size_t size) {
    return size >= 2 && memcmp(data, "\x1f\x8b", 2) == 0;
}

bool archive_has_signature(const char *data, size_t size) {
    return is_gzip(data, size) || (size >= 4 && memcmp(data, "PK\3\4", 4) == 0);
}

bool path_has_extension(const char *path, const char *extension) {
    const size_t length = strlen(path), extension_length = strlen(extension);
    return length >= extension_length &&
           strcasecmp(path + length - extension_length, extension) == 0;
}

static bool report_size_limit(const char *format_name, size_t max_bytes, api_problem *problem) {
    return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                        "The %s file decompresses to more than the limit of %zu bytes.",
                        format_name, max_bytes);
}

static bool report_corruption(const char *format_name, api_problem *problem) {
    return PROBLEM_INVALID(
        problem, "The %s file is corrupt or truncated. With curl, use --data-binary.", format_name);
}

/* The chunk ends at most one byte after `max_bytes`, which suffices to detect an excess. */
static char *reserve_chunk(api_buffer *content, size_t max_bytes, unsigned *capacity) {
    const size_t remaining_bytes = max_bytes - content->size;
    const size_t chunk_size =
        content->size < MAX_CHUNK_BYTES ? content->size + MIN_CHUNK_BYTES : MAX_CHUNK_BYTES;
    *capacity = (unsigned)(remaining_bytes < chunk_size ? remaining_bytes + 1 : chunk_size);
    return buffer_reserve(content, *capacity);
}

static bool inflate_members(z_stream *stream, size_t max_bytes, api_buffer *content,
                            api_problem *problem) {
    for (;;) {
        stream->next_out = (Bytef *)reserve_chunk(content, max_bytes, &stream->avail_out);
        const unsigned capacity = stream->avail_out;
        const int status = stream->next_out ? inflate(stream, Z_NO_FLUSH) : Z_MEM_ERROR;
        if (status == Z_MEM_ERROR) {
            return PROBLEM_FAIL_MEMORY(problem);
        }
        content->size += capacity - stream->avail_out;
        if (content->size > max_bytes) {
            return report_size_limit("gzip", max_bytes, problem);
        }
        if (status == Z_STREAM_END && stream->avail_in == 0) {
            return true;
        }
        /* A gzip file may be a concatenation of members. */
        if ((status == Z_STREAM_END ? inflateReset(stream) : status) != Z_OK) {
            return report_corruption("gzip", problem);
        }
    }
}

bool archive_gunzip(const char *data, size_t size, size_t max_bytes, archive_file *file,
                    api_problem *problem) {
    if (size > UINT_MAX) {
        return report_size_limit("gzip", max_bytes, problem);
    }
    z_stream stream = {.next_in = (const Bytef *)data, .avail_in = (uInt)size};
    gz_header header = {.name = (Bytef *)file->name, .name_max = sizeof file->name - 1};
    if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    inflateGetHeader(&stream, &header);
    const bool ok = inflate_members(&stream, max_bytes, &file->content, problem);
    inflateEnd(&stream);
    return ok;
}

static void *open_memory_stream(void *context, const void *, int) {
    const api_buffer *bytes = context;
    return fmemopen(bytes->data, bytes->size, "rb");
}

static bool read_entry(unzFile zip, size_t max_bytes, api_buffer *content, api_problem *problem) {
    for (;;) {
        unsigned capacity;
        char *chunk = reserve_chunk(content, max_bytes, &capacity);
        if (!chunk) {
            return PROBLEM_FAIL_MEMORY(problem);
        }
        const int byte_count = unzReadCurrentFile(zip, chunk, capacity);
        if (byte_count <= 0) {
            return byte_count == 0 || report_corruption("zip", problem);
        }
        content->size += (size_t)byte_count;
        if (content->size > max_bytes) {
            return report_size_limit("zip", max_bytes, problem);
        }
    }
}

static bool extract_entry(unzFile zip, const unz_file_info64 *entry, size_t max_bytes,
                          archive_file *file, api_problem *problem) {
    const bool is_encrypted = entry->flag & 1;
    if (is_encrypted ||
        (entry->compression_method != 0 && entry->compression_method != Z_DEFLATED)) {
        return PROBLEM_INVALID(
            problem, "The zip entry \"%s\" %s. Extract it, and send the extracted file.",
            file->name, is_encrypted ? "is encrypted" : "uses a method other than Deflate");
    }
    if (entry->uncompressed_size > max_bytes) {
        return report_size_limit("zip", max_bytes, problem);
    }
    if (unzOpenCurrentFile(zip) != UNZ_OK) {
        return report_corruption("zip", problem);
    }
    const bool ok = read_entry(zip, max_bytes, &file->content, problem);
    /* minizip verifies the checksum only if the size equals the declared size. */
    const bool is_intact =
        unzCloseCurrentFile(zip) == UNZ_OK && file->content.size == entry->uncompressed_size;
    return ok && (is_intact || report_corruption("zip", problem));
}

static bool extract_first_match(unzFile zip, size_t max_bytes, archive_filter *filter,
                                archive_file *file, size_t *match_count, api_problem *problem) {
    unz_global_info64 directory;
    if (unzGetGlobalInfo64(zip, &directory) != UNZ_OK || directory.number_entry == 0) {
        return report_corruption("zip", problem);
    }
    if (directory.number_entry > MAX_ZIP_ENTRY_COUNT) {
        return PROBLEM_FAIL(problem, PROBLEM_LIMIT_EXCEEDED,
                            "The zip file has %zu entries; expected at most %zu.",
                            (size_t)directory.number_entry, MAX_ZIP_ENTRY_COUNT);
    }
    for (size_t index = 0; index < directory.number_entry; index++) {
        unz_file_info64 entry;
        char name[sizeof file->name] = "";
        if ((index ? unzGoToNextFile(zip) : unzGoToFirstFile(zip)) != UNZ_OK ||
            unzGetCurrentFileInfo64(zip, &entry, name, sizeof name - 1, nullptr, 0, nullptr, 0) !=
                UNZ_OK) {
            return report_corruption("zip", problem);
        }
        const bool is_apple_double = strncmp(basename(name), "._", 2) == 0;
        if (is_apple_double || !filter(name) || ++*match_count > 1) {
            continue;
        }
        memcpy(file->name, name, sizeof name);
        if (!extract_entry(zip, &entry, max_bytes, file, problem)) {
            return false;
        }
    }
    return true;
}

bool archive_extract(const char *data, size_t size, size_t max_bytes, archive_filter *filter,
                     archive_file *file, size_t *match_count, api_problem *problem) {
    if (is_gzip(data, size)) {
        *match_count = 1;
        return archive_gunzip(data, size, max_bytes, file, problem);
    }
    zlib_filefunc64_def io;
    fill_fopen64_filefunc(&io);
    io.zopen64_file = open_memory_stream;
    io.opaque = &(api_buffer){.data = (char *)data, .size = size}; /* opened read-only */
    *match_count = 0;
    unzFile zip = unzOpen2_64("", &io);
    if (!zip) {
        return report_corruption("zip", problem);
    }
    const bool ok = extract_first_match(zip, max_bytes, filter, file, match_count, problem);
    unzClose(zip);
    return ok;
}
