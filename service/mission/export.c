/* Exports a route as a new mission, optimized for the autopilot's predicted flight. */
#include "service/mission/export.h"

#include <assert.h>

#include "service/collision/altitude_constraints.h"
#include "service/mission/waypoint_search.h"
#include "service/validate/report.h"

/* The maximum miss distance at the ends of a survey line, whose neighbors may be this close. */
constexpr double SURVEY_MISS_DISTANCE_M = 5;

/* A takeoff cannot turn, so it ends at this height above home if the altitude limits permit. */
constexpr double MAX_TAKEOFF_HEIGHT_M = 120;

/* The pitch that ArduPlane's manual recommends. A pitch of 0 would give a climb of only 4°. */
constexpr double TAKEOFF_PITCH_DEG = 15;

/* Positions are in the plane, and altitudes are above sea level. */
typedef struct export_context {
    const mission_context *context;
    const flight_environment *environment;
    const tstar_mission_options *options;
    tstar_vec2 home;
    bool has_home_altitude;
    double home_altitude; /* 0 if unknown */
    double altitude;      /* the default for a pose; NAN for any legal altitude */
    takeoff_climb climb;
    waypoint_problem problem;
    waypoint_list fixed_waypoints; /* any takeoff, the route's poses, and any landing */
    ARRAY(tstar_pose) poses;       /* of `fixed_waypoints`, except the landing */
    bool is_start_via;             /* the requested start follows the end of the takeoff */
} export_context;

#define FRAME_ERROR(export, ...)                                                                   \
    ERROR_SET((export)->environment->error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_FRAME,           \
              __VA_ARGS__)

static tstar_status check_planar_options(const export_context *export) {
    const tstar_mission_options *options = export->options;
    if (isnan(options->altitude)) {
        return MISSION_ERROR(export->context, TSTAR_INVALID_ARGUMENT,
                             "export.altitude is missing; a mission without heights requires it.");
    }
    if (options->frame == MAV_FRAME_TERRAIN && options->autopilot == TSTAR_AUTOPILOT_PX4) {
        return FRAME_ERROR(export, "export.frame is terrain, which PX4 rejects; expected another "
                                   "frame, map.terrain to convert the altitudes to sea level, or "
                                   "export.autopilot = ardupilot.");
    }
    return TSTAR_OK;
}

static tstar_status check_height_options(const export_context *export) {
    const tstar_mission_options *options = export->options;
    const bool has_altitude = !isnan(options->altitude);
    if (options->tolerance > 0) {
        return MISSION_ERROR(export->context, TSTAR_INVALID_ARGUMENT,
                             "export.tolerance is %g; expected none, because with heights the "
                             "terrain determines the waypoints.",
                             options->tolerance);
    }
    if (has_altitude && options->frame == MAV_FRAME_TERRAIN &&
        !environment_get_terrain(export->environment)) {
        return FRAME_ERROR(export,
                           "export.frame is terrain; with heights, that needs map.terrain.");
    }
    if (!export->has_home_altitude &&
        (options->takeoff || (has_altitude && options->frame == MAV_FRAME_HOME))) {
        return FRAME_ERROR(export,
                           "The home altitude is unknown, so altitudes above it cannot be compared "
                           "with the limits; expected export.home.altitude, or terrain at home.");
    }
    return TSTAR_OK;
}

static tstar_status append_fixed_waypoint(export_context *export, waypoint point, tstar_pose pose) {
    return ARRAY_PUSH(&export->fixed_waypoints, point) && ARRAY_PUSH(&export->poses, pose)
               ? TSTAR_OK
               : TSTAR_OUT_OF_MEMORY;
}

/* `index` counts the start, the via points and the goal. The pose's own height overrides the
 * `altitude` option. The planner rejects a pose over unknown ground. */
