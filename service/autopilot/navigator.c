#include "service/autopilot/navigator.h"

#include <assert.h>

#include "service/autopilot/firmware.h"

/* The autopilot selects the landing sequence nearest to its current position, which may be anywhere
 * on its loiter. Any sequence up to this much further than the nearest may thus be selected. */
constexpr double LANDING_CHOICE_TOLERANCE_M = 300;

/* The tolerances within which two aircraft states are equivalent. */
constexpr double POSITION_TOLERANCE_M = 1;
constexpr double ALTITUDE_TOLERANCE_M = 0.5;
constexpr double AIRSPEED_TOLERANCE_M_S = 0.1;
constexpr double HEADING_TOLERANCE_RAD = 0.02;
constexpr double ROLL_TOLERANCE_RAD = 0.05;

static bool are_speeds_equal(speed_setpoints a, speed_setpoints b) {
    return a.commanded == b.commanded && a.airspeed == b.airspeed &&
           a.min_ground_speed == b.min_ground_speed;
}

/* Also returns true if `a` or `b` is NAN. */
static bool is_close(double a, double b, double tolerance) {
    return !(fabs(a - b) > tolerance);
}

static bool is_vector_close(tstar_vec2 a, tstar_vec2 b, double tolerance) {
    return is_close(a.x, b.x, tolerance) && is_close(a.y, b.y, tolerance);
}

bool navigator_has_same_control_state(const navigator_state *a, const navigator_state *b) {
    return a->pending_index == b->pending_index && a->next_index == b->next_index &&
           a->mode == b->mode && a->entry == b->entry && a->next_entry == b->next_entry &&
           a->variant == b->variant && a->is_held == b->is_held &&
           a->has_returned == b->has_returned &&
           a->aircraft.mirrors_turn == b->aircraft.mirrors_turn &&
           a->aircraft.steers_direct == b->aircraft.steers_direct &&
           are_speeds_equal(a->speeds, b->speeds) &&
           are_speeds_equal(a->next_speeds, b->next_speeds) &&
           is_vector_close(a->target.position, b->target.position, 0);
}

bool navigator_is_equivalent(const navigator_state *a, const navigator_state *b) {
    const aircraft_state *lhs = &a->aircraft, *rhs = &b->aircraft;
    return is_vector_close(lhs->position, rhs->position, POSITION_TOLERANCE_M) &&
           navigator_has_same_control_state(a, b) &&
           is_vector_close(lhs->leg_start, rhs->leg_start, POSITION_TOLERANCE_M) &&
           is_vector_close(lhs->heading_vector, rhs->heading_vector, HEADING_TOLERANCE_RAD) &&
           is_close(lhs->roll, rhs->roll, ROLL_TOLERANCE_RAD) &&
           is_close(lhs->airspeed, rhs->airspeed, AIRSPEED_TOLERANCE_M_S) &&
           is_close(lhs->altitude, rhs->altitude, ALTITUDE_TOLERANCE_M) &&
           is_close(lhs->leg_start_altitude, rhs->leg_start_altitude, ALTITUDE_TOLERANCE_M);
}

static speed_setpoints get_default_speeds(const flight_model *model) {
    return (speed_setpoints){0, model->parameters.cruise_airspeed,
                             model->parameters.min_ground_speed};
}

void navigator_reset_aircraft(navigator_state *state, item_target target, flight_mode mode) {
    state->aircraft = (aircraft_state){.time = state->aircraft.time,
                                       .position = target.position,
                                       .altitude = target.altitude,
                                       .heading_vector = {0, 1},
                                       .airspeed = state->aircraft.airspeed,
                                       .airspeed_setpoint = state->speeds.airspeed,
                                       .leg_start = target.position,
                                       .leg_start_altitude = target.altitude};
    state->mode = mode;
}

navigator_state navigator_create(const projected_mission *projected, const flight_model *model,
                                 size_t index, bool is_at_home) {
    navigator_state state = {.next_index = index,
                             .pending_index = MISSION_NO_ITEM,
                             .previous_index = MISSION_NO_ITEM,
                             .aircraft.airspeed = model->parameters.cruise_airspeed,
                             .speeds = get_default_speeds(model),
                             .next_speeds = get_default_speeds(model),
                             .target = NO_TARGET,
                             .loiter_altitude = NAN};
    const bool has_position = is_at_home && target_has_position(projected->home);
    navigator_reset_aircraft(&state, projected->home,
                             has_position ? MODE_AT_HOME : MODE_UNKNOWN_POSITION);
    return state;
}

