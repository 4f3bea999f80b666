/* Tours of many stops, the energy of a flight, and separation between flights.
 *
 * Later versions add fields at the end of the stop, the tour, the powertrain, the matrix and their
 * results. So never declare, copy or take the size of one: use the pointers that the library gives.
 */
#ifndef TSTAR_FLEET_H
#define TSTAR_FLEET_H

#include "tstar/geo.h"
#include "tstar/mission.h"
#include "tstar/request.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Tours */

#define TSTAR_MAX_STOPS 200

/* A free heading is first chosen among this many, evenly spaced from east. */
#define TSTAR_TOUR_HEADINGS 16

/* A point, a disc or a line. */
typedef struct tstar_stop {
    tstar_pose pose; /* only a point may have a heading */
    double radius;   /* above 0 for a disc, which is passed anywhere within it */
    bool is_line;    /* flown straight at v_max between `pose` and `end`, in either direction */
    tstar_vec2 end;
    tstar_height height, end_height; /* read only when the request has heights */
} tstar_stop;

typedef struct tstar_tour {
    /* Whether the start and the goal of the request's route are used. Without them the flight
     * begins at its first stop, or ends at its last. The route's via points are ignored, and its
     * `pose_heights` give only the start's and the goal's. */
    bool has_start, has_goal;
    bool closed;     /* it ends on the pose where it began, so it has no goal */
    bool keep_order; /* the stops are via points, in the order added and in error messages */
    tstar_stop **stops;
    size_t stop_count;
} tstar_tour;

tstar_status tstar_tour_create(tstar_tour **tour);
void tstar_tour_destroy(tstar_tour *tour);

/* Adds a point with any heading at `position`. The tour owns it, and the caller may change it. */
tstar_status tstar_tour_add_stop(tstar_tour *tour, tstar_vec2 position, tstar_stop **stop,
                                 tstar_error *error);

typedef struct tstar_visit {
    size_t stop;        /* its index in the tour */
    double time, until; /* the same, except along a line */
    bool reversed;      /* a line flown from its `end` */
    size_t pose;        /* where it begins: 0 is the route's start, and 1 its first via point */
} tstar_visit;

typedef struct tstar_tour_result {
    tstar_result *flight; /* after a failure, only its stats */
    tstar_route route;    /* the flight's start and goal, and between them its poses at the stops */
    tstar_visit *visits;  /* one for each stop, in visiting order */
    size_t visit_count;
    bool exact; /* no order is faster over the sampled headings and entry points */
} tstar_tour_result;

/* The fastest flight that visits every stop. With `refine`, headings and entry points are then
 * moved off their samples. The search ends when it stops finding better orders, or with `anytime`
 * when time is nearly up. If the time limit ends it sooner, the plan is `cut_short`.
 *
 * The caller destroys the result whatever the status. It is NULL only if allocation failed. */
tstar_status tstar_tour_solve(tstar_planner *planner, const tstar_request *request,
                              const tstar_tour *tour, tstar_tour_result **result,
                              tstar_error *error);
void tstar_tour_result_destroy(tstar_tour_result *result);

/* Energy. Lengths are in metres here. */

#define TSTAR_MAX_POWER_POINTS 64

typedef struct tstar_power_point {
    double airspeed, watts;
} tstar_power_point;

/* An aircraft's power consumption. */
typedef struct tstar_powertrain {
    /* In straight and level flight, by increasing airspeed, and linear in between. */
    tstar_power_point curve[TSTAR_MAX_POWER_POINTS];
    size_t curve_count;
    /* A climb consumes its work against gravity divided by the `efficiency` from battery to thrust,
     * which is 0.5 by default. With the default mass of NAN, that work is estimated from the curve.
     */
    double mass_kg, efficiency;
    double hover_watts;            /* of a VTOL aircraft in a mission; NAN by default */
    double battery_wh, reserve_wh; /* on board at the start, and to be kept; NAN and 0 by default */
} tstar_powertrain;

tstar_status tstar_powertrain_create(tstar_powertrain **powertrain);
void tstar_powertrain_destroy(tstar_powertrain *powertrain);

/* Rejects a value that is out of range, and a curve that does not cover v_min to v_max. The
 * functions below require a powertrain that passed. */
tstar_status tstar_powertrain_check(const tstar_powertrain *powertrain,
                                    const tstar_vehicle *vehicle, tstar_error *error);

/* The airspeed from v_min to v_max at which straight flight through the positions minimizes energy
 * in this wind. With fewer than two positions, the directions are assumed to be unknown. */
double tstar_powertrain_range_speed(const tstar_powertrain *powertrain,
                                    const tstar_vehicle *vehicle, tstar_vec2 wind,
                                    const tstar_pose *through, size_t count);