static tstar_status append_pose(export_context *export, const tstar_request *request,
                                size_t index) {
    const tstar_route *route = &request->route;
    const tstar_pose pose = index == 0                  ? route->start
                            : index <= route->via_count ? route->via[index - 1]
                                                        : route->goal;
    const tstar_vec2 position = pose_get_position(pose);
    const tstar_pose_role role =
        export->options->roles ? export->options->roles[index] : TSTAR_POSE_PLAIN;
    const tstar_height height = request->heights && request->pose_heights
                                    ? request->pose_heights[index]
                                    : (tstar_height){.datum = TSTAR_DATUM_NONE};
    double altitude = export->altitude;
    if (height.datum == TSTAR_DATUM_AMSL) {
        altitude = height.metres;
    } else if (height.datum == TSTAR_DATUM_AGL && environment_get_terrain(export->environment)) {
        altitude = height.metres + environment_get_elevation(export->environment, position);
    } else if (height.datum != TSTAR_DATUM_NONE) {
        return MISSION_ERROR(export->context, TSTAR_INVALID_ARGUMENT,
                             "The height of pose %zu has datum %d; expected a height above sea "
                             "level, or above the ground of map.terrain.",
                             index, (int)height.datum);
    }
    const bool is_heading_free = isnan(pose.heading) || role == TSTAR_POSE_ANY_HEADING;
    const waypoint point = {
        .position = round_position(export->environment->scene, position),
        .altitude = isnan(altitude) ? export->home_altitude : altitude,
        .airspeed = export->problem.max_airspeed,
        .max_miss_distance =
            role == TSTAR_POSE_LINE_END ? SURVEY_MISS_DISTANCE_M : POSE_MISS_DISTANCE_M,
        .heading_vector = is_heading_free ? (tstar_vec2){} : vec2_from_angle(pose.heading),
        .is_position_fixed = true,
        .is_altitude_fixed = !isnan(altitude),
    };
    return append_fixed_waypoint(export, point, pose);
}

/* Returns MIN_TAKEOFF_HEIGHT_M if the route's height above home is unknown. */
static double get_takeoff_height(const export_context *export) {
    const bool is_unknown =
        isnan(export->altitude) ||
        (export->options->frame == MAV_FRAME_SEA_LEVEL && !export->has_home_altitude);
    return is_unknown ? MIN_TAKEOFF_HEIGHT_M
                      : min_double(export->altitude - export->home_altitude, MAX_TAKEOFF_HEIGHT_M);
}

/* The route then starts where the climb ends, and includes the requested start only if the climb
 * does not pass it. */
static tstar_status append_takeoff(export_context *export, const tstar_route *route) {
    const tstar_vec2 start = pose_get_position(route->start);
    const bool starts_at_home =
        vec2_get_length(vec2_sub(start, export->home)) < POSE_MISS_DISTANCE_M;
    const tstar_vec2 target =
        starts_at_home ? pose_get_position(route->via_count ? route->via[0] : route->goal) : start;
    const bool has_heading = starts_at_home && !isnan(route->start.heading);
    const takeoff_request request = {
        .home = export->home,
        .ground_altitude = export->home_altitude,
        .altitude = export->home_altitude + get_takeoff_height(export),
        .course =
            has_heading ? route->start.heading : vec2_get_angle(vec2_sub(target, export->home)),
        .is_course_free = !has_heading,
    };
    takeoff_climb *climb = &export->climb;
    RETURN_IF_ERROR(plan_takeoff(export->context, &request, climb));
    if (climb->violation.code) {
        return report_not_flyable(
            export->environment, "The climb from the takeoff", &climb->violation,
            "Take off on another heading, or from another position.", export->context->result);
    }
    export->is_start_via = line_segment_get_point_distance((line_segment){export->home, climb->end},
                                                           start) >= POSE_MISS_DISTANCE_M;
    export->problem.models = &climb->models;
    export->problem.entry_states = climb->end_states;
    export->problem.is_first_waypoint_reached = true;
    return append_fixed_waypoint(export, waypoint_create_fixed(climb->end, climb->altitude),
                                 (tstar_pose){climb->end.x, climb->end.y,
                                              vec2_get_angle(climb->end_states->heading_vector)});
}

