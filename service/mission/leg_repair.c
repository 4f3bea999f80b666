/* Each leg is optimized in a window that includes the turns at both of its ends. The strategies are
 * ordered by how much they change, so that adjacent legs and airspeeds are kept where possible. */
#include "service/mission/detour.h"
#include "service/mission/optimizer.h"

typedef enum repair_strategy : uint8_t {
    OPTIMIZE_LEG,
    OPTIMIZE_WITH_PREVIOUS_LEG,
    REPLAN_LEG,
    REPLAN_WITH_DECELERATION,
    STRATEGY_COUNT,
} repair_strategy;

/* The validator's findings for the sequential flight along one leg. */
typedef struct leg_diagnosis {
    const obstacle_violation *closest; /* may be nullptr */
    const finding *altitude_violation; /* may be nullptr */
    bool violates_clearance, is_changed;
} leg_diagnosis;

typedef struct leg_window {
    const detour_set *set;
    const repair_pass *pass;
    const leg_diagnosis *diagnosis;
    leg_detour *previous, *leg; /* `previous` may be nullptr */
    const leg_detour *next;     /* may be nullptr */
    waypoint_problem problem;
} leg_window;

/* Whether the aircraft turns directly from `detour` onto the following leg. */
static bool is_followed_directly(const detour_set *set, const leg_detour *detour) {
    const mission_leg *next_leg = &detour[1].leg;
    const tstar_item *corner = mission_get_item(set->original, detour->leg.to);
    if (detour->leg.from.has_jumped || next_leg->from.has_jumped || next_leg->from.item != corner ||
        corner->command != MAV_WAYPOINT) {
        return false;
    }
    for (size_t i = detour->leg.to + 1; i < next_leg->to; i++) {
        if (item_is_blocking(mission_get_item(set->original, i))) {
            return false;
        }
    }
    return true;
}

static bool is_wing_borne(const repair_pass *pass, const leg_detour *detour) {
    const item_departure *departures = pass->validation->simulation.departures;
    return departures[detour->first_item_index].is_wing_borne &&
           departures[detour->last_item_index].is_wing_borne;
}

static const aircraft_state *get_departure_states(const leg_window *window, size_t item_index) {
    return &window->pass->validation->simulation
                .departure_states[item_index * window->problem.models->count];
}

/* The returned waypoint's `id` is 1 plus the index of `detour`. */
static waypoint create_end_waypoint(const leg_window *window, const leg_detour *detour) {
    const detour_set *set = window->set;
    const tstar_item *item = mission_get_item(set->original, detour->leg.to);
    waypoint end = detour->waypoints.items[detour->waypoints.count - 1];
    end.is_return = item->command == MAV_RETURN_TO_LAUNCH;
    end.altitude = environment_get_item_altitude(&set->context->environment, set->original, item,
                                                 end.position);
    if (isnan(end.altitude) || end.is_return) {
        end.altitude = get_departure_states(window, detour->last_item_index)->leg_start_altitude;
    }
    if (item->command == MAV_WAYPOINT) {
        end.acceptance_radius = item->params[MAV_P2];
        end.pass_by_distance = item->params[MAV_P3];
    }
    end.airspeed = end.airspeed > 0 ? end.airspeed : detour->airspeed;
    end.max_miss_distance = detour->max_miss_distance;
    end.id = (size_t)(detour - set->legs.items) + 1;
    return end;
}

/* Appends the first `inserted_count` inserted waypoints of `detour`, and its end. */
static bool append_leg(const leg_window *window, const leg_detour *detour, size_t inserted_count,
                       bool is_fixed, waypoint_list *waypoints) {
    const double start_altitude = waypoints->items[waypoints->count - 1].altitude;
    waypoint end = create_end_waypoint(window, detour);
    end.is_leg_fixed = is_fixed;
    const double length = waypoint_list_get_length(&detour->waypoints);
    double distance = 0;
    for (size_t i = 1; i <= inserted_count; i++) {
        waypoint point = detour->waypoints.items[i];
        distance += waypoint_get_leg_length(&detour->waypoints.items[i]);
        if (!detour->has_altitudes) {
            point.altitude = start_altitude + distance / length * (end.altitude - start_altitude);
        }
        point.airspeed = point.airspeed > 0 ? point.airspeed : detour->airspeed;
        point.is_position_fixed = point.is_altitude_fixed = point.is_acceptance_fixed =
            point.is_leg_fixed = is_fixed;
        if (!ARRAY_PUSH(waypoints, point)) {
            return false;
        }
    }
    return ARRAY_PUSH(waypoints, end);
}

