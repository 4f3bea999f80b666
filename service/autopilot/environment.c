#include "service/autopilot/environment.h"

/* Keeps the duration of a climb finite for any input. */
constexpr double MAX_ITEM_ALTITUDE_M = 100e3;

/* A home altitude further than this below the terrain belongs to another location. */
constexpr double MAX_HOME_DEPTH_M = 50;

void environment_init(flight_environment *environment, const tstar_scene *scene,
                      const tstar_request *request, const tstar_mission_options *options,
                      tstar_error *error) {
    *environment = (flight_environment){
        .scene = scene,
        .heights = request->heights,
        .map = request->heights ? request->heights->walls : scene->map,
        .clearance = tstar_scene_ground_clearance(scene, request->options.clearance),
        .vehicle = request->options.vehicle,
        .wind = request->options.wind,
        .climb_limits = {INFINITY, INFINITY},
        .token = token_from_options(&request->options),
        .error = error,
    };
    ensemble_init(&environment->ensemble, &request->options, options);
    tstar_climb_limits *limits = &environment->climb_limits;
    for (size_t i = 0; i < environment->ensemble.count; i++) {
        autopilot_parameters *parameters = &environment->ensemble.items[i].parameters;
        if (request->rates.max_climb_rate > 0) {
            parameters->climb_rate = request->rates.max_climb_rate;
        }
        if (request->rates.max_sink_rate > 0) {
            parameters->sink_rate = request->rates.max_sink_rate;
        }
        limits->max_climb_rate = fmin(limits->max_climb_rate, parameters->climb_rate);
        limits->max_sink_rate = fmin(limits->max_sink_rate, parameters->sink_rate);
    }
}

tstar_status environment_poll_token(const flight_environment *environment) {
    const tstar_status status = token_get_status(&environment->token);
    if (status == TSTAR_OK) {
        return TSTAR_OK;
    }
    return ERROR_SET(environment->error, status, TSTAR_SUBJECT_NONE, "%s",
                     status == TSTAR_CANCELLED
                         ? "The caller cancelled the request."
                         : "The time limit expired before the mission was complete. Raise "
                           "time_limit_ms.");
}

collision_space environment_get_map_space(const flight_environment *environment, double clearance) {
    return (collision_space){
        environment->map, .clearance = tstar_scene_plane_clearance(environment->scene, clearance)};
}

collision_space environment_get_collision_space(const flight_environment *environment) {
    collision_space space = environment_get_map_space(environment, environment->clearance);
    space.heights = environment->heights;
    return space;
}

bool environment_is_line_free(const flight_environment *environment, tstar_vec2 from, tstar_vec2 to,
                              double clearance) {
    const collision_space space = environment_get_map_space(environment, clearance);
    const trajectory_segment line = segment_from_line(from, to);
    return collision_is_segment_free(&space, &line);
}

double environment_get_obstacle_distance(const flight_environment *environment,
                                         tstar_vec2 position) {
    trajectory_segment point = segment_from_line(position, position);
    const double distance = collision_compute_distance(&(collision_space){.map = environment->map},
                                                       &(trajectory){&point, .count = 1}, INFINITY);
    return tstar_scene_ground_clearance(environment->scene, distance);
}

bool environment_is_disc_free(const flight_environment *environment, tstar_vec2 center,
                              double radius) {
    return !environment->map ||
           environment_get_obstacle_distance(environment, center) > environment->clearance + radius;
}

double environment_get_turn_radius(const flight_environment *environment, double airspeed) {
    const double ground_speed = airspeed + hypot(environment->wind.x, environment->wind.y);
    return ground_speed * ground_speed /
           (airspeed * tstar_vehicle_turn_rate(&environment->vehicle, airspeed));
}

double environment_get_elevation(const flight_environment *environment, tstar_vec2 position) {
    const tstar_terrain *terrain = environment_get_terrain(environment);
    const double elevation =
        terrain && !isnan(position.x) ? tstar_terrain_ground(terrain, position) : NAN;
    return isfinite(elevation) ? elevation : NAN;
}

double environment_get_home_elevation(const flight_environment *environment,
                                      const tstar_mission *mission) {
    if (!environment->heights || !mission_has_home(mission)) {
        return NAN;
    }
    return environment_get_elevation(
        environment, environment_project(environment, item_get_coordinate(&mission->home)));
}

double environment_get_home_altitude(const flight_environment *environment,
                                     const tstar_mission *mission) {
    const double elevation = environment_get_home_elevation(environment, mission);
    const double input = item_has_altitude(&mission->home) ? mission->home.params[MAV_ALT] : NAN;
    const double altitude =
        input < elevation - MAX_HOME_DEPTH_M ? elevation : fmin(input, elevation);
    return isnan(altitude) ? 0 : clamp_double(altitude, -MAX_ITEM_ALTITUDE_M, MAX_ITEM_ALTITUDE_M);
}

double environment_get_ground_altitude(const flight_environment *environment,
                                       const tstar_mission *mission, tstar_vec2 position) {
    const double elevation = environment_get_elevation(environment, position);
    return isnan(elevation) ? environment_get_home_altitude(environment, mission) : elevation;
}

double environment_get_frame_origin(const flight_environment *environment,
                                    const tstar_mission *mission, int frame, tstar_vec2 position) {
    if (frame == MAV_FRAME_SEA_LEVEL) {
        return 0;
    }
    return frame == MAV_FRAME_HOME
               ? environment_get_home_altitude(environment, mission)
               : environment_get_ground_altitude(environment, mission, position);
}

double environment_get_item_altitude(const flight_environment *environment,
                                     const tstar_mission *mission, const tstar_item *item,
                                     tstar_vec2 position) {
    if (!item_has_altitude(item)) {
        return NAN;
    }
    const double origin =
        environment_get_frame_origin(environment, mission, item_get_altitude_frame(item), position);
    return clamp_double(origin + item->params[MAV_ALT], -MAX_ITEM_ALTITUDE_M, MAX_ITEM_ALTITUDE_M);
}
