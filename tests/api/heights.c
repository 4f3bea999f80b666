/* Plans, batches and matrices with altitudes, through a server's socket. */
#include <stdio.h>

#include "service/base/array.h"
#include "tests/api/support/api.h"
#include "tests/api/support/ridge.h"
#include "tests/support/timeout.h"

TestSuite(api_heights, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

Test(api_heights, plan_over_terrain_has_a_profile) {
    const char *terrain_id = store_ridge();
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" CLIMBING_VEHICLE
                           ", 'map': {'terrain': '%s'}, 'altitude': {'min_agl': 50}, " RIDGE_ROUTE
                           "}",
                           terrain_id),
                  200);
    const size_t last_index = json_array_size(api_get_value("/profile")) - 1;
    cr_expect(api_get_number("/profile/0/amsl") == 600 &&
              api_get_number("/profile/0/ground") == 500);
    cr_expect_eq(api_get_number("/profile/%zu/time", last_index), api_get_number("/duration"));
    cr_expect(api_get_number("/start/amsl") == 600 && api_get_number("/end/amsl") == 600);
    /* A climb of 350 m, 76 m across the ridge, and a descent of 350 m. */
    cr_expect_float_eq(api_get_number("/duration"), 350.0 / 3 + 76.0 / 25 + 350.0 / 4, 3);
    cr_expect(api_get_number("/heights/least_agl") >= 50 &&
              api_get_number("/heights/least_agl") < 55);
    cr_expect_eq(json_array_size(api_get_value("/warnings")), 0);

    api_expect_problem(api_post("/v1/plan",
                                "{" CLIMBING_VEHICLE
                                ", 'map': {'terrain': '%s'}, 'altitude': {'min_agl': "
                                "50, 'max_amsl': 940}, " RIDGE_ROUTE "}",
                                terrain_id),
                       422, "no_path", "/altitude", "longitude 8.030");
    api_expect_problem(
        api_post("/v1/plan",
                 "{" CLIMBING_VEHICLE
                 ", 'map': {'terrain': '%s'}, 'altitude': {'min_agl': 150}, " RIDGE_ROUTE "}",
                 terrain_id),
        422, "start_blocked", "/start", "min_agl needs 650.0 m");
}

Test(api_heights, planar_request_has_no_altitudes_in_its_reply) {
    ASSERT_STATUS(api_post("/v1/plan", "{" CLIMBING_VEHICLE
                                       ", 'start': {'x': 0, 'y': 0}, 'goal': {'x': 500, 'y': 0}}"),
                  200);
    cr_expect(!api_get_value("/profile") && !api_get_value("/heights") &&
              !api_get_value("/end/amsl"));
}

Test(api_heights, reply_warns_of_missing_terrain_and_rates) {
    ASSERT_STATUS(api_post("/v1/plan",
                           "{" AIRCRAFT
                           ", 'start': {'x': 0, 'y': 0, 'amsl': 80}, 'goal': {'x': 500, 'y': 0}}"),
                  200);
    cr_expect(json_is_null(api_get_value("/profile/0/ground")));
    cr_expect_eq(api_get_number("/end/amsl"), 80);
    cr_expect_not_null(strstr(api_get_string("/warnings/0"), "not checked against the ground"));
    cr_expect_not_null(strstr(api_get_string("/warnings/1"), "never changes height"));
}

