/* The autopilot's control flow through a mission, as a nondeterministic state machine.
 *
 * The motion to a waypoint depends on the following position, which a jump may select. A blocking
 * item therefore first becomes pending, and is simulated once the next blocking item is known. The
 * commands in between take effect after it, as they do in the autopilot. */
#pragma once

#include "service/autopilot/dynamics.h"
#include "service/autopilot/projected_mission.h"

typedef enum flight_mode : uint8_t {
    MODE_UNKNOWN_POSITION,
    MODE_AT_HOME, /* on the ground or airborne, whichever the first item implies */
    MODE_LANDED,
    MODE_UNKNOWN_COURSE, /* airborne; assumed to be aligned with the next leg */
    MODE_HOVER,
    MODE_WING,
} flight_mode;

/* How the control flow reached an item. */
typedef enum entry_kind : uint8_t {
    ENTRY_SEQUENTIAL,
    ENTRY_JUMP,
    ENTRY_RETURN, /* after a return item, or a return at the mission's end */
    ENTRY_KIND_COUNT,
} entry_kind;

typedef struct speed_setpoints {
    double commanded; /* the argument of the last accepted speed command, or 0 */
    double airspeed, min_ground_speed;
} speed_setpoints;

/* A loiter that may be left at any angle is simulated with this many exit angles. */
constexpr int LOITER_EXIT_COUNT = 8;

/* Owns no memory. An index is MISSION_NO_ITEM for home or none, and the item count at the end. */
typedef struct navigator_state {
    size_t next_index, pending_index;
    size_t previous_index; /* the last item that had a position */
    size_t return_index;   /* the item that started the return */
    aircraft_state aircraft;
    flight_mode mode;
    entry_kind entry, next_entry;        /* of the pending item, and of the next one */
    speed_setpoints speeds, next_speeds; /* of the pending item, and of the next one */
    item_target target;                  /* of the pending item */
    /* Selects a nondeterministic outcome of the pending item: the exit angle of a loiter, the sign
     * of a takeoff's course error, or 1 to end the flight abeam the terminal waypoint. */
    int variant;
    double loiter_altitude; /* after a return; NAN holds the current altitude */
    bool is_return_climb;   /* the pending item is the climbing loiter before a return */
    bool has_returned;      /* prevents a second return from restarting the landing sequence */
    bool is_held;           /* by an infinite loiter or loop, until the operator intervenes */

    /* Results of the last navigator_simulate_item. */
    double hover_duration;
    bool has_waited; /* in wing-borne flight, on a path that is not modelled */
} navigator_state;

/* The state before the item at `index`, at home if `is_at_home` and home is known. */
navigator_state navigator_create(const projected_mission *projected, const flight_model *model,
                                 size_t index, bool is_at_home);

/* Moves the aircraft to `target`, in level flight, and starts the next leg there. */
void navigator_reset_aircraft(navigator_state *state, item_target target, flight_mode mode);

/* Whether `a` and `b` are equal apart from the aircraft's motion. */
bool navigator_has_same_control_state(const navigator_state *a, const navigator_state *b);

/* Whether `a` and `b` lead to the same trajectories, within the simulator's resolution. */
bool navigator_is_equivalent(const navigator_state *a, const navigator_state *b);

/* Whether the pending item must be simulated before the next item executes. */
bool navigator_needs_simulation(const projected_mission *projected, const navigator_state *state);

/* Whether the motion to the pending item starts or ends on the ground. */
bool navigator_touches_ground(const projected_mission *projected, const navigator_state *state);

/* Whether the loiter `item` continues until the course points at the next position. */
bool loiter_aligns_exit(const flight_model *model, const tstar_item *item);

/* The maximum number of landing sequences that one return may select. */
constexpr size_t MAX_LANDING_CHOICE_COUNT = 4;

/* A return may loiter at two destinations, and land after either or directly. */
constexpr size_t MAX_SUCCESSOR_COUNT = 2 + 3 * MAX_LANDING_CHOICE_COUNT;

/* The most likely state is first. For a jump that has both, the fall-through precedes the jump. */
typedef struct navigator_successors {
    navigator_state items[MAX_SUCCESSOR_COUNT];
    size_t count;
} navigator_successors;

/* Executes the next item. Any required simulation must already have been applied to `state`. */
void navigator_execute_item(const projected_mission *projected, const flight_model *model,
                            const navigator_state *state, navigator_successors *successors);

/* Simulates the pending item, and replaces `path`, which may stay empty. The clock restarts at 0,
 * unless it is still negative. */
[[nodiscard]] tstar_status navigator_simulate_item(const projected_mission *projected,
                                                   const flight_model *model,
                                                   navigator_state *state, trajectory *path);

/* Sets `aircraft` to the state in which it departs for the pending item, and returns whether that
 * is wing-borne. */
bool navigator_get_departure(const projected_mission *projected, const flight_model *model,
                             const navigator_state *state, aircraft_state *aircraft);