bool navigator_needs_simulation(const projected_mission *projected, const navigator_state *state) {
    const tstar_item *next_item = mission_find_item(projected->mission, state->next_index);
    return state->pending_index != MISSION_NO_ITEM && (!next_item || item_is_blocking(next_item));
}

bool navigator_touches_ground(const projected_mission *projected, const navigator_state *state) {
    const tstar_item *item = mission_find_item(projected->mission, state->pending_index);
    const bool waits_at_home = item && state->mode == MODE_AT_HOME &&
                               !target_has_position(state->target) && !item_is_loiter(item);
    return state->mode == MODE_LANDED || waits_at_home ||
           (item && item_has_trait(item, COMMAND_IS_TAKEOFF | COMMAND_IS_LANDING));
}

bool loiter_aligns_exit(const flight_model *model, const tstar_item *item) {
    return model->firmware->always_aligns_loiter_exit || item->command == MAV_LOITER_UNLIMITED ||
           item->params[item->command == MAV_LOITER_TO_ALTITUDE ? MAV_P1 : MAV_P2] > 0;
}

static void execute_speed_command(const flight_model *model, const tstar_item *item,
                                  speed_setpoints *speeds) {
    const double speed = item->params[MAV_P2];
    const bool ignores_type = model->firmware->ignores_speed_type;
    const bool is_airspeed = ignores_type || item->params[MAV_P1] == MAV_SPEED_AIR;
    aircraft_state aircraft;
    if (is_airspeed && speed > 0) {
        if (aircraft_command_airspeed(model, &aircraft, speed)) {
            speeds->commanded = speed;
            speeds->airspeed = aircraft.airspeed_setpoint;
        }
    } else if (is_airspeed && (ignores_type || speed == MAV_SPEED_DEFAULT)) {
        speeds->commanded = 0;
        speeds->airspeed = model->parameters.cruise_airspeed;
    } else if (item->params[MAV_P1] == MAV_SPEED_GROUND && speed >= 0) {
        speeds->min_ground_speed = speed;
    }
}

static navigator_state *add_successor(navigator_successors *successors,
                                      const navigator_state *state, size_t next_index) {
    assert(successors->count < MAX_SUCCESSOR_COUNT);
    navigator_state *successor = &successors->items[successors->count++];
    *successor = *state;
    successor->next_index = next_index;
    return successor;
}

/* Makes the item at `state->next_index` pending, with `target`. */
static void set_pending_target(navigator_state *state, item_target target) {
    state->pending_index = state->next_index;
    state->target = target;
    state->speeds = state->next_speeds;
    state->entry = state->next_entry;
    state->variant = 0;
    state->is_return_climb = false;
    if (target_has_position(target)) {
        state->next_entry = ENTRY_SEQUENTIAL;
        state->is_held = false;
    }
}

static void add_landing_choices(const point_index *landings, const navigator_state *state,
                                tstar_vec2 position, navigator_successors *successors) {
    bvh_neighbor nearest[MAX_LANDING_CHOICE_COUNT];
    const size_t count =
        bvh_find_nearest(&landings->tree, position, MAX_LANDING_CHOICE_COUNT, nearest);
    for (size_t i = 0;
         i < count && nearest[i].distance <= nearest[0].distance + LANDING_CHOICE_TOLERANCE_M;
         i++) {
        add_successor(successors, state, landings->points.items[nearest[i].leaf].id);
    }
}

typedef struct return_destination {
    tstar_vec2 position;
    return_altitudes altitudes;
} return_destination;

