/* Re-routes a mission around its obstacles.
 *
 * In a uniform wind the straight leg is the fastest path between two waypoints, so a leg is changed
 * only if it or its predicted flight has a violation. An invalid leg first gets valid straight
 * legs. Then validation and repair alternate until the mission no longer changes. */
#include "service/mission/detour.h"
#include "service/validate/report.h"

/* The repair's fraction of the remaining time. The rest is for validation and the response. */
constexpr double REPAIR_TIME_FRACTION = 0.7;

/* A repair keeps a waypoint's miss distance below WAYPOINT_MISS_DISTANCE_M, or else within
 * MISS_DISTANCE_INCREASE_M of its original value. */
constexpr double WAYPOINT_MISS_DISTANCE_M = 50;
constexpr double MISS_DISTANCE_INCREASE_M = 5;

/* The minimum ratio of a detour's airspeed to the wind speed. */
constexpr double MIN_AIRSPEED_WIND_FACTOR = 1.1;

constexpr int MAX_REPAIR_PASS_COUNT = 3;

/* Minimizing the time of a detour takes tens of milliseconds, and gains about a second. */
constexpr size_t MAX_OPTIMIZED_DETOUR_COUNT = 64;

typedef struct reroute_context {
    detour_set detours;
    mission_rules rules;
    mission_validation validation; /* of the rebuilt mission */
    flight_model reported_model;
} reroute_context;

static tstar_status rebuild_and_validate(reroute_context *reroute) {
    const mission_context *context = reroute->detours.context;
    mission_validation_free(&reroute->validation);
    RETURN_IF_ERROR(detour_set_build_mission(&reroute->detours));
    reroute->rules.is_inserted = reroute->detours.is_inserted.items;
    return validate_mission(&context->environment, context->result->mission, &reroute->rules,
                            &reroute->validation);
}

/* Copies the airspeed and miss distance of the original mission's `simulation` to `detour`. */
static void record_original_flight(const detour_set *set, const mission_simulation *simulation,
                                   leg_detour *detour) {
    const mission_leg *leg = &detour->leg;
    const tstar_item *to = mission_get_item(set->original, leg->to);
    const item_departure *departure = &simulation->departures[leg->to];
    detour->max_miss_distance =
        fmax(simulation->prediction->items[leg->to].miss + MISS_DISTANCE_INCREASE_M,
             WAYPOINT_MISS_DISTANCE_M);
    if (departure->airspeed > 0) {
        detour->airspeed = departure->airspeed;
        detour->commanded_airspeed = departure->commanded_airspeed;
        detour->can_decelerate = !departure->has_varying_speed &&
                                 to->command != MAV_RETURN_TO_LAUNCH &&
                                 to->origin == TSTAR_ITEM_PLAIN && leg->insertion_index == leg->to;
    }
}

static tstar_status repair_mission(reroute_context *reroute) {
    detour_set *set = &reroute->detours;
    const mission_context *context = set->context;
    for (size_t i = 0; i < set->legs.count; i++) {
        record_original_flight(set, &reroute->validation.simulation, &set->legs.items[i]);
    }
    RETURN_IF_ERROR(find_initial_detours(set));
    size_t detour_count = 0;
    for (size_t i = 0; i < set->legs.count; i++) {
        detour_count += detour_is_modified(&set->legs.items[i]);
    }
    if (detour_count > 0) {
        RETURN_IF_ERROR(rebuild_and_validate(reroute));
    }
    repair_pass pass = {
        &reroute->validation,
        context->mission_options->tolerance == 0 && detour_count <= MAX_OPTIMIZED_DETOUR_COUNT,
        token_split(&context->environment.token,
                    context->options.reproducible ? 1 : REPAIR_TIME_FRACTION),
    };
    for (int i = 0; i < MAX_REPAIR_PASS_COUNT; i++) {
        bool is_changed = false;
        RETURN_IF_ERROR(repair_legs(set, &pass, &is_changed));
        if (!is_changed) {
            break;
        }
        RETURN_IF_ERROR(rebuild_and_validate(reroute));
        pass.minimizes_time = false;
    }
    if (token_get_remaining_seconds(&pass.token) <= 0) {
        ADD_WARNING(context, "The time limit truncated the repair of the legs. A larger "
                             "time_limit_ms may leave fewer conflicts.");
    }
    return TSTAR_OK;
}

/* A .plan's cruiseSpeed commands nothing. It is a reasonable estimate for the predicted time, but
 * unless the cruise airspeed is known, the flight must also be valid at the maximum airspeed. */
