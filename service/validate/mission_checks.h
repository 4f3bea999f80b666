/* The checks of validate_mission. To add one, define it and add a row to CHECKERS in mission.c. */
#pragma once

#include "service/autopilot/firmware.h"
#include "service/validate/mission.h"

/* Conflicts about one item are merged within each of these groups. */
constexpr size_t GROUP_FROM_HOME = ENTRY_KIND_COUNT;
constexpr size_t GROUP_COUNT = GROUP_FROM_HOME + 1;

/* The validation state of the motions to one item, by entry_kind or GROUP_FROM_HOME. */
typedef struct item_report {
    /* The 1-based indexes of the worst violations in mission_validation; 0 for none. */
    size_t obstacle_slots[GROUP_COUNT], altitude_slots[GROUP_COUNT];
    double return_margin; /* the minimum, beyond the recording distance, on the returns from it */
    uint8_t obstacle_levels[GROUP_COUNT], altitude_levels[GROUP_COUNT]; /* see raise_level */
    const char *fixed_leg_code; /* if its sequential leg cannot be re-routed */
    bool ends_free_leg;         /* implies that the item is collision-free */
    bool has_open_return;
} item_report;

typedef struct validation_context {
    const flight_environment *environment;
    const tstar_mission *mission;
    const projected_mission *projected;
    const mission_rules *rules;
    mission_validation *result;
    collision_space obstacles;
    item_report *reports; /* for each item and the mission's end */
    size_t conflict_count;
    tstar_status status; /* the first failure, which ends the validation */
} validation_context;

typedef void mission_checker(validation_context *context);

/* In item_checks.c. */
mission_checker check_commands, check_waypoints, check_zero_altitudes, check_altitude_frames,
    check_home, check_rally_points, check_return_destinations, check_guidance_version,
    check_item_count;

/* In leg_checks.c. */
mission_checker check_legs;

/* In simulation_checks.c. */
mission_checker check_simulated_altitudes, check_simulated_obstacles, check_simulation_limits;

/* In procedure_checks.c. */
mission_checker check_takeoff, check_airborne_start, check_air_density, check_landings,
    check_landing_exists;

/* In violations.c. Simulates the ensemble, and sets all of `result` except its findings. */
mission_checker collect_violations;

/* Stores `status` unless an earlier one failed. Returns whether the validation continues. */
static inline bool record_status(validation_context *context, tstar_status status) {
    context->status = context->status == TSTAR_OK ? status : context->status;
    return context->status == TSTAR_OK;
}

/* Appends `base` with the formatted message. */
[[gnu::format(printf, 3, 4)]] void add_finding(validation_context *context, finding base,
                                               const char *format, ...);

/* A finding, without a message, about the whole mission. */
static inline finding finding_from_code(const char *code, finding_severity severity) {
    return (finding){code, severity, .position = NO_TARGET.position, .distance = NAN};
}

/* A finding, without a message, about the item at `index` if it exists. */
finding finding_from_item(const validation_context *context, size_t index, const char *code,
                          finding_severity severity);

/* A finding that item `index` is not modelled: a conflict, or a warning without obstacles. */
finding finding_from_unchecked_item(const validation_context *context, size_t index);

/* Raises `*level` to 1 for a marginal conflict or to 2 for a collision. Returns whether it changed,
 * which is whether the conflict adds information. */
static inline bool raise_level(uint8_t *level, const finding *conflict) {
    const uint8_t old_level = *level, new_level = conflict->is_marginal ? 1 : 2;
    *level = new_level > old_level ? new_level : old_level;
    return new_level > old_level;
}

static inline bool is_inserted_item(const validation_context *context, size_t index) {
    return context->rules->is_inserted && index < context->projected->item_count &&
           context->rules->is_inserted[index];
}

/* For an inserted item, the original item that starts its leg; otherwise the item at `index`.
 * Returns `mission->home` if there is no such item. */
const tstar_item *get_original_start(const validation_context *context, size_t index);

/* For an inserted waypoint, the index of the original item that ends its leg; otherwise `index`. */
size_t get_original_end(const validation_context *context, size_t index);
