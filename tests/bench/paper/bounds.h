#pragma once

#include <stdio.h>

#include "service/base/random.h"

/* Compares each edge bound with the optimal duration of all 512 transitions in `wind_count` winds.
 * Prints a summary, and writes the ratios by wind speed to `data_file`. */
void compare_bounds(random_generator *random, size_t wind_count, FILE *data_file);
