#include "service/collision/altitude_constraints.h"
#include "service/collision/checkers.h"

/* The rounding error that an altitude may have. */
static constexpr double ALTITUDE_ROUNDING_M = 1e-6;

/* The tolerance of a minimum distance or height, and the length below which nothing is bisected. */
static constexpr double MINIMIZATION_TOLERANCE_M = 0.05;

/* For collision_add_altitude_error: the length below which nothing is bisected, and the error where
 * no altitude is legal. */
static constexpr double ERROR_RESOLUTION_M = 20;
static constexpr double INFEASIBLE_ERROR_M = 100;

size_t collision_get_altitude_query_ns(const collision_space *space) {
    return 600 + 50 * heights_get_constraints(space->heights)->volumes.count;
}

local_ground collision_get_ground(const collision_space *space, const swept_line *track) {
    const tstar_terrain *terrain = space->heights->terrain;
    local_ground ground = {{-INFINITY, -INFINITY}, INFINITY};
    if (!terrain) {
        return ground;
    }
    const line_segment line = track->line;
    ground.nearby =
        tstar_terrain_range(terrain, line.from, line.to, space->clearance + track->max_deviation);
    if (heights_get_limits(space->heights).agl.max < INFINITY) {
        const bool is_flat = ground.nearby.lowest == ground.nearby.highest;
        ground.min_below =
            is_flat ? ground.nearby.lowest
                    : tstar_terrain_range(terrain, line.from, line.to, track->max_deviation).lowest;
    }
    return ground;
}

altitude_interval collision_get_altitude_band(const collision_space *space,
                                              const local_ground *ground) {
    if (ground->nearby.highest == INFINITY) {
        return NO_ALTITUDES;
    }
    const altitude_limits limits = heights_get_limits(space->heights);
    const altitude_interval above_ground = {ground->nearby.highest + limits.agl.min,
                                            ground->min_below + limits.agl.max};
    return interval_intersect(above_ground, limits.amsl);
}

/* The altitudes that `volume` blocks anywhere over `ground`. */
static altitude_interval get_blocked_altitudes(const zone_volume *volume,
                                               tstar_height_range ground) {
    return (altitude_interval){
        volume->bottom.metres + (volume->bottom.is_above_ground ? ground.lowest : 0),
        volume->top.metres + (volume->top.is_above_ground ? ground.highest : 0),
    };
}

/* The horizontal distance, which is 0 inside the outline, but at most `max_distance`. */
static double compute_volume_distance(const zone_volume *volume, line_segment line,
                                      double max_distance) {
    const zone_index *outline = &volume->outline;
    if (!outline->zone_count || zone_index_is_forbidden(outline, line.from, nullptr)) {
        return 0;
    }
    return zone_index_compute_distance(outline, &(distance_query){line, max_distance, 0}, nullptr);
}

/* The next volume of `candidates` within the clearance of `track`, or nullptr. */
static const zone_volume *find_next_volume(const collision_space *space, const swept_line *track,
                                           bvh_iterator *candidates) {
    const double radius = space->clearance + track->max_deviation;
    for (size_t leaf; bvh_find_next_leaf(candidates, radius, &leaf);) {
        const zone_volume *volume = &heights_get_constraints(space->heights)->volumes.items[leaf];
        if (compute_volume_distance(volume, track->line, radius + 1) <= radius) {
            return volume;
        }
    }
    return nullptr;
}

void collision_remove_zone_altitudes(const collision_space *space, const swept_line *track,
                                     const local_ground *ground, altitude_set *altitudes) {
    const altitude_constraints *constraints = heights_get_constraints(space->heights);
    if (!constraints->volumes.count) {
        return;
    }
    bvh_iterator candidates = bvh_query_segment(&constraints->tree, track->line);
    for (const zone_volume *volume;
         altitudes->count && (volume = find_next_volume(space, track, &candidates));) {
        altitude_set_remove(altitudes, get_blocked_altitudes(volume, ground->nearby));
    }
}

altitude_set collision_get_legal_altitudes(const collision_space *space, const swept_line *track) {
    const local_ground ground = collision_get_ground(space, track);
    altitude_set legal = altitude_set_from_interval(collision_get_altitude_band(space, &ground));
    collision_remove_zone_altitudes(space, track, &ground, &legal);
    return legal;
}

static collision_violation create_violation(violation_kind kind, double altitude_limit) {
    return (collision_violation){.kind = kind, .altitude_limit = altitude_limit};
}

