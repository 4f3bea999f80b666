#include "service/tour/tour_problem.h"

#include "service/base/error.h"
#include "service/base/stats.h"
#include "service/plan/pose_checks.h"
#include "service/wind/triangle.h"

constexpr size_t PROFILE_WORK_NS = 100'000;

tstar_height tour_get_endpoint_height(const tour_problem *problem, bool is_goal) {
    const tstar_request *request = problem->request;
    return request_get_height(request, is_goal ? request->route.via_count + 1 : 0);
}

tstar_segment tour_compute_line(const tour_problem *problem, tstar_vec2 from, tstar_vec2 to) {
    const motion_model *model = &problem->space.model;
    const tstar_vec2 offset = vec2_sub(to, from);
    const double duration = wind_compute_travel_time(model->wind, offset, model->v_fast);
    const double heading = vec2_get_angle(vec2_add_scaled(offset, model->wind, -duration));
    return (tstar_segment){{from.x, from.y, heading}, model->v_fast, 0, duration};
}

bool tour_fit_profile(tour_problem *problem, const tstar_segment *controls, size_t count,
                      tstar_height from, tstar_height to, tstar_profile *profile) {
    const tstar_request *request = problem->request;
    const tstar_track track = {controls, count, request->options.wind, request->options.clearance};
    const tstar_segment *last_segment = &controls[count - 1];
    const tstar_pose end = tstar_segment_pose_at(last_segment, track.wind, last_segment->duration);
    tstar_profile fitted_profile;
    const tstar_status status = tstar_heights_fit(
        request->heights, &track, request->rates,
        request_get_amsl(request, pose_get_position(controls->start), from),
        request_get_amsl(request, pose_get_position(end), to), &fitted_profile, nullptr);
    if (status == TSTAR_OUT_OF_MEMORY) {
        budget_fail(&problem->budget, status);
    }
    budget_charge_work(&problem->budget, PROFILE_WORK_NS);
    if (profile) {
        *profile = fitted_profile;
    } else {
        tstar_profile_free(&fitted_profile);
    }
    return status == TSTAR_OK;
}

bool tour_is_transition_feasible(tour_problem *problem, tstar_pose from, const maneuver *transition,
                                 tstar_height from_height, tstar_height to_height) {
    if (!maneuver_is_collision_free(&problem->space, from, transition)) {
        return false;
    }
    if (!problem->request->heights) {
        return true;
    }
    /* An empty transition leaves the first segment stationary. */
    tstar_segment controls[TSTAR_TRANSITION_MAX_SEGMENTS] = {{.start = {from.x, from.y, 0}}};
    maneuver_propagate(transition, &problem->space.model, pose_get_position(from), controls);
    const size_t segment_count = transition->primitive_count ? transition->primitive_count : 1;
    return tour_fit_profile(problem, controls, segment_count, from_height, to_height, nullptr);
}

tstar_status tour_plan_route(tour_problem *problem, tstar_request request, tstar_result **result,
                             tstar_error *error) {
    request.options.anytime = false;
    token_apply_to_options(&problem->token, &request.options);
    const tstar_status status = tstar_solve(problem->planner, &request, result, error);
    if (*result) {
        stats_add(&problem->stats, &(*result)->plan.stats);
    }
    return status;
}

tstar_status tour_reject_stop(const tour_problem *problem, size_t stop_index, tstar_status status,
                              const char *description) {
    const bool is_via = problem->tour->keep_order;
    error_describe(problem->error, is_via ? TSTAR_SUBJECT_VIA : TSTAR_SUBJECT_STOP, stop_index,
                   "%s %zu is %s.", is_via ? "Via point" : "Stop", stop_index, description);
    return status == TSTAR_VIA_BLOCKED && !is_via ? TSTAR_STOP_BLOCKED : status;
}
