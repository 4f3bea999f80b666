/* Legs are planned in order. Each passes all its reachable altitudes to the next, so no altitude is
 * chosen before the profile is fitted. */
#include "service/planners/vertical/planner.h"

#include "service/base/error.h"
#include "service/planners/vertical/leg.h"
#include "service/trajectory/builder.h"
#include "service/trajectory/convert.h"

/* From a via point the aircraft must be able to continue for the time of a turn through `angle`,
 * even from `altitude` metres higher or lower. */
typedef struct via_margin {
    double angle, altitude;
} via_margin;

static constexpr via_margin DEFAULT_VIA_MARGIN = {M_PI, 0};
static constexpr via_margin RETRY_VIA_MARGIN = {3 * M_PI, 10};
static constexpr int VIA_HEADING_COUNT = 16;

/* vertical_fit_altitudes may exceed the deadline by this duration, so that a planar trajectory that
 * used all the time is not lost. */
static constexpr double FIT_GRACE_S = 0.1;

/* About one day of flight. Rounding error grows with each circle. */
static constexpr int MAX_CIRCLE_COUNT = 5000;

static collision_space get_altitude_obstacles(const vertical_request *request) {
    return (collision_space){.clearance = request->space->obstacles.clearance,
                             .heights = request->heights};
}

/* Encloses every legal altitude of pose `index`, without the planner's margin. */
static altitude_interval get_altitude_bounds(const vertical_request *request, size_t index) {
    const altitude_set *set = &request->altitudes[index];
    if (set->count == 1 && set->intervals[0].min == set->intervals[0].max) {
        return set->intervals[0];
    }
    const collision_space obstacles = get_altitude_obstacles(request);
    const tstar_vec2 position = pose_get_position(request->poses[index]);
    const local_ground ground =
        collision_get_ground(&obstacles, &(swept_line){{position, position}, 0});
    return collision_get_altitude_band(&obstacles, &ground);
}

/* It is optimal to change altitude only as far as the next pose requires. */
double vertical_compute_min_duration(const vertical_request *request) {
    double duration = 0;
    altitude_interval reachable = ALL_ALTITUDES;
    for (size_t i = 0; i < request->pose_count && duration < INFINITY; i++) {
        const altitude_interval bounds = get_altitude_bounds(request, i);
        duration += interval_get_climb_time(reachable, bounds, request->rates);
        reachable = (altitude_interval){interval_clamp(bounds, reachable.min),
                                        interval_clamp(bounds, reachable.max)};
    }
    return duration;
}

static vertical_context create_context(const vertical_request *request,
                                       const trajectory *reference) {
    const motion_model *model = &request->space->model;
    vertical_context context = {
        .space = *request->space,
        .model = {get_altitude_obstacles(request), request->rates, model->wind,
                  request->min_altitude},
        .budget = request->budget,
    };
    const double climb_time = vertical_compute_min_duration(request);
    const double duration =
        max_double(trajectory_get_duration(reference), isfinite(climb_time) ? climb_time : 0);
    context.limits = get_fine_step_limits(&context.model, model->v_fast, duration);
    return context;
}

/* The leg of `path` that starts with segment `index`. */
static trajectory get_leg(const trajectory *path, size_t index) {
    return trajectory_get_view(path->items + index, trajectory_find_leg_end(path, index) - index);
}

/* Sets the altitude profile of `path` from its feasible `corridor`. */
static tstar_status assign_altitudes(const step_corridor *corridor, tstar_climb_limits rates,
                                     trajectory *path) {
    tstar_profile profile;
    RETURN_IF_ERROR(fit_profile(corridor, rates, &profile));
    /* The durations of the steps sum to those of the segments only to within rounding. */
    const double duration = trajectory_get_duration(path);
    while (profile.count > 1 && profile.points[profile.count - 2].time >= duration) {
        profile.count--;
    }
    profile.points[profile.count - 1].time = duration;
    const tstar_status status = trajectory_set_profile(path, &profile);
    tstar_profile_free(&profile);
    return status;
}

tstar_status vertical_fit_altitudes(const vertical_request *request, trajectory *path) {
    cancellation_token token = *request->budget->token;
    token.deadline += FIT_GRACE_S;
    resource_budget budget = {.token = &token};
    vertical_context context = create_context(request, path);
    context.budget = &budget;
    step_corridor corridor = {};
    altitude_propagation propagation =
        context_begin_propagation(&context, request->altitudes[0], &corridor);
    bool is_feasible = add_altitude_constraint(&propagation, &request->altitudes[0]);
    for (size_t pose = 1, offset = 0; is_feasible && pose < request->pose_count; pose++) {
        const trajectory leg = get_leg(path, offset);
        offset += leg.count;
        is_feasible = propagate_trajectory(&propagation, &leg, true) &&
                      add_altitude_constraint(&propagation, &request->altitudes[pose]);
    }
    budget_fail(&budget,
                is_feasible ? assign_altitudes(&corridor, request->rates, path) : TSTAR_NO_PATH);
    ARRAY_FREE(&corridor);
    return budget.status;
}

