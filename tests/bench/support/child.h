#pragma once

#include <stddef.h>

/* Runs `task` in a child process and copies `size` bytes to `result`. Returns false if the child
 * aborted, as it does when an assertion fails in OMPL's Dubins space. */
bool run_in_child(void (*task)(const void *query, void *result), const void *query, void *result,
                  size_t size);
