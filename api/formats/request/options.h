/* The options that the planning endpoints share: vehicle, wind, search, altitude and export. */
#pragma once

#include "api/base/fields.h"
#include "api/base/limits.h"
#include "api/formats/mission/file.h"
#include "tstar/autopilot.h"
#include "tstar/fleet.h"
#include "tstar/heights.h"
#include "tstar/plan.h"

/* The shared members of a request, for use as in FIELD_NAMES(OPTION_FIELDS, "map", ...). */
#define OPTION_FIELDS                                                                              \
    "vehicle", "wind", "clearance", "epsilon", "refine", "time_limit_ms", "anytime",               \
        "reproducible", "tuning", "parameters", "altitude", "cruise"

/* The inputs to 3-D planning, energy and mission simulation that are not in tstar_plan_options. The
 * caller destroys `parameters` and `powertrain`, which may be nullptr, even after a failure. */
typedef struct aircraft_options {
    tstar_parameters *parameters;
    double wind_uncertainty;
    tstar_climb_limits rates;
    tstar_powertrain *powertrain;
    bool cruises_for_range;
} aircraft_options;

/* Reads OPTION_FIELDS, except `altitude`. `options->time_limit` covers the whole request, so
 * subtract the elapsed time before planning. `map` and `should_stop` are set to nullptr. */
[[nodiscard]] bool options_read(const api_field *request, const api_limits *limits,
                                tstar_plan_options *options, aircraft_options *aircraft,
                                tstar_warnings *warnings, api_problem *problem);

/* Reads only `parameters`, `vehicle` and `wind`, and checks the wind speed against the airspeed. */
[[nodiscard]] bool options_read_motion(const api_field *request, tstar_plan_options *options,
                                       aircraft_options *aircraft, tstar_warnings *warnings,
                                       api_problem *problem);

/* Reads only `time_limit_ms`, and clamps it to `limits`. */
[[nodiscard]] bool options_read_time_limit(const api_field *request, const api_limits *limits,
                                           double *time_limit_s, tstar_warnings *warnings,
                                           api_problem *problem);

/* Describes a library error, with a pointer below `request`, and returns false. */
static inline bool options_report_error(const api_field *request, tstar_status status,
                                        const tstar_error *error, api_problem *problem) {
    problem_from_error(problem, status, error);
    field_rebase_error_pointer(request, problem);
    return false;
}

/* Reads `vehicle`, except for its energy fields. `parameters` supply the missing values. If it is
 * nullptr, `field` is required, and a missing rate is 0. */
[[nodiscard]] bool vehicle_read(const api_field *field, tstar_parameters *parameters,
                                tstar_vehicle *vehicle, tstar_climb_limits *rates,
                                api_problem *problem);

/* Warns about assumed parameters, and about conflicts between `vehicle` and `parameters`. */
void vehicle_add_parameter_warnings(const tstar_vehicle *vehicle,
                                    const tstar_parameters *parameters, tstar_warnings *warnings);

/* The energy members of `vehicle`, for use in FIELD_NAMES. */
#define POWER_FIELDS "power", "battery_wh", "reserve_wh", "mass_kg", "efficiency", "hover_watts"

/* `field` is the vehicle. `result` is nullptr if it has no `power`. The caller destroys `result`,
 * even after a failure. */
[[nodiscard]] bool power_read(const api_field *field, const tstar_vehicle *vehicle,
                              tstar_powertrain **result, api_problem *problem);

/* Reads the request's `cruise`. */
[[nodiscard]] bool power_read_cruise(const api_field *request, const tstar_powertrain *powertrain,
                                     bool *cruises_for_range, api_problem *problem);

typedef struct api_wind {
    tstar_vec2 velocity; /* of the air */
    double resolution, uncertainty;
} api_wind;

/* If `field` is missing, `wind` is zero. */
[[nodiscard]] bool wind_read(const api_field *field, api_wind *wind, tstar_warnings *warnings,
                             api_problem *problem);

/* Reads the `altitude` object. Missing members leave `options` unchanged. */
[[nodiscard]] bool altitude_read(const api_field *field, tstar_heights_options *options,
                                 api_problem *problem);

/* Reads `amsl` or `agl`. With neither, the datum is TSTAR_DATUM_NONE. */
[[nodiscard]] bool altitude_read_from_pose(const api_field *pose, tstar_height *altitude,
                                           api_problem *problem);

/* Checks the member names of `export`, for a request that has it but exports no mission. */
[[nodiscard]] bool export_options_check_names(const api_field *field, api_problem *problem);

/* Reads `export` for a new mission in `format`. `options` contains the defaults. */
[[nodiscard]] bool export_options_read(const api_field *field, mission_format format,
                                       bool needs_altitude, tstar_mission_options *options,
                                       api_problem *problem);

/* Reads `export` for the detours in an existing mission. `autopilot` is that member's default. */
[[nodiscard]] bool export_options_read_for_detours(const api_field *field,
                                                   tstar_autopilot autopilot,
                                                   tstar_mission_options *options,
                                                   api_problem *problem);
