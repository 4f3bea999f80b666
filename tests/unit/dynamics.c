/* The flight dynamics, against flights recorded from ArduPlane 4.5.6's simulator and against the
 * autopilots' rules. */
#include "service/autopilot/dynamics.h"

#include <criterion/criterion.h>
#include <jansson.h>
#include <stdio.h>

#include "service/base/mavlink.h"
#include "tests/support/timeout.h"

TestSuite(dynamics, .timeout = TEST_TIMEOUT);

static const tstar_vec2 EAST = {1, 0};

static model_ensemble create_ensemble(tstar_autopilot autopilot, const tstar_parameters *parameters,
                                      tstar_vec2 wind) {
    const tstar_vehicle vehicle = {14, 22, TSTAR_LIMIT_LATERAL_ACCEL, STANDARD_GRAVITY_M_S2};
    model_ensemble ensemble;
    ensemble_init(&ensemble, &(tstar_plan_options){.vehicle = vehicle, .wind = wind},
                  &(tstar_mission_options){.autopilot = autopilot, .parameters = parameters});
    return ensemble;
}

static flight_model create_calm_model(tstar_autopilot autopilot) {
    return create_ensemble(autopilot, nullptr, (tstar_vec2){0, 0}).items[0];
}

static double compute_distance(tstar_vec2 a, tstar_vec2 b) {
    return vec2_get_length(vec2_sub(a, b));
}

static double get_number(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static tstar_vec2 position_from_coordinate(double lat, double lon) {
    return (tstar_vec2){(lon - 8.5) * 111521.8 * cos(lat * M_PI / 180), (lat - 47.4) * 111178.6};
}

static flight_model create_recorded_model(json_t *recording) {
    tstar_parameters *parameters = nullptr;
    cr_assert_eq(tstar_parameters_create(&parameters), TSTAR_OK);
    json_t *input = json_object_get(recording, "parameters");
    for (void *cursor = json_object_iter(input); cursor;
         cursor = json_object_iter_next(input, cursor)) {
        const char *name = json_object_iter_key(cursor);
        cr_assert_eq(tstar_parameters_set(parameters, name, get_number(input, name), nullptr),
                     TSTAR_OK);
    }
    cr_assert_eq(tstar_parameters_set(parameters, "YAW2SRV_DAMP",
                                      get_number(recording, "turn_gain") == 1, nullptr),
                 TSTAR_OK);
    const double wind_bearing =
        get_number(json_object_get(recording, "wind"), "from_deg") * M_PI / 180;
    const double speed = get_number(json_object_get(recording, "wind"), "speed");
    const model_ensemble ensemble =
        create_ensemble(TSTAR_AUTOPILOT_ARDUPILOT, parameters,
                        (tstar_vec2){-speed * sin(wind_bearing), -speed * cos(wind_bearing)});
    tstar_parameters_destroy(parameters);
    return ensemble.items[0];
}

typedef struct recorded_item {
    tstar_vec2 position;
    double airspeed;
    long number;
} recorded_item;

static size_t read_waypoints(const char *text, recorded_item *items) {
    size_t count = 0;
    double airspeed = 0;
    for (const char *line = strchr(strchr(text, '\n') + 1, '\n'); line[1];
         line = strchr(line + 1, '\n')) {
        double row[10];
        char *cursor = (char *)line;
        for (size_t i = 0; i < ARRAY_LENGTH(row); i++) {
            row[i] = strtod(cursor, &cursor);
        }
        airspeed = row[3] == MAV_CHANGE_SPEED ? row[5] : airspeed;
        if (row[3] == MAV_WAYPOINT) {
            items[count++] =
                (recorded_item){position_from_coordinate(row[8], row[9]), airspeed, lround(row[0])};
        }
    }
    return count;
}

static void expect_match_with_recording(json_t *recording) {
    const flight_model model = create_recorded_model(recording);
    recorded_item items[100];
    const size_t count =
        read_waypoints(json_string_value(json_object_get(recording, "mission")), items);
    cr_assert_geq(count, 2);
    aircraft_state aircraft = aircraft_from_course(
        &model, items[0].position, 100,
        vec2_normalize(vec2_sub(items[1].position, items[0].position)), items[1].airspeed);
    trajectory path = {};
    tstar_vec2 start = {0, 0}, goal = {0, 0};
    for (size_t i = 1; i < count; i++) {
        const waypoint_target target = {items[i].position, 100, i + 1 < count,
                                        .next = items[i + (i + 1 < count)].position};
        aircraft_command_airspeed(&model, &aircraft, items[i].airspeed);
        cr_assert_eq(simulate_waypoint(&model, &target, &aircraft, &path), TSTAR_OK);
        start = items[i].number == lround(get_number(recording, "start_item")) ? items[i].position
                                                                               : start;
        goal = items[i].number == lround(get_number(recording, "goal_item")) ? items[i].position
                                                                             : goal;
    }
    const json_t *rows = json_object_get(recording, "track");
    double squared_error_sum = 0;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const tstar_vec2 recorded_position = position_from_coordinate(
            json_number_value(json_array_get(row, 1)), json_number_value(json_array_get(row, 2)));
        squared_error_sum += pow(trajectory_find_nearest(&path, recorded_position, 0).distance, 2);
    }
    const double rms_error = sqrt(squared_error_sum / (double)json_array_size(rows));
    const double duration = trajectory_find_nearest(&path, goal, 0).point.time -
                            trajectory_find_nearest(&path, start, 0).point.time;
    cr_expect_lt(rms_error, 4, "%g m", rms_error);
    cr_expect_float_eq(duration / get_number(recording, "duration"), 1, 0.02, "%g s", duration);
    trajectory_free(&path);
}

