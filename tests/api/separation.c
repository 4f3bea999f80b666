/* Deconflicted batches, through a server. */
#include <math.h>
#include <string.h>

#include "api/base/buffer.h"
#include "service/base/array.h"
#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_separation, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define SEPARATION_FIELDS "'separation': {'horizontal': 120}, 'defaults': {" AIRCRAFT "}"
#define EAST_ROUTE "'start': {'x': 0, 'y': 0}, 'goal': {'x': 2400, 'y': 0}"
#define WEST_ROUTE "'start': {'x': 2400, 'y': 0}, 'goal': {'x': 0, 'y': 0}"

Test(api_separation, earlier_plans_have_priority) {
    constexpr int PLAN_COUNT = 70; /* exceeds the number of concurrent plans */
    api_buffer plans = {};
    for (int i = 0; i < PLAN_COUNT; i++) {
        buffer_append_string(&plans, "{" EAST_ROUTE "}, ");
    }
    ASSERT_STATUS(api_post("/v1/batch",
                           "{" SEPARATION_FIELDS ", 'plans': [%s{" EAST_ROUTE
                           ", 'max_delay': 9}, {" WEST_ROUTE ", 'departure': 1000}, {" EAST_ROUTE
                           ", 'departure': 1000}]}",
                           buffer_get_string(&plans)),
                  200);
    for (int i = 0; i < PLAN_COUNT; i++) {
        const double departure = api_get_number("/results/%d/departure", i);
        cr_expect(departure >= 5 * i && departure <= 5.02 * i, "%d: %g", i, departure);
    }
    cr_expect_str_eq(api_get_string("/results/%d/code", PLAN_COUNT), "no_slot");
    cr_expect_str_eq(api_get_string("/results/%d/pointer", PLAN_COUNT), "/plans/70/max_delay");
    cr_expect_eq(api_get_number("/failed"), 1);
    cr_expect_eq(api_get_number("/results/71/arrival"), 1100);
    cr_expect(json_is_true(api_get_value("/results/72/rerouted")));
    cr_expect_lt(api_get_number("/results/72/arrival"), 1102);
    api_expect_consistent_segments("/results/72", "/results/72/wind");
    buffer_free(&plans);
}

/* Each plan has its own frame, and these two frames are 40 km apart. On the equator 0.001° of
 * longitude is 111.319 m. */
Test(api_separation, compares_flights_from_different_frames) {
    for (int is_conflict = 0; is_conflict < 2; is_conflict++) {
        ASSERT_STATUS(
            api_post("/v1/batch",
                     "{'separation': {'horizontal': %g}, 'defaults': {" AIRCRAFT "}, 'plans': ["
                     "{'start': {'lat': 0, 'lon': 179.9995}, 'goal': {'lat': 0, 'lon': 179.6}}, "
                     "{'start': {'lat': 0, 'lon': -179.9995}, 'goal': {'lat': 0, 'lon': -179.6}}]}",
                     is_conflict ? 111.4 : 110.9),
            200);
        cr_expect_eq(api_get_number("/results/1/departure") > 0, is_conflict);
    }
}

Test(api_separation, respects_traffic_and_vertical_separation) {
#define CROSSING_TRAFFIC                                                                           \
    "'separation': {'horizontal': 120, 'vertical': 30}, 'traffic': [[{'time': -950, 'lat': 47, "   \
    "'lon': 7.5, 'amsl': 500}, {'time': 1050, 'lat': 47, 'lon': 8.5, 'amsl': 500}]], 'defaults': " \
    "{" AIRCRAFT "}"
#define NORTH_ROUTE "'start': {'lat': 46.9903, 'lon': 8 %s}, 'goal': {'lat': 47.01, 'lon': 8}"
    static const char *const HEIGHTS[] = {", 'amsl': 530", ", 'amsl': 520", ""};
    for (size_t i = 0; i < 3; i++) {
        const client_reply *reply = api_post(
            "/v1/batch", "{" CROSSING_TRAFFIC ", 'plans': [{" NORTH_ROUTE "}]}", HEIGHTS[i]);
        ASSERT_STATUS(reply, 200);
        cr_expect_eq(api_get_number("/results/0/departure") > 0 ||
                         json_is_true(api_get_value("/results/0/rerouted")),
                     i > 0);
        cr_expect_eq(strstr(reply->body, "has no heights") != nullptr, i == 2);
    }
}

