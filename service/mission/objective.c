#include "service/mission/objective.h"

#include <assert.h>

#include "service/base/error.h"
#include "service/wind/atmosphere.h"

/* Each penalty grows with its violation, which gives the search a gradient. The worst is entering
 * an obstacle, then a leg within the clearance, then a trajectory within it. */
constexpr double COLLISION_COST_S = 2000;
constexpr double BLOCKED_LEG_COST_S = 1000;
constexpr double VIOLATION_COST_S = 30;
constexpr double VIOLATION_COST_S_PER_M = 10;
constexpr double MARGIN_COST_S_PER_M2 = 0.5;
constexpr double MISS_COST_S_PER_M = 1;
constexpr double HEADING_COST_S_PER_RAD = 40;
constexpr double HEADING_TOLERANCE_RAD = 15 * RADIANS_PER_DEGREE;
constexpr double SHORT_LEG_COST_S = 8;
constexpr double SHORT_HOLD_COST_S = 200;
constexpr double ROUNDING_COST_S = 2;

/* The penalty for an ill-conditioned prediction: an ambiguous course reversal, or a leg
 * shorter than MIN_LEG_DURATION_S. */
constexpr double SENSITIVITY_COST_S = 8;
constexpr double MIN_LEG_DURATION_S = 1.5;

constexpr double ALTITUDE_MARGIN_COST_S_PER_M2 = 0.1;
constexpr double ALTITUDE_AREA_COST_S_PER_M2 = 0.002;

/* Keeps the search from climbing to gain true airspeed. */
constexpr double CLIMB_COST_S_PER_M = 0.02;

/* Exceeds the time of climbing 1 m, so that omitting a climb never lowers the cost. */
constexpr double ALTITUDE_MISS_COST_S_PER_M = 4;

/* A perturbed model already represents most of the error that the margins are for. */
constexpr double PERTURBED_MARGIN_M = 2;

/* An aircraft that arrives with a heading starts at this distance, beyond any acceptance radius. */
constexpr double APPROACH_LENGTH_M = 300;

static double compute_map_distance(const waypoint_problem *problem, const trajectory *path,
                                   double max_distance) {
    const collision_space map_space = {problem->space.map, .clearance = problem->space.clearance};
    return collision_compute_signed_distance(&map_space, path, max_distance);
}

double compute_leg_distance(const waypoint_problem *problem, line_segment line,
                            double max_distance) {
    const trajectory_segment segment = segment_from_line(line.from, line.to);
    const trajectory path = trajectory_get_view(&segment, 1);
    return compute_map_distance(problem, &path, max_distance);
}

double find_legal_altitude(const collision_space *space, line_segment line, double altitude,
                           double margin) {
    const altitude_set legal_altitudes =
        collision_get_legal_altitudes(space, &(swept_line){line, 0});
    if (legal_altitudes.count == 0) {
        return NAN;
    }
    const altitude_interval interval = altitude_set_find_nearest(&legal_altitudes, altitude);
    margin = min_double(margin, (interval.max - interval.min) / 4);
    return clamp_double(altitude, interval.min + margin, interval.max - margin);
}

static void add_violation(leg_cost *cost, double penalty) {
    cost->penalty += penalty;
    cost->has_violation = true;
}

static void merge_errors(waypoint_errors *total, const waypoint_errors *part) {
    total->min_distance = min_double(total->min_distance, part->min_distance);
    total->miss_distance = max_double(total->miss_distance, part->miss_distance);
    total->heading_error = max_double(total->heading_error, part->heading_error);
    total->altitude_miss = max_double(total->altitude_miss, part->altitude_miss);
    total->has_blocked_leg |= part->has_blocked_leg;
}

static tstar_status simulate_leg(const flight_model *model, waypoint_leg leg, aircraft_state *state,
                                 trajectory *path) {
    const waypoint_target target = {
        .position = leg.to->position,
        .altitude = leg.to->altitude,
        .has_next = leg.next != nullptr,
        .next = leg.next ? leg.next->position : leg.to->position,
        .acceptance_radius = leg.to->acceptance_radius,
        .pass_by_distance = leg.to->pass_by_distance,
        .is_terminal = !leg.next,
    };
    if (leg.to->is_return) {
        state->leg_start = state->position;
    }
    if (leg.from && leg.to->airspeed > 0) {
        aircraft_command_airspeed(model, state, leg.to->airspeed);
    }
    return simulate_waypoint(model, &target, state, path);
}

