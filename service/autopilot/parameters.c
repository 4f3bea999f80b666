#include "service/autopilot/parameters.h"

#include "service/autopilot/firmware.h"
#include "service/base/error.h"

/* A plan uses this fraction of the turn rate at the roll limit. That leaves control authority for
 * corrections, and is all that a sideslipping airframe achieves. */
constexpr double PLANNED_TURN_FRACTION = 0.73;
constexpr double MAX_PLANNED_ROLL_RAD = 45 * RADIANS_PER_DEGREE;

/* The roll rate measured in ArduPlane's simulator with no rate limit set. */
constexpr double MAX_ROLL_RATE_RAD_S = 90 * RADIANS_PER_DEGREE;

struct tstar_parameters {
    autopilot_parameters values;
    /* The row that set each member, indexed by offset / sizeof(double); nullptr if unset. */
    const parameter_definition *sources[sizeof(autopilot_parameters) / sizeof(double)];
    const parameter_definition *first_source;
    bool supplies_v_min, supplies_v_max, supplies_limit; /* to the vehicle */
};

#define REJECT_PARAMETER(error, ...)                                                               \
    ERROR_SET(error, TSTAR_INVALID_ARGUMENT, TSTAR_SUBJECT_NONE, __VA_ARGS__)

static double get_member(const autopilot_parameters *parameters, size_t offset) {
    double value = 0;
    memcpy(&value, (const char *)parameters + offset, sizeof value);
    return value;
}

static void set_member(autopilot_parameters *parameters, size_t offset, double value) {
    memcpy((char *)parameters + offset, &value, sizeof value);
}

static const parameter_definition *get_source(const tstar_parameters *input,
                                              tstar_autopilot autopilot, size_t offset) {
    return input && input->values.autopilot == autopilot ? input->sources[offset / sizeof(double)]
                                                         : nullptr;
}

tstar_status tstar_parameters_create(tstar_parameters **parameters) {
    *parameters = calloc(1, sizeof **parameters);
    return *parameters ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
}

void tstar_parameters_destroy(tstar_parameters *parameters) {
    free(parameters);
}

tstar_autopilot tstar_parameters_autopilot(const tstar_parameters *parameters) {
    return parameters->values.autopilot;
}

static tstar_status check_airspeed_range(const tstar_parameters *input, tstar_error *error) {
    const autopilot_parameters *values = &input->values;
    const parameter_definition *min_row =
        get_source(input, values->autopilot, PARAMETER_OFFSET(min_airspeed));
    const parameter_definition *max_row =
        get_source(input, values->autopilot, PARAMETER_OFFSET(max_airspeed));
    if (min_row && max_row && values->min_airspeed > values->max_airspeed) {
        return REJECT_PARAMETER(error, "%s is %g; expected at most %s (%g).", min_row->name,
                                values->min_airspeed, max_row->name, values->max_airspeed);
    }
    return TSTAR_OK;
}

/* Leaves `input` unchanged on failure. */
static tstar_status set_parameter(tstar_parameters *input, const firmware *owner,
                                  const parameter_definition *row, double value,
                                  tstar_error *error) {
    if (input->first_source && input->values.autopilot != owner->id) {
        return REJECT_PARAMETER(
            error, "%s belongs to %s, but %s belongs to %s; expected one autopilot's parameters.",
            row->name, owner->name, input->first_source->name,
            firmware_from_id(input->values.autopilot)->name);
    }
    if (!(value >= row->min && value <= row->max)) {
        return REJECT_PARAMETER(error, "%s is %g; expected a value in [%g, %g].", row->name, value,
                                row->min, row->max);
    }
    const parameter_definition *old_row = get_source(input, owner->id, row->offset);
    const double old_value = get_member(&input->values, row->offset);
    if (old_row && fabs(old_value - value * row->scale) > 1e-6 * fabs(old_value)) {
        return REJECT_PARAMETER(error,
                                "%s is %g, but %s was already set to %g; expected equivalent "
                                "values. Remove one of them.",
                                row->name, value, old_row->name, old_value / old_row->scale);
    }
    tstar_parameters updated = *input;
    updated.first_source = updated.first_source ? updated.first_source : row;
    updated.values.autopilot = owner->id;
    updated.sources[row->offset / sizeof(double)] = row;
    set_member(&updated.values, row->offset, value * row->scale);
    RETURN_IF_ERROR(check_airspeed_range(&updated, error));
    *input = updated;
    return TSTAR_OK;
}

tstar_status tstar_parameters_set(tstar_parameters *parameters, const char *name, double value,
                                  tstar_error *error) {
    for (size_t i = 0; i < FIRMWARE_COUNT; i++) {
        const firmware *owner = FIRMWARES[i];
        for (size_t row = 0; row < owner->parameter_count; row++) {
            if (strcmp(owner->parameters[row].name, name) == 0) {
                return set_parameter(parameters, owner, &owner->parameters[row], value, error);
            }
        }
    }
    return TSTAR_OK;
}

static double compute_max_roll(const tstar_vehicle *vehicle, double airspeed) {
    return atan(airspeed * tstar_vehicle_turn_rate(vehicle, airspeed) / STANDARD_GRAVITY_M_S2);
}

/* The stall speed at the maximum roll, where v_min applies, divided by that in level flight. */
static double compute_stall_factor(const tstar_vehicle *vehicle, double airspeed) {
    return 1 / sqrt(cos(compute_max_roll(vehicle, airspeed)));
}