/* Lists home and the nearest rally point, the nearer first, and returns how many exist. */
static size_t list_return_destinations(const projected_mission *projected,
                                       const flight_model *model, const aircraft_state *aircraft,
                                       return_destination destinations[2]) {
    const item_target home = projected->home;
    destinations[0] = destinations[1] = (return_destination){
        home.position, model->firmware->get_return_altitudes(&model->parameters, home.altitude,
                                                             false, aircraft->altitude)};
    bvh_neighbor nearest;
    if (!bvh_find_nearest(&projected->rally_points.tree, aircraft->position, 1, &nearest)) {
        return target_has_position(home);
    }
    const indexed_point rally = projected->rally_points.points.items[nearest.leaf];
    const double altitude = environment_get_item_altitude(
        projected->environment, projected->mission,
        &projected->mission->rally_points.items[rally.id], rally.position);
    const bool is_home_nearer =
        vec2_get_length(vec2_sub(home.position, aircraft->position)) < nearest.distance;
    destinations[is_home_nearer] = (return_destination){
        rally.position, model->firmware->get_return_altitudes(
                            &model->parameters, isnan(altitude) ? home.altitude : altitude,
                            !isnan(altitude), aircraft->altitude)};
    return 1 + (size_t)target_has_position(home);
}

/* The climb is a loiter with any exit angle. The return item executes again after it. */
static void add_return_climbs(navigator_state state, double altitude,
                              navigator_successors *successors) {
    set_pending_target(&state, (item_target){state.aircraft.position, altitude});
    state.next_entry = ENTRY_RETURN;
    state.is_return_climb = true;
    for (int i = 0; i < LOITER_EXIT_COUNT; i++) {
        add_successor(successors, &state, state.next_index)->variant = i;
    }
}

/* A return changes the autopilot's mode, which cancels speed commands. */
static void execute_return(const projected_mission *projected, const flight_model *model,
                           navigator_state state, navigator_successors *successors) {
    const firmware *autopilot = model->firmware;
    const point_index *landings = &projected->landings;
    const bool can_land = landings->points.count > 0 &&
                          (projected->has_landing_marker || autopilot->returns_to_unmarked_landing);
    const return_endings endings =
        state.has_returned || !can_land
            ? (return_endings){.loiters = true}
            : autopilot->get_return_endings(model->parameters.return_mode,
                                            projected->rally_points.points.count > 0);
    return_destination destinations[2];
    const size_t count = list_return_destinations(projected, model, &state.aircraft, destinations);
    state.return_index = state.next_index;
    state.next_speeds = get_default_speeds(model);
    state.next_entry = ENTRY_RETURN;
    state.aircraft.leg_start = state.aircraft.position;
    state.aircraft.leg_start_altitude = state.aircraft.altitude;
    const double transit_altitude = destinations[0].altitudes.transit;
    if (autopilot->climbs_before_return && state.mode == MODE_WING && !state.is_return_climb &&
        transit_altitude - state.aircraft.altitude > model->parameters.altitude_tolerance) {
        add_return_climbs(state, transit_altitude, successors);
        return;
    }
    state.has_returned = true;
    state.is_return_climb = false;
    state.variant = 0;
    for (const return_destination *to = destinations; to < destinations + count; to++) {
        navigator_state next_state = state;
        set_pending_target(&next_state, (item_target){to->position, to->altitudes.transit});
        next_state.loiter_altitude = to->altitudes.loiter;
        next_state.next_entry = ENTRY_RETURN;
        if (endings.loiters) {
            add_successor(successors, &next_state, projected->item_count);
        }
        if (endings.lands_after_return) {
            add_landing_choices(landings, &next_state, to->position, successors);
        }
    }
    if (endings.lands_directly) {
        add_landing_choices(landings, &state, state.aircraft.position, successors);
    }
}

static bool is_airborne(const navigator_state *state) {
    return state->mode == MODE_UNKNOWN_COURSE || state->mode == MODE_HOVER ||
           state->mode == MODE_WING;
}

/* After the last item the autopilot returns or loiters. After a return it always loiters. */
static void execute_mission_end(const projected_mission *projected, const flight_model *model,
                                navigator_state state, navigator_successors *successors) {
    if (!is_airborne(&state) || state.is_held) {
        return;
    }
    if (state.next_entry != ENTRY_RETURN && model->firmware->returns_at_mission_end) {
        execute_return(projected, model, state, successors);
    } else if (state.mode == MODE_WING) {
        set_pending_target(add_successor(successors, &state, state.next_index),
                           (item_target){state.aircraft.leg_start, state.loiter_altitude});
    }
}

