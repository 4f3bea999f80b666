/* A program as it was written for 1.1.0. It is compiled against that release's headers, and uses the
 * altitude constraints, tours, energy, matrices and timetables of the current libtstar.so.1. */
#include <stdio.h>
#include <stdlib.h>

#include <tstar/tstar.h>

static tstar_error error;

static void check_condition(bool condition, const char *text, int line) {
    if (!condition) {
        fprintf(stderr, "%s:%d: failed: %s (%s)\n", __FILE__, line, text, error.detail);
        exit(EXIT_FAILURE);
    }
}

#define CHECK(condition) check_condition((condition), #condition, __LINE__)
#define CHECK_OK(call) CHECK((call) == TSTAR_OK)
#define CHECK_NEAR(value, expected) CHECK(fabs((value) - (expected)) < 1e-3)

/* 1,000 m east at a ground speed of 25 m/s, which takes 40 s. */
static tstar_request *create_request(void) {
    tstar_request *request;
    CHECK_OK(tstar_request_create(&request));
    request->options.vehicle = (tstar_vehicle){10, 20, TSTAR_LIMIT_LATERAL_ACCEL, 10};
    request->options.wind = (tstar_vec2){5, 0};
    request->route = (tstar_route){.start = {0, 0, 0}, .goal = {1000, 0, 0}};
    return request;
}

static void check_heights(tstar_planner *planner) {
    tstar_heights_options *options;
    tstar_heights *heights;
    CHECK_OK(tstar_heights_options_create(&options));
    options->min_amsl = 100;
    options->max_amsl = 200;
    CHECK_OK(tstar_heights_create(options, &heights, &error));
    tstar_request *request = create_request();
    const tstar_height ends[] = {{TSTAR_DATUM_AMSL, 110}, {TSTAR_DATUM_AMSL, 150}};
    request->heights = heights;
    request->rates = (tstar_climb_limits){2, 2};
    request->pose_heights = ends;

    tstar_result *result;
    CHECK_OK(tstar_solve(planner, request, &result, &error));
    CHECK_NEAR(result->plan.duration, 40);
    CHECK_NEAR(tstar_profile_at(&result->profile, 40), 150);
    const tstar_track track = {result->plan.segments, result->plan.segment_count,
                               request->options.wind, 0};
    CHECK(tstar_heights_check(heights, &track, &result->profile).kind == TSTAR_BREACH_NONE);
    const tstar_breach breach =
        tstar_heights_check_leg(heights, (tstar_vec2){0, 0}, 150, (tstar_vec2){100, 0}, 250, 0);
    CHECK(breach.kind == TSTAR_BREACH_MAX_AMSL && fabs(breach.time - 50) < 0.1);
    tstar_result_destroy(result);
    tstar_request_destroy(request);
    tstar_heights_destroy(heights);
    tstar_heights_options_destroy(options);
}

static void check_tour(tstar_planner *planner, const tstar_request *request) {
    tstar_tour *tour;
    tstar_stop *stop;
    tstar_tour_result *result;
    CHECK_OK(tstar_tour_create(&tour));
    tour->has_start = tour->has_goal = true;
    CHECK_OK(tstar_tour_add_stop(tour, (tstar_vec2){750, 0}, &stop, &error));
    CHECK_OK(tstar_tour_add_stop(tour, (tstar_vec2){250, 0}, &stop, &error));
    CHECK_OK(tstar_tour_solve(planner, request, tour, &result, &error));
    CHECK(result->visit_count == 2 && result->visits[0].stop == 1);
    CHECK_NEAR(result->visits[0].time, 10);
    CHECK_NEAR(result->flight->plan.duration, 40);
    tstar_tour_result_destroy(result);
    tstar_tour_destroy(tour);
}

static void check_energy(tstar_planner *planner, const tstar_request *request,
                         const tstar_result *flight) {
    tstar_powertrain *powertrain;
    CHECK_OK(tstar_powertrain_create(&powertrain));
    powertrain->curve[0] = (tstar_power_point){10, 90};
    powertrain->curve[1] = (tstar_power_point){20, 180};
    powertrain->curve_count = 2;
    powertrain->battery_wh = 10;
    CHECK_OK(tstar_powertrain_check(powertrain, &request->options.vehicle, &error));
    CHECK_NEAR(tstar_flight_energy(powertrain, flight, NULL).remaining_wh, 8);

    tstar_matrix *matrix;
    tstar_matrix_result *result;
    CHECK_OK(tstar_matrix_create(&matrix));
    matrix->poses = (tstar_matrix_request){&request->route.start, &request->route.goal, 1, 1};
    matrix->powertrain = powertrain;
    CHECK_OK(tstar_matrix_solve(planner, request, matrix, &result, &error));
    CHECK_NEAR(result->durations[0], 40);
    CHECK_NEAR(result->energies[0], 2);
    tstar_matrix_result_destroy(result);
    tstar_matrix_destroy(matrix);
    tstar_powertrain_destroy(powertrain);
}

/* The traffic occupies the start for the first 30 s. */
static void check_timetable(tstar_planner *planner, const tstar_request *request,
                            tstar_result *flight) {
    tstar_timetable *timetable;
    const tstar_timed_place traffic[] = {{0, {0, 0}, NAN}, {30, {0, 0}, NAN}};
    const tstar_frame frame = {0};
    tstar_slot slot;
    CHECK_OK(tstar_timetable_create(50, INFINITY, false, &timetable, &error));
    CHECK_OK(tstar_timetable_add_traffic(timetable, traffic, 2, &error));
    CHECK(tstar_timetable_book(timetable, planner, request, &frame, 0, 0, 10, flight, &slot,
                               &error) == TSTAR_NO_SLOT);
    CHECK_OK(tstar_timetable_book(timetable, planner, request, &frame, 0, 0, 60, flight, &slot,
                                  &error));
    CHECK(slot.departure >= 30 && slot.departure < 31);
    tstar_timetable_destroy(timetable);
}

int main(void) {
    tstar_cache *cache;
    tstar_planner *planner;
    tstar_result *flight;
    CHECK_OK(tstar_cache_create(1 << 24, &cache));
    CHECK_OK(tstar_planner_create(cache, &planner));
    tstar_request *request = create_request();
    CHECK_OK(tstar_solve(planner, request, &flight, &error));
    CHECK_NEAR(flight->lower_bound, 40);

    check_heights(planner);
    check_tour(planner, request);
    check_energy(planner, request, flight);
    check_timetable(planner, request, flight);

    tstar_result_destroy(flight);
    tstar_request_destroy(request);
    tstar_planner_destroy(planner);
    tstar_cache_destroy(cache);
    return EXIT_SUCCESS;
}
