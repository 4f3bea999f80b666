/* Scenarios as requests to a server, and a check of its replies. The caller frees each string. */
#pragma once

#include <jansson.h>

#include "tests/support/scenario.h"

/* A request that any server plans in milliseconds. */
#define SMALL_PLAN                                                                                 \
    "{\"vehicle\":{\"v_min\":0.5,\"v_max\":1,\"max_lateral_accel\":1},\"refine\":false,"           \
    "\"map\":{\"rows\":[\"......\",\"..##..\",\"......\",\"......\"]},"                            \
    "\"start\":{\"x\":0,\"y\":1,\"heading_deg\":90},"                                              \
    "\"goal\":{\"x\":5,\"y\":3,\"heading_deg\":90}}"

/* asprintf that aborts on failure. */
[[gnu::format(printf, 1, 2)]] char *text_printf(const char *format, ...);

/* Both return a `map` object: with the rows of `grid`, or with its id after an upload to `port`. */
char *grid_to_json(const tstar_grid *grid);
char *grid_store(const tstar_grid *grid, int port);

/* `map` is a `map` object, or nullptr for the rows of `problem->grid`. `extra_members` is "" or a
 * list of comma-prefixed members. */
char *scenario_to_json(const scenario *problem, const char *map, const char *extra_members);

/* A short body for /v1/plan that keeps a worker busy: `leg_count` exact searches across a stored
 * map, each taking a tenth of a second or more. */
char *create_slow_plan_json(int port, int leg_count, int time_limit_ms);

/* Whether a plan's controls, integrated from the start, avoid blocked cells and reach the goal. */
bool scenario_is_plan_valid(const scenario *problem, const json_t *plan);
