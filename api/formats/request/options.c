#include "api/formats/request/options.h"

#include "api/formats/parameters/parameters.h"

constexpr double DEFAULT_TIME_LIMIT_MS = 10'000;

static const char *const ALGORITHMS[] = {
    [TSTAR_ALGORITHM_TSTAR_EPS] = "tstar-eps",
    [TSTAR_ALGORITHM_TSTAR] = "tstar",
    nullptr,
};

static const char *const S1_MODES[] = {
    [TSTAR_S1_AUTO] = "auto",
    [TSTAR_S1_ON] = "on",
    [TSTAR_S1_OFF] = "off",
    nullptr,
};

static const char *const EDGE_BOUNDS[] = {
    [TSTAR_EDGE_BOUND_AIR_FRAME] = "air-frame",
    [TSTAR_EDGE_BOUND_EUCLIDEAN] = "euclidean",
    [TSTAR_EDGE_BOUND_DUBINS] = "dubins",
    [TSTAR_EDGE_BOUND_DUBINS_OBSTACLES] = "dubins-obstacles",
    [TSTAR_EDGE_BOUND_LB1] = "lb1",
    [TSTAR_EDGE_BOUND_LB2] = "lb2",
    nullptr,
};

static const char *const HEURISTICS[] = {
    [TSTAR_HEURISTIC_SWEEP] = "sweep",
    [TSTAR_HEURISTIC_DUBINS] = "dubins",
    nullptr,
};

static const char *const FOCAL_ORDERS[] = {
    [TSTAR_FOCAL_ORDER_GREEDY] = "greedy",
    [TSTAR_FOCAL_ORDER_PAPER] = "paper",
    nullptr,
};

static const char *const TRANSITION_MODELS[] = {
    [TSTAR_TRANSITIONS_OPTIMAL] = "optimal",
    [TSTAR_TRANSITIONS_MULTI_SPEED_DUBINS] = "multi-speed-dubins",
    [TSTAR_TRANSITIONS_LSL_RSR] = "lsl-rsr",
    [TSTAR_TRANSITIONS_DUBINS] = "dubins",
    nullptr,
};

static bool read_tuning(const api_field *field, tstar_tuning *tuning, api_problem *problem) {
    const char *const *names = FIELD_NAMES("algorithm", "cold_cache", "s1", "edge_bound",
                                           "heuristic", "focal_order", "transitions");
    bool cold_cache = false;
    int algorithm = 0, s1 = 0, edge_bound = 0, heuristic = 0, focal_order = 0, transitions = 0;
    if (!field_check_object(field, names, problem) ||
        !field_read_bool(FIELD_MEMBER(field, "cold_cache"), &cold_cache, problem) ||
        !field_read_choice(FIELD_MEMBER(field, "algorithm"), ALGORITHMS, &algorithm, problem) ||
        !field_read_choice(FIELD_MEMBER(field, "s1"), S1_MODES, &s1, problem) ||
        !field_read_choice(FIELD_MEMBER(field, "edge_bound"), EDGE_BOUNDS, &edge_bound, problem) ||
        !field_read_choice(FIELD_MEMBER(field, "heuristic"), HEURISTICS, &heuristic, problem) ||
        !field_read_choice(FIELD_MEMBER(field, "focal_order"), FOCAL_ORDERS, &focal_order,
                           problem) ||
        !field_read_choice(FIELD_MEMBER(field, "transitions"), TRANSITION_MODELS, &transitions,
                           problem)) {
        return false;
    }
    *tuning = (tstar_tuning){
        .algorithm = (tstar_algorithm)algorithm,
        .cold_cache = cold_cache,
        .s1 = (tstar_s1)s1,
        .edge_bound = (tstar_edge_bound)edge_bound,
        .heuristic = (tstar_heuristic)heuristic,
        .focal_order = (tstar_focal_order)focal_order,
        .transitions = (tstar_transition_model)transitions,
    };
    return true;
}

bool options_read_motion(const api_field *request, tstar_plan_options *options,
                         aircraft_options *aircraft, tstar_warnings *warnings,
                         api_problem *problem) {
    api_wind wind;
    if (!parameters_read(FIELD_MEMBER(request, "parameters"), &aircraft->parameters, problem) ||
        !vehicle_read(FIELD_MEMBER(request, "vehicle"), aircraft->parameters, &options->vehicle,
                      &aircraft->rates, problem) ||
        !wind_read(FIELD_MEMBER(request, "wind"), &wind, warnings, problem)) {
        return false;
    }
    if (aircraft->parameters) {
        vehicle_add_parameter_warnings(&options->vehicle, aircraft->parameters, warnings);
    }
    aircraft->wind_uncertainty = wind.uncertainty;
    options->wind = wind.velocity;
    options->wind_resolution = wind.resolution;
    /* A mission commands its own airspeeds, and the library checks the wind against those. */
    const tstar_vec2 checked_wind =
        field_has_member(request, "mission") ? (tstar_vec2){} : options->wind;
    tstar_error error;
    const tstar_status status = tstar_vehicle_check(&options->vehicle, checked_wind, &error);
    return status == TSTAR_OK || options_report_error(request, status, &error, problem);
}

bool options_read_time_limit(const api_field *request, const api_limits *limits,
                             double *time_limit_s, tstar_warnings *warnings, api_problem *problem) {
    const api_field field = field_get_member(request, "time_limit_ms");
    const double max_ms = (double)limits->time_limit_ms;
    double requested_ms = DEFAULT_TIME_LIMIT_MS;
    if (!field_read_number(&field, RANGE_POSITIVE, &requested_ms, problem)) {
        return false;
    }
    if (field.value && requested_ms > max_ms) {
        tstar_warnings_add(warnings, "time_limit_ms is %.15g, and was clamped to the limit of %zu.",
                           requested_ms, limits->time_limit_ms);
    }
    *time_limit_s = fmin(requested_ms, max_ms) / 1000;
    return true;
}

bool options_read(const api_field *request, const api_limits *limits, tstar_plan_options *options,
                  aircraft_options *aircraft, tstar_warnings *warnings, api_problem *problem) {
    const api_field anytime = field_get_member(request, "anytime");
    const api_field tuning = field_get_member(request, "tuning");
    *options = tstar_plan_options_default();
    options->memory_limit = limits->search_bytes;
    if (!options_read_motion(request, options, aircraft, warnings, problem) ||
        !power_read(FIELD_MEMBER(request, "vehicle"), &options->vehicle, &aircraft->powertrain,
                    problem) ||
        !power_read_cruise(request, aircraft->powertrain, &aircraft->cruises_for_range, problem) ||
        !options_read_time_limit(request, limits, &options->time_limit, warnings, problem) ||
        !field_read_number(FIELD_MEMBER(request, "clearance"), RANGE_NOT_NEGATIVE,
                           &options->clearance, problem) ||
        !field_read_number(FIELD_MEMBER(request, "epsilon"), RANGE_NOT_NEGATIVE, &options->epsilon,
                           problem) ||
        !field_read_bool(&anytime, &options->anytime, problem) ||
        !field_read_bool(FIELD_MEMBER(request, "refine"), &options->refine, problem) ||
        !field_read_bool(FIELD_MEMBER(request, "reproducible"), &options->reproducible, problem) ||
        (tuning.value && !read_tuning(&tuning, &options->tuning, problem))) {
        return false;
    }
    return !(options->anytime && options->reproducible) ||
           FIELD_UNEXPECTED(
               &anytime, problem,
               "false when `reproducible` is true: an anytime plan depends on the clock.");
}
