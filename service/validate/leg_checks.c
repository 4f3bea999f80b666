/* Validates the straight legs between a mission's items. */
#include <stdio.h>

#include "service/autopilot/legs.h"
#include "service/validate/mission_checks.h"

/* A leg of the original mission, which a repair may have split at inserted waypoints. */
typedef struct original_leg {
    mission_leg leg;
    leg_profile profile;
    finding findings[TRAJECTORY_CHECK_COUNT]; /* the most severe per check */
} original_leg;

/* Sets the altitudes of the glide to a wing-borne landing. Returns false for any other leg. */
static bool set_glide_altitudes(const validation_context *context, const mission_leg *leg,
                                leg_profile *profile) {
    const tstar_mission *mission = context->mission;
    if (mission_get_item(mission, leg->to)->command != MAV_LAND || mission->is_vtol ||
        leg->from.is_landed) {
        return false;
    }
    const double runway_altitude = context->projected->targets[leg->to].altitude;
    profile->start.altitude = environment_get_item_altitude(
        context->environment, mission, leg->from.altitude_item, profile->start.position);
    profile->end.altitude =
        isnan(runway_altitude)
            ? environment_get_ground_altitude(context->environment, mission, profile->end.position)
            : runway_altitude;
    return true;
}

/* Without heights, the projected positions suffice, which avoids two projections. */
static leg_profile get_profile(const validation_context *context, const mission_leg *leg) {
    if (context->environment->heights) {
        return leg_get_profile(context->environment, context->mission, leg);
    }
    const projected_mission *projected = context->projected;
    const tstar_mission *mission = context->mission;
    const item_target start = leg->from.item == &mission->home
                                  ? projected->home
                                  : projected->targets[leg->from.item - mission->list.items];
    const item_target end = mission_get_item(mission, leg->to)->command == MAV_RETURN_TO_LAUNCH
                                ? projected->home
                                : projected->targets[leg->to];
    return (leg_profile){.start = {start.position, NAN, 0}, .end = {end.position, NAN, 0}};
}

/* Validates `part` and merges its findings into `original`. `path` is a scratch buffer. */
static tstar_status validate_leg_part(const validation_context *context, const mission_leg *part,
                                      trajectory *path, original_leg *original) {
    const flight_environment *environment = context->environment;
    leg_profile profile = get_profile(context, part);
    trajectory_rules rules = {.obstacles = context->obstacles,
                              .touches_ground = set_glide_altitudes(context, part, &profile),
                              .scene = environment->scene};
    if (isnan(profile.start.altitude) || isnan(profile.end.altitude)) {
        rules.obstacles.heights = nullptr;
        profile.follows_terrain = false;
    }
    /* A loiter provides the time for any climb. */
    if (rules.obstacles.heights && !rules.touches_ground &&
        !item_is_loiter(mission_get_item(context->mission, part->to))) {
        rules.climb_limits = &environment->climb_limits;
    }
    const double airspeed = context->result->simulation.departures[part->to].airspeed;
    RETURN_IF_ERROR(leg_build_trajectory(
        environment, context->mission, (trajectory_point[]){profile.start, profile.end}, 2,
        airspeed > 0 ? airspeed : environment->ensemble.items[0].parameters.cruise_airspeed,
        profile.follows_terrain, path));
    trajectory_validation validation;
    validate_trajectory(&rules, path, &validation);
    context->reports[part->to].ends_free_leg |= !validation.findings[CHECK_MAP].code;
    for (size_t i = 0; i < TRAJECTORY_CHECK_COUNT; i++) {
        if (validation.findings[i].code &&
            finding_is_worse(&validation.findings[i], &original->findings[i])) {
            original->findings[i] = validation.findings[i];
        }
    }
    return TSTAR_OK;
}

/* Whether both ends of the leg are collision-free in `space`. */
static bool are_ends_free(const collision_space *space, const leg_profile *profile) {
    const trajectory_segment ends[] = {
        segment_from_samples(profile->start, profile->start, (tstar_vec2){}),
        segment_from_samples(profile->end, profile->end, (tstar_vec2){})};
    return collision_is_segment_free(space, &ends[0]) && collision_is_segment_free(space, &ends[1]);
}

/* Sets the code of a conflict with the map, and returns its explanation. */
static const char *classify_map_conflict(const validation_context *context,
                                         const original_leg *original, finding *conflict) {
    collision_space space = environment_get_map_space(context->environment, 0);
    if (!are_ends_free(&space, &original->profile)) {
        conflict->code = "end_blocked";
        return " One of its ends is blocked.";
    }
    if (!context->rules->is_repaired) {
        conflict->code = "leg";
        return "";
    }
    space.clearance = context->obstacles.clearance;
    if (!are_ends_free(&space, &original->profile)) {
        conflict->code = "end_too_close";
        return " One of its ends is itself within the clearance. Move that item.";
    }
    conflict->code = leg_kind_get_code(original->leg.kind);
    return " No detour was found.";
}

