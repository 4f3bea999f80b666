/* Lists of planning problems: seeded, or read from a file of reference cases. */
#pragma once

#include "tests/support/scenario.h"

typedef struct planning_case {
    scenario problem;
    char group[32];
} planning_case;

/* A zeroed list is empty. It owns its problems. */
typedef struct case_list {
    planning_case *cases;
    size_t count;
} case_list;

void case_list_add(case_list *list, scenario problem, const char *group);

/* Each line is {"group", "request"} for a plan request on a grid of unit cells.
 * Its map is in `rows`, or in a Moving AI "map_file" relative to the parent of the file's
 * directory. With a `group`, other lines are skipped. */
case_list case_list_read(const char *path, const char *group);

void case_list_free(case_list *list);