/* The final approach starts at the goal, so a free goal heading is aligned with it. */
static tstar_status append_landing(export_context *export) {
    const flight_environment *environment = export->environment;
    const tstar_mission_options *options = export->options;
    const tstar_vec2 goal = export->fixed_waypoints.items[export->poses.count - 1].position;
    const tstar_vec2 touchdown =
        environment_project(environment, round_coordinate(options->landing));
    const double altitude = isnan(options->landing_altitude)
                                ? environment_get_elevation(environment, touchdown)
                                : options->landing_altitude;
    if (isnan(altitude) && !export->has_home_altitude &&
        (options->frame == MAV_FRAME_SEA_LEVEL || environment->heights)) {
        return ERROR_SET(environment->error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_LANDING,
                         "export.landing.altitude is missing; with altitudes above sea level, "
                         "expected it, map.terrain, or export.home.altitude if the two are level.");
    }
    finding violation;
    if (find_line_violation(environment, (line_segment){goal, touchdown}, &violation)) {
        return MISSION_ERROR(export->context, TSTAR_GOAL_BLOCKED,
                             "The final approach, from the goal to export.landing, %s. Move one "
                             "of the two points.",
                             violation.message);
    }
    tstar_pose *goal_pose = &export->poses.items[export->poses.count - 1];
    if (isnan(goal_pose->heading)) {
        goal_pose->heading = vec2_get_angle(vec2_sub(touchdown, goal));
    }
    waypoint landing =
        waypoint_create_fixed(touchdown, isnan(altitude) ? export->home_altitude : altitude);
    landing.max_miss_distance = POSE_MISS_DISTANCE_M;
    landing.is_leg_fixed = true;
    return ARRAY_PUSH(&export->fixed_waypoints, landing) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

static tstar_status build_fixed_waypoints(export_context *export, const tstar_request *request) {
    const bool has_takeoff = export->options->takeoff;
    if (has_takeoff) {
        RETURN_IF_ERROR(append_takeoff(export, &request->route));
    }
    for (size_t i = has_takeoff && !export->is_start_via; i < request->route.via_count + 2; i++) {
        RETURN_IF_ERROR(append_pose(export, request, i));
    }
    assert(export->poses.items && export->fixed_waypoints.items);
    return export->options->has_landing ? append_landing(export) : TSTAR_OK;
}

static tstar_status find_waypoints(const export_context *export, waypoint_list *waypoints,
                                   waypoint_evaluation *evaluation) {
    const tstar_pose *poses = export->poses.items;
    const size_t count = export->poses.count;
    const route_request request = {.route = {poses[0], poses[count - 1], poses + 1, count - 2},
                                   .vehicle = export->environment->vehicle,
                                   .fixed_waypoints = &export->fixed_waypoints,
                                   .altitude_margin = ALTITUDE_MARGIN_M};
    auto const search =
        export->options->tolerance > 0 ? find_waypoints_within_tolerance : find_fastest_waypoints;
    const tstar_status status =
        search(export->context, &export->problem, &request, waypoints, evaluation);
    tstar_error *error = export->environment->error;
    if (status == TSTAR_OK || !error || !export->is_start_via ||
        error->subject != TSTAR_SUBJECT_VIA) {
        return status;
    }
    /* Convert the index of the via point to that of the caller's route. */
    if (error->index > 0) {
        error->index--;
        return status;
    }
    error->subject = TSTAR_SUBJECT_START;
    return status == TSTAR_VIA_BLOCKED ? TSTAR_START_BLOCKED : status;
}

/* With heights every altitude is above sea level, which both autopilots accept. */
static tstar_item create_waypoint_item(const export_context *export, const waypoint *point,
                                       int command) {
    const tstar_mission_options *options = export->options;
    int frame = options->frame;
    double altitude = options->altitude;
    if (export->environment->heights ||
        (command == MAV_LAND && !isnan(options->landing_altitude))) {
        frame = MAV_FRAME_SEA_LEVEL;
        altitude = point->altitude;
    } else if (command == MAV_LAND) {
        frame = frame == MAV_FRAME_TERRAIN ? MAV_FRAME_TERRAIN : MAV_FRAME_HOME;
        altitude = 0;
    } else if (command == MAV_TAKEOFF && point->altitude != export->altitude) {
        frame = MAV_FRAME_HOME;
        altitude = round(point->altitude - export->home_altitude);
    }
    const tstar_vec2 coordinate = environment_unproject(export->environment, point->position);
    tstar_item item = tstar_item_at(command, round_coordinate(coordinate), frame, altitude);
    item.params[MAV_P1] = command == MAV_TAKEOFF ? TAKEOFF_PITCH_DEG : 0;
    item.params[MAV_P2] = point->acceptance_radius;
    return item;
}

static tstar_status append_item(const export_context *export, tstar_item item) {
    tstar_mission *mission = export->context->result->mission;
    item.number = mission_get_item_count(mission) + 1;
    return tstar_mission_add(mission, &item, export->environment->error);
}

/* A speed command applies to the leg that follows the preceding waypoint. */
static tstar_status append_items(const export_context *export, const waypoint_list *waypoints) {
    for (size_t i = 0; i < waypoints->count; i++) {
        const waypoint *point = &waypoints->items[i];
        if (i > 0 && point->airspeed > 0 && (i == 1 || point->airspeed != point[-1].airspeed)) {
            RETURN_IF_ERROR(append_item(export, item_from_airspeed(point->airspeed)));
        }
        const bool is_takeoff = i == 0 && export->options->takeoff;
        const bool is_landing = i + 1 == waypoints->count && export->options->has_landing;
        const int command = is_takeoff ? MAV_TAKEOFF : is_landing ? MAV_LAND : MAV_WAYPOINT;
        RETURN_IF_ERROR(append_item(export, create_waypoint_item(export, point, command)));
    }
    return TSTAR_OK;
}

/* Also sets the home and the autopilot of the result's mission. */
static void init_export(export_context *export, const mission_context *context,
                        const tstar_route *route) {
    const flight_environment *environment = &context->environment;
    const tstar_mission_options *options = context->mission_options;
    *export = (export_context){context, environment, options,
                               .problem = waypoint_problem_from_context(context)};
    const tstar_vec2 home = round_coordinate(
        options->has_home ? options->home
                          : environment_unproject(environment, pose_get_position(route->start)));
    export->home = environment_project(environment, home);
    const double home_altitude = isnan(options->home_altitude)
                                     ? environment_get_elevation(environment, export->home)
                                     : options->home_altitude;
    export->has_home_altitude = !isnan(home_altitude);
    export->home_altitude = export->has_home_altitude ? home_altitude : 0;
    export->altitude =
        environment->heights && options->frame == MAV_FRAME_TERRAIN
            ? NAN
            : options->altitude +
                  (options->frame == MAV_FRAME_SEA_LEVEL ? 0 : export->home_altitude);
    const bool is_home_an_item =
        options->home_is_an_item || options->autopilot == TSTAR_AUTOPILOT_ARDUPILOT;
    export->problem.max_items -= is_home_an_item && options->max_items > 0;

    tstar_mission *mission = context->result->mission;
    mission->autopilot = options->autopilot;
    mission->cruise_speed = export->problem.max_airspeed;
    mission->home = tstar_item_at(MAV_WAYPOINT, home, MAV_FRAME_SEA_LEVEL, export->home_altitude);
    mission->home.current = true;
}

static tstar_status export_route(const mission_context *context, const tstar_request *request) {
    export_context export;
    init_export(&export, context, &request->route);
    RETURN_IF_ERROR(request->heights ? check_height_options(&export)
                                     : check_planar_options(&export));
    waypoint_list waypoints = {};
    waypoint_evaluation evaluation;
    tstar_status status;
    CLEANUP_IF_ERROR(status, build_fixed_waypoints(&export, request));
    CLEANUP_IF_ERROR(status, find_waypoints(&export, &waypoints, &evaluation));
    CLEANUP_IF_ERROR(status, append_items(&export, &waypoints));
    status = report_export(context, &export.problem, &waypoints, &evaluation);
cleanup:
    ARRAY_FREE(&waypoints);
    ARRAY_FREE(&export.fixed_waypoints);
    ARRAY_FREE(&export.poses);
    return status;
}

tstar_status tstar_mission_export(tstar_planner *planner, const tstar_scene *scene,
                                  const tstar_request *request,
                                  const tstar_mission_options *options,
                                  tstar_mission_result **result, tstar_error *error) {
    mission_context context;
    altitude_constraints derived_constraints;
    tstar_status status;
    CLEANUP_IF_ERROR(status,
                     mission_context_init(&context, planner, scene, request, options, error));
    if (request->heights && options->frame == MAV_FRAME_TERRAIN && !isnan(options->altitude)) {
        /* With heights, an altitude above the terrain is a minimum. */
        altitude_limits limits = heights_get_limits(request->heights);
        limits.agl.min = max_double(limits.agl.min, options->altitude);
        context.environment.heights =
            heights_derive(request->heights, limits, &derived_constraints);
    }
    status = export_route(&context, request);
cleanup:
    return mission_context_finish(&context, status, result);
}
