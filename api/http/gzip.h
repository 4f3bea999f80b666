/* The gzip content coding, for request bodies and replies. */
#pragma once

#include "api/endpoints/endpoint.h"

/* A smaller reply fits in TCP's initial congestion window without compression. */
constexpr size_t GZIP_MIN_REPLY_BYTES = 8192;
constexpr size_t GZIP_MAX_ASSET_COUNT = 64;

/* Calls `handler` with the decompressed body, or rejects a body that exceeds `max_bytes`. */
void gzip_call_handler(endpoint_handler *handler, const endpoint_request *request, size_t max_bytes,
                       endpoint_reply *reply);

/* The uncompressed size in the gzip trailer, which is untrusted. */
size_t gzip_get_declared_size(const char *body, size_t size);

/* Returns false, with `reply` unchanged, below GZIP_MIN_REPLY_BYTES or if allocation fails. */
bool gzip_compress_reply(endpoint_reply *reply);

/* Static assets, each compressed once so that the loop thread can serve them. Zero-initialized. */
typedef struct gzip_cache {
    const void *sources[GZIP_MAX_ASSET_COUNT];
    api_buffer compressed[GZIP_MAX_ASSET_COUNT];
} gzip_cache;

/* Replaces `reply->static_body` with its compressed copy in `cache`, or returns false. */
bool gzip_compress_asset(gzip_cache *cache, endpoint_reply *reply);
void gzip_cache_free(gzip_cache *cache);
