/* The waypoint list that the initial guess creates and the optimizer edits. It is private to
 * service/mission. Positions are in the scene's plane, and altitudes are above sea level. */
#pragma once

#include "service/base/array.h"
#include "service/world/line_segment.h"
#include "tstar/scene.h"

/* Mission files store degrees to 7 decimals, which moves a waypoint by up to 1 cm. Rounding may
 * eliminate a margin below this value. */
constexpr double ROUNDING_MARGIN_M = 0.05;

/* A waypoint and its incoming leg. */
typedef struct waypoint {
    tstar_vec2 position;
    double altitude;
    double airspeed;           /* commanded on the leg; 0 commands nothing */
    double acceptance_radius;  /* ArduPlane's, in whole metres; 0 selects its default */
    double pass_by_distance;   /* used only by ArduPlane */
    double max_miss_distance;  /* of a fixed position; 0 is unlimited */
    tstar_vec2 heading_vector; /* required at a fixed position; zero if the heading is free */
    double path_time;          /* in an initial guess: the time of the nearest point of the path */
    size_t id;                 /* assigned by the caller; 0 in a generated waypoint */
    bool is_position_fixed;
    bool is_altitude_fixed;
    bool is_acceptance_fixed;
    bool is_leg_fixed;   /* the leg and its airspeed do not change, and the leg may collide */
    bool is_survey_line; /* waypoints may be inserted on the leg only to change its altitude */
    bool is_return;      /* the leg starts at the aircraft's current position */
} waypoint;

typedef ARRAY(waypoint) waypoint_list;

static inline waypoint waypoint_create_fixed(tstar_vec2 position, double altitude) {
    return (waypoint){position, altitude, .is_position_fixed = true, .is_altitude_fixed = true,
                      .is_acceptance_fixed = true};
}

static inline bool waypoint_has_heading(const waypoint *point) {
    return point->heading_vector.x != 0 || point->heading_vector.y != 0;
}

/* `point` must have a predecessor in its array. */
static inline line_segment waypoint_get_leg(const waypoint *point) {
    return (line_segment){point[-1].position, point->position};
}

static inline double waypoint_get_leg_length(const waypoint *point) {
    return vec2_get_length(vec2_sub(point->position, point[-1].position));
}

static inline void waypoint_list_swap(waypoint_list *a, waypoint_list *b) {
    const waypoint_list previous = *a;
    *a = *b;
    *b = previous;
}

double waypoint_list_get_length(const waypoint_list *list);

/* Returns INFINITY if `list` has no legs. */
double waypoint_list_get_min_leg_length(const waypoint_list *list);

/* The number of mission items: one for each waypoint and one for each change of airspeed. */
size_t waypoint_list_count_items(const waypoint_list *list);

/* Where the lines through two legs intersect, as a distance beyond `incoming.to`. Not finite if
 * they are parallel. */
double compute_leg_extension(line_segment incoming, line_segment outgoing);

/* Round `coordinate` or `position` to the precision of a mission file. */
tstar_vec2 round_coordinate(tstar_vec2 coordinate);
tstar_vec2 round_position(const tstar_scene *scene, tstar_vec2 position);