static void apply_vehicle(autopilot_parameters *parameters, const tstar_parameters *input,
                          const tstar_vehicle *vehicle) {
    const bool has_input = input && input->values.autopilot == parameters->autopilot;
    if (!has_input || !input->supplies_v_min) {
        parameters->min_airspeed = vehicle->v_min / compute_stall_factor(vehicle, vehicle->v_min);
    }
    if (!has_input || !input->supplies_v_max) {
        parameters->max_airspeed = parameters->cruise_airspeed = vehicle->v_max;
    }
    if (!has_input || !input->supplies_limit) {
        parameters->roll_limit = compute_max_roll(vehicle, vehicle->v_min);
    }
}

autopilot_parameters parameters_resolve(const tstar_parameters *input, tstar_autopilot autopilot,
                                        const tstar_vehicle *vehicle) {
    const firmware *owner = firmware_from_id(autopilot);
    const parameter_definition *end = owner->parameters + owner->parameter_count;
    autopilot_parameters result = {
        .autopilot = autopilot, .airspeed_sensor = 1, .return_mode = NAN, .hover_speed = NAN};
    for (const parameter_definition *row = owner->parameters; row < end; row++) {
        if (!isnan(row->default_value)) {
            set_member(&result, row->offset, row->default_value * row->scale);
        }
    }
    if (vehicle) {
        apply_vehicle(&result, input, vehicle);
    }
    for (const parameter_definition *row = owner->parameters; row < end; row++) {
        if (get_source(input, autopilot, row->offset)) {
            set_member(&result, row->offset, get_member(&input->values, row->offset));
        }
    }
    owner->derive_parameters(&result);
    /* An explicit limit of the airspeed range overrides an assumed one. */
    if (get_source(input, autopilot, PARAMETER_OFFSET(min_airspeed))) {
        result.max_airspeed = max_double(result.max_airspeed, result.min_airspeed);
    }
    result.min_airspeed = min_double(result.min_airspeed, result.max_airspeed);
    result.cruise_airspeed =
        clamp_double(result.cruise_airspeed, result.min_airspeed, result.max_airspeed);
    result.roll_rate = result.roll_rate > 0 ? min_double(result.roll_rate, MAX_ROLL_RATE_RAD_S)
                                            : MAX_ROLL_RATE_RAD_S;
    return result;
}

void tstar_parameters_complete(tstar_parameters *parameters, tstar_vehicle *vehicle) {
    const autopilot_parameters resolved =
        parameters_resolve(parameters, parameters->values.autopilot, nullptr);
    parameters->supplies_limit = vehicle->limit == 0;
    parameters->supplies_v_max = vehicle->v_max == 0;
    parameters->supplies_v_min = vehicle->v_min == 0;
    if (parameters->supplies_limit) {
        const double roll = min_double(atan(PLANNED_TURN_FRACTION * tan(resolved.roll_limit)),
                                       MAX_PLANNED_ROLL_RAD);
        const double whole_degrees = floor(roll / RADIANS_PER_DEGREE + 1e-9);
        vehicle->limit_kind = TSTAR_LIMIT_LATERAL_ACCEL;
        vehicle->limit = STANDARD_GRAVITY_M_S2 * tan(whole_degrees * RADIANS_PER_DEGREE);
    }
    if (parameters->supplies_v_max) {
        vehicle->v_max = resolved.max_airspeed;
    }
    if (parameters->supplies_v_min) {
        const double v_min = resolved.min_airspeed * compute_stall_factor(vehicle, vehicle->v_max);
        vehicle->v_min = min_double(ceil(100 * v_min) / 100, vehicle->v_max);
    }
}

double tstar_parameters_trait(const tstar_parameters *parameters, const tstar_vehicle *vehicle,
                              tstar_trait trait) {
    const autopilot_parameters resolved =
        parameters_resolve(parameters, parameters->values.autopilot, vehicle);
    switch (trait) {
    case TSTAR_TRAIT_LEAST_AIRSPEED:
        return resolved.min_airspeed;
    case TSTAR_TRAIT_GREATEST_AIRSPEED:
        return resolved.max_airspeed;
    case TSTAR_TRAIT_CLIMB_RATE:
        return resolved.climb_rate;
    case TSTAR_TRAIT_SINK_RATE:
        return resolved.sink_rate;
    case TSTAR_TRAIT_HOLDS_AIRSPEED:
        return resolved.airspeed_sensor != 0 && resolved.uses_airspeed != 0;
    }
    return NAN;
}

size_t tstar_parameters_assumed(const tstar_parameters *parameters, tstar_autopilot autopilot,
                                const tstar_vehicle *vehicle, tstar_assumption *assumed,
                                size_t capacity) {
    size_t count = 0;
    for (size_t i = 0; i < FIRMWARE_COUNT; i++) {
        const firmware *owner = FIRMWARES[i];
        if (!firmware_matches(owner, autopilot)) {
            continue;
        }
        const autopilot_parameters resolved = parameters_resolve(parameters, owner->id, vehicle);
        for (const parameter_definition *row = owner->parameters;
             row < owner->parameters + owner->parameter_count && count < capacity; row++) {
            if (row->is_reported && !get_source(parameters, owner->id, row->offset)) {
                assumed[count++] =
                    (tstar_assumption){row->name, get_member(&resolved, row->offset) / row->scale};
            }
        }
    }
    return count;
}