/* The operator can end an infinite loop, but an infinite forward jump never falls through. */
static void execute_jump(const flight_model *model, const tstar_item *jump, navigator_state state,
                         navigator_successors *successors) {
    const double repeat_count = jump_get_repeat_count(jump);
    const bool is_infinite = isinf(repeat_count) && model->firmware->has_infinite_jumps;
    const bool always_jumps = isinf(repeat_count) && jump->jump_target > state.next_index;
    state.next_entry = state.next_entry == ENTRY_RETURN ? ENTRY_RETURN : ENTRY_JUMP;
    if (!always_jumps) {
        add_successor(successors, &state, state.next_index + 1)->is_held |= is_infinite;
    }
    if (repeat_count > 0) {
        add_successor(successors, &state, jump->jump_target);
    }
    if (always_jumps && !is_infinite) {
        add_successor(successors, &state, state.next_index + 1);
    }
}

static void add_variants(const projected_mission *projected, const flight_model *model,
                         const navigator_state *state, navigator_successors *successors) {
    const tstar_item *item = mission_get_item(projected->mission, state->pending_index);
    const size_t next_index = state->pending_index + 1;
    if (state->pending_index == projected->terminal_index) {
        add_successor(successors, state, next_index)->variant = 1;
    }
    add_successor(successors, state, next_index);
    if (item_is_loiter(item) && !loiter_aligns_exit(model, item)) {
        for (int i = 1; i < LOITER_EXIT_COUNT; i++) {
            add_successor(successors, state, next_index)->variant = i;
        }
    }
    if (item->command == MAV_TAKEOFF && state->mode != MODE_WING && !model->is_perturbed &&
        !model->firmware->uses_takeoff_position) {
        add_successor(successors, state, next_index)->variant = -1;
        add_successor(successors, state, next_index)->variant = 1;
    }
}

static void execute_blocking_item(const projected_mission *projected, const flight_model *model,
                                  const navigator_state *state, navigator_successors *successors) {
    const tstar_item *item = mission_get_item(projected->mission, state->next_index);
    const bool runs_on_ground =
        item_is_takeoff(item) || item->command == MAV_DELAY || item->command == MAV_VTOL_TRANSITION;
    if (state->mode == MODE_LANDED && !model->firmware->continues_after_landing &&
        !runs_on_ground) {
        return;
    }
    if (item->command == MAV_RETURN_TO_LAUNCH) {
        if (is_airborne(state)) {
            execute_return(projected, model, *state, successors);
        }
        return;
    }
    navigator_state next_state = *state;
    set_pending_target(&next_state, projected->targets[state->next_index]);
    next_state.is_held |= item->command == MAV_LOITER_UNLIMITED;
    if (item->command == MAV_VTOL_TRANSITION && model->firmware->transition_resets_speed) {
        next_state.next_speeds = get_default_speeds(model);
    }
    add_variants(projected, model, &next_state, successors);
    /* In flight, some releases navigate to a takeoff's position, and others skip the item. */
    if (item_is_takeoff(item) && model->firmware->uses_takeoff_position &&
        state->mode == MODE_WING) {
        add_successor(successors, state, state->next_index + 1);
    }
}

void navigator_execute_item(const projected_mission *projected, const flight_model *model,
                            const navigator_state *state, navigator_successors *successors) {
    navigator_state next_state = *state;
    successors->count = 0;
    if (navigator_needs_simulation(projected, state)) {
        next_state.pending_index = MISSION_NO_ITEM;
        next_state.target = NO_TARGET;
    }
    const tstar_item *item = mission_find_item(projected->mission, state->next_index);
    if (!item) {
        const bool has_ended =
            state->pending_index == state->next_index ||
            (state->pending_index == projected->terminal_index && state->variant != 0);
        if (!has_ended) {
            execute_mission_end(projected, model, next_state, successors);
        }
    } else if (item_is_blocking(item)) {
        execute_blocking_item(projected, model, &next_state, successors);
    } else if (item_is_jump(item)) {
        execute_jump(model, item, next_state, successors);
    } else {
        if (item->command == MAV_CHANGE_SPEED) {
            execute_speed_command(model, item, &next_state.next_speeds);
        }
        add_successor(successors, &next_state, state->next_index + 1);
    }
}
