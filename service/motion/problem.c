#include "service/motion/problem.h"

#include <string.h>

#include "service/motion/bounds.h"
#include "service/motion/solver.h"

/* The position tolerance has three terms: relative to the distance up to one radius, to the whole
 * distance, and to the duration. Simple roots are far more accurate; the tolerance lets a goal that
 * is nominally on a turning circle be reached without an extra loop. */
constexpr double NEAR_TOLERANCE_FRACTION = 1e-10;
constexpr double FAR_TOLERANCE_FRACTION = 1e-13;
constexpr double ROUNDING_TOLERANCE_FRACTION = 1e-14;

/* Applies if no turn is long enough to absorb the error of the end heading. */
constexpr double HEADING_TOLERANCE_RAD = 1e-13;

/* Near a double root, copies of one maneuver differ by the square root of the tolerance. */
constexpr double DUPLICATE_TOLERANCE_FRACTION = 1e-6;

/* Degenerate geometry can have a continuum of paths of equal duration. */
constexpr size_t MAX_TIE_COUNT = 8;

static motion_model normalize_model(const motion_model *model, tstar_vec2 heading_vector) {
    return (motion_model){
        .v_fast = 1,
        .v_slow = model->v_slow / model->v_fast,
        .rate_fast = 1,
        .rate_slow = model->rate_slow / model->rate_fast,
        .radius_fast = 1,
        .radius_slow = model->radius_slow / model->radius_fast,
        .wind = vec2_scale(vec2_to_frame(model->wind, heading_vector), 1 / model->v_fast),
    };
}

bool problem_init(solver_problem *problem, const motion_model *model, tstar_pose from,
                  tstar_pose to, maneuver *solutions, size_t capacity) {
    const tstar_vec2 offset = pose_get_offset(from, to);
    const bool is_reversed = isnan(from.heading) && !isnan(to.heading);
    const bool has_free_end = isnan(from.heading) || isnan(to.heading);
    double heading = is_reversed ? to.heading : from.heading;
    if (isnan(heading)) {
        heading = vec2_get_angle(
            vec2_add_scaled(offset, model->wind, -bound_compute_straight_line(model, offset)));
    }
    const tstar_vec2 x_axis = vec2_from_angle(heading);
    const tstar_vec2 target = vec2_scale(vec2_to_frame(offset, x_axis), 1 / model->radius_fast);
    const double distance = vec2_get_length(target);
    const double turn = has_free_end ? 0 : wrap_angle(wrap_angle(to.heading) - wrap_angle(heading));
    *problem = (solver_problem){
        .model = normalize_model(model, x_axis),
        .target = target,
        .turn = angle_from_radians(turn),
        .has_free_end = has_free_end,
        .has_free_headings = isnan(from.heading) && isnan(to.heading),
        .tolerance = NEAR_TOLERANCE_FRACTION * min_double(distance, 1) +
                     FAR_TOLERANCE_FRACTION * distance + ROUNDING_TOLERANCE_FRACTION,
        .max_duration = INFINITY,
        .solutions = solutions,
        .solution_capacity = capacity,
        .is_reversed = is_reversed,
        .heading = heading,
        .time_unit = 1 / model->rate_fast,
    };
    return distance <= 2 * SOLVER_MAX_RADII && isfinite(turn);
}

static double compute_net_turn(const motion_model *model, const maneuver *controls) {
    double net_turn = 0;
    for (size_t i = 0; i < controls->primitive_count; i++) {
        const control_primitive primitive = controls->primitives[i];
        net_turn +=
            primitive.turn * controls->durations[i] * speed_get_turn_rate(model, primitive.speed);
    }
    return net_turn;
}

/* Removes the primitives that move the end point by much less than `tolerance`. */
static maneuver remove_negligible_primitives(const motion_model *model, const maneuver *candidate,
                                             double tolerance) {
    maneuver result = {};
    for (size_t i = 0; i < candidate->primitive_count; i++) {
        const control_primitive primitive = candidate->primitives[i];
        const double rate = speed_get_turn_rate(model, primitive.speed);
        const double sensitivity = primitive.turn ? rate * (1 + candidate->duration) : 1;
        if (candidate->durations[i] * sensitivity > tolerance / 8) {
            maneuver_append(&result, primitive, candidate->durations[i]);
        }
    }
    return result;
}

/* Makes the end heading exact by adjusting the last turn that is long enough. */
static bool correct_end_heading(const solver_problem *problem, maneuver *controls) {
    const motion_model *model = &problem->model;
    const double error = wrap_angle(problem->turn.radians - compute_net_turn(model, controls));
    for (size_t i = controls->primitive_count; i-- > 0;) {
        const control_primitive primitive = controls->primitives[i];
        const double change = primitive.turn * error / speed_get_turn_rate(model, primitive.speed);
        if (primitive.turn != 0 && fabs(change) < controls->durations[i] / 2) {
            controls->durations[i] += change;
            controls->duration += change;
            return true;
        }
    }
    return fabs(error) <= HEADING_TOLERANCE_RAD;
}

