/* The altitudes along a leg, including terrain following. */
#include "service/autopilot/legs.h"

#include "service/autopilot/firmware.h"
#include "service/wind/atmosphere.h"
#include "service/wind/triangle.h"

/* ArduPlane anticipates rising terrain, and plans to climb at this fraction of its climb rate. */
constexpr double LOOKAHEAD_CLIMB_FRACTION = 0.5;

/* The approximate limit on terrain samples per leg. Below it, each cell is sampled. */
constexpr double MAX_TERRAIN_SAMPLE_COUNT = 4000;

leg_profile leg_get_profile(const flight_environment *environment, const tstar_mission *mission,
                            const mission_leg *leg) {
    const tstar_item *to = mission_get_item(mission, leg->to);
    leg_profile profile = {.start = {environment_project(environment, leg->start), NAN, 0},
                           .end = {environment_project(environment, leg->end), NAN, 0}};
    if (item_has_trait(to, COMMAND_IS_TAKEOFF | COMMAND_IS_LANDING) ||
        to->command == MAV_RETURN_TO_LAUNCH || leg->from.is_landed) {
        return profile;
    }
    profile.end.altitude =
        environment_get_item_altitude(environment, mission, to, profile.end.position);
    profile.start.altitude =
        leg->from.altitude_item
            ? environment_get_item_altitude(environment, mission, leg->from.altitude_item,
                                            profile.start.position)
            : profile.end.altitude;
    profile.follows_terrain = environment_get_terrain(environment) &&
                              item_get_altitude_frame(to) == MAV_FRAME_TERRAIN &&
                              ANY_FIRMWARE_HAS(mission->autopilot, follows_terrain);
    return profile;
}

tstar_status leg_build_trajectory(const flight_environment *environment,
                                  const tstar_mission *mission, const trajectory_point *corners,
                                  size_t count, double airspeed, bool follows_terrain,
                                  trajectory *path) {
    const trajectory_point start = corners[0], end = corners[count - 1];
    const double true_airspeed =
        airspeed * compute_true_airspeed_ratio(max_double(start.altitude, end.altitude));
    trajectory_point previous = {start.position, start.altitude, 0};
    path->count = 0;
    for (size_t i = 1; i < count; i++) {
        const tstar_vec2 offset = vec2_sub(corners[i].position, previous.position);
        const double ground_speed =
            wind_compute_ground_speed(environment->wind, vec2_normalize(offset), true_airspeed);
        const double duration = ground_speed > 0 ? vec2_get_length(offset) / ground_speed : 0;
        const trajectory_point corner = {corners[i].position, corners[i].altitude,
                                         previous.time + duration};
        if (!ARRAY_PUSH(path, segment_from_samples(previous, corner, environment->wind))) {
            return ERROR_OUT_OF_MEMORY(environment->error);
        }
        previous = corner;
    }
    return follows_terrain ? leg_follow_terrain(environment, mission, start, end,
                                                environment->climb_limits, path)
                           : TSTAR_OK;
}

static double compute_distance(trajectory_point a, trajectory_point b) {
    return vec2_get_length(vec2_sub(a.position, b.position));
}

static bool subdivide_segments(const trajectory *path, double max_length, trajectory *result) {
    for (const trajectory_segment *segment = path->items; segment < path->items + path->count;
         segment++) {
        const size_t count =
            1 + (size_t)(compute_distance(segment->start, segment->end) / max_length);
        trajectory_point start = segment->start;
        for (size_t i = 1; i <= count; i++) {
            const trajectory_point end = i < count ? point_interpolate(segment->start, segment->end,
                                                                       (double)i / (double)count)
                                                   : segment->end;
            if (!ARRAY_PUSH(result, segment_from_samples(start, end, segment->wind))) {
                return false;
            }
            start = end;
        }
    }
    return true;
}

tstar_status leg_follow_terrain(const flight_environment *environment, const tstar_mission *mission,
                                trajectory_point start, trajectory_point end,
                                tstar_climb_limits limits, trajectory *path) {
    double path_length = 0;
    for (size_t i = 0; i < path->count; i++) {
        path_length += compute_distance(path->items[i].start, path->items[i].end);
    }
    const double resolution = tstar_terrain_resolution(environment_get_terrain(environment));
    trajectory result = {};
    if (!subdivide_segments(path, max_double(resolution, path_length / MAX_TERRAIN_SAMPLE_COUNT),
                            &result)) {
        trajectory_free(&result);
        return ERROR_OUT_OF_MEMORY(environment->error);
    }
    const double leg_length = compute_distance(start, end);
    const double start_agl =
        start.altitude - environment_get_ground_altitude(environment, mission, start.position);
    const double end_agl =
        end.altitude - environment_get_ground_altitude(environment, mission, end.position);
    /* A backward pass raises the setpoints ahead of rising terrain. */
    double min_altitude = -INFINITY;
    for (size_t i = result.count; i-- > 0;) {
        trajectory_point *point = &result.items[i].end;
        const double fraction =
            leg_length > 0 ? min_double(compute_distance(*point, end) / leg_length, 1) : 0;
        const double setpoint = environment_get_elevation(environment, point->position) + end_agl +
                                fraction * (start_agl - end_agl);
        point->altitude = max_double(isnan(setpoint) ? point->altitude : setpoint, min_altitude);
        min_altitude = point->altitude -
                       LOOKAHEAD_CLIMB_FRACTION * limits.max_climb_rate * result.items[i].duration;
    }
    for (size_t i = 0; i < result.count; i++) {
        trajectory_segment *segment = &result.items[i];
        const double altitude = i > 0 ? segment[-1].end.altitude : segment->start.altitude;
        segment->start.altitude = altitude;
        segment->end.altitude =
            clamp_double(segment->end.altitude, altitude - limits.max_sink_rate * segment->duration,
                         altitude + limits.max_climb_rate * segment->duration);
    }
    trajectory_free(path);
    *path = result;
    return TSTAR_OK;
}
