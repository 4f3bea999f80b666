/* Builds a planar trajectory from a start pose and a sequence of maneuvers. */
#pragma once

#include "service/motion/maneuver.h"
#include "service/trajectory/trajectory.h"

/* Makes the empty `path` stationary at the fixed vertex `start`, whose heading may be free. */
[[nodiscard]] tstar_status trajectory_begin(trajectory *path, tstar_pose start);

/* Appends `controls`, propagated from the end of the non-empty `path`. The last segment ends
 * exactly at the position of `end`, so that rounding does not accumulate over maneuvers.
 * `end_vertex` is VERTEX_FREE, or vertex_kind_from_pose() of a via point or the goal.
 *
 * An empty maneuver merges with a free vertex, and between fixed vertices it becomes a segment of
 * zero duration. The heading of `end` is read only to choose that segment's, and may be free. */
[[nodiscard]] tstar_status trajectory_append_maneuver(trajectory *path, const motion_model *model,
                                                      const maneuver *controls, tstar_pose end,
                                                      vertex_kind end_vertex);

/* Writes the planar `segments` of `controls`, from `position` at time 0, and returns their view. */
trajectory segments_from_maneuver(const maneuver *controls, const motion_model *model,
                                  tstar_vec2 position, trajectory_segment *segments);

/* The primitive that produced `segment` under `model`. */
control_primitive segment_get_primitive(const trajectory_segment *segment,
                                        const motion_model *model);
