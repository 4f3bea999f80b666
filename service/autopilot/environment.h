/* The read-only inputs of simulation and validation. A position is in the scene's plane, a
 * coordinate is a longitude (x) and a latitude (y), and an altitude is above sea level. */
#pragma once

#include "service/autopilot/ensemble.h"
#include "service/autopilot/mission.h"
#include "service/base/cancellation.h"
#include "service/base/error.h"
#include "service/collision/collision.h"

/* Owns no memory, so a caller may copy it and replace any member. */
typedef struct flight_environment {
    const tstar_scene *scene;
    const tstar_heights *heights; /* nullptr in a planar request */
    const tstar_map *map;         /* the obstacles at all altitudes; may be nullptr */
    double clearance;             /* in metres on the ground */
    tstar_vehicle vehicle;
    tstar_vec2 wind;
    tstar_climb_limits climb_limits; /* the minimum over `ensemble` */
    model_ensemble ensemble;
    cancellation_token token;
    tstar_error *error; /* may be nullptr */
} flight_environment;

/* Starts the request's time limit. The caller validates the arguments. */
void environment_init(flight_environment *environment, const tstar_scene *scene,
                      const tstar_request *request, const tstar_mission_options *options,
                      tstar_error *error);

/* Fails, with a message, after the deadline or a cancellation. */
[[nodiscard]] tstar_status environment_poll_token(const flight_environment *environment);

static inline tstar_vec2 environment_project(const flight_environment *environment,
                                             tstar_vec2 coordinate) {
    return tstar_frame_to_plane(&environment->scene->frame, coordinate);
}

static inline tstar_vec2 environment_unproject(const flight_environment *environment,
                                               tstar_vec2 position) {
    return tstar_frame_from_plane(&environment->scene->frame, position);
}

/* If false, every trajectory is collision-free. */
static inline bool environment_has_obstacles(const flight_environment *environment) {
    return environment->map || environment->heights;
}

/* Returns nullptr if `environment` has no terrain. */
static inline const tstar_terrain *environment_get_terrain(const flight_environment *environment) {
    return environment->heights ? environment->heights->terrain : nullptr;
}

/* `map` and `heights`, with the clearance converted to the plane. */
collision_space environment_get_collision_space(const flight_environment *environment);

/* The next four functions query only `map`. Their lengths are in metres on the ground. */

collision_space environment_get_map_space(const flight_environment *environment, double clearance);
bool environment_is_line_free(const flight_environment *environment, tstar_vec2 from, tstar_vec2 to,
                              double clearance);
double environment_get_obstacle_distance(const flight_environment *environment,
                                         tstar_vec2 position);

/* Whether the whole disc keeps the environment's clearance. */
bool environment_is_disc_free(const flight_environment *environment, tstar_vec2 center,
                              double radius);

/* The vehicle's minimum turn radius over the ground at `airspeed`, in a tailwind. */
double environment_get_turn_radius(const flight_environment *environment, double airspeed);

/* Both functions return NAN where the terrain has no data. */
double environment_get_elevation(const flight_environment *environment, tstar_vec2 position);
double environment_get_home_elevation(const flight_environment *environment,
                                      const tstar_mission *mission);

/* The lower of the mission's home altitude and the elevation there, or 0 if both are unknown. */
double environment_get_home_altitude(const flight_environment *environment,
                                     const tstar_mission *mission);

/* The elevation at `position`, or the home altitude where that is unknown. */
double environment_get_ground_altitude(const flight_environment *environment,
                                       const tstar_mission *mission, tstar_vec2 position);

/* The altitude of the origin of `frame`, a result of item_get_altitude_frame. */
double environment_get_frame_origin(const flight_environment *environment,
                                    const tstar_mission *mission, int frame, tstar_vec2 position);

/* NAN if `item` is nullptr or sets no altitude. */
double environment_get_item_altitude(const flight_environment *environment,
                                     const tstar_mission *mission, const tstar_item *item,
                                     tstar_vec2 position);