/* In each recording the autopilot accepted all waypoints of a tight turn at once, and the aircraft
 * entered a zone. */
Test(dynamics, matches_recorded_flights) {
    FILE *file = fopen("tests/support/recorded_flights.jsonl", "r");
    cr_assert_not_null(file);
    int count = 0;
    for (json_t *recording; (recording = json_loadf(file, JSON_DISABLE_EOF_CHECK, nullptr));
         count++) {
        expect_match_with_recording(recording);
        json_decref(recording);
    }
    fclose(file);
    cr_expect_eq(count, 4);
}

/* The distance at which the autopilot accepts a waypoint 2 km ahead, at 20 m/s. */
static double get_acceptance_distance(tstar_autopilot autopilot, waypoint_target target,
                                      double turn_deg) {
    const flight_model model = create_calm_model(autopilot);
    aircraft_state aircraft = aircraft_from_course(&model, (tstar_vec2){-2000, 0}, 0, EAST, 20);
    target.has_next = true;
    target.next = (tstar_vec2){cos(turn_deg * M_PI / 180), sin(turn_deg * M_PI / 180)};
    cr_assert_eq(simulate_waypoint(&model, &target, &aircraft, nullptr), TSTAR_OK);
    cr_expect_float_eq(aircraft.time, (2000 + aircraft.position.x) / 20, 1e-6);
    return -aircraft.position.x;
}

Test(dynamics, each_autopilot_has_its_acceptance_rule) {
    const waypoint_target default_target = {0}, large_radius = {.acceptance_radius = 150.9},
                          pass_by_target = {.pass_by_distance = 40};
    const double lookahead_distance = 0.75 * 17 * 20 / M_PI;
    cr_expect_float_eq(get_acceptance_distance(TSTAR_AUTOPILOT_ARDUPILOT, default_target, 120),
                       lookahead_distance, 1.1);
    cr_expect_float_eq(get_acceptance_distance(TSTAR_AUTOPILOT_ARDUPILOT, default_target, -30),
                       lookahead_distance / 3, 1.1);
    cr_expect_float_eq(get_acceptance_distance(TSTAR_AUTOPILOT_ARDUPILOT, large_radius, 30), 150,
                       1.1);
    cr_expect_float_eq(get_acceptance_distance(TSTAR_AUTOPILOT_ARDUPILOT, pass_by_target, 90), -40,
                       1.1);
    cr_expect_float_eq(get_acceptance_distance(TSTAR_AUTOPILOT_PX4, default_target, 5), 2.24 * 20,
                       1.1);
    cr_expect_float_eq(get_acceptance_distance(TSTAR_AUTOPILOT_PX4, large_radius, 120), 2.24 * 20,
                       1.1);
}

Test(dynamics, out_of_range_speed_command_is_ignored_or_clamped) {
    for (int is_px4 = 0; is_px4 < 2; is_px4++) {
        const flight_model model =
            create_calm_model(is_px4 ? TSTAR_AUTOPILOT_PX4 : TSTAR_AUTOPILOT_ARDUPILOT);
        aircraft_state aircraft = aircraft_from_course(&model, (tstar_vec2){0, 0}, 0, EAST, 18);
        aircraft_command_airspeed(&model, &aircraft, 30);
        cr_expect_eq(aircraft.airspeed_setpoint, is_px4 ? 22 : 18);
    }
}

