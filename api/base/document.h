/* JSON parsing, within limits on nesting depth and memory. */
#pragma once

#include <jansson.h>

#include "api/base/buffer.h"
#include "api/base/limits.h"
#include "api/base/problem.h"
#include "service/base/arena.h"

/* The tree is allocated in `memory`. It is immutable, so threads may read it concurrently, and it
 * is invalid after document_free. Use json_deep_copy to modify or keep any part of it. */
typedef struct api_document {
    const json_t *root;
    resource_budget budget;
    arena memory;
} api_document;

/* Accepts the encodings of text_decode, and rejects duplicate keys. On failure there is nothing to
 * free. */
[[nodiscard]] bool document_parse(const char *bytes, size_t size, const api_limits *limits,
                                  api_document *document, api_problem *problem);

/* Accepts a zeroed document. */
void document_free(api_document *document);
