/* The checks of a trajectory against a collision_space. Each kind of obstacle is queried alone, so
 * that an early violation of one kind does not hide another. */
#include "service/collision/altitude_constraints.h"
#include "service/validate/trajectory_checks.h"

/* The typical error of an elevation model. A takeoff or a landing is compared with the terrain only
 * where it is more than this above its runway. */
constexpr double RUNWAY_TOLERANCE_M = 15;

constexpr size_t POLL_INTERVAL_SEGMENTS = 512;

/* Exceeds the clearance, because a query may reject a margin below its tolerance. */
static double get_search_distance(const trajectory_rules *rules) {
    return max_double(rules->search_distance, rules->obstacles.clearance + 1);
}

static bool is_vertical(const trajectory_segment *segment) {
    return segment_is_sampled(segment) &&
           vec2_are_equal(segment->start.position, segment->end.position);
}

static finding describe_approach(const trajectory_rules *rules, const trajectory *path,
                                 tstar_approach approach) {
    return finding_from_approach(rules->scene, approach,
                                 path->count == 1 && is_vertical(path->items));
}

/* Unlike collision_is_trajectory_free, collision_find_violation propagates the controls instead of
 * trusting a segment's end. Returns false after a cancellation. */
static bool is_collision_free(const collision_space *space, const trajectory *path,
                              const cancellation_token *token) {
    for (size_t first_index = 0; first_index < path->count; first_index += POLL_INTERVAL_SEGMENTS) {
        const size_t remaining_count = path->count - first_index;
        const trajectory batch = trajectory_get_view(
            path->items + first_index,
            remaining_count < POLL_INTERVAL_SEGMENTS ? remaining_count : POLL_INTERVAL_SEGMENTS);
        if ((first_index > 0 && token && token_is_cancelled(token)) ||
            collision_find_violation(space, &batch).kind != VIOLATION_NONE) {
            return false;
        }
    }
    return true;
}

void check_map_obstacles(const trajectory_rules *rules, const trajectory *path,
                         trajectory_validation *result) {
    const collision_space space = {rules->obstacles.map, .clearance = rules->obstacles.clearance};
    const bool computes_distance = rules->search_distance > 0;
    if (!computes_distance && is_collision_free(&space, path, rules->token)) {
        return;
    }
    result->map_approach =
        collision_find_closest_approach(&space, path, get_search_distance(rules));
    if (!computes_distance || result->map_approach.distance <= space.clearance) {
        result->findings[CHECK_MAP] = describe_approach(rules, path, result->map_approach);
    }
}

/* A vertical segment inside a simulation represents skipped laps of a loiter. The circle after it
 * is therefore traversed at every altitude of that segment. */
static collision_violation find_skipped_lap_violation(const collision_space *space,
                                                      const trajectory *path) {
    altitude_interval band = NO_ALTITUDES;
    for (size_t i = 1; i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        if (is_vertical(segment)) {
            band = (altitude_interval){fmin(segment->start.altitude, segment->end.altitude),
                                       fmax(segment->start.altitude, segment->end.altitude)};
        } else if (band.min < band.max) {
            const swept_line line = segment_get_swept_line(segment);
            collision_violation violation = collision_check_altitudes(space, &line, band);
            if (violation.kind == VIOLATION_OBSTACLE) {
                violation.segment_index = i;
                violation.point = segment->start;
                return violation;
            }
        }
    }
    return (collision_violation){};
}

static tstar_approach approach_from_violation(const collision_violation *violation,
                                              double distance) {
    return (tstar_approach){violation->obstacle, distance, violation->segment_index,
                            violation->point.time, violation->point.position};
}

void check_zone_volumes(const trajectory_rules *rules, const trajectory *path,
                        trajectory_validation *result) {
    if (!rules->obstacles.heights || !heights_has_zone_volumes(rules->obstacles.heights)) {
        return;
    }
    altitude_constraints storage;
    const collision_space space = {
        .clearance = rules->obstacles.clearance,
        .heights = heights_derive(rules->obstacles.heights, NO_ALTITUDE_LIMITS, &storage)};
    const collision_violation violation = collision_find_violation(&space, path);
    tstar_approach *approach = &result->volume_approach;
    if (violation.kind == VIOLATION_OBSTACLE || rules->search_distance > 0) {
        *approach = collision_find_closest_approach(&space, path, get_search_distance(rules));
    }
    collision_violation entry = {};
    if (violation.kind == VIOLATION_OBSTACLE) {
        /* A keep-in zone's floor or ceiling has no outline, so no approach detects it. */
        entry = collision_find_violation(&(collision_space){.heights = space.heights}, path);
        if (approach->distance > space.clearance) {
            *approach = approach_from_violation(&violation, space.clearance);
        }
    } else if (!rules->touches_ground) {
        entry = find_skipped_lap_violation(&space, path);
    }
    if (entry.kind == VIOLATION_OBSTACLE) {
        *approach = approach_from_violation(&entry, 0);
    }
    if (violation.kind == VIOLATION_OBSTACLE || entry.kind == VIOLATION_OBSTACLE) {
        result->findings[CHECK_ZONE_VOLUMES] = describe_approach(rules, path, *approach);
    }
}

