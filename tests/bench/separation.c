/* Flights across urban zones, planned independently and then deconflicted. Takes a seed. */
#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/traffic_scenario.h"

constexpr double SEPARATION_M = 100;

typedef struct traffic_load {
    size_t flight_count;
    double departure_window, max_delay; /* in seconds */
} traffic_load;

static void run_load(tstar_planner *planner, const traffic_scenario *zones, random_generator random,
                     traffic_load load) {
    tstar_request *request = nullptr;
    tstar_timetable *timetable;
    timed_flight *flights = calloc(load.flight_count, sizeof *flights);
    REQUIRE(flights && tstar_request_create(&request) == TSTAR_OK &&
            tstar_timetable_create(SEPARATION_M, INFINITY, false, &timetable, nullptr) == TSTAR_OK);
    request->options = traffic_scenario_get_options(zones);
    double plan_seconds = 0, reserve_seconds = 0, total_delay = 0;
    size_t reserved_count = 0, rerouted_count = 0;
    for (size_t i = 0; i < load.flight_count; i++) {
        request->route = traffic_scenario_sample_route(&random);
        const double min_departure = random_draw_uniform(&random, 0, load.departure_window);
        tstar_result *result;
        timing start = timing_read_clocks();
        REQUIRE(tstar_solve(planner, request, &result, nullptr) == TSTAR_OK);
        plan_seconds += timing_get_elapsed(start).cpu;
        const double arrival = min_departure + result->plan.duration;
        tstar_slot slot;
        start = timing_read_clocks();
        const tstar_status status =
            tstar_timetable_book(timetable, planner, request, &(tstar_frame){}, i, min_departure,
                                 load.max_delay, result, &slot, nullptr);
        reserve_seconds += timing_get_elapsed(start).cpu;
        REQUIRE(status == TSTAR_OK || status == TSTAR_NO_SLOT);
        if (status == TSTAR_OK) {
            flights[reserved_count++] =
                (timed_flight){result, request->options.wind, slot.departure};
            total_delay += slot.departure + result->plan.duration - arrival;
            rerouted_count += slot.rerouted;
        } else {
            tstar_result_destroy(result);
        }
    }
    const double min_separation = compute_min_separation(flights, reserved_count, INFINITY);
    REQUIRE(min_separation >= SEPARATION_M);
    printf("%7zu %7g %9g %8.0f %8.0f %6.2f %9.1f %8zu %7zu %7.1f\n", load.flight_count,
           load.departure_window, load.max_delay, 1e3 * plan_seconds,
           1e3 * (plan_seconds + reserve_seconds), (plan_seconds + reserve_seconds) / plan_seconds,
           total_delay / (double)reserved_count, rerouted_count, load.flight_count - reserved_count,
           min_separation);
    for (size_t i = 0; i < reserved_count; i++) {
        tstar_result_destroy((tstar_result *)flights[i].result);
    }
    free(flights);
    tstar_timetable_destroy(timetable);
    tstar_request_destroy(request);
}

int main(int argc, char **argv) {
    static const traffic_load LOADS[] = {{20, 60, INFINITY},
                                         {200, 600, INFINITY},
                                         {200, 0, INFINITY},
                                         {200, 600, 0},
                                         {2000, 6000, INFINITY}};
    static traffic_scenario zones;
    planner_fixture fixture = planner_fixture_create();
    random_generator random = {argc > 1 ? strtoul(argv[1], nullptr, 10) : 1};
    traffic_scenario_generate(&zones, &random);
    printf("Flights among %d zones, %g m apart:\n", TRAFFIC_SCENARIO_ZONE_COUNT, SEPARATION_M);
    printf("%7s %7s %9s %8s %8s %6s %9s %8s %7s %7s\n", "flights", "window", "max delay", "plan ms",
           "total ms", "ratio", "delay s", "rerouted", "no slot", "min m");
    for (size_t i = 0; i < sizeof LOADS / sizeof *LOADS; i++) {
        run_load(fixture.planner, &zones, random, LOADS[i]);
    }
    traffic_scenario_free(&zones);
    planner_fixture_destroy(&fixture);
    return 0;
}