Test(api_heights, invalid_altitudes_are_rejected) {
    const struct {
        const char *altitude, *height, *pointer, *detail;
    } cases[] = {
        {"'min_agl': 50", "'amsl': 1", "/altitude", "need terrain"},
        {"'min_amsl': 50, 'max_amsl': 40", "'amsl': 1", "/altitude",
         "max_amsl is 40; expected a value in [50,"},
        {"'qnh': 29.92", "'amsl': 1", "/altitude", "hectopascals"},
        {"'minagl': 1", "'amsl': 1", "/altitude/minagl", "min_agl"},
        {"'margin': -1", "'amsl': 1", "/altitude/margin", "0"},
        {"", "'agl': 1", "/start", "needs terrain"},
        {"", "'agl': 1, 'amsl': 1", "/start/agl", "only one of amsl and agl"},
        {"'max_amsl': 500", "'amsl': null", "/altitude", "minimum altitude is undefined"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        api_expect_problem(
            api_post(
                "/v1/plan",
                "{" CLIMBING_VEHICLE
                ", 'altitude': {%s}, 'start': {'x': 0, 'y': 0, %s}, 'goal': {'x': 500, 'y': 0}}",
                cases[i].altitude, cases[i].height),
            422, "invalid_request", cases[i].pointer, cases[i].detail);
    }
}

Test(api_heights, batches_and_matrices_accept_altitudes) {
    ASSERT_STATUS(api_post("/v1/batch",
                           "{'defaults': {" CLIMBING_VEHICLE
                           ", 'start': {'x': 0, 'y': 0, 'amsl': 500}}, 'plans': [{'goal': {'x': "
                           "500, 'y': 0, 'amsl': 800}}, {'goal': {'x': 500, 'y': 0, 'amsl': 300}}, "
                           "{'altitude': {'max_amsl': 400}, 'goal': {'x': 500, 'y': 0}}]}"),
                  200);
    cr_expect_float_eq(api_get_number("/results/0/duration"), 100, 1e-4);
    cr_expect_float_eq(api_get_number("/results/1/duration"), 50, 1e-4);
    cr_expect_str_eq(api_get_string("/results/2/code"), "start_blocked");

    ASSERT_STATUS(api_post("/v1/matrix", "{" CLIMBING_VEHICLE
                                         ", 'sources': [{'x': 0, 'y': 0, 'amsl': 500}], 'targets': "
                                         "[{'x': 500, 'y': 0, 'amsl': 800}, {'x': 500, 'y': 0}]}"),
                  200);
    cr_expect_float_eq(api_get_number("/durations/0/0"), 100, 1e-4);
    cr_expect_float_eq(api_get_number("/durations/0/1"), 20, 1e-9);
}

/* Plans across a zone whose floor is 1,000 ft above `reference`. */
static const client_reply *plan_across_zone(const char *reference, const char *filter,
                                            const char *altitude) {
    return api_post("/v1/plan",
                    "{" CLIMBING_VEHICLE
                    ", 'map': {'no_fly': {'type': 'Feature', 'geometry': {'type': "
                    "'Point', 'coordinates': [1000, 0]}, 'properties': {'radius': 400, 'base': "
                    "1000}}, 'zone_properties': {'floor': {'key': 'base', 'unit': 'ft', "
                    "'reference': '%s'}}, 'zone_filter': %s}, 'altitude': {%s}, 'start': {'x': 0, "
                    "'y': 0, 'amsl': 100}, 'goal': {'x': 2000, 'y': 0}}",
                    reference, filter, altitude);
}

Test(api_heights, zone_blocks_only_its_own_altitudes) {
    ASSERT_STATUS(plan_across_zone("AMSL", "null", ""), 200);
    cr_expect(api_get_number("/duration") == 80 && api_get_number("/heights/passable_zones") == 1);
    cr_expect(json_is_null(api_get_value("/least_clearance")));

    ASSERT_STATUS(plan_across_zone("STD", "null", ""), 200);
    cr_expect(api_get_number("/duration") > 85 &&
              api_get_number("/heights/incomparable_zones") == 1);
    cr_expect_not_null(strstr(api_get_string("/warnings/1"), "altitude.qnh"));
    ASSERT_STATUS(plan_across_zone("STD", "null", "'qnh': 1000"), 200);
    cr_expect_eq(api_get_number("/duration"), 80);
}

Test(api_heights, zone_filter_requires_matching_altitude_limits) {
    api_expect_problem(plan_across_zone("AMSL", "{'max_amsl': 200}", ""), 422, "invalid_request",
                       "/map/zone_filter", "altitude.max_amsl");
    ASSERT_STATUS(plan_across_zone("AMSL", "{'max_amsl': 200}", "'max_amsl': 200"), 200);
    cr_expect_not_null(strstr(api_get_string("/warnings/1"), "keeps no margin"));
}
