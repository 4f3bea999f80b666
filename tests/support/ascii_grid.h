#pragma once

#include "tests/support/scenario.h"

/* A scenario without wind on a grid given as text: '#' is blocked, and each row ends with a
 * newline. */
scenario scenario_from_ascii(const char *text, tstar_pose start, tstar_pose goal);

/* Creates a `side` × `side` scenario with the grid `text` in its south-west corner. */
scenario scenario_from_padded_ascii(const char *text, size_t side, tstar_pose start,
                                    tstar_pose goal);
