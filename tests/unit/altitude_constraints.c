/* Altitude constraints, and the queries about a given track. */
#include <criterion/criterion.h>
#include <string.h>

#include "service/collision/altitude_constraints.h"
#include "service/collision/collision.h"
#include "tests/support/synthetic_terrain.h"
#include "tests/support/terrain_scenario.h"
#include "tests/support/timeout.h"

#define AMSL(metres) ((tstar_height){TSTAR_DATUM_AMSL, (metres)})
#define AGL(metres) ((tstar_height){TSTAR_DATUM_AGL, (metres)})
#define FLIGHT_LEVEL(level) ((tstar_height){TSTAR_DATUM_PRESSURE, (level) * 30.48})
#define NO_LIMIT ((tstar_height){})

static tstar_heights_options *options;
static tstar_heights *heights;
static tstar_error error;

static void create_options(void) {
    cr_assert_eq(tstar_heights_options_create(&options), TSTAR_OK);
}

static void destroy_heights(void) {
    tstar_heights_destroy(heights);
    tstar_heights_options_destroy(options);
}

TestSuite(altitude_constraints, .init = create_options, .fini = destroy_heights,
          .timeout = TEST_TIMEOUT);

/* Adds a distant full-height zone, and a 100 m circle at the origin from `floor` to `ceiling`. */
static tstar_status create_heights(tstar_zone_kind kind, tstar_height floor, tstar_height ceiling) {
    const tstar_shape distant_circle = {.center = {0, 9000}, .radius = 10},
                      central_circle = {.radius = 100};
    const tstar_zone zones[] = {{TSTAR_ZONE_NO_FLY, "far", &distant_circle, 1},
                                {kind, "near", &central_circle, 1}};
    const tstar_zone_limits limits[] = {{NO_LIMIT, NO_LIMIT}, {floor, ceiling}};
    tstar_map_options map = tstar_map_options_default();
    map.zones = zones;
    map.zone_count = 2;
    options->map_options = &map;
    options->limits = limits;
    tstar_heights_destroy(heights);
    const tstar_status status = tstar_heights_create(options, &heights, &error);
    options->map_options = nullptr;
    options->limits = nullptr;
    return status;
}

static tstar_breach check_crossing(double amsl) {
    return tstar_heights_check_leg(heights, (tstar_vec2){-500, 0}, amsl, (tstar_vec2){500, 0}, amsl,
                                   20);
}

Test(altitude_constraints, violation_reports_obstacle_position_and_limit) {
    cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, AMSL(300), AMSL(500)), TSTAR_OK);
    cr_expect_eq(heights->passable_zones, 1);
    cr_expect_eq(check_crossing(285).kind, TSTAR_BREACH_NONE);
    cr_expect_eq(check_crossing(515).kind, TSTAR_BREACH_NONE);
    const tstar_breach breach = check_crossing(285.01);
    cr_assert_eq(breach.kind, TSTAR_BREACH_OBSTACLE);
    cr_expect_eq(breach.obstacle.zone, 1);
    cr_expect_str_eq(breach.obstacle.name, "near");
    cr_expect_float_eq(breach.time, 380, 0.01);
    cr_expect_float_eq(breach.position.x, -120, 0.01);
    cr_expect_eq(breach.limit, 285);
    cr_expect_eq(check_crossing(514).limit, 515);

    options->min_amsl = 290;
    options->max_amsl = 510;
    cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, AMSL(300), AMSL(500)), TSTAR_OK);
    cr_expect_eq(heights->passable_zones, 0, "an impassable zone is a full-height obstacle");
    cr_expect_eq(check_crossing(400).obstacle.zone, 1);
    cr_expect_float_eq(check_crossing(400).time, 380, 0.01);
    cr_expect_eq(check_crossing(289).kind, TSTAR_BREACH_MIN_AMSL);
    cr_expect_eq(check_crossing(511).kind, TSTAR_BREACH_MAX_AMSL);
    cr_expect_neq(check_crossing(NAN).kind, TSTAR_BREACH_NONE);
}

Test(altitude_constraints, derived_limits_leave_the_original_unchanged) {
    options->min_amsl = 100;
    cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, AMSL(300), AMSL(500)), TSTAR_OK);
    altitude_limits limits = altitude_limits_shrink(heights_get_limits(heights), 30, 0);
    altitude_constraints storage;
    const collision_space space = {.heights = heights_derive(heights, limits, &storage)};
    const swept_line track = {{{-500, 0}, {500, 0}}, 0};
    const altitude_set legal_altitudes = collision_get_legal_altitudes(&space, &track);
    cr_expect(legal_altitudes.count == 2 && legal_altitudes.intervals[0].min == 130 &&
              legal_altitudes.intervals[1].min == 515);

    const trajectory_segment level_segment = segment_from_samples(
        (trajectory_point){{200, 0}, 120, 0}, (trajectory_point){{300, 0}, 120, 5}, (tstar_vec2){});
    const trajectory path = trajectory_get_view(&level_segment, 1);
    altitude_error deviation = {};
    collision_add_altitude_error(&space, &path, 8, &deviation);
    cr_expect(deviation.correction == 18 && deviation.max_violation == 10 &&
              deviation.area == 1800);

    limits.ignores_zones = true;
    heights_derive(heights, limits, &storage);
    cr_expect_eq(collision_get_legal_altitudes(&space, &track).count, 1);
    cr_expect(check_crossing(110).kind == TSTAR_BREACH_NONE && check_crossing(400).limit == 515);
}

