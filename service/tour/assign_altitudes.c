/* Each leg of a planar tour has a feasible profile, but consecutive profiles may differ at their
 * common pose, so the planner solves the whole route again with its poses fixed. */
#include "service/base/error.h"
#include "service/tour/phases.h"

/* The maximum altitude difference between the start and the end of a closed tour. */
constexpr double ALTITUDE_TOLERANCE_M = 1e-3;

/* A smaller total turn along a line, or relative change in duration, is rounding error. */
constexpr double TURN_TOLERANCE_RAD = 1e-6;
constexpr double DURATION_TOLERANCE_FRACTION = 1e-6;

/* The index in `plan` of the first segment after pose `pose_index` of `route`. */
static size_t get_segment_index(const tstar_route *route, const tstar_plan *plan,
                                size_t pose_index) {
    return pose_index == 0                 ? 0
           : pose_index > route->via_count ? plan->segment_count
                                           : plan->via_segments[pose_index - 1];
}

static double compute_pose_time(const tstar_route *route, const tstar_plan *plan,
                                size_t pose_index) {
    double time = 0;
    for (size_t i = 0; i < get_segment_index(route, plan, pose_index); i++) {
        time += plan->segments[i].duration;
    }
    return time;
}

static void collect_heights(const tour_problem *problem, const tstar_tour_result *result,
                            tstar_height *heights) {
    const tstar_tour *tour = problem->tour;
    if (tour->has_start) {
        heights[0] = tour_get_endpoint_height(problem, false);
    }
    if (tour->has_goal) {
        heights[result->route.via_count + 1] = tour_get_endpoint_height(problem, true);
    }
    for (const tstar_visit *visit = result->visits; visit < result->visits + result->visit_count;
         visit++) {
        const tstar_stop *stop = tour->stops[visit->stop];
        heights[visit->pose + visit->reversed] = stop->height;
        if (stop->is_line) {
            heights[visit->pose + !visit->reversed] = stop->end_height;
        }
    }
}

static bool is_leg_straight(const tstar_route *route, const tstar_plan *plan, size_t pose_index) {
    double turn_rad = 0;
    for (size_t i = get_segment_index(route, plan, pose_index);
         i < get_segment_index(route, plan, pose_index + 1); i++) {
        turn_rad += fabs(plan->segments[i].turn_rate * plan->segments[i].duration);
    }
    return turn_rad <= TURN_TOLERANCE_RAD;
}

/* Sets the line's two `heights` to the ends of a feasible straight profile. Returns false if there
 * is none, or if both were fixed already. */
static bool fix_line_heights(tour_problem *problem, const tstar_visit *visit,
                             tstar_height *heights) {
    const tstar_stop *stop = problem->tour->stops[visit->stop];
    const tstar_vec2 ends[] = {pose_get_position(stop->pose), stop->end};
    const tstar_segment line =
        tour_compute_line(problem, ends[visit->reversed], ends[!visit->reversed]);
    tstar_profile profile;
    if ((heights[0].datum != TSTAR_DATUM_NONE && heights[1].datum != TSTAR_DATUM_NONE) ||
        !tour_fit_profile(problem, &line, 1, heights[0], heights[1], &profile)) {
        return false;
    }
    heights[0] = (tstar_height){TSTAR_DATUM_AMSL, profile.points[0].amsl};
    heights[1] = (tstar_height){TSTAR_DATUM_AMSL, profile.points[profile.count - 1].amsl};
    tstar_profile_free(&profile);
    return true;
}

/* Fixes more `heights` where `candidate` turns along a line, or ends a closed tour at another
 * altitude than its start. Sets `is_accepted` if it does neither. */
