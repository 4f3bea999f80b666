/* The server's configuration. api/cli/serve_flags.c defines each flag, default and range. */
#pragma once

#include "api/base/limits.h"
#include "api/store/maps.h"

/* A string that is not set is nullptr. */
typedef struct server_settings {
    const char *listen;
    size_t worker_count;
    size_t max_waiting_count, queue_bytes, queue_timeout_ms;
    size_t cache_bytes;
    store_options maps;
    size_t terrain_bytes; /* the memory budget; terrain shares the data directory with maps */
    const char *terrain_directory;
    size_t max_connections;
    size_t transfer_timeout_ms, idle_timeout_ms, drain_delay_ms;
    const char *tokens, *token_file;
    const char *tls_cert, *tls_key;
    const char *cors_origins, *allowed_hosts;
    const char *map_tiles, *map_credit;
    bool is_quiet;
    api_limits limits;
} server_settings;

static inline size_t settings_get_max_body_bytes(const server_settings *settings) {
    const size_t body_bytes = settings->limits.body_bytes;
    return settings->queue_bytes < body_bytes ? settings->queue_bytes : body_bytes;
}

/* Prints a startup error, and returns false. */
[[gnu::format(printf, 1, 2)]] bool settings_reject(const char *format, ...);

/* Reads the text file that `flag` names. The caller frees the result. Prints an error and returns
 * nullptr on failure. */
[[nodiscard]] char *settings_read_file(const char *flag, const char *path);