/* Initializes `state` to the moment when the autopilot accepts the first waypoint. Without entry
 * states, time 0 is when the aircraft would have reached it. */
static tstar_status simulate_entry(const waypoint_problem *problem, size_t model_index,
                                   waypoint_leg leg, aircraft_state *state, trajectory *path) {
    const flight_model *model = &problem->models->items[model_index];
    if (problem->entry_states) {
        *state = problem->entry_states[model_index];
        return problem->is_first_waypoint_reached ? TSTAR_OK
                                                  : simulate_leg(model, leg, state, path);
    }
    /* The aircraft may be at its cruise airspeed or already at the first commanded one. Models that
     * turn slowly take the faster of the two, and the others the slower. */
    assert(leg.to);
    const waypoint *origin = leg.to;
    const waypoint *successor = leg.next ? leg.next : origin;
    const double airspeed = (model->turn_gain < 1 ? max_double : min_double)(
        successor->airspeed, model->parameters.cruise_airspeed);
    if (!waypoint_has_heading(origin)) {
        const tstar_vec2 offset = vec2_sub(successor->position, origin->position);
        const tstar_vec2 course =
            vec2_get_length(offset) > 0 ? vec2_normalize(offset) : (tstar_vec2){1, 0};
        *state = aircraft_from_course(model, origin->position, origin->altitude, course, airspeed);
        return TSTAR_OK;
    }
    const tstar_vec2 course =
        vec2_normalize(vec2_add_scaled(model->wind, origin->heading_vector,
                                       airspeed * compute_true_airspeed_ratio(origin->altitude)));
    const tstar_vec2 start = vec2_add_scaled(origin->position, course, -APPROACH_LENGTH_M);
    *state = aircraft_from_course(model, start, origin->altitude, course, airspeed);
    RETURN_IF_ERROR(simulate_leg(model, leg, state, nullptr));
    state->time = -vec2_get_length(vec2_sub(origin->position, state->position)) /
                  vec2_get_length(aircraft_get_ground_velocity(model, state));
    return TSTAR_OK;
}

tstar_status compute_start_states(const waypoint_problem *problem, const waypoint_list *waypoints,
                                  aircraft_state *states) {
    const waypoint_leg leg = {.to = &waypoints->items[0], .next = &waypoints->items[1]};
    for (size_t i = 0; i < problem->models->count; i++) {
        RETURN_IF_ERROR(simulate_entry(problem, i, leg, &states[i], nullptr));
    }
    return TSTAR_OK;
}

/* The aircraft cannot have used an approach that is itself blocked, so in that case the part of
 * `path` before time 0 is excluded. */
static trajectory exclude_blocked_approach(const waypoint_problem *problem, const trajectory *path,
                                           const waypoint *from) {
    const trajectory_point start = path->items->start;
    const double clearance = problem->space.clearance;
    size_t first_index = 0;
    if (from && start.time < 0 && !problem->entry_states &&
        compute_leg_distance(problem, (line_segment){start.position, from->position},
                             clearance + 1) <= clearance) {
        while (first_index + 1 < path->count && path->items[first_index].start.time < 0) {
            first_index++;
        }
    }
    return trajectory_get_view(path->items + first_index, path->count - first_index);
}

/* Accumulates the errors with which `path` passes `point`. A perturbed model counts only for a
 * large miss. */
static void measure_pose_errors(const flight_model *model, const waypoint *point,
                                const trajectory *path, bool checks_heading,
                                waypoint_errors *errors) {
    if (point->max_miss_distance == 0 && !waypoint_has_heading(point)) {
        return;
    }
    const nearest_point nearest = trajectory_find_nearest(path, point->position, -INFINITY);
    if (point->max_miss_distance > 0) {
        const double max_distance =
            point->max_miss_distance + (model->is_perturbed ? CLEARANCE_MARGIN_M : 0);
        errors->miss_distance = max_double(errors->miss_distance, nearest.distance - max_distance);
    }
    if (model->is_perturbed) {
        return;
    }
    if (point->is_altitude_fixed && point->max_miss_distance > 0 && !point->is_leg_fixed) {
        errors->altitude_miss =
            max_double(errors->altitude_miss, fabs(nearest.point.altitude - point->altitude));
    }
    if (checks_heading && waypoint_has_heading(point)) {
        const trajectory_segment *segment = &path->items[nearest.segment_index];
        const tstar_vec2 air_offset =
            vec2_add_scaled(vec2_sub(segment->end.position, segment->start.position), model->wind,
                            -segment->duration);
        const double angle = vec2_get_angle(vec2_to_frame(air_offset, point->heading_vector));
        errors->heading_error = max_double(errors->heading_error, fabs(angle));
    }
}

