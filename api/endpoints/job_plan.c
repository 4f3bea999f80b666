#include "api/endpoints/job.h"

bool job_read_route(planning_job *job, const endpoint_request *request, const api_field *fields,
                    const map_source *shared_map, api_problem *problem) {
    const api_field via = field_get_member(fields, "via");
    size_t via_count = 0;
    if (!field_read_array(&via, request->services->limits->via_point_count, &via_count, problem)) {
        return false;
    }
    for (size_t i = 0; i < via_count; i++) {
        const api_field pose = field_get_item(&via, i);
        if (field_has_member(&pose, "radius")) {
            return job_read_tour(job, request, fields, shared_map, &via, true, problem);
        }
    }
    return job_init(job, request, fields, shared_map, via_count + 2, problem) &&
           job_add_pose(job, FIELD_MEMBER(fields, "start"), nullptr, problem) &&
           job_add_poses(job, &via, problem) &&
           job_add_pose(job, FIELD_MEMBER(fields, "goal"), nullptr, problem);
}

bool job_prepare_route(planning_job *job, double inset, tstar_stats *stats, api_problem *problem) {
    if (job->aircraft.cruises_for_range) {
        const bool is_ordered = !job->tour || job->tour->keep_order;
        job->options.vehicle.v_max = tstar_powertrain_range_speed(
            job->aircraft.powertrain, &job->options.vehicle, job->options.wind, job->poses,
            is_ordered ? job->pose_count : 0);
    }
    return !job->tour || job_solve_tour(job, inset, stats, problem);
}

tstar_request *job_get_route_request(const planning_job *job) {
    tstar_request *request = job_get_request(job);
    request->route = (tstar_route){.start = job->poses[0],
                                   .via = job->poses + 1,
                                   .via_count = job->pose_count - 2,
                                   .goal = job->poses[job->pose_count - 1]};
    return request;
}

tstar_result *job_get_result(const planning_job *job) {
    return job->tour_result ? job->tour_result->flight : job->result;
}

bool job_solve_route(planning_job *job, tstar_stats *stats, api_problem *problem) {
    if (!job_prepare_route(job, 0, stats, problem)) {
        return false;
    }
    if (!job->tour) {
        tstar_result_destroy(job->result); /* from a previous attempt */
        tstar_error error;
        const tstar_status status =
            tstar_solve(job->worker->planner, job_get_route_request(job), &job->result, &error);
        *stats = job->result ? job->result->plan.stats : (tstar_stats){};
        if (!job_check_status(job, status, &error, job->result, problem)) {
            return false;
        }
    }
    job_warn_of_missing_limits(job);
    job_warn_of_missing_rates(job);
    if (field_has_member(FIELD_MEMBER(job->fields, "wind"), "uncertainty")) {
        tstar_warnings_add(
            &job->warnings,
            "A plan assumes the steady wind. Only a mission allows for wind.uncertainty.");
    }
    if (job->result && job->result->plan.cut_short) {
        tstar_warnings_add(&job->warnings, SEARCH_TRUNCATED_WARNING);
    }
    return true;
}

/* Whether any field of the request implies that lengths are in metres. */
static bool is_metric(const planning_job *job) {
    const api_field vehicle = field_get_member(job->fields, "vehicle");
    return job->is_geographic || job->heights || job->aircraft.parameters ||
           job->aircraft.powertrain || field_has_member(&vehicle, "max_bank_deg") ||
           field_has_member(&vehicle, "stall_speed") ||
           field_has_member(FIELD_MEMBER(job->fields, "wind"), "metar");
}

bool job_write_plan(planning_job *job, const tstar_slot *slot, plan_writer *writer,
                    double sample_interval_s, api_buffer *out, api_problem *problem) {
    const tstar_result *result = job_get_result(job);
    const tstar_powertrain *powertrain = job->aircraft.powertrain;
    const tstar_plan *plan = &result->plan;
    const tstar_segment empty_segment = {.start = plan->end};
    const tstar_track track = {plan->segment_count ? plan->segments : &empty_segment,
                               plan->segment_count ? plan->segment_count : 1, job->options.wind,
                               job->options.clearance};
    const tstar_heights *heights = job->heights;
    const double min_clearance =
        heights ? tstar_heights_least_clearance(heights, &track, &result->profile)
                : tstar_map_least_clearance(job->scene->map, plan->segments, plan->segment_count,
                                            job->options.wind);
    const plan_output output = {
        .plan = plan,
        .lower_bound = result->lower_bound,
        .method = result->method,
        .options = &job->options,
        .route = &job_get_route_request(job)->route,
        .scene = job->scene,
        .heights = heights,
        .profile = heights ? &result->profile : nullptr,
        .frame = &job->scene->frame,
        .poses = job->requested_poses,
        .wind = job->wind,
        .parameters = job->aircraft.parameters,
        .rates = job->aircraft.rates,
        .is_metric = is_metric(job),
        .min_clearance = tstar_scene_ground_clearance(job->scene, min_clearance),
        .min_agl = heights ? tstar_heights_least_agl(heights, &track, &result->profile) : NAN,
        .tour = job->tour,
        .tour_result = job->tour_result,
        .slot = slot,
        .powertrain = powertrain,
        .energy =
            powertrain ? tstar_flight_energy(powertrain, result, &job->warnings) : (tstar_energy){},
        .warnings = &job->warnings,
        .sample_interval_s = sample_interval_s,
        .limits = job->request->services->limits,
    };
    return writer(&output, out, problem);
}
