#include "service/energy/energy.h"

#include <stdlib.h>

#include "service/base/error.h"
#include "service/trajectory/convert.h"
#include "service/wind/triangle.h"

constexpr double JOULES_PER_WH = 3600;

/* The combined efficiency of motor, controller and propeller in a typical small aircraft. */
constexpr double DEFAULT_EFFICIENCY_FRACTION = 0.5;

/* Lift over drag, used if `mass_kg` is not set. A higher ratio implies a heavier aircraft for the
 * same curve, so this conservative value is high for a drone. */
constexpr double ASSUMED_GLIDE_RATIO = 15;

/* The upper limit of every powertrain field, in its own unit. */
constexpr double MAX_PARAMETER_VALUE = 1e9;

/* The airspeeds evaluated in each interval of the curve. They do not depend on the route, so that
 * many plans share a few transition tables. */
constexpr int INTERVAL_SPEED_COUNT = 8;
constexpr int DIRECTION_COUNT = 16;

tstar_status tstar_powertrain_create(tstar_powertrain **powertrain) {
    *powertrain = malloc(sizeof **powertrain);
    if (!*powertrain) {
        return TSTAR_OUT_OF_MEMORY;
    }
    **powertrain = (tstar_powertrain){.mass_kg = NAN,
                                      .efficiency = DEFAULT_EFFICIENCY_FRACTION,
                                      .hover_watts = NAN,
                                      .battery_wh = NAN};
    return TSTAR_OK;
}

void tstar_powertrain_destroy(tstar_powertrain *powertrain) {
    free(powertrain);
}

#define REJECT_VEHICLE(error, ...)                                                                 \
    ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_VEHICLE, __VA_ARGS__)

static bool is_valid_value(double value) {
    return value > 0 && value <= MAX_PARAMETER_VALUE;
}

static tstar_status check_curve(const tstar_powertrain *powertrain, const tstar_vehicle *vehicle,
                                tstar_error *error) {
    const tstar_power_point *curve = powertrain->curve;
    const size_t point_count = powertrain->curve_count;
    if (point_count == 0 || point_count > TSTAR_MAX_POWER_POINTS) {
        return REJECT_VEHICLE(error, "power has %zu points; expected 1 to %d.", point_count,
                              TSTAR_MAX_POWER_POINTS);
    }
    for (size_t i = 0; i < point_count; i++) {
        if (!is_valid_value(curve[i].airspeed) || !is_valid_value(curve[i].watts)) {
            return REJECT_VEHICLE(
                error, "power[%zu] has airspeed %g and watts %g; expected values in (0, %g].", i,
                curve[i].airspeed, curve[i].watts, MAX_PARAMETER_VALUE);
        }
        if (i > 0 && curve[i].airspeed <= curve[i - 1].airspeed) {
            return REJECT_VEHICLE(
                error, "power[%zu].airspeed is %g; expected more than the previous one, %g.", i,
                curve[i].airspeed, curve[i - 1].airspeed);
        }
    }
    if (vehicle->v_min < curve[0].airspeed || vehicle->v_max > curve[point_count - 1].airspeed) {
        return REJECT_VEHICLE(error,
                              "power covers airspeeds from %g to %g m/s; expected it to cover "
                              "v_min = %.10g to v_max = %.10g. Add points, or narrow that range.",
                              curve[0].airspeed, curve[point_count - 1].airspeed, vehicle->v_min,
                              vehicle->v_max);
    }
    return TSTAR_OK;
}