static const char *explain_altitude_conflict(const validation_context *context,
                                             const original_leg *original) {
    collision_space space = context->obstacles;
    space.map = nullptr;
    if (!isnan(original->profile.end.altitude) && !are_ends_free(&space, &original->profile)) {
        return " One of its ends does so too. Change that item's altitude.";
    }
    if (original->profile.follows_terrain) {
        return " It follows the terrain. Change its height above that.";
    }
    return context->rules->is_repaired ? " No detour was found at any altitude." : "";
}

static void report_leg_finding(validation_context *context, const original_leg *original,
                               trajectory_check check) {
    const mission_leg *leg = &original->leg;
    const bool is_from_home = leg->from.item == &context->mission->home;
    const size_t group = leg->from.has_jumped ? ENTRY_JUMP
                         : is_from_home       ? GROUP_FROM_HOME
                                              : ENTRY_SEQUENTIAL;
    const char *fixed_reason = leg_kind_get_fixed_reason(leg->kind);
    finding conflict = original->findings[check];
    conflict.phase = is_from_home && leg->kind != LEG_TAKEOFF ? PHASE_FROM_HOME : PHASE_MISSION;
    conflict.from = leg->from.item->number;
    conflict.to = mission_get_item(context->mission, leg->to)->number;
    if (check == CHECK_MAP || check == CHECK_ZONE_VOLUMES) {
        conflict.code = fixed_reason ? leg_kind_get_code(leg->kind) : "leg";
        raise_level(&context->reports[leg->to].obstacle_levels[group], &conflict);
    } else if (check == CHECK_ALTITUDE_BAND) {
        raise_level(&context->reports[leg->to].altitude_levels[group], &conflict);
    }
    char fixed_explanation[128];
    const char *explanation = fixed_explanation;
    if (check == CHECK_CLIMB_RATE) {
        explanation = " Change the altitudes of its items, or add a loiter.";
    } else if (fixed_reason) {
        snprintf(fixed_explanation, sizeof fixed_explanation,
                 " It cannot be re-routed, because %s.", fixed_reason);
    } else {
        explanation = check == CHECK_MAP ? classify_map_conflict(context, original, &conflict)
                                         : explain_altitude_conflict(context, original);
    }
    add_finding(context, conflict, "The leg %s %s.%s", leg_get_name(context->mission, leg).text,
                original->findings[check].message, explanation);
}

/* Validates the parts from `*index` to the next original item, and advances `*index` past them. */
static tstar_status check_original_leg(validation_context *context, const leg_array *parts,
                                       size_t *index, trajectory *path) {
    const mission_leg *first_part = &parts->items[*index], *last_part;
    original_leg original;
    for (size_t i = 0; i < TRAJECTORY_CHECK_COUNT; i++) {
        original.findings[i].code = nullptr;
    }
    do {
        last_part = &parts->items[(*index)++];
        RETURN_IF_ERROR(validate_leg_part(context, last_part, path, &original));
    } while (is_inserted_item(context, last_part->to) && *index < parts->count);
    original.leg = *last_part;
    original.leg.kind = first_part->kind == LEG_ORDINARY || last_part->kind != LEG_ORDINARY
                            ? last_part->kind
                            : first_part->kind;
    original.leg.from = first_part->from;
    original.leg.start = first_part->start;
    if (!original.leg.from.has_jumped && original.leg.kind != LEG_OPEN_RETURN &&
        leg_kind_get_fixed_reason(original.leg.kind)) {
        context->reports[last_part->to].fixed_leg_code = leg_kind_get_code(original.leg.kind);
    }
    for (trajectory_check check = 0; check < TRAJECTORY_CHECK_COUNT; check++) {
        if (original.findings[check].code) {
            original.profile = get_profile(context, &original.leg);
            report_leg_finding(context, &original, check);
        }
    }
    return environment_poll_token(context->environment);
}

void check_legs(validation_context *context) {
    if (!environment_has_obstacles(context->environment)) {
        return;
    }
    leg_array parts = {};
    trajectory path = {};
    record_status(context, mission_list_legs(context->environment, context->mission, &parts));
    for (size_t index = 0; context->status == TSTAR_OK && index < parts.count;) {
        record_status(context, check_original_leg(context, &parts, &index, &path));
    }
    ARRAY_FREE(&parts);
    trajectory_free(&path);
}