Test(api_separation, errors_name_the_field) {
#define FIRST_POSITION "{'time': 0, 'x': 0, 'y': 0}"
    static const struct {
        const char *fields, *code, *pointer, *substring;
    } CASES[] = {
        {"'traffic': []", "invalid_request", "/traffic", "separation"},
        {"'separation': {'vertical': 9}", "invalid_request", "/separation/horizontal",
         "horizontal"},
        {SEPARATION_FIELDS ", 'traffic': [[" FIRST_POSITION "]]", "invalid_request", "/traffic/0",
         "two"},
        {SEPARATION_FIELDS ", 'traffic': [[" FIRST_POSITION ", " FIRST_POSITION "]]",
         "invalid_request", "/traffic/0/1", "after"},
        {SEPARATION_FIELDS ", 'traffic': [[" FIRST_POSITION ", {'time': 1, 'lat': 0, 'lon': 0}]]",
         "invalid_request", "/traffic/0/1", "local"},
        {SEPARATION_FIELDS ", 'traffic': [[" FIRST_POSITION
                           ", {'time': 1, 'x': 0, 'y': 0, 'amsl': 1}]]",
         "invalid_request", "/traffic/0/1", "height"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(CASES); i++) {
        api_expect_problem(api_post("/v1/batch", "{%s, 'plans': []}", CASES[i].fields), 422,
                           CASES[i].code, CASES[i].pointer, CASES[i].substring);
    }
    api_buffer positions = {};
    for (int i = 0; i < 200; i++) {
        buffer_printf(&positions, "%s{'time': %d, 'lat': 0, 'lon': %d}", i ? "," : "", i,
                      i % 2 * 15);
    }
    api_expect_problem(api_post("/v1/batch",
                                "{" SEPARATION_FIELDS ", 'traffic': [[%s]], 'plans': []}",
                                buffer_get_string(&positions)),
                       422, "limit_exceeded", "/traffic/0/121", "200000");
    buffer_free(&positions);

    ASSERT_STATUS(api_post("/v1/batch", "{'defaults': {" AIRCRAFT "}, 'plans': [{" EAST_ROUTE
                                        ", 'departure': 5}]}"),
                  200);
    cr_expect_str_eq(api_get_string("/results/0/pointer"), "/plans/0/departure");
    ASSERT_STATUS(api_post("/v1/batch", "{" SEPARATION_FIELDS ", 'plans': [{" EAST_ROUTE
                                        "}, {'start': {'lat': 0, 'lon': 0}, "
                                        "'goal': {'lat': 0, 'lon': 0.01}}]}"),
                  200);
    cr_expect_str_eq(api_get_string("/results/1/pointer"), "/plans/1/start");
}

/* At this bank angle a full turn is 10^9 km long. */
Test(api_separation, limits_the_length_of_a_geographic_flight) {
    ASSERT_STATUS(api_post("/v1/batch",
                           "{'separation': {'horizontal': 100}, 'defaults': {'max_delay': 0, "
                           "'vehicle': {'v_min': 16, 'v_max': 24, 'max_bank_deg': 2e-8}, "
                           "'goal': {'lat': 47, 'lon': 8.01}}, 'plans': ["
                           "{'start': {'lat': 47, 'lon': 7.99}}, "
                           "{'start': {'lat': 47, 'lon': 8.02}, 'goal': {'lat': 47, 'lon': 8}}]}"),
                  200);
    cr_expect_eq(api_get_number("/failed"), 1);
    cr_expect_str_eq(api_get_string("/results/1/code"), "no_slot");
}
