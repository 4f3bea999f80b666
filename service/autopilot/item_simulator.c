/* The motion for each kind of mission item, in wing-borne or rotor-borne flight. */
#include "service/autopilot/navigator.h"

#include <assert.h>

#include "service/autopilot/firmware.h"
#include "service/autopilot/legs.h"

/* The defaults of MPC_XY_CRUISE and Q_WP_SPEED. */
constexpr double DEFAULT_HOVER_SPEED_M_S = 5;

/* The defaults of VT_B_DEC_MSS and Q_TRANS_DECEL. */
constexpr double BACK_TRANSITION_DECELERATION_M_S2 = 2;

/* The bearing of a target nearer than this distance is undefined. */
constexpr double MIN_BEARING_DISTANCE_M = 5;

/* An infinite loiter is periodic after this many turns. */
constexpr double INFINITE_LOITER_TURN_COUNT = 2;

typedef struct item_context {
    const projected_mission *projected;
    flight_model model;
    navigator_state *state;
    aircraft_state *aircraft;
    const tstar_item *item; /* nullptr after the mission's end */
    item_target target, next;
    trajectory *path;
} item_context;

static bool has_bearing(const item_context *context, item_target target) {
    return vec2_get_length(vec2_sub(target.position, context->aircraft->position)) >=
           MIN_BEARING_DISTANCE_M;
}

/* Returns the first defined direction of: `target`, `next` and the aircraft's heading. */
static tstar_vec2 get_departure_course(const item_context *context) {
    const item_target target =
        has_bearing(context, context->target) ? context->target : context->next;
    return has_bearing(context, target)
               ? vec2_normalize(vec2_sub(target.position, context->aircraft->position))
               : context->aircraft->heading_vector;
}

static double get_hover_speed(const item_context *context) {
    if (context->model.firmware->ignores_speed_type && context->state->speeds.commanded > 0) {
        return context->state->speeds.commanded;
    }
    const double estimate = context->projected->mission->hover_speed;
    return context->model.parameters.hover_speed > 0 ? context->model.parameters.hover_speed
           : estimate > 0                            ? estimate
                                                     : DEFAULT_HOVER_SPEED_M_S;
}

static tstar_status hover_with_speed(const item_context *context, tstar_vec2 position,
                                     double altitude, double speed) {
    const double start_time = context->aircraft->time;
    context->state->mode = MODE_HOVER;
    RETURN_IF_ERROR(simulate_hover(&context->model, position, altitude, speed, context->aircraft,
                                   context->path));
    context->state->hover_duration += context->aircraft->time - start_time;
    return TSTAR_OK;
}

static tstar_status hover_to_point(const item_context *context, tstar_vec2 position,
                                   double altitude) {
    return hover_with_speed(context, position, altitude, get_hover_speed(context));
}

static tstar_status hold_position(const item_context *context, double duration) {
    return simulate_wait(&context->model, duration, context->aircraft, context->path);
}

/* The aircraft repeatedly overflies `position` and turns back. A loiter approximates that. */
static tstar_status wait_in_wing_flight(const item_context *context, tstar_vec2 position,
                                        double duration) {
    context->state->has_waited = true;
    const loiter_target loiter = {.center = position,
                                  .altitude = context->target.altitude,
                                  .turn_count = duration > 0 ? 0 : 1,
                                  .duration = duration > 0 ? duration : 0};
    return simulate_loiter(&context->model, &loiter, context->aircraft, context->path);
}

static tstar_status move_to_target(const item_context *context, bool is_terminal) {
    if (context->state->mode == MODE_HOVER) {
        return hover_to_point(context, context->target.position, context->target.altitude);
    }
    const bool is_waypoint = context->item->command == MAV_WAYPOINT;
    const waypoint_target waypoint = {
        .position = context->target.position,
        .altitude = context->target.altitude,
        .has_next = target_has_position(context->next),
        .next = context->next.position,
        .acceptance_radius = is_waypoint ? context->item->params[MAV_P2] : 0,
        .pass_by_distance = is_waypoint ? context->item->params[MAV_P3] : 0,
        .is_terminal = is_terminal,
    };
    return simulate_waypoint(&context->model, &waypoint, context->aircraft, context->path);
}

static tstar_status simulate_waypoint_item(const item_context *context) {
    RETURN_IF_ERROR(move_to_target(context, context->state->variant != 0));
    if (context->state->mode == MODE_HOVER) {
        return hold_position(context, context->item->params[MAV_P1]);
    }
    return context->model.firmware->waits_in_wing_flight && !context->item->auto_continue
               ? wait_in_wing_flight(context, context->target.position, 0)
               : TSTAR_OK;
}