/* The altitudes at `pose` from which a straight or a tightest turn satisfies `margin`. */
static altitude_set get_viable_altitudes(const vertical_context *context, tstar_pose pose,
                                         via_margin margin, step_corridor *buffer) {
    const motion_model *model = &context->space.model;
    const altitude_set range = altitude_set_from_interval(ALL_ALTITUDES);
    altitude_set result = {};
    for (int turn = -1; turn <= 1; turn++) {
        const tstar_segment controls = {pose, model->v_slow, turn * model->rate_slow,
                                        margin.angle / model->rate_slow};
        const trajectory_segment segment = segment_from_controls(&controls, model->wind, 0);
        const trajectory probe = trajectory_get_view(&segment, 1);
        buffer->count = 0;
        altitude_propagation propagation = context_begin_propagation(context, range, buffer);
        if (!propagate_trajectory(&propagation, &probe, false)) {
            continue;
        }
        altitude_set viable = range;
        for (size_t i = buffer->count; i-- > 0;) {
            viable = corridor_propagate(&buffer->items[i], 1, viable,
                                        climb_limits_reverse(context->model.rates));
        }
        viable = altitude_set_expand(&viable, (tstar_climb_limits){1, 1}, -margin.altitude);
        result = altitude_set_union(&result, &viable);
    }
    return result;
}

/* A leg must not end heading toward a slope that the next cannot climb. A free heading becomes the
 * nearest to `reference_heading` that satisfies `margin`. */
static boundary_state select_via_state(const vertical_context *context, boundary_state via,
                                       double reference_heading, via_margin margin,
                                       step_corridor *buffer) {
    const bool has_free_heading = isnan(via.pose.heading);
    const vertical_context reversed = context_reverse(*context);
    via.pose.heading = has_free_heading ? reference_heading : via.pose.heading;
    for (int i = 0; i < (has_free_heading ? VIA_HEADING_COUNT : 1); i++) {
        const int offset = i % 2 ? (i + 1) / 2 : -i / 2;
        tstar_pose pose = via.pose;
        pose.heading = wrap_angle(pose.heading + FULL_TURN_RAD * offset / VIA_HEADING_COUNT);
        const altitude_set outbound = get_viable_altitudes(context, pose, margin, buffer);
        const altitude_set altitudes = altitude_set_intersect(&via.altitudes, &outbound);
        const altitude_set inbound =
            has_free_heading && altitudes.count
                ? get_viable_altitudes(&reversed, pose_reverse_heading(pose), margin, buffer)
                : altitudes;
        if (altitude_set_intersect(&altitudes, &inbound).count) {
            return (boundary_state){pose, altitudes, true};
        }
    }
    return via;
}

/* Appends one maneuver for each run of steps with the same controls. */
static tstar_status append_leg(trajectory *path, const motion_model *model,
                               const step_corridor *leg, tstar_pose end, vertex_kind end_vertex) {
    maneuver run = {};
    for (size_t i = 0; i < leg->count; i++) {
        const corridor_step *step = &leg->items[i];
        if (i > 0 && !step_has_same_controls(step - 1, step)) {
            RETURN_IF_ERROR(
                trajectory_append_maneuver(path, model, &run, step->controls.start, VERTEX_FREE));
            run = (maneuver){};
        }
        if (!run.primitive_count) {
            run.start_heading = wrap_angle(step->controls.start.heading);
        }
        const trajectory_segment controls = {.airspeed = step->controls.airspeed,
                                             .turn_rate = step->controls.turn_rate};
        maneuver_append(&run, segment_get_primitive(&controls, model), step->controls.duration);
    }
    return trajectory_append_maneuver(path, model, &run, end, end_vertex);
}

/* The progress of a route_planner, which a retry restores. */
typedef struct route_checkpoint {
    size_t pose_index; /* of `state` */
    boundary_state state;
    size_t reference_index; /* the first segment of the next leg */
    size_t step_count, segment_count;
} route_checkpoint;

typedef struct route_planner {
    const vertical_request *request;
    const trajectory *reference;
    vertical_result *result;
    vertical_context context;
    step_corridor corridor, leg; /* of the route so far, and of the current leg */
} route_planner;

