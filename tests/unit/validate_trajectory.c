/* Tests the final validation with invalid trajectories that no planner produces. */
#include <criterion/criterion.h>

#include "service/trajectory/builder.h"
#include "service/validate/trajectory.h"
#include "tests/support/timeout.h"

TestSuite(validate_trajectory, .timeout = TEST_TIMEOUT);

static const tstar_vehicle VEHICLE = {1, 1, TSTAR_LIMIT_TURN_RATE, 1};
static const tstar_pose POSES[] = {{0, 0, 0}, {11, 10, M_PI_2}};

/* At speed 1 and radius 1: east for 10, a quarter turn left, then north for 9. */
static trajectory create_path(void) {
    motion_model model;
    motion_model_init(&model, &VEHICLE, (tstar_vec2){});
    maneuver straight = {}, turn = {};
    maneuver_append(&straight, (control_primitive){}, 10);
    maneuver_append(&turn, (control_primitive){.turn = 1}, M_PI_2);
    maneuver_append(&turn, (control_primitive){}, 9);
    trajectory path = {};
    cr_assert_eq(trajectory_begin(&path, POSES[0]), TSTAR_OK);
    cr_assert_eq(
        trajectory_append_maneuver(&path, &model, &straight, (tstar_pose){10, 0, 0}, VERTEX_FREE),
        TSTAR_OK);
    cr_assert_eq(trajectory_append_maneuver(&path, &model, &turn, POSES[1], VERTEX_FIXED_POSE),
                 TSTAR_OK);
    return path;
}

/* Frees `path`. Returns the code of the first finding, or "". */
static const char *get_finding_code(trajectory path, trajectory_rules rules) {
    trajectory_validation validation;
    const finding *first_finding = validate_trajectory(&rules, &path, &validation);
    cr_expect_eq(require_valid_trajectory(&rules, &path, nullptr),
                 first_finding ? TSTAR_INTERNAL_ERROR : TSTAR_OK);
    trajectory_free(&path);
    return first_finding ? first_finding->code : "";
}

static const char *validate_plan(trajectory path, const tstar_map_options *options,
                                 double clearance) {
    tstar_map *map = nullptr;
    cr_assert(!options || tstar_map_create(options, &map, nullptr) == TSTAR_OK);
    const char *code =
        get_finding_code(path, (trajectory_rules){.obstacles = {.map = map, .clearance = clearance},
                                                  .vehicle = &VEHICLE,
                                                  .poses = POSES,
                                                  .pose_count = ARRAY_LENGTH(POSES)});
    tstar_map_destroy(map);
    return code;
}

static const char *validate_near_circle(tstar_zone_kind kind, tstar_vec2 center, double radius,
                                        double clearance) {
    tstar_map_options options = tstar_map_options_default();
    options.zones =
        &(tstar_zone){kind, nullptr, &(tstar_shape){.center = center, .radius = radius}, 1};
    options.zone_count = 1;
    return validate_plan(create_path(), &options, clearance);
}

Test(validate_trajectory, rejects_zone_entry_and_clearance_shortfall) {
    cr_expect_str_eq(validate_near_circle(TSTAR_ZONE_NO_FLY, (tstar_vec2){5, 0}, 1, 0), "obstacle");
    cr_expect_str_eq(validate_near_circle(TSTAR_ZONE_NO_FLY, (tstar_vec2){5, 2}, 1, 1.001),
                     "obstacle");
    cr_expect_str_eq(validate_near_circle(TSTAR_ZONE_NO_FLY, (tstar_vec2){5, 2}, 1, 0.999), "");
}

Test(validate_trajectory, rejects_arc_that_enters_zone_between_its_ends) {
    const tstar_vec2 center = {10 + 1.2 * M_SQRT1_2, 1 - 1.2 * M_SQRT1_2};
    cr_expect_str_eq(validate_near_circle(TSTAR_ZONE_NO_FLY, center, 0.201, 0), "obstacle");
    cr_expect_str_eq(validate_near_circle(TSTAR_ZONE_NO_FLY, center, 0.199, 0), "");
}

Test(validate_trajectory, rejects_exit_from_keep_in_zone) {
    cr_expect_str_eq(validate_near_circle(TSTAR_ZONE_KEEP_IN, (tstar_vec2){0, 10}, 12, 0),
                     "obstacle");
    cr_expect_str_eq(validate_near_circle(TSTAR_ZONE_KEEP_IN, (tstar_vec2){5.5, 5}, 8, 0), "");
}

