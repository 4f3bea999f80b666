/* The parameters and navigation behavior of PX4, for fixed-wing and VTOL airframes. */
#include "service/autopilot/firmware.h"

/* Replaces an NPFG_ROLL_TC of 0, which means unknown. */
constexpr double DEFAULT_ROLL_LAG_S = 0.5;

/* Values of RTL_TYPE. */
constexpr double RETURN_TO_HOME = 0;
constexpr double RETURN_TO_LANDING = 1;
constexpr double RETURN_ALONG_MISSION = 2;
constexpr double RETURN_TO_NEAREST = 3;

static const parameter_definition PARAMETERS[] = {
    {"FW_AIRSPD_MIN", PARAMETER_OFFSET(min_airspeed), 1, 0.5, 300, 10, true},
    {"FW_AIRSPD_MAX", PARAMETER_OFFSET(max_airspeed), 1, 0.5, 300, 20, true},
    {"FW_AIRSPD_TRIM", PARAMETER_OFFSET(cruise_airspeed), 1, 0.5, 300, 15, true},
    {"FW_AIRSPD_STALL", PARAMETER_OFFSET(stall_airspeed), 1, 0, 300, 0, false},
    {"FW_GND_SPD_MIN", PARAMETER_OFFSET(min_ground_speed), 1, 0, 300, 5, false},
    {"FW_USE_AIRSPD", PARAMETER_OFFSET(uses_airspeed), 1, 0, 1, 1, false},
    {"FW_R_LIM", PARAMETER_OFFSET(roll_limit), RADIANS_PER_DEGREE, 5, 90, 50, true},
    {"FW_R_RMAX", PARAMETER_OFFSET(roll_rate), RADIANS_PER_DEGREE, 0, 2000, 70, false},
    {"FW_PN_R_SLEW_MAX", PARAMETER_OFFSET(roll_slew), RADIANS_PER_DEGREE, 0, 2000, 90, false},
    {"FW_L1_PERIOD", PARAMETER_OFFSET(l1_period), 1, 0, 120, 0, false},
    {"NPFG_ROLL_TC", PARAMETER_OFFSET(roll_lag), 1, 0, 10, 0.5, false},
    {"NPFG_PERIOD", PARAMETER_OFFSET(period), 1, 1, 120, 10, true},
    {"NPFG_DAMPING", PARAMETER_OFFSET(damping), 1, 0.1, 2, 0.7, true},
    {"NPFG_SW_DST_MLT", PARAMETER_OFFSET(switch_fraction), 1, 0.01, 2, 0.32, false},
    {"NAV_ACC_RAD", PARAMETER_OFFSET(acceptance_radius), 1, 0, 32767, 10, true},
    {"NAV_FW_ALT_RAD", PARAMETER_OFFSET(altitude_tolerance), 1, 0.01, 10000, 10, false},
    {"NAV_LOITER_RAD", PARAMETER_OFFSET(loiter_radius), 1, -32767, 32767, 80, false},
    {"RTL_LOITER_RAD", PARAMETER_OFFSET(return_radius), 1, -32767, 32767, 80, false},
    {"RTL_RETURN_ALT", PARAMETER_OFFSET(return_altitude), 1, 0, 100000, 100, false},
    {"RTL_DESCEND_ALT", PARAMETER_OFFSET(descend_altitude), 1, 0, 100000, 100, false},
    {"RTL_LAND_DELAY", PARAMETER_OFFSET(landing_delay), 1, -1e6, 1e6, -1, false},
    {"RTL_TYPE", PARAMETER_OFFSET(return_mode), 1, 0, 255, NAN, false},
    {"FW_T_CLMB_R_SP", PARAMETER_OFFSET(climb_rate), 1, 0.1, 100, 3, false},
    {"FW_T_SINK_R_SP", PARAMETER_OFFSET(sink_rate), 1, 0.1, 100, 2, false},
    {"FW_T_CLMB_MAX", PARAMETER_OFFSET(takeoff_climb_rate), 1, 0.1, 100, 5, false},
    {"FW_TKO_AIRSPD", PARAMETER_OFFSET(takeoff_airspeed), 1, -1, 300, -1, false},
    {"WEIGHT_BASE", PARAMETER_OFFSET(base_weight), 1, -1, 1e6, -1, false},
    {"WEIGHT_GROSS", PARAMETER_OFFSET(weight), 1, -1, 1e6, -1, false},
    {"MPC_XY_CRUISE", PARAMETER_OFFSET(hover_speed), 1, 0.1, 100, NAN, false},
};