/* Replaces all legs after `*checkpoint` with one new leg, and advances `*checkpoint`. */
static tstar_status plan_next_leg(route_planner *planner, route_checkpoint *checkpoint,
                                  via_margin margin, tstar_error *error) {
    const vertical_request *request = planner->request;
    const vertical_context *context = &planner->context;
    vertical_result *result = planner->result;
    const size_t index = checkpoint->pose_index + 1;
    const bool is_last = index + 1 == request->pose_count;
    const trajectory reference = get_leg(planner->reference, checkpoint->reference_index);
    boundary_state goal = {request->poses[index], request->altitudes[index], true};
    if (!is_last) {
        const double heading = reference.items[reference.count].heading; /* of the next leg */
        goal = select_via_state(context, goal, heading, margin, &planner->leg);
    }
    const leg_request leg = {
        &checkpoint->state,  &goal, &reference, request->refine, request->anytime && is_last,
        request->is_optional};
    planner->leg.count = 0;
    const leg_outcome outcome = plan_leg(context, &leg, &planner->leg, error);
    const tstar_status status = context->budget->status;
    result->is_truncated = status == TSTAR_TIME_LIMIT_EXCEEDED || status == TSTAR_LIMIT_EXCEEDED;
    if (status != TSTAR_OK && !(result->is_truncated && is_last && outcome == LEG_FOUND)) {
        return status;
    }
    if (outcome != LEG_FOUND) {
        result->is_proved_infeasible = outcome == LEG_PROVED_INFEASIBLE;
        return TSTAR_NO_PATH;
    }
    const altitude_set reachable = corridor_propagate(planner->leg.items, planner->leg.count,
                                                      checkpoint->state.altitudes, request->rates);
    goal.altitudes = altitude_set_intersect(&reachable, &goal.altitudes);

    planner->corridor.count = checkpoint->step_count;
    result->path.count = checkpoint->segment_count;
    if (!ARRAY_APPEND(&planner->corridor, planner->leg.items, planner->leg.count) ||
        !ARRAY_PUSH(&planner->corridor, (corridor_step){.legal = request->altitudes[index]})) {
        return TSTAR_OUT_OF_MEMORY;
    }
    if (!result->path.count) {
        RETURN_IF_ERROR(trajectory_begin(&result->path, request->poses[0]));
    }
    RETURN_IF_ERROR(append_leg(&result->path, &context->space.model, &planner->leg, goal.pose,
                               vertex_kind_from_pose(request->poses[index])));
    *checkpoint = (route_checkpoint){index, goal, checkpoint->reference_index + reference.count,
                                     planner->corridor.count, result->path.count};
    return TSTAR_OK;
}

/* A leg may fail because a via state leads to an inevitable collision. So it is planned once more,
 * together with its predecessor, with a larger margin at their via points. */
static tstar_status plan_legs(route_planner *planner, tstar_error *error) {
    const vertical_request *request = planner->request;
    if (!ARRAY_PUSH(&planner->corridor, (corridor_step){.legal = request->altitudes[0]})) {
        return TSTAR_OUT_OF_MEMORY;
    }
    route_checkpoint current = {.state = {request->poses[0], request->altitudes[0], true},
                                .step_count = 1};
    route_checkpoint previous = current;
    for (size_t retry_end = 0; current.pose_index + 1 < request->pose_count;) {
        const route_checkpoint start = current;
        const bool is_retry = start.pose_index < retry_end;
        tstar_error leg_error = {};
        const tstar_status status = plan_next_leg(
            planner, &current, is_retry ? RETRY_VIA_MARGIN : DEFAULT_VIA_MARGIN, &leg_error);
        if (status == TSTAR_OK) {
            previous = start;
        } else if (status == TSTAR_NO_PATH && !planner->result->is_proved_infeasible &&
                   request->pose_count > 2 && !is_retry) {
            retry_end = start.pose_index + 1;
            current = previous;
        } else {
            if (status == TSTAR_NO_PATH && error) {
                *error = leg_error;
            }
            return status;
        }
    }
    return assign_altitudes(&planner->corridor, request->rates, &planner->result->path);
}

tstar_status vertical_search(const vertical_request *request, const trajectory *reference,
                             vertical_result *result, tstar_error *error) {
    route_planner planner = {request, reference, result,
                             .context = create_context(request, reference)};
    planner.context.expansion_count = &result->expansion_count;
    const double climb_time = vertical_compute_min_duration(request);
    if (climb_time < INFINITY &&
        climb_time > MAX_CIRCLE_COUNT * context_get_circle_duration(&planner.context)) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_VEHICLE,
                         "With max_climb_rate = %g and max_sink_rate = %g, the route's altitude "
                         "changes take %.3g s; expected at most the time of %d tightest circles.",
                         request->rates.max_climb_rate, request->rates.max_sink_rate, climb_time,
                         MAX_CIRCLE_COUNT);
    }
    const tstar_status status = plan_legs(&planner, error);
    result->is_proved_infeasible |= climb_time == INFINITY;
    ARRAY_FREE(&planner.corridor);
    ARRAY_FREE(&planner.leg);
    return status;
}
