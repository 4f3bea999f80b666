#include "api/endpoints/job_export.h"

#include "api/formats/mission/write.h"
#include "api/formats/parameters/parameters.h"
#include "api/formats/reply/values.h"
#include "api/formats/request/options.h"
#include "service/base/stats.h"

static bool build_scene(planning_job *job, mission_format format, tstar_mission_options *options,
                        api_problem *problem) {
    if (!job->is_geographic) {
        const api_field start =
            field_get_member(job->fields, !job->tour || job->tour->has_start ? "start" : "stops");
        return FIELD_INVALID(&start, problem,
                             "%s is not geographic; a mission requires poses with lat and lon.",
                             start.name);
    }
    options->parameters = job->aircraft.parameters;
    options->wind_uncertainty = job->aircraft.wind_uncertainty;
    const bool has_heights = job_has_heights(job);
    const tstar_mission_band all_altitudes = {-INFINITY, INFINITY, -INFINITY, INFINITY};
    if (!export_options_read(FIELD_MEMBER(job->fields, "export"), format, !has_heights, options,
                             problem) ||
        !job_widen_zone_filter(
            job, has_heights ? all_altitudes : tstar_mission_heights(nullptr, options), problem) ||
        (options->has_landing && !job_add_coordinate(job, options->landing, problem)) ||
        (options->has_home && !job_add_coordinate(job, options->home, problem))) {
        return false;
    }
    job->margin = fmax(options->tolerance, TSTAR_MISSION_MARGIN);
    if (!job_build_scene(job, job->request->worker, problem)) {
        return false;
    }
    /* An altitude in the terrain frame acts as a min_agl. */
    if (options->frame != MAV_FRAME_TERRAIN || isnan(options->altitude)) {
        job_warn_of_missing_limits(job);
    }
    return true;
}

static bool solve_mission(planning_job *job, tstar_mission_options *options,
                          tstar_mission_result **result, tstar_stats *stats, api_problem *problem) {
    /* A tour gets half of the time, and waypoint optimization the rest. The aircraft may miss a
     * waypoint by the margin, so each stop's radius is reduced by it. */
    job->options.time_limit /= 2;
    if (!job_prepare_route(job, TSTAR_MISSION_MARGIN, stats, problem) ||
        !job_update_time_limit(job, problem)) {
        return false;
    }
    tstar_pose_role roles[TOUR_MAX_POSE_COUNT];
    if (job->tour) {
        job_get_pose_roles(job, roles);
        options->roles = roles;
    }
    tstar_error error;
    const tstar_status status = tstar_mission_export(
        job->worker->planner, job->scene, job_get_route_request(job), options, result, &error);
    options->roles = nullptr;
    tstar_mission_result *mission = *result;
    if (!mission) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    const bool succeeded = problem_check_status(status, &error, problem) &&
                           job_measure_mission_energy(job, mission, problem);
    stats_add(stats, &mission->stats);
    if (status == TSTAR_NOT_FLYABLE) {
        problem_add_collision(problem, mission->unflyable_place, mission->unflyable_zone);
    } else if (status == TSTAR_NO_PATH) {
        problem_add_proof(problem, mission->is_proved, mission->wall, mission->wall_count);
    }
    return succeeded;
}

/* Rounds down, so that a clearance is never overstated. */
static void add_clearance_header(endpoint_reply *reply, const char *name, double clearance) {
    if (isfinite(clearance)) {
        reply_add_header(reply, name, "%.1f", floor(10 * clearance) / 10);
    }
}

static void write_file(const planning_job *job, mission_format format,
                       const tstar_mission_options *options, const tstar_mission_result *result,
                       endpoint_reply *reply) {
    mission_write_file(format, result->mission, &job->warnings, &reply->body);
    reply_add_header(reply, PREDICTED_DURATION_HEADER, "%.1f", result->predicted->duration);
    add_clearance_header(reply, PREDICTED_CLEARANCE_HEADER, result->predicted->least_clearance);
    add_clearance_header(reply, PREDICTED_AGL_HEADER, result->predicted->least_agl);
    const assumption_list assumptions =
        list_assumed_parameters(options->parameters, options->autopilot, &job->options.vehicle);
    if (assumptions.count > 0) {
        reply_add_header(reply, ASSUMED_HEADER, "%s", assumptions.text);
    }
}

static void write_with_prediction(const planning_job *job, const tstar_mission_options *options,
                                  const tstar_mission_result *result, endpoint_reply *reply) {
    json_writer json = reply_begin_json(reply);
    json_write_mission(&json, &(mission_file){.format = MISSION_QGC}, result->mission);
    json_write_prediction(&json, result, options, &job->options.vehicle, job->scene);
    json_write_vehicle(&json, job->aircraft.parameters, &job->options.vehicle, job->aircraft.rates);
    json_write_zone_counts(&json, job->scene);
    json_write_mission_energy(&json, job->aircraft.powertrain, &job->mission_energy);
    json_write_tour_order(&json, job->tour, job->tour_result);
    json_write_warnings(&json, &job->warnings);
    json_end_object(&json);
}

bool job_export_mission(planning_job *job, mission_format format, bool with_prediction,
                        endpoint_reply *reply, api_problem *problem) {
    tstar_mission_options *options;
    if (tstar_mission_options_create(&options) != TSTAR_OK) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    tstar_mission_result *result = nullptr;
    const bool succeeded = build_scene(job, format, options, problem) &&
                           solve_mission(job, options, &result, &reply->stats, problem);
    if (succeeded) {
        tstar_warnings_add_all(&job->warnings, &result->warnings);
        if (with_prediction) {
            write_with_prediction(job, options, result, reply);
        } else {
            write_file(job, format, options, result, reply);
        }
    }
    tstar_mission_result_destroy(result);
    tstar_mission_options_destroy(options);
    return succeeded;
}