static collision_violation check_volumes(const collision_space *space, const swept_line *track,
                                         const local_ground *ground, altitude_interval altitudes) {
    const altitude_constraints *constraints = heights_get_constraints(space->heights);
    if (!constraints->volumes.count) {
        return NO_VIOLATION;
    }
    bvh_iterator candidates = bvh_query_segment(&constraints->tree, track->line);
    for (const zone_volume *volume; (volume = find_next_volume(space, track, &candidates));) {
        const altitude_interval blocked = get_blocked_altitudes(volume, ground->nearby);
        if (altitudes.max > blocked.min && altitudes.min < blocked.max) {
            const bool is_bottom_nearer = altitudes.max - blocked.min < blocked.max - altitudes.min;
            const double limit = is_bottom_nearer ? blocked.min : blocked.max;
            return (collision_violation){.kind = VIOLATION_OBSTACLE,
                                         .obstacle = volume->obstacle,
                                         .altitude_limit = isinf(limit) ? NAN : limit};
        }
    }
    return NO_VIOLATION;
}

static altitude_interval shrink_by_rounding_error(altitude_interval altitudes) {
    return (altitude_interval){altitudes.min + ALTITUDE_ROUNDING_M,
                               altitudes.max - ALTITUDE_ROUNDING_M};
}

collision_violation collision_check_altitudes(const collision_space *space, const swept_line *track,
                                              altitude_interval altitudes) {
    altitudes = shrink_by_rounding_error(altitudes);
    const local_ground ground = collision_get_ground(space, track);
    if (ground.nearby.highest == INFINITY) {
        return create_violation(VIOLATION_UNKNOWN_GROUND, NAN);
    }
    const altitude_interval amsl = heights_get_limits(space->heights).amsl;
    const altitude_interval band = collision_get_altitude_band(space, &ground);
    if (!(altitudes.min >= band.min)) {
        return create_violation(band.min > amsl.min ? VIOLATION_MIN_AGL : VIOLATION_MIN_AMSL,
                                band.min);
    }
    if (!(altitudes.max <= band.max)) {
        return create_violation(band.max < amsl.max ? VIOLATION_MAX_AGL : VIOLATION_MAX_AMSL,
                                band.max);
    }
    return check_volumes(space, track, &ground, altitudes);
}

static collision_violation find_subsegment_violation(const collision_space *space,
                                                     const subsegment *part, int depth) {
    const swept_line track = subsegment_get_swept_line(part);
    collision_violation violation =
        collision_check_altitudes(space, &track, subsegment_get_altitudes(part));
    if (violation.kind == VIOLATION_NONE) {
        return violation;
    }
    if (!subsegment_needs_bisection(part, VIOLATION_RESOLUTION_M, depth)) {
        violation.point = part->start;
        return violation;
    }
    subsegment halves[2];
    subsegment_bisect(part, halves);
    violation = find_subsegment_violation(space, &halves[0], depth + 1);
    return violation.kind != VIOLATION_NONE
               ? violation
               : find_subsegment_violation(space, &halves[1], depth + 1);
}

collision_violation altitude_obstacles_find_violation(const collision_space *space,
                                                      const trajectory *path) {
    for (size_t i = 0; space->heights && i < path->count; i++) {
        const subsegment root = subsegment_from_segment(&path->items[i]);
        collision_violation violation = find_subsegment_violation(space, &root, 0);
        if (violation.kind != VIOLATION_NONE) {
            violation.segment_index = i;
            return violation;
        }
    }
    return NO_VIOLATION;
}

bool altitude_obstacles_is_free(const collision_space *space, const trajectory *path) {
    return !space->heights || altitude_obstacles_find_violation(space, path).kind == VIOLATION_NONE;
}

/* Branch and bound. On a straight, level subsegment the bound is attained beside the highest
 * ground. */
static void minimize_agl(const collision_space *space, const subsegment *part, int depth,
                         double *min_agl) {
    const swept_line track = subsegment_get_swept_line(part);
    const altitude_interval altitudes = subsegment_get_altitudes(part);
    const tstar_height_range ground =
        tstar_terrain_range(space->heights->terrain, track.line.from, track.line.to,
                            space->clearance + track.max_deviation);
    const double lower_bound = altitudes.min - ground.highest;
    if (!(lower_bound < *min_agl - MINIMIZATION_TOLERANCE_M)) {
        return;
    }
    const bool is_attained =
        track.max_deviation == 0 && altitudes.max - altitudes.min <= MINIMIZATION_TOLERANCE_M;
    if (is_attained || !subsegment_needs_bisection(part, MINIMIZATION_TOLERANCE_M, depth)) {
        *min_agl = lower_bound;
        return;
    }
    subsegment halves[2];
    subsegment_bisect(part, halves);
    const int lower_half = part->end.altitude < part->start.altitude;
    minimize_agl(space, &halves[lower_half], depth + 1, min_agl);
    minimize_agl(space, &halves[!lower_half], depth + 1, min_agl);
}