Test(dynamics, long_crosswind_leg_has_few_segments_and_correct_duration) {
    for (int is_px4 = 0; is_px4 < 2; is_px4++) {
        const flight_model model =
            create_ensemble(is_px4 ? TSTAR_AUTOPILOT_PX4 : TSTAR_AUTOPILOT_ARDUPILOT, nullptr,
                            (tstar_vec2){0, 12})
                .items[0];
        aircraft_state aircraft =
            aircraft_from_course(&model, (tstar_vec2){0, 0}, 0, (tstar_vec2){0, 1}, 20);
        trajectory path = {};
        const waypoint_target target = {{160000, 0}, .is_terminal = true};
        cr_assert_eq(simulate_waypoint(&model, &target, &aircraft, &path), TSTAR_OK);
        cr_expect_float_eq(aircraft.time, 160000.0 / 16, 15);
        cr_expect(path.count < 80 && compute_distance(aircraft.position, target.position) < 2);
        trajectory_free(&path);
    }
}

Test(dynamics, course_reversal_turns_to_either_side) {
    for (int is_px4 = 0; is_px4 < 2; is_px4++) {
        const flight_model model =
            create_calm_model(is_px4 ? TSTAR_AUTOPILOT_PX4 : TSTAR_AUTOPILOT_ARDUPILOT);
        for (int is_mirrored = 0; is_mirrored < 2; is_mirrored++) {
            aircraft_state aircraft = aircraft_from_course(&model, (tstar_vec2){0, 0}, 0, EAST, 20);
            trajectory path = {};
            aircraft.mirrors_turn = is_mirrored;
            cr_assert_eq(simulate_waypoint(&model, &(waypoint_target){.position = {-1000, 100}},
                                           &aircraft, &path),
                         TSTAR_OK);
            const double north_offset = path.items[12].start.position.y;
            cr_expect(aircraft.has_ambiguous_turn &&
                          (is_mirrored ? north_offset < -40 : north_offset > 40),
                      "%g", north_offset);
            cr_expect_lt(compute_distance(aircraft.position, (tstar_vec2){-1000, 100}), 90);
            trajectory_free(&path);
        }
    }
}

Test(dynamics, headwind_above_airspeed_is_an_error) {
    const flight_model model =
        create_ensemble(TSTAR_AUTOPILOT_ARDUPILOT, nullptr, (tstar_vec2){-16, 0}).items[0];
    aircraft_state aircraft = aircraft_from_course(&model, (tstar_vec2){0, 0}, 0, EAST, 15);
    cr_expect_eq(
        simulate_waypoint(&model, &(waypoint_target){.position = {900, 0}}, &aircraft, nullptr),
        TSTAR_WIND_TOO_STRONG);
}

/* The maximum distance from the origin in the last 30 s of a loiter there. */
static double measure_loiter_radius(flight_model model, loiter_target target,
                                    aircraft_state *aircraft) {
    *aircraft = aircraft_from_course(&model, (tstar_vec2){-1000, 0}, target.altitude, EAST, 20);
    trajectory path = {};
    cr_assert_eq(simulate_loiter(&model, &target, aircraft, &path), TSTAR_OK);
    cr_expect_lt(path.count, 400);
    double max_distance = 0;
    for (size_t i = path.count - 1; path.items[i].end.time > aircraft->time - 30; i--) {
        max_distance = fmax(max_distance, vec2_get_length(path.items[i].end.position));
    }
    trajectory_free(&path);
    return max_distance;
}

