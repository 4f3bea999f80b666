/* The passes of the optimizer. Each reads a trajectory in order and writes a faster one. */
#pragma once

#include "service/base/budget.h"
#include "service/optimize/optimize.h"

/* `output` ends where segment `read_count` of `input` starts. A pass may therefore stop at any
 * point, and the unread segments complete the trajectory. */
typedef struct optimizer_pass {
    const optimize_request *request;
    resource_budget *budget; /* a pass stops once this has failed */
    const trajectory *input;
    size_t read_count;
    trajectory output;
} optimizer_pass;

/* Returns TSTAR_OK or TSTAR_OUT_OF_MEMORY. */
typedef tstar_status pass_function(optimizer_pass *pass);

/* Replaces `path` by the output of `function`, unless that is slower or allocation fails. */
[[nodiscard]] tstar_status pass_run(const optimize_request *request, resource_budget *budget,
                                    pass_function *function, trajectory *path);

/* Copies input segments until `read_count` have been read. */
[[nodiscard]] tstar_status pass_copy_input(optimizer_pass *pass, size_t read_count);

/* Appends `count` segments to the output, whose end vertex keeps its kind. */
[[nodiscard]] tstar_status pass_write_segments(optimizer_pass *pass,
                                               const trajectory_segment *segments, size_t count);

static inline bool is_maneuver_end(const trajectory_segment *segment) {
    return segment->end_vertex >= VERTEX_FREE;
}

/* The number of vertices that begin or end a maneuver. */
size_t count_maneuver_vertices(const trajectory *path);

/* The pass that replaces parts of the input by collision-free transitions between its own poses. */
[[nodiscard]] tstar_status apply_shortcuts(optimizer_pass *pass);

/* The shortcut pass for a nearly optimal trajectory. It connects only nearby vertices. */
[[nodiscard]] tstar_status apply_local_shortcuts(optimizer_pass *pass);

/* The pass of sequential linear programming: moves the track against its obstacles, and optimizes
 * its free headings. */
[[nodiscard]] tstar_status apply_slp(optimizer_pass *pass);