/* Continues after `loiter` to the exit angle that the state's variant selects. */
static tstar_status loiter_until_exit(const item_context *context, const loiter_target *loiter) {
    RETURN_IF_ERROR(simulate_loiter(&context->model, loiter, context->aircraft, context->path));
    if (context->state->variant == 0) {
        return TSTAR_OK;
    }
    const loiter_target arc = {.center = loiter->center,
                               .altitude = loiter->altitude,
                               .radius = loiter->radius,
                               .turn_count = (double)context->state->variant / LOITER_EXIT_COUNT,
                               .exits_on_tangent = loiter->exits_on_tangent};
    return simulate_loiter(&context->model, &arc, context->aircraft, context->path);
}

static tstar_status simulate_loiter_item(const item_context *context) {
    const tstar_item *item = context->item;
    const double extent = item->params[MAV_P1] > 0 ? item->params[MAV_P1] : 0;
    const double duration = item->command == MAV_LOITER_TIME ? extent : 0;
    if (context->state->mode == MODE_HOVER) {
        RETURN_IF_ERROR(move_to_target(context, false));
        return hold_position(context, duration);
    }
    const double radius = item->params[item->command == MAV_LOITER_TO_ALTITUDE ? MAV_P2 : MAV_P3];
    const double default_radius = context->model.parameters.loiter_radius;
    const double magnitude = context->model.firmware->uses_loiter_radius(item->command, radius)
                                 ? min_double(fabs(radius), MAX_LOITER_RADIUS_M)
                                 : default_radius;
    const loiter_target loiter = {
        .center = context->target.position,
        .altitude = context->target.altitude,
        .radius = fabs(radius) > 0 ? copysign(magnitude, radius) : default_radius,
        .turn_count = item->command == MAV_LOITER_TURNS       ? extent
                      : item->command == MAV_LOITER_UNLIMITED ? INFINITE_LOITER_TURN_COUNT
                                                              : 0,
        .duration = duration,
        .until_altitude = item->command == MAV_LOITER_TO_ALTITUDE,
        .has_next = target_has_position(context->next) && loiter_aligns_exit(&context->model, item),
        .next = context->next.position,
        .exits_on_tangent = item->command != MAV_LOITER_UNLIMITED && item->params[MAV_P4] > 0,
    };
    return loiter_until_exit(context, &loiter);
}

static bool uses_rotors(const item_context *context) {
    return item_has_trait(context->item, COMMAND_IS_VTOL) ||
           (context->model.firmware->prefers_rotors && context->projected->mission->is_vtol);
}

static tstar_status simulate_vertical_takeoff(const item_context *context) {
    aircraft_state *aircraft = context->aircraft;
    const bool has_leg =
        context->model.firmware->uses_takeoff_position && has_bearing(context, context->target);
    RETURN_IF_ERROR(hover_to_point(context, aircraft->position,
                                   fmax(context->target.altitude, aircraft->altitude)));
    if (context->item->command == MAV_VTOL_TAKEOFF) {
        context->state->mode = has_leg ? MODE_WING : MODE_UNKNOWN_COURSE;
        aircraft->heading_vector = get_departure_course(context);
    }
    return has_leg ? move_to_target(context, false) : TSTAR_OK;
}

/* The launch is assumed to be toward the item's position, or else toward the next. */
static tstar_status simulate_takeoff_item(const item_context *context) {
    navigator_state *state = context->state;
    aircraft_state *aircraft = context->aircraft;
    if (state->mode == MODE_WING) {
        if (context->model.firmware->uses_takeoff_position &&
            target_has_position(context->target)) {
            return move_to_target(context, false);
        }
        if (!(context->target.altitude > aircraft->altitude)) {
            return TSTAR_OK;
        }
    }
    if (uses_rotors(context)) {
        return simulate_vertical_takeoff(context);
    }
    const tstar_vec2 course =
        state->mode == MODE_WING
            ? aircraft->heading_vector
            : vec2_rotate(get_departure_course(context),
                          vec2_from_angle(state->variant * TAKEOFF_COURSE_ERROR_RAD));
    state->mode = MODE_WING;
    return simulate_takeoff(&context->model, course,
                            fmax(context->target.altitude, aircraft->altitude), aircraft,
                            context->path);
}

