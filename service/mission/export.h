/* The steps of an export before and after its waypoint search: the takeoff and the report. */
#pragma once

#include "service/mission/context.h"
#include "service/mission/objective.h"

/* The aircraft does not turn below this height above home, unless its route is lower. */
constexpr double MIN_TAKEOFF_HEIGHT_M = 30;

/* Altitudes are above sea level. */
typedef struct takeoff_request {
    tstar_vec2 home;
    double ground_altitude, altitude, course;
    bool is_course_free;
} takeoff_request;

typedef struct takeoff_climb {
    double altitude;
    tstar_vec2 end;        /* of the longest climb; the position of the takeoff item */
    model_ensemble models; /* the environment's, and copies that launch with a course error */
    aircraft_state end_states[MAX_MODEL_COUNT];
    finding violation; /* its `code` is nullptr if every climb is valid */
} takeoff_climb;

/* With heights, the climb continues to a legal altitude. Near obstacles it ends lower, and a free
 * course is rotated to the nearest valid one. */
[[nodiscard]] tstar_status plan_takeoff(const mission_context *context,
                                        const takeoff_request *request, takeoff_climb *climb);

/* The maximum miss distance at a pose of the route. A smaller value increases flight time. */
constexpr double POSE_MISS_DISTANCE_M = 25;

/* Validates the result's mission, which consists of `waypoints`, and reports the findings together
 * with the options that the optimizer could not satisfy. */
[[nodiscard]] tstar_status report_export(const mission_context *context,
                                         const waypoint_problem *problem,
                                         const waypoint_list *waypoints,
                                         const waypoint_evaluation *evaluation);
