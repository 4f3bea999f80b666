#include <criterion/criterion.h>

#include "service/base/plane.h"
#include "service/motion/bounds.h"
#include "service/motion/solver.h"
#include "tests/support/transitions.h"

/* Asserts that the bound is admissible, and returns its ratio to the optimal duration. */
static double compute_tightness(const transition_case *problem) {
    maneuver optimal_maneuver;
    cr_assert(solver_find_fastest(&problem->model, problem->from, problem->to, INFINITY,
                                  &optimal_maneuver));
    const double bound = bound_compute_air_frame(&problem->model, problem->from, problem->to);
    const double straight_time =
        bound_compute_straight_line(&problem->model, pose_get_offset(problem->from, problem->to));
    cr_assert(straight_time <= bound && bound <= optimal_maneuver.duration * (1 + 1e-12),
              "straight line %.17g, bound %.17g, optimum %.17g", straight_time, bound,
              optimal_maneuver.duration);
    return bound / optimal_maneuver.duration;
}

Test(bounds, air_frame_bound_is_tight_for_paper_cases) {
    random_generator random = {1};
    constexpr int TRIAL_COUNT = 4000;
    double tightness_sum = 0;
    for (int i = 0; i < TRIAL_COUNT; i++) {
        const transition_case problem = transition_sample_paper_case(&random);
        tightness_sum += compute_tightness(&problem);
    }
    cr_expect_geq(tightness_sum / TRIAL_COUNT, 0.88, "mean tightness is %g; expected at least 0.88",
                  tightness_sum / TRIAL_COUNT);
}

Test(bounds, air_frame_bound_is_admissible_for_any_vehicle_and_headings) {
    random_generator random = {2};
    for (int i = 0; i < 8000; i++) {
        transition_case problem = transition_sample_general_case(&random);
        const double scale = i % 3 ? 1 : exp(random_draw_uniform(&random, -5, 12));
        problem.to.x *= scale;
        problem.to.y *= scale;
        problem.from.heading = i % 7 ? problem.from.heading : TSTAR_ANY_HEADING;
        problem.to.heading = i % 5 ? problem.to.heading : TSTAR_ANY_HEADING;
        cr_assert_gt(compute_tightness(&problem), 0);
    }
}

/* The optimal ground track is almost straight, but a ground-frame Dubins path must loop. */
Test(bounds, lb1_and_lb2_can_exceed_the_optimum) {
    transition_case crosswind_case;
    double optimum;
    cr_assert(
        transition_read_row("edge,max_lateral_accel,1,0.8,0.239,-0.102,315,0,1,315,1.504829211",
                            &crosswind_case, &optimum));
    cr_expect_float_eq(bound_compute_by_kind(&crosswind_case.model, TSTAR_EDGE_BOUND_LB1,
                                             crosswind_case.from, crosswind_case.to),
                       2.949, 1e-3);
    cr_expect_float_eq(bound_compute_by_kind(&crosswind_case.model, TSTAR_EDGE_BOUND_LB2,
                                             crosswind_case.from, crosswind_case.to),
                       4.275, 1e-3);
    cr_expect_leq(bound_compute_by_kind(&crosswind_case.model, TSTAR_EDGE_BOUND_AIR_FRAME,
                                        crosswind_case.from, crosswind_case.to),
                  optimum);
}

Test(bounds, paper_bounds_agree_in_calm_air) {
    motion_model model;
    motion_model_init(&model, &(tstar_vehicle){1, 2, TSTAR_LIMIT_LATERAL_ACCEL, 1},
                      (tstar_vec2){0, 0});
    const tstar_pose from = {0, 0, 0};
    const tstar_pose to = {1, 4, M_PI / 2};
    cr_expect_float_eq(bound_compute_by_kind(&model, TSTAR_EDGE_BOUND_EUCLIDEAN, from, to),
                       sqrt(17) / 2, 1e-14);
    for (int kind = TSTAR_EDGE_BOUND_DUBINS; kind <= TSTAR_EDGE_BOUND_LB2; kind++) {
        cr_expect_float_eq(bound_compute_by_kind(&model, (tstar_edge_bound)kind, from, to),
                           (M_PI / 2 + 3) / 2, 1e-14);
    }
}

Test(bounds, straight_line_bound_uses_the_ground_speed) {
    motion_model model;
    motion_model_init(&model, &(tstar_vehicle){4, 5, TSTAR_LIMIT_TURN_RATE, 1}, (tstar_vec2){3, 0});
    cr_expect_float_eq(bound_compute_straight_line(&model, (tstar_vec2){8, 0}), 1, 1e-15);
    cr_expect_float_eq(bound_compute_straight_line(&model, (tstar_vec2){-8, 0}), 4, 1e-15);
    cr_expect_float_eq(bound_compute_straight_line(&model, (tstar_vec2){0, 8}), 2, 1e-15);
    cr_expect_eq(bound_compute_straight_line(&model, (tstar_vec2){0, 0}), 0);
}