static void derive_parameters(autopilot_parameters *parameters) {
    if (parameters->base_weight > 0 && parameters->weight > 0) {
        const double factor =
            sqrt(clamp_double(parameters->weight / parameters->base_weight, 0.5, 2));
        parameters->min_airspeed *= factor;
        parameters->cruise_airspeed *= factor;
    }
    if (parameters->roll_slew > 0 &&
        !(parameters->roll_rate > 0 && parameters->roll_rate < parameters->roll_slew)) {
        parameters->roll_rate = parameters->roll_slew;
    }
    /* A shorter period would be unstable with this roll lag. */
    parameters->period =
        max_double(parameters->period, 1.5 * M_PI * parameters->roll_lag / parameters->damping);
    parameters->roll_lag = parameters->roll_lag > 0 ? parameters->roll_lag : DEFAULT_ROLL_LAG_S;
    parameters->lookahead_time = parameters->damping * parameters->period;
    parameters->yaw_damping = 1; /* turn coordination is always enabled */
}

static acceptance_rule get_acceptance_rule(const autopilot_parameters *parameters,
                                           const waypoint_target *, tstar_vec2, double) {
    return (acceptance_rule){.lookahead_fraction = parameters->switch_fraction,
                             .min_radius = parameters->acceptance_radius,
                             .max_radius = INFINITY,
                             .max_pass_distance = INFINITY};
}

static double get_level_length(const autopilot_parameters *parameters, double, double,
                               double ground_speed) {
    return max_double(npfg_get_switch_distance(parameters, ground_speed),
                      fabs(parameters->loiter_radius));
}

static bool uses_loiter_radius(int, double radius) {
    return fabs(radius) > 0;
}

/* A slow and steep climb, at an airspeed that still exceeds the wind speed. */
static takeoff_performance get_takeoff_performance(const flight_model *model) {
    const autopilot_parameters *parameters = &model->parameters;
    const double airspeed =
        max_double(parameters->takeoff_airspeed, vec2_get_length(model->wind) + 1);
    return (takeoff_performance){
        clamp_double(airspeed, parameters->min_airspeed, parameters->max_airspeed),
        max_double(parameters->takeoff_climb_rate, parameters->climb_rate)};
}

static return_altitudes get_return_altitudes(const autopilot_parameters *parameters,
                                             double destination, bool, double current) {
    const double transit = fmax(destination + parameters->return_altitude, current);
    return (return_altitudes){transit,
                              min_double(destination + parameters->descend_altitude, transit)};
}

static return_endings get_return_endings(double return_mode, bool has_rally_points) {
    return (return_endings){.loiters = return_mode != RETURN_TO_LANDING || has_rally_points,
                            .lands_directly = return_mode != RETURN_TO_HOME};
}

static const char *find_unmodelled_return(const autopilot_parameters *parameters, double *value) {
    *value = parameters->return_mode;
    if (*value == RETURN_ALONG_MISSION || *value > RETURN_TO_NEAREST) {
        return "RTL_TYPE";
    }
    *value = parameters->landing_delay;
    return *value >= 0 ? "RTL_LAND_DELAY" : nullptr;
}

const firmware PX4_FIRMWARE = {
    .id = TSTAR_AUTOPILOT_PX4,
    .name = "PX4",
    .parameters = PARAMETERS,
    .parameter_count = ARRAY_LENGTH(PARAMETERS),
    .derive_parameters = derive_parameters,
    .follow_line = npfg_follow_line,
    .follow_circle = npfg_follow_circle,
    .get_acceptance_rule = get_acceptance_rule,
    .get_level_length = get_level_length,
    .uses_loiter_radius = uses_loiter_radius,
    .get_takeoff_performance = get_takeoff_performance,
    .get_return_altitudes = get_return_altitudes,
    .get_return_endings = get_return_endings,
    .find_unmodelled_return = find_unmodelled_return,
    .clamps_speed_command = true,
    .ignores_speed_type = true,
    .accelerates_in_turns = true,
    .waits_for_altitude = true,
    .waits_in_wing_flight = true,
    .approaches_loiter_directly = true,
    .uses_takeoff_position = true,
    .prefers_rotors = true,
    .transition_resets_speed = true,
    .requires_landing = true,
    .continues_after_landing = true,
    .climbs_before_return = true,
    .returns_to_unmarked_landing = true,
};