tstar_status tstar_powertrain_check(const tstar_powertrain *powertrain,
                                    const tstar_vehicle *vehicle, tstar_error *error) {
    const struct {
        const char *name;
        double value;
    } optional_fields[] = {{"mass_kg", powertrain->mass_kg},
                           {"hover_watts", powertrain->hover_watts},
                           {"battery_wh", powertrain->battery_wh}};
    for (size_t i = 0; i < ARRAY_LENGTH(optional_fields); i++) {
        if (!isnan(optional_fields[i].value) && !is_valid_value(optional_fields[i].value)) {
            return REJECT_VEHICLE(error, "%s is %g; expected a value in (0, %g].",
                                  optional_fields[i].name, optional_fields[i].value,
                                  MAX_PARAMETER_VALUE);
        }
    }
    if (!(powertrain->efficiency >= 0.01 && powertrain->efficiency <= 1)) {
        return REJECT_VEHICLE(error, "efficiency is %g; expected a fraction in [0.01, 1].",
                              powertrain->efficiency);
    }
    if (powertrain->reserve_wh != 0 &&
        !(powertrain->reserve_wh > 0 && powertrain->reserve_wh <= powertrain->battery_wh)) {
        return REJECT_VEHICLE(
            error, "reserve_wh is %g; expected a value in [0, battery_wh], with battery_wh set.",
            powertrain->reserve_wh);
    }
    return check_curve(powertrain, vehicle, error);
}

static double compute_level_watts(const tstar_powertrain *powertrain, double airspeed) {
    const tstar_power_point *point = powertrain->curve;
    const tstar_power_point *last = point + powertrain->curve_count - 1;
    if (airspeed >= last->airspeed) {
        return last->watts * pow(airspeed / last->airspeed, 3);
    }
    if (airspeed <= point->airspeed) {
        return point->watts;
    }
    while (point[1].airspeed < airspeed) {
        point++;
    }
    const double fraction = (airspeed - point->airspeed) / (point[1].airspeed - point->airspeed);
    return point->watts + fraction * (point[1].watts - point->watts);
}

/* At a load factor n, the angle of attack is that of level flight at v / sqrt(n). The drag is n
 * times that flight's, at sqrt(n) times its speed. */
static double compute_turning_watts(const tstar_powertrain *powertrain, double airspeed,
                                    double turn_rate) {
    const double load_factor = hypot(1, airspeed * turn_rate / STANDARD_GRAVITY_M_S2);
    return load_factor * sqrt(load_factor) *
           compute_level_watts(powertrain, airspeed / sqrt(load_factor));
}

/* The minimum energy per metre of level flight is weight / (glide ratio × efficiency). */
static double compute_climb_joules_per_metre(const tstar_powertrain *powertrain) {
    if (!isnan(powertrain->mass_kg)) {
        return powertrain->mass_kg * STANDARD_GRAVITY_M_S2 / powertrain->efficiency;
    }
    double min_joules_per_metre = INFINITY;
    for (size_t i = 0; i < powertrain->curve_count; i++) {
        min_joules_per_metre = min_double(min_joules_per_metre, powertrain->curve[i].watts /
                                                                    powertrain->curve[i].airspeed);
    }
    return ASSUMED_GLIDE_RATIO * min_joules_per_metre;
}

energy_meter energy_meter_create(const tstar_powertrain *powertrain) {
    return (energy_meter){
        powertrain, {.remaining_wh = powertrain->battery_wh, .reserve_time = NAN}, 0};
}

static void add_consumption(energy_meter *meter, double duration, double watts, double climb) {
    tstar_energy *energy = &meter->energy;
    const double climb_wh =
        climb > 0 ? climb * compute_climb_joules_per_metre(meter->powertrain) / JOULES_PER_WH : 0;
    const double used_wh = watts * duration / JOULES_PER_WH + climb_wh;
    const double margin_wh = energy->remaining_wh - meter->powertrain->reserve_wh;
    if (used_wh > margin_wh && isnan(energy->reserve_time)) {
        energy->reserve_time = meter->time + duration * margin_wh / used_wh;
    }
    energy->used_wh += used_wh;
    energy->climbs_wh += climb_wh;
    energy->remaining_wh = meter->powertrain->battery_wh - energy->used_wh;
    meter->time += duration;
}

void energy_meter_add_segment(energy_meter *meter, double duration, double airspeed,
                              double turn_rate, double climb) {
    const double level_watts = compute_level_watts(meter->powertrain, airspeed);
    const double watts =
        max_double(level_watts, compute_turning_watts(meter->powertrain, airspeed, turn_rate));
    meter->energy.turns_wh += (watts - level_watts) * duration / JOULES_PER_WH;
    add_consumption(meter, duration, watts, climb);
}