Test(altitude_constraints, incomparable_limit_blocks_all_altitudes) {
    const tstar_zone_limits cases[] = {
        {FLIGHT_LEVEL(100), NO_LIMIT},
        {AGL(300), NO_LIMIT},
        {AMSL(300), {TSTAR_DATUM_UNKNOWN, 0}},
        {AMSL(NAN), AMSL(400)},
        {AMSL(500), AMSL(400)},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, cases[i].floor, cases[i].ceiling), TSTAR_OK);
        cr_expect_eq(heights->incomparable_zones, 1, "case %zu", i);
        cr_expect_eq(check_crossing(10).kind, TSTAR_BREACH_OBSTACLE);
        cr_expect_eq(check_crossing(9000).kind, TSTAR_BREACH_OBSTACLE);
    }
    cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, AGL(0), AMSL(400)), TSTAR_OK);
    cr_expect_eq(check_crossing(415).kind, TSTAR_BREACH_NONE, "the surface needs no terrain");
}

Test(altitude_constraints, flight_levels_depend_on_qnh) {
    options->flight_level_margin = 300;
    cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, FLIGHT_LEVEL(50), FLIGHT_LEVEL(100)), TSTAR_OK);
    cr_expect_float_eq(check_crossing(1600).limit, 1524 - 315, 1e-9);
    cr_expect_float_eq(check_crossing(3000).limit, 3048 + 315, 1e-9);

    /* Pressure altitude changes by about 27 ft per hPa. */
    options->flight_level_margin = NAN;
    options->qnh = 993.25;
    cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, FLIGHT_LEVEL(50), NO_LIMIT), TSTAR_OK);
    cr_expect_float_eq(check_crossing(1600).limit, 1524 - 20 * 27 * 0.3048 - 15, 5);
    options->qnh = 29.92;
    cr_expect_eq(create_heights(TSTAR_ZONE_NO_FLY, NO_LIMIT, NO_LIMIT), TSTAR_INVALID_ARGUMENT);
    cr_expect_not_null(strstr(error.detail, "hectopascals"));
}

Test(altitude_constraints, keep_in_zone_constrains_the_altitude) {
    cr_assert_eq(create_heights(TSTAR_ZONE_KEEP_IN, AMSL(100), AMSL(200)), TSTAR_OK);
    const tstar_vec2 from = {-50, 0}, to = {50, 0};
    cr_expect_eq(tstar_heights_check_leg(heights, from, 115, to, 185, 0).kind, TSTAR_BREACH_NONE);
    const tstar_breach breach = tstar_heights_check_leg(heights, from, 135, to, 235, 0);
    cr_expect_eq(breach.obstacle.kind, TSTAR_OBSTACLE_KEEP_IN);
    cr_expect_float_eq(breach.time, 50, 0.01);
    cr_expect_eq(tstar_heights_check_leg(heights, from, 114, to, 150, 0).limit, 115);
    cr_expect_eq(check_crossing(150).obstacle.kind, TSTAR_OBSTACLE_KEEP_IN);
    cr_expect_eq(create_heights(TSTAR_ZONE_KEEP_IN, NO_LIMIT, AGL(120)), TSTAR_INVALID_ARGUMENT);
}

Test(altitude_constraints, min_clearance_counts_a_zone_only_at_its_altitudes) {
    cr_assert_eq(create_heights(TSTAR_ZONE_NO_FLY, NO_LIMIT, AMSL(185)), TSTAR_OK);
    const tstar_segment leg = {{-500, 0, 0}, 10, 0, 100};
    const tstar_track track = {&leg, 1, {0, 0}, 20};
    tstar_profile_point points[] = {{0, 100, 0}, {50, 300, 0}};
    const tstar_profile profile = {points, 2};
    /* `profile` reaches 200 m at x = -250. */
    cr_expect_float_eq(tstar_heights_least_clearance(heights, &track, &profile), 150, 0.1);
    points[0].amsl = 200;
    cr_expect_float_eq(tstar_heights_least_clearance(heights, &track, &profile), 8990, 0.1);

    points[0].amsl = 100;
    tstar_corridor corridor;
    cr_assert_eq(tstar_heights_corridor(heights, &track, &profile, &corridor, nullptr), TSTAR_OK);
    cr_assert_eq(corridor.count, 3);
    cr_expect(corridor.steps[1].floor == 200 && corridor.steps[1].ceiling == INFINITY);
    cr_expect(corridor.steps[0].until <= 38 && corridor.steps[0].until > 35);
    tstar_corridor_free(&corridor);
}

