#include <criterion/criterion.h>

#include "service/base/random.h"
#include "service/wind/atmosphere.h"
#include "service/wind/triangle.h"

constexpr int TRIAL_COUNT = 20'000;

static tstar_vec2 sample_vector(random_generator *random, double min_length, double max_length) {
    const tstar_vec2 direction = vec2_from_angle(random_draw_uniform(random, -M_PI, M_PI));
    return vec2_scale(direction, random_draw_uniform(random, min_length, max_length));
}

Test(wind, heading_and_ground_speed_close_the_triangle) {
    random_generator random = {1};
    for (int trial = 0; trial < TRIAL_COUNT; trial++) {
        const double airspeed = random_draw_uniform(&random, 0.1, 100);
        const tstar_vec2 wind = sample_vector(&random, 0, 0.999 * airspeed);
        const tstar_vec2 course = sample_vector(&random, 1, 1);
        const double ground_speed = wind_compute_ground_speed(wind, course, airspeed);
        const tstar_vec2 heading = wind_compute_heading(wind, course, airspeed);
        const tstar_vec2 velocity = vec2_add_scaled(wind, heading, airspeed);
        cr_assert_gt(ground_speed, 0);
        cr_assert_float_eq(vec2_get_length(heading), 1, 1e-14);
        cr_assert_lt(vec2_get_length(vec2_add_scaled(velocity, course, -ground_speed)),
                     1e-12 * airspeed);
    }
}

Test(wind, travel_time_matches_ground_speed_and_is_subadditive) {
    random_generator random = {2};
    for (int trial = 0; trial < TRIAL_COUNT; trial++) {
        const double airspeed = random_draw_uniform(&random, 0.1, 100);
        const tstar_vec2 wind = sample_vector(&random, 0, 0.999 * airspeed);
        const tstar_vec2 first_offset = sample_vector(&random, 1e-3, 1e5);
        const tstar_vec2 second_offset = sample_vector(&random, 1e-3, 1e5);
        const double duration = wind_compute_travel_time(wind, first_offset, airspeed);
        const double speed =
            wind_compute_ground_speed(wind, vec2_normalize(first_offset), airspeed);
        cr_assert_float_eq(duration * speed / vec2_get_length(first_offset), 1, 1e-11);
        cr_assert_leq(
            wind_compute_travel_time(wind, vec2_add(first_offset, second_offset), airspeed),
            (duration + wind_compute_travel_time(wind, second_offset, airspeed)) * (1 + 1e-12));
        cr_assert_eq(wind_compute_travel_time(wind, (tstar_vec2){0, 0}, airspeed), 0);
    }
}

Test(wind, travel_time_is_accurate_in_a_tailwind_near_the_airspeed) {
    const double wind_speed = 1 - 1e-12;
    cr_expect_float_eq(wind_compute_travel_time((tstar_vec2){wind_speed, 0}, (tstar_vec2){3, 0}, 1),
                       3 / (1 + wind_speed), 1e-14);
}

Test(wind, ground_speed_is_negative_if_the_wind_prevents_progress) {
    random_generator random = {3};
    for (int trial = 0; trial < TRIAL_COUNT; trial++) {
        const double airspeed = random_draw_uniform(&random, 0.1, 100);
        const double wind_speed = random_draw_uniform(&random, 1.001, 3) * airspeed;
        const tstar_vec2 course = sample_vector(&random, 1, 1),
                         left_normal = vec2_rotate_left(course);
        const tstar_vec2 crosswind = vec2_scale(left_normal, wind_speed);
        cr_assert_lt(wind_compute_ground_speed(crosswind, course, airspeed), 0);
        cr_assert_lt(wind_compute_ground_speed(vec2_scale(course, -wind_speed), course, airspeed),
                     0);
        cr_assert_lt(vec2_get_length(
                         vec2_add(wind_compute_heading(crosswind, course, airspeed), left_normal)),
                     1e-14);
    }
}

/* The densities are those of the standard atmosphere's table, in kg/m³. */
Test(wind, airspeed_ratio_matches_the_standard_atmosphere) {
    cr_expect_eq(compute_true_airspeed_ratio(0), 1);
    cr_expect_float_eq(compute_true_airspeed_ratio(1000), sqrt(1.225 / 1.1116), 1e-4);
    cr_expect_float_eq(compute_true_airspeed_ratio(5000), sqrt(1.225 / 0.7361), 1e-4);
    cr_expect_float_eq(compute_true_airspeed_ratio(11000), sqrt(1.225 / 0.3639), 2e-4);
    cr_expect_eq(compute_true_airspeed_ratio(1e9), compute_true_airspeed_ratio(15000));
}
