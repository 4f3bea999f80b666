#include "service/mission/context.h"

#include "service/base/stats.h"

static tstar_status check_arguments(const mission_context *context) {
    const tstar_mission_options *options = context->mission_options;
    if (!context->environment.scene->frame.geographic) {
        return MISSION_ERROR(context, TSTAR_INVALID_ARGUMENT,
                             "scene.frame.geographic is false; expected a geographic scene.");
    }
    const struct {
        const char *name;
        double value;
    } fields[] = {{"tolerance", options->tolerance},
                  {"wind_uncertainty", options->wind_uncertainty},
                  {"min_spacing", options->min_spacing},
                  {"clearance", context->options.clearance}};
    for (size_t i = 0; i < ARRAY_LENGTH(fields); i++) {
        if (!(fields[i].value >= 0)) {
            return MISSION_ERROR(context, TSTAR_INVALID_ARGUMENT,
                                 "%s is %g; expected a value >= 0.", fields[i].name,
                                 fields[i].value);
        }
    }
    /* A mission never has to use v_min, so the wind must only be below v_max. */
    tstar_vehicle vehicle = context->options.vehicle;
    RETURN_IF_ERROR(tstar_vehicle_check(&vehicle, (tstar_vec2){}, context->environment.error));
    vehicle.v_min = vehicle.v_max;
    return tstar_vehicle_check(&vehicle, context->options.wind, context->environment.error);
}

tstar_status mission_context_init(mission_context *context, tstar_planner *planner,
                                  const tstar_scene *scene, const tstar_request *request,
                                  const tstar_mission_options *options, tstar_error *error) {
    *context = (mission_context){.environment = {.scene = scene, .error = error},
                                 .planner = planner,
                                 .options = request->options,
                                 .mission_options = options,
                                 .result = calloc(1, sizeof *context->result)};
    if (error) {
        *error = (tstar_error){}; /* callers read it after statuses that do not describe it */
    }
    if (!context->result) {
        return TSTAR_OUT_OF_MEMORY;
    }
    RETURN_IF_ERROR(tstar_mission_create(&context->result->mission));
    RETURN_IF_ERROR(check_arguments(context));
    environment_init(&context->environment, scene, request, options, error);
    return TSTAR_OK;
}

tstar_status mission_context_finish(const mission_context *context, tstar_status status,
                                    tstar_mission_result **result) {
    *result = context->result;
    if (status == TSTAR_OUT_OF_MEMORY || (status == TSTAR_OK && (*result)->warnings.incomplete)) {
        return ERROR_OUT_OF_MEMORY(context->environment.error);
    }
    if (status == TSTAR_CANCELLED) {
        return MISSION_ERROR(context, status, "The caller cancelled the request.");
    }
    if (status == TSTAR_TIME_LIMIT_EXCEEDED) {
        return MISSION_ERROR(context, status,
                             "The mission was not finished within the time limit of %.0f ms. Raise "
                             "time_limit_ms.",
                             1e3 * max_double(context->options.time_limit, 0));
    }
    return status;
}

tstar_status mission_context_solve(const mission_context *context, const tstar_request *request,
                                   tstar_error *error, tstar_result **solution) {
    const tstar_status status = tstar_solve(context->planner, request, solution, error);
    if (!*solution) {
        return status;
    }
    tstar_mission_result *result = context->result;
    stats_add(&result->stats, &(*solution)->plan.stats);
    /* Obstacles that disconnect the route only with a margin do not prove infeasibility. */
    if (status == TSTAR_NO_PATH && !result->is_proved &&
        request->options.clearance <=
            environment_get_collision_space(&context->environment).clearance) {
        result->is_proved = (*solution)->is_proved;
        result->wall_count = (*solution)->wall_count;
        memcpy(result->wall, (*solution)->wall, sizeof result->wall);
    }
    return status;
}

bool is_status_recoverable(const mission_context *context, tstar_status status) {
    if (status == TSTAR_TIME_LIMIT_EXCEEDED) {
        return !context->options.reproducible;
    }
    return status != TSTAR_CANCELLED && status != TSTAR_OUT_OF_MEMORY &&
           status != TSTAR_INTERNAL_ERROR;
}

bool find_path_violation(trajectory_rules rules, trajectory path, finding *violation) {
    trajectory_validation validation;
    const finding *first_finding = validate_trajectory(&rules, &path, &validation);
    if (first_finding) {
        *violation = *first_finding;
    }
    return first_finding != nullptr;
}

bool find_line_violation(const flight_environment *environment, line_segment line,
                         finding *violation) {
    trajectory_rules rules = {environment_get_collision_space(environment),
                              .scene = environment->scene};
    rules.obstacles.heights = nullptr;
    const trajectory_segment segment = segment_from_line(line.from, line.to);
    return find_path_violation(rules, trajectory_get_view(&segment, 1), violation);
}

tstar_status report_blocked_legs(const mission_context *context) {
    return MISSION_ERROR(context, TSTAR_NO_PATH,
                         "A path exists, but no straight legs along it keep clearance = %g. Reduce "
                         "the clearance, or move the points that lie at exactly that distance.",
                         context->environment.clearance);
}
