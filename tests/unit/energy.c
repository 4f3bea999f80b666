/* The energy model, compared with closed-form calculations. */
#include <criterion/criterion.h>

#include "tests/support/timeout.h"
#include "tstar/fleet.h"

static tstar_powertrain *powertrain;
static tstar_warnings warnings;

static const tstar_vehicle VEHICLE = {12, 24, TSTAR_LIMIT_LATERAL_ACCEL, 9};

static void create_powertrain(void) {
    cr_assert_eq(tstar_powertrain_create(&powertrain), TSTAR_OK);
    const tstar_power_point curve[] = {{12, 150}, {16, 160}, {20, 220}, {24, 360}};
    memcpy(powertrain->curve, curve, sizeof curve);
    powertrain->curve_count = 4;
}

static void destroy_powertrain(void) {
    tstar_powertrain_destroy(powertrain);
    tstar_warnings_free(&warnings);
}

TestSuite(energy, .init = create_powertrain, .fini = destroy_powertrain, .timeout = TEST_TIMEOUT);

/* 180 s straight at 22 m/s draws 290 W, which is 14.5 Wh.
 * 36 s at 20 m/s with a load factor of 1.5625 draws the 160 W of 16 m/s, multiplied by 1.5625^1.5.
 * That is 312.5 W and 3.125 Wh, of which level flight at 220 W would take 2.2. 90 m of climb at 4
 * kg and an efficiency of 0.5 is 7060.788 J, or 1.96133 Wh. A descent adds nothing. */
Test(energy, matches_a_closed_form_calculation) {
    const double turn_rate = 9.80665 * sqrt(1.5625 * 1.5625 - 1) / 20;
    tstar_segment segments[] = {{.airspeed = 22, .duration = 180},
                                {.airspeed = 20, -turn_rate, 36}};
    tstar_profile_point profile_points[] = {
        {0, 100, NAN}, {60, 160, NAN}, {120, 110, NAN}, {216, 140, NAN}};
    const tstar_result flight = {.plan = {.segments = segments, .segment_count = 2},
                                 .profile = {profile_points, 4}};
    powertrain->mass_kg = 4;
    powertrain->battery_wh = 30;
    powertrain->reserve_wh = 10;
    tstar_energy energy = tstar_flight_energy(powertrain, &flight, &warnings);
    cr_assert_float_eq(energy.used_wh, 14.5 + 3.125 + 1.96133, 1e-9);
    cr_assert_float_eq(energy.turns_wh, 0.925, 1e-9);
    cr_assert_float_eq(energy.climbs_wh, 1.96133, 1e-9);
    cr_assert_float_eq(energy.remaining_wh, 10.41367, 1e-9);
    cr_assert(isnan(energy.reserve_time) && warnings.count == 0);

    /* 10 Wh is 36,000 J: 4,707.192 for the first climb, and the rest at 290 W. */
    powertrain->reserve_wh = 20;
    energy = tstar_flight_energy(powertrain, &flight, &warnings);
    cr_assert_float_eq(energy.reserve_time, (36000 - 4707.192) / 290, 1e-9);
    cr_assert(warnings.count == 1 && strstr(warnings.items[0], "10.4, below reserve_wh = 20"));

    /* Level flight takes at least 10 J/m, so a glide ratio of 15 makes a climb 150 J/m. */
    powertrain->mass_kg = NAN;
    powertrain->battery_wh = 21;
    energy = tstar_flight_energy(powertrain, &flight, &warnings);
    cr_assert_float_eq(energy.climbs_wh, 3.75, 1e-9);
    cr_assert(warnings.count == 3 && strstr(warnings.items[1], "mass_kg") &&
              strstr(warnings.items[2], "is depleted"));
}

/* J/m at 12, 16, 20 and 24 m/s: 12.5, 10, 11 and 15 in calm air; 75, 26.7, 22 and 25.7
 * against 10 m/s; and 6.8, 6.2, 7.3 and 10.6 with it. */
Test(energy, range_speed_is_higher_in_a_headwind) {
    const tstar_pose eastward_route[] = {{0, 0, NAN}, {1000, 0, NAN}};
    cr_assert_eq(tstar_powertrain_range_speed(powertrain, &VEHICLE, (tstar_vec2){0, 0}, nullptr, 0),
                 16);
    cr_assert_eq(
        tstar_powertrain_range_speed(powertrain, &VEHICLE, (tstar_vec2){-10, 0}, eastward_route, 2),
        20);
    cr_assert_eq(
        tstar_powertrain_range_speed(powertrain, &VEHICLE, (tstar_vec2){10, 0}, eastward_route, 2),
        16);
    const tstar_vehicle fast_vehicle = {17, 24, TSTAR_LIMIT_LATERAL_ACCEL, 9};
    cr_assert_eq(tstar_powertrain_range_speed(powertrain, &fast_vehicle, (tstar_vec2){0, 0},
                                              eastward_route, 2),
                 17);
}

static void expect_rejection(const char *substring) {
    tstar_error error;
    cr_assert_eq(tstar_powertrain_check(powertrain, &VEHICLE, &error), TSTAR_INVALID_ARGUMENT);
    cr_assert(strstr(error.detail, substring), "%s", error.detail);
}

Test(energy, rejects_an_invalid_powertrain) {
    cr_assert_eq(tstar_powertrain_check(powertrain, &VEHICLE, nullptr), TSTAR_OK);
    powertrain->curve_count = 3;
    expect_rejection("from 12 to 20 m/s");
    powertrain->curve[1].airspeed = 12;
    expect_rejection("power[1].airspeed is 12");
    powertrain->reserve_wh = 5;
    expect_rejection("reserve_wh is 5");
    powertrain->efficiency = 60;
    expect_rejection("efficiency");
}