Test(validate_trajectory, rejects_blocked_cell) {
    for (uint8_t is_blocked = 0; is_blocked <= 1; is_blocked++) {
        uint8_t cells[12][12] = {};
        cells[6][11] = is_blocked;
        tstar_map_options options = tstar_map_options_default();
        cr_assert_eq(tstar_grid_create(12, 12, (const uint8_t *)cells, &options.grid, nullptr),
                     TSTAR_OK);
        cr_expect_str_eq(validate_plan(create_path(), &options, 0), is_blocked ? "obstacle" : "");
        tstar_grid_release(options.grid);
    }
}

Test(validate_trajectory, rejects_discontinuity_and_missed_pose) {
    trajectory position_step = create_path(), heading_step = create_path(),
               truncated = create_path();
    position_step.items[0].duration -= 0.001;
    heading_step.items[1].heading += 0.001;
    truncated.count = 1;
    truncated.items[0].end_vertex = VERTEX_FIXED_POSE;
    cr_expect_str_eq(validate_plan(position_step, nullptr, 0), "discontinuity");
    cr_expect_str_eq(validate_plan(heading_step, nullptr, 0), "discontinuity");
    cr_expect_str_eq(validate_plan(truncated, nullptr, 0), "missed_pose");
    cr_expect_str_eq(validate_plan(create_path(), nullptr, 0), "");
}

Test(validate_trajectory, rejects_controls_beyond_vehicle_limits) {
    const tstar_vehicle vehicles[] = {{0.5, 0.999, TSTAR_LIMIT_TURN_RATE, 1},
                                      {1.001, 2, TSTAR_LIMIT_TURN_RATE, 1},
                                      {1, 1, TSTAR_LIMIT_TURN_RATE, 0.999}};
    for (size_t i = 0; i < ARRAY_LENGTH(vehicles); i++) {
        cr_expect_str_eq(
            get_finding_code(create_path(), (trajectory_rules){.vehicle = &vehicles[i]}),
            "vehicle_limit", "vehicle %zu", i);
    }
}

/* Validates samples, each {x, altitude}, 100 s apart, at up to 5 m/s of climb. The band is 100 to
 * 900 m, and a zone around x = 500 blocks 400 to 500 m. */
static const char *validate_samples(const tstar_vec2 *samples, size_t count, bool touches_ground) {
    tstar_map_options map = tstar_map_options_default();
    map.zones = &(tstar_zone){TSTAR_ZONE_NO_FLY, "Layer",
                              &(tstar_shape){.center = {500, 0}, .radius = 50}, 1};
    map.zone_count = 1;
    tstar_heights_options *options;
    cr_assert_eq(tstar_heights_options_create(&options), TSTAR_OK);
    options->min_amsl = 100;
    options->max_amsl = 900;
    options->margin = 0;
    options->map_options = &map;
    options->limits = &(tstar_zone_limits){{TSTAR_DATUM_AMSL, 400}, {TSTAR_DATUM_AMSL, 500}};
    tstar_heights *heights;
    cr_assert_eq(tstar_heights_create(options, &heights, nullptr), TSTAR_OK);
    tstar_heights_options_destroy(options);
    trajectory path = {};
    for (size_t i = 0; i < count; i++) {
        const trajectory_point point = {{samples[i].x, 0}, samples[i].y, 100 * (double)i};
        cr_assert_eq(trajectory_append_sample(&path, point, (tstar_vec2){}), TSTAR_OK);
    }
    const char *code = get_finding_code(
        path, (trajectory_rules){.obstacles = collision_space_from_heights(heights, 10),
                                 .climb_limits = &(tstar_climb_limits){5, 5},
                                 .touches_ground = touches_ground});
    tstar_heights_destroy(heights);
    return code;
}

Test(validate_trajectory, checks_altitudes_of_sampled_trajectories) {
    static const struct {
        tstar_vec2 samples[4];
        size_t count;
        bool touches_ground;
        const char *expected_code;
    } CASES[] = {
        {{{0, 300}, {1000, 300}}, 2, false, ""},
        {{{0, 450}, {1000, 450}}, 2, false, "obstacle"},
        {{{0, 800}, {1000, 950}}, 2, false, "too_high"},
        {{{0, 200}, {100, 800}}, 2, false, "climb"},
        {{{0, 0}, {1000, 200}}, 2, false, "too_low"},
        {{{0, 0}, {1000, 200}}, 2, true, ""},
        /* Skipped laps climb through the zone's altitudes, and the next lap crosses its outline. */
        {{{0, 300}, {300, 300}, {300, 600}, {700, 600}}, 4, false, "obstacle"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(CASES); i++) {
        cr_expect_str_eq(
            validate_samples(CASES[i].samples, CASES[i].count, CASES[i].touches_ground),
            CASES[i].expected_code, "case %zu", i);
    }
}
