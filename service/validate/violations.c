/* Validates each simulated motion, and keeps the worst violation of each source. */
#include "service/validate/mission_checks.h"

/* The approximate duration of a 90° turn. */
constexpr double FIRST_TURN_DURATION_S = 8;

/* A perturbed model stays within this distance of its nominal model. */
constexpr double MAX_PERTURBATION_M = 150;

/* An aircraft that repeatedly turns back to a position stays within this many turn radii of it. */
constexpr double WAIT_RADIUS_FACTOR = 3;

typedef struct violation_collector {
    const validation_context *context;
    double recording_distance;    /* in the plane */
    double min_distance, min_agl; /* in PHASE_MISSION */
} violation_collector;

static violation_source get_source(const simulated_item *motion) {
    const navigator_state *state = motion->before;
    return (violation_source){state->entry, motion->phase, state->previous_index,
                              state->entry == ENTRY_RETURN ? state->return_index
                                                           : state->pending_index};
}

/* An optional departure from home must not displace a violation of the mission itself. */
static size_t get_group(violation_source source) {
    return source.phase == PHASE_FROM_HOME ? GROUP_FROM_HOME : source.entry;
}

static double get_vertex_distance(const trajectory *path, size_t vertex, tstar_vec2 center) {
    const trajectory_point point =
        vertex < path->count ? path->items[vertex].start : path->items[vertex - 1].end;
    return vec2_get_length(vec2_sub(point.position, center));
}

/* The radius of the circle in which the motion ends, if `segment_index` is on it; otherwise 0. The
 * circle starts at the first vertex that is as near to its centre as the last. */
static double compute_loiter_radius(const tstar_mission *mission, const simulated_item *motion,
                                    size_t segment_index) {
    const tstar_item *item = mission_find_item(mission, motion->before->pending_index);
    if (item && !item_is_loiter(item) && item->command != MAV_DELAY &&
        item->command != MAV_RETURN_TO_LAUNCH) {
        return 0;
    }
    const trajectory *path = &motion->path;
    const tstar_vec2 center = target_has_position(motion->before->target)
                                  ? motion->before->target.position
                                  : path->items->start.position;
    const double end_distance = get_vertex_distance(path, path->count, center);
    size_t first_vertex = 0;
    while (get_vertex_distance(path, first_vertex, center) > end_distance + 1) {
        first_vertex++;
    }
    double radius = 0;
    for (size_t i = first_vertex; segment_index >= first_vertex && i <= path->count; i++) {
        radius = max_double(radius, get_vertex_distance(path, i, center));
    }
    return radius;
}

static bool record_obstacle(const validation_context *context, const simulated_item *motion,
                            tstar_approach approach, bool is_volume) {
    const navigator_state *state = motion->before;
    const tstar_item *previous_item = mission_find_item(context->mission, state->previous_index);
    const obstacle_violation violation = {
        .source = get_source(motion),
        .approach = approach,
        .pending_index = state->pending_index,
        .loiter_radius = compute_loiter_radius(context->mission, motion, approach.segment),
        .is_return_climb = state->is_return_climb,
        .follows_takeoff = previous_item && previous_item->command == MAV_TAKEOFF &&
                           approach.time < FIRST_TURN_DURATION_S,
        .is_volume = is_volume,
        .is_inherited = approach.time <= 0 && motion->path.items->start.time == 0 &&
                        (state->mode == MODE_WING || state->mode == MODE_HOVER),
    };
    size_t *slot =
        &context->reports[violation.source.to].obstacle_slots[get_group(violation.source)];
    if (*slot == 0) {
        *slot = context->result->obstacle_violations.count + 1;
        return ARRAY_PUSH(&context->result->obstacle_violations, violation);
    }
    obstacle_violation *worst_violation = &context->result->obstacle_violations.items[*slot - 1];
    const bool is_inherited = worst_violation->is_inherited && violation.is_inherited;
    /* A climbing loiter has priority in a tie, because it causes the violation after its exit. */
    if (approach.distance < worst_violation->approach.distance ||
        (violation.is_return_climb && approach.distance == worst_violation->approach.distance)) {
        *worst_violation = violation;
    }
    worst_violation->is_inherited = is_inherited;
    return true;
}

static bool record_altitude(const validation_context *context, const simulated_item *motion,
                            const trajectory_validation *validation) {
    const altitude_violation violation = {
        get_source(motion), validation->findings[CHECK_ALTITUDE_BAND], validation->min_agl};
    size_t *slot =
        &context->reports[violation.source.to].altitude_slots[get_group(violation.source)];
    if (*slot == 0) {
        *slot = context->result->altitude_violations.count + 1;
        return ARRAY_PUSH(&context->result->altitude_violations, violation);
    }
    altitude_violation *worst_violation = &context->result->altitude_violations.items[*slot - 1];
    if (violation.description.is_marginal == worst_violation->description.is_marginal
            ? violation.min_agl < worst_violation->min_agl
            : worst_violation->description.is_marginal) {
        *worst_violation = violation;
    }
    return true;
}