/* The window starts at a waypoint that the aircraft has yet to reach if it turns there directly,
 * and otherwise where its first leg does. Sets the entry states of the problem. */
static waypoint create_start_waypoint(leg_window *window) {
    const leg_detour *first_leg = window->previous ? window->previous : window->leg;
    const item_departure *departures = window->pass->validation->simulation.departures;
    const bool has_turn = first_leg > window->set->legs.items &&
                          is_followed_directly(window->set, first_leg - 1) &&
                          departures[first_leg[-1].last_item_index].is_wing_borne;
    const aircraft_state *entry = get_departure_states(
        window, has_turn ? first_leg[-1].last_item_index : first_leg->first_item_index);
    window->problem.entry_states = entry;
    window->problem.is_first_waypoint_reached = !has_turn;
    waypoint start = waypoint_create_fixed(entry->leg_start, entry->leg_start_altitude);
    start.airspeed = entry->airspeed_setpoint;
    start = has_turn ? create_end_waypoint(window, first_leg - 1) : start;
    start.is_leg_fixed = true;
    start.id = 0;
    return start;
}

/* Replaces `waypoints` by those of the window. Sets `*start_index` to that of the leg's start. */
static tstar_status build_waypoints(leg_window *window, repair_strategy strategy,
                                    waypoint_list *waypoints, size_t *start_index) {
    const leg_detour *previous = window->previous;
    const leg_detour *leg = window->leg;
    const leg_detour *next = window->next;
    const waypoint start = create_start_waypoint(window);
    waypoints->count = 0;
    if (!ARRAY_PUSH(waypoints, start) ||
        (previous && !append_leg(window, previous, detour_count_inserted(previous),
                                 strategy != OPTIMIZE_WITH_PREVIOUS_LEG, waypoints))) {
        return TSTAR_OUT_OF_MEMORY;
    }
    *start_index = waypoints->count - 1;
    if (!append_leg(window, leg, strategy < REPLAN_LEG ? detour_count_inserted(leg) : 0,
                    !leg->is_repairable, waypoints)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    if (next) {
        /* Only the first waypoint of the next leg affects the turn. */
        const size_t index = waypoints->count;
        if (!append_leg(window, next, detour_count_inserted(next) > 0, true, waypoints)) {
            return TSTAR_OUT_OF_MEMORY;
        }
        waypoints->count = index + 1;
        waypoints->items[index].id = 0;
    }
    return TSTAR_OK;
}

static bool is_strategy_applicable(const leg_window *window, repair_strategy strategy) {
    const leg_detour *leg = window->leg;
    const obstacle_violation *closest = window->diagnosis->closest;
    /* No waypoint on this leg removes a violation that a takeoff or a loiter ends in. */
    if (window->problem.is_first_waypoint_reached && !window->previous && closest &&
        closest->is_inherited) {
        return strategy == OPTIMIZE_LEG && !window->problem.is_repair_only;
    }
    switch (strategy) {
    case OPTIMIZE_WITH_PREVIOUS_LEG:
        return window->previous && !window->problem.space.heights;
    case REPLAN_WITH_DECELERATION:
        return leg->is_blocked && leg->can_decelerate &&
               leg->airspeed > window->set->context->environment.vehicle.v_min;
    default:
        return leg->is_repairable;
    }
}

static tstar_status run_strategy(leg_window *window, repair_strategy strategy,
                                 waypoint_list *waypoints, waypoint_evaluation *evaluation) {
    const mission_context *context = window->set->context;
    size_t start_index;
    if (strategy < REPLAN_LEG) {
        RETURN_IF_ERROR(build_waypoints(window, strategy, waypoints, &start_index));
        return optimize_waypoints(&window->problem, waypoints, evaluation);
    }
    waypoint_list fixed_waypoints = {};
    tstar_status status;
    CLEANUP_IF_ERROR(status, build_waypoints(window, strategy, &fixed_waypoints, &start_index));
    const double airspeed = window->leg->airspeed;
    waypoint_problem problem = window->problem;
    route_request request =
        detour_create_request(window->set, &fixed_waypoints, start_index, airspeed);
    if (strategy == REPLAN_WITH_DECELERATION) {
        request.vehicle.v_min = context->environment.vehicle.v_min;
        problem.min_airspeed =
            min_double(waypoint_problem_from_context(context).min_airspeed, airspeed);
        problem.max_airspeed = airspeed;
    }
    status = find_fastest_waypoints(context, &problem, &request, waypoints, evaluation);
cleanup:
    ARRAY_FREE(&fixed_waypoints);
    return status;
}

static bool is_flight_valid(const leg_window *window, const waypoint_evaluation *evaluation) {
    return isfinite(evaluation->cost) && evaluation->altitude_violation <= 0 &&
           evaluation->errors.min_distance > window->problem.space.clearance;
}

/* Whether `after` justifies changing a leg or an airspeed of the mission that was valid itself. */
static bool is_repair_accepted(const leg_window *window, const waypoint_evaluation *before,
                               const waypoint_evaluation *after) {
    return is_flight_valid(window, after) ||
           (before->errors.min_distance <= 0 && after->errors.min_distance > 0);
}

static tstar_status try_strategy(leg_window *window, repair_strategy strategy, waypoint_list *best,
                                 waypoint_evaluation *best_evaluation) {
    waypoint_list waypoints = {};
    waypoint_evaluation evaluation;
    const tstar_status status = run_strategy(window, strategy, &waypoints, &evaluation);
    if (status == TSTAR_OK && !evaluation.errors.has_blocked_leg &&
        is_evaluation_better(&evaluation, best_evaluation) &&
        (strategy == OPTIMIZE_LEG || strategy == REPLAN_LEG ||
         is_repair_accepted(window, best_evaluation, &evaluation))) {
        waypoint_list_swap(best, &waypoints);
        *best_evaluation = evaluation;
    }
    ARRAY_FREE(&waypoints);
    return is_status_recoverable(window->set->context, status) ? TSTAR_OK : status;
}

static tstar_status store_waypoints(const leg_window *window, const waypoint_list *waypoints) {
    const leg_diagnosis *diagnosis = window->diagnosis;
    for (size_t first_index = 1, last_index = 1; last_index < waypoints->count; last_index++) {
        if (waypoints->items[last_index].id == 0) {
            continue;
        }
        leg_detour *detour = &window->set->legs.items[waypoints->items[last_index].id - 1];
        if (!detour->is_leg_invalid && detour_count_inserted(detour) == 0) {
            if (diagnosis->altitude_violation) {
                detour->cause = *diagnosis->altitude_violation;
            } else if (diagnosis->closest) {
                detour->cause = finding_from_approach(window->problem.scene,
                                                      diagnosis->closest->approach, false);
            }
        }
        RETURN_IF_ERROR(detour_assign_waypoints(detour, &waypoints->items[first_index],
                                                last_index + 1 - first_index));
        first_index = last_index + 1;
    }
    window->leg->has_altitudes |= window->problem.space.heights != nullptr;
    return TSTAR_OK;
}

static tstar_status evaluate_window(leg_window *window, waypoint_evaluation *evaluation) {
    window->problem.space.clearance = tstar_scene_plane_clearance(
        window->problem.scene, window->leg->clearance + window->leg->extra_clearance);
    waypoint_list waypoints = {};
    size_t start_index;
    tstar_status status;
    CLEANUP_IF_ERROR(status, build_waypoints(window, OPTIMIZE_LEG, &waypoints, &start_index));
    status = evaluate_waypoints(&window->problem, &waypoints, evaluation);
cleanup:
    ARRAY_FREE(&waypoints);
    return status;
}

/* Returns 0 for an original leg, which is changed only for a violation. */
static double get_required_margin(const leg_window *window) {
    const bool has_detour = detour_count_inserted(window->leg) > 0 ||
                            (window->previous && detour_count_inserted(window->previous) > 0);
    return has_detour ? REPAIR_MARGIN_M : 0;
}

/* The optimizer simulates plain waypoints, once. If the validator found a closer approach, on a
 * return, a loiter or a later lap, adds the difference to the clearance and returns true. */
static bool raise_extra_clearance(const leg_window *window, const waypoint_evaluation *evaluation) {
    leg_detour *leg = window->leg;
    const leg_diagnosis *diagnosis = window->diagnosis;
    const bool is_outdated = leg > window->set->legs.items && diagnosis[-1].is_changed;
    if (!diagnosis->closest || is_outdated || !is_flight_valid(window, evaluation)) {
        return false;
    }
    const double distance = diagnosis->closest->approach.distance;
    const double difference = evaluation->errors.min_distance - distance;
    if (difference < 1 ||
        distance > tstar_scene_plane_clearance(window->problem.scene, leg->clearance) +
                       get_required_margin(window)) {
        return false;
    }
    leg->extra_clearance = min_double(
        max_double(2 * leg->extra_clearance, difference + REPAIR_MARGIN_M), TSTAR_MISSION_MARGIN);
    return true;
}

static tstar_status repair_window(leg_window *window, leg_diagnosis *result) {
    waypoint_evaluation baseline;
    RETURN_IF_ERROR(evaluate_window(window, &baseline));
    if (raise_extra_clearance(window, &baseline)) {
        RETURN_IF_ERROR(evaluate_window(window, &baseline));
    }
    const double margin = baseline.errors.min_distance - window->problem.space.clearance;
    const bool needs_optimization = !window->problem.is_repair_only ||
                                    window->problem.space.heights ||
                                    margin <= get_required_margin(window);
    waypoint_list best = {};
    waypoint_evaluation evaluation = baseline;
    tstar_status status = TSTAR_OK;
    for (repair_strategy strategy = 0;
         needs_optimization && strategy < STRATEGY_COUNT &&
         (strategy == OPTIMIZE_LEG || !is_flight_valid(window, &evaluation));
         strategy++) {
        if (is_strategy_applicable(window, strategy) &&
            token_get_remaining_seconds(&window->problem.token) > 0) {
            CLEANUP_IF_ERROR(status, try_strategy(window, strategy, &best, &evaluation));
        }
    }
    result->is_changed = best.count > 0 && (window->leg->is_blocked || window->leg->has_altitudes ||
                                            is_repair_accepted(window, &baseline, &evaluation));
    result->violates_clearance =
        !is_flight_valid(window, result->is_changed ? &evaluation : &baseline);
    if (result->is_changed) {
        status = store_waypoints(window, &best);
    }
cleanup:
    ARRAY_FREE(&best);
    return status;
}

/* Excludes an adjacent leg that has a violation, which would dominate the window's cost. */
static leg_window create_window(const detour_set *set, const repair_pass *pass,
                                const leg_diagnosis *diagnosis, leg_detour *leg) {
    leg_window window = {set, pass, diagnosis, .leg = leg};
    if (leg > set->legs.items && is_followed_directly(set, leg - 1) && leg[-1].is_repairable &&
        !leg[-1].has_altitudes && !leg[-1].avoids_all_zones && !diagnosis[-1].violates_clearance &&
        leg[-1].clearance == leg->clearance && is_wing_borne(pass, leg - 1)) {
        window.previous = leg - 1;
    }
    if (leg + 1 < set->legs.items + set->legs.count && is_followed_directly(set, leg) &&
        (!diagnosis[1].violates_clearance || leg->is_blocked) &&
        (leg[1].is_repairable || !leg[1].is_blocked) && leg[1].clearance >= leg->clearance) {
        window.next = leg + 1;
    }
    return window;
}

/* Selects the obstacles of the window. A zone with a floor or a ceiling is avoided laterally unless
 * the leg's own altitudes are, or can be, optimized. */
static void configure_problem(leg_window *window, bool has_invalid_legs, bool minimizes_time) {
    const flight_environment *environment = &window->set->context->environment;
    const leg_detour *leg = window->leg;
    const leg_diagnosis *diagnosis = window->diagnosis;
    const bool is_near_volume = diagnosis->closest && diagnosis->closest->is_volume;
    const bool changes_altitude = (leg->has_altitudes || has_invalid_legs ||
                                   diagnosis->altitude_violation || is_near_volume) &&
                                  detour_can_change_altitude(window->set, leg);
    const bool avoids_all_zones = !changes_altitude && (leg->avoids_all_zones || is_near_volume);
    window->problem = detour_create_problem(
        window->set, avoids_all_zones ? environment->scene->map : environment->map, leg->clearance);
    window->problem.space.heights = changes_altitude ? environment->heights : nullptr;
    window->problem.is_repair_only = !minimizes_time;
    window->problem.token = window->pass->token;
}

/* Returns nullptr if the source is not the sequential flight along a leg. */
static leg_diagnosis *find_diagnosis(const detour_set *set, violation_source source,
                                     leg_diagnosis *diagnoses) {
    const leg_detour *leg = source.entry != ENTRY_JUMP && source.to < set->item_legs.count
                                ? set->item_legs.items[source.to]
                                : nullptr;
    return leg ? &diagnoses[leg - set->legs.items] : nullptr;
}

static void collect_violations(const detour_set *set, const mission_validation *validation,
                               leg_diagnosis *diagnoses) {
    const double clearance = environment_get_collision_space(&set->context->environment).clearance;
    for (size_t i = 0; i < validation->obstacle_violations.count; i++) {
        const obstacle_violation *violation = &validation->obstacle_violations.items[i];
        leg_diagnosis *diagnosis = find_diagnosis(set, violation->source, diagnoses);
        if (diagnosis && violation->source.to == violation->pending_index &&
            violation->loiter_radius == 0 &&
            (!diagnosis->closest ||
             violation->approach.distance < diagnosis->closest->approach.distance)) {
            diagnosis->closest = violation;
            diagnosis->violates_clearance = violation->approach.distance <= clearance;
        }
    }
    for (size_t i = 0; i < validation->altitude_violations.count; i++) {
        const altitude_violation *violation = &validation->altitude_violations.items[i];
        leg_diagnosis *diagnosis = find_diagnosis(set, violation->source, diagnoses);
        if (diagnosis && violation->source.entry == ENTRY_SEQUENTIAL) {
            diagnosis->altitude_violation = &violation->description;
        }
    }
}

static tstar_status repair_leg(const detour_set *set, const repair_pass *pass, leg_detour *leg,
                               leg_diagnosis *diagnosis) {
    const flight_environment *environment = &set->context->environment;
    if (leg->leg.from.has_jumped || !is_wing_borne(pass, leg) ||
        (leg->is_blocked && !leg->is_repairable)) {
        return TSTAR_OK;
    }
    /* An earlier lateral repair may have moved the legs over higher ground. */
    finding violation = {};
    if (environment->heights && detour_count_inserted(leg) > 0) {
        const collision_space space = {
            .clearance = tstar_scene_plane_clearance(environment->scene, leg->clearance),
            .heights = environment->heights};
        RETURN_IF_ERROR(detour_find_violation(set, leg, space, &violation));
    }
    const bool minimizes_time = pass->minimizes_time && leg->is_blocked && !leg->has_altitudes;
    if (!minimizes_time && !diagnosis->closest && !diagnosis->altitude_violation &&
        !violation.code) {
        return TSTAR_OK;
    }
    RETURN_IF_ERROR(token_get_status(&pass->token));
    leg_window window = create_window(set, pass, diagnosis, leg);
    configure_problem(&window, violation.code != nullptr, minimizes_time);
    return repair_window(&window, diagnosis);
}

tstar_status repair_legs(detour_set *set, const repair_pass *pass, bool *is_changed) {
    leg_diagnosis *diagnoses = calloc(set->legs.count + 1, sizeof *diagnoses);
    if (!diagnoses) {
        return TSTAR_OUT_OF_MEMORY;
    }
    collect_violations(set, pass->validation, diagnoses);
    tstar_status status = TSTAR_OK;
    for (size_t i = 0; status == TSTAR_OK && i < set->legs.count; i++) {
        status = repair_leg(set, pass, &set->legs.items[i], &diagnoses[i]);
        *is_changed |= diagnoses[i].is_changed;
    }
    free(diagnoses);
    return is_status_recoverable(set->context, status) ? TSTAR_OK : status;
}
