/* The public functions of tstar/motion.h. */
#include <criterion/criterion.h>
#include <string.h>

#include "service/base/array.h"
#include "service/base/plane.h"
#include "service/base/random.h"
#include "tests/support/integrate.h"

static const tstar_vehicle AIRCRAFT = {15, 25, TSTAR_LIMIT_LATERAL_ACCEL, 5.66};
static const tstar_vec2 WIND = {4, -3};

Test(motion, rejects_invalid_vehicles_and_winds) {
    const tstar_turn_limit accel = TSTAR_LIMIT_LATERAL_ACCEL;
    const struct {
        tstar_vehicle vehicle;
        tstar_vec2 wind;
        tstar_status status;
        tstar_subject subject;
        const char *expected_text;
    } cases[] = {
        {{0, 25, accel, 5}, {0, 0}, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE, "v_min is 0"},
        {{15, NAN, accel, 5},
         {0, 0},
         TSTAR_INVALID_ARGUMENT,
         TSTAR_SUBJECT_VEHICLE,
         "v_max is nan"},
        {{15, 25, accel, -5}, {0, 0}, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE, "turn limit"},
        /* NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): an intentionally invalid
           value */
        {{15, 25, 7, 5}, {0, 0}, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE, "turn rate"},
        {{25, 15, accel, 5},
         {0, 0},
         TSTAR_INVALID_ARGUMENT,
         TSTAR_SUBJECT_VEHICLE,
         "at most v_max"},
        {{1, 1e300, accel, 5}, {0, 0}, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_VEHICLE, "units"},
        {{1e-9, 25, accel, 5}, {0, 0}, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_VEHICLE, "1e-06 times"},
        {{15, 25, accel, 5}, {NAN, 0}, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_WIND, "finite"},
        {{15, 25, accel, 5}, {9, 12}, TSTAR_WIND_TOO_STRONG, TSTAR_SUBJECT_WIND, "below v_min"},
        {{1, 1, accel, 5}, {1 - 1e-9, 0}, TSTAR_WIND_TOO_STRONG, TSTAR_SUBJECT_WIND, "upwind"},
        {{15, 15, accel, 5},
         {9, 12},
         TSTAR_WIND_TOO_STRONG,
         TSTAR_SUBJECT_WIND,
         "below v_max (15)"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        tstar_error error;
        cr_assert_eq(tstar_vehicle_check(&cases[i].vehicle, cases[i].wind, &error), cases[i].status,
                     "case %zu", i);
        cr_expect_eq(error.subject, cases[i].subject, "case %zu", i);
        cr_expect(strstr(error.detail, cases[i].expected_text), "%s", error.detail);
    }
    cr_expect_eq(tstar_vehicle_check(&AIRCRAFT, (tstar_vec2){nextafter(15, 0), 0}, nullptr),
                 TSTAR_OK);
}

Test(motion, only_an_acceleration_limit_depends_on_speed) {
    cr_expect_float_eq(tstar_vehicle_turn_rate(&AIRCRAFT, 20), 0.283, 1e-15);
    cr_expect_eq(tstar_vehicle_turn_rate(&(tstar_vehicle){1, 2, TSTAR_LIMIT_TURN_RATE, 3}, 2), 3);
}

/* Simpson's rule on the ground speed. */
static double integrate_track_length(const tstar_segment *segment, tstar_vec2 wind) {
    constexpr int STEP_COUNT = 4000;
    double sum = 0;
    for (int step = 0; step <= STEP_COUNT; step++) {
        const double heading =
            segment->start.heading + segment->turn_rate * segment->duration * step / STEP_COUNT;
        const double weight = step == 0 || step == STEP_COUNT ? 1 : 2 + 2 * (step % 2);
        sum += weight * hypot(segment->airspeed * cos(heading) + wind.x,
                              segment->airspeed * sin(heading) + wind.y);
    }
    return sum * segment->duration / (3 * STEP_COUNT);
}

Test(motion, segments_agree_with_numerical_integration) {
    random_generator random = {1};
    const double turn_scales[] = {0, 1e-12, 1e-4, 0.2, 1, 1};
    for (int i = 0; i < 600; i++) {
        tstar_segment segment = {.start = {3, -2, random_draw_uniform(&random, -7, 7)},
                                 .airspeed = 2};
        segment.turn_rate = random_draw_uniform(&random, -2, 2) * turn_scales[i % 6];
        segment.duration = random_draw_uniform(&random, 0, 5);
        const double wind_speed = i % 7 ? random_draw_uniform(&random, 0, 1.96) : 0;
        const tstar_vec2 wind = vec2_scale(vec2_from_angle(i), wind_speed);

        const tstar_pose end = tstar_segment_pose_at(&segment, wind, segment.duration);
        const tstar_pose integrated_end =
            integrate_segments(&segment, 1, segment.start, wind, nullptr);
        cr_assert(vec2_get_length(pose_get_offset(end, integrated_end)) +
                          fabs(end.heading - integrated_end.heading) <
                      1e-12,
                  "case %d", i);
        cr_assert_float_eq(tstar_segment_length(&segment, wind) /
                               integrate_track_length(&segment, wind),
                           1, 1e-9, "case %d", i);
    }
}

Test(motion, cycloid_length_matches_the_closed_form) {
    const tstar_segment full_turn = {.airspeed = 1, .turn_rate = -1, .duration = FULL_TURN_RAD};
    cr_expect_float_eq(tstar_segment_length(&full_turn, (tstar_vec2){0, nextafter(1, 0)}), 8, 1e-7);
}

Test(motion, transition_segments_are_continuous) {
    const tstar_pose from = {500, 200, 1};
    const tstar_pose to = {420, 260, -2};
    tstar_transition transition;
    cr_assert_eq(tstar_transition_solve(&AIRCRAFT, WIND, from, to, &transition, nullptr), TSTAR_OK);
    tstar_pose pose = from;
    double duration = 0;
    for (size_t i = 0; i < transition.segment_count; i++) {
        const tstar_segment *segment = &transition.segments[i];
        cr_expect(vec2_get_length(pose_get_offset(pose, segment->start)) < 1e-9);
        cr_expect(fabs(segment->turn_rate) <=
                  tstar_vehicle_turn_rate(&AIRCRAFT, segment->airspeed));
        pose = integrate_segments(segment, 1, pose, WIND, nullptr);
        duration += segment->duration;
    }
    cr_expect(vec2_get_length(pose_get_offset(pose, to)) < 1e-9);
    cr_expect_float_eq(wrap_angle(pose.heading), to.heading, 1e-13);
    cr_expect_float_eq(transition.duration, duration, 1e-13);
}

Test(motion, rejects_invalid_poses) {
    const tstar_pose origin = {0, 0, 0};
    const struct {
        tstar_pose from, to;
        tstar_status status;
        tstar_subject subject;
    } cases[] = {
        {{NAN, 0, 0}, origin, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_START},
        {origin, {0, 0, INFINITY}, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_GOAL},
        {{-1e308, 0, 0}, {1e308, 0, 0}, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_GOAL},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        tstar_transition transition;
        tstar_error error;
        cr_assert_eq(tstar_transition_solve(&AIRCRAFT, WIND, cases[i].from, cases[i].to,
                                            &transition, &error),
                     cases[i].status);
        cr_expect_eq(error.subject, cases[i].subject);
    }
}