static void record_takeoff(const validation_context *context, const simulated_item *motion) {
    const navigator_state *state = motion->before;
    const tstar_item *item = mission_find_item(context->mission, state->pending_index);
    takeoff_run *takeoff = &context->result->takeoff;
    if (!item || item->command != MAV_TAKEOFF || motion->model->firmware->uses_takeoff_position ||
        state->mode == MODE_WING || state->variant != 0 ||
        (takeoff->index != MISSION_NO_ITEM && takeoff->index != state->pending_index)) {
        return;
    }
    const tstar_vec2 start = motion->path.items->start.position;
    const tstar_vec2 offset = vec2_sub(motion->after->aircraft.position, start);
    *takeoff = (takeoff_run){state->pending_index, start, vec2_get_angle(offset),
                             max_double(vec2_get_length(offset), takeoff->max_length)};
}

static void record_wait(const validation_context *context, const navigator_state *end_state) {
    const flight_environment *environment = context->environment;
    if (!end_state->has_waited || end_state->pending_index >= context->result->wait_index) {
        return;
    }
    const double radius =
        WAIT_RADIUS_FACTOR * environment_get_turn_radius(environment, end_state->speeds.airspeed);
    if (environment->heights ||
        !environment_is_disc_free(environment, end_state->aircraft.leg_start, radius)) {
        context->result->wait_index = end_state->pending_index;
    }
}

static tstar_status validate_motion(void *argument, const simulated_item *motion) {
    violation_collector *collector = argument;
    const validation_context *context = collector->context;
    const navigator_state *state = motion->before;
    const bool is_return = state->entry == ENTRY_RETURN;
    const bool is_measured = motion->phase == PHASE_MISSION;
    const trajectory_rules rules = {
        .obstacles = context->obstacles,
        .touches_ground = navigator_touches_ground(context->projected, state),
        .search_distance =
            max_double(is_measured ? collector->min_distance : 0,
                       collector->recording_distance + (is_return ? MAX_PERTURBATION_M : 1)),
        .scene = context->environment->scene,
    };
    trajectory_validation validation;
    validate_trajectory(&rules, &motion->path, &validation);
    record_takeoff(context, motion);
    record_wait(context, motion->after);
    const double distance = validation.map_approach.distance;
    if (is_measured) {
        collector->min_distance = min_double(
            collector->min_distance, min_double(distance, validation.volume_approach.distance));
        collector->min_agl = min_double(collector->min_agl, validation.min_agl);
    }
    if (is_return) {
        double *margin = &context->reports[state->return_index].return_margin;
        *margin = min_double(*margin, distance - collector->recording_distance);
    }
    const bool is_recorded = (distance > collector->recording_distance ||
                              record_obstacle(context, motion, validation.map_approach, false)) &&
                             (!validation.findings[CHECK_ZONE_VOLUMES].code ||
                              record_obstacle(context, motion, validation.volume_approach, true)) &&
                             (!validation.findings[CHECK_ALTITUDE_BAND].code ||
                              record_altitude(context, motion, &validation));
    return is_recorded ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

/* Whether the perturbations of return `return_index` can be skipped, because it is already a
 * conflict or is at least MAX_PERTURBATION_M from every obstacle. */
static bool is_return_decided(void *argument, size_t return_index) {
    const validation_context *context = ((const violation_collector *)argument)->context;
    const double margin = context->reports[return_index].return_margin;
    return !context->obstacles.heights &&
           (margin < -context->rules->recording_margin || margin >= MAX_PERTURBATION_M);
}

static int compare_violations(const void *a, const void *b) {
    const violation_source source_a = ((const obstacle_violation *)a)->source;
    const violation_source source_b = ((const obstacle_violation *)b)->source;
    return source_a.to != source_b.to ? (source_a.to > source_b.to) - (source_a.to < source_b.to)
                                      : (int)get_group(source_a) - (int)get_group(source_b);
}

void collect_violations(validation_context *context) {
    const flight_environment *environment = context->environment;
    const mission_rules *rules = context->rules;
    mission_validation *result = context->result;
    const double recording_distance = tstar_scene_plane_clearance(
        environment->scene, environment->clearance + rules->recording_margin);
    violation_collector collector = {context, recording_distance, INFINITY, INFINITY};
    for (size_t i = 0; i <= context->projected->item_count; i++) {
        context->reports[i].return_margin = INFINITY;
    }
    result->takeoff.index = result->wait_index = MISSION_NO_ITEM;
    const simulation_observer observer = {validate_motion, is_return_decided, &collector};
    if (!record_status(context, simulate_mission(context->projected, &rules->simulation, &observer,
                                                 &result->simulation))) {
        return;
    }
    result->simulation.prediction->least_clearance =
        tstar_scene_ground_clearance(environment->scene, collector.min_distance);
    result->simulation.prediction->least_agl = collector.min_agl;
    if (result->obstacle_violations.count > 1) {
        qsort(result->obstacle_violations.items, result->obstacle_violations.count,
              sizeof(obstacle_violation), compare_violations);
    }
}
