/* Assertions for set-up code shared by criterion suites and plain programs, where failure is fatal.
 */
#pragma once

#include <stdio.h>
#include <stdlib.h>

static inline void require_condition(bool condition, const char *text, const char *file, int line) {
    if (!condition) {
        fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
        abort();
    }
}

#define REQUIRE(condition) require_condition((condition), #condition, __FILE__, __LINE__)
