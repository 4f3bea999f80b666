/* POST /v1/missions */
#include "api/endpoints/job.h"
#include "api/formats/mission/read.h"
#include "api/formats/mission/write.h"
#include "api/formats/reply/values.h"
#include "api/formats/request/options.h"

/* In the order of the choices of `format`. */
typedef enum reply_format {
    FORMAT_JSON,
    FORMAT_QGC, /* FORMAT_QGC and FORMAT_WPL are JSON, with `mission` converted */
    FORMAT_WPL,
    FORMAT_SVG,
} reply_format;

typedef struct mission_job {
    int format; /* a reply_format */
    planning_job planning;
    api_field mission_field;
    mission_file file;
    tstar_mission *mission;
    tstar_mission_options *options;
    tstar_mission_result *result;
} mission_job;

static bool read_options(mission_job *job, const api_field *body, api_problem *problem) {
    const tstar_plan_options *plan_options = &job->planning.options;
    const tstar_vehicle *vehicle = &plan_options->vehicle;
    const api_field export = field_get_member(body, "export");
    bool is_reroute_enabled = true;
    if (job->planning.aircraft.cruises_for_range) {
        const double speed = tstar_powertrain_range_speed(job->planning.aircraft.powertrain,
                                                          vehicle, plan_options->wind, nullptr, 0);
        return FIELD_INVALID(FIELD_MEMBER(body, "cruise"), problem,
                             "cruise is \"range\", but a mission sets its own airspeeds. For "
                             "maximum range, command %g m/s in it.",
                             speed);
    }
    if (plan_options->anytime) {
        return FIELD_INVALID(
            FIELD_MEMBER(body, "anytime"), problem,
            "anytime is true, but a mission may need many searches. Lower epsilon instead.");
    }
    job->options->parameters = job->planning.aircraft.parameters;
    job->options->wind_uncertainty = job->planning.aircraft.wind_uncertainty;
    if (!field_read_bool(FIELD_MEMBER(body, "reroute"), &is_reroute_enabled, problem) ||
        !field_read_number(FIELD_MEMBER(body, "cruise_speed"),
                           RANGE_BETWEEN(vehicle->v_min, vehicle->v_max),
                           &job->options->cruise_speed, problem) ||
        !export_options_read_for_detours(&export, job->mission->autopilot, job->options, problem)) {
        return false;
    }
    job->options->only_checks = !is_reroute_enabled;
    const tstar_autopilot file_autopilot = job->mission->autopilot;
    if (job->file.format == MISSION_QGC && file_autopilot != TSTAR_AUTOPILOT_GENERIC &&
        file_autopilot != job->options->autopilot && !field_has_member(&export, "autopilot")) {
        tstar_warnings_add(&job->planning.warnings,
                           "The .plan's firmwareType is %s's, and the parameters are %s's. The "
                           "prediction uses the parameters.",
                           file_autopilot == TSTAR_AUTOPILOT_PX4 ? "PX4" : "ArduPlane",
                           file_autopilot == TSTAR_AUTOPILOT_PX4 ? "ArduPlane" : "PX4");
    }
    job->mission->autopilot = job->options->autopilot;
    return true;
}

/* Adds the mission's fence to the zones of the map. */
static bool read_fence(mission_job *job, api_problem *problem) {
    planning_job *planning = &job->planning;
    if (!job_widen_zone_filter(planning, tstar_mission_heights(job->mission, job->options),
                               problem)) {
        return false;
    }
    tstar_zone_list *zones = planning->own_source.zones;
    if (zones->base && zones->base->skipped[TSTAR_SKIP_ALTITUDE] > 0) {
        tstar_warnings_add(&planning->warnings,
                           "The stored map excluded zones by altitude when it was stored. Check "
                           "that its filter suits this mission.");
    }
    return mission_read_fence(&job->mission_field, zones, problem);
}

static bool build_scene(mission_job *job, api_problem *problem) {
    const tstar_mission *mission = job->mission;
    planning_job *planning = &job->planning;
    if (!ARRAY_RESERVE(&planning->coordinates,
                       1 + mission->list.count + mission->rally_points.count)) {
        return PROBLEM_FAIL_MEMORY(problem);
    }
    planning->is_geographic = true;
    planning->margin = fmax(job->options->tolerance, TSTAR_MISSION_MARGIN);
    planning->coordinates.count = tstar_mission_places(mission, planning->coordinates.items);
    if (planning->coordinates.count == 0) {
        return FIELD_INVALID(&job->mission_field, problem,
                             "The mission has no route: neither home nor any item has a position.");
    }
    if (!job_build_scene(planning, planning->request->worker, problem)) {
        return false;
    }
    job_warn_of_missing_limits(planning);
    return true;
}

