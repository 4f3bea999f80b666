/* The console's files and the API's description, compiled into the program. */
#pragma once

#include <stddef.h>

typedef struct embedded_asset {
    const char *name; /* without its directory */
    const unsigned char *bytes;
    size_t size;
} embedded_asset;

extern const embedded_asset OPENAPI_ASSET;

/* Returns nullptr if the console has no file called `name`. */
const embedded_asset *console_find_asset(const char *name);
