/* Helpers for the fuzz targets. Linking it also gives them a mutator for numeric literals. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/base/limits.h"
#include "api/base/problem.h"

/* Aborts if `condition` is false, and prints `message`, a string. */
#define FUZZ_CHECK(condition, message)                                                             \
    ((condition) ? (void)0                                                                         \
                 : (fprintf(stderr, "%s:%d: %s: %s\n", __FILE__, __LINE__, #condition, (message)), \
                    abort()))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Returns reduced limits that an input of a few kilobytes can exceed, and that bound run time. */
const api_limits *fuzz_get_limits(void);

/* Aborts unless `text` is valid JSON. */
void fuzz_check_json(const api_buffer *text);

/* Aborts unless `problem` has a 4xx status and a detail, and serializes to valid JSON. */
void fuzz_check_problem(const api_problem *problem);
