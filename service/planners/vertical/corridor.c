#include "service/planners/vertical/corridor.h"

#include "service/world/terrain.h"

/* A step of FINE_STEP_M wastes at most one second of climb, and finer terrain has few features
 * that an aircraft could follow. */
static constexpr double FINE_STEP_M = 24;
static constexpr double MIN_STEP_M = 0.05;

/* The deviation of a step is then 1 % of the turn radius. */
static constexpr double FINE_STEP_RAD = 0.25;

/* Longer tracks get longer steps, which bounds their memory. */
static constexpr double MAX_FINE_STEP_COUNT = 20'000;

static constexpr double WAIT_ROUNDING_S = 1e-9;

altitude_set model_get_legal_altitudes(const vertical_model *model, const swept_line *track) {
    altitude_set legal = collision_get_legal_altitudes(&model->obstacles, track);
    if (model->min_altitude > -INFINITY) {
        altitude_set_remove(&legal, (altitude_interval){-INFINITY, model->min_altitude});
    }
    return legal;
}

double corridor_get_duration(const step_corridor *corridor) {
    double duration = 0;
    for (size_t i = 0; i < corridor->count; i++) {
        duration += corridor->items[i].controls.duration;
    }
    return duration;
}

altitude_set corridor_propagate(const corridor_step *steps, size_t count, altitude_set reachable,
                                tstar_climb_limits rates) {
    for (size_t i = 0; i < count && reachable.count; i++) {
        reachable =
            altitude_set_propagate(&reachable, &steps[i].legal, rates, steps[i].controls.duration);
    }
    return reachable;
}

void corridor_propagate_backward(const step_corridor *corridor, const altitude_set *goal,
                                 tstar_climb_limits rates, altitude_set *viable) {
    viable[corridor->count] = *goal;
    for (size_t i = corridor->count; i-- > 0;) {
        const corridor_step *step = &corridor->items[i];
        viable[i] = altitude_set_propagate(&viable[i + 1], &step->legal,
                                           climb_limits_reverse(rates), step->controls.duration);
    }
}

step_limits get_fine_step_limits(const vertical_model *model, double airspeed, double duration) {
    const tstar_terrain *terrain = model->obstacles.heights->terrain;
    const double length = max_double(FINE_STEP_M, terrain ? terrain_get_cell_size(terrain) / 2 : 0);
    return (step_limits){
        .max_duration = max_double(length / airspeed, duration / MAX_FINE_STEP_COUNT),
        .min_duration = MIN_STEP_M / airspeed,
        .max_angle = FINE_STEP_RAD,
    };
}

static size_t count_steps(const tstar_segment *controls, step_limits limits) {
    const double angle = fabs(controls->turn_rate) * controls->duration;
    const double count =
        ceil(max_double(controls->duration / limits.max_duration, angle / limits.max_angle));
    return count > 1 ? (size_t)min_double(count, 8 * MAX_FINE_STEP_COUNT) : 1;
}

tstar_status corridor_append_subdivided(step_corridor *corridor, const vertical_model *model,
                                        const corridor_step *step, step_limits limits) {
    const size_t count = count_steps(&step->controls, limits);
    if (!ARRAY_RESERVE(corridor, count)) {
        return TSTAR_OUT_OF_MEMORY;
    }
    tstar_segment part = step->controls;
    part.duration /= (double)count;
    for (size_t i = 1; i <= count; i++) {
        const tstar_pose end =
            tstar_segment_pose_at(&step->controls, model->wind, part.duration * (double)i);
        const swept_line track = swept_line_from_step(&part, pose_get_position(end));
        const altitude_set legal = model_get_legal_altitudes(model, &track);
        corridor->items[corridor->count++] =
            (corridor_step){part, altitude_set_union(&legal, &step->legal)};
        part.start = end;
    }
    return TSTAR_OK;
}

/* Climbs or descends in place for `wait_s`, to enter `legal`. */
static bool wait_for_altitude(altitude_propagation *propagation, const altitude_set *legal,
                              double wait_s) {
    if (!(propagation->wait_s + wait_s <= propagation->max_wait_s) || wait_s == INFINITY) {
        return false;
    }
    const altitude_set altitudes = altitude_set_expand(
        &propagation->reachable, propagation->model->rates, wait_s + WAIT_ROUNDING_S);
    propagation->wait_s += wait_s + WAIT_ROUNDING_S;
    propagation->reachable = altitude_set_intersect(&altitudes, legal);
    return propagation->reachable.count > 0;
}

static bool charge_query(const altitude_propagation *propagation) {
    return budget_charge_work(propagation->budget,
                              collision_get_altitude_query_ns(&propagation->model->obstacles));
}