double collision_compute_min_agl(const collision_space *space, const trajectory *path,
                                 double max_height) {
    double min_agl = max_height;
    for (size_t i = 0; space->heights->terrain && i < path->count; i++) {
        const subsegment root = subsegment_from_segment(&path->items[i]);
        minimize_agl(space, &root, 0, &min_agl);
    }
    return min_agl;
}

/* Branch and bound. The bound is attained on a straight subsegment that lies entirely between a
 * volume's levels, and the approach is then reported at that subsegment's start. */
static void minimize_volume_distance(const collision_space *space, const subsegment *part,
                                     int depth, tstar_approach *approach) {
    const altitude_constraints *constraints = heights_get_constraints(space->heights);
    const swept_line track = subsegment_get_swept_line(part);
    const altitude_interval altitudes = shrink_by_rounding_error(subsegment_get_altitudes(part));
    const tstar_height_range ground = collision_get_ground(space, &track).nearby;
    bvh_iterator candidates = bvh_query_segment(&constraints->tree, track.line);
    for (size_t leaf;
         bvh_find_next_leaf(&candidates, approach->distance + track.max_deviation, &leaf);) {
        const zone_volume *volume = &constraints->volumes.items[leaf];
        const altitude_interval blocked = get_blocked_altitudes(volume, ground);
        if (!volume->outline.zone_count || altitudes.max <= blocked.min ||
            altitudes.min >= blocked.max) {
            continue;
        }
        const double distance =
            compute_volume_distance(volume, track.line, approach->distance + track.max_deviation) -
            track.max_deviation;
        if (!(distance < approach->distance - MINIMIZATION_TOLERANCE_M)) {
            continue;
        }
        const altitude_interval always_blocked =
            get_blocked_altitudes(volume, (tstar_height_range){ground.highest, ground.lowest});
        const bool is_attained = track.max_deviation < MINIMIZATION_TOLERANCE_M / 2 &&
                                 altitudes.min > always_blocked.min &&
                                 altitudes.max < always_blocked.max;
        if (!is_attained && subsegment_needs_bisection(part, MINIMIZATION_TOLERANCE_M, depth)) {
            subsegment halves[2];
            subsegment_bisect(part, halves);
            minimize_volume_distance(space, &halves[0], depth + 1, approach);
            minimize_volume_distance(space, &halves[1], depth + 1, approach);
            return;
        }
        *approach = (tstar_approach){volume->obstacle, max_double(distance, 0),
                                     .time = part->start.time, .position = part->start.position};
    }
}

void altitude_obstacles_update_approach(const collision_space *space, const trajectory *path,
                                        tstar_approach *approach) {
    if (!space->heights || !heights_has_zone_volumes(space->heights)) {
        return;
    }
    for (size_t i = 0; approach->distance > 0 && i < path->count; i++) {
        const subsegment root = subsegment_from_segment(&path->items[i]);
        const double previous_distance = approach->distance;
        minimize_volume_distance(space, &root, 0, approach);
        approach->segment = approach->distance < previous_distance ? i : approach->segment;
    }
}

static void add_subsegment_error(const collision_space *space, const subsegment *part,
                                 double margin, altitude_error *error) {
    const swept_line track = subsegment_get_swept_line(part);
    const altitude_set legal = collision_get_legal_altitudes(space, &track);
    const altitude_interval altitudes = subsegment_get_altitudes(part);
    const double altitude = (altitudes.min + altitudes.max) / 2;
    const altitude_interval nearest =
        legal.count ? altitude_set_find_nearest(&legal, altitude) : NO_ALTITUDES;
    if (altitudes.min >= nearest.min + margin && altitudes.max <= nearest.max - margin) {
        return;
    }
    subsegment halves[2];
    subsegment_bisect(part, halves);
    const double length = subsegment_get_max_length(part);
    if (length > ERROR_RESOLUTION_M) {
        add_subsegment_error(space, &halves[0], margin, error);
        add_subsegment_error(space, &halves[1], margin, error);
        return;
    }
    double correction = INFEASIBLE_ERROR_M, violation = INFEASIBLE_ERROR_M;
    if (legal.count) {
        correction = interval_clamp(interval_shrink(nearest, margin), altitude) - altitude;
        violation = max_double(nearest.min - altitude, altitude - nearest.max);
    }
    error->area += fabs(correction) * length;
    error->max_violation = max_double(error->max_violation, violation);
    if (fabs(correction) > fabs(error->correction)) {
        error->correction = correction;
        error->worst_position = halves[0].end.position;
    }
}

void collision_add_altitude_error(const collision_space *space, const trajectory *path,
                                  double margin, altitude_error *error) {
    for (size_t i = 0; i < path->count; i++) {
        const subsegment root = subsegment_from_segment(&path->items[i]);
        add_subsegment_error(space, &root, margin, error);
    }
}
