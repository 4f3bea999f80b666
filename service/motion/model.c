#include "service/motion/model.h"

#include "service/base/error.h"
#include "service/motion/numerics.h"

/* Within this range, products of a few speeds, rates and radii neither overflow nor underflow. */
constexpr double MIN_PARAMETER = 1e-30;
constexpr double MAX_PARAMETER = 1e30;

/* Fractions of v_max. Below them, rounding errors dominate slow turns or the upwind speed. */
constexpr double MIN_SLOW_SPEED_FRACTION = 1e-6;
constexpr double MIN_UPWIND_SPEED_FRACTION = 1e-6;

static tstar_status check_parameter(const char *name, double value, tstar_error *error) {
    if (!isfinite(value) || value <= 0) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE,
                         "%s is %g; expected a finite number above 0.", name, value);
    }
    if (value < MIN_PARAMETER || value > MAX_PARAMETER) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_VEHICLE,
                         "%s is %g; expected a value in [%g, %g]. Check its units.", name, value,
                         MIN_PARAMETER, MAX_PARAMETER);
    }
    return TSTAR_OK;
}

static tstar_status check_wind(const tstar_vehicle *vehicle, tstar_vec2 wind, tstar_error *error) {
    if (!isfinite(wind.x) || !isfinite(wind.y)) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_WIND,
                         "wind is (%g, %g); expected finite components.", wind.x, wind.y);
    }
    const double speed = hypot(wind.x, wind.y);
    if (speed >= vehicle->v_min) {
        const char *name = vehicle->v_min == vehicle->v_max ? "v_max" : "v_min";
        return ERROR_SET(error, TSTAR_WIND_TOO_STRONG, TSTAR_SUBJECT_WIND,
                         "The wind speed is %.10g; expected a value below %s (%.10g), so that the "
                         "ground speed stays positive. Increase %s, or wait for less wind.",
                         speed, name, vehicle->v_min, name);
    }
    const double max_speed = (1 - MIN_UPWIND_SPEED_FRACTION) * vehicle->v_max;
    if (speed > max_speed) {
        return ERROR_SET(error, TSTAR_WIND_TOO_STRONG, TSTAR_SUBJECT_WIND,
                         "The wind speed is %.10g; expected at most %.10g, so that the vehicle "
                         "can advance upwind at v_max (%.10g). Increase v_max.",
                         speed, max_speed, vehicle->v_max);
    }
    return TSTAR_OK;
}

tstar_status tstar_vehicle_check(const tstar_vehicle *vehicle, tstar_vec2 wind,
                                 tstar_error *error) {
    if (vehicle->limit_kind != TSTAR_LIMIT_LATERAL_ACCEL &&
        vehicle->limit_kind != TSTAR_LIMIT_TURN_RATE) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE,
                         "limit_kind is %d; expected a lateral acceleration or a turn rate.",
                         (int)vehicle->limit_kind);
    }
    RETURN_IF_ERROR(check_parameter("v_max", vehicle->v_max, error));
    RETURN_IF_ERROR(check_parameter("v_min", vehicle->v_min, error));
    RETURN_IF_ERROR(check_parameter("The turn limit", vehicle->limit, error));
    if (vehicle->v_min > vehicle->v_max) {
        return ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE,
                         "v_min is %.10g; expected at most v_max (%.10g).", vehicle->v_min,
                         vehicle->v_max);
    }
    if (vehicle->v_min < MIN_SLOW_SPEED_FRACTION * vehicle->v_max) {
        return ERROR_SET(error, TSTAR_LIMIT_EXCEEDED, TSTAR_SUBJECT_VEHICLE,
                         "v_min is %g; expected at least %g times v_max (%g).", vehicle->v_min,
                         MIN_SLOW_SPEED_FRACTION, vehicle->v_max);
    }
    return check_wind(vehicle, wind, error);
}

double tstar_vehicle_turn_rate(const tstar_vehicle *vehicle, double airspeed) {
    const bool is_rate = vehicle->limit_kind == TSTAR_LIMIT_TURN_RATE;
    return is_rate ? vehicle->limit : vehicle->limit / airspeed;
}

void motion_model_init(motion_model *model, const tstar_vehicle *vehicle, tstar_vec2 wind) {
    numerics_init();
    *model = (motion_model){
        .v_fast = vehicle->v_max,
        .v_slow = vehicle->v_min,
        .rate_fast = tstar_vehicle_turn_rate(vehicle, vehicle->v_max),
        .rate_slow = tstar_vehicle_turn_rate(vehicle, vehicle->v_min),
        .wind = wind,
    };
    model->radius_fast = model->v_fast / model->rate_fast;
    model->radius_slow = model->v_slow / model->rate_slow;
}