static void select_airspeeds(mission_context *context, const tstar_mission *mission,
                             reroute_context *reroute) {
    model_ensemble *ensemble = &context->environment.ensemble;
    tstar_vehicle *vehicle = &context->environment.vehicle;
    const double requested_airspeed = context->mission_options->cruise_speed;
    const double min_airspeed =
        MIN_AIRSPEED_WIND_FACTOR * vec2_get_length(context->environment.wind);
    for (size_t i = 0; requested_airspeed > 0 && i < ensemble->count; i++) {
        ensemble->items[i].parameters.cruise_airspeed = requested_airspeed;
    }
    reroute->reported_model = ensemble->items[0];
    double *reported_airspeed = &reroute->reported_model.parameters.cruise_airspeed;
    if (!(requested_airspeed > 0) && *reported_airspeed >= vehicle->v_max &&
        mission->cruise_speed >= vehicle->v_min && mission->cruise_speed < vehicle->v_max &&
        mission->cruise_speed > min_airspeed) {
        *reported_airspeed = mission->cruise_speed;
        reroute->rules.simulation.reported_model = &reroute->reported_model;
    }
    context->result->cruise_speed = *reported_airspeed;
    vehicle->v_min = clamp_double(min_airspeed, vehicle->v_min, vehicle->v_max);
}

static tstar_status reroute_mission(mission_context *context, const tstar_mission *mission) {
    const flight_environment *environment = &context->environment;
    const tstar_mission_options *options = context->mission_options;
    tstar_mission_result *result = context->result;
    const bool should_repair = !options->only_checks && environment_has_obstacles(environment);
    reroute_context reroute = {.rules = {.simulation.records_departures = should_repair,
                                         .max_item_count = options->max_items,
                                         .is_repaired = !options->only_checks,
                                         .recording_margin = should_repair ? REPAIR_MARGIN_M : 0}};
    mission_simulation *simulation = &reroute.validation.simulation;
    select_airspeeds(context, mission, &reroute);
    tstar_status status;
    CLEANUP_IF_ERROR(status, detour_set_init(&reroute.detours, context, mission));
    CLEANUP_IF_ERROR(status, rebuild_and_validate(&reroute));
    result->original_duration = simulation->prediction->duration;
    if (should_repair) {
        CLEANUP_IF_ERROR(status,
                         report_blocked_waypoint(environment, &reroute.validation.findings));
        CLEANUP_IF_ERROR(status, repair_mission(&reroute));
        report_detours(&reroute.detours);
    }
    status = report_findings(environment, &reroute.validation.findings, REPORT_CONFLICTS, result);
    result->length = simulation->leg_length;
    result->predicted = simulation->prediction;
    simulation->prediction = nullptr;
cleanup:
    mission_validation_free(&reroute.validation);
    detour_set_free(&reroute.detours);
    return status;
}

static tstar_status list_result_legs(const mission_context *context) {
    tstar_mission_result *result = context->result;
    leg_array legs = {};
    tstar_status status = mission_list_legs(&context->environment, result->mission, &legs);
    for (size_t i = 0; status == TSTAR_OK && i < legs.count; i++) {
        const mission_leg *leg = &legs.items[i];
        const tstar_leg entry = {leg->from.item, mission_get_item(result->mission, leg->to),
                                 leg->start, leg->end};
        status = ARRAY_PUSH(&result->legs, entry) ? TSTAR_OK : TSTAR_OUT_OF_MEMORY;
    }
    ARRAY_FREE(&legs);
    return status;
}

tstar_status tstar_mission_reroute(tstar_planner *planner, const tstar_scene *scene,
                                   const tstar_request *request,
                                   const tstar_mission_options *options,
                                   const tstar_mission *mission, tstar_mission_result **result,
                                   tstar_error *error) {
    mission_context context;
    tstar_mission *original = nullptr; /* a copy whose autopilot is `options->autopilot` */
    tstar_status status;
    CLEANUP_IF_ERROR(status,
                     mission_context_init(&context, planner, scene, request, options, error));
    CLEANUP_IF_ERROR(status, tstar_mission_create(&original));
    CLEANUP_IF_ERROR(status, mission_copy(mission, options->autopilot, original, error));
    CLEANUP_IF_ERROR(status, tstar_mission_link_jumps(original, error));
    CLEANUP_IF_ERROR(status,
                     mission_copy(original, options->autopilot, context.result->mission, error));
    CLEANUP_IF_ERROR(status, reroute_mission(&context, original));
    status = list_result_legs(&context);
cleanup:
    tstar_mission_destroy(original);
    return mission_context_finish(&context, status, result);
}
