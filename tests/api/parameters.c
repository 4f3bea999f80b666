/* An autopilot's parameters as a substitute for the vehicle. */
#include <math.h>

#include "tests/api/mission_checks.h"
#include "tests/support/timeout.h"

TestSuite(parameters, .init = api_start, .fini = api_stop, .timeout = TEST_TIMEOUT);

static const client_reply *post_with_parameters(const char *path, const char *parameters,
                                                const char *fields) {
    return api_post(
        path,
        "{'parameters': %s, 'start': {'lat': 1, 'lon': 2}, 'goal': {'lat': 1.01, 'lon': 2}%s}",
        parameters, fields);
}

Test(parameters, every_file_format_gives_the_same_vehicle) {
    static const char *const FILES[] = {
        "{'AIRSPEED_MIN': 12, 'AIRSPEED_MAX': 24.5, 'ROLL_LIMIT_DEG': 50, 'SERVO1_MIN': 1000}",
        "'AIRSPEED_MIN,12\\nAIRSPEED_MAX,24.5\\nROLL_LIMIT_DEG,50\\n'",
        "'\\ufeff#NOTE: saved\\r\\n\\r\\nARSPD_FBW_MIN    12.000000\\r\\nARSPD_FBW_MAX 24.5 # "
        "fast\\r\\nLIM_ROLL_CD\\t5000'",
        "'airspeed_min;12\\rairspeed_max;24,5\\rroll_limit_deg = 50 @READONLY\\rLOG_BITMASK "
        "0xFFFF'",
        "'AIRSPEED_MIN,12\\nAIRSPEED_MAX,24,5\\nROLL_LIMIT_DEG,50\\nLIM_ROLL_CD,5000'",
        ("'# Vehicle-Id Component-Id Name Value Type\\n1\\t1\\tFW_AIRSPD_MIN\\t12.0\\t9\\n1 1 "
         "FW_AIRSPD_MAX 24.5 9\\n"
         "1,1,FW_R_LIM,50,9\\n1\\t154\\tFW_R_LIM\\t20\\t9'"),
    };
    for (size_t i = 0; i < ARRAY_LENGTH(FILES); i++) {
        ASSERT_STATUS(post_with_parameters("/v1/plan", FILES[i], ""), 200);
        const double bank_deg = api_get_number("/vehicle/max_bank_deg");
        cr_expect(bank_deg == 41 && api_get_number("/vehicle/v_max") == 24.5, "file %zu", i);
        cr_expect_float_eq(api_get_number("/vehicle/v_min"), 12 / sqrt(cos(bank_deg * M_PI / 180)),
                           0.01);
        cr_expect_float_eq(api_get_number("/duration"), 1105.7 / 24.5, 0.01);
    }
}

Test(parameters, vehicle_takes_precedence_and_defaults_are_reported) {
    ASSERT_STATUS(
        post_with_parameters("/v1/plan",
                             "{'TRIM_ARSPD_CM': 1700, 'ARSPD_FBW_MAX': 25, 'TECS_CLMB_MAX': 3.5}",
                             ", 'vehicle': {'v_max': 20}"),
        200);
    cr_expect(api_get_number("/vehicle/v_max") == 20 &&
              api_get_number("/vehicle/max_climb_rate") == 3.5);
    cr_expect(reply_has_warning("AIRSPEED_MIN=9, ROLL_LIMIT_DEG=45, NAVL1_PERIOD=17"));
    cr_expect_not(reply_has_warning("AIRSPEED_CRUISE"));
    ASSERT_STATUS(post_with_parameters("/v1/plan", "{'ARSPD_USE': 0}", ""), 200);
    cr_expect(reply_has_warning("airspeed sensor"));
}

Test(parameters, select_autopilot_and_limit_speed_commands) {
    ASSERT_STATUS(post_with_parameters("/v1/plan?format=mission", "{'AIRSPEED_MAX': 21}",
                                       ", " AIRCRAFT ", 'export': {'altitude': 50}"),
                  200);
    cr_expect_eq(api_get_number("/mission/mission/firmwareType"), 3);
    cr_expect_eq(mission_load_plan(api_get_value("/mission")).items[1].p2, 21);
    cr_expect(reply_has_warning("only from 14.48 to 21 m/s"));
    api_expect_problem(post_with_parameters("/v1/plan?format=wpl", "{'AIRSPEED_MAX': 21}",
                                            ", 'export': {'altitude': 50, 'autopilot': 'px4'}"),
                       422, "invalid_request", "/export/autopilot", "ArduPlane's");
}

Test(parameters, errors_name_the_parameter) {
    static const struct {
        const char *parameters, *pointer, *detail;
    } CASES[] = {
        {"[1]", "/parameters", "the text of a parameter file"},
        {"''", "/parameters", "None of the parameters"},
        {"'WPNAV_SPEED,500'", "/parameters", "None of the parameters"},
        {"'QGC WPL 110'", "/parameters", "QGC WPL file"},
        {"'12 34'", "/parameters", "Line 1"},
        {"'WP_RADIUS,50\\nNAVL1_PERIOD'", "/parameters", "Line 2 is not a parameter"},
        {"'WP_RADIUS,50\\nNAVL1_PERIOD,fast'", "/parameters", "Line 2"},
        {"'NAVL1_PERIOD,nan'", "/parameters", "expected a value in [1, 120]"},
        {"'ROLL_LIMIT_DEG,4500'", "/parameters", "is 4500; expected a value in [5, 90]"},
        {"'ROLL_LIMIT_DEG,45\\nLIM_ROLL_CD,6500'", "/parameters",
         "Line 2: LIM_ROLL_CD is 6500, but"},
        {"'AIRSPEED_MIN,25\\nAIRSPEED_MAX,20'", "/parameters",
         "AIRSPEED_MIN is 25; expected at most AIRSPEED_MAX (20)"},
        {"{'WP_RADIUS': 50, 'FW_R_LIM': 40}", "/parameters/FW_R_LIM", "one autopilot's"},
        {"{'WP_RADIUS': '50'}", "/parameters/WP_RADIUS", "number"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(CASES); i++) {
        api_expect_problem(post_with_parameters("/v1/plan", CASES[i].parameters, ""), 422,
                           "invalid_request", CASES[i].pointer, CASES[i].detail);
    }
}
