/* The parameters and navigation behavior of ArduPlane 4.5. */
#include "service/autopilot/firmware.h"

/* At full throttle, ArduPlane's simulator climbs at this multiple of TECS_CLMB_MAX. */
constexpr double TAKEOFF_CLIMB_FACTOR = 1.8;

/* The altitude error within which MAV_LOITER_TO_ALTITUDE is complete. */
constexpr double ALTITUDE_TOLERANCE_M = 5;

/* Values of RTL_AUTOLAND. */
constexpr double AUTOLAND_AFTER_RETURN = 1;
constexpr double AUTOLAND_DIRECTLY = 2;

static const parameter_definition PARAMETERS[] = {
    {"AIRSPEED_MIN", PARAMETER_OFFSET(min_airspeed), 1, 1, 300, 9, true},
    {"ARSPD_FBW_MIN", PARAMETER_OFFSET(min_airspeed), 1, 1, 300, NAN, false},
    {"AIRSPEED_MAX", PARAMETER_OFFSET(max_airspeed), 1, 1, 300, 22, true},
    {"ARSPD_FBW_MAX", PARAMETER_OFFSET(max_airspeed), 1, 1, 300, NAN, false},
    {"AIRSPEED_CRUISE", PARAMETER_OFFSET(cruise_airspeed), 1, 1, 300, 12, true},
    {"TRIM_ARSPD_CM", PARAMETER_OFFSET(cruise_airspeed), 0.01, 100, 30000, NAN, false},
    {"AIRSPEED_STALL", PARAMETER_OFFSET(stall_airspeed), 1, 0, 300, 0, false},
    {"MIN_GROUNDSPEED", PARAMETER_OFFSET(min_ground_speed), 1, 0, 300, 0, false},
    {"MIN_GNDSPD_CM", PARAMETER_OFFSET(min_ground_speed), 0.01, 0, 30000, NAN, false},
    {"ARSPD_TYPE", PARAMETER_OFFSET(airspeed_sensor), 1, 0, 255, 1, false},
    {"ARSPD_USE", PARAMETER_OFFSET(uses_airspeed), 1, 0, 255, 1, false},
    {"ROLL_LIMIT_DEG", PARAMETER_OFFSET(roll_limit), RADIANS_PER_DEGREE, 5, 90, 45, true},
    {"LIM_ROLL_CD", PARAMETER_OFFSET(roll_limit), RADIANS_PER_DEGREE / 100, 500, 9000, NAN, false},
    {"RLL2SRV_RMAX", PARAMETER_OFFSET(roll_rate), RADIANS_PER_DEGREE, 0, 2000, 0, false},
    {"RLL2SRV_TCONST", PARAMETER_OFFSET(roll_lag), 1, 0.01, 10, 0.5, false},
    {"STALL_PREVENTION", PARAMETER_OFFSET(stall_prevention), 1, 0, 1, 1, false},
    {"YAW2SRV_DAMP", PARAMETER_OFFSET(yaw_damping), 1, 0, 100, 0, false},
    {"NAVL1_PERIOD", PARAMETER_OFFSET(period), 1, 1, 120, 17, true},
    {"NAVL1_DAMPING", PARAMETER_OFFSET(damping), 1, 0.1, 2, 0.75, true},
    {"NAVL1_XTRACK_I", PARAMETER_OFFSET(integrator_gain), 1, 0, 1, 0.02, false},
    {"WP_RADIUS", PARAMETER_OFFSET(acceptance_radius), 1, 0, 32767, 90, true},
    {"WP_MAX_RADIUS", PARAMETER_OFFSET(max_pass_distance), 1, 0, 32767, 0, false},
    {"WP_LOITER_RAD", PARAMETER_OFFSET(loiter_radius), 1, -32767, 32767, 60, false},
    {"RTL_RADIUS", PARAMETER_OFFSET(return_radius), 1, -32767, 32767, 0, false},
    {"RTL_ALTITUDE", PARAMETER_OFFSET(return_altitude), 1, -1000, 100000, 100, false},
    {"ALT_HOLD_RTL", PARAMETER_OFFSET(return_altitude), 0.01, -1e5, 1e7, NAN, false},
    {"RTL_AUTOLAND", PARAMETER_OFFSET(return_mode), 1, 0, 255, NAN, false},
    {"TECS_CLMB_MAX", PARAMETER_OFFSET(climb_rate), 1, 0.1, 100, 5, false},
    {"TECS_SINK_MAX", PARAMETER_OFFSET(sink_rate), 1, 0.1, 100, 5, false},
    {"GLIDE_SLOPE_MIN", PARAMETER_OFFSET(min_slope_height), 1, -1000, 32767, 15, false},
    {"ALT_SLOPE_MIN", PARAMETER_OFFSET(min_slope_height), 1, -1000, 32767, NAN, false},
    {"Q_WP_SPEED", PARAMETER_OFFSET(hover_speed), 0.01, 10, 10000, NAN, false},
};

