/* The `changes` of a re-routed mission, and the warnings about them. */
#include <stdio.h>

#include "service/mission/detour.h"
#include "service/validate/report.h"

static void report_moved_commands(const detour_set *set, const mission_leg *leg) {
    for (size_t i = leg->to; i-- > 0 && !item_is_navigation(mission_get_item(set->original, i));) {
        const tstar_item *item = mission_get_item(set->original, i);
        const bool is_marker = item->command == MAV_LAND_START || item->command == MAV_TAG ||
                               item->command == MAV_RETURN_PATH_START;
        const bool is_delayed = i >= leg->insertion_index && item->origin == TSTAR_ITEM_PLAIN &&
                                !is_marker && item->command != MAV_CHANGE_SPEED;
        if (is_delayed || item->command == MAV_CONDITION_DELAY) {
            ADD_WARNING(
                set->context,
                "Item %zu (command %d) now applies only to the %s leg of the detour to item "
                "%zu. Check that it still takes effect at the intended position.",
                item->number, item->command, is_delayed ? "last" : "first",
                mission_get_item(set->original, leg->to)->number);
        }
    }
}

static void report_side_effects(const detour_set *set, const leg_detour *detour,
                                const tstar_finding *change) {
    const mission_context *context = set->context;
    if (detour->leg.kind == LEG_RETURN) {
        ADD_WARNING(context,
                    "The return at item %zu now begins after a detour, which is at the last "
                    "waypoint's altitude instead of the autopilot's return altitude.",
                    change->to);
    }
    double min_airspeed = INFINITY;
    for (size_t i = 1; i < detour->waypoints.count; i++) {
        const double airspeed = detour->waypoints.items[i].airspeed;
        min_airspeed = airspeed > 0 ? min_double(min_airspeed, airspeed) : min_airspeed;
    }
    if (isfinite(min_airspeed)) {
        ADD_WARNING(
            context,
            "The only path to item %zu is too tight for the airspeed of %.4g m/s. The detour "
            "slows to %g m/s, and then restores the airspeed.",
            change->to, detour->airspeed, min_airspeed);
    }
    if (detour_get_altitude_ramp(set, detour).has_incomparable_frames) {
        ADD_WARNING(context,
                    "Items %zu and %zu have altitudes in frames that cannot be compared here, so "
                    "the whole detour between them is at the altitude of the second.",
                    change->from, change->to);
    }
    const double min_length = waypoint_list_get_min_leg_length(&detour->waypoints);
    if (min_length < context->mission_options->min_spacing) {
        ADD_WARNING(context,
                    "On the detour to item %zu, waypoints are only %.1f m apart, under "
                    "export.min_spacing (%g m), because the clearance requires it.",
                    change->to, min_length, context->mission_options->min_spacing);
    }
    report_moved_commands(set, &detour->leg);
}

static double compute_max_offset(const leg_detour *detour) {
    double max_offset = 0;
    for (size_t i = 1; i + 1 < detour->waypoints.count; i++) {
        max_offset = max_double(
            max_offset, line_segment_get_point_distance(detour_get_line(detour),
                                                        detour->waypoints.items[i].position));
    }
    return max_offset;
}

/* The inserted items of a leg precede its end, except for a command that restores the airspeed. */
static size_t count_inserted_items(const detour_set *set, const leg_detour *detour) {
    size_t count = detour_get_end_airspeed(detour) > 0;
    for (size_t i = detour->last_item_index;
         i-- > 0 && (!set->item_legs.items[i] || set->item_legs.items[i] == detour);) {
        count += set->is_inserted.items[i];
    }
    return count;
}

static tstar_finding report_detour(const detour_set *set, const leg_detour *detour) {
    const line_segment line = detour_get_line(detour);
    const size_t count = detour_count_inserted(detour);
    char detail[2 * FINDING_MESSAGE_BYTES];
    tstar_finding change = finding_to_public(&set->context->environment, &detour->cause);
    change.code = "detour";
    change.detail = detail;
    change.from = detour->leg.from.item->number;
    change.to = mission_get_item(set->original, detour->leg.to)->number;
    change.items_added = count_inserted_items(set, detour);
    change.length_added = waypoint_list_get_length(&detour->waypoints) -
                          vec2_get_length(vec2_sub(line.to, line.from));
    snprintf(detail, sizeof detail,
             "The leg %s %s%s. It now has %zu new waypoint%s, and is %.0f m longer.%s",
             leg_get_name(set->original, &detour->leg).text,
             detour->is_leg_invalid ? "" : "is collision-free, but the flight predicted there ",
             detour->cause.message, count, count == 1 ? "" : "s", change.length_added,
             detour->has_altitudes ? " Its altitude changes too, to stay within the limits." : "");
    report_append_entry(set->context->result, &set->context->result->changes, change);
    change.detail = nullptr;
    return change;
}

void report_detours(const detour_set *set) {
    double max_offset = 0;
    size_t max_offset_number = 0;
    for (size_t i = 0; i < set->legs.count; i++) {
        const leg_detour *detour = &set->legs.items[i];
        if (!detour_is_modified(detour)) {
            continue;
        }
        const tstar_finding change = report_detour(set, detour);
        report_side_effects(set, detour, &change);
        const double offset = compute_max_offset(detour);
        if (offset > max_offset) {
            max_offset = offset;
            max_offset_number = change.to;
        }
    }
    if (max_offset > 0 && !environment_get_terrain(&set->context->environment)) {
        ADD_WARNING(
            set->context,
            "Without map.terrain, the elevation below the detours is unknown. They deviate "
            "up to %.0f m from their legs, on the leg to item %zu. Check the elevation there.",
            ceil(max_offset), max_offset_number);
    }
}
