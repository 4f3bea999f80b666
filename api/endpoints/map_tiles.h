/* The optional tile server for the console's base map. Only browsers connect to it. */
#pragma once

#include "api/base/problem.h"

constexpr size_t MAP_TILES_MAX_HOST_LENGTH = 200; /* including the port */

typedef struct map_tiles {
    const char *url, *credit;
    /* The server as a source expression of Content-Security-Policy. */
    char csp_source[sizeof "https://*." + MAP_TILES_MAX_HOST_LENGTH];
} map_tiles;

/* Borrows `url` and `credit`, either of which may be nullptr. */
[[nodiscard]] bool map_tiles_init(map_tiles *tiles, const char *url, const char *credit,
                                  api_problem *problem);
