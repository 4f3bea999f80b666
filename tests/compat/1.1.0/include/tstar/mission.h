/* Missions for ArduPlane and PX4: making one from a route, and taking one round obstacles.
 *
 * A place has the longitude as x and the latitude as y. Lengths are in metres. Commands, frames and
 * parameters are MAVLink's. Later versions add fields at the end of the mission, the options, the
 * result and its findings. So never declare, copy or take the size of one of those. */
#ifndef TSTAR_MISSION_H
#define TSTAR_MISSION_H

#include "tstar/autopilot.h"
#include "tstar/request.h"
#include "tstar/scene.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TSTAR_MISSION_MAX_ITEMS 10000
#define TSTAR_MISSION_MAX_JUMPS 256

/* The least margin of a scene for missions, in metres. */
#define TSTAR_MISSION_MARGIN 25.0

/* A ground station's file groups some items into entries, which a detour must not split. */
typedef enum tstar_item_origin {
    TSTAR_ITEM_NEW, /* made by the library */
    TSTAR_ITEM_PLAIN,
    TSTAR_ITEM_IN_SURVEY,
    TSTAR_ITEM_IN_LANDING, /* implied by a landing pattern */
    TSTAR_ITEM_OPAQUE,     /* stands for an entry whose path the file does not give */
} tstar_item_origin;

typedef struct tstar_item {
    int command, frame;
    double params[7]; /* the last three are latitude, longitude and altitude; NaN where unset */
    bool current, auto_continue;
    tstar_item_origin origin;
    size_t number;      /* that jumps and findings know it by, with home as 0 */
    size_t entry, part; /* the index of its entry in the caller's file, and inside that entry */
    size_t jump_target; /* of a jump: the index of an item, set by tstar_mission_link_jumps */
} tstar_item;

/* Change the arrays and home only through the functions below. */
typedef struct tstar_mission {
    tstar_autopilot autopilot;
    bool is_vtol;                     /* adding an item for a VTOL sets it too */
    double cruise_speed, hover_speed; /* the ground station's figures for its estimates, or 0 */
    tstar_item home;                  /* at latitude 0, longitude 0 when unknown */
    struct {
        tstar_item *items;
        size_t count, capacity;
    } list;
    struct {
        tstar_item *items; /* with a place of NaN where it could not be read */
        size_t count, capacity;
    } rally_points;
} tstar_mission;

tstar_item tstar_item_at(int command, tstar_vec2 place, int frame, double altitude);

tstar_status tstar_mission_create(tstar_mission **mission);
void tstar_mission_destroy(tstar_mission *mission);

/* These two refuse an item that the autopilot would fly to but that has no place on the globe. */
tstar_status tstar_mission_set_home(tstar_mission *mission, const tstar_item *home,
                                    tstar_error *error);
tstar_status tstar_mission_add(tstar_mission *mission, const tstar_item *item, tstar_error *error);

tstar_status tstar_mission_add_rally_point(tstar_mission *mission, const tstar_item *point,
                                           tstar_error *error);

/* Call it once every item has been added. */
tstar_status tstar_mission_link_jumps(tstar_mission *mission, tstar_error *error);

/* Where the aircraft flies for one of the mission's items. NaN if the item has no such place. */
tstar_vec2 tstar_mission_item_place(const tstar_mission *mission, const tstar_item *item);

/* Gives the places that a scene for the mission must cover, and returns how many. `places` needs
 * room for home, each item and each rally point. */
size_t tstar_mission_places(const tstar_mission *mission, tstar_vec2 *places);

/* What matters about one of the poses of a new mission's route. */
typedef enum tstar_pose_role {
    TSTAR_POSE_PLAIN,
    TSTAR_POSE_ANY_HEADING, /* its heading is a good one, but is not asked for */
    TSTAR_POSE_LINE_END,    /* of a survey line, which is to be followed closely */
} tstar_pose_role;

typedef struct tstar_mission_options {
    tstar_autopilot autopilot;
    const tstar_parameters *parameters; /* may be NULL */
    double wind_uncertainty;            /* the speed by which the true wind may differ */
    double tolerance;   /* how far a leg may lie from the planned path; 0 for any distance */
    double min_spacing; /* between new waypoints */
    size_t max_items;

    /* For re-routing. */
    double cruise_speed; /* the airspeed until the mission commands one, or 0 if it is not known */
    bool only_checks;    /* change nothing, and report what is not clear */

    /* For a new mission. */
    /* Of every waypoint. With the request's heights it may be NaN, and is that of each pose with
     * none of its own, or above the terrain a floor. The mission's altitudes are then above sea
     * level. */
    double altitude;
    int frame;
    double min_speed_hold; /* seconds */
    bool takeoff, has_home, has_landing;
    tstar_vec2 home, landing;
    double home_altitude, landing_altitude; /* above sea level; NaN when not known */
    bool strict;          /* refuse a flight that is predicted to fall short of the clearance */
    bool home_is_an_item; /* as in a WPL file, so that it counts against `max_items` */
    const tstar_pose_role *roles; /* of the start, each via point and the goal; NULL is plain */
} tstar_mission_options;

/* No tolerance, a spacing of 20 m, 500 items, and altitudes above home. */
tstar_status tstar_mission_options_create(tstar_mission_options **options);
void tstar_mission_options_destroy(tstar_mission_options *options);

