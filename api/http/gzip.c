#include "api/http/gzip.h"

#include <limits.h>
#define ZLIB_CONST
#include <zlib.h>

#include "api/base/archive.h"
#include "api/endpoints/reply.h"

constexpr int GZIP_WINDOW_BITS = 16 + MAX_WBITS; /* 16 selects the gzip header and trailer */
constexpr int MEMORY_LEVEL = 8;
constexpr size_t SIZE_FIELD_BYTES = 4;

void gzip_call_handler(endpoint_handler *handler, const endpoint_request *request, size_t max_bytes,
                       endpoint_reply *reply) {
    archive_file file = {};
    api_problem problem;
    if (archive_gunzip(request->body, request->body_size, max_bytes, &file, &problem)) {
        endpoint_request decoded_request = *request;
        decoded_request.body = file.content.data ? file.content.data : "";
        decoded_request.body_size = file.content.size;
        handler(&decoded_request, reply);
    } else {
        if (problem.kind == PROBLEM_LIMIT_EXCEEDED) {
            problem_describe(&problem, PROBLEM_BODY_TOO_LARGE,
                             "The decompressed body exceeds the limit of %zu bytes. Send less, or "
                             "have the operator raise --max-body-mb and --queue-mb.",
                             max_bytes);
        } else if (problem.kind == PROBLEM_INVALID_REQUEST) {
            problem_describe(&problem, PROBLEM_BAD_REQUEST,
                             "Content-Encoding is gzip, but the body is not valid gzip or is "
                             "truncated. With curl, use --data-binary.");
        }
        reply_set_problem(reply, &problem);
    }
    buffer_free(&file.content);
}

size_t gzip_get_declared_size(const char *body, size_t size) {
    size_t declared_size = 0;
    for (size_t i = 1; i <= SIZE_FIELD_BYTES && i <= size; i++) {
        declared_size = declared_size << CHAR_BIT | (unsigned char)body[size - i];
    }
    return declared_size;
}

/* Uses Z_BEST_SPEED: higher levels are several times slower, for an output 10% smaller. */
static bool compress_bytes(const void *bytes, size_t size, api_buffer *out) {
    z_stream stream = {.next_in = bytes, .avail_in = (uInt)size};
    if (size < GZIP_MIN_REPLY_BYTES || size > UINT_MAX ||
        deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW_BITS, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
        return false;
    }
    stream.next_out = (Bytef *)buffer_reserve(out, size);
    stream.avail_out = (uInt)size;
    const bool is_smaller = stream.next_out && deflate(&stream, Z_FINISH) == Z_STREAM_END;
    out->size = stream.total_out;
    deflateEnd(&stream);
    if (!is_smaller) {
        buffer_free(out);
    }
    return is_smaller;
}

bool gzip_compress_reply(endpoint_reply *reply) {
    api_buffer gzip_body = {};
    if (reply->static_body || !compress_bytes(reply->body.data, reply->body.size, &gzip_body)) {
        return false;
    }
    buffer_free(&reply->body);
    reply->body = gzip_body;
    return true;
}

bool gzip_compress_asset(gzip_cache *cache, endpoint_reply *reply) {
    size_t i = 0;
    while (i < GZIP_MAX_ASSET_COUNT && cache->sources[i] &&
           cache->sources[i] != reply->static_body) {
        i++;
    }
    if (i == GZIP_MAX_ASSET_COUNT || !reply->static_body ||
        !(cache->sources[i] ||
          compress_bytes(reply->static_body, reply->static_size, &cache->compressed[i]))) {
        return false;
    }
    cache->sources[i] = reply->static_body;
    reply->static_body = cache->compressed[i].data;
    reply->static_size = cache->compressed[i].size;
    return true;
}

void gzip_cache_free(gzip_cache *cache) {
    for (size_t i = 0; i < GZIP_MAX_ASSET_COUNT; i++) {
        buffer_free(&cache->compressed[i]);
    }
}