static bool solve_mission(mission_job *job, endpoint_reply *reply, api_problem *problem) {
    const planning_job *planning = &job->planning;
    tstar_error error;
    const tstar_status status =
        tstar_mission_reroute(planning->worker->planner, planning->scene, job_get_request(planning),
                              job->options, job->mission, &job->result, &error);
    if (job->result) {
        reply->stats = job->result->stats;
    }
    const bool succeeded = problem_check_status(status, &error, problem);
    if (status == TSTAR_VIA_BLOCKED || status == TSTAR_NO_PATH) {
        field_set_error_pointer(&job->mission_field, problem);
    }
    return succeeded;
}

static bool convert_format(mission_job *job, api_problem *problem) {
    if (job->format != FORMAT_QGC && job->format != FORMAT_WPL) {
        return true;
    }
    tstar_mission *mission = job->result->mission;
    const mission_format format = job->format == FORMAT_QGC ? MISSION_QGC : MISSION_WPL;
    if (!mission_file_convert(&job->file, mission, format, &job->planning.warnings, problem)) {
        return field_propagate_error(&job->mission_field, problem);
    }
    mission->cruise_speed = job->result->cruise_speed;
    return true;
}

static bool write_svg(const mission_job *job, endpoint_reply *reply, api_problem *problem) {
    const planning_job *planning = &job->planning;
    const tstar_prediction *predicted = job->result->predicted;
    const plan_output output = {
        .plan = &(tstar_plan){.duration = predicted->duration, .length = predicted->length},
        .mission = job->result,
        .options = &planning->options,
        .scene = planning->scene,
        .frame = &planning->scene->frame,
        .wind = planning->wind,
        .is_metric = true,
    };
    if (!svg_write_plan(&output, &reply->body, problem)) {
        return false;
    }
    reply_add_warnings(reply, &planning->warnings);
    reply_finish(reply, 200, "image/svg+xml");
    return true;
}

static bool write_reply(mission_job *job, endpoint_reply *reply, api_problem *problem) {
    planning_job *planning = &job->planning;
    const tstar_vehicle *vehicle = &planning->options.vehicle;
    tstar_warnings_add_all(&planning->warnings, &job->result->warnings);
    if (job->format == FORMAT_SVG) {
        return write_svg(job, reply, problem);
    }
    json_writer json = reply_begin_json(reply);
    json_write_mission(&json, &job->file, job->result->mission);
    json_write_reroute_members(&json, job->result, &job->file.repairs);
    json_write_prediction(&json, job->result, job->options, vehicle, planning->scene);
    json_write_warnings(&json, &planning->warnings);
    json_write_vehicle(&json, planning->aircraft.parameters, vehicle, planning->aircraft.rates);
    json_write_mission_energy(&json, planning->aircraft.powertrain, &planning->mission_energy);
    json_write_zone_counts(&json, planning->scene);
    reply_finish_json(reply, &json);
    return true;
}

static bool reroute_mission(const endpoint_request *request, const api_field *body,
                            endpoint_reply *reply, api_problem *problem) {
    const char *const *formats = FIELD_NAMES("json", "qgc", "wpl", "svg");
    const char *const *fields =
        FIELD_NAMES(OPTION_FIELDS, "mission", "map", "cruise_speed", "reroute", "export");
    mission_job job = {.mission_field = field_get_member(body, "mission")};
    const bool succeeded = request_read_choice(request, "format", formats, &job.format, problem) &&
                           field_check_object(body, fields, problem) &&
                           ((tstar_mission_create(&job.mission) == TSTAR_OK &&
                             tstar_mission_options_create(&job.options) == TSTAR_OK) ||
                            PROBLEM_FAIL_MEMORY(problem)) &&
                           job_init(&job.planning, request, body, nullptr, 0, problem) &&
                           mission_read(&job.mission_field, &job.file, job.mission, problem) &&
                           read_options(&job, body, problem) && read_fence(&job, problem) &&
                           build_scene(&job, problem) && solve_mission(&job, reply, problem) &&
                           job_measure_mission_energy(&job.planning, job.result, problem) &&
                           convert_format(&job, problem) && write_reply(&job, reply, problem);
    tstar_mission_result_destroy(job.result);
    tstar_mission_options_destroy(job.options);
    tstar_mission_destroy(job.mission);
    mission_file_free(&job.file);
    job_free(&job.planning);
    return succeeded;
}

void handle_missions(const endpoint_request *request, endpoint_reply *reply) {
    call_json_handler(reroute_mission, FIELD_NAMES("format"), request, reply);
}
