/* The straight legs between a mission's items, over every combination of its jumps. */
#pragma once

#include "service/autopilot/environment.h"

typedef enum leg_kind : uint8_t {
    LEG_ORDINARY,
    LEG_FROM_HOME,
    LEG_RETURN,
    LEG_OPEN_RETURN, /* a return whose destination may differ from home */
    LEG_TAKEOFF,
    LEG_LANDING,
    LEG_SURVEY,
    LEG_JUMP,
    LEG_CURVE,
} leg_kind;

/* Returns the code that is reported for a conflict on a leg of `kind`. */
const char *leg_kind_get_code(leg_kind kind);

/* Returns the reason that a leg of `kind` accepts no inserted waypoints, or nullptr. */
const char *leg_kind_get_fixed_reason(leg_kind kind);

/* The aircraft's state in a traversal of the items. */
typedef struct mission_cursor {
    const tstar_item *item;          /* the last destination, or home; nullptr if unknown */
    const tstar_item *altitude_item; /* the last item that set the altitude; may be nullptr */
    bool is_landed, has_jumped;
    bool is_held; /* by an infinite loiter or loop, until the operator intervenes */
} mission_cursor;

/* `from` holds pointers to the mission's items. */
typedef struct mission_leg {
    leg_kind kind;
    mission_cursor from;
    size_t to;              /* an item index */
    tstar_vec2 start, end;  /* coordinates */
    size_t insertion_index; /* waypoints inserted at this index affect only this leg */
} mission_leg;

/* `index` is the item count at the mission's end. `leg` is nullptr unless the item moves the
 * aircraft from a known position. */
typedef void item_visitor(void *context, const mission_cursor *from, size_t index,
                          const mission_leg *leg);

/* Visits each item once for each destination that can precede it. */
[[nodiscard]] tstar_status mission_traverse(const flight_environment *environment,
                                            const tstar_mission *mission, item_visitor *visit,
                                            void *context);

typedef ARRAY(mission_leg) leg_array;

/* Appends every leg to `legs`, in the order of the items that they start from. */
[[nodiscard]] tstar_status mission_list_legs(const flight_environment *environment,
                                             const tstar_mission *mission, leg_array *legs);

/* The description of a leg in messages, such as "from home to item 2". */
typedef struct leg_name {
    char text[80];
} leg_name;

leg_name leg_get_name(const tstar_mission *mission, const mission_leg *leg);

/* A constant slope, relative to the terrain if `follows_terrain`. The altitudes are NAN where the
 * items set none, and for a takeoff, a landing or a return. */
typedef struct leg_profile {
    trajectory_point start, end;
    bool follows_terrain;
} leg_profile;

leg_profile leg_get_profile(const flight_environment *environment, const tstar_mission *mission,
                            const mission_leg *leg);

/* Replaces `path` by straight segments through two or more `corners`, whose times are ignored. The
 * segments are timed at the equivalent `airspeed` in the environment's wind. */
[[nodiscard]] tstar_status leg_build_trajectory(const flight_environment *environment,
                                                const tstar_mission *mission,
                                                const trajectory_point *corners, size_t count,
                                                double airspeed, bool follows_terrain,
                                                trajectory *path);

/* Replaces the altitudes of the sampled `path`, as far as `limits` allow. The height above the
 * terrain changes linearly from that of `start` to that of `end`. Requires terrain. */
[[nodiscard]] tstar_status leg_follow_terrain(const flight_environment *environment,
                                              const tstar_mission *mission, trajectory_point start,
                                              trajectory_point end, tstar_climb_limits limits,
                                              trajectory *path);