Test(dynamics, loiter_radius_depends_on_altitude_and_turn_limit) {
    flight_model arduplane = create_calm_model(TSTAR_AUTOPILOT_ARDUPILOT);
    const flight_model px4 = create_calm_model(TSTAR_AUTOPILOT_PX4);
    aircraft_state aircraft;
    cr_expect_gt(
        measure_loiter_radius(arduplane, (loiter_target){.radius = 5, .turn_count = 3}, &aircraft),
        400 / STANDARD_GRAVITY_M_S2 / 0.73);
    arduplane.turn_gain = 1;
    cr_expect_float_eq(
        measure_loiter_radius(arduplane,
                              (loiter_target){.altitude = 2400, .radius = 200, .turn_count = 2},
                              &aircraft),
        253, 3);
    cr_expect_lt(aircraft.roll, 0, "clockwise");
    cr_expect_float_eq(
        measure_loiter_radius(
            px4, (loiter_target){.altitude = 2400, .radius = -200, .turn_count = 2}, &aircraft),
        200, 4);
    cr_expect_gt(aircraft.roll, 0);
    measure_loiter_radius(px4, (loiter_target){.radius = 200, .turn_count = 1000}, &aircraft);
    cr_expect_float_eq(aircraft.time, 40 + 1000 * 2 * M_PI * 200 / 20, 1200);
    measure_loiter_radius(
        arduplane,
        (loiter_target){.radius = 100, .duration = 7200, .has_next = true, .next = {0, 1e5}},
        &aircraft);
    cr_expect(aircraft.time > 7240 && aircraft.time < 7290 &&
                  aircraft.heading_vector.y > cos(M_PI / 9),
              "%g s", aircraft.time);
}

/* The altitude at the midpoint of a 4 km leg that descends from 500 m. */
static double get_midpoint_altitude(tstar_autopilot autopilot, double descent) {
    const flight_model model = create_calm_model(autopilot);
    aircraft_state aircraft = aircraft_from_course(&model, (tstar_vec2){0, 0}, 500, EAST, 20);
    trajectory path = {};
    cr_assert_eq(simulate_waypoint(&model, &(waypoint_target){{4000, 0}, .altitude = 500 - descent},
                                   &aircraft, &path),
                 TSTAR_OK);
    const double altitude = trajectory_find_nearest(&path, (tstar_vec2){2000, 0}, 0).point.altitude;
    trajectory_free(&path);
    return altitude;
}

Test(dynamics, altitude_changes_linearly_except_for_small_arduplane_steps) {
    cr_expect_float_eq(get_midpoint_altitude(TSTAR_AUTOPILOT_ARDUPILOT, 100), 451.5, 1);
    cr_expect_float_eq(get_midpoint_altitude(TSTAR_AUTOPILOT_ARDUPILOT, 14), 486, 0.1);
    cr_expect_float_eq(get_midpoint_altitude(TSTAR_AUTOPILOT_PX4, 14), 493, 0.5);
}

Test(dynamics, px4_loiters_until_waypoint_altitude) {
    const waypoint_target high_target = {{400, 0}, .altitude = 600};
    for (int is_px4 = 0; is_px4 < 2; is_px4++) {
        const flight_model model =
            create_calm_model(is_px4 ? TSTAR_AUTOPILOT_PX4 : TSTAR_AUTOPILOT_ARDUPILOT);
        aircraft_state aircraft = aircraft_from_course(&model, (tstar_vec2){0, 0}, 0, EAST, 20);
        cr_assert_eq(simulate_waypoint(&model, &high_target, &aircraft, nullptr), TSTAR_OK);
        cr_expect(is_px4 ? aircraft.altitude >= 590 && aircraft.time > 590.0 / 3
                         : aircraft.altitude < 100);
    }
}

Test(dynamics, px4_adjusts_its_parameters) {
    static const struct {
        const char *name;
        double value;
    } INPUTS[] = {{"FW_AIRSPD_MIN", 10}, {"WEIGHT_BASE", 4},       {"WEIGHT_GROSS", 5.76},
                  {"NPFG_PERIOD", 2},    {"FW_PN_R_SLEW_MAX", 30}, {"NPFG_DAMPING", 0.5}};
    tstar_parameters *parameters = nullptr;
    cr_assert_eq(tstar_parameters_create(&parameters), TSTAR_OK);
    for (size_t i = 0; i < ARRAY_LENGTH(INPUTS); i++) {
        cr_assert_eq(tstar_parameters_set(parameters, INPUTS[i].name, INPUTS[i].value, nullptr),
                     TSTAR_OK);
    }
    const autopilot_parameters resolved_parameters =
        parameters_resolve(parameters, TSTAR_AUTOPILOT_PX4, nullptr);
    tstar_parameters_destroy(parameters);
    cr_expect_float_eq(resolved_parameters.min_airspeed, 12, 1e-9);
    cr_expect_float_eq(resolved_parameters.cruise_airspeed, 18, 1e-9);
    cr_expect_float_eq(resolved_parameters.period, 1.5 * M_PI, 1e-9);
    cr_expect_float_eq(resolved_parameters.roll_rate, M_PI / 6, 1e-9);
}
