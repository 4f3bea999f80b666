#include "tests/support/tours.h"

#include "tests/support/reference_checker.h"
#include "tests/support/require.h"

constexpr double TOLERANCE = 1e-6;

tour_case tour_case_create(tstar_vehicle vehicle, tstar_vec2 wind) {
    tour_case problem;
    REQUIRE(tstar_request_create(&problem.request) == TSTAR_OK);
    REQUIRE(tstar_tour_create(&problem.tour) == TSTAR_OK);
    problem.request->options.vehicle = vehicle;
    problem.request->options.wind = wind;
    problem.request->options.time_limit = INFINITY;
    return problem;
}

void tour_case_free(tour_case *problem) {
    tstar_request_destroy(problem->request);
    tstar_tour_destroy(problem->tour);
}

tstar_stop *tour_add_disc(const tour_case *problem, tstar_vec2 center, double radius) {
    tstar_stop *stop;
    REQUIRE(tstar_tour_add_stop(problem->tour, center, &stop, nullptr) == TSTAR_OK);
    stop->radius = radius;
    return stop;
}

tstar_stop *tour_add_line(const tour_case *problem, tstar_vec2 from, tstar_vec2 to) {
    tstar_stop *stop = tour_add_disc(problem, from, 0);
    stop->is_line = true;
    stop->end = to;
    return stop;
}

tour_case tour_case_create_survey(int line_count, double spacing, tstar_vec2 wind) {
    const tstar_vehicle vehicle = {18, 18, TSTAR_LIMIT_LATERAL_ACCEL,
                                   9.80665 * tan(35 * M_PI / 180)};
    const tour_case problem = tour_case_create(vehicle, wind);
    for (int i = 0; i < line_count; i++) {
        tour_add_line(&problem, (tstar_vec2){i * spacing, 0}, (tstar_vec2){i * spacing, 600});
    }
    return problem;
}

static tstar_pose get_route_pose(const tstar_route *route, size_t index) {
    return index == 0                 ? route->start
           : index > route->via_count ? route->goal
                                      : route->via[index - 1];
}

static size_t count_preceding_segments(const tstar_tour_result *result, size_t index) {
    const tstar_plan *plan = &result->flight->plan;
    return index == 0                        ? 0
           : index > result->route.via_count ? plan->segment_count
                                             : plan->via_segments[index - 1];
}

static bool is_at_time(const tstar_tour_result *result, size_t index, double time) {
    for (size_t i = 0; i < count_preceding_segments(result, index); i++) {
        time -= result->flight->plan.segments[i].duration;
    }
    return fabs(time) <= TOLERANCE;
}

static bool is_within_radius(tstar_pose pose, tstar_pose expected, double radius) {
    return hypot(pose.x - expected.x, pose.y - expected.y) <= radius + TOLERANCE &&
           (isnan(expected.heading) ||
            fabs(remainder(pose.heading - expected.heading, 2 * M_PI)) <= TOLERANCE);
}

static const char *check_visit(const tstar_stop *stop, const tstar_tour_result *result,
                               const tstar_visit *visit) {
    const tstar_pose pose = get_route_pose(&result->route, visit->pose);
    if (!is_at_time(result, visit->pose, visit->time) ||
        !is_at_time(result, visit->pose + stop->is_line, visit->until)) {
        return "visit->time or visit->until differs from the plan";
    }
    if (!stop->is_line) {
        return is_within_radius(pose, stop->pose, stop->radius) ? nullptr : "a stop is missed";
    }
    const tstar_pose ends[] = {stop->pose, {stop->end.x, stop->end.y, TSTAR_ANY_HEADING}};
    for (size_t i = count_preceding_segments(result, visit->pose);
         i < count_preceding_segments(result, visit->pose + 1); i++) {
        if (result->flight->plan.segments[i].turn_rate != 0) {
            return "a line is not straight";
        }
    }
    return is_within_radius(pose, ends[visit->reversed], 0) &&
                   is_within_radius(get_route_pose(&result->route, visit->pose + 1),
                                    ends[!visit->reversed], 0)
               ? nullptr
               : "a line is not flown from end to end";
}

const char *check_tour(const tour_case *problem, const tstar_map_options *obstacles,
                       const tstar_tour_result *result) {
    const tstar_tour *tour = problem->tour;
    const tstar_route *expected = &problem->request->route, *actual = &result->route;
    if ((tour->has_start && !is_within_radius(actual->start, expected->start, 0)) ||
        (tour->has_goal && !is_within_radius(actual->goal, expected->goal, 0)) ||
        (tour->closed && !is_within_radius(actual->goal, actual->start, 0))) {
        return "the tour does not begin or end as requested";
    }
    bool is_visited[TSTAR_MAX_STOPS] = {false};
    for (size_t i = 0; i < tour->stop_count; i++) {
        const tstar_visit *visit = &result->visits[i];
        if (result->visit_count != tour->stop_count || is_visited[visit->stop] ||
            (i > 0 && visit->pose <= visit[-1].pose) || (tour->keep_order && visit->stop != i)) {
            return "the stops are not each visited once, in order";
        }
        is_visited[visit->stop] = true;
        const char *error = check_visit(tour->stops[visit->stop], result, visit);
        if (error) {
            return error;
        }
    }
    const tstar_plan_options *options = &problem->request->options;
    const tstar_map_options no_obstacles = tstar_map_options_default();
    const scenario checked_scenario = {.route = *actual,
                                       .vehicle = options->vehicle,
                                       .wind = options->wind,
                                       .obstacles = obstacles ? obstacles : &no_obstacles};
    return check_plan(&checked_scenario, options->clearance, &result->flight->plan);
}
