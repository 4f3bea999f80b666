/* The differences between autopilots. The simulator reads only this interface.
 *
 * To add an autopilot, add a tstar_autopilot value, define its `firmware` in a file like
 * arduplane.c, list it in FIRMWARES, and raise MAX_MODEL_COUNT. */
#pragma once

#include "service/autopilot/guidance.h"
#include "service/autopilot/mission.h"

/* One row of an autopilot's parameter table. Several names may set the same member. */
typedef struct parameter_definition {
    const char *name;
    size_t offset;        /* of the member of autopilot_parameters */
    double scale;         /* from the autopilot's unit to the member's */
    double min, max;      /* wider than the autopilot's recommendation, which it does not enforce */
    double default_value; /* NAN for an alias, or if no default is safe to assume */
    bool is_reported;     /* listed by tstar_parameters_assumed */
} parameter_definition;

#define PARAMETER_OFFSET(member) offsetof(autopilot_parameters, member)

/* A waypoint is accepted on passing it, or within `lookahead_fraction` of the guidance's
 * look-ahead distance, clamped to [`min_radius`, `max_radius`]. */
typedef struct acceptance_rule {
    double lookahead_fraction, min_radius, max_radius;
    double pass_by_distance;  /* moves the waypoint along the leg */
    double max_pass_distance; /* passing further from the waypoint does not accept it */
} acceptance_rule;

typedef struct takeoff_performance {
    double airspeed, climb_rate;
} takeoff_performance;

typedef struct return_altitudes {
    double transit, loiter; /* a NAN `loiter` holds `transit` */
} return_altitudes;

/* The possible endings of a return, in a mission that has a landing sequence. */
typedef struct return_endings {
    bool loiters;            /* at home or a rally point */
    bool lands_after_return; /* starts a landing sequence from there */
    bool lands_directly;     /* starts a landing sequence instead of returning */
} return_endings;

typedef struct firmware {
    tstar_autopilot id;
    const char *name;
    const parameter_definition *parameters;
    size_t parameter_count;

    /* Applies the autopilot's own adjustments, and sets the members that have no row. */
    void (*derive_parameters)(autopilot_parameters *parameters);
    line_guidance *follow_line;
    circle_guidance *follow_circle;
    acceptance_rule (*get_acceptance_rule)(const autopilot_parameters *parameters,
                                           const waypoint_target *target, tstar_vec2 leg_direction,
                                           double airspeed_ratio);
    /* The distance before the end of a leg at which the altitude setpoint stops changing. */
    double (*get_level_length)(const autopilot_parameters *parameters, double leg_length,
                               double altitude_change, double ground_speed);
    /* Whether the magnitude of a loiter item's `radius` overrides the default. */
    bool (*uses_loiter_radius)(int command, double radius);
    takeoff_performance (*get_takeoff_performance)(const flight_model *model);
    /* `destination` is the altitude of home or the rally point. `current` may be NAN. */
    return_altitudes (*get_return_altitudes)(const autopilot_parameters *parameters,
                                             double destination, bool is_rally_point,
                                             double current);
    /* `return_mode` is NAN if unknown. */
    return_endings (*get_return_endings)(double return_mode, bool has_rally_points);
    /* The name of a parameter whose `value` selects a return that is not modelled, or nullptr. The
     * function itself may be nullptr. */
    const char *(*find_unmodelled_return)(const autopilot_parameters *parameters, double *value);

    bool clamps_speed_command;       /* instead of ignoring one that is out of range */
    bool ignores_speed_type;         /* any commanded speed sets the airspeed and the hover speed */
    bool accelerates_in_turns;       /* to keep its stall margin */
    bool restarts_passed_leg;        /* at the aircraft, if it is beyond the leg's end */
    bool waits_for_altitude;         /* by loitering at a waypoint */
    bool waits_in_wing_flight;       /* loiters for a delay, or an item without autocontinue */
    bool follows_terrain;            /* on a leg to an item in the terrain frame */
    bool scales_loiter_radius;       /* by the square of the true airspeed ratio */
    bool approaches_loiter_directly; /* instead of along the leg; it climbs only on arrival */
    bool always_aligns_loiter_exit;  /* with the next position, whatever the item's parameters */
    bool uses_takeoff_position;      /* instead of climbing along the launch heading */
    bool prefers_rotors; /* for any takeoff or landing of a VTOL, and a hover's return */
    bool transition_resets_speed;
    bool has_condition_commands;
    bool has_pass_by_distance;
    bool holds_altitude_at_zero; /* reads an altitude of 0 as the current one */
    bool stores_home_as_item;
    bool requires_landing;            /* by default, it rejects a mission without one */
    bool continues_after_landing;     /* without a takeoff item */
    bool has_infinite_jumps;          /* otherwise a negative repeat count may be read as 0 */
    bool resets_jump_count;           /* on passing the jump, so that nested loops multiply */
    bool returns_at_mission_end;      /* instead of loitering at the last position */
    bool climbs_before_return;        /* in a loiter, to the transit altitude */
    bool returns_to_unmarked_landing; /* if the mission has no MAV_LAND_START */
} firmware;

extern const firmware ARDUPLANE_FIRMWARE, PX4_FIRMWARE;

constexpr size_t FIRMWARE_COUNT = 2;
extern const firmware *const FIRMWARES[FIRMWARE_COUNT];

/* `id` must not be TSTAR_AUTOPILOT_GENERIC. */
const firmware *firmware_from_id(tstar_autopilot id);

static inline bool firmware_matches(const firmware *candidate, tstar_autopilot id) {
    return id == TSTAR_AUTOPILOT_GENERIC || id == candidate->id;
}

/* Whether any firmware that matches `id` has `value` in the flag at `offset`. */
bool firmware_find_flag(tstar_autopilot id, size_t offset, bool value);

#define ANY_FIRMWARE_HAS(id, flag) firmware_find_flag((id), offsetof(firmware, flag), true)
#define ANY_FIRMWARE_LACKS(id, flag) firmware_find_flag((id), offsetof(firmware, flag), false)