/* Accumulates the obstacle distance and the altitude error of `path`. Returns how much of the
 * model's horizontal margin it uses. */
static double measure_obstacles(const waypoint_problem *problem, const flight_model *model,
                                waypoint_leg leg, const trajectory *path, leg_cost *cost) {
    const trajectory evaluated_path = exclude_blocked_approach(problem, path, leg.from);
    const double margin = model->is_perturbed ? PERTURBED_MARGIN_M : CLEARANCE_MARGIN_M;
    const double distance = compute_map_distance(problem, &evaluated_path,
                                                 problem->space.clearance + CLEARANCE_MARGIN_M);
    cost->errors.min_distance = min_double(cost->errors.min_distance, distance);
    collision_space inflated_space = problem->space;
    inflated_space.clearance += margin;
    if (inflated_space.heights && !leg.to->is_leg_fixed) {
        collision_add_altitude_error(&inflated_space, &evaluated_path,
                                     ALTITUDE_MARGIN_M / (model->is_perturbed ? 2 : 1),
                                     &cost->altitude_error);
    }
    return min_double(inflated_space.clearance - distance, margin);
}

/* Adds the penalties of `cost->errors`. `used_margin` is the maximum over the trajectories. */
static void add_error_penalties(const waypoint_problem *problem, double used_margin,
                                leg_cost *cost) {
    waypoint_errors *errors = &cost->errors;
    errors->altitude_miss = problem->space.heights ? errors->altitude_miss : 0;
    const double violation = problem->space.clearance - errors->min_distance;
    if (violation >= 0) {
        add_violation(cost, VIOLATION_COST_S + VIOLATION_COST_S_PER_M * violation +
                                (errors->min_distance <= 0 ? COLLISION_COST_S : 0));
    }
    cost->penalty +=
        MARGIN_COST_S_PER_M2 * used_margin * used_margin +
        MISS_COST_S_PER_M * errors->miss_distance +
        HEADING_COST_S_PER_RAD * max_double(errors->heading_error - HEADING_TOLERANCE_RAD, 0) +
        ALTITUDE_MISS_COST_S_PER_M * max_double(errors->altitude_miss - MAX_ALTITUDE_MISS_M, 0);
    cost->has_low_margin = used_margin > 1;
    cost->has_violation |= errors->miss_distance > CLEARANCE_MARGIN_M ||
                           errors->altitude_miss > MAX_ALTITUDE_MISS_M + CLEARANCE_MARGIN_M;
}

static tstar_status add_trajectory_costs(const waypoint_problem *problem, waypoint_leg leg,
                                         aircraft_state *states, trajectory *path, leg_cost *cost) {
    const model_ensemble *models = problem->models;
    double used_margin = 0;
    bool is_sensitive = false;
    for (size_t i = 0; i < models->count; i++) {
        const flight_model *model = &models->items[i];
        aircraft_state start = leg.from ? states[i] : (aircraft_state){};
        path->count = 0;
        RETURN_IF_ERROR(leg.from ? simulate_leg(model, leg, &states[i], path)
                                 : simulate_entry(problem, i, leg, &states[i], path));
        const double duration = states[i].time - start.time;
        cost->duration += duration / (double)models->count;
        if (path->count == 0) {
            continue;
        }
        used_margin = max_double(used_margin, measure_obstacles(problem, model, leg, path, cost));
        is_sensitive |=
            states[i].has_ambiguous_turn ||
            (!model->is_perturbed && !leg.to->is_position_fixed && duration < MIN_LEG_DURATION_S);
        /* The turn at a waypoint begins before it, so it is passed on the following leg. */
        if (leg.from) {
            measure_pose_errors(model, leg.from, path, start.time > 0, &cost->errors);
        }
        if (!leg.next) {
            measure_pose_errors(model, leg.to, path, true, &cost->errors);
        }
        if (leg.from && states[i].has_ambiguous_turn) {
            /* The validator requires a course reversal to be valid to either side. */
            start.mirrors_turn = true;
            path->count = 0;
            RETURN_IF_ERROR(simulate_leg(model, leg, &start, path));
            used_margin =
                max_double(used_margin, measure_obstacles(problem, model, leg, path, cost));
        }
    }
    cost->penalty += is_sensitive ? SENSITIVITY_COST_S : 0;
    add_error_penalties(problem, used_margin, cost);
    return TSTAR_OK;
}

