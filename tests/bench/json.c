/* Compares buffer_append_double with printf on a plan with a warm cache, from request body to
 * reply. The linker's --wrap substitutes printf. */
#include "api/endpoints/endpoint.h"
#include "service/base/cancellation.h"
#include "tests/bench/support/measure.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/require.h"
#include "tests/support/scenario_json.h"

constexpr size_t SCENARIO_COUNT = 100;
constexpr int REPETITION_COUNT = 41;

static bool uses_printf;

typeof(buffer_append_double) call_real_printer __asm__("__real_buffer_append_double");
typeof(buffer_append_double) call_selected_printer __asm__("__wrap_buffer_append_double");

void call_selected_printer(api_buffer *buffer, double value) {
    if (uses_printf) {
        buffer_printf(buffer, "%.15g", value);
    } else {
        call_real_printer(buffer, value);
    }
}

static double measure_mean_seconds(const api_endpoint *endpoint, endpoint_request request,
                                   char *const *bodies) {
    const timing start = timing_read_clocks();
    for (size_t i = 0; i < SCENARIO_COUNT; i++) {
        request.body = bodies[i];
        request.body_size = strlen(bodies[i]);
        request.arrival_time = get_monotonic_seconds();
        endpoint_reply reply = {};
        endpoint->handler(&request, &reply);
        REQUIRE(reply.status == 200);
        reply_free(&reply);
    }
    return timing_get_elapsed(start).cpu / SCENARIO_COUNT;
}

int main(void) {
    planner_fixture fixture = planner_fixture_create();
    random_generator generator = {1};
    char *bodies[SCENARIO_COUNT];
    for (size_t i = 0; i < SCENARIO_COUNT; i++) {
        scenario input = scenario_generate_solvable(&generator, fixture.planner);
        bodies[i] = scenario_to_json(&input, nullptr, ",\"refine\":false");
        scenario_free(&input);
    }
    const api_endpoint *endpoint = ENDPOINTS;
    while (strcmp(endpoint->path, "/v1/plan") != 0) {
        endpoint++;
    }
    const api_limits limits = limits_get_defaults();
    const endpoint_request request = {.services =
                                          &(endpoint_services){fixture.cache, .limits = &limits},
                                      .worker = &(endpoint_worker){.planner = fixture.planner}};
    series seconds[2] = {}; /* indexed by `uses_printf` */
    for (int i = 0; i < 2 * REPETITION_COUNT; i++) {
        uses_printf = i % 2;
        series_add(&seconds[uses_printf], measure_mean_seconds(endpoint, request, bodies));
    }
    const double baseline_s = series_get_median(&seconds[false]);
    const double printf_s = series_get_median(&seconds[true]);
    printf("buffer_append_double %5.1f µs per plan\n", 1e6 * baseline_s);
    printf("printf               %5.1f µs per plan, %.2f times\n", 1e6 * printf_s,
           printf_s / baseline_s);
    series_free(&seconds[false]);
    series_free(&seconds[true]);
    for (size_t i = 0; i < SCENARIO_COUNT; i++) {
        free(bodies[i]);
    }
    planner_fixture_destroy(&fixture);
    return 0;
}