/* The least and the greatest heights at which a mission flies, as far as its items tell: for the
 * filter of a scene's zones. Each is infinite, the wrong way round, if nothing tells. The ground is
 * taken to be level with home. `mission` is NULL for the one that the options would export. */
typedef struct tstar_mission_band {
    double min_agl, max_agl, min_amsl, max_amsl;
} tstar_mission_band;

tstar_mission_band tstar_mission_heights(const tstar_mission *mission,
                                         const tstar_mission_options *options);

/* A detour that was added, or a conflict: a part of the flight that is not known to be clear. */
typedef struct tstar_finding {
    const char *code; /* "detour", or a conflict's reason, such as "loiter" */
    const char *detail;
    const char *zone; /* may be NULL; owned by the scene or the heights */
    size_t from, to;  /* the numbers of the items that were given */
    size_t items_added;
    double length_added;
    tstar_vec2
        place; /* where the flight comes nearest to the obstacle, or the item is; NaN for none */
    double distance; /* from the obstacle there, which is 0 inside it; NaN for none */
} tstar_finding;

typedef struct tstar_findings {
    tstar_finding **items;
    size_t count, capacity;
} tstar_findings;

/* A straight line that the autopilot follows. Its items are those of the result's mission. */
typedef struct tstar_leg {
    const tstar_item *from, *to;
    tstar_vec2 start, end; /* places; that of a return is home */
} tstar_leg;

typedef struct tstar_track_point {
    tstar_vec2 place;
    double altitude; /* above sea level, taking home to be at 0 unless its height is known */
} tstar_track_point;

typedef struct tstar_item_prediction {
    double time; /* when the aircraft is nearest to it, or runs it; NaN if it never does */
    double miss; /* how near that is; NaN for an item with no place */
} tstar_item_prediction;

/* The flight to one item, and whatever is done there. */
typedef struct tstar_flight_step {
    size_t item;                /* its index in the result's mission */
    double duration, hovering;  /* the second is the part spent on rotors */
    bool is_grounded;           /* it is only a wait on the ground */
    double airspeed, turn_rate; /* on the wings: the mean as indicated, and the root mean square */
    double climb;               /* all the height that is gained */
    tstar_frame_pose end;
    double altitude; /* at the end, as a track point's */
} tstar_flight_step;

#define TSTAR_PREDICTION_MAX_POINTS 100000

/* The likeliest flight. Several airframes and winds are flown, and the clearance is the least of
 * them all. Later versions add fields at the end. */
typedef struct tstar_prediction {
    double duration, length;
    double least_clearance; /* infinite with no obstacles */
    double least_agl;       /* apart from takeoffs and landings; infinite without terrain */
    struct {
        tstar_track_point *items;
        size_t count, capacity;
    } track;
    tstar_item_prediction *items; /* one for each of the mission's */
    struct {
        tstar_flight_step *items; /* as flown, so an item in a loop has several */
        size_t count, capacity;
    } steps;
} tstar_prediction;

/* After a failure, only its stats and what is said to be for one mean anything. */
typedef struct tstar_mission_result {
    tstar_mission *mission;
    tstar_warnings warnings; /* each conflict is among them too */
    tstar_stats stats;

    tstar_prediction *predicted;

    /* With TSTAR_NOT_FLYABLE. The zone's name is the scene's, and may be NULL. */
    tstar_vec2 unflyable_place;
    const char *unflyable_zone;

    /* When a new mission has TSTAR_NO_PATH, as in tstar_result. */
    bool is_proved;
    tstar_obstacle wall[TSTAR_MAX_WALL_OBSTACLES];
    size_t wall_count;

    /* From re-routing. */
    tstar_findings changes, conflicts;
    struct {
        tstar_leg *items;
        size_t count, capacity;
    } legs;                   /* whichever jumps are taken */
    double length;            /* of the legs, each as often as it is flown */
    double original_duration; /* predicted for the mission as it came */
    double cruise_speed;      /* assumed wherever no command sets the airspeed */
} tstar_mission_result;

/* Both functions take a geographic scene, with any greater tolerance as its margin, and a request
 * to which it has been applied. The caller destroys the result whatever the status. It is NULL only
 * if memory ran out. */

/* The request's route as a new mission, whose predicted flight is as fast as could be found. The
 * scene must cover any home and landing. A flight that would enter an obstacle is never returned:
 * that is TSTAR_NOT_FLYABLE. One that would only fall short of the clearance comes with a warning.
 */
tstar_status tstar_mission_export(tstar_planner *planner, const tstar_scene *scene,
                                  const tstar_request *request,
                                  const tstar_mission_options *options,
                                  tstar_mission_result **result, tstar_error *error);

/* The mission with waypoints added wherever a leg, or the flight predicted along it, is not clear.
 * What cannot be mended or checked is a conflict. No item is moved or removed. The request's route
 * is not read. */
tstar_status tstar_mission_reroute(tstar_planner *planner, const tstar_scene *scene,
                                   const tstar_request *request,
                                   const tstar_mission_options *options,
                                   const tstar_mission *mission, tstar_mission_result **result,
                                   tstar_error *error);

void tstar_mission_result_destroy(tstar_mission_result *result);

#ifdef __cplusplus
}
#endif

#endif