static void add_geometry_costs(const waypoint_problem *problem, waypoint_leg leg, leg_cost *cost) {
    const double clearance = problem->space.clearance;
    const line_segment line = {leg.from->position, leg.to->position};
    const double distance = compute_leg_distance(problem, line, clearance + ROUNDING_MARGIN_M);
    if (distance <= clearance) {
        add_violation(cost, BLOCKED_LEG_COST_S + VIOLATION_COST_S_PER_M * (clearance - distance));
        cost->errors.has_blocked_leg = true;
    }
    if (leg.from->is_position_fixed && leg.to->is_position_fixed) {
        return;
    }
    if (distance < clearance + ROUNDING_MARGIN_M) {
        cost->penalty += ROUNDING_COST_S;
    }
    const double excess_length =
        vec2_get_length(vec2_sub(line.to, line.from)) - problem->min_spacing;
    if (excess_length < ROUNDING_MARGIN_M) {
        cost->penalty +=
            SHORT_LEG_COST_S * (1 - excess_length / max_double(problem->min_spacing, 1));
    }
}

/* The part of the leg's altitude change that exceeds the rate of some nominal model. */
static double compute_excess_climb(const waypoint_problem *problem, waypoint_leg leg) {
    const double climb = leg.to->altitude - leg.from->altitude;
    const tstar_vec2 offset = vec2_sub(leg.to->position, leg.from->position);
    const double length = max_double(vec2_get_length(offset), 1e-9);
    const double airspeed =
        leg.to->airspeed *
        compute_true_airspeed_ratio(max_double(leg.from->altitude, leg.to->altitude));
    double excess_climb = 0;
    for (size_t i = 0; i < problem->models->nominal_count; i++) {
        const flight_model *model = &problem->models->items[i];
        /* `ground_speed` is an upper bound, because it ignores the crosswind. */
        const double ground_speed =
            max_double(airspeed + vec2_dot(model->wind, offset) / length, 1);
        const double rate = climb > 0 ? model->parameters.climb_rate : model->parameters.sink_rate;
        excess_climb = max_double(excess_climb, fabs(climb) - rate * length / ground_speed);
    }
    return excess_climb;
}

/* Accumulates the error of `leg` in `cost->altitude_error`, and adds the altitude penalties. */
static void add_altitude_costs(const waypoint_problem *problem, waypoint_leg leg, leg_cost *cost) {
    trajectory_segment segment = segment_from_line(leg.from->position, leg.to->position);
    segment.start.altitude = leg.from->altitude;
    segment.end.altitude = leg.to->altitude;
    const trajectory line = trajectory_get_view(&segment, 1);
    altitude_error *error = &cost->altitude_error;
    collision_add_altitude_error(&problem->space, &line, PERTURBED_MARGIN_M, error);
    const double used_margin = min_double(fabs(error->correction), ALTITUDE_MARGIN_M);
    cost->penalty += ALTITUDE_MARGIN_COST_S_PER_M2 * used_margin * used_margin +
                     ALTITUDE_AREA_COST_S_PER_M2 * error->area +
                     CLIMB_COST_S_PER_M * fabs(leg.to->altitude - leg.from->altitude);
    cost->has_low_margin |= used_margin > ALTITUDE_MARGIN_M / 2;
    if (error->max_violation > 0) {
        add_violation(cost, VIOLATION_COST_S + VIOLATION_COST_S_PER_M * error->max_violation);
    }
    const double excess_climb = compute_excess_climb(problem, leg);
    if (excess_climb > 0) {
        add_violation(cost, ALTITUDE_MISS_COST_S_PER_M * excess_climb);
    }
}

