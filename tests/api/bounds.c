/* A response's lower bound on all trajectories, and whether `no_path` is proved. */
#include "tests/api/support/api.h"
#include "tests/support/timeout.h"

TestSuite(api_bounds, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

#define BARRIER_PART(south, north)                                                                 \
    "{'type': 'Polygon', 'coordinates': [[[-50, " #south "], [50, " #south "], [50, " #north       \
    "], [-50, " #north "], [-50, " #south "]]]}"

#define BARRIER_WITH_GAP                                                                           \
    AIRCRAFT ", 'clearance': 20, 'map': {'no_fly': [" BARRIER_PART(-5000, -75) ", " BARRIER_PART(  \
        75, 5000) "]}, "                                                                           \
                  "'start': {'x': -800, 'y': 400}, 'goal': {'x': 800, 'y': 400}"

Test(api_bounds, plans_through_a_gap_narrower_than_the_turn_radius) {
    ASSERT_STATUS(api_post("/v1/plan", "{" BARRIER_WITH_GAP "}"), 200);
    api_expect_consistent_segments("", "/wind");
    const double duration = api_get_number("/duration"),
                 bound = api_get_number("/bound/lower_bound");
    cr_expect(duration < 75 && bound <= duration && bound > 0.999 * duration);
    cr_expect_float_eq(api_get_number("/bound/gap"), duration / bound - 1, 1e-12);
    cr_expect_str_eq(api_get_string("/stats/method"), "string");
}

Test(api_bounds, a_lattice_path_reports_its_optimality_gap) {
    ASSERT_STATUS(api_post("/v1/plan", "{" BARRIER_WITH_GAP ", 'refine': false}"), 200);
    cr_expect_str_eq(api_get_string("/stats/method"), "lattice");
    cr_expect(api_get_number("/bound/lower_bound") < 75 && api_get_number("/bound/gap") > 1);
}

Test(api_bounds, a_direct_transition_has_no_gap) {
    ASSERT_STATUS(
        api_post("/v1/plan",
                 "{" AIRCRAFT
                 ", 'start': {'x': 0, 'y': 0, 'heading_deg': 0}, 'goal': {'x': 90, 'y': 0}}"),
        200);
    cr_expect_str_eq(api_get_string("/stats/method"), "direct");
    cr_expect_float_eq(api_get_number("/bound/gap"), 0, 1e-12);
}

Test(api_bounds, names_the_zone_that_disconnects_the_goal) {
    api_expect_problem(
        api_post(
            "/v1/plan",
            "{" AIRCRAFT ", 'clearance': 50, 'map': {'no_fly': {'type': 'Feature', "
            "'properties': {'name': 'Sector'}, 'geometry': {'type': 'Polygon', 'coordinates': ["
            "[[5, 45.5], [11, 45.5], [11, 48.5], [5, 48.5], [5, 45.5]], "
            "[[7.9, 46.9], [8.1, 46.9], [8.1, 47.1], [7.9, 47.1], [7.9, 46.9]], "
            "[[8.2, 46.9], [8.4, 46.9], [8.4, 47.1], [8.2, 47.1], [8.2, 46.9]]]}}}, "
            "'start': {'lat': 47, 'lon': 8}, 'goal': {'lat': 47, 'lon': 8.3}}"),
        422, "no_path", "/goal", "\"Sector\"");
    cr_expect(json_is_true(api_get_value("/proved")));
    cr_expect_str_eq(api_get_string("/obstacles/0"), "Sector");
}

Test(api_bounds, an_inevitable_collision_is_not_a_proof) {
    api_expect_problem(
        api_post("/v1/plan",
                 "{" TWO_SPEED_VEHICLE ", " BLOCK_MAP
                 ", 'start': {'x': 4.4, 'y': 3, 'heading_deg': 90}, 'goal': {'x': 10, 'y': 4}}"),
        422, "no_path", "", "the free space is connected");
    cr_expect(json_is_false(api_get_value("/proved")));
}
