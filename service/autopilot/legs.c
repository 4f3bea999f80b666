#include "service/autopilot/legs.h"

#include <stdio.h>

#include "service/autopilot/firmware.h"

static const struct {
    const char *code, *fixed_reason;
} LEG_KINDS[] = {
    [LEG_ORDINARY] = {"no_path", nullptr},
    [LEG_FROM_HOME] = {"home", nullptr},
    [LEG_RETURN] = {"return", nullptr},
    [LEG_OPEN_RETURN] = {"return", "the autopilot may return to a destination other than home"},
    [LEG_TAKEOFF] = {"takeoff", "it is a takeoff"},
    [LEG_LANDING] = {"landing", "it is a landing"},
    [LEG_SURVEY] = {"survey", "it is inside a survey"},
    [LEG_JUMP] = {"jump", "it is reached through a jump"},
    [LEG_CURVE] = {"curve", "it is a curve"},
};

const char *leg_kind_get_code(leg_kind kind) {
    return LEG_KINDS[kind].code;
}

const char *leg_kind_get_fixed_reason(leg_kind kind) {
    return LEG_KINDS[kind].fixed_reason;
}

leg_name leg_get_name(const tstar_mission *mission, const mission_leg *leg) {
    const tstar_item *to = mission_get_item(mission, leg->to);
    char start[32] = "home";
    if (leg->from.item != &mission->home) {
        snprintf(start, sizeof start, "item %zu", leg->from.item->number);
    }
    leg_name name;
    snprintf(name.text, sizeof name.text, "from %s to %sitem %zu", start,
             to->command == MAV_RETURN_TO_LAUNCH ? "home at " : "", to->number);
    return name;
}

static bool is_infinite_jump(const tstar_item *item) {
    return item_is_jump(item) && isinf(jump_get_repeat_count(item));
}

static leg_kind classify_leg(const tstar_mission *mission, const mission_cursor *from,
                             const tstar_item *to) {
    if (item_is_takeoff(to) || item_is_landing(to)) {
        return item_is_takeoff(to) ? LEG_TAKEOFF : LEG_LANDING;
    }
    if (to->origin == TSTAR_ITEM_IN_SURVEY && from->item->origin == TSTAR_ITEM_IN_SURVEY &&
        from->item->entry == to->entry) {
        return LEG_SURVEY;
    }
    if (from->has_jumped) {
        return LEG_JUMP;
    }
    if (to->command == MAV_ARC_WAYPOINT || to->command == MAV_SPLINE_WAYPOINT) {
        return LEG_CURVE;
    }
    if (to->command == MAV_RETURN_TO_LAUNCH) {
        return LEG_RETURN;
    }
    return from->item == &mission->home && !from->altitude_item ? LEG_FROM_HOME : LEG_ORDINARY;
}

/* Executes the item at `index`. Returns whether it has a leg, and if so sets `leg`. */
static bool advance_cursor(const tstar_mission *mission, mission_cursor *cursor, size_t index,
                           mission_leg *leg) {
    const tstar_item *item = mission_get_item(mission, index);
    const bool is_return = item->command == MAV_RETURN_TO_LAUNCH;
    const bool is_move =
        mission_is_destination(mission, item) || (is_return && mission_has_home(mission));
    cursor->is_landed &= !item_is_takeoff(item);
    const bool has_leg =
        is_move && cursor->item &&
        (!cursor->is_landed ||
         (!is_return && ANY_FIRMWARE_HAS(mission->autopilot, continues_after_landing)));
    if (has_leg) {
        *leg = (mission_leg){.kind = classify_leg(mission, cursor, item),
                             .from = *cursor,
                             .to = index,
                             .start = item_get_coordinate(cursor->item),
                             .end = item_get_coordinate(is_return ? &mission->home : item),
                             .insertion_index = index};
    }
    if (is_return || item->origin == TSTAR_ITEM_OPAQUE) {
        *cursor = (mission_cursor){};
    } else if (is_move) {
        *cursor = (mission_cursor){.item = item};
    }
    if (item_has_coordinate(item) || item->command == MAV_WAYPOINT ||
        item_has_trait(item, COMMAND_IS_TAKEOFF | COMMAND_IS_LOITER)) {
        cursor->altitude_item = item;
    }
    cursor->is_landed |= item_is_landing(item);
    cursor->has_jumped |= item_is_jump(item);
    cursor->is_held |= item->command == MAV_LOITER_UNLIMITED;
    return has_leg;
}

typedef struct traversal {
    const tstar_mission *mission;
    item_visitor *visit;
    void *context;
    size_t *last_jump_ids; /* for each item, the last jump followed to it, or 0 */
} traversal;

static void visit_item(const traversal *state, mission_cursor *cursor, size_t index) {
    const mission_cursor from = *cursor;
    mission_leg leg;
    const bool has_leg = index < mission_get_item_count(state->mission) &&
                         advance_cursor(state->mission, cursor, index, &leg);
    state->visit(state->context, &from, index, has_leg ? &leg : nullptr);
}