Test(altitude_constraints, corridor_rejects_an_empty_profile) {
    cr_assert_eq(tstar_heights_create(options, &heights, &error), TSTAR_OK);
    const tstar_track track = {&(tstar_segment){{}, 10, 0, 100}, 1, {0, 0}, 20};
    tstar_corridor corridor;
    cr_expect_eq(tstar_heights_corridor(heights, &track, &(tstar_profile){}, &corridor, &error),
                 TSTAR_INVALID_ARGUMENT);
    cr_expect_not_null(strstr(error.detail, "profile.count is 0"), "%s", error.detail);
}

/* Tests a sample per metre with the reference checker, and updates `*min_agl`. */
static bool are_samples_legal(const terrain_scenario *input, const tstar_segment *segment,
                              const tstar_profile *profile, double tolerance, double *min_agl) {
    bool is_legal = true;
    const int count = (int)(segment->duration * segment->airspeed);
    for (int i = 0; i <= count; i++) {
        const double time = segment->duration * i / count, amsl = tstar_profile_at(profile, time);
        const tstar_pose pose = tstar_segment_pose_at(segment, input->wind, time);
        const tstar_vec2 position = {pose.x, pose.y};
        is_legal &= terrain_scenario_allows_point(input, position, amsl, tolerance);
        *min_agl = fmin(*min_agl, amsl - terrain_fixture_get_max_elevation(input->ground, position,
                                                                           input->clearance));
    }
    return is_legal;
}

Test(altitude_constraints, checks_and_fits_agree_with_sampling) {
    terrain_fixture terrain =
        terrain_fixture_create(generate_elevations(150, 150, 90, 500, 5), 150, 30);
    random_generator random = {5};
    int free_count = 0, fitted_count = 0;
    for (int i = 0; i < 300; i++) {
        terrain_scenario input = terrain_scenario_create(&terrain);
        input.wind = (tstar_vec2){3, -2};
        input.clearance = random_draw_uniform(&random, 1, 40);
        input.min_agl = 30;
        input.max_agl = i % 2 ? 130 : INFINITY;
        terrain_scenario_add_random_pose(&input, &random, 0);
        const tstar_segment segment = {input.poses[0], 20,
                                       i % 3 ? random_draw_uniform(&random, -0.3, 0.3) : 0, 15};
        const tstar_track track = {&segment, 1, input.wind, input.clearance};
        const double amsl = input.heights[0].metres;
        tstar_profile_point points[] = {{0, amsl, 0},
                                        {15, amsl + random_draw_uniform(&random, -60, 40), 0}};
        const tstar_profile profile = {points, 2};
        tstar_heights_destroy(heights);
        heights = terrain_scenario_create_heights(&input);

        double sampled_min_agl = INFINITY;
        const bool is_legal = are_samples_legal(&input, &segment, &profile, 1e-4, &sampled_min_agl);
        const tstar_breach breach = tstar_heights_check(heights, &track, &profile);
        cr_expect(is_legal || breach.kind != TSTAR_BREACH_NONE, "trial %d", i);
        cr_expect(breach.kind == TSTAR_BREACH_NONE || breach.kind == TSTAR_BREACH_MAX_AGL ||
                      !terrain_scenario_allows_point(&input, breach.position, breach.amsl, -0.01),
                  "trial %d", i);
        const double min_agl = tstar_heights_least_agl(heights, &track, &profile);
        cr_expect_leq(min_agl, sampled_min_agl + 0.051, "trial %d", i);
        cr_expect(breach.kind != TSTAR_BREACH_NONE || min_agl > input.min_agl - 0.1, "trial %d", i);
        free_count += breach.kind == TSTAR_BREACH_NONE;

        tstar_profile fitted_profile;
        if (tstar_heights_fit(heights, &track, input.rates, amsl, NAN, &fitted_profile, nullptr) ==
            TSTAR_OK) {
            cr_expect(are_samples_legal(&input, &segment, &fitted_profile, 1e-4, &sampled_min_agl),
                      "trial %d", i);
            cr_expect_eq(tstar_heights_check(heights, &track, &fitted_profile).kind,
                         TSTAR_BREACH_NONE);
            cr_expect_eq(fitted_profile.points[0].amsl, amsl);
            fitted_count++;
        }
        tstar_profile_free(&fitted_profile);
    }
    cr_expect(free_count > 60 && free_count < 240, "%d are collision-free", free_count);
    cr_expect_gt(fitted_count, free_count);
    terrain_fixture_free(&terrain);
}