static bool record_step(const altitude_propagation *propagation, const corridor_step *step) {
    if (propagation->output && !ARRAY_PUSH(propagation->output, *step)) {
        budget_fail(propagation->budget, TSTAR_OUT_OF_MEMORY);
        return false;
    }
    return true;
}

static bool propagate_step(altitude_propagation *propagation, const tstar_segment *controls,
                           tstar_vec2 end, bool ends_at_pose);

static bool propagate_halves(altitude_propagation *propagation, const tstar_segment *controls,
                             tstar_vec2 end, bool ends_at_pose) {
    tstar_segment half_step = *controls;
    half_step.duration /= 2;
    const tstar_pose midpoint =
        tstar_segment_pose_at(controls, propagation->model->wind, half_step.duration);
    if (!propagate_step(propagation, &half_step, pose_get_position(midpoint), false)) {
        return false;
    }
    half_step.start = midpoint;
    return propagate_step(propagation, &half_step, end, ends_at_pose);
}

static bool propagate_step(altitude_propagation *propagation, const tstar_segment *controls,
                           tstar_vec2 end, bool ends_at_pose) {
    const bool can_bisect = controls->duration > 2 * propagation->limits.min_duration;
    if (ends_at_pose && can_bisect) {
        return propagate_halves(propagation, controls, end, true);
    }
    const vertical_model *model = propagation->model;
    const swept_line track = swept_line_from_step(controls, end);
    const corridor_step step = {*controls, model_get_legal_altitudes(model, &track)};
    if (!charge_query(propagation)) {
        return false;
    }
    propagation->last_step = *controls;
    const double wait_s =
        altitude_set_get_climb_time(&propagation->reachable, &step.legal, model->rates);
    if (wait_s > 0) {
        /* Shorter steps waste less altitude, and may avoid obstacles within `track`. */
        const bool is_marginal = wait_s < controls->duration || wait_s == INFINITY;
        if (can_bisect && is_marginal && propagation->wait_s == 0) {
            return propagate_halves(propagation, controls, end, false);
        }
        if (!wait_for_altitude(propagation, &step.legal, wait_s)) {
            return false;
        }
    }
    propagation->reachable = altitude_set_propagate(&propagation->reachable, &step.legal,
                                                    model->rates, controls->duration);
    return record_step(propagation, &step);
}

static bool propagate_segment(altitude_propagation *propagation, const trajectory_segment *segment,
                              bool ends_at_pose) {
    const tstar_segment controls = segment_get_controls(segment);
    const size_t count = count_steps(&controls, propagation->limits);
    tstar_segment step = controls;
    step.duration /= (double)count;
    for (size_t i = 1; i < count; i++) {
        const tstar_pose end =
            tstar_segment_pose_at(&controls, segment->wind, step.duration * (double)i);
        if (!propagate_step(propagation, &step, pose_get_position(end), false)) {
            return false;
        }
        step.start = end;
    }
    return propagate_step(propagation, &step, segment->end.position, ends_at_pose);
}

bool propagate_trajectory(altitude_propagation *propagation, const trajectory *path,
                          bool ends_at_pose) {
    for (size_t i = 0; i < path->count; i++) {
        if (!propagate_segment(propagation, &path->items[i],
                               ends_at_pose && i + 1 == path->count)) {
            return false;
        }
    }
    return true;
}

bool restrict_altitudes(altitude_propagation *propagation, const altitude_set *altitudes) {
    const double wait_s =
        altitude_set_get_climb_time(&propagation->reachable, altitudes, propagation->model->rates);
    if (wait_s > 0) {
        return wait_for_altitude(propagation, altitudes, wait_s);
    }
    propagation->reachable = altitude_set_intersect(&propagation->reachable, altitudes);
    return true;
}

bool add_altitude_constraint(altitude_propagation *propagation, const altitude_set *altitudes) {
    return restrict_altitudes(propagation, altitudes) &&
           record_step(propagation, &(corridor_step){.legal = *altitudes});
}

bool propagate_samples(altitude_propagation *propagation, const trajectory *path,
                       double interval_s) {
    const vertical_model *model = propagation->model;
    double elapsed = interval_s; /* of the next sample, into the current segment */
    for (size_t i = 0; i < path->count; i++) {
        while (elapsed < path->items[i].duration) {
            const swept_line sample =
                swept_line_from_position(segment_get_point(&path->items[i], elapsed).position);
            const altitude_set legal = model_get_legal_altitudes(model, &sample);
            propagation->reachable =
                altitude_set_expand(&propagation->reachable, model->rates, interval_s);
            if (!charge_query(propagation) || !restrict_altitudes(propagation, &legal)) {
                return false;
            }
            elapsed += interval_s;
        }
        elapsed -= path->items[i].duration;
    }
    propagation->reachable =
        altitude_set_expand(&propagation->reachable, model->rates, interval_s - elapsed);
    return true;
}
