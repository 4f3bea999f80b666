#include <criterion/criterion.h>

#include "service/base/random.h"
#include "service/trajectory/convert.h"
#include "tests/support/timeout.h"

TestSuite(trajectory, .timeout = TEST_TIMEOUT);

static const tstar_vec2 WIND = {3, -4};

static double compute_distance(tstar_vec2 a, tstar_vec2 b) {
    return vec2_get_length(vec2_sub(a, b));
}

Test(trajectory, conversion_from_a_track_preserves_positions_and_altitudes) {
    tstar_segment segments[2] = {{{10, 20, 1}, 20, 0.3, 8}, {.airspeed = 25, .duration = 12}};
    segments[1].start = tstar_segment_pose_at(&segments[0], WIND, 8);
    const tstar_track track = {segments, 2, WIND, 0};
    tstar_profile_point points[] = {{0, 100, NAN}, {5, 110, NAN}, {15, 90, NAN}};
    const tstar_profile profile = {points, ARRAY_LENGTH(points)};
    trajectory path = {};
    cr_assert_eq(trajectory_from_track(&track, &profile, &path), TSTAR_OK);

    cr_expect_eq(path.count, 4);
    cr_expect_eq(trajectory_get_duration(&path), 20);
    for (int time = 0; time <= 20; time++) {
        const tstar_pose expected =
            tstar_segment_pose_at(&segments[time > 8], WIND, time > 8 ? time - 8 : time);
        const trajectory_point actual = trajectory_get_point(&path, time);
        cr_expect_lt(compute_distance(actual.position, pose_get_position(expected)), 1e-9);
        cr_expect_float_eq(actual.altitude, tstar_profile_at(&profile, time), 1e-9);
    }
    trajectory_free(&path);
}

Test(trajectory, each_segment_drifts_in_its_own_wind) {
    const trajectory_segment first_segment =
        segment_from_controls(&(tstar_segment){{0, 0, 0}, 20, 0, 10}, (tstar_vec2){5, 0}, 0);
    const trajectory_segment second_segment =
        segment_from_controls(&(tstar_segment){{250, 0, 0}, 20, 0, 10}, (tstar_vec2){-5, 0}, 0);
    trajectory path = {}, subpath = {};
    cr_assert_eq(trajectory_append(&path, &first_segment), TSTAR_OK);
    cr_assert_eq(trajectory_append(&path, &second_segment), TSTAR_OK);
    cr_expect_float_eq(trajectory_get_pose(&path, 20).x, 400, 1e-9);

    cr_assert_eq(trajectory_append_range(&subpath, &path, 8, 12), TSTAR_OK);
    cr_expect_float_eq(trajectory_get_duration(&subpath), 4, 1e-9);
    cr_expect_float_eq(trajectory_get_pose(&subpath, 0).x, 200, 1e-9);
    cr_expect_float_eq(trajectory_get_pose(&subpath, 4).x, 280, 1e-9);
    trajectory_free(&path);
    trajectory_free(&subpath);
}

Test(trajectory, max_deviation_bounds_the_distance_from_the_line_segment) {
    random_generator generator = {2};
    for (int i = 0; i < 1000; i++) {
        const tstar_segment controls = {{0, 0, random_draw_uniform(&generator, -3, 3)},
                                        20,
                                        random_draw_uniform(&generator, -1, 1),
                                        random_draw_uniform(&generator, 0.1, 30)};
        const trajectory_segment turn = segment_from_controls(&controls, WIND, 0);
        const trajectory_segment line = segment_from_samples(turn.start, turn.end, WIND);
        const double elapsed = random_draw_uniform(&generator, 0, turn.duration);
        cr_assert_leq(compute_distance(segment_get_point(&turn, elapsed).position,
                                       segment_get_point(&line, elapsed).position),
                      segment_get_max_deviation(&turn, turn.duration) + 1e-9);
    }
}

Test(trajectory, plan_and_profile_are_unchanged_by_a_round_trip) {
    tstar_segment segments[3] = {{{10, 20, 1}, 20, 0.3, 8},
                                 {.airspeed = 25, .duration = 12},
                                 {.airspeed = 25, .duration = 4}};
    for (size_t i = 1; i < 3; i++) {
        segments[i].start = tstar_segment_pose_at(&segments[i - 1], WIND, segments[i - 1].duration);
    }
    size_t via_segments[] = {2, 2}; /* the second leg is empty */
    const tstar_plan original_plan = {segments, 3, via_segments,
                                      .end = tstar_segment_pose_at(&segments[2], WIND, 4)};
    tstar_profile_point points[] = {{0, 100, NAN}, {5, 110, NAN}, {20, 90, NAN}, {24, 90, NAN}};
    trajectory path = {};
    cr_assert_eq(trajectory_from_plan(&original_plan, 2, WIND, &(tstar_profile){points, 4}, &path),
                 TSTAR_OK);
    tstar_plan plan = {};
    tstar_profile profile;
    cr_assert_eq(trajectory_to_plan(&path, &plan), TSTAR_OK);
    cr_assert_eq(trajectory_to_profile(&path, nullptr, &profile), TSTAR_OK);

    cr_assert(plan.segment_count == 3 && profile.count == 4);
    cr_expect_arr_eq(plan.segments, segments, sizeof segments);
    cr_expect_arr_eq(plan.via_segments, via_segments, sizeof via_segments);
    for (size_t i = 0; i < profile.count; i++) {
        cr_expect(profile.points[i].time == points[i].time &&
                  profile.points[i].amsl == points[i].amsl);
    }
    tstar_plan_free(&plan);
    tstar_profile_free(&profile);
    trajectory_free(&path);
}

Test(trajectory, nearest_point_is_no_farther_than_any_sample) {
    random_generator generator = {3};
    for (int i = 0; i < 200; i++) {
        const tstar_segment controls = {
            {}, 20, i % 4 ? random_draw_uniform(&generator, -0.4, 0.4) : 0, 12};
        const trajectory_segment segment = segment_from_controls(&controls, WIND, 0);
        const trajectory path = trajectory_get_view(&segment, 1);
        const tstar_vec2 position = {random_draw_uniform(&generator, -200, 200),
                                     random_draw_uniform(&generator, -200, 200)};
        const int min_time = i % 10;
        const nearest_point nearest = trajectory_find_nearest(&path, position, min_time);
        cr_assert_geq(nearest.point.time, min_time);
        cr_assert_float_eq(
            compute_distance(trajectory_get_point(&path, nearest.point.time).position, position),
            nearest.distance, 1e-9);
        for (int time = min_time; time <= 12; time++) {
            cr_assert_leq(nearest.distance,
                          compute_distance(trajectory_get_point(&path, time).position, position) +
                              0.5);
        }
    }
}