/* The caller allocates this one, so it will not grow. */
typedef struct tstar_energy {
    double used_wh;
    double turns_wh,
        climbs_wh;       /* the parts of that which straight and level flight would not use */
    double remaining_wh; /* NAN without a battery; below 0 if it would be empty */
    double reserve_time; /* when only the reserve is left; NAN if that never happens */
} tstar_energy;

/* Descents recover no energy. Warns of a battery under its reserve, and of an estimated mass. */
tstar_energy tstar_flight_energy(const tstar_powertrain *powertrain, const tstar_result *flight,
                                 tstar_warnings *warnings);

/* The caller allocates this one too. */
typedef struct tstar_mission_energy {
    tstar_energy flight;
    double cruise_speed;
    /* The index of the first item of the result's mission from which the aircraft could not fly
     * home and keep its reserve, and when it is there. SIZE_MAX and NAN for none, or with no
     * battery. */
    size_t no_return_item;
    double no_return_time;
} tstar_mission_energy;

/* For a mission that was exported or re-routed with this scene and request. It adds to the
 * mission's warnings and stats. */
tstar_status tstar_mission_measure_energy(tstar_planner *planner, const tstar_scene *scene,
                                          const tstar_request *request,
                                          const tstar_powertrain *powertrain,
                                          tstar_mission_result *mission,
                                          tstar_mission_energy *energy, tstar_error *error);

/* Matrices */

/* The caller owns everything that it points to. The options and the heights are a tstar_request's.
 */
typedef struct tstar_matrix {
    tstar_matrix_request poses;
    /* A pose that is blocked or off the map gets a row or a column of INFINITY and a warning, where
     * it would otherwise fail the call. */
    bool skip_blocked;
    const tstar_powertrain *powertrain; /* may be NULL */
    bool cruises_for_range;             /* each flight at its own tstar_powertrain_range_speed */
} tstar_matrix;

typedef struct tstar_matrix_result {
    double *durations; /* a row for each source; INFINITY where there is no flight */
    double *energies;  /* the same in watt-hours; NULL without a powertrain */
    tstar_warnings warnings;
    tstar_stats stats; /* after a failure, the only defined field */
} tstar_matrix_result;

tstar_status tstar_matrix_create(tstar_matrix **matrix);
void tstar_matrix_destroy(tstar_matrix *matrix);

/* As tstar_plan_matrix. With heights or a powertrain each entry is planned alone, which is slower.
 * The request's route is not read, and its `pose_heights` are the sources' and then the targets'.
 * The caller destroys the result whatever the status. It is NULL
 * only if allocation failed. */
tstar_status tstar_matrix_solve(tstar_planner *planner, const tstar_request *request,
                                const tstar_matrix *matrix, tstar_matrix_result **result,
                                tstar_error *error);
void tstar_matrix_result_destroy(tstar_matrix_result *result);

/* Separation */

/* Of all the traffic in a timetable. On the Earth, a leg counts as one for each kilometre. */
#define TSTAR_MAX_TRAFFIC_POINTS 200000

/* How far from 0 a time on a timetable's clock may be, in seconds. Unix times fit. */
#define TSTAR_MAX_CLOCK 1e10

/* A reservation table: flights on one clock, no two of which are ever within `horizontal` and
 * `vertical` of each other at once, unless both are traffic. A flight is in the air from its
 * departure to its arrival. One with no heights occupies all altitudes. For one thread at a time.
 */
typedef struct tstar_timetable tstar_timetable;

/* `vertical` may be INFINITY, which ignores heights. The flights' frames must all be geographic, or
 * all local. */
tstar_status tstar_timetable_create(double horizontal, double vertical, bool geographic,
                                    tstar_timetable **timetable, tstar_error *error);
void tstar_timetable_destroy(tstar_timetable *timetable);

typedef struct tstar_timed_place {
    double time;
    tstar_vec2 place;
    double amsl; /* NAN in all of a flight's points, or in none */
} tstar_timed_place;

/* Adds a fixed flight, with constant velocity between two or more points whose times increase. An
 * error's index is that of the invalid point. */
tstar_status tstar_timetable_add_traffic(tstar_timetable *timetable,
                                         const tstar_timed_place *points, size_t count,
                                         tstar_error *error);

/* The caller allocates this one, so it will not grow. */
typedef struct tstar_slot {
    double departure;
    bool rerouted;
} tstar_slot;

/* Reserves the earliest conflict-free arrival that is found for a flight, with a departure from
 * `earliest` to `max_delay` later, which may be INFINITY. `flight` is the result of `request`,
 * planned in `frame`. It may be replaced by another through the same poses. Nothing is reserved
 * unless the validator accepts it. TSTAR_NO_SLOT names a conflicting flight, by its `number`. */
tstar_status tstar_timetable_book(tstar_timetable *timetable, tstar_planner *planner,
                                  const tstar_request *request, const tstar_frame *frame,
                                  size_t number, double earliest, double max_delay,
                                  tstar_result *flight, tstar_slot *slot, tstar_error *error);

#ifdef __cplusplus
}
#endif

#endif
