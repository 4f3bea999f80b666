#include "service/motion/solver.h"

#include "service/base/error.h"
#include "service/motion/bounds.h"
#include "service/motion/families.h"

static bool has_two_speeds(const solver_problem *problem) {
    return problem->model.radius_slow < 1;
}

/* The constant-speed extremals without a straight. */
static void solve_constant_speed_turns(solver_problem *problem, const phase_samples *samples,
                                       const speed_schedule *schedule, double max_reversal) {
    if (problem->has_free_end) {
        ccc_solve_constant_speed(problem, samples, schedule, max_reversal);
    } else {
        closed_form_solve_three_turns(problem, schedule->fast, max_reversal);
    }
}

static void solve_constant_speed_families(solver_problem *problem, const phase_samples *samples,
                                          speed_level speed) {
    const speed_schedule schedule = schedule_create_constant(&problem->model, speed);
    csc_solve_family(problem, samples, &schedule, &schedule, schedule.fast);
    solve_constant_speed_turns(problem, samples, &schedule, M_PI);
}

/* Every extremal that can be optimal. The cheap families run first, to reduce `max_duration`. */
static void solve_optimal_families(solver_problem *problem, const phase_samples *samples) {
    if (!has_two_speeds(problem)) {
        solve_constant_speed_families(problem, samples, SPEED_FAST);
        return;
    }
    const speed_schedule schedule = schedule_create_variable(&problem->model);
    csc_solve_family(problem, samples, &schedule, &schedule, schedule.fast);
    if (!problem->has_free_end) {
        closed_form_solve_one_turn(problem, &schedule);
    }
    ccc_solve_variable_speed(problem, samples, &schedule);
    const speed_schedule slow = schedule_create_constant(&problem->model, SPEED_SLOW);
    solve_constant_speed_turns(problem, samples, &slow, M_PI / 2);
}

static void solve_suboptimal_families(solver_problem *problem, const phase_samples *samples) {
    if (!problem_includes_overruns(problem) || !has_two_speeds(problem)) {
        return;
    }
    solve_constant_speed_families(problem, samples, SPEED_SLOW);
    solve_constant_speed_families(problem, samples, SPEED_FAST);
    if (!problem->has_free_end) {
        const speed_schedule schedule = schedule_create_variable(&problem->model);
        ccc_solve_suboptimal(problem, samples, &schedule);
    }
}

static void solve_straight_line(solver_problem *problem) {
    maneuver candidate = {};
    maneuver_append(&candidate, (control_primitive){0, SPEED_FAST},
                    bound_compute_straight_line(&problem->model, problem->target));
    problem_submit_candidate(problem, &candidate);
}

static void solve_model(solver_problem *problem, tstar_transition_model kind) {
    if (problem->has_free_headings) {
        solve_straight_line(problem); /* optimal in every model */
        return;
    }
    phase_samples samples;
    phase_samples_init(&samples, problem);
    switch (kind) {
    case TSTAR_TRANSITIONS_OPTIMAL:
        solve_optimal_families(problem, &samples);
        solve_suboptimal_families(problem, &samples);
        break;
    case TSTAR_TRANSITIONS_MULTI_SPEED_DUBINS:
        baseline_solve_multi_speed(problem, &samples);
        break;
    case TSTAR_TRANSITIONS_LSL_RSR:
        if (problem->has_free_end) {
            const speed_schedule schedule = schedule_create_constant(&problem->model, SPEED_FAST);
            csc_solve_family(problem, &samples, &schedule, &schedule, schedule.fast);
        } else {
            baseline_solve_lsl_rsr(problem);
        }
        break;
    case TSTAR_TRANSITIONS_DUBINS:
        solve_constant_speed_families(problem, &samples, SPEED_FAST);
        break;
    }
}

bool solver_find_fastest(const motion_model *model, tstar_pose from, tstar_pose to,
                         double max_duration, maneuver *fastest) {
    solver_problem problem;
    if (!(bound_compute_straight_line(model, pose_get_offset(from, to)) < max_duration) ||
        !problem_init(&problem, model, from, to, fastest, 1)) {
        return false;
    }
    problem.max_duration = max_duration * model->rate_fast;
    solve_model(&problem, TSTAR_TRANSITIONS_OPTIMAL);
    return problem_export_solutions(&problem) > 0 && fastest->duration < max_duration;
}

size_t solver_list_candidates(const motion_model *model, tstar_transition_model kind,
                              tstar_pose from, tstar_pose to,
                              maneuver candidates[SOLVER_MAX_CANDIDATES]) {
    solver_problem problem;
    if (!problem_init(&problem, model, from, to, candidates, SOLVER_MAX_CANDIDATES)) {
        return 0;
    }
    solve_model(&problem, kind);
    return problem_export_solutions(&problem);
}

static tstar_status check_pose(tstar_pose pose, tstar_subject subject, tstar_error *error) {
    if (!isfinite(pose.x) || !isfinite(pose.y) || isinf(pose.heading)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, subject,
                         "The %s is (%g, %g) with heading %g; expected a finite position, and a "
                         "finite or free heading.",
                         subject == TSTAR_SUBJECT_START ? "start" : "goal", pose.x, pose.y,
                         pose.heading);
    }
    return TSTAR_OK;
}

tstar_status tstar_transition_solve(const tstar_vehicle *vehicle, tstar_vec2 wind, tstar_pose from,
                                    tstar_pose to, tstar_transition *transition,
                                    tstar_error *error) {
    RETURN_IF_ERROR(tstar_vehicle_check(vehicle, wind, error));
    RETURN_IF_ERROR(check_pose(from, TSTAR_SUBJECT_START, error));
    RETURN_IF_ERROR(check_pose(to, TSTAR_SUBJECT_GOAL, error));
    motion_model model;
    motion_model_init(&model, vehicle, wind);
    const double distance_radii = hypot(to.x - from.x, to.y - from.y) / model.radius_fast;
    if (distance_radii > SOLVER_MAX_RADII) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_GOAL,
                         "The goal is %g turn radii from the start; expected at most %g. Check the "
                         "units of the poses and of the vehicle.",
                         distance_radii, SOLVER_MAX_RADII);
    }
    maneuver fastest;
    if (!solver_find_fastest(&model, from, to, INFINITY, &fastest)) {
        return ERROR_SET(error, TSTAR_INTERNAL_ERROR, TSTAR_SUBJECT_NONE,
                         "No transition to the goal passed verification. Please report this.");
    }
    *transition =
        (tstar_transition){.duration = fastest.duration, .segment_count = fastest.primitive_count};
    maneuver_propagate(&fastest, &model, pose_get_position(from), transition->segments);
    return TSTAR_OK;
}
