/* Conversion between a trajectory and the public API's segments and profile. */
#pragma once

#include "service/trajectory/trajectory.h"
#include "tstar/heights.h"
#include "tstar/plan.h"

/* Iterates over a public track as trajectory segments, without allocating. The caller sets `track`
 * and `profile`, which is nullptr or empty for a planar trajectory; all other fields must be zero.
 */
typedef struct track_iterator {
    const tstar_track *track;
    const tstar_profile *profile;
    size_t next_segment;
    trajectory_segment current; /* the whole of the track's current segment */
    double elapsed;             /* the time since the start of `current` */
} track_iterator;

/* Splits the track's segments at the profile's points. Returns false at the end. */
bool track_iterator_next(track_iterator *iterator, trajectory_segment *segment);

/* Converts `track` and `profile` into the empty `path`, which the caller frees even on failure. */
[[nodiscard]] tstar_status trajectory_from_track(const tstar_track *track,
                                                 const tstar_profile *profile, trajectory *path);

/* Converts `plan`, which has `via_count` via points, into the empty `path`. Its ends and via points
 * become VERTEX_FIXED_POSE, and an empty leg becomes a segment of zero duration. */
[[nodiscard]] tstar_status trajectory_from_plan(const tstar_plan *plan, size_t via_count,
                                                tstar_vec2 wind, const tstar_profile *profile,
                                                trajectory *path);

/* Replaces the altitudes of `path` by those of `profile`, and splits segments at its points. On
 * failure `path` is unchanged. */
[[nodiscard]] tstar_status trajectory_set_profile(trajectory *path, const tstar_profile *profile);

/* Sets `segments`, `segment_count`, `via_segments`, `end`, `duration` and `length` of `plan` from a
 * non-empty `path` in uniform wind. Each interior fixed vertex is a via point. Between those,
 * consecutive segments with the same controls are merged, and segments of zero duration are
 * dropped. The caller frees `plan` even on failure. */
[[nodiscard]] tstar_status trajectory_to_plan(const trajectory *path, tstar_plan *plan);

/* Sets `profile` to the ends of a non-empty `path` and the points where its climb rate changes.
 * `terrain`, which may be nullptr, gives their `ground`. */
[[nodiscard]] tstar_status
trajectory_to_profile(const trajectory *path, const tstar_terrain *terrain, tstar_profile *profile);