static void derive_parameters(autopilot_parameters *parameters) {
    parameters->lookahead_time = parameters->damping * parameters->period * M_1_PI;
    parameters->altitude_tolerance = ALTITUDE_TOLERANCE_M;
}

static double truncate_to_byte(double distance) {
    return distance >= 1 ? min_double(floor(distance), MAX_WAYPOINT_DISTANCE_M) : 0;
}

/* Unless the item overrides it, the radius is proportional to the turn angle up to 90°. */
static acceptance_rule get_acceptance_rule(const autopilot_parameters *parameters,
                                           const waypoint_target *target, tstar_vec2 leg_direction,
                                           double airspeed_ratio) {
    acceptance_rule rule = {.pass_by_distance = truncate_to_byte(target->pass_by_distance)};
    rule.max_pass_distance = parameters->max_pass_distance > 0
                                 ? parameters->max_pass_distance + rule.pass_by_distance
                                 : INFINITY;
    rule.min_radius = rule.max_radius = truncate_to_byte(target->acceptance_radius);
    if (rule.max_radius > 0 || rule.pass_by_distance > 0) {
        return rule;
    }
    const tstar_vec2 next = vec2_to_frame(vec2_sub(target->next, target->position), leg_direction);
    rule.lookahead_fraction =
        target->has_next && next.x > 0 ? atan2(fabs(next.y), next.x) / M_PI_2 : 1;
    rule.max_radius =
        rule.lookahead_fraction * parameters->acceptance_radius * airspeed_ratio * airspeed_ratio;
    return rule;
}

static double get_level_length(const autopilot_parameters *parameters, double leg_length,
                               double altitude_change, double) {
    const bool is_step =
        parameters->min_slope_height <= 0 || fabs(altitude_change) < parameters->min_slope_height;
    return is_step ? leg_length : 0;
}

/* A radius of 1 or -1, and any radius of a timed loiter, selects only the direction. */
static bool uses_loiter_radius(int command, double radius) {
    return fabs(radius) > 1 && command != MAV_LOITER_TIME;
}

static takeoff_performance get_takeoff_performance(const flight_model *model) {
    return (takeoff_performance){model->parameters.max_airspeed,
                                 TAKEOFF_CLIMB_FACTOR * model->parameters.climb_rate};
}

static return_altitudes get_return_altitudes(const autopilot_parameters *parameters,
                                             double destination, bool is_rally_point,
                                             double current) {
    const double home_transit =
        parameters->return_altitude < 0 ? current : destination + parameters->return_altitude;
    return (return_altitudes){is_rally_point ? destination : home_transit, NAN};
}

static return_endings get_return_endings(double return_mode, bool) {
    return (return_endings){
        .loiters = return_mode != AUTOLAND_AFTER_RETURN && return_mode != AUTOLAND_DIRECTLY,
        .lands_after_return = isnan(return_mode) || return_mode == AUTOLAND_AFTER_RETURN,
        .lands_directly = isnan(return_mode) || return_mode == AUTOLAND_DIRECTLY,
    };
}

const firmware ARDUPLANE_FIRMWARE = {
    .id = TSTAR_AUTOPILOT_ARDUPILOT,
    .name = "ArduPlane",
    .parameters = PARAMETERS,
    .parameter_count = ARRAY_LENGTH(PARAMETERS),
    .derive_parameters = derive_parameters,
    .follow_line = l1_follow_line,
    .follow_circle = l1_follow_circle,
    .get_acceptance_rule = get_acceptance_rule,
    .get_level_length = get_level_length,
    .uses_loiter_radius = uses_loiter_radius,
    .get_takeoff_performance = get_takeoff_performance,
    .get_return_altitudes = get_return_altitudes,
    .get_return_endings = get_return_endings,
    .restarts_passed_leg = true,
    .follows_terrain = true,
    .scales_loiter_radius = true,
    .always_aligns_loiter_exit = true,
    .has_condition_commands = true,
    .has_pass_by_distance = true,
    .holds_altitude_at_zero = true,
    .stores_home_as_item = true,
    .has_infinite_jumps = true,
    .resets_jump_count = true,
    .returns_at_mission_end = true,
};