/* Counts the items, and penalizes an airspeed that lasts less than `min_speed_hold`. */
static void add_airspeed_costs(const waypoint_problem *problem, waypoint_leg leg, leg_cost *cost) {
    const leg_cost *previous_cost = leg.previous_cost;
    /* A first waypoint without a leg is counted here, with the command that always follows it. */
    const bool is_first = previous_cost->item_count == 0;
    const double airspeed = leg.to->airspeed;
    const bool has_command = airspeed > 0 && (is_first || airspeed != leg.from->airspeed);
    const double min_hold_s = problem->min_speed_hold;
    cost->item_count = 1 + (size_t)has_command + is_first;
    cost->speed_hold_s =
        min_double(min_hold_s, cost->duration + (has_command ? 0 : previous_cost->speed_hold_s));
    cost->has_speed_change = previous_cost->has_speed_change || (has_command && !is_first);
    const bool is_last = !leg.next || leg.next->airspeed == 0;
    const bool ends_run = is_last ? cost->has_speed_change : leg.next->airspeed != airspeed;
    if (problem->max_airspeed > 0 && airspeed > 0 && ends_run && cost->speed_hold_s < min_hold_s) {
        cost->penalty += SHORT_HOLD_COST_S * (2 - cost->speed_hold_s / min_hold_s);
    }
}

tstar_status compute_leg_cost(const waypoint_problem *problem, waypoint_leg leg,
                              aircraft_state *states, trajectory *buffer, leg_cost *cost) {
    *cost = (leg_cost){.errors.min_distance = problem->space.clearance + CLEARANCE_MARGIN_M};
    const tstar_status status = add_trajectory_costs(problem, leg, states, buffer, cost);
    if (status == TSTAR_WIND_TOO_STRONG) {
        add_violation(cost, INFINITY);
    } else if (status != TSTAR_OK) {
        return status;
    }
    if (!leg.from) {
        cost->item_count = problem->entry_states && !problem->is_first_waypoint_reached;
        cost->speed_hold_s = problem->min_speed_hold;
        return TSTAR_OK;
    }
    add_airspeed_costs(problem, leg, cost);
    if (!leg.to->is_leg_fixed) {
        add_geometry_costs(problem, leg, cost);
        if (problem->space.heights) {
            add_altitude_costs(problem, leg, cost);
        }
    }
    return TSTAR_OK;
}

static feasibility_class classify_evaluation(const waypoint_problem *problem,
                                             const waypoint_evaluation *evaluation) {
    const waypoint_errors *errors = &evaluation->errors;
    if (!isfinite(evaluation->cost)) {
        return UNREACHABLE;
    }
    if (errors->has_blocked_leg || errors->min_distance <= 0) {
        return COLLIDES;
    }
    if (evaluation->item_count > problem->max_items) {
        return EXCEEDS_MAX_ITEMS;
    }
    if (errors->min_distance <= problem->space.clearance || evaluation->altitude_violation > 0) {
        return VIOLATES_CLEARANCE;
    }
    return evaluation->has_violation ? MISSES_POSE : FEASIBLE;
}

tstar_status evaluate_waypoints(const waypoint_problem *problem, const waypoint_list *waypoints,
                                waypoint_evaluation *evaluation) {
    *evaluation = (waypoint_evaluation){.errors.min_distance = INFINITY};
    aircraft_state states[MAX_MODEL_COUNT] = {};
    trajectory buffer = {};
    leg_cost cost = {};
    tstar_status status = TSTAR_OK;
    for (size_t i = 0; i < waypoints->count; i++) {
        const waypoint *to = &waypoints->items[i];
        const leg_cost previous_cost = cost;
        const waypoint_leg leg = {i > 0 ? to - 1 : nullptr, to,
                                  i + 1 < waypoints->count ? to + 1 : nullptr, &previous_cost};
        CLEANUP_IF_ERROR(status, compute_leg_cost(problem, leg, states, &buffer, &cost));
        evaluation->cost += cost.duration + cost.penalty + ITEM_COST_S * (double)cost.item_count;
        merge_errors(&evaluation->errors, &cost.errors);
        evaluation->altitude_violation =
            max_double(evaluation->altitude_violation, cost.altitude_error.max_violation);
        evaluation->item_count += cost.item_count;
        evaluation->has_low_margin |= cost.has_low_margin;
        evaluation->has_violation |= cost.has_violation;
    }
    evaluation->feasibility = classify_evaluation(problem, evaluation);
cleanup:
    trajectory_free(&buffer);
    return status;
}