void energy_meter_add_hover(energy_meter *meter, double duration) {
    add_consumption(meter, duration, meter->powertrain->hover_watts, 0);
}

void energy_warn_if_mass_estimated(const tstar_powertrain *powertrain, tstar_warnings *warnings) {
    if (isnan(powertrain->mass_kg)) {
        tstar_warnings_add(warnings,
                           "The vehicle has no mass_kg, so the energy of climbs is estimated from "
                           "the power curve, with a glide ratio of %g.",
                           ASSUMED_GLIDE_RATIO);
    }
}

tstar_energy energy_meter_get_result(const energy_meter *meter, tstar_warnings *warnings) {
    const tstar_powertrain *powertrain = meter->powertrain;
    const tstar_energy *energy = &meter->energy;
    if (energy->climbs_wh > 0) {
        energy_warn_if_mass_estimated(powertrain, warnings);
    }
    if (energy->remaining_wh < 0) {
        tstar_warnings_add(
            warnings,
            "The battery is depleted: the flight requires %.1f Wh, battery_wh is %g, "
            "and it reaches reserve_wh after %.0f s.",
            energy->used_wh, powertrain->battery_wh, energy->reserve_time);
    } else if (!isnan(energy->reserve_time)) {
        tstar_warnings_add(
            warnings, "remaining_wh is %.1f, below reserve_wh = %g, which is reached after %.0f s.",
            energy->remaining_wh, powertrain->reserve_wh, energy->reserve_time);
    }
    return *energy;
}

tstar_energy tstar_flight_energy(const tstar_powertrain *powertrain, const tstar_result *flight,
                                 tstar_warnings *warnings) {
    /* The power does not depend on the wind. */
    const tstar_track track = {flight->plan.segments, flight->plan.segment_count, {0, 0}, 0};
    track_iterator iterator = {.track = &track, .profile = &flight->profile};
    energy_meter meter = energy_meter_create(powertrain);
    for (trajectory_segment segment; track_iterator_next(&iterator, &segment);) {
        const double climb = segment.end.altitude - segment.start.altitude;
        energy_meter_add_segment(&meter, segment.duration, segment.airspeed, segment.turn_rate,
                                 isnan(climb) ? 0 : climb);
    }
    return energy_meter_get_result(&meter, warnings);
}

/* The energy of straight flight through `poses` or, if they have no length, in every direction. */
static double compute_straight_energy(const tstar_powertrain *powertrain, double airspeed,
                                      tstar_vec2 wind, const tstar_pose *poses, size_t count) {
    double duration = 0;
    for (size_t i = 1; i < count; i++) {
        duration +=
            wind_compute_travel_time(wind, pose_get_offset(poses[i - 1], poses[i]), airspeed);
    }
    const bool has_length = duration > 0;
    for (int i = 0; !has_length && i < DIRECTION_COUNT; i++) {
        duration += wind_compute_travel_time(
            wind, vec2_from_angle(FULL_TURN_RAD * i / DIRECTION_COUNT), airspeed);
    }
    return compute_level_watts(powertrain, airspeed) * duration;
}

double tstar_powertrain_range_speed(const tstar_powertrain *powertrain,
                                    const tstar_vehicle *vehicle, tstar_vec2 wind,
                                    const tstar_pose *through, size_t count) {
    double best_speed = vehicle->v_max;
    double min_energy = compute_straight_energy(powertrain, best_speed, wind, through, count);
    for (size_t i = powertrain->curve_count - 1; i-- > 0;) {
        const double low = powertrain->curve[i].airspeed, high = powertrain->curve[i + 1].airspeed;
        for (int step = INTERVAL_SPEED_COUNT - 1; step >= 0; step--) {
            const double speed = clamp_double(low + (high - low) * step / INTERVAL_SPEED_COUNT,
                                              vehicle->v_min, vehicle->v_max);
            const double energy = compute_straight_energy(powertrain, speed, wind, through, count);
            best_speed = energy < min_energy ? speed : best_speed;
            min_energy = min_double(energy, min_energy);
        }
    }
    return best_speed;
}
