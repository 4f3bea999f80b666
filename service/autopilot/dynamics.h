/* Simulates a point-mass aircraft under an autopilot's guidance, one mission item at a time.
 *
 * Each simulate_ function advances `aircraft` until the autopilot accepts the item, and appends
 * sampled segments, timed by `aircraft->time`, to `path`. `path` may be nullptr; otherwise it is
 * non-empty afterwards. The status is TSTAR_OK, TSTAR_OUT_OF_MEMORY, or TSTAR_WIND_TOO_STRONG if
 * the item is never reached. Steady straight flight and repeated laps take constant work. */
#pragma once

#include "service/autopilot/ensemble.h"
#include "service/trajectory/trajectory.h"

/* The maximum distance between the simulated motion and its sampled trajectory. */
constexpr double MAX_SAMPLING_ERROR_M = 0.5;

/* An autopilot that climbs along its launch heading holds the course that it has once moving. In
 * ArduPlane's simulator, a crosswind changes that course by up to this angle. */
constexpr double TAKEOFF_COURSE_ERROR_RAD = 6 * RADIANS_PER_DEGREE;

/* Owns no memory, so a copy can be simulated independently. */
typedef struct aircraft_state {
    double time;
    tstar_vec2 position;
    double altitude;
    tstar_vec2 heading_vector;
    double roll;                        /* positive to the left */
    double airspeed, airspeed_setpoint; /* equivalent airspeeds */

    /* The autopilot's state. */
    tstar_vec2 leg_start;
    double leg_start_altitude;
    double cross_track_integral, last_course_error;
    bool steers_direct; /* toward the next position, ignoring the leg, as after a takeoff */

    /* A course reversal may turn to either side. `has_ambiguous_turn` reports that the last leg
     * began with one. `mirrors_turn` selects the less likely side for one leg. */
    bool has_ambiguous_turn, mirrors_turn;
} aircraft_state;

/* Steady level flight along the unit vector `course`. The next leg starts at `position`. */
aircraft_state aircraft_from_course(const flight_model *model, tstar_vec2 position, double altitude,
                                    tstar_vec2 course, double airspeed);

/* Executes a speed command. Returns false if the autopilot ignores it as out of range. */
bool aircraft_command_airspeed(const flight_model *model, aircraft_state *aircraft,
                               double airspeed);

tstar_vec2 aircraft_get_ground_velocity(const flight_model *model, const aircraft_state *aircraft);

static inline trajectory_point aircraft_get_point(const aircraft_state *aircraft) {
    return (trajectory_point){aircraft->position, aircraft->altitude, aircraft->time};
}

typedef struct waypoint_target {
    tstar_vec2 position;
    double altitude; /* NAN holds the current altitude */
    bool has_next;
    tstar_vec2 next;          /* the following position, which sets the turn angle */
    double acceptance_radius; /* the item's second parameter, or 0 */
    double pass_by_distance;  /* the item's third parameter, or 0 */
    bool is_terminal;         /* accepted only when abeam, at any altitude, as a landing is */
} waypoint_target;

[[nodiscard]] tstar_status simulate_waypoint(const flight_model *model,
                                             const waypoint_target *target,
                                             aircraft_state *aircraft, trajectory *path);

/* Ends when `turn_count`, `duration` and `until_altitude` are all met. The first two start at the
 * capture of the circle. */
typedef struct loiter_target {
    tstar_vec2 center;
    double altitude; /* NAN holds the current altitude */
    double radius;   /* positive for clockwise; 0 for the autopilot's default */
    double turn_count, duration;
    bool until_altitude;
    bool has_next; /* if true, the loiter continues until the course points at `next` */
    tstar_vec2 next;
    bool exits_on_tangent; /* the next leg starts at the exit point instead of `center` */
} loiter_target;

/* Skipped laps appear in `path` as one segment with equal start and end positions. */
[[nodiscard]] tstar_status simulate_loiter(const flight_model *model, const loiter_target *target,
                                           aircraft_state *aircraft, trajectory *path);

/* A wing-borne takeoff along the unit vector `course`, up to `altitude`. */
[[nodiscard]] tstar_status simulate_takeoff(const flight_model *model, tstar_vec2 course,
                                            double altitude, aircraft_state *aircraft,
                                            trajectory *path);

/* Straight, possibly vertical, rotor-borne flight. It ends heading along the line, at the minimum
 * airspeed. A NAN `altitude` holds the current one. */
[[nodiscard]] tstar_status simulate_hover(const flight_model *model, tstar_vec2 position,
                                          double altitude, double ground_speed,
                                          aircraft_state *aircraft, trajectory *path);

/* Holds the position on the ground or on rotors. Does nothing unless `duration` is positive. */
[[nodiscard]] tstar_status simulate_wait(const flight_model *model, double duration,
                                         aircraft_state *aircraft, trajectory *path);
