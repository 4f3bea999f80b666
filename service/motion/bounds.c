#include "service/motion/bounds.h"

#include "service/motion/hull.h"
#include "service/wind/triangle.h"

/* A duration times `rate_slow`. Beyond it, the turns add a negligible fraction to the bound. */
constexpr double MAX_HULL_DURATION_RAD = 1e5;

double bound_compute_straight_line(const motion_model *model, tstar_vec2 offset) {
    return wind_compute_travel_time(model->wind, offset, model->v_fast);
}

/* Bounds the paths whose heading halfway through their net turn is `axis`. */
static double compute_axis_bound(hull_problem problem, tstar_vec2 axis, double initial_bound,
                                 double early_exit_threshold) {
    problem.target = vec2_to_frame(problem.target, axis);
    problem.wind = vec2_to_frame(problem.wind, axis);
    problem.crab_heading = vec2_to_frame(problem.crab_heading, axis);
    return hull_compute_bound(&problem, initial_bound, early_exit_threshold);
}

double bound_compute_air_frame(const motion_model *model, tstar_pose from, tstar_pose to) {
    const tstar_vec2 offset = pose_get_offset(from, to);
    const double straight_time = bound_compute_straight_line(model, offset);
    const double initial_bound = straight_time * model->rate_slow;
    if ((isnan(from.heading) && isnan(to.heading)) || !(initial_bound < MAX_HULL_DURATION_RAD)) {
        return straight_time;
    }
    hull_problem problem = {
        .target = vec2_scale(offset, model->rate_slow / model->v_fast),
        .wind = vec2_scale(model->wind, 1 / model->v_fast),
        .v_slow = model->v_slow / model->v_fast,
        .half_turn_direction = {1, 0},
        .has_free_end = isnan(from.heading) || isnan(to.heading),
    };
    const tstar_vec2 air_offset = vec2_add_scaled(problem.target, problem.wind, -initial_bound);
    problem.crab_heading =
        vec2_get_length(air_offset) > 1e-100 ? vec2_normalize(air_offset) : (tstar_vec2){1, 0};

    double bound;
    if (problem.has_free_end) {
        const double heading = isnan(from.heading) ? to.heading : from.heading;
        bound = compute_axis_bound(problem, vec2_from_angle(heading), initial_bound, INFINITY);
    } else {
        /* The net turn is the shorter or the longer one. Extra revolutions reach no farther. */
        const double turn = wrap_angle(to.heading - from.heading);
        const tstar_vec2 axis = vec2_from_angle(from.heading + turn / 2);
        problem.half_turn = fabs(turn) / 2;
        problem.half_turn_direction = vec2_from_angle(problem.half_turn);
        bound = compute_axis_bound(problem, axis, initial_bound, INFINITY);
        problem.half_turn = M_PI - problem.half_turn;
        problem.half_turn_direction.x *= -1;
        bound = min_double(bound,
                           compute_axis_bound(problem, vec2_scale(axis, -1), initial_bound, bound));
    }
    return max_double(straight_time, bound / model->rate_slow);
}

double bound_compute_by_kind(const motion_model *model, tstar_edge_bound kind, tstar_pose from,
                             tstar_pose to) {
    const tstar_vec2 offset = pose_get_offset(from, to);
    const double distance = vec2_get_length(offset);
    switch (kind) {
    case TSTAR_EDGE_BOUND_AIR_FRAME:
        break;
    case TSTAR_EDGE_BOUND_EUCLIDEAN:
        return distance / model->v_fast;
    case TSTAR_EDGE_BOUND_DUBINS:
    case TSTAR_EDGE_BOUND_DUBINS_OBSTACLES:
        return dubins_compute_length(from, to, model->radius_slow) / model->v_fast;
    case TSTAR_EDGE_BOUND_LB1:
    case TSTAR_EDGE_BOUND_LB2: {
        /* The paper's estimates: a Dubins length over the ground, divided by a ground speed. */
        const double wind_speed = vec2_get_length(model->wind);
        const double radius =
            max_double(1 - wind_speed / model->v_slow, 1e-16) * model->radius_slow;
        const double speed = kind == TSTAR_EDGE_BOUND_LB2 && distance > 0
                                 ? distance / bound_compute_straight_line(model, offset)
                                 : model->v_fast + wind_speed;
        return dubins_compute_length(from, to, radius) / speed;
    }
    }
    return bound_compute_air_frame(model, from, to);
}
