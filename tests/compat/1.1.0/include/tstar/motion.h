/* Vehicles, poses and obstacle-free flight.
 *
 * x is east and y is north, in any one length unit, and time is in seconds. Angles are in radians,
 * anticlockwise from east, so a positive turn rate turns left. A heading is where the nose points,
 * speeds are true airspeeds, and a wind is the velocity of the air. */
#ifndef TSTAR_MOTION_H
#define TSTAR_MOTION_H

#include <math.h>
#include <stddef.h>

#include "tstar/status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As the heading of a pose to fly from, to or through: the planner chooses it. */
#define TSTAR_ANY_HEADING ((double)NAN)

typedef struct tstar_vec2 {
    double x, y;
} tstar_vec2;

typedef struct tstar_pose {
    double x, y, heading;
} tstar_pose;

typedef enum tstar_turn_limit {
    TSTAR_LIMIT_LATERAL_ACCEL, /* length / s², which is g tan(bank) for an aircraft */
    TSTAR_LIMIT_TURN_RATE,     /* radians / s at any speed */
} tstar_turn_limit;

typedef struct tstar_vehicle {
    double v_min, v_max;
    tstar_turn_limit limit_kind;
    double limit;
} tstar_vehicle;

/* Flight at one airspeed and one turn rate. */
typedef struct tstar_segment {
    tstar_pose start;
    double airspeed, turn_rate, duration;
} tstar_segment;

#define TSTAR_TRANSITION_MAX_SEGMENTS 9

/* The fastest flight between two poses. Equal poses need no segments. */
typedef struct tstar_transition {
    double duration;
    size_t segment_count;
    tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
} tstar_transition;

/* Refuses a vehicle or wind that the planner cannot fly. */
tstar_status tstar_vehicle_check(const tstar_vehicle *vehicle, tstar_vec2 wind, tstar_error *error);

/* The greatest turn rate at an airspeed. */
double tstar_vehicle_turn_rate(const tstar_vehicle *vehicle, double airspeed);

/* The pose `time` seconds into a segment. Its heading is not wrapped. */
tstar_pose tstar_segment_pose_at(const tstar_segment *segment, tstar_vec2 wind, double time);

/* The length of a segment's track over the ground. */
double tstar_segment_length(const tstar_segment *segment, tstar_vec2 wind);

/* Either heading may be TSTAR_ANY_HEADING. Uses no cache, and is safe on any thread. */
tstar_status tstar_transition_solve(const tstar_vehicle *vehicle, tstar_vec2 wind, tstar_pose from,
                                    tstar_pose to, tstar_transition *transition,
                                    tstar_error *error);

#ifdef __cplusplus
}
#endif

#endif