static double compute_position_error(const solver_problem *problem, const maneuver *controls) {
    tstar_segment segments[TSTAR_TRANSITION_MAX_SEGMENTS];
    const tstar_pose end = maneuver_propagate(controls, &problem->model, (tstar_vec2){}, segments);
    return vec2_get_length(vec2_sub(pose_get_position(end), problem->target));
}

/* The total time for which the controls of two maneuvers of similar duration differ. */
static double compute_differing_time(const maneuver *a, const maneuver *b) {
    double a_start = 0, b_start = 0, total_time = 0;
    for (size_t i = 0, j = 0; i < a->primitive_count && j < b->primitive_count;) {
        const double a_end = a_start + a->durations[i], b_end = b_start + b->durations[j];
        if (a->primitives[i].turn != b->primitives[j].turn ||
            a->primitives[i].speed != b->primitives[j].speed) {
            total_time += min_double(a_end, b_end) - max_double(a_start, b_start);
        }
        if (a_end < b_end) {
            a_start = a_end;
            i++;
        } else {
            b_start = b_end;
            j++;
        }
    }
    return total_time;
}

/* Returns the stored copy or nullptr, and counts the other solutions of equal duration. */
static maneuver *find_duplicate(solver_problem *problem, const maneuver *controls,
                                size_t *tie_count) {
    const double margin = DUPLICATE_TOLERANCE_FRACTION * min_double(controls->duration, 1);
    for (size_t i = 0; i < problem->solution_count; i++) {
        if (fabs(problem->solutions[i].duration - controls->duration) <= margin) {
            if (compute_differing_time(&problem->solutions[i], controls) <= 10 * margin) {
                return &problem->solutions[i];
            }
            ++*tie_count;
        }
    }
    return nullptr;
}

static void insert_solution(solver_problem *problem, const maneuver *solution) {
    problem->solution_count += problem->solution_count < problem->solution_capacity;
    size_t index = problem->solution_count - 1;
    for (; index > 0 && problem->solutions[index - 1].duration > solution->duration; index--) {
        problem->solutions[index] = problem->solutions[index - 1];
    }
    problem->solutions[index] = *solution;
    if (problem->solution_count == problem->solution_capacity) {
        problem->max_duration = problem->solutions[problem->solution_count - 1].duration;
    }
}

void problem_submit_candidate(solver_problem *problem, const maneuver *candidate) {
    if (!(candidate->duration < problem->max_duration)) {
        return;
    }
    const double tolerance = problem->tolerance + ROUNDING_TOLERANCE_FRACTION * candidate->duration;
    maneuver solution = remove_negligible_primitives(&problem->model, candidate, tolerance);
    if ((!problem->has_free_end && !correct_end_heading(problem, &solution)) ||
        solution.duration >= problem->max_duration) {
        return;
    }
    size_t tie_count = 0;
    maneuver *duplicate = find_duplicate(problem, &solution, &tie_count);
    const bool is_improvement = duplicate ? solution.primitive_count < duplicate->primitive_count
                                          : tie_count < MAX_TIE_COUNT;
    if (!is_improvement || !(compute_position_error(problem, &solution) <= tolerance)) {
        return;
    }
    if (duplicate) {
        const maneuver *last = &problem->solutions[--problem->solution_count];
        memmove(duplicate, duplicate + 1, (size_t)(last - duplicate) * sizeof solution);
    }
    insert_solution(problem, &solution);
}

bool problem_may_reach_target(const solver_problem *problem, double air_distance, double max_time) {
    const tstar_vec2 wind = problem->model.wind;
    const double downwind = vec2_dot(problem->target, wind);
    const double end_time = min_double(max_time, problem->max_duration);
    const double time = downwind > 0 ? min_double(downwind / vec2_dot(wind, wind), end_time) : 0;
    const tstar_vec2 min_offset = vec2_add_scaled(problem->target, wind, -time);
    return vec2_get_length(min_offset) <= air_distance + problem->tolerance;
}

size_t problem_export_solutions(solver_problem *problem) {
    for (size_t index = 0; index < problem->solution_count; index++) {
        maneuver *solution = &problem->solutions[index];
        solution->start_heading = problem->heading;
        if (problem->is_reversed) {
            solution->start_heading =
                wrap_angle(problem->heading + compute_net_turn(&problem->model, solution));
            maneuver_reverse(solution);
        }
        solution->duration *= problem->time_unit;
        for (size_t i = 0; i < solution->primitive_count; i++) {
            solution->durations[i] *= problem->time_unit;
        }
    }
    return problem->solution_count;
}