static finding describe_altitude_violation(const collision_violation *violation, double min_agl) {
    const tstar_vec2 position = violation->point.position;
    if (violation->kind == VIOLATION_UNKNOWN_GROUND) {
        return finding_create("unknown_ground", position,
                              "passes over ground for which the terrain has no elevation");
    }
    finding result;
    if (violation->kind != VIOLATION_MIN_AGL) {
        const bool is_low = violation->kind == VIOLATION_MIN_AMSL;
        result = finding_create(is_low ? "too_low" : "too_high", position,
                                "goes %s, which is at %.0f m above sea level there",
                                is_low                                 ? "below min_amsl"
                                : violation->kind == VIOLATION_MAX_AGL ? "above max_agl"
                                                                       : "above max_amsl",
                                violation->altitude_limit);
    } else if (isfinite(min_agl)) {
        result = finding_create("too_low", position,
                                "passes %.0f m %s the highest ground within the clearance",
                                floor(fabs(min_agl)), min_agl < 0 ? "below" : "above");
    } else {
        return finding_create("too_low", position, "meets the ground, or goes below min_agl");
    }
    result.is_marginal = min_agl > 0;
    return result;
}

void check_altitude_band(const trajectory_rules *rules, const trajectory *path,
                         trajectory_validation *result) {
    if (!rules->obstacles.heights) {
        return;
    }
    const trajectory_segment *head = path->items, *tail = head + path->count - 1;
    const bool uses_rotors =
        (is_vertical(head) && head->end.altitude >= head->start.altitude) || is_vertical(tail);
    const bool uses_runway = rules->touches_ground && !uses_rotors;
    altitude_limits limits = heights_get_limits(rules->obstacles.heights);
    limits.ignores_zones = true;
    double min_altitude = -INFINITY;
    if (uses_runway) {
        limits.agl.min = 0;
        limits.amsl.min = -INFINITY;
        min_altitude = min_double(head->start.altitude, tail->end.altitude) + RUNWAY_TOLERANCE_M;
    }
    altitude_constraints storage;
    const collision_space space = {.clearance = uses_runway ? 0 : rules->obstacles.clearance,
                                   .heights =
                                       heights_derive(rules->obstacles.heights, limits, &storage)};
    collision_violation violation = {};
    for (size_t i = 0; i < path->count; i++) {
        trajectory_segment segment = path->items[i];
        if (rules->touches_ground && is_vertical(&segment)) {
            continue;
        }
        segment.start.altitude = max_double(min_altitude, segment.start.altitude);
        segment.end.altitude = max_double(min_altitude, segment.end.altitude);
        const trajectory view = trajectory_get_view(&segment, 1);
        if (violation.kind == VIOLATION_NONE) {
            violation = collision_find_violation(&space, &view);
        }
        if (!uses_runway && (rules->search_distance > 0 || violation.kind != VIOLATION_NONE)) {
            result->min_agl = collision_compute_min_agl(&space, &view, result->min_agl);
        }
    }
    if (violation.kind != VIOLATION_NONE) {
        result->findings[CHECK_ALTITUDE_BAND] =
            describe_altitude_violation(&violation, result->min_agl);
    }
}

void check_other_obstacles(const trajectory_rules *rules, const trajectory *path,
                           trajectory_validation *result) {
    collision_space space = rules->obstacles;
    space.map = nullptr;
    space.heights = nullptr;
    if (collision_space_is_empty(&space)) {
        return;
    }
    const collision_violation violation = collision_find_violation(&space, path);
    if (violation.kind != VIOLATION_NONE) {
        result->findings[CHECK_OTHER_OBSTACLES] = finding_create(
            "traffic", violation.point.position, "loses separation from aircraft %zu at %.1f s",
            violation.obstacle.zone, violation.point.time);
    }
}
