#include "api/formats/request/options.h"

static bool read_curve(const api_field *field, tstar_powertrain *powertrain, api_problem *problem) {
    bool ok = field_read_array(field, TSTAR_MAX_POWER_POINTS, &powertrain->curve_count, problem);
    for (size_t i = 0; ok && i < powertrain->curve_count; i++) {
        const api_field point = field_get_item(field, i);
        ok = field_require(&point, problem) &&
             field_check_object(&point, FIELD_NAMES("airspeed", "watts"), problem) &&
             field_read_required_number(FIELD_MEMBER(&point, "airspeed"), RANGE_POSITIVE,
                                        &powertrain->curve[i].airspeed, problem) &&
             field_read_required_number(FIELD_MEMBER(&point, "watts"), RANGE_POSITIVE,
                                        &powertrain->curve[i].watts, problem);
    }
    return ok;
}

static bool check_no_power_fields(const api_field *vehicle, api_problem *problem) {
    for (const char *const *name = FIELD_NAMES(POWER_FIELDS); *name; name++) {
        if (field_has_member(vehicle, *name)) {
            return FIELD_INVALID(FIELD_MEMBER(vehicle, *name), problem,
                                 "vehicle.%s requires a power curve. Add vehicle.power, such as "
                                 "[{\"airspeed\": 15, \"watts\": 180}, ...].",
                                 *name);
        }
    }
    return true;
}

bool power_read(const api_field *field, const tstar_vehicle *vehicle, tstar_powertrain **result,
                api_problem *problem) {
    const api_field curve = field_get_member(field, "power");
    *result = nullptr;
    if (!curve.value) {
        return check_no_power_fields(field, problem);
    }
    if (tstar_powertrain_create(result) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    tstar_powertrain *powertrain = *result;
    tstar_error error;
    return read_curve(&curve, powertrain, problem) &&
           field_read_number(FIELD_MEMBER(field, "battery_wh"), RANGE_POSITIVE,
                             &powertrain->battery_wh, problem) &&
           field_read_number(FIELD_MEMBER(field, "reserve_wh"), RANGE_NOT_NEGATIVE,
                             &powertrain->reserve_wh, problem) &&
           field_read_number(FIELD_MEMBER(field, "mass_kg"), RANGE_POSITIVE, &powertrain->mass_kg,
                             problem) &&
           field_read_number(FIELD_MEMBER(field, "efficiency"), RANGE_BETWEEN(0.01, 1),
                             &powertrain->efficiency, problem) &&
           field_read_number(FIELD_MEMBER(field, "hover_watts"), RANGE_POSITIVE,
                             &powertrain->hover_watts, problem) &&
           (tstar_powertrain_check(powertrain, vehicle, &error) == TSTAR_OK ||
            FIELD_INVALID(field, problem, "%s", error.detail));
}

bool power_read_cruise(const api_field *request, const tstar_powertrain *powertrain,
                       bool *cruises_for_range, api_problem *problem) {
    const api_field cruise = field_get_member(request, "cruise");
    *cruises_for_range = json_matches_keyword(cruise.value, "range");
    return field_read_choice(&cruise, FIELD_NAMES("fastest", "range"), &(int){}, problem) &&
           (!*cruises_for_range || powertrain ||
            FIELD_UNEXPECTED(&cruise, problem,
                             "\"fastest\", because the vehicle has no power curve."));
}