static tstar_status simulate_landing(item_context *context) {
    const bool is_vertical = uses_rotors(context) || context->state->mode == MODE_HOVER;
    const tstar_vec2 position = context->target.position;
    const double ground = environment_get_ground_altitude(context->projected->environment,
                                                          context->projected->mission, position);
    context->target.altitude = is_vertical                       ? NAN
                               : isnan(context->target.altitude) ? ground
                                                                 : context->target.altitude;
    RETURN_IF_ERROR(move_to_target(context, true));
    if (is_vertical) {
        RETURN_IF_ERROR(hover_to_point(context, position, NAN));
        RETURN_IF_ERROR(
            hover_to_point(context, position, min_double(ground, context->aircraft->altitude)));
    }
    navigator_reset_aircraft(context->state, (item_target){position, ground}, MODE_LANDED);
    return TSTAR_OK;
}

/* A back transition decelerates uniformly along the ground velocity. */
static tstar_status simulate_transition(const item_context *context) {
    navigator_state *state = context->state;
    const double vtol_state = context->item->params[MAV_P1];
    if (vtol_state == MAV_VTOL_STATE_FIXED_WING && state->mode == MODE_HOVER) {
        state->mode = MODE_UNKNOWN_COURSE;
    }
    if (vtol_state != MAV_VTOL_STATE_MULTICOPTER || state->mode == MODE_LANDED) {
        return TSTAR_OK;
    }
    const tstar_vec2 velocity =
        state->mode == MODE_WING ? aircraft_get_ground_velocity(&context->model, context->aircraft)
                                 : (tstar_vec2){};
    const double speed = max_double(vec2_get_length(velocity), 0.1);
    const tstar_vec2 end = vec2_add_scaled(context->aircraft->position, velocity,
                                           speed / (2 * BACK_TRANSITION_DECELERATION_M_S2));
    return hover_with_speed(context, end, NAN, speed / 2);
}

static tstar_status simulate_delay(const item_context *context) {
    const double duration = context->item->params[MAV_P1];
    if (context->state->mode != MODE_WING) {
        return hold_position(context, duration);
    }
    return context->model.firmware->waits_in_wing_flight && !(duration >= 0 && duration < 1)
               ? wait_in_wing_flight(context, context->aircraft->leg_start, duration)
               : TSTAR_OK;
}

/* Ends `turn_count` turns after the capture of the loiter at the destination. */
static tstar_status simulate_return(const item_context *context, double turn_count) {
    navigator_state *state = context->state;
    if (state->mode == MODE_HOVER && context->model.firmware->prefers_rotors) {
        return hover_to_point(context, context->target.position, context->target.altitude);
    }
    state->mode = MODE_WING;
    const bool is_climb = state->is_return_climb;
    const loiter_target loiter = {
        .center = context->target.position,
        .altitude = context->target.altitude,
        .radius =
            state->entry == ENTRY_RETURN && !is_climb ? context->model.parameters.return_radius : 0,
        .turn_count = turn_count,
        .until_altitude =
            is_climb || (turn_count > 0 && context->model.firmware->waits_for_altitude),
        .exits_on_tangent = is_climb,
    };
    return loiter_until_exit(context, &loiter);
}

/* Makes a grounded or unaligned aircraft airborne. A landed VTOL climbs on its rotors. */
static tstar_status start_flight(const item_context *context) {
    navigator_state *state = context->state;
    aircraft_state *aircraft = context->aircraft;
    if (state->mode == MODE_LANDED && context->projected->mission->is_vtol) {
        return hover_to_point(context, aircraft->position, context->target.altitude);
    }
    if (state->mode == MODE_HOVER || state->mode == MODE_WING) {
        return TSTAR_OK;
    }
    const bool starts_level = state->mode == MODE_AT_HOME && !isnan(context->target.altitude);
    *aircraft = aircraft_from_course(&context->model, aircraft->position,
                                     starts_level ? context->target.altitude : aircraft->altitude,
                                     get_departure_course(context), aircraft->airspeed);
    aircraft->airspeed_setpoint = state->speeds.airspeed;
    state->mode = MODE_WING;
    return TSTAR_OK;
}

