#include "api/formats/request/options.h"

#include "api/formats/parameters/parameters.h"
#include "service/base/vec2.h"

constexpr number_range RANGE_BANK_DEG = {.max = 90, .excludes_min = true, .excludes_max = true};
constexpr number_range RANGE_RATE_M_S = {.max = 1000, .excludes_min = true};

static bool read_speed(const api_field *field, bool is_required, double *speed,
                       api_problem *problem) {
    return (!is_required || field_require(field, problem)) &&
           field_read_number(field, RANGE_POSITIVE, speed, problem);
}

static bool read_turn_limit(const api_field *field, bool is_required, tstar_vehicle *vehicle,
                            api_problem *problem) {
    const api_field bank = field_get_member(field, "max_bank_deg");
    const api_field accel = field_get_member(field, "max_lateral_accel");
    const api_field rate = field_get_member(field, "max_turn_rate_deg");
    const int limit_count =
        (bank.value != nullptr) + (accel.value != nullptr) + (rate.value != nullptr);
    if (limit_count > 1 || (limit_count == 0 && is_required)) {
        return FIELD_INVALID(field, problem,
                             "The vehicle has %s; expected exactly one of max_bank_deg, "
                             "max_lateral_accel and max_turn_rate_deg.",
                             limit_count ? "more than one turn limit" : "no turn limit");
    }
    double limit = 0;
    if (!field_read_number(&bank, RANGE_BANK_DEG, &limit, problem) ||
        !field_read_number(&accel, RANGE_POSITIVE, &limit, problem) ||
        !field_read_number(&rate, RANGE_POSITIVE, &limit, problem)) {
        return false;
    }
    vehicle->limit_kind = rate.value ? TSTAR_LIMIT_TURN_RATE : TSTAR_LIMIT_LATERAL_ACCEL;
    vehicle->limit = rate.value   ? limit * RADIANS_PER_DEGREE
                     : bank.value ? STANDARD_GRAVITY_M_S2 * tan(limit * RADIANS_PER_DEGREE)
                                  : limit;
    return true;
}

/* A level turn at lateral acceleration a has the load factor n = √(1 + (a/g)²), and stalls below
 * stall_speed · √n. Under a turn-rate limit a = ωv, which makes that a quadratic in v². */
static double compute_turning_stall_speed(const tstar_vehicle *vehicle, double stall_speed) {
    const double limit_in_g = vehicle->limit / STANDARD_GRAVITY_M_S2;
    if (vehicle->limit_kind == TSTAR_LIMIT_LATERAL_ACCEL) {
        return stall_speed * sqrt(hypot(1, limit_in_g));
    }
    const double half_coefficient = pow(limit_in_g * stall_speed, 2) / 2;
    return stall_speed * sqrt(half_coefficient + hypot(1, half_coefficient));
}

static bool check_min_speed(const api_field *field, const tstar_vehicle *vehicle,
                            api_problem *problem) {
    const api_field v_min = field_get_member(field, "v_min");
    if (!(vehicle->v_min <= vehicle->v_max)) {
        return FIELD_INVALID(&v_min, problem,
                             "vehicle.v_min is %.15g; expected at most v_max, %.15g.",
                             vehicle->v_min, vehicle->v_max);
    }
    double stall_speed = 0;
    if (!field_read_number(FIELD_MEMBER(field, "stall_speed"), RANGE_BETWEEN(0, 1000), &stall_speed,
                           problem)) {
        return false;
    }
    const double min_speed =
        stall_speed > 0 ? compute_turning_stall_speed(vehicle, stall_speed) : 0;
    return vehicle->v_min >= min_speed ||
           FIELD_INVALID(&v_min, problem,
                         "vehicle.v_min is %g; expected at least %.10g m/s, the stall speed at the "
                         "turn limit for stall_speed = %g. Raise v_min, or lower the turn limit.",
                         vehicle->v_min, ceil(min_speed * 100) / 100, stall_speed);
}

bool vehicle_read(const api_field *field, tstar_parameters *parameters, tstar_vehicle *vehicle,
                  tstar_climb_limits *rates, api_problem *problem) {
    const char *const *names =
        FIELD_NAMES("v_min", "v_max", "max_bank_deg", "max_lateral_accel", "max_turn_rate_deg",
                    "stall_speed", "max_climb_rate", "max_sink_rate", POWER_FIELDS);
    *vehicle = (tstar_vehicle){};
    *rates = (tstar_climb_limits){};
    if ((!parameters && !field_require(field, problem)) ||
        !field_check_object(field, names, problem) ||
        !read_speed(FIELD_MEMBER(field, "v_min"), !parameters, &vehicle->v_min, problem) ||
        !read_speed(FIELD_MEMBER(field, "v_max"), !parameters, &vehicle->v_max, problem) ||
        !read_turn_limit(field, !parameters, vehicle, problem)) {
        return false;
    }
    if (parameters) {
        tstar_parameters_complete(parameters, vehicle);
        rates->max_climb_rate = tstar_parameters_trait(parameters, vehicle, TSTAR_TRAIT_CLIMB_RATE);
        rates->max_sink_rate = tstar_parameters_trait(parameters, vehicle, TSTAR_TRAIT_SINK_RATE);
    }
    return check_min_speed(field, vehicle, problem) &&
           field_read_number(FIELD_MEMBER(field, "max_climb_rate"), RANGE_RATE_M_S,
                             &rates->max_climb_rate, problem) &&
           field_read_number(FIELD_MEMBER(field, "max_sink_rate"), RANGE_RATE_M_S,
                             &rates->max_sink_rate, problem);
}

void vehicle_add_parameter_warnings(const tstar_vehicle *vehicle,
                                    const tstar_parameters *parameters, tstar_warnings *warnings) {
    const assumption_list assumptions =
        list_assumed_parameters(parameters, tstar_parameters_autopilot(parameters), vehicle);
    if (assumptions.text[0]) {
        tstar_warnings_add(warnings, "These parameters are missing, so they were assumed: %s.",
                           assumptions.text);
    }
    const double min_speed =
        tstar_parameters_trait(parameters, vehicle, TSTAR_TRAIT_LEAST_AIRSPEED);
    const double max_speed =
        tstar_parameters_trait(parameters, vehicle, TSTAR_TRAIT_GREATEST_AIRSPEED);
    if (vehicle->v_min < min_speed - 0.01 || vehicle->v_max > max_speed + 0.01) {
        tstar_warnings_add(warnings,
                           "The vehicle's airspeed is from %g to %g m/s, but the parameters allow "
                           "only from %.4g to %.4g m/s.",
                           vehicle->v_min, vehicle->v_max, min_speed, max_speed);
    }
    if (tstar_parameters_trait(parameters, vehicle, TSTAR_TRAIT_HOLDS_AIRSPEED) == 0) {
        tstar_warnings_add(warnings, "The parameters turn the airspeed sensor off, so the aircraft "
                                     "may not hold the planned airspeeds.");
    }
}
