/* Converts the violations of the simulated motions to findings. A violation is omitted if an
 * earlier conflict about the same item is at least as severe. */
#include <stdio.h>

#include "service/validate/mission_checks.h"

/* A violation within this distance of the end of a waypoint's pass-by is an overshoot. */
constexpr double OVERSHOOT_RADIUS_M = 300;

/* A violation in terms of the original mission's items. */
typedef struct attributed_violation {
    const tstar_item *from, *to; /* `to` is nullptr at the mission's end */
    item_report *report;
    size_t group;
    finding conflict; /* its message is the predicate */
} attributed_violation;

static attributed_violation attribute_violation(const validation_context *context,
                                                violation_source source, finding conflict) {
    const size_t end_index = get_original_end(context, source.to);
    attributed_violation result = {get_original_start(context, source.from),
                                   mission_find_item(context->mission, end_index),
                                   &context->reports[end_index], source.entry, conflict};
    if (source.entry == ENTRY_SEQUENTIAL && result.from == &context->mission->home) {
        result.group = GROUP_FROM_HOME;
    }
    result.conflict.phase = source.phase;
    result.conflict.from = result.from->number;
    result.conflict.to = result.to ? result.to->number : 0;
    return result;
}

void check_simulated_altitudes(validation_context *context) {
    for (size_t i = 0; i < context->result->altitude_violations.count; i++) {
        const altitude_violation *violation = &context->result->altitude_violations.items[i];
        const attributed_violation attributed =
            attribute_violation(context, violation->source, violation->description);
        const finding *conflict = &attributed.conflict;
        /* A finding about the optional departure from home never suppresses another. */
        uint8_t level = attributed.report->altitude_levels[attributed.group];
        if (!raise_level(conflict->phase == PHASE_FROM_HOME
                             ? &level
                             : &attributed.report->altitude_levels[attributed.group],
                         conflict)) {
            continue;
        }
        if (violation->source.entry == ENTRY_RETURN) {
            add_finding(context, *conflict,
                        "The return from item %zu, at the autopilot's return altitude, %s.",
                        conflict->from, conflict->message);
        } else if (attributed.to) {
            add_finding(context, *conflict, "The flight predicted from item %zu to item %zu %s.",
                        conflict->from, conflict->to, conflict->message);
        } else {
            add_finding(context, *conflict, "The circle at item %zu, where the mission ends, %s.",
                        conflict->from, conflict->message);
        }
    }
}

static finding attribute_to_item(finding conflict, const char *code, const tstar_item *item) {
    conflict.code = code;
    conflict.from = conflict.to = item->number;
    return conflict;
}

static void report_return(validation_context *context, const obstacle_violation *violation,
                          const attributed_violation *attributed) {
    finding conflict = attributed->conflict;
    conflict.code = "return";
    if (violation->is_return_climb) {
        add_finding(context, conflict,
                    "Before it returns from item %zu, PX4 climbs in a circle that %s. Reach "
                    "RTL_RETURN_ALT earlier, or return from further away.",
                    conflict.from, conflict.message);
        return;
    }
    const tstar_item *item = mission_find_item(context->mission, violation->pending_index);
    const bool is_landing = item && item->command != MAV_RETURN_TO_LAUNCH;
    const bool is_loiter = violation->loiter_radius > 0;
    char path_name[80] = "return path";
    if (is_landing) {
        snprintf(path_name, sizeof path_name, "path to the landing sequence at item %zu",
                 item->number);
    }
    const char *hint =
        is_landing       ? "Move that sequence, or supply parameters that exclude this path."
        : is_loiter      ? "End the mission with a landing, or move home or the rally point."
        : attributed->to ? "Add waypoints before the return."
                         : "End the mission with a return to launch or a landing.";
    add_finding(context, conflict, "%s from item %zu, the %s %s. %s",
                attributed->to ? "On the return" : "ArduPlane returns when a mission ends, and",
                conflict.from, is_loiter ? "circle at its end" : path_name, conflict.message, hint);
}

static bool is_overshoot(const validation_context *context, const tstar_item *item,
                         tstar_vec2 position) {
    if (item == &context->mission->home || item->command != MAV_WAYPOINT ||
        !(item->params[MAV_P3] >= 1) ||
        !ANY_FIRMWARE_HAS(context->mission->autopilot, has_pass_by_distance)) {
        return false;
    }
    const tstar_vec2 waypoint =
        context->projected->targets[item - context->mission->list.items].position;
    return vec2_get_length(vec2_sub(position, waypoint)) <=
           min_double(item->params[MAV_P3], MAX_WAYPOINT_DISTANCE_M) + OVERSHOOT_RADIUS_M;
}