/* Follows each branch from `index` to its first destination. */
static void follow_jump(const traversal *state, mission_cursor cursor, size_t index,
                        size_t jump_id) {
    for (; cursor.item && state->last_jump_ids[index] != jump_id; index++) {
        state->last_jump_ids[index] = jump_id;
        visit_item(state, &cursor, index);
        const tstar_item *item = mission_find_item(state->mission, index);
        if (item && item_is_jump(item) && jump_get_repeat_count(item) > 0) {
            follow_jump(state, cursor, item->jump_target, jump_id);
        }
        if (!item || mission_is_destination(state->mission, item) || is_infinite_jump(item)) {
            break;
        }
    }
}

tstar_status mission_traverse(const flight_environment *environment, const tstar_mission *mission,
                              item_visitor *visit, void *context) {
    const size_t item_count = mission_get_item_count(mission);
    const traversal state = {mission, visit, context, calloc(item_count + 1, sizeof(size_t))};
    if (!state.last_jump_ids) {
        return ERROR_OUT_OF_MEMORY(environment->error);
    }
    mission_cursor cursor = {.item = mission_has_home(mission) ? &mission->home : nullptr};
    tstar_status status = TSTAR_OK;
    for (size_t i = 0; i < item_count; i++) {
        const tstar_item *item = mission_get_item(mission, i);
        visit_item(&state, &cursor, i);
        if (item_is_jump(item) && jump_get_repeat_count(item) > 0) {
            follow_jump(&state, cursor, item->jump_target, i + 1);
        }
        /* The operator can end an infinite loop, but a forward jump never falls through. */
        if (is_infinite_jump(item)) {
            cursor = item->jump_target > i ? (mission_cursor){} : cursor;
            cursor.is_held = true;
        }
        CLEANUP_IF_ERROR(status, environment_poll_token(environment));
    }
    visit_item(&state, &cursor, item_count);
cleanup:
    free(state.last_jump_ids);
    return status;
}

typedef struct leg_collector {
    const tstar_mission *mission;
    bool *is_entry_point; /* for each item, whether a jump or a return can continue there */
    leg_array *legs;
    bool has_open_return, is_out_of_memory;
} leg_collector;

static void mark_entry_points(leg_collector *collector) {
    for (size_t i = 0; i < mission_get_item_count(collector->mission); i++) {
        const tstar_item *item = mission_get_item(collector->mission, i);
        const bool is_return_marker =
            item->command == MAV_LAND_START || item->command == MAV_RETURN_PATH_START;
        collector->has_open_return |= is_return_marker || item->command == MAV_SET_HOME;
        collector->is_entry_point[i] |= is_return_marker || item->command == MAV_TAG;
        if (item_is_jump(item)) {
            collector->is_entry_point[item->jump_target] = true;
        }
    }
}

/* Waypoints are inserted as late as possible, so that earlier commands still execute at the start
 * of the leg. They must precede a complex item, a condition on the distance to the leg's end, and
 * an entry point, through which other legs would reach them. */
static void choose_insertion_index(const leg_collector *collector, mission_leg *leg) {
    const tstar_mission *mission = collector->mission;
    const tstar_item *from = leg->from.item;
    const size_t first = from == &mission->home ? 0 : (size_t)(from - mission->list.items) + 1;
    bool precedes_navigation = false;
    leg->insertion_index = leg->to - mission_get_item(mission, leg->to)->part;
    for (size_t i = leg->insertion_index; i-- > first;) {
        const tstar_item *item = mission_get_item(mission, i);
        precedes_navigation |= item_is_navigation(item);
        if (collector->is_entry_point[i] && precedes_navigation) {
            leg->kind = LEG_JUMP;
        } else if (item->part == 0 && !precedes_navigation &&
                   (collector->is_entry_point[i] || item->command == MAV_CONDITION_DISTANCE)) {
            leg->insertion_index = i;
        }
    }
}

static void collect_leg(void *context, const mission_cursor *, size_t, const mission_leg *source) {
    leg_collector *collector = context;
    if (!source) {
        return;
    }
    mission_leg leg = *source;
    if (leg.kind == LEG_RETURN && collector->has_open_return) {
        leg.kind = LEG_OPEN_RETURN;
    }
    if (!leg_kind_get_fixed_reason(leg.kind)) {
        choose_insertion_index(collector, &leg);
    }
    collector->is_out_of_memory |= !ARRAY_PUSH(collector->legs, leg);
}

tstar_status mission_list_legs(const flight_environment *environment, const tstar_mission *mission,
                               leg_array *legs) {
    leg_collector collector = {mission, calloc(mission_get_item_count(mission) + 1, sizeof(bool)),
                               legs, .has_open_return = mission->rally_points.count > 0};
    if (!collector.is_entry_point) {
        return ERROR_OUT_OF_MEMORY(environment->error);
    }
    mark_entry_points(&collector);
    const tstar_status status = mission_traverse(environment, mission, collect_leg, &collector);
    free(collector.is_entry_point);
    return collector.is_out_of_memory ? ERROR_OUT_OF_MEMORY(environment->error) : status;
}
