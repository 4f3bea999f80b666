/* Concurrent requests that share the transition cache. */
#include "tests/api/server_checks.h"
#include "tests/support/planner_fixture.h"
#include "tests/support/timeout.h"

TestSuite(server_cache, .timeout = TEST_TIMEOUT);

constexpr size_t CLIENT_COUNT = 32;

#define EXACT_SEARCH_FIELDS ",\"epsilon\":0,\"refine\":false,\"time_limit_ms\":60000"

static double get_number(const json_t *object, const char *parent_name, const char *name) {
    return json_number_value(
        json_object_get(parent_name ? json_object_get(object, parent_name) : object, name));
}

/* Sends every body before it reads any reply. The caller frees the replies. */
static void plan_concurrently(int port, char *const *bodies, client_reply *replies) {
    int sockets[CLIENT_COUNT];
    for (size_t i = 0; i < CLIENT_COUNT; i++) {
        sockets[i] = send_plan_request(port, bodies[i]);
    }
    for (size_t i = 0; i < CLIENT_COUNT; i++) {
        replies[i] = client_receive(sockets[i]);
        client_parse_json(&replies[i]);
        close(sockets[i]);
    }
}

Test(server_cache, simultaneous_cold_requests_solve_no_transition_twice) {
    test_server server = start_server(FLAGS("--workers", "32"));
    random_generator random = {1};
    char *bodies[CLIENT_COUNT];
    for (size_t i = 0; i < CLIENT_COUNT; i++) {
        scenario input = scenario_generate(&random);
        input.wind = (tstar_vec2){0.23, 0.11};
        bodies[i] =
            scenario_to_json(&input, nullptr,
                             i % 2 ? EXACT_SEARCH_FIELDS
                                   : EXACT_SEARCH_FIELDS ",\"tuning\":{\"algorithm\":\"tstar\"}");
        scenario_free(&input);
    }
    client_reply replies[CLIENT_COUNT];
    plan_concurrently(server.port, bodies, replies);
    double reported_count = 0;
    for (size_t i = 0; i < CLIENT_COUNT; i++) {
        cr_expect(replies[i].status == 200 || replies[i].status == 422, "%s", replies[i].body);
        reported_count += get_number(replies[i].json, "stats", "transitions_solved");
        client_reply_free(&replies[i]);
        free(bodies[i]);
    }
    client_reply cache = client_get(server.port, "/v1/cache");
    const json_t *tables = json_object_get(cache.json, "tables");
    cr_assert_eq(json_array_size(tables), 1);
    const double slot_count = get_number(json_array_get(tables, 0), nullptr, "transitions_total");
    cr_expect_eq(get_number(json_array_get(tables, 0), nullptr, "transitions_solved"), slot_count);
    cr_expect_eq(get_number(cache.json, nullptr, "transitions_solved"), slot_count);
    cr_expect_eq(get_number(cache.json, nullptr, "misses"), 1);
    client_reply_free(&cache);
    cr_assert_eq(server_stop(&server), 0);

    /* The stats of a no_path request are in the log, but not in its reply. */
    char *log = server_read_log(&server);
    static const char KEY[] = "\"transitions_solved\":";
    double logged_count = 0;
    for (const char *match = strstr(log, KEY); match; match = strstr(match + 1, KEY)) {
        logged_count += strtod(match + strlen(KEY), nullptr);
    }
    cr_expect_eq(logged_count, slot_count);
    cr_expect_leq(reported_count, slot_count);
    free(log);
}

static scenario generate_solvable_scenario(random_generator *random) {
    planner_fixture fixture = planner_fixture_create();
    const scenario input = scenario_generate_solvable(random, fixture.planner);
    planner_fixture_destroy(&fixture);
    return input;
}

Test(server_cache, a_mirrored_or_rotated_wind_uses_the_same_table) {
    test_server server = start_server(nullptr);
    scenario input = generate_solvable_scenario(&(random_generator){2});
    for (int i = 0; i < 8; i++) {
        const double x = i & 1 ? -0.07 : 0.07, y = i & 2 ? -0.03 : 0.03;
        input.wind = i & 4 ? (tstar_vec2){y, x} : (tstar_vec2){x, y};
        char *body = scenario_to_json(&input, nullptr,
                                      EXACT_SEARCH_FIELDS ",\"tuning\":{\"algorithm\":\"tstar\"}");
        client_reply reply = client_post(server.port, "/v1/plan", body);
        cr_expect(scenario_is_plan_valid(&input, reply.json), "%s", reply.body);
        cr_expect_eq(get_number(reply.json, "stats", "transitions_solved") > 0, i == 0);
        client_reply_free(&reply);
        free(body);
    }
    cr_expect_eq(server_get_metric(&server, "tstar_cache_tables"), 1);
    scenario_free(&input);
    cr_assert_eq(server_stop(&server), 0);
}

Test(server_cache, eviction_during_a_search_does_not_change_the_result) {
    test_server large_cache = start_server(nullptr);
    test_server small_cache = start_server(FLAGS("--cache-mb", "0", "--workers", "8"));
    char *bodies[CLIENT_COUNT] = {create_slow_plan_json(small_cache.port, 1, 60000)};
    free(create_slow_plan_json(large_cache.port, 1, 60000));
    scenario input = generate_solvable_scenario(&(random_generator){2});
    for (size_t i = 1; i < CLIENT_COUNT; i++) {
        input.wind = (tstar_vec2){0.005 * (double)(i % 12), 0.02};
        bodies[i] = scenario_to_json(&input, nullptr, EXACT_SEARCH_FIELDS);
    }
    client_reply replies[CLIENT_COUNT];
    plan_concurrently(small_cache.port, bodies, replies);
    for (size_t i = 0; i < CLIENT_COUNT; i++) {
        client_reply reference = client_post(large_cache.port, "/v1/plan", bodies[i]);
        cr_assert_eq(replies[i].status, 200, "%s", replies[i].body);
        cr_expect_float_eq(get_number(replies[i].json, nullptr, "duration"),
                           get_number(reference.json, nullptr, "duration"), 1e-6);
        client_reply_free(&reference);
        client_reply_free(&replies[i]);
        free(bodies[i]);
    }
    cr_expect_geq(server_get_metric(&small_cache, "tstar_cache_evictions_total"), 12);
    scenario_free(&input);
    cr_expect_eq(server_stop(&large_cache), 0);
    cr_expect_eq(server_stop(&small_cache), 0);
}
