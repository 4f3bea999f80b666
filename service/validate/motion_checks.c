/* The checks of a trajectory that involve no obstacles. */
#include <float.h>

#include "service/validate/trajectory_checks.h"

/* The tolerance is in radians for an angle, and relative for any other value. */
constexpr double TOLERANCE = 1e-7;

constexpr double POSE_ALTITUDE_TOLERANCE_M = 0.01;

/* A mission's altitudes are rounded, so a segment may exceed a climb limit by these margins. */
constexpr double CLIMB_RATE_FACTOR = 1.01;
constexpr double CLIMB_TOLERANCE_M = 1;

static bool is_same_heading(double a, double b) {
    return a == b || fabs(wrap_angle(a - b)) <= TOLERANCE;
}

static bool is_same_position(tstar_vec2 a, tstar_vec2 b, double length_scale) {
    const double rounding_error = 64 * DBL_EPSILON * (fabs(a.x) + fabs(a.y));
    return fabs(a.x - b.x) + fabs(a.y - b.y) <= TOLERANCE * length_scale + rounding_error;
}

/* Whether `segment` ends at its propagated pose, and a non-null `successor` starts there. */
static bool is_continuous(const trajectory_segment *segment, const trajectory_segment *successor,
                          double length_scale) {
    /* The common case in a simulation, which has many segments. */
    if (segment_is_sampled(segment) && successor && segment->duration >= 0 &&
        vec2_are_equal(segment->end.position, successor->start.position) &&
        segment->end.altitude == successor->start.altitude) {
        return true;
    }
    tstar_pose end = {segment->end.position.x, segment->end.position.y, NAN};
    if (!segment_is_sampled(segment)) {
        const tstar_segment controls = segment_get_controls(segment);
        end = tstar_segment_pose_at(&controls, segment->wind, segment->duration);
    }
    const tstar_vec2 position = pose_get_position(end);
    if (!(segment->duration >= 0) ||
        !is_same_position(position, segment->end.position, length_scale)) {
        return false;
    }
    return !successor ||
           (is_same_position(position, successor->start.position, length_scale) &&
            !(fabs(successor->start.altitude - segment->end.altitude) > TOLERANCE * length_scale) &&
            (segment_is_sampled(segment) || is_same_heading(end.heading, successor->heading)));
}

/* A solver's error is proportional to the turn radius and to the length of the whole maneuver. */
void check_continuity(const trajectory_rules *rules, const trajectory *path,
                      trajectory_validation *result) {
    const tstar_vehicle *vehicle = rules->vehicle;
    const double turn_radius =
        vehicle ? vehicle->v_max / tstar_vehicle_turn_rate(vehicle, vehicle->v_max) : 0;
    double maneuver_length = 0;
    for (size_t i = 0; i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        maneuver_length += segment->duration * (vehicle ? vehicle->v_max : segment->airspeed);
        if (!is_continuous(segment, i + 1 < path->count ? segment + 1 : nullptr,
                           rules->length_scale + turn_radius + maneuver_length)) {
            result->findings[CHECK_CONTINUITY] =
                finding_create("discontinuity", segment->end.position,
                               "is discontinuous at the end of segment %zu", i);
            return;
        }
        maneuver_length = segment->end_vertex >= VERTEX_FREE ? 0 : maneuver_length;
    }
}

void check_vehicle_limits(const trajectory_rules *rules, const trajectory *path,
                          trajectory_validation *result) {
    const tstar_vehicle *vehicle = rules->vehicle;
    for (size_t i = 0; vehicle && i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        if (segment_is_sampled(segment) || segment->duration == 0) {
            continue;
        }
        const double max_turn_rate = tstar_vehicle_turn_rate(vehicle, segment->airspeed);
        if (!(segment->airspeed >= vehicle->v_min * (1 - TOLERANCE) &&
              segment->airspeed <= vehicle->v_max * (1 + TOLERANCE) &&
              fabs(segment->turn_rate) <= max_turn_rate * (1 + TOLERANCE))) {
            result->findings[CHECK_VEHICLE_LIMITS] = finding_create(
                "vehicle_limit", segment->start.position,
                "has airspeed %g and turn rate %g in segment %zu, where the limits are [%g, %g] "
                "and %g",
                segment->airspeed, segment->turn_rate, i, vehicle->v_min, vehicle->v_max,
                max_turn_rate);
            return;
        }
    }
}

static bool matches_pose(const trajectory_rules *rules, size_t index, tstar_pose actual_pose,
                         double altitude) {
    const altitude_set *altitudes = rules->pose_altitudes ? &rules->pose_altitudes[index] : nullptr;
    if (altitudes &&
        (altitudes->count == 0 ||
         !(fabs(interval_clamp(altitude_set_find_nearest(altitudes, altitude), altitude) -
                altitude) <= POSE_ALTITUDE_TOLERANCE_M))) {
        return false;
    }
    const tstar_pose target = rules->poses[index];
    return actual_pose.x == target.x && actual_pose.y == target.y &&
           (isnan(target.heading) || is_same_heading(actual_pose.heading, target.heading));
}

void check_required_poses(const trajectory_rules *rules, const trajectory *path,
                          trajectory_validation *result) {
    if (rules->pose_count == 0) {
        return;
    }
    bool is_valid =
        vertex_is_fixed(path->items[0].start_vertex) &&
        matches_pose(rules, 0, segment_get_start_pose(path->items), path->items[0].start.altitude);
    size_t match_count = is_valid;
    for (size_t i = 0; is_valid && i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        if (vertex_is_fixed(segment->end_vertex)) {
            is_valid = match_count < rules->pose_count &&
                       matches_pose(rules, match_count, segment_get_end_pose(segment),
                                    segment->end.altitude);
            match_count += is_valid;
        }
    }
    if (!is_valid || match_count < rules->pose_count ||
        !vertex_is_fixed(path->items[path->count - 1].end_vertex)) {
        const size_t index = match_count - (match_count == rules->pose_count);
        result->findings[CHECK_POSES] =
            finding_create("missed_pose", pose_get_position(rules->poses[index]),
                           "does not match required pose %zu", index);
    }
}

void check_climb_rate(const trajectory_rules *rules, const trajectory *path,
                      trajectory_validation *result) {
    const tstar_climb_limits *limits = rules->climb_limits;
    for (size_t i = 0; limits && i < path->count; i++) {
        const trajectory_segment *segment = &path->items[i];
        const double climb = segment->end.altitude - segment->start.altitude;
        const double max_rate = climb > 0 ? limits->max_climb_rate : limits->max_sink_rate;
        if (fabs(climb) > CLIMB_TOLERANCE_M + CLIMB_RATE_FACTOR * segment->duration * max_rate) {
            finding *failure = &result->findings[CHECK_CLIMB_RATE];
            *failure = finding_create("climb", segment->end.position,
                                      "must %s at %.1f m/s, but the limit is %g m/s",
                                      climb > 0 ? "climb" : "sink",
                                      fabs(climb) / max_double(segment->duration, 0.1), max_rate);
            failure->is_marginal = true;
            return;
        }
    }
}