static void report_obstacle(validation_context *context, const obstacle_violation *violation,
                            const attributed_violation *attributed) {
    const tstar_item *from = attributed->from, *to = attributed->to;
    finding conflict = attributed->conflict;
    if (violation->source.entry == ENTRY_RETURN) {
        report_return(context, violation, attributed);
    } else if (!to) {
        add_finding(context, attribute_to_item(conflict, "loiter", from),
                    "PX4 circles at item %zu when the mission ends, and that circle %s. End with a "
                    "landing, or further away.",
                    from->number, conflict.message);
    } else if (violation->loiter_radius > 0) {
        add_finding(context, attribute_to_item(conflict, "loiter", to),
                    "The loiter at item %zu is predicted to have a radius of %.0f m, and %s. Move "
                    "it, or reduce its radius or airspeed.",
                    to->number, violation->loiter_radius, conflict.message);
    } else if (item_is_loiter(from) && from->params[MAV_P4] > 0) {
        add_finding(context, attribute_to_item(conflict, "loiter", from),
                    "The exit from the loiter at item %zu, along the tangent to its circle, %s. "
                    "Move the loiter, or reduce its radius.",
                    from->number, conflict.message);
    } else if (is_overshoot(context, to, conflict.position) ||
               is_overshoot(context, from, conflict.position)) {
        const tstar_item *item = is_overshoot(context, to, conflict.position) ? to : from;
        add_finding(context, attribute_to_item(conflict, "overshoot", item),
                    "The pass beyond item %zu %s. Move the item, or reduce its third parameter.",
                    item->number, conflict.message);
    } else if (item_is_takeoff(to) || (item_is_takeoff(from) && violation->follows_takeoff)) {
        conflict.code = "takeoff";
        add_finding(context, conflict,
                    "The climb-out at item %zu, or the turn at its end, %s. Put the item on the "
                    "launch course, or reduce its altitude.",
                    item_is_takeoff(to) ? to->number : from->number, conflict.message);
    } else {
        const char *leg_code = attributed->report->fixed_leg_code;
        conflict.code = violation->source.entry == ENTRY_JUMP ? "jump"
                        : leg_code                            ? leg_code
                                                              : "turn";
        add_finding(context, conflict,
                    "The flight predicted from item %zu to item %zu %s. Reduce the turn angle or "
                    "the airspeed there, or move the turn further from the obstacle.",
                    from->number, to->number, conflict.message);
    }
}

/* Whether `violation` only continues that of the `loiter` which it leaves. */
static bool is_loiter_exit(const obstacle_violation *violation, const obstacle_violation *loiter) {
    return loiter && violation->source.from == loiter->pending_index &&
           violation->loiter_radius == 0 &&
           violation->approach.obstacle.name == loiter->approach.obstacle.name &&
           violation->approach.distance >= loiter->approach.distance;
}

void check_simulated_obstacles(validation_context *context) {
    const double clearance = context->obstacles.clearance;
    const obstacle_violation *last_loiter = nullptr;
    for (size_t i = 0; i < context->result->obstacle_violations.count; i++) {
        const obstacle_violation *violation = &context->result->obstacle_violations.items[i];
        if (violation->approach.distance > clearance || is_loiter_exit(violation, last_loiter) ||
            (violation->is_inherited && context->conflict_count > 0)) {
            continue;
        }
        const attributed_violation attributed = attribute_violation(
            context, violation->source,
            finding_from_approach(context->environment->scene, violation->approach, false));
        uint8_t *levels = attributed.report->obstacle_levels;
        if (attributed.group == ENTRY_RETURN) { /* a return continues the leg to its item */
            levels[ENTRY_RETURN] =
                levels[levels[ENTRY_JUMP] > levels[ENTRY_SEQUENTIAL] ? ENTRY_JUMP
                                                                     : ENTRY_SEQUENTIAL];
        }
        if (raise_level(&levels[attributed.group], &attributed.conflict) ||
            violation->loiter_radius > 0) {
            report_obstacle(context, violation, &attributed);
            last_loiter = violation->loiter_radius > 0 ? violation : last_loiter;
        }
    }
}

/* Ignores an `index` of MISSION_NO_ITEM, and attributes the mission's end to its last item. */
static void report_limit(validation_context *context, size_t index, finding_severity max_severity,
                         const char *predicate) {
    if (index != MISSION_NO_ITEM) {
        finding base =
            finding_from_unchecked_item(context, index - (index == context->projected->item_count));
        base.severity = base.severity < max_severity ? base.severity : max_severity;
        add_finding(context, base, "Item %zu %s", base.to, predicate);
    }
}

void check_simulation_limits(validation_context *context) {
    const mission_simulation *simulation = &context->result->simulation;
    report_limit(context, simulation->unexplored_index, SEVERITY_CONFLICT,
                 "is reached by too many branches, so not all of them were checked or timed. Use "
                 "fewer jumps.");
    static_assert(MAX_SIMULATED_LAP_COUNT == 64, "The following message states this limit.");
    report_limit(context, simulation->unconverged_index, SEVERITY_WARNING,
                 "repeats laps that do not converge. 64 laps were checked, and any more are "
                 "assumed to repeat the last.");
    report_limit(context, simulation->infinite_index, SEVERITY_WARNING,
                 "repeats until the operator intervenes. The flight time counts two turns of an "
                 "endless loiter, and an endless loop once.");
    if (simulation->is_track_truncated) {
        add_finding(context, finding_from_code("track", SEVERITY_WARNING),
                    "The predicted track is truncated to %d points. All of it was checked.",
                    TSTAR_PREDICTION_MAX_POINTS);
    }
    if (simulation->stalled_phase != PHASE_MISSION) {
        finding base = finding_from_unchecked_item(context, MISSION_NO_ITEM);
        base.phase = simulation->stalled_phase;
        add_finding(context, base,
                    "At its cruise airspeed, the aircraft cannot complete the %s in this wind.",
                    base.phase == PHASE_FROM_HOME ? "flight from home"
                                                  : "flight after the last item");
    }
    report_limit(context, context->result->wait_index, SEVERITY_CONFLICT,
                 "makes PX4 wait by overflying it repeatedly, which is not modelled. Use a loiter, "
                 "or set the item to continue automatically.");
}