static tstar_status fix_violated_heights(tour_problem *problem, const tstar_tour_result *result,
                                         const tstar_result *candidate, tstar_height *heights,
                                         bool *is_accepted) {
    *is_accepted = true;
    for (const tstar_visit *visit = result->visits; visit < result->visits + result->visit_count;
         visit++) {
        if (problem->tour->stops[visit->stop]->is_line &&
            !is_leg_straight(&result->route, &candidate->plan, visit->pose)) {
            *is_accepted = false;
            if (!fix_line_heights(problem, visit, &heights[visit->pose])) {
                RETURN_IF_ERROR(problem->budget.status);
                return tour_reject_stop(problem, visit->stop, TSTAR_NO_PATH,
                                        "a line with no straight path at feasible altitudes. Split "
                                        "it, or relax the altitude limits or max_climb_rate");
            }
        }
    }
    const double start_amsl = candidate->profile.points[0].amsl;
    const double end_amsl = candidate->profile.points[candidate->profile.count - 1].amsl;
    if (problem->tour->closed && fabs(start_amsl - end_amsl) > ALTITUDE_TOLERANCE_M) {
        *is_accepted = false;
        if (heights[0].datum == TSTAR_DATUM_NONE) {
            heights[0] = (tstar_height){TSTAR_DATUM_AMSL, max_double(start_amsl, end_amsl)};
        }
    }
    return TSTAR_OK;
}

/* Swaps `candidate` with the planar plan. */
static void accept_candidate(const tstar_tour *tour, tstar_tour_result *result,
                             tstar_result *candidate) {
    const tstar_result planar = *result->flight;
    *result->flight = *candidate;
    *candidate = planar;
    tstar_plan *plan = &result->flight->plan;
    plan->cut_short |= planar.plan.cut_short;
    result->exact &= plan->duration <= planar.plan.duration * (1 + DURATION_TOLERANCE_FRACTION);
    for (tstar_visit *visit = result->visits; visit < result->visits + result->visit_count;
         visit++) {
        visit->time = compute_pose_time(&result->route, plan, visit->pose);
        visit->until = compute_pose_time(&result->route, plan,
                                         visit->pose + tour->stops[visit->stop]->is_line);
    }
}

/* Converts the index of a via point in the planner's `error` to the index of its stop. */
static void translate_error(const tour_problem *problem, const tstar_tour_result *result,
                            tstar_status status, const tstar_error *error) {
    error_describe(problem->error, TSTAR_SUBJECT_NONE, 0, "%s", error->detail);
    for (size_t i = 0; status == TSTAR_NO_PATH && error->subject == TSTAR_SUBJECT_VIA &&
                       i < result->visit_count && result->visits[i].pose <= error->index + 1;
         i++) {
        tour_reject_stop(
            problem, result->visits[i].stop, status,
            "unreachable at any feasible altitude. Relax the altitude limits or max_climb_rate");
    }
}

tstar_status tour_assign_altitudes(tour_problem *problem, tstar_tour_result *result) {
    tstar_height heights[2 * TOUR_MAX_NODE_COUNT] = {};
    collect_heights(problem, result, heights);
    tstar_request request = *problem->request;
    request.route = result->route;
    request.pose_heights = heights;
    request.options.refine = true; /* otherwise even a line would follow the lattice */
    /* Each rejected candidate fixes at least one more height, so the loop terminates. */
    for (bool is_accepted = false; !is_accepted;) {
        if (problem->tour->closed) {
            heights[result->route.via_count + 1] = heights[0];
        }
        tstar_result *candidate;
        tstar_error error;
        tstar_status status = tour_plan_route(problem, request, &candidate, &error);
        if (!candidate) {
            return status;
        }
        if (status == TSTAR_OK) {
            status = fix_violated_heights(problem, result, candidate, heights, &is_accepted);
        } else if (status != TSTAR_TIME_LIMIT_EXCEEDED) {
            translate_error(problem, result, status, &error);
        }
        if (is_accepted) {
            accept_candidate(problem->tour, result, candidate);
        }
        tstar_result_destroy(candidate);
        RETURN_IF_ERROR(status);
    }
    return TSTAR_OK;
}