static tstar_status simulate_waypoint_or_loiter(const item_context *context) {
    const flight_environment *environment = context->projected->environment;
    const flight_model *model = &context->model;
    aircraft_state *aircraft = context->aircraft;
    trajectory *path = context->path;
    const trajectory_point start = {aircraft->leg_start, aircraft->leg_start_altitude, 0};
    RETURN_IF_ERROR(item_is_loiter(context->item) ? simulate_loiter_item(context)
                                                  : simulate_waypoint_item(context));
    if (!environment_get_terrain(environment) || !model->firmware->follows_terrain ||
        !item_has_altitude(context->item) ||
        item_get_altitude_frame(context->item) != MAV_FRAME_TERRAIN || path->count == 0) {
        return TSTAR_OK;
    }
    const tstar_mission *mission = context->projected->mission;
    const tstar_vec2 position = context->target.position;
    const trajectory_point end = {
        position, environment_get_item_altitude(environment, mission, context->item, position), 0};
    const tstar_climb_limits limits = {model->parameters.climb_rate, model->parameters.sink_rate};
    RETURN_IF_ERROR(leg_follow_terrain(environment, mission, start, end, limits, path));
    aircraft->altitude = path->items[path->count - 1].end.altitude;
    return TSTAR_OK;
}

static tstar_status dispatch_item(item_context *context) {
    const tstar_item *item = context->item;
    if (item && item_is_takeoff(item)) {
        return simulate_takeoff_item(context);
    }
    if (item && (item->command == MAV_DELAY || item->command == MAV_VTOL_TRANSITION)) {
        return item->command == MAV_DELAY ? simulate_delay(context) : simulate_transition(context);
    }
    if (!target_has_position(context->target)) {
        context->target.position = context->aircraft->position;
    }
    RETURN_IF_ERROR(start_flight(context));
    if (!item || item->command == MAV_RETURN_TO_LAUNCH) {
        const bool is_last = !item && context->state->next_index >= context->projected->item_count;
        return simulate_return(context, is_last ? INFINITE_LOITER_TURN_COUNT : 0);
    }
    return item_is_landing(item) ? simulate_landing(context) : simulate_waypoint_or_loiter(context);
}

static item_context begin_item(const projected_mission *projected, const flight_model *model,
                               navigator_state *state, trajectory *path) {
    const tstar_item *next_item = mission_find_item(projected->mission, state->next_index);
    item_context context = {
        .projected = projected,
        .model = *model,
        .state = state,
        .aircraft = &state->aircraft,
        .item = mission_find_item(projected->mission, state->pending_index),
        .target = state->target,
        .next = next_item && next_item->command == MAV_RETURN_TO_LAUNCH
                    ? projected->home
                    : projected->targets[state->next_index],
        .path = path,
    };
    context.model.parameters.min_ground_speed = state->speeds.min_ground_speed;
    state->aircraft.airspeed_setpoint = state->speeds.airspeed;
    state->aircraft.time = min_double(state->aircraft.time, 0);
    state->hover_duration = 0;
    state->has_waited = false;
    return context;
}

bool navigator_get_departure(const projected_mission *projected, const flight_model *model,
                             const navigator_state *state, aircraft_state *aircraft) {
    navigator_state state_copy = *state;
    const item_context context = begin_item(projected, model, &state_copy, nullptr);
    const bool is_wing_borne = state->mode != MODE_UNKNOWN_POSITION &&
                               start_flight(&context) == TSTAR_OK && state_copy.mode == MODE_WING;
    *aircraft = state_copy.aircraft;
    return is_wing_borne;
}

tstar_status navigator_simulate_item(const projected_mission *projected, const flight_model *model,
                                     navigator_state *state, trajectory *path) {
    assert(navigator_needs_simulation(projected, state));
    item_context context = begin_item(projected, model, state, path);
    const tstar_item *item = context.item;
    const bool has_position = target_has_position(state->target);
    path->count = 0;
    state->aircraft.has_ambiguous_turn = false;
    if (item && item->origin == TSTAR_ITEM_OPAQUE) {
        navigator_reset_aircraft(state, projected->home, MODE_UNKNOWN_POSITION);
    } else if (item && state->mode == MODE_UNKNOWN_POSITION && has_position &&
               item->command != MAV_RETURN_TO_LAUNCH) {
        item_target start = state->target;
        if (item_is_takeoff(item) || isnan(start.altitude)) {
            start.altitude = projected->home.altitude;
        }
        navigator_reset_aircraft(state, start, MODE_UNKNOWN_COURSE);
    }
    if (state->mode != MODE_UNKNOWN_POSITION) {
        RETURN_IF_ERROR(dispatch_item(&context));
    }
    const bool is_returning = state->entry == ENTRY_RETURN && state->next_entry == ENTRY_RETURN;
    if ((has_position || (item && item_is_takeoff(item))) && !is_returning) {
        state->previous_index = state->pending_index;
    }
    return TSTAR_OK;
}
