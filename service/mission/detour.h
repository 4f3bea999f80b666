/* Re-routing: the waypoints that are inserted into a mission's legs, their search, repair and
 * report, and the mission that results. */
#pragma once

#include "service/autopilot/legs.h"
#include "service/mission/waypoint_search.h"
#include "service/validate/mission.h"

typedef struct leg_detour {
    mission_leg leg;
    leg_profile profile;
    /* From the leg's start to its end. An `airspeed` of 0 selects the original airspeed. */
    waypoint_list waypoints;
    bool has_altitudes; /* inserted altitudes are optimized, not interpolated along the leg */

    double clearance;       /* on the ground; below the requested one if an end is too close */
    double extra_clearance; /* for the part of the flight that the optimizer does not simulate */
    bool is_repairable;
    bool is_blocked;       /* the straight leg must be avoided laterally */
    bool is_leg_invalid;   /* `cause` describes the straight leg, not the predicted flight */
    bool avoids_all_zones; /* zones with a floor or a ceiling count at all altitudes */
    finding cause;

    /* These members come from the simulation of the original mission. */
    double airspeed;
    double commanded_airspeed; /* 0 for the autopilot's cruise airspeed */
    double max_miss_distance;  /* at the leg's end */
    bool can_decelerate;       /* a single command after the leg can restore the airspeed */

    size_t first_item_index, last_item_index; /* of its waypoints, in the rebuilt mission */
} leg_detour;

typedef struct detour_set {
    const mission_context *context;
    const tstar_mission *original;
    ARRAY(leg_detour) legs; /* in the order of the items that they start from */

    /* For each item of the rebuilt mission, which is that of the context's result: the sequential
     * leg that it lies on or ends (or nullptr), and whether it is new. */
    ARRAY(leg_detour *) item_legs;
    ARRAY(bool) is_inserted;
} detour_set;

/* Lists the legs of `original`, without detours. The caller frees `set` even on failure. */
[[nodiscard]] tstar_status detour_set_init(detour_set *set, const mission_context *context,
                                           const tstar_mission *original);
void detour_set_free(detour_set *set);

/* Rebuilds the result's mission. No item is moved or removed, and every jump keeps its target. */
[[nodiscard]] tstar_status detour_set_build_mission(detour_set *set);

/* Replaces the waypoints after the leg's start by `count` `points`, which include its end. */
[[nodiscard]] tstar_status detour_assign_waypoints(leg_detour *detour, const waypoint *points,
                                                   size_t count);

static inline size_t detour_count_inserted(const leg_detour *detour) {
    return detour->waypoints.count - 2;
}

/* Returns 0 unless `detour` changes the airspeed on its last leg. */
static inline double detour_get_end_airspeed(const leg_detour *detour) {
    return detour->waypoints.items[detour->waypoints.count - 1].airspeed;
}

static inline bool detour_is_modified(const leg_detour *detour) {
    return detour_count_inserted(detour) > 0 || detour_get_end_airspeed(detour) > 0;
}

static inline line_segment detour_get_line(const leg_detour *detour) {
    return (line_segment){detour->profile.start.position, detour->profile.end.position};
}

/* The altitudes of a detour that keeps the slope of its leg, in the frame of its new items. */
typedef struct altitude_ramp {
    int frame;
    double start, end;
    bool has_incomparable_frames; /* if true, the whole detour is at the leg's end altitude */
} altitude_ramp;

altitude_ramp detour_get_altitude_ramp(const detour_set *set, const leg_detour *detour);

/* The bounds of each zone of the scene; empty if the zones are too few for local maps to help. */
typedef ARRAY(aabb) zone_bounds_array;

[[nodiscard]] tstar_status list_zone_bounds(const tstar_scene *scene, zone_bounds_array *bounds);

/* Creates the part of the scene's map within `window`, which becomes its bounds. The caller
 * destroys `*map`. It is nullptr if it would not be much smaller than the scene's. */
[[nodiscard]] tstar_status create_local_map(const mission_context *context,
                                            const zone_bounds_array *bounds, aabb window,
                                            tstar_map **map);

/* Finds valid straight legs for each repairable leg that violates an obstacle or an altitude limit.
 * The flight along them may be invalid. Fails if an ordinary leg is blocked and has no detour. */
[[nodiscard]] tstar_status find_initial_detours(detour_set *set);

/* The problem of a detour around the obstacles of `map`. It changes no airspeed or altitude. */
waypoint_problem detour_create_problem(const detour_set *set, const tstar_map *map,
                                       double clearance);

/* The route from `fixed_waypoints[start_index]` to the next, with free headings, at `airspeed`. */
route_request detour_create_request(const detour_set *set, const waypoint_list *fixed_waypoints,
                                    size_t start_index, double airspeed);

/* Whether inserted waypoints can have their own altitudes, and both ends of the leg are legal. */
bool detour_can_change_altitude(const detour_set *set, const leg_detour *detour);

/* Validates the straight legs of `detour` against `space`. `violation->code` is nullptr if they are
 * valid, or if `space` has heights and the leg's altitudes are unknown. */
[[nodiscard]] tstar_status detour_find_violation(const detour_set *set, const leg_detour *detour,
                                                 collision_space space, finding *violation);

/* A detour is optimized again unless its flight keeps this margin beyond the clearance. */
constexpr double REPAIR_MARGIN_M = 3;

typedef struct repair_pass {
    const mission_validation *validation; /* of the rebuilt mission, with recorded departures */
    bool minimizes_time;                  /* also optimizes detours that have no violation */
    cancellation_token token;             /* legs that remain at its deadline are left unchanged */
} repair_pass;

/* Optimizes detours for the predicted flight, and inserts waypoints where that has a violation.
 * Sets `*is_changed` if the mission must be rebuilt. */
[[nodiscard]] tstar_status repair_legs(detour_set *set, const repair_pass *pass, bool *is_changed);

/* Adds a change for each modified leg of the rebuilt mission, and warns of its side effects. */
void report_detours(const detour_set *set);
